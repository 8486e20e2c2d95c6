// Package testlp solves small linear programmes with gonum's simplex, as a reference implementation for tests.
package testlp

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
)

// Problem is min c·x subject to A·x ≤ b and x ≥ 0.
type Problem struct {
	costs, limits []float64
	rows          [][]Term
}

// Term is a variable's index and its coefficient.
type Term struct {
	Variable    int
	Coefficient float64
}

// AddVariable adds a variable with a cost and an upperBound, which may be +Inf, and returns its index.
func (p *Problem) AddVariable(cost, upperBound float64) int {
	p.costs = append(p.costs, cost)
	p.AddConstraint(upperBound, Term{len(p.costs) - 1, 1})
	return len(p.costs) - 1
}

// AddConstraint adds Σ terms ≤ limit. An infinite limit is ignored.
func (p *Problem) AddConstraint(limit float64, terms ...Term) {
	if !math.IsInf(limit, 1) {
		p.rows, p.limits = append(p.rows, terms), append(p.limits, limit)
	}
}

// Minimize returns the optimal cost. It fails the test if the problem is infeasible or unbounded.
func (p *Problem) Minimize(t interface{ Fatal(...any) }) float64 {
	// An artificial variable with cost bigM relaxes every constraint, which gives a feasible initial basis.
	const bigM = 1e4
	height, width := len(p.rows), len(p.costs)+1
	a, costs, limits := mat.NewDense(height, width+height, nil), make([]float64, width+height), make([]float64, height)
	copy(costs, p.costs)
	costs[width-1] = bigM
	basis, tightest := make([]int, height), 0
	for i, row := range p.rows {
		for _, term := range row {
			a.Set(i, term.Variable, a.At(i, term.Variable)+term.Coefficient)
		}
		a.Set(i, width-1, -1)
		a.Set(i, width+i, 1)
		basis[i], limits[i] = width+i, p.limits[i]+1e-9*math.Sqrt(float64(i+2)) // the perturbation prevents cycling
		if limits[i] < limits[tightest] {
			tightest = i
		}
	}
	if limits[tightest] < 0 {
		basis[tightest] = width - 1
	}
	optimum, x, err := lp.Simplex(costs, a, limits, 1e-10, basis)
	if err != nil {
		t.Fatal(err)
	}
	if x[width-1] > 1e-7 {
		t.Fatal("the linear programme is infeasible")
	}
	return optimum
}
