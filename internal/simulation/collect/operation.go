package collect

import (
	"math"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

// OperationSums holds the sums and sums of squares of the operating variables over rounds, indexed by step and then by
// variable.
type OperationSums struct {
	Rounds       int64
	Sum, Squares []float64
	// Unbalanced counts the steps for which no balanced flows were found.
	Unbalanced int64
}

// Merge adds the sums of further rounds.
func (s *OperationSums) Merge(other *OperationSums) {
	if s.Rounds == 0 {
		*s = *other
		return
	}
	s.Rounds, s.Unbalanced = s.Rounds+other.Rounds, s.Unbalanced+other.Unbalanced
	portable.Add(s.Sum, other.Sum)
	portable.Add(s.Squares, other.Squares)
}

// Mean returns the mean of element i and its standard error, which is 0 with fewer than two rounds.
func (s *OperationSums) Mean(i int) (value, stdError float64) {
	n := float64(s.Rounds)
	value = s.Sum[i] / n
	// A variance within the rounding error of Squares is treated as 0.
	if sumOfSquares := s.Squares[i] - float64(value*s.Sum[i]); sumOfSquares > 1e-13*s.Squares[i] {
		stdError = math.Sqrt(sumOfSquares / (n - 1) / n)
	}
	return value, stdError
}
