package security

import (
	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
)

// NetworkBuilder builds a network model for a system, to which it may add buses.
type NetworkBuilder func(*grid.System) (*dispatch.Network, error)

// BuildCase returns a case that has a shortfall if and only if s violates r. Only the inertial load depends on the
// network: its units alone must be able to deliver it to the loads.
func (r Requirement) BuildCase(s *grid.System, buildNetwork NetworkBuilder) (*dispatch.Case, error) {
	if r == InertialLoad {
		derived := selectUnits(s, s.InertialLoad.Units)
		inner, err := buildEqualCostNetwork(derived, buildNetwork)
		if err != nil {
			return nil, err
		}
		if len(inner.Nodes) > 1 {
			network := copyTopology(inner)
			network.Monotone = min(inner.Monotone, dispatch.InProportion)
			network.NewEvaluator = func() dispatch.Evaluator { return &inertialEvaluator{newDeliverySolver(inner), s.InertialLoad.MW} }
			return dispatch.NewCase(derived, network), nil
		}
	}
	derived := r.OnCopperPlate(s)
	return dispatch.NewCase(derived, dispatch.CopperPlate(derived)), nil
}

// buildEqualCostNetwork clears the curtailment costs of derived, so that minimum cost means maximum delivered load,
// and builds its network.
func buildEqualCostNetwork(derived *grid.System, buildNetwork NetworkBuilder) (*dispatch.Network, error) {
	for i := range derived.Buses {
		derived.Buses[i].CurtailmentCost = 0
	}
	return buildNetwork(derived)
}

// copyTopology returns a network with the nodes and lines of inner and no results by node.
func copyTopology(inner *dispatch.Network) *dispatch.Network {
	return &dispatch.Network{Nodes: inner.Nodes, NodeOf: inner.NodeOf, Lines: inner.Lines, IgnoresUnitStates: true, CostNanos: inner.CostNanos}
}

// deliverySolver computes how much of a supply a network can deliver to the loads.
type deliverySolver struct {
	evaluator dispatch.Evaluator
	state     *dispatch.State
	outcome   *dispatch.Outcome
}

func newDeliverySolver(network *dispatch.Network) deliverySolver {
	return deliverySolver{network.NewEvaluator(), network.NewState(), network.NewOutcome()}
}

// scaleState returns s with its supply replaced by supplyMW and its loads scaled to sum to totalMW.
func (d *deliverySolver) scaleState(s *dispatch.State, supplyMW []float64, totalMW float64) *dispatch.State {
	d.state.SupplyMW, d.state.LinesOut = supplyMW, s.LinesOut
	d.state.Weather, d.state.Step, d.state.Until = s.Weather, s.Step, s.Until
	factor := totalMW / sumValues(s.LoadMW)
	for n, mw := range s.LoadMW {
		d.state.LoadMW[n] = mw * factor
	}
	return d.state
}

// deliverableMW returns how much of requestedMW the network can deliver. If the total load is below requestedMW, the
// loads are scaled up to it.
func (d *deliverySolver) deliverableMW(requestedMW float64, s *dispatch.State, supplyMW []float64) (mw float64, unsolved bool) {
	loadMW, maxMW := sumValues(s.LoadMW), min(requestedMW, sumValues(supplyMW))
	if loadMW == 0 || maxMW == 0 || d.evaluator.Serves(d.scaleState(s, supplyMW, maxMW)) {
		return maxMW, false
	}
	loadMW = max(loadMW, requestedMW)
	d.evaluator.Evaluate(d.scaleState(s, supplyMW, loadMW), d.outcome)
	return min(maxMW, loadMW-d.outcome.ShedMW), d.outcome.Unsolved
}

func sumValues(values []float64) (total float64) {
	for _, x := range values {
		total += x
	}
	return total
}

// inertialEvaluator reports the inertial load that is not supplied as the shortfall.
type inertialEvaluator struct {
	deliverySolver
	requiredMW float64
}

func (e *inertialEvaluator) Serves(s *dispatch.State) bool {
	return sumValues(s.LoadMW) > 0 && e.evaluator.Serves(e.scaleState(s, s.SupplyMW, e.requiredMW))
}

func (e *inertialEvaluator) Evaluate(s *dispatch.State, out *dispatch.Outcome) {
	out.Reset()
	var mw float64
	if mw, out.Unsolved = e.deliverableMW(e.requiredMW, s, s.SupplyMW); e.requiredMW-mw > grid.ToleranceMW {
		out.ShedMW = e.requiredMW - mw
	}
}
