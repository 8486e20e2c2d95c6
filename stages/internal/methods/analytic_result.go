package methods

import (
	"github.com/headroom-ra/headroom/internal/analytic/copt"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/inventory"
)

// GetTableCache returns the cache of outage tables that the stages of a run share.
func GetTableCache(c *pipeline.Context) *copt.Cache {
	cache, _ := pipeline.Memoize(c, "", func() (*copt.Cache, error) { return new(copt.Cache), nil })
	return cache
}

// WrapExactError attaches the location of setting to an exact method's error. If c is cancelled, it returns c.Err()
// instead.
func WrapExactError(c *pipeline.Context, setting pipeline.Location, err error) error {
	if c.Err() != nil {
		return c.Err()
	}
	return pipeline.Errorf(setting, "%w", err)
}

// roundingTolerance is the relative width of a rounded index's bounds above which ReportRounding warns.
const roundingTolerance = 1e-3

// ReportRounding reports the step to which an exact method rounded capacities, and the resulting bounds on LOLE and
// EENS. r is nil if nothing was rounded.
func ReportRounding(c *pipeline.Context, r *copt.Rounding) {
	switch {
	case r == nil:
	case r.ModelsOnly:
		c.Summaryf("models convolved in steps of %.2g MW", r.StepMW)
	default:
		report := c.Notef
		if r.LOLEHours[1] > (1+roundingTolerance)*r.LOLEHours[0] || r.EENSMWh[1] > (1+roundingTolerance)*r.EENSMWh[0] {
			report = c.Warnf
		}
		report("the capacities have too many distinct sums to tabulate, so they were rounded to steps of %.2g MW, preserving their mean; "+
			"the exact LOLE is between %.5g and %.5g h/yr, and EENS between %.5g and %.5g MWh/yr",
			r.StepMW, r.LOLEHours[0], r.LOLEHours[1], r.EENSMWh[0], r.EENSMWh[1])
	}
}

// AddExactRisks adds the tables risk and, if there are several weather years, weather.
func AddExactRisks(c *pipeline.Context, calendar *grid.Calendar, risks [][]copt.Risk) {
	cells, years := make([]indices.Risk, indices.RiskCells), make([]schemas.WeatherRisk, len(risks))
	for i := range cells {
		cells[i].Month, cells[i].Hour = i/24+1, i%24
	}
	for weather, year := range calendar.Weather {
		years[weather] = schemas.WeatherRisk{Year: year.Label, Weight: year.Weight}
		for step, risk := range risks[weather] {
			hours, energyMWh := float64(risk.LOLP*calendar.StepHours), float64(risk.EDNSMW*calendar.StepHours)
			cell := &cells[(calendar.Month(step)-1)*24+calendar.Hour(step)]
			cell.Hours += float64(year.Weight * hours)
			cell.EnergyMWh += float64(year.Weight * energyMWh)
			years[weather].LOLEHours += hours
			years[weather].EENSMWh += energyMWh
		}
	}
	c.Add(buildRiskTable(cells))
	if len(years) > 1 {
		c.Add(schemas.WeatherRisks.Build(years))
	}
}

// LoadExactSystem returns the system of input, restricted to months, for a method that has no network setting.
func LoadExactSystem(c *pipeline.Context, input pipeline.Input, months *[]int) (*grid.System, error) {
	system, err := inventory.Shared(c, input)
	if err != nil {
		return nil, err
	}
	ReportCalendar(c, &system.Calendar)
	return prepareSystem(system, months)
}
