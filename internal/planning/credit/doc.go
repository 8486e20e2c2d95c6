// Package credit computes the load-carrying capability of a system, and the capacity credit of a resource.
//
// It varies a system and searches for the change at which an index has a given value. Evaluating the index is left to
// an IndexFunc, which may be exact or sampled. A sampled one must use common random numbers across calls.
package credit
