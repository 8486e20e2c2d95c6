package acnetwork

import (
	"iter"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/dispatch/dcflow"
	"github.com/headroom-ra/headroom/internal/dispatch/powerflow"
)

// maxIterations exceeds the Newton iterations that a solvable flow needs from any initial point used here.
const maxIterations = 12

type evaluator struct {
	*model
	active *dcflow.Evaluator
	// planned is the current state with plannedMW as its supply.
	planned   dispatch.State
	plannedMW []float64

	stepwise stepwiseSolver
	// start and startPoint are the common initial state of both stepwise remedies.
	start      adjustments
	startPoint powerflow.Point
	linesOut   []int
	visited    []bool

	// optimiser is nil until a state needs it.
	optimiser *optimiser

	impacts []impact
	total   impact
	// stepwiseImpacts saves the stepwise result while the optimum is computed.
	stepwiseImpacts []impact
}

func (m *model) newEvaluator() *evaluator {
	n := len(m.system.Buses)
	e := &evaluator{
		model: m, active: m.dc.NewEvaluator(), plannedMW: make([]float64, n),
		start: newAdjustments(n), startPoint: m.flow.NewPoint(), impacts: make([]impact, n), visited: make([]bool, n),
	}
	e.stepwise = stepwiseSolver{
		solver: m.newSolver(), baseMVA: m.system.BaseMVA, buses: make([]busState, n),
		varStepMvar: m.varStepMvar, adjustments: newAdjustments(n),
		system: m.system, limitPU: m.options.VMinPU, saved: m.flow.NewPoint(), distance: make([]int, n),
	}
	return e
}

func (m *model) newSolver() *powerflow.Solver {
	solver := m.flow.NewSolver()
	solver.SharedSlack, solver.StopOnDivergence, solver.MaxIterations = true, true, maxIterations
	return solver
}

// Serves always returns false: a proof needs a power flow, which is the first stage of Evaluate.
func (e *evaluator) Serves(*dispatch.State) bool { return false }

// Evaluate applies the remedy to a state.
func (e *evaluator) Evaluate(s *dispatch.State, out *dispatch.Outcome) { e.evaluate(s, out, true) }

// EvaluateShed is Evaluate without the attribution of causes, for callers that do not read the metrics.
func (e *evaluator) EvaluateShed(s *dispatch.State, out *dispatch.Outcome) { e.evaluate(s, out, false) }

func (e *evaluator) evaluate(s *dispatch.State, out *dispatch.Outcome, causes bool) {
	e.total = impact{}
	if stepwise := e.options.Remedy != Optimal; !stepwise || !e.runStepwise(s, out) {
		e.total.handedOver = stepwise
		e.optimise(s, out, causes)
	} else if e.isSheddingWidespread(s) {
		e.reviewBlackout(s, out, causes)
	}
	e.fillOutcome(s, out)
}

// unitsInService yields each unit that is not on maintenance, with the state of its chain.
func (m *model) unitsInService(s *dispatch.State) iter.Seq2[int, int] {
	return func(yield func(unit, state int) bool) {
		out := s.UnitsOut
		for i := range m.system.Units {
			state := 0
			if len(out) > 0 && out[0].Unit == i {
				state, out = out[0].State, out[1:]
			}
			if !m.system.Units[i].InMaintenance(s.Step) && !yield(i, state) {
				return
			}
		}
	}
}

func (e *evaluator) fillOutcome(s *dispatch.State, out *dispatch.Outcome) {
	out.Reset()
	total, departuresPerHour := &e.total, e.departures.ratePerHour(s)
	for bus := range e.impacts {
		busImpact := &e.impacts[bus]
		if out.NodeShedMW[bus] = busImpact.mw(); *busImpact != (impact{}) {
			total.add(busImpact)
			e.metricLayout.record(out, bus, busImpact, departuresPerHour)
		}
	}
	if *total != (impact{}) {
		e.metricLayout.record(out, systemIndex, total, departuresPerHour)
	}
	out.ShedMW, out.Unsolved = total.mw(), total.unsolved
}
