package acnetwork

import (
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch/powerflow"
	"github.com/headroom-ra/headroom/internal/grid"
)

// Remedy is the remedial action for a state that violates its limits.
type Remedy int

const (
	// ShedLoad sheds load in steps of 1% at constant power factor, at each bus with low voltage. If that bus has no
	// load left, it sheds at the nearest buses that do.
	ShedLoad Remedy = iota
	// InjectVars injects reactive power at each such bus, in steps of 1% of its reactive load.
	InjectVars
	// Optimal minimises shedding over all dispatches, within both voltage limits and the ratings.
	Optimal
)

const (
	// stepsPerLoad is the number of steps into which a bus's load is divided.
	stepsPerLoad = 100
	// maxRemedyIterations stops a remedy that makes no progress.
	maxRemedyIterations = 2000
	// maxRampStep and minRampStep bound the continuation steps that restore the load after a divergent flow.
	maxRampStep, minRampStep = 1.0 / 4, 1.0 / 128
	// maxInjectionVoltagePU is the highest voltage to which an injection may raise its bus.
	maxInjectionVoltagePU = 1.1
	// voltageTolerancePU prevents a bus that is regulated at the limit from counting as below it.
	voltageTolerancePU = 1e-7
)

// stepwiseSolver applies a stepwise remedy to an island until no voltage is below the limit.
type stepwiseSolver struct {
	island
	system  *grid.System
	limitPU float64
	remedy  Remedy
	// singleSteps disables multi-step moves, to give tests a reference.
	singleSteps bool

	// low lists the buses below the limit, and targets those that the remedy acts on.
	low, targets []int
	// previous is the remedy's last move, from which the next is extrapolated.
	previous struct {
		low, targets []int
		count        int
	}
	// rampStep is the next increase of ramp. stallSteps is the number of remedy steps to take if an increase of
	// minRampStep fails.
	rampStep   float64
	stallSteps int
	// saved is the solution before the last move.
	saved powerflow.Point

	queue    []int
	distance []int
}

// checkVoltages sets low, and reports whether the solution has no low voltage and no reactive deficit.
func (r *stepwiseSolver) checkVoltages() bool {
	r.low = r.low[:0]
	for _, bus := range r.members {
		if r.solver.VmPU[bus] < r.limitPU-voltageTolerancePU {
			r.low = append(r.low, bus)
		}
	}
	_, deficitPU := r.solver.ReactiveDeficit()
	return len(r.low) == 0 && deficitPU == 0
}

// reduceRamp lowers ramp until the flow converges, and reports whether it did. It removes the units' lower reactive
// limits, because a lightly loaded network may generate more reactive power than they can absorb, which shedding would
// worsen.
func (r *stepwiseSolver) reduceRamp() bool {
	r.unlimitedAbsorption, r.rampStep, r.previous.count = true, maxRampStep, 0
	for _, r.ramp = range [...]float64{0.75, 0.5, 0.25, 0} {
		if r.solveCold() {
			return true
		}
	}
	return false
}

// applyRemedy starts from a solved flow, and reports whether it reached one that passes checkVoltages, either at ramp
// 1 or with no load.
func (r *stepwiseSolver) applyRemedy(remedy Remedy) bool {
	r.remedy, r.rampStep, r.stallSteps, r.previous.count = remedy, maxRampStep, 1, 0
	for range maxRemedyIterations {
		var ok bool
		switch {
		case remedy == ShedLoad && r.isAllShed():
			return r.checkVoltages()
		case !r.checkVoltages():
			if remedy == ShedLoad && slices.ContainsFunc(r.low, r.isDepressedByReactor) {
				return false
			}
			ok = r.correctViolations()
		case r.ramp < 1:
			ok = r.increaseRamp()
		case r.lacksCapacity() && r.servedShare > 0:
			ok = r.coverLosses()
		default:
			return !slices.ContainsFunc(r.members, r.isOvercompensated)
		}
		if !ok && (remedy == InjectVars || !r.reduceRamp()) {
			return false
		}
	}
	return false
}

// isDepressedByReactor reports whether a low bus has a reactor that load should not be shed to supply: one that is
// switchable, or one that keeps the bus below all its neighbours when it has no load left.
func (r *stepwiseSolver) isDepressedByReactor(bus int) bool {
	b := &r.system.Buses[bus]
	if b.ShuntMvar >= 0 || b.ShuntSwitchable {
		return b.ShuntMvar < 0
	}
	for other := range r.solver.Neighbours(bus) {
		if r.solver.VmPU[other] <= r.solver.VmPU[bus] {
			return false
		}
	}
	return !r.isSheddable(bus)
}

// isOvercompensated reports whether an injection raises a bus above both maxInjectionVoltagePU and its set-point.
func (r *stepwiseSolver) isOvercompensated(bus int) bool {
	return r.injectionSteps[bus] > 0 && r.solver.VmPU[bus] > max(maxInjectionVoltagePU, r.buses[bus].reactive.VSetPU)
}

func (r *stepwiseSolver) isSheddable(bus int) bool {
	return r.shedSteps[bus] < stepsPerLoad && (r.buses[bus].loadMW > 0 || r.buses[bus].loadMvar > 0)
}

func (r *stepwiseSolver) isAllShed() bool { return !slices.ContainsFunc(r.members, r.isSheddable) }

// correctViolations takes the remedy's next steps against low voltages, or else against a reactive deficit.
func (r *stepwiseSolver) correctViolations() bool {
	r.targets = r.targets[:0]
	switch {
	case len(r.low) == 0 && r.remedy == InjectVars:
		bus, deficitPU := r.solver.ReactiveDeficit()
		r.targets, r.previous.count = append(r.targets, bus), 0
		return r.addStepsAndSolve(int(math.Ceil(deficitPU * r.baseMVA / r.injectionStepMvar(bus))))
	case len(r.low) == 0:
		return r.correctWeakestBus(1)
	case r.remedy == InjectVars:
		r.targets = append(r.targets, r.low...)
	default:
		for _, bus := range r.low {
			r.targetNearest(bus)
		}
	}
	// A multi-step move is accepted only if the set of low buses is unchanged, so that it matches a sequence of single
	// steps.
	p, count := &r.previous, r.extrapolateStepCount()
	p.low, p.targets, p.count = append(p.low[:0], r.low...), append(p.targets[:0], r.targets...), count
	r.saved.Set(&r.solver.Point)
	for ; p.count > 1; p.count /= 2 {
		r.addSteps(p.count)
		if r.solveWarm() && !r.checkVoltages() && slices.Equal(r.low, p.low) {
			return true
		}
		r.addSteps(-p.count)
		r.solver.Set(&r.saved)
	}
	return r.addStepsAndSolve(1)
}

// extrapolateStepCount returns the number of steps that leaves every low bus just below the limit, by linear
// extrapolation from the previous move.
func (r *stepwiseSolver) extrapolateStepCount() int {
	p := &r.previous
	if r.singleSteps || p.count == 0 || !slices.Equal(p.low, r.low) || !slices.Equal(p.targets, r.targets) {
		return 1
	}
	// Limit the extrapolation to this multiple of the previous move.
	const maxGrowth = 32
	count := float64(min(maxGrowth*p.count, math.MaxInt16))
	for _, bus := range r.low {
		if gain := (r.solver.VmPU[bus] - r.saved.VmPU[bus]) / float64(p.count); gain > 0 {
			count = min(count, (r.limitPU-r.solver.VmPU[bus])/gain)
		}
	}
	if r.remedy == ShedLoad {
		for _, bus := range r.targets {
			count = min(count, float64(stepsPerLoad-r.shedSteps[bus]))
		}
	}
	return max(1, int(count))
}

// addSteps adds count steps at each target.
func (r *stepwiseSolver) addSteps(count int) {
	for _, bus := range r.targets {
		if r.remedy == ShedLoad {
			r.shedSteps[bus] = min(stepsPerLoad, r.shedSteps[bus]+count)
		} else {
			r.injectionSteps[bus] += count
		}
	}
}

// addStepsAndSolve adds count steps, and reports whether the flow then has a solution.
func (r *stepwiseSolver) addStepsAndSolve(count int) bool {
	r.addSteps(count)
	return r.solveWarm() || r.solveCold()
}

// targetNearest adds to targets the buses with sheddable load that are the minimum number of lines from origin.
func (r *stepwiseSolver) targetNearest(origin int) {
	r.queue, r.distance[origin] = append(r.queue[:0], origin), 1
	nearest := math.MaxInt
	for i := 0; i < len(r.queue) && r.distance[r.queue[i]] <= nearest; i++ {
		bus := r.queue[i]
		if r.isSheddable(bus) {
			if nearest = r.distance[bus]; !slices.Contains(r.targets, bus) {
				r.targets = append(r.targets, bus)
			}
			continue
		}
		for other := range r.solver.Neighbours(bus) {
			if r.distance[other] == 0 {
				r.queue, r.distance[other] = append(r.queue, other), r.distance[bus]+1
			}
		}
	}
	for _, bus := range r.queue {
		r.distance[bus] = 0
	}
}

// correctWeakestBus takes count steps at the bus of lowest voltage on which the remedy can act.
func (r *stepwiseSolver) correctWeakestBus(count int) bool {
	weakest := -1
	for _, bus := range r.members {
		eligible := r.isSheddable(bus)
		if r.remedy == InjectVars {
			eligible = r.solver.Control[bus] != powerflow.Regulating
		}
		if eligible && (weakest < 0 || r.solver.VmPU[bus] < r.solver.VmPU[weakest]) {
			weakest = bus
		}
	}
	if weakest < 0 {
		return false
	}
	r.targets, r.previous.count = append(r.targets[:0], weakest), 0
	return r.addStepsAndSolve(count)
}

// increaseRamp restores more of the load. If an increase of minRampStep has no solution, the island is at the point of
// voltage collapse, and the remedy acts on its weakest bus.
func (r *stepwiseSolver) increaseRamp() bool {
	from := r.ramp
	r.saved.Set(&r.solver.Point)
	r.ramp, r.previous.count = min(1, from+r.rampStep), 0
	if r.solveWarm() {
		r.rampStep, r.stallSteps = min(2*r.rampStep, maxRampStep), 1
		return true
	}
	r.ramp = from
	r.solver.Set(&r.saved)
	if r.rampStep > minRampStep {
		r.rampStep /= 2
		return r.solveWarm()
	}
	count := r.stallSteps
	if count > math.MaxInt16 {
		return false
	}
	if r.stallSteps *= 2; r.remedy == ShedLoad {
		r.stallSteps = min(r.stallSteps, stepsPerLoad)
	}
	return r.correctWeakestBus(count)
}
