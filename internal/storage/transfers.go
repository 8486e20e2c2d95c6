package storage

import (
	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
)

// transferPrecision is the tolerance of the bisection for a transfer, relative to the requested power.
const transferPrecision = 1e-3

// transfers moves power between stores: through the evaluator if it is a [dispatch.TransferEvaluator], and otherwise by trial
// evaluations.
type transfers struct {
	dispatcher *Dispatcher
	transferer dispatch.TransferEvaluator
	// round counts the steps that the dispatcher has run.
	round int

	// baseState is the step's state without the stores' power. It is a copy if the evaluator may modify the state.
	baseState   *dispatch.State
	copiesState bool
	// trial is the state with the stores' power, for a separate evaluator. shedMW is its shortfall in round
	// trialRound.
	trial      dispatch.State
	evaluator  dispatch.Evaluator
	outcome    *dispatch.Outcome
	shedMW     float64
	trialRound int
}

func newTransfers(b *Dispatcher) transfers {
	t := transfers{dispatcher: b}
	t.transferer, _ = b.evaluator.(dispatch.TransferEvaluator)
	if network := b.c.Network; len(b.response.sites) > 0 || b.c.System.Coordinated {
		t.baseState, t.copiesState = network.NewState(), t.transferer == nil
		t.trial, t.evaluator, t.outcome = *network.NewState(), network.NewEvaluator(), network.NewOutcome()
	}
	return t
}

func (t *transfers) beginStep(s *dispatch.State) {
	if t.round++; t.copiesState {
		copyState(t.baseState, s)
	} else if t.baseState != s {
		t.baseState = s
	}
}

// copyState copies from into to. SupplyMW and LoadMW are deep copies; the other slices are shared.
func copyState(to, from *dispatch.State) {
	supplyMW, loadMW := to.SupplyMW[:0], to.LoadMW[:0]
	supplyMW, loadMW = append(supplyMW, from.SupplyMW...), append(loadMW, from.LoadMW...)
	*to = *from
	to.SupplyMW, to.LoadMW = supplyMW, loadMW
}

// evaluateWithStores evaluates baseState with each store's net output in this step applied.
func (t *transfers) evaluateWithStores(out *dispatch.Outcome) {
	copyState(&t.trial, t.baseState)
	for i := range t.dispatcher.stores {
		s := &t.dispatcher.stores[i]
		if mw := s.outputMW(t.dispatcher.step); mw > 0 && s.Kind != grid.DemandResponse {
			t.trial.SupplyMW[s.node] += mw
		} else {
			t.trial.LoadMW[s.node] -= mw
		}
	}
	t.trial.ClampNonNegative()
	t.evaluator.Evaluate(&t.trial, out)
}

// transferPower sends up to mw between two nodes without increasing the shortfall, and returns the power sent.
func (t *transfers) transferPower(from, to int, mw float64) float64 {
	if t.transferer != nil {
		return t.transferer.Transfer(from, to, mw)
	}
	if t.trialRound != t.round {
		t.evaluateWithStores(t.outcome)
		t.trialRound, t.shedMW = t.round, t.outcome.ShedMW
	}
	supplyMW, loadMW := t.trial.SupplyMW[from], t.trial.LoadMW[to]
	excessMW := func(mw float64) float64 {
		t.trial.SupplyMW[from], t.trial.LoadMW[to] = supplyMW+mw, loadMW+mw
		if from == to || t.evaluator.Serves(&t.trial) {
			return 0
		}
		t.evaluator.Evaluate(&t.trial, t.outcome)
		return t.outcome.ShedMW - t.shedMW
	}
	// Each excess MW usually sheds 1 MW, so try subtracting the excess before bisecting.
	precisionMW := transferPrecision * mw
	if excess := excessMW(mw); excess > grid.ToleranceMW {
		if mw -= excess; mw <= precisionMW {
			mw = 0
		} else if excessMW(mw) > grid.ToleranceMW {
			feasibleMW, infeasibleMW := 0.0, mw
			for trialMW := precisionMW; infeasibleMW-feasibleMW > precisionMW; trialMW = (feasibleMW + infeasibleMW) / 2 {
				if excessMW(trialMW) > grid.ToleranceMW {
					infeasibleMW = trialMW
				} else {
					feasibleMW = trialMW
				}
			}
			mw = feasibleMW
		}
	}
	t.trial.SupplyMW[from], t.trial.LoadMW[to] = supplyMW+mw, loadMW+mw
	return mw
}
