package dcflow

import (
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/numeric/sparse"
)

// singularTolerance is the minimum magnitude of the denominator 1 − b·aᵀ·z for a rank-one update to be accepted.
const singularTolerance = 1e-11

// topology solves for angles with some lines out, from the factors of the intact network.
//
// It takes lines out one at a time by the Sherman–Morrison formula. With a the
// line's incidence vector, b its susceptance and z = B⁻¹·a,
//
//	(B − b·a·aᵀ)⁻¹·p = θ + z·b·(aᵀ·θ)/(1 − b·aᵀ·z),  where θ = B⁻¹·p.
//
// A line whose loss would split the network stays in the matrix. As each island
// balances, its flow is zero.
type topology struct {
	model *Model
	lu    *sparse.LU

	out     []int
	islands *islands
	// singular is true if the reactances in service cancel.
	singular bool

	// updates holds a scaled z for each of the removed lines.
	removed []int
	updates []float64
	split   islands
}

func newTopology(m *Model) topology {
	t := topology{model: m, lu: m.pattern.NewLU(), islands: &m.intact, split: newIslands(len(m.costs))}
	if err := t.lu.Factor(m.matrix); err != nil {
		panic(err) // New has factored the same values.
	}
	return t
}

// setLinesOut puts all lines in service except those in out, which must be in ascending order.
func (t *topology) setLinesOut(out []int) {
	if slices.Equal(out, t.out) {
		return
	}
	t.out = append(t.out[:0], out...)
	t.removed, t.updates, t.islands, t.singular = t.removed[:0], t.updates[:0], &t.model.intact, false
	if len(out) == 0 {
		return
	}
	t.split.findIslands(t.model.branches, out)
	t.islands = &t.split
	for _, line := range out {
		if b := &t.model.branches[line]; b.susceptance != 0 && !t.split.union(b.from, b.to) {
			t.removeLine(line)
		}
	}
}

func (t *topology) removeLine(line int) {
	b, n, start := &t.model.branches[line], len(t.split.of), len(t.updates)
	t.updates = slices.Grow(t.updates, n)[:start+n]
	z := t.updates[start:]
	clear(z)
	z[b.from]++
	z[b.to]--
	t.solve(z)
	denominator := 1 - float64(b.susceptance*(z[b.from]-z[b.to]))
	if !(math.Abs(denominator) > singularTolerance) {
		t.singular, t.updates = true, t.updates[:start]
		return
	}
	scale := b.susceptance / denominator
	for bus := range z {
		z[bus] *= scale
	}
	t.removed = append(t.removed, line)
}

// solve replaces injections by angles.
func (t *topology) solve(p []float64) {
	for _, bus := range t.model.grounded {
		p[bus] = 0
	}
	t.lu.Solve(p)
	for i, line := range t.removed {
		b := &t.model.branches[line]
		across := p[b.from] - p[b.to]
		for bus, z := range t.updates[i*len(p):][:len(p)] {
			p[bus] += float64(across * z)
		}
	}
}

func (t *topology) isOut(line int) bool { return slices.Contains(t.out, line) }
