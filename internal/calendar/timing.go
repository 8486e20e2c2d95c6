package calendar

import (
	"fmt"
	"time"
)

// Timing places the uniformly spaced values of a series in time. Each value applies from the start of its step.
type Timing struct {
	// Start is the start of the first step. It is zero for a series without timestamps, which starts with the study
	// year.
	Start time.Time
	// Step divides an hour evenly, or is whole hours that divide a day.
	Step time.Duration
	// Typical marks a typical year, whose months come from several years. The year of Start is a placeholder.
	Typical bool
	// Years, if not empty, lists the weather years that the values stack, in ascending order. They have equal lengths,
	// and each starts at Start.
	Years []int
	// UnnamedZone is the time zone that the file indicates, if the study names none.
	UnnamedZone string
}

// HasTimestamps reports whether Start is set.
func (s Timing) HasTimestamps() bool { return !s.Start.IsZero() }

// HasCalendarYears reports whether the series has timestamps and is not a typical year.
func (s Timing) HasCalendarYears() bool { return s.HasTimestamps() && !s.Typical }

// hasYearLabels reports whether the series has year numbers to match with other series.
func (s Timing) hasYearLabels() bool { return s.HasCalendarYears() || len(s.Years) > 0 }

// StepSeconds returns Step in seconds.
func (s Timing) StepSeconds() int64 { return int64(s.Step / time.Second) }

// StartSeconds returns the start on the clock of f, for a series whose contiguous values last blockSeconds.
func (s Timing) StartSeconds(f Frame, blockSeconds int64) int64 {
	if s.HasTimestamps() {
		return s.Start.Unix() + f.OffsetSeconds()
	}
	return f.YearStart(f.PlaceholderYear(blockSeconds == LeapYearSeconds))
}

// CheckStep returns an error unless step is at least a minute and divides an hour, or is a number of hours that
// divides a day.
func CheckStep(step time.Duration) error {
	fits := step >= time.Minute && step%time.Second == 0 && (time.Hour%step == 0 || step%time.Hour == 0 && 24*time.Hour%step == 0)
	if !fits {
		return fmt.Errorf("a step of %s cannot be used; it must be a minute or more, and divide an hour or be whole hours that divide a day", FormatDuration(int64(step/time.Second)))
	}
	return nil
}

// ComputeMean returns the mean of values. It is exact if all are equal.
func ComputeMean(values []float64) float64 {
	var excess float64
	for _, v := range values {
		excess += v - values[0]
	}
	return values[0] + excess/float64(len(values))
}

// FloorMod returns a modulo b in [0, b).
func FloorMod(a, b int64) int64 { return (a%b + b) % b }

// GCD returns the greatest common divisor.
func GCD(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
