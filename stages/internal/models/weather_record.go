package models

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/formats/timeseries"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/weather"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/profiles"
)

// readSeries returns the series that in refers to, or an error if that is a fitted model.
func readSeries(in pipeline.Input) (timeseries.Series, error) {
	source, err := profiles.Read(in.Result())
	if err != nil {
		return timeseries.Series{}, err
	}
	if source.Series == nil {
		return timeseries.Series{}, pipeline.Errorf(in, "%s is a fitted model, and this needs a series; give a series, an arma, or the power_curve of one", in)
	}
	return *source.Series, nil
}

// newRecord assigns calendar times to s. A step longer than an hour is repeated for each of its hours.
func newRecord(s timeseries.Series, f calendar.Frame) weather.Record {
	if hours := int(s.Step / time.Hour); hours > 1 {
		s.Values, s.Step = slicesx.FlatMap(s.Values, func(x float64) []float64 { return slices.Repeat([]float64{x}, hours) }), time.Hour
	}
	r := weather.Record{Values: s.Values, StepHours: s.Step.Hours(), Slots: make([]weather.Slot, len(s.Values))}
	for i, calendarTime := range s.CalendarTimes(f) {
		r.Slots[i] = weather.Slot{Year: int16(calendarTime.Year), Month: uint8(calendarTime.Month - 1), Hour: uint8(calendarTime.Hour)}
	}
	return r
}

// warnOfMissingMonths warns if r has no values in some calendar months.
func warnOfMissingMonths(c *pipeline.Context, in pipeline.Input, r weather.Record) {
	var seen [12]bool
	for _, slot := range r.Slots {
		seen[slot.Month] = true
	}
	var missing []time.Month
	for month := range seen {
		if !seen[month] {
			missing = append(missing, time.Month(month+1))
		}
	}
	if len(missing) > 0 {
		c.Warnf("%s has no values for the months %v, which take the distributions of the others", in, missing)
	}
}

// annotateSparseError attaches a [weather.SparseError] to the series setting, with a hint. It returns other errors
// unchanged.
func annotateSparseError(err error, series pipeline.Input, hint string) error {
	if _, sparse := errors.AsType[*weather.SparseError](err); sparse {
		return pipeline.Errorf(series, "%w; give a longer series, or %s", err, hint)
	}
	return err
}

// nullIfNaN returns x for a nullable column, or nil if it is NaN.
func nullIfNaN(x float64) *float64 {
	if math.IsNaN(x) {
		return nil
	}
	return &x
}

func buildWeatherCell(cell weather.Cell) schemas.WeatherCell {
	row := schemas.WeatherCell{Season: cell.Season}
	if cell.Hour != weather.AllDay {
		row.Hour = &cell.Hour
	}
	return row
}

// buildCellFit returns the moments of a density and its goodness of fit.
func buildCellFit(f *weather.Fit) schemas.CellFit {
	row := schemas.CellFit{WeatherCell: buildWeatherCell(f.Cell), Samples: len(f.Sample), AtZero: f.Density.PointMass(0)}
	row.Mean, row.SD = f.Density.Moments()
	if len(f.Sample) > 0 {
		mean, sd := weather.Moments(f.Sample)
		row.DataMean, row.DataSD, row.KSDistance = &mean, &sd, new(f.Density.KSDistance(f.Sample))
	}
	return row
}

// buildHistogramRows returns the observed and fitted probabilities of 40 bars and of any point masses.
func buildHistogramRows(f *weather.Fit) (rows []schemas.HistogramBar) {
	const bars = 40
	for _, bar := range f.Histogram(bars) {
		row := schemas.HistogramBar{WeatherCell: buildWeatherCell(f.Cell), From: bar.From, To: bar.To, Fitted: bar.Fitted}
		if len(f.Sample) > 0 {
			row.Observed = &bar.Observed
		}
		rows = append(rows, row)
	}
	return rows
}
