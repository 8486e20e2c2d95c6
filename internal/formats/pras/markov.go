package pras

import (
	"github.com/headroom-ra/headroom/internal/formats/foreign"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

// markovChain is PRAS's two-state outage model, converted to an outage rate and a mean time to repair.
type markovChain struct {
	foreign.Outages
	// isDegenerate is true if both transition probabilities are 0 in the first step.
	isDegenerate bool
	// isAnticorrelated is true if λ + μ > 1 in some step, which no continuous-time process can reproduce.
	isAnticorrelated bool
}

const (
	// minCorrelation is the correlation between successive steps that represents independence. A lower value would
	// give one-minute steps a repair time below the system's minimum.
	minCorrelation = 1e-6
	// noRepairHours is the repair time that represents no repair.
	noRepairHours = 1e12
)

// newMarkovChain converts the probabilities λ of failure and μ of repair at the start of a step of Δ hours. PRAS draws
// the first step from the stationary distribution, so the outage probability q is
//
//	q(1) = λ(1) / (λ(1) + μ(1)),    q(t) = q(t−1)·(1 − μ(t)) + (1 − q(t−1))·λ(t)
//
// An asset with that outage rate and a mean time to repair r, sampled once per step, is repaired with probability (1 −
// q)·(1 − exp(−Δ / (r·(1 − q)))). That equals μ if
//
//	r = −Δ / ((1 − q)·ln(1 − μ/(1 − q)))
//
// which is about Δ/μ − Δ/2.
func newMarkovChain(fail, repair foreign.Values, stepHours float64) markovChain {
	c := markovChain{isDegenerate: fail[0]+repair[0] == 0}
	rates := make([]float64, max(len(fail), len(repair)))
	if rates[0] = 1; !c.isDegenerate {
		rates[0] = fail[0] / (fail[0] + repair[0])
	}
	for t := 1; t < len(rates); t++ {
		rates[t] = min(1, float64(rates[t-1]*(1-repair.At(t)))+float64((1-rates[t-1])*fail.At(t)))
	}
	if c.ForcedOutageRate = foreign.NewValues(rates...); c.ForcedOutageRate.Always(0) {
		return c
	}
	c.MTTRHours = c.ForcedOutageRate.Combine(repair, func(q, repaired float64) float64 {
		if q == 1 || repaired == 0 {
			return noRepairHours
		}
		decorrelation := min(repaired/(1-q), 1-minCorrelation)
		return min(noRepairHours, -stepHours/((1-q)*portable.Log1p(-decorrelation)))
	})
	for t, q := range rates {
		c.isAnticorrelated = c.isAnticorrelated || q > 0 && fail.At(t)+repair.At(t) > 1+minCorrelation
	}
	return c
}
