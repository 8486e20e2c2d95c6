package sequential

import (
	"math"
	"math/bits"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/simulation/availability"
)

// The screens in this file allow transfers between nodes, and require y.maxFlow.

// screenSubBlocks clears from candidateMask the steps that the network serves with every node at its worst case, first
// for all of block b and then by sub-block. It reports whether all steps are cleared.
func (y *Simulator) screenSubBlocks(b int) bool {
	h, s, surplusMW := y.History, y.State, y.scratchMW
	y.setWorstCaseLines(b)
	for n := range surplusMW {
		_, lossMW := y.History.LossBoundsMW(n, b)
		surplusMW[n], y.worstLossMW[n] = y.bounds.marginMW[n*h.BlockCount()+b]-lossMW, lossMW
	}
	if y.servesWithStores() {
		return true
	}
	for y.candidateMask != 0 {
		offset := bits.TrailingZeros64(y.candidateMask)
		s.Step, s.Until = b<<availability.BlockBits+offset, min(b<<availability.BlockBits+offset+subBlockSteps, h.Steps)
		for n, lossMW := range y.worstLossMW[:len(surplusMW)] {
			surplusMW[n] = float64(y.bounds.subBlockMarginMW[n*h.BlockCount()+b][offset/subBlockSteps]) - lossMW
		}
		if !y.servesWithStores() {
			return false // The block will be simulated, and screening its steps is then cheap.
		}
		y.candidateMask &^= (1<<subBlockSteps - 1) << offset
	}
	return true
}

// servesWithStores reports whether the network, with the lines of y.State, serves the surpluses in scratchMW less
// extraLoadMW.
func (y *Simulator) servesWithStores() bool {
	surplusMW := y.scratchMW
	y.ScreenCount++
	for n, mw := range y.extraLoadMW {
		surplusMW[n] -= mw
	}
	totalMW, signs := 0.0, uint64(0)
	for _, mw := range surplusMW {
		totalMW, signs = totalMW+mw, signs|math.Float64bits(mw)
	}
	return int64(signs) >= 0 || totalMW >= 0 && y.maxFlow.Shortfall(y.State, surplusMW, grid.ToleranceMW) == 0
}

// fillSurplus sets scratchMW to a lower bound on each node's surplus at step, which the cursor must have reached, and
// sets the lines of y.State.
func (y *Simulator) fillSurplus(w *availability.Cursor, step int) {
	y.surpluses.Fill(y.State, step, w.Outages, w.LossMW, y.scratchMW)
}

// skipServedSteps tries to skip step and those after it, and returns the first step that it did not skip.
func (y *Simulator) skipServedSteps(step int) int {
	if y.canSkipSteps() {
		y.fillSurplus(y.cursor, step)
		for _, n := range y.standbyLossNodes {
			y.scratchMW[n] -= y.standbyLossMW[n] + grid.ToleranceMW
		}
		if y.servesWithStores() {
			return step + 1
		}
	}
	if y.skipper == nil {
		return step
	}
	return y.skipper.skipAhead(step)
}
