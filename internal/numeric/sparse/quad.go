package sparse

import (
	"math"
	"slices"
)

// Vector4 is the four unknowns, or the four right-hand sides, of a [Quad].
type Vector4 [4]float64

// Quad is a 4 × 4 matrix, row by row.
type Quad [4]Vector4

func (a *Vector4) dot(b *Vector4) float64 {
	return float64(a[0]*b[0]) + float64(a[1]*b[1]) + (float64(a[2]*b[2]) + float64(a[3]*b[3]))
}

// QuadLen returns the length of the values of a matrix for a [QuadLDL].
func (p *Pattern) QuadLen() int { return p.Size() + len(p.lower.rows) }

// QuadIndex returns the index in a matrix's values of a block, which must be in the pattern. Only one block of each
// symmetric pair is stored; transposed is true if it is (column, row).
func (p *Pattern) QuadIndex(row, column int) (index int, transposed bool) {
	i, j := p.position[row], p.position[column]
	return p.quadIndex(max(i, j), min(i, j)), i < j
}

func (p *Pattern) quadIndex(i, j int32) int {
	if i == j {
		return int(i)
	}
	offset, _ := slices.BinarySearch(p.lower.rowsOf(int(j)), i)
	return p.Size() + int(p.lower.start[j]) + offset
}

// QuadLDL factors a symmetric matrix of 4 × 4 blocks as L·D·Lᵀ. The matrix may
// be indefinite, as the equations of an optimal power flow are. It takes the
// blocks of the diagonal in a fixed order, and pivots freely within each.
type QuadLDL struct {
	pattern *Pattern
	// work starts as the values, and lower is L below the diagonal.
	work, lower []Quad
	pivots      []pivot
	// targets lists the indices of the blocks that elimination updates, in order of update.
	targets  []int32
	solution []Vector4
}

// pivot holds a diagonal block M as T·M·Tᵀ = D. An explicit inverse of M loses all accuracy when its entries span many
// orders of magnitude; T has bounded entries and does not.
type pivot struct {
	t Quad
	// inverse is the diagonal of D⁻¹.
	inverse Vector4
}

// NewQuadLDL returns a QuadLDL for the pattern, which holds no factors yet.
func (p *Pattern) NewQuadLDL() *QuadLDL {
	f := &QuadLDL{
		pattern: p, work: make([]Quad, p.QuadLen()), lower: make([]Quad, len(p.lower.rows)),
		pivots: make([]pivot, p.Size()), solution: make([]Vector4, p.Size()),
	}
	for k := range p.order {
		rows := p.lower.rowsOf(k)
		for i, row := range rows {
			for _, column := range rows[:i+1] {
				f.targets = append(f.targets, int32(p.quadIndex(row, column)))
			}
		}
	}
	return f
}

// Factor returns the number of the matrix's eigenvalues that are negative, or
// false if a pivot is singular. It reads the lower half of each block of the diagonal.
func (f *QuadLDL) Factor(values []Quad) (negative int, ok bool) {
	copy(f.work, values)
	p, targets := f.pattern, f.targets
	below := f.work[p.Size():]
	for k := range f.pivots {
		v := &f.pivots[k]
		if !v.factorBlock(&f.work[k]) {
			return 0, false
		}
		for _, d := range v.inverse {
			if d < 0 {
				negative++
			}
		}
		from, to := p.lower.span(k)
		for i := from; i < to; i++ {
			l, w := &f.lower[i], &below[i]
			for r := range l {
				w[r] = v.t.mulVec(&w[r])
				l[r] = w[r].mulElements(&v.inverse)
			}
			for j := from; j <= i; j++ {
				f.work[targets[0]].subtractProduct(l, &below[j])
				targets = targets[1:]
			}
		}
	}
	return negative, true
}

func (a *Vector4) mulElements(by *Vector4) Vector4 {
	return Vector4{a[0] * by[0], a[1] * by[1], a[2] * by[2], a[3] * by[3]}
}

// subtractScaled computes a −= factor·b.
func (a *Vector4) subtractScaled(factor float64, b *Vector4) {
	a[0] -= float64(factor * b[0])
	a[1] -= float64(factor * b[1])
	a[2] -= float64(factor * b[2])
	a[3] -= float64(factor * b[3])
}

func (m *Quad) mulVec(v *Vector4) Vector4 {
	return Vector4{m[0].dot(v), m[1].dot(v), m[2].dot(v), m[3].dot(v)}
}

// subtractProduct computes m −= a·bᵀ.
func (m *Quad) subtractProduct(a, b *Quad) {
	for r := range m {
		row, to := &a[r], &m[r]
		to[0] -= row.dot(&b[0])
		to[1] -= row.dot(&b[1])
		to[2] -= row.dot(&b[2])
		to[3] -= row.dot(&b[3])
	}
}

// factorBlock diagonalises m, which it overwrites, pivoting on the largest diagonal entry. If an off-diagonal entry is
// more than 4 times larger, it first combines that entry's two unknowns. It returns false if m is singular.
func (v *pivot) factorBlock(m *Quad) bool {
	m[0][1], m[0][2], m[0][3], m[1][2], m[1][3], m[2][3] = m[1][0], m[2][0], m[3][0], m[2][1], m[3][1], m[3][2]
	v.t = Quad{{0: 1}, {1: 1}, {2: 1}, {3: 1}}
	unknowns := [...]int{0, 1, 2, 3}
	for remaining := unknowns[:]; len(remaining) > 0; remaining = remaining[1:] {
		var best, p, q int
		var diagonal, offDiagonal float64
		for a, i := range remaining {
			if size := math.Abs(m[i][i]); size > diagonal {
				best, diagonal = a, size
			}
			for _, j := range remaining[:a] {
				if size := math.Abs(m[i][j]); size > offDiagonal {
					p, q, offDiagonal = a, j, size
				}
			}
		}
		if diagonal < offDiagonal/4 {
			k := remaining[p]
			m[k].subtractScaled(1, &m[q])
			v.t[k].subtractScaled(1, &v.t[q])
			for i := range m {
				m[i][k] -= m[i][q]
			}
			best = p
		} else if diagonal == 0 {
			return false
		}
		remaining[0], remaining[best] = remaining[best], remaining[0]
		k := remaining[0]
		v.inverse[k] = 1 / m[k][k]
		for _, i := range remaining[1:] {
			factor := m[k][i] * v.inverse[k]
			m[i].subtractScaled(factor, &m[k])
			v.t[i].subtractScaled(factor, &v.t[k])
		}
	}
	return true
}

// Solve replaces b by the solution x of A·x = b.
func (f *QuadLDL) Solve(b []Vector4) {
	p, x := f.pattern, f.solution
	for k, row := range p.order {
		x[k] = b[row]
	}
	for k := range x {
		y := f.pivots[k].t.mulVec(&x[k])
		for i, end := p.lower.span(k); i < end; i++ {
			l, to := &f.lower[i], &x[p.lower.rows[i]]
			*to = Vector4{to[0] - l[0].dot(&y), to[1] - l[1].dot(&y), to[2] - l[2].dot(&y), to[3] - l[3].dot(&y)}
		}
		x[k] = y.mulElements(&f.pivots[k].inverse)
	}
	for k := len(x) - 1; k >= 0; k-- {
		y := x[k]
		for i, end := p.lower.span(k); i < end; i++ {
			for r, value := range &x[p.lower.rows[i]] {
				y.subtractScaled(value, &f.lower[i][r])
			}
		}
		x[k] = Vector4{}
		for r, value := range &y {
			x[k].subtractScaled(-value, &f.pivots[k].t[r])
		}
		b[p.order[k]] = x[k]
	}
}
