package transport

import (
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// Route serves each area locally, and then covers its deficit over the shortest paths. Afterwards the evaluator is
// valid only for further calls of Route.
func (e *evaluator) Route(s *dispatch.State, r *dispatch.Routing) {
	e.updateCapacities(s)
	// The flow on an arc of infinite capacity cannot be recovered from its residual, so cap all arcs at twice the
	// total load.
	var maxFlowMW float64
	for area, loadMW := range s.LoadMW {
		maxFlowMW += 2 * loadMW
		e.balanceMW[area], e.zone[area] = s.SupplyMW[area]-loadMW, sourceZone
	}
	for arc, mw := range e.capacityMW {
		e.residualMW[arc] = min(mw, maxFlowMW)
	}
	for area := range e.balanceMW {
		if e.balanceMW[area] < 0 && e.zone[area] == sourceZone {
			e.coverDeficit(int32(area), sinkZone)
		}
	}
	for area, mw := range e.balanceMW {
		r.UsedMW[area] = s.SupplyMW[area] - max(0, mw)
	}
	for k, c := range e.corridors {
		flowMW := min(e.capacityMW[2*k], maxFlowMW) - e.residualMW[2*k]
		if math.Abs(flowMW) <= epsilonMW {
			flowMW = 0
		}
		c.all.splitFlow(flowMW, false, s, r.Lines)
		for _, line := range c.Lines {
			if l := &r.Lines[line]; r.Ends[line][0] != int(e.head[2*k+1]) {
				l.FlowMW, l.LimitMW, l.ReverseLimitMW = 0-l.FlowMW, l.ReverseLimitMW, l.LimitMW
			}
		}
	}
}

// splitFlow divides a bundle's flow among its members in proportion to their capacities. full is true if an enclosing
// bundle is saturated.
func (b *bundle) splitFlow(flowMW float64, full bool, s *dispatch.State, lines []dispatch.LineFlow) {
	step := period{s.Weather, grid.Span{Start: s.Step, End: s.Step + 1}}
	capacityMW := func(b *bundle) float64 {
		along, against := b.capacityMW(s.LinesOut, step)
		if flowMW < 0 {
			return against
		}
		return along
	}
	if full = flowMW != 0 && (full || math.Abs(flowMW) >= capacityMW(b)-grid.ToleranceMW); b.isLine() {
		along, against := b.capacityMW(s.LinesOut, step)
		lines[b.lines[0]] = dispatch.LineFlow{FlowMW: flowMW, LimitMW: along, ReverseLimitMW: against, Full: full}
		return
	}
	weight := capacityMW
	if slices.ContainsFunc(b.members, func(m bundle) bool { return math.IsInf(capacityMW(&m), 1) }) {
		weight = func(m *bundle) float64 { return portable.Indicator(math.IsInf(capacityMW(m), 1)) }
	}
	total := slicesx.Sum(b.members, func(m bundle) float64 { return weight(&m) })
	for i := range b.members {
		var shareMW float64
		if w := weight(&b.members[i]); w > 0 {
			shareMW = flowMW * (w / total)
		}
		b.members[i].splitFlow(shareMW, full, s, lines)
	}
}
