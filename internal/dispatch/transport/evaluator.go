package transport

import (
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
)

type evaluator struct {
	flow
	// weightMW holds the weights in proportion to which the areas share a shortfall.
	weightMW []float64
	// shedMW is the total shortfall. It is exactly zero if no area has one.
	shedMW float64
	// capacityMW holds each arc's capacity under the outages in linesOut.
	capacityMW []float64
	linesOut   []int
	// nearest is nil unless the sharing rule is [Nearest].
	nearest *minCostFlow

	sides   []side
	members []int32
}

func newEvaluator(g *graph) *evaluator {
	n := len(g.leaving)
	e := &evaluator{
		graph: g, balanceMW: make([]float64, n), residualMW: make([]float64, len(g.head)), zone: make([]zone, n),
		found: make([]int32, 0, n), via: make([]int32, n), seen: make([]uint64, n),
		weightMW: make([]float64, n), sides: make([]side, n), members: make([]int32, 0, n),
		capacityMW: slices.Clone(g.intactMW), linesOut: make([]int, 0, len(g.corridorOf)),
	}
	if g.sharing == Nearest {
		e.nearest = newMinCostFlow(g)
	}
	return e
}

// Serves is exact: it is false only if there is a shortfall.
func (e *evaluator) Serves(s *dispatch.State) bool {
	deficit, totalSufficient := checkDeficit(s)
	return !deficit || totalSufficient && e.Begin(s) == 0
}

// checkDeficit reports whether any area has a deficit, and whether total supply covers total load.
func checkDeficit(s *dispatch.State) (deficit, totalSufficient bool) {
	var totalMW, minMW float64
	for area, supplyMW := range s.SupplyMW {
		mw := supplyMW - s.LoadMW[area]
		totalMW, minMW = totalMW+mw, min(minMW, mw)
	}
	return minMW < 0, totalMW >= -grid.ToleranceMW
}

func (e *evaluator) Evaluate(s *dispatch.State, out *dispatch.Outcome) {
	e.Begin(s)
	e.End(out)
}

// A capacityChange classifies a change in the arcs' capacities. Each value implies the previous ones.
type capacityChange int

const (
	unchanged capacityChange = iota
	resized
	// topologyChanged means that some arc's capacity has changed to or from zero.
	topologyChanged
)

// updateCapacities sets the arcs' capacities for s.
func (e *evaluator) updateCapacities(s *dispatch.State) (d capacityChange) {
	if !slices.Equal(e.linesOut, s.LinesOut) {
		for _, lines := range [...][]int{e.linesOut, s.LinesOut} {
			for _, line := range lines {
				if k := e.corridorOf[line]; k >= 0 {
					d = max(d, e.updateCorridor(k, s))
				}
			}
		}
		e.linesOut = append(e.linesOut[:0], s.LinesOut...)
	}
	for _, k := range e.varying {
		d = max(d, e.updateCorridor(k, s))
	}
	return d
}

func (e *evaluator) updateCorridor(k int, s *dispatch.State) capacityChange {
	before := [2]float64(e.capacityMW[2*k:])
	along, against := e.corridors[k].all.capacityMW(s.LinesOut, period{s.Weather, grid.Span{Start: s.Step, End: max(s.Until, s.Step+1)}})
	e.capacityMW[2*k], e.capacityMW[2*k+1] = along, against
	if (along > epsilonMW) != (before[0] > epsilonMW) || (against > epsilonMW) != (before[1] > epsilonMW) {
		return topologyChanged
	}
	return resized
}

// computeSurplus returns each area's supply minus load in s. The result overwrites balanceMW.
func (e *evaluator) computeSurplus(s *dispatch.State) []float64 {
	surplusMW := e.balanceMW
	supplyMW, loadMW := s.SupplyMW[:len(surplusMW)], s.LoadMW[:len(surplusMW)]
	for area := range surplusMW {
		surplusMW[area] = supplyMW[area] - loadMW[area]
	}
	return surplusMW
}

func (e *evaluator) Begin(s *dispatch.State) float64 {
	return e.Shortfall(s, e.computeSurplus(s), math.MaxFloat64)
}

func (e *evaluator) Shortfall(s *dispatch.State, surplusMW []float64, _ float64) float64 {
	e.updateCapacities(s)
	copy(e.residualMW, e.capacityMW)
	for area, mw := range surplusMW {
		e.balanceMW[area], e.zone[area] = mw, sourceZone
	}
	if e.nearest != nil {
		copy(e.nearest.localMW, e.balanceMW)
	}
	e.shedMW = 0
	for area := range e.balanceMW {
		// Routing never changes the balance of another area with a deficit.
		e.weightMW[area] = 0
		if e.balanceMW[area] >= 0 {
			continue
		}
		e.weightMW[area] = -e.balanceMW[area]
		if e.zone[area] == sourceZone {
			e.coverDeficit(int32(area), sinkZone)
		}
		e.shedMW -= e.balanceMW[area]
	}
	return e.finishBegin(s)
}

// finishBegin sets the weights for [ByLoad], and returns the shortfall before stores.
func (e *evaluator) finishBegin(s *dispatch.State) float64 {
	if e.shedMW <= grid.ToleranceMW {
		return 0
	}
	if e.sharing == ByLoad {
		copy(e.weightMW, s.LoadMW)
	}
	return e.shedMW
}

func (e *evaluator) IsOnSinkSide(node int) bool { return e.zone[node] == sinkZone }

func (e *evaluator) Inject(node int, mw float64) float64 {
	if e.zone[node] != sinkZone {
		return 0
	}
	// At most the shortfall can be used, and the clamp keeps an infinite offer finite.
	mw = min(mw, e.shedMW)
	return e.recordInjection(node, mw-e.routePower(int32(node), mw, outwards, closedZone))
}

func (e *evaluator) recordInjection(node int, used float64) float64 {
	e.shedMW -= used
	switch {
	case e.nearest != nil:
		e.nearest.localMW[node] += used
	case e.sharing == OwnFirst:
		e.weightMW[node] -= min(e.weightMW[node], used)
	}
	return used
}

func (e *evaluator) Absorb(node int, mw float64) float64 {
	if e.zone[node] != sourceZone {
		return 0
	}
	if e.balanceMW[node] >= mw {
		e.balanceMW[node] -= mw
		return mw
	}
	mw = min(mw, e.totalSurplusMW())
	return mw - e.routePower(int32(node), mw, inwards, closedZone)
}

func (e *evaluator) totalSurplusMW() (mw float64) {
	for _, balance := range e.balanceMW {
		mw -= min(0, -balance)
	}
	return mw
}

func (e *evaluator) Transfer(from, to int, mw float64) float64 {
	return mw - e.transferPower(int32(from), int32(to), mw)
}

func (e *evaluator) End(out *dispatch.Outcome) {
	out.Reset()
	if e.shedMW <= grid.ToleranceMW {
		return
	}
	e.recordLimitingLines(out)
	e.members = e.members[:0]
	for area, balance := range e.balanceMW {
		out.NodeShedMW[area], e.zone[area] = 0, sourceZone
		if e.sides[area]&sinkSide != 0 {
			out.NodeShedMW[area], e.zone[area] = max(0, -balance), sinkZone
			e.members = append(e.members, int32(area))
		}
	}
	if len(e.members) > 1 {
		if e.nearest != nil {
			e.serveNearest(out.NodeShedMW)
		}
		e.shareShortfall(e.members, out.NodeShedMW, closedZone)
	}
	out.ShedMW = e.shedMW
}

// shareShortfall allocates the shortfall of a zone's members in proportion to their weights, as far as the lines
// allow.
//
// It tries to give all members the same ratio of shortfall to weight. If saturated arcs prevent that, it splits the
// members at the minimum cut and recurses on each side. The result is the unique allocation that lexicographically
// minimises the largest ratios (Fujishige, "Lexicographically optimal base of a polymatroid with respect to a weight
// vector"). Zone numbers from unused upwards are free; it returns the first that remains free.
func (e *evaluator) shareShortfall(members []int32, shedMW []float64, unused zone) zone {
	var totalMW, weightMW float64
	for _, area := range members {
		totalMW, weightMW = totalMW+shedMW[area], weightMW+e.weightMW[area]
	}
	if len(members) == 1 || totalMW <= epsilonMW || weightMW == 0 {
		return unused
	}
	level, saturatedZone := totalMW/weightMW, unused
	for _, area := range members {
		fairMW := float64(level * e.weightMW[area])
		e.balanceMW[area], shedMW[area] = fairMW-shedMW[area], fairMW
	}
	for _, area := range members {
		if e.balanceMW[area] < 0 && e.zone[area] != saturatedZone {
			e.coverDeficit(area, saturatedZone)
		}
	}
	split := 0
	for i, area := range members {
		if e.zone[area] == saturatedZone {
			members[split], members[i] = area, members[split]
			split++
		}
	}
	if split == 0 || split == len(members) {
		return unused + 1
	}
	for _, area := range members {
		shedMW[area] = max(0, shedMW[area]-e.balanceMW[area])
	}
	return e.shareShortfall(members[split:], shedMW, e.shareShortfall(members[:split], shedMW, unused+1))
}
