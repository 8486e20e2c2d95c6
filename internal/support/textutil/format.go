package textutil

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// Wrap breaks each paragraph of text into lines of at most 100 characters, including the prefix indent.
func Wrap(text, indent string) string {
	const width = 100
	var b strings.Builder
	for paragraph := range strings.SplitSeq(strings.TrimSpace(text), "\n\n") {
		if b.Len() > 0 {
			b.WriteString("\n")
		}
		line := indent
		for word := range strings.FieldsSeq(paragraph) {
			if line != indent && utf8.RuneCountInString(line+word) > width {
				b.WriteString(strings.TrimRight(line, " ") + "\n")
				line = indent
			}
			line += word + " "
		}
		b.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return b.String()
}

// AppendParenthesized returns "text (detail)", or text if detail is empty.
func AppendParenthesized(text, detail string) string {
	if detail == "" {
		return text
	}
	return text + " (" + detail + ")"
}

// FormatCount formats n with noun, as in "1 bus" or "24 buses".
func FormatCount[N int | int64](n N, noun string) string {
	return fmt.Sprintf("%d %s", n, Pluralize(n, noun))
}

// Pluralize returns the form of the regular noun that agrees with n.
func Pluralize[N int | int64](n N, noun string) string {
	switch {
	case n == 1:
		return noun
	case strings.HasSuffix(noun, "s"):
		return noun + "es"
	}
	return noun + "s"
}

// JoinTruncated joins up to three items, and adds how many of total are omitted.
func JoinTruncated(items []string, total int) string {
	const maxItems = 3
	if total > maxItems {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:min(maxItems, len(items))], ", "), total-min(maxItems, len(items)))
	}
	return strings.Join(items, ", ")
}

// ReplacePeriod rewrites the per-year units in text for another period, such as "168 h": h/yr becomes "h per 168 h".
// An empty period means a year.
func ReplacePeriod(text, period string) string {
	if period == "" {
		return text
	}
	return strings.NewReplacer("1/yr", "per "+period, "/yr", " per "+period).Replace(text)
}

// Truncate limits text to maxCount characters, ending it with an ellipsis if it is longer.
func Truncate(text string, maxCount int) string {
	if runes := []rune(text); len(runes) > maxCount {
		return string(runes[:maxCount-1]) + "…"
	}
	return text
}
