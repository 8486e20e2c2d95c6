package inventory

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/support/textutil"
)

func (k *compiler) addConstraints() {
	var areas []string
	for i := range k.system.Buses {
		areas = append(areas, k.system.Buses[i].AreaName())
	}
	for a := range k.iterate(constraintAsset) {
		c := grid.Constraint{Name: a.name(), Areas: k.compileTerms(a, "areas"), Lines: k.compileTerms(a, "lines"), LimitMW: *k.getLimit(a, "limit_mw")}
		c.LimitMW.Shape = k.applyMonths(a, c.LimitMW.Shape, math.Inf(1))
		for _, term := range c.Areas {
			if term.Name == "" || !slices.Contains(areas, term.Name) {
				k.report(a.errorf("areas", "there is no area %q%s", term.Name, textutil.Suggest(term.Name, areas)))
			}
		}
		if !slices.ContainsFunc(slices.Concat(c.Areas, c.Lines), func(t grid.Term) bool { return t.Factor.Value != 0 }) && k.errs == nil {
			k.report(a.errorf("", "it limits nothing; give it areas or lines with a factor that is not 0"))
		}
		if len(k.system.Lines) == 0 {
			k.report(a.errorf("", "power moves only over lines, and the system has none; join the areas by lines, as large as you like if the constraints are their only limit"))
		}
		k.checkNonNegativeLimit(a, &c.LimitMW)
		k.system.Constraints = append(k.system.Constraints, c)
	}
}

func (k *compiler) compileTerms(a *asset, list string) (terms []grid.Term) {
	names, factors := *a.getNames(list), a.getNumbers(factorAttributes[list])
	if len(names) != len(factors) {
		k.report(a.errorf(list, "it has %d %s and %d %s; give one factor for each", len(names), list, len(factors), factorAttributes[list]))
		return nil
	}
	for i, name := range names {
		if slices.Contains(names[:i], name) {
			k.report(a.errorf(list, "%q is among its %s twice; give it one factor", name, list))
		}
		terms = append(terms, grid.Term{Name: name, Factor: grid.Limit{Value: factors[i], Shape: k.getProfile(a.Series[termKey(list, name)])}})
	}
	return terms
}

// checkNonNegativeLimit refuses a limit below 0, which forces a flow that is infeasible under some outages.
func (k *compiler) checkNonNegativeLimit(a *asset, limit *grid.Limit) {
	low, _ := limit.Shape.Range()
	if limit.Value >= 0 && low >= 0 {
		return
	}
	for weather, year := range k.system.Calendar.Weather {
		for step := range k.system.Calendar.Steps {
			if mw := limit.At(weather, step); mw < 0 {
				k.report(a.errorf("limit_mw", "limit_mw is %g in %s, so it admits no flow at all when there is no power to send; "+
					"it must be 0 or more (a limit on imports has negative factors)", mw, strings.TrimSpace(fmt.Sprintf("step %d of the year %s", step+1, year.Label))))
				return
			}
		}
	}
}

func (k *compiler) addConnections() {
	s, connectionOf := k.system, map[string]*asset{}
	for a := range k.iterate(connectionAsset) {
		names := *a.getNames("assets")
		first := k.find(names[0], connectableTypes...)
		c := grid.Connection{Name: a.name(), Bus: k.busIndex[first.node()], LimitMW: *k.getLimit(a, "limit_mw")}
		c.LimitMW.Shape = k.applyMonths(a, c.LimitMW.Shape, math.Inf(1))
		for _, name := range names {
			member := k.find(name, connectableTypes...)
			switch unit, isUnit := k.findUnit(name); {
			case member.node() != first.node():
				k.report(a.errorf("assets", "%v is at %q and %v at %q; what shares a connection must sit at one node", first, first.node(), member, member.node()))
			case connectionOf[name] != nil:
				k.report(a.errorf("assets", "%v is also behind %v; it can have only one connection", member, connectionOf[name]))
			case member.has("pump_mw") || member.assetType == storageAsset && isUnit:
				k.report(a.errorf("assets", `%v pumps to a schedule, which ignores connections; make it storage with dispatch = "shortfall"`, member))
			case isUnit:
				c.Units = append(c.Units, unit)
			default:
				c.Stores = append(c.Stores, slices.IndexFunc(s.Stores, func(store grid.Store) bool { return store.Name == name }))
			}
			connectionOf[name] = a
		}
		slices.Sort(c.Units)
		slices.Sort(c.Stores)
		s.Connections = append(s.Connections, c)
	}
}
