package studies

import (
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/analytic/copt"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/planning/credit"
	"github.com/headroom-ra/headroom/internal/simulation/collect"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/internal/simulation/variance"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/methods"
)

// An indexEvaluator computes the index of a search for variants of its systems.
type indexEvaluator struct {
	*searchSettings
	c      *pipeline.Context
	method string
	// goal is the configured stopping rule. samples is the current run length, or 0 until a COV target determines it.
	goal    runner.Goal
	samples int64
	// recordOptions selects what runs record of their years. focus, once fitted, is shared by all runs.
	recordOptions collect.Options
	focus         *variance.Focus
	// sources maps each system to the result from which remote workers compile it.
	sources map[*grid.System]*results.Result

	runCount          int
	unit              string
	stepMW            float64
	hasUnsolvedStates bool
}

func (s *searchSettings) newIndexEvaluator(c *pipeline.Context, systems ...*grid.System) (*indexEvaluator, error) {
	m := &indexEvaluator{searchSettings: s, c: c, recordOptions: collect.Options{MeansOnly: true}, sources: map[*grid.System]*results.Result{}}
	m.method, _ = s.getRequestedMethod()
	anySystem := func(has func(*grid.System) bool) bool { return slices.ContainsFunc(systems, has) }
	switch {
	case m.method != "":
	case s.Index == "lole_days" || s.Index == "lolf" || anySystem(func(s *grid.System) bool { return len(s.Stores) > 0 }):
		m.method = "smcs"
	case s.NetworkName() != methods.CopperPlate || anySystem(func(s *grid.System) bool { return copt.Check(s) != nil }):
		m.method = "nsmcs"
	default:
		m.method = "analytic"
	}
	s.WarnIfNonMonotone(c)
	for _, system := range systems {
		if err := methods.CheckPooling(c, system, &s.Network, m.isSampled()); err != nil {
			return nil, err
		}
		s.ReportAssumptions(c, system)
	}
	var err error
	if m.goal, err = s.buildGoal(m.method); m.isSampled() && m.goal.COV == 0 {
		m.samples = m.goal.Samples
	}
	return m, err
}

func (m *indexEvaluator) isSampled() bool { return m.method != "analytic" }

// validateSystem returns an error if the method is Monte Carlo and cannot sample the prepared system.
func (m *indexEvaluator) validateSystem(system *grid.System) error {
	if !m.isSampled() {
		return nil
	}
	return (&methods.Simulation{Network: &m.NetworkSettings, Chronological: m.method == "smcs"}).ValidateSystem(system)
}

func (m *indexEvaluator) newSearch() credit.Search {
	return credit.Search{Evaluate: m.evaluateIndex, Sampled: m.isSampled()}
}

func (m *indexEvaluator) newSimulation(v credit.Variant) *methods.Simulation {
	m.runCount++
	return &methods.Simulation{
		Network: &m.NetworkSettings, Chronological: m.method == "smcs", Seed: int64(m.c.Seed()), Keep: m.recordOptions, Focus: m.focus,
		Change: v.Change, Weather: v.System.Calendar.Weather, Trial: m.runCount,
	}
}

// runVariant samples v. With focused sampling, the first run that justifies a pilot fits the focus, so all runs of one
// length use the same focus or none.
func (m *indexEvaluator) runVariant(v credit.Variant, goal runner.Goal) (*runner.Run, error) {
	sim := m.newSimulation(v)
	if !m.IsFocused() || m.focus != nil {
		return sim.Run(m.c, v.System, m.sources[v.System], goal)
	}
	run, err := sim.RunFocused(m.c, v.System, m.sources[v.System], goal)
	m.focus = sim.Focus
	return run, err
}

// fitFocus fits the focus on v, if sampling is focused, none is fitted yet, and m.samples justifies a pilot.
func (m *indexEvaluator) fitFocus(v credit.Variant) (err error) {
	if m.IsFocused() && m.focus == nil {
		m.focus, err = m.newSimulation(v).LearnFocus(m.c, v.System, m.sources[v.System], m.samples)
	}
	return err
}

func (m *indexEvaluator) buildExactOptions() copt.Options {
	return copt.Options{SkipFrequency: m.Index != "lolf", SkipBounds: true, Cache: methods.GetTableCache(m.c)}
}

func (m *indexEvaluator) recordRounding(r *copt.Rounding) {
	if r != nil && !r.ModelsOnly {
		m.stepMW = max(m.stepMW, r.StepMW)
	}
}

// convolveVariant returns the exact indices of v. An unsupported system is reported at the location method, and an
// unavailable lolf at index.
func (m *indexEvaluator) convolveVariant(v credit.Variant, method, index pipeline.Location) ([]indices.Estimate, error) {
	result, err := copt.Evaluate(m.c, v.BuildSystem(), m.buildExactOptions())
	if err != nil {
		return nil, methods.WrapExactError(m.c, method, err)
	}
	if result.NoFrequency != "" {
		return nil, pipeline.Errorf(index, "analytic cannot give lolf: %s", result.NoFrequency)
	}
	m.recordRounding(result.Rounding)
	return result.Estimates, nil
}

func (m *indexEvaluator) evaluateIndex(v credit.Variant) (credit.Reading, error) {
	var estimates []indices.Estimate
	var residuals []indices.Residuals
	if m.isSampled() {
		run, err := m.runVariant(v, runner.Goal{Samples: m.samples})
		if err != nil {
			return credit.Reading{}, err
		}
		estimates, residuals = run.Layout.Estimates(run.Sums), run.Layout.Residuals(run.Sums)
		m.hasUnsolvedStates = m.hasUnsolvedStates || run.Sums.Unsolved > 0
	} else {
		var err error
		if estimates, err = m.convolveVariant(v, &m.Method, &m.Index); err != nil {
			return credit.Reading{}, err
		}
	}

	// Areas precede buses in estimates, so an area shadows a bus of the same name. A bus in no area is its own area.
	find := func(index string) (indices.Estimate, error) {
		if i := slices.IndexFunc(estimates, func(e indices.Estimate) bool { return e.Name == m.Area && e.Index == index }); i >= 0 {
			return estimates[i], nil
		}
		return indices.Estimate{}, pipeline.Errorf(&m.Index, "%s gives no %s for %q on this network; use lole_hours or eens_mwh", m.method, index, m.Area)
	}
	e, err := find(m.Index)
	reading := credit.Reading{Value: e.Value, StdError: e.StdError}
	if lolp, _ := find("lolp"); m.Index == "lolf" && lolp.Value > 0.5 {
		reading.Value = math.Inf(1) // LOLF falls here only because events merge, so no target is met
	}
	if i := slices.IndexFunc(residuals, func(r indices.Residuals) bool { return r.Scope == e.Scope && r.Name == e.Name && r.Index == e.Index }); i >= 0 {
		reading.Residuals = residuals[i].ByGroup
	}
	m.unit = e.Unit
	return reading, err
}

func (m *indexEvaluator) toResultEstimate(r credit.Reading) results.Estimate {
	return results.Estimate{Value: r.Value, StdError: r.StdError, Unit: m.unit}
}

// recordFinding sets the attributes name_mw and name_interval_mw, and returns the table row.
func (m *indexEvaluator) recordFinding(name string, level float64, f credit.Estimate) schemas.Finding {
	m.c.Set(name+"_mw", results.Estimate{Value: f.MW, StdError: f.StdError(), Unit: "MW"})
	m.c.Set(name+"_interval_mw", results.List{results.Number(f.LowMW), results.Number(f.HighMW)})
	return schemas.Finding{Measure: name + "_mw", Index: m.Index, Level: level, Value: f.MW, StdError: f.StdError(), LowMW: f.LowMW, HighMW: f.HighMW}
}

// declareFindingAttributes declares the attributes that [indexEvaluator.recordFinding] sets.
func declareFindingAttributes(name, doc string) []pipeline.Attribute {
	return []pipeline.Attribute{
		{Name: name + "_mw", Type: pipeline.Estimate, Unit: "MW", Headline: true, Doc: doc},
		{Name: name + "_interval_mw", Type: pipeline.ListOf(pipeline.Number), Unit: "MW", Doc: "The two ends of its 95% confidence interval."},
	}
}

func buildTrialRows(systemName string, trials []credit.Trial) []schemas.Trial {
	rows := make([]schemas.Trial, len(trials))
	for i, t := range trials {
		rows[i] = schemas.Trial{Of: systemName, LoadMW: t.MW, Value: t.Value, StdError: t.StdError}
	}
	return rows
}

// reportResult sets [searchAttributes] and the summary. It warns of rounding and unsolved states, and reports the
// convergence of the variant with the highest COV.
func (m *indexEvaluator) reportResult(variants ...credit.Variant) error {
	m.c.Set("method", results.Text(m.method))
	m.c.Set("samples", results.Number(m.samples))
	if m.stepMW > 0 {
		m.c.Warnf("amounts of power were rounded to steps of %.2g MW with their mean preserved; an analytic stage gives bounds on the indices", m.stepMW)
	}
	if m.hasUnsolvedStates {
		m.c.Warnf("the network solver failed on some states; each counts as a shortfall")
	}
	if !m.isSampled() {
		m.c.Summaryf("by %s, exact", m.Index)
		return nil
	}
	var worst *runner.Run
	for _, v := range variants {
		run, err := m.runVariant(v, runner.Goal{Samples: m.samples})
		if err != nil {
			return err
		}
		if worst == nil || run.COV() > worst.COV() {
			worst = run
		}
	}
	if m.samples == m.goal.Samples {
		worst.Goal = m.goal
	}
	if m.IsFocused() {
		methods.ReportFocus(m.c, variants[0].System, m.focus)
	}
	methods.ReportConvergence(m.c, worst)
	m.c.Summaryf("by %s, %s a trial", m.Index, methods.FormatSampleCount(worst))
	return nil
}
