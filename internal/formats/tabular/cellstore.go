package tabular

import (
	"encoding/binary"
	"iter"
	"sort"
)

// cellStore holds one column's text in about its size in the file: each cell is a varint length followed by its bytes.
// Rows at or after count are empty.
type cellStore struct {
	chunks  []chunk
	pending []byte
	count   int
	// hasTextNumbers is true if a column of a binary format stores numbers as text.
	hasTextNumbers bool
	// hasThousandsLikeNumber is true if a workbook column has a numeric cell such as 1.234, which a decimal comma
	// would turn into 1234.
	hasThousandsLikeNumber bool
	// mergedRange is the first merged range of a workbook in which one number spans several rows.
	mergedRange string
}

// chunk holds the encoded cells from the previous chunk's end up to row end (exclusive).
type chunk struct {
	data string
	end  int
}

// chunkBytes is small enough that the pending chunks of a wide file stay in the CPU cache.
const chunkBytes = 16 << 10

// setCell stores text at row, which must be greater than every row already set.
func (c *cellStore) setCell(row int, text []byte) {
	for ; c.count < row; c.count++ {
		c.pending = append(c.pending, 0)
	}
	if offset := len(c.pending); len(text) <= 8 && cap(text) >= 8 && cap(c.pending)-offset > 8 {
		// Most cells have at most 8 bytes, and a fixed-size copy is faster than a variable-length one.
		slot := c.pending[offset : offset+9]
		slot[0] = byte(len(text))
		*(*[8]byte)(slot[1:]) = [8]byte(text[:8])
		c.pending = c.pending[:offset+1+len(text)]
	} else {
		c.pending = append(binary.AppendUvarint(c.pending, uint64(len(text))), text...)
	}
	c.count++
	if len(c.pending) >= chunkBytes {
		c.chunks, c.pending = append(c.chunks, chunk{string(c.pending), c.count}), c.pending[:0]
	}
}

// flush moves the pending cells into a chunk. Call it once, after the last setCell.
func (c *cellStore) flush() {
	c.chunks, c.pending = append(c.chunks, chunk{string(c.pending), c.count}), nil
}

// iterateRows yields the cells of rows [first, end), indexed from 0.
func (c *cellStore) iterateRows(first, end int) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		row := 0
		for _, next := range c.chunks {
			if next.end <= first {
				row = next.end
				continue
			}
			chunk := next.data
			for offset := 0; offset < len(chunk) && row < end; row++ {
				size := 0
				for shift := 0; ; shift += 7 {
					b := chunk[offset]
					offset++
					size |= int(b&0x7f) << shift
					if b < 0x80 {
						break
					}
				}
				if row >= first && !yield(row-first, chunk[offset:offset+size]) {
					return
				}
				offset += size
			}
		}
		for row = max(row, first); row < end; row++ {
			if !yield(row-first, "") {
				return
			}
		}
	}
}

// lineRun is a run of rows on consecutive source lines with the same field count.
type lineRun struct{ row, line, width int }

// lineIndex maps rows to source lines, run-length encoded. A regular file needs one entry.
type lineIndex []lineRun

func (r *lineIndex) addRow(row, line, width int) {
	if n := len(*r); n > 0 {
		if last := (*r)[n-1]; line-last.line == row-last.row && width == last.width {
			return
		}
	}
	*r = append(*r, lineRun{row, line, width})
}

// lookupRow returns the source line and field count of row.
func (r lineIndex) lookupRow(row int) lineRun {
	i := sort.Search(len(r), func(i int) bool { return r[i].row > row }) - 1
	if i < 0 {
		return lineRun{}
	}
	return lineRun{row, r[i].line + row - r[i].row, r[i].width}
}
