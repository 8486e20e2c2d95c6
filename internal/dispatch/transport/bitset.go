package transport

import (
	"math"
	"math/bits"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
)

// maxBitsetAreas is the capacity of an areaSet.
const maxBitsetAreas = 64

// An areaSet is a bit set of areas.
type areaSet uint64

func singletonSet(area uint8) areaSet { return 1 << (area % maxBitsetAreas) }

// has returns 1 if the set holds an area, and otherwise 0.
func (s areaSet) has(area uint8) uint64 { return uint64(s) >> (area % maxBitsetAreas) & 1 }

// singletonSetIf returns the set of one area if a condition holds, and otherwise the empty set, without a branch.
func singletonSetIf(holds bool, area uint8) areaSet {
	var bit areaSet
	if holds {
		bit = 1
	}
	return bit << (area % maxBitsetAreas)
}

// maxArcs exceeds the number of arcs between maxBitsetAreas areas.
const maxArcs = maxBitsetAreas * maxBitsetAreas

// A hop packs an arc out of an area (bits 8 and up) and the area that it leads to (low 8 bits).
type hop uint32

func (h hop) area() uint8 { return uint8(h) % maxBitsetAreas }

// arc returns the arc that carries the flow in a search in direction d.
func (h hop) arc(d direction) uint32 { return (uint32(h>>8) ^ uint32(d)) % maxArcs }

// bitsetEvaluator is the evaluator for at most maxBitsetAreas areas. It uses bit sets to make the search nearly
// branch-free. It finds the same paths as [evaluator], with bit-identical results.
type bitsetEvaluator struct {
	*evaluator
	// targets holds the areas with a deficit, for an outward search, and those with a surplus, for an inward one.
	targets                [2]areaSet
	sourceAreas, sinkAreas areaSet
	// surplusBoundMW is a tight lower bound on the total surplus, or negative if unknown.
	surplusBoundMW float64
	// reachableSources is a superset of the areas that can reach the area sink. It is valid while all transfers go to
	// sink.
	sink             int
	reachableSources areaSet
	// dirty is true if links or the residual capacities differ from their values at zero flow.
	dirty bool
	// ascending is true if each area's arcs are sorted by head area.
	ascending bool

	// links holds each area's neighbours in the residual graph, by direction, and intact the same at zero flow. Each
	// ends with an empty sentinel set for the assembly.
	links, intact [2][maxBitsetAreas + 1]areaSet
	// layers holds the areas at each distance in a breadth-first search, and path the hops that it found.
	layers [maxBitsetAreas]areaSet
	path   [maxBitsetAreas]hop
	hopTo  [maxBitsetAreas][maxBitsetAreas]hop
	// These fixed-size arrays back balanceMW and residualMW, which eliminates bounds checks.
	balances  [maxBitsetAreas]float64
	residuals [maxArcs]float64
}

func newBitsetEvaluator(g *graph) *bitsetEvaluator {
	f := &bitsetEvaluator{evaluator: newEvaluator(g), ascending: true}
	f.balanceMW, f.residualMW = f.balances[:len(f.balanceMW)], f.residuals[:len(f.residualMW)]
	for area, arcs := range g.leaving {
		for i, arc := range arcs {
			f.hopTo[area][g.head[arc]] = hop(arc)<<8 | hop(g.head[arc])
			f.ascending = f.ascending && (i == 0 || g.head[arcs[i-1]] < g.head[arc])
		}
	}
	f.rebuildLinks()
	return f
}

// rebuildLinks sets intact from the arcs' capacities.
func (f *bitsetEvaluator) rebuildLinks() {
	n := len(f.balanceMW)
	clear(f.intact[outwards][:n])
	clear(f.intact[inwards][:n])
	for arc, mw := range f.capacityMW {
		from, to := uint8(f.head[arc^1]), uint8(f.head[arc])
		f.intact[outwards][from%maxBitsetAreas] |= singletonSetIf(mw > epsilonMW, to)
		f.intact[inwards][to%maxBitsetAreas] |= singletonSetIf(mw > epsilonMW, from)
	}
	f.dirty = true
}

func (f *bitsetEvaluator) Serves(s *dispatch.State) bool {
	deficit, totalSufficient := checkDeficit(s)
	return !deficit || totalSufficient && f.Shortfall(s, f.computeSurplus(s), grid.ToleranceMW) == 0
}

func (f *bitsetEvaluator) Evaluate(s *dispatch.State, out *dispatch.Outcome) {
	f.Begin(s)
	f.End(out)
}

func (f *bitsetEvaluator) Begin(s *dispatch.State) float64 {
	return f.Shortfall(s, f.computeSurplus(s), math.MaxFloat64)
}

func (f *bitsetEvaluator) Shortfall(s *dispatch.State, surplusMW []float64, cutoffMW float64) float64 {
	switch f.updateCapacities(s) {
	case topologyChanged:
		f.rebuildLinks()
	case resized:
		f.dirty = true
	}
	balanceMW := f.balanceMW
	if n := len(balanceMW); f.dirty {
		copy(f.residualMW, f.capacityMW)
		copy(f.links[outwards][:n], f.intact[outwards][:n])
		copy(f.links[inwards][:n], f.intact[inwards][:n])
	}
	// Non-negative floats have the same order as their bit patterns, so compare them as integers.
	var surplus, deficit areaSet
	surplusMW = surplusMW[:len(balanceMW)]
	for area := len(balanceMW) - 1; area >= 0; area-- {
		mw := int64(math.Float64bits(surplusMW[area]))
		balanceMW[area] = math.Float64frombits(uint64(mw))
		surplus, deficit = surplus<<1|areaSet(int64(math.Float64bits(epsilonMW))-mw)>>63, deficit<<1|areaSet(mw)>>63
	}
	surplus &^= deficit
	f.targets, f.sourceAreas, f.sinkAreas, f.shedMW, f.surplusBoundMW, f.sink, f.dirty = [2]areaSet{0, surplus}, ^areaSet(0), 0, 0, -1, -1, false
	if deficit == 0 {
		return 0
	}
	if f.nearest != nil {
		copy(f.nearest.localMW, balanceMW)
	}
	clear(f.weightMW)
	for ; deficit != 0 && f.shedMW <= cutoffMW; deficit &= deficit - 1 {
		area := uint8(bits.TrailingZeros64(uint64(deficit)))
		mw := -balanceMW[area]
		if f.weightMW[area] = mw; f.sourceAreas.has(area) != 0 {
			var reached areaSet
			mw, reached = routePower(f, area, mw, inwards, f.sourceAreas)
			balanceMW[area], f.sourceAreas, f.sinkAreas = -mw, f.sourceAreas&^reached, f.sinkAreas|reached
		}
		f.targets[outwards] |= singletonSetIf(mw > epsilonMW, area)
		f.shedMW += mw
	}
	return f.finishBegin(s)
}

func (f *bitsetEvaluator) IsOnSinkSide(node int) bool { return f.sinkAreas.has(uint8(node)) != 0 }

func (f *bitsetEvaluator) Inject(node int, mw float64) float64 {
	if f.sinkAreas.has(uint8(node)) == 0 {
		return 0
	}
	mw = min(mw, f.shedMW)
	remainingMW, reached := routePower(f, uint8(node), mw, outwards, f.sinkAreas)
	f.sinkAreas &^= reached
	return f.recordInjection(node, mw-remainingMW)
}

func (f *bitsetEvaluator) Absorb(node int, mw float64) float64 {
	area := uint8(node)
	if f.sourceAreas.has(area) == 0 {
		return 0
	}
	if balance := &f.balanceMW[node]; *balance >= mw {
		*balance, f.surplusBoundMW = *balance-mw, f.surplusBoundMW-mw
		f.targets[inwards] &^= singletonSetIf(*balance <= epsilonMW, area)
		return mw
	}
	if mw > f.surplusBoundMW {
		surplusMW := f.totalSurplusMW()
		mw, f.surplusBoundMW = min(mw, surplusMW), float64(surplusMW*(1-1e-9))-grid.ToleranceMW
	}
	remainingMW, reached := routePower(f, area, mw, inwards, f.sourceAreas)
	f.sourceAreas, f.surplusBoundMW = f.sourceAreas&^reached, f.surplusBoundMW-(mw-remainingMW)
	return mw - remainingMW
}

func (f *bitsetEvaluator) Transfer(from, to int, mw float64) float64 {
	if f.sink != to {
		f.sink, f.reachableSources = to, ^areaSet(0)
	}
	remainingMW := mw
	for from != to && remainingMW > epsilonMW {
		if f.reachableSources.has(uint8(from)) == 0 {
			return mw - remainingMW
		}
		if hops, reached := f.findShortestPath(uint8(to), inwards, f.reachableSources, singletonSet(uint8(from))); reached != 0 {
			f.reachableSources = reached
		} else {
			remainingMW -= f.augmentPath(uint8(to), hops, remainingMW, inwards)
		}
	}
	return mw
}

func (f *bitsetEvaluator) End(out *dispatch.Outcome) {
	f.dirty = f.dirty || f.shedMW > grid.ToleranceMW
	f.evaluator.End(out)
}
