package portable

import "math"

// ln2High has few enough bits that its product with an exponent is exact.
const (
	ln2High = 0x1.62e42fee00000p-01
	ln2Low  = math.Ln2 - ln2High
)

// expSeries holds 1/n! for n from 14 down to 2.
var expSeries = [...]float64{
	1. / 87178291200, 1. / 6227020800, 1. / 479001600, 1. / 39916800, 1. / 3628800, 1. / 362880,
	1. / 40320, 1. / 5040, 1. / 720, 1. / 120, 1. / 24, 1. / 6, 1. / 2,
}

// atanhSeries holds 1/n for odd n from 23 down to 3.
var atanhSeries = [...]float64{1. / 23, 1. / 21, 1. / 19, 1. / 17, 1. / 15, 1. / 13, 1. / 11, 1. / 9, 1. / 7, 1. / 5, 1. / 3}

// evalPolynomial uses Horner's method on the polynomial whose coefficients are given from the highest power down.
func evalPolynomial(coefficients []float64, x float64) float64 {
	var sum float64
	for _, c := range coefficients {
		sum = float64(sum*x) + c
	}
	return sum
}

// smallExpm1 returns eʳ − 1 for |r| ≤ ln(2)/2.
func smallExpm1(r float64) float64 { return r + float64(r*r*evalPolynomial(expSeries[:], r)) }

// Exp returns eˣ.
func Exp(x float64) float64 {
	switch {
	case math.IsNaN(x):
		return x
	case x > 710:
		return math.Inf(1)
	case x < -746:
		return 0
	}
	k := math.Round(x / math.Ln2)
	return math.Ldexp(1+smallExpm1(x-float64(k*ln2High)-float64(k*ln2Low)), int(k))
}

// Expm1 returns eˣ − 1, accurately also for x near 0.
func Expm1(x float64) float64 {
	if math.Abs(x) <= math.Ln2/2 {
		return smallExpm1(x)
	}
	return Exp(x) - 1
}

// Log returns the natural logarithm of x.
func Log(x float64) float64 {
	switch {
	case x == 0:
		return math.Inf(-1)
	case x < 0 || math.IsNaN(x):
		return math.NaN()
	case math.IsInf(x, 1):
		return x
	}
	m, exponent := math.Frexp(x)
	if m < math.Sqrt2/2 {
		m, exponent = m+m, exponent-1
	}
	// ln m = 2 atanh s, with s = (m − 1) / (m + 1).
	s, k := (m-1)/(m+1), float64(exponent)
	half := s + float64(s*s*s*evalPolynomial(atanhSeries[:], s*s))
	return float64(k*ln2High) + (half + half + float64(k*ln2Low))
}

// Log1p returns ln(1 + x), accurately also for x near 0.
func Log1p(x float64) float64 {
	u := 1 + x
	if u == 1 || math.IsInf(x, 1) {
		return x
	}
	return float64(Log(u) * (x / (u - 1)))
}

// Pow returns xʸ for x ≥ 0. Its relative error is about |y ln x| units in the last place.
func Pow(x, y float64) float64 {
	switch {
	case y == 0 || x == 1:
		return 1
	case y == 1:
		return x
	}
	return Exp(float64(y * Log(x)))
}

// LogGamma returns ln Γ(x) for x > 0, to about 1e-14, by Stirling's series.
func LogGamma(x float64) float64 {
	const halfLog2Pi = 0.918938533204672741780329736406
	product := 1.0
	for ; x < 15; x++ {
		product *= x
	}
	series := evalPolynomial([]float64{1. / 1188, -1. / 1680, 1. / 1260, -1. / 360, 1. / 12}, 1/(x*x)) / x
	return float64((x-0.5)*Log(x)) - x + halfLog2Pi + series - Log(product)
}
