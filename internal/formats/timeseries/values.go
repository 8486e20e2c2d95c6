package timeseries

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/support/textutil"
)

// findValueColumn returns the only numeric column that is neither in times nor a row index.
func findValueColumn(t *tabular.Table, times []*tabular.Column) (*tabular.Column, error) {
	filterColumns := func(numbers func(*tabular.Column) bool) []*tabular.Column {
		return slices.DeleteFunc(slices.Clone(t.Columns), func(c *tabular.Column) bool { return len(t.Columns) > 1 && (!numbers(c) || slices.Contains(times, c)) })
	}
	found := filterColumns(isNumeric)
	if len(found) == 0 { // the format may be 1 000,5, or the first cell may be invalid
		found = filterColumns(func(c *tabular.Column) bool { return c.Content() != tabular.ContentText })
	}
	isLabel := func(c *tabular.Column) bool { return isRowIndex(c) || weatherName.MatchString(c.Name) }
	if rest := slices.DeleteFunc(slices.Clone(found), isLabel); len(rest) > 0 {
		found = rest
	}
	var headers []string
	for _, c := range found {
		headers = append(headers, tabular.Quote(c.Header))
	}
	switch len(found) {
	case 0:
		return nil, t.Errorf(0, "no column holds numbers; set column, or header_row or delimiter if the file is misread")
	case 1:
		return found[0], nil
	}
	// Suggest a column whose name is not a calendar field, if there is one.
	best := max(0, slices.IndexFunc(found, func(c *tabular.Column) bool { return !isCalendarName(c.Name) }))
	hint := "pick one with column = " + headers[best]
	if year := findColumn(t, yearName); slices.Contains(found, year) {
		hint += fmt.Sprintf(", and if the rows stack weather years set year_column = %q", year.Header)
	} else if t.HeaderLine == 0 || hasYearHeaders(t) {
		hint = fmt.Sprintf("if each is a weather year set layout = %q, or else %s", ColumnPerYear, hint)
	}
	return nil, tabular.Errorf(t.File, t.HeaderLine, "several columns hold numbers (%s); %s", textutil.JoinTruncated(headers, len(headers)), hint)
}

func isNumeric(c *tabular.Column) bool {
	_, isNumber := tabular.ParseNumber(strings.ReplaceAll(sampleCells(c)[0], ",", ""), '.')
	return isNumber
}

var indexName = regexp.MustCompile(`^(column_1|unnamed_?\d*|index|level_0|index_level_0|id|no|nr|row|row_?(id|no|number)|n|x)$`)

// isRowIndex reports whether c is a row index, as pandas and R write.
func isRowIndex(c *tabular.Column) bool {
	if !indexName.MatchString(c.Name) {
		return false
	}
	// Rows may have been removed or concatenated, so only a majority must increment.
	previous, balance := -1, 0
	for row, text := range c.All() {
		n, err := strconv.Atoi(text)
		switch {
		case err != nil:
			return false
		case row > 0 && n == previous+1:
			balance++
		case row > 0:
			balance--
		}
		previous = n
	}
	return balance > 0
}

// sentinels are the numbers that publishers use for a missing value.
var sentinels = []float64{-999, -999.9, -999.99, -9900, -9999, -9999.9, -9999.99, -99999, -999999}

// readValues returns a column's numbers, divided by any r.CapacityColumn, with NaN in each gap.
func (r *reader) readValues(t *tabular.Table, c *tabular.Column) ([]float64, error) {
	values, err := r.readNumbers(t, c)
	if err != nil || r.CapacityColumn == "" {
		return values, err
	}
	return values, divideByCapacities(values, t, r.Options)
}

func maskSentinels(values []float64, userSentinels []string) {
	if low, _ := FindRange(values); len(userSentinels) == 0 && low > sentinels[0] {
		return
	}
	var missing []float64
	for _, text := range userSentinels {
		if value, ok := tabular.ParseNumber(text, '.'); ok {
			missing = append(missing, value)
		}
	}
	// -999 may be a real value in a series, such as an interchange, that has other values below -500.
	nearby := slices.ContainsFunc(values, func(v float64) bool { return v < -500 && !slices.Contains(sentinels, v) })
	for i, v := range values {
		if v <= sentinels[0] && slices.Contains(sentinels, v) && (!nearby || v <= -9999) || slices.Contains(missing, v) {
			values[i] = math.NaN()
		}
	}
}

func divideByCapacities(values []float64, t *tabular.Table, o Options) error {
	column, err := t.Require(o.CapacityColumn)
	if err != nil {
		return err
	}
	capacities, err := column.Numbers(o.Missing...)
	for row, capacity := range capacities {
		if capacity <= 0 {
			return t.Errorf(row, "the capacity in column %s is %g; it must be above 0", tabular.Quote(column.Header), capacity)
		}
		values[row] /= capacity
	}
	return err
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }
