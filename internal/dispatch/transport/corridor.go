package transport

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// A Corridor is all the lines between two areas, with their joint limits. It runs from the first area to the second.
type Corridor struct {
	// Lines lists the system's lines, in ascending order.
	Lines []int
	all   bundle
}

// A bundle is a line, or lines and smaller bundles under a joint limit.
type bundle struct {
	name  string
	lines []int
	// limits holds the limit in MW along the corridor, and then against it.
	limits  [2]grid.Limit
	members []bundle
}

// A period is a span of steps in a weather year, over which a limit takes its minimum. An empty span ignores series.
type period struct {
	weather int
	grid.Span
}

func (p period) minLimit(limit *grid.Limit) float64 {
	if limit.Shape == nil || p.Len() == 0 {
		return limit.Value
	}
	minStep := p.Start
	for factors, step := limit.Shape.Year(p.weather), p.Start+1; step < p.End; step++ {
		if factors[step] < factors[minStep] {
			minStep = step
		}
	}
	return limit.At(p.weather, minStep)
}

// NewCorridor collects the lines that join two areas, in either orientation.
func NewCorridor(s *grid.System, from, to string) (*Corridor, error) {
	c := new(Corridor)
	// orient orders the limits of a line or interface from a to b along the corridor, and reports whether it joins the
	// two areas.
	orient := func(a, b string, r grid.Rating) (limits [2]grid.Limit, joins bool) {
		forward, reverse := grid.Limit{Value: r.CapacityMW, Shape: r.Capacity}, grid.Limit{Value: r.ReverseCapacityMW, Shape: r.ReverseCapacity}
		if a == to && b == from {
			return [2]grid.Limit{reverse, forward}, true
		}
		return [2]grid.Limit{forward, reverse}, a == from && b == to
	}
	var bundles, joint []bundle
	for i := range s.Lines {
		l := &s.Lines[i]
		if limits, joins := orient(s.Buses[l.From].AreaName(), s.Buses[l.To].AreaName(), l.Rating); joins {
			c.Lines, bundles = append(c.Lines, i), append(bundles, bundle{name: l.Name, lines: []int{i}, limits: limits})
		}
	}
	for _, f := range s.Interfaces {
		if limits, joins := orient(f.From, f.To, f.Rating); joins && len(f.Lines) > 0 {
			joint = append(joint, bundle{name: f.Name, lines: f.Lines, limits: limits})
		}
	}
	slices.SortStableFunc(joint, func(a, b bundle) int { return cmp.Compare(len(a.lines), len(b.lines)) })
	for _, outer := range joint {
		var rest []bundle
		for _, inner := range bundles {
			switch shared := slicesx.Filter(inner.lines, func(line int) bool { return slices.Contains(outer.lines, line) }); len(shared) {
			case 0:
				rest = append(rest, inner)
			case len(inner.lines):
				outer.members = append(outer.members, inner)
			default:
				return nil, fmt.Errorf("interfaces %q and %q share only some of their lines; make one hold all the lines of the other, or none", inner.name, outer.name)
			}
		}
		bundles = slices.Concat(rest, []bundle{outer})
	}
	c.all = bundle{limits: [2]grid.Limit{{Value: math.Inf(1)}, {Value: math.Inf(1)}}, members: bundles}
	return c, nil
}

func (b *bundle) isLine() bool { return b.members == nil && len(b.lines) == 1 }

// isTimeVarying reports whether any of the bundle's limits follows a series.
func (b *bundle) isTimeVarying() bool {
	return b.limits[0].Shape != nil || b.limits[1].Shape != nil || slices.ContainsFunc(b.members, func(m bundle) bool { return m.isTimeVarying() })
}

// CapacityMW returns the transfer capacity along the corridor and against it, excluding linesOut. It ignores series.
func (c *Corridor) CapacityMW(linesOut []int) (mw [2]float64) {
	mw[0], mw[1] = c.all.capacityMW(linesOut, period{})
	return mw
}

func (b *bundle) capacityMW(linesOut []int, p period) (along, against float64) {
	if b.isLine() {
		if slices.Contains(linesOut, b.lines[0]) {
			return 0, 0
		}
		return p.minLimit(&b.limits[0]), p.minLimit(&b.limits[1])
	}
	for i := range b.members {
		x, y := b.members[i].capacityMW(linesOut, p)
		along, against = along+x, against+y
	}
	return min(along, p.minLimit(&b.limits[0])), min(against, p.minLimit(&b.limits[1]))
}

// maxCapacities is the maximum number of distinct capacities in a result of [Corridor.Distributions].
const maxCapacities = 512

// Distributions returns the distribution of capacity under line outages, along the corridor and against it.
func (c *Corridor) Distributions(s *grid.System) (mw [2]grid.Distribution, err error) {
	for direction := range mw {
		if mw[direction], err = c.all.computeDistribution(s, direction); err != nil {
			break
		}
	}
	return mw, err
}

func (b *bundle) computeDistribution(s *grid.System, direction int) (grid.Distribution, error) {
	if b.limits[direction].Shape != nil {
		return grid.Distribution{}, fmt.Errorf("the capacity of %q changes through the year", b.name)
	}
	if b.isLine() {
		outages := s.Lines[b.lines[0]].Outages
		if outages != nil && outages.OutageRate != nil {
			return grid.Distribution{}, fmt.Errorf("the outage rate of line %q follows a series", b.name)
		}
		states := map[float64]float64{0: 1 - outages.MeanLevel()}
		states[b.limits[direction].Value] += outages.MeanLevel()
		return newDistribution(states), nil
	}
	sum := grid.Distribution{Values: []float64{0}, Probabilities: []float64{1}}
	for i := range b.members {
		member, err := b.members[i].computeDistribution(s, direction)
		if err != nil {
			return sum, err
		}
		states := map[float64]float64{}
		for j, x := range sum.Values {
			for k, y := range member.Values {
				states[min(x+y, b.limits[direction].Value)] += float64(sum.Probabilities[j] * member.Probabilities[k])
			}
		}
		if sum = newDistribution(states); len(sum.Values) > maxCapacities {
			return sum, fmt.Errorf("outages can leave more than %d different capacities between the two areas", maxCapacities)
		}
	}
	return sum, nil
}

func newDistribution(states map[float64]float64) (d grid.Distribution) {
	for _, mw := range slices.Sorted(maps.Keys(states)) {
		if states[mw] > 0 {
			d.Values, d.Probabilities = append(d.Values, mw), append(d.Probabilities, states[mw])
		}
	}
	return d
}
