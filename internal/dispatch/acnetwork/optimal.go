package acnetwork

import (
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/dispatch/opf"
	"github.com/headroom-ra/headroom/internal/dispatch/powerflow"
	"github.com/headroom-ra/headroom/internal/grid"
)

// minVarValue is the MW that one Mvar must save for shedding to be attributed to reactive power. Any injection saves a
// little by reducing line losses, which does not indicate a shortage.
const minVarValue = 0.05

// optimiser minimises the load shed in a state.
type optimiser struct {
	*model
	solver *opf.Solver
	flow   *powerflow.Solver
	// attempts is the number of OPF strategies to try.
	attempts int

	// baseProblem is the state with every bus live and connected. setPU holds each bus's voltage set-point, or 0.
	baseProblem *opf.Problem
	setPU       []float64
	// costs holds each bus's relative curtailment cost, in [lowestCost, 1].
	costs      []float64
	lowestCost float64

	trialProblem
	search
	// entering holds the active power that enters each line at its two ends, in the flow being verified.
	entering [][2]float64
	linkPU   []float64
	// retried is true if any OPF attempt on this state failed.
	retried bool
}

func (m *model) newOptimiser() *optimiser {
	buses, lines := len(m.system.Buses), len(m.system.Lines)
	costs, _, _ := m.system.RelativeCurtailmentCosts()
	o := &optimiser{
		model: m, solver: m.optimum.NewSolver(), flow: m.newSolver(), attempts: opf.Attempts,
		baseProblem: m.optimum.NewProblem(), setPU: make([]float64, buses), costs: costs, lowestCost: slices.Min(costs),
		problem: m.optimum.NewProblem(), islandOf: make([]int, buses),
		trial: m.newPlan(), best: m.newPlan(), infeasibility: m.newPlan(), current: m.newPlan(), next: m.newPlan(),
		entering: make([][2]float64, lines), linkPU: make([]float64, buses),
	}
	o.flow.TolerancePU = flowTolerancePU
	o.problem.VMin, o.problem.VMax = m.options.VMinPU, m.options.VMaxPU
	for i := range m.system.Buses {
		if b := &m.system.Buses[i]; b.ShuntSwitchable && b.ShuntMvar != 0 {
			o.switchable = append(o.switchable, i)
		}
	}
	return o
}

// optimise sets impacts to the minimum shedding of s. It uses out as a buffer.
func (e *evaluator) optimise(s *dispatch.State, out *dispatch.Outcome, causes bool) {
	if e.optimiser == nil {
		e.optimiser = e.newOptimiser()
	}
	o := e.optimiser
	o.loadState(s)
	o.resetSearch()
	proved := false
	if !e.options.NoShortcuts && !o.hasDeficit {
		generationMW, flowMW := e.dispatchActive(s, out)
		proved = o.tryDCDispatch(generationMW, flowMW)
	}
	if !proved {
		o.findBestPlan()
	}

	for bus := range e.impacts {
		op, busImpact := &o.best.Buses[bus], &e.impacts[bus]
		*busImpact = impact{tripped: o.best.buses[bus].isTripped()}
		if op.Shed > 0 && s.LoadMW[bus] > 0 {
			busImpact.mwP, busImpact.mvarP = float64(op.Shed*s.LoadMW[bus]), float64(op.Shed*s.LoadMvar[bus])
		}
	}
	shedMW := e.shedMW()
	e.total.diverged = e.total.diverged || o.retried
	if e.total.unsolved = o.unconverged; o.unconverged {
		e.total.uncertainMW = max(0, shedMW-float64(o.floorPU*e.system.BaseMVA))
	}
	if causes && shedMW > grid.ToleranceMW {
		o.attributeCauses(e.impacts, shedMW)
	}
}

// loadState sets baseProblem from s. A unit may be decommitted, so its reactive range is extended to include zero.
func (o *optimiser) loadState(s *dispatch.State) {
	base := o.system.BaseMVA
	for i := range o.system.Buses {
		b := &o.system.Buses[i]
		o.baseProblem.Buses[i] = opf.Bus{
			Live: true, LoadP: s.LoadMW[i] / base, LoadQ: s.LoadMvar[i] / base, Cost: o.costs[i],
			SupplyP: s.SupplyMW[i] / base, ShuntG: b.ShuntMW / base, ShuntB: b.ShuntMvar / base,
		}
	}
	clear(o.setPU)
	for i, state := range o.unitsInService(s) {
		u := &o.system.Units[i]
		var r powerflow.Reactive
		r.Add(o.system, u, state, s.UnitMW[i])
		b := &o.baseProblem.Buses[u.Bus]
		b.QMin += min(0, r.MinMvar+r.FixedMvar) / base
		b.QMax += max(0, r.MaxMvar+r.FixedMvar) / base
		o.setPU[u.Bus] = max(o.setPU[u.Bus], r.VSetPU)
	}
	scale := o.options.RatingScale / base
	for i := range o.system.Lines {
		forward, reverse := o.system.Lines[i].LimitsMW(s.Weather, s.Step)
		o.baseProblem.Lines[i] = opf.Rating{Forward: forward * scale, Reverse: reverse * scale, Out: forward == 0 && reverse == 0}
	}
	for _, i := range s.LinesOut {
		o.baseProblem.Lines[i].Out = true
	}
	for i := range o.system.Interfaces {
		forward, reverse := o.system.Interfaces[i].LimitsMW(s.Weather, s.Step)
		o.problem.Interfaces[i] = opf.Rating{Forward: forward * scale, Reverse: reverse * scale}
	}
}

// attributeCauses takes impacts in which all of the best plan's shedding is attributed to active power. It
// reattributes to reactive power the part that a reactive injection would avoid, and sets shortageMvar and varValue.
func (o *optimiser) attributeCauses(impacts []impact, shedMW float64) {
	base := o.system.BaseMVA
	// Convert costs to MW at the mean cost of the shed load.
	costPerMW, mayBeReactive := o.best.Cost/(shedMW/base), o.hasUnregulatedIsland || o.unconverged
	for bus := range impacts {
		busImpact := &impacts[bus]
		if varValue := o.best.Buses[bus].ReactivePrice / costPerMW; math.Abs(varValue) > opf.NegligiblePU {
			busImpact.varValue = varValue
		}
		mayBeReactive = mayBeReactive || busImpact.tripped || math.Abs(busImpact.varValue) > minVarValue
	}
	if !mayBeReactive {
		return
	}
	for bus := range o.trial.buses {
		o.trial.buses[bus] = busSwitching{shunt: o.best.buses[bus].shunt}
	}
	if o.buildProblem(minVarValue*costPerMW, 1); !o.solveTrial() {
		return
	}
	// With the injection, different buses may be shed. The total saving is divided among the buses that shed less;
	// load shed in both solutions stays attributed to active power.
	var remainingMW, sharedMW float64
	withInjectionMW := func(bus int) float64 { return float64(o.trial.Buses[bus].Shed * o.baseProblem.Buses[bus].LoadP * base) }
	for bus := range impacts {
		remainingMW, sharedMW = remainingMW+withInjectionMW(bus), sharedMW+min(withInjectionMW(bus), impacts[bus].mwP)
	}
	if shedMW-remainingMW <= opf.NegligiblePU*base {
		return
	}
	for bus := range impacts {
		busImpact := &impacts[bus]
		busImpact.shortageMvar = float64(math.Abs(o.trial.Buses[bus].InjectedQ) * base)
		if savedMW := busImpact.mwP - withInjectionMW(bus); busImpact.mwP > 0 && savedMW > 0 {
			share := min(1, savedMW/busImpact.mwP*((shedMW-remainingMW)/(shedMW-sharedMW)))
			busImpact.mwQ, busImpact.mvarQ = float64(share*busImpact.mwP), float64(share*busImpact.mvarP)
			busImpact.mwP, busImpact.mvarP = busImpact.mwP-busImpact.mwQ, busImpact.mvarP-busImpact.mvarQ
		}
	}
}
