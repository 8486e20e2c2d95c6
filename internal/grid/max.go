package grid

import "math"

// FindMax is slices.Max for values with no NaN, which makes it several times faster.
func FindMax(values []float64) float64 {
	high := math.Inf(-1)
	for _, x := range values {
		if x > high {
			high = x
		}
	}
	return high
}
