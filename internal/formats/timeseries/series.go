package timeseries

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/headroom-ra/headroom/internal/calendar"
)

// Series holds uniformly spaced values with no gaps. Each value applies from the start of its step.
type Series struct {
	calendar.Timing
	Values []float64
	// Synthetic marks values that were generated and not measured.
	Synthetic bool
}

const (
	secondsPerHour = 3600
	secondsPerDay  = 24 * secondsPerHour
)

// Hourly returns a series of hourly values with no timestamps.
func Hourly(values []float64) Series { return Series{Step: time.Hour, Values: values} }

// AsInput returns the series as an input of [calendar.Align].
func (s Series) AsInput(name string, isLoad bool) calendar.Input {
	return calendar.Input{Name: name, Timing: s.Timing, Length: len(s.Values), IsLoad: isLoad}
}

// WithValues returns a copy of s with Values replaced.
func (s Series) WithValues(values []float64) Series {
	s.Values = values
	return s
}

// CalendarTime is the date and hour of a value on the study's clock.
type CalendarTime struct {
	// Year is 0 unless the series has calendar years or stacks years. Month and Day count from 1, and Hour from 0.
	Year, Month, Day, Hour int
}

// CalendarTimes returns the time of each value on the clock of f. A series without timestamps has a 29 February only
// if its year is 8,784 hours long.
func (s Series) CalendarTimes(f calendar.Frame) []CalendarTime {
	times := make([]CalendarTime, len(s.Values))
	origin, blockLen := s.startSeconds(f), s.blockLen()
	for i := range times {
		t := time.Unix(origin+int64(i%blockLen)*s.StepSeconds(), 0).UTC()
		year, month, day := t.Date()
		if len(s.Years) > 0 {
			year = s.Years[i/blockLen]
		} else if !s.HasCalendarYears() {
			year = 0
		}
		times[i] = CalendarTime{year, int(month), day, t.Hour()}
	}
	return times
}

// blockLen returns the number of values that are contiguous in time: one stacked year, or else all.
func (s Series) blockLen() int { return len(s.Values) / max(1, len(s.Years)) }

func (s Series) blockSeconds() int64 { return int64(s.blockLen()) * s.StepSeconds() }

// startSeconds returns the start of the series on the clock of f.
func (s Series) startSeconds(f calendar.Frame) int64 { return s.StartSeconds(f, s.blockSeconds()) }

// FindRange returns the minimum and maximum of values, ignoring NaN. They are +Inf and −Inf if there are none.
func FindRange(values []float64) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if v < low {
			low = v
		}
		if v > high {
			high = v
		}
	}
	return low, high
}

// CheckPerUnit returns an error if the peak exceeds 1.5, which indicates MW or percent rather than per unit.
func (s Series) CheckPerUnit() error {
	// Measured output can exceed the nameplate capacity by a few percent.
	const maxPerUnit = 1.5
	switch peak := slices.Max(s.Values); {
	case peak <= maxPerUnit:
		return nil
	case peak <= 100:
		return fmt.Errorf(`the profile reaches %g, so it is not per unit; on the series, set scale = 0.01 if it is in percent, or capacity = … or normalise = "peak" if it is in MW`, peak)
	default:
		return fmt.Errorf(`the profile reaches %g, so it is in MW or kW and not per unit; on the series, set capacity = … to divide by, or normalise = "peak"`, peak)
	}
}

// januaryFirst returns the start of year in seconds since 1970.
func januaryFirst(year int) int64 { return time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC).Unix() }

func yearOf(seconds int64) int { return time.Unix(seconds, 0).UTC().Year() }

func isLeap(year int) bool { return year%4 == 0 && (year%100 != 0 || year%400 == 0) }
