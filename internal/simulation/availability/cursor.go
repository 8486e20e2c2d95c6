package availability

import (
	"math/bits"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
)

// Cursor applies the transitions of a History in time order.
type Cursor struct {
	c       *dispatch.Case
	history *History
	// setStore is called for each transition of a store. step is 0 if the transition is in a skipped block.
	setStore func(step, store, state int)

	// LossMW is an upper bound on each node's lost supply. TrackedLossMW is the part of it due to tracked components.
	LossMW, TrackedLossMW []float64
	// Outages lists the tracked units and lines that are not in state 0, by ascending component index.
	Outages []dispatch.Outage
	// hasTrackedUnits is false if no unit is tracked, in which case TrackedLossMW stays 0.
	hasTrackedUnits bool

	// Block is the current block, and End its exclusive last step. pending has one bit for each of its steps with
	// unapplied transitions.
	Block, End          int
	pending             uint64
	aggregated, tracked stepLists
}

// stepLists groups a block's transitions into one linked list per step. Links are 1-based indices into transitions.
type stepLists struct {
	transitions []Transition
	first       [BlockSteps]int32
	next        []int32
}

// buildLists links transitions by step, and returns a bit mask of the steps that have any.
func (l *stepLists) buildLists(transitions []Transition) (stepMask uint64) {
	if l.transitions = transitions; cap(l.next) < len(transitions) {
		l.next = make([]int32, 2*len(transitions))
	}
	l.first = [BlockSteps]int32{}
	next := l.next[:len(transitions)]
	for i := len(transitions) - 1; i >= 0; i-- {
		offset := transitions[i].offset()
		next[i], l.first[offset] = l.first[offset], int32(i+1)
		stepMask |= 1 << offset
	}
	l.next = next
	return stepMask
}

func (l *stepLists) copyFrom(from *stepLists) {
	l.transitions, l.first, l.next = from.transitions, from.first, append(l.next[:0], from.next...)
}

// NewCursor returns a cursor over h that reports the transitions of stores to setStore. Call Rewind before use.
func NewCursor(c *dispatch.Case, h *History, setStore func(step, store, state int)) *Cursor {
	nodes := len(c.Network.Nodes)
	return &Cursor{
		c: c, history: h, setStore: setStore, LossMW: make([]float64, nodes), TrackedLossMW: make([]float64, nodes),
		hasTrackedUnits: slices.ContainsFunc(c.Components, func(k dispatch.Component) bool { return k.Kind == dispatch.UnitComponent && !isAggregatable(c, &k) }),
	}
}

// Rewind moves the cursor to before the first block.
func (w *Cursor) Rewind() {
	w.Block, w.Outages = -1, w.Outages[:0]
	clear(w.TrackedLossMW)
}

// CopyFrom moves the cursor to the position of other, without calling setStore.
func (w *Cursor) CopyFrom(other *Cursor) {
	w.Block, w.End, w.pending, w.Outages = other.Block, other.End, other.pending, append(w.Outages[:0], other.Outages...)
	copy(w.LossMW, other.LossMW)
	copy(w.TrackedLossMW, other.TrackedLossMW)
	w.aggregated.copyFrom(&other.aggregated)
	w.tracked.copyFrom(&other.tracked)
}

// SkipToBlock applies the tracked transitions of all blocks before block, one block at a time.
func (w *Cursor) SkipToBlock(block int) {
	if w.history.tracked.capacity == 0 {
		return
	}
	for ; w.Block+1 < block; w.Block++ {
		transitions := w.history.tracked.getBlock(w.Block + 1)
		for i := len(transitions) - 1; w.hasTrackedUnits && i >= 0; i-- {
			node, mw := w.history.getLossChange(transitions[i])
			w.TrackedLossMW[node] += mw
		}
		for _, transition := range transitions {
			w.applyTransition(0, transition)
		}
	}
}

// HasUnitTransition reports whether any of the tracked transitions belongs to a unit.
func (w *Cursor) HasUnitTransition(transitions []Transition) bool {
	return w.hasTrackedUnits && slices.ContainsFunc(transitions, func(transition Transition) bool {
		return w.c.Components[w.history.componentStates[transition.to()].component].Kind == dispatch.UnitComponent
	})
}

// EnterBlock moves to the start of block. All earlier blocks must have been entered or skipped.
func (w *Cursor) EnterBlock(block int) {
	h := w.history
	w.Block, w.End = block, min((block+1)<<BlockBits, h.Steps)
	for n := range w.LossMW {
		w.LossMW[n] = h.StartLossMW[n*h.BlockCount()+block]
	}
	if w.pending = w.aggregated.buildLists(h.aggregated.getBlock(block)); h.tracked.capacity > 0 {
		w.pending |= w.tracked.buildLists(h.tracked.getBlock(block))
	}
}

// AdvanceTo applies the transitions of step, and returns the next step that has any, or End.
func (w *Cursor) AdvanceTo(step int) (next int) {
	if offset := step & (BlockSteps - 1); w.pending>>offset&1 != 0 {
		w.pending &^= 1 << offset
		lossMW, l := w.LossMW, &w.aggregated
		for i := l.first[offset]; i != endOfList; i = l.next[i-1] {
			node, mw := w.history.getLossChange(l.transitions[i-1])
			lossMW[node] += mw
		}
		l = &w.tracked
		for i := l.first[offset]; i != endOfList; i = l.next[i-1] {
			node, mw := w.history.getLossChange(l.transitions[i-1])
			lossMW[node] += mw
			w.TrackedLossMW[node] += mw
			w.applyTransition(step, l.transitions[i-1])
		}
	}
	return min(w.End, w.Block<<BlockBits+bits.TrailingZeros64(w.pending))
}

// applyTransition moves a tracked component to its new state.
func (w *Cursor) applyTransition(step int, transition Transition) {
	componentIndex, state := w.history.getTargetState(transition)
	if component := &w.c.Components[componentIndex]; component.Kind == dispatch.StoreComponent {
		w.setStore(step, component.Index, state)
		return
	}
	i, found := slices.BinarySearchFunc(w.Outages, componentIndex, func(o dispatch.Outage, component int) int { return o.Component - component })
	switch {
	case found && state == 0:
		w.Outages = slices.Delete(w.Outages, i, i+1)
	case found:
		w.Outages[i].State = state
	case state != 0:
		w.Outages = slices.Insert(w.Outages, i, dispatch.Outage{Component: componentIndex, State: state})
	}
}

// FillState sets s to the state at the current step. scratch must have one element per node.
func (w *Cursor) FillState(s *dispatch.State, conditions *dispatch.Conditions, scratch []float64) {
	aggregatedMW := w.LossMW
	switch {
	case !w.c.Network.IgnoresUnitStates:
		aggregatedMW = nil
	case w.hasTrackedUnits:
		aggregatedMW = scratch
		for n := range aggregatedMW {
			aggregatedMW[n] = w.LossMW[n] - w.TrackedLossMW[n]
		}
	}
	w.c.Fill(s, conditions, w.Outages, aggregatedMW)
}
