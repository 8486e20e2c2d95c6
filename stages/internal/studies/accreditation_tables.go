package studies

import (
	"maps"
	"slices"

	"github.com/headroom-ra/headroom/internal/planning/rating"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/inventory"
)

func toResultEstimate(e rating.Estimate, unit string) results.Estimate {
	return results.Estimate{Value: e.Value, StdError: e.StdError, Unit: unit}
}

// addResults adds the tables and attributes. periods holds the full year, and then the seasons in order of name.
func (s *accreditationSettings) addResults(c *pipeline.Context, problem *rating.Problem, periods []rating.Period) {
	var (
		ratings []schemas.Rating
		margins []schemas.Margin
		ties    []schemas.TieValue
	)
	seasons := results.Map{}
	for i, season := range append([]string{""}, slices.Sorted(maps.Keys(s.Seasons))...) {
		p := &periods[i]
		margin := schemas.Margin{Season: season, PeakMW: s.computePeakMW(c, s.Seasons[season]), EENSMWh: p.EENSMWh.Value, LOLEHours: p.LOLEHours.Value}
		marginal, direct, tieValues := results.Map{}, results.Map{}, results.Map{}
		for _, r := range p.Ratings {
			row := buildRatingRow(r, season, r.Class == problem.Candidate)
			if ratings = append(ratings, row); r.Area != "" {
				continue
			}
			if margin.InstalledMW += row.InstalledMW; r.Rating != nil {
				marginal[r.Class] = toResultEstimate(*r.Rating, "")
			} else if i == 0 {
				c.Warnf("%q has no rating and counts as 0 MW, since even perfect capacity in its place would save nothing", r.Class)
			}
			if r.Direct != nil {
				direct[r.Class] = toResultEstimate(*r.Direct, "")
			}
		}
		for _, tie := range p.Ties {
			name := problem.System.Lines[tie.Line].Name
			tieValues[name] = toResultEstimate(tie.SavedMWh, "MWh/yr")
			ties = append(ties, schemas.TieValue{Line: name, Season: season, SavedMWh: tie.SavedMWh.Value, StdError: tie.SavedMWh.StdError})
		}
		if p.EENSMWh.Value > 0 && margin.PeakMW > 0 {
			margin.AccreditedMW, margin.StdError, margin.AccreditedMargin = &p.AccreditedMW.Value, &p.AccreditedMW.StdError, new(p.AccreditedMW.Value/margin.PeakMW-1)
		} else {
			c.Notef("the season %q has no shortfall, and so no ratings", season)
		}
		if margins = append(margins, margin); i > 0 {
			seasons[season] = marginal
			continue
		}
		c.Set("ratings", marginal)
		c.Set("direct", direct)
		c.Set("ties", tieValues)
		c.Set("eens_mwh", toResultEstimate(p.EENSMWh, "MWh/yr"))
		s.setMargins(c, &margin, p.AccreditedMW)
	}
	c.Set("seasons", seasons)
	if c.Add(schemas.Ratings.Build(ratings), schemas.Margins.Build(margins)); len(ties) > 0 {
		c.Add(schemas.TieWorths.Build(ties))
	}
}

func buildRatingRow(r rating.Rating, season string, isCandidate bool) schemas.Rating {
	row := schemas.Rating{Class: r.Class, Area: r.Area, Season: season}
	if !isCandidate {
		row.InstalledMW = r.MW
	}
	if r.Rating != nil {
		row.Rating, row.RatingStdError, row.AccreditedMW = &r.Rating.Value, &r.Rating.StdError, row.InstalledMW*r.Rating.Value
	}
	if r.Direct != nil {
		row.Direct, row.DirectStdError = &r.Direct.Value, &r.Direct.StdError
	}
	return row
}

// computePeakMW returns the system's peak_mw, scaled by the ratio of the maximum demand in months to that of the year.
// nil selects all months.
func (s *accreditationSettings) computePeakMW(c *pipeline.Context, months []int) float64 {
	yearMW, _ := s.System.Result().Attributes()["peak_mw"].(results.Number)
	system, err := inventory.Shared(c, s.System)
	if months == nil || err != nil {
		return float64(yearMW)
	}
	var inMonthsMW, maxDemandMW float64
	for weather := range system.Calendar.Weather {
		for step, mw := range system.DemandMW(weather, nil) {
			if maxDemandMW = max(maxDemandMW, mw); slices.Contains(months, system.Calendar.Month(step)) {
				inMonthsMW = max(inMonthsMW, mw)
			}
		}
	}
	return float64(yearMW) * (inMonthsMW / maxDemandMW)
}

func (s *accreditationSettings) setMargins(c *pipeline.Context, year *schemas.Margin, accredited rating.Estimate) {
	computeMargin := func(mw, stdError float64) results.Estimate {
		return results.Estimate{Value: mw/year.PeakMW - 1, StdError: stdError / year.PeakMW}
	}
	c.Set("peak_mw", results.Number(year.PeakMW))
	c.Set("accredited_mw", toResultEstimate(accredited, "MW"))
	c.Set("accredited_margin", computeMargin(accredited.Value, accredited.StdError))
	if !s.Need.IsSet() {
		return
	}
	// The correlation of the two estimates is unknown, so their errors are added, which is an upper bound.
	if need, ok := s.Need.Result().Attributes()["capacity_mw"].(results.Estimate); ok {
		c.Set("required_margin", computeMargin(accredited.Value+need.Value, accredited.StdError+need.StdError))
		c.Set("required_installed_margin", computeMargin(year.InstalledMW+need.Value, need.StdError))
	}
}
