package enumeration

import (
	"cmp"
	"container/heap"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
)

// level holds the conditions at which contingencies are evaluated, and the weighted steps that they represent.
type level struct {
	conditions dispatch.Conditions
	steps      dispatch.WeightedSteps
	// centre is the snapshot whose conditions these are.
	centre *snapshot
	// end is the index of the first later level that may have a shortfall when this one is served.
	end int
}

// cluster is the set of snapshots that one level represents.
type cluster struct {
	snapshots []snapshot
	// coordinate returns load or supply, whichever has the larger range, [lowMW, highMW].
	coordinate    func(*snapshot) float64
	lowMW, highMW float64
}

func getLoadMW(m *snapshot) float64   { return m.loadMW }
func getSupplyMW(m *snapshot) float64 { return m.supplyMW }

func newCluster(snapshots []snapshot) cluster {
	widest := cluster{snapshots: snapshots, lowMW: 1}
	for _, coordinate := range [...]func(*snapshot) float64{getLoadMW, getSupplyMW} {
		g := cluster{snapshots, coordinate, math.Inf(1), math.Inf(-1)}
		for i := range snapshots {
			g.lowMW, g.highMW = min(g.lowMW, coordinate(&snapshots[i])), max(g.highMW, coordinate(&snapshots[i]))
		}
		if g.spanMW() > widest.spanMW() {
			widest = g
		}
	}
	return widest
}

func (g *cluster) spanMW() float64 { return g.highMW - g.lowMW }

// bisect splits the cluster at the midpoint of its range, or into equal halves if the range is zero.
func (g *cluster) bisect() (cluster, cluster) {
	middleMW, below := g.lowMW+g.spanMW()/2, 0
	for i := range g.snapshots {
		if g.coordinate(&g.snapshots[i]) < middleMW {
			g.snapshots[below], g.snapshots[i] = g.snapshots[i], g.snapshots[below]
			below++
		}
	}
	if below == 0 {
		below = len(g.snapshots) / 2
	}
	return newCluster(g.snapshots[:below]), newCluster(g.snapshots[below:])
}

// findCentre returns the snapshot nearest to the cluster's mean load and supply.
func (g *cluster) findCentre() *snapshot {
	var steps, loadMW, supplyMW float64
	for _, m := range g.snapshots {
		steps += m.steps
		loadMW += float64(m.steps * m.loadMW)
		supplyMW += float64(m.steps * m.supplyMW)
	}
	distance := func(m snapshot) float64 { return math.Abs(m.loadMW-loadMW/steps) + math.Abs(m.supplyMW-supplyMW/steps) }
	nearest := slices.MinFunc(g.snapshots, func(a, b snapshot) int { return cmp.Compare(distance(a), distance(b)) })
	return &nearest
}

// clusterHeap is a max-heap ordered by range.
type clusterHeap []cluster

func (h clusterHeap) Len() int      { return len(h) }
func (h clusterHeap) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h clusterHeap) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(h[i].spanMW(), h[j].spanMW()), cmp.Compare(len(h[i].snapshots), len(h[j].snapshots))) > 0
}
func (h *clusterHeap) Push(g any) { *h = append(*h, g.(cluster)) }
func (h *clusterHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

// buildLevels returns one level per snapshot or, if there are more than count snapshots, count levels by repeated
// bisection of the widest cluster.
func (m *snapshotSet) buildLevels(count int) []level {
	h := clusterHeap{newCluster(slices.Clone(m.list))}
	for len(h) < min(count, len(m.list)) {
		low, high := h[0].bisect()
		h[0] = low
		heap.Fix(&h, 0)
		heap.Push(&h, high)
	}
	levels := make([]level, len(h))
	for i := range h {
		l := &levels[i]
		l.conditions.Draws, l.centre = make([]float64, len(m.c.Sources)), h[i].findCentre()
		m.fillConditions(l.centre, &l.conditions)
		for _, member := range h[i].snapshots {
			steps := &m.classes[member.class].steps
			l.steps.Add(steps, member.steps/steps.Steps())
		}
	}
	// Sort by supply, then by descending load.
	slices.SortStableFunc(levels, func(a, b level) int {
		return cmp.Or(cmp.Compare(a.centre.supplyMW, b.centre.supplyMW), cmp.Compare(b.centre.loadMW, a.centre.loadMW))
	})
	linkMonotoneChains(m.c, levels)
	return levels
}

// linkMonotoneChains sets each level's end. In a monotone chain of levels, the network's monotonicity guarantees that
// each level is served if the previous one is.
func linkMonotoneChains(c *dispatch.Case, levels []level) {
	detailed := *c.Network
	detailed.Detailed = true
	if c.System.LimitProfiles() != nil {
		detailed.Monotone = dispatch.NotMonotone // Two levels may have different limits.
	}
	c = dispatch.NewCase(c.System, &detailed)
	state, next := c.NewState(), c.NewState()
	for i := len(levels) - 1; i >= 0; i-- {
		c.Fill(state, &levels[i].conditions, nil, nil)
		if levels[i].end = i + 1; i+1 < len(levels) && impliesServed(c.Network.Monotone, state, next) {
			levels[i].end = levels[i+1].end
		}
		state, next = next, state
	}
}

// impliesServed reports whether every set of outages that leaves served without a shortfall does the same for other.
func impliesServed(monotonicity dispatch.Monotonicity, served, other *dispatch.State) bool {
	if monotonicity == dispatch.NotMonotone || !slices.Equal(served.UnitMW, other.UnitMW) || !slices.Equal(served.SupplyMW, other.SupplyMW) {
		return false
	}
	const roundingMW = 1e-9
	largest := slices.Index(served.LoadMW, slices.Max(served.LoadMW))
	factor := other.LoadMW[largest] / max(served.LoadMW[largest], roundingMW)
	for node, mw := range served.LoadMW {
		if other.LoadMW[node] > mw || monotonicity == dispatch.InProportion && math.Abs(other.LoadMW[node]-float64(factor*mw)) > roundingMW {
			return false
		}
	}
	return true
}

// estimateEvaluations returns the approximate number of levels at which a contingency is evaluated.
func estimateEvaluations(levels []level) float64 {
	// The typical fraction of a monotone chain in which a contingency has a shortfall.
	const shortfallShare = 1.0 / 8
	chainCount := 0
	for i := 0; i < len(levels); i = levels[i].end {
		chainCount++
	}
	return float64(chainCount) + shortfallShare*float64(len(levels)-chainCount)
}
