package storage

import (
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
)

// Lookahead tracks a lower bound on each store's state of charge without dispatching the stores. A step costs one flow
// computation, where dispatch costs one per store. The bound assumes that a store discharges at its limit in every
// step with a shortfall, and charges only in steps in which all stores can charge at once.
//
// If the lower bounds serve every step and return to full, so do the exact states of charge, however the power was
// shared. The [Dispatcher] can then skip to that step with bit-identical results.
type Lookahead struct {
	dispatcher *Dispatcher
	network    dispatch.MaxFlowEvaluator
	// socBounds covers the stores that can charge. The others are called only after those, so never in a step that is
	// proved served.
	socBounds
	// available holds each store's available share of power, and boundIndex its index in socBounds.stores, or −1.
	available  []float64
	boundIndex []int
	// trialMW is a buffer for each node's surplus including its stores.
	trialMW []float64
}

// NewLookahead returns nil unless the evaluator is a [dispatch.MaxFlowEvaluator], some store can charge, and every
// store that can charge or is called before one satisfies isSimple.
func (b *Dispatcher) NewLookahead() *Lookahead {
	network, ok := b.evaluator.(dispatch.MaxFlowEvaluator)
	if !ok {
		return nil
	}
	nodes := len(b.c.Network.Nodes)
	o := &Lookahead{
		dispatcher: b, network: network, trialMW: make([]float64, nodes),
		available: make([]float64, len(b.stores)), boundIndex: slices.Repeat([]int{-1}, len(b.stores)),
	}
	var tracked []*store
	lastResort := false
	for _, t := range b.tiers {
		lastResort = lastResort || !t.members[0].store.canCharge
		for _, member := range t.members {
			switch s := member.store; {
			case lastResort && !s.canCharge:
			case lastResort || !s.isSimple():
				return nil
			default:
				o.boundIndex[member.storeIndex], tracked = len(tracked), append(tracked, s)
			}
		}
	}
	if len(tracked) == 0 {
		return nil
	}
	o.socBounds = newSOCBounds(tracked, nodes, b.c.System.Coordinated)
	return o
}

// isSimple reports whether the store's limits depend only on its state of charge, and only charging increases that.
func (s *store) isSimple() bool {
	return s.canCharge && s.withdrawalMW > 0 && s.Kind != grid.DemandResponse && !s.hasRatingSeries && !s.hasHourLimit && !s.hasTimeVaryingLimits() &&
		s.InflowMW == 0 && s.retentionFactor <= 1 && max(s.powerMW, s.chargeMW, s.ceilingMWh/s.stepHours) < maxRatingMW
}

// StoreCount returns the number of stores whose bounds are tracked.
func (o *Lookahead) StoreCount() int { return len(o.stores) }

// Start initialises the bounds from the dispatcher's state at the start of step. It returns false if payback is
// pending, which the bounds do not model.
func (o *Lookahead) Start(step int) bool {
	if o.dispatcher.SkipTo(step); o.dispatcher.response.paybackPending {
		return false
	}
	for i := range o.dispatcher.stores {
		o.available[i] = o.dispatcher.stores[i].available
	}
	o.loadFromStores()
	return true
}

// SetState is [Dispatcher.SetState] for the lookahead's own copy of the outage states.
func (o *Lookahead) SetState(store, state int) {
	if o.available[store] = o.dispatcher.stores[store].Outages.Levels[state]; o.boundIndex[store] >= 0 {
		o.setAvailable(o.boundIndex[store], o.available[store])
	}
}

// IsExact reports whether every state of charge is known exactly, so that [Lookahead.SkipAhead] may be called. Each
// store is then full, or has been on outage since its state was last known.
func (o *Lookahead) IsExact() bool {
	o.refreshTotals()
	return o.unknownSOCCount == 0 && o.totalRequestMW == 0
}

// SkipAhead moves the dispatcher to the start of step, with the lookahead's states of charge and outage states.
func (o *Lookahead) SkipAhead(step int) {
	b := o.dispatcher
	b.chargeQueue.order, b.chargeQueue.members = b.chargeQueue.order[:0], b.chargeQueue.members[:0]
	b.SkipTo(step)
	for i := range b.stores {
		s := &b.stores[i]
		changed := s.available != o.available[i]
		if index := o.boundIndex[i]; index >= 0 && o.stores[index].isFull() && s.StoredMWh != s.ceilingMWh {
			s.StoredMWh, changed = s.ceilingMWh, true
		}
		if s.inChargeQueue = false; changed {
			s.available = o.available[i]
			s.updateLimits()
			s.updateDischargeOffer()
		}
		b.enqueueIfNotFull(s)
	}
	b.chargeSaturated = true
	b.updateSkipFlags()
}

// A StepClass says whether a step needs the stores to discharge.
type StepClass int

// The step classes. In an Unproved step, the lower bounds would leave a shortfall.
const (
	NoDischarge StepClass = iota
	PossibleDischarge
	CertainDischarge
	Unproved
)

// significantShortfallMW is a shortfall too large to be rounding error.
const significantShortfallMW = 1

// Step advances the bounds by one step and classifies it. s gives the line outages, and surplusMW a lower bound on
// each node's surplus without stores.
func (o *Lookahead) Step(s *dispatch.State, surplusMW []float64) StepClass {
	if o.hasSelfDischarge {
		o.applySelfDischarge()
	}
	totalMW, signs := 0.0, uint64(0)
	for _, mw := range surplusMW {
		totalMW, signs = totalMW+mw, signs|math.Float64bits(mw)
	}
	// With a system-wide deficit nearly every store could reduce the shortfall, so discharge all without computing the
	// minimum cut.
	if o.refreshTotals(); totalMW < -significantShortfallMW {
		if !o.isServedWith(s, surplusMW, 1, o.offersMW) {
			return Unproved
		}
		o.updateBounds(1, 0)
		return CertainDischarge
	}
	if o.totalRequestMW > 0 && totalMW >= o.totalRequestMW && o.isServedWith(s, surplusMW, -1, o.requestsMW) {
		o.updateBounds(0, 1)
		return NoDischarge
	}
	var shedMW float64
	if int64(signs) < 0 {
		shedMW = o.network.Shortfall(s, surplusMW, math.MaxFloat64)
	}
	if shedMW > 0 || o.transfersEnabled && o.totalRequestMW > 0 && !o.transferApplied {
		o.dischargeSinkSide(shedMW, o.network)
	}
	switch {
	case shedMW == 0:
		return NoDischarge
	case !o.isServedWith(s, surplusMW, 1, o.offersMW):
		return Unproved
	case shedMW < significantShortfallMW:
		return PossibleDischarge
	default:
		return CertainDischarge
	}
}

// isServedWith reports whether there is no shortfall when each node's surplus is surplusMW + sign × deltaMW.
func (o *Lookahead) isServedWith(s *dispatch.State, surplusMW []float64, sign float64, deltaMW []float64) bool {
	trialMW, surplusMW, signs := o.trialMW[:len(deltaMW)], surplusMW[:len(deltaMW)], uint64(0)
	for n, mw := range deltaMW {
		mw = surplusMW[n] + float64(sign*mw)
		trialMW[n], signs = mw, signs|math.Float64bits(mw)
	}
	return int64(signs) >= 0 || o.network.Shortfall(s, trialMW, grid.ToleranceMW) == 0
}
