package sparse

import (
	"iter"
	"slices"
)

// Edge declares the entries (From, To) and (To, From) structurally non-zero.
type Edge struct{ From, To int }

// Pattern is the sparsity pattern of a square matrix, with a fill-reducing elimination order. The pattern is symmetric
// and includes the diagonal; the values need not be symmetric. It is immutable.
type Pattern struct {
	// order[k] is the k-th unknown to be eliminated, and position is the inverse permutation.
	order, position []int32
	// All three are in the order of elimination. The factors, which hold for
	// pivots on the diagonal, leave the diagonal out.
	matrix, lower, upper columns
}

// columns is a sparsity pattern in compressed sparse column form.
type columns struct{ start, rows []int32 }

func (c *columns) span(column int) (from, to int32) { return c.start[column], c.start[column+1] }

func (c *columns) rowsOf(column int) []int32 { return c.rows[c.start[column]:c.start[column+1]] }

// transpose returns the transpose, with each column's rows in ascending order.
func (c *columns) transpose() columns {
	n := len(c.start) - 1
	t := columns{start: make([]int32, n+1), rows: make([]int32, len(c.rows))}
	for _, row := range c.rows {
		t.start[row+1]++
	}
	for j := range n {
		t.start[j+1] += t.start[j]
	}
	next := slices.Clone(t.start)
	for j := range n {
		for _, row := range c.rowsOf(j) {
			t.rows[next[row]] = int32(j)
			next[row]++
		}
	}
	return t
}

// Analyse returns the pattern of an n × n matrix. Edges may repeat, and may join an unknown to itself.
func Analyse(n int, edges []Edge) *Pattern {
	neighbours := buildAdjacency(n, edges)
	filled := buildAdjacency(n, edges)
	p := &Pattern{order: orderByMinimumDegree(filled), position: make([]int32, n)}
	for k, v := range p.order {
		p.position[v] = int32(k)
	}
	for v := range neighbours {
		neighbours[v] = append(neighbours[v], int32(v))
	}
	// Transposing sorts the rows, and the matrix's pattern is its own transpose.
	matrix, lower := p.permuteColumns(neighbours), p.permuteColumns(filled)
	p.matrix, p.upper = matrix.transpose(), lower.transpose()
	p.lower = p.upper.transpose()
	return p
}

// buildAdjacency lists each vertex's distinct neighbours, with extra capacity for fill.
func buildAdjacency(n int, edges []Edge) [][]int32 {
	const extraCapacity = 2
	degree := make([]int, n)
	for _, e := range edges {
		degree[e.From]++
		degree[e.To]++
	}
	pool, lists := make([]int32, 2*len(edges)+extraCapacity*n), make([][]int32, n)
	for v, d := range degree {
		lists[v], pool = pool[:0:d+extraCapacity], pool[d+extraCapacity:]
	}
	for _, e := range edges {
		if e.From != e.To && !slices.Contains(lists[e.From], int32(e.To)) {
			lists[e.From] = append(lists[e.From], int32(e.To))
			lists[e.To] = append(lists[e.To], int32(e.From))
		}
	}
	return lists
}

// permuteColumns converts one adjacency list per unknown to columns in elimination order.
func (p *Pattern) permuteColumns(lists [][]int32) columns {
	c := columns{start: make([]int32, len(lists)+1)}
	for k, v := range p.order {
		c.start[k+1] = c.start[k] + int32(len(lists[v]))
	}
	c.rows = make([]int32, 0, c.start[len(lists)])
	for _, v := range p.order {
		for _, w := range lists[v] {
			c.rows = append(c.rows, p.position[w])
		}
	}
	return c
}

// Size returns the number of unknowns.
func (p *Pattern) Size() int { return len(p.order) }

// Len returns the number of entries, which is the length of a matrix's values.
func (p *Pattern) Len() int { return len(p.matrix.rows) }

// FactorLen returns the number of entries in L and U together, which is about the cost of a solve.
func (p *Pattern) FactorLen() int { return 2*len(p.lower.rows) + p.Size() }

// Index returns the index of an entry in a matrix's values, or −1 if it is not in the pattern. It uses binary search,
// so hot loops should cache the result.
func (p *Pattern) Index(row, column int) int {
	k := int(p.position[column])
	i, found := slices.BinarySearch(p.matrix.rowsOf(k), p.position[row])
	if !found {
		return none
	}
	return int(p.matrix.start[k]) + i
}

// Neighbours yields the other unknowns with which an unknown shares an entry.
func (p *Pattern) Neighbours(unknown int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for _, row := range p.matrix.rowsOf(int(p.position[unknown])) {
			if other := int(p.order[row]); other != unknown && !yield(other) {
				return
			}
		}
	}
}
