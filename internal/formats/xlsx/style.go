package xlsx

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/headroom-ra/headroom/internal/formats/cell"
)

// cellStyle is the part of a number format that affects how a cell is read.
type cellStyle struct {
	date, percent bool
	// digits is the width to which integers are zero-padded.
	digits int
}

// lookupBuiltInStyle returns the style of a built-in number format id (ECMA-376, part 1, 18.8.30).
func lookupBuiltInStyle(id int) cellStyle {
	within := func(first, last int) bool { return first <= id && id <= last }
	return cellStyle{
		percent: within(9, 10) || within(67, 68),
		date:    within(14, 22) || within(27, 36) || within(45, 47) || within(50, 58) || within(71, 81),
	}
}

// formatLiterals matches the literal text, colours, conditions and locales of a number format.
var formatLiterals = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]|general`)

// parseNumberFormat classifies a format code by its first section, which applies to positive numbers.
func parseNumberFormat(format string) cellStyle {
	if len(format) > 1 && strings.Trim(format, "0") == "" {
		return cellStyle{digits: min(len(format), 255)}
	}
	codes, _, _ := strings.Cut(formatLiterals.ReplaceAllString(strings.ToLower(format), ""), ";")
	// Letters beside a digit placeholder are an unquoted unit, as in 0 MW, and not date codes.
	number := strings.ContainsAny(codes, "#?") || strings.HasPrefix(strings.TrimSpace(codes), "0")
	return cellStyle{percent: strings.Contains(codes, "%"), date: !number && strings.ContainsAny(codes, "ymdhs")}
}

// formatValue converts a date to ISO 8601 text, and adds a number's leading zeros or percent sign. The sign prevents a
// header with % from scaling the value twice.
func (c cellStyle) formatValue(stored string, from1904 bool) string {
	if cell.IsAllDigits(stored) && stored != "" && len(stored) < c.digits {
		return strings.Repeat("0", c.digits-len(stored)) + stored
	}
	if !c.date && !c.percent {
		return stored
	}
	value, err := strconv.ParseFloat(stored, 64)
	switch {
	case err != nil || !(math.Abs(value) < 3e6):
		return stored
	case c.percent:
		return formatPercent(value)
	case value < 0: // not a valid date; a spreadsheet displays ####
		return stored
	}
	return formatDate(value, from1904)
}

// formatPercent shifts the decimal point in the text, which avoids rounding.
func formatPercent(value float64) string {
	integerPart, fraction, _ := strings.Cut(strconv.FormatFloat(math.Abs(value), 'f', -1, 64), ".")
	fraction += "00"
	text := cmp.Or(strings.TrimLeft(integerPart+fraction[:2], "0"), "0") + strings.TrimRight("."+fraction[2:], "0")
	if text = strings.TrimSuffix(text, ".") + "%"; value < 0 {
		return "-" + text
	}
	return text
}

func formatDate(days float64, from1904 bool) string {
	seconds := int64(math.Round(days * 86400))
	if seconds <= 86400 {
		return fmt.Sprintf("%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
	}
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if from1904 {
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	return time.Unix(epoch.Unix()+seconds, 0).UTC().Format(time.DateTime)
}
