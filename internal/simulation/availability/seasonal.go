package availability

import (
	"sync"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/numeric/random"
)

// maxHazard exceeds every exponential variate, so it stands for a probability of 1.
const maxHazard = 64

type seasonalKey struct {
	outageRate, repairRate *grid.Profile
	// repairsPerHour is the mean of repairRate, if there is one.
	repairsPerHour float64
}

// seasonal is a two-state process whose unavailability q(t) follows a series exactly. The repair rate is given, and
// the failure probability of each step solves
//
//	q(t) = q(t−1) · (1 − repair) + (1 − q(t−1)) · fail
//
// Where q falls faster than the repair rate allows, the repair probability is raised to match.
type seasonal struct {
	seasonalKey
	// hazards lazily computes the cumulative hazards of each year of the series.
	hazards []func() *random.Hazards
	rate    float64
}

func newSeasonal(key seasonalKey, calendar *grid.Calendar) *seasonal {
	_, maxRate := key.outageRate.Range()
	p := &seasonal{seasonalKey: key, rate: min(1, 2*maxRate*key.repairsPerHour*calendar.StepHours)}
	years := len(key.outageRate.Years)
	if key.repairRate != nil && len(key.repairRate.Years) != 1 {
		years = len(calendar.Weather)
	}
	for weather := range years {
		p.hazards = append(p.hazards, sync.OnceValue(func() *random.Hazards { return random.NewHazards(p.accumulateHazards(weather, calendar.StepHours)) }))
	}
	return p
}

func (p *seasonal) accumulateHazards(weather int, stepHours float64) [][2]float64 {
	rates := p.outageRate.Year(weather)
	totals := make([][2]float64, len(rates))
	var last [3]float64
	var hazards [2]float64
	for step := 1; step < len(rates); step++ {
		current := [3]float64{rates[step-1], rates[step], p.repairsPerHour}
		if p.repairRate != nil {
			current[2] = p.repairRate.Year(weather)[step]
		}
		if current != last || step == 1 {
			last, hazards = current, computeStepHazards(current[0], current[1], current[2], stepHours)
		}
		totals[step] = [2]float64{totals[step-1][0] + hazards[0], totals[step-1][1] + hazards[1]}
	}
	return totals
}

// computeStepHazards returns the failure and repair hazards of a step in which the unavailability changes from
// previous to q.
func computeStepHazards(previous, q, repairsPerHour, stepHours float64) [2]float64 {
	var fail, repair float64
	if q < 1 {
		_, repair = computeStepProbabilities(repairsPerHour*q/(1-q), repairsPerHour, stepHours)
	}
	switch added := q - float64(previous*(1-repair)); {
	case added < 0:
		repair = 1 - q/previous
	case added >= 1-previous:
		fail = 1
		if previous > 0 {
			repair = (1 - q) / previous
		}
	default:
		fail = added / (1 - previous)
	}
	hazard := func(probability float64) float64 { return min(maxHazard, -portable.Log1p(-min(probability, 1))) }
	return [2]float64{hazard(fail), hazard(repair)}
}

func (p *seasonal) transitionRate() float64 { return p.rate }

// startYear samples the initial state and initialises transitions.
func (p *seasonal) startYear(transitions *random.Transitions, s random.Stream, weather int) {
	state := 0
	if s.Float64() < p.outageRate.Year(weather)[0] {
		state = 1
	}
	transitions.Start(p.hazards[weather%len(p.hazards)](), s, state)
}

// seasonalBatch samples up to batchWidth seasonal components together.
type seasonalBatch struct {
	members []seasonalMember
	scratch *seasonalScratch
}

type seasonalMember struct {
	*seasonal
	key    random.Key
	writer *transitionWriter
}

// seasonalScratch is shared by all seasonal batches of a sampler, so that it stays in the cache.
type seasonalScratch struct {
	transitions [batchWidth]random.Transitions
	active      [batchWidth]*random.Transitions
}

// sample writes each member's history, which does not depend on the other members.
func (s *seasonalBatch) sample(sample int64, weather int) {
	transitions, active := &s.scratch.transitions, s.scratch.active[:len(s.members)]
	for i, m := range s.members {
		active[i] = &transitions[i]
		m.startYear(&transitions[i], m.key.Stream(sample), weather)
	}
	random.DrawTransitions(active)
	for i, m := range s.members {
		m.writer.writeAlternating(transitions[i].Steps)
	}
}
