package timeseries

import (
	"cmp"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/formats/timestamp"
)

// readSequenceColumn reads a table without dates, whose hour column holds a sequence number or a time of day.
func (c *wallClock) readSequenceColumn(t *tabular.Table) error {
	column := c.columns.hour
	first := sampleCells(column)
	if _, isTime := timestamp.Parse(first[0], ""); isTime {
		return c.readTimesOfDay(t)
	}
	if !areConsecutiveIntegers(first) && (!hourName.MatchString(column.Name) || !isSmallNumber(first[0])) {
		c.columns = timeColumns{} // the column is a label or a value; use row order
		return nil
	}
	numbers, err := column.Numbers()
	if err != nil {
		return err
	}
	if row := slices.IndexFunc(numbers, func(n float64) bool { return !(n >= 0 && n < 1e9) }); row >= 0 {
		return t.Errorf(row, "column %s holds sequence numbers, but this row has %s; correct it, remove the row, or set timestamps = false", tabular.Quote(column.Header), tabular.Quote(column.Text(row)))
	}
	maxNumber, wall := slices.Max(numbers), convertHoursToSeconds(numbers)
	step := cmp.Or(findModalStep(wall), secondsPerHour)
	switch steps := int(maxNumber * secondsPerHour / float64(step)); {
	case c.columns.year != nil && maxNumber >= calendar.Weeks52Seconds/secondsPerHour && maxNumber <= 8784:
		return c.readHoursOfYears(t, numbers)
	case steps >= calendar.Weeks52Seconds/secondsPerHour:
	case steps < t.Rows*2/3 || maxNumber <= 24 && steps < t.Rows-1:
		return nil // the numbers restart each day or week
	}
	c.wall, c.indexed = wall, true
	if step < secondsPerHour {
		c.periodSeconds = step
	}
	return nil
}

// areConsecutiveIntegers reports whether the two cells are integers that differ by 1.
func areConsecutiveIntegers(cells [2]string) bool {
	a, aOK := tabular.ParseNumber(cells[0], '.')
	b, bOK := tabular.ParseNumber(cells[1], '.')
	return aOK && bOK && a == math.Trunc(a) && math.Abs(b-a) == 1
}

// readTimesOfDay reads times without dates. A decrease in the time starts a new day.
func (c *wallClock) readTimesOfDay(t *tabular.Table) error {
	c.wall, c.indexed = make([]int64, t.Rows), true
	if err := c.addHours(t); err != nil {
		return err
	}
	var day int64
	for row := 1; row < len(c.wall); row++ {
		if c.wall[row]+day < c.wall[row-1] {
			day += secondsPerDay
		}
		c.wall[row] += day
	}
	c.periodSeconds = cmp.Or(findModalStep(c.wall), secondsPerHour)
	return nil
}

// convertHoursToSeconds converts hours to seconds, rounded to the minute.
func convertHoursToSeconds(hours []float64) []int64 {
	seconds := make([]int64, len(hours))
	for i, h := range hours {
		seconds[i] = 60 * int64(math.Round(h*60))
	}
	return seconds
}

// readHoursOfYears reads a year column with an hour-of-year column. If no year exceeds 8,760 hours, 29 February is
// skipped.
func (c *wallClock) readHoursOfYears(t *tabular.Table, hours []float64) error {
	years, err := readIntegers(t, c.columns.year)
	if err != nil {
		return err
	}
	base := min(1, slices.Min(hours))
	common := slices.Max(hours)-base < 8760
	c.wall = convertHoursToSeconds(hours)
	for row, year := range years {
		if year < 1000 || year > 9999 {
			return t.Errorf(row, "%d in column %s is not a calendar year; set year_column = %[2]s if it names weather years", year, tabular.Quote(c.columns.year.Header))
		}
		c.wall[row] -= int64(base * secondsPerHour)
		if common && isLeap(int(year)) && c.wall[row] >= calendar.LeapDayIndex*secondsPerDay {
			c.wall[row] += secondsPerDay
		}
		c.wall[row] += januaryFirst(int(year))
	}
	return nil
}
