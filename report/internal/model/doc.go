// Package model reads the results of a study for a report: its stages and blocks,
// their metrics with intervals, the layout of sweeps, and compliance with standards.
//
// It produces no markup. Tables are read on demand, so the result store must stay
// open; [Study.Err] returns the errors of those reads.
package model
