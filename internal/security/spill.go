package security

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
)

// The indices of spilled energy.
const (
	Spill         = "spill_mwh"
	InertialSpill = "inertial_spill_mwh"
)

// CanSpill reports whether s has an inertial load and renewable units that it can displace.
func CanSpill(s *grid.System) bool {
	return s.InertialLoad != nil && slices.ContainsFunc(s.Units, func(u grid.Unit) bool { return u.Renewable })
}

// BuildSpillCase returns a case that has no shortfall and records spilled energy as metrics.
//
// With load L, the inertial units must run at I = min(inertial load, their available capacity, L). Of the renewable
// supply R, the network can deliver D alone, and W ≤ min(D, L − I) together with I. Then
//
//	spill = R − W,    of which the inertial load causes D − W.
//
// Stores are assumed to be full, so they absorb none of it.
func BuildSpillCase(s *grid.System, buildNetwork NetworkBuilder) (*dispatch.Case, error) {
	var selected []int
	var inertial []bool
	for i := range s.Units {
		if listed := slices.Contains(s.InertialLoad.Units, i); listed || s.Units[i].Renewable {
			selected, inertial = append(selected, i), append(inertial, listed)
		}
	}
	derived := selectUnits(s, selected)
	inner, err := buildEqualCostNetwork(derived, buildNetwork)
	if err != nil {
		return nil, err
	}
	network := copyTopology(inner)
	network.Detailed, network.IgnoresUnitStates = true, false
	for _, index := range []string{Spill, InertialSpill} {
		network.Metrics = append(network.Metrics, indices.Measure{Scope: indices.System, Index: index, Unit: "MWh/yr", PerYear: true})
	}
	network.NewEvaluator = func() dispatch.Evaluator {
		byNode := func() []float64 { return make([]float64, len(inner.Nodes)) }
		return &spillEvaluator{newDeliverySolver(inner), derived.Units, inertial, inner.NodeOf, s.InertialLoad.MW, byNode(), byNode(), byNode()}
	}
	return dispatch.NewCase(derived, network), nil
}

type spillEvaluator struct {
	deliverySolver
	units                               []grid.Unit
	inertial                            []bool
	nodeOf                              []int
	requiredMW                          float64
	renewableMW, inertialMW, combinedMW []float64
}

func (*spillEvaluator) Serves(*dispatch.State) bool { return false }

func (e *spillEvaluator) Evaluate(s *dispatch.State, out *dispatch.Outcome) {
	out.Reset()
	clear(e.renewableMW)
	clear(e.inertialMW)
	var inertialMW, deliverableMW float64
	for u, mw := range s.UnitMW {
		if e.inertial[u] {
			inertialMW += mw
			e.inertialMW[e.nodeOf[e.units[u].Bus]] += mw
		} else {
			e.renewableMW[e.nodeOf[e.units[u].Bus]] += mw
		}
	}
	loadMW := sumValues(s.LoadMW)
	deliverableMW, out.Unsolved = e.deliverableMW(loadMW, s, e.renewableMW)
	mustRunMW := min(e.requiredMW, inertialMW, loadMW)
	usedMW := min(deliverableMW, loadMW-mustRunMW)
	if len(e.combinedMW) > 1 && mustRunMW > 0 && deliverableMW > 0 && !e.canDeliverBoth(s, mustRunMW, usedMW) {
		sharedMW, unsolved := e.deliverableRenewableMW(s, mustRunMW)
		usedMW, out.Unsolved = min(usedMW, sharedMW), out.Unsolved || unsolved
	}
	for metric, mw := range [...]float64{sumValues(e.renewableMW) - usedMW, deliverableMW - usedMW} {
		if mw > grid.ToleranceMW {
			out.AddMetric(metric, mw)
		}
	}
}

// canDeliverBoth reports whether the network provably carries mustRunMW from the inertial units and usedMW from the
// renewables simultaneously.
func (e *spillEvaluator) canDeliverBoth(s *dispatch.State, mustRunMW, usedMW float64) bool {
	mustRunShare, usedShare := mustRunMW/sumValues(e.inertialMW), usedMW/sumValues(e.renewableMW)
	for node := range e.combinedMW {
		e.combinedMW[node] = float64(mustRunShare*e.inertialMW[node]) + float64(usedShare*e.renewableMW[node])
	}
	return e.evaluator.Serves(e.scaleState(s, e.combinedMW, mustRunMW+usedMW))
}

// mustRunEvaluator is an evaluator with angle-dependent flows, for which the dispatch of must-run units affects the
// remaining transfer capacity.
type mustRunEvaluator interface {
	ShedWithMustRun(s *dispatch.State, mustRunMW []float64, totalMW float64) (shedMW float64, ok bool)
}

// deliverableRenewableMW returns the maximum renewable power that the network delivers while the inertial units supply
// as much of mustRunMW as they can.
func (e *spillEvaluator) deliverableRenewableMW(s *dispatch.State, mustRunMW float64) (mw float64, unsolved bool) {
	loadMW := sumValues(s.LoadMW)
	mustRunMW, unsolved = e.deliverableMW(mustRunMW, s, e.inertialMW)
	if h, ok := e.evaluator.(mustRunEvaluator); ok {
		if shedMW, ok := h.ShedWithMustRun(e.scaleState(s, e.renewableMW, loadMW), e.inertialMW, mustRunMW); ok {
			return max(0, loadMW-shedMW-mustRunMW), unsolved
		}
	}
	// In a transport model, any deliverable must-run flow can be augmented to a maximum flow.
	for node := range e.combinedMW {
		e.combinedMW[node] = e.inertialMW[node] + e.renewableMW[node]
	}
	mw, failed := e.deliverableMW(loadMW, s, e.combinedMW)
	return max(0, mw-mustRunMW), unsolved || failed
}
