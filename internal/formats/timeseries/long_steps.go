package timeseries

import (
	"math"
	"slices"
	"time"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/formats/timestamp"
)

const secondsPerWeek = 7 * secondsPerDay

// findLongSteps selects a column of day, week or month numbers, if the table has no finer times.
func (c *timeColumns) findLongSteps(t *tabular.Table, o TimeOptions) {
	explicit := o.TimeColumn != "" && c.hour != nil && c.hour == t.Column(o.TimeColumn) && c.timestamp == nil && c.day == nil
	switch {
	case explicit && weekName.MatchString(c.hour.Name):
		*c = timeColumns{week: c.hour}
	case explicit && monthName.MatchString(c.hour.Name):
		*c = timeColumns{month: c.hour}
	case explicit && dayName.MatchString(c.hour.Name) && o.longSteps:
		*c = timeColumns{day: c.hour}
	case o.TimeColumn != "" && c.timestamp != nil && monthName.MatchString(c.timestamp.Name) && timestamp.ParseMonth(sampleCells(c.timestamp)[0]) != 0 && !isTimestamp(sampleCells(c.timestamp)[0]):
		*c = timeColumns{month: c.timestamp}
	case !o.longSteps || c.timestamp != nil || c.day != nil || c.hour != nil && !isRowIndex(c.hour) || o.Layout == DayPerRow:
	case findColumn(t, dayName) != nil:
		// Day numbers that restart each week are ignored, and row order is used.
		if days, err := readIntegers(t, findColumn(t, dayName)); err == nil && (slices.Max(days) > 7 || findColumn(t, weekName) == nil) {
			*c = timeColumns{day: findColumn(t, dayName)}
		}
	case findColumn(t, weekName) != nil:
		*c = timeColumns{week: findColumn(t, weekName)}
	case findColumn(t, monthName) != nil:
		*c = timeColumns{month: findColumn(t, monthName)}
	}
}

func isTimestamp(text string) bool {
	_, ok := timestamp.ParseAnyOrder(text)
	return ok
}

// readLongSteps reads day or week numbers, counted from the start of the year, or calendar month numbers.
func (c *wallClock) readLongSteps(t *tabular.Table) error {
	column, noun, maxCount := c.columns.day, "day", int32(366)
	if c.columns.week != nil {
		column, noun, maxCount = c.columns.week, "week", 53
	} else if c.columns.month != nil {
		column, noun, maxCount = c.columns.month, "month", 12
	}
	numbers, err := readIntegers(t, column)
	if err != nil {
		return err
	}
	base := min(1, slices.Min(numbers))
	c.wall, c.spans, c.step = make([]int64, t.Rows), make([]int32, t.Rows), secondsPerDay
	for row, n := range numbers {
		switch n -= base; {
		case n >= maxCount:
			return t.Errorf(row, "%s in column %s is not a %s of a year; correct it, or set timestamps = false", tabular.Quote(column.Text(row)), tabular.Quote(column.Header), noun)
		case column == c.columns.day:
			c.wall[row], c.spans[row] = int64(n)*secondsPerDay, secondsPerDay
		case column == c.columns.week:
			c.wall[row], c.spans[row] = int64(n)*secondsPerWeek, secondsPerWeek
		default:
			c.wall[row], c.spans[row] = januaryFirst(calendar.CommonYear)+int64(calendar.DaysBefore[n])*secondsPerDay, int32(calendar.DaysBefore[n+1]-calendar.DaysBefore[n])*secondsPerDay
		}
	}
	if c.noYear = column == c.columns.month; !c.noYear {
		c.indexed, c.periodSeconds = true, secondsPerDay
	}
	return nil
}

// setLongSpans sets c.spans if the dates are weekly, or are the first days of months.
func (c *wallClock) setLongSpans() {
	monthly := c.step >= 28*secondsPerDay && c.step <= 31*secondsPerDay &&
		!slices.ContainsFunc(c.wall, func(w int64) bool { return time.Unix(w, 0).UTC().Day() != 1 })
	if !monthly && c.step != secondsPerWeek {
		return
	}
	c.spans = slices.Repeat([]int32{secondsPerWeek}, len(c.wall))
	for row := 0; monthly && row < len(c.wall); row++ {
		first := time.Unix(c.wall[row], 0).UTC()
		if c.noYear {
			first = first.AddDate(calendar.CommonYear-calendar.LeapYear, 0, 0)
		}
		c.spans[row] = int32(first.AddDate(0, 1, 0).Unix() - first.Unix())
	}
}

// dropWeek53 removes week 53 if it is empty or holds energy. Publishers differ on whether that energy covers a full
// week or only the last one or two days of the year.
func (r *reader) dropWeek53(p *rowSet) *rowSet {
	if p.clock.columns.week == nil {
		return p
	}
	var rows []int32
	p.spans = p.clock.spans
	quantity, _ := r.resolveQuantity(p) // buildGrid reports the error
	for row, w := range p.clock.wall {
		switch {
		case w < calendar.Weeks52Seconds || quantity != Energy && !math.IsNaN(p.values[row]):
			rows = append(rows, int32(row))
		case !math.IsNaN(p.values[row]):
			r.summary.notef("week 53 is left out, as the time that its energy is for is not known; the power of week 52 holds to the end of the year")
		}
	}
	if len(rows) == 0 {
		return p
	}
	return p.selectRows(rows, p.clock.selectRows(rows))
}
