package inventory

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/support/textutil"
)

// assetSet holds assets by type and name.
type assetSet struct {
	assets map[*assetType]map[string]*asset
	// groupMembers maps a group's name to its members. Only the result of expandCopies has it.
	groupMembers map[string][]*asset
}

func newAssetSet() assetSet {
	s := assetSet{assets: map[*assetType]map[string]*asset{}, groupMembers: map[string][]*asset{}}
	for _, t := range assetTypes {
		s.assets[t] = map[string]*asset{}
	}
	return s
}

// wrapRow returns the asset of a pointer to a row of one of the assets' tables.
func wrapRow(row any) *asset {
	value := reflect.ValueOf(row).Elem()
	return assetTypes[slices.IndexFunc(assetTypes, func(t *assetType) bool { return t.row == value.Type() })].newAsset(value)
}

// put adds an asset, or replaces the one of its type and name.
func (s *assetSet) put(a *asset) *asset {
	s.assets[a.assetType][a.name()] = a
	return a
}

func (s *assetSet) remove(a *asset) { delete(s.assets[a.assetType], a.name()) }

// find returns the asset of that name among some types, or nil.
func (s *assetSet) find(name string, types ...*assetType) *asset {
	for _, t := range types {
		if a := s.assets[t][name]; a != nil {
			return a
		}
	}
	return nil
}

// iterate yields the assets of some types, type by type and in order of name. The set may change meanwhile.
func (s *assetSet) iterate(types ...*assetType) iter.Seq[*asset] {
	return func(yield func(*asset) bool) {
		for _, t := range types {
			for _, name := range slices.Sorted(maps.Keys(s.assets[t])) {
				if a := s.assets[t][name]; a != nil && !yield(a) {
					return
				}
			}
		}
	}
}

// filterAssets returns the assets of some types that satisfy a predicate, in the order of iterate.
func (s *assetSet) filterAssets(predicate func(*asset) bool, types ...*assetType) (assets []*asset) {
	for a := range s.iterate(types...) {
		if predicate(a) {
			assets = append(assets, a)
		}
	}
	return assets
}

// findByName returns the assets of some types that have a name or, failing that, are in a group of that name or
// match it as a pattern.
func (s *assetSet) findByName(pattern string, types ...*assetType) (found []*asset) {
	for _, t := range types {
		if a := s.assets[t][pattern]; a != nil {
			found = append(found, a)
		}
	}
	if found != nil {
		return found
	}
	if strings.ContainsAny(pattern, "*?") {
		return s.filterAssets(compileNamePattern(pattern), types...)
	}
	for _, a := range s.groupMembers[pattern] {
		if s.find(a.name(), types...) == a {
			found = append(found, a)
		}
	}
	return found
}

var wildcards = strings.NewReplacer(`\*`, ".*", `\?`, ".")

// compileNamePattern returns a predicate that matches an asset's name, or that of a group that it is in.
func compileNamePattern(pattern string) func(*asset) bool {
	re, err := regexp.Compile("(?s)^" + wildcards.Replace(regexp.QuoteMeta(pattern)) + "$")
	matches := func(name string) bool { return name == pattern || err == nil && re.MatchString(name) }
	return func(a *asset) bool { return matches(a.name()) || slices.ContainsFunc(a.groups, matches) }
}

// newNotFoundError says that no asset of some types has a name, and suggests a similar one.
func (s *assetSet) newNotFoundError(noun, name string, types ...*assetType) error {
	var names []string
	stem := strings.TrimRight(name, "0123456789")
	if stem != "" { // A number is no misspelling of another number.
		for a := range s.iterate(types...) {
			names = append(names, a.name())
		}
	}
	// Among equally similar names, prefer the same stem: U400_1 for U400_3, and not U100_3.
	siblings := slicesx.Filter(names, func(other string) bool { return strings.HasPrefix(other, stem) })
	return fmt.Errorf("there is no %s %q%s", noun, name, textutil.Suggest(name, append(siblings, names...)))
}

// areaOf returns the name of the area that contains a node, or the node's own if it has none.
func (s *assetSet) areaOf(node string) string {
	if bus := s.assets[busAsset][node]; bus != nil {
		return cmp.Or(bus.getText("area"), node)
	}
	return node
}

func (s *assetSet) isInArea(a *asset, area string) bool {
	return a.siteNode() == area || s.areaOf(a.siteNode()) == area
}

// listDemands returns the loads, and the buses that have a load_mw.
func (s *assetSet) listDemands() []*asset {
	return s.filterAssets(func(a *asset) bool { return a.assetType == loadAsset || a.has("load_mw") }, loadAsset, busAsset)
}
