package storage

import (
	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
)

// Reading is a store's operation and capability in one step.
type Reading struct {
	// StoredMWh is the stored energy at the end of the step, and CapacityMWh its upper limit. For shifted load they are
	// the pending payback and its limit, as negative numbers.
	StoredMWh, CapacityMWh float64
	// OutputMW is discharge minus charge, and InflowMW the inflow offered as generation.
	OutputMW, InflowMW float64
	// PowerMW is the discharge limit ignoring energy. AvailableMW is the limit given the stored energy and the remaining
	// call hours.
	PowerMW, AvailableMW float64
	// OverdueMW is shifted load that was not paid back in time, and so counts as not served.
	OverdueMW float64
}

// Observer reads the stores of a [Dispatcher]. It wraps the dispatcher's evaluator, to capture pending payback before
// finalizePayback converts overdue load to shortfall.
type Observer struct {
	dispatch.IncrementalEvaluator
	dispatcher *Dispatcher
	pendingMWh []float64
}

// NewObserver attaches an observer, which does not affect the dispatch.
func (b *Dispatcher) NewObserver() *Observer {
	g := &Observer{IncrementalEvaluator: b.evaluator, dispatcher: b, pendingMWh: make([]float64, len(b.stores))}
	if len(b.response.paybackQueue.members) > 0 {
		b.evaluator = g
	}
	return g
}

// End implements [dispatch.IncrementalEvaluator].
func (g *Observer) End(out *dispatch.Outcome) {
	for _, o := range g.dispatcher.response.paybackQueue.members {
		g.pendingMWh[o.storeIndex] = o.store.StoredMWh
	}
	g.IncrementalEvaluator.End(out)
}

// Read sets readings[i] for each store i, as of the last step run.
func (g *Observer) Read(readings []Reading) {
	for i := range g.dispatcher.stores {
		s := g.dispatcher.stores[i]
		r := Reading{StoredMWh: s.StoredMWh, CapacityMWh: s.ceilingMWh, OutputMW: s.outputMW(g.dispatcher.step), InflowMW: s.freeInflowMW, PowerMW: s.dischargeLimitMW}
		if s.isLoadShifting() {
			if r.CapacityMWh, s.StoredMWh = s.floorMWh, g.pendingMWh[i]; s.toMW(r.StoredMWh-s.StoredMWh) > grid.ToleranceMW {
				r.OverdueMW = s.toMW(r.StoredMWh - s.StoredMWh)
			}
		}
		switch remainingMW := s.toMW(s.usableMWh()); {
		case r.OutputMW > 0:
			r.AvailableMW = min(r.PowerMW, remainingMW+r.OutputMW)
		case !s.hasHourLimit || !s.isOutOfHours():
			r.AvailableMW = max(0, min(r.PowerMW, remainingMW+float64(r.OutputMW*s.chargeEfficiency*s.dischargeEfficiency)))
		}
		readings[i] = r
	}
}
