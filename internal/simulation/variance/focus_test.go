package variance

import (
	"math"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/simulation/collect"
	"github.com/headroom-ra/headroom/internal/simulation/internal/simtest"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/internal/simulation/sequential"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// generateFocus returns an arbitrary focus. The estimates must be unbiased for any.
func generateFocus(m simtest.Generator) *Focus {
	control := new(Control)
	for range m.System.Calendar.Weather {
		risk := RiskStep{Step: m.DrawIndex(m.System.Calendar.Steps), Share: 0.5, AreaWeights: map[string]float64{"": 1, "bus0": 0.2, "bus1": 1}}
		control.Risks = append(control.Risks, []RiskStep{risk})
	}
	for i := range control.Slopes {
		control.Slopes[i] = m.DrawFloat(0.1, 1)
	}
	return &Focus{First: 4, FullYearInterval: 2 + m.DrawIndex(3), Control: control}
}

func TestFullYearsMatchCrudeSimulation(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		m, c := simtest.GenerateLightSystem(t)
		options := collect.Options{Events: 1000, Steps: true}
		method := NewModel(c, 1, options, generateFocus(m))
		used := method.NewWorker()
		simtest.RunWorker(t, used, 100, 5)
		actual, crude := simtest.RunWorker(t, used, 4, 10), simtest.RunWorker(t, sequential.NewModel(c, 1).WithOptions(options).NewWorker(), 4, 10)
		if !reflect.DeepEqual(actual, simtest.RunWorker(t, method.NewWorker(), 4, 10)) {
			t.Fatal("a used worker differs from a new one")
		}
		for i, sample := range actual.Years.Sample {
			if year := actual.Years.Year(i); actual.Years.Region[i] == 0 && year.Weight > 0 && year.HighFidelity != crude.Years.SystemTotals(sample) {
				t.Fatalf("year %d totals %v, expected %v", sample, year.HighFidelity, crude.Years.SystemTotals(sample))
			}
		}
		events := map[[2]int64]dispatch.Event{}
		for _, e := range crude.Worst {
			events[[2]int64{e.Sample, int64(e.Steps.Start)}] = e.Event
		}
		for _, e := range actual.Worst {
			if expected := events[[2]int64{e.Sample, int64(e.Steps.Start)}]; !reflect.DeepEqual(e.Event, expected) {
				t.Fatalf("year %d has the event %+v, expected %+v", e.Sample, e.Event, expected)
			}
		}
	})
}

// The sum of the control variates divided by the root of their sum of squares is standard normal, for any outage
// model.
func TestControlVariateHasZeroMean(t *testing.T) {
	var sum, squares, compared float64
	testenv.CheckProperty(t, func(t *rapid.T) {
		m, c := simtest.GenerateLightSystem(t)
		method := NewModel(c, int64(compared), collect.Options{}, generateFocus(m))
		y, total, sumOfSquares := sequential.NewSimulator(method.Model), 0.0, 0.0
		outages := newOutageList(y)
		for sample := range int64(1500) {
			y.StartYear(sample)
			y.SampleOutages(sample)
			outages.invalidate()
			control := method.controls[y.Conditions.Weather]().evaluateControl(outages)
			total, sumOfSquares = total+control, sumOfSquares+control*control
		}
		if z := total / math.Sqrt(sumOfSquares); sumOfSquares > 1e-9 {
			if sum, squares, compared = sum+z, squares+z*z, compared+1; math.Abs(z) > 5 {
				t.Fatalf("the mean of the control is %.1f standard errors from 0", z)
			}
		}
	})
	if compared < 50 || math.Abs(sum) > 4*math.Sqrt(compared) || squares > 1.6*compared {
		t.Errorf("%g scores have mean %.2f and mean square %.2f, expected 0 and 1", compared, sum/compared, squares/compared)
	}
}

// The risk intervals are deliberately wrong. Every kind of result must still agree with a crude run, with a larger
// error.
func TestMultilevelCorrectionIsUnbiased(t *testing.T) {
	system := simtest.NewSingleBusSystem(100, grid.Unit{Name: "steam", CapacityMW: 100, Outages: grid.TwoState(1./300, 1./20)})
	system.Calendar = grid.Hourly(320)
	c := simtest.NewCopperPlateCase(system)
	goal := runner.Goal{Samples: 40_000, KeepYears: 40_000, Thresholds: []indices.Threshold{{Quantity: indices.LongestHours, Value: 30}}}
	method := NewModel(c, 1, collect.Options{Steps: true}, &Focus{First: 2, FullYearInterval: 4})
	// Disable the selection in all but three blocks, so that it misses most events and truncates others.
	for b := range method.trajectories.getTrajectory(dispatch.Conditions{}).margins {
		if b < 4 || b > 6 {
			method.trajectories.getTrajectory(dispatch.Conditions{}).margins[b].withoutStoresMW = 1000
		}
	}
	var results [2]map[string][2]float64
	for i, m := range []runner.Method{method, sequential.NewModel(c, 2).WithOptions(collect.Options{Steps: true})} {
		run, err := runner.Complete(t.Context(), m, goal)
		if err != nil {
			t.Fatal(err)
		}
		actual, d, n := map[string][2]float64{}, run.YearlyDistribution(0, indices.Energy), float64(goal.Samples)
		for _, e := range run.Layout.Estimates(run.Sums) {
			actual[e.Index] = [2]float64{e.Value, e.StdError}
		}
		cvar, cvarError := d.CVaR(0.9, n)
		shortfall, shortfallError := d.PositiveShare(n)
		above, step := run.Exceedances()[0], run.StepRisks()[indices.RegionStep{Step: 10}]
		actual["cvar"], actual["short years"], actual["quantile"] = [2]float64{cvar, cvarError}, [2]float64{shortfall, shortfallError}, [2]float64{d.Quantile(0.9), max(25, d.QuantileStdError(0.9, n))}
		actual["exceedance"], actual["step"] = [2]float64{above.Value, above.StdError}, [2]float64{step.EDNSMW, step.EDNSStdError}
		var events, listed float64
		for _, weight := range run.EventsByLength() {
			events += weight / run.TotalWeight()
		}
		for entry := range run.Years.Len() {
			listed += run.Years.Year(entry).Weight * run.Years.Year(entry).HighFidelity[indices.Energy] / run.TotalWeight()
		}
		actual["events"], actual["listed years"] = [2]float64{events, actual["lolf"][1]}, [2]float64{listed, 2 * actual["eens_mwh"][1]}
		if results[i] = actual; i == 0 && (run.FullYearCount() < 9500 || run.FullYearCount() > 10500) {
			t.Errorf("%d years were simulated in full, expected a quarter", run.FullYearCount())
		}
	}
	for name, expected := range results[1] {
		if actual := results[0][name]; math.Abs(actual[0]-expected[0]) > 4*math.Hypot(actual[1], expected[1]) || actual[1] > 0.06*expected[0] || actual[1] < expected[1] {
			t.Errorf("%s = %g ± %g, expected %g ± %g", name, actual[0], actual[1], expected[0], expected[1])
		}
	}
}

// A very large unit has an unavailability of 1e-6, so a run of 500 years never samples its outage at the peak. The
// control variate must not depend on it, or its sample mean would not be zero.
func TestControlVariateExcludesRareOutages(t *testing.T) {
	system := newIslandSystem(470, nil, 1)
	_, focus := runFocused(t, simtest.NewTransportCase(t, system), 1, 2)
	system.Units = append(system.Units, grid.Unit{Name: "vast", Bus: 1, CapacityMW: 30_000, Outages: grid.TwoState(1e-6/50, 1./50)})
	sums := simtest.RunSamples(t, NewModel(simtest.NewTransportCase(t, system), 1, collect.Options{}, focus), 500).Sums.Control
	if sum, squares := sums.Sum[0]+sums.Sum[1], sums.Squares[0]+sums.Squares[1]; sum*sum > 16*squares {
		t.Errorf("the mean of the control is %.1f standard errors from 0", sum/math.Sqrt(squares))
	}
}
