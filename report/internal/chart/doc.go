// Package chart renders plots, rankings, heat maps, timelines and dependency graphs.
//
// A [Figure] is laid out once as a [Picture], which is then written as compact SVG or rasterised to PNG on
// gonum/plot's canvas. The output is deterministic, and all text is escaped. The package has no power-system logic.
//
// It uses gonum/plot's vg and font packages but not its root package, whose init function parses twelve fonts at the
// start of every command.
package chart
