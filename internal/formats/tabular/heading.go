package tabular

import (
	"slices"
	"strings"
	"unicode"

	"github.com/agext/levenshtein"
	"golang.org/x/text/unicode/norm"
)

// Normalise converts a header to lower case with underscores: "Capacity (MW)" is capacity_mw.
func Normalise(header string) string { return strings.Join(SplitWords(header), "_") }

var unitSymbolReplacer = strings.NewReplacer("%", " pct ", "p.u.", " pu ", "p.u", " pu ")

// SplitWords returns the lower-case words of header.
func SplitWords(header string) []string {
	return strings.FieldsFunc(unitSymbolReplacer.Replace(strings.ToLower(norm.NFKC.String(header))), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !unicode.IsMark(r)
	})
}

// splitUnit returns a header's letters and digits without the unit suffix, and the canonical unit.
func splitUnit(header string) (stem, unit string) {
	parts := slices.DeleteFunc(SplitWords(header), func(word string) bool { return word == "per" || word == "in" })
	if last := len(parts) - 1; last > 0 && canonicalUnits[parts[last]] != "" {
		parts, unit = parts[:last], canonicalUnits[parts[last]]
	}
	return strings.Join(parts, ""), unit
}

// computeKey returns a key that is equal for equivalent headers, such as "MTTF (h)", "MttfHours" and mttf_hours.
func computeKey(header string) string {
	stem, unit := splitUnit(header)
	return stem + unit
}

// Heading is a header split into its letters and digits and its canonical unit suffix.
type Heading struct{ Stem, Unit string }

// ParseHeading splits header into its stem and unit.
func ParseHeading(header string) Heading {
	stem, unit := splitUnit(header)
	return Heading{stem, unit}
}

// Key returns a string that is equal for equivalent headers.
func (h Heading) Key() string { return h.Stem + h.Unit }

// ordinaryWords are one edit away from a known column, but are not typos.
var ordinaryWords = []string{"county", "country", "link", "state", "status", "month", "first", "last", "list", "lost"}

// antonyms are pairs of similar words that must never be suggested for each other.
var antonyms = [][2]string{{"mttr", "mttf"}, {"discharg", "charg"}, {"min", "max"}, {"unavail", "avail"}, {"export", "import"}}

func areAntonyms(a, b string) bool {
	side := func(name string, pair [2]string) int {
		return slices.IndexFunc(pair[:], func(word string) bool { return strings.Contains(name, word) })
	}
	return slices.ContainsFunc(antonyms, func(pair [2]string) bool {
		first, second := side(a, pair), side(b, pair)
		return first >= 0 && second >= 0 && first != second
	})
}

// Resembles reports whether h and known differ only in their unit or by a typo.
func (h Heading) Resembles(known Heading) bool {
	if h.Stem == known.Stem {
		return true
	}
	// p_min_mw is not a typo for q_min_mvar, nor wind for kind.
	unitsDiffer := h.Unit != "" && known.Unit != "" && h.Unit != known.Unit
	initialsDiffer := len(known.Stem) < 8 && h.Stem != "" && known.Stem != "" && h.Stem[0] != known.Stem[0]
	if unitsDiffer || initialsDiffer || slices.Contains(ordinaryWords, h.Key()) || len(h.Stem) > len(known.Key())+2 || areAntonyms(h.Stem, known.Stem) {
		return false
	}
	maxEdits := 0
	switch size := len(known.Stem); {
	case size >= 8:
		maxEdits = 2
	case size >= 4:
		maxEdits = 1
	}
	return EditDistance(h.Stem, known.Stem) <= maxEdits || EditDistance(h.Key(), known.Key()) <= maxEdits
}

// EditDistance returns the Levenshtein distance between a and b, or 1 if they differ by one transposition.
func EditDistance(a, b string) int {
	if len(a) == len(b) {
		for i := range len(a) - 1 {
			if a[i] != b[i] {
				if a[i] == b[i+1] && a[i+1] == b[i] && a[i+2:] == b[i+2:] {
					return 1
				}
				break
			}
		}
	}
	return levenshtein.Distance(a, b, nil)
}
