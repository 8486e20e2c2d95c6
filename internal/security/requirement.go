package security

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
)

// Requirement identifies a security condition.
type Requirement string

// The requirements, with their names in a study.
const (
	// InertialLoad: a set of units can supply a given load.
	InertialLoad Requirement = "inertial_load"
	// InertiaFloor: the kinetic energy of the available units is at least a given value.
	InertiaFloor Requirement = "inertia_floor"
)

// Requirements returns the requirements that s defines.
func Requirements(s *grid.System) []Requirement {
	var list []Requirement
	if s.InertialLoad != nil {
		list = append(list, InertialLoad)
	}
	if s.InertiaFloorMWs > 0 {
		list = append(list, InertiaFloor)
	}
	return list
}

// OnCopperPlate returns a system that has a shortfall if and only if s, ignoring its network, violates r.
func (r Requirement) OnCopperPlate(s *grid.System) *grid.System {
	derived, required := selectUnits(s, nil), s.InertiaFloorMWs
	if r == InertialLoad {
		derived, required = selectUnits(s, s.InertialLoad.Units), s.InertialLoad.MW
	} else {
		derived.Units, derived.Connections = buildInertiaUnits(s), nil
	}
	derived.Loads, derived.LoadError = []grid.Load{{Name: string(r), MW: required}}, 0
	derived.Lines, derived.Interfaces, derived.Constraints = nil, nil, nil
	return derived
}

// selectUnits returns a copy of s with only the listed units, and no stores or requirements.
func selectUnits(s *grid.System, units []int) *grid.System {
	derived := s.Clone()
	derived.Units, derived.Stores, derived.InertialLoad, derived.InertiaFloorMWs = nil, nil, nil, 0
	for c := range derived.Connections {
		derived.Connections[c].Units, derived.Connections[c].Stores = nil, nil
	}
	for i := range s.Units {
		if !slices.Contains(units, i) {
			continue
		}
		for c := range derived.Connections {
			if slices.Contains(s.Connections[c].Units, i) {
				derived.Connections[c].Units = append(derived.Connections[c].Units, len(derived.Units))
			}
		}
		derived.Units = append(derived.Units, s.Units[i])
	}
	derived.Connections = slices.DeleteFunc(derived.Connections, func(c grid.Connection) bool { return c.Units == nil })
	derived.Loads = slices.DeleteFunc(derived.Loads, func(l grid.Load) bool { return l.Reserve })
	return derived
}

// buildInertiaUnits returns the units with CapacityMW set to their kinetic energy. A derated unit is still
// synchronised, so it contributes its full inertia.
func buildInertiaUnits(s *grid.System) []grid.Unit {
	var units []grid.Unit
	for _, u := range s.Units {
		if u.InertiaMWs == 0 {
			continue
		}
		chain := *u.Outages
		if chain.Group == nil {
			chain.Levels = slices.Clone(chain.Levels)
			for i, level := range chain.Levels {
				if level > 0 {
					chain.Levels[i] = 1
				}
			}
		}
		units = append(units, grid.Unit{Name: u.Name, Bus: u.Bus, CapacityMW: u.InertiaMWs, Outages: &chain, Maintenance: u.Maintenance})
	}
	return units
}

// Index maps an adequacy index of a derived system to the corresponding security index.
type Index struct{ Adequacy, Name, Unit, Doc string }

// Indices lists the requirement's indices.
func (r Requirement) Indices() []Index {
	if r == InertialLoad {
		return []Index{
			{"lolp", "isp", "", "Probability that the inertial load cannot be supplied."},
			{"lole_hours", "ise_hours", "h/yr", "Time for which the inertial load cannot be supplied."},
			{"edns_mw", "eilns_mw", "MW", "Mean inertial load not supplied."},
			{"eens_mwh", "eiens_mwh", "MWh/yr", "Inertial energy not supplied."},
			{"lolf", "isf", "1/yr", "Events in which the inertial load cannot be supplied."},
			{"lold_hours", "isd_hours", "h", "Mean length of an event in which the inertial load cannot be supplied."},
		}
	}
	return []Index{
		{"lolp", "inertia_isp", "", "Probability that the available inertia is below the floor."},
		{"lole_hours", "inertia_ise_hours", "h/yr", "Time for which the available inertia is below the floor."},
		{"edns_mw", "inertia_deficit_mws", "MW·s", "Mean amount by which the available inertia is below the floor."},
		{"lolf", "inertia_isf", "1/yr", "Events in which the available inertia is below the floor."},
		{"lold_hours", "inertia_isd_hours", "h", "Mean length of an event in which the available inertia is below the floor."},
	}
}

// Index returns the security index that corresponds to an adequacy index, if any.
func (r Requirement) Index(adequacy string) (Index, bool) {
	for _, index := range r.Indices() {
		if index.Adequacy == adequacy {
			return index, true
		}
	}
	return Index{}, false
}

// Rename converts a derived system's adequacy estimates to the requirement's security indices.
func (r Requirement) Rename(estimates []indices.Estimate) []indices.Estimate {
	var renamed []indices.Estimate
	for _, e := range estimates {
		if index, ok := r.Index(e.Index); ok && e.Scope == indices.System {
			e.Index, e.Unit = index.Name, index.Unit
			renamed = append(renamed, e)
		}
	}
	return renamed
}
