package methods

import (
	"errors"

	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/stages/internal/page"
)

type nsmcsSettings struct {
	methodSettings
	sampleSettings
}

func init() {
	page.Add(&Kinds, pipeline.Spec[nsmcsSettings]{
		Name: "nsmcs", Revision: 2, UsesSeed: true,
		Summary: "Estimates the indices by sampling states (non-sequential Monte Carlo).",
		Doc:     "Each state is a time step and a set of outages. It works on every network and with fitted models, but gives no frequency or duration and cannot model storage, reservoirs or demand response.",
		Example: `stage "nsmcs" "base" {
  system = system.rts
  cov    = 0.01
}`,
		Tables:     simulationTables,
		Attributes: declareSimulationAttributes(dcIndices, acIndices),
		Tasks:      []pipeline.AnyTask{simulationTask},
		Check: func(s *nsmcsSettings) error {
			_, err := s.buildGoal()
			return errors.Join(err, s.Validate())
		},
		Resolve:        func(c *pipeline.Context, s *nsmcsSettings) error { return s.resolve(c) },
		ValidateInputs: func(c *pipeline.Context, s *nsmcsSettings) error { return s.validateSimulation(c, false) },
		Run:            runNSMCS,
	})
}

func runNSMCS(c *pipeline.Context, s *nsmcsSettings) error {
	plan, err := s.planAssessment(c, s.buildGoal)
	if err != nil {
		return err
	}
	a, err := plan.runAssessment(c)
	if err != nil {
		return err
	}
	a.addResults(c, "nsmcs")
	return nil
}
