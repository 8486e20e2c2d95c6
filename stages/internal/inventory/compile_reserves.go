package inventory

import (
	"fmt"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/schemas"
)

// buildAreaFilter returns a predicate for the buses of an area. A nil area stands for the whole system.
func (k *compiler) buildAreaFilter(area *string) (test func(bus int) bool, err error) {
	test = func(bus int) bool {
		b := &k.system.Buses[bus]
		return area == nil || b.Name == *area || b.Area == *area
	}
	var areas []string
	for bus := range k.system.Buses {
		if areas = append(areas, k.system.Buses[bus].AreaName()); test(bus) {
			return test, nil
		}
	}
	return nil, fmt.Errorf("there is no area %q%s", *area, textutil.Suggest(*area, areas))
}

// addReserves adds each reserve as loads that are no part of demand.
func (k *compiler) addReserves() {
	s := k.system
	customers := slices.DeleteFunc(slices.Clone(s.Loads), func(l grid.Load) bool { return l.Fixed })
	for a := range k.iterate(reserveAsset) {
		r := getRow[schemas.Reserve](a)
		isInArea, err := k.buildAreaFilter(r.Area)
		if err != nil {
			k.report(a.errorf("area", "%w", err))
			continue
		}
		loads := slices.DeleteFunc(slices.Clone(customers), func(l grid.Load) bool { return !isInArea(l.Bus) || l.MW <= 0 })
		switch {
		case r.MW != nil && r.ShareOfLoad != nil:
			k.report(a.errorf("mw", "give mw or share_of_load, not both; two reserves add up"))
		case r.MW != nil:
			k.addFixedReserve(a, loads, isInArea)
		default:
			// Each part keeps its load's name, so that it shares any draw from a fitted model.
			for _, l := range loads {
				s.Loads = append(s.Loads, grid.Load{Name: l.Name, Bus: l.Bus, MW: l.MW * *r.ShareOfLoad, Profile: k.applyMonths(a, l.Profile, 0), Reserve: true})
			}
		}
	}
	k.sortLoads()
}

// addFixedReserve spreads a reserve over the buses of some loads or, with none, puts it at the area's first bus.
func (k *compiler) addFixedReserve(a *asset, loads []grid.Load, isInArea func(bus int) bool) {
	s := k.system
	weights, total := make([]float64, len(s.Buses)), 0.0
	for _, l := range loads {
		weights[l.Bus], total = weights[l.Bus]+l.MW, total+l.MW
	}
	for bus := 0; total == 0; bus++ {
		if isInArea(bus) {
			weights[bus], total = 1, 1
		}
	}
	amount := k.getLimit(a, "mw")
	for bus, weight := range weights {
		if weight > 0 {
			s.Loads = append(s.Loads, grid.Load{Name: a.name(), Bus: bus, MW: amount.Value * (weight / total), Profile: k.applyMonths(a, amount.Shape, 0), Fixed: true, Reserve: true})
		}
	}
}
