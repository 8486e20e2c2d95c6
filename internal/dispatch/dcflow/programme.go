package dcflow

import (
	"cmp"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/numeric/simplex"
)

const (
	// checkToleranceMW is the largest violation of a recomputed balance or limit before the state counts as unsolved.
	checkToleranceMW = 1e-5
	// bindingProbeMW is the distance by which a flow must be able to move off its limit for the limit to be
	// non-binding.
	bindingProbeMW = 1e-4
	// limitsPerRound is the number of violated limits added at once. The largest violations often cause the rest.
	limitsPerRound = 8
	// noRow is the row index of a limit that is not in the programme.
	noRow = -1
)

// programme is a state's linear programme. Its variables are generation,
// curtailment and the flows of links. Its rows are the islands' balances, and
// those limits that have been violated, written with distribution factors.
type programme struct {
	*Evaluator
	solver simplex.Solver
	state  *dispatch.State

	// assetOf holds the bus of each variable before firstLink, and the line of the others. Curtailment starts at
	// firstShed; from firstBeyond it is the curtailment beyond a bus's own deficit that allows exports.
	assetOf                           []int
	firstShed, firstBeyond, firstLink int
	// totalOnly stops at the minimum cost, without allocating the shortfall or finding binding limits.
	totalOnly bool
	// mustRunMW, if non-nil, is additional supply by bus, with variables from firstMustRun, whose output must sum to
	// mustRunTotalMW.
	mustRunMW      []float64
	mustRunTotalMW float64
	firstMustRun   int
	// rowOf holds each limit's row, or a link's variable, or noRow.
	rowOf []int

	coefficients []float64
	violated     []excess
	// saved holds the variables' values in the last solution that passed its check.
	saved []float64
}

type excess struct {
	limit int
	mw    float64
}

// solve sets the evaluator's dispatch to an optimum, warm-starting from its generation. It reports whether it
// succeeded.
func (p *programme) solve(s *dispatch.State) bool {
	p.state = s
	p.addVariables()
	p.addBalances()
	p.addMustRunRow()
	if p.solver.Solve(p) != nil || !p.checkAndSave() {
		return false
	}
	if portable.Sum(p.shedMW) <= grid.ToleranceMW || p.mustRunMW != nil || p.totalOnly {
		return true
	}

	// If the following fails numerically, the last saved solution is still optimal.
	p.solver.RestrictToOptimal()
	if p.findBinding() != nil || p.equaliseShares() != nil || !p.checkAndSave() {
		p.setDispatch(func(v int) float64 { return p.saved[v] })
		p.checkFlows(s)
		p.clampDispatch()
	}
	return true
}

// equaliseShares lexicographically minimises the shares shed, first those beyond a bus's own deficit.
func (p *programme) equaliseShares() error {
	onFeasible := func() { p.checkAndSave() }
	if p.firstBeyond < p.firstLink {
		if err := p.solver.MinimizeMaxShares(p.firstBeyond, p.firstLink, p, onFeasible); err != nil {
			return err
		}
		for v := p.firstBeyond; v < p.firstLink; v++ {
			p.solver.Fix(v)
		}
	}
	return p.solver.MinimizeMaxShares(p.firstShed, p.firstBeyond, p, onFeasible)
}

func (p *programme) addVariables() {
	p.solver.Reset()
	for limit := range p.rowOf {
		p.rowOf[limit] = noRow
	}
	clear(p.shedMW)
	p.assetOf = p.assetOf[:0]
	add := func(bus int, cost, mw, startMW float64) {
		if mw > 0 {
			p.solver.AddVariable(cost, 0, mw, startMW)
			p.assetOf = append(p.assetOf, bus)
		}
	}
	for bus, mw := range p.state.SupplyMW {
		add(bus, 0, mw, p.generationMW[bus])
	}
	p.firstMustRun = len(p.assetOf)
	for bus, mw := range p.mustRunMW {
		add(bus, 0, mw, 0)
	}
	p.firstShed = len(p.assetOf)
	for bus, mw := range p.state.LoadMW {
		if p.model.ownFirst {
			mw -= p.state.SupplyMW[bus]
		}
		add(bus, p.model.costs[bus], mw, 0)
	}
	if p.firstBeyond = len(p.assetOf); p.model.ownFirst {
		for bus, mw := range p.state.LoadMW {
			add(bus, p.model.costs[bus], min(mw, p.state.SupplyMW[bus]), 0)
		}
	}
	p.firstLink = len(p.assetOf)
	for _, line := range p.model.links {
		if !p.topology.isOut(line) {
			p.rowOf[line] = p.solver.AddVariable(0, p.limits[line].lowerMW, p.limits[line].upperMW, 0)
			p.assetOf = append(p.assetOf, line)
		}
	}
	p.coefficients = slices.Grow(p.coefficients[:0], len(p.assetOf))[:len(p.assetOf)]
}

func (p *programme) addBalances() {
	islandOf, weights := p.topology.islands.of, p.angles
	for island := range p.topology.islands.count {
		var loadMW float64
		for bus := range weights {
			weights[bus] = 0
			if islandOf[bus] == island {
				weights[bus] = 1
				loadMW += p.state.LoadMW[bus]
			}
		}
		p.setCoefficients(weights)
		p.solver.AddRow(p.coefficients, loadMW, loadMW)
	}
}

func (p *programme) addMustRunRow() {
	if p.mustRunMW == nil {
		return
	}
	clear(p.coefficients)
	for v := p.firstMustRun; v < p.firstShed; v++ {
		p.coefficients[v] = 1
	}
	p.solver.AddRow(p.coefficients, p.mustRunTotalMW, p.mustRunTotalMW)
}

// setCoefficients sets coefficients to those of the weighted sum of the injections at each bus.
func (p *programme) setCoefficients(weights []float64) {
	for v, bus := range p.assetOf[:p.firstLink] {
		p.coefficients[v] = weights[bus]
	}
	for v := p.firstLink; v < len(p.assetOf); v++ {
		b := &p.model.branches[p.assetOf[v]]
		p.coefficients[v] = weights[b.to] - weights[b.from]
	}
}

// addLimit adds the row of a limit. The evaluator's flows must be those of the solver's values.
func (p *programme) addLimit(limit int) {
	terms := p.termsOf(limit)
	// B is symmetric, so one solve gives the distribution factors of all buses.
	factors := p.angles
	clear(factors)
	for _, t := range terms {
		if b := &p.model.branches[t.line]; !p.topology.isOut(t.line) {
			factors[b.from] += float64(t.sign * b.susceptance)
			factors[b.to] -= float64(t.sign * b.susceptance)
		}
	}
	p.topology.solve(factors)
	p.setCoefficients(factors)
	for _, t := range terms {
		if p.model.branches[t.line].susceptance == 0 && !p.topology.isOut(t.line) {
			p.coefficients[p.rowOf[t.line]] += t.sign
		}
	}

	// Loads and phase shifts give the part of the flow that no variable changes.
	fixedMW := p.flowMW[limit]
	for v, coefficient := range p.coefficients {
		fixedMW -= float64(coefficient * p.solver.Value(v))
	}
	l := p.limits[limit]
	p.rowOf[limit] = p.solver.AddRow(p.coefficients, l.lowerMW-fixedMW, l.upperMW-fixedMW)
}

// AddViolated sets the evaluator's dispatch from the solver's values, and adds the most violated limits.
func (p *programme) AddViolated() bool {
	p.setDispatch(p.solver.Value)
	if p.checkFlows(p.state) {
		return false
	}
	p.violated = p.violated[:0]
	for limit := range p.model.limits {
		if mw := p.excessMW(limit); mw > simplex.Tolerance && p.rowOf[limit] == noRow {
			p.violated = append(p.violated, excess{limit, mw})
		}
	}
	slices.SortStableFunc(p.violated, func(a, b excess) int { return cmp.Compare(b.mw, a.mw) })
	for _, b := range p.violated[:min(len(p.violated), limitsPerRound)] {
		p.addLimit(b.limit)
	}
	return len(p.violated) > 0
}

// setDispatch takes the evaluator's dispatch from the variables' values.
func (p *programme) setDispatch(value func(v int) float64) {
	for _, bus := range p.assetOf[:p.firstLink] {
		p.generationMW[bus], p.shedMW[bus] = 0, 0
	}
	for v, asset := range p.assetOf {
		switch mw := value(v); {
		case v < p.firstShed:
			p.generationMW[asset] += mw
		case v < p.firstLink:
			p.shedMW[asset] += mw
		default:
			p.flowMW[asset] = mw
		}
	}
}

// clampDispatch removes rounding error at the bounds of generation and curtailment.
func (p *programme) clampDispatch() {
	clamp := func(mw, maxMW float64) float64 {
		if mw < simplex.Tolerance {
			return 0
		}
		return min(mw, maxMW)
	}
	for bus := range p.shedMW {
		supplyMW := p.state.SupplyMW[bus]
		if p.mustRunMW != nil {
			supplyMW += p.mustRunMW[bus]
		}
		p.generationMW[bus] = clamp(p.generationMW[bus], supplyMW)
		p.shedMW[bus] = clamp(p.shedMW[bus], p.state.LoadMW[bus])
	}
}

// checkAndSave verifies the dispatch and flows against the network, independently of the tableau. If they pass, it
// saves the solution and returns true.
func (p *programme) checkAndSave() bool {
	for limit := range p.model.limits {
		if !(p.excessMW(limit) <= checkToleranceMW) {
			return false
		}
	}
	p.clampDispatch()
	mismatchMW := p.angles
	for bus := range mismatchMW {
		mismatchMW[bus] = p.generationMW[bus] + p.shedMW[bus] - p.state.LoadMW[bus]
	}
	for line := range p.model.branches {
		mismatchMW[p.model.branches[line].from] -= p.flowMW[line]
		mismatchMW[p.model.branches[line].to] += p.flowMW[line]
	}
	for _, mw := range mismatchMW {
		if !(math.Abs(mw) <= checkToleranceMW) {
			return false
		}
	}
	p.saved = p.saved[:0]
	for v := range p.assetOf {
		p.saved = append(p.saved, p.solver.Value(v))
	}
	return true
}

// findBinding lists the limits that are active in every optimal solution. Shadow prices would depend on the pivot
// sequence: they may select either of two parallel lines.
func (p *programme) findBinding() error {
	for limit := range p.model.limits {
		if p.excessMW(limit) < -grid.ToleranceMW || p.topology.isOut(limit) {
			continue
		}
		if p.rowOf[limit] == noRow {
			p.addLimit(limit)
		}
		l, stepMW := p.limits[limit], bindingProbeMW
		if l.upperMW-p.flowMW[limit] < p.flowMW[limit]-l.lowerMW {
			stepMW = -bindingProbeMW
		}
		canMove, err := p.solver.CanMove(p.rowOf[limit], stepMW, p)
		if err != nil {
			return err
		}
		if !canMove {
			p.result.binding = append(p.result.binding, limit)
		}
	}
	return nil
}
