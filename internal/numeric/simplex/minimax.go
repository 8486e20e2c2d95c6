package simplex

import (
	"errors"
	"math"
	"slices"
)

// minimaxState holds the state of [Solver.MinimizeMaxShares].
type minimaxState struct {
	// open lists the variables whose share is not yet fixed. upperBounds holds their original upper bounds by variable
	// index, and 0 for other variables.
	open        []int
	upperBounds []float64
	// goal is the row that bounds the level from below. While active is true, it is the objective instead of a
	// constraint.
	goal   infeasibleRow
	active bool
}

// MinimizeMaxShares lexicographically minimises the shares value/upper of the variables in [first, last): the largest
// share, then the second largest, and so on. The result is unique. Their lower bounds must be 0.
//
// Call it after [Solver.RestrictToOptimal]. It calls onFeasible after fixing each share, when the values are feasible.
// After an error they may not be.
//
// Each round caps the open shares at a level t, starting at 0. An infeasible row gives a linear lower bound on t, so t
// is raised to that bound and the row becomes the objective (Dinkelbach, On Nonlinear Fractional Programming, 1967).
// Once the row is feasible, a variable with a non-zero reduced cost cannot move without raising t, and is fixed.
func (s *Solver) MinimizeMaxShares(first, last int, generator RowGenerator, onFeasible func()) error {
	l := &s.minimax
	l.open, l.upperBounds = l.open[:0], slices.Grow(l.upperBounds[:0], last)[:last]
	clear(l.upperBounds)
	for v := first; v < last; v++ {
		l.open, l.upperBounds[v] = append(l.open, v), s.variables[v].upper
	}
	for range len(s.variables) + 1 {
		if !s.dropPinned() {
			return nil
		}
		err := s.solveMinLevel(generator)
		if l.active {
			s.Fix(s.basic[l.goal.row])
		}
		if l.active = false; err != nil {
			return err
		}
		s.RestrictToOptimal()
		onFeasible()
	}
	return ErrStalled
}

// dropPinned removes the pinned variables from the open list, and reports whether any remaining one is positive.
func (s *Solver) dropPinned() bool {
	l := &s.minimax
	open, positive := l.open[:0], false
	for _, v := range l.open {
		if s.isPinned(v) {
			l.upperBounds[v] = 0
			continue
		}
		open, positive = append(open, v), positive || s.variables[v].value > maxRelaxation
	}
	l.open = open
	return positive
}

// solveMinLevel solves the programme with the smallest feasible cap on the open shares.
func (s *Solver) solveMinLevel(generator RowGenerator) error {
	l := &s.minimax
	level := 0.0
	for range maxLevelIterations {
		s.capShares(level)
		switch err := s.Solve(generator); {
		case errors.Is(err, ErrInfeasible):
			s.setGoal(s.blocked)
		case err != nil || !l.active:
			return err
		}
		goal := &s.variables[s.basic[l.goal.row]]
		gap := goal.value - goal.upper
		if l.goal.direction > 0 {
			gap = goal.lower - goal.value
		}
		next := level + gap/s.computeGoalSlope()
		switch {
		case gap <= Tolerance || gap <= maxRelaxation && !(level < next && next <= 1):
			return nil
		case level == 1 || !(next > level):
			return ErrInfeasible
		}
		level = min(1, next)
	}
	return ErrStalled
}

// setGoal makes a row the objective, and moves each nonbasic variable to the bound that reduces the row's violation.
func (s *Solver) setGoal(goal infeasibleRow) {
	s.minimax.goal, s.minimax.active = goal, true
	row, largest := s.row(goal.row), 1.0
	for _, alpha := range row {
		largest = max(largest, math.Abs(alpha))
	}
	for j, alpha := range row {
		s.reducedCost[j] = -goal.direction * alpha / largest
		if math.Abs(alpha) > zeroTolerance {
			s.flipBound(candidate{column: j, up: s.reducedCost[j] < 0})
		}
	}
}

// computeGoalSlope returns the decrease in the goal row's violation per unit of level.
func (s *Solver) computeGoalSlope() float64 {
	l := &s.minimax
	row := s.row(l.goal.row)
	var slope float64
	for _, v := range l.open {
		switch x := &s.variables[v]; {
		case !x.isBasic && s.reducedCost[x.index] < -zeroTolerance:
			slope += float64(math.Abs(row[x.index]) * l.upperBounds[v])
		case x.isBasic && x.index == l.goal.row && l.goal.direction < 0:
			slope += l.upperBounds[v]
		}
	}
	return slope
}

// capShares sets each open variable's upper bound to level times its original one. Nonbasic variables that improve the
// goal move to the new bound.
func (s *Solver) capShares(level float64) {
	for _, v := range s.minimax.open {
		x := &s.variables[v]
		x.upper = float64(level * s.minimax.upperBounds[v])
		if !x.isBasic && (x.value > x.upper || s.reducedCost[x.index] < -zeroTolerance) {
			s.setNonbasic(x.index, x.upper)
		}
	}
}
