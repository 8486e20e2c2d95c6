package outage

import (
	"cmp"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// States describes a unit with derated states in one of three forms: StatesMW with Probabilities; StatesMW with
// TransitionsPerYear; or DeratedMW and DeratedProbability with the forced outage rate of the full outage.
type States struct {
	StatesMW, Probabilities []float64
	// TransitionsPerYear is the row-major transition rate matrix, with a zero diagonal.
	TransitionsPerYear            []float64
	DeratedMW, DeratedProbability *float64
}

// sumTolerance is the maximum difference between a sum of probabilities and 1. It accepts a table rounded to four
// decimals.
const sumTolerance = 5e-4

// maxStates limits the size of the rate matrix, which is quadratic in the number of states.
const maxStates = 200

func (s *States) isSet() bool {
	return s.StatesMW != nil || s.Probabilities != nil || s.TransitionsPerYear != nil || s.DeratedMW != nil || s.DeratedProbability != nil
}

// buildChain returns the multi-state chain, in descending order of level.
func (s *States) buildChain(capacityMW float64, cycle *Cycle) (*grid.Chain, *Error) {
	if s.DeratedMW != nil || s.DeratedProbability != nil {
		return s.buildDeratedChain(capacityMW, cycle)
	}
	if name := cycle.firstFailureAttribute(); name != "" || cycle.ForcedOutageRate != nil {
		return nil, newError(cycle.firstAttribute(), "leave one of them out", "%s and states_mw both say how often the unit fails", cycle.firstAttribute())
	}
	if err := s.checkLevels(capacityMW); err != nil {
		return nil, err
	}
	repair, err := cycle.resolveRepairRate()
	if err != nil {
		return nil, err
	}
	chain := &grid.Chain{Levels: slicesx.Map(s.StatesMW, func(mw float64) float64 { return mw / capacityMW })}
	switch {
	case s.TransitionsPerYear != nil && repair.isSet():
		return nil, newError(repair.attribute, "leave it out", "transitions_per_year already holds the repair rates that %s would give", repair.attribute)
	case s.TransitionsPerYear != nil:
		err = s.solveTransitions(chain)
	case s.Probabilities == nil:
		err = newError("states_mw", "add state_probabilities or transitions_per_year", "states_mw does not say how likely each state is")
	default:
		chain.Probabilities, err = Normalise("state_probabilities", s.Probabilities, len(s.StatesMW))
	}
	if err != nil {
		return nil, err
	}
	sortStatesByLevel(chain)
	if repair.isSet() {
		setStarTransitions(chain, repair.value)
	}
	return chain, nil
}

// buildDeratedChain returns the three-state chain of a unit that is up, derated or out.
func (s *States) buildDeratedChain(capacityMW float64, cycle *Cycle) (*grid.Chain, *Error) {
	switch {
	case s.StatesMW != nil || s.Probabilities != nil || s.TransitionsPerYear != nil:
		return nil, newError("states_mw", "give one or the other", "states_mw and derated_mw both describe the derated states")
	case s.DeratedMW == nil:
		return nil, newError("derated_probability", "add derated_mw, the capacity left in that state", "derated_probability needs a derated state")
	case s.DeratedProbability == nil:
		return nil, newError("derated_mw", "add derated_probability", "derated_mw does not say how likely the state is")
	case cycle.ForcedOutageRate == nil || cycle.firstFailureAttribute() != "":
		return nil, newError("derated_mw", "give forced_outage_rate, the probability of a full outage, and no failure rate; or use states_mw with transitions_per_year",
			"derated_mw goes with forced_outage_rate and, optionally, mttr_hours")
	case !(*s.DeratedMW >= 0 && *s.DeratedMW < capacityMW):
		return nil, newError("derated_mw", "give the capacity that is left", "derated_mw is %g, and must be from 0 to below the capacity of %g MW", *s.DeratedMW, capacityMW)
	}
	out, err := cycle.resolveOutageRate()
	if err != nil {
		return nil, err
	}
	derated, err := resolveParameter(encodeAsProbability("derated_probability", s.DeratedProbability))
	if err != nil {
		return nil, err
	}
	if sum := out.value + derated.value; sum > 1+sumTolerance {
		return nil, newError("derated_probability", "their sum must be at most 1", "%v and %v sum to %g", out, derated, sum)
	}
	expanded := States{
		StatesMW:      []float64{capacityMW, *s.DeratedMW, 0},
		Probabilities: []float64{max(0, 1-out.value-derated.value), derated.value, out.value},
	}
	return expanded.buildChain(capacityMW, &Cycle{MTTRHours: cycle.MTTRHours, RepairsPerYear: cycle.RepairsPerYear})
}

func (s *States) checkLevels(capacityMW float64) *Error {
	if len(s.StatesMW) == 0 || len(s.StatesMW) > maxStates {
		return newError("states_mw", "list the capacity available in each state, such as [400, 200, 0]",
			"states_mw lists %d states, and needs from 1 to %d", len(s.StatesMW), maxStates)
	}
	if low := slices.Min(s.StatesMW); !(low >= 0) {
		return newError("states_mw", "list the capacity available in each state", "states_mw holds %g", low)
	}
	if maxMW := slices.Max(s.StatesMW); !(capacityMW > 0 && math.Abs(maxMW-capacityMW) <= 1e-9*capacityMW) {
		return newError("states_mw", "list the capacity available in each state, the full one included",
			"the highest of states_mw is %g MW, but the capacity is %g MW", maxMW, capacityMW)
	}
	return nil
}

// Normalise checks that attribute has count probabilities that sum to 1 within sumTolerance, and returns them scaled
// to sum to 1.
func Normalise(attribute string, probabilities []float64, count int) ([]float64, *Error) {
	if len(probabilities) != count {
		return nil, newError(attribute, "give one for each", "%s has %d values where %d are needed", attribute, len(probabilities), count)
	}
	for _, p := range probabilities {
		if !(p >= 0 && p <= 1) {
			return nil, newError(attribute, "each is from 0 to 1, so write 0.08 for 8%", "%s holds %g", attribute, p)
		}
	}
	if sum := portable.Sum(probabilities); math.Abs(sum-1) > sumTolerance {
		return nil, newError(attribute, "they must sum to 1", "%s sum to %.6g", attribute, sum)
	}
	return portable.Normalise(slices.Clone(probabilities)), nil
}

// solveTransitions sets the rates of chain from TransitionsPerYear, and solves for its steady state.
func (s *States) solveTransitions(chain *grid.Chain) *Error {
	const name = "transitions_per_year"
	n := len(s.StatesMW)
	if len(s.TransitionsPerYear) != n*n {
		return newError(name, "give a row for each state, with its rate to each state",
			"%s has %d values where %d states need %d", name, len(s.TransitionsPerYear), n, n*n)
	}
	chain.RatesPerHour = portable.NewSquareMatrix(n)
	for k, perYear := range s.TransitionsPerYear {
		from, to := k/n, k%n
		if rate := perYear / grid.HoursPerYear; rate != 0 && (from == to || !(rate >= 1/maxSojournHours && rate <= 1/minSojournHours)) {
			return newError(name, "rates are 0 or more, and 0 from a state to itself", "%s holds %g in row %d, column %d", name, perYear, from+1, to+1)
		}
		chain.RatesPerHour[from][to] = perYear / grid.HoursPerYear
	}
	var ok bool
	if chain.Probabilities, ok = SteadyState(chain.RatesPerHour); !ok {
		return newError(name, "add the missing failure or repair rates", "%s has a state that cannot be reached, or cannot be left", name)
	}
	if s.Probabilities == nil {
		return nil
	}
	stated, err := Normalise("state_probabilities", s.Probabilities, n)
	for i, p := range stated {
		if solved := chain.Probabilities[i]; !isConsistent(p, solved, parameter{input: s.Probabilities[i]}) {
			return newError("state_probabilities", "correct them, or leave them out",
				"the probability %g of the %g MW state contradicts %s, which gives %.4g", s.Probabilities[i], s.StatesMW[i], name, solved)
		}
	}
	return err
}

// SteadyState solves πQ = 0 for the Markov chain with the given transition rates. It returns false if the chain is
// reducible.
//
// It uses the elimination of Grassmann, Taksar and Heyman, which has no subtraction and so preserves the relative
// accuracy of small probabilities.
func SteadyState(rates [][]float64) ([]float64, bool) {
	n, q := len(rates), slicesx.Map(rates, slices.Clone)
	for k := n - 1; k > 0; k-- {
		exitRate := portable.Sum(q[k][:k])
		if exitRate == 0 {
			return nil, false
		}
		for i := range k {
			q[i][k] /= exitRate
			portable.AddScaled(q[i], q[i][k], q[k][:k])
		}
	}
	p := make([]float64, n)
	p[0] = 1
	for k := 1; k < n; k++ {
		for i := range k {
			p[k] += float64(p[i] * q[i][k])
		}
	}
	if !(slices.Min(portable.Normalise(p)) > 0) {
		return nil, false
	}
	return p, true
}

// sortStatesByLevel sorts the states of c by descending level, and removes those with zero probability.
func sortStatesByLevel(c *grid.Chain) {
	var order []int
	for i, p := range c.Probabilities {
		if p > 0 {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(c.Levels[b], c.Levels[a]) })
	permute := func(values []float64) []float64 {
		return slicesx.Map(order, func(old int) float64 { return values[old] })
	}
	c.Levels, c.Probabilities = permute(c.Levels), permute(c.Probabilities)
	if c.RatesPerHour != nil {
		c.RatesPerHour = slicesx.Map(order, func(from int) []float64 { return permute(c.RatesPerHour[from]) })
	}
}

// setStarTransitions derives transition rates from the probabilities of c. Each lower state i is entered only from
// state 0, and returns to it at the repair rate μ:
//
//	λ_0i = μ p_i / p_0
func setStarTransitions(c *grid.Chain, repairsPerHour float64) {
	c.RatesPerHour = portable.NewSquareMatrix(len(c.Levels))
	for i := 1; i < len(c.Levels); i++ {
		c.RatesPerHour[0][i] = repairsPerHour * c.Probabilities[i] / c.Probabilities[0]
		c.RatesPerHour[i][0] = repairsPerHour
	}
}
