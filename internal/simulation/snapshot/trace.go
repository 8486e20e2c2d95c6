package snapshot

import (
	"context"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/simulation/collect"
)

// NewTraceRecorder returns a recorder of single-frame traces of the sampled states.
func (m *Model) NewTraceRecorder() collect.TraceRecorder {
	sampler, trace := m.newSampler(), &collect.Trace{Weight: float64(len(m.c.Steps))}
	evaluator, outcome, states := m.c.Network.NewEvaluator(), m.c.Network.NewOutcome(), make([]int, len(m.c.Components))
	trace.States = func(int) []int { return states }
	return func(ctx context.Context, first, count int64, callback func(*collect.Trace)) error {
		return sampler.forEachCandidate(ctx, first, count, func(s *Sample) {
			if evaluator.Evaluate(s.State, outcome); outcome.ShedMW <= grid.ToleranceMW {
				return
			}
			clear(states)
			for _, outage := range s.Outages {
				states[outage.Component] = outage.State
			}
			trace.Reset(s.Number)
			trace.Conditions, trace.AppendFrame(s.State).HasShortfall = s.Conditions, true
			callback(trace)
		})
	}
}
