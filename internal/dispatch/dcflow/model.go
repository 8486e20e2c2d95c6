package dcflow

import (
	"cmp"
	"fmt"
	"math"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/numeric/sparse"
)

// Options configures a DC network. The zero value is the default.
type Options struct {
	// RatingScale multiplies the ratings of lines and interfaces. Zero selects 1.
	RatingScale float64
	// Transformers applies tap ratios and phase shifts, so that a line carries
	// (θ_from − θ_to − shift)/(x·tap). Otherwise it carries (θ_from − θ_to)/x.
	Transformers bool
	// NoShortcuts sends every state to the simplex, from a cold start.
	NoShortcuts bool
}

// Model is a system's DC network. It is immutable and safe for concurrent use.
type Model struct {
	system  *grid.System
	options Options

	// branches is indexed like the system's lines. limits holds the lines, then the interfaces, then the constraints.
	branches   []branch
	limits     []limit
	interfaces [][]term
	// constraints holds the terms of each constraint, and flowGroups the distinct sums of flows that they refer to: an
	// area's net export, or one line.
	constraints []constraint
	flowGroups  [][]term
	// timeVarying is true if any limit or factor follows a series.
	timeVarying bool
	// ownFirst makes each bus serve its own load before exporting, unless that increases total shedding.
	ownFirst bool
	// links lists the controllable lines, and shifters the lines with a phase shift.
	links, shifters []int

	// costs holds each bus's relative curtailment cost, at most 1.
	costs        []float64
	uniformCosts bool

	// The matrix B has a row of the identity for each of the grounded buses, one in each island.
	pattern  *sparse.Pattern
	matrix   []float64
	grounded []int
	intact   islands

	measures measures
}

// branch carries susceptance × (θ_from − θ_to) − shiftMW, with angles scaled to
// give MW. A controllable line has no susceptance.
type branch struct {
	from, to             int
	susceptance, shiftMW float64
}

type limit struct{ lowerMW, upperMW float64 }

// term is a line of an interface or a constraint, with the coefficient of its flow.
type term struct {
	line int
	sign float64
}

// New returns the DC network of a system, or an error if the system's data are insufficient.
func New(system *grid.System, options Options) (*Model, error) {
	if names := system.AssetsWithoutNode(); len(names) > 0 {
		return nil, fmt.Errorf(`%q sits at no bus, which a DC network needs; give it one, or use network = "copper_plate"`, names[0])
	}
	options.RatingScale = cmp.Or(options.RatingScale, 1)
	m := &Model{system: system.Clone(), options: options}
	if err := m.addLines(); err != nil {
		return nil, err
	}
	m.addInterfaces()
	m.addConstraints()
	if err := m.addCosts(); err != nil {
		return nil, err
	}
	if err := m.buildMatrix(); err != nil {
		return nil, err
	}
	m.measures = newMeasures(system)
	return m, nil
}

// Network returns the model as a [dispatch.Network] whose nodes are the system's buses.
func (m *Model) Network() *dispatch.Network {
	n := &dispatch.Network{
		Scope:          indices.Bus,
		Metrics:        m.measures.all,
		SelfSufficient: m.isMonotone(),
		CostNanos:      m.estimateCostNanos(),
		NewEvaluator:   func() dispatch.Evaluator { return m.NewEvaluator() },
	}
	if m.isMonotone() && !m.timeVarying {
		n.Monotone = dispatch.InProportion
	}
	for i, bus := range m.system.Buses {
		n.Nodes, n.NodeOf = append(n.Nodes, dispatch.Node{Name: bus.Name, Area: bus.Area}), append(n.NodeOf, i)
	}
	for i := range m.branches {
		n.Lines = append(n.Lines, i)
	}
	return n
}

// isMonotone reports whether flows scale with the load, which is false if there are phase shifters.
func (m *Model) isMonotone() bool { return len(m.shifters) == 0 }

// estimateCostNanos assumes one flow calculation for a small network, and up to 12 for a large one, where the
// proportional dispatch is seldom feasible.
func (m *Model) estimateCostNanos() float64 {
	flows := min(12, 1+len(m.branches)/100)
	return float64(flows*2*(m.pattern.FactorLen()+len(m.branches)) + 20*len(m.constraints))
}

func (m *Model) addLines() error {
	for i := range m.system.Lines {
		line := &m.system.Lines[i]
		b := branch{from: line.From, to: line.To}
		// A purely resistive branch is a short tie, whose flow its resistance sets.
		reactance := cmp.Or(line.XPU, math.Abs(line.RPU))
		switch {
		case line.Controllable:
			m.links = append(m.links, i)
		case reactance == 0:
			return fmt.Errorf(`line %q has no reactance, which a DC network needs; give it x_pu, or use network = "transport"`, line.Name)
		case m.options.Transformers:
			b.susceptance = 1 / reactance / cmp.Or(line.TapRatio, 1)
			if line.ShiftDeg != 0 {
				b.shiftMW = b.susceptance * m.system.BaseMVA * line.ShiftDeg * (math.Pi / 180)
				m.shifters = append(m.shifters, i)
			}
		default:
			b.susceptance = 1 / reactance
		}
		m.branches = append(m.branches, b)
		m.limits = append(m.limits, m.scaleLimit(line.CapacityMW, line.ReverseCapacityMW))
	}
	return nil
}

func (m *Model) addInterfaces() {
	for i := range m.system.Interfaces {
		iface := &m.system.Interfaces[i]
		var terms []term
		for _, line := range iface.Lines {
			sign := -1.0
			if m.system.Buses[m.branches[line].from].AreaName() == iface.From {
				sign = 1
			}
			terms = append(terms, term{line, sign})
		}
		m.interfaces = append(m.interfaces, terms)
		m.limits = append(m.limits, m.scaleLimit(iface.CapacityMW, iface.ReverseCapacityMW))
	}
}

func (m *Model) scaleLimit(forwardMW, reverseMW float64) limit {
	return limit{-reverseMW * m.options.RatingScale, forwardMW * m.options.RatingScale}
}

// addCosts validates and normalises the curtailment costs. Only a bus without customer load may lack one.
func (m *Model) addCosts() error {
	buses := m.system.Buses
	costs, lowest, highest := m.system.RelativeCurtailmentCosts()
	m.costs, m.uniformCosts = costs, lowest == highest
	for _, load := range m.system.Loads {
		if bus := &buses[load.Bus]; highest > 0 && bus.CurtailmentCost == 0 && load.MW > 0 && !load.Fixed && !load.Reserve {
			return fmt.Errorf("bus %q has load but no curtailment cost, while other buses have one; give a cost to every bus with load, or to none", bus.Name)
		}
	}
	if highest > lowest*maxCostRatio {
		return fmt.Errorf("curtailment costs run from %g to %g, which is too wide to solve reliably; keep them within a factor of %g", lowest, highest, maxCostRatio)
	}
	return nil
}

// maxCostRatio keeps the lowest normalised cost well above the simplex's zero tolerance.
const maxCostRatio = 1e6

func (m *Model) buildMatrix() error {
	n := len(m.system.Buses)
	m.intact = newIslands(n)
	m.intact.findIslands(m.branches, nil)
	isGrounded := make([]bool, n)
	for bus, island := range m.intact.of {
		if island == len(m.grounded) {
			m.grounded, isGrounded[bus] = append(m.grounded, bus), true
		}
	}

	var edges []sparse.Edge
	for _, b := range m.branches {
		if b.susceptance != 0 && !isGrounded[b.from] && !isGrounded[b.to] {
			edges = append(edges, sparse.Edge{From: b.from, To: b.to})
		}
	}
	m.pattern = sparse.Analyse(n, edges)
	m.matrix = make([]float64, m.pattern.Len())
	add := func(i, j int, value float64) {
		if value != 0 && !isGrounded[i] && !isGrounded[j] {
			m.matrix[m.pattern.Index(i, j)] += value
		}
	}
	for _, b := range m.branches {
		add(b.from, b.from, b.susceptance)
		add(b.to, b.to, b.susceptance)
		add(b.from, b.to, -b.susceptance)
		add(b.to, b.from, -b.susceptance)
	}
	for _, bus := range m.grounded {
		m.matrix[m.pattern.Index(bus, bus)] = 1
	}
	if err := m.pattern.NewLU().Factor(m.matrix); err != nil {
		return fmt.Errorf("the lines' reactances cancel, so they set no DC flow; check those with a negative x_pu: %w", err)
	}
	return nil
}
