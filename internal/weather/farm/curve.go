package farm

import (
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/weather"
)

// Curve gives output per unit of capacity, from 0 to 1, for a wind speed in m/s or an irradiance in W/m².
type Curve func(x float64) float64

// Turbine holds a turbine's cut-in, rated and cut-out speeds, which must ascend.
type Turbine struct{ CutInMS, RatedMS, CutOutMS float64 }

// LinearCurve returns the curve that rises as (v − v_in) / (v_r − v_in).
func (t Turbine) LinearCurve() Curve {
	return t.buildCurve(func(v float64) float64 { return (v - t.CutInMS) / (t.RatedMS - t.CutInMS) })
}

// QuadraticCurve returns the curve that rises as A + B·v + C·v², which is
// 0 at cut-in, 1 at rated speed and follows the cube law, (v/v_r)³, midway
// between them. Where the parabola dips below 0, just above cut-in, it gives 0.
func (t Turbine) QuadraticCurve() Curve {
	ratio := (t.CutInMS + t.RatedMS) / (2 * t.RatedMS)
	curvature := float64(4*ratio*ratio*ratio) - 2
	return t.buildCurve(func(v float64) float64 {
		x := (v - t.CutInMS) / (t.RatedMS - t.CutInMS)
		return x + float64(curvature*x*(1-x))
	})
}

func (t Turbine) buildCurve(rise Curve) Curve {
	return func(v float64) float64 {
		switch {
		case v <= t.CutInMS || v >= t.CutOutMS:
			return 0
		case v >= t.RatedMS:
			return 1
		}
		return min(1, max(0, rise(v)))
	}
}

// NewTableCurve interpolates a manufacturer's power table linearly, per unit of its maximum power. speedsMS must
// ascend. Output is 0 outside the table, except that a non-nil cutOutMS extends the last power to that speed.
func NewTableCurve(speedsMS, power []float64, cutOutMS *float64) Curve {
	rated, stop := slices.Max(power), math.Nextafter(slices.Max(speedsMS), math.Inf(1))
	if cutOutMS != nil {
		stop = *cutOutMS
	}
	return func(v float64) float64 {
		if v < speedsMS[0] || v >= stop {
			return 0
		}
		return weather.Interpolate(speedsMS, power, v) / rated
	}
}

// ScaleToHubHeight returns the curve for speeds measured at another height, by the power law
//
//	v_hub = v · (hub height / measured height)^shear.
func (c Curve) ScaleToHubHeight(measuredM, hubM, shear float64) Curve {
	factor := portable.Pow(hubM/measuredM, shear)
	return func(v float64) float64 { return c(float64(v * factor)) }
}

// StandardIrradianceWM2 is the irradiance at which panels are rated.
const StandardIrradianceWM2 = 1000

// NewPVCurve returns the curve P = η·S·g, per unit of capacityMW and capped at 1, for panels of efficiency η and area
// S under irradiance g.
func NewPVCurve(efficiency, areaM2, capacityMW float64) Curve {
	perWM2 := efficiency * areaM2 / 1e6 / capacityMW
	return func(g float64) float64 { return min(1, max(0, perWM2*g)) }
}
