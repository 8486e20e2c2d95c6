package timeseries

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/formats/timestamp"
)

var periodHeader = regexp.MustCompile(`^(h|he|hb|hr|hh|hour|hour_?ending|hour_?beginning|p|sp|tp|period|interval|q|x|stunde|hora|heure)?_?(\d{1,4})(_?(h|mwh?|kwh?))?$`)

// findPeriodColumns returns the columns whose headers enumerate a day from midnight, such as 1 to 48, hour01 to hour25
// or 00:30 to 24:00, or nil.
func findPeriodColumns(t *tabular.Table) []*tabular.Column {
	var numbered, timed []*tabular.Column
	var numbers, times []int64
	for _, c := range t.Columns {
		s, ok := timestamp.Parse(c.Header, "")
		if m := periodHeader.FindStringSubmatch(c.Name); ok && s.HasTime && (!s.HasDate || s.Midnight < januaryFirst(1905)) {
			timed, times = append(timed, c), append(times, s.Second)
		} else if n, isNumber := tabular.ParseNumber(c.Header, '.'); isNumber && n == math.Trunc(n) && math.Abs(n) < 1e4 {
			numbered, numbers = append(numbered, c), append(numbers, int64(n))
		} else if m != nil {
			n, _ := strconv.ParseInt(m[2], 10, 64) // the pattern allows only a few digits
			numbered, numbers = append(numbered, c), append(numbers, n)
		}
	}
	isSequence := func(marks []int64, step, cycle int64) bool {
		for i, mark := range marks {
			if calendar.FloorMod(mark-marks[0]-int64(i)*step, cycle) != 0 {
				return false
			}
		}
		return step > 0 && (marks[0] == 0 || marks[0] == step)
	}
	switch {
	case computePeriodSeconds(len(timed)) > 0 && isSequence(times, computePeriodSeconds(len(timed)), secondsPerDay):
		return timed
	case computePeriodSeconds(len(numbered)) > 0 && isSequence(numbers, 1, math.MaxInt32):
		return numbered
	}
	return nil
}

// computePeriodSeconds returns the step of a day that is divided into columnCount periods, possibly with a 25th hour,
// or 0 if no valid step fits.
func computePeriodSeconds(columnCount int) int64 {
	for _, day := range []int64{secondsPerDay, secondsPerDay + secondsPerHour} {
		if n := int64(columnCount); n > 1 && day%n == 0 && (day == secondsPerDay || n >= 25) && calendar.CheckStep(time.Duration(day/n)*time.Second) == nil {
			return day / n
		}
	}
	return 0
}

// detectLayout returns DayPerRow if the headers enumerate a day and the rows are daily dates, and otherwise
// RowPerStep.
func (r *reader) detectLayout(source *Source) (Layout, error) {
	t, o := source.Table, r.Options
	periods := findPeriodColumns(t)
	if o.Layout = DayPerRow; len(periods) < 24 || o.Untimed || o.Column != "" && !slices.Contains(periods, t.Column(o.Column)) {
		return RowPerStep, nil
	}
	if c, err := source.getClock(o.TimeOptions); err != nil || c.indexed || c.step != secondsPerDay || c.columns.timestamp == nil && c.columns.day == nil || hasHours(omitColumns(t, periods...)) {
		return RowPerStep, nil //nolint:nilerr // reading the table as RowPerStep reports the error
	}
	step := calendar.FormatDuration(computePeriodSeconds(len(periods)))
	if o.Column != "" {
		return "", tabular.Errorf(t.File, t.HeaderLine, "the table has a day to a row, so column %s holds only %s of each day; remove column and set layout = %q, or set layout = %q to hold that value all day",
			tabular.Quote(o.Column), step, DayPerRow, RowPerStep)
	}
	r.summary.notef("%s is read as a day to a row, in steps of %s", t.File, step)
	return DayPerRow, nil
}

// hasHours reports whether t has a time-of-day column.
func hasHours(t *tabular.Table) bool {
	columns, _ := findTimeColumns(t, TimeOptions{}) // only explicit column names can fail
	return columns.hour != nil && !isRowIndex(columns.hour)
}

// readDays reads a DayPerRow table, expanding each cell to a row with a date and a period.
func (r *reader) readDays(f *sourceFile, source *Source, days *wallClock) ([]*rowSet, error) {
	t, o := f.table, r.Options
	columns := findPeriodColumns(t)
	if columns == nil {
		return nil, tabular.Errorf(t.File, t.HeaderLine, "layout is %q, but no columns count through a day from midnight; head them 1 to 24 or 48, hour01 to hour24, or 00:30 to 24:00, or set header_row", DayPerRow)
	}
	if row := slices.IndexFunc(days.wall, func(w int64) bool { return w%secondsPerDay != 0 }); row >= 0 && !days.indexed {
		return nil, t.Errorf(row, "layout is %q, but this row has a time of day; remove the setting, or set time_column to a column of dates", DayPerRow)
	}
	f.column = columns[0]
	byPeriod := make([][]float64, len(columns))
	for i, column := range columns {
		var err error
		if byPeriod[i], err = r.readValues(t, column); err != nil {
			return nil, err
		}
	}
	if days.indexed {
		days = &wallClock{}
	}
	step := computePeriodSeconds(len(columns))
	rows, values := make([]int32, 0, t.Rows*len(columns)), make([]float64, 0, t.Rows*len(columns))
	var periods []int16
	for row := range t.Rows {
		for i := range countPeriods(byPeriod, row, int(secondsPerDay/step), days.computeDaySeconds(row, o.Zone)) {
			rows, values, periods = append(rows, int32(row)), append(values, byPeriod[i][row]), append(periods, int16(i+1))
		}
	}
	c := days.selectRows(rows)
	if c.step, c.periodSeconds, c.spans = step, step, nil; c.wall != nil {
		c.periods = periods
		for i, period := range periods {
			c.wall[i] += int64(period-1) * step
		}
	}
	p := f.newRowSet(c, values)
	p.locateCell = func(i int) cellRef { return cellRef{f, int(rows[i])} }
	return source.splitYears(p, o)
}

// computeDaySeconds returns the length of the row's day in location, or 0 if the date or location is unknown.
func (c *wallClock) computeDaySeconds(row int, location *time.Location) int64 {
	if c.wall == nil || location == nil || c.noYear {
		return 0
	}
	year, month, day := time.Unix(c.wall[row], 0).UTC().Date()
	return time.Date(year, month, day+1, 0, 0, 0, 0, location).Unix() - time.Date(year, month, day, 0, 0, 0, 0, location).Unix()
}

// countPeriods returns the number of cells in the row that belong to its day. A 25th hour is empty or 0 except on a
// long day, and the 24th may be so on a short day.
func countPeriods(byPeriod [][]float64, row, periodsPerDay int, daySeconds int64) int {
	hasValues := func(from, to int, includeZero bool) bool {
		return slices.ContainsFunc(byPeriod[from:to], func(values []float64) bool { return !math.IsNaN(values[row]) && (includeZero || values[row] != 0) })
	}
	perHour := periodsPerDay / 24
	switch {
	case hasValues(periodsPerDay, len(byPeriod), daySeconds > secondsPerDay):
		return len(byPeriod)
	case daySeconds > 0 && daySeconds < secondsPerDay && !hasValues(periodsPerDay-perHour, periodsPerDay, false) &&
		!slices.ContainsFunc(byPeriod[:periodsPerDay-perHour], func(values []float64) bool { return math.IsNaN(values[row]) }):
		return periodsPerDay - perHour
	}
	return periodsPerDay
}
