package grid

import "slices"

// Line joins two buses.
type Line struct {
	Name     string
	From, To int
	Rating
	// Controllable marks a link, such as HVDC, whose flow is set and does not follow the angles.
	Controllable bool
	// Outages has two states, or is nil for a line that never fails.
	Outages *Chain
	LineElectrical
}

// Rating holds the flow limits of a line or an interface.
type Rating struct {
	// CapacityMW limits flow from From to To, and ReverseCapacityMW the other way. +Inf is no limit.
	CapacityMW, ReverseCapacityMW float64
	// Capacity and ReverseCapacity, if not nil, multiply them in each step: by at most 1 or, for an interface, by +Inf
	// where the limit does not apply.
	Capacity, ReverseCapacity *Profile
}

// Varies reports whether the limits change from step to step.
func (r *Rating) Varies() bool { return r.Capacity != nil || r.ReverseCapacity != nil }

// LimitsMW returns the limits in a step.
func (r *Rating) LimitsMW(weather, step int) (forward, reverse float64) {
	return r.Capacity.Times(r.CapacityMW, weather, step), r.ReverseCapacity.Times(r.ReverseCapacityMW, weather, step)
}

// IsOpen reports whether the line's capacity series make both limits zero in step, which takes it out of service.
func (l *Line) IsOpen(weather, step int) bool {
	forward, reverse := l.LimitsMW(weather, step)
	return l.Varies() && forward == 0 && reverse == 0
}

// Interface is a joint limit on lines that all join the same two areas.
type Interface struct {
	Name string
	// From and To name the areas, as [Bus.AreaName] does.
	From, To string
	Lines    []int
	Rating
}

// Constraint is a linear limit on the network:
//
//	Σ factor × an area's net export + Σ factor × a line's flow ≤ LimitMW
type Constraint struct {
	Name         string
	Areas, Lines []Term
	// LimitMW is +Inf in the steps in which the constraint does not apply.
	LimitMW Limit
}

// Term is an area, as [Bus.AreaName] names it, or a line, with its factor in a [Constraint].
type Term struct {
	Name   string
	Factor Limit
}

// Connection limits the combined injection and withdrawal of a set of units and stores at one bus.
type Connection struct {
	Name          string
	Bus           int
	Units, Stores []int
	LimitMW       Limit
}

// LimitProfiles returns the series that scale the limits of lines, interfaces, constraints and connections, or nil if
// there are none.
func (s *System) LimitProfiles() (shapes []*Profile) {
	for i := range s.Lines {
		shapes = append(shapes, s.Lines[i].Capacity, s.Lines[i].ReverseCapacity)
	}
	for i := range s.Interfaces {
		shapes = append(shapes, s.Interfaces[i].Capacity, s.Interfaces[i].ReverseCapacity)
	}
	for _, c := range s.Constraints {
		shapes = append(shapes, c.LimitMW.Shape)
		for _, term := range slices.Concat(c.Areas, c.Lines) {
			shapes = append(shapes, term.Factor.Shape)
		}
	}
	for _, c := range s.Connections {
		shapes = append(shapes, c.LimitMW.Shape)
	}
	return append([]*Profile(nil), slices.DeleteFunc(shapes, func(p *Profile) bool { return p == nil })...)
}
