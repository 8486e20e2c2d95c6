package grid

import "slices"

// Union returns the union of a and b as sorted, disjoint spans.
func Union(a, b []Span) (union []Span) {
	for _, span := range slices.SortedFunc(slices.Values(slices.Concat(a, b)), func(s, t Span) int { return s.Start - t.Start }) {
		if last := len(union) - 1; last >= 0 && span.Start <= union[last].End {
			union[last].End = max(union[last].End, span.End)
		} else {
			union = append(union, span)
		}
	}
	return union
}
