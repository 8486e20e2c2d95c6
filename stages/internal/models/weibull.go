package models

import (
	"errors"

	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/internal/weather/weibull"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/page"
	"github.com/headroom-ra/headroom/stages/internal/profiles"
)

func init() {
	page.Add(&Kinds, pipeline.Spec[weibullSettings]{
		Name: "weibull", Revision: 1,
		Summary: "Models wind speed by a Weibull distribution for each hour of the day, fitted or given.",
		Doc:     "Give a series to fit, or a size (scale_ms, mean_ms or hourly_mean_ms) and a spread (shape or an uncertainty block). A power_curve turns the result into output.",
		Example: `stage "weibull" "site" {
  shape    = 2
  scale_ms = 8
}`,
		Tables:       []schemas.Schema{schemas.WeibullCells, schemas.Histogram, schemas.Model},
		Attributes:   distributionAttributes,
		UsesTimezone: true,
		Check:        (*weibullSettings).validate,
		Run:          runWeibull,
	})
}

type weibullSettings struct {
	distributionSettings
	Shape        *float64  `name:"shape" min:"0.5" max:"200" doc:"Shape k."`
	ScaleMS      *float64  `name:"scale_ms" unit:"m/s" above:"0" max:"100" doc:"Scale c."`
	MeanMS       *float64  `name:"mean_ms" unit:"m/s" above:"0" max:"100" doc:"Mean speed, in place of the scale."`
	HourlyMeanMS []float64 `name:"hourly_mean_ms" unit:"m/s" min:"0" max:"100" doc:"Mean speed in each of the 24 hours of the day, in place of the scale."`
}

func (s *weibullSettings) validate() error {
	sizes := []namedSetting{{"scale_ms", s.ScaleMS != nil}, {"mean_ms", s.MeanMS != nil}, {"hourly_mean_ms", s.HourlyMeanMS != nil}}
	err := errors.Join(s.distributionSettings.validate(s, append(sizes, namedSetting{"shape", s.Shape != nil})...), checkHourly("hourly_mean_ms", &s.HourlyMeanMS))
	switch {
	case err != nil || s.Series.IsSet():
		return err
	case countSet(sizes...) != 1:
		return pipeline.Errorf(nil, "give a series to fit, or exactly one of scale_ms, mean_ms and hourly_mean_ms")
	case s.Shape == nil && (s.Uncertainty == nil || s.ScaleMS != nil):
		return pipeline.Errorf(nil, "give a shape, such as 2, or a mean speed and an uncertainty block")
	}
	return nil
}

func runWeibull(c *pipeline.Context, s *weibullSettings) error {
	if s.Series.IsSet() {
		return s.fitAndPublish(c, 1, buildWeibullTable)
	}
	if s.Shape != nil && s.ScaleMS == nil && s.Uncertainty != nil {
		c.Notef("the uncertainty set decides the spread, so shape has no effect")
	}
	// The mean and the uncertainty set replace the placeholder scale and shape.
	distribution := weibull.Distribution{Components: []weibull.Component{{Weight: 1, Shape: optional.Or(s.Shape, 2), Scale: optional.Or(s.ScaleMS, 1)}}}
	if s.MeanMS != nil {
		distribution = distribution.WithMean(*s.MeanMS)
	}
	return s.publishCells(c, buildExplicitCells(distribution, s.HourlyMeanMS), profiles.Source{}, buildWeibullTable)
}

func buildWeibullTable(cells []weibull.Cell) *schemas.Table {
	rows := make([]schemas.WeibullCell, len(cells))
	for i, cell := range cells {
		rows[i].CellFit = buildCellFit(&cell.Fit)
		for _, component := range cell.Distribution.Components {
			rows[i].Shape, rows[i].ScaleMS = &component.Shape, &component.Scale
		}
	}
	return schemas.WeibullCells.Build(rows)
}
