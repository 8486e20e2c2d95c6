package models

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/weather"
	"github.com/headroom-ra/headroom/internal/weather/weibull"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/profiles"
)

// distributionSettings are the settings that weibull and irradiance share.
type distributionSettings struct {
	Series      pipeline.Input       `name:"series" kinds:"series curve arma" doc:"The record to fit. Without it the parameters must be given."`
	Seasons     pipeline.Input       `name:"seasons" kinds:"seasons" doc:"Fits each season apart."`
	ByHour      *bool                `name:"by_hour" doc:"Fits each hour of the day apart, as it does by default."`
	MinSamples  int                  `name:"min_samples" default:"20" min:"1" doc:"Minimum number of values that a cell needs."`
	Uncertainty *uncertaintySettings `name:"uncertainty,block" doc:"Sets each cell's standard deviation to a + b × its mean. An empty block fits a and b to the cells."`
	Intervals   *int                 `name:"intervals" min:"1" max:"4096" doc:"Cuts each density into this many intervals of equal width. By default it is cut finely enough to count as continuous."`
}

type uncertaintySettings struct {
	A *float64 `name:"a" doc:"Standard deviation at a mean of 0, in the units of the values."`
	B *float64 `name:"b" doc:"Rise of the standard deviation with the mean."`
}

var distributionAttributes = profiles.Attributes(
	pipeline.Attribute{Name: "uncertainty_a", Type: pipeline.Number, Doc: "a of the uncertainty set, if there is one."},
	pipeline.Attribute{Name: "uncertainty_b", Type: pipeline.Number, Doc: "b of the uncertainty set, if there is one."},
)

// validate rejects settings that conflict with the presence or absence of a series. block is the stage's settings, and
// parameters are those that specify a distribution.
func (s *distributionSettings) validate(block pipeline.Location, parameters ...namedSetting) error {
	if u := s.Uncertainty; u != nil && ((u.A == nil) != (u.B == nil) || u.A == nil && !s.Series.IsSet()) {
		return pipeline.Errorf(u, "uncertainty needs both a and b, or neither and a series to fit them to")
	}
	if s.Series.IsSet() {
		return rejectSettings(block, "has no use when a series is fitted; remove one", parameters...)
	}
	return rejectSettings(block, "has no use without a series to fit", namedSetting{"seasons", s.Seasons.IsSet()}, namedSetting{"by_hour", s.ByHour != nil})
}

// checkHourly returns an error unless list is nil or has 24 values.
func checkHourly(name string, list *[]float64) error {
	if *list != nil && len(*list) != 24 {
		return pipeline.Errorf(list, "%s needs 24 values, one for each hour from 00:00, and has %d", name, len(*list))
	}
	return nil
}

// buildExplicitCells returns one cell with distribution, or 24 with it scaled to each of hourlyMeans.
func buildExplicitCells(distribution weibull.Distribution, hourlyMeans []float64) (cells []weibull.Cell) {
	for _, cell := range weather.AllYear().Cells(hourlyMeans != nil) {
		scaled := distribution
		if hourlyMeans != nil {
			scaled = distribution.WithMean(hourlyMeans[cell.Hour])
		}
		cells = append(cells, weibull.Cell{Cell: cell, Distribution: scaled})
	}
	return cells
}

// fitAndPublish fits a mixture of componentCount Weibulls to each cell of the series, and calls publishCells.
func (s *distributionSettings) fitAndPublish(c *pipeline.Context, componentCount int, table func([]weibull.Cell) *schemas.Table) error {
	series, err := readSeries(s.Series)
	if err != nil {
		return err
	}
	profile := profiles.Source{Peak: slices.Max(series.Values), Synthetic: series.Synthetic}
	// A pyranometer reads slightly below 0 at night. Values below −2% of the peak are data errors.
	if minValue := slices.Min(series.Values); minValue < -profile.Peak/50 {
		return pipeline.Errorf(s.Series, "%s falls to %g, and a Weibull has no negative values; if that marks a gap, list it in missing on the series", s.Series, minValue)
	} else if minValue < 0 {
		c.Notef("values of %s below 0, down to %g, count as 0", s.Series, minValue)
		series.Values = slicesx.Map(series.Values, func(x float64) float64 { return max(0, x) })
	}
	seasons, err := readSeasons(s.Seasons, weather.AllYear())
	if err != nil {
		return err
	}
	record := newRecord(series, profiles.Frame(c))
	warnOfMissingMonths(c, s.Series, record)
	if optional.Or(s.ByHour, true) {
		profiles.WarnOfZone(c, series.UnnamedZone)
	}
	cells, err := weibull.FitCells(c, record, seasons.Cells(optional.Or(s.ByHour, true)), componentCount, s.MinSamples)
	if err != nil {
		return annotateSparseError(err, s.Series, "set by_hour = false or a lower min_samples")
	}
	return s.publishCells(c, cells, profile, table)
}

// applyUncertainty sets each cell's standard deviation from the uncertainty set, if there is one.
func (s *distributionSettings) applyUncertainty(c *pipeline.Context, cells []weibull.Cell) error {
	if s.Uncertainty == nil {
		return nil
	}
	distributions := slicesx.Map(cells, func(cell weibull.Cell) weibull.Distribution { return cell.Distribution })
	set, ok := weibull.FitUncertainty(distributions)
	if s.Uncertainty.A != nil {
		set = weibull.Uncertainty{A: *s.Uncertainty.A, B: *s.Uncertainty.B}
	} else if !ok {
		return pipeline.Errorf(s.Uncertainty, "fitting a and b needs cells with different means; fit by hour or by season, or give a and b")
	}
	for i, distribution := range distributions {
		mean, _ := distribution.Moments()
		cells[i].Distribution, ok = distribution.WithSD(set.SD(mean))
		// A fitted line may be infeasible for a cell with a very small mean, such as dawn. The nearest distribution is
		// then used.
		if !ok && s.Uncertainty.A != nil {
			return pipeline.Errorf(s.Uncertainty, "%s has a mean of %.4g, so a + b × mean is %.4g, a standard deviation that no Weibull of shape %g to %d has",
				cells[i].Cell, mean, set.SD(mean), weibull.MinShape, weibull.MaxShape)
		} else if !ok {
			c.Notef("some cells cannot have the standard deviation a + b × mean, and take the nearest that they can")
		}
	}
	c.Set("uncertainty_a", results.Number(set.A))
	c.Set("uncertainty_b", results.Number(set.B))
	return nil
}

// publishCells applies the uncertainty set, discretises the cells and adds the result. table builds the kind's own
// table.
func (s *distributionSettings) publishCells(c *pipeline.Context, cells []weibull.Cell, profile profiles.Source, table func([]weibull.Cell) *schemas.Table) error {
	if err := s.applyUncertainty(c, cells); err != nil {
		return err
	}
	profile.Model = &grid.Model{}
	var bars []schemas.HistogramBar
	for i := range cells {
		cell := &cells[i]
		cell.Density = cell.Distribution.Density()
		if s.Intervals != nil {
			cell.Assign(profile.Model, cell.Density.DiscretiseUniformly(*s.Intervals))
		} else {
			cell.Assign(profile.Model, cell.Density.Discretise(weather.DefaultResolution))
		}
		bars = append(bars, buildHistogramRows(&cell.Fit)...)
	}
	c.Add(table(cells), schemas.Histogram.Build(bars))
	profile.Publish(c)
	c.Summaryf("%s", profile.Describe())
	return nil
}
