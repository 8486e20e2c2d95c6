package sequential

import (
	"bytes"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/simulation/availability"
	"github.com/headroom-ra/headroom/internal/storage"
)

// Simulator runs the year loop. It is not safe for concurrent use.
type Simulator struct {
	*Model
	Evaluator dispatch.Evaluator
	Storage   *storage.Dispatcher
	Recorder  *dispatch.Recorder
	State     *dispatch.State
	outcome   *dispatch.Outcome

	History *availability.History
	sampler *availability.HistorySampler
	cursor  *availability.Cursor
	// maxFlow and skipper are nil if they cannot prove more steps served than the per-node screen does.
	maxFlow dispatch.MaxFlowEvaluator
	skipper *lookaheadSkipper
	// hasStandbyLoss marks the stores at nodes with self-discharge, by component index. It is nil if there are none.
	hasStandbyLoss []bool

	Conditions dispatch.Conditions
	Trace      *dispatch.Trace
	LoadFactor float64
	bounds     *blockBounds
	surpluses  dispatch.SurplusBounds

	// scratchMW and worstLossMW are scratch buffers with one element per node.
	scratchMW, worstLossMW []float64
	// CandidateBlocks is 1 for each block that the per-node screen does not clear. mustSimulate marks those that no
	// other screen may skip.
	CandidateBlocks []byte
	mustSimulate    []bool
	// candidateNodes lists the nodes that may have a shortfall in the current block if their stores draw extraLoadMW,
	// and candidateMask is the union of their steps. stale is true if these need recomputing.
	candidateNodes []nodeCandidates
	candidateMask  uint64
	extraLoadMW    []float64
	stale          bool

	// afterDispatch, if non-nil, is called after every step, and disables skipping.
	afterDispatch func()
	// beforeDispatch, if non-nil, is called for each evaluated step once State is filled, before storage dispatch.
	beforeDispatch func()
	// EvaluationCount counts the dispatched steps, and ScreenCount the network screens and look-ahead steps.
	EvaluationCount, ScreenCount int
}

// NewSimulator returns a simulator of m with its own buffers.
func NewSimulator(m *Model) *Simulator {
	c, nodes := m.Case, len(m.Case.Network.Nodes)
	sampler := m.Processes.NewSampler()
	y := &Simulator{
		Model: m, Evaluator: c.Network.NewEvaluator(), Recorder: m.ResultLayout.NewRecorder(),
		State: c.NewState(), outcome: c.Network.NewOutcome(), sampler: sampler, History: sampler.History,
		scratchMW: make([]float64, nodes), worstLossMW: make([]float64, nodes), candidateNodes: make([]nodeCandidates, 0, nodes),
	}
	y.CandidateBlocks, y.mustSimulate = make([]byte, y.History.BlockCount()), make([]bool, y.History.BlockCount())
	y.Storage, y.cursor = storage.NewDispatcher(c, y.Evaluator), availability.NewCursor(c, y.History, y.setStoreState)
	if y.maxFlow, _ = y.Evaluator.(dispatch.MaxFlowEvaluator); len(c.System.Stores) == 0 || nodes == 1 && len(c.System.Stores) < minLookaheadStores {
		y.maxFlow = nil
	} else {
		y.skipper = newLookaheadSkipper(y, minLookaheadStores)
	}
	for i, component := range c.Components {
		if component.Kind == dispatch.StoreComponent && m.standbyLossMW[component.Node] > 0 {
			if y.hasStandbyLoss == nil {
				y.hasStandbyLoss = make([]bool, len(c.Components))
			}
			y.hasStandbyLoss[i] = true
		}
	}
	return y
}

// EquivalentSteps returns EvaluationCount plus ScreenCount converted to dispatched steps. A dispatch costs more
// screens the more stores there are.
func (y *Simulator) EquivalentSteps() int {
	const storesPerScreen = 6
	return y.EvaluationCount + y.ScreenCount*storesPerScreen/(storesPerScreen+len(y.Case.System.Stores))
}

// StartYear begins a year with the weather year and forecast errors of sample.
func (y *Simulator) StartYear(sample int64) {
	conditions := dispatch.Conditions{Weather: int(sample % int64(len(y.Case.System.Calendar.Weather)))}
	y.forecasts.Sample(sample, &conditions)
	y.StartYearWith(conditions)
}

// StartYearWith begins a year with the given conditions, and the stores in their initial state.
func (y *Simulator) StartYearWith(conditions dispatch.Conditions) {
	y.Conditions = conditions
	y.Trace, y.LoadFactor = y.Case.Trace(y.Conditions.Weather, y.Conditions.RenewableSigmas), y.Case.LoadFactor(y.Conditions.LoadSigmas)
	y.bounds = y.getBounds(&y.Conditions)
	y.Storage.StartYear(&y.Conditions)
	if y.cursor.Rewind(); y.skipper != nil {
		y.skipper.nextAttempt = 0
	}
	if y.maxFlow != nil {
		y.surpluses = y.Case.NewSurplusBounds(conditions)
	}
}

// SampleOutages samples the outage history of sample for the started year, and screens its blocks.
func (y *Simulator) SampleOutages(sample int64) {
	y.sampler.Sample(sample, y.Conditions.Weather)
	y.screenBlocks()
}

// RunSpan simulates span, and leaves the stores ready for step span.End. Spans must be in order, and start and end at
// block boundaries or the end of the year. After a gap, call Storage.Resume first.
func (y *Simulator) RunSpan(span grid.Span) {
	if y.skipper != nil {
		y.skipper.end = span.End
	}
	for b, end := span.Start>>availability.BlockBits, (span.End+availability.BlockSteps-1)>>availability.BlockBits; b < end; b++ {
		if !y.Storage.IsAtRest() {
			y.Storage.SkipTo(b << availability.BlockBits)
		}
		if y.Storage.IsAtRest() && y.afterDispatch == nil {
			offset := bytes.IndexByte(y.CandidateBlocks[b:end], 1)
			if offset < 0 {
				break
			}
			b += offset
		}
		b = y.simulateBlock(b)
	}
	if span.End < y.History.Steps {
		y.Storage.SkipTo(span.End)
	}
}

// screenBlocks fills History.StartLossMW, and marks the blocks in which some node can lose more than its margin.
func (y *Simulator) screenBlocks() {
	candidates := y.CandidateBlocks
	clear(candidates)
	for b := 0; y.hasStandbyLoss != nil && b < len(y.mustSimulate); b++ {
		y.mustSimulate[b] = slices.ContainsFunc(y.History.TrackedTransitions(b), func(transition availability.Transition) bool {
			return y.hasStandbyLoss[y.History.ComponentIndex(transition)]
		})
		candidates[b] = byte(boolToInt(y.mustSimulate[b]))
	}
	for n := range y.scratchMW {
		blocks := y.History.NodeLossChanges(n)[:len(candidates)]
		marginMW, startMW := y.bounds.marginMW[n*len(candidates):][:len(candidates)], y.History.StartLossMW[n*len(candidates):][:len(candidates)]
		var lossMW float64
		for b := range blocks {
			startMW[b] = lossMW
			if lossMW+blocks[b][availability.Rise] > marginMW[b] {
				candidates[b] = 1
			}
			lossMW += blocks[b][availability.Rise] - blocks[b][availability.Fall]
		}
	}
}
