package storage

import (
	"math"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

// Level is the state that a store carries between steps, excluding its outage state.
type Level struct {
	// StoredMWh is the stored energy. For shifted load it is the pending payback, as a negative number.
	StoredMWh float64
	// HoursToday and HoursThisYear total the time for which it has been called.
	HoursToday, HoursThisYear float64
	// Due is the payback deadline: load still pending at the end of this step counts as not served.
	Due int
}

// store is a [grid.Store] and its state.
type store struct {
	Level
	// dischargeOffer is always current, except for a dynamic store that cannot charge.
	dischargeOffer, chargeOffer offer
	rating
	// dischargeLimitMW and chargeLimitMW are the power limits in this step, ignoring stored energy.
	dischargeLimitMW, chargeLimitMW float64
	// available is the share of its power that is not on outage.
	available float64
	// freeInflowMW is the inflow offered as generation in this step, and clippedMW the direct inflow above the
	// injection limit that was stored.
	freeInflowMW, clippedMW float64
	// netOutputMW is discharge minus charge in the step outputStep.
	netOutputMW float64
	outputStep  int
	// refillStep is the step in which its energy budget was last renewed.
	refillStep int
	// inflow is this year's series, or nil. minInflowMW caches the minimum inflow over minInflowSpan.
	inflow        []float64
	minInflowMW   float64
	minInflowSpan grid.Span

	*grid.Store
	node      int
	stepHours float64
	// inChargeQueue is true while the store is in the dispatcher's chargeQueue.
	inChargeQueue bool
	// canCharge is true if it charges from the grid, hasHourLimit if its call hours are limited, and hasRatingSeries
	// if any rating follows a series.
	canCharge, hasHourLimit, hasRatingSeries bool
}

// rating is a store's limits in one step, before outages.
type rating struct {
	floorMWh, ceilingMWh float64
	// retentionFactor is the share of stored energy that remains after one step.
	retentionFactor                       float64
	chargeEfficiency, dischargeEfficiency float64
	// fullMW is the power used to compute the time to go. It is never 0.
	fullMW                                       float64
	powerMW, chargeMW, injectionMW, withdrawalMW float64
}

func newStore(s *grid.Store, stepHours float64) store {
	t := store{Store: s, stepHours: stepHours, available: 1, hasHourLimit: s.MaxHoursPerDay > 0 || s.MaxHoursPerYear > 0, hasRatingSeries: s.Shapes != grid.StoreShapes{}}
	for _, limit := range [...]*grid.Limit{s.MinSOC, s.MaxSOC, s.InjectionMW, s.WithdrawalMW, s.InterestPerHour} {
		t.hasRatingSeries = t.hasRatingSeries || hasSeries(limit)
	}
	t.canCharge = s.ChargeMW > 0 && s.PowerMW > 0 && !t.isLoadShifting()
	t.retentionFactor = t.computeRetention(0, 0)
	t.updateRating(0, 0)
	return t
}

func hasSeries(limit *grid.Limit) bool { return limit != nil && limit.Shape != nil }

func valueOr(limit *grid.Limit, fallback float64, weather, step int) float64 {
	if limit == nil {
		return fallback
	}
	return limit.At(weather, step)
}

// isLoadShifting reports whether the store is demand response that must be paid back.
func (s *store) isLoadShifting() bool { return s.PaybackHours > 0 }

// hasVaryingRetention reports whether the energy capacity or the self-discharge follows a series.
func (s *store) hasVaryingRetention() bool {
	return s.Shapes.Energy != nil || s.Shapes.SelfDischarge != nil || hasSeries(s.MaxSOC)
}

// hasIdleDynamics reports whether the stored energy can change while the store is idle.
func (s *store) hasIdleDynamics() bool {
	return s.retentionFactor != 1 || s.InflowMW != 0 || s.hasVaryingRetention()
}

// hasTimeVaryingLimits reports whether the store can charge, but no constant power is guaranteed to keep it full.
func (s *store) hasTimeVaryingLimits() bool {
	chargingVaries := s.Shapes.Charge != nil || s.Shapes.ChargeEfficiency != nil || hasSeries(s.WithdrawalMW)
	return s.canCharge && (s.hasVaryingRetention() || s.RefillsDaily || s.MonthlyMWh != nil || s.retentionFactor < 1 && chargingVaries)
}

// standbyLossMW returns the charging power that offsets self-discharge when the store is full.
func (s *store) standbyLossMW() float64 {
	if !s.canCharge || s.retentionFactor == 1 || s.hasTimeVaryingLimits() {
		return 0
	}
	return s.ceilingMWh * (1 - s.retentionFactor) / s.chargeEfficiency / s.stepHours
}

func (s *store) computeRetention(weather, step int) float64 {
	perHour := 1 - s.Shapes.SelfDischarge.Times(s.SelfDischargePerHour, weather, step) + valueOr(s.InterestPerHour, 0, weather, step)
	return portable.Pow(perHour, s.stepHours)
}

// updateRating sets the store's rating for a weather year and step.
func (s *store) updateRating(weather, step int) {
	shapes := &s.Shapes
	s.powerMW, s.chargeMW = shapes.Power.Times(s.PowerMW, weather, step), shapes.Charge.Times(s.ChargeMW, weather, step)
	s.injectionMW, s.withdrawalMW = valueOr(s.InjectionMW, math.Inf(1), weather, step), valueOr(s.WithdrawalMW, math.Inf(1), weather, step)
	s.chargeEfficiency = shapes.ChargeEfficiency.Times(s.ChargeEfficiency, weather, step)
	s.dischargeEfficiency = shapes.DischargeEfficiency.Times(s.DischargeEfficiency, weather, step)
	if s.chargeEfficiency == 0 {
		s.chargeMW, s.chargeEfficiency = 0, 1
	}
	if s.dischargeEfficiency == 0 {
		s.powerMW, s.dischargeEfficiency = 0, 1
	}
	if shapes.SelfDischarge != nil || hasSeries(s.InterestPerHour) {
		s.retentionFactor = s.computeRetention(weather, step)
	}
	switch {
	case s.powerMW > 0:
		s.fullMW = s.powerMW
	case s.PowerMW > 0:
		s.fullMW = s.PowerMW
	default:
		s.fullMW = 1
	}
	s.dischargeOffer.mwPerLevel, s.chargeOffer.mwPerLevel = s.fullMW/s.stepHours, s.fullMW/(s.chargeEfficiency*s.dischargeEfficiency*s.stepHours)
	energyMWh := shapes.Energy.Times(s.EnergyMWh, weather, step)
	s.floorMWh, s.ceilingMWh = 0, energyMWh
	if s.MinSOC != nil {
		s.floorMWh = float64(energyMWh * s.MinSOC.At(weather, step))
	}
	if s.MaxSOC != nil {
		s.ceilingMWh = float64(energyMWh * s.MaxSOC.At(weather, step))
	}
	if s.isLoadShifting() {
		s.floorMWh, s.ceilingMWh = -energyMWh, 0
	}
	s.updateLimits()
}

// updateLimits sets dischargeLimitMW and chargeLimitMW.
func (s *store) updateLimits() {
	powerMW, chargeMW := float64(s.powerMW*s.available), float64(s.chargeMW*s.available)
	if s.DirectInflow {
		// Charging uses the store's own inflow first, which does not count towards the withdrawal limit.
		s.dischargeLimitMW, s.chargeLimitMW = min(powerMW, s.injectionMW-s.freeInflowMW), min(chargeMW-s.clippedMW, s.withdrawalMW+s.freeInflowMW)
	} else {
		s.dischargeLimitMW, s.chargeLimitMW = min(powerMW, s.injectionMW)-s.freeInflowMW, min(chargeMW, s.withdrawalMW)
	}
}

func (s *store) inflowMW(step int) float64 {
	if s.inflow == nil {
		return s.InflowMW
	}
	return float64(s.InflowMW * s.inflow[step])
}

// applyIdleDynamics applies one step's self-discharge and inflow, and sets freeInflowMW.
func (s *store) applyIdleDynamics(step int) {
	storedMWh, inflowMW := float64(s.StoredMWh*s.retentionFactor), s.inflowMW(step)
	if s.DirectInflow {
		storedMWh, inflowMW = min(storedMWh, s.ceilingMWh), float64(inflowMW*s.available)
		s.freeInflowMW = min(inflowMW, s.injectionMW)
		s.clippedMW = min(inflowMW-s.freeInflowMW, s.chargeMW*s.available, (s.ceilingMWh-storedMWh)/s.chargeEfficiency/s.stepHours)
		s.StoredMWh = min(s.ceilingMWh, storedMWh+float64(s.clippedMW*s.chargeEfficiency*s.stepHours))
		s.updateLimits()
		return
	}
	storedMWh += float64(inflowMW * s.stepHours)
	switch {
	case storedMWh > s.ceilingMWh:
		if s.StoredMWh = s.ceilingMWh; s.Kind == grid.Reservoir {
			s.freeInflowMW = min(s.powerMW*s.available, s.injectionMW, (storedMWh-s.ceilingMWh)*s.dischargeEfficiency/s.stepHours)
			s.updateLimits()
		}
	case s.freeInflowMW != 0:
		s.StoredMWh, s.freeInflowMW = storedMWh, 0
		s.updateLimits()
	default:
		s.StoredMWh = storedMWh
	}
}

// usableMWh returns the energy that the store could deliver.
func (s *store) usableMWh() float64 {
	return float64((s.StoredMWh - min(s.StoredMWh, s.floorMWh)) * s.dischargeEfficiency)
}

// hoursLeft returns the store's time to go: how long it could run at full power.
func (s *store) hoursLeft() float64 { return s.usableMWh() / s.fullMW }

// isOutOfHours reports whether one more step would exceed MaxHoursPerDay or MaxHoursPerYear.
func (s *store) isOutOfHours() bool {
	const slack = 1e-9
	return s.MaxHoursPerDay > 0 && s.HoursToday+s.stepHours > s.MaxHoursPerDay+slack ||
		s.MaxHoursPerYear > 0 && s.HoursThisYear+s.stepHours > s.MaxHoursPerYear+slack
}

// updateDischargeOffer sets the level and maxMW of dischargeOffer.
func (s *store) updateDischargeOffer() {
	o, usableMWh := &s.dischargeOffer, s.usableMWh()
	o.level, o.maxMW = usableMWh/s.fullMW, min(s.dischargeLimitMW, s.toMW(usableMWh))
	if s.hasHourLimit && s.isOutOfHours() {
		o.maxMW = 0
	}
}

// toMW returns the power that moves mwh in one step.
func (s *store) toMW(mwh float64) float64 {
	if s.stepHours == 1 {
		return mwh
	}
	return mwh / s.stepHours
}

// chargeHeadroomMW returns the charging power that would fill the store in one step.
func (s *store) chargeHeadroomMW() float64 {
	return s.toMW((s.ceilingMWh - s.StoredMWh) / s.chargeEfficiency)
}

// outputMW returns the store's discharge minus its charge in step.
func (s *store) outputMW(step int) float64 {
	if s.outputStep != step {
		return 0
	}
	return s.netOutputMW
}

func (s *store) applyDischarge(mw float64, step int) {
	previousMW := s.outputMW(step)
	if s.hasHourLimit && previousMW <= 0 {
		s.HoursToday, s.HoursThisYear = s.HoursToday+s.stepHours, s.HoursThisYear+s.stepHours
	}
	if s.StoredMWh -= mw * s.stepHours / s.dischargeEfficiency; s.StoredMWh < s.floorMWh {
		s.StoredMWh = s.floorMWh
	}
	s.netOutputMW, s.outputStep = previousMW+mw, step
}

func (s *store) applyCharge(mw float64, step int) {
	if s.StoredMWh += float64(mw * s.chargeEfficiency * s.stepHours); s.StoredMWh > s.ceilingMWh*(1-1e-12) {
		s.StoredMWh = s.ceilingMWh // Full within rounding error.
	}
	s.netOutputMW, s.outputStep = s.outputMW(step)-mw, step
}
