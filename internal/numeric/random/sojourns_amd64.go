package random

import (
	"math"

	"golang.org/x/sys/cpu"
)

func drawEnds(ends []int32, sequences []Sojourns) {
	if cpu.X86.HasAVX2 && len(sequences) > 0 {
		drawEndsAVX2(&ends[0], len(ends), &sequences[0], len(sequences), &avx2Constants)
	} else {
		drawEndsScalar(ends, sequences)
	}
}

//go:noescape
func drawEndsAVX2(ends *int32, count int, sequences *Sojourns, sequenceCount int, constants *vectorConstants)

// vectorConstants holds the constants of the assembly, broadcast to all lanes.
type vectorConstants struct {
	strides, rowStride, mix1, mix2, mix3, one, seven, topExponent, topBit [RowSize]uint32
	c1, c2, c3, c4, two, twoTo32, ln2                                     [RowSize]float32
}

func broadcast[T uint32 | float32](x T) [RowSize]T { return [RowSize]T{x, x, x, x, x, x, x, x} }

var avx2Constants = func() vectorConstants {
	v := vectorConstants{
		rowStride: broadcast[uint32](RowSize * stride % (1 << 32)), mix1: broadcast[uint32](mix1), mix2: broadcast[uint32](mix2), mix3: broadcast[uint32](mix3),
		one: broadcast[uint32](1), seven: broadcast[uint32](7), topExponent: broadcast[uint32](127 + 30), topBit: broadcast[uint32](1 << 31),
		c1: broadcast(c1), c2: broadcast(c2), c3: broadcast(c3), c4: broadcast(c4), two: broadcast[float32](2), twoTo32: broadcast[float32](1 << 32), ln2: broadcast[float32](math.Ln2),
	}
	for i := range v.strides {
		v.strides[i] = uint32(i) * stride
	}
	return v
}()
