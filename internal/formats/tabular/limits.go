package tabular

import (
	"fmt"

	"github.com/headroom-ra/headroom/internal/formats/limits"
)

// The limits are well above real use: 40 years of hours in 500 columns are 175
// million cells and about 1.5 GB of text.
const (
	// MaxRows is about 95 years of minutes.
	MaxRows = 50_000_000
	// maxCells limits rows × columns.
	maxCells = 1_000_000_000
	// maxFileBytes limits the size of a file on disk.
	maxFileBytes = 4 << 30
	// maxComments limits the number of lines that start with #.
	maxComments = 1_000_000
	// bytesPerCell is what each cell, even an empty one, counts against the decoded size limit.
	bytesPerCell = 4
)

// countText adds size to the total cell text and checks the limit. A binary format can store a string once and
// reference it from every cell.
func (s *Sheet) countText(size int) error {
	if s.textBytes += int64(size); s.textBytes > s.byteLimit {
		return limits.Errorf("its cells hold more than %d MB of text, the limit for a file of its size; save it as CSV, or split it", s.byteLimit>>20)
	}
	return nil
}

// checkSize returns an error if rows, columns or their product exceeds its limit.
func (s *Sheet) checkSize(rows, columns int64) error {
	switch {
	case columns > limits.MaxColumns:
		return fmt.Errorf("the table has %d columns, and the limit is %d; split it", columns, limits.MaxColumns)
	case rows > MaxRows:
		return fmt.Errorf("the table has more than %d rows, which is the limit; split it", MaxRows)
	case rows*columns > maxCells:
		return fmt.Errorf("the table has more than %d cells, which is the limit; split it", maxCells)
	case rows*columns*bytesPerCell > s.byteLimit:
		return fmt.Errorf("the table has more than %d cells, the limit for a file of its size; save it as plain CSV, or split it", s.byteLimit/bytesPerCell)
	}
	return nil
}
