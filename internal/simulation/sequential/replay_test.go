package sequential

import (
	"context"
	"math"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/simulation/collect"
	"github.com/headroom-ra/headroom/internal/simulation/diagnosis"
	"github.com/headroom-ra/headroom/internal/simulation/internal/simtest"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// stepChecker checks the power and energy balances of consecutive replayed steps.
type stepChecker struct {
	t           *rapid.T
	toleranceMW float64
	*diagnosis.Operator
	fleet  *diagnosis.Fleet
	split  *diagnosis.Split
	causes *diagnosis.Causes
	// storedMWh is the energy in each store after the previous step, or nil before the first.
	storedMWh []float64
}

func (a *stepChecker) assertNear(m *diagnosis.StepState, quantity string, actual, expected float64) {
	if !(math.Abs(actual-expected) <= a.toleranceMW) {
		a.t.Fatalf("step %d: %s is %g, expected %g; balances %+v, stores %+v, lines %+v", m.Step, quantity, actual, expected, a.Balances, m.Stores, a.Routing.Lines)
	}
}

func (a *stepChecker) checkStep(m *diagnosis.StepState) {
	a.ComputeFlows(m)
	a.fleet.SplitGeneration(m)
	a.assertNear(m, "the gap at a node", a.GapMW, 0)
	outputMW, availableMW := make([]float64, len(a.Areas)), make([]float64, len(a.Areas))
	for _, o := range a.fleet.Outputs {
		outputMW[o.Area], availableMW[o.Area] = outputMW[o.Area]+o.OutputMW, availableMW[o.Area]+o.AvailableMW
		a.assertNear(m, "output beyond what is available", max(0, o.OutputMW-o.AvailableMW), 0)
	}
	var importMW, shortfallMW float64
	for area, b := range a.Balances {
		a.assertNear(m, "supply", b.GenerationMW+b.DischargeMW+b.ResponseMW+b.ImportMW+b.ShortfallMW, b.LoadMW+b.ReserveMW+b.ChargeMW+b.OverdueMW)
		a.assertNear(m, "output by kind", outputMW[area], b.GenerationMW)
		a.assertNear(m, "what is available by kind", availableMW[area], b.AvailableMW)
		importMW, shortfallMW = importMW+b.ImportMW, shortfallMW+b.ShortfallMW
	}
	a.assertNear(m, "the sum of imports", importMW, 0)
	a.assertNear(m, "the areas' shortfall", shortfallMW, m.Outcome.ShedMW)
	for _, line := range a.Case.Network.Lines {
		l := a.Routing.Lines[line]
		a.assertNear(m, "flow beyond a limit", max(0, l.FlowMW-l.LimitMW, -l.FlowMW-l.ReverseLimitMW), 0)
	}
	for o := range a.fleet.Outages(m) {
		if o.Kind == dispatch.LineComponent {
			a.assertNear(m, "the flow on a line that is out", a.Routing.Lines[o.Index].FlowMW, 0)
		}
	}
	a.checkStores(m)
	if m.Outcome.ShedMW > grid.ToleranceMW {
		a.checkCauses(m)
	}
}

// checkStores checks the energy balance of the stores that have no series and no state-of-charge limits.
func (a *stepChecker) checkStores(m *diagnosis.StepState) {
	dt := a.Case.System.Calendar.StepHours
	for i, r := range m.Stores {
		s := &a.Case.System.Stores[i]
		a.assertNear(m, "discharge beyond what a store is able to", max(0, r.OutputMW-r.AvailableMW), 0)
		if a.storedMWh != nil && s.Kind == grid.Storage && s.Shapes == (grid.StoreShapes{}) && s.MaxSOC == nil && s.MinSOC == nil {
			retainedMWh := a.storedMWh[i] * math.Pow(1-s.SelfDischargePerHour, dt)
			a.assertNear(m, "the stored energy", r.StoredMWh, retainedMWh+dt*(max(0, -r.OutputMW)*s.ChargeEfficiency-max(0, r.OutputMW)/s.DischargeEfficiency))
		}
	}
	a.storedMWh = a.storedMWh[:0]
	for _, r := range m.Stores {
		a.storedMWh = append(a.storedMWh, r.StoredMWh)
	}
}

// checkCauses checks the residual part: FullLines must equal the unused supply plus the overdue load.
func (a *stepChecker) checkCauses(m *diagnosis.StepState) {
	a.split.Decompose(m)
	var unusedMW, overdueMW float64
	for _, b := range a.Balances {
		unusedMW, overdueMW = unusedMW+b.AvailableMW-b.GenerationMW, overdueMW+b.OverdueMW
	}
	for i, r := range m.Stores {
		if s := &a.Case.System.Stores[i]; s.Kind == grid.DemandResponse {
			return // Its available power depends on the remaining load.
		}
		unusedMW += r.AvailableMW - r.OutputMW
	}
	a.assertNear(m, "full lines", a.split.System[slices.Index(a.causes.Parts, diagnosis.Part{Cause: diagnosis.FullLines})], unusedMW+overdueMW)
}

func TestReplayReproducesEventsAndBalances(t *testing.T) {
	replayed := 0
	testenv.CheckProperty(t, func(t *rapid.T) {
		c, toleranceMW := simtest.GenerateCase(t)
		m, assets := NewModel(c, 3), diagnosis.NewAssetIndex(c)
		calendar := &c.System.Calendar
		for _, e := range simtest.RunWorker(t, m.WithOptions(collect.Options{Events: 1}).NewWorker(), 0, 4).Worst {
			a := &stepChecker{t: t, toleranceMW: toleranceMW, Operator: assets.NewOperator(), causes: assets.NewCauses()}
			a.fleet, a.split = a.NewFleet(), a.causes.NewSplit()
			span, repeated := grid.Span{Start: max(0, e.Steps.Start-20), End: min(e.Steps.End+20, calendar.Steps)}, dispatch.Event{Steps: e.Steps, Areas: e.Areas}
			next := span.Start
			err := m.Replay(context.Background(), e.Sample, span, func(current *diagnosis.StepState) {
				mw, within := current.Outcome.ShedMW, e.Steps.Contains(current.Step)
				if adjacent := current.Step == e.Steps.Start-1 || current.Step == e.Steps.End; current.Step != next || within && mw == 0 || adjacent && mw > 0 {
					t.Fatalf("step %d (expected %d) sheds %g MW; the event is %+v", current.Step, next, mw, e)
				}
				if next++; within {
					repeated.EnergyMWh, repeated.PeakMW = repeated.EnergyMWh+float64(mw*calendar.StepHours), max(repeated.PeakMW, mw)
				}
				a.checkStep(current)
			})
			if replayed++; err != nil || next != span.End || !reflect.DeepEqual(repeated, e.Event) {
				t.Fatalf("the replay to step %d gives %+v and error %v, expected %+v", next, repeated, err, e.Event)
			}
		}
	})
	if replayed < 50 {
		t.Errorf("only %d events were replayed", replayed)
	}
}
