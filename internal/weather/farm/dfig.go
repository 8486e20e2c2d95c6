package farm

import (
	"math"

	"github.com/headroom-ra/headroom/internal/weather"
)

// Capability returns the reactive power limits of a turbine in service at a given active output, all per unit of its
// rating.
type Capability func(outputPU float64) (minPU, maxPU float64)

// DFIG describes a doubly fed induction generator at rated voltage.
type DFIG struct {
	// PowerFactor is the rated power factor, leading or lagging, at full output.
	PowerFactor float64
	// MagnetisingPU is the magnetising reactive power, V²/X_s.
	MagnetisingPU float64
	// ConverterPU is the rating of the line-side converter.
	ConverterPU float64
}

// Capability returns the limits that the stator's and the rotor's currents set,
// which are circles through the rated points (1, ∓q), with q = tan φ:
//
//	Q_min = −√(1 + q² − P²),  Q_max = √(1 + (q + Q_m)² − P²) − Q_m.
//
// With no wind the stator is disconnected, and the line-side converter works alone as a STATCOM.
// The limits are interpolated from there to the circles at 10% output, so that a
// level that pools calms with light winds is not credited with the whole range.
func (g DFIG) Capability(outputPU float64) (minPU, maxPU float64) {
	const runningPU = 0.1
	if outputPU < runningPU {
		low, high := g.Capability(runningPU)
		return NewChartCapability([]float64{0, runningPU}, []float64{-g.ConverterPU, low}, []float64{g.ConverterPU, high})(outputPU)
	}
	q := math.Sqrt(1/(g.PowerFactor*g.PowerFactor) - 1)
	activeMargin, rotor := 1-float64(outputPU*outputPU), q+g.MagnetisingPU
	return -math.Sqrt(activeMargin + float64(q*q)), math.Sqrt(activeMargin+float64(rotor*rotor)) - g.MagnetisingPU
}

// NewChartCapability interpolates a manufacturer's P–Q chart linearly. outputsPU must ascend.
func NewChartCapability(outputsPU, minPU, maxPU []float64) Capability {
	return func(p float64) (float64, float64) {
		return weather.Interpolate(outputsPU, minPU, p), weather.Interpolate(outputsPU, maxPU, p)
	}
}
