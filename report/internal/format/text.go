package format

import (
	"slices"
	"strings"
)

// JoinWithAnd joins items as "a, b and c".
func JoinWithAnd(items []string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " and " + items[len(items)-1]
}

// Suffix returns ": " + text, or "" if text is empty.
func Suffix(text string) string {
	if text == "" {
		return ""
	}
	return ": " + text
}

// JoinFirst joins the first maxCount items with commas, and counts the remainder.
func JoinFirst(items []string, maxCount int) string {
	if len(items) <= maxCount {
		return strings.Join(items, ", ")
	}
	return strings.Join(items[:maxCount], ", ") + " and " + Int(len(items)-maxCount) + " more"
}

// JoinNonEmpty joins the non-empty parts with spaces.
func JoinNonEmpty(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(p string) bool { return p == "" }), " ")
}
