package models

import (
	"errors"

	"github.com/headroom-ra/headroom/internal/weather/weibull"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/page"
	"github.com/headroom-ra/headroom/stages/internal/profiles"
)

func init() {
	page.Add(&Kinds, pipeline.Spec[irradianceSettings]{
		Name: "irradiance", Revision: 1,
		Summary: "Models irradiance by a mixture of two Weibull distributions for each hour of the day, fitted or given.",
		Doc:     "Give a series to fit, or weight, shapes and scales_w_m2. A power_curve turns the result into output.",
		Example: `stage "irradiance" "site" {
  series = series.irradiance
}`,
		Tables:       []schemas.Schema{schemas.IrradianceCells, schemas.Histogram, schemas.Model},
		Attributes:   distributionAttributes,
		UsesTimezone: true,
		Check:        (*irradianceSettings).validate,
		Run:          runIrradiance,
	})
}

type irradianceSettings struct {
	distributionSettings
	Weight        *float64  `name:"weight" above:"0" below:"1" doc:"Weight ω of the first Weibull."`
	Shapes        []float64 `name:"shapes" min:"0.5" max:"200" doc:"The two shapes."`
	ScalesWM2     []float64 `name:"scales_w_m2" unit:"W/m²" above:"0" max:"5000" doc:"The two scales."`
	HourlyMeanWM2 []float64 `name:"hourly_mean_w_m2" unit:"W/m²" min:"0" max:"2000" doc:"Scales the given density to this mean in each of the 24 hours of the day. It is 0 at night."`
}

func (s *irradianceSettings) validate() error {
	err := errors.Join(
		s.distributionSettings.validate(s, namedSetting{"weight", s.Weight != nil}, namedSetting{"shapes", s.Shapes != nil},
			namedSetting{"scales_w_m2", s.ScalesWM2 != nil}, namedSetting{"hourly_mean_w_m2", s.HourlyMeanWM2 != nil}),
		checkHourly("hourly_mean_w_m2", &s.HourlyMeanWM2))
	if err == nil && !s.Series.IsSet() && (s.Weight == nil || len(s.Shapes) != 2 || len(s.ScalesWM2) != 2) {
		return pipeline.Errorf(nil, "give a series to fit, or a weight, two shapes and two scales_w_m2")
	}
	return err
}

func runIrradiance(c *pipeline.Context, s *irradianceSettings) error {
	if s.Series.IsSet() {
		return s.fitAndPublish(c, 2, buildIrradianceTable)
	}
	if s.HourlyMeanWM2 == nil {
		c.Warnf("the density holds at every hour, night included; give hourly_mean_w_m2 for a daily cycle")
	}
	distribution := weibull.Distribution{Components: []weibull.Component{
		{Weight: *s.Weight, Shape: s.Shapes[0], Scale: s.ScalesWM2[0]},
		{Weight: 1 - *s.Weight, Shape: s.Shapes[1], Scale: s.ScalesWM2[1]},
	}}
	return s.publishCells(c, buildExplicitCells(distribution, s.HourlyMeanWM2), profiles.Source{}, buildIrradianceTable)
}

func buildIrradianceTable(cells []weibull.Cell) *schemas.Table {
	rows := make([]schemas.IrradianceCell, len(cells))
	for i, cell := range cells {
		row, components := &rows[i], cell.Distribution.Components
		row.CellFit = buildCellFit(&cell.Fit)
		if len(components) > 0 {
			row.Weight, row.Shape1, row.Scale1WM2 = &components[0].Weight, &components[0].Shape, &components[0].Scale
		}
		if len(components) > 1 {
			row.Shape2, row.Scale2WM2 = &components[1].Shape, &components[1].Scale
		}
	}
	return schemas.IrradianceCells.Build(rows)
}
