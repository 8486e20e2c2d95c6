package tabular

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/headroom-ra/headroom/internal/formats/cell"
)

var (
	// notApplicableWords mean that no value applies. The other missingWords mean that the value is unknown.
	notApplicableWords = []string{"-", "–", "—", "na", "n/a", "n.a.", "null", "none"}
	missingWords       = append([]string{"--", "''", ".", "?", "n/e", "nan", "nat", "nil", "#n/a", "#nv", "<na>", `\n`, "missing"}, notApplicableWords...)
)

// IsMissing reports whether a cell is empty or is a missing-value marker such as "n/e" or "-".
func IsMissing(cellText string) bool {
	if cellText == "" || cell.IsDigit(cellText[0]) {
		return cellText == ""
	}
	return slices.ContainsFunc(missingWords, func(word string) bool { return strings.EqualFold(word, cellText) })
}

// maxNumberBytes is an upper bound on the length of a number's text.
const maxNumberBytes = 64

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// parseSimpleDecimal is the fast path: up to 15 digits with an optional minus sign and decimal mark. The digits and
// the power of ten are both exact in a float64, so their quotient is correctly rounded (Clinger, How to Read Floating
// Point Numbers Accurately, 1990).
func parseSimpleDecimal(text string, mark byte) (float64, bool) {
	negative := text != "" && text[0] == '-'
	if negative {
		text = text[1:]
	}
	var digits int64
	count, point := len(text), -1
	for i := range len(text) {
		switch b := text[i]; {
		case cell.IsDigit(b):
			digits = digits*10 + int64(b-'0')
		case b == mark && point < 0:
			point, count = i, count-1
		default:
			return 0, false
		}
	}
	if count == 0 || count >= len(powersOfTen) {
		return 0, false
	}
	value := float64(digits)
	if point >= 0 {
		value /= powersOfTen[count-point]
	}
	if negative && digits != 0 {
		value = -value
	}
	return value, true
}

// ParseNumber parses a finite number whose decimal mark is '.' or ','. It accepts correctly positioned thousands
// separators, an exponent, a percent sign, and a minus that is typographic, trailing or written as parentheses.
func ParseNumber(text string, mark byte) (float64, bool) {
	if value, ok := parseSimpleDecimal(text, mark); ok {
		return value, true
	}
	return parseFormattedNumber(text, mark, false)
}

// parseFormattedNumber is the slow path of [ParseNumber]. A percentage shifts the exponent, so that 8.1% and 0.081 are
// the same float64.
func parseFormattedNumber(text string, mark byte, percent bool) (float64, bool) {
	if !cell.IsPrintableASCII([]byte(text)) {
		if strings.ContainsAny(text, "⁰¹²³⁴⁵⁶⁷⁸⁹") {
			return 0, false
		}
		text = typographyReplacer.Replace(norm.NFKC.String(text))
	}
	if rest, ok := strings.CutSuffix(text, "%"); ok {
		text, percent = strings.TrimSpace(rest), true
	}
	text, sign := cutSign(text)
	exponent := 0
	if offset := strings.IndexAny(text, "eE"); offset >= 0 {
		power, err := strconv.ParseInt(text[offset+1:], 10, 16)
		if err != nil {
			return 0, false
		}
		text, exponent = text[:offset], int(power)
	}
	if percent {
		exponent -= 2
	}
	integerPart, fraction, _ := strings.Cut(text, string(mark))
	integerPart, ok := stripGroupSeparators(integerPart)
	if !ok || !cell.IsAllDigits(fraction) || integerPart == "" && fraction == "" {
		return 0, false
	}
	value, err := strconv.ParseFloat(integerPart+"."+fraction+"e"+strconv.Itoa(exponent), 64)
	if err != nil || math.IsInf(value, 0) {
		return 0, false
	}
	if value == 0 {
		return 0, true
	}
	return sign * value, true
}

var typographyReplacer = strings.NewReplacer("−", "-", "–", "-", "’", "'")

func cutSign(text string) (rest string, sign float64) {
	switch last := len(text) - 1; {
	case last < 1:
		return text, 1
	case text[0] == '+':
		return text[1:], 1
	case text[0] == '-':
		return text[1:], -1
	case text[last] == '-':
		return text[:last], -1
	case text[0] == '(' && text[last] == ')':
		return text[1:last], -1
	}
	return text, 1
}

// stripGroupSeparators removes the separators from 1,234,567 or from the Indian 12,34,567.
func stripGroupSeparators(integerPart string) (string, bool) {
	offset := strings.IndexAny(integerPart, ".,' ")
	if offset < 0 {
		return integerPart, cell.IsAllDigits(integerPart)
	}
	groups := strings.Split(integerPart, integerPart[offset:offset+1])
	if offset == 0 || offset > 3 || integerPart[0] == '0' || len(groups[len(groups)-1]) != 3 {
		return "", false
	}
	for _, group := range groups[1:] {
		if len(group) != 3 && (len(group) != 2 || integerPart[offset] != ',') {
			return "", false
		}
	}
	digits := strings.Join(groups, "")
	return digits, cell.IsAllDigits(digits)
}

// IsNumber reports whether a cell is a number under either decimal mark.
func IsNumber(cellText string) bool {
	_, point := ParseNumber(cellText, '.')
	if point {
		return true
	}
	_, comma := ParseNumber(cellText, ',')
	return comma
}
