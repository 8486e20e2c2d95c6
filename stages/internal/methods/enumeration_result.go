package methods

import (
	"fmt"
	"strings"

	"github.com/headroom-ra/headroom/internal/analytic/enumeration"
	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// addEnumeration adds the tables and attributes that are specific to enumeration.
func addEnumeration(c *pipeline.Context, dispatchCase *dispatch.Case, r *enumeration.Result) {
	bounds, upper := make([]schemas.Bound, len(r.Bounds)), results.Map{}
	for i, b := range r.Bounds {
		bounds[i] = schemas.Bound{Scope: string(b.Scope), Name: b.Name, Index: b.Index, Lower: b.Value, Upper: b.Upper, Unit: b.Unit}
		if b.Scope == indices.System {
			upper[b.Index] = results.Estimate{Value: b.Upper, Unit: b.Unit}
		}
	}
	orders, evaluated := make([]schemas.Order, len(r.Orders)), 0.0
	for i, o := range r.Orders {
		orders[i] = schemas.Order{
			Order: i, Contingencies: o.Contingencies, Filtered: o.Filtered, Served: o.Served, Short: o.WithShortfall, Unsolved: o.Unsolved,
			Probability: o.Probability, LOLEHours: o.LOLEHours, EENSMWh: o.EENSMWh,
		}
		evaluated += o.Served + o.WithShortfall
	}
	worst := make([]schemas.Contingency, len(r.Worst))
	for i, w := range r.Worst {
		worst[i] = schemas.Contingency{
			Outages: describeOutages(dispatchCase, w.Outages), Order: w.Order, Combinations: w.Combinations,
			Probability: w.Probability, LOLEHours: w.LOLEHours, EENSMWh: w.EENSMWh,
		}
	}
	c.Add(buildRiskTable(r.Layout.Risks(r.Sums)), schemas.Bounds.Build(bounds), schemas.Orders.Build(orders), schemas.Contingencies.Build(worst))
	c.Set("probability_left_out", results.Number(r.OmittedProbability))
	c.Set("upper", upper)
	c.Set("contingencies", results.Number(evaluated))
	c.Set("load_levels", results.Number(r.Levels))
	c.Set("unsolved_states", results.Number(r.Sums.Unsolved))
	c.Summaryf("%s contingencies at %s", formatInteger(int64(evaluated)), textutil.FormatCount(r.Levels, "level"))
}

func describeOutages(dispatchCase *dispatch.Case, outages []dispatch.Outage) string {
	names := make([]string, len(outages))
	for i, o := range outages {
		component := &dispatchCase.Components[o.Component]
		if names[i] = component.Name; component.Chain.Levels[o.State] > 0 {
			names[i] += fmt.Sprintf(" at %.4g%%", 100*component.Chain.Levels[o.State])
		}
	}
	return strings.Join(names, ", ")
}

// reportEnumerationAccuracy reports omitted contingencies, clustered load levels and unsolved states.
func reportEnumerationAccuracy(c *pipeline.Context, s *enumerationSettings, r *enumeration.Result) {
	// The omitted probability causes a warning when it exceeds this fraction of LOLP.
	const maxOmittedRatio = 0.01
	lolp, _ := indices.Find(r.Layout.Estimates(r.Sums), indices.System, "", "lolp")
	if r.OmittedProbability > maxOmittedRatio*lolp.Value {
		remedy := "set a lower min_probability, or use nsmcs"
		if s.Order != nil || s.MinRisk > 0 {
			remedy = "raise order or lower min_risk, or use nsmcs"
		}
		c.Warnf("contingencies of probability %.2g are left out, so the indices are lower bounds: lolp lies between %.3g and %.3g; %s",
			r.OmittedProbability, lolp.Value, lolp.Value+r.OmittedProbability, remedy)
	}
	if s.LoadLevels == 0 && r.Levels < r.Conditions {
		c.Notef("%d load levels approximate the year's %d distinct conditions; set load_levels for more", r.Levels, r.Conditions)
	}
	if r.Sums.Unsolved > 0 {
		c.Warnf("the network solver failed on %d states; each counts as a shortfall", r.Sums.Unsolved)
	}
}
