package dcflow

import (
	"fmt"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// NewZonal returns the transport network of a system with constraints, which a maximum flow cannot enforce. It is the
// DC network in which each of areas is one bus and each line a controllable link.
//
// If ownFirst is true, an area sheds more than its deficit only where that lowers the total, and areas with a deficit
// shed the same share of it. Otherwise all areas shed the same share of their load.
func NewZonal(system *grid.System, areas []string, ownFirst bool) (*dispatch.Network, error) {
	zonal := system.Clone()
	zonal.Buses = slicesx.Map(areas, func(area string) grid.Bus { return grid.Bus{Name: area} })
	zonal.Units, zonal.Stores, zonal.Loads = nil, nil, nil
	nodeOf := slicesx.Map(system.Buses, func(b grid.Bus) int { return slices.Index(areas, b.AreaName()) })
	var ties []int
	for i := range zonal.Lines {
		line := &zonal.Lines[i]
		if line.From, line.To, line.Controllable = nodeOf[line.From], nodeOf[line.To], true; line.From != line.To {
			ties = append(ties, i)
			continue
		}
		for _, c := range system.Constraints {
			if slices.ContainsFunc(c.Lines, func(t grid.Term) bool { return t.Name == line.Name }) {
				return nil, fmt.Errorf(`constraint %q is on line %q, which lies within an area and so has no flow on the transport network; use network = "dc"`, c.Name, line.Name)
			}
		}
		line.CapacityMW, line.ReverseCapacityMW, line.Capacity, line.ReverseCapacity = math.Inf(1), math.Inf(1), nil, nil
	}
	m, err := New(zonal, Options{})
	if err != nil {
		return nil, err
	}
	m.ownFirst = ownFirst
	n := m.Network()
	n.Scope, n.NodeOf, n.Lines, n.IgnoresUnitStates = indices.Area, nodeOf, ties, true
	n.NewEvaluator = func() dispatch.Evaluator { return zonalEvaluator{m.NewEvaluator()} }
	return n, nil
}

// zonalEvaluator implements [dispatch.ConvexEvaluator], because stores on a zonal network charge in most steps.
type zonalEvaluator struct{ *Evaluator }

func (e zonalEvaluator) Serves(s *dispatch.State) bool { return e.ShedMW(s) == 0 }

func (e zonalEvaluator) ShedMW(s *dispatch.State) float64 {
	if isSelfSufficient(s) {
		return 0
	}
	e.lp.totalOnly = true
	e.solve(s)
	e.lp.totalOnly = false
	return e.result.shedMW
}

func (e zonalEvaluator) FillSurplus(s *dispatch.State, surplusMW []float64) {
	generationMW := s.LoadMW
	if !isSelfSufficient(s) {
		e.solve(s)
		generationMW = e.generationMW
	}
	for bus, mw := range generationMW {
		surplusMW[bus] = s.SupplyMW[bus] - mw
	}
}
