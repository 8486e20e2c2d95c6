package weather_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/grid/outage"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/internal/weather"
	"github.com/headroom-ra/headroom/internal/weather/weathertest"
)

var assertNear = weathertest.AssertNear

func TestDiscretisePreservesMeanAndCDF(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		weights := rapid.SliceOfN(rapid.IntRange(0, 1000), 1, 60).Draw(t, "weights")
		weights[0]++
		d := weather.Density{Low: 2, High: 5, Points: []weather.Atom{{Value: 0, Probability: 0.25}}}
		total := 0
		for _, w := range weights {
			total += w
		}
		for _, w := range weights {
			d.Bins = append(d.Bins, 0.75*float64(w)/float64(total))
		}
		n := rapid.IntRange(1, 300).Draw(t, "resolution")
		mean, _ := d.Moments()
		atoms, intervals := d.Discretise(n), d.DiscretiseUniformly(n)
		assertNear(t, "mean of the atoms", atoms.Mean(), mean, 1e-12)
		assertNear(t, "mean of the intervals", intervals.Mean(), mean, 1e-12)
		if len(atoms.Values) > 2*n+1 || len(intervals.Values) > n+1 || !slices.IsSorted(atoms.Values) {
			t.Fatalf("%d atoms and %d intervals for %d", len(atoms.Values), len(intervals.Values), n)
		}
		cdf, below := d.CDF(), 0.0
		for i, x := range atoms.Values {
			below += atoms.Probabilities[i]
			assertNear(t, "CDF", below, cdf(x), 1/float64(n))
		}
	})
}

func TestKSDistanceAndHistogramWithPointMasses(t *testing.T) {
	fit := weather.Fit{
		Sample:  []float64{0, 0.1, 0.2, 0.9},
		Density: weather.Density{High: 1, Bins: []float64{0.25, 0.25}, Points: []weather.Atom{{Probability: 0.5}}},
	}
	// Just below 0.1 the sample has 0.25 against 0.55, which is the widest gap.
	assertNear(t, "distance", fit.Density.KSDistance(fit.Sample), 0.3, 1e-15)
	expected := []weather.Bar{{Observed: 0.25, Fitted: 0.5}, {To: 0.5, Observed: 0.5, Fitted: 0.25}, {From: 0.5, To: 1, Observed: 0.25, Fitted: 0.25}}
	if actual := fit.Histogram(2); !slices.Equal(actual, expected) {
		t.Errorf("actual bars %v, expected %v", actual, expected)
	}
}

func TestEstimateChainIsStationary(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		labels := rapid.SliceOfN(rapid.IntRange(0, 5), 1, 80).Draw(t, "labels")
		values := make([]float64, len(labels))
		for i, label := range labels {
			values[i] = float64(label)
		}
		chain, _ := weather.EstimateChain(values, labels, 6, 0.5)
		steady, ok := outage.SteadyState(chain.RatesPerHour)
		if !ok {
			t.Fatal("the chain is not connected")
		}
		for i, p := range steady {
			assertNear(t, "probability", chain.Probabilities[i], p, 1e-12)
		}
	})
}

func TestCholeskyGramMatrices(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		n, rank := rapid.IntRange(1, 6).Draw(t, "n"), rapid.IntRange(1, 6).Draw(t, "rank")
		rows := rapid.SliceOfN(rapid.SliceOfN(rapid.IntRange(-3, 3), rank, rank), n, n).Draw(t, "rows")
		a := weather.NewSquareMatrix(n)
		for i := range n {
			for j := range n {
				for k := range rank {
					a[i][j] += float64(rows[i][k] * rows[j][k])
				}
			}
		}
		l, ok := weather.Cholesky(a)
		if !ok {
			t.Fatal("Cholesky rejected a Gram matrix")
		}
		for i := range n {
			for j := range n {
				var sum float64
				for k := range n {
					sum += l[i][k] * l[j][k]
				}
				assertNear(t, "entry", sum, a[i][j], 1e-9)
			}
		}
	})
}

func TestPearsonConstantIsNaN(t *testing.T) {
	if r := weather.Pearson([]float64{0.1, 0.1, 0.1}, []float64{1, 2, 4}); !math.IsNaN(r) {
		t.Errorf("actual %g", r)
	}
}

func ExampleDensity_DiscretiseUniformly() {
	uniform := weather.Density{High: 10, Bins: []float64{1}}
	fmt.Printf("%.1f\n", uniform.DiscretiseUniformly(5))
	// Output: {[1.0 3.0 5.0 7.0 9.0] [0.2 0.2 0.2 0.2 0.2]}
}

func ExampleEstimateChain() {
	chain, _ := weather.EstimateChain([]float64{1, 1, 1, 0}, []int{1, 1, 1, 0}, 2, 1)
	fmt.Printf("%.2f %.2f\n", chain.Probabilities, chain.RatesPerHour)
	// Output: [0.75 0.25] [[0.00 0.33] [1.00 0.00]]
}
