package acnetwork

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/formats/matpower"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/internal/testkit/testsystems"
)

// fixture evaluates the states of one system.
type fixture struct {
	*evaluator
	c       *dispatch.Case
	state   *dispatch.State
	outcome *dispatch.Outcome
}

func newFixture(tb testing.TB, s *grid.System, options Options) *fixture {
	tb.Helper()
	network, err := New(s, options)
	if err != nil {
		tb.Fatal(err)
	}
	c := dispatch.NewCase(s, network)
	return &fixture{network.NewEvaluator().(*evaluator), c, c.NewState(), network.NewOutcome()}
}

func (b *fixture) evaluateWithout(names ...string) {
	var outages []dispatch.Outage
	for i, component := range b.c.Components {
		if slices.Contains(names, component.Name) {
			outages = append(outages, dispatch.Outage{Component: i, State: 1})
		}
	}
	b.evaluate(0, outages)
}

func (b *fixture) evaluate(step int, outages []dispatch.Outage) {
	b.c.Fill(b.state, &dispatch.Conditions{Step: step}, outages, nil)
	b.Evaluate(b.state, b.outcome)
}

// getMetric returns the outcome's value of an index for a bus, or for the system if bus is empty.
func (b *fixture) getMetric(bus, index string) float64 {
	for _, metric := range b.outcome.Metrics {
		if m := b.c.Network.Metrics[metric.Measure]; m.Name == bus && m.Index == index {
			return metric.Value
		}
	}
	return 0
}

func (b *fixture) getMetricByBus(index string) (values []float64) {
	for _, bus := range b.system.Buses {
		values = append(values, b.getMetric(bus.Name, index))
	}
	return values
}

// The expected values come from a separate program in SciPy, which takes every
// step of 1% and tries each combination of reactive limits with fsolve.
func TestRBTSAtPeak(t *testing.T) {
	none := make([]float64, 6)
	for name, c := range map[string]struct {
		out                      []string
		limitPU, activeMW        float64
		reactiveMW, injectedMvar []float64
	}{
		"intact":           {nil, 0.97, 0, []float64{0, 0, 0, 0, 0, 1.4}, []float64{0, 0, 0, 0, 0, 0.78}},
		"long line":        {[]string{"L2"}, 0.97, 0, []float64{0, 0, 5.95, 4.8, 2.8, 5.6}, []float64{0, 0, 4.125, 3.25, 2.08, 3.64}},
		"line L5 out":      {[]string{"L5"}, 0.97, 0, []float64{0, 0, 0, 0, 5.6, 9}, []float64{0, 0, 0, 0, 3.705, 5.655}},
		"lower limit":      {[]string{"L5"}, 0.9, 0, none, none},
		"bus 6 cut off":    {[]string{"L9"}, 0.97, 20, none, none},
		"both causes":      {[]string{"L1", "L9"}, 0.97, 20, []float64{0, 0, 6.8, 1.6, 3.8, 0}, []float64{0, 0, 4.4, 1.04, 2.6, 0}},
		"short for losses": {[]string{"H40", "T10", "H5_1"}, 0.97, 4.268518, none, none},
		"at a reactive limit": {
			[]string{"T40_1", "T20"}, 0.97, 11.431799,
			[]float64{0, 0, 9.569706, 4.128109, 4.128109, 7.318011}, []float64{0, 0, 6.45017, 2.805237, 2.805237, 4.573757},
		},
	} {
		t.Run(name, func(t *testing.T) {
			const tolerance = 2e-6 // the digits printed
			b := newFixture(t, testsystems.AtPeak(testsystems.RBTS(t)), Options{VMinPU: c.limitPU})
			b.evaluateWithout(c.out...)
			if actual := b.getMetric("", "eens_p_mwh"); math.Abs(actual-c.activeMW) > tolerance {
				t.Errorf("%v MW is shed for active power, expected %v", actual, c.activeMW)
			}
			if actual := b.getMetricByBus(EENSQ); !floats.EqualApprox(actual, c.reactiveMW, tolerance) {
				t.Errorf("%v MW is shed for voltage, expected %v", actual, c.reactiveMW)
			}
			if actual := b.getMetricByBus(EVarS); !floats.EqualApprox(actual, c.injectedMvar, tolerance) {
				t.Errorf("%v Mvar is injected, expected %v", actual, c.injectedMvar)
			}
		})
	}
}

func TestSingleStateMetrics(t *testing.T) {
	b := newFixture(t, testsystems.AtPeak(testsystems.RBTS(t)), Options{VMinPU: 0.97})
	b.evaluateWithout("L9")
	// The units fail 37.6 times a year and the other lines 20, and L9 is repaired 876 times.
	perHour := (37.6 + 20 + 876) / 8760
	for index, expected := range map[string]float64{"evns_p_mvarh": 6.5, "edlc_hours": 1, "elc_mw": 20 * perHour, "eqc_p_mvar": 6.5 * perHour} {
		if actual := b.getMetric("6", index); math.Abs(actual-expected) > 1e-12 {
			t.Errorf("%s is %v, expected %v", index, actual, expected)
		}
	}
}

// newRadialSystem returns a unit at 1 pu that feeds a chain of buses, each through a reactance of xPU.
func newRadialSystem(xPU float64, loads ...grid.Load) *grid.System {
	s := &grid.System{
		Calendar: grid.Hourly(1), BaseMVA: 100, Buses: []grid.Bus{{Name: "a"}},
		Units: []grid.Unit{{Name: "unit", CapacityMW: 1000, Outages: grid.Perfect()}},
	}
	for i, load := range loads {
		load.Bus = i + 1
		s.Buses, s.Loads = append(s.Buses, grid.Bus{Name: string(rune('b' + i))}), append(s.Loads, load)
		s.Lines = append(s.Lines, grid.Line{
			From: i, To: i + 1, CapacityMW: 1000, ReverseCapacityMW: 1000, XPU: xPU, TapRatio: 1,
		})
	}
	return s
}

// With no resistance, a bus at V takes P = V·sin θ/X and Q = (V·cos θ − V²)/X.
func TestStepwiseMatchesHandCalculation(t *testing.T) {
	limited := newRadialSystem(0.001, grid.Load{MW: 100, Mvar: 50})
	limited.Units[0].UnitElectrical = grid.UnitElectrical{HasQLimits: true, QMaxMvar: 30}
	inverterOnly := newRadialSystem(0.1, grid.Load{MW: 100})
	inverterOnly.Units[0].Renewable = true
	for name, c := range map[string]struct {
		system            *grid.System
		options           Options
		shedMW            []float64
		minMvar           float64
		diverged, unfixed bool
	}{
		// The transfer limit is 125 MW, and 98.07 MW at 0.9 pu. Serving 200 MW needs X·P² − 1/4X = 97.5 Mvar.
		"collapse":           {newRadialSystem(0.4, grid.Load{MW: 200}), Options{VMinPU: 0.9}, []float64{0, 102}, 97.5, true, false},
		"collapse, injected": {newRadialSystem(0.4, grid.Load{MW: 200}), Options{VMinPU: 0.9, Remedy: InjectVars}, []float64{0, 0}, 97.5, true, false},
		// An injection could carry 600 MW only at 2.4 pu.
		"beyond injection": {newRadialSystem(0.4, grid.Load{MW: 600}), Options{VMinPU: 0.9, Remedy: InjectVars}, []float64{0, 504}, 0, true, true},
		// The limit is below the nose of the curve, at 0.707 pu.
		"collapse above the voltage limit": {newRadialSystem(0.4, grid.Load{MW: 200}), Options{VMinPU: 0.6}, []float64{0, 76}, 0, true, true},
		// The unit's 30 Mvar, less 0.04 for the line, carries 59% of the load.
		"reactive deficit":  {limited, Options{VMinPU: 0.9}, []float64{0, 41}, 20.12, false, false},
		"no voltage source": {inverterOnly, Options{VMinPU: 0.9}, []float64{0, 100}, 0, false, true},
	} {
		t.Run(name, func(t *testing.T) {
			b := newFixture(t, c.system, c.options)
			b.evaluateWithout()
			if !floats.EqualApprox(b.outcome.NodeShedMW, c.shedMW, 1e-9) || b.outcome.Unsolved {
				t.Errorf("the outcome is %+v, expected %v MW shed", b.outcome, c.shedMW)
			}
			// An injection ends within one step, of 0.5 Mvar at most, of what is needed.
			if actual := b.getMetric("", EVarS); !c.unfixed && (actual < c.minMvar-1e-6 || actual > c.minMvar+0.5) {
				t.Errorf("%v Mvar is injected, expected %v", actual, c.minMvar)
			}
			if diverged := b.getMetric("", NonconvergenceHours) == 1; diverged != c.diverged {
				t.Errorf("diverged is %v", diverged)
			}
		})
	}
}

func TestShedLoadTargetsNearestBus(t *testing.T) {
	// A tap keeps the last bus, which has no load, at 1/1.08 of its neighbour's voltage.
	s := newRadialSystem(0.1, grid.Load{Mvar: 1, MW: 1e-3}, grid.Load{Mvar: 20, MW: 1e-3}, grid.Load{})
	s.Lines[2].TapRatio = 1.08
	b := newFixture(t, s, Options{VMinPU: 0.91})
	b.evaluateWithout()
	if shed := b.getMetricByBus("evns_q_mvarh"); shed[1] != 0 || shed[2] <= 0 || shed[2] >= 20 {
		t.Errorf("%v Mvar is shed", shed)
	}
}

func TestInfeasibleBusTripped(t *testing.T) {
	// The capacitor resonates with the line, so there is no solution even at no load.
	s := newRadialSystem(0.1, grid.Load{MW: 10})
	s.Buses[1].ShuntMvar = 1000
	b := newFixture(t, s, Options{VMinPU: 0.9})
	if b.evaluateWithout(); b.outcome.Unsolved || b.outcome.ShedMW != 10 || b.getMetric("b", TrippedHours) != 1 || b.getMetric("", NonconvergenceHours) != 1 {
		t.Errorf("the outcome is %+v", b.outcome)
	}
}

func TestLinkSuppliesIsland(t *testing.T) {
	// Bus b has only a condenser, which is all that an island fed by a link needs.
	s := newRadialSystem(0.1, grid.Load{MW: 50, Mvar: 10})
	s.Lines[0].Controllable, s.Lines[0].CapacityMW = true, 30
	s.Units = append(s.Units, grid.Unit{Bus: 1, Outages: grid.Perfect()})
	b := newFixture(t, s, Options{VMinPU: 0.9})
	if b.evaluateWithout(); math.Abs(b.outcome.ShedMW-20) > 1e-6 || b.getMetric("", EENSQ) != 0 {
		t.Errorf("the outcome is %+v", b.outcome)
	}
}

// MATPOWER solves this case with no voltage below 0.92 pu, but it collapses if its units run in proportion to their capacity.
func TestDispatchFollowsSetPoints(t *testing.T) {
	c, err := matpower.Read(testenv.SharedPath(t, "data/matpower/case300.m"), "case300")
	if err != nil {
		t.Fatal(err)
	}
	s := c.System()
	for i := range s.Units {
		s.Units[i].Outages = grid.Perfect()
	}
	b := newFixture(t, s, Options{VMinPU: 0.9})
	if b.evaluateWithout(); len(b.outcome.Metrics) > 0 {
		t.Errorf("%v MW is shed with nothing out", b.outcome.ShedMW)
	}
}

// drawStressedState draws a step, and outages at several times their real probability.
func drawStressedState(rng *rand.Rand, c *dispatch.Case) (step int, outages []dispatch.Outage) {
	for i := range c.Components {
		if rng.Float64() < 0.06 {
			outages = append(outages, dispatch.Outage{Component: i, State: 1})
		}
	}
	return rng.IntN(c.System.Calendar.Steps), outages
}

func TestStepwiseMatchesSingleStepReference(t *testing.T) {
	for _, s := range []*grid.System{testsystems.RBTS(t), testsystems.RTS79(t)} {
		const states = 1500
		options := Options{VMinPU: 0.95}
		b, reference, rng := newFixture(t, s, options), newFixture(t, s, options), rand.New(rand.NewPCG(8, 8))
		reference.stepwise.singleSteps = true
		var remedied, differ, diverged, unsolved int
		for i := range states {
			step, outages := drawStressedState(rng, b.c)
			b.evaluate(step, outages)
			if reference.evaluate(step, outages); !floats.EqualApprox(b.getMetricByBus(EENSQ), reference.getMetricByBus(EENSQ), 1e-5) || !floats.EqualApprox(b.getMetricByBus(EVarS), reference.getMetricByBus(EVarS), 1e-5) {
				differ++
			}
			remedied += int(portable.Indicator(b.getMetric("", EENSQ) > 0))
			diverged += int(b.getMetric("", NonconvergenceHours))
			unsolved += int(portable.Indicator(b.outcome.Unsolved))

			active := b.c.Network.NewOutcome()
			if b.active.Evaluate(b.state, active); b.getMetric("", "eens_p_mwh") < active.ShedMW-1e-6 {
				t.Fatalf("AC sheds less than DC without %v", outages)
			}
			if i%20 == 0 {
				fresh := newFixture(t, s, options)
				if fresh.evaluate(step, outages); !slices.Equal(fresh.outcome.Metrics, b.outcome.Metrics) {
					t.Fatalf("the outcome without %v depends on earlier evaluations", outages)
				}
			}
		}
		t.Logf("%d states were remedied, %d diverged and %d were not solved", remedied, diverged, unsolved)
		if remedied < 20 || differ > 0 || diverged == 0 || unsolved > 0 {
			t.Errorf("of %d states that were remedied, %d differ from taking every step", remedied, differ)
		}
	}
}

func TestEvaluateDoesNotAllocate(t *testing.T) {
	b := newFixture(t, testsystems.AtPeak(testsystems.RBTS(t)), Options{VMinPU: 0.97})
	b.evaluateWithout("L1", "L6", "L9")
	if allocs := testing.AllocsPerRun(5, func() { b.Evaluate(b.state, b.outcome) }); allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func TestNewRejectsSetPointBelowLimit(t *testing.T) {
	if _, err := New(newRadialSystem(0.1), Options{VMinPU: 1.01}); err == nil || !strings.Contains(err.Error(), `holds bus "a" at 1 pu`) {
		t.Errorf("got %v", err)
	}
}

func TestRankSites(t *testing.T) {
	bus := func(name, index string, value float64) indices.Estimate {
		return indices.Estimate{Scope: indices.Bus, Name: name, Index: index, Value: value}
	}
	actual := RankSites([]indices.Estimate{{Scope: indices.System, Index: EVarS, Value: 9}, bus("a", EVarS, 3), bus("b", EVarS, 6), bus("b", VarShortageHours, 4)})
	if expected := []Site{{"b", 6, 4, 0, nil}, {"a", 3, 0, 0, nil}}; !reflect.DeepEqual(actual, expected) || actual[0].MeanMvar() != 1.5 {
		t.Errorf("got %v", actual)
	}
}

func BenchmarkEvaluate(b *testing.B) {
	for name, s := range map[string]*grid.System{"rbts": testsystems.RBTS(b), "rts79": testsystems.RTS79(b)} {
		b.Run(name, func(b *testing.B) {
			states, step := newFixture(b, s, Options{VMinPU: 0.95}), 0
			for b.Loop() {
				step = (step + 1) % s.Calendar.Steps
				states.evaluate(step, []dispatch.Outage{{Component: step % len(states.c.Components), State: 1}})
			}
		})
	}
}
