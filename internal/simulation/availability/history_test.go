package availability

import (
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/random"
	"github.com/headroom-ra/headroom/internal/simulation/internal/simtest"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

func TestAssemblyWriterMatchesGeneric(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		s := simtest.NewSingleBusSystem(1, grid.Unit{CapacityMW: 0.1, Outages: grid.TwoState(0.1, 0.1)}, grid.Unit{CapacityMW: 0.7, Outages: grid.TwoState(0.1, 0.1)})
		s.Calendar = grid.Hourly(rapid.IntRange(1, 100).Draw(t, "steps"))
		c := simtest.NewCopperPlateCase(s)
		actual, expected := newHistory(c), newHistory(c)
		for range rapid.IntRange(0, 2).Draw(t, "growths") {
			actual.aggregated.grow()
			expected.aggregated.grow()
		}
		for componentIndex := range c.Components {
			steps := slices.Sorted(slices.Values(rapid.SliceOfN(rapid.Int32Range(0, 110), 0, 30).Draw(t, "changes")))
			assembly, generic := actual.newWriter(c, componentIndex), expected.newWriter(c, componentIndex)
			assembly.writeAlternating(steps)
			generic.writeAlternatingGeneric(steps)
		}
		if !reflect.DeepEqual(actual, expected) {
			t.Fatalf("got %+v, expected %+v", actual, expected)
		}
	})
}

func TestBatchedSamplingMatchesReference(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		g := simtest.GenerateSystem(t, rapid.IntRange(1, 3).Draw(t, "buses"))
		g.AddStores()
		g.VaryLimits()
		m := NewProcesses(simtest.NewTransportCase(t, g.System), 1)
		batched, reference := m.NewSampler(), m.NewSampler()
		reference.samplers = nil
		for i, p := range m.processes {
			reference.samplers = append(reference.samplers, &singleSampler{p.(unbatchedProcess), m.keys[i], &reference.writers[i]})
		}
		for sample := range 12 {
			batched.Sample(int64(sample), sample%len(g.System.Calendar.Weather))
			reference.Sample(int64(sample), sample%len(g.System.Calendar.Weather))
			actual, expected := batched.History, reference.History
			if !slices.Equal(actual.LossChanges, expected.LossChanges) {
				t.Fatalf("year %d: loss changes are %v, expected %v", sample, actual.LossChanges, expected.LossChanges)
			}
			for b := range expected.BlockCount() {
				if !slices.Equal(actual.tracked.getBlock(b), expected.tracked.getBlock(b)) || !slices.Equal(actual.aggregated.getBlock(b), expected.aggregated.getBlock(b)) {
					t.Fatalf("year %d: the transitions of block %d differ", sample, b)
				}
			}
		}
	})
}

// The sample methods below draw one component at a time, as the reference for the batches.

func (p *twoState) sample(s random.Stream, _ int, t *transitionWriter) {
	sojourns := p.sojourns
	p.startYear(&sojourns, s)
	t.writeInitialOutage(sojourns.Start)
	t.history.sojournEnds = random.AppendEnds(t.history.sojournEnds[:0], []random.Sojourns{sojourns})
	t.writeRemaining(&sojourns, 0)
}

// writeInitialOutage records an outage over the steps [0, end).
func (t *transitionWriter) writeInitialOutage(end int32) {
	if end > 0 {
		if t.writeState(0, 1); int(end) < t.history.Steps {
			t.writeState(int(end), 0)
		}
	}
}

func (p *seasonal) sample(s random.Stream, weather int, t *transitionWriter) {
	var transitions random.Transitions
	p.startYear(&transitions, s, weather)
	random.DrawTransitions([]*random.Transitions{&transitions})
	for _, step := range transitions.Steps {
		t.writeState(int(step), 1-t.state)
	}
}
