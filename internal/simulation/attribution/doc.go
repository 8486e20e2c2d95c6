// Package attribution repeats a sequential run and estimates the unserved energy due to each cause.
//
// Splitting one step's shortfall into causes is left to package diagnosis.
package attribution
