package copt

import (
	"math"
	"slices"
)

// An atom is a point mass of a discrete distribution of power.
type atom struct{ mw, p float64 }

// constantZero is the distribution with all mass at 0 MW.
var constantZero = []atom{{0, 1}}

// A roundingMode is the direction in which supply is rounded.
type roundingMode float64

const (
	preserveMean  roundingMode = 0 // unbiased
	roundDownward roundingMode = -1
	roundUpward   roundingMode = 1
)

// epsilonMW is the distance within which two values differ only by floating-point error.
const epsilonMW = 1e-9

// A convolver sums independent discrete random variables: exactly up to maxAtoms point masses, and otherwise in bins
// of equal width.
type convolver struct {
	// maxAtoms is the maximum size of an exact result, and binCount the number of bins.
	maxAtoms, binCount int
	mode               roundingMode
	bins               []bin
	// stepMW is the widest range of sums that was merged into one.
	stepMW float64
}

type bin struct{ p, weightedMW, lowMW, highMW float64 }

// appendSum appends the atoms of a + b to dst.
func (m *convolver) appendSum(dst, a, b []atom) []atom {
	if len(a)*len(b) <= m.maxAtoms {
		for _, x := range a {
			for _, y := range b {
				dst = append(dst, atom{x.mw + y.mw, x.p * y.p})
			}
		}
		return dst
	}
	m.bins = slices.Grow(m.bins[:0], m.binCount)[:m.binCount]
	lowA, highA := findRange(a)
	lowB, highB := findRange(b)
	low, binsPerMW := lowA+lowB, float64(len(m.bins)-1)/max(highA-lowA+highB-lowB, epsilonMW)
	for i := range m.bins {
		m.bins[i] = bin{lowMW: math.Inf(1), highMW: math.Inf(-1)}
	}
	for _, x := range a {
		for _, y := range b {
			mw, p := x.mw+y.mw, float64(x.p*y.p)
			target := &m.bins[min(int((mw-low)*binsPerMW), len(m.bins)-1)]
			target.p += p
			target.weightedMW += float64(p * mw)
			if mw < target.lowMW {
				target.lowMW = mw
			}
			if mw > target.highMW {
				target.highMW = mw
			}
		}
	}
	for _, b := range m.bins {
		if b.p < minProbability {
			continue
		}
		mw := b.weightedMW / b.p
		switch m.mode {
		case roundDownward:
			mw = b.lowMW
		case roundUpward:
			mw = b.highMW
		}
		if width := b.highMW - b.lowMW; width > epsilonMW {
			m.stepMW = max(m.stepMW, width)
		}
		dst = append(dst, atom{mw, b.p})
	}
	return dst
}

func findRange(atoms []atom) (lowMW, highMW float64) {
	lowMW, highMW = atoms[0].mw, atoms[0].mw
	for _, a := range atoms {
		lowMW, highMW = min(lowMW, a.mw), max(highMW, a.mw)
	}
	return lowMW, highMW
}

// A runningSum accumulates independent random variables.
type runningSum struct{ atoms, scratch []atom }

func (t *runningSum) reset() { t.atoms = append(t.atoms[:0], constantZero...) }

func (t *runningSum) add(m *convolver, atoms []atom) {
	t.atoms, t.scratch = m.appendSum(t.scratch[:0], t.atoms, atoms), t.atoms
}

// scaledTable is a fleet's table multiplied by the value of the fleet's profile.
type scaledTable struct {
	*table
	factor float64
}

// shiftMW returns the capacity offset that turns the rounded table into a bound in the direction of mode.
func (s scaledTable) shiftMW(mode roundingMode) float64 {
	return float64(float64(mode) * s.errorBoundMW * math.Abs(s.factor))
}

// appendAtoms appends the distribution of available capacity to dst.
func (s scaledTable) appendAtoms(dst []atom, mode roundingMode) []atom {
	if s.factor == 0 {
		return append(dst, constantZero...)
	}
	shiftMW := s.shiftMW(mode)
	for i, p := range s.p {
		if p > 0 {
			dst = append(dst, atom{float64(s.factor*(s.maxMW-s.rows[i].outMW)) + shiftMW, p})
		}
	}
	return dst
}
