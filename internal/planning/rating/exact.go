package rating

import (
	"context"
	"fmt"

	"github.com/headroom-ra/headroom/internal/analytic/copt"
	"github.com/headroom-ra/headroom/internal/grid"
)

// maxUnitSignatures is the maximum number of distinct random units for which convolution is the default. Each costs one
// convolution.
const maxUnitSignatures = 200

// CheckExact returns an error if s cannot be rated by convolution.
func CheckExact(s *grid.System) error {
	if len(s.Connections) > 0 {
		return fmt.Errorf("analytic cannot rate what is behind connection %q; use smcs or nsmcs", s.Connections[0].Name)
	}
	for i := range s.Units {
		if s.Units[i].ForecastError != 0 {
			return fmt.Errorf("analytic cannot rate %q, which has a forecast error; use smcs or nsmcs", s.Units[i].Name)
		}
	}
	return copt.Check(s)
}

// IsExactSuitable reports whether s passes CheckExact and has at most maxUnitSignatures distinct units.
func IsExactSuitable(s *grid.System) bool {
	signatures := map[string]bool{}
	for i := range s.Units {
		signatures[getUnitSignature(&s.Units[i])] = true
	}
	return CheckExact(s) == nil && len(signatures) <= maxUnitSignatures
}

// getUnitSignature returns a key that is equal for units with the same output distribution, and empty for a
// deterministic unit.
func getUnitSignature(u *grid.Unit) string {
	if !u.Outages.Varies() && !u.Profile.IsFitted() {
		return ""
	}
	return fmt.Sprintf("%v %p %v %v %v %p", u.CapacityMW, u.Profile, u.Maintenance, u.Outages.Levels, u.Outages.Probabilities, u.Outages.OutageRate)
}

// RateExact rates the classes by convolution on the copper plate, where without stores the rating equals the direct
// one. It also returns the coarsest rounding, or nil.
//
// A unit's expected output X in shortfall steps is E[X] · P′(shortfall), where P′ weights each of its states by its
// output.
func RateExact(ctx context.Context, problem *Problem, cache *copt.Cache) ([]Period, *copt.Rounding, error) {
	l := &layout{problem: problem, parts: problem.buildParts()}
	s, periods, sums := problem.buildBaseSystem(l.parts), problem.listStepPeriods(), l.newSums(1)
	calendar, options := &s.Calendar, copt.Options{SkipFrequency: true, SkipBounds: true, Cache: cache}
	base, err := copt.Evaluate(ctx, s, options)
	if err != nil {
		return nil, nil, err
	}
	sums.Rounds[0] = 1
	steps := calendar.WindowSteps()
	// sumByPeriod sums quantity over the steps of each period, weighted by step length and weather probability.
	sumByPeriod := func(risks [][]copt.Risk, quantity func(risk copt.Risk, weather, step int) float64) []float64 {
		totals := make([]float64, l.countPeriods())
		for weather, year := range calendar.Weather {
			for _, step := range steps {
				x := float64(year.Weight * calendar.StepHours * quantity(risks[weather][step], weather, step))
				for _, period := range periods[step] {
					totals[period] += x
				}
			}
		}
		return totals
	}
	addTotals := func(factor float64, totals []float64, measures ...int) {
		for period, x := range totals {
			for _, measure := range measures {
				l.getTotals(sums, 0, period)[measure] += float64(factor * x)
			}
		}
	}
	shortfallHours := sumByPeriod(base.Risks, func(r copt.Risk, _, _ int) float64 { return r.LOLP })
	addTotals(1, shortfallHours, hours)
	addTotals(1, sumByPeriod(base.Risks, func(r copt.Risk, _, _ int) float64 { return r.EDNSMW }), energy)
	outputBySignature := map[string][]float64{}
	for i, p := range l.parts {
		addTotals(1, shortfallHours, l.getPartIndex(i, areaHours))
		addTotals(p.mw, shortfallHours, l.getPartIndex(i, savedIfPerfect))
		outputMeasures := []int{l.getPartIndex(i, saved), l.getPartIndex(i, output), l.getPartIndex(i, areaOutput)}
		for _, unit := range p.units {
			u, signature := &problem.System.Units[unit], getUnitSignature(&s.Units[unit])
			if signature == "" || outputBySignature[signature] == nil || p.class == problem.Candidate {
				result := base
				if signature != "" {
					if result, err = copt.Evaluate(ctx, buildSizeBiasedSystem(s, unit), options); err != nil {
						return nil, nil, err
					}
				}
				means, level := computeProfileMeans(calendar, u.Profile), u.Outages.MeanLevel()
				outputBySignature[signature] = sumByPeriod(result.Risks, func(r copt.Risk, weather, step int) float64 {
					if rate := u.Outages.OutageRate; rate != nil {
						level = 1 - rate.Year(weather)[step]
					}
					return r.LOLP * level * u.OfferMW(step, means[weather][step], 0)
				})
			}
			addTotals(1, outputBySignature[signature], outputMeasures...)
		}
		for _, load := range p.loads {
			pump := &problem.System.Loads[load]
			addTotals(-1, sumByPeriod(base.Risks, func(r copt.Risk, weather, step int) float64 {
				return r.LOLP * pump.Profile.Times(pump.MW, weather, step)
			}), outputMeasures...)
		}
	}
	return l.ComputePeriods(sums), base.Rounding, nil
}

func computeProfileMeans(c *grid.Calendar, p *grid.Profile) (years [][]float64) {
	for weather := range c.Weather {
		if weather > 0 && (p == nil || p.IsFitted()) {
			years = append(years, years[0])
		} else {
			years = append(years, p.Means(c, weather))
		}
	}
	return years
}

// buildSizeBiasedSystem returns a copy of s in which the outage states of unit, and its fitted model, are weighted by
// their output.
func buildSizeBiasedSystem(s *grid.System, unit int) *grid.System {
	s = s.Clone()
	u := &s.Units[unit]
	if d := biasBySize(grid.Distribution{Values: u.Outages.Levels, Probabilities: u.Outages.Probabilities}); u.Outages.Varies() {
		u.Outages = &grid.Chain{Levels: d.Values, Probabilities: d.Probabilities}
	}
	if !u.Profile.IsFitted() {
		return s
	}
	model, biased := u.Profile.Model, &grid.Profile{Model: u.Profile.Model.MapCells(biasBySize)}
	for i := range s.Units {
		if p := &s.Units[i].Profile; (*p).IsFitted() && (*p).Model == model {
			*p = biased
		}
	}
	for i := range s.Loads {
		if p := &s.Loads[i].Profile; (*p).IsFitted() && (*p).Model == model {
			*p = biased
		}
	}
	return s
}

// biasBySize returns d with each probability multiplied by its value and normalised. It returns d if its mean is not
// positive.
func biasBySize(d grid.Distribution) grid.Distribution {
	mean := d.Mean()
	if mean <= 0 {
		return d
	}
	var biased grid.Distribution
	for i, x := range d.Values {
		if x > 0 {
			biased.Values, biased.Probabilities = append(biased.Values, x), append(biased.Probabilities, d.Probabilities[i]*x/mean)
		}
	}
	return biased
}
