package dcflow

import (
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/numeric/simplex"
)

// Evaluator is a [dispatch.Evaluator] for a DC network. It allocates only while its cache fills and its buffers grow.
type Evaluator struct {
	model    *Model
	topology topology
	cache    stateCache
	lp       programme
	stepLimits

	// The current dispatch, by bus, and its flows, by limit.
	generationMW, shedMW []float64
	flowMW               []float64
	angles               []float64
	balances             []balance

	result result
}

// balance holds an island's totals, and the shares of supply used and of load shed in a proportional dispatch.
type balance struct{ supplyMW, loadMW, used, shed float64 }

// result is the cacheable part of an outcome.
type result struct {
	shedMW     float64
	nodeShedMW []float64
	// binding lists the limits that are active in every optimal solution.
	binding  []int
	unsolved bool
}

// NewEvaluator returns an evaluator for one goroutine.
func (m *Model) NewEvaluator() *Evaluator {
	n := len(m.costs)
	e := &Evaluator{
		model: m, topology: newTopology(m), cache: newStateCache(m.system), stepLimits: newStepLimits(m),
		generationMW: make([]float64, n), shedMW: make([]float64, n), angles: make([]float64, n),
		flowMW: make([]float64, len(m.limits)), balances: make([]balance, n),
		result: result{nodeShedMW: make([]float64, n)},
	}
	e.lp = programme{Evaluator: e, rowOf: make([]int, len(m.limits))}
	return e
}

// Serves reports whether s has no shortfall. It always returns false if NoShortcuts is set.
func (e *Evaluator) Serves(s *dispatch.State) bool {
	if e.model.options.NoShortcuts {
		return false
	}
	sum := sumBalance(s)
	return sum.loadMW-sum.supplyMW <= grid.ToleranceMW && e.lookupOrSolve(s, sum, true).shedMW == 0
}

// Evaluate finds the state's curtailment.
func (e *Evaluator) Evaluate(s *dispatch.State, out *dispatch.Outcome) {
	if e.model.options.NoShortcuts {
		e.Dispatch(s, out)
		return
	}
	sum := sumBalance(s)
	e.model.measures.fillOutcome(s, e.lookupOrSolve(s, sum, false), sum.loadMW-sum.supplyMW, out)
}

// Dispatch is Evaluate, and also returns a deterministic optimal generation by bus and flow by line. The slices are
// valid until the evaluator's next call. An unsolved state has zero flows.
func (e *Evaluator) Dispatch(s *dispatch.State, out *dispatch.Outcome) (generationMW, flowMW []float64) {
	sum := sumBalance(s)
	e.solve(s)
	e.model.measures.fillOutcome(s, &e.result, sum.loadMW-sum.supplyMW, out)
	return e.generationMW, e.flowMW[:len(e.model.branches)]
}

// ShedWithMustRun returns the minimum shedding of s when additional supply, of at most mustRunMW by bus, must generate
// exactly totalMW. ok is false if that is infeasible.
func (e *Evaluator) ShedWithMustRun(s *dispatch.State, mustRunMW []float64, totalMW float64) (shedMW float64, ok bool) {
	e.topology.setLinesOut(e.loadStep(s))
	clear(e.generationMW)
	clear(e.flowMW)
	e.lp.mustRunMW, e.lp.mustRunTotalMW = mustRunMW, totalMW
	ok, e.lp.mustRunMW = !e.topology.singular && e.lp.solve(s), nil
	return portable.Sum(e.shedMW), ok
}

func sumBalance(s *dispatch.State) balance {
	var supplyMW, loadMW float64
	for bus, mw := range s.LoadMW[:len(s.SupplyMW)] {
		supplyMW, loadMW = supplyMW+s.SupplyMW[bus], loadMW+mw
	}
	return balance{supplyMW: supplyMW, loadMW: loadMW}
}

// noShortfall is the result of a state that is served.
var noShortfall result

// lookupOrSolve returns the result of s, from the cache if possible. expectRepeat is true if the same state is likely
// to be evaluated next, as it is after Serves.
func (e *Evaluator) lookupOrSolve(s *dispatch.State, sum balance, expectRepeat bool) *result {
	if e.model.timeVarying {
		// The cache key does not include the step, so time-varying limits bypass it.
		if !e.model.isMonotone() || !isSelfSufficient(s) {
			e.solve(s)
			return &e.result
		}
		return &noShortfall
	}
	var dispatchEntry *entry
	var outagesSeen bool
	outageHash := e.cache.hashOutages(s)
	if sum.loadMW <= sum.supplyMW && e.model.isMonotone() {
		if dispatchEntry, outagesSeen = e.cache.findEntry(s, outageHash); dispatchEntry != nil && dispatchEntry.canServe(s, sum.loadMW) {
			return &noShortfall
		}
	}
	stateHash := mixHash(mixHash(outageHash, math.Float64bits(sum.supplyMW)), math.Float64bits(sum.loadMW))
	resultEntry, seen := e.cache.findEntry(s, stateHash)
	if resultEntry != nil && resultEntry.holdsResultOf(s) {
		return &resultEntry.result
	}
	// Many states never recur, so one is normally cached only on its second occurrence.
	usedSimplex := e.solve(s)
	if outagesSeen && e.result.shedMW == 0 && slices.Max(e.shedMW) == 0 {
		if dispatchEntry == nil || !dispatchEntry.isDispatch {
			dispatchEntry = e.cache.addEntry(outageHash)
		}
		dispatchEntry.setDispatch(s, sum.loadMW, e.generationMW)
	} else if seen || usedSimplex && expectRepeat {
		e.cache.addEntry(stateHash).setResult(s, &e.result)
	}
	return &e.result
}

func isSelfSufficient(s *dispatch.State) bool {
	for bus, mw := range s.LoadMW {
		if mw > s.SupplyMW[bus] {
			return false
		}
	}
	return true
}

// solve sets the dispatch and the result, and reports whether it used the simplex.
func (e *Evaluator) solve(s *dispatch.State) (usedSimplex bool) {
	r := &e.result
	r.binding, r.unsolved = r.binding[:0], false
	e.topology.setLinesOut(e.loadStep(s))
	for _, line := range e.model.links {
		e.flowMW[line] = 0
	}
	switch {
	case e.topology.singular:
		r.unsolved = true
	case e.model.options.NoShortcuts:
		clear(e.generationMW)
		usedSimplex = true
	default:
		hasDeficit := e.dispatchInProportion(s)
		// With a shortfall, another dispatch may shed cheaper load or bring power over a link.
		improvable := !e.model.uniformCosts || len(e.model.links) > 0 && e.topology.islands.count > 1
		// Only the simplex can determine whether a limit that is exactly reached is binding.
		usedSimplex = hasDeficit && improvable || !e.checkFlows(s) || hasDeficit && e.isAnyFlowAtLimit()
	}
	if usedSimplex {
		r.unsolved = !e.lp.solve(s)
	}
	if r.unsolved {
		e.dispatchLocally(s)
	}

	r.shedMW = portable.Sum(e.shedMW)
	copy(r.nodeShedMW, e.shedMW)
	if r.shedMW <= grid.ToleranceMW {
		r.shedMW, r.unsolved = 0, false
	}
	return usedSimplex
}

// dispatchInProportion makes each island use a common share of its supplies, or shed a common share of its loads. It
// reports whether any island has a deficit.
func (e *Evaluator) dispatchInProportion(s *dispatch.State) (hasDeficit bool) {
	islandOf := e.topology.islands.of
	balances := e.balances[:e.topology.islands.count]
	clear(balances)
	supplyMW, loadMW := s.SupplyMW[:len(islandOf)], s.LoadMW[:len(islandOf)]
	if len(balances) == 1 { // Fast path for a connected network.
		balances[0] = sumBalance(s)
	} else {
		for bus, island := range islandOf {
			balances[island].supplyMW += supplyMW[bus]
			balances[island].loadMW += loadMW[bus]
		}
	}
	for i := range balances {
		if b := &balances[i]; b.loadMW > b.supplyMW {
			b.used, b.shed, hasDeficit = 1, (b.loadMW-b.supplyMW)/b.loadMW, true
		} else if b.loadMW > 0 {
			b.used = b.loadMW / b.supplyMW
		}
	}
	generationMW, shedMW := e.generationMW[:len(islandOf)], e.shedMW[:len(islandOf)]
	for bus, island := range islandOf {
		b := &balances[island]
		generationMW[bus], shedMW[bus] = b.used*supplyMW[bus], b.shed*loadMW[bus]
	}
	return hasDeficit
}

// dispatchLocally is the conservative fallback in which each bus serves only its own load. A phase shift can overload
// a line even then, so with phase shifters all load is shed.
func (e *Evaluator) dispatchLocally(s *dispatch.State) {
	clear(e.flowMW)
	e.result.binding = e.result.binding[:0]
	for bus, loadMW := range s.LoadMW {
		e.generationMW[bus] = 0
		if e.model.isMonotone() {
			e.generationMW[bus] = min(loadMW, s.SupplyMW[bus])
		}
		e.shedMW[bus] = loadMW - e.generationMW[bus]
	}
}

// checkFlows computes the flows of the dispatch, and reports whether all are within their limits.
func (e *Evaluator) checkFlows(s *dispatch.State) bool {
	m, p := e.model, e.angles
	generationMW, shedMW, loadMW := e.generationMW[:len(p)], e.shedMW[:len(p)], s.LoadMW[:len(p)]
	for bus := range p {
		p[bus] = generationMW[bus] + shedMW[bus] - loadMW[bus]
	}
	for _, line := range m.links {
		p[m.branches[line].from] -= e.flowMW[line]
		p[m.branches[line].to] += e.flowMW[line]
	}
	for _, line := range m.shifters {
		if b := &m.branches[line]; !e.topology.isOut(line) {
			p[b.from] += b.shiftMW
			p[b.to] -= b.shiftMW
		}
	}
	e.topology.solve(p)

	flowMW := e.flowMW
	for i := range m.branches {
		if b := &m.branches[i]; b.susceptance != 0 {
			flowMW[i] = float64(b.susceptance*(p[b.from]-p[b.to])) - b.shiftMW
		}
	}
	for _, line := range e.topology.out {
		flowMW[line] = 0
	}
	e.sumFlows()
	for i, l := range e.limits {
		if mw := flowMW[i]; !(l.lowerMW-simplex.Tolerance <= mw && mw <= l.upperMW+simplex.Tolerance) {
			return false
		}
	}
	return true
}

// isAnyFlowAtLimit reports whether any flow is at its limit.
func (e *Evaluator) isAnyFlowAtLimit() bool {
	for limit := range e.model.limits {
		if e.excessMW(limit) >= -grid.ToleranceMW {
			return true
		}
	}
	return false
}

// excessMW returns the amount by which a flow exceeds its limit, negative if it is within it.
func (e *Evaluator) excessMW(limit int) float64 {
	l, mw := e.limits[limit], e.flowMW[limit]
	return max(mw-l.upperMW, l.lowerMW-mw)
}
