package sparse

import (
	"errors"
	"math"
)

// ErrSingular reports a matrix that has no inverse to working precision, or that holds a NaN or an infinity.
var ErrSingular = errors.New("the matrix is singular")

const (
	// pivotThreshold is the minimum ratio of a pivot to the largest candidate in its column. Its reciprocal bounds the
	// entries of L.
	pivotThreshold = 1e-3
	// singularTolerance is the ratio to a column's largest entry at or below which a pivot is treated as zero.
	singularTolerance = 1e-12
)

// LU factors matrices of one pattern as P·A·Q = L·U, on one goroutine.
//
// The factors depend on the values alone, never on what was factored before.
// Nothing is allocated, except that buffers may grow for a matrix that needs
// pivots off the diagonal.
type LU struct {
	pattern *Pattern
	// lower and upper point to diagonal's factors or to pivoting's.
	lower, upper *triangularFactor
	// rowOrder[k] is the row of the k-th pivot, and inverse[k] is that pivot's reciprocal.
	rowOrder []int32
	inverse  []float64
	// work is all zeros between calls.
	work []float64

	diagonal struct{ lower, upper triangularFactor }
	pivoting *pivoting
}

// triangularFactor is L or U without its diagonal, in compressed sparse column form.
type triangularFactor struct {
	columns
	values []float64
}

// subtractColumn computes x −= scale × column k.
func (t *triangularFactor) subtractColumn(x []float64, k int, scale float64) {
	from, to := t.span(k)
	values := t.values[from:to]
	for i, row := range t.rows[from:to] {
		x[row] -= float64(values[i] * scale)
	}
}

// NewLU returns an LU for the pattern, which holds no factors yet.
func (p *Pattern) NewLU() *LU {
	lu := &LU{pattern: p, inverse: make([]float64, p.Size()), work: make([]float64, p.Size())}
	lu.diagonal.lower = triangularFactor{p.lower, make([]float64, len(p.lower.rows))}
	lu.diagonal.upper = triangularFactor{p.upper, make([]float64, len(p.upper.rows))}
	return lu
}

// Factor factors the matrix whose entry (i, j) is values[pattern.Index(i, j)].
// It neither changes nor keeps the values. After an error there are no factors to solve with.
//
// It pivots on the diagonal, for which the pattern of the factors is known,
// unless a pivot is too small. Then it starts again with partial pivoting.
func (lu *LU) Factor(values []float64) error {
	if lu.factorOnDiagonal(values) {
		return nil
	}
	clear(lu.work)
	err := lu.factorWithPivoting(values)
	if err != nil {
		clear(lu.work)
	}
	return err
}

// scatterColumn copies column k of the matrix to work, and returns the magnitude that its pivot must exceed.
func (lu *LU) scatterColumn(values []float64, k int) (minPivot float64) {
	from, to := lu.pattern.matrix.span(k)
	values = values[from:to]
	var largest float64
	for i, row := range lu.pattern.matrix.rows[from:to] {
		lu.work[row] = values[i]
		largest = max(largest, math.Abs(values[i]))
	}
	return singularTolerance * largest
}

// factorOnDiagonal performs left-looking elimination with diagonal pivots. It returns false if a pivot fails
// singularTolerance or pivotThreshold.
func (lu *LU) factorOnDiagonal(values []float64) bool {
	lower, upper, x := &lu.diagonal.lower, &lu.diagonal.upper, lu.work
	for k := range x {
		minPivot := lu.scatterColumn(values, k)
		for i, end := upper.span(k); i < end; i++ {
			j := upper.rows[i]
			u := x[j]
			upper.values[i], x[j] = u, 0
			lower.subtractColumn(x, int(j), u)
		}
		if safe := math.Abs(x[k]) > minPivot; !safe {
			return false
		}
		inverse := 1 / x[k]
		lu.inverse[k], x[k] = inverse, 0
		for i, end := lower.span(k); i < end; i++ {
			j := lower.rows[i]
			l := x[j] * inverse
			if math.Abs(l) > 1/pivotThreshold {
				return false
			}
			lower.values[i], x[j] = l, 0
		}
	}
	lu.lower, lu.upper, lu.rowOrder = lower, upper, lu.pattern.order
	return true
}

// Solve replaces b by the solution x of A·x = b. It is faster when b is mostly zeros.
func (lu *LU) Solve(b []float64) {
	x := lu.work
	for k, row := range lu.rowOrder {
		x[k] = b[row]
	}
	for k := range x {
		if x[k] != 0 {
			lu.lower.subtractColumn(x, k, x[k])
		}
	}
	for k := len(x) - 1; k >= 0; k-- {
		value := x[k] * lu.inverse[k]
		lu.upper.subtractColumn(x, k, value)
		b[lu.pattern.order[k]], x[k] = value, 0
	}
}
