package results

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Value is an attribute of a result, or an output of a study: a [Number],
// [Text], [Bool], [Estimate], [List] or [Map]. nil stands for null.
//
// Values marshal to plain JSON, in which an infinity is null.
type Value interface {
	fmt.Stringer
	isValue()
}

// Number is a float64 other than NaN.
type Number float64

// Text is a string.
type Text string

// Bool is true or false.
type Bool bool

// List is a sequence of values.
type List []Value

// Map holds values by name.
type Map map[string]Value

// Estimate is a number with its uncertainty and unit.
type Estimate struct {
	Value float64
	// StdError is zero for an exact method.
	StdError float64
	Unit     string
	// Unseen marks a quantity for which no event was sampled. Value is then 0, and UpperBound, if not zero, is a
	// one-sided 95% bound.
	Unseen     bool
	UpperBound float64
}

func (Number) isValue()   {}
func (Text) isValue()     {}
func (Bool) isValue()     {}
func (List) isValue()     {}
func (Map) isValue()      {}
func (Estimate) isValue() {}

// exactDigits is the number of significant digits printed for an exact value.
const exactDigits = 8

func (n Number) String() string { return formatSignificant(float64(n), exactDigits+2) }
func (t Text) String() string   { return strconv.Quote(string(t)) }
func (b Bool) String() string   { return strconv.FormatBool(bool(b)) }

func (l List) String() string {
	items := make([]string, len(l))
	for i, v := range l {
		items[i] = Format(v)
	}
	return "[" + strings.Join(items, ", ") + "]"
}

func (m Map) String() string {
	var items []string
	for _, name := range slices.Sorted(maps.Keys(m)) {
		items = append(items, name+" = "+Format(m[name]))
	}
	return "{" + strings.Join(items, ", ") + "}"
}

// Format is v.String, or "null" for nil.
func Format(v Value) string {
	if v == nil {
		return "null"
	}
	return v.String()
}

// String formats the estimate with its unit, as in "9.39 ± 0.12 h/yr".
func (e Estimate) String() string {
	if e.Unseen && e.UpperBound == 0 {
		return e.FormatWithoutUnit()
	}
	return strings.TrimSpace(e.FormatWithoutUnit() + " " + e.Unit)
}

// FormatWithoutUnit formats the standard error to two significant digits, and the value to the same precision.
func (e Estimate) FormatWithoutUnit() string {
	switch {
	case e.Unseen && e.UpperBound == 0:
		return "none seen"
	case e.Unseen:
		return "none seen, < " + formatSignificant(e.UpperBound, 2)
	case e.StdError == 0 || math.IsInf(e.StdError, 0) || math.IsInf(e.Value, 0):
		return formatExact(e.Value)
	}
	decimals := 1 - decimalExponent(e.StdError, 2)
	if decimals > 9 {
		digits := max(2, decimalExponent(e.Value, exactDigits)+decimals+1)
		return formatSignificant(e.Value, min(digits, 15)) + " ± " + formatSignificant(e.StdError, 2)
	}
	return formatFixed(e.Value, decimals) + " ± " + formatFixed(e.StdError, decimals)
}

// formatExact formats a value without sampling error, with at most six decimals if it is 1 or more.
func formatExact(x float64) string {
	if math.Abs(x) < 10 {
		return formatSignificant(x, exactDigits-1)
	}
	return formatSignificant(x, exactDigits)
}

// decimalExponent returns the power of ten of the first digit of x after rounding to digits significant digits.
func decimalExponent(x float64, digits int) int {
	_, power, _ := strings.Cut(strconv.FormatFloat(x, 'e', digits-1, 64), "e")
	n, _ := strconv.Atoi(power)
	return n
}

func formatFixed(x float64, decimals int) string {
	if decimals < 0 {
		step := math.Pow10(-decimals)
		x, decimals = math.Round(x/step)*step, 0
	}
	text := strconv.FormatFloat(x, 'f', decimals, 64)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return text
}

func formatSignificant(x float64, digits int) string {
	text := strconv.FormatFloat(x, 'g', digits, 64)
	if size := math.Abs(x); size >= 1e-6 && size < 1e15 {
		rounded, _ := strconv.ParseFloat(text, 64)
		return strconv.FormatFloat(rounded, 'f', -1, 64)
	}
	return text
}

// MarshalJSON writes an infinity as null, since JSON has none.
func (n Number) MarshalJSON() ([]byte, error) {
	if math.IsInf(float64(n), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// MarshalJSON writes value, std_error and unit, plus unseen and upper_bound if they are set.
func (e Estimate) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		Value      Number `json:"value"`
		StdError   Number `json:"std_error"`
		Unit       string `json:"unit"`
		Unseen     bool   `json:"unseen,omitempty"`
		UpperBound Number `json:"upper_bound,omitempty"`
	}{Number(e.Value), Number(e.StdError), e.Unit, e.Unseen, Number(e.UpperBound)})
}
