package copt

import "github.com/headroom-ra/headroom/internal/grid"

// An Outage is a row of a capacity outage probability table.
type Outage struct {
	OutMW, AvailableMW float64
	// Probability is that of an outage from OutMW up to the next row's, and
	// Cumulative that of OutMW or more.
	Probability, Cumulative float64
}

// Outages returns the table of the units without a profile, ignoring maintenance and using mean outage rates. If it
// has more than maxRows states, consecutive states are merged at a constant stride.
func Outages(s *grid.System, maxRows int, cache *Cache) ([]Outage, error) {
	var units []grid.Unit
	var installedMW, firmMW float64
	for _, u := range s.Units {
		if u.Profile != nil {
			continue
		}
		installedMW += u.CapacityMW
		if !u.Outages.Varies() {
			firmMW += float64(u.CapacityMW * u.Outages.MeanLevel())
			continue
		}
		chain := *u.Outages
		chain.OutageRate = nil
		units = append(units, grid.Unit{CapacityMW: u.CapacityMW, Outages: &chain})
	}
	f, err := newFleet(units, []snapshot{{}}, cache)
	if err != nil {
		return nil, err
	}
	t := f.tableAt(0)
	var states []int
	for i, p := range t.p {
		if p > 0 {
			states = append(states, i)
		}
	}
	var rows []Outage
	stride := (len(states) + maxRows - 1) / maxRows
	for k, i := range states {
		if k%stride == 0 {
			availableMW := f.lattice.toMW(f.lattice.toQuanta(t.maxMW-t.rows[i].outMW)) + firmMW
			outMW := t.rows[i].outMW + f.lattice.toMW(f.lattice.toQuanta(installedMW-firmMW-t.maxMW))
			rows = append(rows, Outage{OutMW: outMW, AvailableMW: availableMW, Cumulative: t.rows[i].atLeast})
		}
		rows[len(rows)-1].Probability += t.p[i]
	}
	return rows, nil
}
