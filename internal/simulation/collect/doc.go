// Package collect holds what a simulation records besides the sums of its indices:
// yearly totals, events, tail distributions, pilot years, traces and operation means.
//
// A [YearCollector] produces the [Detail] of one chunk of years, and [Tails] merges those of a run.
package collect
