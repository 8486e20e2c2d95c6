package sequential

import (
	"math"
	"slices"
	"sync"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/simulation/availability"
	"github.com/headroom-ra/headroom/internal/simulation/internal/forecast"
	"github.com/headroom-ra/headroom/internal/storage"
)

// epsilonMW prevents a state whose supply equals its load, up to rounding, from reaching the evaluator.
const epsilonMW = 1e-9

// subBlockSteps is the length of the sub-blocks that are screened when a whole block cannot be.
const subBlockSteps = 4

// Model is the sequential simulation of a case: each sample is a year, in time order. Year k has weather year k mod Y
// and one forecast error.
//
// It is event-driven. A block is skipped only if it is proved to have no shortfall, so the result equals that of
// evaluating every step.
type Model struct {
	// OnNewWorker, if non-nil, is called with the simulator of each new worker, to attach observers.
	OnNewWorker func(*Simulator)

	Case         *dispatch.Case
	ResultLayout *dispatch.ResultLayout
	Processes    *availability.Processes
	forecasts    forecast.ErrorSampler
	// isCounted marks the steps that the indices cover.
	isCounted     []bool
	standbyLossMW []float64
	// standbyLossNodes lists the nodes with a positive standbyLossMW.
	standbyLossNodes []int
	// bounds is computed lazily for each weather year and pair of forecast errors.
	bounds []func() *blockBounds
}

// NewModel prepares the simulation of c, which must pass CheckCase.
func NewModel(c *dispatch.Case, seed int64) *Model {
	calendar := &c.System.Calendar
	m := &Model{
		Case: c, ResultLayout: c.NewResultLayout(), forecasts: forecast.NewErrorSampler(c, seed), isCounted: make([]bool, calendar.Steps),
		Processes: availability.NewProcesses(c, seed), standbyLossMW: storage.StandbyLossMW(c),
	}
	m.ResultLayout.Layout.Chronological = true
	for n, mw := range m.standbyLossMW {
		if mw > 0 {
			m.standbyLossNodes = append(m.standbyLossNodes, n)
		}
	}
	for _, step := range c.Steps {
		m.isCounted[step] = true
	}
	for weather, year := range calendar.Weather {
		m.ResultLayout.Layout.Strata = append(m.ResultLayout.Layout.Strata, year.Weight)
		for i := range forecast.LevelCount * forecast.LevelCount {
			conditions := dispatch.Conditions{Weather: weather, LoadSigmas: i/forecast.LevelCount - 3, RenewableSigmas: i%forecast.LevelCount - 3}
			m.bounds = append(m.bounds, sync.OnceValue(func() *blockBounds { return m.newBounds(conditions) }))
		}
	}
	return m
}

// Layout implements [runner.Method].
func (m *Model) Layout() *indices.Layout { return m.ResultLayout.Layout }

// CostNanos implements [runner.Method].
func (m *Model) CostNanos() float64 {
	const perTransition, perBlock, evaluationsPerBlock = 4, 1, 4
	transitionRate := m.Processes.TransitionsPerStep()
	steps, network := float64(m.Case.System.Calendar.Steps), m.Case.Network
	blockNanos := float64(perBlock*len(network.Nodes)) + float64(evaluationsPerBlock*network.CostNanos)
	return 200 + float64(steps*(float64(perTransition*transitionRate)+float64(blockNanos/availability.BlockSteps)))
}

// blockBounds holds worst-case values before forced outages, indexed by node × block count + block.
type blockBounds struct {
	marginMW []float64
	// subBlockMarginMW is a lower bound on the margin in each sub-block.
	subBlockMarginMW [][availability.BlockSteps / subBlockSteps]float32
	// supplyMW (minimum) and loadMW (maximum) are nil if the network cannot be screened with a worst-case state.
	supplyMW, loadMW []float64
}

func (m *Model) getBounds(conditions *dispatch.Conditions) *blockBounds {
	return m.bounds[(conditions.Weather*forecast.LevelCount+conditions.LoadSigmas+3)*forecast.LevelCount+conditions.RenewableSigmas+3]()
}

// isRequired reports whether step must be simulated: it is counted, or stores carry energy from it into counted steps.
func (m *Model) isRequired(step int) bool { return m.isCounted[step] || len(m.Case.System.Stores) > 0 }

func (m *Model) newBounds(conditions dispatch.Conditions) *blockBounds {
	trace, loadFactor := m.Case.Trace(conditions.Weather, conditions.RenewableSigmas), m.Case.LoadFactor(conditions.LoadSigmas)
	steps, network := m.Case.System.Calendar.Steps, m.Case.Network
	proportional := trace.Proportional
	b := new(blockBounds)
	for n := range trace.Nodes {
		proportional = proportional && m.standbyLossMW[n] == 0
		for start := 0; start < steps; start += availability.BlockSteps {
			minSupplyMW, maxLoadMW := math.Inf(1), math.Inf(-1)
			var subBlocks [availability.BlockSteps / subBlockSteps]float64
			for i := range subBlocks {
				subBlocks[i] = math.Inf(1)
			}
			for step := start; step < min(start+availability.BlockSteps, steps); step++ {
				supply, load := trace.Nodes[n].At(step, loadFactor)
				minSupplyMW, maxLoadMW = min(minSupplyMW, supply), max(maxLoadMW, load)
				switch subBlock := &subBlocks[(step-start)/subBlockSteps]; {
				case !m.isRequired(step):
				case network.SelfSufficient:
					*subBlock = min(*subBlock, supply-load-m.standbyLossMW[n]+epsilonMW)
				default:
					*subBlock = math.Inf(-1)
				}
			}
			var subBlockMarginMW [len(subBlocks)]float32
			for i, mw := range subBlocks {
				subBlockMarginMW[i] = math.Nextafter32(float32(mw), float32(math.Inf(-1)))
			}
			b.marginMW, b.subBlockMarginMW = append(b.marginMW, slices.Min(subBlocks[:])), append(b.subBlockMarginMW, subBlockMarginMW)
			b.supplyMW, b.loadMW = append(b.supplyMW, minSupplyMW), append(b.loadMW, maxLoadMW+m.standbyLossMW[n])
		}
	}
	monotone := network.Monotone == dispatch.InEverything || network.Monotone == dispatch.InProportion && proportional
	if !monotone || network.Detailed || network.SelfSufficient && len(trace.Nodes) == 1 {
		b.supplyMW, b.loadMW = nil, nil
	}
	return b
}
