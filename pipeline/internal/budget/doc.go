// Package budget limits the cost of parsing and evaluating a study's HCL. [Instrument] rewrites an expression to
// charge its work to a [Budget], and [CheckSource] limits source text before it is parsed.
package budget
