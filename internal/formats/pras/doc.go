// Package pras reads the .pras files of NREL's Probabilistic Resource Adequacy Suite, in data versions 0.5 to 0.8.
//
// A file holds a steps × assets matrix for each property. Most columns are constant and many others are duplicates, so
// memory use is proportional to the distinct time-varying columns, not to the size of the matrices.
//
// Where PRAS's format specification and its source (version 0.8.1) disagree, both dataset names are accepted, with the
// semantics of the source.
package pras
