// Package diagnosis describes one step of a simulated year, and the causes of its shortfall.
//
// An [Operator] computes generation, flows and outages for a step, and [Causes] decomposes its shortfall. Selecting
// the steps is left to package sequential.
package diagnosis
