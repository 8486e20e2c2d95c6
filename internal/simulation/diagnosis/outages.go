package diagnosis

import (
	"iter"

	"github.com/headroom-ra/headroom/internal/dispatch"
)

// Asset identifies a unit, line or store by its index in the system's list of that kind.
type Asset struct {
	Kind  dispatch.ComponentKind
	Index int
}

// Outage is a full or partial outage of an asset.
type Outage struct {
	Asset
	// Planned is true for maintenance.
	Planned bool
	// Share is the fraction of capacity on outage, and LostMW the output or transfer capacity lost in the step.
	Share, LostMW float64
}

// Outages yields the outages of units, then lines, then stores. m must be the step of the last SplitGeneration.
func (f *Fleet) Outages(m *StepState) iter.Seq[Outage] {
	a, system := f.operator.AssetIndex, f.operator.Case.System
	return func(yield func(Outage) bool) {
		yieldForced := func(kind dispatch.ComponentKind, i int, level, mw float64) bool {
			return level == 1 || yield(Outage{Asset: Asset{kind, i}, Share: 1 - level, LostMW: (1 - level) * mw})
		}
		for i, s := range f.supplies {
			if u := &system.Units[i]; u.InMaintenance(m.Step) {
				if !yield(Outage{Asset{dispatch.UnitComponent, i}, true, 1, s.maintenanceMW}) {
					return
				}
			} else if !yieldForced(dispatch.UnitComponent, i, m.getAvailableShare(u.Outages, a.unitComponents[i]), s.potentialMW) {
				return
			}
		}
		for _, i := range a.Case.Network.Lines {
			if !yieldForced(dispatch.LineComponent, i, m.getAvailableShare(system.Lines[i].Outages, a.lineComponents[i]), max(system.Lines[i].LimitsMW(m.Weather, m.Step))) {
				return
			}
		}
		for i := range system.Stores {
			if s := &system.Stores[i]; !yieldForced(dispatch.StoreComponent, i, m.getAvailableShare(s.Outages, a.storeComponents[i]), s.Shapes.Power.Times(s.PowerMW, m.Weather, m.Step)) {
				return
			}
		}
	}
}
