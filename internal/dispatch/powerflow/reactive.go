package powerflow

import (
	"cmp"
	"math"

	"github.com/headroom-ra/headroom/internal/grid"
)

// DefaultSetPointPU is the voltage that a unit holds if neither it nor its bus gives one.
const DefaultSetPointPU = 1.0

// Reactive is the combined reactive capability of the units at a bus.
type Reactive struct {
	// VSetPU is the voltage set-point, regulated with an output from MinMvar to MaxMvar. It is zero if no unit
	// regulates.
	VSetPU, MinMvar, MaxMvar float64
	// FixedMvar is the output of the units that do not regulate voltage.
	FixedMvar float64
}

// Add adds unit u in the given state of its outage chain, with active power offerMW. If set-points differ, the last
// one applies.
//
// A unit without reactive limits is unlimited. One with limits by state or by output, such as a wind farm, may supply
// reactive power at zero active power. Otherwise a unit on outage contributes nothing, a derated machine its full
// range, and a group or a renewable its available share.
func (r *Reactive) Add(s *grid.System, u *grid.Unit, state int, offerMW float64) {
	level := 1.0
	if u.Outages != nil {
		level = u.Outages.Levels[state]
		if level > 0 && u.Outages.Group == nil && !u.Renewable {
			level = 1
		}
	}
	bus := &s.Buses[u.Bus]
	low, high := math.Inf(-1), math.Inf(1)
	switch {
	case !RegulatesVoltage(bus, u):
		r.FixedMvar += float64(level * u.QSetMvar)
		return
	case u.QMaxByStatePU != nil:
		low, high = float64(u.CapacityMW*u.QMinByStatePU[state]), float64(u.CapacityMW*u.QMaxByStatePU[state])
	case level == 0:
		return
	case u.QByOutput != nil:
		low, high = 0, 0
		if inServiceMW := level * u.CapacityMW; inServiceMW > 0 {
			low, high = u.QByOutput.At(offerMW / inServiceMW)
			low, high = float64(inServiceMW*low), float64(inServiceMW*high)
		}
	case u.HasQLimits:
		low, high = float64(level*u.QMinMvar), float64(level*u.QMaxMvar)
	}
	if u.VSetPU != 0 || r.VSetPU == 0 {
		r.VSetPU = SetPointPU(bus, u)
	}
	r.MinMvar += low
	r.MaxMvar += high
}

// RegulatesVoltage reports whether u regulates the voltage of bus. A renewable does so only if it has its own reactive
// limits or voltage set-point.
func RegulatesVoltage(bus *grid.Bus, u *grid.Unit) bool {
	return !bus.LoadBus && !u.ActiveOnly && (!u.Renewable || u.HasReactiveLimits() || u.VSetPU != 0)
}

// SetPointPU returns the voltage that a unit, which may be nil, holds at a bus.
func SetPointPU(bus *grid.Bus, u *grid.Unit) float64 {
	if u != nil && u.VSetPU != 0 {
		return u.VSetPU
	}
	return cmp.Or(bus.VSetPU, DefaultSetPointPU)
}
