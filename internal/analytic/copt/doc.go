// Package copt gives exact adequacy indices from capacity outage probability
// tables (Billinton and Allan, Reliability Evaluation of Power Systems).
//
// [Evaluate] treats a system as a copper plate, and [EvaluateTie] treats two
// areas by the equivalent assisting unit. In each step the supply is
//
//	S = firm + Σ_f factor_f × C_f
//
// where a fleet f is the units that follow one profile, and C_f is the capacity
// that they have available. The largest fleet is looked up in its table and the
// others are enumerated, so a series never has to be rounded to a table's step.
//
// Stores and correlated draws have no such table. They are left to the simulation packages.
package copt
