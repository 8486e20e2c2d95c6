package tabular

import (
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/cell"
)

// markEvidence is what a column's cells imply about its decimal mark.
type markEvidence struct {
	// mark is 0 if no cell determines it.
	mark byte
	// ambiguousCell is the first cell, such as 1.234, whose value depends on the mark.
	ambiguousCell string
	ambiguousRow  int
	// hasPlainInteger is true if some cell is an integer of two or more digits with no separator.
	hasPlainInteger bool
}

func (c *Column) collectMarkEvidence() markEvidence {
	var e markEvidence
	for row, cellText := range c.All() {
		if cell.IsAllDigits(cellText) {
			e.hasPlainInteger = e.hasPlainInteger || len(cellText) > 1
			continue
		}
		if !strings.ContainsAny(cellText, ".,．，") {
			continue
		}
		asPoint, point := ParseNumber(cellText, '.')
		asComma, comma := ParseNumber(cellText, ',')
		switch {
		case point && !comma:
			return markEvidence{mark: '.'}
		case comma && !point:
			return markEvidence{mark: ','}
		case point && asPoint != asComma && e.ambiguousCell == "":
			e.ambiguousCell, e.ambiguousRow = cellText, row
		}
	}
	return e
}

// resolveDecimalMark returns the inferred mark, or an error if it would turn a numeric cell 1.234 into 1234.
func (c *Column) resolveDecimalMark() (byte, error) {
	mark, err := c.inferDecimalMark()
	if mark == ',' && c.cells.hasThousandsLikeNumber {
		return 0, Errorf(c.table.File, c.table.HeaderLine, "column %s has both numbers and text with a decimal comma; make them all numbers in the spreadsheet", Quote(c.Header))
	}
	return mark, err
}

// inferDecimalMark uses, in order: the decimal setting, the column's cells, the other columns, and the convention for
// the file's delimiter.
func (c *Column) inferDecimalMark() (byte, error) {
	t, evidence := c.table, c.evidence()
	hasPoint := strings.Contains(evidence.ambiguousCell, ".")
	switch {
	case !c.hasTextNumbers():
		return '.', nil
	case t.decimal != 0:
		return t.decimal, nil
	case evidence.mark != 0:
		return evidence.mark, nil
	case evidence.ambiguousCell == "", t.delimiter == ',' && hasPoint && !evidence.hasPlainInteger:
		return '.', nil
	}
	seen := map[byte]bool{}
	for _, other := range t.Columns {
		if other.hasTextNumbers() {
			seen[other.evidence().mark] = true
		}
	}
	switch {
	case seen['.'] && !seen[',']:
		return '.', nil
	case seen[','] && !seen['.']:
		return ',', nil
	case t.delimiter == ',' && !seen[','], t.delimiter != ';' && hasPoint && !evidence.hasPlainInteger:
		return '.', nil
	}
	asPoint, _ := ParseNumber(evidence.ambiguousCell, '.')
	asComma, _ := ParseNumber(evidence.ambiguousCell, ',')
	return 0, t.Errorf(evidence.ambiguousRow, `%s in column %s may be %v or %v, and no other number in the file determines the decimal mark; set decimal = "." for the first or decimal = "," for the second`,
		Quote(evidence.ambiguousCell), Quote(c.Header), asPoint, asComma)
}

// hasTextNumbers reports whether the column's numbers may follow a locale. Numeric cells of binary formats are always
// formatted with a decimal point.
func (c *Column) hasTextNumbers() bool { return c.table.delimiter != 0 || c.cells.hasTextNumbers }

// isLocaleFormatted reports whether text is a number in a form that the decoders never produce for a numeric cell.
func isLocaleFormatted(text string) bool {
	padded := strings.HasSuffix(text, "0") && strings.Contains(text, ".") && !strings.ContainsAny(text, "eE")
	return (padded || strings.Contains(text, ",") || strings.Count(text, ".") > 1) && IsNumber(text)
}

// mayBeThousands reports whether text, such as 1.234, is an integer if its point is a thousands separator.
func mayBeThousands(text string) bool {
	point := len(text) - len(".234")
	return point >= 1 && point <= 3 && text[point] == '.' && text[0] != '0' && IsNumber(text)
}
