package methods

import (
	"errors"
	"fmt"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch/powerflow"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/inventory"
	"github.com/headroom-ra/headroom/stages/internal/page"
)

type powerFlowSettings struct {
	System        pipeline.Input `name:"system,required" kinds:"system matpower rts_gmlc pras pypsa" doc:"The system to solve."`
	QLimits       bool           `name:"q_limits" doc:"Fix a bus at its units' reactive limit once it passes it. The slack bus has no limit."`
	Step          *int           `name:"step" min:"0" doc:"The step of the first weather year to solve, from 0. If left out, the step of highest demand in any weather year."`
	SweepSteps    int            `name:"sweep_steps" min:"0" doc:"Also solve so many steps from the start of the first weather year, each from the same start, for the table sweep."`
	LinesOut      []string       `name:"lines_out" doc:"Lines that are out of service."`
	UnitsOut      []string       `name:"units_out" doc:"Units that are out of service."`
	TolerancePU   float64        `name:"tolerance_pu" unit:"pu" default:"1e-8" above:"0" max:"0.01" doc:"Largest mismatch of power at any bus."`
	MaxIterations int            `name:"max_iterations" default:"20" min:"1" max:"1000" doc:"Maximum number of Newton steps in one solve."`
}

func init() {
	page.Add(&Kinds, pipeline.Spec[powerFlowSettings]{
		Name: "power_flow", Revision: 2,
		Summary: "Solves the AC power flow of one operating point by the Newton–Raphson method.",
		Doc:     "Each island has its own slack bus. A flow that does not converge fails the stage.",
		Example: `stage "power_flow" "peak" {
  system   = system.rts
  q_limits = true
}`,
		Tables: []schemas.Schema{schemas.BusVoltages, schemas.LineFlows, schemas.Losses, schemas.Sweep},
		Attributes: []pipeline.Attribute{
			{Name: "loss_mw", Type: pipeline.Number, Unit: "MW", Headline: true, Doc: "Active loss in all lines."},
			{Name: "vm_min_pu", Type: pipeline.Number, Unit: "pu", Headline: true, Doc: "Lowest voltage of a live bus."},
			{Name: "vm_max_pu", Type: pipeline.Number, Unit: "pu", Doc: "Highest voltage."},
			{Name: "max_loading", Type: pipeline.Number, Doc: "Highest loading of a line, as a share of its rating."},
			{Name: "unserved_mw", Type: pipeline.Number, Unit: "MW", Doc: "Load in islands that have no unit."},
			{Name: "iterations", Type: pipeline.Number, Doc: "Newton steps taken in all islands."},
		},
		Run: runPowerFlow,
	})
}

func runPowerFlow(c *pipeline.Context, s *powerFlowSettings) error {
	system, err := inventory.Shared(c, s.System)
	if err != nil {
		return err
	}
	options, err := s.buildOptions(system)
	if err != nil {
		return err
	}
	network, err := powerflow.NewNetwork(system)
	if err != nil {
		return pipeline.Errorf(&s.System, "%w", err)
	}
	solution, err := network.Solve(options)
	if err != nil {
		return fmt.Errorf("%w; the load may be more than the network can carry, or vm_pu and va_deg may be a poor initial guess", err)
	}
	addPowerFlow(c, system, solution)
	reportPowerFlowLimitations(c, system, solution)
	if s.SweepSteps == 0 {
		return nil
	}
	sweep := make([]schemas.SweepStep, s.SweepSteps)
	err = c.RunParallel(len(sweep), func(_, step int) error {
		stepOptions := options
		stepOptions.Weather, stepOptions.Step = 0, step
		solution, err := network.Solve(stepOptions)
		if err != nil {
			return fmt.Errorf("in step %d, %w", step, err)
		}
		sweep[step] = summarizePowerFlow(system, solution)
		sweep[step].Step = step
		return nil
	})
	c.Add(schemas.Sweep.Build(sweep))
	return err
}

func (s *powerFlowSettings) buildOptions(system *grid.System) (powerflow.Options, error) {
	o := powerflow.Options{QLimits: s.QLimits, TolerancePU: s.TolerancePU, MaxIterations: s.MaxIterations}
	var errs []error
	if withoutBus := system.AssetsWithoutNode(); len(withoutBus) > 0 {
		errs = append(errs, pipeline.Errorf(&s.System, "%q has no bus, which a power flow needs; give it one", withoutBus[0]))
	}
	switch {
	case s.Step == nil:
		o.Weather, o.Step = powerflow.FindPeakStep(system)
	case *s.Step >= system.Calendar.Steps:
		errs = append(errs, pipeline.Errorf(&s.Step, "the study year ends at step %d", system.Calendar.Steps-1))
	default:
		o.Step = *s.Step
	}
	if s.SweepSteps > system.Calendar.Steps {
		errs = append(errs, pipeline.Errorf(&s.SweepSteps, "the study year has only %d steps", system.Calendar.Steps))
	}
	find := func(noun string, names []string, index func(name string) int) (positions []int) {
		for i, name := range names {
			if positions = append(positions, index(name)); positions[i] < 0 {
				errs = append(errs, pipeline.Errorf(&names[i], "the system has no %s %q; its table %ss lists them", noun, name, noun))
			}
		}
		slices.Sort(positions)
		return slices.Compact(positions)
	}
	o.LinesOut = find("line", s.LinesOut, func(name string) int {
		return slices.IndexFunc(system.Lines, func(l grid.Line) bool { return l.Name == name })
	})
	o.UnitsOut = find("unit", s.UnitsOut, func(name string) int {
		return slices.IndexFunc(system.Units, func(u grid.Unit) bool { return u.Name == name })
	})
	return o, errors.Join(errs...)
}

// reportPowerFlowLimitations reports slack generation outside its limits, unused slack buses, and assets that a power
// flow does not dispatch.
func reportPowerFlowLimitations(c *pipeline.Context, system *grid.System, solution *powerflow.Solution) {
	for i, b := range solution.Buses {
		name, slack := system.Buses[i].Name, solution.Islands[b.Island].Slack
		switch {
		case i == slack && (b.GenerationMW > b.CapacityMW+grid.ToleranceMW || b.GenerationMW < -grid.ToleranceMW):
			c.Warnf("the slack bus %q supplies %.1f MW, and its units can give 0 to %.1f MW", name, b.GenerationMW, b.CapacityMW)
		case i != slack && slack >= 0 && system.Buses[i].Slack:
			c.Notef("bus %q is marked as a slack bus, but its island uses %q: an island has one, with a unit in service", name, system.Buses[slack].Name)
		}
	}
	if i := slices.IndexFunc(system.Lines, func(l grid.Line) bool { return l.Controllable }); i >= 0 {
		c.Notef("controllable links, such as %q, carry nothing in a power flow", system.Lines[i].Name)
	}
	if len(system.Stores) > 0 {
		c.Notef("stores and demand response, such as %q, are idle in a power flow", system.Stores[0].Name)
	}
}
