package tabular

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/formats/csv"
)

// AddBlock stores rows as [Sheet.addRow] would, a column at a time.
func (s sheetSink) AddBlock(b csv.Block) error {
	if s.checkSize(int64(s.rows+b.RowCount-1), int64(max(b.Width, len(s.columns)))) != nil || b.Width > len(s.columns) {
		// addRow locates the error, and adds only the columns that have cells.
		for row, fields := range b.IterateRows() {
			if err := s.addRow(b.Line+row, fields); err != nil {
				return err
			}
		}
		return nil
	}
	for i, c := range s.columns[:b.Width] {
		c.setCells(s.rows, b.Data, b.Bounds[i:], b.Width+1)
	}
	s.lines.addRow(s.rows, b.Line, b.Width)
	s.rows += b.RowCount
	return s.checkCanceled()
}

// setCells stores the fields from bounds[i]+1 to bounds[i+1] of data at consecutive rows, for every stride-th i.
func (c *cellStore) setCells(row int, data []byte, bounds []int32, stride int) {
	for len(bounds) > 1 {
		// setCell handles the first cell, and each that copyShortCells leaves.
		if text := data[bounds[0]+1 : bounds[1]]; len(text) > 0 {
			c.setCell(row, text)
		}
		if row, bounds = row+1, bounds[min(stride, len(bounds)):]; c.count == row && len(bounds) > 1 {
			c.pending = slices.Grow(c.pending, 9*(len(bounds)/stride+1))
			size, count := copyShortCells(c.pending[len(c.pending):cap(c.pending)], data, bounds, stride)
			c.pending, c.count = c.pending[:len(c.pending)+size], c.count+count
			row, bounds = row+count, bounds[min(count*stride, len(bounds)):]
		}
	}
}

// copyShortCells encodes fields into buffer until one is empty or has more than eight bytes, and returns their size and
// count.
func copyShortCells(buffer, data []byte, bounds []int32, stride int) (size, count int) {
	for i := 1; i < len(bounds); i += stride {
		start := int(bounds[i-1]) + 1
		length := int(bounds[i]) - start
		if uint(length-1) >= 8 {
			break
		}
		slot := buffer[size : size+9]
		slot[0], *(*[8]byte)(slot[1:]) = byte(length), [8]byte(data[start:start+8])
		size, count = size+1+length, count+1
	}
	return size, count
}
