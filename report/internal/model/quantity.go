package model

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// Quantity is a number with its uncertainty.
type Quantity struct {
	results.Estimate
	// Low and High bound the 95% interval of a sampled number.
	Low, High float64
	// TruncationBound, if above Value, is the upper bound due to the states that an enumeration omitted.
	TruncationBound float64
	// Ungrouped marks a calendar year or a seed, which is formatted without thousands separators.
	Ungrouped bool
}

// DisplayDigits is the number of significant digits shown for an exact value.
const DisplayDigits = 5

// NewQuantity returns v with its 95% interval, or nil if v is neither a number nor an estimate.
func NewQuantity(v results.Value) *Quantity {
	switch v := v.(type) {
	case results.Number:
		return NewQuantity(results.Estimate{Value: float64(v)})
	case results.Estimate:
		half := float64(indices.Z95 * v.StdError)
		return &Quantity{Estimate: v, Low: v.Value - half, High: v.Value + half, TruncationBound: v.Value}
	}
	return nil
}

// NewIndexQuantity returns the quantity of an index. If value is non-negative, the interval is clamped at zero.
func NewIndexQuantity(value, stdError float64) *Quantity {
	q := NewQuantity(results.Estimate{Value: value, StdError: stdError})
	if value >= 0 {
		q.Low = max(q.Low, 0)
	}
	return q
}

// IndexRowQuantity returns the quantity of a row of an indices table.
func IndexRowQuantity(row schemas.Index) *Quantity {
	q := NewIndexQuantity(row.Value, row.StdError)
	if q.Unit = row.Unit; row.UpperBound != nil {
		q.Unseen, q.UpperBound = true, *row.UpperBound
	}
	return q
}

// IsSampled reports whether q is finite and has a sampling error.
func (q *Quantity) IsSampled() bool { return q.StdError > 0 && !math.IsInf(q.Value, 0) }

// FormatValue formats x at the precision of q: for a sampled quantity, to the second digit of its standard error.
func (q *Quantity) FormatValue(x float64) string {
	switch {
	case q.Ungrouped:
		return strconv.Itoa(int(x))
	case q.Unit == "%" && !q.IsSampled():
		return format.Number(x, 3)
	case !q.IsSampled() || math.IsInf(q.StdError, 0) || math.IsInf(x, 0):
		return format.Number(x, DisplayDigits)
	}
	decimals := 1 - format.Magnitude(q.StdError)
	if decimals > 7 {
		return format.Number(x, min(max(2, format.Magnitude(x)+decimals+1), 8))
	}
	return format.Fixed(x, max(min(decimals, DisplayDigits-format.Magnitude(max(math.Abs(q.Value), q.StdError))), 0))
}

// FormatShort formats the value to three significant digits, or its bound.
func (q *Quantity) FormatShort() string {
	switch {
	case q.Unseen && q.UpperBound > 0:
		return "< " + format.Number(q.UpperBound, 2)
	case q.Unseen:
		return "none seen"
	case q.Ungrouped:
		return q.FormatValue(q.Value)
	}
	return format.Number(q.Value, 3)
}

// HasTruncationBound reports whether TruncationBound differs from Value at display precision.
func (q *Quantity) HasTruncationBound() bool {
	return q.FormatValue(q.TruncationBound) != q.FormatValue(q.Value)
}

// FormatPlain formats v for display: text without quotes, and numbers to DisplayDigits.
func FormatPlain(v results.Value) string {
	switch v := v.(type) {
	case nil:
		return "none"
	case results.Bool:
		return map[results.Bool]string{true: "yes", false: "no"}[v]
	case results.Text:
		return string(v)
	case results.Number:
		return format.Number(float64(v), DisplayDigits)
	case results.List:
		return "[" + strings.Join(slicesx.Map(v, FormatPlain), "; ") + "]"
	}
	return results.Format(v)
}

// IsYear reports whether x, with the given attribute or column name, is a calendar year.
func IsYear(name string, x float64) bool {
	name = strings.ToLower(name)
	return x == math.Round(x) && x >= 1900 && x <= 2200 && name != "years" && (strings.Contains(name, "year") || strings.HasSuffix(name, "until"))
}

// IsShare reports whether a unitless attribute or column is a fraction, which is displayed in percent.
func IsShare(name string) bool {
	name = strings.TrimSuffix(name, "_std_error")
	return strings.HasSuffix(name, "_margin") || strings.HasSuffix(name, "_share") || slices.Contains([]string{"share", "rating", "ratings", "direct", "cov", "max_loading", "short_years"}, name)
}

// WithDisplayStyle returns q formatted for its name: a year or seed without separators, and a fraction in percent.
func (q *Quantity) WithDisplayStyle(name, unit string) *Quantity {
	switch {
	case q == nil || unit != "" || q.Unit != "":
		return q
	case IsShare(name):
		return q.toPercent()
	}
	styled := *q
	styled.Ungrouped = IsYear(name, q.Value) || name == "seed" && q.Value < 1<<53
	return &styled
}

// toPercent returns q multiplied by 100, with the unit "%".
func (q *Quantity) toPercent() *Quantity {
	p := *q
	for _, x := range []*float64{&p.Value, &p.StdError, &p.UpperBound, &p.Low, &p.High, &p.TruncationBound} {
		*x *= 100
	}
	p.Unit = "%"
	return &p
}

// formatLabel formats a sweep label without rounding or separators. It returns "" for nil.
func formatLabel(v results.Value) string {
	switch v := v.(type) {
	case nil:
		return ""
	case results.Number:
		return strconv.FormatFloat(float64(v), 'f', -1, 64)
	}
	return FormatPlain(v)
}
