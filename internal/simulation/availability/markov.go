package availability

import (
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/numeric/random"
)

// markov is a discrete-time Markov chain with any number of states, observed at the start of each step. It has at most
// one transition per step, whatever the size of a group.
type markov struct {
	initial *random.Discrete
	states  []markovState
	rate    float64
}

type markovState struct {
	sojournScale float64
	// next is nil for an absorbing state.
	next *random.Discrete
}

func newMarkov(probabilities []float64, perStep [][]float64) *markov {
	p := &markov{initial: random.NewDiscrete(probabilities)}
	for i, row := range perStep {
		row[i] = 0
		exitProbability := portable.Sum(row)
		state := markovState{sojournScale: random.GeometricScale(exitProbability)}
		if exitProbability > 0 {
			state.next = random.NewDiscrete(row)
		}
		p.states = append(p.states, state)
		p.rate += float64(probabilities[i] * exitProbability)
	}
	return p
}

func (p *markov) transitionRate() float64 { return p.rate }

func (p *markov) sample(s random.Stream, _ int, t *transitionWriter) {
	for step, state := 0, p.initial.Pick(s.Uint64()); step < t.history.Steps; {
		t.writeState(step, state)
		current := &p.states[state]
		if current.next == nil {
			return
		}
		step += 1 + int(s.Exp()*current.sojournScale)
		state = current.next.Pick(s.Uint64())
	}
}

// computeGroupTransitions returns the one-step transition matrix of a group of identical members. The number repaired
// among those on outage and the number failing among the rest are independent binomials.
func computeGroupTransitions(chain *grid.Chain, stepHours float64) [][]float64 {
	g := chain.Group
	fail, repair := computeStepProbabilities(g.FailuresPerHour, g.RepairsPerHour, stepHours)
	perStep := portable.NewSquareMatrix(len(chain.Levels))
	for i, row := range perStep {
		firstRepaired, repaired := grid.Binomial(g.FirstOut+i, repair)
		firstFailed, failed := grid.Binomial(g.Count-g.FirstOut-i, fail)
		for r, x := range repaired {
			for f, y := range failed {
				if j := i - firstRepaired - r + firstFailed + f; 0 <= j && j < len(row) {
					row[j] += float64(x * y)
				}
			}
		}
	}
	return perStep
}
