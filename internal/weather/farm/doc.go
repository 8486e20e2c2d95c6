// Package farm turns weather into the output of a wind or solar farm: power
// curves, turbine outages, multi-state Markov models and the reactive power of
// doubly fed induction generators. It follows Firouzi et al. (2022), and
// Heshmati and Najafi.
//
// Output is per unit of capacity throughout. Modelling the weather itself is
// left to packages weibull, kde and arma.
package farm
