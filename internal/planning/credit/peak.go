package credit

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
)

// Growth scales some of a system's loads, and thus their peak.
type Growth struct {
	System *grid.System
	// BusFilter selects the buses whose loads are scaled; nil selects all. PeakMW is their unscaled peak, and is
	// positive.
	BusFilter func(bus int) bool
	PeakMW    float64
}

// NewGrowth returns the growth of the loads at the buses that busFilter selects. A load that follows a fitted model
// counts at its nominal MW.
func NewGrowth(s *grid.System, busFilter func(bus int) bool) Growth {
	g, series := Growth{System: s, BusFilter: busFilter}, s.Clone()
	series.Loads = slices.DeleteFunc(series.Loads, func(l grid.Load) bool { return l.Profile.IsFitted() })
	g.PeakMW = series.PeakDemandMW(busFilter)
	for _, l := range s.Loads {
		if l.Profile.IsFitted() && !l.Fixed && !l.Reserve && (busFilter == nil || busFilter(l.Bus)) {
			g.PeakMW += l.MW
		}
	}
	return g
}

// ScaleToPeak returns the variant whose selected loads have the given peak.
func (g Growth) ScaleToPeak(peakMW float64) Variant {
	v := Variant{g.System, Change{FromMW: g.PeakMW, ToMW: peakMW}}
	for bus := range g.System.Buses {
		if g.BusFilter != nil && g.BusFilter(bus) {
			v.Buses = append(v.Buses, bus)
		}
	}
	if len(v.Buses) == len(g.System.Buses) {
		v.Buses = nil
	}
	return v
}

// PeakResult is the result of FindMaxPeak.
type PeakResult struct {
	Estimate
	// Reading is the index at that peak. If the index is a step function, it may be well below the target.
	Reading Reading
	Trials  []Trial
}

// FindMaxPeak returns the highest peak at which the index does not exceed target, searching from guessMW. With
// [ErrAlwaysAbove] or [ErrNeverAbove], the result still lists the trials.
func (s Search) FindMaxPeak(g Growth, target, guessMW float64) (PeakResult, error) {
	c := s.newCurve(g.PeakMW, g.ScaleToPeak)
	_, totalMW := sumInstalledMW(g.System)
	c.minTicks, c.maxTicks = 1, c.toTicks(min(1000*max(totalMW, g.PeakMW), 1e15/c.ticksPerMW))+1
	c.start = min(max(c.minTicks, c.toTicks(guessMW)), c.maxTicks)
	solution, err := c.findMaxLoad(target)
	if err != nil {
		return PeakResult{Trials: c.listTrials()}, err
	}
	var stdError float64
	if solution.Value > 0 { // with no shortfall sampled, StdError is only a bound
		stdError = solution.StdError
	}
	estimate, err := c.estimateInterval(solution.ticks, target, stdError)
	return PeakResult{estimate, solution.Reading, c.listTrials()}, err
}
