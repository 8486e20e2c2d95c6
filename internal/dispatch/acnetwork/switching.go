package acnetwork

import (
	"cmp"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch/opf"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

const (
	// maxOPFSolves is the number of solves after which the search stops comparing plans and accepts any feasible one.
	maxOPFSolves = 80
	// maxTripCandidates is the number of buses tried for each trip.
	maxTripCandidates = 8
	// The search prunes a plan that cannot improve the cost by more than relativeGap plus the cost of absoluteGapPU of
	// load.
	relativeGap, absoluteGapPU = 1e-3, 2e-5
)

// search chooses the shunts to switch and the buses to trip.
type search struct {
	// trial is the current plan, and best the cheapest feasible one.
	trial, best plan
	// infeasibility holds the artificial injections that the trial's trips need. The search moves from the plan
	// current to the plan next.
	infeasibility, current, next plan

	switchable, candidateBuses []int
	// undecided is a stack of the shunts that are relaxed at each level of the branch and bound.
	undecided []int
	solves    int
	// unconverged is true if best may be far from the optimum.
	unconverged bool
	// floorPU is a lower bound on the load that any plan sheds.
	floorPU float64
}

// resetSearch builds the problem with no switching and no trips.
func (o *optimiser) resetSearch() {
	clear(o.trial.buses)
	o.best.Cost, o.solves, o.unconverged, o.retried, o.hasUnregulatedIsland = math.Inf(1), 0, false, false, false
	o.buildProblem(opf.PenaltyPrice, 1)
	o.floorPU = o.minShedPU
}

// findBestPlan sets best, by switching shunts and then tripping buses.
func (o *optimiser) findBestPlan() {
	if o.switchShunts() {
		for o.current.copyFrom(&o.infeasibility); o.tryNextTrip(); {
			o.current.copyFrom(&o.next)
		}
		o.undoRedundantTrips()
	}
	if math.IsInf(o.best.Cost, 1) {
		o.unconverged = true
		o.findFallbackPlan()
	}
}

// canImprove reports whether a plan with the lower bound cost could beat best by more than the optimality gap.
func (o *optimiser) canImprove(cost float64) bool {
	return float64(cost*(1+relativeGap))+float64(absoluteGapPU*o.lowestCost) < o.best.Cost
}

// evaluateTrial solves the trial, and reports whether it succeeded. It updates best if the trial is feasible, cheaper
// and has no relaxed shunt.
func (o *optimiser) evaluateTrial() bool {
	if o.buildProblem(opf.PenaltyPrice, 1); !o.solveTrial() {
		return false
	}
	free := slices.ContainsFunc(o.switchable, func(bus int) bool { return o.trial.buses[bus].shunt == shuntRelaxed })
	if !free && o.trial.Injected == 0 && o.trial.Cost < o.best.Cost {
		o.best.copyFrom(&o.trial)
	}
	return true
}

// switchShunts finds the best shunt states for the trial's trips, and reports whether it set infeasibility.
func (o *optimiser) switchShunts() bool {
	o.setShunts(o.switchable, shuntIn)
	if !o.evaluateTrial() {
		return false
	}
	if o.infeasibility.copyFrom(&o.trial); len(o.switchable) > 0 && o.canImprove(o.trial.minCost) {
		o.setShunts(o.switchable, shuntRelaxed)
		o.branchOnShunts(true)
	}
	return true
}

func (o *optimiser) setShunts(buses []int, state shuntState) {
	for _, bus := range buses {
		o.trial.buses[bus].shunt = state
	}
}

// branchOnShunts decides the relaxed shunts by branch and bound. The cost of the relaxation is a lower bound for every
// switching.
func (o *optimiser) branchOnShunts(root bool) {
	if o.solves >= maxOPFSolves || !o.evaluateTrial() {
		o.unconverged = true
		return
	}
	bound := o.trial.Cost
	if root && o.trial.Injected > 0 {
		o.infeasibility.copyFrom(&o.trial)
	} else if root && !slices.ContainsFunc(o.trial.buses, busSwitching.isTripped) {
		// Costs are at most 1, so this also bounds the load that any plan without trips sheds.
		o.floorPU = max(o.floorPU, bound)
	}
	if o.trial.Injected > 0 || !o.canImprove(bound) {
		return
	}
	mark, branchBus, first, maxRoundingCost := len(o.undecided), -1, shuntIn, -1.0
	for _, bus := range o.switchable {
		if o.trial.buses[bus].shunt != shuntRelaxed {
			continue
		}
		// Reactive output beyond the units' limits comes from the shunt.
		op, b := &o.trial.Buses[bus], &o.baseProblem.Buses[bus]
		usedPU, fullPU := math.Abs(op.Q-min(max(op.Q, b.QMin), b.QMax)), math.Abs(b.ShuntB*op.V*op.V)
		nearest := shuntIn
		if usedPU < fullPU/2 {
			nearest = shuntOut
		}
		// Rounding changes the output by offPU. Estimate its cost from the reactive price, plus a quadratic term for
		// losses.
		const lossPerPU = 0.01
		offPU := min(usedPU, math.Abs(fullPU-usedPU))
		if cost := offPU * (math.Abs(op.ReactivePrice) + float64(lossPerPU*o.lowestCost*offPU)); cost > maxRoundingCost {
			branchBus, first, maxRoundingCost = bus, nearest, cost
		}
		o.trial.buses[bus].shunt, o.undecided = nearest, append(o.undecided, bus)
	}
	if len(o.undecided) > mark+1 && !slices.Equal(o.trial.buses, o.best.buses) {
		o.evaluateTrial()
	}
	o.setShunts(o.undecided[mark:], shuntRelaxed)
	o.undecided = o.undecided[:mark]
	for _, state := range [...]shuntState{first, shuntIn + shuntOut - first} {
		if branchBus >= 0 && o.canImprove(bound) {
			o.trial.buses[branchBus].shunt = state
			o.branchOnShunts(false)
			o.trial.buses[branchBus].shunt = shuntRelaxed
		}
	}
}

// tryNextTrip tries tripping each candidate bus of current. Among the trips that remain infeasible, it sets next to
// the one with the lowest cost per unit of infeasibility removed. It reports whether the search should continue from
// next.
func (o *optimiser) tryNextTrip() bool {
	o.findTripCandidates()
	bestRatio := math.Inf(1)
	for _, bus := range o.candidateBuses {
		copy(o.trial.buses, o.current.buses)
		o.tripBus(bus)
		if o.buildProblem(opf.PenaltyPrice, 1); o.solves >= maxOPFSolves || !o.canImprove(o.trial.minCost) || !o.switchShunts() {
			continue
		}
		// A trip that removes less than this share of the infeasibility only relocates it.
		const minReduction = 0.01
		reduction := o.current.Injected - o.infeasibility.Injected
		ratio := (max(0, o.infeasibility.minCost-o.current.minCost) + absoluteGapPU) / reduction
		if o.infeasibility.Injected > 0 && reduction > minReduction*o.current.Injected && ratio < bestRatio {
			bestRatio = ratio
			o.next.copyFrom(&o.infeasibility)
		}
	}
	switch {
	case !math.IsInf(bestRatio, 1):
		return o.canImprove(o.next.minCost)
	case !math.IsInf(o.best.Cost, 1):
		return false
	}
	// No single trip helps, or maxOPFSolves is reached: trip every infeasible bus.
	o.unconverged = o.unconverged || o.solves >= maxOPFSolves
	copy(o.trial.buses, o.current.buses)
	for bus := range o.current.Buses {
		if sumInfeasibility(&o.current.Buses[bus]) > 0 {
			o.tripBus(bus)
		}
	}
	if slices.Equal(o.trial.buses, o.current.buses) || !o.switchShunts() {
		return false
	}
	o.next.copyFrom(&o.infeasibility)
	return o.next.Injected > 0
}

// sumInfeasibility returns the sum of a bus's artificial injections and overloads.
func sumInfeasibility(op *opf.BusSolution) float64 {
	return math.Abs(op.InjectedP) + math.Abs(op.InjectedQ) + op.Overload
}

// tripBus isolates a bus of the trial, or de-energises it if it is already isolated.
func (o *optimiser) tripBus(bus int) { o.trial.buses[bus].link = min(o.trial.buses[bus].link+1, dead) }

// findTripCandidates lists the buses whose trip may make current feasible: those with an artificial injection, and
// then their neighbours. If current is feasible, it lists the buses that a fixed shunt holds at a voltage limit, since
// tripping one may cost less than the shedding that its shunt causes.
func (o *optimiser) findTripCandidates() {
	const edgePU = 1e-5
	ops := o.current.Buses
	o.candidateBuses = o.candidateBuses[:0]
	for bus := range ops {
		op, shunt := &ops[bus], o.baseProblem.Buses[bus].ShuntB
		atVoltageLimit := shunt < 0 && op.V < o.problem.VMin+edgePU && op.ReactivePrice > o.lowestCost || shunt > 0 && op.V > o.problem.VMax-edgePU && op.ReactivePrice < -o.lowestCost
		if sumInfeasibility(op) > 0 || atVoltageLimit && o.current.Injected == 0 && !o.system.Buses[bus].ShuntSwitchable {
			o.candidateBuses = append(o.candidateBuses, bus)
		}
	}
	slices.SortStableFunc(o.candidateBuses, func(a, b int) int { return cmp.Compare(sumInfeasibility(&ops[b]), sumInfeasibility(&ops[a])) })
	for _, bus := range o.candidateBuses {
		for i := range o.system.Lines {
			l := &o.system.Lines[i]
			other := l.From + l.To - bus
			if (l.From == bus || l.To == bus) && sumInfeasibility(&ops[bus]) > 0 && !o.baseProblem.Lines[i].Out &&
				o.current.buses[bus].link == connected && o.current.buses[other].link == connected && !slices.Contains(o.candidateBuses, other) {
				o.candidateBuses = append(o.candidateBuses, other)
			}
		}
	}
	o.candidateBuses = o.candidateBuses[:min(len(o.candidateBuses), maxTripCandidates)]
}

// undoRedundantTrips tries reconnecting each tripped bus, if there are several.
func (o *optimiser) undoRedundantTrips() {
	trips := slicesx.Sum(o.best.buses, func(b busSwitching) float64 { return portable.Indicator(b.isTripped()) })
	for bus := 0; trips > 1 && bus < len(o.best.buses) && o.solves < maxOPFSolves && !math.IsInf(o.best.Cost, 1); bus++ {
		if o.best.buses[bus].isTripped() {
			copy(o.trial.buses, o.best.buses)
			o.trial.buses[bus].link = connected
			o.evaluateTrial()
		}
	}
}

// findFallbackPlan finds a feasible plan after the solver has failed, by shedding increasing shares of all loads in
// advance. The last resort is to shed everything.
func (o *optimiser) findFallbackPlan() {
	clear(o.trial.buses)
	for _, servedShare := range [...]float64{0.9, 0.7, 0.4} {
		if o.buildProblem(opf.PenaltyPrice, servedShare); o.solveTrial() && o.trial.Injected == 0 {
			o.best.copyFrom(&o.trial)
			return
		}
	}
	for bus := range o.trial.Buses {
		o.trial.Buses[bus], o.problem.Buses[bus].Live = opf.BusSolution{}, false
	}
	o.addExcludedLoad()
	o.best.copyFrom(&o.trial)
}
