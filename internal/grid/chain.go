package grid

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

// Chain is the outage model of an asset: its capacity states, their steady-state probabilities and, if known, the
// transition rates.
//
// A two-state chain has Levels {1, 0}. State 0 always has the highest level, and samplers record only the other
// states.
type Chain struct {
	// Levels gives the share of capacity that is available in each state.
	Levels []float64
	// Probabilities is the steady state. It sums to 1.
	Probabilities []float64
	// RatesPerHour[i][j] is the transition rate from state i to state j, with a zero diagonal. It is nil if only
	// probabilities are known; chronological simulation then rejects the chain if it can fail.
	RatesPerHour [][]float64

	// Group, if non-nil, replaces RatesPerHour: the state is the number of failed members. See [NewGroupChain].
	Group *Group
	// UpTime and RepairTime are the sojourn-time distributions of a two-state chain. RatesPerHour sets their means.
	UpTime, RepairTime SojournDistribution
	// OutageRate, if not nil, is a two-state chain's probability of being out
	// in each step. Probabilities then holds its mean, and RatesPerHour[1][0]
	// the repair rate.
	OutageRate *Profile
	// RepairRate, if non-nil, gives the repairs per hour in each step, and RatesPerHour[1][0] holds its mean. It
	// requires OutageRate.
	RepairRate *Profile
}

// Group is Count identical two-state members that fail independently. State i
// of its chain has FirstOut + i of them out.
type Group struct {
	Count, FirstOut int
	// The rates are zero when only the outage rate is known.
	FailuresPerHour, RepairsPerHour float64
}

// SojournFamily identifies a family of sojourn-time distributions.
type SojournFamily int

// The families of [SojournDistribution].
const (
	Exponential SojournFamily = iota
	Weibull
	Lognormal
)

// SojournDistribution is the distribution of the time spent in a state, up to its mean. Shape is the Weibull k, or the
// standard deviation of the logarithm for a lognormal.
type SojournDistribution struct {
	Kind  SojournFamily
	Shape float64
}

// Perfect returns the chain of an asset that never fails.
func Perfect() *Chain {
	return &Chain{Levels: []float64{1}, Probabilities: []float64{1}}
}

// OutageRate returns a two-state chain with outage probability q and no transition rates.
func OutageRate(q float64) *Chain {
	return &Chain{Levels: []float64{1, 0}, Probabilities: []float64{1 - q, q}}
}

// TwoState returns the Markov chain with failure rate λ and repair rate μ,
// which is out with probability λ / (λ + μ). The rates must not both be zero.
func TwoState(failuresPerHour, repairsPerHour float64) *Chain {
	c := OutageRate(failuresPerHour / (failuresPerHour + repairsPerHour))
	c.RatesPerHour = [][]float64{{0, failuresPerHour}, {repairsPerHour, 0}}
	return c
}

// minRelativeProbability is the probability, relative to the mode, below which [Binomial] truncates a tail.
const minRelativeProbability = 1e-18

// NewGroupChain returns the chain of count independent copies of a two-state member. The level is the fraction of
// members that are up; the number on outage is binomial.
func NewGroupChain(count int, member *Chain) *Chain {
	if !member.Varies() {
		return member
	}
	q := member.Probabilities[1]
	firstOut, probabilities := Binomial(count, q)
	c := &Chain{Probabilities: probabilities, Group: &Group{Count: count, FirstOut: firstOut}}
	for i := range probabilities {
		c.Levels = append(c.Levels, float64(count-firstOut-i)/float64(count))
	}
	if member.RatesPerHour != nil {
		c.Group.FailuresPerHour, c.Group.RepairsPerHour = member.RatesPerHour[0][1], member.RatesPerHour[1][0]
	}
	return c
}

// Binomial returns the probabilities of first, first+1, … successes in n
// trials of probability p, without the negligible tails.
func Binomial(n int, p float64) (first int, probabilities []float64) {
	if p <= 0 {
		return 0, []float64{1}
	}
	if p >= 1 {
		return n, []float64{1}
	}
	// The recurrence P(k+1)/P(k), applied outwards from the mode, cannot overflow.
	mode, odds := min(n, int(float64(n+1)*p)), p/(1-p)
	for k, w := mode, 1.0; k > 0; k-- {
		if w *= float64(k) / float64(n-k+1) / odds; w < minRelativeProbability {
			break
		}
		probabilities = append(probabilities, w)
	}
	slices.Reverse(probabilities)
	first = mode - len(probabilities)
	for k, w := mode, 1.0; k <= n && w >= minRelativeProbability; k++ {
		probabilities = append(probabilities, w)
		w *= float64(n-k) / float64(k+1) * odds
	}
	return first, portable.Normalise(probabilities)
}

// Varies reports whether more than one state has positive probability, or the outage rate is a series. It is false for
// a nil chain.
func (c *Chain) Varies() bool {
	if c == nil {
		return false
	}
	stateCount := 0
	for _, p := range c.Probabilities {
		if p > 0 {
			stateCount++
		}
	}
	return stateCount > 1 || c.OutageRate != nil
}

// IsChronological reports whether the chain is constant or has the transition rates that chronological simulation
// needs.
func (c *Chain) IsChronological() bool {
	return !c.Varies() || c.RatesPerHour != nil || c.Group != nil && c.Group.RepairsPerHour > 0
}

// MeanLevel returns the expected share of capacity that is available. It is 1 for a nil chain.
func (c *Chain) MeanLevel() float64 {
	if c == nil {
		return 1
	}
	return portable.Dot(c.Probabilities, c.Levels)
}
