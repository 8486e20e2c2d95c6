package sparse

import "math"

// Block is a 2 × 2 matrix, [A B; C D].
type Block struct{ A, B, C, D float64 }

// Pair is the two unknowns, or the two right-hand sides, that go with a [Block].
type Pair struct{ X, Y float64 }

func (m *Block) mul(n *Block) Block {
	return Block{
		float64(m.A*n.A) + float64(m.B*n.C), float64(m.A*n.B) + float64(m.B*n.D),
		float64(m.C*n.A) + float64(m.D*n.C), float64(m.C*n.B) + float64(m.D*n.D),
	}
}

func (m *Block) mulVec(v Pair) Pair {
	return Pair{float64(m.A*v.X) + float64(m.B*v.Y), float64(m.C*v.X) + float64(m.D*v.Y)}
}

func (m *Block) norm() float64 { return math.Abs(m.A) + math.Abs(m.B) + math.Abs(m.C) + math.Abs(m.D) }

// BlockLU is an [LU] for a matrix of 2 × 2 blocks, such as the Jacobian of a power flow. It pivots on diagonal blocks,
// which needs a quarter of the indexing and tolerates zeros within a block. If a pivot block is nearly singular, it
// falls back to a scalar LU.
type BlockLU struct {
	pattern               *Pattern
	lower, upper, inverse []Block
	// work is all zeros between calls.
	work     []Block
	solution []Pair

	scalar    *scalarForm
	useScalar bool
}

// NewBlockLU returns a BlockLU for the pattern, which holds no factors yet.
func (p *Pattern) NewBlockLU() *BlockLU {
	n, fill := p.Size(), len(p.lower.rows)
	return &BlockLU{
		pattern: p, lower: make([]Block, fill), upper: make([]Block, fill),
		inverse: make([]Block, n), work: make([]Block, n), solution: make([]Pair, n),
	}
}

// Factor is [LU.Factor] for blocks.
func (lu *BlockLU) Factor(values []Block) error {
	if lu.useScalar = !lu.factorOnDiagonal(values); !lu.useScalar {
		return nil
	}
	clear(lu.work)
	if lu.scalar == nil {
		lu.scalar = newScalarForm(lu.pattern)
	}
	return lu.scalar.factor(values)
}

func (lu *BlockLU) factorOnDiagonal(values []Block) bool {
	p, x := lu.pattern, lu.work
	for k := range x {
		for i, end := p.matrix.span(k); i < end; i++ {
			x[p.matrix.rows[i]] = values[i]
		}
		original := x[k]
		for i, end := p.upper.span(k); i < end; i++ {
			j := p.upper.rows[i]
			lu.upper[i], x[j] = x[j], Block{}
			lu.eliminateColumn(int(j), &lu.upper[i])
		}
		if !invertBlock(&lu.inverse[k], &x[k], &original) {
			return false
		}
		x[k] = Block{}
		for i, end := p.lower.span(k); i < end; i++ {
			j := p.lower.rows[i]
			lu.lower[i], x[j] = x[j].mul(&lu.inverse[k]), Block{}
			if safe := lu.lower[i].norm() <= maxBlockGrowth; !safe {
				return false
			}
		}
	}
	return true
}

// maxBlockGrowth bounds the norm of the blocks of L. It is looser than the scalar bound because rows are not
// equilibrated: a row that fixes an unknown has 1 where others have admittances.
const maxBlockGrowth = 1e6

// eliminateColumn computes work −= column j of L × u.
func (lu *BlockLU) eliminateColumn(j int, u *Block) {
	from, to := lu.pattern.lower.span(j)
	column, x := lu.lower[from:to], lu.work
	for i, row := range lu.pattern.lower.rows[from:to] {
		product, target := column[i].mul(u), &x[row]
		target.A -= product.A
		target.B -= product.B
		target.C -= product.C
		target.D -= product.D
	}
}

// invertBlock sets inverse to the inverse of pivot. It returns false if pivot is singular relative to original, the
// block before elimination.
func invertBlock(inverse, pivot, original *Block) bool {
	determinant := float64(pivot.A*pivot.D) - float64(pivot.B*pivot.C)
	if safe := math.Abs(determinant) > singularTolerance*pivot.norm()*original.norm(); !safe {
		return false
	}
	scale := 1 / determinant
	*inverse = Block{pivot.D * scale, -pivot.B * scale, -pivot.C * scale, pivot.A * scale}
	return true
}

// Solve replaces b by the solution x of A·x = b.
func (lu *BlockLU) Solve(b []Pair) {
	if lu.useScalar {
		lu.scalar.solve(b)
		return
	}
	p, x := lu.pattern, lu.solution
	for k, row := range p.order {
		x[k] = b[row]
	}
	for k := range x {
		from, to := p.lower.span(k)
		subtractBlocks(x, p.lower.rows[from:to], lu.lower[from:to], x[k])
	}
	for k := len(x) - 1; k >= 0; k-- {
		value := lu.inverse[k].mulVec(x[k])
		from, to := p.upper.span(k)
		subtractBlocks(x, p.upper.rows[from:to], lu.upper[from:to], value)
		b[p.order[k]] = value
	}
}

func subtractBlocks(x []Pair, rows []int32, column []Block, scale Pair) {
	for i, row := range rows {
		product := column[i].mulVec(scale)
		x[row].X -= product.X
		x[row].Y -= product.Y
	}
}

// scalarForm is a block matrix expanded to a scalar matrix of twice the dimension.
type scalarForm struct {
	lu *LU
	// valueIndices[i] holds the indices in values of the four entries of block i.
	valueIndices [][4]int
	values, b    []float64
}

func newScalarForm(blocks *Pattern) *scalarForm {
	var edges []Edge
	for k, column := range blocks.order {
		for _, row := range blocks.matrix.rowsOf(k) {
			i, j := 2*int(blocks.order[row]), 2*int(column)
			edges = append(edges, Edge{i, j}, Edge{i, j + 1}, Edge{i + 1, j}, Edge{i + 1, j + 1})
		}
	}
	p := Analyse(2*blocks.Size(), edges)
	s := &scalarForm{lu: p.NewLU(), valueIndices: make([][4]int, blocks.Len()), values: make([]float64, p.Len()), b: make([]float64, p.Size())}
	for i, e := range edges {
		s.valueIndices[i/4][i%4] = p.Index(e.From, e.To)
	}
	return s
}

func (s *scalarForm) factor(values []Block) error {
	for i, index := range s.valueIndices {
		m := &values[i]
		s.values[index[0]], s.values[index[1]], s.values[index[2]], s.values[index[3]] = m.A, m.B, m.C, m.D
	}
	return s.lu.Factor(s.values)
}

func (s *scalarForm) solve(b []Pair) {
	for i, pair := range b {
		s.b[2*i], s.b[2*i+1] = pair.X, pair.Y
	}
	s.lu.Solve(s.b)
	for i := range b {
		b[i] = Pair{s.b[2*i], s.b[2*i+1]}
	}
}
