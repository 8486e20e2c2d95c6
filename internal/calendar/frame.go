package calendar

import (
	"fmt"
	"time"

	"github.com/headroom-ra/headroom/internal/formats/zone"
)

// Placeholder years for series without a calendar year.
const (
	CommonYear = 2001
	LeapYear   = 2000
)

const (
	secondsPerHour = 3600
	secondsPerDay  = 24 * secondsPerHour
)

// Lengths and offsets within a year.
const (
	// MaxWrapSeconds is the largest difference between two UTC offsets, and so between a local year's start and the study's.
	MaxWrapSeconds = 26 * secondsPerHour
	// Weeks52Seconds is the length of a 52-week year, as in the IEEE test systems.
	Weeks52Seconds    = 364 * secondsPerDay
	CommonYearSeconds = 365 * secondsPerDay
	LeapYearSeconds   = 366 * secondsPerDay
	// LeapDayIndex is the 0-based day of the year of 29 February.
	LeapDayIndex = 59
)

// Frame defines a study's clock and the start of its year. The zero value is calendar years in UTC.
//
// Times in its methods are seconds since 1970 on the study's clock.
type Frame struct {
	// Zone is the study's time zone. Only its standard offset is used.
	Zone *time.Location
	// StartMonth is the first month of each year. A year is numbered by the calendar year in which it starts.
	StartMonth time.Month
}

// OffsetSeconds returns the standard offset of the study's clock from UTC.
func (f Frame) OffsetSeconds() int64 { return zone.StandardOffset(f.Zone) }

func (f Frame) startMonth() time.Month { return max(f.StartMonth, time.January) }

// YearStart returns the start of a study year.
func (f Frame) YearStart(year int) int64 {
	return time.Date(year, f.startMonth(), 1, 0, 0, 0, 0, time.UTC).Unix()
}

// YearSeconds returns the length of a study year.
func (f Frame) YearSeconds(year int) int64 { return f.YearStart(year+1) - f.YearStart(year) }

// YearOf returns the study year that contains t.
func (f Frame) YearOf(t int64) int {
	year := time.Unix(t, 0).UTC().Year()
	if t < f.YearStart(year) {
		year--
	}
	return year
}

// nextYear returns the first year that starts no earlier than t − maxWrap.
func (f Frame) nextYear(t int64) int { return f.YearOf(t-MaxWrapSeconds-1) + 1 }

// IsLeap reports whether a study year has a 29 February.
func (f Frame) IsLeap(year int) bool { return f.YearSeconds(year) == LeapYearSeconds }

// leapDayOffset returns the seconds from the start of a year to the end of its 28 February.
func (f Frame) leapDayOffset() int64 {
	return int64((LeapDayIndex-DaysBefore[f.startMonth()-1]+364)%365+1) * secondsPerDay
}

// PlaceholderYear returns an arbitrary leap or common year, for a series without a calendar year.
func (f Frame) PlaceholderYear(leap bool) int {
	switch {
	case !leap:
		return CommonYear
	case f.IsLeap(LeapYear):
		return LeapYear
	}
	return LeapYear - 1
}

// DaysBefore holds the days of a common year before each month, and before the next year.
var DaysBefore = [13]int{0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365}

// FindCompleteYears returns the years that [start, end) covers, allowing up to maxWrap of wrapping. partial is true if
// there are none, or more than maxWrap remains at either end.
func (f Frame) FindCompleteYears(start, end int64) (years []int, partial bool) {
	first, last := f.nextYear(start), f.YearOf(end+MaxWrapSeconds)-1
	// Time that is missing at one end must be in excess at the other.
	for first <= last && end-start < f.YearStart(last+1)-f.YearStart(first) {
		if end < f.YearStart(last+1) {
			last--
		} else {
			first++
		}
	}
	for year := first; year <= last; year++ {
		years = append(years, year)
	}
	return years, years == nil || f.YearStart(first)-start > MaxWrapSeconds || end-f.YearStart(last+1) > MaxWrapSeconds
}

// SuggestStartMonth returns a hint to set year_start_month if [start, end) is complete years from some month, and
// otherwise "".
func (f Frame) SuggestStartMonth(start, end int64) string {
	for f.StartMonth = time.January; f.StartMonth <= time.December; f.StartMonth++ {
		if _, partial := f.FindCompleteYears(start, end); !partial {
			return fmt.Sprintf("its years start in %s, so set year_start_month = %d in the study block", f.StartMonth, f.StartMonth)
		}
	}
	return ""
}
