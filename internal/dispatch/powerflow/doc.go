// Package powerflow solves the AC power flow of a [grid.System] by the Newton–Raphson method, with a sparse LU
// factorisation.
//
// [Solve] returns the voltages, flows and losses of one operating point. [Solver] is the underlying kernel, for
// callers that solve many states of one [Network] without allocating. Remedial action for low voltage or divergence is
// the caller's responsibility.
package powerflow
