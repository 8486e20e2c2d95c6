package random

import "github.com/headroom-ra/headroom/internal/numeric/portable"

// The exponential density is covered by layers of equal area (Marsaglia and
// Tsang, "The ziggurat method for generating random variables", 2000). The
// bottom layer holds the tail beyond tailStart.
const (
	layerCount = 256
	tailStart  = 7.69711747013104972
)

type layer struct {
	// scale converts 53 random bits to an x coordinate in the layer.
	scale float64
	// inner is the x below which the layer lies entirely under the density.
	inner float64
}

var layers, heights = buildZiggurat()

// buildZiggurat returns the layers from the bottom up, and the y coordinate of each layer's lower edge.
func buildZiggurat() (table [layerCount]layer, floors [layerCount + 1]float64) {
	floors[1] = portable.Exp(-tailStart)
	area := (tailStart + 1) * floors[1]
	table[0] = layer{(tailStart + 1) * 0x1p-53, tailStart}
	for i := 1; i < layerCount-1; i++ {
		width := table[i-1].inner
		floors[i+1] = floors[i] + area/width
		table[i] = layer{width * 0x1p-53, -portable.Log(floors[i+1])}
	}
	table[layerCount-1], floors[layerCount] = layer{table[layerCount-2].inner * 0x1p-53, 0}, 1
	return table, floors
}

// tryFastExp converts a random word to an exponential variate of mean 1. It succeeds for 98% of words; otherwise
// finishExp must complete the draw.
func tryFastExp(word uint64) (x float64, ok bool) {
	l := &layers[uint8(word)]
	x = float64(float64(int64(word>>11)) * l.scale)
	return x, x < l.inner
}

// finishExp completes a draw for which [tryFastExp] failed.
func (s Stream) finishExp(word uint64) (Stream, float64) {
	var shift float64
	for {
		x, ok := tryFastExp(word)
		i := int(uint8(word))
		switch {
		case ok:
			return s, shift + x
		case i == 0: // The tail is the same distribution shifted by tailStart.
			shift += tailStart
		case isUnderDensity(i, x, s.Float64()):
			return s, shift + x
		}
		s, word = s.Next()
	}
}

// isUnderDensity reports whether the point at x and relative height u in layer i lies under e⁻ˣ.
func isUnderDensity(i int, x, u float64) bool {
	y := heights[i] + float64(u*(heights[i+1]-heights[i]))
	// Squeeze test: with d measured from the layer's inner corner, 1 − d ≤ e⁻ᵈ ≤ 1 − d + d²/2 decides nearly every
	// case.
	top, d := heights[i+1], x-layers[i].inner
	switch {
	case y < top*(1-d):
		return true
	case y > top*(1-d+float64(0.5*d*d)):
		return false
	default:
		return y < portable.Exp(-x)
	}
}

// Exp draws an exponential of mean 1.
func (s *Stream) Exp() float64 {
	next, word := s.Next()
	x, ok := tryFastExp(word)
	if !ok {
		next, x = next.finishExp(word)
	}
	*s = next
	return x
}

// GeometricScale returns the s for which ⌊s·X⌋, with X exponential, counts the
// failures before a success in trials of probability p. It is capped so that
// the product always fits an int64.
func GeometricScale(p float64) float64 {
	const maxScale = 1e16
	switch {
	case p >= 1:
		return 0
	case p <= 1/maxScale:
		return maxScale
	default:
		return -1 / portable.Log1p(-p)
	}
}
