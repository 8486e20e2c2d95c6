package enumeration

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

// Result is the merged result of all chunks.
type Result struct {
	// Layout and Sums give the indices, to which omitted contingencies contribute zero.
	Layout *indices.Layout
	Sums   *indices.Sums
	// OmittedProbability is the total probability of the contingencies that were not evaluated.
	OmittedProbability float64
	Bounds             []Bound
	// Orders holds statistics by number of outages.
	Orders []Order
	// Worst lists the contingencies with the highest unserved energy, in descending order.
	Worst []Contingency
	// Levels is the number of levels, and Conditions the number of distinct conditions that they represent.
	Levels, Conditions int
}

// Bound gives an index assuming that the omitted contingencies shed no load (Value) or all load (Upper).
type Bound struct {
	indices.Estimate
	Upper float64
}

// Order holds the statistics of the contingencies with one number of outages. The field names are part of the gob
// encoding of [Part].
type Order struct {
	// Each of the Contingencies is Filtered, Served at every level, or WithShortfall at some level.
	Contingencies, Filtered, Served, WithShortfall float64
	// Unsolved counts those for which the network's solver failed at some level.
	Unsolved float64
	// Probability is the total of those evaluated; LOLEHours and EENSMWh are their contribution to the system's
	// indices.
	Probability, LOLEHours, EENSMWh float64
}

func (o *Order) addFinding(f *Finding, combinations float64) {
	if f.LOLEHours > 0 {
		o.WithShortfall += combinations
	} else {
		o.Served += combinations
	}
	if f.Unsolved {
		o.Unsolved += combinations
	}
	o.LOLEHours += f.LOLEHours
	o.EENSMWh += f.EENSMWh
}

func (o *Order) merge(other *Order) {
	o.Served += other.Served
	o.WithShortfall += other.WithShortfall
	o.Unsolved += other.Unsolved
	o.LOLEHours += other.LOLEHours
	o.EENSMWh += other.EENSMWh
}

// Contingency is a set of outages with its contribution to the system's indices.
type Contingency struct {
	Outages []dispatch.Outage
	Order   int
	// Combinations is the number of equivalent outage sets that it represents, and Probability their total.
	Combinations, Probability float64
	Finding
}

// Finish merges parts, which must be in chunk order.
func (p *Plan) Finish(parts []*Part) *Result {
	layout := p.resultLayout.Layout
	r := &Result{Layout: layout, Sums: layout.NewSums(), Orders: slices.Clone(p.orders), Levels: len(p.levels), Conditions: p.snapshotCount}
	var findings []Finding
	for _, part := range parts {
		r.Sums.Merge(part.Sums)
		for i := range part.Orders {
			r.Orders[i].merge(&part.Orders[i])
		}
		findings = append(findings, part.Worst...)
	}
	states := make([]int, len(p.c.Components))
	for _, f := range selectWorst(findings) {
		node := &p.traversal.tree[p.selected[f.Number]]
		r.Worst = append(r.Worst, Contingency{p.traversal.listOutages(node, states, nil), int(node.order), node.combinations, node.probability, f})
	}
	averageEquivalentMetrics(p.c, p.traversal.factors, layout, r.Sums)
	r.OmittedProbability = p.omittedProbability()
	r.Bounds = p.computeBounds(r)
	return r
}

func (p *Plan) omittedProbability() float64 {
	all := 1.0
	for _, b := range p.traversal.branches {
		all *= float64(1 + len(b.deviations))
	}
	if float64(len(p.selected)) == all {
		return 0
	}
	rest := 1.0
	for _, order := range p.orders {
		rest -= order.Probability
	}
	return max(rest, 0)
}

// computeBounds adds a contingency that sheds all load, with the omitted probability, to obtain upper bounds.
func (p *Plan) computeBounds(r *Result) []Bound {
	recorder, state, blackout := p.resultLayout.NewRecorder(), p.c.NewState(), p.c.Network.NewOutcome()
	for i := range p.levels {
		p.c.Fill(state, &p.levels[i].conditions, nil, nil)
		blackout.Reset()
		copy(blackout.NodeShedMW, state.LoadMW)
		blackout.ShedMW = portable.Sum(state.LoadMW)
		recorder.RecordWeightedSteps(&p.levels[i].steps, blackout, r.OmittedProbability)
	}
	recorder.EndSample(0)
	sums := recorder.Take(1)
	sums.Merge(r.Sums)
	lower, upper := r.Layout.Estimates(r.Sums), r.Layout.Estimates(sums)
	// The network's metrics come last, and have no bound.
	bounds := make([]Bound, len(lower)-len(r.Layout.Metrics))
	for i := range bounds {
		bounds[i] = Bound{lower[i], upper[i].Value}
	}
	return bounds
}
