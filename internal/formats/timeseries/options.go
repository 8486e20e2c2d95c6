package timeseries

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/formats/timestamp"
	"github.com/headroom-ra/headroom/internal/support/textutil"
)

// Options configure [Read]. The zero value detects the format from the file, and rejects any gap or duplicate.
type Options struct {
	// Column names the value column. It may be empty if there is only one candidate. With ColumnPerYear, it is the
	// common part of the headers.
	Column string
	TimeOptions
	// Untimed ignores any timestamps and uses row order.
	Untimed bool
	// Zone applies to timestamps without an offset. Nil uses the zone that the file states, or else the study's.
	Zone  *time.Location
	Study calendar.Frame
	// ZoneUnnamed is true if the study names no zone, in which case [Series.UnnamedZone] is set.
	ZoneUnnamed       bool
	TimestampPosition TimestampPosition
	Quantity          Quantity
	// Step is the step to average to, or the step of a series without timestamps. Zero keeps the file's step, or one
	// hour.
	Step time.Duration
	// Years, if not empty, selects weather years. For a series without timestamps it labels consecutive years.
	Years []int
	// StartMonth, if not 0, is the month in which a year without dates starts.
	StartMonth time.Month

	// Missing lists additional strings or numbers that denote a missing value.
	Missing []string
	Fill    FillRule
	// MaxGap is the longest gap that Fill may fill.
	MaxGap     time.Duration
	Duplicates DuplicateRule
	Scaling
}

// TimeOptions specify a table's time columns and their format.
type TimeOptions struct {
	TimeColumn, HourColumn string
	// YearColumn names each row's weather year.
	YearColumn string
	DateOrder  timestamp.DateOrder
	Layout     Layout
	// longSteps allows a column of day, week or month numbers as the time column. Otherwise each such row is one hour.
	longSteps bool
}

// Layout is the arrangement of a table's values. The empty value detects it from the file.
type Layout string

// The layouts.
const (
	RowPerStep    Layout = "row_per_step"
	ColumnPerYear Layout = "column_per_year"
	DayPerRow     Layout = "day_per_row"
)

// Quantity is the physical quantity of the values. The empty value detects it from the header.
type Quantity string

// The quantities. Energy is divided by the hours of its step; Power is not converted.
const (
	Power  Quantity = "power"
	Energy Quantity = "energy"
)

// Scaling divides the values by Capacity or by their peak, then multiplies them by Scale. Zero fields have no effect.
type Scaling struct {
	Capacity float64
	// CapacityColumn names a column of per-row capacities, used instead of Capacity.
	CapacityColumn string
	ToPeak         bool
	Scale          float64
}

// TimestampPosition is the end of its step that a timestamp marks. The empty value detects it from the file.
type TimestampPosition string

// The timestamp positions.
const (
	AtStart TimestampPosition = "start"
	AtEnd   TimestampPosition = "end"
)

// FillRule is the method of filling gaps. The empty rule rejects them.
type FillRule string

// The rules for gaps. At either end of a series, Linear and Previous use the nearest value.
const (
	Linear      FillRule = "linear"
	Previous    FillRule = "previous"
	PreviousDay FillRule = "previous_day"
	Zero        FillRule = "zero"
)

// DuplicateRule is the method of combining rows with the same time. The empty rule rejects them.
type DuplicateRule string

// The rules for duplicates.
const (
	KeepFirst DuplicateRule = "first"
	KeepLast  DuplicateRule = "last"
	KeepMean  DuplicateRule = "mean"
	KeepSum   DuplicateRule = "sum"
)

// Summary holds the statistics and diagnostics of a read.
type Summary struct {
	// Rows counts the rows with a valid local time, and Values those of them that are not missing.
	Rows, Values int
	// GapsFilled counts the steps that were filled.
	GapsFilled int
	// First and Last are the timestamps of the first and last rows, in UTC and not otherwise shifted. They are zero if
	// there are no timestamps.
	First, Last time.Time
	// Min, Mean and Max are over the values present, after scaling.
	Min, Mean, Max float64
	// EnergyUnit is the unit in the header, if that alone made the values energies that were divided by their hours.
	EnergyUnit string
	// Notes report assumptions and modifications.
	Notes []string
	// Warnings report probable misreadings.
	Warnings []string

	sum        float64
	valueCount int
}

func (s *Summary) notef(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(s.Notes, text) {
		s.Notes = append(s.Notes, text)
	}
}

func (s *Summary) warnf(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(s.Warnings, text) {
		s.Warnings = append(s.Warnings, text)
	}
}

// accumulateValues updates Min, Mean and Max with the non-NaN values.
func (s *Summary) accumulateValues(values []float64) {
	low, high, sum, count := s.Min, s.Max, s.sum, s.valueCount
	for _, v := range values {
		if v >= low && v <= high && count > 0 {
			sum, count = sum+v, count+1
		} else if !math.IsNaN(v) {
			if count == 0 {
				low, high = v, v
			}
			low, high, sum, count = min(low, v), max(high, v), sum+v, count+1
		}
	}
	s.Min, s.Max, s.sum, s.valueCount = low, high, sum, count
	s.Mean = s.sum / float64(max(1, s.valueCount))
}

// Describe returns a one-line description of series and its summary.
func (s *Summary) Describe(series Series) string {
	length := calendar.FormatDuration(series.blockSeconds())
	span := length + " with no timestamps"
	switch start := series.Start.Unix(); {
	case len(series.Years) > 0:
		span = fmt.Sprintf("%s of %s (%s)", textutil.FormatCount(len(series.Years), "weather year"), length, calendar.FormatYears(series.Years))
	case series.Typical:
		span = length + " of a typical year"
	case series.HasTimestamps():
		span = calendar.FormatTime(start) + " to " + calendar.FormatTime(start+series.blockSeconds()) + " UTC"
	}
	text := fmt.Sprintf("%s, %s, step %s", textutil.FormatCount(s.Rows, "row"), span, calendar.FormatDuration(series.StepSeconds()))
	if s.GapsFilled > 0 {
		text += ", " + textutil.FormatCount(s.GapsFilled, "step") + " filled"
	}
	if series.Synthetic {
		text = "synthetic; " + text
	}
	return text + fmt.Sprintf("; min %.6g, mean %.6g, max %.6g", s.Min, s.Mean, s.Max)
}
