package copt

import (
	"fmt"

	"github.com/headroom-ra/headroom/internal/grid"
)

// A snapshot is a step of a weather year.
type snapshot struct{ weather, step int }

// listSnapshots returns the snapshots in the calendar's window, in chronological order.
func listSnapshots(c *grid.Calendar) []snapshot {
	steps := c.WindowSteps()
	snapshots := make([]snapshot, 0, len(steps)*len(c.Weather))
	for weather := range c.Weather {
		for _, step := range steps {
			snapshots = append(snapshots, snapshot{weather, step})
		}
	}
	return snapshots
}

// valueAt returns the value of series p at m, or 1 if p is not a series.
func valueAt(p *grid.Profile, m snapshot) float64 {
	if p == nil || p.Model != nil {
		return 1
	}
	return p.Year(m.weather)[m.step]
}

// A partition divides snapshots into equivalence classes, numbered in order of their first snapshot.
type partition struct {
	snapshots []snapshot
	class     []int32
	first     []int // index of each class's first snapshot
}

func newPartition(snapshots []snapshot) *partition {
	return &partition{snapshots: snapshots, class: make([]int32, len(snapshots)), first: []int{0}}
}

// split refines the partition so that value is constant within each class.
func (p *partition) split(value func(i int) float64) {
	if len(p.first) == len(p.snapshots) {
		return
	}
	type pair struct {
		class int32
		value float64
	}
	ids := map[pair]int32{}
	last, id := pair{class: -1}, int32(0)
	p.first = p.first[:0]
	for i := range p.snapshots {
		if next := (pair{p.class[i], value(i)}); next != last {
			var seen bool
			if id, seen = ids[next]; !seen {
				id = int32(len(ids))
				ids[next], p.first = id, append(p.first, i)
			}
			last = next
		}
		p.class[i] = id
	}
}

func (p *partition) splitBySeries(series *grid.Profile) {
	if series != nil && series.Model == nil {
		p.split(func(i int) float64 { return valueAt(series, p.snapshots[i]) })
	}
}

func (p *partition) splitBy(other *partition) {
	if len(other.first) > 1 {
		p.split(func(i int) float64 { return float64(other.class[i]) })
	}
}

// splitByUnits divides the classes wherever a unit's offer or outage rate changes.
func (p *partition) splitByUnits(units []grid.Unit) {
	seenSeries, seenPlans := map[*grid.Profile]bool{}, map[string]bool{}
	for i := range units {
		u := &units[i]
		for _, series := range []*grid.Profile{u.Profile, u.Outages.OutageRate} {
			if !seenSeries[series] {
				seenSeries[series] = true
				p.splitBySeries(series)
			}
		}
		if plan := fmt.Sprint(u.Maintenance); len(u.Maintenance) > 0 && !seenPlans[plan] {
			seenPlans[plan] = true
			planned := grid.Unit{CapacityMW: 1, Maintenance: u.Maintenance}
			p.split(func(i int) float64 { return planned.OfferMW(p.snapshots[i].step, 1, 0) })
		}
	}
}

// listMembers returns the snapshot indices of each class.
func (p *partition) listMembers() [][]int {
	sizes := make([]int, len(p.first))
	for _, class := range p.class {
		sizes[class]++
	}
	members, all := make([][]int, len(sizes)), make([]int, len(p.class))
	for class, n := range sizes {
		members[class], all = all[:0:n], all[n:]
	}
	for i, class := range p.class {
		members[class] = append(members[class], i)
	}
	return members
}
