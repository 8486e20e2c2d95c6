package copt_test

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/headroom-ra/headroom/internal/analytic/copt"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/internal/testkit/testsystems"
)

func mustEvaluate(tb testing.TB, s *grid.System) *copt.Result {
	tb.Helper()
	result, err := copt.Evaluate(tb.Context(), s, copt.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	return result
}

// findValue returns the value of index, or NaN if it is missing.
func findValue(estimates []indices.Estimate, index string) float64 {
	for _, e := range estimates {
		if e.Index == index {
			return e.Value
		}
	}
	return math.NaN()
}

// referenceValue is an expected index value with its number of known decimals.
type referenceValue struct {
	index    string
	value    float64
	decimals int
}

func checkDigits(t *testing.T, estimates []indices.Estimate, expected ...referenceValue) {
	t.Helper()
	for _, w := range expected {
		if actual := findValue(estimates, w.index); !(math.Abs(actual-w.value) <= 0.5*math.Pow10(-w.decimals)) {
			t.Errorf("%s = %.10g, expected %v", w.index, actual, w.value)
		}
	}
}

func newDeratedSystem(tb testing.TB) *grid.System {
	s := testsystems.RTS79(tb)
	for i := range s.Units {
		switch u, levels := &s.Units[i], []float64{1, 0.5, 0}; u.CapacityMW {
		case 400:
			u.Outages = &grid.Chain{Levels: levels, Probabilities: []float64{11. / 13, 1. / 13, 1. / 13}}
		case 350:
			u.Outages = &grid.Chain{Levels: levels, Probabilities: []float64{1150. / 1280, 60. / 1280, 70. / 1280}}
		}
	}
	return s
}

func newMaintenanceSystem(tb testing.TB) *grid.System {
	s := testsystems.RTS79(tb)
	for _, row := range testsystems.ReadRows(tb, filepath.Join(testenv.Root(), "scenarios", "rts79", "data", "maintenance.csv")) {
		i := slices.IndexFunc(s.Units, func(u grid.Unit) bool { return u.Name == row["unit"] })
		s.Units[i].Maintenance = []grid.Span{{Start: int(row.ParseFloat(tb, "first_week")-1) * 168, End: int(row.ParseFloat(tb, "last_week")) * 168}}
	}
	return s
}

func newLoadErrorSystem(tb testing.TB, sd float64) *grid.System {
	s := testsystems.RTS79(tb)
	s.LoadError = sd
	return s
}

// newBelgianSystem returns RTS-79 with a 500 MW unit whose profile is a column of the Belgian weather data.
func newBelgianSystem(tb testing.TB, column string) *grid.System {
	s, profile := testsystems.RTS79(tb), &grid.Profile{}
	s.Calendar.Weather = nil
	for _, row := range testsystems.ReadRows(tb, testenv.SharedPath(tb, "data/weather/belgium_2015_2019.csv")) {
		if row["time"][5:] == "01-01 00:00:00" {
			profile.Years, s.Calendar.Weather = append(profile.Years, nil), append(s.Calendar.Weather, grid.WeatherYear{Weight: 0.2})
		}
		if year := &profile.Years[len(profile.Years)-1]; row["time"][5:10] != "02-29" && len(*year) < s.Calendar.Steps {
			*year = append(*year, row.ParseFloat(tb, column))
		}
	}
	s.Units = append(s.Units, grid.Unit{Name: column, CapacityMW: 500, Profile: profile, Outages: grid.Perfect()})
	return s
}

// The LOLE figures for RTS-79 agree with Allan, Billinton and Abdel-Gawad, "The IEEE
// Reliability Test System: extensions to and evaluation of the generating system".
// The further digits come from an independent convolution in NumPy.
func TestReferenceValues(t *testing.T) {
	for name, c := range map[string]struct {
		system   func(testing.TB) *grid.System
		expected []referenceValue
	}{
		"RTS-79": {testsystems.RTS79, []referenceValue{{"lole_hours", 9.394175, 6}, {"eens_mwh", 1176.2985, 4}, {"lole_peak_days", 1.368863, 6}, {"lolf", 1.913131, 6}}},
		"at peak": {
			func(tb testing.TB) *grid.System { return testsystems.AtPeak(testsystems.RTS79(tb)) },
			[]referenceValue{{"lolp", 0.08457806, 8}, {"edns_mw", 14.693678, 6}},
		},
		"RBTS":        {testsystems.RBTS, []referenceValue{{"lole_hours", 1.091560, 6}, {"eens_mwh", 9.861351, 6}, {"lole_peak_days", 0.146946, 6}}},
		"derated":     {newDeratedSystem, []referenceValue{{"lole_hours", 5.665974, 6}, {"eens_mwh", 650.7505, 4}, {"lole_peak_days", 0.882577, 6}}},
		"maintenance": {newMaintenanceSystem, []referenceValue{{"lole_hours", 17.911573, 6}, {"lole_peak_days", 2.666587, 6}}},
		"forecast error 2%": {
			func(tb testing.TB) *grid.System { return newLoadErrorSystem(tb, 0.02) },
			[]referenceValue{{"lole_hours", 10.019622, 6}, {"lole_peak_days", 1.451098, 6}},
		},
		"forecast error 5%": {
			func(tb testing.TB) *grid.System { return newLoadErrorSystem(tb, 0.05) },
			[]referenceValue{{"lole_hours", 13.552291, 6}, {"lole_peak_days", 1.911288, 6}},
		},
		"wind": {
			func(tb testing.TB) *grid.System { return newBelgianSystem(tb, "wind") },
			[]referenceValue{{"lole_hours", 3.774171, 6}, {"eens_mwh", 436.3257, 4}},
		},
		"PV": {
			func(tb testing.TB) *grid.System { return newBelgianSystem(tb, "pv") },
			[]referenceValue{{"lole_hours", 6.907963, 6}, {"eens_mwh", 868.102, 3}},
		},
	} {
		t.Run(name, func(t *testing.T) {
			result := mustEvaluate(t, c.system(t))
			checkDigits(t, result.Estimates, c.expected...)
			if result.Rounding != nil {
				t.Errorf("rounded: %+v", result.Rounding)
			}
		})
	}
}
