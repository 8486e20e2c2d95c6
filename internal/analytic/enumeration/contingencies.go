package enumeration

import (
	"cmp"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
)

// contingency is a tree node that differs from its parent in the state of one factor. In the root, every factor is in
// its modal state.
type contingency struct {
	// probability is the total over all combinations of equivalent units.
	probability, combinations float64
	parent, factor, state     int32
	order                     int32
}

// deviation is a non-modal state of a factor.
type deviation struct {
	state int
	// odds is the probability relative to the modal state, and order the change in a contingency's order.
	odds  float64
	order int
}

// stateSpace defines all contingencies of a case.
type stateSpace struct {
	factors []factor
	modes   []factorState
	root    contingency
	// branches is sorted by descending maximum odds.
	branches []branch
}

type branch struct {
	factor int
	// deviations is sorted by descending odds.
	deviations []deviation
	// minOrderChange is the minimum total change in order, at most 0, from this and all later branches. minOrderStep
	// is the minimum change from any one of their deviations.
	minOrderChange, minOrderStep int
}

func newStateSpace(c *dispatch.Case) *stateSpace {
	s := &stateSpace{factors: buildFactors(c), root: contingency{probability: 1, combinations: 1, parent: -1}}
	for i, f := range s.factors {
		mode := slices.MaxFunc(f.states, func(a, b factorState) int { return cmp.Compare(a.probability, b.probability) })
		s.modes = append(s.modes, mode)
		s.root.probability *= mode.probability
		s.root.combinations *= mode.combinations
		s.root.order += int32(mode.order)
		b := branch{factor: i}
		for index, state := range f.states {
			if state != mode && state.probability > 0 {
				b.deviations = append(b.deviations, deviation{index, state.probability / mode.probability, state.order - mode.order})
			}
		}
		if len(b.deviations) > 0 {
			slices.SortStableFunc(b.deviations, func(a, b deviation) int { return cmp.Compare(b.odds, a.odds) })
			s.branches = append(s.branches, b)
		}
	}
	slices.SortStableFunc(s.branches, func(a, b branch) int { return cmp.Compare(b.deviations[0].odds, a.deviations[0].odds) })
	minOrderChange, minOrderStep := 0, math.MaxInt32
	for i := len(s.branches) - 1; i >= 0; i-- {
		b := &s.branches[i]
		step := slices.MinFunc(b.deviations, func(a, b deviation) int { return cmp.Compare(a.order, b.order) }).order
		minOrderChange, minOrderStep = minOrderChange+min(step, 0), min(minOrderStep, step)
		b.minOrderChange, b.minOrderStep = minOrderChange, minOrderStep
	}
	return s
}

// traversal is a depth-first search of the contingencies within maxOrder and minProbability.
type traversal struct {
	*stateSpace
	maxOrder       int
	minProbability float64
	// limit is the maximum number of tree nodes.
	limit int

	// tree also holds contingencies above maxOrder whose descendants may be within it.
	tree []contingency
	// count and probability are totals over the contingencies within maxOrder. pruned is true if minProbability
	// excluded any.
	count       int
	probability float64
	pruned      bool
}

// search rebuilds the tree, and returns false if it reached limit.
func (w *traversal) search() bool {
	w.tree, w.count, w.probability, w.pruned = w.tree[:0], 0, 0, false
	return w.expandNode(w.root, 0)
}

func (w *traversal) expandNode(node contingency, firstBranch int) bool {
	if len(w.tree) == w.limit {
		return false
	}
	parent := int32(len(w.tree))
	if w.tree = append(w.tree, node); int(node.order) <= w.maxOrder {
		w.count++
		w.probability += node.probability
	}
	for i := firstBranch; i < len(w.branches); i++ {
		b := &w.branches[i]
		if int(node.order)+b.minOrderChange+max(b.minOrderStep, 0) > w.maxOrder {
			break
		}
		if node.probability*b.deviations[0].odds < w.minProbability {
			w.pruned = true
			break
		}
		for _, m := range b.deviations {
			combinations := node.combinations / w.modes[b.factor].combinations * w.factors[b.factor].states[m.state].combinations
			child := contingency{node.probability * m.odds, math.Round(combinations), parent, int32(b.factor), int32(m.state), node.order + int32(m.order)}
			if child.probability < w.minProbability {
				w.pruned = true
				break
			}
			if int(child.order)+b.minOrderChange <= w.maxOrder && !w.expandNode(child, i+1) {
				return false
			}
		}
	}
	return true
}

// searchIteratively halves minProbability until the omitted probability is at most targetOmittedProbability, or the
// tree would exceed maxNodes.
func (w *traversal) searchIteratively(maxNodes int) {
	const (
		factor = 0.5
		// A system with at most this many contingencies is enumerated exhaustively.
		maxExhaustiveCount = 1024
	)
	w.minProbability, w.limit = w.root.probability*2, maxNodes
	for w.search(); w.pruned && (w.count <= maxExhaustiveCount || 1-w.probability > targetOmittedProbability); {
		if w.minProbability *= factor; !w.search() {
			w.minProbability /= factor
			w.search()
			return
		}
	}
}

// listOutages returns the outages of node in ascending order, reusing the outages slice. states is a scratch buffer
// with one element per component.
func (w *traversal) listOutages(node *contingency, states []int, outages []dispatch.Outage) []dispatch.Outage {
	setFactorState := func(factor int, to *factorState) {
		for i, component := range w.factors[factor].components {
			if states[component] = 0; i < to.out {
				states[component] = to.state
			}
		}
	}
	for factor := range w.modes {
		setFactorState(factor, &w.modes[factor])
	}
	for ; node.parent >= 0; node = &w.tree[node.parent] {
		setFactorState(int(node.factor), &w.factors[node.factor].states[node.state])
	}
	outages = outages[:0]
	for component, state := range states {
		if state != 0 {
			outages = append(outages, dispatch.Outage{Component: component, State: state})
		}
	}
	return outages
}
