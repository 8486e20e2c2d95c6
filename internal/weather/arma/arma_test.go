package arma

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/weather"
	"github.com/headroom-ra/headroom/internal/weather/weathertest"
)

var assertNear = weathertest.AssertNear

// mandan is equation 4 of Heshmati and Najafi.
var mandan = Model{AR: []float64{0.8320, -0.1372, 0.0667}, MA: []float64{0.0321, 0.0348}, NoiseSD: 0.6}

// computeImpulseResponse returns the response of y to a unit noise impulse, directly from the model equation.
func computeImpulseResponse(m Model, n int) []float64 {
	psi := make([]float64, n)
	psi[0] = 1
	copy(psi[1:], m.MA)
	for t := range psi {
		for i, phi := range m.AR[:min(t, len(m.AR))] {
			psi[t] += phi * psi[t-1-i]
		}
	}
	return psi
}

func TestLikelihoodMatchesMultivariateNormal(t *testing.T) {
	const n = 120
	y := Model{AR: []float64{0.7}, MA: []float64{0.6}, NoiseSD: 2}.Simulate(weathertest.NewStream("short"), n)
	logDensity := func(m Model) float64 {
		psi, covariance := computeImpulseResponse(m, 5000), mat.NewSymDense(n, nil)
		for lag := range n {
			value := m.NoiseSD * m.NoiseSD * portable.Dot(psi[lag:], psi)
			for i := range n - lag {
				covariance.SetSym(i, i+lag, value)
			}
		}
		normal, _ := distmv.NewNormal(make([]float64, n), covariance, nil)
		return normal.LogProb(y)
	}
	for _, order := range [][2]int{{0, 0}, {2, 0}, {0, 2}, {1, 1}, {2, 1}} {
		fit := Fit(t.Context(), y, order[0], order[1])
		assertNear(t, fmt.Sprint("log-likelihood of ", order), fit.LogLikelihood, logDensity(fit.Model), 1e-7)
		for _, terms := range [][]float64{fit.AR, fit.MA} {
			for i, c := range terms {
				for _, delta := range []float64{-0.01, 0.01} {
					if terms[i] = c + delta; logDensity(fit.Model) > fit.LogLikelihood {
						t.Errorf("order %v: %+v has a higher likelihood than the fit", order, fit.Model)
					}
				}
				terms[i] = c
			}
		}
	}
}

// Two roots of the model nearly cancel, so its coefficients are poorly identified even with two million hours. Its
// impulse response is accurate to about 1/√n.
func TestFitRecoversPublishedCoefficients(t *testing.T) {
	y := mandan.Simulate(weathertest.NewStream("long"), 2_000_000)
	fit := Fit(t.Context(), y, 3, 2)
	actual, stdErrors := slices.Concat(fit.AR, fit.MA), fit.StdErrors(y)
	t.Logf("coefficients %.4f ± %.4f", actual, stdErrors)
	for i, expected := range slices.Concat(mandan.AR, mandan.MA) {
		assertNear(t, "coefficient", actual[i], expected, min(0.1, 4*stdErrors[i]))
	}
	for lag, expected := range computeImpulseResponse(mandan, 12) {
		assertNear(t, "response", computeImpulseResponse(fit.Model, 12)[lag], expected, 0.005)
	}
	assertNear(t, "noise", fit.NoiseSD, 0.6, 4*0.6/math.Sqrt(2*2e6))
}

func TestSelectRecoversOrder(t *testing.T) {
	expected := Model{AR: []float64{1.2, -0.5}, MA: []float64{0.5}, NoiseSD: 1}
	y := expected.Simulate(weathertest.NewStream("clear"), 20_000)
	fits, best := Select(t.Context(), y, 2, 1)
	actual := slices.Concat(fits[best].AR, fits[best].MA)
	if len(actual) != 3 {
		t.Fatalf("chose %+v", fits[best].Model)
	}
	for i, se := range fits[best].StdErrors(y) {
		assertNear(t, "coefficient", actual[i], slices.Concat(expected.AR, expected.MA)[i], 4*se)
	}
	if right, wrong := LjungBox(fits[best].Residuals(y), 48, 3), LjungBox(fits[2].Residuals(y), 48, 1); right.PValue < 0.001 || wrong.PValue > 1e-9 {
		t.Errorf("Ljung–Box gives %+v for the right order and %+v for AR(1)", right, wrong)
	}
}

func TestStandardErrorOfAR1(t *testing.T) {
	m := Model{AR: []float64{0.8}, NoiseSD: 3}
	// The textbook value is √((1 − φ²)/n).
	assertNear(t, "standard error", m.StdErrors(m.Simulate(weathertest.NewStream("ar1"), 90_000))[0], 0.002, 1e-4)
}

func TestSimulateInitialStateIsStationary(t *testing.T) {
	m, stream := Model{AR: []float64{0.99}, MA: []float64{0.3}, NoiseSD: 1}, weathertest.NewStream("start")
	expected := math.Sqrt((1 + 2*0.99*0.3 + 0.3*0.3) / (1 - 0.99*0.99))
	_, sd := weather.Moments(weathertest.DrawSorted(2000, func() float64 { return m.Simulate(stream, 1)[0] }))
	assertNear(t, "model standard deviation", m.SD(), expected, 1e-9)
	assertNear(t, "standard deviation of the first value", sd, expected, 4*expected/math.Sqrt(2*2000))
}

func TestRestorePreservesClippedMoments(t *testing.T) {
	const n = 20_000
	for _, c := range []struct{ mean, sd, lower, upper float64 }{{5, 3, 0, math.Inf(1)}, {0.35, 0.3, 0, 1}, {0, 1, math.Inf(-1), math.Inf(1)}, {0, 0, 0, 1}} {
		var climate Climate
		climate.Set(weather.AllYear().Cells(false)[0], c.mean, c.sd)
		y := make([]float64, n)
		for i := range y {
			y[i] = distuv.UnitNormal.Quantile((float64(i) + 0.5) / n)
		}
		climate.Restore(y, 1, make([]weather.Slot, n), c.lower, c.upper)
		mean, sd := weather.Moments(y)
		assertNear(t, "mean", mean, c.mean, 1e-4)
		assertNear(t, "standard deviation", sd, c.sd, 2e-4)
	}
}

func TestIsStationary(t *testing.T) {
	for _, c := range []struct {
		ar       []float64
		expected bool
	}{{nil, true}, {mandan.AR, true}, {[]float64{1.5, -0.6}, true}, {[]float64{1}, false}, {[]float64{0.5, 0.5}, false}, {[]float64{-0.6, 0.5}, false}, {[]float64{0, 0, -1.1}, false}} {
		if actual := (Model{AR: c.ar}).IsStationary(); actual != c.expected {
			t.Errorf("%v: actual %t", c.ar, actual)
		}
	}
}

func TestResidualTests(t *testing.T) {
	for _, degrees := range []int{1, 2, 43, 44} {
		for _, x := range []float64{0, 3, 50} {
			assertNear(t, fmt.Sprint("χ² tail at ", x), newChiSquaredTest(x, degrees).PValue, distuv.ChiSquared{K: float64(degrees)}.Survival(x), 1e-11)
		}
	}
	// Alternating values of ±1 have skewness 0, kurtosis 1 and r₁ = −(n−1)/n.
	alternating := slices.Repeat([]float64{1, -1}, 6)
	assertNear(t, "Jarque–Bera", JarqueBera(alternating).Statistic, 2, 1e-12)
	assertNear(t, "Ljung–Box", LjungBox(alternating, 1, 0).Statistic, 14*11.0/12, 1e-12)
}

func ExampleModel_SD() {
	fmt.Printf("%.2f\n", Model{AR: []float64{0.8}, NoiseSD: 0.6}.SD())
	// Output: 1.00
}

func BenchmarkSelect(b *testing.B) {
	y := mandan.Simulate(weathertest.NewStream("year"), 8760)
	for b.Loop() {
		Select(b.Context(), y, 4, 3)
	}
}
