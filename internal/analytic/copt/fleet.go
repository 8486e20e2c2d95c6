package copt

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
)

// The limits of a fleet's tables. Work is counted in cells updated.
const (
	maxCells         = 1 << 21
	maxSparse        = 1 << 19
	exactWork        = 4e9  // maximum work for an exact table
	gridWork         = 1e9  // target work for a rounded table
	minGridCells     = 4000 // minimum cells of a rounded table, which overrides gridWork
	maxWork          = 1e11 // maximum work for a rounded table
	maxCachedConfigs = 512  // a fleet with more configurations has only its first table cached
)

// ErrTooLarge is returned if building the tables of time-varying units would exceed maxWork.
var ErrTooLarge = errors.New("too many units change from step to step to tabulate their outages; use nsmcs or smcs")

// A fleet is a set of units whose available capacity is tabulated together.
//
// Maintenance and time-varying capacities or outage rates require one table per configuration. The tables are the
// leaves of a segment tree. A unit is convolved at the highest nodes over whose range it is constant, so one
// maintenance period costs a logarithmic number of convolutions.
type fleet struct {
	units   []grid.Unit
	configs *partition
	lattice lattice
	cache   *Cache
	// path holds the nodes from the root to the most recently requested leaf.
	path []node
	leaf *table
}

// A node covers the configurations [low, high).
type node struct {
	low, high int
	key       key
	sum       distribution
	// changing lists the units that are not yet in sum.
	changing []*grid.Unit
}

func newFleet(units []grid.Unit, snapshots []snapshot, cache *Cache) (*fleet, error) {
	// Convolving small units first minimises the intermediate table sizes.
	slices.SortStableFunc(units, func(a, b grid.Unit) int { return cmp.Compare(a.CapacityMW, b.CapacityMW) })
	f := &fleet{units: units, configs: newPartition(snapshots), cache: cache}
	f.configs.splitByUnits(units)
	return f, f.chooseLattice()
}

// unitParams holds the time-varying parameters of a unit.
type unitParams struct{ offerMW, outageRate float64 }

func unitParamsAt(u *grid.Unit, m snapshot) unitParams {
	return unitParams{u.OfferMW(m.step, valueAt(u.Profile, m), 0), valueAt(u.Outages.OutageRate, m)}
}

func (f *fleet) paramsInConfig(u *grid.Unit, config int) unitParams {
	return unitParamsAt(u, f.configs.snapshots[f.configs.first[config]])
}

// isConstant reports whether u has the same parameters in all configurations in [low, high).
func (f *fleet) isConstant(u *grid.Unit, low, high int) bool {
	if u.IsConstant() && u.Outages.OutageRate == nil {
		return true
	}
	first := f.paramsInConfig(u, low)
	for config := low + 1; config < high; config++ {
		if f.paramsInConfig(u, config) != first {
			return false
		}
	}
	return true
}

func (f *fleet) buildUnitModel(u *grid.Unit, config int) unitModel {
	s, probabilities := f.paramsInConfig(u, config), u.Outages.Probabilities
	if u.Outages.OutageRate != nil {
		probabilities = []float64{1 - s.outageRate, s.outageRate}
	}
	if s.offerMW == 0 {
		return unitModel{out: []int64{0}, p: []float64{1}}
	}
	levels := u.Outages.Levels
	result := unitModel{maxMW: max(s.offerMW*slices.Max(levels), s.offerMW*slices.Min(levels))}
	for state, p := range probabilities {
		if p > 0 {
			result.out = append(result.out, f.lattice.toQuanta(result.maxMW-float64(s.offerMW*levels[state])))
			result.p = append(result.p, p)
		}
	}
	return result
}

// forEachNode calls yield with the first configuration of every tree node at which u is convolved.
func (f *fleet) forEachNode(u *grid.Unit, low, high int, yield func(config int)) {
	if f.isConstant(u, low, high) {
		yield(low)
		return
	}
	f.forEachNode(u, low, (low+high)/2, yield)
	f.forEachNode(u, (low+high)/2, high, yield)
}

// chooseLattice sets the step to the greatest common divisor of the outages if the tables then fit the size and work
// limits, and otherwise to the smallest round step that does.
func (f *fleet) chooseLattice() error {
	var totalMW float64
	for i := range f.units {
		low, high := f.units[i].Profile.Range()
		totalMW += float64(math.Abs(f.units[i].CapacityMW) * max(-low, high))
	}
	// With this scale, 1e-6 MW divided by any integer from 1 to 10 is an integer number of quanta.
	f.lattice.quantaPerMW = 2520e6
	for totalMW*f.lattice.quantaPerMW > 1<<61 {
		f.lattice.quantaPerMW /= 10
	}

	configs := len(f.configs.first)
	var divisor int64
	var all outageBounds
	passes := 8 * float64(configs) // newTable costs about as much as convolving eight states
	for i := range f.units {
		var unit outageBounds
		f.forEachNode(&f.units[i], 0, configs, func(config int) {
			u := f.buildUnitModel(&f.units[i], config)
			passes += float64(len(u.out))
			unit.include(u)
			for _, out := range u.out {
				divisor = gcd(divisor, out)
			}
		})
		all.add(unit)
	}

	width := all.width()
	f.lattice.step = max(divisor, 1)
	cells := width / float64(f.lattice.step)
	if cells <= maxCells && cells*passes <= exactWork {
		f.lattice.sparseLimit = int(cells / 16)
		return nil
	}
	f.lattice.sparseLimit = int(min(maxSparse, gridWork/4/passes))
	cellBudget := max(minGridCells, min(maxCells/4, gridWork/passes))
	if min(cells, cellBudget)*passes > maxWork {
		return ErrTooLarge
	}
	if cells > cellBudget {
		f.lattice.step = max(1, f.lattice.toQuanta(roundUp(width/f.lattice.quantaPerMW/cellBudget)))
	}
	return nil
}

// outageBounds holds upper bounds on the statistics of a random outage, in quanta.
type outageBounds struct{ maxTotal, mean, variance, maxUnit float64 }

// include widens the bounds of one unit to cover its configuration u.
func (s *outageBounds) include(u unitModel) {
	var mean, variance float64
	for i, out := range u.out {
		mean += float64(u.p[i] * float64(out))
		s.maxTotal = max(s.maxTotal, float64(out))
	}
	for i, out := range u.out {
		variance += float64(u.p[i] * (float64(out) - mean) * (float64(out) - mean))
	}
	s.mean, s.variance, s.maxUnit = max(s.mean, mean), max(s.variance, variance), s.maxTotal
}

func (s *outageBounds) add(unit outageBounds) {
	*s = outageBounds{s.maxTotal + unit.maxTotal, s.mean + unit.mean, s.variance + unit.variance, max(s.maxUnit, unit.maxUnit)}
}

// width estimates the range of outages with non-negligible probability, by Bernstein's inequality.
func (s *outageBounds) width() float64 {
	tail := float64(13.6 * math.Sqrt(s.variance))
	return min(s.maxTotal, min(s.mean, tail)+tail+float64(20*s.maxUnit))
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// roundUp returns the smallest of … 0.1, 0.2, 0.5, 1, 2, 5 … that is at least x.
func roundUp(x float64) float64 {
	for power := -9; ; power++ {
		for _, digit := range []float64{1, 2, 5} {
			if step := digit * math.Pow10(power); step >= x {
				return step
			}
		}
	}
}

// tableAt returns the table of snapshot i.
func (f *fleet) tableAt(i int) *table {
	config := int(f.configs.class[i])
	if f.path == nil {
		root := node{sum: distribution{p: []float64{1}, out: []int64{0}}, key: keyBuilder{}.appendFloats(f.lattice.quantaPerMW).appendInts(f.lattice.step, int64(f.lattice.sparseLimit)).key()}
		for i := range f.units {
			root.changing = append(root.changing, &f.units[i])
		}
		f.path = []node{f.buildChild(&root, 0, len(f.configs.first))}
		if len(f.configs.first) > maxCachedConfigs {
			f.cache = nil
		}
	}
	last := &f.path[len(f.path)-1]
	for config < last.low || config >= last.high {
		f.path, f.leaf = f.path[:len(f.path)-1], nil
		last = &f.path[len(f.path)-1]
	}
	for len(last.changing) > 0 {
		low, high := last.low, (last.low+last.high)/2
		if config >= high {
			low, high = high, last.high
		}
		f.path = append(f.path, f.buildChild(last, low, high))
		last = &f.path[len(f.path)-1]
	}
	if f.leaf == nil {
		f.leaf = getOrBuild(f.cache, keyBuilder(last.key[:]).key(), func() (*table, int) {
			return newTable(last.sum, f.lattice), 3 * len(last.sum.p)
		})
	}
	return f.leaf
}

func (f *fleet) buildChild(parent *node, low, high int) node {
	n := node{low: low, high: high, key: parent.key, sum: parent.sum}
	var parts []unitModel
	for _, u := range parent.changing {
		if f.isConstant(u, low, high) {
			parts = append(parts, f.buildUnitModel(u, low))
		} else {
			n.changing = append(n.changing, u)
		}
	}
	if len(parts) == 0 {
		return n
	}
	if f.cache != nil {
		r := keyBuilder(slices.Clone(parent.key[:]))
		for _, u := range parts {
			r = r.appendFloats(u.maxMW).appendInts(u.out...).appendFloats(u.p...)
		}
		n.key = r.key()
	}
	n.sum = getOrBuild(f.cache, n.key, func() (distribution, int) {
		sum := parent.sum.convolve(parts, f.lattice)
		return sum, cap(sum.p) + cap(sum.out)
	})
	return n
}
