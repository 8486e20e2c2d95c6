package copt

import (
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
)

// An aggregator computes the indices of a system, or of a subset of its buses, from the risk at each snapshot.
type aggregator struct {
	calendar  *grid.Calendar
	snapshots []snapshot
	demandMWh float64
	// peaks marks the daily peaks of each weather year. It is nil if they are not known.
	peaks   [][]bool
	weather indices.Weather
}

func newAggregator(s *grid.System, snapshots []snapshot, includeBus func(bus int) bool) *aggregator {
	sum := &aggregator{calendar: &s.Calendar, snapshots: snapshots, demandMWh: s.DemandMWh(includeBus), weather: indices.NewWeather(&s.Calendar)}
	if s.HasDailyPeaks() {
		for weather := range s.Calendar.Weather {
			sum.peaks = append(sum.peaks, s.Calendar.DailyPeaks(s.DemandMW(weather, includeBus)))
		}
	}
	return sum
}

// sumRisks returns the risks summed over the snapshots selected by include (all if nil) and weighted by weather year,
// and each year's contribution.
func (s *aggregator) sumRisks(risks []Risk, include func(snapshot) bool) (sum Risk, parts []Risk) {
	years, parts := make([]Risk, len(s.calendar.Weather)), make([]Risk, len(s.calendar.Weather))
	for i, m := range s.snapshots {
		if include == nil || include(m) {
			years[m.weather].add(1, risks[i])
		}
	}
	for weather, year := range years {
		sum.add(s.calendar.Weather[weather].Weight, year)
		parts[weather].add(s.calendar.Weather[weather].Weight, year)
	}
	return sum, parts
}

func (s *aggregator) annualIndices(risks []Risk) (loleHours, eensMWh float64) {
	sum, _ := s.sumRisks(risks, nil)
	return sum.LOLP * s.calendar.StepHours, sum.EDNSMW * s.calendar.StepHours
}

func (s *aggregator) buildEstimates(risks []Risk, scope indices.Scope, name string) []indices.Estimate {
	var estimates []indices.Estimate
	sum, parts := s.sumRisks(risks, nil)
	add := func(index, unit string, sum Risk, parts []Risk, toIndex func(Risk) float64) {
		byWeather := s.weather.Split(func(year int) float64 { return toIndex(parts[year]) })
		estimates = append(estimates, indices.Estimate{Scope: scope, Name: name, Index: index, Unit: unit, Value: toIndex(sum), ByWeather: byWeather})
	}
	hours, dt := s.calendar.WindowHours(), s.calendar.StepHours
	add("lolp", "", sum, parts, func(r Risk) float64 { return min(1, r.LOLP*dt/hours) })
	add("lole_hours", "h/yr", sum, parts, func(r Risk) float64 { return r.LOLP * dt })
	if s.peaks != nil {
		sum, parts := s.sumRisks(risks, func(m snapshot) bool { return s.peaks[m.weather][m.step] })
		add("lole_peak_days", "d/yr", sum, parts, func(r Risk) float64 { return r.LOLP })
	}
	add("eens_mwh", "MWh/yr", sum, parts, func(r Risk) float64 { return r.EDNSMW * dt })
	add("edns_mw", "MW", sum, parts, func(r Risk) float64 { return r.EDNSMW * dt / hours })
	add("neue_ppm", "ppm", sum, parts, func(r Risk) float64 { return 1e6 * divideOrZero(r.EDNSMW*dt, s.demandMWh) })
	return estimates
}

// frequencyEstimates returns lolf and lold_hours. parts holds each weather year's contribution to lolf.
func (s *aggregator) frequencyEstimates(risks []Risk, lolf float64, parts []float64) []indices.Estimate {
	lole, _ := s.annualIndices(risks)
	return []indices.Estimate{
		{Scope: indices.System, Index: "lolf", Unit: "1/yr", Value: lolf, ByWeather: s.weather.Split(func(year int) float64 { return parts[year] })},
		{Scope: indices.System, Index: "lold_hours", Unit: "h", Value: divideOrZero(lole, lolf)},
	}
}

// divideOrZero returns a / b, or 0 if b ≤ 0.
func divideOrZero(a, b float64) float64 {
	if b <= 0 {
		return 0
	}
	return a / b
}

func (s *aggregator) arrangeByStep(risks []Risk) [][]Risk {
	years := make([][]Risk, len(s.calendar.Weather))
	for weather := range years {
		years[weather] = make([]Risk, s.calendar.Steps)
	}
	for i, m := range s.snapshots {
		years[m.weather][m.step] = risks[i]
	}
	return years
}
