package inventory

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/headroom-ra/headroom/internal/formats/zone"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
)

// resolver derives an inventory from declarations.
type resolver struct {
	*inventory
	errorList
	declared *declarations
	c        *pipeline.Context
}

// resolveDeclarations derives the inventory, in this order:
//
//  1. Expand copies. Members inherit their group's attributes, and every reference to the group.
//  2. Take the planning year.
//  3. Fit the loads to their peaks and to the forecast, over the whole years of the full record.
//  4. Schedule maintenance, over the same years.
//  5. Select the weather years and the horizon.
//
// No step before the last depends on the choice of years or on the horizon, so each is a slice of the whole system.
// The declarations are not modified.
func resolveDeclarations(c *pipeline.Context, d *declarations, locate locator) (*inventory, error) {
	r := &resolver{declared: d, c: c, inventory: &inventory{
		options: d.Options.SystemOption, loadLevels: d.LoadLevels, profiles: maps.Clone(d.profiles), locate: locate,
	}}
	_, r.options.UTCOffsetSeconds = time.Unix(0, 0).In(zone.Standard(c.Timezone())).Zone()
	if month := c.YearStartMonth(); month != time.January {
		r.options.YearStartMonth = int(month)
	}
	return r.inventory, r.runSteps(r.expandCopies, r.takePlanningYear, r.resolveReferences, r.findRecord, r.fitLoads, r.scheduleMaintenance, r.selectYears)
}

// publish resolves the declarations, checks the inventory by compiling it, and makes both the stage's result.
func (d *declarations) publish(c *pipeline.Context, locate locator) error {
	inv, err := resolveDeclarations(c, d, locate)
	if err != nil {
		return err
	}
	k, err := inv.validate(c)
	if err != nil {
		return err
	}
	if d.Options.Scheduling == scheduleAndKeep {
		d.KeptPlan = slicesx.Filter(inv.maintenance, func(o schemas.PlannedOutage) bool { return o.Scheduled })
	}
	declared, err := d.buildTables(inv.listProfileIDs(inv.options.LoadProfile))
	if err != nil {
		return err
	}
	c.Add(slices.DeleteFunc(append(inv.buildTables(&k.system.Calendar), declared...), func(t *schemas.Table) bool { return t.Len() == 0 && t.Err() == nil })...)
	return cmp.Or(k.describe(c), k.applyLoadLevels())
}

func (r *resolver) expandCopies() {
	var errs []error
	r.assetSet, errs = r.declared.expandCopies()
	r.report(errs...)
	for a := range r.iterate(assetTypes...) {
		if a.hasZeroCount() {
			r.remove(a)
		}
		a.unset("count")
		r.report(a.checkRanges()...)
	}
}

// takePlanningYear removes the assets that are absent in the planning year, and the dates of the others.
func (r *resolver) takePlanningYear() {
	year := r.options.PlanningYear
	isDated := r.declared.Forecast != nil || slices.ContainsFunc(r.declared.PlannedOutages, func(o declaredOutage) bool { return o.Year != nil })
	for a := range r.iterate(assetTypes...) {
		service := a.service()
		first, last := optional.Or(service.FirstYear, 0), optional.Or(service.LastYear, math.MaxInt)
		if last < first {
			r.report(a.errorf("last_year", "last_year %d is before first_year %d; correct one of them", last, first))
		}
		if service.Months != nil && len(*service.Months) == 0 {
			r.report(a.errorf("months", "months is empty; list the months in which it is in service, or retire it"))
		}
		if isDated = isDated || service.FirstYear != nil || service.LastYear != nil; year == 0 {
			continue
		}
		if service.FirstYear, service.LastYear = nil, nil; year < first || year > last {
			r.remove(a)
		}
	}
	if r.options.NeedsPlanningYear = isDated && year == 0; year == 0 {
		r.forecast = r.declared.Forecast
	}
}

// resolveReferences replaces each group and pattern by the names of the assets that are present.
func (r *resolver) resolveReferences() {
	findNames := func(pattern string, types []*assetType) (names []string) {
		for _, a := range r.findByName(pattern, types...) {
			names = append(names, a.name())
		}
		return names
	}
	for _, list := range memberLists {
		for a := range r.iterate(list.owner) {
			list.replaceMembers(&r.assetSet, a, func(pattern string) []string { return findNames(pattern, list.memberTypes) })
		}
	}
	var inertialUnits []string
	for _, pattern := range r.options.InertialUnits {
		inertialUnits = append(inertialUnits, findNames(pattern, plantTypes)...)
	}
	r.options.InertialUnits = slices.Compact(slices.Sorted(slices.Values(inertialUnits)))
	r.resolvePlannedOutages()
	if copula := r.declared.Copula; copula != nil {
		r.copula = expandCopula(copula, func(name string) []string { return slices.Compact(findNames(name, correlatedTypes)) })
	}
}

// resolvePlannedOutages gives each unit its outages of the planning year, from the last stage that declared any.
func (r *resolver) resolvePlannedOutages() {
	year, precedence := r.options.PlanningYear, map[string]int{}
	for _, o := range slices.Backward(r.declared.PlannedOutages) {
		if year != 0 {
			if optional.Or(o.Year, year) != year {
				continue
			}
			o.Year = nil
		}
		for _, unit := range r.findByName(o.Unit, plantTypes...) {
			if o.Unit = unit.name(); o.Precedence >= precedence[o.Unit] {
				precedence[o.Unit], r.maintenance = o.Precedence, append(r.maintenance, schemas.PlannedOutage{MaintenanceWindow: o.MaintenanceWindow})
			}
		}
	}
	r.sortMaintenance()
}

func (inv *inventory) sortMaintenance() {
	slices.SortFunc(inv.maintenance, func(a, b schemas.PlannedOutage) int {
		return cmp.Or(strings.Compare(a.Unit, b.Unit), optional.Or(a.Year, 0)-optional.Or(b.Year, 0), *a.FirstWeek-*b.FirstWeek, *a.LastWeek-*b.LastWeek)
	})
}

// expandCopula gives the members of a group the group's row, so that they are perfectly correlated.
func expandCopula(declared *grid.Copula, findNames func(name string) []string) *grid.Copula {
	expanded := &grid.Copula{}
	for i, name := range declared.Assets {
		names := findNames(name)
		if names == nil {
			names = []string{name} // An absent asset keeps its row, so that the others' draws stay the same.
		}
		expanded.Assets = append(expanded.Assets, names...)
		expanded.Factor = append(expanded.Factor, slices.Repeat(declared.Factor[i:i+1], len(names))...)
	}
	for i, row := range expanded.Factor {
		expanded.Factor[i] = slices.Concat(row, make([]float64, len(expanded.Assets)-len(row)))
	}
	return expanded
}

// selectYears sets the probabilities of the weather years that the system is studied over.
func (r *resolver) selectYears() {
	declared := r.declared.Options.YearProbabilities
	if r.options.YearProbabilities = nil; declared == nil {
		return
	}
	k := r.newCompiler()
	if k.alignYears(); r.report(k.errs...) {
		return
	}
	switch r.options.YearProbabilities = r.getProbabilities(k.years); {
	case r.options.YearProbabilities != nil:
	case r.getProbabilityYears() == nil:
		r.options.YearProbabilities = declared // The compiler checks its length.
	case len(k.years) > 1:
		r.report(r.locate("years", fmt.Errorf("year_probabilities covers the years %v, but the system has %v; give year_probabilities for those", r.getProbabilityYears(), k.years)))
	}
}

// leaveUnlocated is the locator of a stage whose errors have no setting to point at.
func leaveUnlocated(_ string, err error) error { return err }

var errNoWholeYear = errors.New("the series do not cover a whole year")
