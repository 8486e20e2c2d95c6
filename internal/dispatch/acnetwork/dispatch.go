package acnetwork

import (
	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

// dispatchActive returns the DC network's dispatch and flows, and writes its curtailment to out.
//
// A network's voltage profile is designed around its units' active-power set-points, so if there are any it first
// tries a dispatch close to them. That affects the dispatch but never the curtailment.
func (e *evaluator) dispatchActive(s *dispatch.State, out *dispatch.Outcome) (generationMW, flowMW []float64) {
	if e.hasSetPoints && e.planSupply(s) {
		e.planned = *s
		e.planned.SupplyMW = e.plannedMW
		if generationMW, flowMW = e.active.Dispatch(&e.planned, out); out.ShedMW == 0 {
			return generationMW, flowMW
		}
	}
	return e.active.Dispatch(s, out)
}

// planSupply sets plannedMW, and reports whether total supply exceeds the load. Units run at their set-points, or at a
// proportional share of the load if they have none, and cover any deficit in proportion to their headroom.
func (e *evaluator) planSupply(s *dispatch.State) bool {
	supplyMW, loadMW := portable.Sum(s.SupplyMW), portable.Sum(s.LoadMW)
	if supplyMW <= loadMW+grid.ToleranceMW {
		return false
	}
	copy(e.plannedMW, s.SupplyMW)
	var headroomMW float64
	for i, offerMW := range s.UnitMW {
		u := &e.system.Units[i]
		outputMW := float64(offerMW * (loadMW / supplyMW))
		if u.HasSetPoint {
			outputMW = min(max(u.PSetMW, 0), offerMW)
		}
		e.plannedMW[u.Bus] = max(0, e.plannedMW[u.Bus]-(offerMW-outputMW))
		headroomMW += offerMW - outputMW
	}
	if deficitMW := loadMW + grid.ToleranceMW - (supplyMW - headroomMW); deficitMW > 0 {
		for bus, mw := range s.SupplyMW {
			e.plannedMW[bus] += float64(deficitMW / headroomMW * (mw - e.plannedMW[bus]))
		}
	}
	return true
}

// Route gives the lossless DC dispatch from which the remedies start.
func (e *evaluator) Route(s *dispatch.State, r *dispatch.Routing) {
	e.dispatchActive(s, &dispatch.Outcome{NodeShedMW: make([]float64, len(s.LoadMW))})
	e.active.FillRouting(r)
}
