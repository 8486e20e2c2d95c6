package weather

import (
	"math"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

// NewSquareMatrix returns an n × n matrix of zeros.
func NewSquareMatrix(n int) [][]float64 { return portable.NewSquareMatrix(n) }

// Cholesky returns the lower triangle L with L·Lᵀ = A, reading A's lower triangle, or false if A is not positive
// semi-definite. A linearly dependent variable gets a zero column.
//
// gonum's implementation rejects singular matrices, and its rounding depends on the processor.
func Cholesky(a [][]float64) (l [][]float64, ok bool) {
	const singular = 1e-12 // relative tolerance below which a pivot is zero
	l = NewSquareMatrix(len(a))
	for i := range a {
		for j := range i + 1 {
			remainder := a[i][j]
			for k := range j {
				remainder -= float64(l[i][k] * l[j][k])
			}
			switch {
			case j < i && l[j][j] > 0:
				l[i][j] = remainder / l[j][j]
			case j < i && !(remainder*remainder <= singular*a[i][i]*a[j][j]), j == i && !(remainder >= -singular*a[i][i]):
				return nil, false
			case j == i && remainder > singular*a[i][i]:
				l[i][i] = math.Sqrt(remainder)
			}
		}
	}
	return l, true
}

// Solve returns the x with A·x = b, or false if A is not positive definite.
func Solve(a [][]float64, b []float64) (x []float64, ok bool) {
	l, ok := Cholesky(a)
	if !ok {
		return nil, false
	}
	x = append(x, b...)
	for i := range x {
		if l[i][i] == 0 {
			return nil, false
		}
		for k := range i {
			x[i] -= float64(l[i][k] * x[k])
		}
		x[i] /= l[i][i]
	}
	for i := len(x) - 1; i >= 0; i-- {
		for k := i + 1; k < len(x); k++ {
			x[i] -= float64(l[k][i] * x[k])
		}
		x[i] /= l[i][i]
	}
	return x, true
}
