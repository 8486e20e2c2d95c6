package sparse

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

func TestQuadLDLMatchesDense(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		n, rng := rapid.IntRange(1, 9).Draw(t, "n"), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		var edges []Edge
		for i := range n {
			edges = append(edges, Edge{i, i}, Edge{i, rng.IntN(n)}, Edge{i, rng.IntN(n)})
		}
		p := Analyse(n, edges)
		dense, values := mat.NewSymDense(4*n, nil), make([]Quad, p.QuadLen())
		for _, e := range edges {
			for k := range 16 {
				// Zeros on the diagonal require off-diagonal pivots.
				if i, j := 4*e.From+k/4, 4*e.To+k%4; i != j || rng.IntN(2) == 0 {
					dense.SetSym(i, j, rng.NormFloat64())
				}
			}
		}
		for _, e := range edges {
			index, transposed := p.QuadIndex(e.From, e.To)
			if transposed {
				e.From, e.To = e.To, e.From
			}
			for k := range 16 {
				values[index][k/4][k%4] = dense.At(4*e.From+k/4, 4*e.To+k%4)
			}
		}
		f := p.NewQuadLDL()
		negative, ok := f.Factor(values)
		var eigen mat.EigenSym
		eigen.Factorize(dense, false)
		for _, value := range eigen.Values(nil) {
			if value < 0 {
				negative--
			}
		}
		if !ok || negative != 0 {
			t.Fatalf("ok is %v, and %d negative eigenvalues too many are counted", ok, negative)
		}
		x := make([]Vector4, n)
		for k := range 4 * n {
			for j := range 4 * n {
				x[k/4][k%4] += dense.At(k, j) * float64(j)
			}
		}
		f.Solve(x)
		for k := range 4 * n {
			if near := math.Abs(x[k/4][k%4]-float64(k)) < 1e-6; !near {
				t.Fatalf("unknown %d is %v", k, x[k/4][k%4])
			}
		}
	})
}

func TestQuadLDLRejectsSingularMatrix(t *testing.T) {
	if _, ok := Analyse(1, nil).NewQuadLDL().Factor([]Quad{{{1, 1}, {1, 1}, {2: 1}, {3: 1}}}); ok {
		t.Error("Factor accepted a singular matrix")
	}
}
