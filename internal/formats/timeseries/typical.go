package timeseries

import (
	"time"

	"github.com/headroom-ra/headroom/internal/calendar"
)

// foldTypical reports whether wall is a typical year, whose months are consecutive but come from different years. If
// so, it returns the times moved into one placeholder year.
func foldTypical(wall []int64, noYear bool) (folded []int64, typical bool) {
	const minutesInYear = 366 * 24 * 60
	if len(wall) > minutesInYear || !noYear && !hasYearJumps(wall) {
		return wall, false
	}
	year := calendar.CommonYear
	dates := make([]time.Time, len(wall))
	for i, w := range wall {
		if dates[i] = time.Unix(w, 0).UTC(); i > 0 && dates[i].Month() < dates[i-1].Month() && !noYear {
			return wall, false
		}
		if dates[i].Month() == time.February && dates[i].Day() == 29 {
			year = calendar.LeapYear
		}
	}
	for i, date := range dates {
		folded = append(folded, time.Date(year, date.Month(), date.Day(), 0, 0, 0, 0, time.UTC).Unix()+calendar.FloorMod(wall[i], secondsPerDay))
	}
	return folded, true
}

// hasYearJumps reports whether the year jumps at least once, and only at the start of the next month.
func hasYearJumps(wall []int64) (jumps bool) {
	for i := 1; i < len(wall); i++ {
		if step := wall[i] - wall[i-1]; max(step, -step) > 300*secondsPerDay {
			before, after := time.Unix(wall[i-1], 0).UTC(), time.Unix(wall[i], 0).UTC()
			if jumps = after.Month() == before.Month()+1 && after.Day() == 1; !jumps {
				return false
			}
		}
	}
	return jumps
}
