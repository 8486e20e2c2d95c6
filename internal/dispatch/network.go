package dispatch

import "github.com/headroom-ra/headroom/internal/indices"

// Network is a model of power transfer in one system. It is shared between goroutines, each of which creates its own
// [Evaluator].
type Network struct {
	// Nodes are the points that a [State] gives supply and load for, and NodeOf maps each bus to one.
	Nodes  []Node
	NodeOf []int
	// Scope is what the nodes are reported as: [indices.Area], [indices.Bus], or empty for not at all.
	Scope indices.Scope
	// Lines lists, in ascending order, the system's lines whose outages the network models.
	Lines []int
	// Metrics lists the network-specific measures. [Outcome.AddMetric] takes an index into it.
	Metrics []indices.Measure

	// SelfSufficient is true if a state in which each node covers its own load has no shortfall and no non-zero
	// metric, for any line outages.
	SelfSufficient bool
	// Monotone gives the changes of state that preserve [Evaluator.Serves].
	Monotone Monotonicity
	// Detailed is true if the evaluator reads [State.UnitMW] and [State.LoadMvar].
	Detailed bool
	// IgnoresUnitStates is true if [State.UnitsOut] is never read, so a simulation need not maintain it.
	IgnoresUnitStates bool
	// CostNanos estimates the time to evaluate a typical state. It sets the chunk size, so it must be derived from the
	// system and never measured.
	CostNanos float64

	NewEvaluator func() Evaluator
}

// Monotonicity lets a simulation screen an interval of steps by its worst case. Each level implies the previous ones.
type Monotonicity int

const (
	// NotMonotone guarantees nothing.
	NotMonotone Monotonicity = iota
	// InProportion guarantees that a served state stays served with more supply at any node, and with all loads scaled
	// down by one factor.
	InProportion
	// InEverything guarantees that it also stays served with less load at any node, and with more lines in service.
	InEverything
)

// NewState returns a state sized for the network's nodes.
func (n *Network) NewState() *State {
	return &State{SupplyMW: make([]float64, len(n.Nodes)), LoadMW: make([]float64, len(n.Nodes))}
}

// NewOutcome returns an outcome sized for the network's nodes.
func (n *Network) NewOutcome() *Outcome {
	return &Outcome{NodeShedMW: make([]float64, len(n.Nodes))}
}

// Node is a bus, or a group of buses that the network treats as one.
type Node struct {
	Name string
	// Area, if not empty, is the area that the node's results also count towards.
	Area string
}

// State is the input of one evaluation: the system in one step.
type State struct {
	// SupplyMW and LoadMW give each node's available capacity and demand. Neither is negative.
	SupplyMW, LoadMW []float64
	// LinesOut lists the system's lines that are out, in ascending order.
	LinesOut []int
	// UnitsOut lists the units that are not in state 0 of their chain, in ascending order.
	UnitsOut []UnitState

	// UnitMW gives each unit's available capacity and LoadMvar each node's
	// reactive demand, only if the network is Detailed.
	UnitMW, LoadMvar []float64
	// Until, if greater than Step, makes the state represent all steps in [Step, Until). [Evaluator.Serves] must then
	// use the tightest limits of those steps.
	Until int
	// Weather and Step are the weather year and step at which an evaluator reads time-varying limits.
	Weather, Step int
}

// UnitState is a unit, by its index in the system, and the state of its chain.
type UnitState struct{ Unit, State int }

// Outcome is the result of evaluating a state.
type Outcome struct {
	// ShedMW is the load not served. NodeShedMW splits it by node, and is valid only if ShedMW is positive.
	ShedMW     float64
	NodeShedMW []float64
	// Unsolved is true if the solver failed on the state. The evaluator then reports a conservative, non-zero
	// shortfall.
	Unsolved bool
	// Metrics holds the non-zero network-specific measures.
	Metrics []Metric
}

// Metric is a value of the measure with index Measure in [Network.Metrics].
type Metric struct {
	Measure int
	Value   float64
}

// Reset empties the outcome, and keeps its buffers.
func (o *Outcome) Reset() { o.ShedMW, o.Unsolved, o.Metrics = 0, false, o.Metrics[:0] }

// AddMetric records a value of the measure with the given index in [Network.Metrics].
func (o *Outcome) AddMetric(measure int, value float64) {
	o.Metrics = append(o.Metrics, Metric{measure, value})
}

// Evaluator evaluates states on one goroutine, without allocating.
//
// An outcome must be a bit-exact function of the state, independent of earlier evaluations, so that results do not
// depend on the number of workers.
type Evaluator interface {
	// Serves reports whether s is proved to have no shortfall and no non-zero metric. It is a fast screen: false means
	// only that there is no proof.
	Serves(s *State) bool
	// Evaluate resets out and fills it in.
	Evaluate(s *State, out *Outcome)
}

// IncrementalEvaluator is an [Evaluator] that can update its last evaluation with the stores' power.
// [Network.AsIncremental] adapts other evaluators by re-evaluation.
//
// The call order is Begin, any number of Inject, any number of Absorb, End.
type IncrementalEvaluator interface {
	Evaluator
	// Begin evaluates s without stores, and returns the shortfall.
	Begin(s *State) (shedMW float64)
	// Inject offers up to mw at a node, and returns how much of it was used against the shortfall.
	Inject(node int, mw float64) float64
	// Absorb requests up to mw at a node, and returns the power that surplus generation can deliver.
	Absorb(node int, mw float64) float64
	// End resets out and fills it in.
	End(out *Outcome)
}

// MaxFlowEvaluator is an [IncrementalEvaluator] that computes a maximum flow, for any order of injections. Its
// shortfall depends only on the nodes' surpluses and the lines, and is zero if no surplus is negative.
type MaxFlowEvaluator interface {
	IncrementalEvaluator
	// Shortfall returns the result of Begin for the lines of s and the given surpluses. It may return early once the
	// shortfall exceeds cutoffMW.
	Shortfall(s *State, surplusMW []float64, cutoffMW float64) float64
	// IsOnSinkSide reports whether an injection at node might reduce the shortfall. It is valid directly after a call
	// of Shortfall that ran to completion with a positive result.
	IsOnSinkSide(node int) bool
}

// TransferEvaluator is an [IncrementalEvaluator] that can also move power between stores, and never modifies the state. For
// other evaluators, transfers are found by re-evaluation.
type TransferEvaluator interface {
	IncrementalEvaluator
	// Transfer sends up to mw between two nodes over the residual capacity, and returns the power sent. It must follow
	// all calls of Absorb.
	Transfer(from, to int, mw float64) float64
}
