package credit

import (
	"errors"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// The index is smooth with a known error, so the solution and its interval have closed forms.
func TestNeedSolverConvergesInThreeReadings(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		solution, decay := rapid.Float64Range(-500, 1500).Draw(t, "answer"), rapid.Float64Range(30, 300).Draw(t, "decay")
		cov := rapid.Float64Range(0.01, 0.05).Draw(t, "cov")
		readings := 0
		ratioFunc := func(bias float64) RatioFunc {
			return func(mw float64) (Reading, error) {
				readings++
				value := math.Exp((solution-mw)/decay + bias)
				return Reading{Value: value, StdError: cov * math.Sqrt(value)}, nil
			}
		}
		s := NewCapacitySolver(3000, true)
		if err := s.EstimateStart(ratioFunc(rapid.Float64Range(-12, 12).Draw(t, "pilot's error") * cov)); err != nil {
			t.Fatal(err)
		}
		readings = 0
		f, err := s.Solve(ratioFunc(0))
		expected := Estimate{solution, solution - decay*math.Log(1+indices.Z95*cov), solution - decay*math.Log(1-indices.Z95*cov)}
		if err != nil || readings > 3 || max(math.Abs(f.MW-expected.MW), math.Abs(f.LowMW-expected.LowMW), math.Abs(f.HighMW-expected.HighMW)) > 0.03 { // three ticks
			t.Fatalf("%d readings gave %v, %v; expected %v", readings, f, err, expected)
		}
	})
}

func TestCountSolverMatchesLinearScan(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.SampledFrom([]float64{0, 0.01, 0.5, 1, 1.5, 40}), 2, 60).Draw(t, "values")
		slices.Sort(values)
		slices.Reverse(values)
		ratioFunc := func(count float64) (Reading, error) { return Reading{Value: values[int(count)]}, nil }
		s := NewCountSolver(len(values)-1, rapid.IntRange(1, 9).Draw(t, "stride"))
		if rapid.Bool().Draw(t, "pilot") && s.EstimateStart(ratioFunc) != nil {
			t.Fatal("the pilot failed")
		}
		f, err := s.Solve(ratioFunc)
		switch expected := slices.IndexFunc(values, func(v float64) bool { return v <= 1 }); {
		case expected < 0 && errors.Is(err, ErrAlwaysAbove), expected == 0 && errors.Is(err, ErrNeverAbove):
		case err != nil || f != Estimate{float64(expected), float64(expected), float64(expected)}:
			t.Fatalf("got %v, %v; expected %d", f, err, expected)
		}
	})
}
