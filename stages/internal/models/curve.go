package models

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/weather"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/stages/internal/page"
	"github.com/headroom-ra/headroom/stages/internal/profiles"
)

func init() {
	page.Add(&Kinds, pipeline.Spec[curveSettings]{
		Name: "curve", Revision: 2, RunsDuringValidation: true,
		Summary: "Maps a series through a piecewise-linear curve, such as temperature to outage rate or rating.",
		Doc:     "Beyond the first or the last x, the curve keeps that point's y. The result has the times and the weather years of the series.",
		Example: `stage "curve" "gas_outages" {
  series = series.temperature
  x      = [-15, -5, 10, 35]
  y      = [0.15, 0.05, 0.025, 0.07]
}`,
		Tables:     profiles.SeriesSchemas,
		Attributes: profiles.Attributes(),
		Check:      (*curveSettings).validate,
		Run:        runCurve,
	})
}

type curveSettings struct {
	Series pipeline.Input `name:"series,required" kinds:"series curve arma power_curve" doc:"The series to map."`
	X      []float64      `name:"x,required" doc:"Values of the series at the curve's points, in ascending or descending order."`
	Y      []float64      `name:"y,required" doc:"The result at each of them."`
}

func (s *curveSettings) validate() error {
	if len(s.X) < 2 || len(s.X) != len(s.Y) {
		return pipeline.Errorf(&s.Y, "a curve needs two or more points, with a y for each x; it has %d of x and %d of y", len(s.X), len(s.Y))
	}
	const maxMagnitude = 1e100
	for i := range s.X {
		switch {
		case max(s.X[i], -s.X[i], s.Y[i], -s.Y[i]) > maxMagnitude:
			return pipeline.Errorf(&s.X[i], "point %d is too large to compute with; x and y must not exceed %g in magnitude", i+1, maxMagnitude)
		case i > 0 && (s.X[i] == s.X[i-1] || s.X[i] > s.X[i-1] != (s.X[1] > s.X[0])):
			return pipeline.Errorf(&s.X[i], "x must ascend or descend throughout, but %g follows %g; for a jump, give two points a little apart", s.X[i], s.X[i-1])
		}
	}
	return nil
}

func runCurve(c *pipeline.Context, s *curveSettings) error {
	series, err := readSeries(s.Series)
	if err != nil {
		return err
	}
	x, y := slices.Clone(s.X), slices.Clone(s.Y)
	if x[0] > x[1] {
		slices.Reverse(x)
		slices.Reverse(y)
	}
	values, outsideCount := make([]float64, len(series.Values)), 0
	for i, v := range series.Values {
		if values[i] = weather.Interpolate(x, y, v); v < x[0] || v > x[len(x)-1] {
			outsideCount++
		}
	}
	const rangeFormat = "%s runs from %.6g to %.6g, and %.3g%% of it lies beyond x, where the curve keeps its end values"
	low, high, share := slices.Min(series.Values), slices.Max(series.Values), 100*float64(outsideCount)/float64(len(values))
	if outsideCount == len(values) {
		c.Warnf(rangeFormat+"; check that the two have the same unit", s.Series, low, high, share)
	} else if outsideCount > 0 {
		c.Notef(rangeFormat, s.Series, low, high, share)
	}
	output := profiles.Source{Series: new(series.WithValues(values)), Synthetic: series.Synthetic}
	output.Publish(c)
	c.Summaryf("min %.4g, max %.4g, %s", slices.Min(values), slices.Max(values), output.Describe())
	return nil
}
