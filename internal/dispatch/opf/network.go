package opf

import (
	"github.com/headroom-ra/headroom/internal/dispatch/powerflow"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/sparse"
)

// Each node has four unknowns: a bus's angle and voltage, and the multipliers of
// its two balances. An interface is a node too, with a balance for each direction.
const (
	angle = iota
	voltage
	active
	reactive
)

// Network holds the structure common to a system's problems. It is shared between goroutines, each of which creates
// its own [Solver].
type Network struct {
	// The nodes are the buses, and then the interfaces.
	buses, nodes int
	lines        []line
	pattern      *sparse.Pattern
	// diagonal holds the index of each node's diagonal block.
	diagonal []int
}

// line has its ends ordered as the row, then the column, of its stored off-diagonal block.
type line struct {
	ends [2]end
	// from is the end that the system calls From.
	from  int
	block int
	link  bool
}

type end struct {
	bus          int
	self, mutual powerflow.Admittance
	// interfaceRow is the interface balance that includes the power entering at this end, if inInterface is true.
	interfaceRow unknown
	inInterface  bool
}

// unknown identifies one of a node's four unknowns.
type unknown struct{ node, part int }

// NewNetwork returns the problem structure of s, with the admittances of flow.
func NewNetwork(s *grid.System, flow *powerflow.Network) *Network {
	n := &Network{buses: len(s.Buses), nodes: len(s.Buses) + len(s.Interfaces), lines: make([]line, len(s.Lines))}
	var edges []sparse.Edge
	for i := range s.Lines {
		l := &s.Lines[i]
		self, mutual := flow.LineAdmittances(i)
		n.lines[i] = line{link: l.Controllable, ends: [2]end{{bus: l.From, self: self[0], mutual: mutual[0]}, {bus: l.To, self: self[1], mutual: mutual[1]}}}
		edges = append(edges, sparse.Edge{From: l.From, To: l.To})
	}
	for i := range s.Interfaces {
		iface := &s.Interfaces[i]
		for _, l := range iface.Lines {
			for k := range n.lines[l].ends {
				e := &n.lines[l].ends[k]
				e.interfaceRow, e.inInterface = unknown{n.buses + i, reactive}, true
				if s.Buses[e.bus].AreaName() == iface.From {
					e.interfaceRow.part = active
				}
				edges = append(edges, sparse.Edge{From: e.bus, To: n.buses + i})
			}
		}
	}
	n.pattern = sparse.Analyse(n.nodes, edges)
	for node := range n.nodes {
		block, _ := n.pattern.QuadIndex(node, node)
		n.diagonal = append(n.diagonal, block)
	}
	for i := range n.lines {
		l := &n.lines[i]
		var transposed bool
		if l.block, transposed = n.pattern.QuadIndex(l.ends[0].bus, l.ends[1].bus); transposed {
			l.ends[0], l.ends[1], l.from = l.ends[1], l.ends[0], 1
		}
	}
	return n
}
