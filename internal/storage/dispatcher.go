package storage

import (
	"cmp"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
)

// epsilonMW is the power below which a remaining charge or discharge is treated as rounding error.
const epsilonMW = 1e-9

// Dispatcher simulates a system's stores through a year. It is not safe for concurrent use.
//
// Stores discharge against the shortfall that generation and the network leave, and charge from surplus generation.
// Within a priority, stores discharge in descending order of time to go (duration at full power), and share the power
// once their times to go are equal. Within one event on a copper plate this minimises unserved energy (Evans,
// Tindemans and Angeli, "Minimizing unserved energy using heterogeneous storage units", 2019). Stores charge in
// ascending order of time to go. Demand response is called after the stores of its priority, one resource at a time.
type Dispatcher struct {
	c         *dispatch.Case
	calendar  *grid.Calendar
	evaluator dispatch.IncrementalEvaluator
	// shortfallReporter is nil if each MW injected reduces the shortfall by exactly 1 MW.
	shortfallReporter dispatch.ShortfallReporter
	inject, absorb    func(node int, mw float64) float64
	stores            []store

	// tiers holds the discharge offers in call order. chargeQueue holds the charge offers of the stores that are not
	// full.
	tiers       []tier
	chargeQueue queue
	// Subsets of stores: dynamicStores change state or rating while idle, budgetedStores have a budget
	// to renew, selfDischarging must charge to stay full, and withInflow have an inflow that minFreeInflowMW can bound.
	dynamicStores, budgetedStores, selfDischarging, withInflow []*store
	response                                                   demandResponse
	transfers                                                  transfers

	conditions dispatch.Conditions
	// step is the last step run. No budget is renewed between it and nextRenewal.
	step, nextRenewal int
	// yearStarts holds the first step of each study year but the first.
	yearStarts []int
	// chargeSaturated is true if every store in chargeQueue charged at its limit in the previous step.
	atRest, canSkipSteps, hasTimeVaryingLimits, chargeSaturated bool
	extraLoadMW                                                 []float64
}

// A tier holds the discharge offers of one priority: either its stores or its demand response.
type tier struct {
	queue
	priority   int
	isResponse bool
	// sortedRound is the value of transfers.round when the tier was last sorted for a transfer.
	sortedRound int
}

// NewDispatcher returns a dispatcher for the stores of c that serves load through evaluator.
func NewDispatcher(c *dispatch.Case, evaluator dispatch.Evaluator) *Dispatcher {
	n := len(c.System.Stores)
	b := &Dispatcher{
		c: c, calendar: &c.System.Calendar, evaluator: c.Network.AsIncremental(evaluator), stores: make([]store, n),
		extraLoadMW: make([]float64, len(c.Network.Nodes)),
		chargeQueue: queue{order: make([]*offer, 0, n), members: make([]*offer, 0, n), workspace: &workspace{breakpoints: make([]breakpoint, n)}},
	}
	b.shortfallReporter, _ = b.evaluator.(dispatch.ShortfallReporter)
	b.yearStarts = b.calendar.YearStartSteps()[1:]
	b.inject, b.absorb = b.evaluator.Inject, b.evaluator.Absorb
	for i := range b.stores {
		s := &b.stores[i]
		*s = newStore(&c.System.Stores[i], b.calendar.StepHours)
		s.node = c.Network.NodeOf[s.Bus]
		for _, o := range [...]*offer{&s.dischargeOffer, &s.chargeOffer} {
			o.node, o.storeIndex, o.store = s.node, i, s
		}
		b.findOrAddTier(s).add(&s.dischargeOffer)
		if s.hasIdleDynamics() || s.hasRatingSeries {
			b.dynamicStores = append(b.dynamicStores, s)
		}
		if s.RefillsDaily || s.MonthlyMWh != nil || s.MaxHoursPerDay > 0 || len(b.yearStarts) > 0 && (s.RefillsYearly() || s.MaxHoursPerYear > 0) {
			b.budgetedStores = append(b.budgetedStores, s)
		}
		if s.standbyLossMW() > 0 {
			b.selfDischarging = append(b.selfDischarging, s)
		}
		if s.InflowMW > 0 && !s.hasRatingSeries && (s.DirectInflow || s.Kind == grid.Reservoir && s.retentionFactor == 1) {
			b.withInflow = append(b.withInflow, s)
		}
		b.hasTimeVaryingLimits = b.hasTimeVaryingLimits || s.hasTimeVaryingLimits()
	}
	b.response = newDemandResponse(b)
	b.transfers = newTransfers(b)
	return b
}

// findOrAddTier returns the tier of s, inserting it in call order if it does not exist.
func (b *Dispatcher) findOrAddTier(s *store) *tier {
	target := tier{workspace: b.chargeQueue.workspace, priority: s.Priority, isResponse: s.Kind == grid.DemandResponse}
	i, found := slices.BinarySearchFunc(b.tiers, target, func(t, u tier) int {
		switch {
		case t.priority != u.priority || t.isResponse == u.isResponse:
			return cmp.Compare(t.priority, u.priority)
		case t.isResponse:
			return 1
		default:
			return -1
		}
	})
	if !found {
		b.tiers = slices.Insert(b.tiers, i, target)
	}
	return &b.tiers[i]
}

// SetState sets the outage state of the store with the given index in the system.
func (b *Dispatcher) SetState(store, state int) {
	s := &b.stores[store]
	b.setAvailable(s, s.Outages.Levels[state])
}

func (b *Dispatcher) setAvailable(s *store, share float64) {
	s.available = share
	s.updateLimits()
	s.updateDischargeOffer()
	b.updateSkipFlags()
}

// StoredMWh returns the energy in a store at the end of the last step run. It is negative for shifted load that awaits
// payback.
func (b *Dispatcher) StoredMWh(store int) float64 { return b.stores[store].StoredMWh }

// OutputMW returns a store's discharge minus its charge in the last step run.
func (b *Dispatcher) OutputMW(store int) float64 { return b.stores[store].outputMW(b.step) }

// InflowMW returns the inflow that a store offered as generation in the last step that was run.
func (b *Dispatcher) InflowMW(store int) float64 { return b.stores[store].freeInflowMW }

// Run dispatches the stores in state s and writes the result to out. It may modify s. Steps must be in ascending
// order, and may be skipped only if [Dispatcher.CanSkipSteps] is true.
func (b *Dispatcher) Run(s *dispatch.State, out *dispatch.Outcome) {
	b.advanceTo(s)
	b.transfers.beginStep(s)
	shedMW := b.evaluator.Begin(s)
	if shedMW > grid.ToleranceMW || len(b.chargeQueue.order) > 0 || b.response.paybackPending {
		b.dispatchStores(s, shedMW)
	}
	b.evaluator.End(out)
	if b.response.called || b.response.paybackPending {
		b.finalizePayback(out)
	}
	b.updateSkipFlags()
}

func (b *Dispatcher) dispatchStores(s *dispatch.State, shedMW float64) {
	// Network limits can leave surplus generation at some nodes while others have a shortfall.
	surplusMW, loadMW := shedMW, s.LoadMW[:len(s.SupplyMW)]
	for n, mw := range s.SupplyMW {
		surplusMW += mw - loadMW[n]
	}
	for i := 0; i < len(b.tiers) && shedMW > grid.ToleranceMW; i++ {
		if t := &b.tiers[i]; t.isResponse {
			shedMW = b.callResponse(t, shedMW)
		} else {
			shedMW = b.dischargeTier(t, shedMW)
		}
		if b.shortfallReporter != nil {
			shedMW = b.shortfallReporter.RemainingShedMW()
		}
	}
	if b.response.paybackPending {
		surplusMW = b.payBackFromSurplus(surplusMW)
	}
	if b.chargeSaturated = false; surplusMW > epsilonMW && len(b.chargeQueue.order) > 0 {
		b.chargeStores(surplusMW)
	}
	if b.response.paybackPending {
		b.payBackFromStores()
	}
	if b.c.System.Coordinated && len(b.chargeQueue.order) > 0 && !b.chargeSaturated {
		b.rebalanceStores()
	}
}

// sortTier updates the discharge offers of the dynamic stores, and sorts t.
func (b *Dispatcher) sortTier(t *tier) {
	for _, s := range b.dynamicStores {
		s.updateDischargeOffer()
	}
	t.sort()
}

// dischargeTier discharges the stores of t against shedMW, and returns the remaining shortfall.
func (b *Dispatcher) dischargeTier(t *tier, shedMW float64) float64 {
	b.sortTier(t)
	requestedMW := shedMW
	if b.shortfallReporter != nil {
		requestedMW = math.Inf(1) // Inject accepts only power that reduces the shortfall.
	}
	remainingMW, reached := t.allocatePower(b.inject, requestedMW, t.findWaterLevel(shedMW))
	// Reverse order adds stores to chargeQueue by ascending time to go, which leaves it nearly sorted.
	for _, o := range slices.Backward(reached) {
		if o.usedMW > 0 {
			b.dischargeStore(o.store, o.usedMW)
		}
	}
	return remainingMW
}

func (b *Dispatcher) dischargeStore(s *store, mw float64) {
	s.applyDischarge(mw, b.step)
	s.updateDischargeOffer()
	b.enqueueIfNotFull(s)
}

func (b *Dispatcher) enqueueIfNotFull(s *store) {
	if !s.inChargeQueue && s.canCharge && s.StoredMWh < s.ceilingMWh {
		s.inChargeQueue = true
		b.chargeQueue.add(&s.chargeOffer)
	}
}

func (b *Dispatcher) chargeStores(surplusMW float64) {
	q := &b.chargeQueue
	for _, o := range q.members {
		s := o.store
		o.level, o.maxMW, o.usedMW = -s.dischargeOffer.level, min(s.chargeLimitMW, s.chargeHeadroomMW()), 0
	}
	q.sort()
	q.allocatePower(b.absorb, surplusMW, q.findWaterLevel(surplusMW))
	requestedMW, filled := 0.0, false
	for _, o := range q.order {
		s := o.store
		if requestedMW += o.maxMW - o.usedMW; o.usedMW > 0 || o.maxMW < s.chargeLimitMW {
			s.applyCharge(o.usedMW, b.step)
			s.updateDischargeOffer()
		}
		filled = filled || s.StoredMWh >= s.ceilingMWh
	}
	if b.chargeSaturated = requestedMW <= epsilonMW; filled {
		q.dropFull()
	}
}
