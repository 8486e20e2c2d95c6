package random

import (
	"math"
	"math/bits"
	"slices"
)

// RowSize is the number of sojourn times per SIMD vector.
const RowSize = 8

// MaxScale is the largest scale that [Sojourns] supports. Longer sojourns need the precision of [Stream.Exp].
const MaxScale = 1 << 20

// Sojourns is a sequence of geometric sojourn times, each 1 + ⌊scale·X⌋ steps with X exponential. The generator is
// counter-based: a sojourn time depends only on the seed and its index, so a row can be drawn with SIMD instructions.
//
// The arithmetic is single precision, which keeps the distribution function within 2e-7 of the exact one.
type Sojourns struct {
	Seed uint64
	// Scales, from [GeometricScale], apply to the even and the odd sojourns.
	Scales [2]float32
	// Start is the step at which the first sojourn begins.
	Start int32
	// Rows is the number of rows to draw, at least 1. It does not affect the values drawn.
	Rows int32
}

// EstimateRows returns a row count that usually covers the given number of steps: the mean sojourn count n plus
// 1.5·√n.
func EstimateRows(scales [2]float32, steps int) int32 {
	mean := float64(2*steps) / float64(1+max(scales[0], 0.5)+max(scales[1], 0.5))
	return 1 + int32((mean+float64(1.5*math.Sqrt(mean)))/RowSize)
}

// AppendEnds appends the end step of each sojourn, Rows × RowSize values for each sequence in order.
func AppendEnds(ends []int32, sequences []Sojourns) []int32 {
	first, count := len(ends), 0
	for i := range sequences {
		count += RowSize * int(sequences[i].Rows)
	}
	ends = slices.Grow(ends, count)[:first+count]
	drawEnds(ends[first:], sequences)
	return ends
}

// AppendUntil continues the sequence s, whose rows must be the last in ends, until an end step is at least limit.
func (s Sojourns) AppendUntil(ends []int32, limit int) []int32 {
	for int(ends[len(ends)-1]) < limit {
		counter := uint32(s.Seed) + uint32(s.Rows)*RowSize*stride
		s = Sojourns{s.Seed&^math.MaxUint32 | uint64(counter), s.Scales, ends[len(ends)-1], 1 + s.Rows/8}
		ends = AppendEnds(ends, []Sojourns{s})
	}
	return ends
}

// drawEndsScalar is the portable implementation of drawEnds. It is bit-identical to the assembly.
func drawEndsScalar(ends []int32, sequences []Sojourns) {
	for _, s := range sequences {
		counter, key, end := uint32(s.Seed), uint32(s.Seed>>32), s.Start
		count := RowSize * int(s.Rows)
		for i := range ends[:count] {
			end += 1 + int32(exponential32(hashCounter(counter, key))*s.Scales[i&1])
			ends[i], counter = end, counter+stride
		}
		ends = ends[count:]
	}
}

// The counter advances by stride, and is scrambled by Chris Wellons's triple32 function with a key mixed in.
const (
	stride           = 0x9e3779b9
	mix1, mix2, mix3 = 0xed5ad4bb, 0xac4c1b51, 0x31848bab
)

func hashCounter(x, key uint32) uint32 {
	x = (x ^ x>>17) * mix1
	x = (x ^ x>>11 ^ key) * mix2
	x = (x ^ x>>15) * mix3
	return x ^ x>>14
}

// 2·artanh(s) = s·(2 + c1·s² + c2·s⁴ + c3·s⁶ + c4·s⁸), by least squares for s up to 1/3.
const c1, c2, c3, c4 float32 = 0.6666641, 0.40021792, 0.27998173, 0.2802764

// exponential32 returns −ln u, where u in (0, 1) is the uniform variate that word maps to. With u = 2⁻ᵏ·(1 − y) and y
// ≤ ½, that is k·ln 2 + 2·artanh(y / (2 − y)).
func exponential32(word uint32) float32 {
	u := word>>1 | 1
	k := bits.LeadingZeros32(u) - 1
	y := float32(int32(1<<31 - u<<k))
	s := y / (1<<32 - y)
	z := float32(s * s)
	series := float32(float32(float32(float32(c4*z)+c3)*z)+c2) * z
	series = float32((float32(series)+c1)*z) + 2
	return float32(float32(k)*math.Ln2) + float32(series*s)
}
