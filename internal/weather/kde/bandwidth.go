package kde

import (
	"math"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/weather"
)

func (e Estimator) selectBandwidth(values []float64) float64 {
	if e.Bandwidth > 0 {
		return e.Bandwidth
	}
	h := SilvermanBandwidth(values)
	if e.CrossValidate && h > 1e-9*math.Abs(values[0]) {
		return e.crossValidate(values, h)
	}
	return h
}

// SilvermanBandwidth returns the rule-of-thumb bandwidth of sorted values,
//
//	h = 0.9 · min(s, IQR / 1.34) · n^(−1/5),
//
// with s alone where ties make the interquartile range 0.
func SilvermanBandwidth(values []float64) float64 {
	n := float64(len(values))
	if n < 2 {
		return 0
	}
	quantile := func(p float64) float64 {
		integer, fraction := math.Modf(float64(p * (n - 1)))
		i := int(integer)
		return values[i] + float64(fraction*(values[i+1]-values[i]))
	}
	_, scale := weather.Moments(values)
	scale *= math.Sqrt(n / (n - 1))
	if iqr := quantile(0.75) - quantile(0.25); iqr > 0 {
		scale = min(scale, iqr/1.34)
	}
	return 0.9 * scale * portable.Pow(n, -0.2)
}

// crossValidate returns the bandwidth of minimum risk, in steps of 2^(1/3) from pilot/8 to 4·pilot. The range is
// bounded because the risk of rounded data diverges to −∞ as the bandwidth approaches 0.
func (e Estimator) crossValidate(values []float64, pilot float64) (best float64) {
	minRisk := math.Inf(1)
	for step := -9; step <= 6; step++ {
		h := pilot * portable.Pow(2, float64(step)/3)
		if risk := e.computeRisk(values, h); risk < minRisk {
			best, minRisk = h, risk
		}
	}
	return best
}

// computeRisk returns the least-squares cross-validation score of a bandwidth,
//
//	∫ f² − 2/n Σ_i f₋ᵢ(x_i),
//
// where f₋ᵢ is the reflected density of all values but the i-th. It estimates
// the integrated squared error, less a constant.
func (e Estimator) computeRisk(values []float64, h float64) float64 {
	e.Clip = false
	d := e.tabulateDensity(values, h, 1)
	width, n := d.BinWidth(), float64(len(values))
	square, leftOut := portable.Dot(d.Bins, d.Bins), 0.0
	taps := e.Kernel.computeTaps(width / h)
	selfWeight := func(distance float64) float64 {
		if bin := distance / width; bin < float64(len(taps)) {
			return taps[int(bin)]
		}
		return 0
	}
	for _, x := range values {
		all := d.Bins[min(int((x-d.Low)/width), len(d.Bins)-1)]
		leftOut += (float64(n*all) - selfWeight(0) - selfWeight(2*(x-e.Lower)) - selfWeight(2*(e.Upper-x))) / (n - 1)
	}
	return (square - 2*leftOut/n) / width
}
