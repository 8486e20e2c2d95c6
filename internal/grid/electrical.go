package grid

import (
	"cmp"
	"slices"
)

// BusElectrical holds the power-flow parameters of a bus.
type BusElectrical struct {
	// Slack marks the preferred reference bus of its island.
	Slack bool
	// LoadBus makes the bus a PQ bus even if it has units.
	LoadBus bool
	// VSetPU is the voltage set-point of the bus's units. Zero means unset.
	VSetPU float64
	// VmPU and VaDeg are the initial voltage of a power flow. Zero VmPU means a flat start.
	VmPU, VaDeg float64
	// ShuntMW is consumed, and ShuntMvar injected, at 1 pu.
	ShuntMW, ShuntMvar float64
	// ShuntSwitchable allows a corrective action to disconnect all of ShuntMvar.
	ShuntSwitchable bool
	// BaseKV is informational. Zero means unset.
	BaseKV float64
}

// UnitElectrical holds the power-flow parameters of a unit.
type UnitElectrical struct {
	// ActiveOnly disables voltage control, for example for the reference capacity of a search.
	ActiveOnly bool
	// HasSetPoint is true if the study sets PSetMW and QSetMvar.
	HasSetPoint      bool
	PSetMW, QSetMvar float64
	// VSetPU overrides the bus's set-point. Zero means unset.
	VSetPU float64
	// HasQLimits is true if the study sets QMinMvar and QMaxMvar.
	HasQLimits         bool
	QMinMvar, QMaxMvar float64
	// QMinByStatePU and QMaxByStatePU, if not nil, give the limits in each
	// state of the unit's chain, per unit of its capacity.
	QMinByStatePU, QMaxByStatePU []float64
	// QByOutput, if non-nil, gives the limits as a function of the unit's profile value. The chain's level is then the
	// fraction of the unit in service.
	QByOutput Capability
}

// HasReactiveLimits reports whether the unit has reactive limits of any kind.
func (u *UnitElectrical) HasReactiveLimits() bool {
	return u.HasQLimits || u.QMaxByStatePU != nil || u.QByOutput != nil
}

// Capability is a P–Q chart, in ascending order of output.
type Capability []CapabilityPoint

// CapabilityPoint is the range of reactive power at one active output, all per unit of capacity.
type CapabilityPoint struct{ OutputPU, MinPU, MaxPU float64 }

// NewCapability returns the P–Q chart with the given points, which may be in any order. It returns nil if maxPU is
// empty.
func NewCapability(outputsPU, minPU, maxPU []float64) (chart Capability) {
	for i := range maxPU {
		chart = append(chart, CapabilityPoint{outputsPU[i], minPU[i], maxPU[i]})
	}
	slices.SortStableFunc(chart, func(a, b CapabilityPoint) int { return cmp.Compare(a.OutputPU, b.OutputPU) })
	return chart
}

// At returns the limits at outputPU by linear interpolation, with constant extrapolation.
func (c Capability) At(outputPU float64) (minPU, maxPU float64) {
	i, _ := slices.BinarySearchFunc(c, outputPU, func(p CapabilityPoint, x float64) int { return cmp.Compare(p.OutputPU, x) })
	low, high := c[max(i-1, 0)], c[min(i, len(c)-1)]
	if low.OutputPU == high.OutputPU {
		return high.MinPU, high.MaxPU
	}
	lowWeight := (high.OutputPU - outputPU) / (high.OutputPU - low.OutputPU)
	return high.MinPU + float64(lowWeight*(low.MinPU-high.MinPU)), high.MaxPU + float64(lowWeight*(low.MaxPU-high.MaxPU))
}

// LineElectrical is a line's π model, with an ideal transformer at its From end.
type LineElectrical struct {
	// XPU is zero if the study sets no reactance; DC and AC networks reject such a line.
	RPU, XPU, BPU float64
	// TapRatio is 1 for a line without a transformer.
	TapRatio float64
	ShiftDeg float64
}
