package portable_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

func TestFunctionsMatchPackageMath(t *testing.T) {
	logGamma := func(x float64) float64 { y, _ := math.Lgamma(x); return y }
	for _, c := range []struct {
		name               string
		subject, reference func(float64) float64
		from, to           float64
		relative           float64
	}{
		{"Exp", portable.Exp, math.Exp, -700, 700, 1e-15},
		{"Expm1", portable.Expm1, math.Expm1, -2, 2, 1e-15},
		{"Expm1 near 0", portable.Expm1, math.Expm1, -1e-9, 2e-9, 1e-15},
		{"Log", portable.Log, math.Log, 1e-9, 3, 1e-15},
		{"Log of large", portable.Log, math.Log, 3, 1e300, 1e-15},
		{"Log1p", portable.Log1p, math.Log1p, -0.999, 5, 1e-15},
		{"Log1p near 0", portable.Log1p, math.Log1p, -1e-12, 2e-12, 1e-15},
		{"Pow", func(x float64) float64 { return portable.Pow(x, 2.7) }, func(x float64) float64 { return math.Pow(x, 2.7) }, 0, 50, 1e-14},
		{"LogGamma", portable.LogGamma, logGamma, 3, 200, 1e-13},
		// Far in the tail, rounding the reference function's argument causes an error of x² ULP.
		{"NormalCDF", portable.NormalCDF, func(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }, -12, 9, 1e-13},
		{"NormalQuantile", func(p float64) float64 { return math.Erfc(-portable.NormalQuantile(p)/math.Sqrt2) / 2 }, math.Abs, 1e-15, 1, 1e-13},
	} {
		t.Run(c.name, func(t *testing.T) {
			const points = 20011
			for i := range points {
				x := c.from + (c.to-c.from)*(float64(i)/points)
				if actual, expected := c.subject(x), c.reference(x); !(math.Abs(actual-expected) <= c.relative*math.Abs(expected)) {
					t.Fatalf("at %g: got %g, expected %g", x, actual, expected)
				}
			}
		})
	}
}

func Example() {
	inf := math.Inf(1)
	fmt.Println(portable.Exp(0), portable.Exp(-inf), portable.Log(1), portable.Log(0), portable.Log1p(-1))
	fmt.Printf("%g %g %.6f\n", portable.NormalCDF(-inf), portable.NormalCDF(0), portable.NormalQuantile(0.975))
	// Output:
	// 1 0 0 -Inf -Inf
	// 0 0.5 1.959964
}
