// Package runner divides a Monte Carlo run into chunks, merges their results in order and applies the stopping rules.
//
// A [Method] computes any range of samples, and a [Run] merges the ranges.
// Scheduling and caching the chunks is left to the caller.
package runner
