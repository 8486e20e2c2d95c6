package powerflow

import (
	"iter"

	"github.com/headroom-ra/headroom/internal/numeric/sparse"
)

// Schedule is what a power flow must meet at a bus, in per unit.
type Schedule struct {
	// P and Q are the fixed injections: generation less load, without the Q of units that hold the voltage.
	P, Q float64
	// ShareP and ShareQ are injected for each unit of [Point.Slack], if the slack is shared.
	ShareP, ShareQ float64
	// VSet, if not zero, is the voltage that the bus's units hold, with an output from QMin to QMax.
	VSet, QMin, QMax float64
}

// Control is a bus's voltage-control mode.
type Control uint8

// The control modes. Regulating is a PV bus; the others are PQ buses.
const (
	Unregulated Control = iota
	Regulating
	AtQMin
	AtQMax
)

// Point is the iterate: the initial point before a solve, and the result after it.
type Point struct {
	VmPU    []float64
	Control []Control
	// Slack is the multiple of the buses' shares that balances the island.
	Slack float64
	// direction is e^(jθ).
	direction []phasor
}

// NewPoint returns a point for the network's buses.
func (n *Network) NewPoint() Point {
	buses := len(n.system.Buses)
	return Point{VmPU: make([]float64, buses), Control: make([]Control, buses), direction: make([]phasor, buses)}
}

// Set makes p a copy of another point.
func (p *Point) Set(other *Point) {
	copy(p.VmPU, other.VmPU)
	copy(p.Control, other.Control)
	copy(p.direction, other.direction)
	p.Slack = other.Slack
}

// Solver solves power flows on one goroutine, one island at a time, without allocating.
//
// The call order is SetLinesOut; then, for each island, SelectIsland, assignment of Schedule, Start, and any number of
// solves, each warm-started from the previous one.
type Solver struct {
	Schedule []Schedule
	Point
	// Reference is the bus whose angle is fixed. Unless SharedSlack is true, it is also the slack bus.
	Reference   int
	SharedSlack bool
	// TolerancePU is the largest mismatch of a solution, and MaxIterations limits each Newton solve.
	TolerancePU   float64
	MaxIterations int
	// StopOnDivergence aborts a solve if the mismatch increases after the third iteration, which indicates that no
	// solution exists.
	StopOnDivergence bool
	// Iterations counts the Newton steps since Start. MismatchPU is the largest mismatch after the last one, at bus
	// WorstBus.
	Iterations int
	MismatchPU float64
	WorstBus   int

	network *Network
	// admittance holds the value of each entry of Y. connected is true for an entry to which a line in service
	// contributes.
	admittance []phasor
	connected  []bool
	island     []int
	inIsland   []bool

	voltage, power []phasor
	jacobian       []sparse.Block
	referenceRow   []sparse.Pair
	step, response []sparse.Pair
	lu             *sparse.BlockLU
}

// The defaults of a [Solver].
const (
	DefaultTolerancePU   = 1e-8
	DefaultMaxIterations = 20
)

// NewSolver returns a solver with all lines in service.
func (n *Network) NewSolver() *Solver {
	buses, entries := len(n.system.Buses), len(n.entries)
	s := &Solver{
		Schedule: make([]Schedule, buses), Point: n.NewPoint(),
		TolerancePU: DefaultTolerancePU, MaxIterations: DefaultMaxIterations,
		network: n, admittance: make([]phasor, entries), connected: make([]bool, entries),
		island: make([]int, 0, buses), inIsland: make([]bool, buses),
		voltage: make([]phasor, buses), power: make([]phasor, buses),
		jacobian: make([]sparse.Block, entries), referenceRow: make([]sparse.Pair, buses),
		step: make([]sparse.Pair, buses), response: make([]sparse.Pair, buses), lu: n.pattern.NewBlockLU(),
	}
	s.SetLinesOut(nil)
	return s
}

// SetLinesOut puts all lines in service except those in out, which must be in ascending order.
func (s *Solver) SetLinesOut(out []int) {
	n := s.network
	clear(s.admittance)
	clear(s.connected)
	for i := range n.system.Buses {
		bus := &n.system.Buses[i]
		s.admittance[n.rowStart[i]] = phasor{bus.ShuntMW, bus.ShuntMvar}.scale(1 / n.system.BaseMVA)
	}
	add := func(entry int32, y phasor) { s.admittance[entry] = s.admittance[entry].add(y) }
	for i := range n.branches {
		if len(out) > 0 && out[0] == i {
			out = out[1:]
			continue
		}
		if l, b := &n.system.Lines[i], &n.branches[i]; !l.Controllable {
			add(n.rowStart[l.From], b.ff)
			add(n.rowStart[l.To], b.tt)
			add(b.forward, b.ft)
			add(b.backward, b.tf)
			s.connected[b.forward], s.connected[b.backward] = true, true
		}
	}
}

// Neighbours yields the buses that lines in service join to a bus.
func (s *Solver) Neighbours(bus int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for k := s.network.rowStart[bus] + 1; k < s.network.rowStart[bus+1]; k++ {
			if s.connected[k] && !yield(int(s.network.entries[k].bus)) {
				return
			}
		}
	}
}

// SelectIsland selects the island that contains bus, and returns its buses. The slice is valid until the next call.
func (s *Solver) SelectIsland(bus int) []int {
	for _, member := range s.island {
		s.inIsland[member] = false
	}
	s.island, s.inIsland[bus] = append(s.island[:0], bus), true
	for i := 0; i < len(s.island); i++ {
		for other := range s.Neighbours(s.island[i]) {
			if !s.inIsland[other] {
				s.island, s.inIsland[other] = append(s.island, other), true
			}
		}
	}
	return s.island
}

// Start initialises the island to the system's bus voltages, or to a flat start where there are none. Each bus with a
// set-point starts as Regulating.
func (s *Solver) Start() {
	buses := s.network.system.Buses
	for _, i := range s.island {
		s.VmPU[i], s.Control[i] = buses[i].VmPU, Unregulated
		angleDeg := buses[i].VaDeg
		if buses[i].VmPU == 0 {
			s.VmPU[i], angleDeg = 1, buses[s.Reference].VaDeg
		}
		s.direction[i] = rotation(angleDeg * radiansPerDegree)
		if s.Schedule[i].VSet != 0 {
			s.startRegulating(i)
		}
	}
	s.Slack, s.Iterations = 0, 0
}

func (s *Solver) startRegulating(bus int) {
	s.Control[bus], s.VmPU[bus] = Regulating, s.Schedule[bus].VSet
}

// RegulatedQ returns the solved reactive output of the units that regulate a bus's voltage.
func (s *Solver) RegulatedQ(bus int) float64 {
	schedule := &s.Schedule[bus]
	return s.power[bus].im - schedule.Q - float64(s.Slack*schedule.ShareQ)
}
