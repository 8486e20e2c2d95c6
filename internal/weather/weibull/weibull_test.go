package weibull_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/internal/weather/weathertest"
	"github.com/headroom-ra/headroom/internal/weather/weibull"
)

var assertNear = weathertest.AssertNear

func newWeibull(shape, scale float64) weibull.Distribution {
	return weibull.Distribution{Components: []weibull.Component{{Weight: 1, Shape: shape, Scale: scale}}}
}

var cloudyAndClear = weibull.Distribution{Components: []weibull.Component{{Weight: 0.4, Shape: 2, Scale: 200}, {Weight: 0.6, Shape: 8, Scale: 750}}}

// SciPy gives the shape and scale of the speeds above 0.
func TestFitToMeasuredWind(t *testing.T) {
	distribution := weibull.Fit(slices.Sorted(slices.Values(weathertest.LoadThomasPoint(t).Values)), 1)
	assertNear(t, "calms", distribution.Zero, 27.0/8784, 1e-15)
	assertNear(t, "shape", distribution.Components[0].Shape, 1.9678141, 1e-6)
	assertNear(t, "scale", distribution.Components[0].Scale, 6.1731315, 1e-6)
}

func TestFitRecoversMixture(t *testing.T) {
	stream := weathertest.NewStream("mixture")
	sample := weathertest.DrawSorted(20_000, func() float64 {
		p := cloudyAndClear.Components[1]
		if stream.Float64() < cloudyAndClear.Components[0].Weight {
			p = cloudyAndClear.Components[0]
		}
		return p.Scale * math.Pow(stream.Exp(), 1/p.Shape)
	})
	distribution := weibull.Fit(sample, 2)
	// About four standard errors for 8,000 values: 0.78k/√n for a shape, 1.05c/(k√n) for a scale, and more for the overlap.
	for i, expected := range cloudyAndClear.Components {
		assertNear(t, "weight", distribution.Components[i].Weight, expected.Weight, 0.015)
		assertNear(t, "shape", distribution.Components[i].Shape, expected.Shape, 0.045*expected.Shape)
		assertNear(t, "scale", distribution.Components[i].Scale, expected.Scale, 0.03*expected.Scale)
	}
}

func TestFitRandomSamples(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		var sample []float64
		for _, x := range rapid.SliceOfN(rapid.IntRange(0, rapid.IntRange(0, 1000).Draw(t, "top")), 1, 60).Draw(t, "sample") {
			sample = append(sample, float64(x))
		}
		slices.Sort(sample)
		d := weibull.Fit(sample, rapid.IntRange(1, 2).Draw(t, "parts")).Density()
		assertNear(t, "integral", d.CDF()(math.MaxFloat64), 1, 1e-9)
		if mean, _ := d.Moments(); !(mean >= 0.99*sample[0] && mean <= 1.01*sample[len(sample)-1]) {
			t.Fatalf("mean %g", mean)
		}
	})
}

func TestDensityMatchesGonum(t *testing.T) {
	for _, shape := range []float64{1, 2, 3.5, 40} {
		expected, d := distuv.Weibull{K: shape, Lambda: 8}, newWeibull(shape, 8).Density()
		atoms, cdf := d.Discretise(256), d.CDF()
		assertNear(t, "mean", atoms.Mean(), expected.Mean(), 1e-4)
		for x := 0.5; x < 30; x++ {
			assertNear(t, "CDF", cdf(x), expected.CDF(x), 1e-5)
		}
	}
}

func TestUncertaintySetMoments(t *testing.T) {
	set := weibull.Uncertainty{A: 0.231, B: 0.197} // equation 5 of Firouzi et al.
	var distributions []weibull.Distribution
	for _, mean := range []float64{3, 8, 15} {
		distribution, ok := newWeibull(2, 1).WithMean(mean).WithSD(set.SD(mean))
		reference := distuv.Weibull{K: distribution.Components[0].Shape, Lambda: distribution.Components[0].Scale}
		assertNear(t, "mean", reference.Mean(), mean, 1e-9)
		assertNear(t, "standard deviation", reference.StdDev(), 0.231+0.197*mean, 1e-9)
		if distributions = append(distributions, distribution); !ok {
			t.Errorf("rejected a mean of %g", mean)
		}
	}
	fitted, _ := weibull.FitUncertainty(append(distributions, weibull.Distribution{Zero: 1}))
	assertNear(t, "a", fitted.A, set.A, 1e-9)
	assertNear(t, "b", fitted.B, set.B, 1e-9)

	expectedMean, _ := cloudyAndClear.Moments()
	narrow, _ := cloudyAndClear.WithSD(100)
	mean, sd := new(narrow.Density()).Moments()
	assertNear(t, "mixture's mean", mean, expectedMean, 0.01)
	assertNear(t, "mixture's standard deviation", sd, 100, 0.01)

	for _, sd := range []float64{-1, 0, 100} {
		if _, ok := newWeibull(2, 8).WithSD(sd); ok {
			t.Errorf("accepted a standard deviation of %g", sd)
		}
	}
}

func ExampleDistribution_WithSD() {
	distribution, _ := newWeibull(2, 1).WithMean(8).WithSD(8)
	fmt.Printf("shape %.3f, scale %.3f\n", distribution.Components[0].Shape, distribution.Components[0].Scale)
	// Output: shape 1.000, scale 8.000
}
