package inventory

import (
	"fmt"
	"strings"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/grid/outage"
	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/schemas"
)

// applyLoadLevels makes each area's levels a further independent draw of years, which every method then averages over.
// It comes last, since schedules and the system's own figures follow the forecast.
func (k *compiler) applyLoadLevels() error {
	for rest := k.loadLevels; len(rest) > 0; {
		n := 1
		for n < len(rest) && optional.Or(rest[n].Area, "") == optional.Or(rest[0].Area, "") {
			n++
		}
		if err := k.applyAreaLevels(rest[:n]); err != nil {
			return k.locate("load_uncertainty", fmt.Errorf("load_uncertainty: %w", err))
		}
		rest = rest[n:]
	}
	return nil
}

// applyAreaLevels multiplies the calendar's years by the levels of one area.
func (k *compiler) applyAreaLevels(levels []schemas.LoadLevel) error {
	s, area := k.system, levels[0].Area
	isInArea, err := k.buildAreaFilter(area)
	if err != nil {
		return err
	}
	var declared []float64
	for _, l := range levels {
		declared = append(declared, *l.Probability)
	}
	probabilities, invalid := outage.Normalise("the probabilities of the levels of "+optional.Or(area, "the system"), declared, len(declared))
	if invalid != nil {
		return invalid
	}
	years := s.Calendar.Weather
	if len(years)*len(levels) > maxWeatherYears {
		return fmt.Errorf("the levels and the weather years combine into more than %d years; use fewer levels, or one set for the whole system", maxWeatherYears)
	}
	s.Calendar.Weather = nil
	for i, l := range levels {
		for _, year := range years {
			year.Label = strings.TrimSpace(fmt.Sprintf("%s %s×%g", year.Label, optional.Or(area, "load"), *l.Scale))
			year.Weight *= probabilities[i]
			s.Calendar.Weather = append(s.Calendar.Weather, year)
		}
	}
	scaled := map[*grid.Profile]*grid.Profile{}
	for i := range s.Loads {
		load := &s.Loads[i]
		if load.Fixed || !isInArea(load.Bus) {
			continue
		}
		if load.Profile.IsFitted() {
			return fmt.Errorf("load %q follows a fitted model, which cannot take levels; use load_forecast_error, or a series", load.Name)
		}
		if scaled[load.Profile] == nil {
			leveled := &grid.Profile{}
			for _, l := range levels {
				level := k.materializeProfile(load.Profile).Map(func(x float64) float64 { return x * *l.Scale })
				for weather := range years {
					leveled.Years = append(leveled.Years, level.Year(weather))
				}
			}
			scaled[load.Profile] = leveled
		}
		load.Profile = scaled[load.Profile]
	}
	return nil
}
