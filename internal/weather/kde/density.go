package kde

import (
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/weather"
)

// Estimator holds the parameters of a kernel density estimate.
type Estimator struct {
	Kernel Kernel
	// Bandwidth, if positive, is fixed. Otherwise it is found by cross-validation
	// if CrossValidate is set, or else by Silverman's rule.
	Bandwidth     float64
	CrossValidate bool
	// Lower and Upper bound the values.
	Lower, Upper float64
	// Clip selects the paper's method: every value is smoothed, even one on a bound, and probability outside the
	// bounds is moved onto them.
	Clip bool
}

// Estimate returns the density of a sample in ascending order,
//
//	f(x) = 1/(n·h) Σ_i K((x − x_i) / h),
//
// and its bandwidth h. Unless Clip is set, values on a bound stay point masses
// and the others' kernels are reflected in the bounds. Constant values
// stay a point mass too, with h = 0, unless the bandwidth is fixed.
func (e Estimator) Estimate(sample []float64) (density weather.Density, bandwidth float64) {
	inside, points := sample, []weather.Atom(nil)
	if !e.Clip {
		inside, points = e.splitAtBounds(sample)
	}
	if len(inside) == 0 {
		return weather.Density{Points: points}, 0
	}
	share := float64(len(inside)) / float64(len(sample))
	bandwidth = e.selectBandwidth(inside)
	// A bandwidth near the rounding error of the values cannot be tabulated.
	if bandwidth <= 1e-10*math.Abs(inside[0]) || e.Lower == e.Upper {
		return weather.Density{Points: append(points, weather.MakeUniformAtoms(inside, share)...)}, 0
	}
	density = e.tabulateDensity(inside, bandwidth, share)
	density.Points = append(density.Points, points...)
	return density, bandwidth
}

// splitAtBounds separates a sorted sample into the values strictly between the bounds and the point masses on them.
func (e Estimator) splitAtBounds(sample []float64) (inside []float64, points []weather.Atom) {
	from, to := 0, len(sample)
	for from < to && sample[from] <= e.Lower {
		from++
	}
	for from < to && sample[to-1] >= e.Upper {
		to--
	}
	n := float64(len(sample))
	return sample[from:to], e.makeBoundAtoms(float64(from)/n, float64(len(sample)-to)/n)
}

func (e Estimator) makeBoundAtoms(lower, upper float64) []weather.Atom {
	points := []weather.Atom{{Value: e.Lower, Probability: lower}, {Value: e.Upper, Probability: upper}}
	return slices.DeleteFunc(points, func(a weather.Atom) bool { return a.Probability == 0 })
}

// The grid has binsPerBandwidth bins per bandwidth, clamped to [minBins, maxBins] in total.
const (
	binsPerBandwidth = 32
	minBins, maxBins = 512, 8192
)

// tabulateDensity tabulates the kernel density of sorted values, scaled to a total probability of share.
//
// It uses linear binning: each value is split between the two nearest bin edges, so one kernel table applies to all.
// The error is of order (bin width / h)².
func (e Estimator) tabulateDensity(values []float64, h, share float64) weather.Density {
	halfWidth := float64(e.Kernel.halfWidth() * h)
	d := weather.Density{Low: max(e.Lower, values[0]-halfWidth), High: min(e.Upper, values[len(values)-1]+halfWidth)}
	n := int(min(maxBins, max(minBins, binsPerBandwidth*(d.High-d.Low)/h)))
	d.Bins = make([]float64, n)
	width := d.BinWidth()

	edges, valueWeight := make([]float64, n+1), share/float64(len(values))
	for _, x := range values {
		position := min((x-d.Low)/width, float64(n))
		i := min(int(position), n-1)
		upper := float64(valueWeight * (position - float64(i)))
		edges[i] += valueWeight - upper
		edges[i+1] += upper
	}

	taps := e.Kernel.computeTaps(width / h)
	margin := len(taps)
	padded := make([]float64, n+2*margin)
	for i, weight := range edges {
		if weight == 0 {
			continue
		}
		below, above := padded[i:i+margin], padded[i+margin:i+2*margin]
		for j, tap := range taps {
			p := float64(weight * tap)
			below[margin-1-j] += p
			above[j] += p
		}
	}

	var under, over float64
	for j, p := range padded {
		switch bin := j - margin; {
		case e.Clip && bin < 0 && d.Low == e.Lower:
			under += p
		case e.Clip && bin >= n && d.High == e.Upper:
			over += p
		default:
			d.Bins[reflectIndex(bin, n)] += p
		}
	}
	d.Points = e.makeBoundAtoms(under, over)
	return d
}

// reflectIndex reflects bin at both ends until it lies in [0, n).
func reflectIndex(bin, n int) int {
	for bin < 0 || bin >= n {
		if bin < 0 {
			bin = -1 - bin
		} else {
			bin = 2*n - 1 - bin
		}
	}
	return bin
}
