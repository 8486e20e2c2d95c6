package tabular

import (
	"iter"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/headroom-ra/headroom/internal/formats/cell"
)

// Table is the rows below a header, in named columns of text.
type Table struct {
	// File identifies the file in messages.
	File    string
	Columns []*Column
	Rows    int
	// HeaderLine is 0 if the file has no header.
	HeaderLine int
	// OmitLines is true if the rows come from no file, so that notes and warnings have no line number.
	OmitLines bool
	// Preamble holds the rows above the header, and Comments the lines that start with #.
	Preamble [][]string
	Comments []string
	// Notes report what was skipped or assumed, and Warnings what may make a result wrong.
	Notes, Warnings []string

	// firstRow is the sheet index of the table's row 0.
	firstRow           int
	lines              lineIndex
	delimiter, decimal byte
	layout             Layout
}

// Column is a column of a [Table]. It is safe for concurrent use.
type Column struct {
	// Name is the result of [Normalise] for Header, or the canonical name that the column was mapped to.
	Name string
	// Header is the text in the file, and Unit comes from the row of units below it.
	Header, Unit string
	// Scale, unless it is 0, multiplies the numbers. With [PercentScale] a cell may have a percent sign or not.
	Scale float64
	// IsUsed is true if a condition selected rows by the column, or [Layout.Columns] joined or replaced it.
	IsUsed bool

	table    *Table
	cells    *cellStore
	texts    func() []string
	evidence func() markEvidence
	mark     func() (byte, error)
}

// New returns a table of text columns, which must have equal lengths. Row 0 is on line 2, and numbers have a decimal
// point.
func New(file string, headers []string, columns [][]string) *Table {
	t := &Table{File: file, HeaderLine: 1, decimal: '.'}
	for i, texts := range columns {
		t.Rows = len(texts)
		t.addColumn(headers[i], buildCellStore(0, slices.All(texts)))
	}
	t.lines.addRow(0, 2, len(columns))
	return t
}

// buildCellStore stores texts with an offset of firstRow.
func buildCellStore(firstRow int, texts iter.Seq2[int, string]) *cellStore {
	var c cellStore
	for row, text := range texts {
		c.setCell(firstRow+row, []byte(text))
	}
	c.flush()
	return &c
}

func (t *Table) addColumn(header string, cells *cellStore) *Column {
	c := &Column{Name: Normalise(header), Header: header, table: t, cells: cells}
	c.texts = sync.OnceValue(func() []string {
		texts := make([]string, 0, t.Rows)
		for _, text := range c.All() {
			texts = append(texts, text)
		}
		return texts
	})
	c.evidence = sync.OnceValue(c.collectMarkEvidence)
	c.mark = sync.OnceValues(c.resolveDecimalMark)
	t.Columns = append(t.Columns, c)
	return c
}

// Line returns the line of the file, or the worksheet row number, of row.
func (t *Table) Line(row int) int { return t.lines.lookupRow(t.firstRow + row).line }

// Errorf returns an [*Error] at a row.
func (t *Table) Errorf(row int, format string, args ...any) error {
	return Errorf(t.File, t.Line(row), format, args...)
}

func (t *Table) formatMessage(line int, format string, args ...any) string {
	if t.OmitLines {
		line = 0
	}
	return Errorf(t.File, line, format, args...).Error()
}

// Notef adds a note about a line of the file.
func (t *Table) Notef(line int, format string, args ...any) {
	t.Notes = append(t.Notes, t.formatMessage(line, format, args...))
}

// Warnf adds a warning about a line of the file.
func (t *Table) Warnf(line int, format string, args ...any) {
	t.Warnings = append(t.Warnings, t.formatMessage(line, format, args...))
}

// IsSynthetic reports whether a comment or a title describes the data as synthetic.
func (t *Table) IsSynthetic() bool {
	mentionsSynthetic := func(text string) bool {
		text = strings.ToLower(text)
		return strings.Contains(text, "synthetic") && !strings.Contains(text, "not synthetic") && !strings.Contains(text, "non-synthetic")
	}
	return slices.ContainsFunc(t.Comments, mentionsSynthetic) || slices.ContainsFunc(slices.Concat(t.Preamble...), mentionsSynthetic)
}

// All yields each row's text. Unlike [Column.Text], it allocates no memory per row.
func (c *Column) All() iter.Seq2[int, string] {
	return c.cells.iterateRows(c.table.firstRow, c.table.firstRow+c.table.Rows)
}

// Text returns a row's cell, trimmed. A nil column has only empty cells.
func (c *Column) Text(row int) string {
	if c == nil {
		return ""
	}
	return c.texts()[row]
}

// Number returns a row's number. ok is false if the cell [IsMissing], or the column is nil.
func (c *Column) Number(row int) (value float64, ok bool, err error) {
	text := c.Text(row)
	if IsMissing(text) {
		return 0, false, nil
	}
	mark, err := c.mark()
	if err != nil {
		return 0, false, err
	}
	value, err = c.parseCell(row, text, mark)
	return value, err == nil, err
}

// Numbers parses the entire column, with NaN where a cell [IsMissing] or is listed in missing.
func (c *Column) Numbers(missing ...string) ([]float64, error) {
	mark, err := c.mark()
	if err != nil {
		return nil, err
	}
	values := make([]float64, c.table.Rows)
	useFastPath := c.Scale == 0 && len(missing) == 0
	for row, text := range c.All() {
		if value, ok := parseSimpleDecimal(text, mark); ok && useFastPath {
			values[row] = value
		} else if IsMissing(text) || slices.Contains(missing, text) {
			values[row] = math.NaN()
		} else if values[row], err = c.parseCell(row, text, mark); err != nil {
			return nil, err
		}
	}
	return values, nil
}

func (c *Column) parseCell(row int, text string, mark byte) (float64, error) {
	if c.Scale == 0 {
		if value, ok := parseSimpleDecimal(text, mark); ok {
			return value, nil
		}
	}
	if value, ok := parseFormattedNumber(text, mark, c.Scale == PercentScale); ok && c.Scale == PercentScale {
		return value, nil
	} else if value = c.ApplyScale(value); ok && !math.IsInf(value, 0) {
		return value, nil
	}
	if message := c.describeInvalidCell(text); message != "" {
		return 0, c.table.Errorf(row, "%s", message)
	}
	problem := "is not a number"
	if IsNumber(text) {
		problem = "does not have the decimal mark " + Quote(string(mark)) + " of the other numbers; write them all one way"
	}
	return 0, c.table.Errorf(row, "%s in column %s %s", Quote(text), Quote(c.Header), problem)
}

// Content classifies a column's cells.
type Content int

// The classes of content.
const (
	ContentText Content = iota
	// ContentMostlyNumeric has some text, or NaN, among its numbers.
	ContentMostlyNumeric
	// ContentNumeric may also have empty or not-applicable cells.
	ContentNumeric
)

// Content classifies the column. An integer with a leading zero, such as 007, or with more than 15 digits makes it a
// text column.
func (c *Column) Content() Content {
	const exactDigits = 15
	numbers, words := 0, 0
	for _, text := range c.All() {
		switch {
		case len(text) > 1 && cell.IsAllDigits(text) && (text[0] == '0' || len(text) > exactDigits):
			return ContentText
		case IsNumber(text):
			numbers++
		case text != "" && !slices.Contains(notApplicableWords, strings.ToLower(text)):
			words++
		}
	}
	switch {
	case numbers == 0 || words > numbers:
		return ContentText
	case words > 0:
		return ContentMostlyNumeric
	}
	return ContentNumeric
}
