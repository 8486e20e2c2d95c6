package sparse

import (
	"math"
	"slices"
)

// pivoting holds the factors and buffers of an elimination with partial pivoting, whose pattern is computed during
// factorisation.
type pivoting struct {
	lower, upper triangularFactor
	rowOrder     []int32
	// step[row] is the column in which the row became the pivot, or none.
	step []int32
	// visited[row] is the last column whose search reached the row.
	visited []int32
	reached []int32
}

func (lu *LU) resetPivoting() *pivoting {
	n := lu.pattern.Size()
	if lu.pivoting == nil {
		lu.pivoting = &pivoting{rowOrder: make([]int32, n), step: make([]int32, n), visited: make([]int32, n)}
	}
	p := lu.pivoting
	for row := range n {
		p.step[row], p.visited[row] = none, none
	}
	for _, t := range [...]*triangularFactor{&p.lower, &p.upper} {
		t.start, t.rows, t.values = append(t.start[:0], 0), t.rows[:0], t.values[:0]
	}
	return p
}

// factorWithPivoting is the method of Gilbert and Peierls ("Sparse partial
// pivoting in time proportional to arithmetic operations", 1988).
func (lu *LU) factorWithPivoting(values []float64) error {
	p, x := lu.resetPivoting(), lu.work
	for k := range x {
		minPivot := lu.scatterColumn(values, k)
		p.reached = p.reached[:0]
		for _, row := range lu.pattern.matrix.rowsOf(k) {
			p.visitRow(row, int32(k))
		}
		for _, row := range slices.Backward(p.reached) {
			if j := p.step[row]; j != none {
				p.upper.push(j, x[row])
				p.lower.subtractColumn(x, int(j), x[row])
				x[row] = 0
			}
		}
		pivot := p.choosePivot(x, int32(k), minPivot)
		if pivot == none {
			return ErrSingular
		}
		p.step[pivot], p.rowOrder[k], lu.inverse[k] = int32(k), lu.pattern.order[pivot], 1/x[pivot]
		for _, row := range p.reached {
			if p.step[row] == none {
				p.lower.push(row, x[row]*lu.inverse[k])
			}
			x[row] = 0
		}
		p.lower.endColumn()
		p.upper.endColumn()
	}
	for i, row := range p.lower.rows {
		p.lower.rows[i] = p.step[row]
	}
	lu.lower, lu.upper, lu.rowOrder = &p.lower, &p.upper, p.rowOrder
	return nil
}

// visitRow is the depth-first search of column k. It appends row to reached after all the rows that it updates.
func (p *pivoting) visitRow(row, k int32) {
	if p.visited[row] == k {
		return
	}
	p.visited[row] = k
	if j := p.step[row]; j != none {
		for _, below := range p.lower.rowsOf(int(j)) {
			p.visitRow(below, k)
		}
	}
	p.reached = append(p.reached, row)
}

// choosePivot returns the pivot row, or none. It prefers the diagonal, which limits fill.
func (p *pivoting) choosePivot(x []float64, diagonal int32, minPivot float64) int32 {
	// Diagonal pivoting has already failed on this matrix, so the threshold is stricter than pivotThreshold.
	const preference = 0.1
	best, largest := int32(none), minPivot
	for _, row := range p.reached {
		if size := math.Abs(x[row]); size > largest {
			best, largest = row, size
		}
	}
	if best != none && math.Abs(x[diagonal]) > preference*largest {
		return diagonal
	}
	return best
}

func (t *triangularFactor) push(row int32, value float64) {
	t.rows, t.values = append(t.rows, row), append(t.values, value)
}

func (t *triangularFactor) endColumn() { t.start = append(t.start, int32(len(t.rows))) }
