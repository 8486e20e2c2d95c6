package powerflow

import (
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
)

// FindPeakStep returns the first step, of any weather year, at which demand is highest within the calendar's window.
func FindPeakStep(s *grid.System) (weather, step int) {
	steps := s.Calendar.WindowSteps()
	if !slices.ContainsFunc(s.Loads, func(l grid.Load) bool { return l.Profile != nil }) {
		return 0, steps[0]
	}
	peakMW := math.Inf(-1)
	for year := range s.Calendar.Weather {
		demand := s.DemandMW(year, nil)
		for _, t := range steps {
			if demand[t] > peakMW {
				peakMW, weather, step = demand[t], year, t
			}
		}
	}
	return weather, step
}
