package transport

import "math"

// minCostFlow is the workspace of [Nearest] sharing: a minimum-cost flow in which each arc costs 1 per MW.
type minCostFlow struct {
	// localMW is each area's supply, including its stores' injections, minus its load.
	localMW []float64
	// flowMW is indexed by arc. At most one of a corridor's two arcs has a flow.
	flowMW []float64
	// distance is the cost of the cheapest path from each area to a shortfall, and nextArc that path's first arc.
	distance, nextArc []int32
}

const unreachable = math.MaxInt32

func newMinCostFlow(g *graph) *minCostFlow {
	n := len(g.leaving)
	return &minCostFlow{localMW: make([]float64, n), flowMW: make([]float64, len(g.head)), distance: make([]int32, n), nextArc: make([]int32, n)}
}

// serveNearest reroutes the power within sinkZone by successive shortest paths. It leaves residual capacity only on
// arcs of zero reduced cost, and weights only on areas at distance 0, so that [evaluator.shareShortfall] only breaks
// ties.
func (e *evaluator) serveNearest(shedMW []float64) {
	n := e.nearest
	clear(n.flowMW)
	for _, area := range e.members {
		mw := n.localMW[area]
		for _, arc := range e.leaving[area] {
			if e.zone[e.head[arc]] != sinkZone { // Every arc into the zone is saturated.
				mw += e.capacityMW[arc^1]
			}
		}
		e.balanceMW[area], e.weightMW[area] = mw, max(0, -mw)
	}
	e.computeDistances()
	for _, area := range e.members {
		for e.balanceMW[area] > epsilonMW && n.distance[area] != unreachable {
			e.augmentFrom(area)
			e.computeDistances()
		}
	}
	for _, area := range e.members {
		if shedMW[area] = max(0, -e.balanceMW[area]); n.distance[area] != 0 {
			e.weightMW[area] = 0
		}
		for _, arc := range e.leaving[area] {
			residualMW, cost := e.getResidual(arc)
			if next := e.head[arc]; e.zone[next] != sinkZone || n.distance[next] == unreachable || n.distance[next]+cost != n.distance[area] {
				residualMW = 0
			}
			e.residualMW[arc] = residualMW
		}
	}
}

// getResidual returns an arc's residual capacity at its current marginal cost, and that cost.
func (e *evaluator) getResidual(arc int32) (residualMW float64, cost int32) {
	if against := e.nearest.flowMW[arc^1]; against > epsilonMW {
		return against, -1
	}
	return e.capacityMW[arc] - e.nearest.flowMW[arc], 1
}

// computeDistances sets distance and nextArc by the Bellman–Ford algorithm.
func (e *evaluator) computeDistances() {
	n := e.nearest
	for _, area := range e.members {
		if n.distance[area], n.nextArc[area] = unreachable, -1; e.balanceMW[area] < -epsilonMW {
			n.distance[area] = 0
		}
	}
	for round, changed := 0, true; changed && round < len(e.members); round++ {
		changed = false
		for _, area := range e.members {
			for _, arc := range e.leaving[area] {
				next := e.head[arc]
				if e.zone[next] != sinkZone || n.distance[next] == unreachable {
					continue
				}
				if residualMW, cost := e.getResidual(arc); residualMW > epsilonMW && n.distance[next]+cost < n.distance[area] {
					n.distance[area], n.nextArc[area], changed = n.distance[next]+cost, arc, true
				}
			}
		}
	}
}

// augmentFrom sends as much of an area's surplus as possible along its shortest path to a shortfall.
func (e *evaluator) augmentFrom(from int32) {
	n, mw, to := e.nearest, e.balanceMW[from], from
	for ; n.nextArc[to] >= 0; to = e.head[n.nextArc[to]] {
		residualMW, _ := e.getResidual(n.nextArc[to])
		mw = min(mw, residualMW)
	}
	mw = min(mw, -e.balanceMW[to])
	for area := from; area != to; area = e.head[n.nextArc[area]] {
		arc := n.nextArc[area]
		if _, cost := e.getResidual(arc); cost < 0 {
			n.flowMW[arc^1] -= mw
		} else {
			n.flowMW[arc] += mw
		}
	}
	e.balanceMW[from] -= mw
	e.balanceMW[to] += mw
}
