package indices_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// estimateLOLE returns lole_hours for sample years with the given shortfall hours.
func estimateLOLE(strata []float64, hours ...float64) indices.Estimate {
	layout := &indices.Layout{Regions: []indices.Region{{Scope: indices.System, DemandMWh: 1}}, Hours: 8760, Strata: strata}
	a := layout.NewAccumulator()
	for year, h := range hours {
		a.Add(layout.Slot(0, indices.Hours), h)
		a.EndSample(int64(year))
	}
	e, _ := indices.Find(layout.Estimates(a.Take(int64(len(hours)))), indices.System, "", "lole_hours")
	return e
}

func Example() {
	e := estimateLOLE(nil, 0, 4, 0, 12)
	fmt.Printf("%g ± %.3f %s\n", e.Value, e.StdError, e.Unit)
	// Output: 4 ± 2.828 h/yr
}

func TestEstimatesMatchAnalyticValues(t *testing.T) {
	for _, c := range []struct {
		name            string
		strata, hours   []float64
		value, stdError float64
	}{
		{"equal years have no error", nil, []float64{0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1}, 0.1, 0},
		{"a difference between weather years is no error", []float64{0.5, 0.5}, []float64{1, 9, 1, 9, 1}, 5, 0},
		// The strata have means 2 and 20, and variances of the mean 1 and 100.
		{"weighted weather years", []float64{0.9, 0.1}, []float64{1, 10, 3, 30}, 3.8, math.Sqrt(0.81 + 1)},
		{"too few years share one variance", []float64{0.5, 0.5}, []float64{2, 4}, 3, 1},
	} {
		if e := estimateLOLE(c.strata, c.hours...); math.Abs(e.Value-c.value) > 1e-12 || math.Abs(e.StdError-c.stdError) > 1e-12 {
			t.Errorf("%s: got %g ± %g, expected %g ± %g", c.name, e.Value, e.StdError, c.value, c.stdError)
		}
	}
}

func TestHistogramMatchesSortedSamples(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		years := rapid.SliceOfN(rapid.OneOf(rapid.Just(0.0), rapid.Float64Range(1e-3, 1e7)), 20, 20).Draw(t, "years")
		worst := rapid.IntRange(1, 19).Draw(t, "worst")
		histogram := new(indices.Histogram)
		for _, x := range years {
			if x > 0 {
				histogram.Add(x, 1)
			}
		}
		slices.Sort(years)
		var mean float64
		for _, x := range years[20-worst:] {
			mean += x / float64(worst)
		}
		d, p := histogram.Bins(indices.Weights{Years: 20, Total: 20}), 1-float64(worst)/20
		cvar, _ := d.CVaR(p, 20)
		if expected := years[19-worst]; math.Abs(d.Quantile(p)-expected) > 5e-4*expected || math.Abs(cvar-mean) > 5e-4*mean {
			t.Fatalf("quantile %g and CVaR %g, expected %g and %g", d.Quantile(p), cvar, expected, mean)
		}
	})
}

// Four years weigh 0.9 and four 0.1. The variance of a weighted mean is Σ w²(x − mean)² / (Σ w)².
func TestTailErrorsWithUnequalWeights(t *testing.T) {
	histogram := new(indices.Histogram)
	histogram.Add(10, 0.9)
	histogram.Add(20, 0.1)
	d := histogram.Bins(indices.Weights{Years: 8, Total: 4, Squares: 4*0.81 + 4*0.01})
	checkClose := func(name string, actual, expected float64) {
		if math.Abs(actual-expected) > 1e-12 {
			t.Errorf("%s is %v, expected %v", name, actual, expected)
		}
	}
	share, stdError := d.PositiveShare(8)
	checkClose("the share of short years", share, 0.25)
	checkClose("its error", stdError, math.Sqrt(0.82*0.75*0.75+3*0.82*0.25*0.25)/4)
	// The median is 0, and the mean excess over it (9 + 2) / 4.
	cvar, stdError := d.CVaR(0.5, 8)
	checkClose("the CVaR", cvar, 2.75/0.5)
	checkClose("its error", stdError, math.Sqrt(0.81*7.25*7.25+0.01*17.25*17.25+3*0.82*2.75*2.75)/4/0.5)
}

func TestWeatherStdErrorMatchesAnalyticValues(t *testing.T) {
	for _, c := range []struct {
		name            string
		weights, values []float64
		expected        float64
	}{
		{"equal years", []float64{0.25, 0.25, 0.25, 0.25}, []float64{1, 3, 5, 7}, math.Sqrt(20. / 3 / 4)},
		// The variance about the mean of 2 is 3, and the years count as 1.6.
		{"unequal years", []float64{0.75, 0.25}, []float64{1, 5}, math.Sqrt(3 / 0.6)},
	} {
		var e indices.Estimate
		for i, weight := range c.weights {
			e.ByWeather = append(e.ByWeather, indices.ConditionalEstimate{Weight: weight, Value: c.values[i]})
		}
		if actual, ok := e.WeatherStdError(); !ok || math.Abs(actual-c.expected) > 1e-12 {
			t.Errorf("%s: got %g, expected %g", c.name, actual, c.expected)
		}
	}
}

// The reference subtracts the control from each sample explicitly, and uses a layout without a control variate.
func TestControlVariateMatchesReference(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		first, n := 4*rapid.Int64Range(0, 100).Draw(t, "first"), rapid.Int64Range(64, 300).Draw(t, "samples")
		uncontrolled := indices.Layout{Regions: []indices.Region{{Scope: indices.System, DemandMWh: 1}}, Hours: 8760, Chronological: true, Strata: []float64{0.3, 0.7}, First: first}
		controlled := uncontrolled
		controlled.Controlled = true
		stream, quantities := rand.New(rand.NewPCG(uint64(first), uint64(n))), []indices.Quantity{indices.Hours, indices.Events}
		// Samples of one stratum and one half are 4 apart.
		var controls [4][]float64
		var values [4][2][]float64
		for k := range n {
			control := stream.NormFloat64()
			controls[k%4] = append(controls[k%4], control)
			for q := range quantities {
				values[k%4][q] = append(values[k%4][q], 20+float64(q+1)*control+stream.Float64())
			}
		}
		a, reference := controlled.NewAccumulator(), uncontrolled.NewAccumulator()
		for k := range n {
			for q, quantity := range quantities {
				_, slope := stat.LinearRegression(controls[k%4^2], values[k%4^2][q], nil, false)
				a.Add(uncontrolled.Slot(0, quantity), values[k%4][q][k/4])
				reference.Add(uncontrolled.Slot(0, quantity), values[k%4][q][k/4]-slope*controls[k%4][k/4])
			}
			a.SetControl(controls[k%4][k/4])
			a.EndSample(first + k)
			reference.EndSample(first + k)
		}
		sums, referenceSums := a.Take(n), reference.Take(n)
		expected := uncontrolled.Estimates(referenceSums)
		for i, actual := range controlled.Estimates(sums) {
			if math.Abs(actual.Value-expected[i].Value) > 1e-9 || math.Abs(actual.StdError-expected[i].StdError) > 1e-9 {
				t.Fatalf("got %+v, expected %+v", actual, expected[i])
			}
		}
		residuals := controlled.Residuals(sums)[1].ByGroup
		if indices.PairedStdError(residuals, uncontrolled.Residuals(referenceSums)[1].ByGroup) > 1e-9 || math.Abs(floats.Sum(residuals)) > 1e-9 || floats.Max(residuals) > 0.1 {
			t.Fatalf("the residuals are %v", residuals)
		}
	})
}

func TestCorrectedCVaRMatchesReference(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		const n, p = 40, 0.6
		total := rapid.Map(rapid.IntRange(0, 30), func(i int) float64 { return float64(i) })
		histogram, years := new(indices.Histogram), make([]indices.Year, n)
		for i := range years {
			years[i].LowFidelity[0], years[i].HighFidelity[0] = total.Draw(t, "rough"), total.Draw(t, "whole")
			years[i].Weight = rapid.SampledFrom([]float64{0, 0, 1, 3}).Draw(t, "weight")
			histogram.AddCorrected(&years[i], 0, 1)
		}
		d := histogram.Bins(indices.Weights{Years: n, Total: n})
		var excesses []float64
		for _, year := range years {
			excesses = append(excesses, indices.Corrected(max(0, year.LowFidelity[0]-d.Quantile(p)), max(0, year.HighFidelity[0]-d.Quantile(p)), year.Weight))
		}
		mean, deviation := stat.PopMeanStdDev(excesses, nil)
		expected, expectedError := d.Quantile(p)+max(0, mean)/(1-p), deviation/math.Sqrt(n)/(1-p)
		if actual, stdError := d.CVaR(p, n); math.Abs(actual-expected) > 1e-9 || math.Abs(stdError-expectedError) > 1e-6 {
			t.Fatalf("CVaR = %g ± %g, expected %g ± %g", actual, stdError, expected, expectedError)
		}
	})
}
