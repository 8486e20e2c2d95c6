package dcflow_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/dispatch/dcflow"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/internal/simulation/sequential"
	"github.com/headroom-ra/headroom/internal/simulation/snapshot"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/internal/testkit/testsystems"
)

func newModel(tb testing.TB, s *grid.System, options dcflow.Options) *dcflow.Model {
	tb.Helper()
	m, err := dcflow.New(s, options)
	if err != nil {
		tb.Fatal(err)
	}
	return m
}

func evaluate(m *dcflow.Model, s *dispatch.State) *dispatch.Outcome {
	out := m.Network().NewOutcome()
	m.NewEvaluator().Evaluate(s, out)
	return out
}

func checkSameShed(t interface{ Fatalf(string, ...any) }, actual, expected *dispatch.Outcome) {
	if actual.Unsolved || math.Abs(actual.ShedMW-expected.ShedMW) > 1e-6 || expected.ShedMW > 0 && floats.Distance(actual.NodeShedMW, expected.NodeShedMW, math.Inf(1)) > 1e-5 {
		t.Fatalf("got %+v, expected %+v", actual, expected)
	}
}

// newState returns the state at peak load × scale with the given units and lines out.
func newState(s *grid.System, scale float64, unitOut, lineOut func(i int) bool) *dispatch.State {
	state := &dispatch.State{SupplyMW: make([]float64, len(s.Buses)), LoadMW: make([]float64, len(s.Buses))}
	for _, load := range s.Loads {
		state.LoadMW[load.Bus] += load.MW * scale
	}
	for i, unit := range s.Units {
		if unitOut(i) {
			state.UnitsOut = append(state.UnitsOut, dispatch.UnitState{Unit: i, State: 1})
		} else {
			state.SupplyMW[unit.Bus] += unit.CapacityMW
		}
	}
	for i := range s.Lines {
		if lineOut(i) {
			state.LinesOut = append(state.LinesOut, i)
		}
	}
	return state
}

func drawStates(s *grid.System, count int) []*dispatch.State {
	rng := rand.New(rand.NewPCG(1, 2))
	states := make([]*dispatch.State, count)
	for i := range states {
		states[i] = newState(s, 1,
			func(i int) bool { return rng.Float64() < s.Units[i].Outages.Probabilities[1] },
			func(i int) bool { return rng.Float64() < s.Lines[i].Outages.Probabilities[1] })
	}
	return states
}

func TestEvaluateMatchesHiGHS(t *testing.T) {
	systems := map[string]*grid.System{"rts79": testsystems.RTS79(t), "rbts": testsystems.RBTS(t)}
	for i, row := range testsystems.ReadRows(t, testenv.SharedPath(t, "reference/dc_states.csv")) {
		s := systems[row["system"]]
		units, lines := strings.Fields(row["units_out"]), strings.Fields(row["lines_out"])
		state := newState(s, row.ParseFloat(t, "load_scale"),
			func(i int) bool { return slices.Contains(units, s.Units[i].Name) },
			func(i int) bool { return slices.Contains(lines, s.Lines[i].Name) })
		options := dcflow.Options{RatingScale: row.ParseFloat(t, "rating_scale")}
		actual := evaluate(newModel(t, s, options), state)
		// The file has six decimals.
		if expected := row.ParseFloat(t, "curtailment_mw"); actual.Unsolved || math.Abs(actual.ShedMW-expected) > 1e-6 {
			t.Errorf("state %d sheds %.7f MW (unsolved: %t), expected %.6f", i+1, actual.ShedMW, actual.Unsolved, expected)
		}
		options.NoShortcuts = true
		slow := evaluate(newModel(t, s, options), state)
		checkSameShed(t, slow, actual)
		if !slices.EqualFunc(slow.Metrics, actual.Metrics, func(a, b dispatch.Metric) bool {
			return a.Measure == b.Measure && math.Abs(a.Value-b.Value) < 1e-6
		}) {
			t.Errorf("state %d has metrics %v without shortcuts, and %v with", i+1, slow.Metrics, actual.Metrics)
		}
	}
}

// newTriangleSystem has three equal lines, so two thirds of a transfer take the direct one.
func newTriangleSystem() *grid.System {
	s := &grid.System{BaseMVA: 100, Buses: []grid.Bus{{Name: "A"}, {Name: "B"}, {Name: "C"}}}
	for _, ends := range [][2]int{{0, 1}, {0, 2}, {1, 2}} {
		s.Lines = append(s.Lines, grid.Line{
			Name: s.Buses[ends[0]].Name + s.Buses[ends[1]].Name, From: ends[0], To: ends[1],
			CapacityMW: 60, ReverseCapacityMW: 60, Outages: grid.OutageRate(0.01),
			XPU: 0.1, TapRatio: 1,
		})
	}
	return s
}

func TestEvaluateMatchesHandCalculation(t *testing.T) {
	type metrics = map[string]float64
	network := func(mw float64, binding ...string) metrics {
		expected := metrics{" eens_network_mwh": mw, " lole_network_hours": 1}
		for _, line := range binding {
			expected[line+" binding_hours"], expected[line+" eens_binding_mwh"] = 1, mw
		}
		return expected
	}
	generation := func(mw float64) metrics { return metrics{" eens_generation_mwh": mw, " lole_generation_hours": 1} }
	for _, c := range []struct {
		name         string
		change       func(s *grid.System)
		options      dcflow.Options
		supply, load []float64
		linesOut     []int
		shed         []float64
		metrics      metrics
	}{
		{name: "a flow at its rating is served", supply: []float64{90, 0, 0}, load: []float64{0, 0, 90}},
		{name: "the direct line binds", supply: []float64{200, 0, 0}, load: []float64{0, 0, 120}, shed: []float64{0, 0, 30}, metrics: network(30, "AC")},
		{
			name: "ratings scale", options: dcflow.Options{RatingScale: 0.5},
			supply: []float64{200, 0, 0}, load: []float64{0, 0, 120}, shed: []float64{0, 0, 75}, metrics: network(75, "AC"),
		},
		{name: "too little supply is shared by load", supply: []float64{60, 0, 0}, load: []float64{0, 30, 60}, shed: []float64{0, 10, 20}, metrics: generation(30)},
		{
			name:   "the cheap load goes first",
			change: func(s *grid.System) { s.Buses[1].CurtailmentCost, s.Buses[2].CurtailmentCost = 1, 9 },
			supply: []float64{50, 0, 0}, load: []float64{0, 30, 60}, shed: []float64{0, 30, 10}, metrics: generation(40),
		},
		{
			// Even shares would send 65 MW along AC. Its limit is 2·C + B ≤ 180 with B + C = 100.
			name: "a line keeps shares from being even", supply: []float64{100, 0, 0}, load: []float64{0, 20, 380},
			shed: []float64{0, 0, 300}, metrics: generation(300),
		},
		{
			name: "an island serves itself", supply: []float64{200, 0, 10}, load: []float64{0, 20, 30}, linesOut: []int{1, 2},
			shed:    []float64{0, 0, 20},
			metrics: metrics{" eens_network_mwh": 20, " lole_network_hours": 1, "AC eens_while_out_mwh": 20, "BC eens_while_out_mwh": 20},
		},
		{
			name: "a link does not follow the angles", change: func(s *grid.System) { s.Lines[1].Controllable = true },
			supply: []float64{200, 0, 0}, load: []float64{0, 0, 130}, shed: []float64{0, 0, 10}, metrics: network(10, "AB", "AC", "BC"),
		},
		{
			name: "taps are left out unless asked for", change: func(s *grid.System) { s.Lines[1].TapRatio = 2 },
			supply: []float64{200, 0, 0}, load: []float64{0, 0, 120}, shed: []float64{0, 0, 30}, metrics: network(30, "AC"),
		},
		{
			name: "a tap evens the paths", change: func(s *grid.System) { s.Lines[1].TapRatio = 2 }, options: dcflow.Options{Transformers: true},
			supply: []float64{200, 0, 0}, load: []float64{0, 0, 120},
		},
		{
			// 0.03 rad around a loop of 0.3 pu takes 10 MW off AC, which leaves room for 15 MW more.
			name:   "a phase shift unloads its line",
			change: func(s *grid.System) { s.Lines[1].ShiftDeg = 0.03 * 180 / math.Pi }, options: dcflow.Options{Transformers: true},
			supply: []float64{200, 0, 0}, load: []float64{0, 0, 120}, shed: []float64{0, 0, 15}, metrics: network(15, "AC"),
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newTriangleSystem()
			if c.change != nil {
				c.change(s)
			}
			m := newModel(t, s, c.options)
			out := evaluate(m, &dispatch.State{SupplyMW: c.supply, LoadMW: c.load, LinesOut: c.linesOut})
			checkSameShed(t, out, &dispatch.Outcome{ShedMW: floats.Sum(c.shed), NodeShedMW: c.shed})
			actual := metrics{}
			for _, metric := range out.Metrics {
				measure := m.Network().Metrics[metric.Measure]
				actual[measure.Name+" "+measure.Index] = math.Round(metric.Value*1e6) / 1e6
			}
			if !maps.Equal(actual, c.metrics) {
				t.Errorf("metrics %v, expected %v", actual, c.metrics)
			}
		})
	}
}

func TestUnsolvedStateReportsShortfall(t *testing.T) {
	shifted := newTriangleSystem()
	shifted.Lines[0].ShiftDeg = 30 // drives 175 MW around the loop
	// With the parallel line out, the second AB cancels the path through C.
	resonant := newTriangleSystem()
	resonant.Lines = append(resonant.Lines, resonant.Lines[0])
	resonant.Lines[3].XPU = -0.2
	for s, expectedMW := range map[*grid.System]float64{shifted: 15, resonant: 10} {
		state := &dispatch.State{SupplyMW: []float64{100, 0, 0}, LoadMW: []float64{5, 0, 10}}
		if s == resonant {
			state.LinesOut = []int{0}
		}
		m := newModel(t, s, dcflow.Options{Transformers: true})
		if out := evaluate(m, state); !out.Unsolved || out.ShedMW != expectedMW || m.NewEvaluator().Serves(state) {
			t.Errorf("got %+v, expected %g MW unsolved", out, expectedMW)
		}
	}
}

func TestNewRejectsInvalidSystems(t *testing.T) {
	for expected, change := range map[string]func(s *grid.System){
		`line "AC" has no reactance`: func(s *grid.System) { s.Lines[1].XPU = 0 },
		"reactances cancel":          func(s *grid.System) { s.Lines[1].XPU = -0.2 },
		`bus "C" has load but no curtailment cost`: func(s *grid.System) {
			s.Buses[0].CurtailmentCost, s.Loads = 1, []grid.Load{{Bus: 2, MW: 1}}
		},
		"too wide": func(s *grid.System) { s.Buses[0].CurtailmentCost, s.Buses[1].CurtailmentCost = 1, 1e9 },
	} {
		s := newTriangleSystem()
		change(s)
		if _, err := dcflow.New(s, dcflow.Options{}); err == nil || !strings.Contains(err.Error(), expected) {
			t.Errorf("got %v, expected %q", err, expected)
		}
	}
}

func TestEvaluateDoesNotAllocate(t *testing.T) {
	s := testsystems.RTS79(t)
	states := drawStates(s, 500)
	for _, options := range []dcflow.Options{{RatingScale: 0.6}, {RatingScale: 0.6, NoShortcuts: true}} {
		m := newModel(t, s, options)
		e, out := m.NewEvaluator(), m.Network().NewOutcome()
		all := func() {
			for _, state := range states {
				e.Dispatch(state, out)
			}
			// The cache allocates as it fills, so it is given few states.
			for _, state := range states[:20] {
				e.Evaluate(state, out)
			}
		}
		all()
		all()
		if allocs := testing.AllocsPerRun(2, all); allocs > 0 {
			t.Errorf("%+v: %g allocations", options, allocs)
		}
	}
}

func BenchmarkRTS79(b *testing.B) {
	s := testsystems.RTS79(b)
	states := drawStates(s, 1<<12)
	for _, scale := range []float64{1, 0.7} {
		for _, layer := range []string{"cache", "dispatch", "simplex"} {
			b.Run(fmt.Sprint(layer, "/ratings=", scale), func(b *testing.B) {
				m := newModel(b, s, dcflow.Options{RatingScale: scale, NoShortcuts: layer == "simplex"})
				e, out := m.NewEvaluator(), m.Network().NewOutcome()
				for i := 0; b.Loop(); i++ {
					if state := states[i%len(states)]; layer == "cache" {
						e.Evaluate(state, out)
					} else {
						e.Dispatch(state, out)
					}
				}
			})
		}
	}
}

// Bus C needs 120 MW from bus A, and two thirds of that would take a line rated 60 MW.
func ExampleEvaluator_Dispatch() {
	model, err := dcflow.New(newTriangleSystem(), dcflow.Options{})
	if err != nil {
		panic(err)
	}
	out := model.Network().NewOutcome()
	state := &dispatch.State{SupplyMW: []float64{200, 0, 0}, LoadMW: []float64{0, 0, 120}}
	generationMW, flowMW := model.NewEvaluator().Dispatch(state, out)
	fmt.Printf("shed %.0f, generation %.0f, flows %.0f\n", out.NodeShedMW, generationMW, flowMW)
	// Output: shed [0 0 30], generation [90 0 0], flows [30 60 30]
}

func BenchmarkSampling(b *testing.B) {
	rts := testsystems.RTS79(b)
	for name, s := range map[string]*grid.System{"peak": testsystems.AtPeak(rts), "hourly": rts} {
		c := dispatch.NewCase(s, newModel(b, s, dcflow.Options{}).Network())
		for unit, method := range map[string]runner.Method{"state": snapshot.NewModel(c, 1), "year": sequential.NewModel(c, 1)} {
			b.Run(name+"/"+unit, func(b *testing.B) {
				if _, err := method.NewWorker()(b.Context(), 0, int64(b.N)); err != nil {
					b.Fatal(err)
				}
			})
		}
	}
}
