package hclvalue

import (
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"
)

// ErrUnknown is the error of a conversion whose argument is not known yet.
var ErrUnknown = errors.New("must be known before anything runs")

func convertPrimitive(v cty.Value, t cty.Type, expected string) (cty.Value, error) {
	v, _ = v.Unmark()
	converted, err := convert.Convert(v, t)
	switch {
	case err != nil || v.IsNull():
		return v, fmt.Errorf("must be %s, not %s", expected, Describe(v))
	case !converted.IsKnown():
		return v, ErrUnknown
	}
	return converted, nil
}

// ToBool converts v to a bool.
func ToBool(v cty.Value) (bool, error) {
	v, err := convertPrimitive(v, cty.Bool, "true or false")
	return err == nil && v.True(), err
}

// ToText converts v to a string. It formats a number with [FormatFloat].
func ToText(v cty.Value) (string, error) {
	if v, _ = v.Unmark(); v.Type() == cty.Number && v.IsKnown() && !v.IsNull() {
		return formatNumber(v), nil
	}
	v, err := convertPrimitive(v, cty.String, "text")
	if err != nil {
		return "", err
	}
	return v.AsString(), nil
}

// ToFloat converts v to a finite float64.
func ToFloat(v cty.Value) (float64, error) {
	v, err := convertPrimitive(v, cty.Number, "a number")
	if err != nil {
		return 0, err
	}
	x, _ := v.AsBigFloat().Float64()
	if math.IsInf(x, 0) {
		return 0, errors.New("must be a finite number")
	}
	return x + 0, nil // −0 becomes 0
}

// ToInt converts v to an int64, and rejects a fraction.
func ToInt(v cty.Value) (int64, error) {
	v, err := convertPrimitive(v, cty.Number, "a whole number")
	if err != nil {
		return 0, err
	}
	if exact := v.AsBigFloat(); exact.IsInt() {
		if n, accuracy := exact.Int64(); accuracy == 0 {
			return n, nil
		}
		return 0, errors.New("is too large")
	}
	// Accept a value such as 0.1 * 30, which is an integer in float64 but not at 512 bits.
	if x, _ := v.AsBigFloat().Float64(); x == math.Trunc(x) && math.Abs(x) < 1<<53 {
		return int64(x), nil
	}
	return 0, fmt.Errorf("must be a whole number, not %s", formatNumber(v))
}

func formatNumber(v cty.Value) string {
	x, _ := v.AsBigFloat().Float64()
	return FormatFloat(x)
}

// FormatFloat returns the shortest text that parses back to x.
func FormatFloat(x float64) string {
	if size := math.Abs(x); size != 0 && (size < 1e-7 || size >= 1e21) {
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}
