package methods

import (
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/internal/simulation/variance"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
)

// SamplingSetting selects the variance reduction for sequential years.
type SamplingSetting struct {
	Sampling string `name:"sampling" default:"plain" oneof:"plain focused" doc:"plain simulates every year in full. focused learns from a pilot how to reach the same error sooner, without bias; it gains most where the system leans on storage."`
}

// IsFocused reports whether sampling is "focused".
func (s *SamplingSetting) IsFocused() bool { return s.Sampling == "focused" }

// justifiesPilot reports whether years is at least [variance.MinRunToPilotRatio] times the length of a pilot run.
func justifiesPilot(system *grid.System, years int64) bool {
	return years >= variance.MinRunToPilotRatio*variance.PilotYears(len(system.Calendar.Weather))
}

// runPilot simulates the first years without variance reduction, and records the data for fitFocus.
func (sim *Simulation) runPilot(c *pipeline.Context, system *grid.System, source *results.Result, goal runner.Goal) (*runner.Run, error) {
	pilot := *sim
	pilot.Focus, pilot.Keep.Pilot = nil, true
	goal.Samples, goal.COV, goal.Stop = variance.PilotYears(len(system.Calendar.Weather)), 0, nil
	return pilot.Run(c, system, source, goal)
}

func (sim *Simulation) fitFocus(c *pipeline.Context, system *grid.System, pilot *runner.Run) (*variance.Focus, error) {
	dispatchCase, err := sim.buildValidatedCase(system)
	if err != nil {
		return nil, err
	}
	focus, err := variance.FitFocus(c, dispatchCase, sim.Seed, pilot.Pilot)
	if err == nil && sim.Keep.Events == 0 {
		focus.Worst = nil
	}
	return focus, err
}

// LearnFocus runs a pilot and fits the variance reduction for runs of the given years on system or its variants. It
// returns nil if years does not justify a pilot.
func (sim *Simulation) LearnFocus(c *pipeline.Context, system *grid.System, source *results.Result, years int64) (*variance.Focus, error) {
	if !justifiesPilot(system, years) {
		return nil, nil
	}
	pilot, err := sim.runPilot(c, system, source, runner.Goal{})
	if err != nil {
		return nil, err
	}
	return sim.fitFocus(c, system, pilot)
}

// RunFocused runs a pilot, sets sim.Focus from it, and calls [Simulation.Run]. If the run is too short to justify
// variance reduction, sim.Focus is nil.
func (sim *Simulation) RunFocused(c *pipeline.Context, system *grid.System, source *results.Result, goal runner.Goal) (*runner.Run, error) {
	if sim.Focus = nil; !justifiesPilot(system, goal.Samples) {
		return sim.Run(c, system, source, goal)
	}
	run, err := sim.runPilot(c, system, source, goal)
	if err != nil {
		return nil, err
	}
	if done := run.Extend(goal); done {
		return run, nil
	}
	if !justifiesPilot(system, run.ExpectedSamples()) {
		method, err := sim.buildMethod(system)
		if err != nil {
			return nil, err
		}
		return run, sim.runChunks(c, method, source, run)
	}
	if sim.Focus, err = sim.fitFocus(c, system, run); err != nil {
		return nil, err
	}
	return sim.Run(c, system, source, goal)
}

// ReportFocus adds a note if focused sampling fell back to plain sampling. focus is nil if the runs were too short.
func ReportFocus(c *pipeline.Context, system *grid.System, focus *variance.Focus) {
	switch {
	case focus == nil:
		c.Notef("sampling is plain, since a run of under %s years is too short to justify a pilot", formatInteger(variance.MinRunToPilotRatio*variance.PilotYears(len(system.Calendar.Weather))))
	case focus.FullYearInterval <= 1 && focus.Control == nil:
		c.Notef("sampling is plain, since a pilot of %s years found nothing to gain from focusing", formatInteger(focus.First))
	}
}
