package weibull

import (
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/weather"
)

// MinShape and MaxShape bound the shape parameter. A smaller shape has too long a tail to tabulate, and a larger one
// lets a single value dominate the likelihood.
const (
	MinShape = 0.5
	MaxShape = 200
)

// Component is a Weibull distribution, F(x) = 1 − exp(−(x/Scale)^Shape), with its weight in a [Distribution].
type Component struct{ Weight, Shape, Scale float64 }

// Distribution has probability Zero at zero, for calms or nights, and is otherwise a mixture of Components whose
// weights sum to 1. It has no components if Zero is 1.
type Distribution struct {
	Zero       float64
	Components []Component
}

// rawMoment returns E[Xʳ | X > 0] = Σ w·cʳ·Γ(1 + r/k).
func (l Distribution) rawMoment(r float64) (sum float64) {
	for _, p := range l.Components {
		sum += float64(p.Weight * portable.Exp(float64(r*portable.Log(p.Scale))+portable.LogGamma(1+r/p.Shape)))
	}
	return sum
}

// Moments returns the mean and standard deviation of the values above zero.
func (l Distribution) Moments() (mean, sd float64) {
	mean = l.rawMoment(1)
	return mean, math.Sqrt(max(0, l.rawMoment(2)-float64(mean*mean)))
}

// WithMean returns the distribution scaled so that its positive values have the given mean.
func (l Distribution) WithMean(mean float64) Distribution {
	if mean == 0 {
		return Distribution{Zero: 1}
	}
	factor := mean / l.rawMoment(1)
	l.Components = slices.Clone(l.Components)
	for i := range l.Components {
		l.Components[i].Scale *= factor
	}
	return l
}

// WithSD returns the distribution of c·X^γ whose positive values have the same mean and the standard deviation sd. For
// one component, that is the Weibull with these two moments. It returns false if this needs a shape outside [MinShape,
// MaxShape].
func (l Distribution) WithSD(sd float64) (Distribution, bool) {
	if len(l.Components) == 0 {
		return l, true
	}
	mean, unit := l.rawMoment(1), l.WithMean(1)
	raised := func(gamma float64) Distribution {
		r := Distribution{Zero: l.Zero}
		for _, p := range unit.Components {
			r.Components = append(r.Components, Component{p.Weight, min(MaxShape, max(MinShape, p.Shape/gamma)), portable.Pow(p.Scale, gamma)})
		}
		return r.WithMean(mean)
	}
	excess := func(gamma float64) float64 {
		_, actual := raised(gamma).Moments()
		return actual - sd
	}
	gamma := weather.FindRoot(excess, MinShape/MaxShape, MaxShape/MinShape/4)
	return raised(gamma), math.Abs(excess(gamma)) <= 1e-6*sd
}

// Density tabulates the distribution up to a tail probability of 1e-7, which is added to the last bin.
func (l Distribution) Density() weather.Density {
	const bins, lastExponent = 4096, 16.2
	var d weather.Density
	if l.Zero > 0 {
		d.Points = []weather.Atom{{Probability: l.Zero}}
	}
	if len(l.Components) == 0 {
		return d
	}
	for _, p := range l.Components {
		d.High = max(d.High, p.Scale*portable.Pow(lastExponent, 1/p.Shape))
	}
	d.Bins = make([]float64, bins)
	for _, p := range l.Components {
		survival := 1.0
		for i := range d.Bins {
			next := 0.0
			if i < bins-1 {
				next = portable.Exp(-portable.Pow(d.ValueAt(float64(i+1))/p.Scale, p.Shape))
			}
			d.Bins[i] += float64((1 - l.Zero) * p.Weight * (survival - next))
			survival = next
		}
	}
	return d
}

// Uncertainty is an uncertainty set: the standard deviation σ = A + B·μ about a mean μ.
type Uncertainty struct{ A, B float64 }

// SD returns σ for a mean.
func (u Uncertainty) SD(mean float64) float64 { return u.A + float64(u.B*mean) }

// FitUncertainty regresses the standard deviations of distributions on their means by least squares. It returns false
// if there are fewer than two distinct means.
func FitUncertainty(distributions []Distribution) (Uncertainty, bool) {
	var means, sds []float64
	for _, l := range distributions {
		if len(l.Components) > 0 {
			mean, sd := l.Moments()
			means, sds = append(means, mean), append(sds, sd)
		}
	}
	meanX, sdX := weather.Moments(means)
	meanY, sdY := weather.Moments(sds)
	var b float64
	if sdY > 0 {
		b = weather.Pearson(means, sds) * sdY / sdX
	}
	return Uncertainty{meanY - float64(b*meanX), b}, sdX > 0
}
