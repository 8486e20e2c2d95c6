package safename

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Maximum name lengths in bytes. The file limit allows for an extension and a temporary suffix.
const (
	maxFileNameLength  = 150
	maxSheetNameLength = 31
)

// Set allocates names that are unique under case folding. Its zero value is empty.
type Set struct{ allocated map[string]bool }

// AllocateFileName joins parts with dots into a portable file name, which contains only letters, digits and "._-" and
// starts with a letter or digit.
func (s *Set) AllocateFileName(parts ...string) string {
	return s.allocateName(joinSanitized(parts), maxFileNameLength)
}

// AllocateSheetName is like [Set.AllocateFileName], for a worksheet.
func (s *Set) AllocateSheetName(parts ...string) string {
	return s.allocateName(joinSanitized(parts), maxSheetNameLength)
}

func joinSanitized(parts []string) string {
	var segments []string
	for _, part := range parts {
		for piece := range strings.SplitSeq(strings.ReplaceAll(part, `["`, "."), ".") {
			words := strings.FieldsFunc(piece, func(r rune) bool {
				return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' && r != '-'
			})
			if len(words) > 0 {
				segments = append(segments, strings.Join(words, "_"))
			}
		}
	}
	name := strings.TrimLeft(strings.Join(segments, "."), "._-")
	if first, _, _ := strings.Cut(strings.ToLower(name), "."); isReserved(first) {
		return "x_" + name
	}
	return name
}

// isReserved reports whether Windows or Excel reserves name.
func isReserved(name string) bool {
	return slices.Contains([]string{"", "con", "prn", "aux", "nul", "history"}, name) ||
		len(name) == 4 && (name[:3] == "com" || name[:3] == "lpt") && unicode.IsDigit(rune(name[3]))
}

func (s *Set) allocateName(name string, maxLength int) string {
	if s.allocated == nil {
		s.allocated = map[string]bool{}
	}
	for n, suffix := 2, ""; ; n, suffix = n+1, "-"+strconv.Itoa(n) {
		candidate := truncateMiddle(name, maxLength-len(suffix)) + suffix
		if folded := strings.ToLower(strings.ToUpper(candidate)); !s.allocated[folded] {
			s.allocated[folded] = true
			return candidate
		}
	}
}

// truncateMiddle shortens name to maxLength bytes. It keeps the end, which identifies the table.
func truncateMiddle(name string, maxLength int) string {
	if len(name) <= maxLength {
		return name
	}
	head := (maxLength - 1) / 2
	return strings.ToValidUTF8(name[:head], "") + "_" + strings.ToValidUTF8(name[len(name)-(maxLength-1-head):], "")
}
