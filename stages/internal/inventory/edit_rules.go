package inventory

import (
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/tags"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
)

// editByRules applies the rules, and reads the forecast, which is the last of the stage's tables.
func (e *editor) editByRules() {
	e.applyRules(e.readAssets(unitRuleRow, e.s.UnitRuleTable, e.s.UnitRules), unitAsset, hydroAsset)
	e.applyRules(e.readAssets(lineRuleRow, e.s.LineRuleTable, e.s.LineRules), lineAsset)
	e.readForecast()
	e.checkHeadersWereFound()
}

// applyRules gives each asset the outage data of the first rule that selects it and has any, unless this stage set
// the asset's own. The same holds for maintenance_weeks and for split_mw.
func (e *editor) applyRules(rules []*asset, types ...*assetType) {
	splitRules, replacedCount := map[*asset]*asset{}, 0
	var updated []*asset
	for i, rule := range rules {
		selector := rule.value.Addr().Interface().(interface{ getSelector() *selector }).getSelector()
		if len(rule.Labels) > 0 {
			selector.Labels = rule.Labels
		}
		weeks, data := rule.getNumbers("maintenance_weeks"), extractOutageData(rule)
		if data == nil && !rule.has("maintenance_weeks", "split_mw") {
			e.report(rule.errorf("", "it gives no outage data"))
		}
		assets := e.declareMatches(e.compileSelector(selector), types...)
		if assets == nil && len(selector.Labels) > 0 {
			e.c.Warnf("%s %d selects nothing; it asks for the labels %v", rule.block, i+1, strings.Join(slices.Sorted(maps.Keys(selector.Labels)), ", "))
		} else if assets == nil {
			e.c.Notef("%s %d selects nothing", rule.block, i+1)
		}
		for _, a := range assets {
			if weeks != nil && !a.hasWeeksEdit {
				a.setNumbers("maintenance_weeks", weeks[0])
				a.hasWeeksEdit = true
			}
			if rule.has("split_mw") && splitRules[a] == nil {
				splitRules[a] = rule
			}
			if data != nil && !a.hasOutageEdit {
				if a.has(failureAttributes...) {
					replacedCount += a.count()
				}
				a.applyChange(data)
				a.hasOutageEdit, updated = true, append(updated, a)
			}
		}
	}
	if replacedCount > 0 {
		e.c.Notef("%s replaced the base's outage data for %s", rules[0].block, textutil.FormatCount(replacedCount, types[0].block))
	}
	e.splitPlants(splitRules, types)
	for _, a := range updated {
		if a.assetType != lineAsset && a.SplitMW == 0 && a.sizeMW() > largestUnitMW && !slices.Equal(a.getNumbers("forced_outage_rate"), []float64{0}) {
			e.c.Warnf("%v has %s, more than any one machine, and would fail as a whole; if it stands for a fleet, give its unit_rule split_mw", a, formatMW(a.sizeMW()))
		}
	}
}

func (s *selector) getSelector() *selector { return s }

// largestUnitMW exceeds the size of any generating set in service.
const largestUnitMW = 2000

// extractOutageData returns a rule's outage data as a change, or nil if it has none.
func extractOutageData(rule *asset) *asset {
	data := rule.clone()
	data.Labels = nil
	data.unset("maintenance_weeks", "split_mw")
	for _, f := range tags.Of(reflect.TypeFor[selector]()) {
		data.unset(f.Name)
	}
	if data.value.IsZero() && len(data.Series) == 0 {
		return nil
	}
	return data
}

// splitPlants sets SplitMW once all rules have selected, so that they select by the size of whole plants.
func (e *editor) splitPlants(splitRules map[*asset]*asset, types []*assetType) {
	for a := range e.iterate(types...) {
		// A copy that a later rule declared inherits its group's rule, which came first.
		if groupRule := splitRules[e.find(a.Parent, a.assetType)]; groupRule != nil && splitRules[a] == nil {
			splitRules[a] = groupRule
		}
		rule := splitRules[a]
		if rule == nil {
			continue
		}
		if splitMW := rule.getNumbers("split_mw")[0]; splitMW != a.SplitMW && e.hasEditedParts(a) {
			e.report(rule.errorf("split_mw", "%v is already split, and some of its parts were changed or retired by name; split it in one system only", a))
		} else {
			a.SplitMW = splitMW
		}
		if a.locate == nil {
			a.locate = rule.locate
		}
	}
	if len(splitRules) > 0 {
		e.expandChecked()
	}
}

// editScales applies the scale blocks, rating_scale and load_scale.
func (e *editor) editScales() {
	s := e.s
	if slices.ContainsFunc(s.Scales, func(b scaleBlock) bool { return b.selectsLoads() && !reflect.ValueOf(b.selector).IsZero() }) {
		e.fixLoads()
	}
	if s.Scales != nil {
		e.applyScaleBlocks()
	}
	if s.RatingScale != nil {
		e.report(e.scaleAssets(*s.RatingScale, slices.Collect(e.iterate(lineAsset, interfaceAsset))))
	}
	if s.LoadScale != nil {
		e.report(e.scaleAssets(*s.LoadScale, slices.Collect(e.iterate(loadAsset, busAsset))))
	}
}

// applyScaleBlocks selects by the sizes before any block's factor, so that the order of blocks does not matter.
func (e *editor) applyScaleBlocks() {
	expanded := e.expandChecked()
	for i := range e.s.Scales {
		block := &e.s.Scales[i]
		matches := expanded.compileSelector(&block.selector)
		err := expanded.checkFilter(&block.assetFilter)
		if err == nil {
			err = e.scaleAssets(block.Factor, e.declareMatches(func(a *asset) bool {
				unscaled := expanded.find(a.name(), a.assetType)
				return unscaled != nil && matches(unscaled)
			}, block.listTypes()...))
		}
		if err != nil {
			e.report(pipeline.Errorf(block, "scale: %w", err))
		}
	}
}

// scaleAssets multiplies the size of declarations, and the forecast and peak that those which are loads are fitted to.
func (d *declarations) scaleAssets(factor float64, assets []*asset) error {
	if err := d.scaleLoadTargets(factor, assets); err != nil {
		return err
	}
	if factor == 0 {
		// Parts of 0 MW have no size to count them by, so the plant is whole again.
		for _, a := range assets {
			if d.hasEditedParts(a) {
				for _, part := range d.listDeclared(a)[1:] {
					d.remove(part)
				}
				a.RetiredMembers = nil
			}
		}
	}
	for _, a := range assets {
		a.scale(factor)
	}
	return nil
}

func (f assetFilter) selectsLoads() bool { return f.Asset != nil && *f.Asset == loadAsset.block }
