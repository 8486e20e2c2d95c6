package acnetwork

import (
	"math"

	"github.com/headroom-ra/headroom/internal/dispatch/powerflow"
	"github.com/headroom-ra/headroom/internal/grid"
)

// collapsedPU is a voltage below which a solution is taken to lie on the unstable branch of the P–V curve.
const collapsedPU = 0.5

// busState is a bus after the DC network has shed its load.
type busState struct {
	loadMW, loadMvar         float64
	capacityMW, generationMW float64
	// importMW is the net import over controllable links.
	importMW float64
	reactive powerflow.Reactive
}

// island is the power flow of one island under a stepwise remedy.
type island struct {
	solver  *powerflow.Solver
	baseMVA float64
	// members lists the island's buses. The other slices cover the whole system.
	members []int
	buses   []busState
	// varStepMvar is the minimum step of a reactive injection.
	varStepMvar float64

	adjustments
	// headroomMW is the capacity that the last schedule left for losses.
	headroomMW float64
}

// adjustments holds the remedial actions applied to an island.
type adjustments struct {
	// servedShare is the share of each load that remains after shedding to cover losses.
	servedShare float64
	// fullOutputLoadMW, if non-zero, is the load at which all units run at capacity.
	fullOutputLoadMW float64
	// ramp is the continuation parameter that scales all loads. It is below 1 only while recovering from a divergent
	// flow.
	ramp float64
	// unlimitedAbsorption removes the units' lower reactive limits, after no solution was found within them.
	unlimitedAbsorption bool
	// shedSteps and injectionSteps count each bus's steps of load shedding and of reactive injection.
	shedSteps, injectionSteps []int
}

func newAdjustments(buses int) adjustments {
	return adjustments{shedSteps: make([]int, buses), injectionSteps: make([]int, buses)}
}

func (o *adjustments) copyFrom(other *adjustments) {
	o.servedShare, o.fullOutputLoadMW, o.ramp, o.unlimitedAbsorption = other.servedShare, other.fullOutputLoadMW, other.ramp, other.unlimitedAbsorption
	copy(o.shedSteps, other.shedSteps)
	copy(o.injectionSteps, other.injectionSteps)
}

func (o *adjustments) reset() {
	o.servedShare, o.fullOutputLoadMW, o.ramp, o.unlimitedAbsorption = 1, 0, 1, false
	clear(o.shedSteps)
	clear(o.injectionSteps)
}

// connectedShare returns the share of a bus's load that is connected.
func (is *island) connectedShare(bus int) float64 {
	return is.ramp * is.servedShare * float64(stepsPerLoad-is.shedSteps[bus]) / stepsPerLoad
}

// injectedMvar returns the reactive power injected at a bus.
func (is *island) injectedMvar(bus int) float64 {
	return float64(float64(is.injectionSteps[bus]) * is.injectionStepMvar(bus))
}

func (is *island) injectionStepMvar(bus int) float64 {
	return max(is.servedShare*is.buses[bus].loadMvar/stepsPerLoad, is.varStepMvar)
}

// chooseReference makes the regulating bus with most capacity the reference, and reports whether there is one.
func (is *island) chooseReference() bool {
	reference := -1
	for _, bus := range is.members {
		if b := &is.buses[bus]; b.reactive.VSetPU != 0 && (reference < 0 || b.capacityMW > is.buses[reference].capacityMW) {
			reference = bus
		}
	}
	is.solver.Reference = reference
	return reference >= 0
}

// loadMW returns the island's connected load, and its load before any remedy.
func (is *island) loadMW() (connected, initial float64) {
	for _, bus := range is.members {
		connected += float64(is.connectedShare(bus) * is.buses[bus].loadMW)
		initial += is.buses[bus].loadMW
	}
	return connected, initial
}

// updateSchedule sets the solver's injections. Generation decreases in proportion to shed load, and the units share
// the losses in proportion to their headroom.
func (is *island) updateSchedule() {
	connected, initial := is.loadMW()
	share := connected / initial
	var capacityMW float64
	is.headroomMW = 0
	for _, bus := range is.members {
		b, served := &is.buses[bus], is.connectedShare(bus)
		generationMW := float64(share * b.generationMW)
		if is.fullOutputLoadMW != 0 {
			generationMW = float64(connected / is.fullOutputLoadMW * b.capacityMW)
		}
		headroomMW := max(0, b.capacityMW-generationMW)
		is.headroomMW += headroomMW
		capacityMW += b.capacityMW
		is.solver.Schedule[bus] = powerflow.Schedule{
			P:      (generationMW + float64(share*b.importMW) - float64(served*b.loadMW)) / is.baseMVA,
			Q:      (float64(is.ramp*b.reactive.FixedMvar) + is.injectedMvar(bus) - float64(served*b.loadMvar)) / is.baseMVA,
			ShareP: headroomMW,
			VSet:   b.reactive.VSetPU, QMin: b.reactive.MinMvar / is.baseMVA, QMax: b.reactive.MaxMvar / is.baseMVA,
		}
		if is.unlimitedAbsorption {
			is.solver.Schedule[bus].QMin = math.Inf(-1)
		}
	}
	for _, bus := range is.members {
		switch schedule := &is.solver.Schedule[bus]; {
		case is.headroomMW > grid.ToleranceMW:
			schedule.ShareP /= is.headroomMW
		case capacityMW > 0:
			schedule.ShareP = is.buses[bus].capacityMW / capacityMW
		default:
			schedule.ShareP = 1 / float64(len(is.members))
		}
	}
}

// solveCold solves the island from the system's initial voltages, and reports whether it found a stable solution.
func (is *island) solveCold() bool {
	is.updateSchedule()
	is.solver.Start()
	return is.solveStable()
}

// solveWarm is solveCold starting from the previous solution.
func (is *island) solveWarm() bool {
	is.updateSchedule()
	return is.solveStable()
}

func (is *island) solveStable() bool {
	if !is.solver.SolveRegulated() {
		return false
	}
	for _, bus := range is.members {
		if is.solver.VmPU[bus] < collapsedPU {
			return false
		}
	}
	return true
}

// lacksCapacity reports whether the solution's losses exceed the units' headroom.
func (is *island) lacksCapacity() bool {
	// The residual mismatches of all buses accumulate in the slack.
	noiseMW := float64(float64(len(is.members)) * is.solver.TolerancePU * is.baseMVA)
	return float64(is.solver.Slack*is.baseMVA) > is.headroomMW+grid.ToleranceMW+noiseMW
}

// coverLosses runs all units at capacity, and reduces all loads by the common share that balances the island. It
// reports whether such a solution exists.
func (is *island) coverLosses() bool {
	is.fullOutputLoadMW, _ = is.loadMW()
	if is.fullOutputLoadMW == 0 {
		is.servedShare = 0
		return true
	}
	is.updateSchedule()
	for _, bus := range is.members {
		schedule, served := &is.solver.Schedule[bus], is.connectedShare(bus)/is.baseMVA
		schedule.ShareP, schedule.ShareQ = served*is.buses[bus].loadMW, served*is.buses[bus].loadMvar
	}
	if is.solver.Slack = 0; !is.solveStable() {
		return false
	}
	// A share above 1 means that the units cannot even cover the losses at no load.
	remainingShare := min(max(1-is.solver.Slack, 0), 1)
	is.servedShare, is.fullOutputLoadMW, is.solver.Slack = is.servedShare*remainingShare, is.fullOutputLoadMW*remainingShare, 0
	return is.solveWarm()
}
