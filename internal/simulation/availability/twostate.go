package availability

import (
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/random"
)

// twoState is a two-state process with exponential sojourn times. Observed at the start of each step it is a
// discrete-time Markov chain, so its sojourns are exactly geometric.
type twoState struct {
	// A year starts on outage if its first random word is below outageThreshold.
	outageThreshold uint64
	// sojourns alternate between in service and on outage, from the first step in service.
	sojourns random.Sojourns
}

func newTwoState(chain *grid.Chain, calendar *grid.Calendar) process {
	fail, repair := computeStepProbabilities(chain.RatesPerHour[0][1], chain.RatesPerHour[1][0], calendar.StepHours)
	upScale, downScale := random.GeometricScale(fail), random.GeometricScale(repair)
	if max(upScale, downScale) > random.MaxScale {
		return newMarkov(chain.Probabilities, [][]float64{{0, fail}, {repair, 0}})
	}
	scales := [2]float32{float32(upScale), float32(downScale)}
	return &twoState{random.Word(chain.Probabilities[1]), random.Sojourns{Scales: scales, Rows: random.EstimateRows(scales, calendar.Steps)}}
}

func (p *twoState) transitionRate() float64 {
	return 2 / float64(2+p.sojourns.Scales[0]+p.sojourns.Scales[1])
}

// startYear seeds sojourns, and sets their Start to the length of the initial outage, or 0.
func (p *twoState) startYear(sojourns *random.Sojourns, s random.Stream) {
	sojourns.Seed, sojourns.Start = uint64(s), 0
	if _, word := s.Next(); word < p.outageThreshold {
		s.Uint64()
		sojourns.Start = 1 + int32(s.Exp()*float64(sojourns.Scales[1]))
	}
}

// writeRemaining records alternating transitions at sojournEnds[from:], and samples more sojourns until they cover the
// year.
func (t *transitionWriter) writeRemaining(sojourns *random.Sojourns, from int) {
	h := t.history
	h.sojournEnds = sojourns.AppendUntil(h.sojournEnds, h.Steps)
	for _, step := range h.sojournEnds[from:] {
		if int(step) >= h.Steps {
			return
		}
		t.writeState(int(step), 1-t.state)
	}
}

// twoStateBatch samples the sojourns of up to batchWidth two-state components together.
type twoStateBatch struct {
	members  []twoStateMember
	sojourns []random.Sojourns
	// sojournEnds is a scratch buffer shared by all two-state batches of a sampler.
	sojournEnds *[]int32
}

type twoStateMember struct {
	*twoState
	key    random.Key
	writer *transitionWriter
	// The member's sojourns are sojournEnds[from:to].
	from, to int
}

func (c *twoStateBatch) addMember(p *twoState, key random.Key, t *transitionWriter) {
	from := 0
	if len(c.members) > 0 {
		from = c.members[len(c.members)-1].to
	}
	c.members, c.sojourns = append(c.members, twoStateMember{p, key, t, from, from + random.RowSize*int(p.sojourns.Rows)}), append(c.sojourns, p.sojourns)
}

// sample writes each member's history, which does not depend on the other members.
func (c *twoStateBatch) sample(sample int64, _ int) {
	members, sojourns := c.members, c.sojourns[:len(c.members)]
	for i := range members {
		members[i].startYear(&sojourns[i], members[i].key.Stream(sample))
	}
	*c.sojournEnds = random.AppendEnds((*c.sojournEnds)[:0], sojourns)
	all, steps := *c.sojournEnds, members[0].writer.history.Steps
	for i := range members {
		t, ends := members[i].writer, all[members[i].from:members[i].to]
		if start := sojourns[i].Start; start > 0 {
			t.writeAlternating([]int32{0, start})
		}
		if t.writeAlternating(ends); int(ends[len(ends)-1]) < steps {
			t.state, t.history.sojournEnds = 0, append(t.history.sojournEnds[:0], ends[len(ends)-1])
			t.writeRemaining(&sojourns[i], 1)
		}
	}
}
