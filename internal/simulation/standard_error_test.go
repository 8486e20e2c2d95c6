package simulation_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/simulation/internal/simtest"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/internal/simulation/sequential"
	"github.com/headroom-ra/headroom/internal/simulation/snapshot"
	"github.com/headroom-ra/headroom/internal/testkit/testsystems"
)

var alwaysOut = grid.OutageRate(1)

func TestConfidenceIntervalCoverage(t *testing.T) {
	rts := simtest.NewCopperPlateCase(testsystems.RTS79(t))
	exact := map[string]float64{"lole_hours": 9.394175, "eens_mwh": 1176.2985}
	for name, c := range map[string]struct {
		method func(seed int64) runner.Method
		goal   runner.Goal
		seeds  int
	}{
		"states":          {func(seed int64) runner.Method { return snapshot.NewModel(rts, seed) }, runner.Goal{Samples: 500_000}, 1000},
		"years":           {func(seed int64) runner.Method { return sequential.NewModel(rts, seed) }, runner.Goal{Samples: 1500}, 200},
		"states to a COV": {func(seed int64) runner.Method { return snapshot.NewModel(rts, seed) }, runner.Goal{Samples: 1e9, COV: 0.07}, 200},
		"years to a COV":  {func(seed int64) runner.Method { return sequential.NewModel(rts, seed) }, runner.Goal{Samples: 1e6, COV: 0.07}, 200},
	} {
		t.Run(name, func(t *testing.T) {
			covered := map[string]int{}
			for seed := range int64(c.seeds) {
				run, err := runner.Complete(t.Context(), c.method(seed), c.goal)
				if err != nil {
					t.Fatal(err)
				}
				for index, expected := range exact {
					if e := simtest.FindEstimate(t, run, index); math.Abs(e.Value-expected) <= indices.Z95*e.StdError {
						covered[index]++
					}
				}
			}
			t.Logf("%s: of %d intervals, coverage counts: %v", name, c.seeds, covered)
			for index := range exact {
				// The count is binomial; allow three of its standard deviations.
				if n := float64(c.seeds); math.Abs(float64(covered[index])-0.95*n) > 3*math.Sqrt(n*0.95*0.05) {
					t.Errorf("%s: %d of %d intervals cover the exact value", index, covered[index], c.seeds)
				}
			}
		})
	}
}

func TestRatioAndPairedErrorsMatchSampleDeviation(t *testing.T) {
	base := testsystems.RBTS(t).Clone()
	base.Calendar = grid.Calendar{Steps: 200, StepHours: 1, Weather: []grid.WeatherYear{{Weight: 0.8}, {Weight: 0.2}}}
	base.Loads = []grid.Load{{MW: 190, Profile: &grid.Profile{Years: [][]float64{repeatValue(200, 1), repeatValue(200, 1.1)}}}}
	more := base.Clone()
	more.Loads[0].MW = 192
	var durations, durationErrors, differences, pairedErrors []float64
	for seed := range int64(300) {
		a, b := simtest.RunSamples(t, sequential.NewModel(simtest.NewCopperPlateCase(base), seed), 801), simtest.RunSamples(t, sequential.NewModel(simtest.NewCopperPlateCase(more), seed), 801)
		duration := simtest.FindEstimate(t, a, "lold_hours")
		durations, durationErrors = append(durations, duration.Value), append(durationErrors, duration.StdError)
		differences = append(differences, simtest.FindEstimate(t, b, "eens_mwh").Value-simtest.FindEstimate(t, a, "eens_mwh").Value)
		for i, r := range a.Layout.Residuals(a.Sums) {
			if r.Index == "eens_mwh" {
				pairedErrors = append(pairedErrors, indices.PairedStdError(r.ByGroup, b.Layout.Residuals(b.Sums)[i].ByGroup))
			}
		}
	}
	for name, c := range map[string][2][]float64{"lold_hours": {durations, durationErrors}, "paired EENS": {differences, pairedErrors}} {
		// The standard deviation of 300 values is itself uncertain by 4%.
		if stdDev, reported := stat.StdDev(c[0], nil), stat.Mean(c[1], nil); math.Abs(reported/stdDev-1) > 0.16 {
			t.Errorf("%s has a standard deviation of %g, but a reported error of %g", name, stdDev, reported)
		}
	}
}

// The two weather years differ only in their probabilities, so the standard errors must match the scatter.
func TestTailErrorsMatchSampleDeviationWithUnequalWeights(t *testing.T) {
	s := testsystems.RBTS(t).Clone()
	s.Calendar = grid.Calendar{Steps: 200, StepHours: 1, Weather: []grid.WeatherYear{{Weight: 0.95}, {Weight: 0.05}}}
	// A rising load gives yearly totals without point masses, at which a quantile would not vary.
	rising := make([]float64, 200)
	for step := range rising {
		rising[step] = 190 + float64(step)/10
	}
	s.Loads = []grid.Load{{MW: 1, Profile: grid.Series(rising)}}
	const years = 2000
	values, reportedErrors := map[string][]float64{}, map[string][]float64{}
	for seed := range int64(300) {
		d := simtest.RunSamples(t, sequential.NewModel(simtest.NewCopperPlateCase(s), seed), years).YearlyDistribution(0, indices.Energy)
		share, shareError := d.PositiveShare(years)
		cvar, cvarError := d.CVaR(0.9, years)
		for name, e := range map[string][2]float64{"short years": {share, shareError}, "CVaR": {cvar, cvarError}, "quantile": {d.Quantile(0.9), d.QuantileStdError(0.9, years)}} {
			values[name], reportedErrors[name] = append(values[name], e[0]), append(reportedErrors[name], e[1])
		}
	}
	for name := range values {
		if stdDev, reported := stat.StdDev(values[name], nil), stat.Mean(reportedErrors[name], nil); math.Abs(reported/stdDev-1) > 0.16 {
			t.Errorf("%s has a standard deviation of %g, but a reported error of %g", name, stdDev, reported)
		}
	}
}

func repeatValue(steps int, value float64) []float64 {
	values := make([]float64, steps)
	for i := range values {
		values[i] = value
	}
	return values
}

func TestZeroShortfallGivesUpperBound(t *testing.T) {
	s := testsystems.RBTS(t).Clone()
	s.Loads = []grid.Load{{MW: 1}}
	for _, m := range []runner.Method{snapshot.NewModel(simtest.NewCopperPlateCase(s), 1), sequential.NewModel(simtest.NewCopperPlateCase(s), 1)} {
		run, err := runner.Complete(t.Context(), m, runner.Goal{Samples: 1000, COV: 0.5})
		if err != nil {
			t.Fatal(err)
		}
		e := simtest.FindEstimate(t, run, "lolp")
		if expected := 1 - math.Pow(0.05, 1.0/1000); run.Converged() || run.Sums.Samples != 1000 || !e.Unseen || math.Abs(e.UpperBound-expected) > 1e-12 {
			t.Errorf("%T: converged %v after %d samples with %+v, expected a bound of %g", m, run.Converged(), run.Sums.Samples, e, expected)
		}
	}
}
