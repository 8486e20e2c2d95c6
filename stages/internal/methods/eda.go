package methods

import (
	"errors"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/simulation/eda"
	"github.com/headroom-ra/headroom/internal/simulation/snapshot"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/page"
)

type edaSettings struct {
	methodSettings
	sampleSettings
	Update       string  `name:"update" default:"cross_entropy" oneof:"cross_entropy pbil" doc:"How a generation moves the probabilities. pbil follows the unweighted frequencies among its worst states; cross_entropy weights them, and usually needs far fewer samples."`
	Population   int     `name:"population" min:"100" max:"1000000" doc:"States in a generation; by default 2,048, or as few as 512 on a large network."`
	Generations  int     `name:"generations" default:"30" min:"1" max:"1000" doc:"The maximum number of generations for each cause of shortfalls. Learning stops sooner once shortfalls are common."`
	EliteShare   float64 `name:"elite_share" default:"0.1" min:"0.01" max:"0.5" doc:"The share of a generation to learn from."`
	LearningRate float64 `name:"learning_rate" above:"0" max:"1" doc:"How far a generation moves the probabilities; by default 0.9, or 0.5 for pbil."`
}

func init() {
	page.Add(&Kinds, pipeline.Spec[edaSettings]{
		Name: "eda", Revision: 2, UsesSeed: true,
		Summary: "Estimates the indices by learning which states fall short, and then sampling those more often.",
		Doc:     "Each state carries its likelihood ratio, so the estimates are unbiased. It gives the indices of nsmcs from far fewer states where shortfalls are rare. It works on every network.",
		Example: `stage "eda" "base" {
  system  = system.rts
  network = "dc"
  cov     = 0.01
}`,
		Tables: slices.Concat(simulationTables, []schemas.Schema{schemas.Learning, schemas.Mixture, schemas.Probabilities}),
		Attributes: append(declareSimulationAttributes(dcIndices, acIndices), []pipeline.Attribute{
			{Name: "learning_samples", Type: pipeline.Number, Doc: "States drawn while learning. They are not part of samples or of the estimates."},
			{Name: "effective_samples", Type: pipeline.Number, Doc: "The effective sample size of the states with a shortfall."},
			{Name: "gain", Type: pipeline.Number, Doc: "States that nsmcs would need for each one drawn here, learning included, to know EENS as well."},
		}...),
		Tasks: []pipeline.AnyTask{simulationTask},
		Check: func(s *edaSettings) error {
			_, err := s.buildGoal()
			return errors.Join(err, s.Validate())
		},
		Resolve:        func(c *pipeline.Context, s *edaSettings) error { return s.resolve(c) },
		ValidateInputs: func(c *pipeline.Context, s *edaSettings) error { return s.validateSimulation(c, false) },
		Run:            runEDA,
	})
}

func runEDA(c *pipeline.Context, s *edaSettings) error {
	plan, err := s.planAssessment(c, s.buildGoal)
	if err != nil {
		return err
	}
	learned, err := s.learnMixture(c, &plan.Simulation, plan.system)
	if err != nil {
		return err
	}
	plan.Mixture = learned.Mixture()
	a, err := plan.runAssessment(c)
	if err != nil {
		return err
	}
	a.addResults(c, "eda")

	efficiency := learned.Efficiency(a.adequacy)
	c.Set("learning_samples", results.Number(learned.Samples))
	c.Set("effective_samples", results.Number(efficiency.EffectiveSamples))
	c.Set("gain", results.Number(efficiency.Gain))
	if efficiency.Degenerate {
		c.Set("converged", results.Bool(false))
		c.Warnf("the weights have degenerated: the %d states with a shortfall have an effective sample size of %.0f, so the standard errors may be too small; draw more states, raise population, or use nsmcs",
			a.adequacy.Sums.ShortfallSamples, efficiency.EffectiveSamples)
	}
	return nil
}

// learnMixture fits an importance sampling distribution for sim, which must have no Mixture, and adds the tables that
// describe the fit.
func (s *edaSettings) learnMixture(c *pipeline.Context, sim *Simulation, system *grid.System) (*eda.Result, error) {
	method, err := sim.buildMethod(system)
	if err != nil {
		return nil, err
	}
	space := method.(*snapshot.Model).NewSpace()
	c.ReportProgress(0, 0, "learning")
	learned, err := eda.Learn(c, space, eda.Options{
		Update: eda.Update(s.Update), Population: s.Population, Generations: s.Generations, EliteShare: s.EliteShare, LearningRate: s.LearningRate,
	})
	if err != nil {
		return nil, err
	}

	var curve []schemas.LearningStep
	for _, step := range learned.Curve {
		curve = append(curve, schemas.LearningStep{
			Cause: string(step.Cause), Generation: step.Generation, Stress: step.Stress, Elite: step.Elite,
			ShortShare: step.ShortfallShare, LOLP: step.LOLP, EDNSMW: step.EDNSMW,
		})
	}
	var parts []schemas.MixturePart
	var probabilities []schemas.LearnedProbability
	for _, part := range learned.Parts {
		parts = append(parts, schemas.MixturePart{Cause: string(part.Cause), Place: part.Location, Share: part.Share})
		for _, p := range part.ListChanges(space) {
			probabilities = append(probabilities, schemas.LearnedProbability{
				Cause: string(part.Cause), Place: part.Location, Kind: p.Kind, Name: p.Name, State: p.State, True: p.Nominal, Learned: p.Learned,
			})
		}
	}
	c.Add(schemas.Learning.Build(curve), schemas.Mixture.Build(parts), schemas.Probabilities.Build(probabilities))
	return learned, nil
}
