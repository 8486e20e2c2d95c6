package eda

import (
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/simulation/snapshot"
)

const (
	// minNominalShare is the lower limit on a probability as a fraction of its nominal value. It bounds every
	// probability away from 0 and 1.
	minNominalShare = 0.05
	// uniformShare is the probability spread uniformly over the outcomes of a time, error or weather draw, whose worst
	// outcomes are too rare to estimate.
	uniformShare = 0.04
	// maxBoost limits the increase in one asset's outage probability by boostOutages.
	maxBoost = 0.2
	// minFitSampleSize is the minimum effective sample size of a fit.
	minFitSampleSize = 20
)

// boostOutages returns t with higher outage probabilities for all components of kind, adding about extraOutages
// outages per state.
func (l *learner) boostOutages(t snapshot.Tilt, kind dispatch.ComponentKind, extraOutages float64) snapshot.Tilt {
	var boosted []int
	for i, component := range l.space.Case.Components {
		if p := t.Probabilities[i][0]; component.Kind == kind && 0.5 < p && p < 1 {
			boosted = append(boosted, i)
		}
	}
	extra := min(maxBoost, extraOutages/float64(len(boosted)))
	t.Probabilities = slices.Clone(t.Probabilities)
	for _, i := range boosted {
		p := slices.Clone(t.Probabilities[i])
		for state := 1; state < len(p); state++ {
			p[state] *= 1 + extra/(1-p[0])
		}
		p[0] -= extra
		t.Probabilities[i] = portable.Normalise(p)
	}
	return t
}

// fitTilt moves a tilt q towards the frequencies f in a group of failures, with learning rate α:
//
//	q ← (1 − α)·q + α·f
//
// PBIL weights failures equally. CrossEntropy weights each by its likelihood ratio times the square root of its
// shortfall, a compromise between LOLP and EENS, and shrinks f towards a prior.
func (l *learner) fitTilt(from snapshot.Tilt, g *failureGroup) snapshot.Tilt {
	weights, sampleSize := l.computeWeights(g.failures)
	target := l.computeFrequencies(g.failures, weights)
	if l.Update == CrossEntropy {
		prior := l.fitPrior(target)
		for d := range target.Probabilities {
			if !slices.Contains(g.cut, d) {
				shrinkFrequencies(target.Probabilities[d], prior[d], sampleSize)
			}
		}
		for j, shift := range target.Shifts {
			target.Shifts[j] *= computeShrinkageFactor(sampleSize*shift*shift, 1)
		}
	}

	for d, draw := range l.space.Draws {
		q := target.Probabilities[d]
		for i, nominal := range draw.Nominal {
			q[i] = float64((1-l.LearningRate)*from.Probabilities[d][i]) + float64(l.LearningRate*q[i])
			if draw.Kind != snapshot.ComponentDraw {
				q[i] += uniformShare / float64(len(q))
			}
			q[i] = max(q[i], minNominalShare*nominal)
		}
		portable.Normalise(q)
	}
	for j, shift := range target.Shifts {
		target.Shifts[j] = float64((1-l.LearningRate)*from.Shifts[j]) + float64(l.LearningRate*shift)
	}
	return target
}

// computeWeights returns weights that sum to 1, and the effective sample size 1/Σw². While that is too small, it
// tempers the weights by taking square roots.
func (l *learner) computeWeights(failures []failure) (weights []float64, sampleSize float64) {
	weights = make([]float64, len(failures))
	for i, f := range failures {
		if weights[i] = 1; l.Update == CrossEntropy {
			weights[i] = max(f.ratio*math.Sqrt(f.shedMW), math.SmallestNonzeroFloat64)
		}
	}
	for {
		portable.Normalise(weights)
		squares := portable.Dot(weights, weights)
		if 1/squares >= min(minFitSampleSize, float64(len(weights))/4) {
			return weights, 1 / squares
		}
		for i, w := range weights {
			weights[i] = math.Sqrt(max(w, math.SmallestNonzeroFloat64))
		}
	}
}

// computeFrequencies returns the weighted frequency of each outcome, and the weighted mean of each normal.
func (l *learner) computeFrequencies(failures []failure, weights []float64) snapshot.Tilt {
	t := l.space.NominalTilt()
	for d, draw := range l.space.Draws {
		t.Probabilities[d] = make([]float64, len(draw.Nominal))
	}
	for i, f := range failures {
		for _, outcome := range f.outcomes {
			t.Probabilities[outcome.Draw][outcome.Outcome] += weights[i]
		}
		portable.AddScaled(t.Shifts, weights[i], f.normals)
	}
	for i := range l.space.Case.Components {
		if p := t.Probabilities[i]; l.space.Draws[i].Nominal[0] > 0 {
			p[0] = max(0, 1-portable.Sum(p))
		}
	}
	return t
}

// fitPrior returns the shrinkage target of each draw. For a conventional unit it is the exponential tilt
//
//	p(state) · exp(θ · MW lost)
//
// with one θ for all units, chosen so that the mean loss equals that of frequencies. This is near optimal for a
// generation shortfall, and has one parameter for any number of units. Other draws keep their nominal probabilities.
func (l *learner) fitPrior(frequencies snapshot.Tilt) [][]float64 {
	const bisections, largestExponent = 24, 500
	c, prior := l.space.Case, l.space.NominalTilt().Probabilities
	var units []int
	var targetMW, largestMW float64
	for i := range c.Components {
		if component := &c.Components[i]; component.Kind == dispatch.UnitComponent && !c.System.Units[component.Index].Renewable {
			units, prior[i] = append(units, i), slices.Clone(prior[i])
			targetMW, largestMW = targetMW+portable.Dot(frequencies.Probabilities[i], component.LossMW), max(largestMW, slices.Max(component.LossMW))
		}
	}
	if largestMW == 0 {
		return prior
	}
	low, high := 0.0, largestExponent/largestMW
	for range bisections {
		theta, meanLossMW := (low+high)/2, 0.0
		for _, i := range units {
			for state, mw := range c.Components[i].LossMW {
				prior[i][state] = l.space.Draws[i].Nominal[state] * portable.Exp(theta*mw)
			}
			meanLossMW += portable.Dot(portable.Normalise(prior[i]), c.Components[i].LossMW)
		}
		if meanLossMW < targetMW {
			low = theta
		} else {
			high = theta
		}
	}
	return prior
}

// shrinkFrequencies shrinks frequencies, estimated from sampleSize states, towards prior according to their χ²
// distance.
func shrinkFrequencies(frequencies, prior []float64, sampleSize float64) {
	var chiSquare, outcomes float64
	for i, f := range frequencies {
		if mean := (f + prior[i]) / 2; mean > 0 {
			chiSquare += sampleSize * (f - prior[i]) * (f - prior[i]) / mean
			outcomes += min(1, float64(sampleSize*mean))
		}
	}
	retained := computeShrinkageFactor(chiSquare, max(1, outcomes-1))
	for i, f := range frequencies {
		frequencies[i] = prior[i] + float64(retained*(f-prior[i]))
	}
}

// computeShrinkageFactor returns the fraction of a deviation to retain, by a James–Stein rule that retains none until
// χ² is two standard deviations above its mean.
func computeShrinkageFactor(chiSquare, degreesOfFreedom float64) float64 {
	return max(0, 1-(degreesOfFreedom+math.Sqrt(8*degreesOfFreedom))/chiSquare)
}
