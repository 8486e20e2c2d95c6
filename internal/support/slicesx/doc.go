// Package slicesx provides order-preserving slice operations that package slices lacks.
package slicesx
