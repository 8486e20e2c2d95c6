package tabular

import (
	"math"
	"math/bits"
	"slices"
)

// ScanNumbers is [Column.Numbers] for long columns, and writes to values, which has an element for each row. It parses
// each short unsigned decimal as one 64-bit word.
func (c *Column) ScanNumbers(values []float64, missing ...string) error {
	copyNumbers := func() error {
		numbers, err := c.Numbers(missing...)
		copy(values, numbers)
		return err
	}
	if c.Scale != 0 || len(missing) > 0 {
		return copyNumbers()
	}
	first := c.table.firstRow
	var mark byte // resolved at the first cell that is not an integer, since that may read the whole column
	row := 0
	for _, next := range c.cells.chunks {
		for data := next.data; row < min(next.end, first+len(values)); row++ {
			if row >= first {
				var count int
				count, data = parseShortDecimals(values[row-first:min(next.end-first, len(values))], data, mark)
				if row += count; row == min(next.end, first+len(values)) {
					break
				}
			}
			size := int(data[0])
			if size >= 0x80 {
				return copyNumbers()
			}
			text := data[1 : 1+size]
			if data = data[1+size:]; row < first {
				continue
			}
			var ok bool
			var err error
			if values[row-first], ok = parseSimpleDecimal(text, mark); ok {
				continue
			} else if IsMissing(text) {
				values[row-first] = math.NaN()
			} else if mark, err = c.mark(); err != nil {
				return err
			} else if values[row-first], err = c.parseCell(row-first, text, mark); err != nil {
				return err
			}
		}
	}
	tail := values[max(0, row-first):]
	copy(tail, slices.Repeat([]float64{math.NaN()}, len(tail)))
	return nil
}

// parseShortDecimals parses the encoded cells of a [chunk] into values, until one is not an unsigned decimal of at most
// eight bytes. It returns their count and the remaining data. The results equal those of [parseSimpleDecimal].
func parseShortDecimals(values []float64, data string, mark byte) (count int, rest string) {
	const lowBits = 0x0101010101010101
	for count = range values {
		if len(data) < 9 || data[0]-1 >= 8 {
			return count, data
		}
		size := uint(data[0])
		word := uint64(data[1]) | uint64(data[2])<<8 | uint64(data[3])<<16 | uint64(data[4])<<24 |
			uint64(data[5])<<32 | uint64(data[6])<<40 | uint64(data[7])<<48 | uint64(data[8])<<56
		// Each byte becomes its digit, and the last digit moves to the highest byte.
		word = (word ^ lowBits*'0') << ((64 - 8*size) & 63)
		divisor := 1.0
		if nonDigits := (word | (word + lowBits*(0x80-10))) & (lowBits * 0x80); nonDigits != 0 {
			markShift := uint(bits.TrailingZeros64(nonDigits)) & 56
			if nonDigits&(nonDigits-1) != 0 || byte(word>>markShift)^'0' != mark || size == 1 {
				return count, data
			}
			below := uint64(1)<<markShift - 1
			word, divisor = word&below<<8|word&^(below<<8|0xff), powersOfTen[7-markShift>>3]
		}
		// Combine pairs of digits, then fours, then all eight.
		word = (word*10 + word>>8) & 0x00ff00ff00ff00ff
		word = (word*100 + word>>16) & 0x0000ffff0000ffff
		values[count], data = float64(uint32(word*10000+word>>32))/divisor, data[1+size:]
	}
	return len(values), data
}
