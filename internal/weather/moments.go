package weather

import (
	"math"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// Moments returns the mean and the population standard deviation (divisor n) of values. Equal values give exactly that
// value and 0; an empty slice gives NaN.
//
// Unlike gonum's, whose sums are in assembly, the result is bit-identical on every processor.
func Moments(values []float64) (mean, sd float64) {
	if len(values) == 0 {
		return math.NaN(), math.NaN()
	}
	n := float64(len(values))
	mean = values[0] + slicesx.Sum(values, func(x float64) float64 { return x - values[0] })/n
	return mean, math.Sqrt(slicesx.Sum(values, func(x float64) float64 { return (x - mean) * (x - mean) }) / n)
}

// Pearson returns the correlation of x and y, or NaN if either is constant.
func Pearson(x, y []float64) float64 {
	meanX, sdX := Moments(x)
	meanY, sdY := Moments(y)
	if !(sdX > 0 && sdY > 0) {
		return math.NaN()
	}
	var sum float64
	for i := range x {
		sum += float64((x[i] - meanX) * (y[i] - meanY))
	}
	return min(1, max(-1, sum/float64(len(x))/sdX/sdY))
}

// Interpolate returns the piecewise-linear interpolant of (xs[i], ys[i]) at x, with constant extrapolation. xs must
// ascend.
func Interpolate(xs, ys []float64, x float64) float64 {
	if x <= xs[0] {
		return ys[0]
	}
	for i := 1; i < len(xs); i++ {
		if x < xs[i] {
			return ys[i-1] + (ys[i]-ys[i-1])*(x-xs[i-1])/(xs[i]-xs[i-1])
		}
	}
	return ys[len(ys)-1]
}
