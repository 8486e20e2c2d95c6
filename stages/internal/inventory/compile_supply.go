package inventory

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/grid/outage"
	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/profiles"
)

// The ways in which an energy-limited plant is run.
const shortfallDispatch, shavingDispatch = "shortfall", "peak_shaving"

func (k *compiler) addSupply() {
	s := k.system
	for a := range k.iterate(unitAsset, renewableAsset) {
		u := k.compilePlant(a)
		k.applyRatings(a, &u)
		s.Units = append(s.Units, u)
	}
	for a := range k.iterate(hydroAsset) {
		k.addHydro(a)
	}
	for a := range k.iterate(storageAsset, reservoirAsset) {
		k.addStore(a)
	}
	for a := range k.iterate(responseAsset) {
		k.addResponse(a)
	}
	slices.SortFunc(s.Units, func(a, b grid.Unit) int { return strings.Compare(a.Name, b.Name) })
	slices.SortFunc(s.Stores, func(a, b grid.Store) int { return strings.Compare(a.Name, b.Name) })
	k.sortLoads()
}

// compilePlant compiles a unit, a renewable or a hydro plant.
func (k *compiler) compilePlant(a *asset) grid.Unit {
	p := getRow[schemas.Plant](a)
	grossMW := optional.Or(p.CapacityMW, 0)
	u := grid.Unit{
		Name: p.Name, Kind: optional.Or(p.Kind, ""), Bus: k.busIndex[a.node()],
		CapacityMW:  grossMW * (1 - optional.Or(p.AuxiliaryConsumption, 0)),
		InertiaMWs:  grossMW * optional.Or(p.InertiaS, 0),
		HasSetPoint: p.PSetMW != nil, PSetMW: optional.Or(p.PSetMW, 0), QSetMvar: optional.Or(p.QSetMvar, 0), VSetPU: optional.Or(p.VSetPU, 0),
	}
	if u.HasQLimits = p.QMinMvar != nil || p.QMaxMvar != nil; u.HasQLimits {
		u.QMinMvar, u.QMaxMvar = optional.Or(p.QMinMvar, math.Inf(-1)), optional.Or(p.QMaxMvar, math.Inf(1))
	}
	if u.QMinMvar > u.QMaxMvar {
		k.report(a.errorf("q_min_mvar", "q_min_mvar %g is above q_max_mvar %g", u.QMinMvar, u.QMaxMvar))
	}
	if p.QSetMvar != nil && p.PSetMW == nil {
		k.report(a.errorf("q_set_mvar", "q_set_mvar needs p_set_mw"))
	}
	data := k.buildOutageData(a, &p.Outages)
	if u.Renewable = a.assetType == renewableAsset; u.Renewable {
		r := getRow[schemas.Renewable](a)
		data.Members, u.ForecastError = optional.Or(r.Turbines, 1), optional.Or(r.ForecastError, 0)
	} else {
		addUnitOutages(data, getRow[schemas.Unit](a))
	}
	if grossMW == 0 && a.has("states_mw", "derated_mw") && slices.Max(slices.Concat(data.StatesMW, a.getNumbers("derated_mw"), []float64{0})) == 0 {
		u.Outages = grid.Perfect() // scaled to nothing
	} else {
		u.Outages = k.buildChain(a, data, grossMW)
	}
	k.applyPlantProfile(a, &u)
	if u.Outages == nil && u.Renewable {
		u.Outages = grid.Perfect()
	}
	return u
}

func addUnitOutages(data *outage.Data, u *schemas.Unit) {
	data.States = outage.States{
		StatesMW: u.StatesMW, Probabilities: u.StateProbabilities, TransitionsPerYear: u.TransitionsPerYear,
		DeratedMW: u.DeratedMW, DeratedProbability: u.DeratedProbability,
	}
	data.Transformer = outage.Cycle{
		ForcedOutageRate: u.TransformerOutageRate, MTTFHours: u.TransformerMTTFHours, MTTRHours: u.TransformerMTTRHours,
		FailuresPerYear: u.TransformerFailuresPerYear, RepairsPerYear: u.TransformerRepairsPerYear,
	}
}

// applyPlantProfile gives a plant its profile, or the states of the Markov model that it follows.
func (k *compiler) applyPlantProfile(a *asset, u *grid.Unit) {
	id, inMW := a.Series["profile"], a.Series["capacity_mw"]
	switch source := k.profiles[id]; {
	case id != "" && inMW != "":
		k.report(a.errorf("profile", "it has a profile, and a capacity_mw that is a series; give capacity_mw as a number, or leave out the profile"))
	case inMW != "":
		u.Profile = k.getShape(a, "capacity_mw")
	case id == "":
	case k.report(k.checkOutput(a, source)):
	case source.Chain != nil && k.variesOnlyByProfile(u):
		u.Outages = source.Chain
		if !u.HasQLimits {
			u.QMinByStatePU, u.QMaxByStatePU = source.QMinPU, source.QMaxPU
		}
	default:
		u.Profile = k.getOutputProfile(a, id)
		if source.Chain != nil && !u.HasQLimits {
			u.QByOutput = grid.NewCapability(source.Chain.Levels, source.QMinPU, source.QMaxPU)
		}
	}
}

// applyRatings gives a plant the profile of its monthly or seasonal ratings, if it has any.
func (k *compiler) applyRatings(a *asset, u *grid.Unit) {
	const monthly = "monthly_capacity_mw"
	switch ratings, grossMW, isSeasonal := a.getNumbers(monthly), a.sizeMW(), a.has(seasonalAttributes...); {
	case ratings == nil && !isSeasonal:
	case ratings != nil && isSeasonal:
		k.report(a.errorf(monthly, "monthly_capacity_mw and the seasonal ratings both give the capacity; keep one"))
	case u.Profile != nil && isSeasonal:
		k.report(a.errorf("", "a series and the seasonal ratings both give the capacity; keep one"))
	case u.Profile != nil:
		k.report(a.errorf(monthly, "monthly_capacity_mw and a series both give the capacity; keep one"))
	case isSeasonal:
		k.applySeasonalRatings(getRow[schemas.Unit](a), u)
	case slices.Max(ratings) > grossMW:
		k.report(a.errorf(monthly, "monthly_capacity_mw reaches %g, above the capacity of %g MW", slices.Max(ratings), grossMW))
	case grossMW > 0:
		u.Profile = k.buildMonthlyProfile(k.getMonthlyValues(a, monthly), grossMW)
	}
}

var seasonalAttributes = []string{"summer_capacity_mw", "winter_capacity_mw"}

// applySeasonalRatings makes the higher rating the unit's capacity, since a winter rating may exceed the nameplate.
func (k *compiler) applySeasonalRatings(row *schemas.Unit, u *grid.Unit) {
	summerMW, winterMW := optional.Or(row.SummerCapacityMW, *row.CapacityMW), optional.Or(row.WinterCapacityMW, *row.CapacityMW)
	maxMW := max(summerMW, winterMW)
	if u.CapacityMW = maxMW * (1 - optional.Or(row.AuxiliaryConsumption, 0)); summerMW == winterMW {
		return
	}
	shares := slices.Repeat([]float64{winterMW / maxMW}, 12)
	for _, month := range k.options.SummerMonths {
		shares[month-1] = summerMW / maxMW
	}
	u.Profile = k.deriveProfile("", fmt.Sprint(shares), func() *grid.Profile { return k.buildMonthlyProfile([][]float64{shares}, 1) })
}

// addIdleMonths takes each plant out, as maintenance does, outside its months.
func (k *compiler) addIdleMonths() {
	for a := range k.iterate(plantTypes...) {
		if i, found := k.findUnit(a.name()); found && a.has("months") {
			u := &k.system.Units[i]
			u.Maintenance = grid.Union(u.Maintenance, k.listIdleSpans(a))
		}
	}
}

// variesOnlyByProfile reports whether a plant has no outages, forecast error or copula to combine with its profile.
func (k *compiler) variesOnlyByProfile(u *grid.Unit) bool {
	return !u.Outages.Varies() && u.Outages.MeanLevel() == 1 && u.ForecastError == 0 &&
		(k.copula == nil || !slices.Contains(k.copula.Assets, u.Name))
}

// maxAuxiliaryLoadPU is the maximum by which a per-unit profile may fall below 0, as metered output does at standstill.
const maxAuxiliaryLoadPU = 0.05

func (k *compiler) checkOutput(a *asset, source profiles.Source) error {
	if err := source.CheckPerUnit(); err != nil {
		return a.errorf("profile", "%w", err)
	}
	if low, _ := source.Span(); low < -maxAuxiliaryLoadPU || low < 0 && source.Chain != nil {
		return a.errorf("profile", "its profile falls to %g, and must be 0 or more", low)
	}
	return nil
}

func (k *compiler) addHydro(a *asset) {
	h, u := getRow[schemas.Hydro](a), k.compilePlant(a)
	for _, attribute := range []string{"min_mw", "dispatch"} {
		if a.has(attribute) && h.MonthlyEnergyMWh == nil {
			k.report(a.errorf(attribute, "%s needs monthly_energy_mwh", attribute))
			return
		}
	}
	if optional.Or(h.Dispatch, "") == shortfallDispatch {
		k.addShortfallHydro(a, &u)
		return
	}
	grossMW := *h.CapacityMW
	if optional.Or(h.MinMW, 0) > grossMW {
		k.report(a.errorf("min_mw", "min_mw %g is above the capacity of %g MW", *h.MinMW, grossMW))
	}
	if (h.PumpMW == nil) != (h.PumpHours == nil) {
		k.report(a.errorf("pump_mw", "pump_mw and pump_hours go together; give both"))
		return
	}
	if u.Profile.IsFitted() && a.has("pump_mw", "monthly_energy_mwh") {
		k.report(a.errorf("profile", "pumping and monthly energy need a profile that is a series, not a fitted model"))
		return
	}
	if h.Priority != nil {
		k.report(a.errorf("priority", `priority works only with dispatch = "shortfall"`))
	}
	k.applyRatings(a, &u)
	if h.PumpMW != nil {
		k.addPumping(a, &u)
	}
	if h.MonthlyEnergyMWh != nil {
		k.peakShavers = append(k.peakShavers, a)
	}
	k.system.Units = append(k.system.Units, u)
}

// addPumping adds the load of a plant that pumps in set hours, and stops it generating in them.
func (k *compiler) addPumping(a *asset, u *grid.Unit) {
	h, c := getRow[schemas.Hydro](a), &k.system.Calendar
	maskHours := func(p *grid.Profile, pumping bool) *grid.Profile {
		return k.materializeProfile(p).MapYears(func(year []float64) []float64 {
			year = slices.Clone(year)
			for step := range year {
				if slices.Contains(h.PumpHours, c.Hour(step)) != pumping {
					year[step] = 0
				}
			}
			return year
		})
	}
	u.Profile = maskHours(u.Profile, false)
	pump := maskHours(k.applyMonths(a, k.getShape(a, "pump_mw"), 0), true)
	k.system.Loads = append(k.system.Loads, grid.Load{Name: u.Name, Bus: u.Bus, MW: *h.PumpMW, Profile: pump, Fixed: true})
}
