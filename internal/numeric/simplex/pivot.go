package simplex

import (
	"math"
	"slices"
)

// candidate is an entry in the ratio test: moving the nonbasic variable of column to its bound reduces the row's
// violation by gain, at a cost of price per unit.
type candidate struct {
	price, gain float64
	column      int
	up          bool
}

// pivotOnRow performs one dual simplex iteration on a row whose basic variable must move by gap in the given
// direction. Candidates are flipped to their opposite bound in order of price, and the one that closes the gap enters
// the basis. It returns false if the row is infeasible.
func (s *Solver) pivotOnRow(row int, direction, gap float64) bool {
	free, priced := s.findCandidates(row, direction)
	freeGain := sumGains(free)
	degenerate := len(free) > 0 && freeGain >= gap-Tolerance
	candidates := free
	if !degenerate {
		if deficit := gap - freeGain - sumGains(priced); deficit > Tolerance || len(priced) == 0 {
			s.blocked = infeasibleRow{row, direction, deficit}
			return false
		}
		for _, m := range free {
			s.flipBound(m)
		}
		candidates, gap = priced, gap-freeGain
	}

	for i := len(candidates)/2 - 1; i >= 0; i-- {
		siftDown(candidates, i)
	}
	for len(candidates) > 1 && candidates[0].gain < gap-Tolerance {
		gap -= candidates[0].gain
		s.flipBound(candidates[0])
		candidates[0], candidates = candidates[len(candidates)-1], candidates[:len(candidates)-1]
		siftDown(candidates, 0)
	}

	column := candidates[0].column
	s.linearizeTieCost(candidates[0])
	s.pivot(row, column, direction)
	if degenerate {
		s.reducedCost[column] = 0
		eliminateColumn(s.tieCost, column, s.row(row))
	} else {
		// The objective has increased, so no earlier basis can recur and the tie-breaking costs can be reset.
		eliminateColumn(s.reducedCost, column, s.row(row))
		s.resetTieCosts()
	}
	return true
}

// findCandidates returns the candidates that reduce a row's violation: those with zero reduced cost, priced by their
// tie-breaking cost, and the others.
func (s *Solver) findCandidates(row int, direction float64) (free, priced []candidate) {
	n := len(s.nonbasic)
	s.candidates = slices.Grow(s.candidates[:0], n)[:n]
	front, back := 0, n
	for j, alpha := range s.row(row) {
		size := math.Abs(alpha)
		if size <= zeroTolerance {
			continue
		}
		x := &s.variables[s.nonbasic[j]]
		up, sign, distance := true, 1.0, x.upper-x.value
		if alpha*direction < 0 {
			up, sign, distance = false, -1, x.value-x.lower
		}
		if distance <= 0 {
			continue
		}
		if cost := sign * s.reducedCost[j]; cost > zeroTolerance {
			back--
			s.candidates[back] = candidate{cost / size, size * distance, j, up}
		} else {
			s.candidates[front] = candidate{(float64(sign*s.tieCost[j]) + s.tieAbsCost[j]) / size, size * distance, j, up}
			front++
		}
	}
	return s.candidates[:front], s.candidates[back:]
}

func sumGains(candidates []candidate) float64 {
	var gain float64
	for i := range candidates {
		gain += candidates[i].gain
	}
	return gain
}

// siftDown restores the min-heap order by price below index i.
func siftDown(heap []candidate, i int) {
	for child := 2*i + 1; child < len(heap); i, child = child, 2*child+1 {
		if child+1 < len(heap) && heap[child+1].price < heap[child].price {
			child++
		}
		if heap[i].price <= heap[child].price {
			return
		}
		heap[i], heap[child] = heap[child], heap[i]
	}
}

// flipBound moves a candidate's variable to its bound.
func (s *Solver) flipBound(m candidate) {
	x := &s.variables[s.nonbasic[m.column]]
	bound := x.lower
	if m.up {
		bound = x.upper
	}
	s.setNonbasic(m.column, bound)
	s.linearizeTieCost(m)
}

// setNonbasic sets the value of a nonbasic variable and updates the basic variables.
func (s *Solver) setNonbasic(column int, value float64) {
	x := &s.variables[s.nonbasic[column]]
	step, n := value-x.value, len(s.nonbasic)
	x.value = value
	for i, v := range s.basic {
		s.variables[v].value += float64(step * s.tableau[i*n+column])
	}
}

// pivot moves the variable of column until the basic variable of row reaches its bound, and exchanges the two.
func (s *Solver) pivot(row, column int, direction float64) {
	leaving, entering := &s.variables[s.basic[row]], &s.variables[s.nonbasic[column]]
	bound := leaving.upper
	if direction > 0 {
		bound = leaving.lower
	}
	pivotRow := s.row(row)
	inverse := 1 / pivotRow[column]
	s.setNonbasic(column, entering.value+float64((bound-leaving.value)*inverse))
	leaving.value = bound

	for j := range pivotRow {
		pivotRow[j] *= -inverse
	}
	pivotRow[column] = inverse
	for i := range s.basic {
		if i != row {
			eliminateColumn(s.row(i), column, pivotRow)
		}
	}
	s.basic[row], s.nonbasic[column] = s.nonbasic[column], s.basic[row]
	leaving.index, leaving.isBasic = column, false
	entering.index, entering.isBasic = row, true
}

// eliminateColumn substitutes pivotRow for the entering variable, previously in column, in row.
func eliminateColumn(row []float64, column int, pivotRow []float64) {
	factor := row[column]
	row[column] = 0
	addScaled(row, factor, pivotRow)
}

// resetTieCosts gives each nonbasic variable a tie-breaking cost proportional to the distance from its current value.
// Fibonacci hashing makes the coefficients distinct.
func (s *Solver) resetTieCosts() {
	n := len(s.nonbasic)
	s.tieCost, s.tieAbsCost = slices.Grow(s.tieCost[:0], n)[:n], slices.Grow(s.tieAbsCost[:0], n)[:n]
	clear(s.tieCost)
	for j, v := range s.nonbasic {
		s.tieAbsCost[j] = 1 + float64(float64(uint32(v)*0x9e3779b9)*0x1p-35)
	}
}

// linearizeTieCost replaces the absolute-value term in the tie-breaking cost of a variable that has moved by a linear
// term.
func (s *Solver) linearizeTieCost(m candidate) {
	if m.up {
		s.tieCost[m.column] += s.tieAbsCost[m.column]
	} else {
		s.tieCost[m.column] -= s.tieAbsCost[m.column]
	}
	s.tieAbsCost[m.column] = 0
}
