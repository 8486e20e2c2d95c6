package timeseries

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/formats/timestamp"
)

// wallClock holds the local time of each row of a file, before conversion to UTC.
type wallClock struct {
	columns timeColumns
	// wall is in seconds since 1970. It is nil if the table has no time columns.
	wall []int64
	// offsets (from UTC) and spans are in seconds. Each is nil unless some timestamp has an offset, or is an interval.
	offsets, spans []int32
	// rowOffsets holds each row's UTC offset from a time-zone column. If that column is constant, columnZones holds
	// its candidate zones instead.
	rowOffsets  []int32
	columnZones []*time.Location
	// localZone is the zone of a second timestamp column, or nil.
	localZone *time.Location
	// indexed is true if the rows have only a sequence number, which wall holds as that many hours.
	indexed bool
	// periods, if not nil, holds each row's 1-based period of the day. wall is then the start of the period.
	periods []int16
	// periodSeconds is the length of a period, and step the length of the shortest row, in seconds.
	periodSeconds, step int64
	// hasHour24 and hasHour0 are true if some timestamp is 24:00, or 00:00.
	hasHour24, hasHour0 bool
	noYear              bool
	notes, warnings     []string

	startCache *startCache
}

// Spreadsheet serial dates count days from 1900. These bounds are in 1927 and 2173.
const firstSerial, lastSerial = 10_000, 100_000

// readClock reads the time columns of t, ignoring columns of values and of weather years.
func readClock(t *tabular.Table, o TimeOptions) (*wallClock, error) {
	var values []*tabular.Column
	switch o.Layout {
	case DayPerRow:
		values = findPeriodColumns(t)
	case ColumnPerYear:
		values = findNumberedColumns(t)
	}
	t = omitColumns(t, values...)
	if o.YearColumn == "" {
		return readTimes(t, o)
	}
	year, err := t.Require(o.YearColumn)
	if err != nil {
		return nil, err
	}
	// With month and day columns, the weather year may also be the calendar year, which determines daylight saving
	// transitions.
	if c, err := readTimes(t, o); err == nil && c.columns.year == year && c.columns.month != nil {
		return c, nil
	}
	return readTimes(omitColumns(t, year), o)
}

func omitColumns(t *tabular.Table, columns ...*tabular.Column) *tabular.Table {
	rest := *t
	rest.Columns = slices.DeleteFunc(slices.Clone(t.Columns), func(c *tabular.Column) bool { return slices.Contains(columns, c) })
	return &rest
}

func readTimes(t *tabular.Table, o TimeOptions) (*wallClock, error) {
	columns, err := findTimeColumns(t, o)
	if err != nil {
		return nil, err
	}
	c := &wallClock{columns: columns, startCache: &startCache{}}
	switch {
	case columns.timestamp != nil:
		err = c.readTimestamps(t, o.DateOrder)
	case columns.day != nil && (columns.month != nil || columns.year != nil):
		err = c.readDateColumns(t)
	case columns.day != nil || columns.week != nil || columns.month != nil:
		return c, c.readLongSteps(t)
	case columns.hour != nil:
		return c, c.readSequenceColumn(t)
	default:
		return c, nil
	}
	if err != nil {
		return nil, err
	}
	daily := !c.hasHour24 && !slices.ContainsFunc(c.wall, func(w int64) bool { return w%secondsPerDay != 0 })
	if columns.hour == nil || !daily || o.Layout == DayPerRow {
		c.columns.hour, c.columns.minute = nil, nil
	} else if err := c.addHours(t); err != nil {
		return nil, err
	}
	c.step = cmp.Or(c.periodSeconds, roundToMinutes(findModalStep(c.wall)), secondsPerHour)
	if daily && c.columns.hour == nil && c.spans == nil {
		c.setLongSpans()
	}
	for _, span := range c.spans {
		c.step = calendar.GCD(c.step, int64(span))
	}
	if c.spans != nil && c.step%secondsPerDay == 0 {
		c.step = secondsPerDay
	}
	c.readZones(t)
	return c, nil
}

// roundToMinutes rounds an invalid step to the nearest minute if that is within 5%, to allow for drift in a logger's
// clock.
func roundToMinutes(step int64) int64 {
	if rounded := (step + 30) / 60 * 60; rounded > 0 && calendar.CheckStep(time.Duration(min(step, calendar.LeapYearSeconds))*time.Second) != nil && 20*max(step-rounded, rounded-step) <= rounded {
		return rounded
	}
	return step
}

// selectRows returns the clock of the given rows.
func (c *wallClock) selectRows(rows []int32) *wallClock {
	sub := *c
	sub.wall, sub.offsets, sub.spans = gatherRows(c.wall, rows), gatherRows(c.offsets, rows), gatherRows(c.spans, rows)
	sub.rowOffsets, sub.periods, sub.startCache = gatherRows(c.rowOffsets, rows), gatherRows(c.periods, rows), &startCache{}
	return &sub
}

// readTimestamps parses the timestamp column. If order is empty and the dates are ambiguous, it uses the only order in
// which all dates are valid, or else the only one in which the days are consecutive.
func (c *wallClock) readTimestamps(t *tabular.Table, order timestamp.DateOrder) error {
	column := c.columns.timestamp
	first, ok := timestamp.ParseAnyOrder(sampleCells(column)[0])
	if !ok {
		return c.readSerials(t)
	}
	if order != "" || !first.NeedsOrder {
		_, err := c.parseTimestamps(t, order)
		return err
	}
	var valid, consecutive []*wallClock
	var furthestErr error
	furthest := -1
	for _, order := range timestamp.DateOrders {
		trial := &wallClock{columns: c.columns, startCache: c.startCache}
		if row, err := trial.parseTimestamps(t, order); err != nil && row > furthest {
			furthest, furthestErr = row, err
		} else if err == nil && !slices.ContainsFunc(valid, func(o *wallClock) bool { return slices.Equal(o.wall, trial.wall) }) {
			if valid = append(valid, trial); hasConsecutiveDays(trial.wall) {
				consecutive = append(consecutive, trial)
			}
		}
	}
	switch {
	case len(valid) == 0:
		return furthestErr
	case len(consecutive) == 1:
		*c = *consecutive[0]
	case len(valid) == 1:
		*c = *valid[0]
	case len(consecutive) == 2 && first.HasTime && guessDateOrder(sampleCells(column)[0]) != "":
		// The file holds a single day, so the order cannot affect a study year.
		order = guessDateOrder(sampleCells(column)[0])
		c.notes = []string{fmt.Sprintf("the one date in %s is read as %s; set date_order if it is not", t.File, order)}
		_, err := c.parseTimestamps(t, order)
		return err
	default:
		return t.Errorf(0, `the dates in column %s, such as %s, may have the day or the month first; set date_order = "day_first" or "month_first"`,
			tabular.Quote(column.Header), tabular.Quote(sampleCells(column)[0]))
	}
	return nil
}

// guessDateOrder returns MonthFirst for text with AM or PM, DayFirst for a dotted date, and otherwise "".
func guessDateOrder(text string) timestamp.DateOrder {
	switch {
	case strings.ContainsAny(text, "mM"):
		return timestamp.MonthFirst
	case strings.Count(text, ".") >= 2:
		return timestamp.DayFirst
	}
	return ""
}

// hasConsecutiveDays reports whether adjacent times are at most one day apart.
func hasConsecutiveDays(wall []int64) bool {
	for i := 1; i < len(wall); i++ {
		if max(wall[i]-wall[i-1], wall[i-1]-wall[i]) > secondsPerDay {
			return false
		}
	}
	return true
}

// parseTimestamps parses the timestamp column in the given order. On failure it returns the index of the invalid row.
func (c *wallClock) parseTimestamps(t *tabular.Table, order timestamp.DateOrder) (int, error) {
	c.wall = make([]int64, t.Rows)
	for row, text := range c.columns.timestamp.All() {
		s, ok := timestamp.Parse(text, order)
		if !ok || !s.HasDate || s.NeedsOrder && order == "" {
			return row, c.newParseError(t, c.columns.timestamp, row, text)
		}
		c.wall[row], c.noYear = s.Midnight, s.NoYear
		c.addTime(row, s)
	}
	return 0, nil
}

func (c *wallClock) newParseError(t *tabular.Table, column *tabular.Column, row int, text string) error {
	if err := column.CheckCells(); err != nil {
		return err
	}
	if text == "" {
		return t.Errorf(row, "the row has no time in column %s; fill it in or remove the row", tabular.Quote(column.Header))
	}
	return t.Errorf(row, "%s in column %s is not a valid time, or not written like the others; write it as 2019-01-31 23:00, or set time_column or date_order",
		tabular.Quote(text), tabular.Quote(column.Header))
}

// addTime adds the time of day of s to the row's date, and records its offset and span.
func (c *wallClock) addTime(row int, s timestamp.Timestamp) {
	c.wall[row] += s.Second
	c.hasHour24, c.hasHour0 = c.hasHour24 || s.Second == secondsPerDay, c.hasHour0 || s.HasTime && s.Second == 0
	if s.Offset != timestamp.NoOffset {
		if c.offsets == nil {
			c.offsets = slices.Repeat([]int32{timestamp.NoOffset}, len(c.wall))
		}
		c.offsets[row] = s.Offset
	}
	if s.Span > 0 {
		if c.spans == nil {
			c.spans = make([]int32, len(c.wall))
		}
		c.spans[row] = int32(min(s.Span, math.MaxInt32))
	}
}

// readSerials reads numeric timestamps: spreadsheet serial dates, or Unix seconds, milliseconds, microseconds or
// nanoseconds.
func (c *wallClock) readSerials(t *tabular.Table) error {
	column := c.columns.timestamp
	numbers, err := column.Numbers()
	if text := sampleCells(column)[0]; err != nil && strings.Trim(text, "0123456789.,") != "" {
		return c.newParseError(t, column, 0, text)
	} else if err != nil {
		return err
	}
	c.wall = make([]int64, t.Rows)
	for row, n := range numbers {
		const serialOf1970, unixOf1973, unixOf2200 = 25569, 1e8, 7.3e9
		for n > 1000*unixOf1973 {
			n /= 1000
		}
		switch {
		case n >= firstSerial && n < lastSerial:
			c.wall[row] = 60 * int64(math.Round((n-serialOf1970)*24*60))
		case n >= unixOf1973 && n < unixOf2200:
			c.addTime(row, timestamp.Timestamp{Second: int64(math.Round(n))})
		default:
			return c.newParseError(t, column, row, column.Text(row))
		}
	}
	return nil
}

// readIntegers reads a column of non-negative integers. It also accepts month names, and marks on a repeated hour such
// as 02X.
func readIntegers(t *tabular.Table, column *tabular.Column) ([]int32, error) {
	numbers := make([]int32, t.Rows)
	for row, text := range column.All() {
		n, err := strconv.ParseUint(text, 10, 24)
		if err != nil {
			value, ok := tabular.ParseNumber(strings.ReplaceAll(strings.Trim(text, "HE*X "), ",", "."), '.')
			if month := timestamp.ParseMonth(text); month != 0 {
				value, ok = float64(month), true
			}
			if !ok || value != math.Trunc(value) || value < 0 || value >= 1<<24 {
				return nil, t.Errorf(row, "%s in column %s is not a whole number, as a date or time field must be; correct it, or set time_column", tabular.Quote(text), tabular.Quote(column.Header))
			}
			n = uint64(value)
		}
		numbers[row] = int32(n)
	}
	return numbers, nil
}

func (c *wallClock) readDateColumns(t *tabular.Table) error {
	var fields [3][]int32
	for i, column := range []*tabular.Column{c.columns.year, c.columns.month, c.columns.day} {
		if column == nil {
			continue
		}
		var err error
		if fields[i], err = readIntegers(t, column); err != nil {
			return err
		}
	}
	c.wall = make([]int64, t.Rows)
	for row := range c.wall {
		var s timestamp.Timestamp
		year, month, day := calendar.LeapYear, 1, int(fields[2][row])
		if c.noYear = fields[0] == nil; !c.noYear {
			if year = int(fields[0][row]); year < 100 {
				year = timestamp.ExpandYear(year, 2)
			}
		}
		if fields[1] != nil {
			month = int(fields[1][row])
		} else if date := time.Date(year, 1, day, 0, 0, 0, 0, time.UTC); date.Year() == year { // the day of the year
			month, day = int(date.Month()), date.Day()
		}
		if !s.SetDate(year, month, day) {
			return t.Errorf(row, "year %d, month %d, day %d is not a date", year, month, day)
		}
		c.wall[row] = s.Midnight
	}
	return nil
}

// addHours adds the hour and minute columns to the dates in c.wall.
func (c *wallClock) addHours(t *tabular.Table) error {
	column := c.columns.hour
	c.hasHour0 = false
	if _, isTime := timestamp.Parse(sampleCells(column)[0], ""); !isTime {
		return c.addHourNumbers(t)
	}
	c.columns.minute = nil
	for row, text := range column.All() {
		s, ok := timestamp.Parse(text, "")
		if s.HasDate && s.Midnight < januaryFirst(1905) { // a spreadsheet's day 0 or 1
			s.HasDate = false
		}
		if !ok || s.HasDate {
			return c.newParseError(t, column, row, text)
		}
		c.addTime(row, s)
	}
	return nil
}

func (c *wallClock) addHourNumbers(t *tabular.Table) error {
	column := c.columns.hour
	hours, err := readIntegers(t, column)
	if err != nil {
		return err
	}
	minutes := make([]int32, t.Rows)
	if c.columns.minute != nil {
		if minutes, err = readIntegers(t, c.columns.minute); err != nil {
			return err
		}
	}
	minHour, maxHour := slices.Min(hours), slices.Max(hours)
	switch isHHMM := maxHour >= 2300 && maxHour <= 2400; {
	case isHHMM:
		for row, n := range hours {
			hours[row], minutes[row] = n/100, n%100
		}
	case maxHour > 25 || minHour == 1 && (c.columns.minute == nil || maxHour >= 24 && slices.Min(minutes) == slices.Max(minutes)):
		return c.addPeriods(t, hours, 1-min(1, minHour))
	case minHour == 1 && maxHour == 24 && slices.Min(minutes) > 0: // the minutes count within hours 1 to 24
		for row := range hours {
			hours[row]--
		}
	}
	for row, hour := range hours {
		s := timestamp.Timestamp{HasTime: true, Second: int64(hour)*secondsPerHour + int64(minutes[row])*60, Offset: timestamp.NoOffset}
		if minutes[row] > 60 || s.Second > secondsPerDay {
			return t.Errorf(row, "hour %d, minute %d is not a time of day", hour, minutes[row])
		}
		c.addTime(row, s)
	}
	return nil
}

// addPeriods adds numbered periods of the day (hours, half hours or shorter) to the dates. numbers[row]+base is
// 1-based.
func (c *wallClock) addPeriods(t *tabular.Table, numbers []int32, base int32) error {
	maxPeriod := slices.Max(numbers) + base
	for _, perHour := range []int32{1, 2, 4, 6, 12, 60} {
		if maxPeriod <= 25*perHour && (perHour == 1 || maxPeriod >= 23*perHour) {
			c.periodSeconds, c.periods = int64(secondsPerHour/perHour), make([]int16, t.Rows)
			for row, n := range numbers {
				c.periods[row] = int16(n + base)
			}
			renumberRepeatedHour(c.wall, c.periods, int16(perHour))
			for row, period := range c.periods {
				c.wall[row] += int64(period-1) * c.periodSeconds
			}
			return nil
		}
	}
	// No period length fits, so the numbers must be hours of the year.
	for row, n := range numbers {
		start := januaryFirst(yearOf(c.wall[row])) + int64(n+base-1)*secondsPerHour
		if start-calendar.FloorMod(start, secondsPerDay) != c.wall[row] {
			return t.Errorf(slices.Index(numbers, maxPeriod-base), "column %s counts to %d, which is not the number of hours or periods in a day; correct it, or set hour_column",
				tabular.Quote(c.columns.hour.Header), maxPeriod-base)
		}
		c.wall[row] = start
	}
	return nil
}

// renumberRepeatedHour makes the periods of a 25-hour day chronological when the repeated hour has the highest
// numbers, as in 1, 2, 25, 3 … 24.
func renumberRepeatedHour(days []int64, periods []int16, perHour int16) {
	periodsPerDay := 24 * perHour
	for first := 1; first < len(periods); first++ {
		end := first
		for end < len(periods) && periods[end] > periodsPerDay && days[end] == days[first-1] {
			end++
		}
		if end == first || end == len(periods) || days[end] != days[first] {
			continue
		}
		before, after := min(periods[first-1], periods[end]), max(periods[first-1], periods[end])
		if after != before+1 || after > periodsPerDay {
			continue
		}
		// The file may stack several series, so renumber only the adjacent rows of this day.
		low, high := first, end
		for low > 0 && days[low-1] == days[first] {
			low--
		}
		for high < len(days) && days[high] == days[first] {
			high++
		}
		for row := low; row < high; row++ {
			if periods[row] > periodsPerDay {
				periods[row] += before - periodsPerDay
			} else if periods[row] > before {
				periods[row] += perHour
			}
		}
		first = high
	}
}

// findModalStep returns the most frequent non-zero distance between adjacent times, the smallest on a tie, or 0 if
// there is none.
func findModalStep(times []int64) int64 {
	counts := map[int64]int{}
	var last, modalStep int64
	runLength := 0
	for i := 1; i <= len(times); i++ {
		step := int64(-1)
		if i < len(times) {
			step = max(times[i]-times[i-1], times[i-1]-times[i])
		}
		if step != last {
			if counts[last] += runLength; last > 0 && (modalStep == 0 || counts[last] > counts[modalStep] || counts[last] == counts[modalStep] && last < modalStep) {
				modalStep = last
			}
			last, runLength = step, 0
		}
		runLength++
	}
	return modalStep
}
