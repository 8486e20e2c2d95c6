package studies

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/planning/credit"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/inventory"
	"github.com/headroom-ra/headroom/stages/internal/methods"
	"github.com/headroom-ra/headroom/stages/internal/page"
)

type capacityNeedSettings struct {
	System    pipeline.Input   `name:"system,required" kinds:"system matpower rts_gmlc pras pypsa" doc:"The system to add to."`
	Standards []pipeline.Input `name:"standard" kinds:"standard" doc:"One or more standards, all of which must be met."`
	Index     string           `name:"index" oneof:"lolp lole_hours lole_days lole_peak_days eens_mwh edns_mw neue_ppm lolf" doc:"With target, a standard of this stage's own."`
	Target    *float64         `name:"target" doc:"The upper limit of index, in its own unit."`
	Area      string           `name:"area" doc:"Where the capacity goes, and whose index is held to target. If left out it goes to the standards' areas, or else to all, in proportion to demand."`
	inventory.CandidateSettings
	TieLine *tieRules `name:"tie_line,block" doc:"Works the indices out exactly for two areas that assist each other, as the kind tie_line does."`

	Cost *float64 `name:"cost_per_mw_year" above:"0" doc:"The yearly cost of a MW of what is added, in any currency. With voll_per_mwh it gives the least total cost."`
	VoLL *float64 `name:"voll_per_mwh" above:"0" doc:"The value of lost load (VoLL), in the currency of cost_per_mw_year."`
	searchSettings
}

func init() {
	interval := pipeline.ListOf(pipeline.Number)
	page.Add(&Kinds, pipeline.Spec[capacityNeedSettings]{
		Name: "capacity_need", Revision: 3, UsesSeed: true,
		Summary: "Finds the perfect capacity, or the number of a candidate, that meets the standards or costs least.",
		Doc: "A candidate is one block as a system would have it, without count. If the standards are met as it is, count is 0 and capacity_mw " +
			"is the surplus: the constant load that could be added, negated. With a Monte Carlo method, every trial uses the same random numbers.",
		Example: `stage "capacity_need" "gas" {
  system   = system.rts
  standard = standard.one_in_ten
  unit "ct" {
    capacity_mw        = 50
    forced_outage_rate = 0.08
    mttr_hours         = 40
  }
}`,
		Tables: []schemas.Schema{schemas.Needs, schemas.NeedTrials, schemas.CapacityCosts},
		Attributes: slices.Concat(declareFindingAttributes("capacity", "What must be added: perfect capacity, or count times the candidate's size. It is negative for a surplus. With no standard, it is least_cost_mw."),
			[]pipeline.Attribute{
				{Name: "count", Type: pipeline.Number, Headline: true, Doc: "How many of the candidate must be added."},
				{Name: "count_interval", Type: interval, Doc: "The two ends of its 95% confidence interval."},
				{Name: "criterion", Type: pipeline.Text, Doc: "The standard that binds, in words."},
			},
			declareFindingAttributes("least_cost", "The capacity at which its cost and that of lost load are least together."),
			[]pipeline.Attribute{
				{Name: "least_cost_count", Type: pipeline.Number, Doc: "How many of the candidate that is."},
				{Name: "least_cost", Type: pipeline.Estimate, Doc: "That total, for a year."},
			}, searchAttributes),
		Check: (*capacityNeedSettings).validate,
		Resolve: func(c *pipeline.Context, s *capacityNeedSettings) error {
			if s.TieLine != nil { // it has a network of its own, so nothing is inherited
				return errors.Join(s.InheritNetwork(), methods.CheckTimezone(c, &s.Index, s.System.Result()))
			}
			return s.resolveSearch(c, s.System)
		},
		ValidateInputs: func(c *pipeline.Context, s *capacityNeedSettings) error {
			_, err := s.newNeedSearch(c)
			return err
		},
		Run: runCapacityNeed,
	})
}

func (s *capacityNeedSettings) validate() error {
	errs := []error{s.CheckCandidate(), s.checkSearch()}
	fail := func(location pipeline.Location, text string) {
		errs = append(errs, pipeline.Errorf(location, "%s", text))
	}
	switch {
	case len(s.Standards) > 0 && (s.Index != "" || s.Target != nil):
		fail(&s.Standards, "give standard, or index and target, not both")
	case (s.Index == "") != (s.Target == nil):
		fail(nil, "index and target go together; give both")
	case s.Target != nil:
		errs = append(errs, checkLimit(&s.Target, s.Index, *s.Target))
	case len(s.Standards) == 0 && s.Cost == nil && s.VoLL == nil:
		fail(nil, "capacity_need needs a standard, or index and target, or cost_per_mw_year and voll_per_mwh")
	}
	if (s.Cost == nil) != (s.VoLL == nil) {
		fail(nil, "cost_per_mw_year and voll_per_mwh go together; give both")
	}
	if s.TieLine != nil {
		if method, _ := s.getRequestedMethod(); method != "" || s.Network != "" || s.COV != 0 {
			fail(s.TieLine, "tie_line is an exact method with a network of its own; remove network, method and the settings of sampling")
		}
		errs = append(errs, s.TieLine.validate())
	}
	return errors.Join(errs...)
}

func runCapacityNeed(c *pipeline.Context, s *capacityNeedSettings) error {
	n, err := s.newNeedSearch(c)
	if err != nil {
		return err
	}
	var rows []schemas.Need
	if len(n.standards) > 0 {
		row, err := n.meetStandards()
		if err != nil {
			return err
		}
		rows = append(rows, row)
		c.Set("criterion", results.Text(row.Criterion))
	}
	var costs []schemas.CapacityCost
	if s.Cost != nil {
		var row schemas.Need
		if row, costs, err = n.findLeastCost(); err != nil {
			return err
		}
		rows = append(rows, row)
		if setNeed(c, "least_cost", &row); row.Count != nil {
			c.Set("least_cost_count", results.Number(*row.Count))
		}
	}
	need := &rows[0]
	if setNeed(c, "capacity", need); need.Count != nil {
		c.Set("count", results.Number(*need.Count))
		count := func(mw float64) results.Value { return results.Number(max(0, math.Ceil(mw / *need.SizeMW - 1e-9))) }
		c.Set("count_interval", results.List{count(need.LowMW), count(need.HighMW)})
	}
	if c.Add(schemas.Needs.Build(rows), schemas.NeedTrials.Build(n.trialRows)); costs != nil {
		c.Add(schemas.CapacityCosts.Build(costs))
	}
	n.reportResult(need)
	return nil
}

func setNeed(c *pipeline.Context, name string, row *schemas.Need) {
	c.Set(name+"_mw", results.Estimate{Value: row.CapacityMW, StdError: row.StdError, Unit: "MW"})
	c.Set(name+"_interval_mw", results.List{results.Number(row.LowMW), results.Number(row.HighMW)})
}

// meetStandards finds the minimum addition that meets all standards, or the surplus if they are already met.
func (n *needSearch) meetStandards() (schemas.Need, error) {
	resource := n.newCapacityVariable()
	if n.candidate != nil {
		resource = n.newCountVariable()
	}
	f, err := n.solveAmount(resource, n.computeLimitRatio)
	if errors.Is(err, errNoneNeeded) {
		// Search for a surplus first: without added load, shortfalls may be too rare to sample.
		if f, err = n.solveAmount(n.newCapacityVariable(), n.computeLimitRatio); err == nil && f.MW > 0 {
			resource.skipEarlyExit = true
			f, err = n.solveAmount(resource, n.computeLimitRatio)
		} else {
			resource = n.newCapacityVariable()
		}
	}
	if errors.Is(err, errNoneNeeded) { // the two searches differ by sampling error
		f, err = credit.Estimate{HighMW: 1}, nil
	}
	switch {
	case errors.Is(err, credit.ErrAlwaysAbove):
		return schemas.Need{}, n.newInfeasibleError(resource)
	case errors.Is(err, credit.ErrNeverAbove):
		return schemas.Need{}, pipeline.Errorf(n.standards[0].Location, "%s holds however much load is added, so it is no limit; lower it", n.standards[0].Criterion)
	case err != nil:
		return schemas.Need{}, err
	}
	row := n.buildNeedRow("standard", resource, f)
	row.Criterion = n.standards[n.findNearestTrial(resource, f.MW).bindingIndex].Criterion
	return row, nil
}

// newInfeasibleError explains why no amount of the resource meets the binding standard.
func (n *needSearch) newInfeasibleError(resource searchVariable) error {
	t := n.findNearestTrial(resource, math.Inf(1))
	standard, e := n.standards[t.bindingIndex], t.limitTests[t.bindingIndex]
	addition, remedy := fmt.Sprintf("%.0f MW of perfect capacity", t.amount), "the network cannot deliver it to where load is shed, so name another area, or strengthen the lines"
	if resource.isDiscrete {
		addition = fmt.Sprintf("%.0f of %q (%.0f MW)", t.amount, n.candidate.Name, t.amount*resource.sizeMW)
		remedy = "try another candidate or another location for it, or add firm capacity to the system first"
		if t.amount == maxCopies {
			remedy = "try a larger candidate, or another"
		}
	}
	index := results.Estimate{Value: e.Value, StdError: e.StdError, Unit: e.Unit}.String()
	if standard.Quantile != nil {
		index = fmt.Sprintf("broken in %.3g%% of years", 100*e.Value)
	}
	return pipeline.Errorf(standard.Location, "the standard cannot be met, as no amount would do: it is %q, and even with %s the index is %s; %s", standard.Criterion, addition, index, remedy)
}

func (n *needSearch) buildNeedRow(aim string, resource searchVariable, f credit.Estimate) schemas.Need {
	row := schemas.Need{
		Aim: aim, Resource: "perfect capacity", Area: n.area,
		CapacityMW: f.MW * resource.sizeMW, StdError: f.StdError() * resource.sizeMW, LowMW: f.LowMW * resource.sizeMW, HighMW: f.HighMW * resource.sizeMW,
	}
	if n.candidate != nil {
		row.Resource, row.SizeMW, row.Count = n.candidate.Name, &n.candidate.SizeMW, new(0)
	}
	if resource.isDiscrete {
		row.Area, row.Count = n.candidate.Node, new(int(f.MW))
	}
	return row
}

// reportResult sets [searchAttributes] and the summary, and warns of rounding, unsolved states and poor convergence.
func (n *needSearch) reportResult(need *schemas.Need) {
	c, methodSummary := n.c, "exact"
	if c.Set("method", results.Text(n.method)); n.tie != nil {
		c.Set("method", results.Text("tie_line"))
	}
	c.Set("samples", results.Number(n.samples))
	if n.stepMW > 0 {
		c.Warnf("amounts of power were rounded to steps of %.2g MW with their mean preserved; an analytic stage gives bounds on the indices", n.stepMW)
	}
	if n.hasUnsolvedStates {
		c.Warnf("the network solver failed on some states; each counts as a shortfall")
	}
	if run := n.referenceRun; run != nil {
		methods.ReportConvergence(c, run)
		methodSummary = methods.FormatSampleCount(run) + " a trial"
	}
	if math.IsInf(need.HighMW, 1) {
		c.Warnf("the index levels off within its sampling error of the limit, so it may be that no amount would do; sample more")
	}
	switch {
	case need.CapacityMW < 0:
		c.Summaryf("a surplus of %.0f MW, %s", -need.CapacityMW, methodSummary)
	case need.Count != nil:
		c.Summaryf("%d × %g MW, %s", *need.Count, *need.SizeMW, methodSummary)
	default:
		c.Summaryf("%.0f MW of perfect capacity, %s", need.CapacityMW, methodSummary)
	}
}
