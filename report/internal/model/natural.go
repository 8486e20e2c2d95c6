package model

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// NaturalKey is a precomputed key for natural ordering.
type NaturalKey struct {
	text, words string
	numbers     []float64
}

// keyNumber finds the numbers in a key. A minus is a sign only where it follows no letter or digit.
var keyNumber = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(\B-)?\d+(\.\d+)?(e[-+]\d+)?`) })

// CompareNatural compares strings in natural order, with embedded numbers compared by value.
func CompareNatural(a, b string) int { return NewNaturalKey(a).Compare(NewNaturalKey(b)) }

// NewNaturalKey splits text into its numbers and the remainder.
func NewNaturalKey(text string) NaturalKey {
	return NaturalKey{text, StripNumbers(text), NewDimension("", keyNumber().FindAllString(text, -1)).values}
}

// Compare orders keys by their non-numeric text, then by their numbers.
func (a NaturalKey) Compare(b NaturalKey) int {
	return cmp.Or(cmp.Compare(a.words, b.words), slices.Compare(a.numbers, b.numbers), cmp.Compare(a.text, b.text))
}

// StripNumbers removes the numbers from text.
func StripNumbers(text string) string { return keyNumber().ReplaceAllString(text, "") }

// CompareScenarios orders a reference, base or baseline scenario first, and the others in natural order.
func CompareScenarios(a, b string) int {
	rank := func(name string) int {
		if slices.Contains([]string{"reference", "base", "baseline"}, strings.ToLower(name)) {
			return 0
		}
		return 1
	}
	return cmp.Or(rank(a)-rank(b), CompareNatural(a, b))
}
