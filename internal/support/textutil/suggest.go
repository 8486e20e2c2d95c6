package textutil

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/agext/levenshtein"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// Suggest returns "; did you mean …?" with the candidates that are synonyms of name, or else with the nearest by edit
// distance. It returns "" if none is close.
func Suggest(name string, candidates []string) string {
	matches := slicesx.Filter(synonyms[strings.ToLower(name)], func(synonym string) bool { return slices.Contains(candidates, synonym) })
	if len(matches) > 0 {
		return `; did you mean "` + strings.Join(matches, `" or "`) + `"?`
	}
	best, minDistance := "", max(2, len(name)/3)+1
	for _, c := range candidates {
		if len(name) > 2*len(c)+8 {
			continue
		}
		distance := levenshtein.Distance(strings.ToLower(name), strings.ToLower(c), nil)
		switch {
		case strings.HasPrefix(c, name+"_"): // name lacks the unit suffix
			distance = 0
		case strings.HasPrefix(name, c+"_"):
			distance = min(distance, 2)
		}
		if distance < minDistance && c != name {
			best, minDistance = c, distance
		}
	}
	if best == "" {
		return ""
	}
	if strings.Contains(best, `"`) {
		return fmt.Sprintf("; did you mean %s?", best)
	}
	return fmt.Sprintf("; did you mean %q?", best)
}

// SuggestOrList is like Suggest, but lists the candidates if none is near.
func SuggestOrList(name string, candidates []string) string {
	const maxListed = 40
	if hint := Suggest(name, candidates); hint != "" || len(candidates) == 0 || len(candidates) > maxListed {
		return hint
	}
	return "; choose from " + strings.Join(candidates, ", ")
}

// SortKeys sorts instance keys numerically if all are numbers, and otherwise lexically.
func SortKeys(keys []string) {
	slices.Sort(keys)
	values := make(map[string]float64, len(keys))
	for _, key := range keys {
		x, err := strconv.ParseFloat(key, 64)
		if err != nil {
			return
		}
		values[key] = x
	}
	slices.SortStableFunc(keys, func(a, b string) int { return cmp.Compare(values[a], values[b]) })
}
