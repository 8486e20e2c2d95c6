package enumeration

import (
	"errors"
	"fmt"
	"math"

	"github.com/headroom-ra/headroom/internal/dispatch"
)

// AnyOrder sets no limit to the number of outages.
const AnyOrder = math.MaxInt32

// Options selects the states to enumerate.
type Options struct {
	// Order is the maximum number of outages in a contingency.
	Order int
	// MinProbability omits contingencies with a lower probability, summed over equivalent units. If it is zero and
	// Order is AnyOrder, it is chosen to minimise the omitted probability within a work budget.
	MinProbability float64
	// MinRisk omits contingencies with a lower product of probability and severity.
	MinRisk float64
	// Levels is the maximum number of levels of load and weather. Zero selects the maximum within the work budget.
	Levels int
}

const (
	// targetOmittedProbability is the default's target, subject to budgetNanos.
	targetOmittedProbability = 1e-7
	// budgetNanos is the target work of the default options, and chunkNanos that of one chunk.
	budgetNanos, chunkNanos = 1e10, 1e8
	// The minimum default counts, which override budgetNanos.
	minContingencies, minLevels = 100, 100
	// maxContingencies and maxLevels bound memory use.
	maxContingencies, maxLevels = 10_000_000, 250_000
	// maxChunks bounds the total size of the chunk results, each of which holds every index.
	maxChunks = 256
)

// Plan divides the states of an enumeration into numbered chunks. It depends only on the case and the options, and is
// safe for concurrent use.
type Plan struct {
	c            *dispatch.Case
	resultLayout *dispatch.ResultLayout
	traversal    traversal
	// selected holds the tree indices of the contingencies to evaluate.
	selected []int32
	// orders holds the statistics that are known before evaluation.
	orders        []Order
	levels        []level
	snapshotCount int
	chunks        int
}

// NewPlan enumerates the states of c. It returns an error if c has a feature that enumeration cannot model.
func NewPlan(c *dispatch.Case, options Options) (*Plan, error) {
	if err := checkSupported(c); err != nil {
		return nil, err
	}
	p := &Plan{c: c, resultLayout: c.NewResultLayout(), traversal: traversal{stateSpace: newStateSpace(c), maxOrder: options.Order}}
	p.resultLayout.Layout.Exact = true
	snapshots, err := newSnapshotSet(c, p.resultLayout)
	if err != nil {
		return nil, err
	}
	p.snapshotCount, p.levels = len(snapshots.list), snapshots.buildLevels(maxLevels)
	if options.Levels > 0 && options.Levels < len(p.levels) {
		p.levels = snapshots.buildLevels(options.Levels)
	}

	// The cost of a state is the network's cost plus that of filling and recording it.
	stateNanos := c.Network.CostNanos + float64(40+20*len(c.Network.Nodes))
	perContingency := estimateEvaluations(p.levels)
	if options.Levels == 0 {
		perContingency = min(perContingency, minLevels)
	}
	if err := p.selectContingencies(options, int(budgetNanos/(stateNanos*perContingency))); err != nil {
		return nil, err
	}
	nanos := func() float64 { return stateNanos * estimateEvaluations(p.levels) * float64(len(p.selected)) }
	if options.Levels == 0 && nanos() > budgetNanos && len(p.levels) > minLevels {
		p.levels = snapshots.buildLevels(max(minLevels, int(float64(len(p.levels))*budgetNanos/nanos())))
	}
	if len(p.levels) < p.snapshotCount && c.System.LimitProfiles() != nil && len(c.Network.Nodes) > 1 {
		return nil, fmt.Errorf("enumeration cannot merge steps whose lines, constraints or connections have different limits, and there are %d distinct ones; "+
			"set load_levels to that, or use nsmcs", p.snapshotCount)
	}
	p.chunks = max(1, min(int(nanos()/chunkNanos), maxChunks, len(p.selected)))
	return p, nil
}

func checkSupported(c *dispatch.Case) error {
	if len(c.System.Stores) > 0 {
		s := &c.System.Stores[0]
		return fmt.Errorf("enumeration cannot model %s %q, whose state carries over from hour to hour; use smcs", s.Kind, s.Name)
	}
	if c.System.Copula != nil {
		return errors.New("enumeration cannot model a copula; use nsmcs")
	}
	for _, component := range c.Components {
		if component.Chain.OutageRate != nil {
			return fmt.Errorf("enumeration cannot model %s %q, whose outage rate changes with time; use nsmcs or smcs", component.Kind, component.Name)
		}
	}
	return nil
}

// selectContingencies searches for contingencies and applies the order and risk filters of options.
func (p *Plan) selectContingencies(options Options, maxNodes int) error {
	w := &p.traversal
	if w.root.probability < math.SmallestNonzeroFloat64*(1<<53) {
		return errors.New("the system has too many components for any one contingency to be likely; use nsmcs")
	}
	if options.Order == AnyOrder && options.MinProbability == 0 {
		w.searchIteratively(min(max(maxNodes, minContingencies), maxContingencies/5))
	} else if w.minProbability, w.limit = options.MinProbability, maxContingencies; !w.search() {
		return fmt.Errorf("there are more than %d such contingencies; lower order, raise min_probability, or use nsmcs", maxContingencies)
	}
	severity, states := newSeverity(p.c), make([]int, len(p.c.Components))
	var outages []dispatch.Outage
	for i := range w.tree {
		node := &w.tree[i]
		if int(node.order) > options.Order {
			continue
		}
		for len(p.orders) <= int(node.order) {
			p.orders = append(p.orders, Order{})
		}
		order := &p.orders[node.order]
		order.Contingencies += node.combinations
		if options.MinRisk > 0 && node.order > 0 {
			if outages = w.listOutages(node, states, outages); node.probability/node.combinations*severity.scoreOutages(outages) < options.MinRisk {
				order.Filtered += node.combinations
				continue
			}
		}
		order.Probability += node.probability
		p.selected = append(p.selected, int32(i))
	}
	return nil
}

// Chunks returns the number of chunks, which is at least 1.
func (p *Plan) Chunks() int { return p.chunks }
