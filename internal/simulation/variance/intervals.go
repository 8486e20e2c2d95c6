package variance

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/simulation/availability"
	"github.com/headroom-ra/headroom/internal/simulation/sequential"
	"github.com/headroom-ra/headroom/internal/storage"
)

// warmUpHours is how long a risk interval starts before its first at-risk block, so that the storage levels converge.
const warmUpHours = 24

// intervalSimulator is the low-fidelity level: it simulates only the intervals of a year that may have a shortfall. It
// is not safe for concurrent use.
//
// The intervals are selected from the year's own outages, not from the pilot, so they cover a rare outage wherever it
// occurs. The selection is conservative, but not a proof.
type intervalSimulator struct {
	y            *sequential.Simulator
	trajectories *trajectoryCache
	trajectory   *referenceTrajectory
	// warmUpBlocks is warmUpHours in blocks. isCounted marks the blocks with a step that the indices cover.
	warmUpBlocks int
	isCounted    []bool

	// storeLossMW holds the storage power on outage by block and node, and linesOut the lines on outage by block, each
	// at any step of the block.
	storeLossMW []float64
	linesOut    [][]int
	// intervals lists the risk intervals, in blocks.
	intervals []grid.Span
	levels    []storage.Level
	// networkTestCount counts the states passed to the evaluator, as a measure of work.
	networkTestCount int
}

func newIntervalSimulator(y *sequential.Simulator, trajectories *trajectoryCache) *intervalSimulator {
	blocks := y.History.BlockCount()
	s := &intervalSimulator{
		y: y, trajectories: trajectories, isCounted: make([]bool, blocks),
		storeLossMW: make([]float64, blocks*len(y.Case.Network.Nodes)), linesOut: make([][]int, blocks),
	}
	if len(y.Case.System.Stores) > 0 {
		s.warmUpBlocks = (warmUpHours*y.Case.System.Calendar.StepsPerHour() + availability.BlockSteps - 1) / availability.BlockSteps
	}
	for _, step := range y.Case.Steps {
		s.isCounted[step>>availability.BlockBits] = true
	}
	return s
}

// selectIntervals selects the risk intervals, and reports whether they cover at most half of the year.
func (s *intervalSimulator) selectIntervals(outages *outageList) bool {
	s.trajectory, s.intervals = s.trajectories.getTrajectory(s.y.Conditions), s.intervals[:0]
	s.indexOutages(outages.listSpans())
	for b, isCounted := range s.isCounted {
		if !isCounted || s.y.CandidateBlocks[b] == 0 || s.isBlockServed(b) {
			continue
		}
		if last := len(s.intervals) - 1; last >= 0 && s.intervals[last].End >= b-s.warmUpBlocks {
			s.intervals[last].End = b + 1
		} else {
			s.intervals = append(s.intervals, grid.Span{Start: max(0, b-s.warmUpBlocks), End: b + 1})
		}
	}
	selectedBlocks := 0
	for _, interval := range s.intervals {
		selectedBlocks += interval.Len()
	}
	return 2*selectedBlocks <= len(s.isCounted)
}

func (s *intervalSimulator) indexOutages(spans []outageSpan) {
	clear(s.storeLossMW)
	for b := range s.linesOut {
		s.linesOut[b] = s.linesOut[b][:0]
	}
	nodes := len(s.y.Case.Network.Nodes)
	for _, span := range spans {
		for b := span.steps.Start >> availability.BlockBits; b<<availability.BlockBits < span.steps.End; b++ {
			if span.component.Kind == dispatch.LineComponent {
				s.linesOut[b] = append(s.linesOut[b], span.component.Index)
			} else {
				s.storeLossMW[b*nodes+span.component.Node] += getStoreLossMW(s.y.Case, span.component, span.state)
			}
		}
	}
}

// isBlockServed reports whether the network serves block b with each node at its minimum margin, and all outages of
// the block at once.
func (s *intervalSimulator) isBlockServed(b int) bool {
	y, state := s.y, s.y.State
	nodes, hasDeficit := len(state.SupplyMW), false
	for n, margin := range s.trajectory.margins[b*nodes:][:nodes] {
		_, lossMW := y.History.LossBoundsMW(n, b)
		mw := max(margin.withoutStoresMW, margin.firmMW-s.storeLossMW[b*nodes+n]) - lossMW
		state.SupplyMW[n], state.LoadMW[n], hasDeficit = max(0, mw), max(0, -mw), hasDeficit || mw < 0
	}
	if !hasDeficit && y.Case.Network.SelfSufficient {
		return true
	}
	slices.Sort(s.linesOut[b])
	state.LinesOut, state.UnitsOut = append(state.LinesOut[:0], slices.Compact(s.linesOut[b])...), state.UnitsOut[:0]
	state.Weather, state.Step, state.Until = y.Conditions.Weather, b<<availability.BlockBits, min((b+1)<<availability.BlockBits, y.History.Steps)
	s.networkTestCount++
	return y.Evaluator.Serves(state)
}

// simulateIntervals simulates the selected intervals into the recorder.
func (s *intervalSimulator) simulateIntervals() {
	y, done := s.y, 0
	for _, interval := range s.intervals {
		if interval.Start > done {
			s.levels = y.Storage.AppendLevels(s.levels[:0])
			s.trajectory.extrapolateLevels(y.Case.System, s.levels, done, interval.Start)
			y.Storage.Resume(interval.Start<<availability.BlockBits, s.levels)
		}
		y.RunSpan(grid.Span{Start: interval.Start << availability.BlockBits, End: min(interval.End<<availability.BlockBits, y.History.Steps)})
		done = interval.End
	}
}
