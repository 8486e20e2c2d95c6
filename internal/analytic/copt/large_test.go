package copt_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/internal/analytic/copt"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/random"
	"github.com/headroom-ra/headroom/internal/testkit/testsystems"
)

// newIrregularSystem returns n units whose capacities have no common divisor, with a constant load of 85% of their
// total.
func newIrregularSystem(n int) *grid.System {
	s, stream := &grid.System{Calendar: grid.Hourly(1), Loads: []grid.Load{{}}}, random.NewKey(5).Stream(0)
	for range n {
		u := grid.Unit{CapacityMW: 20 + 300*stream.Float64(), Outages: grid.OutageRate(0.1)}
		s.Units, s.Loads[0].MW = append(s.Units, u), s.Loads[0].MW+0.85*u.CapacityMW
	}
	return s
}

func checkRounded(t *testing.T, result *copt.Result, expected referenceIndices, width float64) {
	t.Helper()
	r, lole, eens := result.Rounding, findValue(result.Estimates, "lole_hours"), findValue(result.Estimates, "eens_mwh")
	if r == nil {
		t.Fatal("rounded in silence, or not at all")
	}
	const epsilon = 1e-12 // the LOLE bounds may be equal up to floating-point error
	if !(r.LOLEHours[0] <= expected.lole+epsilon && expected.lole-epsilon <= r.LOLEHours[1] && r.EENSMWh[0] <= expected.eens && expected.eens <= r.EENSMWh[1]) {
		t.Errorf("%+v leaves out %+v", r, expected)
	}
	if r.LOLEHours[1]-r.LOLEHours[0] > width*expected.lole || math.Abs(lole/expected.lole-1) > width/10 || math.Abs(eens/expected.eens-1) > width/100 {
		t.Errorf("got %v and %v within %+v, which is too far from %+v", lole, eens, r, expected)
	}
}

// enumerateOutages adds the indices of one step of a [newIrregularSystem] to sum. It uses pairwise summation, because
// a running sum of millions of states loses precision.
func enumerateOutages(s *grid.System, step int, sum *referenceIndices) {
	var list func(unit int, deficitMW float64) referenceIndices
	list = func(unit int, deficitMW float64) (y referenceIndices) {
		if unit == len(s.Units) {
			y.add(1, deficitMW)
			return y
		}
		up, out := list(unit+1, deficitMW-s.Units[unit].CapacityMW*s.Units[unit].Profile.Mean(&s.Calendar, 0, step)), list(unit+1, deficitMW)
		return referenceIndices{0.9*up.lole + 0.1*out.lole, 0.9*up.eens + 0.1*out.eens}
	}
	y := list(0, s.Loads[0].MW)
	sum.lole, sum.eens = sum.lole+y.lole, sum.eens+y.eens
}

func TestRoundedTableBoundsExactIndices(t *testing.T) {
	s := newIrregularSystem(23)
	var expected referenceIndices
	enumerateOutages(s, 0, &expected)
	checkRounded(t, mustEvaluate(t, s), expected, 0.005)
}

// newFittedProfile returns a model with valueCount values in each hour of the day.
func newFittedProfile(valueCount int, lowest float64) *grid.Profile {
	model := &grid.Model{}
	for hour := range 24 {
		var d grid.Distribution
		for i := range valueCount {
			x := math.Pow(float64(i)/float64(valueCount-1), 1+float64(hour)/7+lowest)
			d.Values, d.Probabilities = append(d.Values, lowest+(1-lowest)*x), append(d.Probabilities, 1/float64(valueCount))
		}
		model.Cells = append(model.Cells, d)
		for month := range 12 {
			model.CellOf[month][hour] = hour
		}
	}
	return &grid.Profile{Model: model}
}

func newSystemWithModels(tb testing.TB, values int) *grid.System {
	s := testsystems.RTS79(tb)
	s.Units = append(s.Units,
		grid.Unit{Name: "pv", CapacityMW: 301, Profile: newFittedProfile(values, 0), Outages: grid.Perfect()},
		grid.Unit{Name: "wind", CapacityMW: 477, Profile: newFittedProfile(values, 0.01), Outages: grid.Perfect()})
	return s
}

func TestBinnedModelsApproximateExactConvolution(t *testing.T) {
	// One day is within the budget for exact convolution; 364 copies of it are not.
	year := testsystems.AtPeak(newSystemWithModels(t, 200))
	day := year.Clone()
	year.Calendar, day.Calendar = grid.Hourly(364*24), grid.Hourly(24)
	exact := mustEvaluate(t, day)
	if exact.Rounding != nil {
		t.Fatalf("rounded: %+v", exact.Rounding)
	}
	merged := mustEvaluate(t, year)
	if merged.Rounding == nil || !merged.Rounding.ModelsOnly {
		t.Fatalf("the rounding is %+v", merged.Rounding)
	}
	for _, index := range []string{"lolp", "edns_mw"} {
		if actual, expected := findValue(merged.Estimates, index), findValue(exact.Estimates, index); math.Abs(actual/expected-1) > 5e-4 {
			t.Errorf("%s = %v, expected %v", index, actual, expected)
		}
	}
}

func TestBinnedSeriesBoundExactIndices(t *testing.T) {
	s := newIrregularSystem(20)
	s.Calendar = grid.Hourly(13)
	var expected referenceIndices
	for i := range s.Units {
		ratings := make([]float64, s.Calendar.Steps)
		for step := range ratings {
			ratings[step] = 0.97 + 0.03*math.Sin(float64(step*(i+1)))
		}
		s.Units[i].Profile = grid.Series(ratings)
	}
	for step := range s.Calendar.Steps {
		enumerateOutages(s, step, &expected)
	}
	checkRounded(t, mustEvaluate(t, s), expected, 0.005)
}

func TestWideCapacityRangeIsExact(t *testing.T) {
	s := &grid.System{Calendar: grid.Hourly(1), Loads: []grid.Load{{MW: 1.0015}}}
	for _, mw := range []float64{0.001, 1.001, 1e12} {
		s.Units = append(s.Units, grid.Unit{CapacityMW: mw, Outages: grid.OutageRate(0.5)})
	}
	if result := mustEvaluate(t, s); findValue(result.Estimates, "lolp") != 0.375 || result.Rounding != nil {
		t.Errorf("got %+v, expected an exact lolp of 3/8", result)
	}
}

func TestMonthlyIndicesSumToAnnual(t *testing.T) {
	var lole float64
	for _, months := range [][]int{{1, 2, 12}, {3, 4, 5, 6, 7, 8, 9, 10, 11}} {
		s := testsystems.RBTS(t)
		s.Calendar.Months = months
		lole += findValue(mustEvaluate(t, s).Estimates, "lole_hours")
	}
	if math.Abs(lole-1.091560) > 5e-7 {
		t.Errorf("the seasons add up to %v hours", lole)
	}
	unsupplied := &grid.System{Calendar: grid.Hourly(8760), Loads: []grid.Load{{MW: 1}}}
	unsupplied.Calendar.Months = []int{1, 2, 12}
	checkDigits(t, mustEvaluate(t, unsupplied).Estimates, referenceValue{"lolf", 2, 9}, referenceValue{"lolp", 1, 9}, referenceValue{"lole_peak_days", 90, 9})
}

func TestEvaluateRejectsUnsupportedSystems(t *testing.T) {
	for expected, s := range map[string]*grid.System{
		`storage "battery"`:  {Stores: []grid.Store{{Name: "battery", Kind: grid.Storage}}},
		"use nsmcs":          {Copula: &grid.Copula{Assets: []string{"wind"}}},
		`"G1" has no outage`: {Units: []grid.Unit{{Name: "G1"}}},
	} {
		s.Calendar = grid.Hourly(1)
		if _, err := copt.Evaluate(t.Context(), s, copt.Options{}); err == nil || !strings.Contains(err.Error(), expected) {
			t.Errorf("got %v, expected %s", err, expected)
		}
	}
}

// replicateSystem returns n copies of base, with each capacity perturbed by up to 10% and rounded to the given
// decimals.
func replicateSystem(tb testing.TB, base *grid.System, n, decimals int) *grid.System {
	tb.Helper()
	s, stream := base.Clone(), random.NewKey(6).Stream(0)
	s.Units = nil
	for range n {
		for _, u := range base.Units {
			u.CapacityMW = math.Round(u.CapacityMW*(0.9+0.2*stream.Float64())*math.Pow10(decimals)) / math.Pow10(decimals)
			s.Units = append(s.Units, u)
		}
	}
	for i := range s.Loads {
		s.Loads[i].MW *= 1.11 * float64(n)
	}
	return s
}

func BenchmarkEvaluate(b *testing.B) {
	fittedLoad, hourlyRates := newSystemWithModels(b, 256), testsystems.RTS79(b)
	fittedLoad.Loads = []grid.Load{{MW: 2850, Profile: newFittedProfile(256, 0.4)}}
	for i := range hourlyRates.Units {
		rates := make([]float64, 8736)
		for step := range rates {
			rates[step] = 0.05 + 0.02*math.Sin(float64(step+i))
		}
		hourlyRates.Units[i].Outages.OutageRate = grid.Series(rates)
	}
	systems := map[string]*grid.System{
		"RTS-79": testsystems.RTS79(b), "maintenance": newMaintenanceSystem(b), "two models": newSystemWithModels(b, 256), "three models": fittedLoad,
		"hourly rates": hourlyRates, "3008 maintained": replicateSystem(b, newMaintenanceSystem(b), 94, 0),
	}
	for _, decimals := range []int{0, 1, 5} {
		systems[fmt.Sprint("3008 to ", decimals, " decimals")] = replicateSystem(b, testsystems.RTS79(b), 94, decimals)
	}
	for name, s := range systems {
		b.Run(name, func(b *testing.B) {
			var result *copt.Result
			for b.Loop() {
				result = mustEvaluate(b, s)
			}
			b.Log(findValue(result.Estimates, "lole_hours"), result.Rounding, result.NoFrequency)
		})
	}
}
