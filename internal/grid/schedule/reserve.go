package schedule

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
)

// NetLoadMW returns, for each step of a weather year, the forecast load minus the expected output of the units that
// includeUnit accepts, at the buses that includeBus accepts. Scheduled pumping counts as load, and a unit on
// maintenance has no output.
func NetLoadMW(s *grid.System, weather int, includeBus func(bus int) bool, includeUnit func(unit int) bool) []float64 {
	net := s.DemandMW(weather, includeBus)
	for i := range s.Loads {
		if l := &s.Loads[i]; l.Fixed && includeBus(l.Bus) {
			for step, value := range l.Profile.Means(&s.Calendar, weather) {
				net[step] += float64(l.MW * value)
			}
		}
	}
	var constantMW float64
	for i := range s.Units {
		switch u := &s.Units[i]; {
		case !includeBus(u.Bus) || !includeUnit(i):
		case u.Outages != nil && u.Outages.OutageRate != nil:
			for step, value := range u.Profile.Means(&s.Calendar, weather) {
				net[step] -= float64(u.OfferMW(step, value, 0) * getAvailability(u, weather, step))
			}
		case u.Profile == nil:
			mw := float64(u.CapacityMW * u.Outages.MeanLevel())
			constantMW += mw
			for _, span := range u.Maintenance {
				for step := span.Start; step < span.End; step++ {
					net[step] += mw
				}
			}
		default:
			level, values := u.Outages.MeanLevel(), u.Profile.Means(&s.Calendar, weather)
			first := 0
			for _, outage := range append(slices.Clip(u.Maintenance), grid.Span{Start: len(net)}) {
				subtractOutput(net[first:outage.Start], values[first:], u.CapacityMW, level)
				first = outage.End
			}
		}
	}
	for step := range net {
		net[step] -= constantMW
	}
	return net
}

// getAvailability returns the expected share of a unit's offer that forced outages leave in a step.
func getAvailability(u *grid.Unit, weather, step int) float64 {
	if u.Outages != nil && u.Outages.OutageRate != nil {
		return 1 - u.Outages.OutageRate.Year(weather)[step]
	}
	return u.Outages.MeanLevel()
}

func subtractOutput(netMW, profile []float64, capacityMW, level float64) {
	for step, value := range profile[:len(netMW)] {
		netMW[step] -= float64(float64(capacityMW*value) * level)
	}
}

// MeanOutputMW returns what a unit is expected to offer, on average, when not on maintenance.
func MeanOutputMW(c *grid.Calendar, u *grid.Unit) float64 {
	if u.Profile == nil {
		return u.CapacityMW * u.Outages.MeanLevel()
	}
	var mean float64
	for weather, year := range c.Weather {
		var sum float64
		for _, value := range u.Profile.Means(c, weather) {
			sum += value
		}
		mean += float64(year.Weight * sum)
	}
	return u.CapacityMW * u.Outages.MeanLevel() * mean / float64(c.Steps)
}
