package calendar

import (
	"fmt"
	"strings"
	"time"

	"github.com/headroom-ra/headroom/internal/support/textutil"
)

// FormatTime formats seconds since 1970 as a date and time.
func FormatTime(seconds int64) string { return time.Unix(seconds, 0).UTC().Format("2006-01-02 15:04") }

// FormatDuration formats seconds in the largest of hours, minutes and seconds that divides it.
func FormatDuration(seconds int64) string {
	switch {
	case seconds%secondsPerHour == 0:
		return textutil.FormatCount(seconds/secondsPerHour, "hour")
	case seconds%60 == 0:
		return textutil.FormatCount(seconds/60, "minute")
	}
	return textutil.FormatCount(seconds, "second")
}

// FormatYears formats consecutive years as a range, and others as a list.
func FormatYears(years []int) string {
	if n := len(years); n > 1 && years[n-1]-years[0] == n-1 {
		return fmt.Sprintf("%d to %d", years[0], years[n-1])
	}
	return strings.Trim(formatYearList(years), "[]")
}

func formatYearList(years []int) string { return strings.ReplaceAll(fmt.Sprint(years), " ", ", ") }
