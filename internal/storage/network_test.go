package storage_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/dispatch/dcflow"
	"github.com/headroom-ra/headroom/internal/dispatch/transport"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/storage"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/internal/testkit/testlp"
)

// newChainSystem returns a radial chain of areas, each with a perfectly reliable unit and a load, given by area and
// step.
func newChainSystem(lineMW float64, supplyMW, loadMW [][]float64, stores ...grid.Store) *grid.System {
	s := &grid.System{Calendar: grid.Hourly(len(loadMW[0])), BaseMVA: 100, Stores: stores}
	for i := range loadMW {
		s.Buses = append(s.Buses, grid.Bus{Name: fmt.Sprint(i)})
		s.Units = append(s.Units, grid.Unit{Bus: i, CapacityMW: 1, Profile: grid.Series(supplyMW[i]), Outages: grid.Perfect()})
		s.Loads = append(s.Loads, grid.Load{Bus: i, MW: 1, Profile: grid.Series(loadMW[i])})
		if i > 0 {
			s.Lines = append(s.Lines, grid.Line{From: i - 1, To: i, CapacityMW: lineMW, ReverseCapacityMW: lineMW, XPU: 0.1, TapRatio: 1})
		}
	}
	return s
}

func atBus(bus int, s grid.Store) grid.Store {
	s.Bus = bus
	return s
}

func newCase(t interface{ Fatal(...any) }, s *grid.System, name string) *dispatch.Case {
	if name == "copper" {
		return dispatch.NewCase(s, dispatch.CopperPlate(s))
	}
	network, err := transport.New(s, transport.Sharing(name))
	if name == "dc" {
		var model *dcflow.Model
		if model, err = dcflow.New(s, dcflow.Options{RatingScale: 1}); err == nil {
			network = model.Network()
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return dispatch.NewCase(s, network)
}

// simulateSteps runs the first steps of a weather year, calls onStep (if non-nil) after each, and returns the unserved
// energy.
func simulateSteps(c *dispatch.Case, weather, steps int, onStep func(step int, dispatcher *storage.Dispatcher, out *dispatch.Outcome)) (shedMWh float64) {
	dispatcher, state, out := storage.NewDispatcher(c, c.Network.NewEvaluator()), c.NewState(), c.Network.NewOutcome()
	at := &dispatch.Conditions{Weather: weather}
	dispatcher.StartYear(at)
	for at.Step = range steps {
		c.Fill(state, at, nil, nil)
		dispatcher.Run(state, out)
		if shedMWh += out.ShedMW * c.System.Calendar.StepHours; onStep != nil {
			onStep(at.Step, dispatcher, out)
		}
	}
	return shedMWh
}

func TestDemandResponseLimitedToSiteLoad(t *testing.T) {
	s := newChainSystem(100, [][]float64{{60}, {0}}, [][]float64{{100}, {5}}, atBus(1, newResponseResource(4)), atBus(1, newResponseResource(50)))
	s.Loads = append(s.Loads, grid.Load{Bus: 1, MW: 7, Fixed: true})
	s.Units[1].Profile = nil
	s.Units[1].CapacityMW = 7
	for _, network := range []string{"copper", "own_first", "by_load", "nearest", "dc"} {
		simulateSteps(newCase(t, s, network), 0, 1, func(_ int, _ *storage.Dispatcher, out *dispatch.Outcome) {
			if math.Abs(out.ShedMW-40) > 1e-6 || network != "copper" && out.NodeShedMW[1] > 7 {
				t.Errorf("%s: %v MW short, by area %v; expected 40", network, out.ShedMW, out.NodeShedMW)
			}
		})
	}
	s.Loads, s.Units = s.Loads[:2], s.Units[:1]
	for _, network := range []string{"by_load", "dc"} {
		simulateSteps(newCase(t, s, network), 0, 1, func(_ int, _ *storage.Dispatcher, out *dispatch.Outcome) {
			if math.Abs(out.NodeShedMW[0]-40) > 1e-6 || out.NodeShedMW[1] > 1e-6 {
				t.Errorf("%s: the areas shed %v, though the second has no load left", network, out.NodeShedMW)
			}
		})
	}
}

// The reservoir covers the first peak only together with the battery, and the second only if it has recharged the
// battery over the line.
func TestCoordinatedDispatchRechargesShortDurationStore(t *testing.T) {
	none := make([]float64, 4)
	s := newChainSystem(6, [][]float64{none, none}, [][]float64{none, {16, 0, 4, 16}}, newReservoir(10, 1000, 0), atBus(1, newBattery(10, 10)))
	for _, network := range []string{"own_first", "dc"} {
		for coordinated, expected := range map[bool]float64{false: 10, true: 10 - 6 - 2} {
			s.Coordinated = coordinated
			if actual := simulateSteps(newCase(t, s, network), 0, 4, nil); math.Abs(actual-expected) > 0.02 {
				t.Errorf("%s, coordinated %v: %g MWh not served, expected %g", network, coordinated, actual, expected)
			}
		}
	}
	s.Coordinated, s.Stores[0].Priority = true, 1
	if actual := simulateSteps(newCase(t, s, "own_first"), 0, 4, nil); actual != 10 {
		t.Errorf("%g MWh not served, expected 10: a store that is called later must not be spent on one that is called sooner", actual)
	}
}

func drawChain(t *rapid.T) *grid.System {
	const steps = 4
	number := func(low, high int) float64 { return float64(rapid.IntRange(low, high).Draw(t, "number")) }
	rows := func(n int) (rows [][]float64) {
		for range n {
			rows = append(rows, rapid.SliceOfN(rapid.Custom(func(t *rapid.T) float64 { return float64(rapid.IntRange(0, 30).Draw(t, "mw")) }), steps, steps).Draw(t, "row"))
		}
		return rows
	}
	n := int(number(1, 3))
	s := newChainSystem(number(1, 15), rows(n), rows(n))
	s.Coordinated = rapid.Bool().Draw(t, "coordinated")
	for range int(number(1, 3)) {
		store := atBus(int(number(0, n-1)), newBattery(number(1, 15), number(1, 30)))
		store.InitialSOC, store.ChargeEfficiency, store.DischargeEfficiency, store.Priority = number(0, 4)/4, number(8, 10)/10, number(8, 10)/10, int(number(0, 1))
		if rapid.Bool().Draw(t, "reservoir") {
			store.Kind, store.ChargeMW, store.InflowMW, store.EnergyMWh = grid.Reservoir, 0, number(0, 12), store.EnergyMWh*number(1, 20)
		}
		if rapid.Bool().Draw(t, "shaped") {
			store.Shapes.Power = newSeries(1, number(0, 2)/2, number(0, 2)/2, 1)
		}
		s.Stores = append(s.Stores, store)
	}
	return s
}

// solvePerfectForesight is the reference: it returns the minimum unserved energy over span, by linear programming. If
// outputMW is nil, the stores start at storedMWh and are optimised; otherwise their outputs are fixed at outputMW.
func solvePerfectForesight(t *rapid.T, s *grid.System, span grid.Span, storedMWh, outputMW []float64) float64 {
	var p testlp.Problem
	term := func(variable int, factor float64) testlp.Term {
		return testlp.Term{Variable: variable, Coefficient: factor}
	}
	drawn := make([][]testlp.Term, len(s.Stores))
	for step := span.Start; step < span.End; step++ {
		taken, surplusMW := make([][]testlp.Term, len(s.Buses)), make([]float64, len(s.Buses))
		for bus := range taken {
			loadMW := s.Loads[bus].Profile.Year(0)[step]
			taken[bus], surplusMW[bus] = []testlp.Term{term(p.AddVariable(1, loadMW), -1)}, s.Units[bus].Profile.Year(0)[step]-loadMW
		}
		for _, l := range s.Lines {
			along, against := p.AddVariable(0, l.CapacityMW), p.AddVariable(0, l.ReverseCapacityMW)
			taken[l.From], taken[l.To] = append(taken[l.From], term(along, 1), term(against, -1)), append(taken[l.To], term(along, -1), term(against, 1))
		}
		for i, store := range s.Stores {
			if outputMW != nil {
				surplusMW[store.Bus] += outputMW[i] + 1e-7
				continue
			}
			discharge, charge, spill := p.AddVariable(0, store.Shapes.Power.Times(store.PowerMW, 0, step)), p.AddVariable(0, store.ChargeMW), p.AddVariable(0, store.InflowMW)
			taken[store.Bus] = append(taken[store.Bus], term(discharge, -1), term(charge, 1))
			drawn[i] = append(drawn[i], term(discharge, 1/store.DischargeEfficiency), term(charge, -store.ChargeEfficiency), term(spill, 1))
			undrawnMWh := storedMWh[i] + store.InflowMW*float64(step+1-span.Start)
			p.AddConstraint(undrawnMWh, slices.Clone(drawn[i])...)
			var added []testlp.Term
			for _, d := range drawn[i] {
				added = append(added, term(d.Variable, -d.Coefficient))
			}
			p.AddConstraint(store.EnergyMWh-undrawnMWh, added...)
		}
		for bus := range taken {
			p.AddConstraint(surplusMW[bus], taken[bus]...)
		}
	}
	return p.Minimize(t)
}

func TestDispatchStepOptimalAndBoundedByForesight(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		s := drawChain(t)
		var firstMWh []float64
		for _, store := range s.Stores {
			firstMWh = append(firstMWh, store.InitialSOC*store.EnergyMWh)
		}
		storedMWh, outputMW := slices.Clone(firstMWh), make([]float64, len(s.Stores))
		network := rapid.SampledFrom([]string{"own_first", "dc"}).Draw(t, "network")
		tolerance := map[string]float64{"own_first": 1e-5, "dc": 1e-2}[network] // Trials find an exchange to 1 kW.
		shedMWh := simulateSteps(newCase(t, s, network), 0, s.Calendar.Steps, func(step int, dispatcher *storage.Dispatcher, out *dispatch.Outcome) {
			span := grid.Span{Start: step, End: step + 1}
			if minimum := solvePerfectForesight(t, s, span, storedMWh, nil); math.Abs(out.ShedMW-minimum) > tolerance {
				t.Fatalf("step %d sheds %g MW, and the minimum is %g", step, out.ShedMW, minimum)
			}
			for i, store := range s.Stores {
				mw := dispatcher.OutputMW(i)
				expectedMWh := min(store.EnergyMWh, storedMWh[i]+store.InflowMW) - max(mw/store.DischargeEfficiency, mw*store.ChargeEfficiency)
				if mw < 0 {
					expectedMWh = storedMWh[i] - mw*store.ChargeEfficiency
				}
				if storedMWh[i], outputMW[i] = dispatcher.StoredMWh(i), mw+dispatcher.InflowMW(i); math.Abs(storedMWh[i]-expectedMWh) > 1e-6 || outputMW[i] > store.PowerMW+1e-6 || -mw > store.ChargeMW+1e-6 {
					t.Fatalf("step %d: store %d gives %g MW and holds %g MWh, expected %g", step, i, outputMW[i], storedMWh[i], expectedMWh)
				}
			}
			if network == "dc" {
				for i := range outputMW {
					outputMW[i] += 1e-5 // A trial may exceed the network's limits by its tolerance.
				}
			}
			if possible := solvePerfectForesight(t, s, span, nil, outputMW); possible > out.ShedMW+tolerance {
				t.Fatalf("step %d sheds %g MW, but with the stores at %v the lines need %g", step, out.ShedMW, outputMW, possible)
			}
		})
		if minimum := solvePerfectForesight(t, s, grid.Span{End: s.Calendar.Steps}, firstMWh, nil); shedMWh < minimum-tolerance {
			t.Fatalf("%g MWh not served, but foresight leaves %g", shedMWh, minimum)
		}
	})
}
