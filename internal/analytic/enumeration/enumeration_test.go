package enumeration

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/dispatch/dcflow"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/internal/testkit/testsystems"
)

func runEnumeration(t *testing.T, s *grid.System, network *dispatch.Network, options Options) *Result {
	t.Helper()
	plan, err := NewPlan(dispatch.NewCase(s, network), options)
	if err != nil {
		t.Fatal(err)
	}
	worker, parts := plan.NewWorker(), make([]*Part, plan.Chunks())
	for chunk := range parts {
		if parts[chunk], err = worker.Run(t.Context(), chunk); err != nil {
			t.Fatal(err)
		}
	}
	return plan.Finish(parts)
}

func newDCNetwork(t *testing.T, s *grid.System) *dispatch.Network {
	t.Helper()
	model, err := dcflow.New(s, dcflow.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return model.Network()
}

func (r *Result) findSystemBound(index string) Bound {
	return r.Bounds[slices.IndexFunc(r.Bounds, func(b Bound) bool { return b.Scope == indices.System && b.Index == index })]
}

func TestPublishedSystems(t *testing.T) {
	hourly := testsystems.RBTS(t)
	peak, rts := testsystems.AtPeak(hourly), testsystems.AtPeak(testsystems.RTS79(t))
	for name, c := range map[string]struct {
		system    *grid.System
		network   *dispatch.Network
		expected  map[string]float64
		tolerance float64
	}{
		// From a convolution in NumPy. The tolerance covers the digits shown and an omitted probability of 1e-7.
		"generation":     {hourly, dispatch.CopperPlate(hourly), map[string]float64{"lole_hours": 1.091560, "eens_mwh": 9.861351, "lole_peak_days": 0.146946}, 4e-6},
		"RTS-79 at peak": {rts, dispatch.CopperPlate(rts), map[string]float64{"lolp": 0.08457806, "edns_mw": 14.693678}, 1e-5},
		// By an enumeration with HiGHS, which left out a probability of 1.3e-6.
		"DC at peak": {peak, newDCNetwork(t, peak), map[string]float64{"lolp": 0.009760, "edns_mw": 0.11997}, 0.002},
		"DC hourly":  {hourly, newDCNetwork(t, hourly), map[string]float64{"lole_hours": 11.083, "eens_mwh": 132.64}, 0.002},
	} {
		t.Run(name, func(t *testing.T) {
			r := runEnumeration(t, c.system, c.network, Options{Order: AnyOrder})
			if r.Levels != r.Conditions || r.OmittedProbability > targetOmittedProbability {
				t.Errorf("%d levels stand for %d conditions, and %g is left out", r.Levels, r.Conditions, r.OmittedProbability)
			}
			for index, expected := range c.expected {
				actual := r.findSystemBound(index)
				if t.Log(actual); math.Abs(actual.Value/expected-1) > c.tolerance {
					t.Errorf("%s is %v, expected %v", index, actual.Value, expected)
				}
			}
		})
	}
}

func TestOrdersCountCombinations(t *testing.T) {
	s := testsystems.AtPeak(testsystems.RTS79(t))
	r := runEnumeration(t, s, newDCNetwork(t, s), Options{Order: 2})
	// There are 32 units and 38 lines.
	for order, expected := range []float64{1, 70, 70 * 69 / 2} {
		if o := r.Orders[order]; o.Contingencies != expected || o.Served+o.WithShortfall != expected {
			t.Errorf("order %d is %+v, expected %v contingencies", order, o, expected)
		}
	}
	if lolp := r.findSystemBound("lolp"); len(r.Orders) != 3 || lolp.Value > 0.08459 || lolp.Upper < 0.08459 || math.Abs(lolp.Upper-lolp.Value-r.OmittedProbability) > 1e-12 {
		t.Errorf("%d orders leave out %v and give %+v", len(r.Orders), r.OmittedProbability, lolp)
	}
}

func TestRiskFilterRetainsIslandingContingency(t *testing.T) {
	s := testsystems.AtPeak(testsystems.RBTS(t))
	// By hand, probability × severity is 1.0e-3 or more for the eight units of 20 MW and over,
	// and 9.1e-4 for L9, which cuts off bus 6. The next is 6.8e-4, for T10.
	r := runEnumeration(t, s, newDCNetwork(t, s), Options{Order: 1, MinRisk: 8e-4})
	if o := r.Orders[1]; o.Contingencies != 20 || o.Filtered != 11 || o.WithShortfall != 1 {
		t.Errorf("first order is %+v", o)
	}
	if len(r.Worst) != 1 || math.Abs(r.Worst[0].EENSMWh-r.Worst[0].Probability*20*8760) > 1e-9 {
		t.Errorf("the worst are %+v", r.Worst)
	}
}

func TestClusteredLevelsApproximateExactIndex(t *testing.T) {
	s := testsystems.RBTS(t)
	r := runEnumeration(t, s, dispatch.CopperPlate(s), Options{Order: AnyOrder, Levels: 100})
	// A level spans about 1 MW, and the risk falls by a tenth in 1 MW.
	if actual := r.findSystemBound("eens_mwh").Value; r.Levels != 100 || math.Abs(actual/9.861351-1) > 0.01 {
		t.Errorf("%d levels give %v MWh", r.Levels, actual)
	}
}

func randomSystem(t *rapid.T) *grid.System {
	const steps = 6
	series := func() *grid.Profile {
		year := rapid.SliceOfN(rapid.SampledFrom([]float64{0.25, 0.5, 1}), steps, steps)
		return &grid.Profile{Years: rapid.SliceOfN(year, 1, 2).Draw(t, "series")}
	}
	model := &grid.Profile{Model: &grid.Model{Cells: []grid.Distribution{
		{Values: []float64{0, 1}, Probabilities: []float64{0.4, 0.6}},
		{Values: []float64{0.2, 0.5, 0.9}, Probabilities: []float64{0.3, 0.3, 0.4}},
	}}}
	model.Model.CellOf[0][2] = 1
	chains := []*grid.Chain{
		grid.Perfect(), grid.OutageRate(0.1), grid.OutageRate(0.7), grid.OutageRate(1), grid.NewGroupChain(3, grid.OutageRate(0.4)),
		{Levels: []float64{1, 0.5, 0}, Probabilities: []float64{0.2, 0.7, 0.1}},
	}
	s := &grid.System{Calendar: grid.Hourly(steps), Buses: []grid.Bus{{Name: "a"}, {Name: "b"}}}
	s.Calendar.Weather = []grid.WeatherYear{{Weight: 0.25}, {Weight: 0.75}}
	s.LoadError = rapid.SampledFrom([]float64{0, 0.1}).Draw(t, "load error")
	s.Lines = []grid.Line{{To: 1, CapacityMW: 20, ReverseCapacityMW: 20, Outages: chains[1], XPU: 0.1}}
	shape := series()
	s.Loads = []grid.Load{{MW: 40, Profile: shape}, {Bus: 1, MW: 30, Profile: rapid.SampledFrom([]*grid.Profile{shape, nil}).Draw(t, "shape")}}
	for i := range rapid.IntRange(1, 5).Draw(t, "units") {
		u := grid.Unit{Name: string(rune('A' + i)), Bus: i % 2, CapacityMW: 30, Outages: rapid.SampledFrom(chains).Draw(t, "chain")}
		switch rapid.IntRange(0, 5).Draw(t, "kind") {
		case 0:
			u.Profile, u.Renewable = series(), true
		case 1:
			u.Profile, u.Renewable = model, true
		case 2:
			u.Maintenance = []grid.Span{{Start: 1, End: 3}}
		}
		s.Units = append(s.Units, u)
	}
	return s
}

// evaluateByBruteForce evaluates every state of every component, up to an order, in every step.
func evaluateByBruteForce(c *dispatch.Case, maxOrder int) (*indices.Layout, *indices.Sums) {
	resultLayout := c.NewResultLayout()
	resultLayout.Layout.Exact = true
	recorder, evaluator, state, out := resultLayout.NewRecorder(), c.Network.NewEvaluator(), c.NewState(), c.Network.NewOutcome()
	everyStep := func(outages []dispatch.Outage, probability float64) {
		for weather, year := range c.System.Calendar.Weather {
			for _, step := range c.Steps {
				draws := &grid.Distribution{Values: []float64{0}, Probabilities: []float64{1}}
				if len(c.Sources) > 0 {
					draws = c.Sources[0].Model.At(&c.System.Calendar, step)
				}
				for sigma, pSigma := range grid.ForecastSteps {
					for d, pDraw := range draws.Probabilities {
						at := dispatch.Conditions{Weather: weather, Step: step, LoadSigmas: sigma - 3, Draws: draws.Values[d : d+1]}
						c.Fill(state, &at, outages, nil)
						evaluator.Evaluate(state, out)
						recorder.Record(&at, out, probability*year.Weight*pSigma*pDraw)
					}
				}
			}
		}
	}
	var enumerate func(component, order int, outages []dispatch.Outage, probability float64)
	enumerate = func(component, order int, outages []dispatch.Outage, probability float64) {
		if order > maxOrder {
			return
		}
		if component == len(c.Components) {
			everyStep(outages, probability)
			return
		}
		for state, p := range c.Components[component].Chain.Probabilities {
			more := outages
			if state > 0 {
				more = append(slices.Clone(outages), dispatch.Outage{Component: component, State: state})
			}
			enumerate(component+1, order+countOutages(c, &c.Components[component], state), more, probability*p)
		}
	}
	enumerate(0, 0, nil, 1)
	recorder.EndSample(0)
	return resultLayout.Layout, recorder.Take(1)
}

func TestEnumerationMatchesBruteForce(t *testing.T) {
	testenv.CheckProperty(t, func(rt *rapid.T) {
		s := randomSystem(rt)
		network := dispatch.CopperPlate(s)
		if rapid.Bool().Draw(rt, "dc") {
			network = newDCNetwork(t, s)
		}
		order := rapid.SampledFrom([]int{0, 1, 2, 3, AnyOrder}).Draw(rt, "order")
		r := runEnumeration(t, s, network, Options{Order: order})
		_, expected := evaluateByBruteForce(dispatch.NewCase(s, network), order)
		for slot, sum := range expected.Sum {
			if math.Abs(r.Sums.Sum[slot]-sum) > 1e-9 {
				rt.Fatalf("slot %d is %v, expected %v", slot, r.Sums.Sum[slot], sum)
			}
		}
		layout, all := evaluateByBruteForce(dispatch.NewCase(s, network), AnyOrder)
		exact := layout.Estimates(all)
		for i, b := range r.Bounds {
			if exact[i].Value < b.Value-1e-6 || exact[i].Value > b.Upper+1e-6 {
				rt.Fatalf("%+v does not hold %v", b, exact[i].Value)
			}
		}
	})
}

func TestPlanRejectsUnsupportedSystems(t *testing.T) {
	for expected, change := range map[string]func(*grid.System){
		`storage "battery"`: func(s *grid.System) { s.Stores = []grid.Store{{Name: "battery", Kind: grid.Storage}} },
		"copula":            func(s *grid.System) { s.Copula = &grid.Copula{} },
		`unit "H20_1"`:      func(s *grid.System) { s.Units[0].Outages.OutageRate = s.Loads[0].Profile },
		"distinct conditions": func(s *grid.System) {
			s.Units[0].Profile = &grid.Profile{Model: &grid.Model{Cells: []grid.Distribution{{Values: make([]float64, 5000)}}}}
		},
	} {
		s := testsystems.RBTS(t)
		change(s)
		if _, err := NewPlan(dispatch.NewCase(s, dispatch.CopperPlate(s)), Options{}); err == nil || !strings.Contains(err.Error(), expected) {
			t.Errorf("got %v, expected an error about %s", err, expected)
		}
	}
}
