// Package variance reduces the cost of a sequential simulation for a given standard error.
//
// From a pilot run it selects a [Focus]: a multilevel estimator that simulates
// only the high-risk intervals of most years, a control variate, both or neither.
package variance
