// Package rating computes the marginal adequacy value of each class of resource.
//
// With E the expected unserved energy, and s a factor on the size of a class,
//
//	rating = (−∂E/∂s ÷ the class's MW) ÷ (−∂E/∂ a MW of perfect capacity, distributed like the class)
//	direct = the class's mean output in shortfall steps ÷ its MW
//
// One method is convolution. The other, a [Study], simulates each sample once, and then re-simulates only its
// shortfall intervals with a small increase in each class.
package rating
