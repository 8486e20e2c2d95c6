package enumeration

import (
	"math"

	"github.com/headroom-ra/headroom/internal/dispatch"
)

// severity scores a contingency without evaluating it, for the filter of
// Heshmati and Najafi (2020), section 6D:
//
//	severity = generating capacity out / all generating capacity + line rating out / all line ratings
//
// It is 1 for a contingency that splits the network, or that takes out a line with no rating.
type severity struct {
	c              *dispatch.Case
	unitMW, lineMW float64
	// lines lists the lines at each node.
	lines [][]int

	isOut, seen []bool
	stack       []int
}

func newSeverity(c *dispatch.Case) *severity {
	nodes := len(c.Network.Nodes)
	s := &severity{c: c, lines: make([][]int, nodes), isOut: make([]bool, len(c.System.Lines)), seen: make([]bool, nodes)}
	for i := range c.System.Units {
		s.unitMW += c.System.Units[i].CapacityMW
	}
	for _, i := range c.Network.Lines {
		if mw := c.System.Lines[i].CapacityMW; !math.IsInf(mw, 1) {
			s.lineMW += mw
		}
		from, to := s.lineEnds(i)
		s.lines[from], s.lines[to] = append(s.lines[from], i), append(s.lines[to], i)
	}
	return s
}

func (s *severity) lineEnds(line int) (from, to int) {
	l := &s.c.System.Lines[line]
	return s.c.Network.NodeOf[l.From], s.c.Network.NodeOf[l.To]
}

func (s *severity) scoreOutages(outages []dispatch.Outage) float64 {
	clear(s.isOut)
	var score float64
	for _, o := range outages {
		switch component := &s.c.Components[o.Component]; {
		case component.Kind == dispatch.UnitComponent && s.unitMW > 0:
			score += component.LossMW[o.State] / s.unitMW
		case component.Kind == dispatch.LineComponent:
			s.isOut[component.Index] = true
			score += s.c.System.Lines[component.Index].CapacityMW / max(s.lineMW, math.SmallestNonzeroFloat64)
		}
	}
	for line, out := range s.isOut {
		if out && !s.areConnected(s.lineEnds(line)) {
			return 1
		}
	}
	return min(score, 1)
}

// areConnected reports whether a path of in-service lines joins two nodes.
func (s *severity) areConnected(from, to int) bool {
	clear(s.seen)
	s.stack, s.seen[from] = append(s.stack[:0], from), true
	for len(s.stack) > 0 && !s.seen[to] {
		node := s.stack[len(s.stack)-1]
		s.stack = s.stack[:len(s.stack)-1]
		for _, line := range s.lines[node] {
			a, b := s.lineEnds(line)
			if other := a + b - node; !s.isOut[line] && !s.seen[other] {
				s.stack, s.seen[other] = append(s.stack, other), true
			}
		}
	}
	return s.seen[to]
}
