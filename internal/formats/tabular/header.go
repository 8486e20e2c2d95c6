package tabular

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/cell"
)

// layoutSample holds the first and last rows of a sheet and the layout detected from them.
type layoutSample struct {
	head, tail [][]string
	// isValueColumn marks the columns that contain mostly numbers or times.
	isValueColumn []bool
	// header is the index of the most likely header row, or −1.
	header int
}

// The header must lie within the first headRows rows, and footers within the last tailRows.
const headRows, tailRows = 200, 20

// Table finds the header and returns the rows below it.
func (s *Sheet) Table(layout Layout) (*Table, error) {
	s.sampleOnce.Do(s.sampleLayout)
	t := &Table{File: s.file, lines: s.lines, delimiter: s.delimiter, Notes: slices.Clone(s.notes), Warnings: slices.Clone(s.warnings)}
	switch layout.Decimal {
	case "":
	case ".", ",":
		t.decimal = layout.Decimal[0]
	default:
		return nil, Errorf(s.file, 0, `decimal is %s; write "." or ","`, Quote(layout.Decimal))
	}
	header, err := s.findHeader(layout)
	if err != nil {
		return nil, err
	}
	headers, unitRow := s.readHeader(t, header)
	s.trimFooter(t)
	if err := s.addColumns(t, headers, unitRow); err != nil {
		return nil, err
	}
	s.addComments(t)
	if err := t.ApplyLayout(layout); err != nil {
		return nil, err
	}
	return t, nil
}

// timeLike matches the start of a date or a time of day.
var timeLike = regexp.MustCompile(`^(\d{1,4}[-/.:]\d|\d{1,2}[- ]\pL{3,9}[- ,.]+\d|\pL{3,9}[ ,.]+\d{1,2}[ ,]+\w|\d{8}T?\d)`)

// IsValue reports whether a cell is a number, a date, a time or a formula without a value.
func IsValue(cellText string) bool {
	return cellText != "" && (IsNumber(cellText) || timeLike.MatchString(cellText) || cell.IsUncalculated(cellText))
}

func isText(cellText string) bool { return !IsMissing(cellText) && !IsValue(cellText) }

func isNonEmpty(cellText string) bool { return cellText != "" }

// sampleLayout fills s.sample. The header is the row, above the first data row, with the most non-empty cells and text
// in the value columns.
func (s *Sheet) sampleLayout() {
	v := &s.sample
	v.head, v.tail = s.copyRows(0, min(s.rows, headRows)), s.copyRows(max(0, s.rows-tailRows), s.rows)
	v.isValueColumn = make([]bool, len(s.columns))
	used, valueColumns := make([]bool, len(s.columns)), 0
	for i := range s.columns {
		balance := 0
		for _, row := range v.head[len(v.head)/2:] {
			if IsValue(row[i]) {
				balance++
			} else if isText(row[i]) {
				balance--
			}
			used[i] = used[i] || row[i] != ""
		}
		if v.isValueColumn[i] = balance > 0 || balance == 0 && IsValue(v.head[len(v.head)-1][i]); v.isValueColumn[i] {
			valueColumns++
		}
	}
	v.header = -1
	best := 0
	for r, row := range v.head {
		nonEmptyCount, textCount, valueCount := 0, 0, 0
		for i, cellText := range row {
			if used[i] && cellText != "" {
				nonEmptyCount++
			}
			if v.isValueColumn[i] && isText(cellText) {
				textCount++
			} else if v.isValueColumn[i] && cellText != "" {
				valueCount++
			}
		}
		switch {
		case valueColumns == 0:
			if nonEmptyCount > best {
				v.header, best = r, nonEmptyCount
			}
		case textCount == 0 && 2*valueCount > valueColumns:
			// A header may contain numbers, as in "name,2030,2035".
			if v.header < 0 && r+1 < len(v.head) && slices.ContainsFunc(row, isText) {
				v.header = r
			}
			return
		case textCount > 0 && nonEmptyCount+textCount >= best && (v.header < 0 || !isUnitRow(s.maskMergedCells(v.head, r))):
			v.header, best = r, nonEmptyCount+textCount
		}
	}
}

func (s *Sheet) findHeader(layout Layout) (int, error) {
	v := &s.sample
	if layout.HeaderRow != 0 {
		for row := 0; row < s.rows && s.lines.lookupRow(row).line <= layout.HeaderRow; row++ {
			if s.lines.lookupRow(row).line == layout.HeaderRow {
				return row, nil
			}
		}
		return 0, Errorf(s.file, 0, "header_row is %d, but that line is empty, a comment or not in the file", layout.HeaderRow)
	}
	if s.hasSchema {
		return 0, nil
	}
	requested := map[string]bool{}
	for _, name := range slices.Concat(layout.Known, layout.Requested) {
		requested[computeKey(name)] = true
	}
	for name, headers := range layout.Columns {
		for _, header := range headers {
			requested[computeKey(name)], requested[computeKey(header)] = true, true
		}
	}
	delete(requested, "")
	score := func(row int) int {
		return countMatches(v.head[row], func(cellText string) bool { return requested[computeKey(cellText)] })
	}
	if len(requested) == 0 || v.header >= 0 && score(v.header) > 0 {
		return v.header, nil
	}
	header, best := v.header, 0
	for row := range v.head {
		// A numeric cell is data, even if a requested column is named "1".
		named := slices.ContainsFunc(v.head[row], func(cellText string) bool { return isText(cellText) && requested[computeKey(cellText)] })
		if n := score(row); n > best && named && 2*countMatches(v.head[row], isNonEmpty) > countMatches(v.head[len(v.head)/2], isNonEmpty) {
			header, best = row, n
		}
	}
	return header, nil
}

var otherUnits = regexp.MustCompile(`(?i)^([(\[].*[)\]]|-|%|°.?|p\.?u\.?|units?|text|utc|(\pL{1,3}|1|occ)/\pL{1,4}[\^2²]*|[ymdhs]{2,4}[-/.: ][ymdhs\-/.: ]+)$`)

// isUnitRow reports whether row contains only units, such as "MW" and "[h]".
func isUnitRow(row []string) bool {
	isUnit := func(cellText string) bool {
		return canonicalUnits[strings.ToLower(cellText)] != "" || otherUnits.MatchString(cellText)
	}
	isCalendarField := func(cellText string) bool {
		return slices.Contains([]string{"year", "month", "day", "hour"}, strings.ToLower(cellText))
	}
	// A single dash is a missing value.
	isConclusive := slices.ContainsFunc(row, isText) || countMatches(row, isNonEmpty) > 1
	return countMatches(row, isUnit) == countMatches(row, isNonEmpty) && isConclusive && !slices.ContainsFunc(row, isCalendarField)
}

// maskMergedCells returns rows[r] with the cells that are merged with the row above cleared.
func (s *Sheet) maskMergedCells(rows [][]string, r int) []string {
	if !s.hasMergedRows || r == 0 {
		return rows[r]
	}
	row := slices.Clone(rows[r])
	for i, cellText := range row {
		if cellText == rows[r-1][i] {
			row[i] = ""
		}
	}
	return row
}

// readHeader sets t.firstRow, and returns the headers and the row of units, if any.
func (s *Sheet) readHeader(t *Table, header int) (headers, unitRow []string) {
	t.firstRow = header + 1
	if header < 0 {
		// NumPy writes the header as a comment.
		for _, c := range s.comments {
			if fields := strings.Split(c.text, string(s.delimiter)); c.line == s.lines.lookupRow(0).line-1 && len(fields) == len(s.columns) {
				for _, field := range fields {
					headers = append(headers, strings.TrimSpace(field))
				}
				t.HeaderLine = c.line
			}
		}
		return headers, nil
	}
	t.HeaderLine = s.lines.lookupRow(header).line
	rows := s.sample.head
	if header+2 > len(rows) {
		rows = s.copyRows(0, min(s.rows, header+2))
	}
	t.Preamble = rows[:header]
	if t.firstRow < s.rows && !s.hasSchema && isUnitRow(s.maskMergedCells(rows, t.firstRow)) {
		if unitRow = s.maskMergedCells(rows, t.firstRow); !slices.ContainsFunc(unitRow, isText) {
			t.Notes = append(t.Notes, fmt.Sprintf("%s:%d: the dashes below the header are taken as a row of units", s.file, s.lines.lookupRow(t.firstRow).line))
		}
		t.firstRow++
	}
	return rows[header], unitRow
}

var totalLabel = regexp.MustCompile(`(?i)^(grand total|totals?|sum|summe|gesamt|totaal|totale|average|mean):?$`)

// trimFooter sets t.Rows, excluding trailing totals and footnotes.
func (s *Sheet) trimFooter(t *Table) {
	end := s.rows
	for _, row := range slices.Backward(s.sample.tail) {
		if end <= t.firstRow+1 || s.hasSchema {
			break
		}
		firstColumn, line := slices.IndexFunc(row, isNonEmpty), s.lines.lookupRow(end-1).line
		followsBlankLine := line > s.lines.lookupRow(end-2).line+1
		isFootnote := firstColumn == 0 && len(s.columns) > 1 && countMatches(row, isNonEmpty) == 1 && isText(row[0]) &&
			(followsBlankLine || strings.Contains(row[0], ": ") || strings.Count(row[0], " ") > 3)
		isTotal := slices.ContainsFunc(row, totalLabel.MatchString) && countMatches(row, isText) == 1
		if !isFootnote && !isTotal {
			break
		}
		t.Notes = append(t.Notes, fmt.Sprintf("%s:%d: left out the row %s below the table", s.file, line, Quote(row[slices.IndexFunc(row, isText)])))
		end--
	}
	t.Rows = end - t.firstRow
}

// addColumns names the columns, drops those with neither a header nor cells, and checks row widths against the header.
func (s *Sheet) addColumns(t *Table, headers, unitRow []string) error {
	width := len(s.columns)
	if s.delimiter != 0 && t.firstRow > 0 {
		width = s.lines.lookupRow(len(t.Preamble)).width
	}
	for i, cells := range s.columns {
		header := ""
		if i < len(headers) {
			header = headers[i]
		}
		if header == "" {
			row := findFirstNonEmptyRow(cells, t)
			if row < 0 {
				continue
			}
			if i >= width {
				return t.Errorf(row, "the row has %d cells, but the header on line %d has %d; put quotes round any cell that holds %s, or set header_row or delimiter",
					s.lines.lookupRow(t.firstRow+row).width, t.HeaderLine, width, Quote(string(s.delimiter)))
			}
			header = fmt.Sprintf("column_%d", i+1)
		}
		c := t.addColumn(header, cells)
		if c.Name == "" {
			c.Name = fmt.Sprintf("column_%d", i+1)
		}
		if unitRow != nil {
			c.Unit = strings.Trim(unitRow[i], "()[]")
		}
	}
	for width > 0 && (width > len(headers) || headers[width-1] == "") {
		width--
	}
	for _, r := range s.lines {
		if s.delimiter != 0 && r.width < width && r.row >= t.firstRow && r.row < t.firstRow+t.Rows {
			t.Notes = append(t.Notes, fmt.Sprintf("%s:%d: the row has %d cells and the header %d; its last columns count as empty", s.file, r.line, r.width, width))
			break
		}
	}
	return nil
}

func findFirstNonEmptyRow(c *cellStore, t *Table) int {
	for row, text := range c.iterateRows(t.firstRow, min(c.count, t.firstRow+t.Rows)) {
		if text != "" {
			return row
		}
	}
	return -1
}

// numberedName matches the text after the # in a name such as "# 2 Oil".
var numberedName = regexp.MustCompile(`^\d+ +\pL`)

// addComments copies the comments to t, and reports the first that resembles a data row.
func (s *Sheet) addComments(t *Table) {
	noted, warned := false, false
	for _, c := range s.comments {
		t.Comments = append(t.Comments, c.text)
		isRow := len(t.Columns) > 1 && strings.Count(c.text, string(s.delimiter)) >= len(t.Columns)-1
		if !noted && c.line > t.HeaderLine && isRow {
			t.Notef(c.line, "rows that start with # are comments, and were left out")
			noted = true
		}
		if !warned && s.delimiter != 0 && c.line > t.HeaderLine && isRow && numberedName.MatchString(c.text) {
			name, _, _ := strings.Cut(c.text, string(s.delimiter))
			t.Warnf(c.line, "the row is left out as a comment; if it is a row of the table, put its first cell in quotes, as %s", Quote("# "+name))
			warned = true
		}
	}
}

func countMatches(texts []string, match func(string) bool) int {
	n := 0
	for _, text := range texts {
		if match(text) {
			n++
		}
	}
	return n
}
