package studies

import (
	"errors"
	"maps"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/planning/credit"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/methods"
	"github.com/headroom-ra/headroom/stages/internal/page"
)

type capacityCreditSettings struct {
	Base   pipeline.Input `name:"base,required" kinds:"system matpower rts_gmlc pras pypsa" doc:"The system without the resource."`
	System pipeline.Input `name:"system,required" kinds:"system matpower rts_gmlc pras pypsa" doc:"The system with it."`
	Place  string         `name:"place" oneof:"resource demand" doc:"Where on a network the load and the perfect unit go: where installed capacity differs, or in proportion to demand. Unless given, the first if capacity differs and no area is named."`
	searchSettings
}

func init() {
	page.Add(&Kinds, pipeline.Spec[capacityCreditSettings]{
		Name: "capacity_credit", Revision: 4, UsesSeed: true,
		Summary: "Finds the ELCC and the EFC of the difference between two systems.",
		Doc:     "With a Monte Carlo method, both systems and every trial use the same random numbers.",
		Example: `stage "capacity_credit" "wind" {
  base   = system.rts
  system = system.windy
  index  = "eens_mwh"
}`,
		Tables: []schemas.Schema{schemas.Findings, schemas.Trials},
		Attributes: slices.Concat(
			declareFindingAttributes("elcc", "Effective load-carrying capability: the constant load that brings the system's index back to the base's."),
			declareFindingAttributes("efc", "Equivalent firm capacity: the perfect unit that brings the base's index to the system's."),
			[]pipeline.Attribute{
				{Name: "added_mw", Type: pipeline.Number, Unit: "MW", Doc: "The system's installed capacity, stores included, less the base's."},
				{Name: "elcc_share", Type: pipeline.Estimate, Doc: "elcc_mw over added_mw. It is not set if that is 0."},
				{Name: "base_index", Type: pipeline.Estimate, Doc: "The index of the base."},
				{Name: "system_index", Type: pipeline.Estimate, Doc: "The index of the system."},
			}, searchAttributes),
		Tasks: methods.SimulationTasks,
		Check: func(s *capacityCreditSettings) error { return s.checkSearch() },
		Resolve: func(c *pipeline.Context, s *capacityCreditSettings) error {
			return s.resolveSearch(c, s.Base, s.System)
		},
		ValidateInputs: func(c *pipeline.Context, s *capacityCreditSettings) error {
			base, system, err := s.loadSystems(c)
			if err == nil {
				_, err = s.newIndexEvaluator(c, base, system)
			}
			return err
		},
		Run: runCapacityCredit,
	})
}

func runCapacityCredit(c *pipeline.Context, s *capacityCreditSettings) error {
	base, system, err := s.loadSystems(c)
	if err != nil {
		return err
	}
	growth, err := s.buildGrowth(base, s.Base)
	if err != nil {
		return err
	}
	shares, err := s.computeShares(c, base, system)
	if err != nil {
		return err
	}
	m, err := s.newIndexEvaluator(c, base, system)
	if err != nil {
		return err
	}
	m.sources[base], m.sources[system] = s.Base.Result(), s.System.Result()
	// Fit the focus on the system with more stores, since it mainly saves storage dispatch.
	variants := []credit.Variant{{System: base}, {System: system}}
	if len(system.Stores) > len(base.Stores) {
		slices.Reverse(variants)
	}
	if m.isSampled() && m.samples == 0 {
		for _, variant := range variants {
			run, err := m.runVariant(variant, m.goal)
			if err != nil {
				return err
			}
			m.samples = max(m.samples, run.Sums.Samples)
		}
	}
	if err := m.fitFocus(variants[0]); err != nil {
		return err
	}
	if err := s.addCredits(m, m.newSearch().Compare(base, system, shares, growth.PeakMW), credit.AddedMW(base, system)); err != nil {
		return err
	}
	return m.reportResult(credit.Variant{System: base}, credit.Variant{System: system})
}

// loadSystems returns both systems with the same weather years, so that their samples are paired.
func (s *capacityCreditSettings) loadSystems(c *pipeline.Context) (base, system *grid.System, err error) {
	if base, err = s.loadSystem(c, s.Base); err != nil {
		return nil, nil, err
	}
	if system, err = s.loadSystem(c, s.System); err != nil {
		return nil, nil, err
	}
	a, b := &base.Calendar, &system.Calendar
	switch {
	case a.WindowHours() != b.WindowHours():
		err = pipeline.Errorf(&s.System, "%s has a study year of %g hours and %s one of %g; give both the same load", s.Base, a.WindowHours(), s.System, b.WindowHours())
	case len(a.Weather) == 1:
		a.Weather = b.Weather
	case len(b.Weather) == 1:
		b.Weather = a.Weather
	case !slices.Equal(a.Weather, b.Weather):
		err = pipeline.Errorf(&s.System, "%s and %s have different weather years; give both the same years", s.Base, s.System)
	}
	return base, system, err
}

func (s *capacityCreditSettings) computeShares(c *pipeline.Context, base, system *grid.System) (credit.Shares, error) {
	if s.NetworkName() != methods.CopperPlate && (s.Place == "resource" || s.Place == "" && s.Area == "") {
		if shares := credit.SharesByCapacity(base, system); shares != nil {
			c.Notef(`the load and the perfect unit go where the capacity differs, at %s; place = "demand" spreads them`, formatQuotedList(slices.Sorted(maps.Keys(shares))))
			return shares, nil
		}
		if s.Place != "" {
			return nil, pipeline.Errorf(&s.Place, `installed capacity does not differ at nodes that both systems have; use place = "demand"`)
		}
	}
	shares := credit.SharesByDemand(base, system, s.isInArea)
	if shares == nil {
		return nil, pipeline.Errorf(&s.System, "%s has none of the nodes at which %s has demand; build it with base = %[2]s", s.System, s.Base)
	}
	if s.NetworkName() != methods.CopperPlate && s.Place == "" && len(shares) > 1 {
		c.Notef("the load and the perfect unit are spread over the nodes in proportion to demand")
	}
	return shares, nil
}

func (s *capacityCreditSettings) addCredits(m *indexEvaluator, comparison *credit.Comparison, addedMW float64) error {
	before, after, err := comparison.Readings()
	if err != nil {
		return err
	}
	m.c.Set("added_mw", results.Number(addedMW))
	m.c.Set("base_index", m.toResultEstimate(before))
	m.c.Set("system_index", m.toResultEstimate(after))
	var findings []schemas.Finding
	var missing []error
	for _, measure := range []struct {
		name  string
		input *pipeline.Input
		level credit.Reading
		find  func() (credit.Estimate, error)
	}{{"elcc", &s.Base, before, comparison.ELCC}, {"efc", &s.System, after, comparison.EFC}} {
		if m.isSampled() && measure.level.Value == 0 {
			missing = append(missing, pipeline.Errorf(measure.input, "there is no %s_mw, since %s saw no shortfall in %s; sample more, or raise the load", measure.name, m.method, measure.input))
			continue
		}
		f, err := measure.find()
		switch {
		case errors.Is(err, credit.ErrNeverAbove):
			missing = append(missing, pipeline.Errorf(measure.input, `there is no %s_mw, since %s is so short that more load cannot raise its %s; use index = "eens_mwh"`, measure.name, measure.input, s.Index))
		case errors.Is(err, credit.ErrAlwaysAbove):
			missing = append(missing, pipeline.Errorf(measure.input, `there is no %s_mw, since no perfect unit at that place brings %s down to that of %s; try place = "demand"`, measure.name, s.Index, measure.input))
		case err != nil:
			return err
		default:
			findings = append(findings, m.recordFinding(measure.name, measure.level.Value, f))
			if measure.name == "elcc" && addedMW != 0 {
				m.c.Set("elcc_share", results.Estimate{Value: f.MW / addedMW, StdError: f.StdError() / max(addedMW, -addedMW)})
			}
		}
	}
	if len(findings) == 0 {
		return errors.Join(missing...)
	}
	for _, err := range missing {
		m.c.Warnf("%v", err)
	}
	base, system := comparison.Trials()
	m.c.Add(schemas.Findings.Build(findings), schemas.Trials.Build(append(buildTrialRows("base", base), buildTrialRows("system", system)...)))
	return nil
}
