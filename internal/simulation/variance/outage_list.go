package variance

import (
	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/simulation/sequential"
)

// outageSpan is an interval in which a line or a store is in one state other than 0.
type outageSpan struct {
	component *dispatch.Component
	state     int
	steps     grid.Span
}

// outageList lazily lists the outages of lines and stores in the sampled year.
type outageList struct {
	y *sequential.Simulator
	// open holds the latest span of each line and store, indexed by component index − unitCount.
	open      []outageSpan
	unitCount int
	spans     []outageSpan
	valid     bool
	// areas holds the region index of each component. cells is the buffer of computeExcessMW.
	areas []int
	cells []float64
}

func newOutageList(y *sequential.Simulator) *outageList {
	l := &outageList{y: y}
	for i := range y.Case.Components {
		l.areas = append(l.areas, y.ResultLayout.AreaOf(y.Case.Components[i].Node))
		if component := &y.Case.Components[i]; component.Kind == dispatch.UnitComponent {
			l.unitCount++
		} else {
			l.open = append(l.open, outageSpan{component: component})
		}
	}
	return l
}

// invalidate must be called after a new year is sampled.
func (l *outageList) invalidate() { l.valid = false }

func (l *outageList) listSpans() []outageSpan {
	if l.valid || len(l.open) == 0 {
		return l.spans
	}
	l.spans, l.valid = l.spans[:0], true
	applyTransition := func(step, component, state int, _ float64) {
		if component < l.unitCount {
			return
		}
		open := &l.open[component-l.unitCount]
		if open.steps.End = step; open.state != 0 && open.steps.Len() > 0 {
			l.spans = append(l.spans, *open)
		}
		open.state, open.steps.Start = state, step
	}
	for b := range l.y.History.BlockCount() {
		l.y.History.ForEachTrackedTransition(b, applyTransition)
	}
	for i := range l.open {
		applyTransition(l.y.History.Steps, l.unitCount+i, 0, 0)
	}
	return l.spans
}

// getStoreLossMW returns the power that store loses in state.
func getStoreLossMW(c *dispatch.Case, store *dispatch.Component, state int) float64 {
	return float64(min(c.System.Stores[store.Index].PowerMW, maxStoreMW) * (store.Chain.Levels[0] - store.Chain.Levels[state]))
}

// maxStoreMW replaces an infinite storage power.
const maxStoreMW = 1e7
