package sparse

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// newRandomGraph returns a connected graph, with some repeated edges and loops.
func newRandomGraph(rng *rand.Rand, n int) []Edge {
	var edges []Edge
	for v := 1; v < n; v++ {
		edges = append(edges, Edge{v, max(0, v-1-rng.IntN(20))})
	}
	for range n / 2 {
		v := rng.IntN(n)
		edges = append(edges, Edge{v, max(0, v-rng.IntN(20))})
	}
	return edges
}

// newRandomMatrix fills a pattern with random blocks of the given width. A diagonal block is zero with probability
// zeroProbability, and dominant otherwise.
func newRandomMatrix(rng *rand.Rand, p *Pattern, width int, zeroProbability float64) *mat.Dense {
	a := mat.NewDense(width*p.Size(), width*p.Size(), nil)
	for i := range p.Size() {
		for j := range p.Size() {
			if p.Index(i, j) < 0 || i == j && rng.Float64() < zeroProbability {
				continue
			}
			for k := range width * width {
				value := rng.NormFloat64()
				if i == j && k/width == k%width {
					value += 6
				}
				a.Set(width*i+k/width, width*j+k%width, value)
			}
		}
	}
	return a
}

func collectEntries[T any](p *Pattern, at func(i, j int) T) []T {
	values := make([]T, p.Len())
	for i := range p.Size() {
		for j := range p.Size() {
			if k := p.Index(i, j); k >= 0 {
				values[k] = at(i, j)
			}
		}
	}
	return values
}

// checkSolve compares a solver with gonum's dense LU.
func checkSolve(t *testing.T, rng *rand.Rand, a mat.Matrix, solve func([]float64)) {
	t.Helper()
	n, _ := a.Dims()
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	var expected mat.VecDense
	if err := expected.SolveVec(a, mat.NewVecDense(n, x)); err != nil {
		t.Fatal(err)
	}
	solve(x)
	// The condition number is below 1e5, and threshold pivoting may lose three more digits.
	if !floats.EqualApprox(x, expected.RawVector().Data, 1e-7) {
		t.Fatalf("got %v, expected %v", x, expected.RawVector().Data)
	}
}

func TestLUMatchesDense(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	pivoted := 0
	for range 150 {
		n := 1 + rng.IntN(40)
		p := Analyse(n, newRandomGraph(rng, n))
		lu := p.NewLU()
		for _, zeroProbability := range []float64{0, 0.3, 0} {
			a := newRandomMatrix(rng, p, 1, zeroProbability)
			err := lu.Factor(collectEntries(p, a.At))
			if mat.Cond(a, 1) > 1e5 {
				continue
			}
			if err != nil {
				t.Fatal(err)
			}
			checkSolve(t, rng, a, lu.Solve)
			if lu.lower != &lu.diagonal.lower {
				pivoted++
			}
		}
	}
	if pivoted < 50 {
		t.Errorf("only %d matrices needed pivoting", pivoted)
	}
}

func TestBlockLUMatchesDense(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	fallbackCount := 0
	for range 100 {
		n := 1 + rng.IntN(25)
		p := Analyse(n, newRandomGraph(rng, n))
		lu := p.NewBlockLU()
		for _, zeroProbability := range []float64{0, 0.3, 0} {
			a := newRandomMatrix(rng, p, 2, zeroProbability)
			err := lu.Factor(collectEntries(p, func(i, j int) Block {
				return Block{a.At(2*i, 2*j), a.At(2*i, 2*j+1), a.At(2*i+1, 2*j), a.At(2*i+1, 2*j+1)}
			}))
			if mat.Cond(a, 1) > 1e5 {
				continue
			}
			if err != nil {
				t.Fatal(err)
			}
			checkSolve(t, rng, a, func(x []float64) {
				pairs := make([]Pair, n)
				for i := range pairs {
					pairs[i] = Pair{x[2*i], x[2*i+1]}
				}
				lu.Solve(pairs)
				for i, pair := range pairs {
					x[2*i], x[2*i+1] = pair.X, pair.Y
				}
			})
			if lu.useScalar {
				fallbackCount++
			}
		}
	}
	if fallbackCount < 30 {
		t.Errorf("only %d matrices needed a scalar LU", fallbackCount)
	}
}

// buildLaplacian returns a susceptance matrix, which is singular if earth, the shunt at vertex 0, is zero.
func buildLaplacian(p *Pattern, edges []Edge, earth float64) []float64 {
	values := make([]float64, p.Len())
	values[p.Index(0, 0)] = earth
	for k, e := range edges {
		b := 1 / (0.01 + float64(k%7)/30)
		values[p.Index(e.From, e.From)] += b
		values[p.Index(e.To, e.To)] += b
		values[p.Index(e.From, e.To)] -= b
		values[p.Index(e.To, e.From)] -= b
	}
	return values
}

func TestLUReusableAfterSingularMatrix(t *testing.T) {
	const n = 60
	edges := newRandomGraph(rand.New(rand.NewPCG(3, 3)), n)
	p := Analyse(n, edges)
	solve := func(lu *LU) []float64 {
		if err := lu.Factor(buildLaplacian(p, edges, 1)); err != nil {
			t.Fatal(err)
		}
		x := slices.Repeat([]float64{1}, n)
		lu.Solve(x)
		return x
	}
	expected := solve(p.NewLU())
	for name, values := range map[string][]float64{
		"not earthed": buildLaplacian(p, edges, 0),
		"zero":        make([]float64, p.Len()),
		"NaN":         buildLaplacian(p, edges, math.NaN()),
		"infinity":    buildLaplacian(p, edges, math.Inf(1)),
	} {
		lu := p.NewLU()
		if err := lu.Factor(values); !errors.Is(err, ErrSingular) {
			t.Errorf("%s: got %v", name, err)
		}
		if !slices.Equal(solve(lu), expected) {
			t.Errorf("%s: the next solution differs", name)
		}
		blocks := make([]Block, len(values))
		for i, v := range values {
			blocks[i] = Block{A: v, D: v}
		}
		if err := p.NewBlockLU().Factor(blocks); !errors.Is(err, ErrSingular) {
			t.Errorf("%s, in blocks: got %v", name, err)
		}
	}
}

func TestTreePatternHasNoFill(t *testing.T) {
	const n = 200
	p := Analyse(n, newRandomGraph(rand.New(rand.NewPCG(4, 4)), n)[:n-1])
	if p.FactorLen() != p.Len() {
		t.Errorf("the factors have %d entries and the matrix %d", p.FactorLen(), p.Len())
	}
}

func TestLUEmptyMatrix(t *testing.T) {
	lu := Analyse(0, nil).NewLU()
	if err := lu.Factor(nil); err != nil {
		t.Fatal(err)
	}
	lu.Solve(nil)
}

func TestLUDoesNotAllocate(t *testing.T) {
	const n = 100
	edges := newRandomGraph(rand.New(rand.NewPCG(5, 5)), n)
	p := Analyse(n, edges)
	lu, values, x := p.NewLU(), buildLaplacian(p, edges, 1), make([]float64, n)
	if allocs := testing.AllocsPerRun(5, func() {
		if err := lu.Factor(values); err != nil {
			t.Fatal(err)
		}
		lu.Solve(x)
	}); allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func BenchmarkLU(b *testing.B) {
	const n = 2400
	edges := newRandomGraph(rand.New(rand.NewPCG(6, 6)), n)
	p := Analyse(n, edges)
	lu, values := p.NewLU(), buildLaplacian(p, edges, 1)
	b.Run("analyse", func(b *testing.B) {
		for b.Loop() {
			Analyse(n, edges)
		}
	})
	b.Run("factor", func(b *testing.B) {
		for b.Loop() {
			if err := lu.Factor(values); err != nil {
				b.Fatal(err)
			}
		}
	})
}
