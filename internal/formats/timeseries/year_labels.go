package timeseries

import (
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/support/textutil"
)

// A bare number in this range is assumed to be a year.
const firstLikelyYear, lastLikelyYear = 1900, 2200

var (
	fourDigits  = regexp.MustCompile(`^(|.*?\D)(\d{4})(?:[.,]0+|[-/_]\d\d|[-/_]\d{4})?(\D*)$`)
	shortNumber = regexp.MustCompile(`^(.*\D|)(\d{1,3})(\D*)$`)
)

// parseYearLabel extracts the weather year from a label such as 1982, CY1982, 2019/20 or WS07. rest is the normalised
// remainder of text.
func parseYearLabel(text string) (year int, rest string, ok bool) {
	// In wind_2033_1982 the last number is the weather year, and in 2019-2020 the first.
	m := fourDigits.FindStringSubmatch(text)
	if m != nil {
		year, _ = strconv.Atoi(m[2])
		if tail := text[len(m[1])+4 : len(text)-len(m[3])]; len(tail) == 5 && tail[1:] != strconv.Itoa(year+1) && tail[1:] != "0000" {
			m[1], m[2] = m[1]+m[2], tail[1:]
		}
	} else if m = shortNumber.FindStringSubmatch(strings.TrimSuffix(text, ".0")); m == nil || strings.HasSuffix(m[1], ".") || strings.HasSuffix(m[1], ",") {
		return 0, "", false
	}
	year, _ = strconv.Atoi(m[2]) // the patterns allow only a few digits
	return year, tabular.Normalise(m[1] + " " + m[3]), true
}

func isLikelyYear(text string) bool {
	year, rest, _ := parseYearLabel(text)
	return rest == "" && year >= firstLikelyYear && year <= lastLikelyYear
}

// yearRows are the rows of one weather year, with their clock.
type yearRows struct {
	year  int
	rows  []int32
	clock *wallClock
}

type yearsKey struct {
	column string
	clock  *wallClock
}

// splitYears splits p by o.YearColumn, if that is set.
func (s *Source) splitYears(p *rowSet, o Options) (rowSets []*rowSet, err error) {
	if o.YearColumn == "" {
		return []*rowSet{p}, nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	key := yearsKey{o.YearColumn, p.clock}
	years := s.years[key]
	if years == nil {
		if years, err = p.groupYears(o.YearColumn); err != nil {
			return nil, err
		}
		s.years[key] = years
	}
	for _, y := range years {
		sub := p.selectRows(y.rows, y.clock)
		sub.year, rowSets = y.year, append(rowSets, sub)
	}
	return rowSets, nil
}

func (p *rowSet) groupYears(name string) (years []yearRows, err error) {
	column, err := p.table.Require(name)
	if err != nil {
		return nil, err
	}
	yearOfRow, yearOfText, textOfYear := make([]int, p.table.Rows), map[string]int{}, map[int]string{}
	for row, text := range column.All() {
		year, ok := yearOfText[text]
		if !ok {
			var rest string
			if year, rest, ok = parseYearLabel(text); !ok {
				return nil, p.table.Errorf(row, "%s in column %s does not name a weather year; write a number, such as 1982, 2019/20 or WS07", tabular.Quote(text), tabular.Quote(column.Header))
			}
			if other, exists := textOfYear[year]; exists && other != rest {
				return nil, p.table.Errorf(row, "%s in column %s is weather year %d, and so is another name above it; give each year a number of its own", tabular.Quote(text), tabular.Quote(column.Header), year)
			}
			yearOfText[text], textOfYear[year] = year, rest
		}
		yearOfRow[row] = year
	}
	rows := map[int][]int32{}
	for i := range p.values {
		year := yearOfRow[p.locateCell(i).row]
		rows[year] = append(rows[year], int32(i))
	}
	for _, year := range slices.Sorted(maps.Keys(rows)) {
		years = append(years, yearRows{year, rows[year], p.clock.selectRows(rows[year])})
	}
	return years, nil
}

// yearColumn holds the values of one weather year.
type yearColumn struct {
	year   int
	column *tabular.Column
}

// findNumberedColumns returns the value columns whose headers contain a number.
func findNumberedColumns(t *tabular.Table) []*tabular.Column {
	return slices.DeleteFunc(slices.Clone(t.Columns), func(c *tabular.Column) bool {
		_, rest, ok := parseYearLabel(c.Header)
		unnamed := rest == "column" || rest == "unnamed"
		switch {
		case !ok, isRowIndex(c), unnamed && t.HeaderLine > 0 && slices.ContainsFunc(t.Columns, hasNumberedHeader):
			return true
		case findZonesInText(c.Header) != nil && isCalendarName(strings.Split(c.Name, "_")[0]): // Hour (UTC+1)
			return true
		}
		// A single non-numeric cell must be reported as an error in its year, not exclude the column.
		return sampleCells(c)[0] != "" && !isNumeric(c) && c.Content() == tabular.ContentText
	})
}

func hasNumberedHeader(c *tabular.Column) bool {
	_, rest, ok := parseYearLabel(c.Header)
	return ok && rest != "column" && rest != "unnamed"
}

// findYearColumns returns the column of each weather year. shared, if not empty, is the part of their headers other
// than the year.
func findYearColumns(t *tabular.Table, shared string) ([]yearColumn, error) {
	byRest := map[string][]yearColumn{}
	for i, c := range findNumberedColumns(t) {
		year, rest, _ := parseYearLabel(c.Header)
		if t.HeaderLine == 0 {
			year = i + 1
		}
		if byRest[rest] = append(byRest[rest], yearColumn{year, c}); shared != "" && c == t.Column(shared) {
			return []yearColumn{{year, c}}, nil
		}
	}
	seriesNames := slices.Sorted(maps.Keys(byRest))
	if shared = tabular.Normalise(shared); shared == "" && len(seriesNames) > 0 && (len(seriesNames) == 1 || seriesNames[0] == "") {
		shared = seriesNames[0]
	}
	years := byRest[shared]
	switch {
	case len(seriesNames) == 0, t.HeaderLine == 0 && t.Rows == 1:
		return nil, tabular.Errorf(t.File, t.HeaderLine, "layout is %q, but no header names a weather year above its values, as 1982 or WS07 would; set header_row to the line that does", ColumnPerYear)
	case years == nil && len(seriesNames) == 1:
		return nil, tabular.Errorf(t.File, t.HeaderLine, "no header is %s with a year; remove column, since each year has its own", tabular.Quote(shared))
	case years == nil:
		return nil, tabular.Errorf(t.File, t.HeaderLine, "the table has weather years of several series (%s); pick one with column = %q", textutil.JoinTruncated(seriesNames, len(seriesNames)), seriesNames[len(seriesNames)-1])
	}
	slices.SortStableFunc(years, func(a, b yearColumn) int { return a.year - b.year })
	for i := 1; i < len(years); i++ {
		if years[i].year == years[i-1].year {
			return nil, tabular.Errorf(t.File, t.HeaderLine, "columns %s and %s are both weather year %d; remove or rename one",
				tabular.Quote(years[i-1].column.Header), tabular.Quote(years[i].column.Header), years[i].year)
		}
	}
	return years, nil
}

// hasYearHeaders reports whether t appears to have a column for each of several weather years.
func hasYearHeaders(t *tabular.Table) bool {
	years, _ := findYearColumns(t, "") // an error means no year columns
	if len(years) < 2 {
		return false
	}
	_, rest, _ := parseYearLabel(years[0].column.Header)
	return years[0].year >= firstLikelyYear || rest == "ws" || weatherName.MatchString(rest)
}

// readYearColumns reads a table with a column for each weather year.
func (r *reader) readYearColumns(f *sourceFile, c *wallClock) (rowSets []*rowSet, err error) {
	years, err := findYearColumns(f.table, r.Column)
	if err != nil {
		return nil, err
	}
	if r.Years == nil {
		r.columnValues = make([]float64, 0, len(years)*f.table.Rows)
	}
	for _, y := range years {
		yearFile := &sourceFile{f.index, f.table, y.column}
		p := yearFile.newRowSet(c, nil)
		if r.Years == nil || slices.Contains(r.Years, y.year) {
			values, err := r.readValues(f.table, y.column)
			if err != nil {
				return nil, err
			}
			p = yearFile.newRowSet(c, values).dropEmptyLeapDay()
		}
		p.year, rowSets = y.year, append(rowSets, p)
	}
	return rowSets, nil
}

// dropEmptyLeapDay removes the empty day of a common year in a table of 366 days.
func (p *rowSet) dropEmptyLeapDay() *rowSet {
	perDay := len(p.values) / 366
	if perDay == 0 || len(p.values)%366 != 0 {
		return p
	}
	var rows []int32
	for row, v := range p.values {
		if !math.IsNaN(v) {
			rows = append(rows, int32(row))
		}
	}
	// With timestamps, an empty 29 February is a gap that fillGaps handles.
	first := slices.IndexFunc(p.values, math.IsNaN)
	if len(rows) != 365*perDay || p.hasTimestamps() || first != 365*perDay && first != calendar.LeapDayIndex*perDay || slices.ContainsFunc(p.values[first:first+perDay], func(v float64) bool { return !math.IsNaN(v) }) {
		return p
	}
	return p.selectRows(rows, &wallClock{periodSeconds: p.clock.periodSeconds})
}

// findYearsAboveHeader returns the line of a header of years, or 0, if a row of values below it was taken for the
// header because one of its cells is not a number.
func findYearsAboveHeader(t *tabular.Table, o Options) int {
	countYears := func(cells []string) int {
		return len(slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return !isLikelyYear(cell) }))
	}
	var headers []string
	for _, c := range t.Columns {
		headers = append(headers, c.Header)
	}
	if !slices.ContainsFunc(headers, tabular.IsNumber) {
		return 0
	}
	headerRow := -1
	if t.Line(headerRow) != t.HeaderLine { // a row of units follows the header
		headerRow--
	}
	for i, cells := range slices.Backward(t.Preamble) {
		if countYears(cells) > max(1, countYears(headers)) && (o.Layout == ColumnPerYear || o.Column != "" && slices.Contains(cells, o.Column)) {
			return t.Line(headerRow - len(t.Preamble) + i)
		}
	}
	return 0
}

// DetectYearHeader returns the line of a header of years, which looks like data, if t has one, and otherwise 0.
// certain is false if the row may be data.
func DetectYearHeader(t *tabular.Table, o Options) (line int, certain bool) {
	if line = findYearsAboveHeader(t, o); line > 0 {
		return line, true
	}
	if t.Rows < 2 || t.HeaderLine > 0 && slices.ContainsFunc(t.Columns, hasNumberedHeader) {
		return 0, false
	}
	var years []int
	var column *tabular.Column
	namedCount := 0
	for _, c := range t.Columns {
		var text string
		for _, text = range c.All() {
			break
		}
		if year, err := strconv.Atoi(strings.TrimSuffix(text, ".0")); err == nil && year >= firstLikelyYear && year <= lastLikelyYear {
			years, column, certain = append(years, year), c, certain || text == o.Column
		} else if text != "" && (isDigit(text[0]) || isNumeric(c) && tabular.IsNumber(text)) {
			return 0, false
		}
		if !strings.HasPrefix(c.Name, "column_") {
			namedCount++
		}
	}
	// If every column already has a name, only o.Layout or o.Column can indicate a second header.
	if years == nil || namedCount == len(t.Columns) && o.Layout != ColumnPerYear && !certain {
		return 0, false
	}
	ascending := slices.IsSorted(years) && len(slices.Compact(slices.Clone(years))) == len(years)
	values, err := column.Numbers(o.Missing...)
	if err != nil {
		return 0, false
	}
	var rest Summary
	rest.accumulateValues(values[1:])
	isOutlier := values[0] < rest.Min || values[0] > rest.Max
	isCompleteYears := len(findYearSteps(t.Rows-1)) > 0 || countStackedYears(float64(t.Rows-1)) > 0
	switch {
	case certain, ascending && o.Layout == ColumnPerYear && (len(years) > 1 && years[len(years)-1]-years[0] == len(years)-1 || isOutlier || isCompleteYears),
		isCompleteYears && (isOutlier || ascending && len(years) > 1):
		return t.Line(0), true
	case isOutlier && t.Rows > 24:
		return t.Line(0), false
	}
	return 0, false
}
