package copt

import (
	"fmt"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// maxTabulatedValues is the maximum number of distinct values in a capacity series, such as seasonal ratings, for its
// unit to be tabulated with the constant units.
const maxTabulatedValues = 12

// maxEnumeratedStates is the maximum number of joint states for which units with time-varying outage rates are
// enumerated, which avoids one table per step.
const maxEnumeratedStates = 64

// A copperPlate evaluates a system's units and loads without a network.
type copperPlate struct {
	system    *grid.System
	snapshots []snapshot
	// classes groups the snapshots that have the same supply distribution.
	classes *partition
	// fleets[0] holds the units that need no scaling by a profile.
	fleets  []profileFleet
	sources []source
	// demandMW is the forecast customer load at each snapshot, excluding loads with fitted models. firmMW is the
	// deterministic supply minus fixed loads, by forecast error.
	demandMW []float64
	firmMW   [7][]float64

	// unitsRounded is true if capacities were rounded before any fitted model was convolved.
	unitsRounded bool

	convolver convolver
	total     runningSum
	scratch   [2][]atom
	draw      runningSum
}

// A profileFleet is a fleet whose units share one profile and one forecast error.
type profileFleet struct {
	*fleet
	// scale is a unit of 1 MW with that profile and that error.
	scale grid.Unit
}

func (f *profileFleet) scaledTableAt(i int, profile float64, sigmas int) scaledTable {
	return scaledTable{f.tableAt(i), f.scale.OfferMW(0, profile, sigmas)}
}

// A source is a draw from a fitted model, with the fleets and loads that it scales.
type source struct {
	model             *grid.Model
	fleets            []profileFleet
	demandMW, fixedMW float64
}

// Check returns an error that names the first asset that tables cannot model.
func Check(s *grid.System) error {
	if len(s.Stores) > 0 {
		store := &s.Stores[0]
		return fmt.Errorf("%s %q carries energy from step to step, which an outage table cannot model; use smcs", store.Kind, store.Name)
	}
	if s.Copula != nil {
		return fmt.Errorf("the copula ties the draws of %q together, which an outage table cannot model; use nsmcs", s.Copula.Assets)
	}
	for i := range s.Units {
		if u := &s.Units[i]; u.Outages == nil {
			return fmt.Errorf("unit %q has no outage data; a perfect unit says forced_outage_rate = 0", u.Name)
		}
	}
	return nil
}

func newCopperPlate(s *grid.System, snapshots []snapshot, cache *Cache) (*copperPlate, error) {
	p := &copperPlate{system: s, snapshots: snapshots, classes: newPartition(snapshots)}
	var firm, random []grid.Unit
	for _, u := range s.Units {
		switch {
		case u.Profile.IsFitted():
		case u.Outages.Varies():
			random = append(random, u)
		default:
			firm = append(firm, u)
		}
	}
	p.addDeterministic(firm)

	var err error
	if p.fleets, err = p.groupIntoFleets(random, cache); err != nil {
		return nil, err
	}
	for _, from := range s.Sources() {
		if err := p.addSource(from, cache); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// addDeterministic sums the loads without fitted models and the units that never fail.
func (p *copperPlate) addDeterministic(units []grid.Unit) {
	s := p.system
	demand, fixed := s.Clone(), s.Clone()
	demand.Loads, fixed.Loads = nil, nil
	for _, l := range s.Loads {
		switch l.Reserve = false; {
		case l.Profile.IsFitted():
		case l.Fixed:
			l.Fixed = false
			fixed.Loads = append(fixed.Loads, l)
		default:
			demand.Loads = append(demand.Loads, l)
		}
	}
	p.demandMW = p.demandBySnapshot(demand)
	deterministicMW := p.demandBySnapshot(fixed)
	for i := range deterministicMW {
		deterministicMW[i] = -deterministicMW[i]
	}
	add := func(sum []float64, u *grid.Unit, sigmas int) {
		level := u.Outages.MeanLevel()
		for i, m := range p.snapshots {
			sum[i] += float64(level * u.OfferMW(m.step, valueAt(u.Profile, m), sigmas))
		}
	}
	for i := range units {
		if units[i].ForecastError == 0 {
			add(deterministicMW, &units[i], 0)
		}
	}
	for e := range p.firmMW {
		p.firmMW[e] = deterministicMW
		if !hasUnitForecastError(s) {
			continue
		}
		p.firmMW[e] = slices.Clone(deterministicMW)
		for i := range units {
			if units[i].ForecastError != 0 {
				add(p.firmMW[e], &units[i], e-3)
			}
		}
	}
}

func (p *copperPlate) demandBySnapshot(s *grid.System) []float64 {
	var year []float64
	mw := make([]float64, len(p.snapshots))
	for i, m := range p.snapshots {
		if i == 0 || m.weather != p.snapshots[i-1].weather {
			year = s.DemandMW(m.weather, nil)
		}
		mw[i] = year[m.step]
	}
	return mw
}

// groupIntoFleets groups units by profile and forecast error. The first fleet holds those that need no scaling.
func (p *copperPlate) groupIntoFleets(units []grid.Unit, cache *Cache) ([]profileFleet, error) {
	fleets, members := []profileFleet{{scale: grid.Unit{CapacityMW: 1}}}, [][]grid.Unit{nil}
	var varyingRateUnits []grid.Unit
	for _, u := range units {
		i := 0
		if u.ForecastError != 0 || u.Profile != nil && !hasFewDistinctValues(u.Profile) {
			i = slices.IndexFunc(fleets, func(f profileFleet) bool {
				return f.scale.ForecastError == u.ForecastError && areProfilesEqual(f.scale.Profile, u.Profile)
			})
			if i < 0 {
				i, members = len(fleets), append(members, nil)
				fleets = append(fleets, profileFleet{scale: grid.Unit{CapacityMW: 1, Profile: u.Profile, ForecastError: u.ForecastError}})
			}
			u.Profile, u.ForecastError = nil, 0
		}
		if i == 0 && u.Outages.OutageRate != nil {
			varyingRateUnits = append(varyingRateUnits, u)
		} else {
			members[i] = append(members[i], u)
		}
	}
	if n := len(varyingRateUnits); n > 0 && n < 32 && 1<<n <= maxEnumeratedStates {
		fleets, members = append(fleets, profileFleet{scale: grid.Unit{CapacityMW: 1}}), append(members, varyingRateUnits)
	} else {
		members[0] = append(members[0], varyingRateUnits...)
	}
	for i := range fleets {
		var err error
		if fleets[i].fleet, err = newFleet(members[i], p.snapshots, cache); err != nil {
			return nil, err
		}
		p.classes.splitBy(fleets[i].configs)
		p.classes.splitBySeries(fleets[i].scale.Profile)
	}
	return fleets, nil
}

func hasFewDistinctValues(p *grid.Profile) bool {
	var values []float64
	for _, year := range p.Years {
		for _, v := range year {
			if !slices.Contains(values, v) {
				if values = append(values, v); len(values) > maxTabulatedValues {
					return false
				}
			}
		}
	}
	return p.Model == nil
}

func areProfilesEqual(a, b *grid.Profile) bool {
	return a == b || a != nil && b != nil && a.Model == b.Model && slices.EqualFunc(a.Years, b.Years, slices.Equal)
}

func (p *copperPlate) addSource(gridSource grid.Source, cache *Cache) error {
	s, added := p.system, source{model: gridSource.Model}
	for _, i := range gridSource.Loads {
		if l := &s.Loads[i]; l.Fixed {
			added.fixedMW += l.MW
		} else {
			added.demandMW += l.MW
		}
	}
	units := slicesx.Map(gridSource.Units, func(i int) grid.Unit { return s.Units[i] })
	fleets, err := p.groupIntoFleets(units, cache)
	if err != nil {
		return err
	}
	added.fleets = fleets[1:] // all its units follow the model
	p.sources = append(p.sources, added)
	p.classes.split(func(i int) float64 { return float64(gridSource.Model.CellIndex(&s.Calendar, p.snapshots[i].step)) })
	return nil
}

// A forecast is a pair of load and unit forecast errors, in standard deviations, with its probability.
type forecast struct {
	load, units int
	p           float64
}

func hasUnitForecastError(s *grid.System) bool {
	return slices.ContainsFunc(s.Units, func(u grid.Unit) bool { return u.ForecastError != 0 })
}

// listForecasts returns every combination of the forecast errors of s.
func listForecasts(s *grid.System) []forecast {
	steps := func(hasError bool) []float64 {
		if hasError {
			return grid.ForecastSteps[:]
		}
		return []float64{1}
	}
	var forecasts []forecast
	units, load := steps(hasUnitForecastError(s)), steps(s.LoadError != 0)
	for u, pu := range units {
		for l, pl := range load {
			forecasts = append(forecasts, forecast{l - len(load)/2, u - len(units)/2, pl * pu})
		}
	}
	return forecasts
}

// netLoadMW returns the load minus the deterministic supply at snapshot i.
func (p *copperPlate) netLoadMW(i int, f forecast) float64 {
	return float64(p.demandMW[i]*grid.ForecastFactor(p.system.LoadError, f.load)) - p.firmMW[f.units+3][i]
}
