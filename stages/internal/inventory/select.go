package inventory

import (
	"fmt"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/support/optional"
)

// compileSelector returns the predicate of a selector. A line is at both its ends.
func (s *assetSet) compileSelector(selector *selector) func(*asset) bool {
	var patterns []func(*asset) bool
	for _, name := range selector.Names {
		patterns = append(patterns, compileNamePattern(name))
	}
	labels := map[string]string{}
	for name, text := range selector.Labels {
		labels[tabular.Normalise(name)] = text
	}
	return func(a *asset) bool {
		nodes := []string{a.siteNode()}
		if a.assetType == lineAsset {
			nodes = []string{a.getText("from"), a.getText("to")}
		}
		for name, text := range labels {
			if !strings.EqualFold(a.getLabel(name), text) {
				return false
			}
		}
		return (selector.Names == nil || slices.ContainsFunc(patterns, func(matches func(*asset) bool) bool { return matches(a) })) &&
			(selector.Kind == nil || strings.EqualFold(a.getText("kind"), *selector.Kind)) &&
			(selector.Bus == nil || slices.Contains(nodes, *selector.Bus)) &&
			(selector.Area == nil || a.getText("area") == *selector.Area || slices.ContainsFunc(nodes, func(node string) bool { return s.areaOf(node) == *selector.Area })) &&
			(selector.MinMW == nil || a.sizeMW() >= *selector.MinMW) &&
			(selector.MaxMW == nil || a.sizeMW() <= *selector.MaxMW)
	}
}

// listTypes returns the types that a filter selects among.
func (f *assetFilter) listTypes() []*assetType {
	switch optional.Or(f.Asset, "") {
	case "":
		return supplyTypes
	case loadAsset.block:
		return []*assetType{loadAsset, busAsset}
	}
	return slices.DeleteFunc(slices.Clone(assetTypes), func(t *assetType) bool { return t.block != *f.Asset })
}

// checkFilter rejects a name that matches nothing and a filter that selects nothing, unless allow_empty is set.
// The set must be expanded.
func (s *assetSet) checkFilter(f *assetFilter) error {
	if f.AllowEmpty {
		return nil
	}
	types, noun := f.listTypes(), optional.Or(f.Asset, "asset")
	for _, name := range f.Names {
		if s.findByName(name, types...) == nil {
			return s.newNotFoundError(noun, name, types...)
		}
	}
	if s.filterAssets(s.compileSelector(&f.selector), types...) != nil {
		return nil
	}
	var kinds []string
	for a := range s.iterate(types...) {
		if kind := a.getText("kind"); kind != "" && !slices.Contains(kinds, kind) {
			kinds = append(kinds, kind)
		}
	}
	if f.Kind != nil && kinds != nil {
		return fmt.Errorf("this selects no %s; the kinds are %s", noun, strings.Join(kinds, ", "))
	}
	return fmt.Errorf("this selects no %s; if that may be so, set allow_empty = true", noun)
}
