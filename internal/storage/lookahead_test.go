package storage_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/random"
	"github.com/headroom-ra/headroom/internal/storage"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// The lookahead and the dispatcher run the same steps, and the bound must never exceed the stored energy.
func TestLookaheadIsLowerBound(t *testing.T) {
	const steps = 60
	classCounts := map[storage.StepClass]int{}
	testenv.CheckProperty(t, func(t *rapid.T) {
		stream := random.Stream(rapid.Uint64().Draw(t, "seed"))
		number := func(low, high float64) float64 { return low + (high-low)*stream.Float64() }
		pick := func(n int) int { return random.UniformInt(stream.Uint64(), n) }
		areas := 1 + pick(4)
		supplyMW, loadMW := make([][]float64, areas), make([][]float64, areas)
		var stores []grid.Store
		for area := range areas {
			for step := range steps {
				supplyMW[area], loadMW[area] = append(supplyMW[area], number(30, 70)+40*float64(step/8%2)), append(loadMW[area], 50)
			}
			for range 1 + pick(3) {
				s := atBus(area, newBattery(number(5, 20), number(5, 300)))
				s.ChargeEfficiency, s.DischargeEfficiency, s.InitialSOC, s.Priority = number(0.85, 1), number(0.85, 1), min(1, number(0, 2)), pick(4)/3
				s.Outages, s.SelfDischargePerHour = grid.TwoState(0.01, 0.1), max(0, number(-0.2, 0.02))
				if pick(4) == 0 {
					s.MinSOC, s.InjectionMW = &grid.Limit{Value: 0.2}, &grid.Limit{Value: number(0, 20)}
				}
				stores = append(stores, s)
			}
		}
		s := newChainSystem(number(0, 30), supplyMW, loadMW, stores...)
		s.Coordinated = pick(2) == 0
		c := newCase(t, s, "own_first")
		dispatcher, state, out := storage.NewDispatcher(c, c.Network.NewEvaluator()), c.NewState(), c.Network.NewOutcome()
		lookahead, now := dispatcher.NewLookahead(), dispatch.Conditions{}
		surplusBounds, lines, surplusMW := c.NewSurplusBounds(now), c.NewState(), make([]float64, areas)
		dispatcher.StartYear(&now)
		for class := storage.Unproved; now.Step < steps; now.Step++ {
			if class == storage.Unproved || pick(20) == 0 {
				lookahead.Start(now.Step)
			}
			if store, state := pick(4*len(stores)), pick(4)/3; store < len(stores) {
				dispatcher.SetState(store, state)
				lookahead.SetState(store, state)
			}
			c.Fill(state, &now, nil, nil)
			surplusBounds.Fill(lines, now.Step, nil, make([]float64, areas), surplusMW)
			class = lookahead.Step(lines, surplusMW)
			dispatcher.Run(state, out)
			if classCounts[class]++; class == storage.Unproved {
				continue
			}
			if out.ShedMW > 0 {
				t.Fatalf("step %d was proved served, and sheds %g MW", now.Step, out.ShedMW)
			}
			for i := range stores {
				if minimum, storedMWh := lookahead.LowerBoundMWh(i), dispatcher.StoredMWh(i); minimum > storedMWh {
					t.Fatalf("after step %d store %d holds %.12g MWh, below the lower bound of %.12g", now.Step, i, storedMWh, minimum)
				}
			}
		}
	})
	if min(classCounts[storage.NoDischarge], classCounts[storage.CertainDischarge], classCounts[storage.Unproved]) == 0 {
		t.Errorf("a step class was never generated: %v", classCounts)
	}
}

func TestNewLookaheadRequiresSimpleStores(t *testing.T) {
	later := func(s grid.Store) grid.Store { return modifyStore(s, func(s *grid.Store) { s.Priority = 1 }) }
	for name, c := range map[string]struct {
		stores   []grid.Store
		network  string
		expected bool
	}{
		"batteries":                   {[]grid.Store{newBattery(1, 4), later(newBattery(1, 2))}, "own_first", true},
		"demand response after them":  {[]grid.Store{newBattery(1, 4), newResponseResource(1), newLoadShifter(4)}, "own_first", true},
		"a reservoir after them":      {[]grid.Store{newBattery(1, 4), later(newReservoir(1, 9, 1))}, "own_first", true},
		"a reservoir beside them":     {[]grid.Store{newBattery(1, 4), newReservoir(1, 9, 1)}, "own_first", false},
		"a reservoir listed first":    {[]grid.Store{newReservoir(1, 9, 1), newBattery(1, 4)}, "own_first", false},
		"demand response before them": {[]grid.Store{later(newBattery(1, 4)), newResponseResource(1)}, "own_first", false},
		"no store that charges":       {[]grid.Store{newResponseResource(1)}, "own_first", false},
		"DC network":                  {[]grid.Store{newBattery(1, 4)}, "dc", false},
	} {
		mw := [][]float64{{1}, {1}}
		system := newCase(t, newChainSystem(1, mw, mw, c.stores...), c.network)
		if actual := storage.NewDispatcher(system, system.Network.NewEvaluator()).NewLookahead() != nil; actual != c.expected {
			t.Errorf("%s: got %v, expected %v", name, actual, c.expected)
		}
	}
}
