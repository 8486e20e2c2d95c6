package inventory

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
)

func (s *Settings) hasForecast() bool { return s.LoadForecast.IsSet() || len(s.Forecasts) > 0 }

func (e *editor) isYearChanged() bool {
	baseYear := e.baseOptions.PlanningYear
	return baseYear != 0 && optional.Or(e.s.PlanningYear, baseYear) != baseYear
}

// prepareLoadEdits sets canFixLoads, and drops the base's forecast and peak_mw if this stage gives a forecast.
func (e *editor) prepareLoadEdits() {
	hasAppliedForecast := e.Forecast != nil && e.Options.PlanningYear != 0
	e.canFixLoads = (hasAppliedForecast || e.Options.PeakMW > 0) && !e.isYearChanged()
	if e.s.hasForecast() {
		if !hasAppliedForecast {
			e.fixLoads() // The loads that the forecast does not cover keep their scale.
		}
		e.Forecast, e.Options.PeakMW, e.Options.HasFixedLoads, e.canFixLoads = nil, 0, false, false
	}
}

// isLoadResize reports whether a change adds a load or sets the size of one.
func (e *editor) isLoadResize(change *asset) bool {
	switch change.assetType {
	case loadAsset:
		return e.find(change.name(), loadAsset) == nil || change.has("peak_mw", "scale", "reshape_to_mwh")
	case busAsset:
		return change.has("load_mw")
	}
	return false
}

// fixLoads replaces the base's applied forecast and peak_mw by the loads that they gave. It precedes an edit that
// adds, resizes or retires some of the loads, which fitting them again would cancel.
func (e *editor) fixLoads() {
	if !e.canFixLoads {
		return
	}
	base, err := inventoryOf(e.s.Base.Result())
	if e.canFixLoads = false; e.report(err) {
		return
	}
	for fitted := range base.iterate(busAsset) {
		from, to := getRow[schemas.Bus](fitted), getRow[schemas.Bus](e.find(fitted.name(), busAsset))
		to.LoadMW, to.LoadMvar = from.LoadMW, from.LoadMvar
	}
	for fitted := range base.iterate(loadAsset) {
		fitted.unset("reshape_to_mwh") // Shape has its effect.
		if declared := e.find(fitted.name(), loadAsset); declared != nil {
			*fitted.service() = *declared.service()
		}
		e.put(fitted)
	}
	e.Forecast, e.Options.PeakMW, e.Options.HasFixedLoads = nil, 0, true
}

func (e *editor) editLoadOptions() {
	s, o := e.s, &e.Options
	if o.PeakMW = optional.Or(s.PeakMW, o.PeakMW); s.PeakMW != nil && e.Forecast != nil && o.PlanningYear == 0 {
		e.report(pipeline.Errorf(&s.PeakMW, "the load forecast would replace peak_mw; set it in a system that has a planning_year, or use load_scale"))
	}
	const advice = "%s cannot change, since loads were added, resized or retired after they were fitted to %s; set it in the system that gives the forecast or peak_mw"
	if o.HasFixedLoads && e.isYearChanged() {
		e.report(pipeline.Errorf(&s.PlanningYear, advice, "planning_year", fmt.Sprint("the year ", e.baseOptions.PlanningYear)))
	}
	if baseBasis := cmp.Or(e.baseOptions.PeakBasis, maximumBasis); o.HasFixedLoads && optional.Or(s.PeakBasis, baseBasis) != baseBasis {
		e.report(pipeline.Errorf(&s.PeakBasis, advice, "peak_basis", "the "+baseBasis))
	}
	if !s.LoadProfile.IsSet() {
		return
	}
	id, err := e.addProfile(s.LoadProfile)
	if o.LoadProfile = id; err != nil {
		e.report(pipeline.Errorf(&s.LoadProfile, "load_profile: %w", err))
	}
	if e.filterAssets(func(a *asset) bool { return a.has("load_mw", "load_mvar") }, busAsset) == nil {
		e.report(pipeline.Errorf(&s.LoadProfile, "load_profile shapes the buses' load_mw, but no bus has any; a load block takes its own profile"))
	}
}

// describeScope returns the loads that a forecast row is for, in words. It also serves as the key of those loads.
func describeScope(f *schemas.LoadForecast) string {
	switch {
	case f.Load != nil:
		return fmt.Sprintf("load %q", *f.Load)
	case f.Area != nil:
		return fmt.Sprintf("area %q", *f.Area)
	}
	return "the system"
}

func (e *editor) readForecast() {
	demands := e.listDemands()
	seen, checkedAreas := map[string]bool{}, map[string]bool{}
	for _, a := range e.readAssets(forecastRow, e.s.LoadForecast, e.s.Forecasts) {
		f := getRow[schemas.LoadForecast](a)
		key := fmt.Sprintf("%s in %d", describeScope(f), optional.Or(f.Year, 0))
		isSeasonal := f.SummerPeakMW != nil || f.WinterPeakMW != nil
		switch {
		case f.Year == nil || f.PeakMW == nil && !isSeasonal:
			e.report(a.errorf("", "it needs year, and peak_mw or summer_peak_mw and winter_peak_mw"))
		case f.PeakMW != nil && isSeasonal:
			e.report(a.errorf("peak_mw", "it has both peak_mw and a seasonal peak; give peak_mw alone, or summer_peak_mw and winter_peak_mw"))
		case seen[key]:
			e.report(a.errorf("year", "%s has two forecasts; if the table holds several scenarios, pick one with where in a table stage", key))
		case f.Load != nil && e.find(*f.Load, loadAsset) == nil:
			e.report(a.errorf("load", "%w", e.newNotFoundError("load", *f.Load, loadAsset)))
		case f.Load == nil && f.Area != nil && !checkedAreas[*f.Area] && !slices.ContainsFunc(demands, func(d *asset) bool { return e.isInArea(d, *f.Area) }):
			var areas []string
			for _, d := range demands {
				areas = append(areas, e.areaOf(d.siteNode()))
			}
			e.report(a.errorf("area", "no load lies in an area %q%s", *f.Area, textutil.Suggest(*f.Area, areas)))
		default:
			e.Forecast = append(e.Forecast, *f)
		}
		if seen[key] = true; f.Load == nil && f.Area != nil {
			checkedAreas[*f.Area] = true
		}
	}
	slices.SortStableFunc(e.Forecast, func(a, b schemas.LoadForecast) int {
		return cmp.Or(*a.Year-*b.Year, strings.Compare(describeScope(&a), describeScope(&b)))
	})
}

// groupByScope groups the demands by the most specific forecast rows that cover them: those of the load, its node,
// its area or the system. The key is from describeScope, or "" for demands that no row covers.
func (s *assetSet) groupByScope(forecast []schemas.LoadForecast) map[string][]*asset {
	hasRows, groups := map[string]bool{}, map[string][]*asset{}
	for i := range forecast {
		hasRows[describeScope(&forecast[i])] = true
	}
	for _, a := range s.listDemands() {
		scopes := []*schemas.LoadForecast{{Load: new(a.name())}, {Area: new(a.siteNode())}, {Area: new(s.areaOf(a.siteNode()))}, {}}
		if a.assetType == busAsset {
			scopes = scopes[1:]
		}
		key := ""
		if i := slices.IndexFunc(scopes, func(f *schemas.LoadForecast) bool { return hasRows[describeScope(f)] }); i >= 0 {
			key = describeScope(scopes[i])
		}
		groups[key] = append(groups[key], a)
	}
	return groups
}

// scaleLoadTargets scales the forecast rows and the peak of the loads among assets, which would otherwise cancel
// the scaling of those loads.
func (d *declarations) scaleLoadTargets(factor float64, assets []*asset) error {
	isScaled := map[*asset]bool{}
	for _, a := range assets {
		isScaled[a] = true
	}
	countScaled := func(demands []*asset) int {
		return len(slices.DeleteFunc(slices.Clone(demands), func(a *asset) bool { return !isScaled[a] }))
	}
	if demands := d.listDemands(); countScaled(demands) == len(demands) {
		d.Options.PeakMW *= factor
	}
	groups := d.groupByScope(d.Forecast)
	for i := range d.Forecast {
		f := &d.Forecast[i]
		switch group := groups[describeScope(f)]; countScaled(group) {
		case 0:
		case len(group):
			forecastRow.newAsset(reflect.ValueOf(f).Elem()).scale(factor)
		default:
			return fmt.Errorf("it selects %d of the %d loads in the forecast of %s, which would override the factor; select all of them, or set planning_year on the base system",
				countScaled(group), len(group), describeScope(f))
		}
	}
	return nil
}
