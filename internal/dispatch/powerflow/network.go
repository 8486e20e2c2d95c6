package powerflow

import (
	"fmt"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/sparse"
)

// Network is a system's bus admittance matrix Y, in per unit. It is shared
// between goroutines, each of which makes its own [Solver].
//
// A line with series admittance y = 1/(r + jx), charging b and the ratio
// t = tap·e^(j·shift) at its From end adds
//
//	Y_ff = (y + jb/2)/|t|²    Y_ft = −y/conj(t)
//	Y_tf = −y/t               Y_tt = y + jb/2
//
// A controllable link adds nothing, and does not join islands.
type Network struct {
	system  *grid.System
	pattern *sparse.Pattern
	// Row i of Y is entries[rowStart[i]:rowStart[i+1]], and starts with the diagonal.
	rowStart []int32
	entries  []entry
	branches []branch
}

// entry is a non-zero of a row of Y: its column, and the index of its block in the Jacobian.
type entry struct{ bus, block int32 }

// branch holds a line's terms in Y, and the indices of its two off-diagonal entries.
type branch struct {
	ff, ft, tf, tt    phasor
	forward, backward int32
}

// NewNetwork builds the admittance matrix. It returns an error for a line with zero impedance.
func NewNetwork(s *grid.System) (*Network, error) {
	n := &Network{system: s, branches: make([]branch, len(s.Lines))}
	edges := make([]sparse.Edge, 0, len(s.Lines))
	for i := range s.Lines {
		l := &s.Lines[i]
		if l.Controllable {
			continue
		}
		if l.XPU == 0 && l.RPU == 0 {
			return nil, fmt.Errorf("line %q has no reactance, which a power flow needs; give it x_pu", l.Name)
		}
		n.branches[i] = newBranch(l)
		edges = append(edges, sparse.Edge{From: l.From, To: l.To})
	}
	n.pattern = sparse.Analyse(len(s.Buses), edges)
	n.rowStart, n.entries = make([]int32, 1, len(s.Buses)+1), make([]entry, 0, n.pattern.Len())
	for bus := range s.Buses {
		n.entries = append(n.entries, entry{int32(bus), int32(n.pattern.Index(bus, bus))})
		for other := range n.pattern.Neighbours(bus) {
			n.entries = append(n.entries, entry{int32(other), int32(n.pattern.Index(bus, other))})
		}
		n.rowStart = append(n.rowStart, int32(len(n.entries)))
	}
	for i := range s.Lines {
		if l := &s.Lines[i]; !l.Controllable {
			n.branches[i].forward, n.branches[i].backward = n.findEntry(l.From, l.To), n.findEntry(l.To, l.From)
		}
	}
	return n, nil
}

func newBranch(l *grid.Line) branch {
	impedance := phasor{l.RPU, l.XPU}
	series := impedance.conjugate().scale(1 / impedance.squaredLength())
	self := series.add(phasor{0, l.BPU / 2})
	shift, mutual := rotation(l.ShiftDeg*radiansPerDegree), series.scale(-1/l.TapRatio)
	return branch{
		ff: self.scale(1 / (l.TapRatio * l.TapRatio)), ft: mutual.mul(shift),
		tf: mutual.mul(shift.conjugate()), tt: self,
	}
}

func (n *Network) findEntry(row, column int) int32 {
	k := n.rowStart[row]
	for int(n.entries[k].bus) != column {
		k++
	}
	return k
}
