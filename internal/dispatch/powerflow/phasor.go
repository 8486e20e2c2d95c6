package powerflow

import "math"

const radiansPerDegree = math.Pi / 180

// phasor is a complex number. Go may fuse the arithmetic of its own complex128,
// and of math's trigonometry, differently on each processor; this gives the same bits on all.
type phasor struct{ re, im float64 }

func (a phasor) add(b phasor) phasor { return phasor{a.re + b.re, a.im + b.im} }

func (a phasor) scale(x float64) phasor { return phasor{float64(a.re * x), float64(a.im * x)} }

func (a phasor) conjugate() phasor { return phasor{a.re, -a.im} }

func (a phasor) squaredLength() float64 { return float64(a.re*a.re) + float64(a.im*a.im) }

func (a phasor) mul(b phasor) phasor {
	return phasor{float64(a.re*b.re) - float64(a.im*b.im), float64(a.re*b.im) + float64(a.im*b.re)}
}

// rotation returns cos x + j sin x, by halving x, evaluating the Taylor series and squaring repeatedly.
func rotation(x float64) phasor {
	const small = 0.125 // the first term left out is then below 1e-18
	if math.Abs(x) > 2*math.Pi {
		x = math.Remainder(x, 2*math.Pi)
	}
	squarings := 0
	for ; math.Abs(x) > small; x /= 2 {
		squarings++
	}
	xx := x * x
	cos, sin := 1-float64(xx*(1.0/90)), 1-float64(xx*(1.0/110))
	cos, sin = 1-float64(xx*(1.0/56)*cos), 1-float64(xx*(1.0/72)*sin)
	cos, sin = 1-float64(xx*(1.0/30)*cos), 1-float64(xx*(1.0/42)*sin)
	cos, sin = 1-float64(xx*(1.0/12)*cos), 1-float64(xx*(1.0/20)*sin)
	r := phasor{1 - float64(xx*0.5*cos), float64(x * (1 - float64(xx*(1.0/6)*sin)))}
	for range squarings {
		r = r.mul(r)
	}
	return r
}

// angle returns the argument of a phasor of length 1, in (−π, π]. Each step of
// x ← x + sin(θ − x) cubes the error, which starts at no more than π/4.
func (a phasor) angle() float64 {
	var x float64
	switch {
	case math.Abs(a.im) > math.Abs(a.re):
		x = math.Copysign(math.Pi/2, a.im)
	case a.re < 0:
		x = math.Copysign(math.Pi, a.im)
	}
	for step := 1.0; math.Abs(step) > 1e-6; x += step {
		step = a.mul(rotation(-x)).im
	}
	return x
}
