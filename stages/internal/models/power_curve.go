package models

import (
	"cmp"
	"errors"
	"slices"

	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/weather"
	"github.com/headroom-ra/headroom/internal/weather/farm"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/page"
	"github.com/headroom-ra/headroom/stages/internal/profiles"
)

func init() {
	page.Add(&Kinds, pipeline.Spec[powerCurveSettings]{
		Name: "power_curve", Revision: 3,
		Summary: "Turns wind speed or irradiance into output per unit of capacity.",
		Doc:     "A series gives a series, and a fitted model gives a model.",
		Example: `stage "power_curve" "turbine" {
  wind_speed = weibull.site
  cut_in_ms  = 3
  rated_ms   = 13.5
  cut_out_ms = 25
}`,
		Tables:     append([]schemas.Schema{schemas.Curve, schemas.Model}, profiles.SeriesSchemas...),
		Attributes: profiles.Attributes(profiles.CapacityAttribute),
		Check:      (*powerCurveSettings).validate,
		Run:        runPowerCurve,
	})
}

type powerCurveSettings struct {
	WindSpeed       pipeline.Input       `name:"wind_speed" kinds:"series curve arma weibull kde" unit:"m/s" doc:"Wind speed, for a turbine."`
	Curve           *string              `name:"curve" oneof:"linear quadratic" doc:"How output rises from cut-in to rated speed; linear by default."`
	CutInMS         *float64             `name:"cut_in_ms" unit:"m/s" min:"0" doc:"Speed at which the turbine starts; 3 by default."`
	RatedMS         *float64             `name:"rated_ms" unit:"m/s" above:"0" doc:"Speed at which it reaches full output; 13.5 by default."`
	CutOutMS        *float64             `name:"cut_out_ms" unit:"m/s" above:"0" doc:"Speed from which it stops; 25 by default. A maker's table by default ends at its last speed."`
	SpeedsMS        []float64            `name:"speeds_ms" unit:"m/s" min:"0" doc:"The speeds of a maker's table, ascending."`
	PowerKW         []float64            `name:"power_kw" unit:"kW" min:"0" doc:"The power at each of those speeds. The greatest is the rating."`
	Table           pipeline.FileOrInput `name:"table" kinds:"table" doc:"A maker's table with the columns speed_ms and power_kw, in place of those lists."`
	MeasuredHeightM *float64             `name:"measured_height_m" unit:"m" above:"0" doc:"Height of the wind speeds, if it is not the hub's."`
	HubHeightM      *float64             `name:"hub_height_m" unit:"m" above:"0" doc:"Height of the hub."`
	Shear           *float64             `name:"shear" min:"0" max:"1" doc:"Exponent of the power law between the heights; 1/7 by default."`

	Irradiance pipeline.Input `name:"irradiance" kinds:"series curve arma irradiance kde" unit:"W/m²" doc:"Irradiance, for PV. With no more settings, output is full at 1,000 W/m²."`
	Efficiency *float64       `name:"efficiency" above:"0" max:"1" doc:"Efficiency η of the panels."`
	AreaM2     *float64       `name:"area_m2" unit:"m²" above:"0" doc:"Area S of the panels."`
	CapacityMW *float64       `name:"capacity_mw" unit:"MW" above:"0" doc:"Limit of the inverters; by default η × S × 1,000 W/m²."`
}

func (s *powerCurveSettings) buildTurbine() farm.Turbine {
	return farm.Turbine{CutInMS: optional.Or(s.CutInMS, 3), RatedMS: optional.Or(s.RatedMS, 13.5), CutOutMS: optional.Or(s.CutOutMS, 25)}
}

func (s *powerCurveSettings) validate() error {
	formula := []namedSetting{{"curve", s.Curve != nil}, {"cut_in_ms", s.CutInMS != nil}, {"rated_ms", s.RatedMS != nil}}
	table := []namedSetting{{"speeds_ms", s.SpeedsMS != nil}, {"power_kw", s.PowerKW != nil}, {"table", s.Table.IsSet()}}
	heights := []namedSetting{{"measured_height_m", s.MeasuredHeightM != nil}, {"hub_height_m", s.HubHeightM != nil}, {"shear", s.Shear != nil}}
	panels := []namedSetting{{"efficiency", s.Efficiency != nil}, {"area_m2", s.AreaM2 != nil}, {"capacity_mw", s.CapacityMW != nil}}
	switch t := s.buildTurbine(); {
	case s.WindSpeed.IsSet() == s.Irradiance.IsSet():
		return pipeline.Errorf(nil, "give either wind_speed or irradiance")
	case s.Irradiance.IsSet() && countSet(panels...) > 0 && countSet(panels[:2]...) < 2:
		return pipeline.Errorf(nil, "give both efficiency and area_m2, or else set the size with capacity_mw on the renewable")
	case s.Irradiance.IsSet():
		return rejectSettings(s, "is for wind_speed, not irradiance", slices.Concat(formula, table, heights, []namedSetting{{"cut_out_ms", s.CutOutMS != nil}})...)
	case countSet(panels...) > 0:
		return rejectSettings(s, "is for irradiance, not wind_speed", panels...)
	case countSet(heights...) > 0 && countSet(heights[:2]...) < 2:
		return pipeline.Errorf(nil, "scaling to hub height needs both measured_height_m and hub_height_m")
	case s.Table.IsSet():
		return rejectSettings(s, "has no use with a table; remove one", slices.Concat(formula, table[:2])...)
	case countSet(table...) > 0:
		return errors.Join(checkPoints(&s.PowerKW, s.SpeedsMS, s.PowerKW), rejectSettings(s, "has no use with a maker's table; remove one", formula...))
	case t.CutInMS >= t.RatedMS || t.RatedMS >= t.CutOutMS:
		return pipeline.Errorf(nil, "cut_in_ms, rated_ms and cut_out_ms must ascend, and are %g, %g and %g", t.CutInMS, t.RatedMS, t.CutOutMS)
	}
	return nil
}

// checkPoints validates the points of a manufacturer's power table.
func checkPoints(setting pipeline.Location, speedsMS, powerKW []float64) error {
	if len(speedsMS) < 2 || len(speedsMS) != len(powerKW) || slices.Max(powerKW) == 0 {
		return pipeline.Errorf(setting, "a maker's table needs two or more speeds and as many powers, not all 0; it has %d and %d", len(speedsMS), len(powerKW))
	}
	return checkAscending("speeds_ms", speedsMS)
}

func (s *powerCurveSettings) buildWindCurve(c *pipeline.Context) (curve farm.Curve, err error) {
	switch {
	case s.Table.IsSet():
		points, err := readNumberColumns(c, s.Table, [2]string{"speed_ms", "power_kw"}, true)
		if err := cmp.Or(err, checkPoints(&s.Table, points[0], points[1])); err != nil {
			return nil, err
		}
		curve = farm.NewTableCurve(points[0], points[1], s.CutOutMS)
	case s.SpeedsMS != nil:
		curve = farm.NewTableCurve(s.SpeedsMS, s.PowerKW, s.CutOutMS)
	case optional.Or(s.Curve, "") == "quadratic":
		curve = s.buildTurbine().QuadraticCurve()
	default:
		curve = s.buildTurbine().LinearCurve()
	}
	if s.HubHeightM != nil {
		curve = curve.ScaleToHubHeight(*s.MeasuredHeightM, *s.HubHeightM, optional.Or(s.Shear, 1.0/7))
	}
	return curve, nil
}

// buildPVCurve returns the curve and the plant's capacity, which is 0 if area_m2 is not set.
func (s *powerCurveSettings) buildPVCurve() (curve farm.Curve, capacityMW float64) {
	efficiency, areaM2 := optional.Or(s.Efficiency, 1), optional.Or(s.AreaM2, 1)
	capacityMW = optional.Or(s.CapacityMW, efficiency*areaM2*farm.StandardIrradianceWM2/1e6)
	curve = farm.NewPVCurve(efficiency, areaM2, capacityMW)
	if s.AreaM2 == nil {
		return curve, 0
	}
	return curve, capacityMW
}

func runPowerCurve(c *pipeline.Context, s *powerCurveSettings) error {
	// A mean outside the plausible range suggests a wrong unit or column.
	in, unit, plausible, maxInput := s.WindSpeed, "m/s", [2]float64{1, 30}, 32.0
	curve, err := s.buildWindCurve(c)
	if err != nil {
		return err
	}
	var capacityMW float64
	if s.Irradiance.IsSet() {
		in, unit, plausible, maxInput = s.Irradiance, "W/m²", [2]float64{10, 1400}, 1280
		curve, capacityMW = s.buildPVCurve()
	}
	source, err := profiles.Read(in.Result())
	if err != nil {
		return err
	}
	if mean := source.Mean(); mean < plausible[0] || mean > plausible[1] {
		c.Warnf("%s has a mean of %.3g, which is unlikely in %s; check its column and its unit", in, mean, unit)
	}

	output := profiles.Source{CapacityMW: capacityMW, Synthetic: source.Synthetic}
	if source.Series != nil {
		output.Series = new(source.Series.WithValues(slicesx.Map(source.Series.Values, curve)))
	} else {
		output.Model = weather.MapValues(source.Model, curve)
	}
	const steps = 128
	var points []schemas.CurvePoint
	for i := range steps + 1 {
		x := maxInput * float64(i) / steps
		points = append(points, schemas.CurvePoint{Input: x, OutputPU: curve(x)})
	}
	c.Add(schemas.Curve.Build(points))
	output.Publish(c)
	c.Summaryf("%s", output.Describe())
	return nil
}
