package eda_test

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/headroom-ra/headroom/internal/analytic/copt"
	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/dispatch/dcflow"
	"github.com/headroom-ra/headroom/internal/dispatch/transport"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/simulation/eda"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/internal/simulation/snapshot"
	"github.com/headroom-ra/headroom/internal/testkit/testsystems"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newCopperPlateCase(s *grid.System) *dispatch.Case {
	return dispatch.NewCase(s, dispatch.CopperPlate(s))
}

func newDCCase(s *grid.System, ratingScale float64) *dispatch.Case {
	return dispatch.NewCase(s, must(dcflow.New(s, dcflow.Options{RatingScale: ratingScale})).Network())
}

func scaleLoads(s *grid.System, scale float64) *grid.System {
	s = s.Clone()
	for i := range s.Loads {
		s.Loads[i].MW *= scale
	}
	return s
}

func learnMixture(c *dispatch.Case, seed int64, o eda.Options) runner.Method {
	space := snapshot.NewModel(c, seed).NewSpace()
	return space.NewMixture(must(eda.Learn(context.Background(), space, o)).Mixture())
}

func runEstimates(m runner.Method, goal runner.Goal) []indices.Estimate {
	run := must(runner.Complete(context.Background(), m, goal))
	return run.Layout.Estimates(run.Sums)
}

func findEstimate(estimates []indices.Estimate, index string) indices.Estimate {
	e, _ := indices.Find(estimates, indices.System, "", index)
	return e
}

// The references come from HiGHS. Those of the RBTS omit rare states, which contribute up to 0.2%.
func TestCompositeValues(t *testing.T) {
	type reference struct{ value, stdError, omittedShare float64 }
	rts, rbts := testsystems.RTS79(t), testsystems.RBTS(t)
	for _, c := range []struct {
		name         string
		c            *dispatch.Case
		crudeSamples int64
		expected     map[string]reference
	}{
		{"RTS-79 at peak", newDCCase(testsystems.AtPeak(rts), 1), 5e5, map[string]reference{"lolp": {0.08459, 0.00002, 0}, "edns_mw": {14.696, 0.002, 0}}},
		{"RTS-79 at peak, ratings × 0.7", newDCCase(testsystems.AtPeak(rts), 0.7), 5e5, map[string]reference{"lolp": {0.11038, 0.00013, 0}, "edns_mw": {19.297, 0.012, 0}}},
		{"RBTS at peak", newDCCase(testsystems.AtPeak(rbts), 1), 2e6, map[string]reference{"lolp": {0.009760, 0, 0.002}, "edns_mw": {0.11997, 0, 0.002}}},
		{"RBTS", newDCCase(rbts, 1), 5e6, map[string]reference{"lole_hours": {11.083, 0, 0.002}, "eens_mwh": {132.64, 0, 0.002}}},
	} {
		for method, actual := range map[string][]indices.Estimate{
			"nsmcs":         runEstimates(snapshot.NewModel(c.c, 1), runner.Goal{Samples: c.crudeSamples}),
			"cross-entropy": runEstimates(learnMixture(c.c, 1, eda.Options{}), runner.Goal{Samples: 1e5}),
			"PBIL":          runEstimates(learnMixture(c.c, 1, eda.Options{Update: eda.PBIL}), runner.Goal{Samples: 1e5}),
		} {
			for index, expected := range c.expected {
				e := findEstimate(actual, index)
				t.Logf("%s by %s: %s = %g ± %g", c.name, method, index, e.Value, e.StdError)
				if math.Abs(e.Value-expected.value) > 4*math.Hypot(e.StdError, expected.stdError)+expected.omittedShare*expected.value || e.StdError > 0.02*expected.value {
					t.Errorf("%s by %s: %s = %g ± %g, expected %g", c.name, method, index, e.Value, e.StdError, expected.value)
				}
			}
		}
	}
}

// withWindFarm adds a farm with a fitted model and turbine outages, and forecast errors.
func withWindFarm(s *grid.System) *grid.System {
	s = s.Clone()
	s.LoadError = 0.03
	model := &grid.Model{Cells: []grid.Distribution{{Values: []float64{0, 0.3, 0.6, 1}, Probabilities: []float64{0.05, 0.35, 0.4, 0.2}}}}
	s.Units = append(s.Units, grid.Unit{
		Name: "wind", CapacityMW: 900, Renewable: true, ForecastError: 0.1,
		Profile: &grid.Profile{Model: model}, Outages: grid.NewGroupChain(30, grid.OutageRate(0.05)),
	})
	return s
}

// newRareFailureSystem returns a system with three failure modes, each of probability near 1e-6, and its exact
// indices. A town of 40 MW is fed by two lines, each out with probability 0.001. A city of 100 MW has a tie of 50 MW,
// and needs two of its five 30 MW units. The hub has twelve 50 MW units and 160 MW of load, so it can supply all three
// unless eight are out.
func newRareFailureSystem() (s *grid.System, expected []indices.Estimate) {
	s = &grid.System{
		Calendar: grid.Hourly(1), Buses: []grid.Bus{{Name: "city"}, {Name: "hub"}, {Name: "town"}},
		Loads: []grid.Load{{Bus: 0, MW: 100}, {Bus: 1, MW: 160}, {Bus: 2, MW: 40}},
	}
	for i := range 17 {
		unit := grid.Unit{Name: fmt.Sprint("G", i), Bus: 1, CapacityMW: 50, Outages: grid.OutageRate(0.13)}
		if i < 5 {
			unit.Bus, unit.CapacityMW, unit.Outages = 0, 30, grid.OutageRate(0.025)
		}
		s.Units = append(s.Units, unit)
	}
	for i, to := range []int{0, 2, 2} {
		s.Lines = append(s.Lines, grid.Line{
			Name: fmt.Sprint("L", i), From: 1, To: to, CapacityMW: 50, ReverseCapacityMW: 50,
			Outages: grid.OutageRate(0.001), XPU: 0.1,
		})
	}
	s.Lines[0].Outages = nil

	lolp, edns := indices.Estimate{Scope: indices.System, Index: "lolp"}, indices.Estimate{Scope: indices.System, Index: "edns_mw"}
	binomial := func(n, linesOut int, q float64) float64 {
		return math.Gamma(float64(n+1)) / math.Gamma(float64(linesOut+1)) / math.Gamma(float64(n-linesOut+1)) * math.Pow(q, float64(linesOut)) * math.Pow(1-q, float64(n-linesOut))
	}
	for state := range 6 * 13 * 2 {
		cityOut, hubOut, townMW, p := state%6, state/6%13, 40.0, 1-1e-6
		if state >= 6*13 {
			townMW, p = 0, 1e-6
		}
		p *= binomial(5, cityOut, 0.025) * binomial(12, hubOut, 0.13)
		cityDeficitMW, hubMW := 100-30*float64(5-cityOut), 50*float64(12-hubOut)
		shedMW := 40 - townMW + max(0, cityDeficitMW-50) + max(0, 160+townMW+min(cityDeficitMW, 50)-hubMW)
		if shedMW > 0 {
			lolp.Value, edns.Value = lolp.Value+p, edns.Value+p*shedMW
		}
	}
	return s, []indices.Estimate{lolp, edns}
}

func TestConfidenceIntervalCoverage(t *testing.T) {
	exact := func(s *grid.System) []indices.Estimate {
		return must(copt.Evaluate(t.Context(), s, copt.Options{})).Estimates
	}
	rts := testsystems.RTS79(t)
	rare, wind := scaleLoads(rts, 0.73), withWindFarm(scaleLoads(rts, 0.8))
	three, threeExpected := newRareFailureSystem()
	for _, c := range []struct {
		name     string
		c        *dispatch.Case
		expected []indices.Estimate
	}{
		{"RTS-79", newCopperPlateCase(rts), exact(rts)},
		{"RTS-79 with less load", newCopperPlateCase(rare), exact(rare)},
		{"wind and forecast errors", newCopperPlateCase(wind), exact(wind)},
		{"three rare causes on DC", newDCCase(three, 1), threeExpected},
	} {
		const seeds = 200
		covered, sum, variance := map[string]int{}, map[string]float64{}, map[string]float64{}
		for seed := range int64(seeds) {
			actual := runEstimates(learnMixture(c.c, seed, eda.Options{}), runner.Goal{Samples: 4096})
			for _, index := range []string{"lolp", "edns_mw"} {
				e := findEstimate(actual, index)
				sum[index], variance[index] = sum[index]+e.Value, variance[index]+e.StdError*e.StdError
				if math.Abs(e.Value-findEstimate(c.expected, index).Value) <= indices.Z95*e.StdError {
					covered[index]++
				}
			}
		}
		for index := range sum {
			expected, mean, stdError := findEstimate(c.expected, index).Value, sum[index]/seeds, math.Sqrt(variance[index])/seeds
			t.Logf("%s: %d of %d intervals cover %s = %g; the mean is %g ± %.2g%%", c.name, covered[index], seeds, index, expected, mean, 100*stdError/expected)
			// The count is binomial, with a mean of 190 and a standard deviation of 3.1.
			if covered[index] < 180 || covered[index] == seeds || math.Abs(mean-expected) > 4*stdError || stdError > 0.01*expected {
				t.Errorf("%s: %d intervals cover %s = %g, and the mean is %g ± %g", c.name, covered[index], index, expected, mean, stdError)
			}
		}
	}
}

func TestRareCausesOnTransport(t *testing.T) {
	s, expected := newRareFailureSystem()
	actual := runEstimates(learnMixture(dispatch.NewCase(s, must(transport.New(s, transport.OwnFirst))), 1, eda.Options{}), runner.Goal{Samples: 1e5})
	for _, exact := range expected {
		if e := findEstimate(actual, exact.Index); math.Abs(e.Value-exact.Value) > 4*e.StdError || e.StdError > 0.01*exact.Value {
			t.Errorf("%s = %g ± %g, expected %g", e.Index, e.Value, e.StdError, exact.Value)
		}
	}
}

// At low load, much of the risk is at four buses that are each fed by two lines.
func TestLearnFindsTwoLineCuts(t *testing.T) {
	c := newDCCase(scaleLoads(testsystems.RTS79(t), 0.73), 1)
	for seed := range int64(3) {
		parts := must(eda.Learn(t.Context(), snapshot.NewModel(c, seed).NewSpace(), eda.Options{})).Parts
		for _, cut := range []string{"L4 + L8", "L3 + L9", "L10 + L5", "L19 + L23"} {
			if !slices.ContainsFunc(parts, func(p eda.Part) bool { return p.Location == cut }) {
				t.Errorf("seed %d misses %s", seed, cut)
			}
		}
	}
}

// Two perfectly correlated farms equal one farm of twice the size, for which convolution is exact.
func TestLearnShiftsCopulaNormals(t *testing.T) {
	one := withWindFarm(scaleLoads(testsystems.RTS79(t), 0.8))
	farm := &one.Units[len(one.Units)-1]
	farm.Outages = grid.Perfect()
	expected := findEstimate(must(copt.Evaluate(t.Context(), one, copt.Options{})).Estimates, "eens_mwh").Value

	farm.CapacityMW /= 2
	two := one.Clone()
	two.Units = append(two.Units, *farm)
	two.Units[len(two.Units)-1].Name = "wind2"
	two.Copula = &grid.Copula{Assets: []string{"wind", "wind2"}, Factor: [][]float64{{1, 0}, {1, 0}}}
	space := snapshot.NewModel(newCopperPlateCase(two), 1).NewSpace()
	l := must(eda.Learn(t.Context(), space, eda.Options{}))
	if shift := l.Parts[0].Shifts[0]; shift > -1 {
		t.Errorf("the wind's normal has a mean of %g, expected well below 0", shift)
	}
	if actual := findEstimate(runEstimates(space.NewMixture(l.Mixture()), runner.Goal{Samples: 3e5}), "eens_mwh"); math.Abs(actual.Value-expected) > 4*actual.StdError || actual.StdError > 0.01*expected {
		t.Errorf("EENS = %g ± %g, expected %g", actual.Value, actual.StdError, expected)
	}
}

func TestLearnedProbabilitiesAreValid(t *testing.T) {
	for _, update := range []eda.Update{eda.CrossEntropy, eda.PBIL} {
		space := snapshot.NewModel(newDCCase(withWindFarm(testsystems.RTS79(t)), 0.6), 1).NewSpace()
		o := eda.Options{Update: update, Population: 500}
		l := must(eda.Learn(t.Context(), space, o))
		if repeated := must(eda.Learn(t.Context(), space, o)); !reflect.DeepEqual(l, repeated) {
			t.Error("learning twice gives different results")
		}
		var shares float64
		for _, part := range l.Parts {
			shares += part.Share
			for d, draw := range space.Draws {
				var total float64
				for i, p := range part.Probabilities[d] {
					if total += p; !(p > draw.Nominal[i]/50 && p < 0.99999) {
						t.Fatalf("%s: outcome %d of draw %d has probability %g, nominal %g", part.Cause, i, d, p, draw.Nominal[i])
					}
				}
				if math.Abs(total-1) > 1e-12 {
					t.Fatalf("%s: the probabilities of draw %d sum to %g", part.Cause, d, total)
				}
			}
		}
		if math.Abs(shares-1) > 1e-12 || !slices.ContainsFunc(l.Parts, func(p eda.Part) bool { return p.Cause == eda.Congestion }) {
			t.Errorf("the shares sum to %g, or congestion is not among the parts", shares)
		}
	}
}

func TestLearnOnDeterministicSystems(t *testing.T) {
	for name, c := range map[string]struct{ firmMW, loadMW, lolp float64 }{
		"never short": {100, 10, 0}, "no load": {100, 0, 0}, "always short": {0, 100, 1},
	} {
		s := &grid.System{
			Calendar: grid.Hourly(4), Buses: []grid.Bus{{}}, Loads: []grid.Load{{MW: c.loadMW}},
			Units: []grid.Unit{{Name: "firm", CapacityMW: c.firmMW, Outages: grid.Perfect()}, {Name: "lost", CapacityMW: 500, Outages: grid.OutageRate(1)}},
		}
		if actual := findEstimate(runEstimates(learnMixture(newCopperPlateCase(s), 1, eda.Options{}), runner.Goal{Samples: 1000}), "lolp"); !(math.Abs(actual.Value-c.lolp) < 1e-12) {
			t.Errorf("%s: LOLP = %g, expected %g", name, actual.Value, c.lolp)
		}
	}
}

// BenchmarkToCOV times a run to a COV of 1%, learning included.
func BenchmarkToCOV(b *testing.B) {
	rts := testsystems.RTS79(b)
	for name, c := range map[string]*dispatch.Case{
		"copper": newCopperPlateCase(rts), "copper, rare": newCopperPlateCase(scaleLoads(rts, 0.73)), "dc": newDCCase(rts, 1), "dc, rare": newDCCase(scaleLoads(rts, 0.73), 1),
	} {
		b.Run(name, func(b *testing.B) {
			var run *runner.Run
			for seed := int64(0); b.Loop(); seed++ {
				run = must(runner.Complete(b.Context(), learnMixture(c, seed, eda.Options{}), runner.Goal{Samples: 1e9, COV: 0.01}))
			}
			b.ReportMetric(float64(run.Sums.Samples), "states")
		})
	}
}

// A shortfall needs three of four units out, which crude sampling finds in four of a million states.
func ExampleLearn() {
	system := &grid.System{Calendar: grid.Hourly(1), Buses: []grid.Bus{{}}, Loads: []grid.Load{{MW: 150}}}
	for _, name := range []string{"A", "B", "C", "D"} {
		system.Units = append(system.Units, grid.Unit{Name: name, CapacityMW: 100, Outages: grid.OutageRate(0.01)})
	}
	ctx := context.Background()
	space := snapshot.NewModel(dispatch.NewCase(system, dispatch.CopperPlate(system)), 1).NewSpace()
	learned := must(eda.Learn(ctx, space, eda.Options{}))
	run := must(runner.Complete(ctx, space.NewMixture(learned.Mixture()), runner.Goal{Samples: 10_000}))
	fmt.Printf("LOLP %.0e\n", findEstimate(run.Layout.Estimates(run.Sums), "lolp").Value)
	// Output: LOLP 4e-06
}
