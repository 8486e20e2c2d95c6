package enumeration

import (
	"reflect"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// factor is an independent discrete random variable: the state of one component, or the number of outages in a set of
// equivalent units.
type factor struct {
	components []int
	states     []factorState
}

type factorState struct {
	probability float64
	order       int
	// The first out components are in the given chain state. combinations is the number of equivalent choices of
	// components.
	out, state   int
	combinations float64
}

func buildFactors(c *dispatch.Case) (factors []factor) {
	// Equivalent units have the same node and capacity, so only those are compared in full.
	type key struct {
		node int
		mw   float64
	}
	candidates := map[key][]int{}
	for i := range c.Components {
		component := &c.Components[i]
		if component.Kind != dispatch.UnitComponent || len(component.Chain.Levels) != 2 || component.Chain.Group != nil {
			factors = append(factors, factor{components: []int{i}})
			continue
		}
		k := key{component.Node, c.System.Units[component.Index].CapacityMW}
		index := slices.IndexFunc(candidates[k], func(f int) bool {
			return areEquivalent(c.System, c.Components[factors[f].components[0]].Index, component.Index)
		})
		if index < 0 {
			index, candidates[k], factors = len(candidates[k]), append(candidates[k], len(factors)), append(factors, factor{})
		}
		f := &factors[candidates[k][index]]
		f.components = append(f.components, i)
	}
	for i := range factors {
		factors[i].listStates(c)
	}
	return factors
}

// areEquivalent reports whether units i and j, which are at the same node, are indistinguishable to an evaluator.
func areEquivalent(s *grid.System, i, j int) bool {
	a, b := s.Units[i], s.Units[j]
	if a.Profile != b.Profile || s.InertialLoad != nil && slices.Contains(s.InertialLoad.Units, i) != slices.Contains(s.InertialLoad.Units, j) {
		return false
	}
	a.Name, a.Kind, a.Bus = b.Name, b.Kind, b.Bus
	return reflect.DeepEqual(a, b)
}

func (f *factor) listStates(c *dispatch.Case) {
	component, n := &c.Components[f.components[0]], len(f.components)
	if n == 1 {
		for state, p := range component.Chain.Probabilities {
			f.states = append(f.states, factorState{p, countOutages(c, component, state), 1, state, 1})
		}
		return
	}
	first, probabilities := grid.Binomial(n, component.Chain.Probabilities[1])
	combinations := 1.0
	for out := range first + len(probabilities) {
		if out >= first {
			f.states = append(f.states, factorState{probabilities[out-first], out * countOutages(c, component, 1), out, 1, combinations})
		}
		combinations = combinations * float64(n-out) / float64(out+1)
	}
}

// countOutages returns the contribution of a component's state to the contingency order. The states of a renewable
// unit represent weather, and contribute 0.
func countOutages(c *dispatch.Case, component *dispatch.Component, state int) int {
	switch {
	case component.Kind == dispatch.UnitComponent && c.System.Units[component.Index].Renewable:
		return 0
	case component.Chain.Group != nil:
		return component.Chain.Group.FirstOut + state
	default:
		return min(state, 1)
	}
}

// averageEquivalentMetrics replaces the metrics of equivalent units by their mean, because outages are assigned to the
// first units of a set.
func averageEquivalentMetrics(c *dispatch.Case, factors []factor, layout *indices.Layout, sums *indices.Sums) {
	factorOf := map[string]int{}
	for i, f := range factors {
		for _, member := range f.components {
			if component := &c.Components[member]; component.Kind == dispatch.UnitComponent {
				factorOf[component.Name] = i
			}
		}
	}
	type key struct {
		factor int
		index  string
	}
	slots := map[key][]indices.Slot{}
	for i, metric := range layout.Metrics {
		if f, ok := factorOf[metric.Name]; ok && metric.Scope == indices.Unit {
			slots[key{f, metric.Index}] = append(slots[key{f, metric.Index}], layout.MetricSlot(i))
		}
	}
	for _, set := range slots {
		total := slicesx.Sum(set, func(slot indices.Slot) float64 { return sums.Sum[slot] })
		for _, slot := range set {
			sums.Sum[slot] = total / float64(len(set))
		}
	}
}
