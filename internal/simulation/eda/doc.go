// Package eda fits importance-sampling distributions to the states that have a shortfall.
//
// It is the estimation of distribution algorithm of Firouzi, Samimi and Salami, Reliability evaluation of a composite
// power system in the presence of renewable generations. Each generation samples a population, selects its worst
// states, and moves the probabilities towards their frequencies.
//
// One product distribution can describe only one failure mode, so [Learn] fits one per cause and location. Package
// snapshot samples their mixture with likelihood ratios. The fit affects only the variance of an estimate, not its
// mean.
package eda
