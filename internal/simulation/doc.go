// Package simulation has no code of its own: it holds the tests that span the Monte Carlo packages below it.
//
// Package snapshot samples independent states and package sequential samples
// chronological years. Both implement runner.Method. Samples are numbered, and
// each depends only on the seed and its number.
package simulation
