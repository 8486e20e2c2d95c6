// Package storage dispatches a system's stores: storage, reservoirs, energy-limited hydro and demand response.
//
// A [Dispatcher] simulates them step by step through a year. A [dispatch.IncrementalEvaluator] enforces the network
// limits, and the caller chooses which steps to run. A [Lookahead] computes lower bounds on the states of charge, to
// prove that steps can be skipped.
package storage
