package sequential

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/dispatch/transport"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/simulation/availability"
	"github.com/headroom-ra/headroom/internal/simulation/internal/simtest"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/internal/testkit/testsystems"
)

func TestScreenMatchesReferenceWithVaryingLimits(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		m := simtest.GenerateSystem(t, rapid.IntRange(1, 3).Draw(t, "buses"))
		for i := range m.System.Loads {
			m.System.Loads[i].MW *= m.DrawFloat(0.3, 1)
		}
		if m.DrawIndex(4) > 0 {
			m.AddStores()
		}
		m.VaryLimits()
		network, err := transport.New(m.System, transport.OwnFirst)
		if err != nil {
			t.Fatal(err)
		}
		method := NewModel(dispatch.NewCase(m.System, network), 1)
		simtest.AssertSumsEqual(t, simtest.RunWorker(t, method.NewWorker(), 0, 12).Sums, simulateEveryStep(method, 12))
	})
}

// simulateEveryStep is the reference: it samples the same histories as m and evaluates every step.
func simulateEveryStep(m *Model, years int64) *indices.Sums {
	y := NewSimulator(m)
	for sample := range years {
		y.StartYear(sample)
		y.sampler.Sample(sample, y.Conditions.Weather)
		states := make([]int, len(m.Case.Components))
		for step := range m.Case.System.Calendar.Steps {
			y.History.ForEachTransition(step>>availability.BlockBits, func(transitionStep, component, state int, _ float64) {
				if transitionStep == step {
					states[component] = state
				}
			})
			var outages []dispatch.Outage
			for i, state := range states {
				if component := m.Case.Components[i]; component.Kind == dispatch.StoreComponent {
					y.Storage.SetState(component.Index, state)
				} else if state != 0 {
					outages = append(outages, dispatch.Outage{Component: i, State: state})
				}
			}
			y.Conditions.Step = step
			m.Case.Fill(y.State, &y.Conditions, outages, nil)
			y.Storage.Run(y.State, y.outcome)
			y.Recorder.Record(&y.Conditions, y.outcome, 1)
		}
		y.Recorder.EndSample(sample)
	}
	return y.Recorder.Take(years)
}

func TestScreenMatchesReference(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		m := simtest.GenerateSystem(t, rapid.IntRange(1, 3).Draw(t, "buses"))
		for i := range m.System.Loads { // Lower loads make more blocks skippable.
			m.System.Loads[i].MW *= m.DrawFloat(0.3, 1)
		}
		if m.DrawIndex(3) > 0 {
			m.AddStores()
		}
		method := NewModel(m.DrawCase(), 1)
		simtest.AssertSumsEqual(t, simtest.RunWorker(t, method.NewWorker(), 0, 12).Sums, simulateEveryStep(method, 12))
	})
}

func TestSimulatorDoesNotAllocate(t *testing.T) {
	y := NewSimulator(NewModel(simtest.NewCopperPlateCase(simtest.WithBattery(testsystems.RTS79(t))), 1))
	simulateYears := func() {
		for sample := range int64(200) {
			y.simulateYear(sample)
			y.Recorder.Shortfalls.Reset()
			y.Recorder.EndSample(sample)
		}
	}
	if allocations := testing.AllocsPerRun(2, simulateYears); allocations > 0 {
		t.Errorf("%g allocations, expected 0", allocations)
	}
}
