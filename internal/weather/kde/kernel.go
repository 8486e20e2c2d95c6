package kde

import (
	"math"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

// Kernel is a kernel function. Each has variance 1, so the bandwidth is always the kernel's standard deviation.
type Kernel string

// The kernels, named as in a study.
const (
	Normal       Kernel = "normal"
	Box          Kernel = "box"
	Triangle     Kernel = "triangle"
	Epanechnikov Kernel = "epanechnikov"
)

// halfWidth returns the half-width of the kernel's support. The normal kernel is truncated at a tail probability of
// 3e-7.
func (k Kernel) halfWidth() float64 {
	switch k {
	case Box:
		return math.Sqrt(3)
	case Triangle:
		return math.Sqrt(6)
	case Epanechnikov:
		return math.Sqrt(5)
	default:
		return 5
	}
}

// tailProbability returns the kernel's probability beyond x ≥ 0.
func (k Kernel) tailProbability(x float64) float64 {
	rest := 1 - x/k.halfWidth()
	switch {
	case rest <= 0:
		return 0
	case k == Box:
		return rest / 2
	case k == Triangle:
		return rest * rest / 2
	case k == Epanechnikov:
		return rest * rest * (3 - rest) / 4
	default:
		return portable.NormalCDF(-x)
	}
}

// computeTaps returns the kernel's probability in each bin on one side of its centre. width is the bin width divided
// by the bandwidth. The taps sum to 0.5.
func (k Kernel) computeTaps(width float64) []float64 {
	var taps []float64
	for inner := 0.5; inner > 0; {
		outer := k.tailProbability(float64(len(taps)+1) * width)
		taps, inner = append(taps, inner-outer), outer
	}
	return taps
}
