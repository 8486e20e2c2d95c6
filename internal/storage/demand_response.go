package storage

import (
	"math"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
)

// demandResponse holds the dispatcher's demand-response state.
type demandResponse struct {
	// siteOf maps a store index to its site, or to nil if the store is not demand response.
	siteOf []*site
	sites  []*site
	// paybackQueue holds the load-shifting resources, earliest deadline first.
	paybackQueue queue
	// called is true if any resource has curtailed load in this step, and paybackPending if any has load to pay back.
	called, paybackPending bool
}

// A site is the customer load that a group of resources curtails: that of a node, or of an area on a copper plate.
type site struct {
	node  int
	loads []*grid.Load
	// remainingMW is the load not yet curtailed in this step, and curtailedMW the load curtailed.
	remainingMW, curtailedMW float64
}

func newDemandResponse(b *Dispatcher) demandResponse {
	system, network := b.c.System, b.c.Network
	r := demandResponse{siteOf: make([]*site, len(b.stores)), paybackQueue: queue{workspace: b.chargeQueue.workspace}}
	type key struct {
		node int
		area string
	}
	keyOf := func(bus int) key {
		if len(network.Nodes) == 1 {
			return key{area: system.Buses[bus].AreaName()}
		}
		return key{node: network.NodeOf[bus]}
	}
	sitesByKey := map[key]*site{}
	for i := range b.stores {
		s := &b.stores[i]
		if s.Kind != grid.DemandResponse {
			continue
		}
		k := keyOf(s.Bus)
		if sitesByKey[k] == nil {
			sitesByKey[k] = &site{node: s.node}
			r.sites = append(r.sites, sitesByKey[k])
			for j := range system.Loads {
				// A load or resource with no area matches every area.
				l := &system.Loads[j]
				if loadKey := keyOf(l.Bus); !l.Fixed && !l.Reserve && loadKey.node == k.node && (loadKey.area == k.area || loadKey.area == "" || k.area == "") {
					sitesByKey[k].loads = append(sitesByKey[k].loads, l)
				}
			}
		}
		if r.siteOf[i] = sitesByKey[k]; s.isLoadShifting() {
			r.paybackQueue.add(&s.chargeOffer)
		}
	}
	return r
}

// callResponse calls the demand response of t against shedMW, one resource at a time, and returns the remaining
// shortfall.
func (b *Dispatcher) callResponse(t *tier, shedMW float64) float64 {
	r := &b.response
	if !r.called {
		r.called, b.conditions.Step = true, b.step
		for _, site := range r.sites {
			site.remainingMW, site.curtailedMW = 0, 0
			for _, l := range site.loads {
				site.remainingMW += float64(l.Profile.Times(l.MW, b.conditions.Weather, b.step) * b.c.LoadFactor(b.conditions.LoadSigmas))
			}
		}
	}
	for _, o := range t.members {
		s := o.store
		if s.updateDischargeOffer(); s.isLoadShifting() {
			if o.level = float64(b.computeDeadline(s)-b.step) * s.stepHours; s.Shapes.Payback.Times(1, b.conditions.Weather, b.step) == 0 {
				o.maxMW = 0
			}
		}
	}
	t.sort()
	for _, o := range t.order {
		s, site := o.store, r.siteOf[o.storeIndex]
		mw := min(o.maxMW, site.remainingMW)
		if shedMW <= epsilonMW || mw <= 0 {
			continue
		}
		if mw = b.evaluator.Inject(s.node, mw); mw > 0 {
			if s.isLoadShifting() {
				s.Due, r.paybackPending = b.computeDeadline(s), true
			}
			s.applyDischarge(mw, b.step)
			shedMW, site.remainingMW, site.curtailedMW = shedMW-mw, site.remainingMW-mw, site.curtailedMW+mw
			if b.shortfallReporter != nil {
				shedMW = b.shortfallReporter.RemainingShedMW()
			}
		}
	}
	return shedMW
}

// computeDeadline returns the step by which load that s shifts now must be paid back. If payback is already pending,
// the existing deadline applies.
func (b *Dispatcher) computeDeadline(s *store) int {
	if s.StoredMWh < 0 {
		return s.Due
	}
	steps := math.Floor(s.Shapes.Payback.Times(s.PaybackHours, b.conditions.Weather, b.step)/s.stepHours + 1e-9)
	return b.step + int(min(max(1, steps), float64(b.calendar.Steps)))
}

// payBackFromSurplus serves shifted load from surplusMW, and returns the remaining surplus.
func (b *Dispatcher) payBackFromSurplus(surplusMW float64) float64 {
	q := &b.response.paybackQueue
	for _, o := range q.members {
		s := o.store
		if o.level, o.maxMW = -float64(s.Due), 0; s.outputMW(b.step) == 0 {
			o.maxMW = min(s.chargeLimitMW, s.chargeHeadroomMW())
		}
	}
	q.sort()
	surplusMW, reached := q.allocatePower(b.absorb, surplusMW, math.Inf(1))
	for _, o := range reached {
		o.store.applyCharge(o.usedMW, b.step)
	}
	return surplusMW
}

// payBackFromStores serves the remaining shifted load from the stores that are called before its resource.
func (b *Dispatcher) payBackFromStores() {
	for _, o := range b.response.paybackQueue.order {
		if o.store.StoredMWh < 0 {
			b.chargeFromStores(o.store, false)
		}
	}
}

// finalizePayback completes the outcome of a step with demand response or pending payback: it adds overdue shifted
// load to the shortfall.
func (b *Dispatcher) finalizePayback(out *dispatch.Outcome) {
	r := &b.response
	if r.called && out.ShedMW > grid.ToleranceMW && b.shedsCurtailedLoad(out) {
		b.transfers.evaluateWithStores(out)
	}
	r.called, r.paybackPending = false, false
	for _, o := range r.paybackQueue.members {
		s := o.store
		// Interest or a time-varying limit can take the pending energy above its limit; the excess is overdue.
		maxPendingMWh := -s.floorMWh
		if b.step >= min(s.Due, b.calendar.Steps-1) || -s.StoredMWh <= epsilonMW*s.stepHours {
			maxPendingMWh = 0
		}
		if mw := (-s.StoredMWh - maxPendingMWh) / s.stepHours; mw > 0 {
			if s.StoredMWh = 0 - maxPendingMWh; mw > grid.ToleranceMW {
				if out.ShedMW == 0 {
					clear(out.NodeShedMW)
				}
				out.ShedMW += mw
				out.NodeShedMW[s.node] += mw
			}
		}
		r.paybackPending = r.paybackPending || s.StoredMWh < 0
	}
}

// shedsCurtailedLoad reports whether out sheds load that demand response has already curtailed. That is possible
// because the network models curtailment as supply.
func (b *Dispatcher) shedsCurtailedLoad(out *dispatch.Outcome) bool {
	for _, site := range b.response.sites {
		if site.curtailedMW > 0 && out.NodeShedMW[site.node]+site.curtailedMW > b.transfers.baseState.LoadMW[site.node]+grid.ToleranceMW {
			return true
		}
	}
	return false
}
