package weather

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
)

// EstimateChain returns the Markov chain of a series whose steps have labels from 0 to n−1. Its states are the labels
// that occur, in descending order, and stateLabels gives the label of each. A state's level is the mean of its values,
// and
//
//	λ_ij = (transitions from i to j) / (hours in i).
//
// The series is treated as cyclic, so the observed time fractions are exactly the chain's stationary distribution.
func EstimateChain(values []float64, labels []int, n int, stepHours float64) (chain *grid.Chain, stateLabels []int) {
	members := make([][]float64, n)
	for i, label := range labels {
		members[label] = append(members[label], values[i])
	}
	chain = &grid.Chain{}
	stateOf := make([]int, n)
	for label := n - 1; label >= 0; label-- {
		if len(members[label]) > 0 {
			stateOf[label], stateLabels = len(stateLabels), append(stateLabels, label)
			level, _ := Moments(members[label])
			chain.Levels = append(chain.Levels, level)
			chain.Probabilities = append(chain.Probabilities, float64(len(members[label]))/float64(len(values)))
		}
	}
	chain.RatesPerHour = NewSquareMatrix(len(stateLabels))
	for i, from := range labels {
		if to := labels[(i+1)%len(labels)]; to != from {
			chain.RatesPerHour[stateOf[from]][stateOf[to]] += 1 / (float64(len(members[from])) * stepHours)
		}
	}
	return chain, stateLabels
}

// DepartureRates returns the total rates per hour from state to higher and to lower levels.
func DepartureRates(c *grid.Chain, state int) (up, down float64) {
	for to, rate := range c.RatesPerHour[state] {
		if c.Levels[to] > c.Levels[state] {
			up += rate
		} else {
			down += rate
		}
	}
	return up, down
}

// ChainToDistribution returns the stationary distribution of a chain's level.
func ChainToDistribution(c *grid.Chain) grid.Distribution {
	atoms := make([]Atom, len(c.Levels))
	for i, level := range c.Levels {
		atoms[i] = Atom{level, c.Probabilities[i]}
	}
	return NewDistribution(atoms)
}

// DistributionToChain returns a chain with the levels and probabilities of d, and no transition rates.
func DistributionToChain(d grid.Distribution) *grid.Chain {
	c := &grid.Chain{}
	for i, v := range slices.Backward(d.Values) {
		c.Levels, c.Probabilities = append(c.Levels, v), append(c.Probabilities, d.Probabilities[i])
	}
	return c
}
