package eda

import (
	"math"

	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
)

// Weights are degenerate if the effective sample size of the shortfall states is below minEffectiveSamples, or below
// minEffectiveShare of their count.
const minEffectiveSamples, minEffectiveShare = 50, 0.01

// Efficiency holds the importance-sampling diagnostics of a run.
type Efficiency struct {
	// EffectiveSamples is (Σw)²/Σw² over the likelihood ratios w of the shortfall states (Kish, Survey Sampling,
	// 1965).
	EffectiveSamples float64
	// Gain is the number of crude samples needed for the same standard error of EENS, per sample drawn including
	// learning. It is 0 if no state had a shortfall.
	Gain float64
	// Degenerate is true if a few states have most of the weight, so that the standard errors may be too small.
	Degenerate bool
}

// Efficiency returns the diagnostics of a run of the learned mixture.
func (l *Result) Efficiency(run *runner.Run) Efficiency {
	sums, layout := run.Sums, run.Layout
	hours := layout.Slot(0, indices.Hours)
	if sums.Squares[hours] == 0 {
		return Efficiency{}
	}
	e := Efficiency{EffectiveSamples: sums.Sum[hours] * sums.Sum[hours] / sums.Squares[hours], Gain: 1}
	e.Degenerate = e.EffectiveSamples < math.Max(minEffectiveSamples, minEffectiveShare*float64(sums.ShortfallSamples))

	// The weighted states also estimate the variance of the shortfall under the nominal probabilities.
	energyMWh, stdError := layout.Mean(sums, layout.Slot(0, indices.Energy))
	meanMW, errorMW := energyMWh/layout.Hours, stdError/layout.Hours
	if crudeVariance := run.ShedSquares/float64(sums.Samples) - float64(meanMW*meanMW); errorMW > 0 {
		e.Gain = max(0, crudeVariance) / (errorMW * errorMW) / float64(sums.Samples+l.Samples)
	}
	return e
}
