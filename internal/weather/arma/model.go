package arma

import (
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/numeric/random"
	"github.com/headroom-ra/headroom/internal/weather"
)

// Model is the process
//
//	y_t = Σ_i AR[i]·y_{t−1−i} + α_t + Σ_j MA[j]·α_{t−1−j},
//
// where α is white normal noise of standard deviation NoiseSD.
type Model struct {
	AR, MA  []float64
	NoiseSD float64
}

// IsStationary reports whether every root of 1 − Σ φ_i zⁱ lies outside the unit circle. That holds exactly when every
// partial autocorrelation, found by the reverse Durbin–Levinson recursion, lies strictly between −1 and 1.
func (m Model) IsStationary() bool {
	for phi := m.AR; len(phi) > 0; {
		k := len(phi) - 1
		partial := phi[k]
		if !(math.Abs(partial) < 1-1e-9) {
			return false
		}
		lower := make([]float64, k)
		for j := range lower {
			lower[j] = (phi[j] + float64(partial*phi[k-1-j])) / (1 - float64(partial*partial))
		}
		phi = lower
	}
	return true
}

// stateSpace is the model in the form s_t = T·s_{t−1} + noise·α_t, with y_t = s_t[0]. T has phi as its first column,
// and ones above its diagonal.
type stateSpace struct{ phi, noise []float64 }

func (m Model) toStateSpace() stateSpace {
	n := max(len(m.AR), len(m.MA)+1)
	s := stateSpace{make([]float64, n), make([]float64, n)}
	copy(s.phi, m.AR)
	s.noise[0] = 1
	copy(s.noise[1:], m.MA)
	return s
}

// applyTransition replaces x with T·x.
func (s stateSpace) applyTransition(x []float64) {
	first, last := x[0], len(x)-1
	for i := range last {
		x[i] = float64(s.phi[i]*first) + x[i+1]
	}
	x[last] = float64(s.phi[last] * first)
}

// computeCovariance returns the stationary state covariance for unit noise variance, P = Σ_k Tᵏ·noise·noiseᵀ·Tᵏᵀ, by
// the doubling algorithm.
func (s stateSpace) computeCovariance() [][]float64 {
	n := len(s.phi)
	p, t := weather.NewSquareMatrix(n), weather.NewSquareMatrix(n)
	for i := range n {
		for j := range n {
			p[i][j] = s.noise[i] * s.noise[j]
		}
		if t[i][0] = s.phi[i]; i+1 < n {
			t[i][i+1] = 1
		}
	}
	for range 40 {
		tp := portable.MultiplyMatrices(t, p)
		for i := range n {
			for j := range n {
				p[i][j] += portable.Dot(tp[i], t[j])
			}
		}
		t = portable.MultiplyMatrices(t, t)
	}
	return p
}

// SD returns the standard deviation of a stationary model's y.
func (m Model) SD() float64 { return m.NoiseSD * math.Sqrt(m.toStateSpace().computeCovariance()[0][0]) }

// Simulate returns n steps of a stationary model, with the initial state drawn from its stationary distribution.
func (m Model) Simulate(stream *random.Stream, n int) []float64 {
	s := m.toStateSpace()
	x := make([]float64, len(s.phi))
	// A small ridge keeps rounding from making the covariance indefinite.
	p := s.computeCovariance()
	for i := range p {
		p[i][i] += float64(1e-9 * p[0][0])
	}
	factor, _ := weather.Cholesky(p)
	for j := range factor {
		z := stream.Normal()
		for i := range factor {
			x[i] += float64(factor[i][j] * z)
		}
	}
	y := make([]float64, n)
	for t := range y {
		y[t] = m.NoiseSD * x[0]
		s.applyTransition(x)
		portable.AddScaled(x, stream.Normal(), s.noise)
	}
	return y
}

// computeInnovations fills e with the Kalman filter's one-step prediction errors of y, each scaled to the variance of
// α. It returns Σ ln F_t, where F_t is the ratio of an unscaled error's variance to that of α.
func (m Model) computeInnovations(y, e []float64) (logVariances float64) {
	s := m.toStateSpace()
	n, p := len(s.phi), s.computeCovariance()
	x, gain := make([]float64, n), slices.Clone(s.noise)
	t := 0
	for ; t < len(y) && !isSteadyState(p, s.noise); t++ {
		variance, innovation := p[0][0], y[t]-x[0]
		e[t] = innovation / math.Sqrt(variance)
		logVariances += portable.Log(variance)
		for i := range n {
			gain[i] = p[i][0] / variance
			x[i] += float64(gain[i] * innovation)
		}
		s.applyTransition(x)
		// Once y_t is known the first row and column vanish, so T only shifts the rest.
		for i := range n {
			for j := range n {
				p[i][j] = float64(s.noise[i] * s.noise[j])
				if i+1 < n && j+1 < n {
					p[i][j] += p[i+1][j+1] - float64(gain[i+1]*gain[j+1]*variance)
				}
			}
		}
	}
	// The filter has converged, so the ARMA recursion gives the remaining errors.
	for ; t < len(y); t++ {
		innovation := y[t] - x[0]
		e[t] = innovation
		for i := 1; i < n; i++ {
			x[i-1] = float64(s.phi[i-1]*y[t]) + x[i] + float64(s.noise[i]*innovation)
		}
		x[n-1] = float64(s.phi[n-1] * y[t])
	}
	return logVariances
}

// isSteadyState reports whether covariance p has converged to that of the current noise term alone.
func isSteadyState(p [][]float64, noise []float64) bool {
	for i, weight := range noise {
		if !(p[i][i]-float64(weight*weight) < 1e-13) {
			return false
		}
	}
	return true
}
