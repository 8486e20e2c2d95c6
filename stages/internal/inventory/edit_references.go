package inventory

import (
	"maps"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
)

// memberList is an attribute that lists other assets by name, group or pattern.
type memberList struct {
	owner     *assetType
	attribute string
	// noun is what messages call an asset of memberTypes.
	noun        string
	memberTypes []*assetType
}

var memberLists = []memberList{
	{interfaceAsset, "lines", "line", []*assetType{lineAsset}},
	{constraintAsset, "lines", "line", []*assetType{lineAsset}},
	{connectionAsset, "assets", "plant or store", connectableTypes},
}

// replaceMembers replaces each name in the list of an asset by the names that replace returns. It removes the asset
// from the set if that leaves it with nothing to limit.
func (l memberList) replaceMembers(s *assetSet, a *asset, replace func(name string) []string) {
	names := a.getNames(l.attribute)
	if len(*names) == 0 {
		return
	}
	if l.owner == constraintAsset {
		a.replaceLineTerms(replace)
	} else {
		var replaced []string
		seen := map[string]bool{}
		for _, name := range *names {
			for _, member := range replace(name) {
				if !seen[member] {
					seen[member], replaced = true, append(replaced, member)
				}
			}
		}
		*names = replaced
	}
	if len(*names) == 0 && !a.has("areas") {
		s.remove(a)
	}
}

// editReferences checks the names that this stage's assets refer to, and reads its planned outages and inertial load.
// A system with no base then retires assets.
func (e *editor) editReferences() {
	expanded := e.expandChecked()
	for _, list := range memberLists {
		for a := range e.iterate(list.owner) {
			names := a.getNames(list.attribute)
			if len(*names) == 0 {
				if *names = nil; list.owner == connectionAsset {
					e.report(a.errorf(list.attribute, "it needs at least one asset"))
				}
			}
			for _, pattern := range *names {
				if a.locate != nil && expanded.findByName(pattern, list.memberTypes...) == nil {
					e.report(a.errorf(list.attribute, "%w", expanded.newNotFoundError(list.noun, pattern, list.memberTypes...)))
				}
			}
		}
	}
	e.readPlannedOutages(&expanded)
	if e.s.InertialLoad != nil {
		e.setInertialLoad(&expanded)
	}
	if !e.s.Base.IsSet() && e.errs == nil {
		e.retireAssets()
	}
}

// readPlannedOutages adds this stage's planned outages, which take precedence over the base's for the same units.
func (e *editor) readPlannedOutages(expanded *assetSet) {
	precedence := 1
	for _, o := range e.PlannedOutages {
		precedence = max(precedence, o.Precedence+1)
	}
	for _, a := range e.readAssets(maintenanceRow, e.s.Maintenance, e.s.PlannedOutages) {
		window := *getRow[schemas.MaintenanceWindow](a)
		units := expanded.findByName(window.Unit, plantTypes...)
		switch {
		case units == nil:
			e.report(a.errorf("", "%w", expanded.newNotFoundError("unit", window.Unit, plantTypes...)))
		case window.FirstWeek == nil || window.LastWeek == nil:
			e.report(a.errorf("", "it needs first_week and last_week"))
		case *window.LastWeek < *window.FirstWeek:
			e.report(a.errorf("last_week", "last_week %d is before first_week %d; write an outage over the new year as two", *window.LastWeek, *window.FirstWeek))
		}
		if i := slices.IndexFunc(units, (*asset).isShortfallOnly); i >= 0 {
			e.report(a.errorf("", `%v can have maintenance only with dispatch = "peak_shaving"`, units[i]))
		}
		e.PlannedOutages = append(e.PlannedOutages, declaredOutage{window, precedence})
	}
}

func (a *asset) isShortfallOnly() bool { return a.getText("dispatch") == shortfallDispatch }

func (e *editor) setInertialLoad(expanded *assetSet) {
	block := e.s.InertialLoad
	for i, pattern := range block.Units {
		units := expanded.findByName(pattern, plantTypes...)
		if units == nil {
			e.report(pipeline.Errorf(&block.Units[i], "inertial_load: %w", expanded.newNotFoundError("unit", pattern, plantTypes...)))
		} else if j := slices.IndexFunc(units, (*asset).isShortfallOnly); j >= 0 {
			e.report(pipeline.Errorf(&block.Units[i], "inertial_load: %v runs only in a shortfall, so it cannot supply the inertial load", units[j]))
		}
	}
	if len(block.Units) == 0 {
		e.report(pipeline.Errorf(&block.Units, "inertial_load needs at least one unit"))
	}
	e.Options.InertialLoadMW, e.Options.InertialUnits = &block.LoadMW, slices.Clone(block.Units)
}

// removeReferences removes the references to retired assets, so that a new asset of the same name does not inherit them.
func (d *declarations) removeReferences(retired map[qualifiedName]bool) {
	isRetiredSupply := func(name string) bool { return retired[qualifiedName{supplyTypes[0], name}] }
	d.PlannedOutages = slices.DeleteFunc(d.PlannedOutages, func(o declaredOutage) bool { return isRetiredSupply(o.Unit) })
	d.KeptPlan = slices.DeleteFunc(d.KeptPlan, func(o schemas.PlannedOutage) bool { return isRetiredSupply(o.Unit) })
	d.Options.InertialUnits = slices.DeleteFunc(d.Options.InertialUnits, isRetiredSupply)
	for _, list := range memberLists {
		for a := range d.iterate(list.owner) {
			list.replaceMembers(&d.assetSet, a, func(name string) []string {
				if retired[qualifiedName{list.memberTypes[0].listNamespace()[0], name}] {
					return nil
				}
				return []string{name}
			})
		}
	}
}

// factorAttributes maps each of a constraint's lists to the attribute that holds its factors.
var factorAttributes = map[string]string{"areas": "area_factors", "lines": "line_factors"}

// termKey returns the key in asset.Series of a constraint's factor.
func termKey(list, name string) string { return list + "." + name }

// readTerms sets one of a constraint's lists from a block's map. A factor that follows a series is 1 in the row.
func (e *editor) readTerms(a *asset, list string, terms map[string]pipeline.NumberOrInput) error {
	var factors []float64
	for _, name := range slices.Sorted(maps.Keys(terms)) {
		*a.getNames(list), factors = append(*a.getNames(list), name), append(factors, optional.Or(terms[name].Number, 1))
		if in := terms[name].Input; in.IsSet() {
			if err := e.bindSeries(a, termKey(list, name), in); err != nil {
				return err
			}
		}
	}
	a.setNumbers(factorAttributes[list], factors...)
	return nil
}

// dropReplacedTerms unsets the factors of each list that change sets.
func (a *asset) dropReplacedTerms(change *asset) {
	for list, factors := range factorAttributes {
		if change.has(list) {
			a.unset(factors)
			maps.DeleteFunc(a.Series, func(key, _ string) bool { return strings.HasPrefix(key, termKey(list, "")) })
		}
	}
}

// replaceLineTerms replaces each of a constraint's lines by those that replace returns, with the same factor.
func (a *asset) replaceLineTerms(replace func(line string) []string) {
	row := getRow[schemas.Constraint](a)
	lines, factors := row.Lines, row.LineFactors
	if len(lines) != len(factors) {
		return // The compiler reports it.
	}
	row.Lines, row.LineFactors = nil, nil
	for i, line := range lines {
		id := a.Series[termKey("lines", line)]
		delete(a.Series, termKey("lines", line))
		for _, name := range replace(line) {
			if row.Lines, row.LineFactors = append(row.Lines, name), append(row.LineFactors, factors[i]); id != "" {
				a.Series[termKey("lines", name)] = id
			}
		}
	}
}
