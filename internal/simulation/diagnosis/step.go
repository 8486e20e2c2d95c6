package diagnosis

import (
	"cmp"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/storage"
)

// StepState is the full state of a step that has just been simulated.
type StepState struct {
	dispatch.Conditions
	// States holds the outage state of each component of the case.
	States []int
	// Stores is indexed like the system's stores.
	Stores  []storage.Reading
	Outcome *dispatch.Outcome
}

// getShedMW returns the shortfall of node, or 0 if the system's is within tolerance.
func (m *StepState) getShedMW(node int) float64 {
	if m.Outcome.ShedMW <= grid.ToleranceMW {
		return 0
	}
	return m.Outcome.NodeShedMW[node]
}

// AssetIndex maps the assets of a case to areas and components. It is safe for concurrent use.
type AssetIndex struct {
	Case *dispatch.Case
	// Areas holds the sorted names of the areas, and of the buses that are in none. A copper plate has one unnamed
	// area.
	Areas []string
	// nodeAreas holds the area index of each node.
	nodeAreas []int
	// The component index of each unit, line and store, or −1.
	unitComponents, lineComponents, storeComponents []int
}

// NewAssetIndex indexes the assets of c.
func NewAssetIndex(c *dispatch.Case) *AssetIndex {
	a := &AssetIndex{
		Case: c, unitComponents: c.ComponentIndices(dispatch.UnitComponent, len(c.System.Units)),
		lineComponents: c.ComponentIndices(dispatch.LineComponent, len(c.System.Lines)), storeComponents: c.ComponentIndices(dispatch.StoreComponent, len(c.System.Stores)),
	}
	var names []string
	for node := range c.Network.Nodes {
		gridNode := c.Network.Nodes[c.GridNode(node)]
		names = append(names, cmp.Or(gridNode.Area, gridNode.Name))
	}
	a.Areas = slices.Compact(slices.Sorted(slices.Values(names)))
	for _, name := range names {
		area, _ := slices.BinarySearch(a.Areas, name)
		a.nodeAreas = append(a.nodeAreas, area)
	}
	return a
}

// AreaOf returns the area index of bus.
func (a *AssetIndex) AreaOf(bus int) int { return a.nodeAreas[a.Case.Network.NodeOf[bus]] }

// getAvailableShare returns the fraction of an asset's capacity that is not on forced outage. component is its
// component index, or −1.
func (m *StepState) getAvailableShare(chain *grid.Chain, component int) float64 {
	switch {
	case chain == nil:
		return 1
	case component < 0:
		return chain.Levels[0]
	default:
		return chain.Levels[m.States[component]]
	}
}

// supply holds a unit's potential output in a step, the parts lost to maintenance and forced outages, and the
// remainder.
type supply struct{ potentialMW, maintenanceMW, forcedMW, availableMW float64 }

// fillSupplies sets the supply of each unit in step m.
func (a *AssetIndex) fillSupplies(m *StepState, supplies []supply) {
	for i, component := range a.unitComponents {
		u := &a.Case.System.Units[i]
		profile := u.Profile.Times(1, m.Weather, m.Step)
		if u.InMaintenance(m.Step) {
			const outsideTheYear = -1
			mw := u.OfferMW(outsideTheYear, profile, m.RenewableSigmas)
			supplies[i] = supply{potentialMW: mw, maintenanceMW: mw}
			continue
		}
		mw := u.OfferMW(m.Step, profile, m.RenewableSigmas)
		availableMW := float64(mw * m.getAvailableShare(u.Outages, component))
		supplies[i] = supply{potentialMW: mw, forcedMW: mw - availableMW, availableMW: availableMW}
	}
}

func (a *AssetIndex) getLoadMW(m *StepState, l *grid.Load) float64 {
	mw := l.Profile.Times(l.MW, m.Weather, m.Step)
	if l.Fixed {
		return mw
	}
	return float64(mw * a.Case.LoadFactor(m.LoadSigmas))
}

// KindOf returns the kind of u or, if that is empty, "renewable" or "unit".
func KindOf(u *grid.Unit) string {
	if u.Renewable {
		return cmp.Or(u.Kind, "renewable")
	}
	return cmp.Or(u.Kind, "unit")
}
