package arma

import (
	"math"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/weather"
)

// Residuals returns the model's estimates of the noise α in y.
func (m Model) Residuals(y []float64) []float64 {
	e := make([]float64, len(y))
	m.computeInnovations(y, e)
	return e
}

// Autocorrelation returns the sample autocorrelation of x at lags 0 … maxLag, which is below len(x).
func Autocorrelation(x []float64, maxLag int) []float64 {
	mean, _ := weather.Moments(x)
	centred := slicesx.Map(x, func(value float64) float64 { return value - mean })
	r, total := make([]float64, maxLag+1), portable.Dot(centred, centred)
	for lag := range r {
		r[lag] = portable.Dot(centred[lag:], centred) / total
	}
	return r
}

// Test is a statistic that is χ²-distributed under the null hypothesis, with its degrees of freedom and p-value.
type Test struct {
	Statistic        float64
	DegreesOfFreedom int
	PValue           float64
}

// LjungBox tests that residuals are uncorrelated up to a lag, which exceeds the number of coefficients fitted:
//
//	Q = n·(n+2) Σ_k r_k² / (n−k).
func LjungBox(residuals []float64, lags, fitted int) Test {
	n := float64(len(residuals))
	var sum float64
	for k, r := range Autocorrelation(residuals, lags)[1:] {
		sum += r * r / (n - float64(k+1))
	}
	return newChiSquaredTest(n*(n+2)*sum, lags-fitted)
}

// JarqueBera tests that residuals are normal, from their skewness S and kurtosis K:
//
//	JB = n/6 · (S² + (K−3)²/4).
func JarqueBera(residuals []float64) Test {
	mean, sd := weather.Moments(residuals)
	n := float64(len(residuals))
	var skewness, kurtosis float64
	for _, e := range residuals {
		z := (e - mean) / sd
		skewness += z * z * z / n
		kurtosis += z * z * z * z / n
	}
	return newChiSquaredTest(n/6*(float64(skewness*skewness)+float64((kurtosis-3)*(kurtosis-3)/4)), 2)
}

// newChiSquaredTest computes the p-value of x from the finite series for the χ² tail. Unlike gonum's, the result is
// bit-identical on every processor.
func newChiSquaredTest(x float64, degrees int) Test {
	if x <= 0 {
		return Test{x, degrees, 1}
	}
	half, p := float64(x/2), 0.0
	if degrees%2 == 1 {
		p = 2 * portable.NormalCDF(-math.Sqrt(x))
	}
	for a := float64(degrees%2) / 2; a < float64(degrees)/2; a++ {
		p += portable.Exp(float64(a*portable.Log(half)) - half - portable.LogGamma(a+1))
	}
	return Test{x, degrees, min(1, p)}
}
