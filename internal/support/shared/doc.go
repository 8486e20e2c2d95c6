// Package shared lets goroutines share large float64 slices while any of them holds a reference.
package shared
