package portable

import (
	"math"
	"sync"
)

// The lower tail is tabulated at −i/knotsPerUnit, down to −tableEnd.
const (
	knotsPerUnit = 32
	tableEnd     = 8
)

type knot struct{ cdf, pdf float64 }

var knots = sync.OnceValue(func() []knot {
	table := make([]knot, tableEnd*knotsPerUnit+1)
	for i := range table {
		x := float64(i) / knotsPerUnit
		table[i] = knot{computeUpperTail(x), NormalPDF(x)}
	}
	return table
})

// NormalPDF returns the standard normal density.
func NormalPDF(x float64) float64 {
	return float64(Exp(float64(-0.5*x*x)) * (1 / (math.Sqrt2 * math.SqrtPi)))
}

// computeUpperTail returns P(Z > x) for x ≥ 0 without the table: by a power series for x < 1.5, and by Laplace's
// continued fraction otherwise.
func computeUpperTail(x float64) float64 {
	if x < 1.5 {
		sum := 0.0
		for n, term := 1.0, x; n < 80; n += 2 {
			sum += term
			term = term * x * x / (n + 2)
		}
		return 0.5 - float64(NormalPDF(x)*sum)
	}
	fraction := x
	for n := math.Ceil(16 + 600/(x*x)); n > 0; n-- {
		fraction = x + n/fraction
	}
	return NormalPDF(x) / fraction
}

// NormalCDF returns Φ(x) = P(Z ≤ x), to a relative error near 1e-14.
func NormalCDF(x float64) float64 {
	switch {
	case math.IsNaN(x):
		return x
	case x > 0:
		return 1 - NormalCDF(-x)
	case x < -tableEnd:
		return computeUpperTail(-x)
	}
	// Taylor's series about the nearest knot a. Its terms hold the Hermite
	// polynomials: Φ(a + h) = Φ(a) + φ(a) Σ Heₙ(−a) hⁿ⁺¹ / (n + 1)!.
	i := math.Round(-x * knotsPerUnit)
	minusA := float64(i / knotsPerUnit)
	h := x + minusA
	sum, power, hermite, previous := 0.0, h, 1.0, 0.0
	for n := 0.0; n < 9; n++ {
		sum += float64(hermite * power)
		power *= h / (n + 2)
		hermite, previous = float64(minusA*hermite)-float64(n*previous), hermite
	}
	nearest := knots()[int(i)]
	return nearest.cdf + float64(nearest.pdf*sum)
}

// NormalQuantile returns the x at which Φ(x) = p.
func NormalQuantile(p float64) float64 {
	switch {
	case p > 0.5:
		return -NormalQuantile(1 - p)
	case p == 0.5:
		return 0
	case p == 0:
		return math.Inf(-1)
	}
	// Abramowitz and Stegun's 26.2.23 is good to 4.5e-4, and each of Halley's steps cubes the error.
	t := math.Sqrt(-2 * Log(p))
	x := evalPolynomial([]float64{0.010328, 0.802853, 2.515517}, t)/evalPolynomial([]float64{0.001308, 0.189269, 1.432788, 1}, t) - t
	for range 2 {
		d := (NormalCDF(x) - p) / NormalPDF(x)
		x -= d / (1 + float64(0.5*x*d))
	}
	return x
}
