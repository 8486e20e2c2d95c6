package acnetwork

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

const (
	// highTolerancePU is the tolerance above VMaxPU before a voltage counts as an overvoltage.
	highTolerancePU = 1e-4
	// A state is overshed if its shedding exceeds twice the DC network's by more than overshedShare of the load.
	overshedShare = 0.1
	// The optimum replaces the stepwise result if that exceeds the DC network's shedding by blackoutShare of the load,
	// and the optimum sheds less than blackoutShare of the stepwise result.
	blackoutShare = 0.25
)

// runStepwise sheds load for active power, and then corrects the voltages of each island. It reports whether it
// succeeded. It uses out as a buffer.
func (e *evaluator) runStepwise(s *dispatch.State, out *dispatch.Outcome) bool {
	if e.shedForActivePower(s, out); out.Unsolved {
		return false
	}
	r := &e.stepwise
	for u, state := range e.unitsInService(s) {
		r.buses[e.system.Units[u].Bus].reactive.Add(e.system, &e.system.Units[u], state, s.UnitMW[u])
	}
	e.linesOut = e.linesOut[:0]
	for i := range e.system.Lines {
		if _, out := slices.BinarySearch(s.LinesOut, i); out || e.system.Lines[i].IsOpen(s.Weather, s.Step) {
			e.linesOut = append(e.linesOut, i)
		}
	}
	r.solver.SetLinesOut(e.linesOut)
	clear(e.visited)
	for bus := range e.visited {
		if e.visited[bus] {
			continue
		}
		r.members = r.solver.SelectIsland(bus)
		for _, member := range r.members {
			e.visited[member] = true
		}
		if !e.remedyIsland() {
			return false
		}
	}
	if shedMW := e.shedMW(); shedMW > float64(2*out.ShedMW)+float64(overshedShare*portable.Sum(s.LoadMW)) {
		e.total.overshedMW = shedMW - out.ShedMW
	}
	return true
}

func (e *evaluator) shedMW() (mw float64) {
	for bus := range e.impacts {
		mw += e.impacts[bus].mw()
	}
	return mw
}

// isSheddingWidespread reports whether overshedMW exceeds blackoutShare of the load, with shedding for voltage at more
// than two buses.
func (e *evaluator) isSheddingWidespread(s *dispatch.State) bool {
	if e.total.overshedMW <= blackoutShare*portable.Sum(s.LoadMW) {
		return false
	}
	return slicesx.Sum(e.impacts, func(l impact) float64 { return portable.Indicator(l.mwQ > 0) }) > 2
}

// reviewBlackout replaces the stepwise result by the optimum if that sheds less than blackoutShare of it, which shows
// that the steps spread a local violation.
func (e *evaluator) reviewBlackout(s *dispatch.State, out *dispatch.Outcome, causes bool) {
	total, steppedMW := e.total, e.shedMW()
	e.stepwiseImpacts = append(e.stepwiseImpacts[:0], e.impacts...)
	e.total.overshedMW, e.total.handedOver = 0, true
	if e.optimise(s, out, causes); e.shedMW() >= blackoutShare*steppedMW {
		e.total = total
		copy(e.impacts, e.stepwiseImpacts)
	}
}

// shedForActivePower initialises the buses from the DC network's curtailment and dispatch. It uses out as a buffer.
func (e *evaluator) shedForActivePower(s *dispatch.State, out *dispatch.Outcome) {
	generationMW, flowMW := e.dispatchActive(s, out)
	buses := e.stepwise.buses
	for bus := range buses {
		var busImpact impact
		if out.ShedMW > 0 && out.NodeShedMW[bus] > 0 {
			busImpact.mwP = min(out.NodeShedMW[bus], s.LoadMW[bus])
			busImpact.mvarP = float64(busImpact.mwP / max(s.LoadMW[bus], grid.ToleranceMW) * s.LoadMvar[bus])
		}
		e.impacts[bus] = busImpact
		buses[bus] = busState{
			loadMW: s.LoadMW[bus] - busImpact.mwP, loadMvar: s.LoadMvar[bus] - busImpact.mvarP,
			capacityMW: s.SupplyMW[bus], generationMW: generationMW[bus],
		}
	}
	for i := range e.system.Lines {
		if line := &e.system.Lines[i]; line.Controllable {
			buses[line.From].importMW -= flowMW[i]
			buses[line.To].importMW += flowMW[i]
		}
	}
}

// remedyIsland applies the stepwise remedy to the selected island, and reports whether it reached an acceptable flow.
func (e *evaluator) remedyIsland() bool {
	r := &e.stepwise
	r.reset()
	if _, loadMW := r.loadMW(); loadMW <= grid.ToleranceMW {
		return true
	}
	if !r.chooseReference() {
		for _, bus := range r.members {
			r.shedSteps[bus] = stepsPerLoad
		}
		e.recordShedding()
		return true
	}
	if !r.solveCold() || r.lacksCapacity() && !r.coverLosses() {
		e.total.diverged = true
		if r.reset(); !r.reduceRamp() {
			return false
		}
	}
	if r.ramp == 1 && r.checkVoltages() {
		return e.acceptFlow()
	}
	e.start.copyFrom(&r.adjustments)
	e.startPoint.Set(&r.solver.Point)
	if r.applyRemedy(InjectVars) {
		for _, bus := range r.members {
			e.impacts[bus].shortageMvar = r.injectedMvar(bus)
		}
		if e.options.Remedy == InjectVars {
			return e.acceptFlow()
		}
	}
	r.copyFrom(&e.start)
	r.solver.Set(&e.startPoint)
	return r.solveWarm() && r.applyRemedy(ShedLoad) && e.acceptFlow()
}

// acceptFlow records the island's shedding and overvoltages. It returns false if a switchable capacitor is in service
// at a bus above VMaxPU.
func (e *evaluator) acceptFlow() bool {
	r := &e.stepwise
	for _, bus := range r.members {
		b, high := &e.system.Buses[bus], r.solver.VmPU[bus] > e.options.VMaxPU+highTolerancePU
		if e.impacts[bus].overvoltage = high; high && b.ShuntSwitchable && b.ShuntMvar > 0 {
			return false
		}
	}
	e.recordShedding()
	return true
}

// recordShedding adds the island's shedding to impacts.
func (e *evaluator) recordShedding() {
	r := &e.stepwise
	for _, bus := range r.members {
		b, busImpact := &r.buses[bus], &e.impacts[bus]
		forLosses, forVoltage := 1-r.servedShare, r.servedShare*float64(r.shedSteps[bus])/stepsPerLoad
		busImpact.mwP += float64(forLosses * b.loadMW)
		busImpact.mvarP += float64(forLosses * b.loadMvar)
		busImpact.mwQ, busImpact.mvarQ = forVoltage*b.loadMW, forVoltage*b.loadMvar
	}
}
