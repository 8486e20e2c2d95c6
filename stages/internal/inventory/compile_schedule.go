package inventory

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/grid/schedule"
	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/schemas"
)

// addMaintenance applies the maintenance plan in each study year that the calendar overlaps.
func (k *compiler) addMaintenance() {
	for _, o := range k.maintenance {
		i, found := k.findUnit(o.Unit)
		if !found {
			k.report(k.find(o.Unit, plantTypes...).errorf("dispatch", `it has maintenance, which works only with dispatch = "peak_shaving"`))
			continue
		}
		u, spans := &k.system.Units[i], k.system.Calendar.WeekSpans(*o.FirstWeek, *o.LastWeek)
		if spans == nil && k.horizon == nil {
			k.notef("the maintenance of %q from week %d lies beyond the study year", o.Unit, *o.FirstWeek)
		}
		u.Maintenance = grid.Union(u.Maintenance, spans)
	}
}

// maxScheduledSteps limits the memory of peak-shaving schedules to 1 GB.
const maxScheduledSteps = 1 << 27

// shavePeaks gives each peak-shaving plant its schedule as a profile. A horizon takes its part of the schedule of the
// whole months that it overlaps. If the series do not cover those, it has its share of each month's energy.
func (k *compiler) shavePeaks() error {
	c := &k.system.Calendar
	if len(k.peakShavers) == 0 {
		return nil
	}
	if len(k.peakShavers)*len(c.Weather)*c.Steps > maxScheduledSteps {
		return k.peakShavers[0].errorf("", "%d peak-shaving plants over %d weather years are too many; merge plants, or use fewer years", len(k.peakShavers), len(c.Weather))
	}
	if k.horizon != nil {
		view := *k.inventory
		view.horizon = k.horizon.ExtendToMonths()
		wide := view.newCompiler()
		if wide.assemble(k.loadedSeries) == nil && slices.Equal(wide.system.Calendar.Weather, c.Weather) && wide.system.Calendar.StepHours == c.StepHours {
			err := wide.scheduleShavers()
			if err == nil {
				k.copySchedules(wide)
			}
			return err
		}
	}
	return k.scheduleShavers()
}

// copySchedules takes the horizon's part of the schedules of a compiler whose calendar contains it.
func (k *compiler) copySchedules(wide *compiler) {
	s := k.system
	first := s.Calendar.LeadSteps - wide.system.Calendar.LeadSteps
	cut := func(p *grid.Profile) *grid.Profile {
		return p.MapYears(func(year []float64) []float64 { return year[first : first+s.Calendar.Steps] })
	}
	for _, a := range k.peakShavers {
		i, _ := k.findUnit(a.name())
		if wide.system.Units[i].Profile != nil {
			s.Units[i].Profile = cut(wide.system.Units[i].Profile)
		}
	}
	for _, pumping := range wide.pumpingLoads {
		pumping.Profile = cut(pumping.Profile)
		s.Loads = append(s.Loads, pumping)
	}
	k.sortLoads()
}

func (k *compiler) scheduleShavers() error {
	s := k.system
	var assets []*asset
	var plants []schedule.Plant
	for _, a := range k.peakShavers {
		var plant schedule.Plant
		plant.Unit, _ = k.findUnit(a.name())
		if a.assetType == storageAsset {
			store := k.compileStore(a)
			plant.Pump = &schedule.Pump{
				PowerMW: store.PowerMW, ChargeMW: store.ChargeMW, EnergyMWh: store.EnergyMWh,
				ChargeEfficiency: store.ChargeEfficiency, DischargeEfficiency: store.DischargeEfficiency,
			}
		} else {
			plant.MonthlyMWh, plant.MinMW = k.getMonthlyEnergy(a), optional.Or(getRow[schemas.Hydro](a).MinMW, 0)
		}
		// When only validating, a plant with no min_mw cannot fail.
		if k.loadedSeries == nil || plant.MinMW > 0 {
			assets, plants = append(assets, a), append(plants, plant)
		}
	}
	if k.errs != nil {
		return k.joinErrors()
	}
	loadCount := len(s.Loads)
	for _, deficit := range schedule.ModifyLoad(s, plants, k.options.ShaveByArea) {
		k.report(assets[deficit.Plant].errorf("min_mw",
			"min_mw takes %.6g MWh in month %d, which has only %.6g; lower it, or raise monthly_energy_mwh", deficit.RequiredMWh, deficit.Month, deficit.BudgetMWh))
	}
	k.pumpingLoads = slices.Clone(s.Loads[loadCount:])
	k.sortLoads()
	return k.joinErrors()
}

// getMonthlyEnergy returns a hydro plant's monthly_energy_mwh. A month that a horizon covers in part has that share of it.
func (k *compiler) getMonthlyEnergy(a *asset) [][]float64 {
	years := k.getMonthlyValues(a, "monthly_energy_mwh")
	if k.horizon == nil {
		return years
	}
	c := &k.system.Calendar
	prorated := make([][]float64, len(years))
	for i, year := range years {
		prorated[i] = slices.Clone(year)
		for month := range year {
			if span := c.MonthSpan(month + 1); span.Len() > 0 {
				t := c.Time(span.Start)
				dayCount := t.AddDate(0, 1, -t.Day()).Day()
				prorated[i][month] *= float64(span.Len()) / float64(dayCount*c.StepsPerDay())
			}
		}
	}
	return prorated
}
