package sequential

import (
	"github.com/headroom-ra/headroom/internal/simulation/availability"
	"github.com/headroom-ra/headroom/internal/storage"
)

// minLookaheadStores is the store count from which look-ahead costs less than the dispatch it saves.
const minLookaheadStores = 4

// lookaheadSkipper skips intervals in which a bound proves that the stores serve the load and then recharge fully. It
// changes no result.
type lookaheadSkipper struct {
	y         *Simulator
	lookahead *storage.Lookahead
	cursor    *availability.Cursor
	// end is the exclusive upper limit on skipped steps.
	end int
	// nextAttempt is the first step not yet examined. Retrying before it costs more than it saves.
	nextAttempt int
}

// newLookaheadSkipper returns nil unless the look-ahead bound supports the stores of y and covers at least minStores
// of them.
func newLookaheadSkipper(y *Simulator, minStores int) *lookaheadSkipper {
	lookahead := y.Storage.NewLookahead()
	if lookahead == nil || lookahead.StoreCount() < minStores {
		return nil
	}
	return &lookaheadSkipper{y: y, lookahead: lookahead, cursor: availability.NewCursor(y.Case, y.History, func(_, store, state int) { lookahead.SetState(store, state) })}
}

// skipAhead tries to skip step and those after it, and returns the first step that it did not skip.
func (l *lookaheadSkipper) skipAhead(step int) int {
	y := l.y
	if step < l.nextAttempt || !l.lookahead.Start(step) {
		return step
	}
	l.cursor.CopyFrom(y.cursor)
	last, proved := l.proveServed(step)
	if l.nextAttempt = last + 1; !proved {
		return step
	}
	l.lookahead.SkipAhead(l.nextAttempt)
	y.cursor.CopyFrom(l.cursor)
	y.stale = true
	return l.nextAttempt
}

// proveServed advances from step until all steps are proved served and the storage levels are known exactly, or the
// proof fails. It returns the last step examined.
func (l *lookaheadSkipper) proveServed(step int) (last int, proved bool) {
	y, w := l.y, l.cursor
	// The losses of tracked units are summed in different orders in simulated and skipped blocks. Only a step that
	// requires a discharge proves that dispatch would have simulated a block.
	for orderUncertain := false; ; {
		y.fillSurplus(w, step)
		need := l.lookahead.Step(y.State, y.scratchMW)
		if y.ScreenCount++; need == storage.Unproved {
			return step, false
		}
		if orderUncertain = orderUncertain && need != storage.CertainDischarge; !orderUncertain && l.lookahead.IsExact() {
			return step, true
		}
		if step+1 == w.End {
			if orderUncertain || w.End == l.end {
				return step, false
			}
			w.EnterBlock(w.Block + 1)
			orderUncertain = w.HasUnitTransition(y.History.TrackedTransitions(w.Block))
		}
		step++
		w.AdvanceTo(step)
	}
}
