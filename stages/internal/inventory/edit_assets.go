package inventory

import (
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/pipeline"
)

// editAssets retires assets of the base, and then adds or changes those of each table and block.
func (e *editor) editAssets() {
	s := e.s
	if e.prepareLoadEdits(); s.Base.IsSet() {
		e.retireAssets()
	}
	changes := slices.Concat(
		e.readAssets(busAsset, s.Buses, s.BusBlocks), e.readAssets(busAsset, s.Areas, s.AreaBlocks),
		e.readAssets(unitAsset, s.Units, s.UnitBlocks), e.readAssets(renewableAsset, s.Renewables, s.RenewableBlocks),
		e.readAssets(hydroAsset, s.Hydros, s.HydroBlocks), e.readAssets(storageAsset, s.Storages, s.StorageBlocks),
		e.readAssets(reservoirAsset, s.Reservoirs, s.ReservoirBlocks), e.readAssets(responseAsset, s.DemandResponses, s.ResponseBlocks),
		e.readAssets(loadAsset, s.Loads, s.LoadBlocks), e.readAssets(lineAsset, s.Lines, s.LineBlocks),
		e.readAssets(interfaceAsset, s.Interfaces, s.InterfaceBlocks), e.readAssets(constraintAsset, s.Constraints, s.ConstraintBlocks),
		e.readAssets(connectionAsset, s.Connections, s.ConnectionBlocks), e.readAssets(reserveAsset, s.Reserves, s.ReserveBlocks),
	)
	if slices.ContainsFunc(changes, e.isLoadResize) {
		e.fixLoads()
	}
	// A member's edit follows its group's, whatever the order of rows and blocks.
	var memberChanges []*asset
	changes = slices.DeleteFunc(changes, func(change *asset) bool {
		old := e.findOrDeclare(change.name(), change.assetType)
		if old != nil && old.Parent != "" {
			memberChanges = append(memberChanges, change)
		}
		return old != nil && old.Parent != ""
	})
	slices.SortStableFunc(memberChanges, func(a, b *asset) int { return len(a.name()) - len(b.name()) })
	for _, change := range slices.Concat(changes, memberChanges) {
		e.report(e.writeAsset(change))
	}
	if e.errs != nil {
		e.checkUnits()
		return
	}
	e.declareNodes()
}

// checkUnits compiles the valid units of this stage, so that all the errors of a table are reported together.
func (e *editor) checkUnits() {
	k := &compiler{inventory: newInventory()}
	for a := range e.iterate(unitAsset) {
		if a.hasOutageEdit && len(a.Series) == 0 {
			k.compilePlant(a)
		}
	}
	e.report(k.errs...)
}

// writeAsset adds an asset, or changes the base's asset or group of that name.
func (e *editor) writeAsset(change *asset) error {
	name := change.name()
	key := qualifiedName{change.listNamespace()[0], name}
	switch {
	case strings.TrimSpace(name) == "":
		return change.errorf("name", "it has no name")
	case e.writtenNames[key]:
		return change.errorf("name", "duplicate name: %q is used twice in this system; rename one, or make the change in another system that has this one as its base", name)
	}
	e.writtenNames[key] = true
	change.hasOutageEdit = change.has(failureAttributes...) || change.has(repairAttributes...)
	change.hasWeeksEdit = change.has("maintenance_weeks")
	old := e.find(name, change.listNamespace()...)
	if old == nil {
		if err := e.checkNew(change); err != nil {
			return err
		}
		e.put(change)
		return nil
	}
	if old.assetType != change.assetType {
		return change.errorf("name", "the base has a %s of that name; change it with a %[1]s block, or retire it", old.block)
	}
	if change.has("count") {
		if err := e.changeCount(old, change); err != nil {
			return err
		}
	}
	for _, a := range e.listDeclared(old) {
		if err := e.checkResize(a, change); err != nil {
			return err
		}
	}
	for _, a := range e.listDeclared(old) {
		a.applyChange(change)
		a.hasOutageEdit, a.hasWeeksEdit = a.hasOutageEdit || change.hasOutageEdit, a.hasWeeksEdit || change.hasWeeksEdit
	}
	if change.assetType == busAsset {
		e.unsetOverriddenByBus(change)
	}
	return nil
}

// changeCount moves the count from a change to the group. Members that remain keep their names and their edits.
func (e *editor) changeCount(group, change *asset) error {
	if e.hasEditedParts(group) {
		return change.errorf("count", "it is split, and some of its parts were changed or retired by name; set count in the system that splits it")
	}
	for number := change.count() + 1; number <= group.memberCount(); number++ {
		if member := e.findDeclaredMember(group, number); member != nil {
			e.removeDeclared(member)
		}
	}
	group.IsNumbered, group.RetiredMembers = group.hasCopies() && change.count() == 1, nil
	group.getField("count").Set(change.getField("count"))
	change.unset("count")
	return nil
}

// checkResize rejects a change of size that would not reach all of an asset.
func (e *editor) checkResize(a, change *asset) error {
	for _, f := range change.fields {
		if f.size && change.has(f.Name) && e.hasEditedParts(a) {
			return change.errorf(f.Name, "%q is split, and some of its parts were changed or retired by name; set %s on its parts, or use a scale block", a.name(), f.Name)
		}
	}
	if change.has("capacity_mw") && change.Series["capacity_mw"] == "" && !change.has(seasonalAttributes...) && !change.has("monthly_capacity_mw") &&
		a.has("summer_capacity_mw") && a.has("winter_capacity_mw") {
		return change.errorf("capacity_mw", "capacity_mw would have no effect, since it has seasonal ratings; give summer_capacity_mw and winter_capacity_mw too, or use a scale block")
	}
	return nil
}

// checkNew rejects a new asset that lacks a required attribute. It infers a plant's capacity_mw where it can.
func (e *editor) checkNew(a *asset) error {
	if slices.Contains(plantTypes, a.assetType) && !a.has("capacity_mw") {
		ratingsMW := slices.Concat(a.getNumbers("states_mw"), a.getNumbers("monthly_capacity_mw"), a.getNumbers("summer_capacity_mw"), a.getNumbers("winter_capacity_mw"))
		if len(ratingsMW) > 0 {
			a.setNumbers("capacity_mw", slices.Max(ratingsMW))
		} else if mw := e.profiles[a.Series[profileAttribute]].CapacityMW; mw > 0 {
			a.setNumbers("capacity_mw", mw)
		}
	}
	var missing []string
	for _, required := range a.listRequired() {
		if !a.has(strings.Split(required, " or ")...) {
			missing = append(missing, required)
		}
	}
	switch {
	case missing == nil:
		return nil
	case e.s.Base.IsSet() && len(e.errs) <= maxListedErrors:
		expanded, _ := e.expandCopies()
		return a.errorf("", "a new %s needs %s, and in the base %w", a.block, strings.Join(missing, " and "), expanded.newNotFoundError(a.block, a.name(), a.assetType))
	}
	return a.errorf("", "it needs %s", strings.Join(missing, " and "))
}

// retireAssets removes the assets that retire and retire_where select, and the references that name them.
func (e *editor) retireAssets() {
	if e.s.Retire == nil && e.s.RetireWhere == nil {
		return
	}
	expanded := e.expandChecked()
	if slices.ContainsFunc(e.s.Retire, func(name string) bool { return expanded.findByName(name, loadAsset) != nil }) ||
		slices.ContainsFunc(e.s.RetireWhere, assetFilter.selectsLoads) {
		e.fixLoads()
		expanded = e.expandChecked()
	}
	types := slices.DeleteFunc(slices.Clone(assetTypes), func(t *assetType) bool { return t == busAsset })
	var selected []*asset
	for i, name := range e.s.Retire {
		assets := expanded.findByName(name, types...)
		if assets == nil {
			e.report(pipeline.Errorf(&e.s.Retire[i], "retire: %w", expanded.newNotFoundError("asset", name, types...)))
		} else if first, last := assets[0], assets[len(assets)-1]; first.listNamespace()[0] != last.listNamespace()[0] {
			e.report(pipeline.Errorf(&e.s.Retire[i], "retire: %q names both %v and %v; say which with retire_where { asset = %q, names = [%[1]q] }", name, first, last, first.block))
		}
		selected = append(selected, assets...)
	}
	for i := range e.s.RetireWhere {
		filter := &e.s.RetireWhere[i]
		if err := expanded.checkFilter(filter); err != nil {
			e.report(pipeline.Errorf(filter, "retire_where: %w", err))
		}
		selected = append(selected, expanded.filterAssets(expanded.compileSelector(&filter.selector), filter.listTypes()...)...)
	}
	retired := map[qualifiedName]bool{}
	for _, a := range selected {
		retired[qualifiedName{a.listNamespace()[0], a.name()}] = true
	}
	for _, a := range e.declareMatches(func(a *asset) bool { return retired[qualifiedName{a.listNamespace()[0], a.name()}] }, assetTypes...) {
		if retired[qualifiedName{a.listNamespace()[0], a.name()}] = true; a.assetType == busAsset {
			a.unset("load_mw", "load_mvar") // The node stays.
		} else {
			e.removeDeclared(a)
		}
	}
	e.removeReferences(retired)
}
