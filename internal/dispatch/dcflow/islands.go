package dcflow

// islands groups buses by the lines in service that join them. Controllable
// lines do not count.
type islands struct {
	// of holds each bus's island. Islands are numbered in order of their lowest bus.
	of    []int
	count int
	// parent is a union–find forest in which parent[i] ≤ i.
	parent []int
}

func newIslands(buses int) islands {
	return islands{of: make([]int, buses), parent: make([]int, buses)}
}

// findIslands computes the islands without the lines in out, which must be in ascending order.
func (s *islands) findIslands(branches []branch, out []int) {
	for bus := range s.parent {
		s.parent[bus] = bus
	}
	for i := range branches {
		if len(out) > 0 && out[0] == i {
			out = out[1:]
		} else if b := &branches[i]; b.susceptance != 0 {
			s.union(b.from, b.to)
		}
	}
	s.count = 0
	for bus, parent := range s.parent {
		if parent == bus {
			s.of[bus] = s.count
			s.count++
		} else {
			s.of[bus] = s.of[parent]
		}
	}
}

// union merges the trees of two buses, and reports whether they were distinct. It does not update the field of.
func (s *islands) union(a, b int) bool {
	a, b = s.findRoot(a), s.findRoot(b)
	s.parent[max(a, b)] = min(a, b)
	return a != b
}

func (s *islands) findRoot(bus int) int {
	for s.parent[bus] != bus {
		s.parent[bus] = s.parent[s.parent[bus]]
		bus = s.parent[bus]
	}
	return bus
}
