// Package sequential is sequential Monte Carlo simulation: each sample is a year, dispatched in time order.
//
// A [Simulator] runs the year loop and skips the steps that it proves have no
// shortfall. Replays, traces, operation means and the pilot's sensitivities use
// its hooks. Outage histories come from package availability, and variance
// reduction is left to package variance.
package sequential
