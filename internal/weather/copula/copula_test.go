package copula_test

import (
	"fmt"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/internal/weather"
	"github.com/headroom-ra/headroom/internal/weather/copula"
	"github.com/headroom-ra/headroom/internal/weather/weathertest"
)

var assertNear = weathertest.AssertNear

func correlateMonthly(a, b weather.Record) copula.Correlation {
	cells := weather.Monthly().Cells(true)
	c, _ := copula.Correlate(copula.Rank(a, cells), copula.Rank(b, cells))
	return c
}

// The values were computed with pandas and SciPy.
func TestBelgianWindAndPV(t *testing.T) {
	c := correlateMonthly(weathertest.LoadBelgium(t))
	assertNear(t, "diurnal", c.Diurnal, -0.230254378, 1e-8)
	assertNear(t, "seasonal", c.Seasonal, -0.949864371, 1e-8)
	assertNear(t, "Pearson", c.Pearson, -0.170316227, 1e-8)
	assertNear(t, "Spearman", c.Spearman, -0.196196612, 1e-8)
	assertNear(t, "within cells", c.Within, -0.206126551, 1e-8)
}

func TestWithinCellCorrelationExcludesDailyCycle(t *testing.T) {
	stream := weathertest.NewStream("cycle")
	a, b := make([]float64, 4*8760), make([]float64, 4*8760)
	for i := range a {
		a[i], b[i] = float64(i%24)+stream.Normal(), float64(i%24)+stream.Normal()
	}
	c := correlateMonthly(weathertest.NewHourlyRecord(2001, a), weathertest.NewHourlyRecord(2001, b))
	assertNear(t, "diurnal", c.Diurnal, 1, 1e-3)
	assertNear(t, "within cells", c.Within, 0, 4/math.Sqrt(float64(len(a))))
}

func TestFactorReproducesRankCorrelation(t *testing.T) {
	const n = 100_000
	for _, rho := range []float64{-1, -0.6, 0.5, 1} {
		_, factor, _ := copula.Factor([][]float64{{1, rho}, {rho, 1}})
		stream, a, b := weathertest.NewStream("draws"), make([]float64, n), make([]float64, n)
		for i := range a {
			x, y := stream.Normal(), stream.Normal()
			a[i], b[i] = math.Erf(x/math.Sqrt2), math.Erf((factor[1][0]*x+factor[1][1]*y)/math.Sqrt2)
		}
		// Four standard errors are 0.009. Using ρ itself for the normals would be off by 0.018.
		assertNear(t, "rank correlation", weather.Pearson(a, b), rho, 4*(1-rho*rho)/math.Sqrt(n)+1e-12)
	}
}

func TestNearestMatchesHigham(t *testing.T) {
	actual := copula.Nearest([][]float64{{1, 1, 0}, {1, 1, 1}, {0, 1, 1}})
	assertNear(t, "first pair", actual[0][1], 0.7607, 0.0015)
	assertNear(t, "outer pair", actual[0][2], 0.1573, 0.0015)
}

func TestNearestAndFactorRandomMatrices(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		matrix := weather.NewSquareMatrix(rapid.IntRange(2, 6).Draw(t, "n"))
		for i := range matrix {
			for j := range i {
				matrix[i][j] = float64(rapid.IntRange(-10, 10).Draw(t, "entry")) / 10
				matrix[j][i] = matrix[i][j]
			}
			matrix[i][i] = 1
		}
		if !copula.IsValid(matrix) {
			matrix = copula.Nearest(matrix)
		}
		_, factor, shrinkage := copula.Factor(matrix)
		if !copula.IsValid(matrix) || shrinkage >= 0.05 {
			t.Fatalf("%v was shrunk by %g", matrix, shrinkage)
		}
		for i := range matrix {
			for j := range i + 1 {
				var r float64
				for k := range matrix {
					r += factor[i][k] * factor[j][k]
				}
				expected := 1.0
				if j < i {
					expected = 2 * math.Sin(math.Pi*matrix[i][j]/6) * (1 - shrinkage)
				}
				assertNear(t, "correlation", r, expected, 1e-6)
			}
		}
	})
}

func ExampleGaussian() {
	fmt.Printf("%.4f\n", copula.Gaussian(0.5))
	// Output: 0.5176
}
