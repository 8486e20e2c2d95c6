package timeseries

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/grid"
)

// findYearSteps returns the steps, in minutes, at which valueCount values span one year.
func findYearSteps(valueCount int) (steps []int) {
	for _, minutes := range []int{1, 5, 10, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720, 1440} {
		if valueCount*minutes%60 == 0 && grid.IsYear(float64(valueCount*minutes/60)) {
			steps = append(steps, minutes)
		}
	}
	return steps
}

// countStackedYears returns the number of complete years in hours, or 0 unless there are exactly two or more.
func countStackedYears(hours float64) int {
	years := math.Round(hours / grid.HoursPerYear)
	leapDays := (hours - years*grid.HoursPerYear) / 24
	if years < 2 || leapDays != math.Trunc(leapDays) || math.Abs(leapDays) != years && (leapDays < 0 || leapDays > math.Ceil(years/4)) {
		return 0
	}
	return int(years)
}

// checkLength warns if a series without timestamps is not one year long and its length suggests a misread file. p is
// its first row set, or nil for inline values.
func (r *reader) checkLength(s Series, p *rowSet) {
	n, hours := s.blockLen(), float64(s.blockSeconds())/secondsPerHour
	if s.HasTimestamps() || grid.IsYear(hours) {
		return
	}
	var hints []string
	add := func(format string, args ...any) { hints = append(hints, fmt.Sprintf(format, args...)) }
	stepUnspecified := r.Step == 0 && (p == nil || p.clock.periodSeconds == 0)
	if steps := findYearSteps(n); stepUnspecified && steps != nil {
		add("if they are %s apart, set step_minutes = %d", calendar.FormatDuration(int64(60*steps[0])), steps[0])
	}
	if years := countStackedYears(hours); years > 0 {
		add("if they are %d weather years, %s", years, p.suggestYearSettings(years, n))
	}
	if shorter := hours - s.Step.Hours(); grid.IsYear(shorter) || countStackedYears(shorter) > 0 || stepUnspecified && findYearSteps(n-1) != nil {
		if p != nil {
			add("if line %d is a header, set header_row = %[1]d", p.table.Line(0))
		}
		add("if the last starts the next year, remove it")
	} else if math.Abs(hours-grid.HoursPerYear) <= 14*24 {
		add("look for missing or duplicate rows")
	}
	if p != nil && stepUnspecified {
		if week := findColumn(p.table, weekName); week != nil && (n == 52 || n == 53) {
			add("if they are weeks, set time_column = %q", week.Header)
		} else if month := findColumn(p.table, monthName); month != nil && n == 12 {
			add("if they are months, set time_column = %q", month.Header)
		}
	}
	if hints != nil {
		r.summary.warnf("the %d values have no timestamps and count as %s, which is not a year; %s", n, calendar.FormatDuration(s.blockSeconds()), strings.Join(hints, "; "))
	}
}

// suggestYearSettings returns a hint on how to read valueCount values as yearCount weather years.
func (p *rowSet) suggestYearSettings(yearCount, valueCount int) string {
	if p != nil {
		if column := cmp.Or(findColumn(p.table, weatherName), findColumn(p.table, yearName)); column != nil {
			return fmt.Sprintf("set year_column = %q", column.Header)
		}
	}
	if valueCount%yearCount != 0 || valueCount/yearCount%24 != 0 {
		return "list their calendar years in years, which tells the leap years"
	}
	return fmt.Sprintf("name them with years = range(1, %d), or with their calendar years", yearCount+1)
}
