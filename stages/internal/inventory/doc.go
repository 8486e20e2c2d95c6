// Package inventory turns what a study declares about a power system into the [grid.System] that methods read.
//
// It works in three phases, each with files of its own prefix:
//
//   - Edit. [Apply] reads a system stage's blocks and tables as edits of its base's declarations, and an [Importer]
//     declares another tool's assets. Declarations keep counts, dates, forecasts and name patterns as they were written.
//   - Resolve. One function derives the inventory from the declarations; see resolveDeclarations for the order.
//     The stage stores both. Methods depend on the inventory alone, so an edit reruns only the years that it changes.
//   - Compile. [Compile] aligns the inventory's series with the chosen weather years and horizon, and builds the model.
package inventory

//go:generate go test -run TestBlocksMatchRows -update
