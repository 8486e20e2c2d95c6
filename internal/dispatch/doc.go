// Package dispatch computes the unserved load in a state of the system.
//
// Every method builds a [State] through a [Case] and passes it to an [Evaluator]. This package implements the copper
// plate; the transport, DC and AC networks implement the same interface in subpackages. The methods choose which
// states to evaluate.
package dispatch
