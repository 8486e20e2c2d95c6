package diagnosis

import (
	"math"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

// Operator computes generation and flows that are consistent with a step's shortfall and storage output. It is not
// safe for concurrent use.
//
// The simulation determines only those two. With surplus supply many dispatches are feasible, and this is one of them.
type Operator struct {
	*AssetIndex
	// Routing, Balances and GapMW are the results of the last ComputeFlows.
	Routing  *dispatch.Routing
	Balances []Balance
	// GapMW is the largest power imbalance at any node. It is rounding error unless the network's solver failed.
	GapMW float64

	router  dispatch.Router
	state   *dispatch.State
	outages []dispatch.Outage
	nodes   []nodeBalance
}

// Balance is the power balance of an area in one step:
//
//	LoadMW + ReserveMW + ChargeMW + OverdueMW = GenerationMW + DischargeMW + ResponseMW + ImportMW + ShortfallMW
type Balance struct {
	LoadMW, ReserveMW, ChargeMW, OverdueMW float64
	// ResponseMW is the load curtailed by demand response, less its payback.
	GenerationMW, DischargeMW, ResponseMW, ImportMW, ShortfallMW float64
	// AvailableMW is the upper limit on GenerationMW without network constraints.
	AvailableMW float64
}

// nodeBalance is the balance of one node in the current step.
type nodeBalance struct {
	// A negative loadMW is supply.
	loadMW, availableMW float64
	// netLoadMW is the load to serve after the shortfall and the storage output.
	netLoadMW float64
	// generationMW and gapMW include the nodes behind this node's connections.
	generationMW, gapMW float64
}

// NewOperator returns an operator with its own evaluator.
func (a *AssetIndex) NewOperator() *Operator {
	c := a.Case
	return &Operator{
		AssetIndex: a, Routing: c.NewRouting(), Balances: make([]Balance, len(a.Areas)),
		router: c.Network.NewEvaluator().(dispatch.Router), state: c.NewState(), nodes: make([]nodeBalance, len(c.Network.Nodes)),
	}
}

// ComputeFlows sets Routing, Balances and GapMW for step m.
func (o *Operator) ComputeFlows(m *StepState) {
	clear(o.Balances)
	clear(o.nodes)
	o.buildProblem(m)
	o.router.Route(o.state, o.Routing)
	for n := range o.nodes {
		gridNode := &o.nodes[o.Case.GridNode(n)]
		gridNode.generationMW += o.Routing.UsedMW[n] - max(0, -o.nodes[n].netLoadMW)
		gridNode.gapMW += o.nodes[n].netLoadMW
	}
	for _, line := range o.Case.Network.Lines {
		from, to, mw := o.Routing.Ends[line][0], o.Routing.Ends[line][1], o.Routing.Lines[line].FlowMW
		o.nodes[from].gapMW += mw
		if o.nodes[to].gapMW -= mw; o.nodeAreas[from] != o.nodeAreas[to] {
			o.Balances[o.nodeAreas[from]].ImportMW -= mw
			o.Balances[o.nodeAreas[to]].ImportMW += mw
		}
	}
	o.GapMW = 0
	for n := range o.nodes {
		node := &o.nodes[n]
		node.generationMW = max(0, node.generationMW)
		o.Balances[o.nodeAreas[n]].GenerationMW += node.generationMW
		o.GapMW = max(o.GapMW, math.Abs(node.gapMW-node.generationMW))
	}
}

// buildProblem sets the state to route, and all balance terms except generation and imports.
func (o *Operator) buildProblem(m *StepState) {
	c, s := o.Case, o.state
	o.outages = o.outages[:0]
	for component, state := range m.States {
		if state != 0 {
			o.outages = append(o.outages, dispatch.Outage{Component: component, State: state})
		}
	}
	c.Fill(s, &m.Conditions, o.outages, nil)
	for i := range c.System.Loads {
		l := &c.System.Loads[i]
		mw := o.getLoadMW(m, l)
		if o.nodes[c.Network.NodeOf[l.Bus]].loadMW += mw; l.Reserve {
			o.Balances[o.AreaOf(l.Bus)].ReserveMW += mw
			o.Balances[o.AreaOf(l.Bus)].LoadMW -= mw
		}
	}
	for i, r := range m.Stores {
		store := &c.System.Stores[i]
		n, b := c.Network.NodeOf[store.Bus], &o.Balances[o.AreaOf(store.Bus)]
		s.SupplyMW[n] += r.InflowMW
		o.nodes[n].netLoadMW += r.OverdueMW - r.OutputMW
		if b.OverdueMW += r.OverdueMW; store.Kind == grid.DemandResponse {
			b.ResponseMW += r.OutputMW
		} else {
			b.DischargeMW, b.ChargeMW = b.DischargeMW+max(0, r.OutputMW), b.ChargeMW+max(0, -r.OutputMW)
		}
	}
	for n := range o.nodes {
		node, b := &o.nodes[n], &o.Balances[o.nodeAreas[n]]
		node.availableMW, node.netLoadMW = s.SupplyMW[n], node.netLoadMW+s.LoadMW[n]-m.getShedMW(n)
		b.LoadMW, b.AvailableMW, b.ShortfallMW = b.LoadMW+s.LoadMW[n], b.AvailableMW+s.SupplyMW[n], b.ShortfallMW+m.getShedMW(n)
		s.SupplyMW[n], s.LoadMW[n] = s.SupplyMW[n]+max(0, -node.netLoadMW), max(0, node.netLoadMW)
	}
}

// balanceToleranceMW bounds the imbalance that the bisection in storage dispatch can leave.
const balanceToleranceMW = 0.05

// IsBalanced reports whether GapMW is within balanceToleranceMW.
func (o *Operator) IsBalanced() bool { return o.GapMW <= balanceToleranceMW }

// VariableCount returns the number of values that FillVariables writes.
func (a *AssetIndex) VariableCount() int {
	return 2*len(a.Areas) + 3*len(a.Case.Network.Lines) + 2*len(a.Case.System.Stores)
}

// FillVariables writes the operating variables of m to values. Call ComputeFlows first.
//
//	for each area:  unused generation and imports, in MW
//	for each line:  flow in MW, flow ÷ limit, and 1 if it is at its limit
//	for each store: stored energy in MWh, and output in MW
func (o *Operator) FillVariables(m *StepState, values []float64) {
	values = values[:0]
	for _, b := range o.Balances {
		values = append(values, max(0, b.AvailableMW-b.GenerationMW), b.ImportMW)
	}
	for _, line := range o.Case.Network.Lines {
		l := o.Routing.Lines[line]
		utilisation, limitMW := 0.0, l.LimitMW
		if l.FlowMW < 0 {
			limitMW = l.ReverseLimitMW
		}
		if limitMW > 0 {
			utilisation = math.Abs(l.FlowMW) / limitMW
		}
		values = append(values, l.FlowMW, utilisation, portable.Indicator(l.Full))
	}
	for _, r := range m.Stores {
		values = append(values, r.StoredMWh, r.OutputMW)
	}
}
