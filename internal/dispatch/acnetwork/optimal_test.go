package acnetwork

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/formats/matpower"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/internal/testkit/testsystems"
)

func scalePeakLoad(s *grid.System, factor float64) *grid.System {
	s = testsystems.AtPeak(s)
	s.Calendar = grid.Hourly(1)
	for i := range s.Loads {
		s.Loads[i].MW, s.Loads[i].Mvar = s.Loads[i].MW*factor, s.Loads[i].Mvar*factor
	}
	return s
}

// readCase returns a MATPOWER case in which every unit and line can fail.
func readCase(tb testing.TB, name string) *grid.System {
	tb.Helper()
	c, err := matpower.Read(testenv.SharedPath(tb, "data/matpower/"+name+".m"), name)
	if err != nil {
		tb.Fatal(err)
	}
	s := c.System()
	for i := range s.Units {
		s.Units[i].Outages = grid.OutageRate(0.05)
	}
	for i := range s.Lines {
		s.Lines[i].Outages = grid.OutageRate(0.001)
	}
	return s
}

func TestOptimalMatchesSLSQP(t *testing.T) {
	rbts := testsystems.RBTS(t)
	var worstMW float64
	for _, row := range testsystems.ReadRows(t, testenv.SharedPath(t, "reference/ac_states.csv")) {
		s := scalePeakLoad(rbts, row.ParseFloat(t, "load_scale"))
		s.Buses[5].ShuntMvar = row.ParseFloat(t, "shunt_mvar_bus6")
		if mw := row.ParseFloat(t, "extra_mw_bus2"); mw > 0 {
			s.Units = append(s.Units, grid.Unit{
				Name: "extra", Bus: 1, CapacityMW: mw, Outages: grid.Perfect(), HasQLimits: true, QMinMvar: -32, QMaxMvar: 32,
			})
		}
		for _, noShortcuts := range []bool{false, true} {
			b := newFixture(t, s, Options{VMinPU: row.ParseFloat(t, "v_min_pu"), VMaxPU: row.ParseFloat(t, "v_max_pu"), Remedy: Optimal, NoShortcuts: noShortcuts})
			b.evaluateWithout(strings.Fields(row["outages"])...)
			offMW := math.Abs(b.outcome.ShedMW - row.ParseFloat(t, "shed_mw"))
			// The reference has four decimals.
			if worstMW = max(worstMW, offMW); offMW > 1e-3 || b.outcome.Unsolved {
				t.Errorf("%v: %v MW is shed", row, b.outcome.ShedMW)
			}
		}
	}
	t.Logf("the largest difference is %.1g MW", worstMW)
}

// With no resistance, a bus at V, fed from E, takes P = E·V·sin θ/X and Q = (E·V·cos θ − V²)/X.
func TestOptimalMatchesHandCalculation(t *testing.T) {
	const e, v, x = 1.05, 0.95, 0.4
	carried := v * math.Sqrt(e*e-v*v) / x
	with := func(s *grid.System, change func(*grid.System)) *grid.System { change(s); return s }
	twoTowns := func(change func(*grid.System)) *grid.System {
		return with(newRadialSystem(0.01, grid.Load{MW: 100}, grid.Load{MW: 100}), change)
	}
	for name, c := range map[string]struct {
		system *grid.System
		shedMW []float64
		// These values are for the last bus.
		reactiveMW, injectedMvar, varValue float64
	}{
		"a weak line": {
			newRadialSystem(x, grid.Load{MW: 200}), []float64{0, 200 - 100*carried},
			200 - 100*carried, 100 * (v*v/x - math.Sqrt(e*e*v*v/(x*x)-4)), v * v / x / carried,
		},
		// The injection saves 100 MW at most, and the unit lacks the rest.
		"both causes": {
			with(newRadialSystem(x, grid.Load{MW: 250}), func(s *grid.System) { s.Units[0].CapacityMW = 200 }), []float64{0, 250 - 100*carried},
			200 - 100*carried, 100 * (v*v/x - math.Sqrt(e*e*v*v/(x*x)-4)), v * v / x / carried,
		},
		// The rating holds where the power enters, so r·(P/E)² of it is lost.
		"a resistive line at its rating": {system: with(newRadialSystem(0, grid.Load{MW: 80}), func(s *grid.System) {
			s.Lines[0].RPU, s.Lines[0].CapacityMW = 0.05, 50
		}), shedMW: []float64{0, 30 + 100*0.05*0.25/(e*e)}},
		"a rating that follows a series, against the line": {system: with(newRadialSystem(0.01, grid.Load{MW: 80}), func(s *grid.System) {
			l := &s.Lines[0]
			l.From, l.To, l.ReverseCapacity = 1, 0, grid.Series([]float64{0.06})
		}), shedMW: []float64{0, 20}},
		"the cheaper load is shed first": {system: twoTowns(func(s *grid.System) {
			s.Units[0].CapacityMW, s.Buses[1].CurtailmentCost, s.Buses[2].CurtailmentCost = 70, 1000, 9000
		}), shedMW: []float64{0, 100, 30}},
		"an interface": {system: twoTowns(func(s *grid.System) {
			s.Interfaces = []grid.Interface{{From: "c", To: "b", Lines: []int{1}, CapacityMW: 5, ReverseCapacityMW: 60}}
		}), shedMW: []float64{0, 0, 40}},
		"a link in an interface, to a condenser": {system: twoTowns(func(s *grid.System) {
			s.Lines[1].Controllable, s.Units = true, append(s.Units, grid.Unit{Bus: 2, Outages: grid.Perfect()})
			s.Interfaces = []grid.Interface{{From: "b", To: "c", Lines: []int{1}, CapacityMW: 25}}
		}), shedMW: []float64{0, 0, 75}},
		"no voltage source": {with(newRadialSystem(0.01, grid.Load{MW: 50, Mvar: 20}), func(s *grid.System) {
			s.Units[0].Renewable, s.Units[0].Bus, s.Lines = true, 1, nil
		}), []float64{0, 50}, 50, 20, 0},
	} {
		t.Run(name, func(t *testing.T) {
			const tolerance = 1e-3 // ten times what the solver rounds to zero
			b := newFixture(t, c.system, Options{VMinPU: v, VMaxPU: e, Remedy: Optimal})
			if b.evaluateWithout(); floats.Distance(b.outcome.NodeShedMW, c.shedMW, math.Inf(1)) > tolerance || b.outcome.Unsolved {
				t.Errorf("the outcome is %+v, expected %v MW shed", b.outcome, c.shedMW)
			}
			last := c.system.Buses[len(c.shedMW)-1].Name
			actual, expected := []float64{b.getMetric(last, EENSQ), b.getMetric(last, EVarS), b.getMetric(last, MvarWorth)}, []float64{c.reactiveMW, c.injectedMvar, c.varValue}
			if floats.Distance(actual, expected, math.Inf(1)) > tolerance {
				t.Errorf("the reactive cause, the injection and the marginal value are %v, expected %v", actual, expected)
			}
		})
	}
}

func findBus(s *grid.System, name string) *grid.Bus {
	return &s.Buses[slices.IndexFunc(s.Buses, func(b grid.Bus) bool { return b.Name == name })]
}

// Without its cable, bus 6 cannot carry its own reactor. The figures are those of the reference's SLSQP.
func TestCableOutageShedsOnlyReactorBus(t *testing.T) {
	for _, remedy := range []Remedy{ShedLoad, Optimal} {
		for switchable, expectedMW := range map[bool]float64{false: 136, true: 11.484} {
			s := readCase(t, "case24_ieee_rts")
			findBus(s, "6").ShuntSwitchable = switchable
			b := newFixture(t, s, Options{VMinPU: 0.9, Remedy: remedy})
			if b.evaluateWithout("L10"); math.Abs(b.outcome.ShedMW-expectedMW) > 1e-3 || b.outcome.Unsolved || b.getMetric("6", TrippedHours) != portable.Indicator(!switchable) {
				t.Errorf("remedy %d sheds %v MW, expected %v", remedy, b.outcome.ShedMW, expectedMW)
			}
		}
		// At a lower limit a flow exists, at the cost of much load elsewhere.
		for limitPU := 0.7; limitPU < 0.96; limitPU += 0.01 {
			b := newFixture(t, readCase(t, "case24_ieee_rts"), Options{VMinPU: limitPU, Remedy: remedy})
			if b.evaluateWithout("L10"); b.outcome.ShedMW > 136+1e-3 || b.outcome.Unsolved {
				t.Errorf("remedy %d sheds %v MW at %.2f pu", remedy, b.outcome.ShedMW, limitPU)
			}
		}
	}
}

func TestCapacitorOvervoltage(t *testing.T) {
	s := testsystems.AtPeak(testsystems.RBTS(t))
	s.Buses[5].ShuntMvar = 100
	b := newFixture(t, s, Options{VMinPU: 0.97})
	if b.evaluateWithout(); b.outcome.ShedMW != 0 || b.getMetric("6", OvervoltageHours) != 1 {
		t.Errorf("the steps give %+v", b.outcome)
	}
	b = newFixture(t, s, Options{VMinPU: 0.97, Remedy: Optimal})
	if b.evaluateWithout(); math.Abs(b.outcome.ShedMW-20) > 1e-9 || b.getMetric("6", TrippedHours) != 1 {
		t.Errorf("the optimum is %+v, expected bus 6 tripped", b.outcome)
	}
	// With the capacitor switched out, this is the reference's first state.
	s.Buses[5].ShuntSwitchable = true
	for _, remedy := range []Remedy{ShedLoad, Optimal} {
		b = newFixture(t, s, Options{VMinPU: 0.97, Remedy: remedy})
		if b.evaluateWithout(); math.Abs(b.outcome.ShedMW-0.7222) > 1e-3 {
			t.Errorf("remedy %d sheds %v MW, expected 0.7222", remedy, b.outcome.ShedMW)
		}
	}
}

func TestOptimalTripsMinimumLoad(t *testing.T) {
	// Each of two spurs ends in a reactor that makes the flow infeasible. Tripping the hub would remove both, but shed
	// more.
	s := newRadialSystem(0.1, grid.Load{MW: 50}, grid.Load{MW: 7}, grid.Load{MW: 9})
	s.Lines[2].From, s.Buses[2].ShuntMvar, s.Buses[3].ShuntMvar = 1, -300, -400
	b := newFixture(t, s, Options{VMinPU: 0.95, Remedy: Optimal})
	if b.evaluateWithout(); !floats.EqualApprox(b.outcome.NodeShedMW, []float64{0, 0, 7, 9}, 1e-9) || b.outcome.Unsolved {
		t.Errorf("the outcome is %+v", b.outcome)
	}
}

// The reference evaluates every combination of shunt states as a separate system.
func TestSwitchingMatchesExhaustiveSearch(t *testing.T) {
	rbts, options := testsystems.RBTS(t), Options{VMinPU: 0.97, Remedy: Optimal}
	testenv.CheckProperty(t, func(r *rapid.T) {
		s, out := scalePeakLoad(rbts, rapid.Float64Range(0.8, 1.1).Draw(r, "load")), rapid.SampledFrom([]string{"", "L1", "L2", "L5", "L8"}).Draw(r, "out")
		shunts := rapid.SliceOfN(rapid.IntRange(-15, 45), 3, 3).Draw(r, "shunts")
		minMW := math.Inf(1)
		for in := range 8 {
			for k, mvar := range shunts {
				s.Buses[3+k].ShuntMvar = float64(mvar * (in >> k & 1))
			}
			b := newFixture(t, s, options)
			b.evaluateWithout(out)
			minMW = min(minMW, b.outcome.ShedMW)
		}
		for k := range shunts {
			s.Buses[3+k].ShuntSwitchable = true
		}
		b := newFixture(t, s, options)
		if b.evaluateWithout(out); math.Abs(b.outcome.ShedMW-minMW) > relativeGap*minMW+100*absoluteGapPU || b.outcome.Unsolved {
			r.Fatalf("%v MW is shed, expected %v", b.outcome.ShedMW, minMW)
		}
	})
}

func TestSheddingMonotoneInGeneration(t *testing.T) {
	for _, system := range []*grid.System{testsystems.RBTS(t), testsystems.RTS79(t)} {
		testenv.CheckProperty(t, func(r *rapid.T) {
			s := scalePeakLoad(system, rapid.Float64Range(0.9, 1.3).Draw(r, "load"))
			mw, mvar := rapid.Float64Range(0, 300).Draw(r, "mw"), rapid.Float64Range(0, 100).Draw(r, "mvar")
			s.Units = append(s.Units, grid.Unit{
				Bus: rapid.IntRange(0, len(s.Buses)-1).Draw(r, "bus"), CapacityMW: mw, Outages: grid.OutageRate(0.5),
				HasQLimits: true, QMinMvar: -mvar, QMaxMvar: mvar,
			})
			b := newFixture(t, s, Options{VMinPU: 0.96, Remedy: Optimal})
			_, outages := drawStressedState(rand.New(rand.NewPCG(rapid.Uint64().Draw(r, "seed"), 0)), b.c)
			added := dispatch.Outage{Component: len(s.Units) - 1, State: 1}
			index, out := slices.BinarySearchFunc(outages, added, func(a, b dispatch.Outage) int { return a.Component - b.Component })
			if !out {
				outages = slices.Insert(outages, index, added)
			}
			b.evaluate(0, outages)
			beforeMW := b.outcome.ShedMW
			if b.evaluate(0, slices.Delete(outages, index, index+1)); b.outcome.ShedMW > beforeMW+1e-3 {
				r.Fatalf("the unit raises the shedding from %v to %v MW", beforeMW, b.outcome.ShedMW)
			}
		})
	}
}

func TestOptimalSolvesStressedStates(t *testing.T) {
	for name, states := range map[string]int{"case24_ieee_rts": 1000, "case300": 6} {
		s, options := readCase(t, name), Options{VMinPU: 0.92, Remedy: Optimal}
		b, rng, shortfallCount := newFixture(t, s, options), rand.New(rand.NewPCG(3, 3)), 0
		options.NoShortcuts = true
		for i := range states {
			_, outages := drawStressedState(rng, b.c)
			if b.evaluate(0, outages); b.outcome.Unsolved {
				t.Errorf("%s is not solved without %v", name, outages)
			}
			if shortfallCount += int(portable.Indicator(b.outcome.ShedMW > 0)); i%10 != 0 {
				continue
			}
			fresh := newFixture(t, s, options)
			if fresh.evaluate(0, outages); math.Abs(fresh.outcome.ShedMW-b.outcome.ShedMW) > 1e-9 {
				t.Errorf("%s without %v sheds %v MW, and %v on a new solver with no shortcuts", name, outages, b.outcome.ShedMW, fresh.outcome.ShedMW)
			}
		}
		if shortfallCount < states/10 {
			t.Errorf("only %d states of %s are short", shortfallCount, name)
		}
	}
}

func TestUnsolvedStateBounds(t *testing.T) {
	b := newFixture(t, testsystems.AtPeak(testsystems.RBTS(t)), Options{VMinPU: 0.97, Remedy: Optimal})
	b.optimiser = b.newOptimiser()
	b.optimiser.attempts = 0
	// Bus 6 is cut off, so its 20 MW are lost for certain.
	if b.evaluateWithout("L1", "L9"); !b.outcome.Unsolved || b.outcome.ShedMW != 185 || b.getMetric("", EENSUnsolved) != 165 || b.getMetric("", LOLEUnsolved) != 0 {
		t.Errorf("the outcome is %+v", b.outcome)
	}
	if b.evaluateWithout("L1"); b.getMetric("", EENSUnsolved) != 185 || b.getMetric("", LOLEUnsolved) != 1 {
		t.Errorf("the outcome is %+v", b.outcome)
	}
}

func TestOptimalDoesNotAllocate(t *testing.T) {
	b := newFixture(t, testsystems.AtPeak(testsystems.RTS79(t)), Options{VMinPU: 0.95, Remedy: Optimal})
	b.evaluateWithout("L10", "U400_1", "U400_2")
	if allocs := testing.AllocsPerRun(5, func() { b.Evaluate(b.state, b.outcome) }); allocs != 0 || b.outcome.ShedMW == 0 {
		t.Errorf("%v allocations to shed %v MW", allocs, b.outcome.ShedMW)
	}
}

// Unless a unit is moved, these states have low voltages, for which the steps alone shed most of the load.
func TestStepwiseBlackoutFallsBackToOptimal(t *testing.T) {
	for name, out := range map[string][]string{"case24_ieee_rts": {"L23", "L29"}, "case300": {"L5"}} {
		b := newFixture(t, readCase(t, name), Options{VMinPU: 0.9})
		if b.evaluateWithout(out...); b.outcome.ShedMW > 0.01*portable.Sum(b.state.LoadMW) || b.getMetric("", HandoverHours) != 1 {
			t.Errorf("%s sheds %v MW", name, b.outcome.ShedMW)
		}
	}
}
