package rating

import (
	"cmp"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/grid"
)

// Problem is a system whose resources are assigned to classes.
type Problem struct {
	System *grid.System
	// ClassOf gives the class of each unit and store, by name.
	ClassOf map[string]string
	// Candidate, if not empty, is a class that is rated without being in service.
	Candidate string
	// Seasons lists the months of each season.
	Seasons [][]int
}

// part holds the resources of one class in one area.
type part struct {
	class, area string
	mw          float64
	// loads lists the scheduled pumping loads of units.
	units, stores, loads []int
	// busMW holds the part's capacity at each bus that has any, sorted by bus.
	busMW []busCapacity
}

type busCapacity struct {
	bus int
	mw  float64
}

func (problem *Problem) buildParts() []part {
	s, byKey := problem.System, map[[2]string]*part{}
	partOf := func(name string, bus int, mw float64) *part {
		key := [2]string{problem.ClassOf[name], s.Buses[bus].AreaName()}
		if byKey[key] == nil {
			byKey[key] = &part{class: key[0], area: key[1]}
		}
		p := byKey[key]
		i, found := slices.BinarySearchFunc(p.busMW, bus, func(s busCapacity, bus int) int { return s.bus - bus })
		if !found {
			p.busMW = slices.Insert(p.busMW, i, busCapacity{bus: bus})
		}
		p.mw, p.busMW[i].mw = p.mw+mw, p.busMW[i].mw+mw
		return p
	}
	pumps := map[string][]int{}
	for i, l := range s.Loads {
		if l.Fixed && !l.Reserve {
			pumps[l.Name] = append(pumps[l.Name], i)
		}
	}
	for i := range s.Units {
		u := &s.Units[i]
		p := partOf(u.Name, u.Bus, u.CapacityMW)
		p.units, p.loads = append(p.units, i), append(p.loads, pumps[u.Name]...)
	}
	for i := range s.Stores {
		p := partOf(s.Stores[i].Name, s.Stores[i].Bus, s.Stores[i].PowerMW)
		p.stores = append(p.stores, i)
	}
	var parts []part
	for _, p := range byKey {
		if p.mw > 0 {
			parts = append(parts, *p)
		}
	}
	slices.SortFunc(parts, func(a, b part) int { return cmp.Or(strings.Compare(a.class, b.class), strings.Compare(a.area, b.area)) })
	return parts
}

// candidateStoreShare is the fraction of a candidate store that stays in the system, so that it has a state of charge.
const candidateStoreShare = 1e-6

// getInServiceShare returns the fraction of the stores of p that is in the system.
func (problem *Problem) getInServiceShare(p *part) float64 {
	if p.class == problem.Candidate {
		return candidateStoreShare
	}
	return 1
}

// buildBaseSystem returns the system with the candidate class scaled to zero. Its assets remain, so that indices and
// random streams do not change.
func (problem *Problem) buildBaseSystem(parts []part) *grid.System {
	s := problem.System.Clone()
	for _, p := range parts {
		if p.class != problem.Candidate {
			continue
		}
		for _, i := range p.units {
			s.Units[i].CapacityMW = 0
		}
		for _, i := range p.loads {
			s.Loads[i].MW = 0
		}
		for _, i := range p.stores {
			s.Stores[i] = s.Stores[i].Scaled(candidateStoreShare)
		}
	}
	return s
}

// listStepPeriods returns the periods that contain each step: 0 is the year, and 1 + i is season i.
func (problem *Problem) listStepPeriods() [][]int {
	var ofMonth [13][]int
	for month := range ofMonth {
		ofMonth[month] = []int{0}
		for i, months := range problem.Seasons {
			if slices.Contains(months, month) {
				ofMonth[month] = append(ofMonth[month], 1+i)
			}
		}
	}
	periods := make([][]int, problem.System.Calendar.Steps)
	for step := range periods {
		periods[step] = ofMonth[problem.System.Calendar.Month(step)]
	}
	return periods
}
