package transport

import (
	"fmt"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// Sharing is the rule that allocates a shortfall to areas. It does not affect the total.
type Sharing string

// The sharing rules. Each applies as far as the line limits allow.
const (
	// OwnFirst lets each area serve its own load first. Areas with a deficit each import the same share of it.
	OwnFirst Sharing = "own_first"
	// ByLoad makes all areas shed the same share of their load, even those that could serve themselves.
	ByLoad Sharing = "by_load"
	// Nearest lets each area serve its own load first, and routes exports across the minimum number of borders.
	// Equally distant areas import the same share of their deficits.
	Nearest Sharing = "nearest"
)

// LimitingHours is the index of the time for which a line, saturated or on outage, separates a surplus from a
// shortfall.
const LimitingHours = "limiting_hours"

// graph holds the immutable data that a network's evaluators share.
type graph struct {
	sharing   Sharing
	corridors []*Corridor
	// Arc 2k runs along corridor k and arc 2k+1 against it. intactMW is their capacity with no line out.
	intactMW []float64
	head     []int32
	// varying lists the corridors with limits that follow series.
	varying []int
	// leaving lists the arcs out of each area.
	leaving [][]int32
	// corridorOf and metricOf are indexed by system line, and are −1 for a line within an area.
	corridorOf, metricOf []int
}

// ListAreas returns the sorted names of a system's areas, or an error if an asset has no area.
func ListAreas(s *grid.System) ([]string, error) {
	if names := s.AssetsWithoutNode(); len(names) > 0 {
		return nil, fmt.Errorf("%q is in no area; give it an area or a bus, or use the copper plate", names[0])
	}
	areas := slicesx.Map(s.Buses, func(b grid.Bus) string { return b.AreaName() })
	slices.Sort(areas)
	return slices.Compact(areas), nil
}

// CountInternalLines counts the lines within an area, which the transport network ignores.
func CountInternalLines(s *grid.System) (n int) {
	for i := range s.Lines {
		if l := &s.Lines[i]; s.Buses[l.From].AreaName() == s.Buses[l.To].AreaName() {
			n++
		}
	}
	return n
}

// New returns the network whose nodes are the system's areas. Its evaluators implement [dispatch.TransferEvaluator].
func New(s *grid.System, sharing Sharing) (*dispatch.Network, error) {
	areas, err := ListAreas(s)
	if err != nil {
		return nil, err
	}
	g := &graph{sharing: sharing, leaving: make([][]int32, len(areas))}
	n := &dispatch.Network{
		Scope: indices.Area, SelfSufficient: true, Monotone: dispatch.InEverything, IgnoresUnitStates: true,
		CostNanos:    float64(10 * len(areas)),
		NewEvaluator: g.newEvaluator,
	}
	if len(areas) == 1 && areas[0] == "" {
		n.Scope = ""
	}
	n.Nodes = slicesx.Map(areas, func(area string) dispatch.Node { return dispatch.Node{Name: area} })
	for i := range s.Buses {
		node, _ := slices.BinarySearch(areas, s.Buses[i].AreaName())
		n.NodeOf = append(n.NodeOf, node)
	}

	g.corridorOf, g.metricOf = slices.Repeat([]int{-1}, len(s.Lines)), slices.Repeat([]int{-1}, len(s.Lines))
	for i := range s.Lines {
		from, to := n.NodeOf[s.Lines[i].From], n.NodeOf[s.Lines[i].To]
		if from == to {
			continue
		}
		g.metricOf[i], n.Lines = len(n.Lines), append(n.Lines, i)
		n.Metrics = append(n.Metrics, indices.Measure{Scope: indices.Line, Name: s.Lines[i].Name, Index: LimitingHours, Unit: "h/yr", PerYear: true})
		if g.corridorOf[i] >= 0 {
			continue
		}
		c, err := NewCorridor(s, areas[from], areas[to])
		if err != nil {
			return nil, err
		}
		g.addCorridor(c, from, to)
	}
	return n, nil
}

func (g *graph) newEvaluator() dispatch.Evaluator {
	if len(g.leaving) <= maxBitsetAreas {
		return newBitsetEvaluator(g)
	}
	return newEvaluator(g)
}

func (g *graph) addCorridor(c *Corridor, from, to int) {
	for _, line := range c.Lines {
		g.corridorOf[line] = len(g.corridors)
	}
	arc, capacityMW := int32(len(g.head)), c.CapacityMW(nil)
	if c.all.isTimeVarying() {
		g.varying = append(g.varying, len(g.corridors))
	}
	g.corridors, g.intactMW = append(g.corridors, c), append(g.intactMW, capacityMW[:]...)
	g.head = append(g.head, int32(to), int32(from))
	g.leaving[from], g.leaving[to] = append(g.leaving[from], arc), append(g.leaving[to], arc+1)
}
