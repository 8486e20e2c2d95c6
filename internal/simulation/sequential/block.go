package sequential

import (
	"math/bits"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/simulation/availability"
)

// simulateBlock simulates candidate block b, and any block that a look-ahead skip from it ends in. It returns the last
// of them.
func (y *Simulator) simulateBlock(b int) int {
	w := y.cursor
	w.SkipToBlock(b)
	if y.stale = true; y.canSkipSteps() && !y.mustSimulate[b] && y.canSkipBlock(b) {
		return b
	}
	// Process the block in intervals without transitions.
	w.EnterBlock(b)
	for step := b << availability.BlockBits; step < w.End; {
		step = y.simulateInterval(step, w.AdvanceTo(step))
	}
	return w.Block
}

// setStoreState changes the outage state of store at the start of step.
func (y *Simulator) setStoreState(step, store, state int) {
	if y.extraLoadMW != nil || !y.Storage.IsAtRest() {
		y.Storage.SkipTo(step)
		y.stale = true
	}
	y.Storage.SetState(store, state)
}

// simulateInterval simulates the steps [from, to) of one block, and returns the first step not yet processed. A
// look-ahead skip can make that greater than to.
func (y *Simulator) simulateInterval(from, to int) int {
	b, mask, hasMask := from>>availability.BlockBits, uint64(0), false
	for step := from; step < to; step++ {
		if y.canSkipSteps() {
			if y.stale || !hasMask {
				mask, hasMask = y.getCandidateMask(b, to-step), true
			}
			if step += bits.TrailingZeros64(mask >> (step & (availability.BlockSteps - 1))); step >= to {
				break
			}
			if y.Case.Network.SelfSufficient && y.isLocallyServed(step) {
				continue
			}
		}
		if !y.isRequired(step) && y.afterDispatch == nil {
			continue
		}
		if y.maxFlow != nil && y.afterDispatch == nil {
			if next := y.skipServedSteps(step); next > step {
				return next
			}
		}
		y.evaluateStep(step)
		y.stale = y.stale || y.extraLoadMW != nil || !y.Storage.IsAtRest()
	}
	return to
}

// evaluateStep dispatches step, which the cursor must have reached, and records any shortfall.
func (y *Simulator) evaluateStep(step int) {
	y.Conditions.Step = step
	y.cursor.FillState(y.State, &y.Conditions, y.scratchMW)
	if y.beforeDispatch != nil {
		y.beforeDispatch()
	}
	if len(y.Case.System.Stores) > 0 {
		y.Storage.Run(y.State, y.outcome)
	} else {
		y.Evaluator.Evaluate(y.State, y.outcome)
	}
	if y.EvaluationCount++; y.afterDispatch != nil {
		y.afterDispatch()
	}
	if out := y.outcome; out.ShedMW <= grid.ToleranceMW && len(out.Metrics) == 0 && !out.Unsolved || !y.isCounted[step] {
		return
	}
	y.Recorder.Record(&y.Conditions, y.outcome, 1)
}
