package inventory

import (
	"fmt"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/grid/schedule"
	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/schemas"
)

// getWeekCount returns a plant's maintenance_weeks, rounded up.
func (a *asset) getWeekCount() int {
	return int(math.Ceil(optional.Or(getRow[schemas.Plant](a).MaintenanceWeeks, 0)))
}

// scheduleMaintenance schedules the maintenance_weeks of the plants that have no planned outage and no kept weeks.
func (r *resolver) scheduleMaintenance() {
	if mode := r.declared.Options.Scheduling; mode == scheduleNothing || mode == scheduleOnRequest || r.options.NeedsPlanningYear {
		return
	}
	defer r.sortMaintenance()
	plants := r.applyKeptPlan()
	if plants == nil {
		return
	}
	view := r.withPeriod(r.restrictTo(slices.Concat(netLoadTypes, []*assetType{lineAsset, interfaceAsset, constraintAsset})...), r.options.RecordYears, nil)
	// The outage data of lines has no effect on the plan.
	view.assets[lineAsset] = map[string]*asset{}
	for line := range r.iterate(lineAsset) {
		getRow[schemas.Line](view.put(line.clone())).LineOutages = schemas.LineOutages{}
	}
	otherInputs := []any{r.options.Years, r.declared.Options.YearProbabilities, r.declared.Options.MaintenanceMonths}
	firstWeeks, err := memoizeView(r.c, view, otherInputs, func() ([]int, error) {
		k := assembleFirst(r.listOutageSeriesIDs(), slices.Concat([]*inventory{view}, r.listWholeYearViews(r.inventory), r.listWholeYearViews(r.restrictTo(netLoadTypes...))))
		if k == nil {
			return nil, nil
		}
		requests := make([]schedule.Request, len(plants))
		for i, a := range plants {
			requests[i] = schedule.Request{Unit: a.name(), Weeks: a.getWeekCount()}
		}
		assetsOfBus := make([][]*asset, len(k.system.Buses))
		for a := range k.iterate(netLoadTypes...) {
			bus := k.busIndex[a.siteNode()]
			assetsOfBus[bus] = append(assetsOfBus[bus], a)
		}
		loadPart := func(buses []int) (*grid.System, error) {
			var assets []*asset
			for _, bus := range buses {
				assets = append(assets, assetsOfBus[bus]...)
			}
			part, err := k.compilePart(assets)
			return part.system, err
		}
		return schedule.PlanMaintenance(k.system, loadPart, requests, r.declared.Options.MaintenanceMonths, r.options.Network != "copper_plate")
	})
	if !r.report(err) && firstWeeks == nil {
		r.reportFailedViews(r.locateIfInherited(plants[0], "schedule_maintenance", "maintenance_weeks", fmt.Errorf(
			"its maintenance cannot be scheduled: %w; give planned outages, or set schedule_maintenance = false on the system", errNoWholeYear)))
	}
	for i, firstWeek := range firstWeeks {
		if firstWeek < 0 {
			r.report(r.locateIfInherited(plants[i], "maintenance_months", "maintenance_weeks", fmt.Errorf(
				"its %s of maintenance do not fit in a row into the study year and its maintenance_months; change those, or set schedule_maintenance = false on the system",
				textutil.FormatCount(plants[i].getWeekCount(), "week"))))
		}
		r.addScheduledOutage(plants[i], firstWeek+1)
	}
}

// netLoadTypes are the types whose values make up the net load.
var netLoadTypes = slices.Concat(plantTypes, []*assetType{loadAsset, busAsset})

// locateIfInherited locates an error at an asset's attribute, or at a setting if this stage did not edit the asset.
func (r *resolver) locateIfInherited(a *asset, setting, attribute string, err error) error {
	if err = a.errorf(attribute, "%w", err); a.locate == nil {
		return r.locate(setting, err)
	}
	return err
}

// applyKeptPlan gives plants their weeks in the kept plan, and returns the plants that are still to be scheduled.
func (r *resolver) applyKeptPlan() (unscheduled []*asset) {
	hasOutage, kept := map[string]bool{}, map[string]schemas.PlannedOutage{}
	for _, o := range r.maintenance {
		hasOutage[o.Unit] = true
	}
	for _, o := range r.declared.KeptPlan {
		kept[o.Unit] = o
	}
	for a := range r.iterate(plantTypes...) {
		if a.getWeekCount() == 0 || hasOutage[a.name()] {
			continue
		}
		names := append([]string{a.name()}, a.predecessors...)
		i := slices.IndexFunc(names, func(name string) bool {
			o, found := kept[name]
			return found && *o.LastWeek-*o.FirstWeek+1 == a.getWeekCount()
		})
		if i < 0 {
			unscheduled = append(unscheduled, a)
		} else {
			r.addScheduledOutage(a, *kept[names[i]].FirstWeek)
		}
	}
	return unscheduled
}

func (r *resolver) addScheduledOutage(a *asset, firstWeek int) {
	r.maintenance = append(r.maintenance, schemas.PlannedOutage{Unit: a.name(), FirstWeek: &firstWeek, LastWeek: new(firstWeek + a.getWeekCount() - 1), Scheduled: true})
}
