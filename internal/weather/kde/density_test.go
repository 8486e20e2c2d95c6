package kde_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/random"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/internal/weather"
	"github.com/headroom-ra/headroom/internal/weather/kde"
	"github.com/headroom-ra/headroom/internal/weather/weathertest"
)

var (
	assertNear = weathertest.AssertNear
	kernels    = []kde.Kernel{kde.Normal, kde.Box, kde.Triangle, kde.Epanechnikov}
)

// kernelCDF is the textbook form of each kernel, scaled to variance 1.
func kernelCDF(k kde.Kernel, x float64) float64 {
	within := func(halfWidth float64) float64 { return min(1, max(-1, x/halfWidth)) }
	switch k {
	case kde.Box:
		return (1 + within(math.Sqrt(3))) / 2
	case kde.Triangle:
		u := within(math.Sqrt(6))
		return 0.5 + u - u*math.Abs(u)/2
	case kde.Epanechnikov:
		u := within(math.Sqrt(5))
		return 0.5 + 0.75*u - 0.25*u*u*u
	}
	return math.Erfc(-x/math.Sqrt2) / 2
}

// referenceCDF sums each value's kernel and its two reflections on [0, 1].
func referenceCDF(e kde.Estimator, sample []float64, h, x float64) (p float64) {
	if x < 0 || x >= 1 {
		return min(1, max(0, math.Floor(x)))
	}
	for _, v := range sample {
		switch {
		case e.Clip:
			p += kernelCDF(e.Kernel, (x-v)/h)
		case v == 0:
			p++
		case v < 1:
			for _, centre := range []float64{v, -v, 2 - v} {
				p += kernelCDF(e.Kernel, (x-centre)/h) - kernelCDF(e.Kernel, -centre/h)
			}
		}
	}
	return p / float64(len(sample))
}

// sampleOutput returns n values like a wind farm's output: skewed, with point masses at 0 and 1.
func sampleOutput(n int) []float64 {
	stream := weathertest.NewStream("output")
	return weathertest.DrawSorted(n, func() float64 { return min(1, max(0, 0.45*stream.Exp()-0.05)) })
}

func TestSamplesMatchReferenceCDF(t *testing.T) {
	const draws = 20_000
	critical := 1.628 / math.Sqrt(draws) // at the 1% level
	sample := sampleOutput(200)
	for _, kernel := range kernels {
		for name, e := range map[string]kde.Estimator{
			"Silverman":        {Kernel: kernel, Upper: 1},
			"cross-validation": {Kernel: kernel, Upper: 1, CrossValidate: true},
			"clipped":          {Kernel: kernel, Upper: 1, Bandwidth: 0.04, Clip: true},
		} {
			t.Run(string(kernel)+" "+name, func(t *testing.T) {
				density, h := e.Estimate(sample)
				cdf := density.CDF()
				assertNear(t, "integral", cdf(1), 1, 1e-12)
				for x := 0.0; x < 1; x += 0.013 {
					assertNear(t, "CDF", cdf(x), referenceCDF(e, sample, h, x), 1e-4)
				}

				atoms, stream := density.Discretise(weather.DefaultResolution), weathertest.NewStream("draws")
				table, counts := random.NewDiscrete(atoms.Probabilities), make([]float64, len(atoms.Values))
				for range draws {
					counts[table.Pick(stream.Uint64())] += 1.0 / draws
				}
				var seen, distance float64
				for i, x := range atoms.Values {
					distance = max(distance, math.Abs(seen-referenceCDF(e, sample, h, x-1e-12)))
					seen += counts[i]
					distance = max(distance, math.Abs(seen-referenceCDF(e, sample, h, x)))
				}
				assertNear(t, "Kolmogorov–Smirnov distance", distance, 0, critical)
			})
		}
	}
}

func TestBandwidthEqualsKernelSD(t *testing.T) {
	for _, kernel := range kernels {
		density, _ := kde.Estimator{Kernel: kernel, Bandwidth: 5, Upper: 3000}.Estimate([]float64{2000})
		mean, sd := density.Moments()
		assertNear(t, string(kernel)+" mean", mean, 2000, 1e-3)
		assertNear(t, string(kernel)+" standard deviation", sd, 5, 1e-3)
	}
}

func TestSilverman(t *testing.T) {
	// s = √2.5 = 1.581 and IQR/1.34 = 1.4925, so h = 0.9 × 1.4925 × 5^−0.2.
	assertNear(t, "bandwidth", kde.SilvermanBandwidth([]float64{1, 2, 3, 4, 5}), 0.9735846, 1e-7)
}

func TestCrossValidationBimodalSample(t *testing.T) {
	stream := weathertest.NewStream("two peaks")
	sample := weathertest.DrawSorted(1000, func() float64 { return 20 + 10*math.Round(stream.Float64()) + stream.Normal() })
	// Each peak is 500 values of a unit normal, whose best bandwidth is 1.06 × 500^−0.2 = 0.31. Silverman's is 1.15.
	for _, kernel := range kernels {
		_, h := kde.Estimator{Kernel: kernel, Upper: 50, CrossValidate: true}.Estimate(sample)
		assertNear(t, string(kernel), h, 0.31, 0.15)
	}
}

func TestMatchPreservesMomentsAndPointMasses(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		values := func(name string) (list []float64) {
			low := rapid.IntRange(-50, 100).Draw(t, name+" low")
			for _, x := range rapid.SliceOfN(rapid.IntRange(low, low+rapid.IntRange(0, 120).Draw(t, name+" range")), 1, 60).Draw(t, name) {
				list = append(list, min(1, max(0, float64(x)/100)))
			}
			slices.Sort(list)
			return list
		}
		month := values("month")
		e := kde.Estimator{Kernel: rapid.SampledFrom(kernels).Draw(t, "kernel"), Upper: 1}
		season, _ := e.Estimate(slices.Sorted(slices.Values(append(values("others"), month...))))
		matched := e.Match(season, month)
		expectedMean, expectedSD := weather.Moments(month)
		mean, sd := matched.Moments()
		assertNear(t, "integral", matched.CDF()(1), 1, 1e-12)
		assertNear(t, "mean", mean, expectedMean, 1e-6)
		assertNear(t, "standard deviation", sd, expectedSD, 1e-6)
		zeros, _ := slices.BinarySearch(month, 0.001)
		assertNear(t, "probability of 0", matched.PointMass(0), float64(zeros)/float64(len(month)), 1e-12)
	})
}

func TestFitConstantSeries(t *testing.T) {
	for _, value := range []float64{0, 0.3, 1, 2850, -2} {
		for _, kernel := range kernels {
			record := weathertest.NewHourlyRecord(2001, slices.Repeat([]float64{value}, 24*30))
			model := mustFit(t, record, func(o *kde.Options) { o.Kernel, o.MatchMonths, o.CrossValidate = kernel, true, true })
			if low, high := (&grid.Profile{Model: model}).Range(); low != value || high != value {
				t.Errorf("%g became %g to %g with the %s kernel", value, low, high, kernel)
			}
		}
	}
}

func TestBoundaryMethodsOnZeroSample(t *testing.T) {
	night := make([]float64, 50)
	reflected, _ := kde.Estimator{Kernel: kde.Normal, Bandwidth: 0.04, Upper: 1}.Estimate(night)
	clipped, _ := kde.Estimator{Kernel: kde.Normal, Bandwidth: 0.04, Upper: 1, Clip: true}.Estimate(night)
	mean, _ := clipped.Moments()
	assertNear(t, "reflected probability of 0", reflected.PointMass(0), 1, 0)
	assertNear(t, "clipped mean", mean, 0.04/math.Sqrt(2*math.Pi), 1e-6)
}

func TestFitSparseCellError(t *testing.T) {
	record := weathertest.NewHourlyRecord(2001, sampleOutput(24*5))
	_, _, err := kde.Fit(t.Context(), record, kde.DefaultOptions(record.Values))
	if sparse, ok := errors.AsType[*weather.SparseError](err); !ok || sparse.Count != 5 || sparse.MinCount != 20 {
		t.Errorf("actual %v", err)
	}
}

func ExampleFit() {
	var pv []float64
	for day := range 100 {
		hours := make([]float64, 24)
		hours[12] = 0.3 + float64(day%5)/10
		pv = append(pv, hours...)
	}
	model, _, _ := kde.Fit(context.Background(), weathertest.NewHourlyRecord(2021, pv), kde.DefaultOptions(pv))
	fmt.Printf("midnight: %v; noon: mean %.2f\n", model.Cells[model.CellOf[0][0]], model.Cells[model.CellOf[0][12]].Mean())
	// Output: midnight: {[0] [1]}; noon: mean 0.50
}
