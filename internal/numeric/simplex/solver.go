package simplex

import (
	"errors"
	"math"
	"slices"
)

const (
	// Tolerance is the primal feasibility tolerance.
	Tolerance = 1e-8
	// maxRelaxation is the largest infeasibility of a row that is treated as rounding error.
	maxRelaxation = 1e-6
	// zeroTolerance is the largest coefficient or reduced cost that is treated as zero.
	zeroTolerance = 1e-9
	// pivotsPerVariable limits the pivots of one solve. A typical solve takes a few per row.
	pivotsPerVariable = 50
	// maxLevelIterations limits the iterations of solveMinLevel, which rarely exceed 12.
	maxLevelIterations = 500
)

// Errors returned by [Solver.Solve].
var (
	ErrInfeasible = errors.New("simplex: no solution meets all the bounds")
	ErrStalled    = errors.New("simplex: too many pivots")
)

// Solver holds one linear programme. The zero value is an empty programme. Only buffer capacity is retained across
// [Solver.Reset].
type Solver struct {
	// variables holds the structural variables, followed by one logical variable per row.
	variables []variable
	// The tableau gives the change in basic[i] for a unit change in nonbasic[j].
	basic, nonbasic []int
	tableau         []float64
	reducedCost     []float64

	// Where reduced costs are zero, a secondary objective selects the pivot, which prevents cycling. Moving
	// nonbasic[j] by d costs tieCost[j]·d + tieAbsCost[j]·|d|.
	tieCost, tieAbsCost []float64

	// blocked is the row that last proved the programme infeasible.
	blocked    infeasibleRow
	candidates []candidate
	minimax    minimaxState
}

// infeasibleRow is a row whose basic variable misses its bound by deficit, in the given direction, for all values of
// the nonbasic variables.
type infeasibleRow struct {
	row                int
	direction, deficit float64
}

type variable struct {
	value, lower, upper float64
	// index is the tableau row of a basic variable, or the column of a nonbasic one.
	index   int
	isBasic bool
}

// RowGenerator supplies lazy constraints: rows that are added only when a solution violates them.
type RowGenerator interface {
	// AddViolated calls [Solver.AddRow] for some of the rows that the current values violate, and reports whether it
	// added any.
	AddViolated() bool
}

// Reset empties the programme.
func (s *Solver) Reset() {
	s.variables, s.basic, s.nonbasic = s.variables[:0], s.basic[:0], s.nonbasic[:0]
	s.tableau, s.reducedCost = s.tableau[:0], s.reducedCost[:0]
}

// AddVariable adds a variable and returns its zero-based index. All variables must be added before the first row.
//
// A variable with non-zero cost starts at its cheaper bound, which must be finite. One with zero cost starts at start,
// and moves only if a row requires it.
func (s *Solver) AddVariable(cost, lower, upper, start float64) int {
	switch {
	case cost > 0 || cost == 0 && start < lower:
		start = lower
	case cost < 0 || start > upper:
		start = upper
	}
	v := len(s.variables)
	s.variables = append(s.variables, variable{value: start, lower: lower, upper: upper, index: v})
	s.nonbasic = append(s.nonbasic, v)
	s.reducedCost = append(s.reducedCost, cost)
	return v
}

// AddRow adds the row lower ≤ a·x ≤ upper, where a has one coefficient per variable. It returns the index of the row's
// logical variable, for [Solver.Value].
func (s *Solver) AddRow(a []float64, lower, upper float64) int {
	n, i := len(s.nonbasic), len(s.basic)
	s.tableau = slices.Grow(s.tableau, n)[:(i+1)*n]
	row := s.row(i)
	clear(row)
	var value float64
	for v, coefficient := range a {
		x := &s.variables[v]
		value += float64(coefficient * x.value)
		if x.isBasic {
			addScaled(row, coefficient, s.row(x.index))
		} else {
			row[x.index] += coefficient
		}
	}
	s.basic = append(s.basic, len(s.variables))
	s.variables = append(s.variables, variable{value: value, lower: lower, upper: upper, index: i, isBasic: true})
	return len(s.variables) - 1
}

// Value returns the value of a variable or a row.
func (s *Solver) Value(v int) float64 { return s.variables[v].value }

// Solve minimises the cost, warm-starting from the current basis. It adds rows from generator, which may be nil, until
// none is violated.
func (s *Solver) Solve(generator RowGenerator) error {
	s.resetTieCosts()
	// The limit grows as rows are added.
	for pivots := 1; pivots <= pivotsPerVariable*(len(s.variables)+1); pivots++ {
		row, direction, gap := s.findMostViolated()
		switch {
		case row >= 0:
			if !s.pivotOnRow(row, direction, gap) && !s.relaxBlockedRow() {
				return ErrInfeasible
			}
		case generator == nil || !generator.AddViolated():
			return nil
		}
	}
	return ErrStalled
}

// relaxBlockedRow widens the bounds of the blocked row if its deficit is at most maxRelaxation, and reports whether it
// did.
func (s *Solver) relaxBlockedRow() bool {
	if s.blocked.deficit > maxRelaxation {
		return false
	}
	x, widening := &s.variables[s.basic[s.blocked.row]], max(s.blocked.deficit, Tolerance)
	if s.blocked.direction > 0 {
		x.lower -= widening
	} else {
		x.upper += widening
	}
	return true
}

// RestrictToOptimal restricts a solved programme to its optimal face, by fixing each variable and row with a non-zero
// reduced cost.
func (s *Solver) RestrictToOptimal() {
	for j, v := range s.nonbasic {
		if math.Abs(s.reducedCost[j]) > zeroTolerance {
			s.Fix(v)
		}
	}
	clear(s.reducedCost)
}

// CanMove reports whether a feasible solution exists in which variable or row v differs from its current value by at
// least the signed step. Call it after [Solver.RestrictToOptimal]. The values remain feasible unless it returns an
// error.
func (s *Solver) CanMove(v int, step float64, generator RowGenerator) (bool, error) {
	x := s.variables[v]
	if s.isPinned(v) || x.value+step < x.lower || x.value+step > x.upper {
		return false, nil
	}
	if step > 0 {
		s.setBounds(v, x.value+step, x.upper)
	} else {
		s.setBounds(v, x.lower, x.value+step)
	}
	err := s.Solve(generator)
	s.setBounds(v, x.lower, x.upper)
	if errors.Is(err, ErrInfeasible) {
		return false, s.Solve(generator)
	}
	return err == nil, err
}

// setBounds changes the bounds of a variable that has no reduced cost.
func (s *Solver) setBounds(v int, lower, upper float64) {
	x := &s.variables[v]
	x.lower, x.upper = lower, upper
	if !x.isBasic && (x.value < lower || x.value > upper) {
		s.setNonbasic(x.index, min(max(x.value, lower), upper))
	}
}

// isPinned reports whether a variable or row is fixed, or depends only on fixed ones.
func (s *Solver) isPinned(v int) bool {
	x := &s.variables[v]
	if x.lower == x.upper || !x.isBasic {
		return x.lower == x.upper
	}
	for j, alpha := range s.row(x.index) {
		if y := &s.variables[s.nonbasic[j]]; math.Abs(alpha) > zeroTolerance && y.lower != y.upper {
			return false
		}
	}
	return true
}

// Fix sets both bounds of a variable or row to its current value.
func (s *Solver) Fix(v int) {
	x := &s.variables[v]
	x.lower, x.upper = x.value, x.value
}

func (s *Solver) row(i int) []float64 {
	n := len(s.nonbasic)
	return s.tableau[i*n : (i+1)*n]
}

// findMostViolated returns the row whose basic variable is furthest outside its bounds, with the direction and
// distance to them. row is −1 if none is violated.
func (s *Solver) findMostViolated() (row int, direction, gap float64) {
	row, gap = -1, Tolerance
	for i, v := range s.basic {
		if s.minimax.active && i == s.minimax.goal.row {
			continue
		}
		x := &s.variables[v]
		if below := x.lower - x.value; below > gap {
			row, direction, gap = i, 1, below
		} else if above := x.value - x.upper; above > gap {
			row, direction, gap = i, -1, above
		}
	}
	return row, direction, gap
}

// addScaled adds factor × x to y.
func addScaled(y []float64, factor float64, x []float64) {
	if factor == 0 {
		return
	}
	y = y[:len(x)]
	for j, value := range x {
		y[j] += float64(factor * value)
	}
}
