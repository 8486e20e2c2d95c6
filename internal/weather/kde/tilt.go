package kde

import (
	"math"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/weather"
)

// momentCount is the number of moments matched in each month. Two suffice for wind and PV. Load is bimodal between
// weekdays and weekends, and needs four to reproduce its peaks.
const momentCount = 4

// Match returns the density nearest to a season's, in relative entropy, that
// has the point masses, range and first four moments of one month's sorted sample:
//
//	g(x) ∝ f(x) · exp(θ₁x + θ₂x² + θ₃x³ + θ₄x⁴) within the range.
//
// If no such density exists on the grid, as when the month has only one or
// two values between the bounds, it returns the empirical distribution.
func (e Estimator) Match(season weather.Density, month []float64) weather.Density {
	inside, points := e.splitAtBounds(month)
	share := float64(len(inside)) / float64(len(month))
	if _, sd := weather.Moments(inside); len(season.Bins) > 0 && sd > season.BinWidth() {
		// The sample range underestimates the true range by about one mean spacing at each end.
		low, high := inside[0], inside[len(inside)-1]
		gap := (high - low) / float64(len(inside)-1)
		d := restrictRange(&season, low-gap, high+gap)
		if bins, ok := newTilt(&d, inside).solve(share); ok {
			d.Bins, d.Points = bins, points
			return d
		}
	}
	return weather.Density{Points: append(points, weather.MakeUniformAtoms(inside, share)...)}
}

// restrictRange returns the bins of d that overlap [low, high].
func restrictRange(d *weather.Density, low, high float64) weather.Density {
	from := max(0, math.Floor((low-d.Low)/d.BinWidth()))
	to := min(float64(len(d.Bins)), math.Ceil((high-d.Low)/d.BinWidth()))
	return weather.Density{Low: d.ValueAt(from), High: d.ValueAt(to), Bins: d.Bins[int(from):int(to)]}
}

// tilt reweights bins to the moments of a sample. With u the standardised
// value and t_k the sample's mean of uᵏ, it minimises the convex function
//
//	Z(θ) = Σ p · exp(Σ_k θ_k (uᵏ − t_k)),
//
// whose gradient vanishes where the weighted mean of each uᵏ is t_k.
type tilt struct {
	prior, weights []float64
	// Bin i lies at u = first + i·spacing.
	first, spacing float64
	target         [momentCount]float64
}

func newTilt(d *weather.Density, sample []float64) *tilt {
	mean, sd := weather.Moments(sample)
	t := &tilt{prior: d.Bins, weights: make([]float64, len(d.Bins)), first: (d.ValueAt(0.5) - mean) / sd, spacing: d.BinWidth() / sd}
	for _, x := range sample {
		term := 1 / float64(len(sample))
		for k := range t.target {
			term = float64(term * ((x - mean) / sd))
			t.target[k] += term
		}
	}
	return t
}

// computeWeights fills t.weights for θ and returns Σ w·uᵏ for k = 0 … 2·momentCount.
func (t *tilt) computeWeights(theta [momentCount]float64) (sums [2*momentCount + 1]float64) {
	var offset float64
	for k, target := range t.target {
		offset += float64(theta[k] * target)
	}
	for i, p := range t.prior {
		if p == 0 {
			continue
		}
		u, exponent := t.first+float64(float64(i)*t.spacing), 0.0
		for k := momentCount - 1; k >= 0; k-- {
			exponent = float64(u * (exponent + theta[k]))
		}
		w := float64(p * portable.Exp(exponent-offset))
		t.weights[i] = w
		for k := range sums {
			sums[k] += w
			w = float64(w * u)
		}
	}
	return sums
}

// solve minimises ln Z by Newton's method, and returns the weights scaled to a total of share.
func (t *tilt) solve(share float64) (bins []float64, ok bool) {
	const (
		tolerance                  = 1e-6 // on each standardised moment
		maxIterations, maxHalvings = 60, 40
	)
	var theta [momentCount]float64
	sums := t.computeWeights(theta)
	hessian, residual := weather.NewSquareMatrix(momentCount), make([]float64, momentCount)
	for range maxIterations {
		total, maxResidual := sums[0], 0.0
		for j := range momentCount {
			residual[j] = t.target[j] - sums[j+1]/total
			maxResidual = max(maxResidual, math.Abs(residual[j]))
			for k := range momentCount {
				hessian[j][k] = (sums[j+k+2] - sums[j+1]*sums[k+1]/total) / total
			}
		}
		if maxResidual < tolerance {
			for i := range t.weights {
				t.weights[i] *= share / total
			}
			return t.weights, true
		}
		step, ok := weather.Solve(hessian, residual)
		if !ok {
			break
		}
		from := theta
		for halvings := 0; halvings == 0 || !(sums[0] <= total*(1+1e-13)); halvings++ {
			if halvings == maxHalvings {
				return nil, false
			}
			for k := range theta {
				theta[k] = from[k] + math.Ldexp(step[k], -halvings)
			}
			sums = t.computeWeights(theta)
		}
	}
	return nil, false
}
