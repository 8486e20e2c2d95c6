package dispatch

import (
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
)

// Connect wraps inner in a network that also enforces the system's connection limits. Each connection becomes an
// unnamed node without load, attached to the node of its bus. Connect modifies system: it appends a bus per connection
// and moves the connection's assets to it.
func Connect(system *grid.System, inner *Network) *Network {
	if len(system.Connections) == 0 {
		return inner
	}
	n := *inner
	n.Nodes, n.NodeOf = slices.Clone(inner.Nodes), slices.Clone(inner.NodeOf)
	var limits []connectionLimit
	for _, c := range system.Connections {
		for _, unit := range c.Units {
			system.Units[unit].Bus = len(system.Buses)
		}
		for _, store := range c.Stores {
			system.Stores[store].Bus = len(system.Buses)
		}
		system.Buses = append(system.Buses, grid.Bus{Area: system.Buses[c.Bus].AreaName()})
		n.Nodes, n.NodeOf = append(n.Nodes, Node{}), append(n.NodeOf, len(n.Nodes))
		limits = append(limits, connectionLimit{limit: c.LimitMW, node: inner.NodeOf[c.Bus]})
	}
	n.NewEvaluator = func() Evaluator {
		evaluator := inner.NewEvaluator()
		c := &connectionEvaluator{inner: inner.AsIncremental(evaluator), state: inner.NewState(), outcome: inner.NewOutcome(), limits: slices.Clone(limits)}
		if transferer, ok := evaluator.(TransferEvaluator); ok {
			return connectionTransferer{c, transferer}
		}
		if reporter, ok := c.inner.(ShortfallReporter); ok {
			return connectionShortfallReporter{c, reporter}
		}
		return c
	}
	return &n
}

// connectionLimit is a connection's limit and flow in the current step.
type connectionLimit struct {
	limit grid.Limit
	node  int
	// exportMW is the flow into the network. clippedMW is the supply behind the connection that exceeds limitMW, and
	// shedMW the load behind it that does.
	limitMW, exportMW, clippedMW, shedMW float64
}

// connectionEvaluator is an [IncrementalEvaluator] that applies the connection limits and delegates to the inner
// network.
type connectionEvaluator struct {
	inner   IncrementalEvaluator
	state   *State
	outcome *Outcome
	limits  []connectionLimit
}

// toInnerState returns the inner network's state, with each connection's limited net export added to its node.
func (c *connectionEvaluator) toInnerState(s *State) *State {
	supplyMW, loadMW := c.state.SupplyMW, c.state.LoadMW
	*c.state = *s
	c.state.SupplyMW, c.state.LoadMW = supplyMW, loadMW
	copy(supplyMW, s.SupplyMW)
	copy(loadMW, s.LoadMW)
	for i := range c.limits {
		g, netMW := &c.limits[i], s.SupplyMW[len(supplyMW)+i]-s.LoadMW[len(supplyMW)+i]
		g.limitMW = g.limit.At(s.Weather, s.Step)
		for step := s.Step + 1; g.limit.Shape != nil && step < s.Until; step++ {
			g.limitMW = min(g.limitMW, g.limit.At(s.Weather, step))
		}
		g.exportMW = max(-g.limitMW, min(netMW, g.limitMW))
		g.clippedMW, g.shedMW = max(0, netMW-g.exportMW), max(0, g.exportMW-netMW)
		supplyMW[g.node] += max(0, g.exportMW)
		loadMW[g.node] += max(0, -g.exportMW)
	}
	return c.state
}

func (c *connectionEvaluator) shedBehindMW() (mw float64) {
	for i := range c.limits {
		mw += c.limits[i].shedMW
	}
	return mw
}

// fromInnerOutcome sets out to the inner network's outcome plus the load shed behind the connections.
func (c *connectionEvaluator) fromInnerOutcome(out *Outcome) {
	out.Reset()
	out.Unsolved, out.Metrics = c.outcome.Unsolved, append(out.Metrics, c.outcome.Metrics...)
	if out.ShedMW = c.outcome.ShedMW + c.shedBehindMW(); out.ShedMW <= grid.ToleranceMW {
		out.ShedMW = 0
		return
	}
	if clear(out.NodeShedMW); c.outcome.ShedMW > 0 {
		copy(out.NodeShedMW, c.outcome.NodeShedMW)
	}
	for i := range c.limits {
		out.NodeShedMW[c.limits[i].node] += c.limits[i].shedMW
	}
}

func (c *connectionEvaluator) Serves(s *State) bool {
	return c.inner.Serves(c.toInnerState(s)) && c.shedBehindMW() <= grid.ToleranceMW
}

func (c *connectionEvaluator) Evaluate(s *State, out *Outcome) {
	c.inner.Evaluate(c.toInnerState(s), c.outcome)
	c.fromInnerOutcome(out)
}

func (c *connectionEvaluator) Begin(s *State) float64 { return c.inner.Begin(c.toInnerState(s)) }

func (c *connectionEvaluator) End(out *Outcome) {
	c.inner.End(c.outcome)
	c.fromInnerOutcome(out)
}

// findLimit returns the limit of the connection that node is behind, or an infinite limit for a node of the inner
// network.
func (c *connectionEvaluator) findLimit(node int) *connectionLimit {
	if i := node - len(c.state.SupplyMW); i >= 0 {
		return &c.limits[i]
	}
	return &connectionLimit{node: node, limitMW: math.Inf(1)}
}

func (c *connectionEvaluator) Inject(node int, mw float64) float64 {
	g := c.findLimit(node)
	if mw = min(mw, g.limitMW-g.exportMW); mw <= 0 {
		return 0
	}
	mw = c.inner.Inject(g.node, mw)
	g.exportMW += mw
	return mw
}

func (c *connectionEvaluator) Absorb(node int, mw float64) float64 {
	g := c.findLimit(node)
	localMW := min(mw, g.clippedMW)
	g.clippedMW -= localMW
	if mw = min(mw-localMW, g.limitMW+g.exportMW); mw <= 0 {
		return localMW
	}
	mw = c.inner.Absorb(g.node, mw)
	g.exportMW -= mw
	return localMW + mw
}

type connectionShortfallReporter struct {
	*connectionEvaluator
	ShortfallReporter
}

type connectionTransferer struct {
	*connectionEvaluator
	transferer TransferEvaluator
}

func (c connectionTransferer) Transfer(from, to int, mw float64) float64 {
	if from == to {
		return mw
	}
	source, sink := c.findLimit(from), c.findLimit(to)
	if mw = min(mw, source.limitMW-source.exportMW, sink.limitMW+sink.exportMW); mw <= 0 {
		return 0
	}
	mw = c.transferer.Transfer(source.node, sink.node, mw)
	source.exportMW, sink.exportMW = source.exportMW+mw, sink.exportMW-mw
	return mw
}
