package sequential

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/simulation/availability"
)

// canSkipSteps reports whether a step may be skipped once it is proved served with the stores' maximum charging load.
func (y *Simulator) canSkipSteps() bool {
	return y.afterDispatch == nil && (y.Storage.IsAtRest() || y.Storage.CanSkipSteps() && y.Case.Network.SelfSufficient)
}

// canSkipBlock reports whether all of block b can be skipped.
func (y *Simulator) canSkipBlock(b int) bool {
	// The stores' charging load and offers are known only while none changes state. Skipping a block also sums the
	// losses of tracked units in another order, which would change their rounding.
	tracked := y.History.TrackedTransitions(b)
	steady := len(tracked) == 0 && y.Case.Network.SelfSufficient
	if !steady && !y.Storage.IsAtRest() {
		return false
	}
	if steady || y.maxFlow != nil && !y.cursor.HasUnitTransition(tracked) {
		y.findCandidates(b)
		if steady || y.extraLoadMW == nil {
			return y.candidateMask == 0 || y.servesCandidateSteps(b)
		}
	}
	return y.bounds.supplyMW != nil && y.servesWorstCase(b, nil)
}

// servesCandidateSteps reports whether the network serves the candidate steps of block b. Call findCandidates first.
func (y *Simulator) servesCandidateSteps(b int) bool {
	if y.maxFlow != nil {
		return y.screenSubBlocks(b)
	}
	return y.bounds.supplyMW != nil && y.servesWorstCase(b, y.extraLoadMW)
}

// nodeCandidates is a node with a bit mask of the steps in which its supply may not cover its load and its stores.
type nodeCandidates struct {
	node  int
	steps uint64
}

// findCandidates sets candidateNodes, candidateMask and extraLoadMW for block b.
func (y *Simulator) findCandidates(b int) {
	h, blocks := y.History, y.History.BlockCount()
	y.candidateNodes, y.candidateMask, y.stale = y.candidateNodes[:0], 0, false
	y.extraLoadMW = y.Storage.ExtraLoadMW(grid.Span{Start: b << availability.BlockBits, End: min((b+1)<<availability.BlockBits, h.Steps)})
	for n := range y.scratchMW {
		if steps := y.getNodeMask(n, b, h.StartLossMW[n*blocks+b]+h.LossChanges[n*blocks+b][availability.Rise]); steps != 0 {
			y.candidateNodes, y.candidateMask = append(y.candidateNodes, nodeCandidates{n, steps}), y.candidateMask|steps
		}
	}
}

// getNodeMask returns the steps of block b in which node, after losing lossMW, may not cover its load and its stores.
func (y *Simulator) getNodeMask(node, b int, lossMW float64) uint64 {
	if y.extraLoadMW != nil {
		lossMW += y.extraLoadMW[node]
	}
	if i := node*len(y.CandidateBlocks) + b; lossMW > y.bounds.marginMW[i] {
		return maskSubBlocksBelow(&y.bounds.subBlockMarginMW[i], lossMW)
	}
	return 0
}

// maskSubBlocksBelow returns a bit mask of the steps in the sub-blocks whose margin is below mw.
func maskSubBlocksBelow(subBlockMarginMW *[availability.BlockSteps / subBlockSteps]float32, mw float64) (steps uint64) {
	for subBlock := len(subBlockMarginMW) - 1; subBlock >= 0; subBlock-- {
		steps = steps<<subBlockSteps | uint64(boolToInt(float64(subBlockMarginMW[subBlock]) < mw))
	}
	return steps * (1<<subBlockSteps - 1)
}

// getCandidateMask returns the steps of block b that may need evaluation, valid for the next stepCount steps, which
// have no transitions.
func (y *Simulator) getCandidateMask(b, stepCount int) (mask uint64) {
	if y.stale {
		y.findCandidates(b)
	}
	if stepCount < subBlockSteps {
		return y.candidateMask
	}
	for _, e := range y.candidateNodes {
		mask |= y.getNodeMask(e.node, b, y.cursor.LossMW[e.node])
	}
	return mask & y.candidateMask
}

// isLocallyServed reports whether each node covers its own load and its stores in step, which is in the current block.
func (y *Simulator) isLocallyServed(step int) bool {
	for _, e := range y.candidateNodes {
		if e.steps>>(step&(availability.BlockSteps-1))&1 == 0 {
			continue
		}
		neededMW := y.cursor.LossMW[e.node] + y.standbyLossMW[e.node] - epsilonMW
		if y.extraLoadMW != nil {
			neededMW += y.extraLoadMW[e.node]
		}
		if supplyMW, loadMW := y.Trace.Nodes[e.node].At(step, y.LoadFactor); supplyMW-loadMW < neededMW {
			return false
		}
	}
	return true
}

// servesWorstCase reports whether the network serves a state at least as bad as any in block b, with extraLoadMW
// added.
func (y *Simulator) servesWorstCase(b int, extraLoadMW []float64) bool {
	h, s := y.History, y.State
	if changing := y.setWorstCaseLines(b); changing && y.Case.Network.Monotone != dispatch.InEverything {
		return false
	}
	for n := range s.SupplyMW {
		i := n*h.BlockCount() + b
		s.SupplyMW[n], s.LoadMW[n] = y.bounds.supplyMW[i]-h.StartLossMW[i]-h.LossChanges[i][availability.Rise], y.bounds.loadMW[i]
	}
	for n, mw := range extraLoadMW {
		s.LoadMW[n] += mw
	}
	s.ClampNonNegative()
	return y.Evaluator.Serves(s)
}

// setWorstCaseLines makes y.State span block b, with every line out that is out in any of its steps. It reports
// whether a line changes state in the block.
func (y *Simulator) setWorstCaseLines(b int) (changing bool) {
	h, s := y.History, y.State
	s.Weather, s.Step, s.Until = y.Conditions.Weather, b<<availability.BlockBits, min((b+1)<<availability.BlockBits, h.Steps)
	s.LinesOut, s.UnitsOut = s.LinesOut[:0], s.UnitsOut[:0]
	for _, outage := range y.cursor.Outages {
		if component := &y.Case.Components[outage.Component]; component.Kind == dispatch.LineComponent {
			s.LinesOut = append(s.LinesOut, component.Index)
		}
	}
	// Components are ordered units, lines, stores, so a backward scan can stop at the first unit.
	for _, transition := range slices.Backward(h.TrackedTransitions(b)) {
		component := &y.Case.Components[h.ComponentIndex(transition)]
		if component.Kind == dispatch.UnitComponent {
			break
		}
		if component.Kind != dispatch.LineComponent {
			continue
		}
		changing = true
		if index, found := slices.BinarySearch(s.LinesOut, component.Index); !found {
			s.LinesOut = slices.Insert(s.LinesOut, index, component.Index)
		}
	}
	return changing
}

func boolToInt(b bool) int {
	if b {
		return 1
	}
	return 0
}
