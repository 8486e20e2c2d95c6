package credit_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/analytic/copt"
	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/planning/credit"
	"github.com/headroom-ra/headroom/internal/simulation/sequential"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/internal/testkit/testsystems"
)

func newExactSearch(index string) credit.Search {
	cache := new(copt.Cache)
	return credit.Search{Evaluate: func(v credit.Variant) (credit.Reading, error) {
		s := v.BuildSystem()
		result, err := copt.Evaluate(context.Background(), s, copt.Options{SkipFrequency: true, Cache: cache})
		if err != nil {
			return credit.Reading{}, err
		}
		e, _ := indices.Find(result.Estimates, indices.System, "", index)
		return credit.Reading{Value: e.Value}, nil
	}}
}

func newSampledSearch(index string, seed, years int64) credit.Search {
	return credit.Search{Sampled: true, Evaluate: func(v credit.Variant) (credit.Reading, error) {
		s := v.BuildSystem()
		method := sequential.NewModel(dispatch.NewCase(s, dispatch.CopperPlate(s)), seed)
		run, err := method.NewWorker()(context.Background(), 0, years)
		if err != nil {
			return credit.Reading{}, err
		}
		e, _ := indices.Find(method.Layout().Estimates(run.Sums), indices.System, "", index)
		residuals := method.Layout().Residuals(run.Sums)
		i := slices.IndexFunc(residuals, func(r indices.Residuals) bool { return r.Index == index })
		return credit.Reading{Value: e.Value, StdError: e.StdError, Residuals: residuals[i].ByGroup}, nil
	}}
}

// newSmallSystem returns a system with the given hourly loads, and units with an unavailability of 0.1.
func newSmallSystem(loadsMW []float64, unitsMW ...float64) *grid.System {
	s := &grid.System{Calendar: grid.Hourly(len(loadsMW)), Buses: []grid.Bus{{}}, Loads: []grid.Load{{MW: 1, Profile: grid.Series(loadsMW)}}}
	for i, mw := range unitsMW {
		s.Units = append(s.Units, grid.Unit{Name: fmt.Sprint(i), CapacityMW: mw, Outages: grid.TwoState(0.02, 0.18)})
	}
	return s
}

func withUnit(s *grid.System, mw float64, outages *grid.Chain) *grid.System {
	s = s.Clone()
	s.Units = append(s.Units, grid.Unit{Name: "new", CapacityMW: mw, Outages: outages})
	return s
}

func computeCredits(t interface{ Fatal(...any) }, search credit.Search, base, system *grid.System) (elcc, efc credit.Estimate) {
	c := search.Compare(base, system, credit.Shares{base.Buses[0].Name: 1}, slices.Max(base.DemandMW(0, nil)))
	elcc, err := c.ELCC()
	if err != nil {
		t.Fatal(err)
	}
	if efc, err = c.EFC(); err != nil {
		t.Fatal(err)
	}
	return elcc, efc
}

// LOLP is a step function of the peak: 0.01 up to 100 MW, 0.19 up to 200 MW, and then 1.
func ExampleSearch_FindMaxPeak() {
	peak, _ := newExactSearch("lolp").FindMaxPeak(credit.Growth{System: newSmallSystem([]float64{150}, 100, 100), PeakMW: 150}, 0.05, 150)
	fmt.Printf("%v MW at a LOLP of %.2f\n", peak.MW, peak.Reading.Value)
	// Output: 100 MW at a LOLP of 0.01
}

// The values come from an independent convolution in NumPy.
func TestMaxPeakOfRTS79(t *testing.T) {
	growth := credit.Growth{System: testsystems.RTS79(t), PeakMW: 2850}
	for _, c := range []struct {
		index                       string
		target, expected, tolerance float64
	}{{"lole_hours", 2.4, 2652.90, 0.005}, {"lole_peak_days", 0.1, 2483.33, 0.005}, {"lolp", 0.02, 3405, 0}} {
		actual, err := newExactSearch(c.index).FindMaxPeak(growth, c.target, 2850)
		if err != nil || math.Abs(actual.MW-c.expected) > c.tolerance || actual.Reading.Value > c.target || actual.StdError() != 0 {
			t.Errorf("%s: got %+v at %v, %v; expected %v", c.index, actual.Estimate, actual.Reading.Value, err, c.expected)
		}
	}
}

func TestUnreachableTargets(t *testing.T) {
	for target, expected := range map[float64]error{0.05: credit.ErrAlwaysAbove, 1: credit.ErrNeverAbove} {
		if _, err := newExactSearch("lolp").FindMaxPeak(credit.Growth{System: newSmallSystem([]float64{50}, 100), PeakMW: 50}, target, 50); !errors.Is(err, expected) {
			t.Errorf("target %v: got %v, expected %v", target, err, expected)
		}
	}
}

func TestPerfectUnitCreditEqualsCapacity(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		tens := rapid.Map(rapid.IntRange(1, 8), func(n int) float64 { return 10 * float64(n) })
		base := newSmallSystem(append(rapid.SliceOfN(tens, 0, 3).Draw(t, "loads"), 5), rapid.SliceOfN(tens, 1, 4).Draw(t, "units")...)
		mw := float64(rapid.IntRange(0, 400).Draw(t, "quarters")) / 4
		system := withUnit(base, mw, grid.Perfect())
		for _, index := range []string{"lole_hours", "eens_mwh"} {
			if elcc, efc := computeCredits(t, newExactSearch(index), base, system); elcc.MW != mw || efc.MW != mw {
				t.Fatalf("by %s, ELCC is %v and EFC %v", index, elcc.MW, efc.MW)
			}
			if elcc, efc := computeCredits(t, newExactSearch(index), system, base); elcc.MW != -mw || efc.MW != -mw {
				t.Fatalf("by %s, retiring it has an ELCC of %v and an EFC of %v", index, elcc.MW, efc.MW)
			}
		}
	})
}

func TestSampledPerfectUnitCreditIsExact(t *testing.T) {
	base := testsystems.RBTS(t)
	for _, index := range []string{"lole_hours", "eens_mwh"} {
		elcc, efc := computeCredits(t, newSampledSearch(index, 1, 500), base, withUnit(base, 7.5, grid.Perfect()))
		if expected := (credit.Estimate{MW: 7.5, LowMW: 7.5, HighMW: 7.5}); elcc != expected || efc != expected {
			t.Errorf("by %s, ELCC is %+v and EFC %+v", index, elcc, efc)
		}
	}
}

// By hand. LOLP falls from 0.19 to 0.028, and jumps past either level after 50 MW. EDNS falls from 10.5 to 1.5 MW. 50
// MW more load makes it 2.9 and each further MW adds 0.271, while a perfect unit removes 0.19 for each of its first 50
// MW.
func TestUnitCreditMatchesHandCalculation(t *testing.T) {
	base := newSmallSystem([]float64{150}, 100, 100)
	for index, expected := range map[string][2]float64{"lolp": {50, 50}, "edns_mw": {50 + 7.6/0.271, 9 / 0.19}} {
		elcc, efc := computeCredits(t, newExactSearch(index), base, withUnit(base, 100, grid.OutageRate(0.1)))
		if math.Abs(elcc.MW-expected[0]) > 2e-5 || math.Abs(efc.MW-expected[1]) > 2e-5 {
			t.Errorf("by %s, ELCC is %v and EFC %v, expected %v", index, elcc.MW, efc.MW, expected)
		}
	}
}

// Of 150 intervals, 142.5 should cover the exact value, with a standard deviation of 2.7.
func TestConfidenceIntervalCoverage(t *testing.T) {
	const seeds, years = 150, 512
	var loadsMW []float64
	for hour := range 48 {
		loadsMW = append(loadsMW, 120+40*math.Sin(float64(hour)/3.7))
	}
	base := newSmallSystem(loadsMW, 50, 47, 41, 33, 21, 13)
	system, growth := withUnit(base, 30, grid.TwoState(0.05, 0.15)), credit.Growth{System: base, PeakMW: slices.Max(loadsMW)}
	for index, target := range map[string]float64{"lole_hours": 2, "eens_mwh": 30} {
		computeEstimates := func(search credit.Search) [3]credit.Estimate {
			elcc, efc := computeCredits(t, search, base, system)
			peak, err := search.FindMaxPeak(growth, target, 150)
			if err != nil {
				t.Fatal(err)
			}
			return [3]credit.Estimate{elcc, efc, peak.Estimate}
		}
		expected := computeEstimates(newExactSearch(index))
		var covered [3]int
		var squares, reported [3]float64
		for seed := range int64(seeds) {
			for i, f := range computeEstimates(newSampledSearch(index, seed, years)) {
				if f.LowMW <= expected[i].MW && expected[i].MW <= f.HighMW {
					covered[i]++
				}
				errorMW := f.MW - expected[i].MW
				squares[i], reported[i] = squares[i]+errorMW*errorMW, reported[i]+f.StdError()*f.StdError()
			}
		}
		for i, name := range []string{"ELCC", "EFC", "peak"} {
			ratio := math.Sqrt(reported[i] / squares[i])
			t.Logf("%s by %s: %d of %d covered; the error claimed is %.2f of that seen", name, index, covered[i], seeds, ratio)
			// LOLE is a step function, for which the interval's width does not correspond to a standard error.
			if covered[i] < 132 || index == "eens_mwh" && math.Abs(ratio-1) > 4/math.Sqrt(2*seeds) {
				t.Errorf("the intervals of %s by %s are wrong", name, index)
			}
		}
	}
}

func TestShares(t *testing.T) {
	base := &grid.System{Calendar: grid.Hourly(1), Buses: []grid.Bus{{Name: "a"}, {Name: "b"}}, Loads: []grid.Load{{MW: 1}, {Bus: 1, MW: 3}, {MW: 9, Fixed: true}}}
	stored, remote := base.Clone(), base.Clone()
	stored.Stores = []grid.Store{{Bus: 1, PowerMW: 5}}
	remote.Buses, remote.Units = append(remote.Buses, grid.Bus{Name: "c"}), []grid.Unit{{Bus: 2, CapacityMW: 5}}
	for name, c := range map[string]struct{ actual, expected credit.Shares }{
		"demand":    {credit.SharesByDemand(base, stored, func(*grid.Bus) bool { return true }), credit.Shares{"a": 0.25, "b": 0.75}},
		"resource":  {credit.SharesByCapacity(base, stored), credit.Shares{"b": 1}},
		"no change": {credit.SharesByCapacity(base, base), nil},
		"a new bus": {credit.SharesByCapacity(base, remote), nil},
	} {
		if !maps.Equal(c.actual, c.expected) {
			t.Errorf("%s: got %v, expected %v", name, c.actual, c.expected)
		}
	}
}
