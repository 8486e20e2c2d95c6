package grid

import (
	"cmp"
	"slices"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// ToleranceMW is the maximum deficit that does not count as a shortfall, so that capacity equal to load is not loss of
// load.
const ToleranceMW = 1e-6

// HoursPerYear converts rates per year to rates per hour.
const HoursPerYear = 8760

// System is a power system over one study year.
//
// Each list is sorted by name, so no result depends on declaration order. There is at least one bus. Goroutines share
// a System and must not modify it; use [System.Clone] to make a variant.
type System struct {
	Calendar Calendar
	BaseMVA  float64

	Buses      []Bus
	Units      []Unit
	Loads      []Load
	Stores     []Store
	Lines      []Line
	Interfaces []Interface

	Constraints []Constraint
	Connections []Connection
	// Coordinated allows a store to charge from stores with a longer remaining duration, as well as from surplus
	// generation.
	Coordinated bool
	// DefaultNetwork is the network of a method that names none. It may be empty.
	DefaultNetwork string

	// LoadError is the standard deviation of the load forecast error, as a fraction of the load. The error is common
	// to all loads; see [ForecastSteps].
	LoadError float64
	// Copula correlates the draws of fitted models. If nil, they are independent.
	Copula *Copula
	// InertialLoad and InertiaFloorMWs are the security requirements, if any.
	InertialLoad    *InertialLoad
	InertiaFloorMWs float64
}

// Clone returns a copy whose slices may be modified. Profiles and chains remain shared.
func (s *System) Clone() *System {
	c := *s
	c.Buses = slices.Clone(s.Buses)
	c.Units = slices.Clone(s.Units)
	c.Loads = slices.Clone(s.Loads)
	c.Stores = slices.Clone(s.Stores)
	c.Lines = slices.Clone(s.Lines)
	c.Interfaces = slices.Clone(s.Interfaces)
	c.Constraints = slices.Clone(s.Constraints)
	c.Connections = slices.Clone(s.Connections)
	return &c
}

// Bus is a network node. A study may declare it as a bus or as an area.
type Bus struct {
	Name string
	// Area groups buses. It is empty if the bus is itself an area.
	Area string
	// CurtailmentCost is the relative cost of shedding load at this bus. Zero means unset.
	CurtailmentCost float64
	// Customers is the number of customers at this bus. Zero means unset.
	Customers float64
	BusElectrical
}

// AreaName returns the name of the area that the bus belongs to, or is.
func (b *Bus) AreaName() string { return cmp.Or(b.Area, b.Name) }

// RelativeCurtailmentCosts returns each bus's curtailment cost divided by the highest, with the range of the costs
// that are set. A bus with no cost gets the lowest. If no bus has a cost, all are 1 and highest is 0.
func (s *System) RelativeCurtailmentCosts() (costs []float64, lowest, highest float64) {
	costs = slicesx.Map(s.Buses, func(b Bus) float64 { return b.CurtailmentCost })
	positive := slicesx.Filter(costs, func(cost float64) bool { return cost > 0 })
	if len(positive) == 0 {
		return slices.Repeat([]float64{1}, len(costs)), 0, 0
	}
	lowest, highest = slices.Min(positive), slices.Max(positive)
	return slicesx.Map(costs, func(cost float64) float64 { return max(lowest, cost) / highest }), lowest, highest
}

// Load is a demand of MW × Profile at a bus.
type Load struct {
	Name    string
	Bus     int
	MW      float64
	Mvar    float64 // follows Profile as MW does
	Profile *Profile
	// Fixed marks load that is not customer demand, such as scheduled pumping. Forecast error and load growth do not
	// apply to it.
	Fixed bool
	// Reserve marks a reserve requirement. It must be served like load, but is excluded from demand.
	Reserve bool
}

// InertialLoad is a load that a set of synchronous units must be able to
// supply at all times (Costa et al.).
type InertialLoad struct {
	MW    float64
	Units []int
}

// ForecastSteps are the probabilities of a forecast error of −3σ, −2σ … 3σ.
var ForecastSteps = [7]float64{0.006, 0.061, 0.242, 0.382, 0.242, 0.061, 0.006}

// ForecastFactor returns the multiplier max(0, 1 + sd × sigmas) for a forecast error of sigmas standard deviations,
// from −3 to 3.
func ForecastFactor(sd float64, sigmas int) float64 {
	return max(0, 1+float64(sd*float64(sigmas)))
}

// AssetsWithoutNode returns the names of the assets that have no node in a system that has nodes. They share a bus
// with an empty name, which only the copper plate can serve.
func (s *System) AssetsWithoutNode() []string {
	unnamedBus := slices.IndexFunc(s.Buses, func(b Bus) bool { return b.Name == "" })
	if unnamedBus < 0 || len(s.Buses) == 1 {
		return nil
	}
	var names []string
	for i := range s.Units {
		if s.Units[i].Bus == unnamedBus {
			names = append(names, s.Units[i].Name)
		}
	}
	for i := range s.Stores {
		if s.Stores[i].Bus == unnamedBus {
			names = append(names, s.Stores[i].Name)
		}
	}
	for i := range s.Loads {
		if l := &s.Loads[i]; l.Bus == unnamedBus && !l.Fixed {
			names = append(names, l.Name)
		}
	}
	return names
}
