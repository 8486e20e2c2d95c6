package studies

import (
	"cmp"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/methods"
	"github.com/headroom-ra/headroom/stages/internal/page"
)

type standardSettings struct {
	Index    string   `name:"index" oneof:"lolp lole_hours lole_days lole_peak_days eens_mwh edns_mw neue_ppm lolf peak_mw longest_hours" doc:"The index to limit. With quantile or cvar, a year's own figure: lole_hours, lole_days, eens_mwh, lolf, peak_mw or longest_hours."`
	Limit    *float64 `name:"limit" min:"0" doc:"Its upper limit, in its own unit."`
	Area     string   `name:"area" doc:"The area that it applies to; the whole system if left out."`
	Quantile *float64 `name:"quantile" above:"0" below:"1" doc:"Makes it a tail: this share of years must keep within the limit."`
	CVaR     *float64 `name:"cvar" above:"0" below:"1" doc:"Makes it a tail: the mean of the years beyond this quantile must keep within the limit."`

	VoLL         *float64 `name:"voll_per_mwh" above:"0" doc:"The value of lost load (VoLL), in any currency. With cone_per_mw_year it gives the limit, in lole_hours."`
	CONE         *float64 `name:"cone_per_mw_year" above:"0" doc:"The fixed cost of new entry (CONE), for each MW that is firm, in the currency of voll_per_mwh."`
	VariableCost float64  `name:"variable_cost_per_mwh" min:"0" doc:"What the new entrant costs to run."`
}

func init() {
	page.Add(&Kinds, pipeline.Spec[standardSettings]{
		Name: "standard", Revision: 1, RunsDuringValidation: true,
		Summary: "States a reliability standard once, for outlook, capacity_need, the methods and the report.",
		Doc: "One day in ten years is lole_days with a limit of 0.1. " +
			"From costs, the limit is the LOLE at which a further MW saves what it costs: cone_per_mw_year ÷ (voll_per_mwh − variable_cost_per_mwh).",
		Example: `stage "standard" "one_in_ten" {
  index = "lole_days"
  limit = 0.1
}`,
		Tables: []schemas.Schema{schemas.Standards},
		Attributes: []pipeline.Attribute{
			{Name: "criterion", Type: pipeline.Text, Doc: "The standard in words."},
			{Name: "index", Type: pipeline.Text, Doc: "The index."},
			{Name: "limit", Type: pipeline.Number, Doc: "The limit, as given or derived."},
			{Name: "unit", Type: pipeline.Text, Doc: "Its unit."},
			{Name: "area", Type: pipeline.Text, Doc: "The area. Empty for the system."},
		},
		Check: (*standardSettings).validate,
		ValidateStudy: func(c *pipeline.Context, s *standardSettings, stages []*pipeline.Stage) error {
			var systems []*results.Result
			for _, stage := range stages {
				systems = append(systems, stage.Result)
			}
			return methods.CheckTimezone(c, &s.Index, systems...)
		},
		Run: func(c *pipeline.Context, s *standardSettings) error {
			row := s.buildRow()
			c.Add(schemas.Standards.Build([]schemas.Standard{row}))
			for name, text := range map[string]string{"criterion": row.Criterion, "index": row.Index, "unit": row.Unit, "area": row.Area} {
				c.Set(name, results.Text(text))
			}
			c.Set("limit", results.Number(row.Limit))
			if c.Summaryf("%s", row.Criterion); row.Index == "lole_hours" && row.Limit == 0.1 && s.Limit != nil {
				c.Warnf(`this limits LOLE to 0.1 hours a year; for one day in ten years, use index = "lole_days"`)
			}
			return nil
		},
	})
}

func (s *standardSettings) buildRow() schemas.Standard {
	row := schemas.Standard{Index: cmp.Or(s.Index, "lole_hours"), Area: s.Area, Quantile: s.Quantile, CVaR: s.CVaR, VoLLPerMWh: s.VoLL, CONEPerMWYear: s.CONE}
	if s.Limit != nil {
		row.Limit = *s.Limit
	} else {
		row.Limit = *s.CONE / (*s.VoLL - s.VariableCost)
	}
	return methods.DescribeStandard(row)
}

func (s *standardSettings) validate() error {
	tail, yearly := s.Quantile != nil || s.CVaR != nil, []string{"lole_hours", "eens_mwh", "lolf", "peak_mw", "longest_hours", "lole_days"}
	switch {
	case s.VoLL != nil || s.CONE != nil || s.VariableCost != 0:
		return s.checkCosts()
	case s.Index == "" || s.Limit == nil:
		return pipeline.Errorf(nil, "a standard needs index and limit, or else voll_per_mwh and cone_per_mw_year")
	case s.Quantile != nil && s.CVaR != nil:
		return pipeline.Errorf(&s.CVaR, "give quantile or cvar, not both; for both, write two standards")
	case tail && !slices.Contains(yearly, s.Index), s.CVaR != nil && s.Index == "lole_days":
		return pipeline.Errorf(&s.Index, "there is no such tail of %s; use one of %s", s.Index, strings.Join(yearly[:len(yearly)-1], ", "))
	case !tail && (s.Index == "peak_mw" || s.Index == "longest_hours"):
		return pipeline.Errorf(&s.Index, "%s is a figure of one year, so it needs a tail, such as quantile = 0.99", s.Index)
	case s.Quantile != nil:
		return nil
	}
	return checkLimit(&s.Limit, s.Index, *s.Limit)
}

func (s *standardSettings) checkCosts() error {
	switch {
	case s.VoLL == nil || s.CONE == nil:
		return pipeline.Errorf(nil, "a standard from costs needs both voll_per_mwh and cone_per_mw_year")
	case s.Limit != nil || s.Quantile != nil || s.CVaR != nil:
		return pipeline.Errorf(&s.VoLL, "the costs give the limit, so leave out limit, quantile and cvar, or else the costs")
	case s.Index != "" && s.Index != "lole_hours":
		return pipeline.Errorf(&s.Index, "the costs give a limit on lole_hours, not on %s; leave index out", s.Index)
	case s.VariableCost >= *s.VoLL:
		return pipeline.Errorf(&s.VariableCost, "the entrant costs no less to run than lost load is worth, so no standard follows")
	}
	if hours := s.buildRow().Limit; hours > 1000 || hours < 0.01 {
		return pipeline.Errorf(&s.CONE, "these costs give a LOLE of %.3g h/yr; check that they are per MW-year and per MWh, not per kW or kWh", hours)
	}
	return nil
}

// checkLimit rejects a limit on a mean that no system can meet, or that every system meets.
func checkLimit(location pipeline.Location, index string, limit float64) error {
	switch {
	case limit < minTarget:
		return pipeline.Errorf(location, "a standard of %g cannot be met, since any system has some risk; give a limit above 0", limit)
	case index == "lolp" && limit >= 1:
		return pipeline.Errorf(location, "lolp cannot exceed %g, so this is no limit; write 0.02 for 2%%", limit)
	}
	return nil
}
