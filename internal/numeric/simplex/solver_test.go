package simplex_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/numeric/simplex"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// problem has 0 ≤ x ≤ upper and rows·x ≤ limits.
type problem struct {
	costs, upper, limits []float64
	rows                 [][]float64

	solver *simplex.Solver
	added  int
}

// drawProblem uses small integers, which make degenerate problems likely.
func drawProblem(t *rapid.T) *problem {
	numbers := func(n, low, high int) []float64 {
		values := make([]float64, n)
		for i := range values {
			values[i] = float64(rapid.IntRange(low, high).Draw(t, "number"))
		}
		return values
	}
	n, m := rapid.IntRange(1, 8).Draw(t, "variables"), rapid.IntRange(1, 5).Draw(t, "rows")
	p := &problem{costs: numbers(n, -1, 1), upper: numbers(n, 1, 9), limits: numbers(m, -9, 6)}
	for range m {
		p.rows = append(p.rows, numbers(n, -3, 2))
	}
	return p
}

// AddViolated adds one row per call.
func (p *problem) AddViolated() bool {
	if p.added == len(p.rows) {
		return false
	}
	p.solver.AddRow(p.rows[p.added], math.Inf(-1), p.limits[p.added])
	p.added++
	return true
}

func (p *problem) solve() error {
	p.solver = new(simplex.Solver)
	for v, cost := range p.costs {
		p.solver.AddVariable(cost, 0, p.upper[v], p.upper[v]/2)
	}
	return p.solver.Solve(p)
}

func (p *problem) checkValues(t *rapid.T) []float64 {
	x := make([]float64, len(p.costs))
	for v := range x {
		if x[v] = p.solver.Value(v); x[v] < -1e-7 || x[v] > p.upper[v]+1e-7 {
			t.Fatalf("variable %d is %g, outside 0 to %g", v, x[v], p.upper[v])
		}
	}
	for i, row := range p.rows {
		if actual := floats.Dot(row, x); actual > p.limits[i]+1e-7 {
			t.Fatalf("row %d is %g, above %g", i, actual, p.limits[i])
		}
	}
	return x
}

// solveReference solves the problem in standard form with gonum.
func (p *problem) solveReference() (float64, error) {
	n, m := len(p.costs), len(p.rows)
	a := mat.NewDense(m+n, n+m+n, nil)
	for i := range m + n {
		a.Set(i, n+i, 1)
		if i < m {
			copy(a.RawRowView(i), p.rows[i])
		} else {
			a.Set(i, i-m, 1)
		}
	}
	cost, _, err := lp.Simplex(slices.Concat(p.costs, make([]float64, m+n)), a, slices.Concat(p.limits, p.upper), 1e-10, nil)
	return cost, err
}

func TestSolveMatchesGonum(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		for range 10 {
			p := drawProblem(t)
			expected, referenceErr := p.solveReference()
			switch err := p.solve(); {
			case errors.Is(referenceErr, lp.ErrInfeasible):
				if !errors.Is(err, simplex.ErrInfeasible) {
					t.Fatalf("got %v for an infeasible problem", err)
				}
			case referenceErr != nil:
				t.Skip(referenceErr)
			case err != nil:
				t.Fatal(err)
			default:
				if actual := floats.Dot(p.costs, p.checkValues(t)); math.Abs(actual-expected) > 1e-7 {
					t.Fatalf("cost %g, expected %g", actual, expected)
				}
			}
		}
	})
}

// Shares are lexicographically minimal if none can decrease without increasing one that is at least as large.
func TestMinimizeMaxSharesIsLexicographicallyMinimal(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		for range 10 {
			p := drawProblem(t)
			if p.solve() != nil {
				continue
			}
			minCost := floats.Dot(p.costs, p.checkValues(t))
			first := rapid.IntRange(0, len(p.costs)-1).Draw(t, "first")
			p.solver.RestrictToOptimal()
			if err := p.solver.MinimizeMaxShares(first, len(p.costs), nil, func() { p.checkValues(t) }); err != nil {
				t.Fatal(err)
			}
			x := p.checkValues(t)
			if cost := floats.Dot(p.costs, x); math.Abs(cost-minCost) > 1e-7 {
				t.Fatalf("MinimizeMaxShares changed the cost from %g to %g", minCost, cost)
			}
			for v := first; v < len(x); v++ {
				const slack = 1e-10
				lower := problem{
					costs: make([]float64, len(x)), upper: slices.Clone(p.upper),
					rows: append(slices.Clone(p.rows), p.costs), limits: append(slices.Clone(p.limits), minCost+slack),
				}
				lower.costs[v] = 1
				for w := first; w < len(x); w++ {
					lower.upper[w] = max(x[w], x[v]/p.upper[v]*p.upper[w]) + slack
				}
				if lowest, err := lower.solveReference(); err == nil && lowest < x[v]-1e-6 {
					t.Fatalf("variable %d of %v could fall to %g", v, x, lowest)
				}
			}
		}
	})
}

// Two loads of 30 and 60 share a supply of 60, with equal costs of shedding.
func Example() {
	var s simplex.Solver
	s.AddVariable(0, 0, 60, 0)
	small, large := s.AddVariable(1, 0, 30, 0), s.AddVariable(1, 0, 60, 0)
	s.AddRow([]float64{1, 1, 1}, 90, 90)
	if err := s.Solve(nil); err != nil {
		panic(err)
	}
	s.RestrictToOptimal()
	if err := s.MinimizeMaxShares(small, large+1, nil, func() {}); err != nil {
		panic(err)
	}
	fmt.Printf("%.0f %.0f\n", s.Value(small), s.Value(large))
	// Output: 10 20
}
