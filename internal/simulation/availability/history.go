package availability

import (
	"math"

	"github.com/headroom-ra/headroom/internal/dispatch"
)

// A year is divided into blocks of BlockSteps steps. Most blocks are screened out by an upper bound on their lost
// supply, without examining their steps.
const (
	BlockBits  = 5
	BlockSteps = 1 << BlockBits
)

// endOfList terminates a linked list. Links are 1-based, so a zeroed list is empty.
const endOfList = 0

// componentState is one state of one component.
type componentState struct {
	// lossMW is the maximum supply that node loses in this state.
	lossMW          float64
	node, component int32
}

// Transition packs two indices into History.componentStates (from and to) and the step's offset within its block.
type Transition uint64

func newTransition(from, to, step int) Transition {
	return Transition(to)<<32 | Transition(from)<<BlockBits | Transition(step&(BlockSteps-1))
}

func (c Transition) from() uint32 { return uint32(c) >> BlockBits }
func (c Transition) to() uint32   { return uint32(c >> 32) }
func (c Transition) offset() int  { return int(c & (BlockSteps - 1)) }

// LossChange holds the total increase and the total decrease, in MW, of a node's lost supply within a block.
type LossChange [2]float64

// Rise and Fall index a [LossChange].
const (
	Rise = iota
	Fall
)

// History holds one year's transitions by block. Within a block they are ordered by component, then by step.
type History struct {
	Steps int
	// componentStates lists the states of all components. Those of component i start at stateOffsets[i].
	componentStates []componentState
	stateOffsets    []int
	// LossChanges is indexed by node × BlockCount + block.
	LossChanges []LossChange
	// StartLossMW, indexed likewise, is the maximum lost supply at the start of each block. The caller fills it while
	// it screens the blocks.
	StartLossMW []float64
	// aggregated holds the transitions of the components that satisfy isAggregatable, and tracked those of the others.
	aggregated, tracked transitionBuckets
	// sojournEnds is a scratch buffer for one component.
	sojournEnds []int32
}

// isAggregatable reports whether component affects dispatch only through the total lost supply of its node.
func isAggregatable(c *dispatch.Case, component *dispatch.Component) bool {
	return component.Steady && c.Network.IgnoresUnitStates
}

func newHistory(c *dispatch.Case) *History {
	steps := c.System.Calendar.Steps
	blocks := (steps + BlockSteps - 1) >> BlockBits
	h := &History{
		Steps: steps, LossChanges: make([]LossChange, len(c.Network.Nodes)*blocks), StartLossMW: make([]float64, len(c.Network.Nodes)*blocks),
		aggregated: newTransitionBuckets(blocks), tracked: newTransitionBuckets(blocks),
	}
	for i := range c.Components {
		h.stateOffsets = append(h.stateOffsets, len(h.componentStates))
		for _, mw := range c.Components[i].LossMW {
			h.componentStates = append(h.componentStates, componentState{mw, int32(c.Components[i].Node), int32(i)})
		}
	}
	return h
}

// BlockCount returns the number of blocks in the year.
func (h *History) BlockCount() int { return len(h.tracked.buckets) }

// NodeLossChanges returns the elements of LossChanges that belong to node.
func (h *History) NodeLossChanges(node int) []LossChange {
	return h.LossChanges[node*h.BlockCount():][:h.BlockCount()]
}

func (h *History) reset() {
	clear(h.LossChanges)
	h.aggregated.reset()
	h.tracked.reset()
}

// getLossChange returns the node of transition c, and the signed change in its maximum lost supply.
func (h *History) getLossChange(c Transition) (node int32, mw float64) {
	to := &h.componentStates[c.to()]
	return to.node, to.lossMW - h.componentStates[c.from()].lossMW
}

// getTargetState returns the component of transition c and its new state.
func (h *History) getTargetState(c Transition) (component, state int) {
	component = int(h.componentStates[c.to()].component)
	return component, int(c.to()) - h.stateOffsets[component]
}

// transitionBuckets holds one bucket of transitions per block, all of the same capacity.
type transitionBuckets struct {
	transitions []Transition
	// emptyBuckets is the value of buckets after reset.
	buckets, emptyBuckets []bucket
	capacity              int
	// dropped counts the transitions that writeAlternating discarded because a bucket was full.
	dropped int
}

// bucket holds the index of a block's next free element and the exclusive end of its range.
type bucket struct{ next, end uint32 }

func newTransitionBuckets(blocks int) transitionBuckets {
	return transitionBuckets{buckets: make([]bucket, blocks), emptyBuckets: make([]bucket, blocks)}
}

func (s *transitionBuckets) reset() {
	if s.dropped = 0; s.capacity > 0 {
		copy(s.buckets, s.emptyBuckets)
	}
}

func (s *transitionBuckets) getBlock(block int) []Transition {
	return s.transitions[block*s.capacity : s.buckets[block].next]
}

func (s *transitionBuckets) add(block int, c Transition) {
	l := &s.buckets[block]
	if l.next == l.end {
		s.grow()
	}
	s.transitions[l.next] = c
	l.next++
}

func (s *transitionBuckets) grow() {
	// An odd number of cache lines per bucket avoids cache set conflicts between blocks.
	const perCacheLine = 8
	capacity := ((s.capacity+s.dropped/len(s.buckets))*3/2/perCacheLine + 1 | 1) * perCacheLine
	transitions := make([]Transition, capacity*len(s.buckets))
	for block := range s.buckets {
		start := block * capacity
		s.buckets[block] = bucket{uint32(start + copy(transitions[start:], s.getBlock(block))), uint32(start + capacity)}
		s.emptyBuckets[block] = bucket{uint32(start), uint32(start + capacity)}
	}
	s.transitions, s.capacity = transitions, capacity
}

// growIfOverflowed reports whether any transition was dropped, and if so increases the capacity.
func (s *transitionBuckets) growIfOverflowed() bool {
	if s.dropped > 0 {
		s.grow()
	}
	return s.dropped > 0
}

// transitionWriter writes one component's transitions to a History.
type transitionWriter struct {
	history     *History
	destination *transitionBuckets
	blocks      []LossChange
	lossMW      []float64
	// stateOffset is the index of the component's state 0 in History.componentStates.
	stateOffset, state int
	// failAndRepair holds the transitions 0 → 1 and 1 → 0, with a step offset of 0.
	failAndRepair [2]Transition
}

func (h *History) newWriter(c *dispatch.Case, componentIndex int) transitionWriter {
	component, stateOffset := &c.Components[componentIndex], h.stateOffsets[componentIndex]
	t := transitionWriter{
		history: h, destination: &h.tracked, blocks: h.NodeLossChanges(component.Node), lossMW: component.LossMW,
		stateOffset: stateOffset, failAndRepair: [2]Transition{newTransition(stateOffset, stateOffset+1, 0), newTransition(stateOffset+1, stateOffset, 0)},
	}
	if isAggregatable(c, component) {
		t.destination = &h.aggregated
	}
	return t
}

// writeState records that the component is in state from step on.
func (t *transitionWriter) writeState(step, state int) {
	if state == t.state {
		return
	}
	b, mw := step>>BlockBits, t.lossMW[state]-t.lossMW[t.state]
	t.blocks[b][math.Float64bits(mw)>>63] += math.Abs(mw)
	t.destination.add(b, newTransition(t.stateOffset+t.state, t.stateOffset+state, step))
	t.state = state
}

// writeAlternating records a two-state component's alternating failures and repairs, without updating t.state. It
// drops transitions whose bucket is full, so that its loop makes no calls and stays in registers.
func (t *transitionWriter) writeAlternating(steps []int32) { writeTransitions(t, steps) }

// writeAlternatingGeneric is the portable equivalent of the assembly.
func (t *transitionWriter) writeAlternatingGeneric(steps []int32) {
	blocks, end, mw, failAndRepair := t.blocks, uint32(t.history.Steps), t.lossMW[1], t.failAndRepair
	buckets, transitions := t.destination.buckets[:len(blocks)], t.destination.transitions
	for i, step := range steps {
		if uint32(step) >= end {
			return
		}
		b := uint32(step) >> BlockBits
		blocks[b][i&1] += mw
		if l := &buckets[b]; l.next < l.end {
			transitions[l.next] = failAndRepair[i&1] | Transition(step&(BlockSteps-1))
			l.next++
		} else {
			t.destination.dropped++
		}
	}
}

// LossBoundsMW returns upper bounds on the lost supply of node at the start of block, and at any step within it.
func (h *History) LossBoundsMW(node, block int) (startMW, maxMW float64) {
	i := node*h.BlockCount() + block
	return h.StartLossMW[i], h.StartLossMW[i] + h.LossChanges[i][Rise]
}

// ForEachTransition calls callback for each transition in block, with the signed change in its node's lost supply. The
// transitions of one component are in time order.
func (h *History) ForEachTransition(block int, callback func(step, component, state int, lossMW float64)) {
	h.forEachInBuckets(&h.aggregated, block, callback)
	h.ForEachTrackedTransition(block, callback)
}

// ForEachTrackedTransition is [History.ForEachTransition] for the tracked components only.
func (h *History) ForEachTrackedTransition(block int, callback func(step, component, state int, lossMW float64)) {
	h.forEachInBuckets(&h.tracked, block, callback)
}

func (h *History) forEachInBuckets(s *transitionBuckets, block int, callback func(step, component, state int, lossMW float64)) {
	for _, transition := range s.getBlock(block) {
		component, state := h.getTargetState(transition)
		_, mw := h.getLossChange(transition)
		callback(block<<BlockBits+transition.offset(), component, state, mw)
	}
}

// TrackedTransitions returns the transitions of the tracked components in a block.
func (h *History) TrackedTransitions(block int) []Transition { return h.tracked.getBlock(block) }

// ComponentIndex returns the index in the case of the component that makes transition c.
func (h *History) ComponentIndex(c Transition) int32 { return h.componentStates[c.to()].component }
