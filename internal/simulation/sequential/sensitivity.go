package sequential

import (
	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/simulation/collect"
)

const (
	// maxShortfallSteps limits the shortfall steps recorded per pilot year.
	maxShortfallSteps = 2048
	// baseEvaluationBudget is added to the year's step count when limiting sensitivity evaluations, so that early
	// shortfalls are analysed too.
	baseEvaluationBudget = 64
)

// sensitivityEstimator observes pilot years. For each shortfall it finds the areas in which added supply reduces it:
// those with a shortfall, and those connected to them by uncongested lines.
type sensitivityEstimator struct {
	y         *Simulator
	evaluator dispatch.Evaluator
	state     *dispatch.State
	outcome   *dispatch.Outcome
	// areaNodes holds one node of each area, by region index.
	areaNodes []int
	// shortfallSteps lists those of the current year, and evaluationCount the evaluations spent on them.
	shortfallSteps  []collect.PilotStep
	evaluationCount int
}

func newSensitivityEstimator(y *Simulator) *sensitivityEstimator {
	network := y.Case.Network
	p := &sensitivityEstimator{y: y, evaluator: network.NewEvaluator(), state: y.Case.NewState(), outcome: network.NewOutcome(), areaNodes: make([]int, 1+y.Layout().AreaCount())}
	for n := range network.Nodes {
		p.areaNodes[y.ResultLayout.AreaOf(n)] = n
	}
	return p
}

// recordShortfall records the step just evaluated. It finds the sensitive areas while their total cost is within about
// half that of the year.
func (p *sensitivityEstimator) recordShortfall() {
	y := p.y
	if len(p.shortfallSteps) == maxShortfallSteps {
		return
	}
	step := collect.PilotStep{Step: y.Conditions.Step, ShedMW: y.outcome.ShedMW}
	if len(p.areaNodes) > 2 && !y.Case.Network.Detailed && 2*(p.evaluationCount+len(p.areaNodes)) <= y.EquivalentSteps()+baseEvaluationBudget {
		step.SensitiveRegions = p.findSensitiveAreas()
	}
	p.shortfallSteps = append(p.shortfallSteps, step)
}

// findSensitiveAreas adds supply to each area in turn, with the stores' output fixed, and returns the regions where
// the shortfall falls.
func (p *sensitivityEstimator) findSensitiveAreas() (regions []int) {
	y, s := p.y, p.state
	supplyMW, loadMW := s.SupplyMW, s.LoadMW
	*s = *y.State
	s.SupplyMW, s.LoadMW = append(supplyMW[:0], s.SupplyMW...), append(loadMW[:0], s.LoadMW...)
	for i := range y.Case.System.Stores {
		node, mw := y.Case.Network.NodeOf[y.Case.System.Stores[i].Bus], y.Storage.OutputMW(i)
		s.SupplyMW[node], s.LoadMW[node] = s.SupplyMW[node]+max(0, mw), s.LoadMW[node]+max(0, -mw)
	}
	shedMW := func() float64 {
		p.evaluationCount++
		p.evaluator.Evaluate(s, p.outcome)
		return p.outcome.ShedMW
	}
	baseShedMW := shedMW()
	for region := 1; region < len(p.areaNodes); region++ {
		node, isSensitive := p.areaNodes[region], true
		if mw := s.SupplyMW[node]; y.outcome.NodeShedMW[node] == 0 {
			s.SupplyMW[node] += baseShedMW / 8
			isSensitive, s.SupplyMW[node] = shedMW() < baseShedMW-baseShedMW/16, mw
		}
		if isSensitive {
			regions = append(regions, region)
		}
	}
	return regions
}

// flushYear returns the year just simulated, and resets the counters.
func (p *sensitivityEstimator) flushYear() collect.PilotYear {
	year := collect.PilotYear{Totals: p.y.Recorder.Totals(0), Shortfalls: p.shortfallSteps, Evaluated: p.y.EquivalentSteps()}
	p.shortfallSteps, p.evaluationCount, p.y.EvaluationCount, p.y.ScreenCount = nil, 0, 0, 0
	return year
}
