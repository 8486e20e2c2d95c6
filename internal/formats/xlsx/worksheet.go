package xlsx

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/headroom-ra/headroom/internal/formats/cell"
	"github.com/headroom-ra/headroom/internal/formats/limits"
)

// Cell is a non-empty cell of a worksheet.
type Cell struct {
	// Column is 0-based.
	Column int
	Text   string
	// IsNumeric is true if the cell's stored type is a number, and false for text, even text that represents a number.
	IsNumeric bool
}

// Position is a cell's 1-based line and 0-based column.
type Position struct{ Line, Column int }

func (c Position) String() string {
	name, _ := excelize.CoordinatesToCellName(c.Column+1, c.Line) // the reader has checked the range
	return name
}

// parsePosition parses a cell reference such as D2.
func parsePosition(name string) (c Position, ok bool) {
	column, line, err := excelize.CellNameToCoordinates(name)
	return Position{line, column - 1}, err == nil
}

// Summary holds what is known about a worksheet only after its last row.
type Summary struct {
	// Merges maps the top-left cell of each merged range to its bottom-right cell.
	Merges map[Position]Position
	// FirstZero is the first formula with the value 0 in a workbook that needs recalculation, or nil.
	FirstZero *Position
	// HasCalculatedValue is true if some formula has a non-zero stored value.
	HasCalculatedValue bool
	// HiddenRows counts the non-empty hidden rows.
	HiddenRows int
}

// ReadRows calls callback for each non-empty row of sheet; row is valid only during the
// call. In a workbook that needs recalculation, a formula's stored 0 becomes a
// placeholder unless acceptZeros is set.
func (b *Workbook) ReadRows(sheet SheetEntry, acceptZeros bool, callback func(line int, row []Cell) error) (Summary, error) {
	r := &rowReader{book: b, callback: callback, acceptZeros: acceptZeros, Merges: map[Position]Position{}}
	err := b.parsePart(sheet.part, r.addElement)
	return r.Summary, err
}

// rowReader assembles the XML elements of a worksheet into rows.
type rowReader struct {
	book     *Workbook
	callback func(line int, row []Cell) error
	// acceptZeros accepts a formula's stored 0 even if the workbook needs recalculation.
	acceptZeros bool

	Summary

	position          Position
	row               []Cell
	hidden            bool
	kind, style       string
	value             richText
	formula, hasValue bool
}

func (r *rowReader) addElement(e *element) error {
	switch {
	case e.isStart("c"):
		if r.position.Column++; e.getAttribute("r") != "" {
			position, ok := parsePosition(e.getAttribute("r"))
			if !ok || position.Column < r.position.Column {
				return wrapCorruptError(fmt.Errorf("the cell %.80q is invalid or out of order", e.getAttribute("r")))
			}
			r.position.Column = position.Column
		}
		if r.position.Column >= limits.MaxColumns {
			return wrapCorruptError(excelize.ErrColumnNumber)
		}
		r.kind, r.style, r.formula, r.hasValue = e.getAttribute("t"), e.getAttribute("s"), false, false
		r.value.text = r.value.text[:0]
	case e.isEnd("v"):
		r.value.text, r.hasValue = append(r.value.text[:0], e.text...), true
	case e.isStart("f"):
		r.formula = true
	case e.isEnd("c"):
		return r.endCell()
	case e.isStart("row"):
		line, err := strconv.Atoi(e.getAttribute("r"))
		if err != nil {
			line = r.position.Line + 1
		}
		if r.position, r.row, r.hidden = (Position{line, -1}), r.row[:0], e.isTrue("hidden"); line > excelize.TotalRows {
			return wrapCorruptError(excelize.ErrMaxRows)
		}
	case e.isEnd("row") && len(r.row) > 0:
		if r.hidden {
			r.HiddenRows++
		}
		row := r.row
		r.row = r.row[:0]
		return r.callback(r.position.Line, row)
	case e.isStart("mergeCell"):
		from, to, _ := strings.Cut(e.getAttribute("ref"), ":")
		first, _ := parsePosition(from)
		if last, ok := parsePosition(to); ok {
			r.Merges[first] = last
		}
	default:
		r.value.addElement(e)
	}
	return nil
}

func (r *rowReader) endCell() error {
	c := Cell{Column: r.position.Column, IsNumeric: r.kind == "" || r.kind == "n"}
	if c.IsNumeric || r.kind == "s" {
		c.Text = strings.TrimSpace(string(r.value.text))
	} else {
		c.Text = r.value.takeString()
	}
	if r.kind == "s" && c.Text != "" {
		index, err := strconv.Atoi(c.Text)
		if err != nil || index < 0 || index >= len(r.book.sharedStrings) {
			return wrapCorruptError(fmt.Errorf("cell %v references a shared string that does not exist", r.position))
		}
		c.Text = r.book.sharedStrings[index]
	}
	switch style, _ := strconv.Atoi(r.style); { // 0 is the default style
	case r.formula && r.lacksValue(c.Text):
		c.Text = cell.FormatUncalculated(r.position.String())
	case r.kind == "b" && (c.Text == "0" || c.Text == "1"):
		c.Text = strings.ToUpper(strconv.FormatBool(c.Text == "1"))
	case c.IsNumeric && style >= 0 && style < len(r.book.styles):
		c.Text = r.book.styles[style].formatValue(c.Text, r.book.from1904)
	}
	if c.Text != "" && c.Column >= 0 {
		if n := len(r.row); n > 0 && r.row[n-1].Column >= c.Column {
			return wrapCorruptError(fmt.Errorf("cell %v occurs twice", r.position))
		}
		r.row = append(r.row, c)
	}
	return nil
}

// lacksValue reports whether text is a placeholder and not a formula's result. Libraries that write workbooks do not
// calculate: they store no value, or 0.
func (r *rowReader) lacksValue(text string) bool {
	switch {
	case text == "":
		return r.kind != "str" || !r.hasValue
	case text != "0":
		r.HasCalculatedValue = true
	case r.book.needsRecalculation:
		if r.FirstZero == nil {
			r.FirstZero = new(r.position)
		}
		return !r.acceptZeros
	}
	return false
}
