package tabular

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/headroom-ra/headroom/internal/formats/cell"
)

// Condition selects the rows whose cell in Column equals one of Texts, ignoring case, or lies in one of Ranges.
type Condition struct {
	Column string
	Texts  []string
	Ranges []Range
}

// Range is a closed interval of numbers, or of dates such as 2030-06-01. An empty Min or Max is unbounded.
type Range struct{ Min, Max string }

// IsDateRange reports whether the bounds are dates.
func (r Range) IsDateRange() bool {
	_, err := time.Parse(time.DateOnly, cmp.Or(r.Min, r.Max))
	return err == nil
}

func (r Range) String() string {
	switch {
	case r.Min == "":
		return r.Max + " or less"
	case r.Max == "":
		return r.Min + " or more"
	}
	return r.Min + " to " + r.Max
}

// Select returns the rows that satisfy all conditions. An empty result is an error unless allowEmpty is set.
func (t *Table) Select(conditions []Condition, allowEmpty bool) (*Table, error) {
	// Apply ranges last, so that only the rows that pass the text conditions must be numeric.
	conditions = slices.SortedStableFunc(slices.Values(conditions), func(a, b Condition) int { return min(1, len(a.Ranges)) - min(1, len(b.Ranges)) })
	for _, condition := range conditions {
		column, err := t.Require(condition.Column)
		if err != nil {
			return nil, err
		}
		mask, unmatched, err := column.evaluateCondition(condition)
		if err != nil {
			return nil, err
		}
		index := slices.Index(t.Columns, column)
		t = t.FilterRows(mask)
		if t.Columns[index].IsUsed = true; t.Rows == 0 && !allowEmpty {
			var criteria []string
			for _, text := range condition.Texts {
				criteria = append(criteria, Quote(text))
			}
			for _, r := range condition.Ranges {
				criteria = append(criteria, r.String())
			}
			return nil, Errorf(t.File, t.HeaderLine, "no row has %s in column %s, which holds %s; if none need match, set allow_empty = true",
				cmp.Or(strings.Join(criteria, " or "), "one of an empty list"), Quote(column.Header), cmp.Or(QuoteList(column.Distinct()), "nothing"))
		}
		if len(unmatched) > 0 {
			t.Notef(t.HeaderLine, "no row has %s in column %s", QuoteList(unmatched), Quote(column.Header))
		}
	}
	return t, nil
}

// Distinct returns the column's first 100 distinct texts.
func (c *Column) Distinct() (texts []string) {
	for _, text := range c.All() {
		if len(texts) < 100 && !slices.Contains(texts, text) {
			texts = append(texts, text)
		}
	}
	return texts
}

// evaluateCondition returns a mask of the rows that satisfy condition, and the texts that match no row.
func (c *Column) evaluateCondition(condition Condition) (mask []bool, unmatched []string, err error) {
	mask = make([]bool, c.table.Rows)
	found := map[string]bool{}
	for _, text := range condition.Texts {
		found[foldCase(string(cell.Normalize([]byte(text))))] = false
	}
	last, isMatch := "\x00", false
	for row, cellText := range c.All() {
		if cellText != last {
			if cell.IsUncalculated(cellText) || cell.IsUnsupported(cellText) {
				return nil, nil, c.table.Errorf(row, "%s", c.describeInvalidCell(cellText))
			}
			if _, isMatch = found[foldCase(cellText)]; isMatch {
				found[foldCase(cellText)] = true
			}
		}
		if last, mask[row] = cellText, isMatch; !isMatch && len(condition.Ranges) > 0 && !IsMissing(cellText) {
			if mask[row], err = c.isInRange(row, cellText, condition.Ranges); err != nil {
				return nil, nil, err
			}
		}
	}
	for _, text := range condition.Texts {
		if !found[foldCase(string(cell.Normalize([]byte(text))))] && !c.markEquivalentCells(text, mask) && text != "" {
			unmatched = append(unmatched, text)
		}
	}
	return mask, unmatched, nil
}

func foldCase(text string) string { return strings.ToLower(strings.ToUpper(text)) }

// ParseBool parses true, yes, y or 1 and false, no, n or 0, ignoring case.
func ParseBool(cellText string) (value, ok bool) {
	value, ok = boolWords[strings.ToLower(cellText)]
	return value, ok
}

var boolWords = map[string]bool{"true": true, "yes": true, "y": true, "1": true, "false": false, "no": false, "n": false, "0": false}

// markEquivalentCells sets mask for the cells that represent the same number or Boolean as text, such as 2030.0, or 1
// for true, and reports whether any does. 007 is an identifier and does not match 7.
func (c *Column) markEquivalentCells(text string, mask []bool) (found bool) {
	number, isNumber := parseSimpleDecimal(text, '.')
	isBool := strings.EqualFold(text, "true") || strings.EqualFold(text, "false")
	mark, err := byte(0), error(nil)
	if isNumber {
		mark, err = c.mark()
	}
	if !isNumber && !isBool || err != nil {
		return false
	}
	for row, cellText := range c.All() {
		equal := false
		if isBool {
			value, ok := ParseBool(cellText)
			equal = ok && value == strings.EqualFold(text, "true")
		} else if !cell.IsAllDigits(cellText) {
			value, ok := ParseNumber(cellText, mark)
			equal = ok && value == number
		}
		mask[row], found = mask[row] || equal, found || equal
	}
	return found
}

var startsWithDate = regexp.MustCompile(`^\d{4}-\d\d-\d\d`)

func (c *Column) isInRange(row int, cellText string, ranges []Range) (bool, error) {
	for _, r := range ranges {
		if r.IsDateRange() {
			day := startsWithDate.FindString(cellText)
			if day == "" {
				return false, c.table.Errorf(row, "%s in column %s is not a date such as 2030-06-01, which a range of dates needs", Quote(cellText), Quote(c.Header))
			}
			if day >= r.Min && (r.Max == "" || day <= r.Max) {
				return true, nil
			}
			continue
		}
		mark, err := c.mark()
		if err != nil {
			return false, err
		}
		x, err := c.parseCell(row, cellText, mark)
		if err != nil {
			return false, err
		}
		low, hasLow := ParseNumber(r.Min, '.')
		high, hasHigh := ParseNumber(r.Max, '.')
		if (!hasLow || x >= low) && (!hasHigh || x <= high) {
			return true, nil
		}
	}
	return false, nil
}

// FilterRows returns a table of the rows for which mask is true.
func (t *Table) FilterRows(mask []bool) *Table {
	filtered := *t
	filtered.Columns, filtered.Rows, filtered.firstRow, filtered.lines = nil, 0, 0, nil
	filtered.Notes, filtered.Warnings = slices.Clone(t.Notes), slices.Clone(t.Warnings)
	for row, isSelected := range mask {
		if isSelected {
			filtered.lines.addRow(filtered.Rows, t.Line(row), 0)
			filtered.Rows++
		}
	}
	for _, c := range t.Columns {
		cells := cellStore{hasTextNumbers: c.cells.hasTextNumbers, mergedRange: c.cells.mergedRange}
		for row, cellText := range c.All() {
			if mask[row] {
				cells.setCell(cells.count, []byte(cellText))
			}
		}
		cells.flush()
		added := filtered.addColumn(c.Header, &cells)
		added.Name, added.Unit, added.Scale, added.IsUsed = c.Name, c.Unit, c.Scale, c.IsUsed
		added.mark = c.mark // inferred from all rows, including the excluded ones
	}
	return &filtered
}
