package indices

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

// minControlSamples is the number of samples that a stratum needs before its control variate is applied.
const minControlSamples = 32

// ControlSums holds the statistics for regression on a control variate. Cycles of weather years are assigned
// alternately to the two halves of each stratum.
type ControlSums struct {
	// Sum and Squares hold the sum and the sum of squares of the control, by half.
	Sum, Squares []float64
	// Slots and Products hold the sums of each slot and of its product with the control, by half.
	Slots, Products []float64
	// Groups holds the sum of the control in each of the [Groups], by stratum.
	Groups []float64
}

func (l *Layout) newControlSums() ControlSums {
	if !l.Controlled {
		return ControlSums{}
	}
	halves := 2 * l.stratumCount()
	return ControlSums{
		Sum: make([]float64, halves), Squares: make([]float64, halves),
		Slots: make([]float64, halves*l.slotCount()), Products: make([]float64, halves*l.slotCount()),
		Groups: make([]float64, l.stratumCount()*Groups),
	}
}

func (c *ControlSums) merge(other *ControlSums) {
	portable.Add(c.Sum, other.Sum)
	portable.Add(c.Squares, other.Squares)
	portable.Add(c.Slots, other.Slots)
	portable.Add(c.Products, other.Products)
	portable.Add(c.Groups, other.Groups)
}

// SetControl sets the current sample's control variate, whose mean in each stratum must be exactly zero.
func (a *Accumulator) SetControl(value float64) { a.control = value }

func (a *Accumulator) recordControl(stratum int, cycle int64) {
	c, half := &a.sums.Control, 2*stratum+int(cycle%2)
	c.Sum[half] += a.control
	c.Squares[half] += float64(a.control * a.control)
	c.Groups[stratum*Groups+int(cycle%Groups)] += a.control
	slots, products := c.Slots[half*len(a.current):], c.Products[half*len(a.current):]
	for _, slot := range a.touched {
		slots[slot] += a.current[slot]
		products[slot] += float64(a.current[slot] * a.control)
	}
	a.control = 0
}

// applyControlVariate returns the sums with each slot's x replaced by x − β·S, where S is the control.
//
// Each half of a stratum uses the slope β fitted to the other half. β is then independent of the S that it multiplies,
// so the estimate is unbiased. It is also linear in x, so the areas' energy still sums to the system's.
func (m *moments) applyControlVariate() *Sums {
	l, c, s := m.layout, &m.sums.Control, *m.sums
	s.Sum, s.Squares, s.HoursByEvents, s.Groups = slices.Clone(s.Sum), slices.Clone(s.Squares), slices.Clone(s.HoursByEvents), slices.Clone(s.Groups)
	slots, paired := l.slotCount(), int(l.Slot(l.pairedRegionCount(), 0))
	slopes := make([]float64, slots)
	for half := range c.Sum {
		y, other := half/2, half^1
		n := float64((int64(m.counts[y]) + 1 - int64(other%2)) / 2)
		variance := sampleCovariance(n, c.Sum[other], c.Sum[other], c.Squares[other])
		if m.counts[y] < minControlSamples || variance <= 0 {
			continue
		}
		products := c.Products[half*slots:]
		for slot := range slopes {
			slope := sampleCovariance(n, c.Slots[other*slots+slot], c.Sum[other], c.Products[other*slots+slot]) / variance
			if slopes[slot] = slope; slope == 0 {
				continue
			}
			s.Sum[y*slots+slot] -= float64(slope * c.Sum[half])
			s.Squares[y*slots+slot] += float64(slope * (float64(slope*c.Squares[half]) - float64(2*products[slot])))
			for g := half % 2; g < Groups && slot < paired; g += 2 {
				s.Groups[g*paired+slot] -= float64(m.layout.Strata[y] * slope * c.Groups[y*Groups+g])
			}
		}
		for region := range l.Regions {
			hours, events := l.Slot(region, Hours), l.Slot(region, Events)
			s.HoursByEvents[y*len(l.Regions)+region] += float64(slopes[hours]*slopes[events]*c.Squares[half]) -
				float64(slopes[hours]*products[events]) - float64(slopes[events]*products[hours])
		}
	}
	return &s
}
