package sequential

import (
	"context"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/simulation/availability"
	"github.com/headroom-ra/headroom/internal/simulation/collect"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
)

// NewTraceRecorder returns a recorder of the traces of sample years.
func (m *Model) NewTraceRecorder() collect.TraceRecorder {
	y, trace := NewSimulator(m), &collect.Trace{Weight: 1}
	collector := collect.NewYearCollector(y.Recorder, m.Layout(), collect.Options{MeansOnly: true}, false)
	y.maxFlow = nil // A perturbation can affect any step in which a node has a deficit.
	hasShortfall := false
	markLastFrame := func() {
		if last := len(trace.Frames) - 1; last >= 0 && y.outcome.ShedMW > grid.ToleranceMW && m.isCounted[trace.Frames[last].State.Step] {
			trace.Frames[last].HasShortfall, hasShortfall = true, true
		}
	}
	hasStores := len(m.Case.System.Stores) > 0
	y.beforeDispatch = func() {
		markLastFrame()
		if trace.AppendFrame(y.State); hasStores {
			y.Storage.SkipTo(y.State.Step)
			trace.RecordStorage(y.Storage)
		}
	}
	states, block := make([]int, len(m.Case.Components)), 0
	trace.States = func(step int) []int {
		for ; ; block++ {
			y.History.ForEachTransition(block, func(transitionStep, component, state int, _ float64) {
				if transitionStep <= step {
					states[component] = state
				}
			})
			if block == step>>availability.BlockBits {
				return states
			}
		}
	}
	return func(ctx context.Context, first, count int64, callback func(*collect.Trace)) error {
		_, err := runner.NewYearWorker(collector, func(sample int64) {
			trace.Reset(sample)
			hasShortfall = false
			y.simulateYear(sample)
			if markLastFrame(); hasShortfall {
				clear(states)
				trace.Conditions, block = y.Conditions, 0
				callback(trace)
			}
			collector.AddFull(sample, 1)
			collector.EndYear(sample, 1)
		})(ctx, first, count)
		return err
	}
}
