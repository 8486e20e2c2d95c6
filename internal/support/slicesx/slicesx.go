package slicesx

import (
	"slices"
)

// GroupBy groups items by key, preserving the order of keys and of items.
func GroupBy[T any, K comparable](items []T, key func(T) K) (keys []K, groups map[K][]T) {
	groups = map[K][]T{}
	for _, item := range items {
		k := key(item)
		if groups[k] == nil {
			keys = append(keys, k)
		}
		groups[k] = append(groups[k], item)
	}
	return keys, groups
}

// Distinct returns the unique items in order of first occurrence.
func Distinct[T comparable](items []T) []T {
	keys, _ := GroupBy(items, func(item T) T { return item })
	return keys
}

// Map returns f applied to each item.
func Map[T, U any](items []T, f func(T) U) []U {
	mapped := make([]U, len(items))
	for i, item := range items {
		mapped[i] = f(item)
	}
	return mapped
}

// Filter returns a new slice of the items for which predicate is true.
func Filter[T any](items []T, predicate func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !predicate(item) })
}

// FlatMap returns the concatenation of f applied to each item.
func FlatMap[T, U any](items []T, f func(T) []U) []U { return slices.Concat(Map(items, f)...) }

// Sum adds up f of each item, in order.
func Sum[T any](items []T, f func(T) float64) (total float64) {
	for _, item := range items {
		total += float64(f(item))
	}
	return total
}
