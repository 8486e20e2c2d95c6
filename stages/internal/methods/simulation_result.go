package methods

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/security"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/internal/simulation/variance"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// simulationTables lists the tables of every Monte Carlo method.
var simulationTables = []schemas.Schema{schemas.Indices, schemas.Elements, schemas.Compensation, schemas.Risks, schemas.Convergence, schemas.Pairing, schemas.WeatherRisks, schemas.WeatherIndices}

// declareSimulationAttributes declares the attributes of every Monte Carlo method, and extraIndices.
func declareSimulationAttributes(extraIndices ...[]pipeline.Attribute) []pipeline.Attribute {
	return append(declareMethodAttributes(slices.Concat(StateIndices, slices.Concat(extraIndices...))), []pipeline.Attribute{
		{Name: security.Spill, Type: pipeline.Estimate, Unit: "MWh/yr", Doc: "Renewable energy spilled, in a system with an inertial load."},
		{Name: security.InertialSpill, Type: pipeline.Estimate, Unit: "MWh/yr", Doc: "The part of spill_mwh that the inertial load causes."},
		{Name: "samples", Type: pipeline.Number, Doc: "States drawn or years simulated."},
		{Name: "cov", Type: pipeline.Number, Doc: "Coefficient of variation of EENS. Infinite if no shortfall was seen."},
		{Name: "converged", Type: pipeline.Bool, Doc: "Whether enough samples fell short to trust the errors, and any target cov was met."},
		{Name: "unsolved_states", Type: pipeline.Number, Doc: "States on which the network solver failed. They count as shortfalls."},
		{Name: "method", Type: pipeline.Text, Doc: "The kind of stage."},
		{Name: "seed", Type: pipeline.Number, Doc: "The seed. Runs with the same method and seed share random numbers."},
	}...)
}

// assessment holds an adequacy run, and the security runs over the same samples.
type assessment struct {
	adequacy *runner.Run
	security []securityRun
	spill    []indices.Estimate
	seed     int64
}

type securityRun struct {
	security.Requirement
	*runner.Run
}

// assessmentPlan holds a method stage's simulation, system and stopping rule.
type assessmentPlan struct {
	Simulation
	system *grid.System
	source *results.Result
	goal   runner.Goal
	// focused selects [Simulation.RunFocused].
	focused bool
}

// planAssessment returns a plan for crude non-sequential sampling, which the caller may modify.
func (s *methodSettings) planAssessment(c *pipeline.Context, buildGoal func() (runner.Goal, error)) (plan *assessmentPlan, err error) {
	plan = &assessmentPlan{Network: &s.NetworkSettings, Seed: int64(c.Seed()), source: s.System.Result()}
	if plan.system, err = s.loadSystem(c, true); err == nil {
		plan.goal, err = buildGoal()
	}
	return plan, err
}

// runAssessment runs the adequacy simulation, and then one for each of the system's security requirements.
func (p *assessmentPlan) runAssessment(c *pipeline.Context) (*assessment, error) {
	sim, system, source, goal := &p.Simulation, p.system, p.source, p.goal
	sim.Network.ReportAssumptions(c, system)
	sample := sim.Run
	if p.focused {
		sample = sim.RunFocused
	}
	run, err := sample(c, system, source, goal)
	if err != nil {
		return nil, err
	}
	a := &assessment{adequacy: run, seed: sim.Seed}
	goal = runner.Goal{Samples: run.Sums.Samples, KeepYears: goal.KeepYears}
	for _, requirement := range security.Requirements(system) {
		securitySim := Simulation{Network: sim.Network, Chronological: sim.Chronological, Seed: sim.Seed, Requirement: requirement}
		if sim.Focus != nil { // Simulate the same years in full: the focus was fitted to adequacy, not security.
			securitySim.Focus = &variance.Focus{First: sim.Focus.First}
		}
		if run, err = securitySim.Run(c, system, source, goal); err != nil {
			return nil, err
		}
		a.security = append(a.security, securityRun{requirement, run})
	}
	if security.CanSpill(system) {
		// Spill is frequent and needs no chronology, so 2^13 to 2^18 states suffice.
		spill := Simulation{Network: sim.Network, Seed: sim.Seed, Spill: true}
		if run, err = spill.Run(c, system, source, runner.Goal{Samples: min(max(16*goal.Samples, 1<<13), 1<<18)}); err != nil {
			return nil, err
		}
		estimates := run.Layout.Estimates(run.Sums)
		a.spill = estimates[len(estimates)-len(run.Layout.Metrics):]
	}
	return a, nil
}

// addResults adds [simulationTables], and sets the attributes of [declareSimulationAttributes].
func (a *assessment) addResults(c *pipeline.Context, method string) {
	run := a.adequacy
	estimates, residuals, unsolved := run.Layout.Estimates(run.Sums), run.Layout.Residuals(run.Sums), run.Sums.Unsolved
	for _, s := range a.security {
		estimates = append(estimates, s.Rename(s.Layout.Estimates(s.Sums))...)
		for _, r := range s.Layout.Residuals(s.Sums) {
			if index, ok := s.Index(r.Index); ok {
				r.Index = index.Name
				residuals = append(residuals, r)
			}
		}
		unsolved += s.Sums.Unsolved
	}
	AddIndices(c, append(estimates, a.spill...))
	c.Add(buildRiskTable(run.Layout.Risks(run.Sums)), buildConvergenceTable(run), buildPairingTable(residuals))
	addWeatherRisks(c, estimates)
	ReportConvergence(c, run)
	if unsolved > 0 {
		c.Warnf("the network solver failed on %d states; each counts as a shortfall", unsolved)
	}
	c.Set("samples", results.Number(run.Sums.Samples))
	c.Set("cov", results.Number(run.COV()))
	c.Set("converged", results.Bool(run.Converged() || run.Goal.COV == 0 && run.HasReliableErrors()))
	c.Set("unsolved_states", results.Number(unsolved))
	c.Set("method", results.Text(method))
	c.Set("seed", results.Number(a.seed))
}

func buildConvergenceTable(run *runner.Run) *schemas.Table {
	var rows []schemas.Checkpoint
	for _, p := range run.Progress {
		rows = append(rows, schemas.Checkpoint{
			Samples: int(p.Samples), LOLEHours: p.Hours, LOLEStdError: p.HoursStdError, EENSMWh: p.EnergyMWh, EENSStdError: p.EnergyStdError,
		})
	}
	return schemas.Convergence.Build(rows)
}

func buildPairingTable(residuals []indices.Residuals) *schemas.Table {
	var rows []schemas.Residual
	for _, r := range residuals {
		for group, residual := range r.ByGroup {
			rows = append(rows, schemas.Residual{Scope: string(r.Scope), Name: r.Name, Index: r.Index, Group: group, Residual: residual})
		}
	}
	return schemas.Pairing.Build(rows)
}
