package inventory

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/profiles"
)

// fitLoads fits each load to its own peak and energy, then all to the planning year's forecast, and then to the
// system's peak_mw.
func (r *resolver) fitLoads() {
	_ = r.runSteps(r.findProfilePeaks, r.fitLoadEnergies, r.fitForecast, r.fitSystemPeak) // The errors stay in r.
}

// findProfilePeaks sets the ProfilePeak of each load that has a profile.
func (r *resolver) findProfilePeaks() {
	seriesIDs := r.listSeriesIDs(loadAsset)
	otherInputs := []any{seriesIDs, r.getProbabilityYears(), r.declared.Options.YearProbabilities}
	peaks, err := memoizeView(r.c, r.restrictTo(), otherInputs, func() (map[string]float64, error) {
		if err := r.preloadSeries(r.c, seriesIDs); err != nil {
			return nil, err
		}
		peaks := map[string]float64{}
		for id := range seriesIDs {
			peaks[id] = r.findSeriesPeak(r.profiles[id])
		}
		return peaks, nil
	})
	if r.report(err) {
		return
	}
	for a := range r.iterate(loadAsset) {
		id := a.Series[profileAttribute]
		if id == "" || a.Shape.ProfilePeak > 0 {
			continue
		}
		if a.Shape.ProfilePeak = cmp.Or(peaks[id], r.profiles[id].Peak); a.Shape.ProfilePeak <= 0 {
			r.report(a.errorf(profileAttribute, "its profile is never above 0, so the load is empty; check the series' file and column"))
		}
	}
}

// findSeriesPeak returns the peak of a loaded series over its own whole years, by peak_basis. It returns the maximum
// of a series that has no whole year.
func (r *resolver) findSeriesPeak(source profiles.Source) float64 {
	inputs := []calendar.Input{{Timing: source.Series.Timing, Length: source.Link.Rows, IsLoad: true}}
	years := calendar.CommonYears(r.frame(), inputs)
	aligned, errs := calendar.Align(r.frame(), calendar.Period{Years: years}, inputs)
	if errs != nil {
		return source.Peak
	}
	var annualPeaks []float64
	for _, year := range aligned.Resample(0, source.Series.Values) {
		annualPeaks = append(annualPeaks, grid.FindMax(year))
	}
	return summarisePeaks(annualPeaks, r.getProbabilities(years), r.options.PeakBasis)
}

// assembleLoads compiles the loads alone over their full record. If they have no whole year, it uses all the time
// that they have in common.
func (r *resolver) assembleLoads() *compiler {
	loads := r.restrictTo(loadAsset, busAsset)
	views := r.listWholeYearViews(loads)
	if r.horizon != nil {
		span := calendar.CommonSpan(r.frame(), listInputs(loads.newCompiler().listSeriesUses()))
		views = append(views, r.withPeriod(loads, nil, cmp.Or(span, r.horizon)), r.withPeriod(loads, r.options.Years, r.horizon))
	}
	seriesIDs := r.listSeriesIDs(loadAsset, busAsset)
	if r.report(r.preloadSeries(r.c, seriesIDs)) {
		return nil
	}
	k := assembleFirst(seriesIDs, views)
	if k == nil {
		r.reportFailedViews(fmt.Errorf("the loads cannot be fitted: %w", errNoWholeYear))
	}
	return k
}

// fitLoadEnergies fits each load that has reshape_to_mwh.
func (r *resolver) fitLoadEnergies() {
	loads := r.filterAssets(func(a *asset) bool { return a.has("reshape_to_mwh") }, loadAsset)
	if loads == nil {
		return
	}
	for _, a := range loads {
		// The energy is that of the whole year's profile, whatever the months of service.
		service := a.service()
		defer func(months *[]int) { service.Months = months }(service.Months)
		service.Months = nil
	}
	k := r.assembleLoads()
	if k == nil {
		return
	}
	for _, a := range loads {
		row, load := getRow[schemas.Load](a), k.loadOf[a]
		if load.Profile == nil || load.Profile.IsFitted() {
			r.report(a.errorf("reshape_to_mwh", "its energy can be set only if its profile is a series"))
			continue
		}
		peakMW, energyMWh := k.measurePeakMW([]*asset{a}, nil, r.options.PeakBasis), *row.ReshapeToMWh*optional.Or(row.Scale, 1)
		if err := r.fitDemands(k, []*asset{a}, []seasonTarget{{peakMW: peakMW}}, &energyMWh); err != nil {
			r.report(a.errorf("reshape_to_mwh", "%w", err))
		}
	}
}

// fitForecast fits the loads that are present to the planning year's forecast.
func (r *resolver) fitForecast() {
	forecast, year := r.declared.Forecast, r.options.PlanningYear
	if forecast == nil || year == 0 {
		return
	}
	k := r.assembleLoads()
	if k == nil {
		return
	}
	if k.jointYearCount > 1 && r.options.PeakBasis == "" {
		r.report(r.locate("planning_year", fmt.Errorf("the loads have %d weather years, so the forecast's peaks are ambiguous; add one of these to the system:\n"+
			"  peak_basis = \"median\"  # a 50/50 peak, which half of the weather years exceed\n"+
			"  peak_basis = \"maximum\" # the highest peak of all the weather years", k.jointYearCount)))
		return
	}
	groups := r.groupByScope(forecast)
	for _, scope := range slices.Sorted(maps.Keys(groups)) {
		rows := slicesx.Filter(forecast, func(f schemas.LoadForecast) bool { return describeScope(&f) == scope })
		switch i := slices.IndexFunc(rows, func(f schemas.LoadForecast) bool { return *f.Year == year }); {
		case scope == "":
			r.c.Warnf("the load forecast has no row for %v, which stays as it is (loads like it: %d)", groups[scope][0], len(groups[scope]))
		case i < 0:
			r.report(r.locate("planning_year", fmt.Errorf("the load forecast of %s lacks the year %d; it has %s from %d to %d; add a row, or change planning_year",
				scope, year, textutil.FormatCount(len(rows), "year"), *rows[0].Year, *rows[len(rows)-1].Year)))
		default:
			r.warnOfGigawatts(k, groups[scope], &rows[i])
			if err := r.fitDemands(k, groups[scope], r.listSeasonTargets(&rows[i]), rows[i].EnergyMWh); err != nil {
				r.report(r.locate("planning_year", fmt.Errorf("the load forecast of %s in %d: %w", scope, year, err)))
			}
		}
	}
}

func (r *resolver) fitSystemPeak() {
	peakMW := r.declared.Options.PeakMW
	if peakMW == 0 {
		return
	}
	if k := r.assembleLoads(); k != nil {
		currentMW := k.measurePeakMW(r.listDemands(), nil, r.options.PeakBasis)
		if currentMW <= 0 {
			r.report(r.locate("peak_mw", errors.New(`peak_mw scales the system's loads, and it has none; add load "NAME" { peak_mw = … }`)))
			return
		}
		for a := range r.iterate(loadAsset, busAsset) {
			a.scale(peakMW / currentMW)
		}
	}
}

// getHighestPeakMW returns the highest of a forecast row's peaks.
func getHighestPeakMW(f *schemas.LoadForecast) float64 {
	return max(optional.Or(f.PeakMW, 0), optional.Or(f.SummerPeakMW, 0), optional.Or(f.WinterPeakMW, 0))
}

// warnOfGigawatts warns of a forecast under 1% of the loads' own peak or, if they are per unit, of the plants' capacity.
func (r *resolver) warnOfGigawatts(k *compiler, demands []*asset, f *schemas.LoadForecast) {
	const minShare, maxPerUnit = 0.01, 2
	referenceMW, forecastMW, reference := k.measurePeakMW(demands, nil, maximumBasis), getHighestPeakMW(f), "its loads' own peak"
	if referenceMW <= maxPerUnit*float64(len(demands)) {
		referenceMW, forecastMW, reference = 0, 0, "the plants' capacity"
		for a := range r.iterate(plantTypes...) {
			referenceMW += a.sizeMW()
		}
		for i, other := range r.declared.Forecast {
			if *other.Year == *f.Year {
				forecastMW += getHighestPeakMW(&r.declared.Forecast[i])
			}
		}
	}
	if forecastMW > 0 && forecastMW < minShare*referenceMW {
		r.c.Warnf("the load forecast of %s has a peak under 1%% of %s; check that peak_mw is in MW and not GW", describeScope(f), reference)
	}
}

// seasonTarget is the peak that loads must have in some months.
type seasonTarget struct {
	peakMW float64
	// peakMonths are the months of the peak, and scaledMonths those that are scaled with it. Nil stands for all.
	peakMonths, scaledMonths []int
}

// listSeasonTargets returns a forecast row's peaks. If it has only one, that scales the whole year.
func (r *resolver) listSeasonTargets(f *schemas.LoadForecast) []seasonTarget {
	summer, winter := r.options.SummerMonths, listOtherMonths(r.options.SummerMonths)
	switch {
	case f.PeakMW != nil:
		return []seasonTarget{{peakMW: *f.PeakMW}}
	case f.WinterPeakMW == nil:
		return []seasonTarget{{peakMW: *f.SummerPeakMW, peakMonths: summer}}
	case f.SummerPeakMW == nil:
		return []seasonTarget{{peakMW: *f.WinterPeakMW, peakMonths: winter}}
	}
	return []seasonTarget{{*f.SummerPeakMW, summer, summer}, {*f.WinterPeakMW, winter, winter}}
}

// fitDemands turns the demands' total L into a_s·L + b in each season s. With the peak P_s and energy E_s of L,
// the target peak F_s, the target energy E and H hours in a year,
//
//	a_s = (F_s − b) / P_s,  b = (E − Σ F_s·E_s/P_s) / (H − Σ E_s/P_s)
//
// b is 0 if energyMWh is nil. The demands share b in proportion to their own peaks.
func (r *resolver) fitDemands(k *compiler, demands []*asset, seasons []seasonTarget, energyMWh *float64) error {
	peaksMW, highestMW := make([]float64, len(seasons)), 0.0
	for i, s := range seasons {
		peaksMW[i], highestMW = k.measurePeakMW(demands, s.peakMonths, r.options.PeakBasis), max(highestMW, s.peakMW)
	}
	switch {
	case highestMW == 0: // A factor of 0 has scaled the loads with their targets.
		return nil
	case slices.Min(peaksMW) <= 0:
		return errors.New("its loads are not above 0 in the time of a peak, so they cannot be scaled to it; give them a peak_mw, or series that cover that time")
	case energyMWh == nil && len(seasons) == 1:
		for _, a := range demands {
			a.scale(highestMW / peaksMW[0])
		}
		return nil
	case k.horizon != nil:
		return fmt.Errorf("an energy or two seasonal peaks cannot be fitted: %w; give peak_mw alone", errNoWholeYear)
	}
	for _, a := range demands {
		if load := k.loadOf[a]; load.Profile.IsFitted() || load.MW < 0 || a.has("months") && energyMWh != nil {
			return fmt.Errorf("an energy or two seasonal peaks need loads that follow series all year, and %v does not; give peak_mw alone, or give that load rows of its own", a)
		}
	}
	offsetMW := 0.0
	if energyMWh != nil {
		hours := k.system.Calendar.WindowHours()
		if loadFactor := *energyMWh / (highestMW * hours); loadFactor > 1 || loadFactor < 0.05 && len(demands) > 1 {
			return fmt.Errorf("%.0f MWh with a peak of %s is a load factor of %.3g; check that the energy is in MWh", *energyMWh, formatMW(highestMW), loadFactor)
		}
		excessMWh, slackHours := *energyMWh, hours
		for i, s := range seasons {
			fullLoadHours := k.measureEnergyMWh(demands, s.scaledMonths) / peaksMW[i]
			excessMWh, slackHours = excessMWh-float64(s.peakMW*fullLoadHours), slackHours-fullLoadHours
		}
		if math.Abs(excessMWh) > 1e-12**energyMWh {
			offsetMW = excessMWh / slackHours
		}
	}
	slopes := make([]float64, 12)
	for i, s := range seasons {
		for _, month := range listMonthsOrAll(s.scaledMonths) {
			slopes[month-1] = (s.peakMW - offsetMW) / peaksMW[i]
		}
	}
	if !(slices.Min(slopes) >= 0) || math.IsInf(offsetMW, 0) || !r.transformDemands(k, demands, slopes, offsetMW) {
		return fmt.Errorf("with a peak of %s, the loads' profiles cannot have %.0f MWh and stay at or above 0; check that the energy is in MWh", formatMW(highestMW), optional.Or(energyMWh, 0))
	}
	return nil
}

// transformDemands multiplies each demand by the slope of each month and adds its share of offsetMW. It reports
// whether all stay at or above 0. A bus's load becomes a load of the same name.
func (r *resolver) transformDemands(k *compiler, demands []*asset, slopes []float64, offsetMW float64) bool {
	peaksMW, sumMW := make([]float64, len(demands)), 0.0
	for i := range demands {
		peaksMW[i] = k.measurePeakMW(demands[i:i+1], nil, r.options.PeakBasis)
		sumMW += peaksMW[i]
	}
	for i, a := range demands {
		if peaksMW[i] == 0 {
			continue
		}
		load, addedMW := k.loadOf[a], offsetMW*peaksMW[i]/sumMW
		peakMW, lowestMW, energyMWh := k.measureTransformed(a, slopes, addedMW, r.options.PeakBasis)
		if lowestMW < -1e-9*peakMW && addedMW < 0 || peakMW <= 0 {
			return false
		}
		if a.assetType == busAsset {
			if a = r.convertBusLoad(a); a == nil {
				continue
			}
		}
		shape := schemas.LoadShape{ProfilePeak: a.Shape.ProfilePeak}
		for month, slope := range slopes {
			oldSlope, oldOffset := getMonthShape(&a.Shape, month)
			shape.Slopes = append(shape.Slopes, slope*load.MW*oldSlope/peakMW)
			shape.Offsets = append(shape.Offsets, (float64(slope*load.MW*oldOffset)+addedMW)/peakMW)
		}
		if slices.Min(shape.Slopes) == slices.Max(shape.Slopes) && slices.Min(shape.Offsets) == slices.Max(shape.Offsets) {
			shape.Slopes, shape.Offsets = shape.Slopes[:1], shape.Offsets[:1]
		}
		row := getRow[schemas.Load](a)
		a.Shape, row.Scale, row.PeakMW, row.PeakMvar, row.ReshapeToMWh = shape, nil, &peakMW, optional.NilIfZero(peakMW*load.Mvar/load.MW), &energyMWh
	}
	return true
}

// convertBusLoad replaces a bus's load_mw by a load that follows load_profile. It returns nil if the name is taken.
func (r *resolver) convertBusLoad(bus *asset) *asset {
	if r.find(bus.name(), loadAsset) != nil {
		r.report(bus.errorf("", "it has a load_mw and a load of the same name, which the forecast cannot tell apart; rename the load"))
		return nil
	}
	bus.unset("load_mw", "load_mvar")
	load := r.put(wrapRow(&schemas.Load{Name: bus.name(), Bus: new(bus.name())}))
	if id := r.options.LoadProfile; id != "" {
		load.Series[profileAttribute], load.Shape.ProfilePeak = id, 1
	}
	return load
}
