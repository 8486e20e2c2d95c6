package arma

import (
	"context"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/weather"
)

// Fitted is a model with its goodness of fit.
type Fitted struct {
	Model
	LogLikelihood, AIC float64
	// Converged is false if the optimiser reached its iteration limit.
	Converged bool
	// parameters holds the unconstrained parameters of AR, then MA.
	parameters []float64
}

// Fit returns the stationary and invertible model of order (p, q) that maximises
// the exact Gaussian likelihood of a series y that is not constant:
//
//	−2·ln L = n·ln(2π·S/n) + Σ ln F_t + n,  S = Σ e_t².
//
// It starts from white noise and from the best AR(p), and returns early if ctx is cancelled.
func Fit(ctx context.Context, y []float64, p, q int) Fitted {
	opt := newOptimiser(y, p+q)
	fit := opt.maximiseLikelihood(ctx, make([]float64, p+q), p)
	if p == 0 || q == 0 {
		return fit
	}
	pure := opt.maximiseLikelihood(ctx, make([]float64, p), p)
	return pickMoreLikely(fit, opt.maximiseLikelihood(ctx, append(pure.parameters, make([]float64, q)...), p))
}

func pickMoreLikely(a, b Fitted) Fitted {
	if a.LogLikelihood > b.LogLikelihood {
		return a
	}
	return b
}

// Select is like [Fit] for every order up to maxP and maxQ. It returns the fits ordered by p, then q, and the index of
// the minimum AIC. The second start of each fit is the more likely of the orders (p−1, q) and (p, q−1).
func Select(ctx context.Context, y []float64, maxP, maxQ int) (fits []Fitted, best int) {
	opt := newOptimiser(y, maxP+maxQ)
	for p := range maxP + 1 {
		for q := range maxQ + 1 {
			fit := opt.maximiseLikelihood(ctx, make([]float64, p+q), p)
			if p > 0 && q > 0 {
				lessAR, lessMA := fits[len(fits)-maxQ-1], fits[len(fits)-1]
				start := append(slices.Clone(lessMA.parameters), 0)
				if lessAR.LogLikelihood > lessMA.LogLikelihood {
					start = slices.Insert(slices.Clone(lessAR.parameters), p-1, 0)
				}
				fit = pickMoreLikely(fit, opt.maximiseLikelihood(ctx, start, p))
			}
			if fits = append(fits, fit); fit.AIC < fits[best].AIC {
				best = len(fits) - 1
			}
		}
	}
	return fits, best
}

// buildModel maps unconstrained parameters to a stationary and invertible model with p autoregressive terms, by
// transforming them to partial autocorrelations.
func buildModel(parameters []float64, p int) Model {
	expand := func(parameters []float64, sign float64) []float64 {
		const limit = 1 - 1e-6
		var phi []float64
		for k, x := range parameters {
			partial := limit * x / math.Sqrt(1+float64(x*x))
			next := make([]float64, k, k+1)
			for j := range next {
				next[j] = phi[j] - float64(partial*phi[k-1-j])
			}
			next = append(next, partial)
			phi = next
		}
		for j := range phi {
			phi[j] *= sign
		}
		return phi
	}
	return Model{AR: expand(parameters[:p], 1), MA: expand(parameters[p:], -1)}
}

// optimiser holds the buffers for fitting one series.
type optimiser struct {
	y, errors, trial []float64
	jacobian         [][]float64
}

func newOptimiser(y []float64, parameterCount int) *optimiser {
	s := &optimiser{y: y, errors: make([]float64, len(y)), trial: make([]float64, len(y))}
	for range parameterCount {
		s.jacobian = append(s.jacobian, make([]float64, len(y)))
	}
	return s
}

// computeScaledErrors fills e with the innovations times (Π F_t)^(1/2n), and returns their sum of squares. Minimising
// that sum maximises the likelihood.
func (s *optimiser) computeScaledErrors(m Model, e []float64) float64 {
	factor := portable.Exp(m.computeInnovations(s.y, e) / float64(2*len(e)))
	for t := range e {
		e[t] *= factor
	}
	return portable.Dot(e, e)
}

// linearise returns JᵀJ and −Jᵀe, where J is the finite-difference Jacobian of the scaled errors e at the given
// parameters.
func (s *optimiser) linearise(coefficients []float64, model func([]float64) Model) (normal [][]float64, descent []float64) {
	normal, descent = weather.NewSquareMatrix(len(coefficients)), make([]float64, len(coefficients))
	for i := range coefficients {
		perturbed, h := slices.Clone(coefficients), float64(1e-7*max(1, math.Abs(coefficients[i])))
		perturbed[i] += h
		slope := s.jacobian[i]
		s.computeScaledErrors(model(perturbed), slope)
		for t := range slope {
			slope[t] = (slope[t] - s.errors[t]) / h
		}
		descent[i] = -portable.Dot(slope, s.errors)
		for j := range i + 1 {
			normal[i][j] = portable.Dot(slope, s.jacobian[j])
		}
	}
	return normal, descent
}

// maximiseLikelihood runs the Levenberg–Marquardt method from the given parameters.
func (s *optimiser) maximiseLikelihood(ctx context.Context, parameters []float64, p int) Fitted {
	const maxIterations, tolerance = 200, 1e-4 // on the gain in −2·ln L
	model := func(parameters []float64) Model { return buildModel(parameters, p) }
	n, squares := float64(len(s.y)), s.computeScaledErrors(model(parameters), s.errors)
	converged, damping := len(parameters) == 0, 1e-4
	for iteration := 0; !converged && iteration < maxIterations && ctx.Err() == nil; iteration++ {
		normal, descent := s.linearise(parameters, model)
		converged = true
		for ; damping < 1e6; damping *= 8 {
			next, ok := computeDampedStep(normal, descent, float64(damping*squares), parameters)
			if !ok {
				continue
			}
			if trial := s.computeScaledErrors(model(next), s.trial); trial < squares {
				converged = n*(squares-trial) < tolerance*squares
				parameters, squares, s.errors, s.trial = next, trial, s.trial, s.errors
				damping = max(1e-12, damping/8)
				break
			}
		}
	}
	fit := Fitted{Model: model(parameters), Converged: converged, parameters: parameters}
	fit.NoiseSD = math.Sqrt(squares / n / portable.Exp(fit.computeInnovations(s.y, s.trial)/n))
	fit.LogLikelihood = float64(-n / 2 * (portable.Log(2*math.Pi*squares/n) + 1))
	fit.AIC = 2 * (float64(len(parameters)+1) - fit.LogLikelihood)
	return fit
}

// computeDampedStep returns from + (normal + damping·I)⁻¹·descent.
func computeDampedStep(normal [][]float64, descent []float64, damping float64, from []float64) ([]float64, bool) {
	damped := slicesx.Map(normal, slices.Clone)
	for i := range damped {
		damped[i][i] += damping
	}
	to, ok := weather.Solve(damped, descent)
	for i := range to {
		to[i] += from[i]
	}
	return to, ok
}

// StdErrors returns the asymptotic standard errors of AR, then MA, for a model fitted to y. They are NaN if the
// coefficients are not identifiable.
func (m Model) StdErrors(y []float64) []float64 {
	coefficients := slices.Concat(m.AR, m.MA)
	s := newOptimiser(y, len(coefficients))
	variance := s.computeScaledErrors(m, s.errors) / float64(len(y))
	normal, _ := s.linearise(coefficients, func(c []float64) Model { return Model{AR: c[:len(m.AR)], MA: c[len(m.AR):]} })
	errors := make([]float64, len(coefficients))
	for i := range errors {
		unit := make([]float64, len(coefficients))
		unit[i], errors[i] = 1, math.NaN()
		if column, ok := weather.Solve(normal, unit); ok {
			errors[i] = math.Sqrt(variance * column[i])
		}
	}
	return errors
}
