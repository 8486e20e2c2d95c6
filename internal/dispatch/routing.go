package dispatch

// Router is an [Evaluator] that can report a dispatch with its flows. Every network's evaluator implements it.
type Router interface {
	// Route sets r to a deterministic feasible dispatch of s. UsedMW excludes the unserved load.
	Route(s *State, r *Routing)
}

// Routing is a dispatch with its flows.
type Routing struct {
	// UsedMW is the supply used at each node. Supply behind a connection counts at the node of its bus.
	UsedMW []float64
	// ClippedMW is the supply at each node that its connection cannot pass.
	ClippedMW []float64
	// Lines is indexed like the system's lines, and is set for those in [Network.Lines].
	Lines []LineFlow
	// Ends holds the nodes that each line runs from and to. It never changes.
	Ends [][2]int
}

// LineFlow is a line in one step.
type LineFlow struct {
	// FlowMW is positive from the line's From to its To. LimitMW and ReverseLimitMW apply in that direction and the
	// opposite one, and are 0 during an outage.
	FlowMW, LimitMW, ReverseLimitMW float64
	// Full is true if the flow is non-zero and the line's limit, or a joint limit on it, is binding.
	Full bool
}

// NewRouting returns a routing sized for the case's nodes and lines.
func (c *Case) NewRouting() *Routing {
	nodes := len(c.Network.Nodes)
	r := &Routing{UsedMW: make([]float64, nodes), ClippedMW: make([]float64, nodes), Lines: make([]LineFlow, len(c.System.Lines))}
	for i := range c.System.Lines {
		r.Ends = append(r.Ends, [2]int{c.Network.NodeOf[c.System.Lines[i].From], c.Network.NodeOf[c.System.Lines[i].To]})
	}
	return r
}

// GridNode returns the node of the connection's bus if node is behind a connection, and node itself otherwise.
func (c *Case) GridNode(node int) int {
	if i := node - (len(c.Network.Nodes) - len(c.System.Connections)); i >= 0 {
		return c.Network.NodeOf[c.System.Connections[i].Bus]
	}
	return node
}

func (c *copperPlate) Route(s *State, r *Routing) { r.UsedMW[0] = min(s.SupplyMW[0], s.LoadMW[0]) }

func (c *connectionEvaluator) Route(s *State, r *Routing) {
	var inner Evaluator = c.inner
	if trials, ok := inner.(*trialEvaluator); ok {
		inner = trials.Evaluator
	}
	inner.(Router).Route(c.toInnerState(s), r)
	for i, g := range c.limits {
		behind := len(c.state.SupplyMW) + i
		r.UsedMW[g.node] += min(s.SupplyMW[behind], s.LoadMW[behind])
		r.ClippedMW[behind] = g.clippedMW
	}
}
