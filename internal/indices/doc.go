// Package indices estimates reliability indices and their standard errors from the outcomes of samples or states.
//
// A [Layout] defines the measured quantities. Each worker fills an [Accumulator], the resulting [Sums] are merged in a
// fixed order, and [Layout.Estimates] computes the indices, in total and by weather year. [Histogram] and
// [ExceedanceCounter] estimate the tails of annual totals. The package neither selects nor evaluates states.
package indices
