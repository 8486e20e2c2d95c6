package format

import (
	"math"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/textutil"
)

// Number formats x to the given significant digits, or to an integer if it has more digits before the point. It groups
// thousands, and removes trailing zeros from the fraction.
func Number(x float64, digits int) string {
	size := math.Abs(x)
	switch {
	case x == 0:
		return "0"
	case math.IsInf(x, 0):
		return strings.NewReplacer("+Inf", "∞", "-Inf", "−∞").Replace(strconv.FormatFloat(x, 'f', 0, 64))
	case size < 1e-5 || size >= 1e12:
		mantissa, power, _ := strings.Cut(strconv.FormatFloat(x, 'e', digits-1, 64), "e")
		n, _ := strconv.Atoi(power)
		return strings.ReplaceAll(trimFraction(mantissa)+"e"+strconv.Itoa(n), "-", "−")
	}
	return trimFraction(Fixed(x, max(0, digits-1-Magnitude(x))))
}

// Magnitude returns the power of ten of the first digit of a finite x.
func Magnitude(x float64) int {
	_, power, _ := strings.Cut(strconv.FormatFloat(x, 'e', 12, 64), "e")
	n, _ := strconv.Atoi(power)
	return n
}

// Fixed formats x with the given number of decimals and thousands separators.
func Fixed(x float64, decimals int) string {
	text := strconv.FormatFloat(math.Abs(x), 'f', decimals, 64)
	integerPart, _, _ := strings.Cut(text, ".")
	for i := len(integerPart) - 3; i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	if x < 0 && strings.Trim(text, "0.") != "" {
		return "−" + text
	}
	return text
}

func trimFraction(text string) string {
	if !strings.Contains(text, ".") {
		return text
	}
	return strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
}

// Rounded formats x to three significant digits, rounding the integer part too.
func Rounded(x float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', 2, 64), 64)
	return Number(rounded, 3)
}

// Percent formats a fraction as an integer percentage.
func Percent(share float64) string { return Fixed(100*share, 0) + "%" }

// MW formats mw to three significant digits, with its unit.
func MW(mw float64) string { return Number(mw, 3) + " MW" }

// Amount appends unit to a formatted number.
func Amount(number, unit string) string {
	switch {
	case unit == "%":
		return number + unit
	case strings.HasPrefix(unit, "1/"):
		return number + " " + unit[1:]
	}
	return JoinNonEmpty(number, unit)
}

// WithUnit appends a non-empty unit in parentheses.
func WithUnit(name, unit string) string {
	if unit == "" {
		return name
	}
	return name + " (" + unit + ")"
}

// Int formats n with thousands separators.
func Int(n int) string { return Fixed(float64(n), 0) }

// Count returns a text such as "1 case" or "2 cases".
func Count(n int, noun string) string { return Int(n) + " " + textutil.Pluralize(n, noun) }
