package grid

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

// DemandMW returns the forecast customer demand in each step of a weather year, summed over the buses for which
// includeBus is true. A nil includeBus selects all buses.
func (s *System) DemandMW(weather int, includeBus func(bus int) bool) []float64 {
	// Most loads share a few profiles, so sum their MW by profile first.
	var profiles []*Profile
	sizeMW := map[*Profile]float64{}
	for i := range s.Loads {
		l := &s.Loads[i]
		if l.Fixed || l.Reserve || includeBus != nil && !includeBus(l.Bus) {
			continue
		}
		if _, seen := sizeMW[l.Profile]; !seen {
			profiles = append(profiles, l.Profile)
		}
		sizeMW[l.Profile] += l.MW
	}
	demand := make([]float64, s.Calendar.Steps)
	for _, p := range profiles {
		portable.AddScaled(demand, sizeMW[p], p.Means(&s.Calendar, weather))
	}
	return demand
}

// Means returns [Profile.Mean] for each step. The caller must not modify the result.
func (p *Profile) Means(c *Calendar, weather int) []float64 {
	if p == nil {
		return slices.Repeat([]float64{1}, c.Steps)
	}
	if p.Model == nil {
		return p.Year(weather)
	}
	means, cellMeans := make([]float64, c.Steps), p.Model.CellMeans()
	for step := range means {
		means[step] = cellMeans[p.Model.CellIndex(c, step)]
	}
	return means
}

// DemandMWh returns the expected demand in the calendar's window, summed over the buses for which includeBus is true.
func (s *System) DemandMWh(includeBus func(bus int) bool) float64 {
	var total float64
	for weather, year := range s.Calendar.Weather {
		demand := s.DemandMW(weather, includeBus)
		var sum float64
		for _, span := range s.Calendar.Window() {
			for _, mw := range demand[span.Start:span.End] {
				sum += mw
			}
		}
		total += float64(year.Weight * sum)
	}
	return total * s.Calendar.StepHours
}

// PeakDemandMW returns the maximum of [System.DemandMW] over all weather years, or 0 if that is greater.
func (s *System) PeakDemandMW(includeBus func(bus int) bool) (peakMW float64) {
	for weather := range s.Calendar.Weather {
		peakMW = max(peakMW, slices.Max(s.DemandMW(weather, includeBus)))
	}
	return peakMW
}

// DailyPeaks marks the first step of each day at which demand is highest.
func (c *Calendar) DailyPeaks(demandMW []float64) []bool {
	peaks := make([]bool, c.Steps)
	for day := range c.Days() {
		span := c.DaySpan(day)
		peak := span.Start
		for step := span.Start; step < span.End; step++ {
			if demandMW[step] > demandMW[peak] {
				peak = step
			}
		}
		peaks[peak] = true
	}
	return peaks
}

// HasDailyPeaks reports whether each day's peak step is deterministic. It is false if any load follows a fitted model.
func (s *System) HasDailyPeaks() bool {
	return !slices.ContainsFunc(s.Loads, func(l Load) bool { return l.Profile.IsFitted() })
}
