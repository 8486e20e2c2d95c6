package storage

import (
	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
)

// StartYear resets each store to its initial state, for a year with the given weather and forecast errors.
func (b *Dispatcher) StartYear(conditions *dispatch.Conditions) {
	b.conditions = *conditions
	for i := range b.stores {
		s := &b.stores[i]
		if s.available = 1; s.Outages != nil {
			s.available = s.Outages.Levels[0]
		}
		if s.Inflow != nil {
			s.inflow, s.minInflowSpan = s.Inflow.Year(conditions.Weather), grid.Span{}
		}
		if s.hasRatingSeries {
			s.updateRating(conditions.Weather, 0)
		}
		if s.Level = (Level{}); s.InitialSOC > 0 && !s.isLoadShifting() {
			s.StoredMWh = min(s.InitialSOC*s.Shapes.Energy.Times(s.EnergyMWh, conditions.Weather, 0), s.ceilingMWh)
		}
	}
	b.resetToStep(0)
}

// AppendLevels appends each store's level, as of the last step run or skipped.
func (b *Dispatcher) AppendLevels(levels []Level) []Level {
	for i := range b.stores {
		levels = append(levels, b.stores[i].Level)
	}
	return levels
}

// Resume restores levels at the start of a step of the same year. Outage states are unchanged.
func (b *Dispatcher) Resume(step int, levels []Level) {
	for i := range b.stores {
		b.stores[i].Level = levels[i]
	}
	b.resetToStep(step)
}

func (b *Dispatcher) resetToStep(step int) {
	b.step, b.nextRenewal = step-1, step
	b.chargeQueue.order, b.chargeQueue.members, b.response.paybackPending, b.chargeSaturated = b.chargeQueue.order[:0], b.chargeQueue.members[:0], false, true
	for i := range b.stores {
		s := &b.stores[i]
		s.freeInflowMW, s.clippedMW, s.netOutputMW, s.refillStep, s.inChargeQueue = 0, 0, 0, 0, false
		s.updateLimits()
		s.updateDischargeOffer()
		b.enqueueIfNotFull(s)
		b.response.paybackPending = b.response.paybackPending || s.StoredMWh < 0
	}
	b.updateSkipFlags()
}

// advanceTo applies budget renewals, self-discharge and inflow up to state.Step, and adds inflow generation to
// state.SupplyMW.
func (b *Dispatcher) advanceTo(state *dispatch.State) {
	step := state.Step
	if step > b.step+1 {
		b.SkipTo(step)
	}
	if step >= b.nextRenewal {
		b.renewBudgets(step)
	}
	for _, s := range b.dynamicStores {
		if s.hasRatingSeries {
			s.updateRating(b.conditions.Weather, step)
		}
		s.applyIdleDynamics(step)
		state.SupplyMW[s.node] += s.freeInflowMW
		if s.canCharge {
			s.updateDischargeOffer()
			b.enqueueIfNotFull(s)
		}
	}
	b.step = step
}

// renewBudgets renews the budgets of each day, month and study year that starts after b.step and by step.
func (b *Dispatcher) renewBudgets(step int) {
	c := b.calendar
	dayStart := step - step%c.StepsPerDay()
	b.nextRenewal = dayStart + c.StepsPerDay()
	// Days count from the first step, so a month or a year may start within one.
	yearStart := -1
	for _, start := range b.yearStarts {
		if start > step {
			b.nextRenewal = min(b.nextRenewal, start)
			break
		}
		yearStart = start
	}
	for _, s := range b.budgetedStores {
		if b.step < dayStart {
			if s.HoursToday = 0; s.RefillsDaily {
				s.StoredMWh, s.refillStep = s.EnergyMWh, dayStart
			}
		}
		if s.MonthlyMWh != nil {
			month := c.Month(step)
			span := c.MonthSpan(month)
			if b.step < span.Start {
				s.StoredMWh, s.refillStep = s.MonthlyMWh[month-1], span.Start
			}
			if span.End > step {
				b.nextRenewal = min(b.nextRenewal, span.End)
			}
		}
		if b.step < yearStart {
			if s.HoursThisYear = 0; s.RefillsYearly() {
				s.StoredMWh, s.refillStep = s.EnergyMWh, yearStart
			}
		}
		s.updateDischargeOffer()
		b.enqueueIfNotFull(s)
	}
}
