package methods

import (
	"context"
	"fmt"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/planning/credit"
	"github.com/headroom-ra/headroom/internal/security"
	"github.com/headroom-ra/headroom/internal/simulation/attribution"
	"github.com/headroom-ra/headroom/internal/simulation/collect"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/internal/simulation/sequential"
	"github.com/headroom-ra/headroom/internal/simulation/snapshot"
	"github.com/headroom-ra/headroom/internal/simulation/variance"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/stages/internal/inventory"
)

// Simulation and the system determine every sample of a Monte Carlo run. Its JSON is part of each chunk's cache key,
// so it excludes the stopping rule.
type Simulation struct {
	Network *NetworkSettings
	// Chronological selects sequential years instead of independent states.
	Chronological bool
	Seed          int64
	Keep          collect.Options
	// Focus, if non-nil, configures variance reduction for sequential years.
	Focus *variance.Focus
	// Causes accumulates each shortfall's decomposition by cause. Keep is then ignored.
	Causes bool
	// Mixture, if non-nil, is the importance sampling distribution of states.
	Mixture []snapshot.Part
	// Requirement, or else Spill, selects a security assessment instead of adequacy.
	Requirement security.Requirement
	Spill       bool
	// Change is a search's modification of the system. Weather, if non-nil, replaces the system's weather years.
	Change  credit.Change
	Weather []grid.WeatherYear

	// Trial, if positive, is the run's number within a search, for progress reports.
	Trial int `json:"-"`
}

// SimulationTasks is the Tasks field of a kind that runs a [Simulation].
var SimulationTasks = []pipeline.AnyTask{simulationTask}

// simulationTask computes chunks of a simulation. Its only input is the system.
var simulationTask = &pipeline.Task[Simulation]{
	Name: "simulation", Revision: 5,
	Prepare: func(_ context.Context, sim Simulation, inputs []*results.Result) (func() pipeline.Worker, error) {
		system, err := inventory.Compile(inputs[0])
		if err != nil {
			return nil, err
		}
		if system, err = sim.Network.PrepareSystem(system); err != nil {
			return nil, err
		}
		method, err := sim.buildMethod(system)
		if err != nil {
			return nil, err
		}
		return newSimulationWorkerFactory(method), nil
	},
}

func newSimulationWorkerFactory(method runner.Method) func() pipeline.Worker {
	return func() pipeline.Worker {
		work := method.NewWorker()
		return func(ctx context.Context, span pipeline.Span) ([]byte, error) {
			partial, err := work(ctx, span.First, span.Count)
			if err != nil {
				return nil, err
			}
			return partial.Encode()
		}
	}
}

func (sim *Simulation) newCase(system *grid.System) (*dispatch.Case, error) {
	if system = (credit.Variant{System: system, Change: sim.Change}).BuildSystem(); sim.Weather != nil {
		system.Calendar.Weather = sim.Weather
	}
	network := *sim.Network
	if network.Network == "ac" { // Security assessments consider active power only.
		network.Network = "dc"
	}
	switch {
	case sim.Requirement != "":
		return sim.Requirement.BuildCase(system, network.connectNetwork)
	case sim.Spill:
		return security.BuildSpillCase(system, network.connectNetwork)
	default:
		return sim.Network.BuildCase(system)
	}
}

// validateSimulation returns an error if the system cannot be sampled: by years if chronological, and otherwise by
// states.
func (s *methodSettings) validateSimulation(c *pipeline.Context, chronological bool) error {
	system, err := s.loadSystem(c, true)
	if err == nil {
		err = (&Simulation{Network: &s.NetworkSettings, Chronological: chronological}).ValidateSystem(system)
	}
	return err
}

// ValidateSystem returns an error if sim cannot sample the prepared system.
func (sim *Simulation) ValidateSystem(system *grid.System) error {
	_, err := sim.buildValidatedCase(system)
	return err
}

func (sim *Simulation) buildValidatedCase(system *grid.System) (*dispatch.Case, error) {
	c, err := sim.newCase(system)
	if err != nil {
		return nil, err
	}
	check := snapshot.CheckCase
	if sim.Chronological {
		check = sequential.CheckCase
	}
	if err := check(c); err != nil {
		return nil, pipeline.Errorf(nil, "%w", err)
	}
	return c, nil
}

// buildMethod returns the sampling method that sim selects for a prepared system.
func (sim *Simulation) buildMethod(system *grid.System) (runner.Method, error) {
	c, err := sim.buildValidatedCase(system)
	if err != nil {
		return nil, err
	}
	if sim.Causes {
		return attribution.NewModel(c, sim.Seed, sim.Focus), nil
	}
	if sim.Focus != nil {
		return variance.NewModel(c, sim.Seed, sim.Keep, sim.Focus), nil
	}
	if sim.Chronological {
		return sequential.NewModel(c, sim.Seed).WithOptions(sim.Keep), nil
	}
	sampling := snapshot.NewModel(c, sim.Seed)
	if sim.Mixture != nil {
		return sampling.NewSpace().NewMixture(sim.Mixture), nil
	}
	return sampling, nil
}

// Run samples a prepared system until goal is met. source is the result from which remote workers compile the system.
// If it is nil, chunks run in this process and are not cached.
func (sim *Simulation) Run(c *pipeline.Context, system *grid.System, source *results.Result, goal runner.Goal) (*runner.Run, error) {
	method, err := sim.buildMethod(system)
	if err != nil {
		return nil, err
	}
	run := runner.NewRun(method, goal)
	return run, sim.runChunks(c, method, source, run)
}

// runChunks merges chunks into run until its goal is met.
func (sim *Simulation) runChunks(c *pipeline.Context, method runner.Method, source *results.Result, run *runner.Run) error {
	job := pipeline.Job[Simulation]{
		Params: *sim, NoCache: source == nil, NewWorker: newSimulationWorkerFactory(method), PrefetchLimit: run.PrefetchLimit,
		Span: func(i int) (pipeline.Span, bool) {
			first, count := run.ChunkRange(i)
			return pipeline.Span{First: first, Count: count}, count > 0
		},
		Merge: func(_ pipeline.Span, data []byte) (bool, error) {
			partial, err := runner.DecodePartial(data)
			if err != nil {
				return false, err
			}
			done := run.Merge(partial)
			if sim.Trial > 0 {
				c.ReportProgress(run.Sums.Samples, 0, fmt.Sprint("trial ", sim.Trial))
			} else {
				reportProgress(c, run)
			}
			return done, nil
		},
	}
	if source != nil {
		job.Inputs = []*results.Result{source}
	}
	return simulationTask.Run(c, job)
}

func reportProgress(c *pipeline.Context, run *runner.Run) {
	text := "no shortfall yet"
	if run.Sums.ShortfallSamples > 0 {
		text = "COV " + formatPercent(run.COV())
	}
	c.ReportProgress(run.Sums.Samples, run.ExpectedSamples(), text)
}

// formatPercent formats a fraction as a percentage: to two significant digits below 99.5%, and otherwise as an
// integer.
func formatPercent(share float64) string {
	if share >= 0.995 {
		return fmt.Sprintf("%.0f%%", 100*share)
	}
	return fmt.Sprintf("%.2g%%", 100*share)
}
