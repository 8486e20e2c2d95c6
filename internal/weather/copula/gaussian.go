package copula

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/headroom-ra/headroom/internal/weather"
)

// Gaussian returns the correlation of two normal variables whose Spearman coefficient is rho:
//
//	r = 2·sin(π·ρ/6).
func Gaussian(rho float64) float64 {
	if math.Abs(rho) == 1 {
		return rho
	}
	// The Taylor series gives the same bits on every processor.
	x, sum := float64(math.Pi/6*rho), 1.0
	for n := 17.0; n > 1; n -= 2 {
		sum = 1 - sum*x*x/(n*(n-1))
	}
	return 2 * x * sum
}

// IsValid reports whether a symmetric matrix with a unit diagonal is positive semi-definite.
func IsValid(matrix [][]float64) bool {
	_, ok := weather.Cholesky(matrix)
	return ok
}

// Factor returns the Gaussian correlations of a valid Spearman matrix, and their Cholesky factor as [grid.Copula]
// holds it.
//
// A nearly singular Spearman matrix can map to an indefinite Gaussian one. All correlations are then multiplied by 1 −
// shrinkage, where shrinkage is the smallest multiple of 0.0005 that makes the matrix valid. It is below 0.05.
func Factor(spearman [][]float64) (gaussian, factor [][]float64, shrinkage float64) {
	shrink := func(share float64) [][]float64 {
		return mapOffDiagonal(spearman, func(rho float64) float64 { return Gaussian(rho) * (1 - share) })
	}
	for step := 0; factor == nil; step++ {
		shrinkage = float64(step) / 2000
		gaussian = shrink(shrinkage)
		factor, _ = weather.Cholesky(gaussian)
	}
	return gaussian, factor, shrinkage
}

// mapOffDiagonal returns a symmetric matrix with a unit diagonal, and f applied to the lower triangle of m.
func mapOffDiagonal(m [][]float64, f func(float64) float64) [][]float64 {
	out := weather.NewSquareMatrix(len(m))
	for i := range m {
		for j := range i {
			out[i][j] = f(m[i][j])
			out[j][i] = out[i][j]
		}
		out[i][i] = 1
	}
	return out
}

// Nearest returns a valid matrix to three decimals, close to the one nearest a
// symmetric matrix in the Frobenius norm. It alternates projections onto the
// positive semi-definite matrices and those with a unit diagonal, with
// Dykstra's correction (Higham's method).
func Nearest(matrix [][]float64) [][]float64 {
	n := len(matrix)
	current, correction := mapOffDiagonal(matrix, func(x float64) float64 { return x }), weather.NewSquareMatrix(n)
	for range 500 {
		shifted := mat.NewSymDense(n, nil)
		for i := range n {
			for j := range i + 1 {
				shifted.SetSym(i, j, current[i][j]-correction[i][j])
			}
		}
		projected := projectToPSD(shifted)
		var change float64
		for i := range n {
			for j := range i + 1 {
				correction[i][j] = projected.At(i, j) - shifted.At(i, j)
				change = max(change, math.Abs(projected.At(i, j)-current[i][j]))
				if j < i {
					current[i][j] = projected.At(i, j)
				}
			}
		}
		if change < 1e-7 {
			break
		}
	}
	// Rounding can make the matrix indefinite, so shrink it until it is valid.
	for share := 0.0; ; share += 1e-4 {
		rounded := mapOffDiagonal(current, func(x float64) float64 { return math.Round(1000*x*(1-share)) / 1000 })
		if IsValid(rounded) {
			return rounded
		}
	}
}

// projectToPSD returns m with its negative eigenvalues set to zero.
func projectToPSD(m *mat.SymDense) *mat.SymDense {
	out := mat.NewSymDense(m.SymmetricDim(), nil)
	var eigen mat.EigenSym
	if !eigen.Factorize(m, true) {
		return out
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for k, value := range eigen.Values(nil) {
		out.SymRankOne(out, max(0, value), vectors.ColView(k))
	}
	return out
}
