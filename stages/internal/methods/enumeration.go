package methods

import (
	"bytes"
	"context"
	"encoding/gob"
	"fmt"

	"github.com/headroom-ra/headroom/internal/analytic/enumeration"
	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/security"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/inventory"
	"github.com/headroom-ra/headroom/stages/internal/page"
)

type enumerationSettings struct {
	methodSettings
	Order          *int    `name:"order" min:"0" max:"1000000" doc:"Maximum number of outages in a contingency. A renewable's states do not count."`
	MinProbability float64 `name:"min_probability" above:"0" below:"1" doc:"Leave out contingencies that are less likely. With neither this nor order, it is lowered until 1e-7 is left out or the work grows too long."`
	MinRisk        float64 `name:"min_risk" min:"0" below:"1" doc:"Also leave out contingencies whose probability times severity is less."`
	LoadLevels     int     `name:"load_levels" min:"1" max:"250000" doc:"Maximum number of levels of load and weather to evaluate each contingency at. If left out, every distinct hour, or as many levels as can be afforded."`
}

func init() {
	page.Add(&Kinds, pipeline.Spec[enumerationSettings]{
		Name: "enumeration", Revision: 2,
		Summary: "Works out the indices by listing contingencies, on any network.",
		Doc:     "It has no sampling error, and bounds what the contingencies that it leaves out could add. It suits systems in which few components are out at once. It cannot model storage, reservoirs, demand response, copulas or outage rates that change with time.",
		Example: `stage "enumeration" "ac" {
  system  = system.rbts
  network = "ac"
  order   = 3
}`,
		Tables: []schemas.Schema{
			schemas.Indices, schemas.Elements, schemas.Compensation, schemas.Risks, schemas.Bounds, schemas.Orders, schemas.Contingencies,
			schemas.WeatherRisks, schemas.WeatherIndices,
		},
		Attributes: append(declareMethodAttributes(StateIndices, dcIndices, acIndices), []pipeline.Attribute{
			{Name: "probability_left_out", Type: pipeline.Number, Headline: true, Doc: "Probability of the contingencies that were not evaluated."},
			{Name: "upper", Type: pipeline.ObjectOf(StateIndices...), Doc: "The system's indices if those contingencies lose all the load."},
			{Name: "contingencies", Type: pipeline.Number, Doc: "Contingencies accounted for, each combination of identical units counting as one."},
			{Name: "load_levels", Type: pipeline.Number, Doc: "Levels at which each was evaluated."},
			{Name: "unsolved_states", Type: pipeline.Number, Doc: "Pairs of a contingency and a level on which the network solver failed. They count as shortfalls."},
		}...),
		Tasks:   []pipeline.AnyTask{enumerationTask},
		Check:   func(s *enumerationSettings) error { return s.Validate() },
		Resolve: func(c *pipeline.Context, s *enumerationSettings) error { return s.resolve(c) },
		ValidateInputs: func(c *pipeline.Context, s *enumerationSettings) error {
			system, err := s.loadSystem(c, false)
			if err == nil {
				_, err = s.BuildCase(system)
			}
			return err
		},
		Run: runEnumeration,
	})
}

func runEnumeration(c *pipeline.Context, s *enumerationSettings) error {
	system, err := s.loadSystem(c, false)
	if err != nil {
		return err
	}
	s.ReportAssumptions(c, system)
	params := enumerationParams{Network: &s.NetworkSettings, Options: enumeration.Options{
		Order: enumeration.AnyOrder, MinProbability: s.MinProbability, MinRisk: s.MinRisk, Levels: s.LoadLevels,
	}}
	if s.Order != nil {
		params.Options.Order = *s.Order
	}
	adequacy, result, err := params.enumerate(c, system, s.System.Result())
	if err != nil {
		return err
	}
	estimates := result.Layout.Estimates(result.Sums)
	for _, params.Requirement = range security.Requirements(system) {
		_, securityResult, err := params.enumerate(c, system, s.System.Result())
		if err != nil {
			return err
		}
		estimates = append(estimates, params.Requirement.Rename(securityResult.Layout.Estimates(securityResult.Sums))...)
	}
	AddIndices(c, estimates)
	addEnumeration(c, adequacy, result)
	addWeatherRisks(c, estimates)
	reportEnumerationAccuracy(c, s, result)
	return nil
}

// enumerationParams and the system determine the chunks of an enumeration.
type enumerationParams struct {
	Network *NetworkSettings
	Options enumeration.Options
	// Requirement, if not empty, selects a security requirement to evaluate instead of adequacy.
	Requirement security.Requirement
}

// enumerationTask evaluates one chunk for each span. Its only input is the system.
var enumerationTask = &pipeline.Task[enumerationParams]{
	Name: "enumeration", Revision: 3,
	Prepare: func(_ context.Context, params enumerationParams, inputs []*results.Result) (func() pipeline.Worker, error) {
		system, err := inventory.Compile(inputs[0])
		if err != nil {
			return nil, err
		}
		if system, err = params.Network.PrepareSystem(system); err != nil {
			return nil, err
		}
		_, plan, err := params.buildPlan(system)
		if err != nil {
			return nil, err
		}
		return newEnumerationWorkerFactory(plan), nil
	},
}

func newEnumerationWorkerFactory(plan *enumeration.Plan) func() pipeline.Worker {
	return func() pipeline.Worker {
		worker := plan.NewWorker()
		return func(ctx context.Context, span pipeline.Span) ([]byte, error) {
			part, err := worker.Run(ctx, int(span.First))
			if err != nil {
				return nil, err
			}
			var data bytes.Buffer
			err = gob.NewEncoder(&data).Encode(part)
			return data.Bytes(), err
		}
	}
}

func (l *enumerationParams) buildPlan(system *grid.System) (*dispatch.Case, *enumeration.Plan, error) {
	sim := Simulation{Network: l.Network, Requirement: l.Requirement}
	c, err := sim.newCase(system)
	if err != nil {
		return nil, nil, err
	}
	plan, err := enumeration.NewPlan(c, l.Options)
	if err != nil {
		return nil, nil, pipeline.Errorf(nil, "%w", err)
	}
	return c, plan, nil
}

// enumerate evaluates the contingencies of a prepared system. source is the result from which remote workers compile
// it.
func (l *enumerationParams) enumerate(c *pipeline.Context, system *grid.System, source *results.Result) (*dispatch.Case, *enumeration.Result, error) {
	dispatchCase, plan, err := l.buildPlan(system)
	if err != nil {
		return nil, nil, err
	}
	var parts []*enumeration.Part
	err = enumerationTask.Run(c, pipeline.Job[enumerationParams]{
		Params: *l, Inputs: []*results.Result{source}, NewWorker: newEnumerationWorkerFactory(plan),
		Span: func(i int) (pipeline.Span, bool) { return pipeline.Span{First: int64(i), Count: 1}, i < plan.Chunks() },
		Merge: func(span pipeline.Span, data []byte) (bool, error) {
			part := new(enumeration.Part)
			if err := gob.NewDecoder(bytes.NewReader(data)).Decode(part); err != nil {
				return false, fmt.Errorf("chunk %d of the enumeration: %w", span.First, err)
			}
			parts = append(parts, part)
			c.ReportProgress(int64(len(parts)), int64(plan.Chunks()), "")
			return false, nil
		},
	})
	if err != nil {
		return nil, nil, err
	}
	return dispatchCase, plan.Finish(parts), nil
}
