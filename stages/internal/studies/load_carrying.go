package studies

import (
	"errors"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/planning/credit"
	"github.com/headroom-ra/headroom/internal/simulation/variance"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/methods"
	"github.com/headroom-ra/headroom/stages/internal/page"
)

// minTarget is well above the probabilities that outage tables truncate.
const minTarget = 1e-20

type loadCarryingSettings struct {
	System pipeline.Input `name:"system,required" kinds:"system matpower rts_gmlc pras pypsa" doc:"The system, whose loads are all scaled by one factor."`
	Target float64        `name:"target,required" doc:"The upper limit of the index, in its own unit."`
	searchSettings
}

func init() {
	page.Add(&Kinds, pipeline.Spec[loadCarryingSettings]{
		Name: "load_carrying", Revision: 4, UsesSeed: true,
		Summary: "Finds the highest peak load at which an index meets a target.",
		Doc:     "With a Monte Carlo method, every trial uses the same random numbers.",
		Example: `stage "load_carrying" "standard" {
  system = system.rts
  index  = "lole_hours"
  target = 2.4
}`,
		Tables: []schemas.Schema{schemas.Findings, schemas.Trials},
		Attributes: slices.Concat(declareFindingAttributes("peak", "The highest peak of the year that meets the target."), []pipeline.Attribute{
			{Name: "margin_mw", Type: pipeline.Estimate, Unit: "MW", Doc: "peak_mw less the peak as it is: a surplus or, if negative, a deficit."},
			{Name: "achieved", Type: pipeline.Estimate, Doc: "The index at peak_mw. It is below the target where the index jumps past it."},
		}, searchAttributes),
		Tasks:   methods.SimulationTasks,
		Check:   func(s *loadCarryingSettings) error { return errors.Join(s.checkTarget(), s.checkSearch()) },
		Resolve: func(c *pipeline.Context, s *loadCarryingSettings) error { return s.resolveSearch(c, s.System) },
		ValidateInputs: func(c *pipeline.Context, s *loadCarryingSettings) error {
			system, err := s.loadSystem(c, s.System)
			if err == nil {
				_, err = s.newIndexEvaluator(c, system)
			}
			return err
		},
		Run: runLoadCarrying,
	})
}

func (s *loadCarryingSettings) checkTarget() error {
	switch {
	case s.Target < minTarget:
		return pipeline.Errorf(&s.Target, "a target of %g cannot be reached, since any load has some risk; give one above 0, and no smaller than %g", s.Target, minTarget)
	case s.Index == "lolp" && s.Target >= 1:
		return pipeline.Errorf(&s.Target, "lolp cannot exceed a target of %g, so no peak reaches it; write 0.02 for 2%%", s.Target)
	default:
		return nil
	}
}

func runLoadCarrying(c *pipeline.Context, s *loadCarryingSettings) error {
	system, err := s.loadSystem(c, s.System)
	if err != nil {
		return err
	}
	growth, err := s.buildGrowth(system, s.System)
	if err != nil {
		return err
	}
	m, err := s.newIndexEvaluator(c, system)
	if err != nil {
		return err
	}
	m.sources[system] = s.System.Result()
	peak, err := s.findMaxPeak(m, growth)
	if err != nil {
		return err
	}
	c.Add(schemas.Findings.Build([]schemas.Finding{m.recordFinding("peak", s.Target, peak.Estimate)}), schemas.Trials.Build(buildTrialRows("system", peak.Trials)))
	c.Set("margin_mw", results.Estimate{Value: peak.MW - growth.PeakMW, StdError: peak.StdError(), Unit: "MW"})
	c.Set("achieved", m.toResultEstimate(peak.Reading))
	return m.reportResult(growth.ScaleToPeak(peak.MW))
}

// buildGrowth returns the loads that a search scales. If area is omitted, their peak is the attribute peak_mw of
// input.
func (s *searchSettings) buildGrowth(system *grid.System, input pipeline.Input) (credit.Growth, error) {
	g := credit.NewGrowth(system, func(bus int) bool { return s.isInArea(&system.Buses[bus]) })
	if peakMW, ok := input.Result().Attributes()["peak_mw"].(results.Number); ok && s.Area == "" {
		g.PeakMW = float64(peakMW)
	}
	if g.PeakMW <= 0 {
		return g, pipeline.Errorf(&s.Area, "there is no demand to measure against; give a load a peak_mw above 0")
	}
	return g, nil
}

// findMaxPeak searches for the highest peak that meets the target. The sample count for a COV target depends on the
// peak, so it starts with a short run and repeats the search with the count that each solution needs.
func (s *loadCarryingSettings) findMaxPeak(m *indexEvaluator, growth credit.Growth) (credit.PeakResult, error) {
	isAdaptive, guessMW := m.isSampled() && m.samples == 0, growth.PeakMW
	if isAdaptive {
		m.samples = min(m.goal.Samples, map[string]int64{"smcs": 256, "nsmcs": 1 << 16}[m.method])
	} else if years := variance.PilotYears(len(growth.System.Calendar.Weather)); m.IsFocused() && m.samples >= variance.MinRunToPilotRatio*years {
		// Fit the focus near the solution, which a search of pilot length approximates. Any error here recurs in the
		// loop below.
		m.samples = years
		if pilotPeak, err := m.newSearch().FindMaxPeak(growth, s.Target, guessMW); err == nil {
			guessMW = pilotPeak.MW
		}
		m.samples = m.goal.Samples
	}
	for {
		peak, err := m.newSearch().FindMaxPeak(growth, s.Target, guessMW)
		switch trials := peak.Trials; {
		case errors.Is(err, credit.ErrAlwaysAbove):
			return peak, pipeline.Errorf(&s.Target, "the target of %g cannot be reached: %s is %v even with a peak of %g MW; raise the target or add capacity",
				s.Target, s.Index, m.toResultEstimate(trials[0].Reading), trials[0].MW)
		case errors.Is(err, credit.ErrNeverAbove):
			last := trials[len(trials)-1]
			return peak, pipeline.Errorf(&s.Target, "the target of %g cannot be reached: %s is only %v even with a peak of %.0f MW; lower the target",
				s.Target, s.Index, m.toResultEstimate(last.Reading), last.MW)
		case err != nil || !isAdaptive:
			return peak, err
		}
		// A trial just above the solution is certain to have shortfalls.
		above := peak.Trials[slices.IndexFunc(peak.Trials, func(t credit.Trial) bool { return t.MW > peak.MW })]
		goal := m.goal
		goal.Samples = min(goal.Samples, 64*m.samples)
		focus := m.focus
		run, err := m.runVariant(growth.ScaleToPeak(above.MW), goal)
		if err != nil || run.Sums.Samples <= m.samples && m.focus == focus {
			return peak, err
		}
		// A 25% margin on the sample count usually avoids another iteration.
		m.samples, guessMW = min(m.goal.Samples, run.Sums.Samples+run.Sums.Samples/4), peak.MW
	}
}
