package csv

import (
	"encoding/binary"
	"iter"
	"math/bits"
)

// Block holds rows on consecutive lines that have the same number of fields and need no normalization. None is a
// comment, and each has a non-empty first field.
type Block struct {
	// Line is that of the first row.
	Line            int
	RowCount, Width int
	// Data is valid only during [Sink.AddBlock], and extends at least 8 bytes past every field.
	Data []byte
	// Bounds has Width + 1 offsets for each row. Field i lies from Bounds[i] + 1 to Bounds[i+1].
	Bounds []int32
}

// IterateRows yields the index and the fields of each row. The fields are valid until the next.
func (b Block) IterateRows() iter.Seq2[int, [][]byte] {
	return func(yield func(int, [][]byte) bool) {
		fields := make([][]byte, b.Width)
		for row := range b.RowCount {
			bounds := b.Bounds[row*(b.Width+1):]
			for i := range fields {
				fields[i] = b.Data[bounds[i]+1 : bounds[i+1]]
			}
			if !yield(row, fields) {
				return
			}
		}
	}
}

// maxBlockBounds keeps a block within the CPU's cache.
const maxBlockBounds = 8 << 10

// lowBits and highBits have the lowest or the highest bit of each byte of a word set.
const lowBits, highBits = 0x0101010101010101, 0x8080808080808080

// readBlock is the fast path of [lexer.readRow]. It passes the sink the rows at the start of data that make a [Block],
// and returns their size, which is 0 if there are none.
func (l *lexer) readBlock(data []byte) (size int, err error) {
	if l.delimiter == ' ' || l.delimiter == noDelimiter || l.delimiter >= 0x80 {
		return 0, nil
	}
	b := Block{Line: l.line, Data: data, Bounds: l.bounds[:0]}
	for size < len(data) && len(b.Bounds) < maxBlockBounds && data[size] != '#' && data[size] != '`' {
		bounds, ok := appendRowBounds(b.Bounds, data, size, l.delimiter)
		width := len(bounds) - len(b.Bounds) - 1
		if l.bounds = bounds; !ok || b.RowCount > 0 && width != b.Width || int(bounds[len(b.Bounds)+1]) == size {
			break
		}
		b.RowCount, b.Width, b.Bounds, size = b.RowCount+1, width, bounds, int(bounds[len(bounds)-1])+1
		if data[size-1] == '\r' && data[size] == '\n' {
			size++
		}
	}
	if l.line += b.RowCount; b.RowCount == 0 {
		return 0, nil
	}
	return size, l.sink.AddBlock(b)
}

// appendRowBounds appends the [Block.Bounds] of the row at data[start], which it scans eight bytes at a time. ok is
// false unless the row is printable ASCII with no quotes or padding, and ends well within data.
func appendRowBounds(bounds []int32, data []byte, start int, delimiter byte) (extended []int32, ok bool) {
	const low7Bits = lowBits * 0x7f
	first, delimiters := len(bounds), lowBits*uint64(delimiter)
	bounds = append(bounds, int32(start-1))
	hasSpace := false
	for offset := start; offset+16 <= len(data); offset += 8 {
		word := binary.LittleEndian.Uint64(data[offset : offset+8])
		// Each mask has the high bit of the bytes that it selects. stops selects control characters, spaces, "!",
		// quotes and non-ASCII bytes.
		ends := ^((word^delimiters)&low7Bits + low7Bits | word) & highBits
		stops := (^(word&low7Bits + lowBits*(0x80-'#')) | word) & highBits &^ ends
		for ; stops != 0; stops &= stops - 1 {
			if b := data[offset+bits.TrailingZeros64(stops)>>3]; b == '\n' || b == '\r' {
				ends = ends&(stops&-stops-1) | stops&-stops
				break
			} else if b != ' ' {
				return bounds, false
			}
			hasSpace = true
		}
		for ; ends != 0; ends &= ends - 1 {
			bounds = append(bounds, int32(offset+bits.TrailingZeros64(ends)>>3))
		}
		if stops != 0 {
			return bounds, !hasSpace || !hasPadding(data, bounds[first:])
		}
	}
	return bounds, false
}

// hasPadding reports whether a field of a row starts or ends with a space.
func hasPadding(data []byte, bounds []int32) bool {
	for i, end := range bounds[1:] {
		if start := bounds[i] + 1; end > start && (data[start] == ' ' || data[end-1] == ' ') {
			return true
		}
	}
	return false
}
