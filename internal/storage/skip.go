package storage

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
)

// StandbyLossMW returns, for each node, the charging power that keeps its stores full against self-discharge.
func StandbyLossMW(c *dispatch.Case) []float64 {
	lossMW := make([]float64, len(c.Network.Nodes))
	for i := range c.System.Stores {
		s := newStore(&c.System.Stores[i], c.System.Calendar.StepHours)
		lossMW[c.Network.NodeOf[s.Bus]] += s.standbyLossMW()
	}
	return lossMW
}

// IsAtRest reports whether every store that can charge is full and no payback is pending. Steps can then be skipped
// while each node's surplus is at least its [StandbyLossMW].
func (b *Dispatcher) IsAtRest() bool { return b.atRest }

// CanSkipSteps reports whether steps can be skipped while each node can be supplied with its [StandbyLossMW] plus its
// [Dispatcher.ExtraLoadMW], so that every store charges at its limit. [Dispatcher.IsAtRest] implies it.
func (b *Dispatcher) CanSkipSteps() bool { return b.canSkipSteps }

func (b *Dispatcher) updateSkipFlags() {
	full := len(b.chargeQueue.order) == 0
	// Skipping is unlikely to succeed directly after a step in which some store charged below its limit.
	b.canSkipSteps = (full || b.chargeSaturated) && !b.hasTimeVaryingLimits && !b.response.paybackPending
	for i := 0; b.canSkipSteps && i < len(b.selfDischarging); i++ {
		s := b.selfDischarging[i]
		b.canSkipSteps = s.standbyLossMW() <= min(s.chargeMW*s.available, s.withdrawalMW)
	}
	b.atRest = b.canSkipSteps && full
}

// ExtraLoadMW returns, for each node, an upper bound on its stores' charging minus their inflow generation in any
// skipped step of span. It is nil if there is neither. It is valid until a step is run or a store changes state.
func (b *Dispatcher) ExtraLoadMW(span grid.Span) []float64 {
	if len(b.chargeQueue.order)+len(b.withInflow) == 0 {
		return nil
	}
	return b.computeExtraLoad(span)
}

func (b *Dispatcher) computeExtraLoad(span grid.Span) (extraMW []float64) {
	clear(b.extraLoadMW)
	for _, o := range b.chargeQueue.members {
		extraMW = b.extraLoadMW
		extraMW[o.node] += o.store.maxStepChargeMW() + grid.ToleranceMW
	}
	for _, s := range b.withInflow {
		if s.DirectInflow || s.StoredMWh >= s.ceilingMWh {
			extraMW = b.extraLoadMW
			extraMW[s.node] -= s.minFreeInflowMW(span)
		}
	}
	return extraMW
}

// maxStepChargeMW returns an upper bound on the store's charging in any step, valid until its outage state changes.
func (s *store) maxStepChargeMW() float64 {
	if s.hasRatingSeries || s.DirectInflow {
		return s.ChargeMW
	}
	return s.chargeLimitMW
}

// minFreeInflowMW returns a lower bound, with a margin for rounding, on the inflow that the store offers as generation
// in span while it stays full.
func (s *store) minFreeInflowMW(span grid.Span) float64 {
	if s.inflow == nil {
		s.minInflowMW = s.InflowMW
	} else if s.minInflowSpan != span {
		s.minInflowSpan, s.minInflowMW = span, s.InflowMW*slices.Min(s.inflow[span.Start:span.End])
	}
	mw := s.minInflowMW * s.available
	if !s.DirectInflow {
		mw = min(s.powerMW*s.available, s.minInflowMW*s.dischargeEfficiency)
	}
	roundingMW := grid.ToleranceMW + float64(1e-12*s.ceilingMWh)
	return max(0, min(mw, s.injectionMW)-roundingMW)
}

// SkipTo advances the stores to the start of step without dispatching. If that skips any step,
// [Dispatcher.CanSkipSteps] must be true.
func (b *Dispatcher) SkipTo(step int) {
	if step <= b.step+1 {
		return
	}
	if step > b.nextRenewal {
		b.renewBudgets(step - 1)
	}
	for _, s := range b.dynamicStores {
		// A store that can charge and is not in chargeQueue stayed full.
		if !s.canCharge && !s.isLoadShifting() && s.hasIdleDynamics() {
			s.advanceIdle(b.conditions.Weather, max(b.step+1, s.refillStep), step)
		}
	}
	if len(b.chargeQueue.order) > 0 {
		for _, o := range b.chargeQueue.members {
			o.store.advanceCharging(b.conditions.Weather, b.step+1, step)
			o.store.updateDischargeOffer()
		}
		b.chargeQueue.dropFull()
		b.updateSkipFlags()
	}
	b.step = step - 1
}

// advanceIdle applies the steps in [from, to), in which the store neither discharges nor charges.
func (s *store) advanceIdle(weather, from, to int) {
	steady, storedMWh := !s.hasVaryingRetention(), s.StoredMWh
	if steady && s.retentionFactor == 1 {
		for step := from; step < to && storedMWh < s.ceilingMWh && !s.DirectInflow; step++ {
			storedMWh += float64(s.inflowMW(step) * s.stepHours)
		}
		s.StoredMWh = min(storedMWh, s.ceilingMWh)
		return
	}
	for step := from; step < to; step++ {
		if !steady {
			s.updateRating(weather, step)
		}
		if storedMWh = float64(storedMWh * s.retentionFactor); !s.DirectInflow {
			storedMWh += float64(s.inflowMW(step) * s.stepHours)
		}
		storedMWh = min(storedMWh, s.ceilingMWh)
	}
	s.StoredMWh = storedMWh
}

// advanceCharging applies the steps in [from, to), in which the store charges at its limit.
func (s *store) advanceCharging(weather, from, to int) {
	step, timeInvariant := from, !s.hasRatingSeries && !s.hasIdleDynamics()
	if timeInvariant {
		storedMWh, gainMWh := s.StoredMWh, float64(s.chargeLimitMW*s.chargeEfficiency*s.stepHours)
		for fastPathLimitMWh := float64(s.ceilingMWh*(1-1e-9)) - gainMWh; step < to && storedMWh < fastPathLimitMWh; step++ {
			storedMWh += gainMWh
		}
		s.StoredMWh = storedMWh
	}
	for ; step < to && s.StoredMWh < s.ceilingMWh; step++ {
		if s.hasRatingSeries {
			s.updateRating(weather, step)
		}
		if !timeInvariant {
			s.applyIdleDynamics(step)
		}
		if mw := min(s.chargeLimitMW, s.chargeHeadroomMW()); mw > 0 {
			s.applyCharge(mw, step)
		}
	}
}
