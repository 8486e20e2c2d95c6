package copt

import (
	"fmt"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
)

// foldConnections returns s with each connection's limit applied to the profiles of its units, which are curtailed pro
// rata. This is exact only for deterministic units, so it returns an error for any other.
func foldConnections(s *grid.System) (*grid.System, error) {
	if len(s.Connections) == 0 {
		return s, nil
	}
	if err := Check(s); err != nil {
		return nil, err
	}
	s = s.Clone()
	for _, c := range s.Connections {
		for _, i := range c.Units {
			if u := &s.Units[i]; u.Outages.Varies() || u.Profile.IsFitted() || u.ForecastError != 0 {
				return nil, fmt.Errorf("an exact method cannot model connection %q, since the output of %q is random; use nsmcs or smcs", c.Name, u.Name)
			}
		}
		clipped := make([]grid.Profile, len(c.Units))
		for weather := range s.Calendar.Weather {
			offeredMW := make([]float64, s.Calendar.Steps)
			for j, i := range c.Units {
				u := &s.Units[i]
				year := slices.Clone(u.Profile.Means(&s.Calendar, weather))
				for step, value := range year {
					offeredMW[step] += float64(u.OfferMW(step, value, 0) * u.Outages.MeanLevel())
				}
				clipped[j].Years = append(clipped[j].Years, year)
			}
			for step, mw := range offeredMW {
				if limitMW := c.LimitMW.At(weather, step); mw > limitMW {
					for j := range clipped {
						clipped[j].Years[weather][step] *= limitMW / mw
					}
				}
			}
		}
		for j, i := range c.Units {
			s.Units[i].Profile = &clipped[j]
		}
	}
	s.Connections = nil
	return s, nil
}
