package opf

// Problem is one state of a [Network], in per unit.
type Problem struct {
	VMin, VMax float64
	Buses      []Bus
	// Lines and Interfaces are indexed like the system's.
	Lines, Interfaces []Rating
	// VarPrice is the price of an injection of reactive power, up to [PenaltyPrice].
	VarPrice float64
}

// PenaltyPrice is the price of the artificial injections and overloads that make an infeasible problem solvable.
const PenaltyPrice = 1e3

// Bus is a bus in a [Problem]. Its other fields are ignored unless Live is true.
type Bus struct {
	// Live buses are energised. One in each island is its Reference.
	Live, Reference bool
	// The load can be shed only if LoadP is above 0, at a Cost that is above 0 and at most 1.
	LoadP, LoadQ, Cost float64
	// The units' output is within [0, SupplyP] and [QMin, QMax], with QMin ≤ 0 ≤ QMax. Any of these may be infinite.
	SupplyP, QMin, QMax float64
	// The shunt consumes ShuntG and supplies ShuntB at 1 pu.
	ShuntG, ShuntB float64
}

// Rating is the maximum active power that may enter a line or an interface at its From end (Forward) and its To end
// (Reverse).
type Rating struct {
	Forward, Reverse float64
	// Out marks a line that is out of service. It must be true for a line at a bus that is not live.
	Out bool
}

// Solution is an optimum of a [Problem], in per unit.
type Solution struct {
	Buses []BusSolution
	// LinkP holds the flow on each controllable line, indexed like the system's lines.
	LinkP []float64
	// Cost is the cost of the shed load, and Injected the sum of the magnitudes of the artificial injections and
	// overloads.
	Cost, Injected float64
}

// BusSolution is a bus in a [Solution]. It is zero for a bus that is not live.
type BusSolution struct {
	V, AngleRad float64
	// P and Q are the units' output, and Shed the share of the load that is shed.
	P, Q, Shed           float64
	InjectedP, InjectedQ float64
	// Overload is the power in excess of their ratings that enters lines at this bus.
	Overload float64
	// ReactivePrice is the decrease in cost per unit of reactive power injected at this bus.
	ReactivePrice float64
}

// NewProblem returns a problem sized for the network.
func (n *Network) NewProblem() *Problem {
	return &Problem{Buses: make([]Bus, n.buses), Lines: make([]Rating, len(n.lines)), Interfaces: make([]Rating, n.nodes-n.buses)}
}

// NewSolution returns a solution sized for the network.
func (n *Network) NewSolution() Solution {
	return Solution{Buses: make([]BusSolution, n.buses), LinkP: make([]float64, len(n.lines))}
}

// Set makes s a copy of another solution.
func (s *Solution) Set(other *Solution) {
	copy(s.Buses, other.Buses)
	copy(s.LinkP, other.LinkP)
	s.Cost, s.Injected = other.Cost, other.Injected
}
