package indices

import (
	"math"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

// roundoff is the fraction of a mean square below which a variance is treated as cancellation error.
const roundoff = 1e-11

// moments computes means and covariances from the sums of samples 0 to n−1, by the stratified estimator (Cochran,
// Sampling Techniques, 3rd ed., chapter 5):
//
//	mean = Σ_y w_y x̄_y,    variance of the mean = Σ_y w_y² s_y² / n_y
type moments struct {
	layout *Layout
	sums   *Sums
	// counts and weights give n_y and w_y. A stratum with no samples has no weight.
	counts, weights []float64
	// pooled is true if some stratum has fewer than two samples, so that all strata share one variance.
	pooled bool
}

func (l *Layout) newMoments(sums *Sums) *moments {
	n := int64(l.stratumCount())
	m := &moments{layout: l, sums: sums, counts: make([]float64, n), weights: make([]float64, n), pooled: sums.Samples < 2*n}
	if l.Exact {
		m.counts[0], m.weights[0] = 1, 1
		return m
	}
	var total float64
	for y := range min(n, sums.Samples) {
		m.counts[y], m.weights[y] = float64((sums.Samples-y+n-1)/n), 1
		if n > 1 {
			m.weights[y] = l.Strata[y]
		}
		total += m.weights[y]
	}
	for y := range min(n, sums.Samples) {
		m.weights[y] /= total
	}
	if l.Controlled {
		m.sums = m.applyControlVariate()
	}
	return m
}

func (m *moments) sum(stratum int, slot Slot) float64 {
	return m.sums.Sum[stratum*m.layout.slotCount()+int(slot)]
}

func (m *moments) mean(slot Slot) float64 {
	var mean float64
	for y, n := range m.counts {
		if n > 0 {
			mean += float64(m.weights[y] * (m.sum(y, slot) / n))
		}
	}
	return mean
}

// nonNegativeMean clamps the mean of a non-negative quantity, whose estimate a multilevel correction can make
// negative.
func (m *moments) nonNegativeMean(slot Slot) float64 { return max(0, m.mean(slot)) }

// covariance returns the covariance of the means of slots a and b, given the sum of their products in each stratum.
func (m *moments) covariance(a, b Slot, products func(stratum int) float64) (covariance float64) {
	m.forEachCovarianceTerm(a, b, products, func(_ int, part float64) { covariance += part })
	return covariance
}

// forEachCovarianceTerm calls yield with each stratum's term of [moments.covariance].
func (m *moments) forEachCovarianceTerm(a, b Slot, products func(stratum int) float64, yield func(stratum int, part float64)) {
	if m.layout.Exact || m.sums.Samples < 2 {
		return
	}
	var sumA, sumB, product float64
	for y := range m.counts {
		sumA, sumB, product = sumA+m.sum(y, a), sumB+m.sum(y, b), product+products(y)
	}
	for y, n := range m.counts {
		switch w := m.weights[y]; {
		case n == 0:
		case m.pooled:
			yield(y, w*w*sampleCovariance(float64(m.sums.Samples), sumA, sumB, product)/n)
		default:
			yield(y, w*w*sampleCovariance(n, m.sum(y, a), m.sum(y, b), products(y))/n)
		}
	}
}

// sampleCovariance returns the sample covariance of n pairs, from their sums and the sum of their products.
func sampleCovariance(n, sumA, sumB, product float64) float64 {
	centred := product - sumA*sumB/n
	if n < 2 || math.Abs(centred) <= roundoff*product {
		return 0
	}
	return centred / (n - 1)
}

func (m *moments) sumOfSquares(slot Slot) func(stratum int) float64 {
	return func(y int) float64 { return m.sums.Squares[y*m.layout.slotCount()+int(slot)] }
}

func (m *moments) variance(slot Slot) float64 { return m.covariance(slot, slot, m.sumOfSquares(slot)) }

func (m *moments) stdError(slot Slot) float64 { return math.Sqrt(max(0, m.variance(slot))) }

// meanDuration returns a region's hours per event, with its standard error by the delta method.
func (m *moments) meanDuration(region int) (value, stdError float64) {
	hours, events := m.layout.Slot(region, Hours), m.layout.Slot(region, Events)
	frequency := m.mean(events)
	if frequency <= 0 {
		return 0, 0
	}
	r := m.nonNegativeMean(hours) / frequency
	covariance := m.covariance(hours, events, func(y int) float64 { return m.sums.HoursByEvents[y*len(m.layout.Regions)+region] })
	varianceSum := m.variance(hours) + float64(r*r*m.variance(events))
	variance := varianceSum - float64(2*r*covariance)
	if variance <= roundoff*varianceSum {
		return r, 0
	}
	return r, math.Sqrt(variance) / frequency
}

// unseenProbability returns a one-sided 95% bound on the probability of an event that occurred in no sample: the p for
// which P(no occurrence) = 0.05.
func (m *moments) unseenProbability() float64 {
	// In the worst case all risk is in the stratum with the minimum ratio of samples to weight.
	samples := math.Inf(1)
	for y, n := range m.counts {
		if n > 0 {
			samples = min(samples, n/m.weights[y])
		}
	}
	return min(1, -portable.Expm1(portable.Log(0.05)/samples)*max(1, m.layout.MaxWeight))
}
