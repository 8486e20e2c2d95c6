package studies

import (
	"cmp"
	"errors"
	"maps"
	"slices"

	"github.com/headroom-ra/headroom/internal/analytic/copt"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/planning/rating"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/internal/simulation/sequential"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/inventory"
	"github.com/headroom-ra/headroom/stages/internal/methods"
	"github.com/headroom-ra/headroom/stages/internal/page"
)

type accreditationSettings struct {
	System  pipeline.Input   `name:"system,required" kinds:"system matpower rts_gmlc pras pypsa" doc:"The system whose resources are rated."`
	By      string           `name:"by" default:"kind" doc:"What makes a class: kind, name, or a label. A renewable or a store that has no kind is a class of its own."`
	Seasons map[string][]int `name:"seasons" min:"1" max:"12" doc:"Seasons to rate the classes in too, as { winter = [12, 1, 2] }."`
	Need    pipeline.Input   `name:"need" kinds:"capacity_need" doc:"The perfect capacity that this system needs to meet its standard, for the required margins."`

	inventory.CandidateSettings `refuses:"line"`

	Method string `name:"method" oneof:"analytic nsmcs smcs" doc:"Unless given, the method that samples or years belongs to, or else the first of analytic, smcs and nsmcs that can do the work."`

	methods.NetworkSettings `refuses:"network=ac v_min_pu v_max_pu remedy"`

	Samples int64 `name:"samples" min:"2" max:"1e15" doc:"nsmcs: how many states to draw."`
	Years   int64 `name:"years" min:"2" max:"1e12" doc:"smcs: how many years to simulate, rounded up to cover the weather years evenly and at least twice."`
	methods.COVSetting
	MaxSamples int64 `name:"max_samples" min:"2" max:"1e15" doc:"nsmcs: the maximum number of states to draw to reach cov; 1e9 unless given."`
	MaxYears   int64 `name:"max_years" min:"2" max:"1e12" doc:"smcs: the maximum number of years to simulate to reach cov; 1e6 unless given."`
}

func init() {
	byClass := pipeline.MapOf(pipeline.Estimate)
	page.Add(&Kinds, pipeline.Spec[accreditationSettings]{
		Name: "accreditation", Revision: 2, UsesSeed: true,
		Summary: "Rates every class of resource from one simulation: its marginal ELCC and its direct rating.",
		Doc:     "A candidate block, as a system would have it, is rated as the first MW of a class that the system does not have yet.",
		Example: `stage "accreditation" "classes" {
  system  = system.rts
  seasons = { winter = [12, 1, 2], summer = [6, 7, 8] }
}`,
		Tables: []schemas.Schema{schemas.Ratings, schemas.Margins, schemas.TieWorths},
		Attributes: slices.Concat([]pipeline.Attribute{
			{Name: "ratings", Type: byClass, Doc: "Each class's marginal rating: the unserved energy that a further MW of it saves, over what a perfect MW in the same place would."},
			{Name: "direct", Type: byClass, Doc: "Each class's direct rating: its mean output per MW in the hours with a shortfall."},
			{Name: "seasons", Type: pipeline.MapOf(byClass), Doc: `The marginal ratings in each season, as in seasons["winter"]["wind"].`},
			{Name: "ties", Type: byClass, Unit: "MWh/yr", Doc: "The unserved energy that a further MW on each tie would save."},
			{Name: "accredited_mw", Type: pipeline.Estimate, Unit: "MW", Headline: true, Doc: "The sum of each class's size times its rating."},
			{Name: "accredited_margin", Type: pipeline.Estimate, Headline: true, Doc: "accredited_mw over peak_mw, less 1."},
			{Name: "required_margin", Type: pipeline.Estimate, Doc: "With need, the accredited margin at which the standard is just met."},
			{Name: "required_installed_margin", Type: pipeline.Estimate, Doc: "With need, the same margin with every plant and store at its full size: the planning reserve margin on installed capacity."},
			{Name: "peak_mw", Type: pipeline.Number, Unit: "MW", Doc: "The system's peak load."},
			{Name: "eens_mwh", Type: pipeline.Estimate, Unit: "MWh/yr", Doc: "The system's expected unserved energy."},
			{Name: "method", Type: pipeline.Text, Doc: "The method that was used."},
			{Name: "samples", Type: pipeline.Number, Doc: "States drawn or years simulated. Zero for analytic."},
		}),
		Tasks:   []pipeline.AnyTask{ratingTask},
		Check:   (*accreditationSettings).validate,
		Resolve: func(_ *pipeline.Context, s *accreditationSettings) error { return s.InheritNetwork(s.System) },
		ValidateInputs: func(c *pipeline.Context, s *accreditationSettings) error {
			_, _, err := s.loadProblem(c)
			return err
		},
		Run: runAccreditation,
	})
}

// getRequestedMethod returns the method that method, samples or years implies, or "" if none does.
func (s *accreditationSettings) getRequestedMethod() (string, error) {
	method := s.Method
	for _, length := range []struct {
		method string
		isSet  bool
	}{{"nsmcs", s.Samples+s.MaxSamples > 0}, {"smcs", s.Years+s.MaxYears > 0}} {
		if length.isSet && cmp.Or(method, length.method) != length.method {
			return "", pipeline.Errorf(nil, "samples is a setting of nsmcs and years one of smcs, and the method is %s; remove the other", method)
		} else if length.isSet {
			method = length.method
		}
	}
	return method, nil
}

func (s *accreditationSettings) buildGoal(method string) (runner.Goal, error) {
	if method == "nsmcs" {
		return s.ResolveGoal("samples", &s.Samples, &s.MaxSamples, methods.DefaultMaxSamples)
	}
	return s.ResolveGoal("years", &s.Years, &s.MaxYears, methods.DefaultMaxYears)
}

func (s *accreditationSettings) validate() error {
	method, err := s.getRequestedMethod()
	switch {
	case err != nil:
	case s.Network == "ac":
		err = pipeline.Errorf(&s.Network, "accreditation has no AC network; use capacity_credit, or set on this stage:\n  network = \"dc\"")
	case method == "analytic" && s.NetworkName() != methods.CopperPlate:
		err = methods.CheckAnalyticNetwork(&s.Method, s.Network)
	case method == "analytic" && s.COV != 0:
		err = pipeline.Errorf(&s.COV, "analytic is exact, so it takes no cov; remove it")
	case s.Line != nil:
		err = pipeline.Errorf(s.Line, "every tie of the system is rated already; to rate a new one, add it to the system with capacity_mw = 0")
	default:
		_, err = s.buildGoal(method)
	}
	for _, name := range slices.Sorted(maps.Keys(s.Seasons)) {
		if name == "" || len(s.Seasons[name]) == 0 {
			err = errors.Join(err, pipeline.Errorf(pipeline.NamedLocation(&s.Seasons, name), "a season needs a name and at least one month"))
		}
	}
	return errors.Join(err, s.CheckCandidate(), s.Validate())
}

// buildSamplingParams returns the parameters of ratingTask.
func (s *accreditationSettings) buildSamplingParams(c *pipeline.Context, method string) ratingParams {
	p := ratingParams{Network: &s.NetworkSettings, Chronological: method == "smcs", Seed: int64(c.Seed()), By: s.By}
	for _, name := range slices.Sorted(maps.Keys(s.Seasons)) {
		p.Seasons = append(p.Seasons, s.Seasons[name])
	}
	return p
}

// loadProblem returns the rating problem, including any candidate, and the method that solves it.
func (s *accreditationSettings) loadProblem(c *pipeline.Context) (problem *rating.Problem, method string, err error) {
	if s.Need.IsSet() && s.Need.Result().Attributes()["count"] != nil {
		return nil, "", pipeline.Errorf(&s.Need, "%s counts a candidate, and the margins need perfect capacity; name a capacity_need with no candidate block", s.Need)
	}
	system, err := inventory.Shared(c, s.System)
	if err != nil {
		return nil, "", err
	}
	var candidate *inventory.Candidate
	if s.HasCandidate() {
		if candidate, err = s.OpenCandidate(c, s.System, ""); err == nil {
			system, err = candidate.With(1)
		}
		if err != nil {
			return nil, "", err
		}
	}
	if problem, err = s.buildSamplingParams(c, "").buildProblem(system, s.System.Result()); err != nil {
		return nil, "", err
	}
	if candidate != nil {
		if slices.Contains(slices.Collect(maps.Values(problem.ClassOf)), candidate.Name) {
			return nil, "", pipeline.Errorf(nil, "the system has a class %q already; give the candidate another name", candidate.Name)
		}
		problem.Candidate, problem.ClassOf[candidate.Name+"_1"] = candidate.Name, candidate.Name
	}
	if method, err = s.chooseMethod(problem.System); err != nil {
		return nil, "", err
	}
	return problem, method, methods.CheckPooling(c, problem.System, &s.Network, method != "analytic")
}

func (s *accreditationSettings) chooseMethod(system *grid.System) (string, error) {
	switch method, _ := s.getRequestedMethod(); {
	case method == "analytic":
		if err := rating.CheckExact(system); err != nil {
			return "", pipeline.Errorf(&s.Method, "%w", err)
		}
		return method, nil
	case method != "":
		return method, nil
	case s.NetworkName() == methods.CopperPlate && s.COV == 0 && rating.IsExactSuitable(system):
		return "analytic", nil
	}
	c, err := s.BuildCase(system)
	if err != nil {
		return "", err
	}
	if isSequential := sequential.CheckCase(c) == nil; isSequential || len(system.Stores) > 0 {
		return "smcs", nil
	}
	return "nsmcs", nil
}

func runAccreditation(c *pipeline.Context, s *accreditationSettings) error {
	problem, method, err := s.loadProblem(c)
	if err != nil {
		return err
	}
	methods.ReportCalendar(c, &problem.System.Calendar)
	s.ReportAssumptions(c, problem.System)
	c.Set("method", results.Text(method))
	var periods []rating.Period
	if method == "analytic" {
		var rounding *copt.Rounding
		if periods, rounding, err = rating.RateExact(c, problem, methods.GetTableCache(c)); err != nil {
			return methods.WrapExactError(c, &s.System, err)
		}
		if rounding != nil && !rounding.ModelsOnly {
			c.Warnf("amounts of power were rounded to steps of %.2g MW with their mean preserved", rounding.StepMW)
		}
		c.Set("samples", results.Number(0))
		c.Summaryf("exact")
	} else if periods, err = s.sampleRatings(c, problem, method); err != nil {
		return err
	}
	if periods[0].EENSMWh.Value == 0 {
		return pipeline.Errorf(&s.System, "%s saw no shortfall in %s, and a rating is a share of the risk that is saved; sample more, or raise the load to the standard with load_scale", method, s.System)
	}
	s.addResults(c, problem, periods)
	return nil
}
