package copt

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
)

// The limits of the tables of two consecutive steps. Work is counted in cells updated.
const (
	maxJointSide        = 2400
	maxJointTransitions = 1 << 16
	maxJointWork        = 2e9
	lookupWork          = 6 // cost of one lookup, in cells
	// jointPrecision is the probability, relative to that of a shortfall, below which a state may be omitted.
	jointPrecision = 1e-13
)

// frequencyError is the reason that the exact frequency is unavailable.
type frequencyError string

func (n frequencyError) Error() string { return string(n) }

const errTooManyStates frequencyError = "there are too many states to follow from one step to the next; smcs estimates them"

// checkMarkov returns the reason, if any, that the supply is not a Markov chain with fixed rates.
func checkMarkov(s *grid.System) error {
	if sources := s.Sources(); len(sources) > 0 {
		return frequencyError(fmt.Sprintf("%q follows a fitted model, which has no order in time", sources[0].Name))
	}
	if s.LoadError != 0 || hasUnitForecastError(s) {
		return frequencyError("forecast errors have no order in time here; smcs estimates them")
	}
	for i := range s.Units {
		switch u := &s.Units[i]; {
		case !u.Outages.Varies():
		case !u.Outages.IsChronological():
			return frequencyError(fmt.Sprintf("unit %q has no repair time; give it mttr_hours", u.Name))
		case u.Outages.OutageRate != nil:
			return frequencyError(fmt.Sprintf("the outage rate of unit %q changes in time; smcs estimates them", u.Name))
		case u.Outages.UpTime.Kind != grid.Exponential || u.Outages.RepairTime.Kind != grid.Exponential:
			return frequencyError(fmt.Sprintf("the up and repair times of unit %q are not exponential; smcs estimates them", u.Name))
		}
	}
	return nil
}

// computeFrequency returns the expected number of loss-of-load events per year:
//
//	LOLF = Σ_t P(shortfall in t) − P(shortfall in t−1 and in t)
//
// The second term needs the joint distribution of the outage in two steps. The small units are convolved into a square
// table, and the large ones enumerated.
func (p *copperPlate) computeFrequency(ctx context.Context, risks []Risk, cache *Cache) (lolf float64, byWeather []float64, err error) {
	if err := checkMarkov(p.system); err != nil {
		return 0, nil, err
	}
	if p.convolver.stepMW > 0 {
		return 0, nil, errTooManyStates
	}
	c := &p.system.Calendar
	var shortfallSteps float64
	byWeather = make([]float64, len(c.Weather))
	for i, m := range p.snapshots {
		part := float64(c.Weather[m.weather].Weight * risks[i].LOLP)
		shortfallSteps, byWeather[m.weather] = shortfallSteps+part, byWeather[m.weather]+part
	}
	if shortfallSteps == 0 {
		return 0, byWeather, nil
	}

	// Rounding the floor to a power of 1,024 lets similar systems share a table.
	_, exponent := math.Frexp(shortfallSteps / c.WindowHours() * c.StepHours * jointPrecision)
	w := newTransitionModel(p, math.Ldexp(1, (exponent-10)/10*10))
	plans, err := w.buildPlans(risks)
	if err != nil {
		return 0, nil, err
	}
	if len(plans) > 1 {
		cache = nil // the tables would evict each other
	}
	var continuedSteps float64
	for _, plan := range plans {
		table, enumerated := plan.buildTable(w.floor, cache), convolveAll(plan.outages[plan.split:], w.floor)
		last, jointProbability := [2]float64{math.NaN()}, 0.0
		for _, i := range plan.snapshots {
			if err := ctx.Err(); err != nil {
				return 0, nil, err
			}
			if loads := [2]float64{p.netLoadMW(i-1, forecast{}), p.netLoadMW(i, forecast{})}; loads != last || len(w.enumerated) > 0 {
				last, jointProbability = loads, w.jointShortfallProbability(i, &plan, table, enumerated)
			}
			weather := p.snapshots[i].weather
			part := float64(c.Weather[weather].Weight * min(jointProbability, risks[i-1].LOLP, risks[i].LOLP))
			continuedSteps, byWeather[weather] = continuedSteps+part, byWeather[weather]-part
		}
	}
	return shortfallSteps - continuedSteps, byWeather, nil
}

// A transitionModel holds the one-step transitions of a copperPlate's random units.
type transitionModel struct {
	*copperPlate
	lattice lattice
	floor   float64
	// tabulated holds the units of the first fleet, and enumerated the others.
	tabulated, enumerated []markovUnit
}

// A markovUnit is a unit as count identical discrete-time Markov chains, each with the fraction share of its capacity.
type markovUnit struct {
	unit   *grid.Unit
	scale  *grid.Profile
	count  int
	share  float64
	levels []float64
	// joint[i][j] is the probability of state i in one step and state j in the next.
	joint [][]float64
}

func newMarkovUnit(u *grid.Unit, scale *grid.Profile, stepHours float64) markovUnit {
	m, c := markovUnit{unit: u, scale: scale, count: 1, share: 1}, u.Outages
	if g := c.Group; g != nil {
		m.count, m.share = g.Count, 1/float64(g.Count)
		c = grid.TwoState(g.FailuresPerHour, g.RepairsPerHour)
	}
	m.levels, m.joint = c.Levels, c.Transitions(stepHours)
	for i, row := range m.joint {
		for j := range row {
			row[j] *= c.Probabilities[i]
		}
	}
	return m
}

func newTransitionModel(p *copperPlate, floor float64) *transitionModel {
	w := &transitionModel{copperPlate: p, floor: floor, lattice: p.fleets[0].lattice}
	for k, f := range p.fleets {
		w.lattice.quantaPerMW = min(w.lattice.quantaPerMW, f.lattice.quantaPerMW)
		for i := range f.units {
			added := newMarkovUnit(&f.units[i], f.scale.Profile, p.system.Calendar.StepHours)
			if k == 0 {
				w.tabulated = append(w.tabulated, added)
			} else {
				w.enumerated = append(w.enumerated, added)
			}
		}
	}
	return w
}

// listJointOutages returns the joint outage distribution over snapshots i−1 and i of each member of units, in
// ascending order of maximum outage, and the total capacity in both snapshots.
func (w *transitionModel) listJointOutages(units []markovUnit, i int) (outages []jointOutage, fullMW [2]float64) {
	for _, u := range units {
		var stateOutages [2][]int64
		for k, m := range w.snapshots[i-1 : i+1] {
			offerMW := unitParamsAt(u.unit, m).offerMW * valueAt(u.scale, m) * u.share
			maxMW := max(offerMW*slices.Max(u.levels), offerMW*slices.Min(u.levels))
			fullMW[k] += float64(maxMW * float64(u.count))
			for _, level := range u.levels {
				stateOutages[k] = append(stateOutages[k], w.lattice.toQuanta(maxMW-float64(offerMW*level)))
			}
		}
		var m jointOutage
		for from, row := range u.joint {
			for to, p := range row {
				m = append(m, transition{stateOutages[0][from], stateOutages[1][to], p})
			}
		}
		if m = m.convolve(zeroJointOutage, 0); m.maxOutage() > 0 {
			outages = append(outages, slices.Repeat([]jointOutage{m}, u.count)...)
		}
	}
	slices.SortStableFunc(outages, func(a, b jointOutage) int { return cmp.Compare(a.maxOutage(), b.maxOutage()) })
	return outages, fullMW
}

// zeroJointOutage is the identity of convolution.
var zeroJointOutage = jointOutage{{p: 1}}

// A plan covers the snapshots at which the tabulated units have the same pair of previous and current configurations.
type plan struct {
	snapshots []int
	fullMW    [2]float64
	// outages[:split] are convolved into a table with the given step; the others are enumerated.
	outages []jointOutage
	split   int
	step    int64
}

// buildPlans returns minimum-work plans for the snapshots at which a shortfall can continue from the previous step.
func (w *transitionModel) buildPlans(risks []Risk) ([]plan, error) {
	var plans []plan
	planIndex := map[[2]int32]int{}
	for i := 1; i < len(w.snapshots); i++ {
		before, current := w.snapshots[i-1], w.snapshots[i]
		if before != (snapshot{current.weather, current.step - 1}) || min(risks[i-1].LOLP, risks[i].LOLP) < w.floor {
			continue
		}
		configs := [2]int32(w.fleets[0].configs.class[i-1:])
		if _, seen := planIndex[configs]; !seen {
			planIndex[configs], plans = len(plans), append(plans, plan{})
		}
		plans[planIndex[configs]].snapshots = append(plans[planIndex[configs]].snapshots, i)
	}

	enumeratedTransitions := 1.0
	for _, u := range w.enumerated {
		states := float64(u.count*(len(u.levels)-1) + 1)
		enumeratedTransitions *= states * states
	}
	if enumeratedTransitions*float64(len(w.snapshots)) > maxJointWork/100 {
		return nil, errTooManyStates
	}
	var work float64
	for i := range plans {
		p := &plans[i]
		p.outages, p.fullMW = w.listJointOutages(w.tabulated, p.snapshots[0])
		if work += p.chooseSplit(enumeratedTransitions*float64(len(p.snapshots)), w.floor); work > maxJointWork {
			return nil, errTooManyStates
		}
	}
	return plans, nil
}

// chooseSplit sets split to minimise the work of building the table plus that of looking up each enumerated transition
// lookups times. It returns that work, or +Inf if no split is within the size limits.
func (p *plan) chooseSplit(lookups, floor float64) float64 {
	// transitionCounts[k] bounds the transitions of outages[k:]; n identical two-state units have (n+1)².
	n := len(p.outages)
	transitionCounts := make([]float64, n+1)
	transitionCounts[n] = 1
	for k, end := n-1, n; k >= 0; k-- {
		if !slices.Equal(p.outages[k], p.outages[end-1]) {
			end = k + 1
		}
		transitionCounts[k] = transitionCounts[k+1] * float64(len(p.outages[k]))
		if len(p.outages[k]) == 4 {
			transitionCounts[k] = min(transitionCounts[k], transitionCounts[end]*float64((end-k+1)*(end-k+1)))
		}
	}

	best := math.Inf(1)
	var step, maxOutage int64
	for k := 0; k <= n; k++ {
		if k > 0 {
			for _, x := range p.outages[k-1] {
				step = gcd(gcd(step, x.before), x.after)
			}
			if maxOutage += p.outages[k-1].maxOutage(); maxOutage/step > 20*maxJointSide {
				break
			}
		}
		if transitionCounts[k] > maxJointTransitions {
			continue
		}
		sizes := computeJointSizes(p.outages[:k], step, floor)
		if sizes[k] > maxJointSide {
			break
		}
		// Enumerating and sorting a transition costs about as much as 50 lookups.
		work := float64(transitionCounts[k]*(lookups+50)*lookupWork) + float64(4*sizes[k]*sizes[k])
		for j, m := range p.outages[:k] {
			work += float64(sizes[j]*sizes[j]*len(m) + sizes[j+1]*sizes[j+1])
		}
		if work < best {
			best, p.split, p.step = work, k, max(step, 1)
		}
	}
	return best
}

func (p *plan) buildTable(floor float64, cache *Cache) *jointTable {
	r := keyBuilder("joint").appendFloats(floor)
	for _, m := range p.outages[:p.split] {
		r = r.appendInts(int64(len(m)))
		for _, x := range m {
			r = r.appendInts(x.before, x.after).appendFloats(x.p)
		}
	}
	return getOrBuild(cache, r.key(), func() (*jointTable, int) {
		t := newJointTable(p.outages[:p.split], p.step, floor)
		return t, len(t.p)
	})
}

func convolveAll(outages []jointOutage, floor float64) jointOutage {
	sum := zeroJointOutage
	for _, m := range outages {
		sum = sum.convolve(m, floor/1024)
	}
	return sum
}

// jointShortfallProbability returns the probability of a shortfall at both snapshot i−1 and snapshot i.
func (w *transitionModel) jointShortfallProbability(i int, p *plan, table *jointTable, enumerated jointOutage) float64 {
	outages, fullMW := w.listJointOutages(w.enumerated, i)
	var reserve [2]int64
	for k := range reserve {
		mw := p.fullMW[k] + fullMW[k] - w.netLoadMW(i-1+k, forecast{}) + grid.ToleranceMW
		reserve[k] = w.lattice.toQuanta(min(max(mw, -1), 1<<62/w.lattice.quantaPerMW))
	}
	var sum float64
	for _, x := range convolveAll(outages, w.floor) {
		sum += float64(x.p * table.jointExceedance(enumerated, reserve[0]-x.before, reserve[1]-x.after))
	}
	return sum
}
