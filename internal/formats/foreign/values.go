package foreign

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// Values is a quantity in each of the source's steps. A single value is a constant, and nil means unset. Assets may
// share the slice, so it must not be modified.
type Values []float64

// NewValues returns values, reduced to a single element if all are equal.
func NewValues(values ...float64) Values {
	if len(values) > 1 && !slices.ContainsFunc(values, func(x float64) bool { return x != values[0] }) {
		return Values{values[0]}
	}
	return values
}

// Varies reports whether there is a value for each step.
func (v Values) Varies() bool { return len(v) > 1 }

// At returns the value in a step.
func (v Values) At(step int) float64 { return v[min(step, len(v)-1)] }

// Max returns the maximum value.
func (v Values) Max() float64 { return slices.Max(v) }

// Min returns the minimum value.
func (v Values) Min() float64 { return slices.Min(v) }

// Always reports whether every value is x.
func (v Values) Always(x float64) bool { return len(v) == 1 && v[0] == x }

// Map returns f of each value.
func (v Values) Map(f func(float64) float64) Values {
	return NewValues(slicesx.Map(v, f)...)
}

// Combine returns f(v, w) in each step.
func (v Values) Combine(w Values, f func(v, w float64) float64) Values {
	combined := make([]float64, max(len(v), len(w)))
	for i := range combined {
		combined[i] = f(v.At(i), w.At(i))
	}
	return NewValues(combined...)
}

// Scale multiplies each value by factor, with 0 × Inf = 0.
func (v Values) Scale(factor float64) Values {
	if factor == 1 {
		return v
	}
	return v.Map(func(x float64) float64 {
		if x == 0 {
			return 0
		}
		return x * factor
	})
}

// ClampNonNegative replaces negative values with 0.
func (v Values) ClampNonNegative() Values {
	if v.Min() > 0 {
		return v
	}
	return v.Map(func(x float64) float64 { return max(x, 0) })
}
