package models

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/internal/weather"
	"github.com/headroom-ra/headroom/internal/weather/kde"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/page"
	"github.com/headroom-ra/headroom/stages/internal/profiles"
)

func init() {
	page.Add(&Kinds, pipeline.Spec[kdeSettings]{
		Name: "kde", Revision: 1,
		Summary: "Fits a kernel density of wind, PV or load to each season and hour of the day.",
		Doc:     "The result serves as a profile for analytic, nsmcs and eda. It has no chronology, so smcs refuses it.",
		Example: `stage "kde" "wind" {
  series  = series.wind
  seasons = seasons.wind
}`,
		Tables:       []schemas.Schema{schemas.KDECells, schemas.Histogram, schemas.Model},
		Attributes:   profiles.Attributes(profiles.CapacityAttribute),
		UsesTimezone: true,
		Check:        (*kdeSettings).validate,
		Run:          runKDE,
	})
}

type kdeSettings struct {
	Series      pipeline.Input `name:"series,required" kinds:"series curve arma power_curve" doc:"The record to fit."`
	Seasons     pipeline.Input `name:"seasons" kinds:"seasons" doc:"The seasons. Without them the whole year is one: the crude model."`
	Kernel      string         `name:"kernel" default:"normal" oneof:"normal box triangle epanechnikov" doc:"Shape put on each value."`
	Bandwidth   results.Value  `name:"bandwidth" default:"\"silverman\"" doc:"The kernel's standard deviation in the units of the series, or the rule that finds it for each cell: \"silverman\" or \"cross_validation\"."`
	Boundary    string         `name:"boundary" default:"reflect" oneof:"reflect clip" doc:"reflect keeps values on a bound as point masses, and reflects the others' kernels. clip smooths every value and moves what spills over onto the bound, which makes power at night."`
	Lower       *float64       `name:"lower" doc:"Lower bound; by default 0, or the minimum value if that is lower."`
	Upper       *float64       `name:"upper" doc:"Upper bound; by default the maximum value."`
	MatchMonths *bool          `name:"match_months" doc:"Adjusts a season's density to the moments of each of its months. It is on by default if there are seasons and the boundary reflects."`
	MinSamples  int            `name:"min_samples" default:"20" min:"1" doc:"Minimum number of values that a cell needs."`
	Resolution  int            `name:"resolution" default:"256" min:"2" max:"4096" doc:"No atom of the model holds more than 1/resolution of a density's probability or range."`
}

func (s *kdeSettings) validate() error {
	number, fixed := s.Bandwidth.(results.Number)
	switch {
	case fixed && number <= 0:
		return pipeline.Errorf(&s.Bandwidth, "bandwidth must be above 0")
	case !fixed && s.Bandwidth != results.Text("silverman") && s.Bandwidth != results.Text("cross_validation"):
		return pipeline.Errorf(&s.Bandwidth, `bandwidth cannot be %s; give a number, "silverman" or "cross_validation"`, s.Bandwidth)
	case s.Boundary == "clip" && optional.Or(s.MatchMonths, false):
		return pipeline.Errorf(&s.MatchMonths, `match_months needs boundary = "reflect"`)
	}
	return nil
}

// buildOptions returns the estimator options for a record's values.
func (s *kdeSettings) buildOptions(values []float64) (o kde.Options, err error) {
	o = kde.DefaultOptions(values)
	if o.Seasons, err = readSeasons(s.Seasons, o.Seasons); err != nil {
		return o, err
	}
	bandwidth, _ := s.Bandwidth.(results.Number)
	o.Estimator = kde.Estimator{
		Kernel: kde.Kernel(s.Kernel), Bandwidth: float64(bandwidth), CrossValidate: s.Bandwidth == results.Text("cross_validation"),
		Lower: optional.Or(s.Lower, o.Lower), Upper: optional.Or(s.Upper, o.Upper), Clip: s.Boundary == "clip",
	}
	o.MatchMonths = optional.Or(s.MatchMonths, s.Seasons.IsSet() && !o.Clip)
	o.MinSamples, o.Resolution = s.MinSamples, s.Resolution
	switch minValue, maxValue := slices.Min(values), slices.Max(values); {
	case minValue < o.Lower:
		return o, pipeline.Errorf(&s.Lower, "%s falls to %g, below the lower bound of %g", s.Series, minValue, o.Lower)
	case maxValue > o.Upper:
		return o, pipeline.Errorf(&s.Upper, "%s reaches %g, above the upper bound of %g", s.Series, maxValue, o.Upper)
	case minValue < maxValue && o.Bandwidth > o.Upper-o.Lower:
		return o, pipeline.Errorf(&s.Bandwidth, "bandwidth %g is wider than the whole range, %g to %g; give it in the units of the series", o.Bandwidth, o.Lower, o.Upper)
	}
	return o, nil
}

func runKDE(c *pipeline.Context, s *kdeSettings) error {
	series, err := readSeries(s.Series)
	if err != nil {
		return err
	}
	options, err := s.buildOptions(series.Values)
	if err != nil {
		return err
	}
	record := newRecord(series, profiles.Frame(c))
	model, cells, err := kde.Fit(c, record, options)
	if err != nil {
		return annotateSparseError(err, s.Series, "use fewer seasons or a lower min_samples")
	}
	warnOfMissingMonths(c, s.Series, record)
	if cells[0].Hour != weather.AllDay {
		profiles.WarnOfZone(c, series.UnnamedZone)
	}

	var rows []schemas.KDECell
	var bars []schemas.HistogramBar
	for _, cell := range cells {
		rows = append(rows, schemas.KDECell{CellFit: buildCellFit(&cell.Fit), AtUpper: cell.Density.PointMass(options.Upper), Bandwidth: cell.Bandwidth})
		bars = append(bars, buildHistogramRows(&cell.Fit)...)
	}
	c.Add(schemas.KDECells.Build(rows), schemas.Histogram.Build(bars))
	profile := profiles.Source{Model: model, Peak: slices.Max(series.Values), CapacityMW: profiles.CapacityOf(s.Series.Result()), Synthetic: series.Synthetic}
	profile.Publish(c)
	c.Summaryf("%d densities, %s", len(cells), profile.Describe())
	return nil
}
