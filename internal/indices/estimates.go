package indices

import "math"

// Z95 is the half-width of a two-sided 95% normal interval, in standard errors.
const Z95 = 1.959963984540054

// linearIndex is an index equal to scale times the mean of one quantity.
type linearIndex struct {
	index, unit string
	quantity    Quantity
	scale       float64
}

// listLinearIndices returns the indices of region, except the mean duration, which is a ratio.
func (l *Layout) listLinearIndices(region Region) []linearIndex {
	var perMillion float64
	if region.DemandMWh > 0 {
		perMillion = 1e6 / region.DemandMWh
	}
	list := []linearIndex{{"lolp", "", Hours, 1 / l.Hours}, {"lole_hours", "h/yr", Hours, 1}}
	if l.Chronological {
		list = append(list, linearIndex{"lole_days", "d/yr", Days, 1})
	}
	if l.PeakDays && region.Scope != Bus {
		list = append(list, linearIndex{"lole_peak_days", "d/yr", PeakDays, 1})
	}
	list = append(list,
		linearIndex{"eens_mwh", "MWh/yr", Energy, 1},
		linearIndex{"edns_mw", "MW", Energy, 1 / l.Hours},
		linearIndex{"neue_ppm", "ppm", Energy, perMillion})
	if region.Customers > 0 {
		list = append(list, linearIndex{"aens_mwh", "MWh/yr", Energy, 1 / region.Customers})
	}
	if l.Chronological {
		list = append(list, linearIndex{"lolf", "1/yr", Events, 1})
	}
	return list
}

// Estimates returns the indices of each region, followed by the metrics.
//
// An index that is zero in every sample gets an upper bound: its maximum annual value times the 95% bound on the
// probability of an unobserved event. Its standard error is set so that the 95% interval ends at that bound.
func (l *Layout) Estimates(sums *Sums) []Estimate {
	m := l.newMoments(sums)
	unseen := m.unseenProbability()
	var estimates []Estimate
	for p, region := range l.Regions {
		maxValues := [quantityCount]float64{Hours: l.Hours, Energy: region.DemandMWh, Events: math.Ceil(l.Hours / 2), Days: l.Days, PeakDays: l.Days}
		for _, s := range l.listLinearIndices(region) {
			slot := l.Slot(p, s.quantity)
			e := Estimate{
				Scope: region.Scope, Name: region.Name, Index: s.index, Unit: s.unit,
				Value: m.nonNegativeMean(slot) * s.scale, StdError: m.stdError(slot) * s.scale,
			}
			if e.Value == 0 && !l.Exact && region.DemandMWh > 0 {
				e.Unseen, e.UpperBound = true, unseen*maxValues[s.quantity]*s.scale
				e.StdError = e.UpperBound / Z95
			} else {
				e.ByWeather = m.estimateByWeather(slot, s.scale)
			}
			estimates = append(estimates, e)
		}
		if l.Chronological {
			e := Estimate{Scope: region.Scope, Name: region.Name, Index: "lold_hours", Unit: "h"}
			e.Value, e.StdError = m.meanDuration(p)
			e.Unseen = e.Value == 0 && region.DemandMWh > 0
			estimates = append(estimates, e)
		}
	}
	for i, metric := range l.Metrics {
		scale := 1 / l.Hours
		if metric.PerYear {
			scale = 1
		}
		slot := l.MetricSlot(i)
		e := Estimate{
			Scope: metric.Scope, Name: metric.Name, Index: metric.Index, Unit: metric.Unit,
			Value: m.mean(slot) * scale, StdError: m.stdError(slot) * scale,
		}
		if e.Unseen = e.Value == 0 && !l.Exact; !e.Unseen && !l.Exact {
			e.ByWeather = m.estimateByWeather(slot, scale)
		}
		estimates = append(estimates, e)
	}
	return estimates
}

// Mean returns a slot's expected total in a study year, and its standard error.
func (l *Layout) Mean(sums *Sums, slot Slot) (value, stdError float64) {
	m := l.newMoments(sums)
	return m.mean(slot), m.stdError(slot)
}

// COV returns the coefficient of variation of the system's unserved energy, or +Inf if no shortfall has been sampled.
func (l *Layout) COV(sums *Sums) float64 {
	value, stdError := l.Mean(sums, l.Slot(0, Energy))
	if value <= 0 {
		return math.Inf(1)
	}
	return stdError / value
}

// Risk is the part of the system's indices that falls in one month and hour of the day.
type Risk struct {
	Month, Hour               int
	Hours, HoursStdError      float64
	EnergyMWh, EnergyStdError float64
}

// Risks returns the [RiskCells] parts, by month and then hour.
func (l *Layout) Risks(sums *Sums) []Risk {
	m := l.newMoments(sums)
	risks := make([]Risk, RiskCells)
	for i := range risks {
		month, hour := i/24+1, i%24
		hours, energy := l.RiskSlot(month, hour, Hours), l.RiskSlot(month, hour, Energy)
		risks[i] = Risk{month, hour, m.nonNegativeMean(hours), m.stdError(hours), m.nonNegativeMean(energy), m.stdError(energy)}
	}
	return risks
}

// Find returns the estimate of an index. The system's name is empty.
func Find(estimates []Estimate, scope Scope, name, index string) (Estimate, bool) {
	for _, e := range estimates {
		if e.Scope == scope && e.Name == name && e.Index == index {
			return e, true
		}
	}
	return Estimate{}, false
}
