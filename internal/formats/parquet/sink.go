package parquet

// Sink receives a table in batches of rows, column by column.
type Sink interface {
	// SetColumnNames is called once, before any batch.
	SetColumnNames(names []string) error
	// CheckRowCount returns an error if rowCount more rows would exceed a size limit.
	CheckRowCount(rowCount int64) error
	// CountText adds size bytes to the total cell text, and returns an error above the limit.
	CountText(size int) error
	// SetCell stores and counts a non-null cell. row is relative to the current batch.
	SetCell(column, row int, text []byte) error
	// EndBatch completes a batch of rowCount rows.
	EndBatch(rowCount int)
	// Warnf adds a warning about the file.
	Warnf(format string, args ...any)
}
