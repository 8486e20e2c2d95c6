package methods

import (
	"github.com/headroom-ra/headroom/internal/simulation/attribution"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
)

// diagnosisSettings request diagnostic tables. Each takes a separate pass, so neither changes the indices.
type diagnosisSettings struct {
	Causes         bool  `name:"causes" doc:"Give the table causes. The run's years are simulated a second time for it."`
	OperationYears int64 `name:"operation_years" min:"1" max:"1e9" doc:"Follow so many sample years through every step, for the tables mean_areas, mean_lines and mean_stores. It is rounded up to take each weather year equally often, and at least twice."`
}

var diagnosisTables = []schemas.Schema{schemas.Causes, schemas.MeanAreas, schemas.MeanLines, schemas.MeanStores}

// addDiagnosisTables adds the requested tables. run is the finished adequacy run of p.
func (s *diagnosisSettings) addDiagnosisTables(c *pipeline.Context, p *assessmentPlan, run *runner.Run) error {
	if s.Causes {
		if err := addCauses(c, p, run.Sums.Samples); err != nil {
			return err
		}
	}
	if s.OperationYears > 0 {
		return addOperation(c, p, &s.OperationYears)
	}
	return nil
}

func addCauses(c *pipeline.Context, p *assessmentPlan, years int64) error {
	sim := Simulation{Network: p.Network, Chronological: true, Seed: p.Seed, Focus: p.Focus, Causes: true}
	dispatchCase, err := sim.buildValidatedCase(p.system)
	if err != nil {
		return err
	}
	attribution := attribution.NewModel(dispatchCase, sim.Seed, sim.Focus)
	run := runner.NewRun(attribution, runner.Goal{Samples: years})
	if err := sim.runChunks(c, attribution, p.source, run); err != nil {
		return err
	}
	var rows []schemas.Cause
	for _, s := range attribution.Shares(run) {
		rows = append(rows, schemas.Cause{
			Scope: string(s.Scope), Name: s.Name, Cause: string(s.Cause), Kind: s.Kind, EnergyMWh: s.EnergyMWh, StdError: s.StdError, MeanMW: s.MeanMW,
		})
	}
	c.Add(schemas.Causes.Build(rows))
	return nil
}
