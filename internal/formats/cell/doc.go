// Package cell defines the cell text that the decoders produce and package tabular
// consumes: its normalization, and the placeholders for cells with no readable value.
package cell
