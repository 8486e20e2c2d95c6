// Package export selects a study's tables and charts and encodes them as files. It implements the Parquet, Arrow and
// xlsx writers; package results has CSV and JSON, and package report the charts. The caller creates the files.
package export

import "github.com/headroom-ra/headroom/schemas"

// Table is a table with the metadata that is exported with it.
type Table struct {
	*schemas.Table
	// Name is the file or sheet name.
	Name string
	// Stage is the address of the source stage or block. It is empty for a study-level table.
	Stage string
	Doc   string
	// Synthetic is true if the table depends on generated data.
	Synthetic bool
	// Rank orders the sheets of a workbook, ascending.
	Rank int
	// OmitUnitRow omits a sheet's row of units, so that programs parse its columns as numbers.
	OmitUnitRow bool
}
