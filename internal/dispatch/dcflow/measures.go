package dcflow

import (
	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// The indices of the measures that split the system's shortfall by cause.
const (
	generationEENS = iota
	networkEENS
	generationLOLE
	networkLOLE
)

// noMeasure marks an asset without an outage measure.
const noMeasure = -1

// measures lists the metrics of a DC network.
type measures struct {
	all []indices.Measure
	// firstLimit is the index of the first limit's measures. Each limit has two: binding hours and energy.
	firstLimit int
	// unitOut and lineOut hold the index of each asset's outage measure, or noMeasure.
	unitOut, lineOut []int
}

func newMeasures(system *grid.System) measures {
	var m measures
	add := func(scope indices.Scope, name, index, unit string) int {
		m.all = append(m.all, indices.Measure{Scope: scope, Name: name, Index: index, Unit: unit, PerYear: true})
		return len(m.all) - 1
	}
	add(indices.System, "", "eens_generation_mwh", "MWh/yr")
	add(indices.System, "", "eens_network_mwh", "MWh/yr")
	add(indices.System, "", "lole_generation_hours", "h/yr")
	add(indices.System, "", "lole_network_hours", "h/yr")

	m.firstLimit = len(m.all)
	addLimit := func(scope indices.Scope, name string) {
		add(scope, name, "binding_hours", "h/yr")
		add(scope, name, "eens_binding_mwh", "MWh/yr")
	}
	for i := range system.Lines {
		addLimit(indices.Line, system.Lines[i].Name)
	}
	for i := range system.Interfaces {
		addLimit(indices.Interface, system.Interfaces[i].Name)
	}
	for i := range system.Constraints {
		addLimit(indices.Constraint, system.Constraints[i].Name)
	}

	addOutage := func(scope indices.Scope, name string, outages *grid.Chain) int {
		// Some member of a large group is nearly always on outage, so the measure would be uninformative.
		if !outages.Varies() || outages.Group != nil {
			return noMeasure
		}
		return add(scope, name, "eens_while_out_mwh", "MWh/yr")
	}
	m.lineOut = slicesx.Map(system.Lines, func(l grid.Line) int { return addOutage(indices.Line, l.Name, l.Outages) })
	m.unitOut = slicesx.Map(system.Units, func(u grid.Unit) int { return addOutage(indices.Unit, u.Name, u.Outages) })
	return m
}

// fillOutcome sets out from r. deficitMW is total load minus total supply: the copper-plate shortfall, which is
// attributed to generation. The remainder is attributed to the network.
func (m *measures) fillOutcome(s *dispatch.State, r *result, deficitMW float64, out *dispatch.Outcome) {
	out.Reset()
	if r.shedMW == 0 {
		return
	}
	out.ShedMW, out.Unsolved = r.shedMW, r.unsolved
	copy(out.NodeShedMW, r.nodeShedMW)

	networkMW := r.shedMW
	if deficitMW > grid.ToleranceMW {
		if networkMW -= deficitMW; networkMW <= grid.ToleranceMW {
			networkMW = 0
		}
		out.AddMetric(generationEENS, r.shedMW-networkMW)
		out.AddMetric(generationLOLE, 1)
	} else {
		out.AddMetric(networkLOLE, 1)
	}
	if networkMW > 0 {
		out.AddMetric(networkEENS, networkMW)
		for _, limit := range r.binding {
			out.AddMetric(m.firstLimit+2*limit, 1)
			out.AddMetric(m.firstLimit+2*limit+1, networkMW)
		}
	}
	for _, line := range s.LinesOut {
		if m.lineOut[line] != noMeasure {
			out.AddMetric(m.lineOut[line], r.shedMW)
		}
	}
	for _, unit := range s.UnitsOut {
		if len(m.unitOut) > 0 && m.unitOut[unit.Unit] != noMeasure {
			out.AddMetric(m.unitOut[unit.Unit], r.shedMW)
		}
	}
}
