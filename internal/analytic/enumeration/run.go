package enumeration

import (
	"cmp"
	"context"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
)

// maxWorstCount is the maximum length of [Result.Worst].
const maxWorstCount = 100

// Part is the gob-encodable result of a chunk.
type Part struct {
	Sums *indices.Sums
	// Orders holds only the fields that evaluation sets.
	Orders []Order
	Worst  []Finding
}

// Finding is a contingency's contribution to the system's indices.
type Finding struct {
	// Number is the contingency's index in the plan.
	Number             int
	LOLEHours, EENSMWh float64
	Unsolved           bool
}

// Worker evaluates chunks on one goroutine.
type Worker struct {
	plan      *Plan
	evaluator dispatch.Evaluator
	recorder  *dispatch.Recorder
	state     *dispatch.State
	outcome   *dispatch.Outcome
}

// NewWorker returns a worker with private buffers.
func (p *Plan) NewWorker() *Worker {
	return &Worker{p, p.c.Network.NewEvaluator(), p.resultLayout.NewRecorder(), p.c.NewState(), p.c.Network.NewOutcome()}
}

// Run evaluates a chunk. Contingencies are assigned to chunks round-robin to balance the load. The worker must not be
// reused after an error.
func (w *Worker) Run(ctx context.Context, chunk int) (*Part, error) {
	p := w.plan
	part := &Part{Orders: make([]Order, len(p.orders))}
	states, outages := make([]int, len(p.c.Components)), make([]dispatch.Outage, 0, len(p.c.Components))
	for i := chunk; i < len(p.selected); i += p.chunks {
		node := &p.traversal.tree[p.selected[i]]
		finding := w.evaluateContingency(ctx, p.traversal.listOutages(node, states, outages), node.probability)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		finding.Number = i
		part.Orders[node.order].addFinding(&finding, node.combinations)
		if finding.LOLEHours == 0 {
			continue
		}
		if part.Worst = append(part.Worst, finding); len(part.Worst) == 10*maxWorstCount {
			part.Worst = selectWorst(part.Worst)
		}
	}
	w.recorder.EndSample(0)
	part.Sums, part.Worst = w.recorder.Take(1), selectWorst(part.Worst)
	return part, nil
}

// evaluateContingency records a contingency at every level at which it is not proved to be served.
func (w *Worker) evaluateContingency(ctx context.Context, outages []dispatch.Outage, probability float64) (finding Finding) {
	p, hadShortfall := w.plan, false
	for i := 0; i < len(p.levels) && ctx.Err() == nil; i++ {
		l := &p.levels[i]
		p.c.Fill(w.state, &l.conditions, outages, nil)
		// After a level with a shortfall, Serves rarely succeeds, so skip it.
		if !hadShortfall && w.evaluator.Serves(w.state) {
			i = l.end - 1
			continue
		}
		w.evaluator.Evaluate(w.state, w.outcome)
		w.recorder.RecordWeightedSteps(&l.steps, w.outcome, probability)
		finding.Unsolved = finding.Unsolved || w.outcome.Unsolved
		if hadShortfall = w.outcome.ShedMW > grid.ToleranceMW; hadShortfall {
			hours := float64(probability * l.steps.Steps() * p.c.System.Calendar.StepHours)
			finding.LOLEHours += hours
			finding.EENSMWh += float64(hours * w.outcome.ShedMW)
		}
	}
	return finding
}

// selectWorst returns the maxWorstCount findings with the highest unserved energy, in descending order.
func selectWorst(findings []Finding) []Finding {
	slices.SortFunc(findings, func(a, b Finding) int {
		return cmp.Or(cmp.Compare(b.EENSMWh, a.EENSMWh), cmp.Compare(a.Number, b.Number))
	})
	return findings[:min(len(findings), maxWorstCount)]
}
