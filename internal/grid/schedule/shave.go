package schedule

import (
	"cmp"
	"slices"
)

// ShavePeaks allocates energyMWh to the steps of highest load, and writes each step's output to outputMW:
//
//	output_t = clamp(load_t − L, min_t, max_t), with L such that Σ output_t Δt = E
//
// This is the load modification of Atla and Balaraman, which minimises the remaining peak. Energy beyond maxMW is
// spilled, and minMW is met even if that exceeds energyMWh.
func ShavePeaks(outputMW, loadMW, minMW, maxMW []float64, energyMWh, stepHours float64) {
	var curve cutCurve
	budget := energyMWh / stepHours
	for t, load := range loadMW {
		budget -= minMW[t]
		curve.addStep(load-minMW[t], maxMW[t]-minMW[t])
	}
	curve.sort()
	level := curve.findLevel(budget)
	for t, load := range loadMW {
		outputMW[t] = min(max(load-level, minMW[t]), maxMW[t])
	}
}

// Pump is a pumped store that goes through one cycle a day.
type Pump struct {
	PowerMW, ChargeMW, EnergyMWh          float64
	ChargeEfficiency, DischargeEfficiency float64
}

// Cycle schedules one day. The store generates above a level G of the load and
// pumps below a level P, each within its power, so that
//
//	η_c Σ pump_t Δt = Σ output_t Δt / η_d = e
//
// where e is the most energy, up to EnergyMWh, for which P is not above G.
func (p Pump) Cycle(outputMW, pumpMW, loadMW []float64, stepHours float64) {
	var peaks, troughs cutCurve
	for _, load := range loadMW {
		peaks.addStep(load, p.PowerMW)
		troughs.addStep(-load, p.ChargeMW)
	}
	peaks.sort()
	troughs.sort()
	levels := func(storedMWh float64) (generate, pump float64) {
		return peaks.findLevel(storedMWh * p.DischargeEfficiency / stepHours), -troughs.findLevel(storedMWh / p.ChargeEfficiency / stepHours)
	}
	hours := float64(len(loadMW)) * stepHours
	low, high := 0.0, min(p.EnergyMWh, p.PowerMW*hours/p.DischargeEfficiency, p.ChargeMW*hours*p.ChargeEfficiency)
	generate, pump := levels(high)
	if pump > generate {
		for range 60 {
			middle := (low + high) / 2
			if generate, pump = levels(middle); pump > generate {
				high = middle
			} else {
				low = middle
			}
		}
		generate, pump = levels(low)
	}
	for t, load := range loadMW {
		outputMW[t] = min(max(load-generate, 0), p.PowerMW)
		pumpMW[t] = min(max(pump-load, 0), p.ChargeMW)
	}
}

// cutCurve is the piecewise linear area Σ_t clamp(top_t − L, 0, depth_t) as the level L falls.
type cutCurve []knot

// knot is a level below which one more step, or one fewer, adds to the area.
type knot struct{ level, slope float64 }

func (c *cutCurve) addStep(top, depth float64) { *c = append(*c, knot{top, 1}, knot{top - depth, -1}) }

func (c cutCurve) sort() {
	slices.SortFunc(c, func(a, b knot) int { return cmp.Or(cmp.Compare(b.level, a.level), cmp.Compare(b.slope, a.slope)) })
}

// findLevel returns the highest level that cuts the given area, or the lowest knot if none does.
func (c cutCurve) findLevel(area float64) float64 {
	if len(c) == 0 {
		return 0
	}
	level, slope := c[0].level, 0.0
	for _, k := range c {
		cut := float64(slope * (level - k.level))
		if cut >= area && slope > 0 {
			return level - max(area, 0)/slope
		}
		area, level, slope = area-cut, k.level, slope+k.slope
	}
	return level
}
