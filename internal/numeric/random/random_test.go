package random_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/headroom-ra/headroom/internal/numeric/random"
)

// checkUniform fails unless n draws pass a χ² test of uniformity on [0, 1) at the 1e-4 level.
func checkUniform(t *testing.T, n int, draw func(i int64) float64) {
	t.Helper()
	const bins = 1000
	var counts [bins]float64
	for i := range n {
		counts[min(int(draw(int64(i))*bins), bins-1)]++
	}
	var chi2 float64
	for _, count := range counts {
		expected := float64(n) / bins
		chi2 += (count - expected) * (count - expected) / expected
	}
	if p := (distuv.ChiSquared{K: bins - 1}).Survival(chi2); p < 1e-4 || p > 1-1e-4 {
		t.Errorf("χ² = %.0f on %d degrees of freedom", chi2, bins-1)
	}
}

func TestDistributions(t *testing.T) {
	key := random.NewKey(1, "test")
	s := key.Stream(0)
	for _, c := range []struct {
		name string
		n    int
		draw func(i int64) float64
	}{
		{"uniform", 1e6, func(int64) float64 { return s.Float64() }},
		{"words of a key", 1e6, func(i int64) float64 { return random.Uniform(key.Bits(i)) }},
		{"exponential", 1e7, func(int64) float64 { return -math.Expm1(-s.Exp()) }},
		{"exponential beyond 6", 2e4, func(int64) float64 {
			for {
				if x := s.Exp(); x > 6 {
					return -math.Expm1(6 - x)
				}
			}
		}},
		{"first draws of neighbouring streams", 1e6, func(i int64) float64 {
			a, b := key.Stream(2*i), key.Stream(2*i+1)
			sum := a.Exp() + b.Exp()
			return 1 - (1+sum)*math.Exp(-sum)
		}},
		{"normal", 1e6, func(int64) float64 { return distuv.UnitNormal.CDF(s.Normal()) }},
		{"gamma", 3e5, func(int64) float64 { return distuv.Gamma{Alpha: 1.4, Beta: 1}.CDF(s.Gamma(1.4)) }},
	} {
		t.Run(c.name, func(t *testing.T) { checkUniform(t, c.n, c.draw) })
	}
}

func TestNewKeySeparatesLabels(t *testing.T) {
	if random.NewKey(1, "ab", "c") == random.NewKey(1, "a", "bc") || random.NewKey(1, "a") == random.NewKey(2, "a") {
		t.Error("different names share a key")
	}
}

func ExampleDiscrete() {
	d := random.NewDiscrete([]float64{0, 1, 0, 3, 0})
	for _, u := range []float64{0, 0.24, 0.26, 1} {
		fmt.Println(d.Pick(random.Word(u)))
	}
	// Output:
	// 1
	// 1
	// 3
	// 3
}
