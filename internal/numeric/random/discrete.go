package random

import (
	"math"
	"math/bits"
	"slices"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

// Discrete inverts a discrete distribution in constant expected time with a guide table (Chen and Asau, 1974). The
// outcome is monotone in the random word, which preserves the correlation of common random numbers.
type Discrete struct {
	// upperBounds[i] is the largest word that maps to an outcome ≤ i.
	upperBounds []uint64
	guide       []int32
	shift       uint
}

// NewDiscrete returns the distribution with the given weights, of which at
// least one is positive. An outcome of weight 0 is never picked.
func NewDiscrete(weights []float64) *Discrete {
	var sum float64
	total, first := portable.Sum(weights), slices.IndexFunc(weights, func(w float64) bool { return w > 0 })
	d := &Discrete{upperBounds: make([]uint64, len(weights)), shift: uint(64 - bits.Len(uint(len(weights))))}
	for i, w := range weights {
		sum += w
		d.upperBounds[i] = Word(sum / total)
	}
	d.guide = make([]int32, 1<<(64-d.shift))
	for g, i := 0, first; g < len(d.guide); g++ {
		for d.upperBounds[i] < uint64(g)<<d.shift {
			i++
		}
		d.guide[g] = int32(i)
	}
	return d
}

// Pick returns the index of the outcome that a uniform random word maps to.
func (d *Discrete) Pick(word uint64) int {
	i := int(d.guide[word>>d.shift])
	for d.upperBounds[i] < word {
		i++
	}
	return i
}

// Word maps u in [0, 1] to the 64-bit word ⌊u·2⁶⁴⌋, saturating at u = 1.
func Word(u float64) uint64 {
	if u >= 1 {
		return math.MaxUint64
	}
	return uint64(u * 0x1p64)
}
