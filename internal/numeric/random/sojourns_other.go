//go:build !amd64

package random

func drawEnds(ends []int32, sequences []Sojourns) { drawEndsScalar(ends, sequences) }
