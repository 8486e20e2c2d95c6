package dispatch

import (
	"math"

	"github.com/headroom-ra/headroom/internal/grid"
)

// trialPrecisionMW is the tolerance of the search for a store's power.
const trialPrecisionMW = 1e-3

// trialEvaluator adapts any evaluator to [IncrementalEvaluator] by modifying the state and re-evaluating it.
type trialEvaluator struct {
	Evaluator
	convex  ConvexEvaluator
	state   *State
	outcome *Outcome
	shedMW  float64
	// loadMW holds the loads before any charging.
	loadMW []float64
	// surplusMW is the supply that each node can use locally without changing any flow. It is valid while surplusValid
	// is true.
	surplusMW    []float64
	surplusValid bool
}

// ConvexEvaluator is an [Evaluator] that supports fast trial evaluations. Its shortfall must be convex in each supply
// and load, as that of a linear programme is.
type ConvexEvaluator interface {
	// ShedMW returns the shortfall of s without computing the rest of the outcome.
	ShedMW(s *State) float64
	// FillSurplus sets surplusMW to each node's unused supply in some feasible dispatch of s, which must have no
	// shortfall.
	FillSurplus(s *State, surplusMW []float64)
}

// ShortfallReporter is an [IncrementalEvaluator] on whose network 1 MW of injection may reduce the shortfall by more
// or less than 1 MW.
type ShortfallReporter interface {
	// RemainingShedMW returns the shortfall after the injections so far.
	RemainingShedMW() float64
}

// AsIncremental returns evaluator if it is an [IncrementalEvaluator], and otherwise an adapter that uses trial
// evaluations.
func (n *Network) AsIncremental(evaluator Evaluator) IncrementalEvaluator {
	if incremental, ok := evaluator.(IncrementalEvaluator); ok {
		return incremental
	}
	convex, _ := evaluator.(ConvexEvaluator)
	return &trialEvaluator{Evaluator: evaluator, convex: convex, outcome: n.NewOutcome(), loadMW: make([]float64, len(n.Nodes)), surplusMW: make([]float64, len(n.Nodes))}
}

func (t *trialEvaluator) Begin(s *State) float64 {
	t.state, t.surplusValid = s, false
	copy(t.loadMW, s.LoadMW)
	t.shedMW = t.evaluateShortfall()
	return t.shedMW
}

func (t *trialEvaluator) evaluateShortfall() float64 {
	if t.convex != nil {
		return t.convex.ShedMW(t.state)
	}
	if t.Serves(t.state) {
		return 0
	}
	t.Evaluate(t.state, t.outcome)
	return t.outcome.ShedMW
}

func (t *trialEvaluator) RemainingShedMW() float64 { return t.shedMW }

func (t *trialEvaluator) Inject(node int, mw float64) float64 {
	if t.shedMW <= grid.ToleranceMW {
		return 0
	}
	supply := &t.state.SupplyMW[node]
	originalMW := *supply
	shedWith := func(mw float64) float64 {
		*supply = originalMW + mw
		return t.evaluateShortfall()
	}
	minShedMW := shedWith(mw)
	relief := t.shedMW - minShedMW
	if relief <= grid.ToleranceMW {
		*supply = originalMW
		return 0
	}
	// 1 MW of injection usually reduces the shortfall by 1 MW, so try that first.
	used := min(mw, relief)
	isSufficient := func(mw float64) bool { return shedWith(mw) <= minShedMW+epsilonMW }
	if t.convex != nil && math.Abs(relief-mw) > epsilonMW {
		used = searchBySecant(0, relief, used/1024, mw, func(mw float64) float64 { return shedWith(mw) - minShedMW })
	} else if used < mw && !isSufficient(used) {
		used = bisectBoundary(mw, used, isSufficient)
	}
	*supply, t.shedMW = originalMW+used, minShedMW
	return used
}

func (t *trialEvaluator) Absorb(node int, mw float64) float64 {
	if t.shedMW > grid.ToleranceMW && !t.removeShedLoad() {
		return 0
	}
	load := &t.state.LoadMW[node]
	if t.convex != nil {
		if !t.surplusValid {
			t.convex.FillSurplus(t.state, t.surplusMW)
		}
		if t.surplusValid = t.surplusMW[node] >= mw; t.surplusValid {
			t.surplusMW[node], *load = t.surplusMW[node]-mw, *load+mw
			return mw
		}
	}
	originalMW := *load
	shedWith := func(mw float64) float64 {
		*load = originalMW + mw
		return t.evaluateShortfall()
	}
	served := func(mw float64) bool { return shedWith(mw) <= grid.ToleranceMW }
	shedMW := shedWith(mw)
	taken := max(0, mw-shedMW)
	switch {
	case t.convex != nil && shedMW > 0:
		taken = searchBySecant(mw, shedMW, mw-min(mw, shedMW)/1024, 0, shedWith)
	case shedMW > mw+grid.ToleranceMW: // Cheaper load was shed instead, so shedMW gives no estimate.
		taken = bisectBoundary(0, mw, served)
	case taken < mw && taken > 0 && !served(taken):
		taken = bisectBoundary(0, taken, served)
	}
	*load = originalMW + taken
	return taken
}

// removeShedLoad subtracts the shed load from the state, so that stores can charge without increasing the shortfall.
// It returns false if the state is unsolved.
func (t *trialEvaluator) removeShedLoad() bool {
	if t.Evaluate(t.state, t.outcome); t.outcome.Unsolved {
		return false
	}
	if t.shedMW = 0; t.outcome.ShedMW > 0 {
		for node, mw := range t.outcome.NodeShedMW {
			t.state.LoadMW[node] = max(0, t.state.LoadMW[node]-mw)
		}
	}
	return true
}

func (t *trialEvaluator) End(out *Outcome) {
	copy(t.state.LoadMW, t.loadMW)
	t.Evaluate(t.state, out)
}

// bisectBoundary returns a value for which ok is true, within trialPrecisionMW of where it becomes false between
// feasible and infeasible.
func bisectBoundary(feasible, infeasible float64, ok func(float64) bool) float64 {
	for max(feasible-infeasible, infeasible-feasible) > trialPrecisionMW {
		if middle := (feasible + infeasible) / 2; ok(middle) {
			feasible = middle
		} else {
			infeasible = middle
		}
	}
	return feasible
}

// searchBySecant is [bisectBoundary] for a convex function excessAt that is 0 at feasible and excess at infeasible. It
// takes secant steps from infeasible, and falls back to bisection. guess must be near infeasible: the slope may exceed
// 1, so a longer first step could overshoot.
func searchBySecant(infeasible, excess, guess, feasible float64, excessAt func(float64) float64) float64 {
	const secants = 8
	for range secants {
		if guess == feasible {
			return feasible
		}
		next := excessAt(guess)
		if next <= grid.ToleranceMW {
			return guess
		}
		if !(next < excess) {
			break
		}
		infeasible, excess, guess = guess, next, guess+(guess-infeasible)*next/(excess-next)
		guess = max(min(infeasible, feasible), min(guess, max(infeasible, feasible)))
	}
	return bisectBoundary(feasible, infeasible, func(x float64) bool { return excessAt(x) <= grid.ToleranceMW })
}
