package methods

import (
	"errors"
	"slices"

	"github.com/headroom-ra/headroom/internal/simulation/collect"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/page"
)

type smcsSettings struct {
	methodSettings
	yearSettings
	Quantiles []float64 `name:"quantiles" default:"[0.5, 0.9, 0.95, 0.99]" above:"0" below:"1" doc:"The probabilities at which to give quantiles and CVaR of the yearly totals."`
	KeepYears int64     `name:"keep_years" default:"100000" min:"0" doc:"How many years the table years lists. All years count towards everything else."`

	SamplingSetting
	KeepEvents int                  `name:"keep_events" default:"100" min:"0" max:"10000" doc:"How many of the worst events the table events lists by energy, and by length and by depth."`
	Thresholds map[string][]float64 `name:"thresholds" doc:"Levels of the columns of years, such as { longest_hours = [12], peak_mw = [1000] }, for the probability that a year is above them."`
	StepRisk   bool                 `name:"step_risk" doc:"Give the table step_risk."`
	diagnosisSettings
	StandardSetting
}

func init() {
	yearly := pipeline.MapOf(pipeline.MapOf(pipeline.Estimate))
	page.Add(&Kinds, pipeline.Spec[smcsSettings]{
		Name: "smcs", Revision: 4, UsesSeed: true,
		Summary: "Estimates the indices by simulating years in order of time (sequential Monte Carlo).",
		Doc:     "It models storage, reservoirs and demand response, and gives frequency, duration and the distribution over years. Every asset that can fail needs a repair time.",
		Example: `stage "smcs" "base" {
  system = system.rts
  years  = 10000
}`,
		Tables: slices.Concat(simulationTables, []schemas.Schema{
			schemas.Years, schemas.Quantiles, schemas.Durations,
			schemas.Events, schemas.EventSizes, schemas.AreaYears, schemas.AreaQuantiles, schemas.Exceedances, schemas.StepRisks,
		}, diagnosisTables),
		Attributes: append(declareSimulationAttributes(eventIndices, dcIndices, acIndices, []pipeline.Attribute{
			{Name: "lole_days", Type: pipeline.Estimate, Unit: "d/yr", Doc: "Loss-of-load expectation in days (LOLE): the days with any shortfall. One day in ten years is 0.1."},
		}), []pipeline.Attribute{
			{Name: "years", Type: pipeline.Number, Doc: "Years simulated."},
			{Name: "pilot_years", Type: pipeline.Number, Doc: "In focused sampling, the years of the pilot. They are not part of years or of the estimates."},
			{Name: "whole_years", Type: pipeline.Number, Doc: "In focused sampling, how many of years were simulated in full. The tables years and events list only those."},
			{Name: "short_years", Type: pipeline.Estimate, Doc: "Probability that a year has any shortfall."},
			{Name: "quantiles", Type: yearly, Doc: `Quantiles of the yearly totals, as in quantiles.eens_mwh["0.95"].`},
			{Name: "cvar", Type: yearly, Doc: `Means over the worst years, as in cvar.eens_mwh["0.95"].`},
			{Name: "exceedance", Type: yearly, Doc: `Probabilities that a year is above thresholds, as in exceedance.longest_hours["12"].`},
			{Name: "area_quantiles", Type: pipeline.MapOf(yearly), Doc: `The quantiles of each area, as in area_quantiles.north.peak_mw["0.99"].`},
			{Name: "area_cvar", Type: pipeline.MapOf(yearly), Doc: "The cvar of each area."},
			{Name: "area_exceedance", Type: pipeline.MapOf(yearly), Doc: "The exceedance of each area."},
		}...),
		Tasks: []pipeline.AnyTask{simulationTask, operationTask},
		Check: func(s *smcsSettings) error {
			_, err := s.buildGoal()
			return errors.Join(err, s.Validate())
		},
		Resolve: func(c *pipeline.Context, s *smcsSettings) error { return s.resolve(c) },
		ValidateInputs: func(c *pipeline.Context, s *smcsSettings) error {
			return errors.Join(s.validateSimulation(c, true), s.validateStandards(c, &s.methodSettings))
		},
		Run: runSMCS,
	})
}

// buildGoal extends the stopping rule with keep_years, keep_events and thresholds.
func (s *smcsSettings) buildGoal() (runner.Goal, error) {
	goal, err := s.yearSettings.buildGoal()
	thresholds, thresholdErr := parseThresholds(&s.Thresholds)
	goal.KeepYears, goal.KeepEvents, goal.Thresholds = s.KeepYears, s.KeepEvents, thresholds
	return goal, errors.Join(err, thresholdErr)
}

func runSMCS(c *pipeline.Context, s *smcsSettings) error {
	plan, err := s.planAssessment(c, s.buildGoal)
	if err != nil {
		return err
	}
	plan.Chronological, plan.Keep = true, collect.Options{Events: s.KeepEvents, Steps: s.StepRisk}
	plan.focused = s.IsFocused()
	probabilities, err := s.applyStandards(&plan.goal, s.Quantiles)
	if err != nil {
		return err
	}
	a, err := plan.runAssessment(c)
	if err != nil {
		return err
	}
	a.addResults(c, "smcs")
	run, calendar := a.adequacy, &plan.system.Calendar
	c.Set("years", results.Number(run.Sums.Samples))
	if plan.focused {
		ReportFocus(c, plan.system, plan.Focus)
		c.Set("pilot_years", results.Number(run.Layout.First))
		c.Set("whole_years", results.Number(run.FullYearCount()))
	}
	addYears(c, a, calendar)
	addQuantiles(c, a, probabilities)
	addDurations(c, a, calendar)
	addEvents(c, run, calendar)
	addExceedance(c, run)
	if s.StepRisk {
		addStepRisks(c, run, calendar)
	}
	return s.addDiagnosisTables(c, plan, run)
}
