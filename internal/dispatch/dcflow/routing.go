package dcflow

import (
	"math"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
)

// Route implements [dispatch.Router].
func (e *Evaluator) Route(s *dispatch.State, r *dispatch.Routing) {
	e.solve(s)
	e.FillRouting(r)
}

// FillRouting sets r from the last [Evaluator.Dispatch].
func (e *Evaluator) FillRouting(r *dispatch.Routing) {
	copy(r.UsedMW, e.generationMW)
	for line := range e.model.branches {
		if r.Lines[line] = (dispatch.LineFlow{}); !e.topology.isOut(line) {
			r.Lines[line] = dispatch.LineFlow{FlowMW: e.flowMW[line], LimitMW: e.limits[line].upperMW, ReverseLimitMW: 0 - e.limits[line].lowerMW}
		}
	}
	e.sumFlows()
	for limit := range e.limits {
		if e.excessMW(limit) < -grid.ToleranceMW {
			continue
		}
		for _, t := range e.termsOf(limit) {
			if l := &r.Lines[t.line]; t.sign != 0 && math.Abs(l.FlowMW) > grid.ToleranceMW {
				l.Full = true
			}
		}
	}
}
