package copt

import (
	"cmp"
	"slices"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

// A transition is a pair of outages in consecutive steps, in quanta, with its probability.
type transition struct {
	before, after int64
	p             float64
}

// A jointOutage is the joint distribution of an outage in two consecutive steps.
type jointOutage []transition

func (m jointOutage) maxOutage() (quanta int64) {
	for _, x := range m {
		quanta = max(quanta, x.before, x.after)
	}
	return quanta
}

// convolve returns the sum of two independent outages, omitting transitions with a probability of at most floor.
func (m jointOutage) convolve(other jointOutage, floor float64) jointOutage {
	sum := make(jointOutage, 0, len(m)*len(other))
	for _, x := range m {
		for _, y := range other {
			if p := x.p * y.p; p > floor {
				sum = append(sum, transition{x.before + y.before, x.after + y.after, p})
			}
		}
	}
	slices.SortStableFunc(sum, func(a, b transition) int {
		return cmp.Or(cmp.Compare(b.before, a.before), cmp.Compare(b.after, a.after))
	})
	merged := sum[:0]
	for _, x := range sum {
		if last := len(merged) - 1; last >= 0 && merged[last].before == x.before && merged[last].after == x.after {
			merged[last].p += x.p
		} else {
			merged = append(merged, x)
		}
	}
	return merged
}

// A jointTable gives the probability that the outage is at least i steps of
// its lattice now, and at least j a step later.
type jointTable struct {
	step int64
	size int
	p    []float64 // at i × size + j
}

// newJointTable convolves outages, which must be multiples of step, and truncates the tail whose probability is below
// floor.
func newJointTable(outages []jointOutage, step int64, floor float64) *jointTable {
	sizes := computeJointSizes(outages, step, floor)
	t := &jointTable{step: step, size: slices.Max(sizes)}
	t.p = make([]float64, t.size*t.size)
	t.p[0] = 1
	sum := make([]float64, t.size)
	for k, m := range outages {
		old, size := sizes[k], sizes[k+1]
		// Row i depends only on rows ≤ i, so the update is in place in descending order.
		for i := size - 1; i >= 0; i-- {
			clear(sum[:size])
			for _, x := range m {
				from, shift := i-int(x.before/step), int(x.after/step)
				if from >= 0 && from < old && shift < size {
					portable.AddScaled(sum[shift:], x.p, t.p[from*t.size:][:min(old, size-shift)])
				}
			}
			copy(t.p[i*t.size:], sum[:size])
		}
	}
	clear(sum)
	for i := t.size - 1; i >= 0; i-- {
		var tail float64
		row := t.p[i*t.size:][:t.size]
		for j := t.size - 1; j >= 0; j-- {
			tail += row[j]
			sum[j] += tail
			row[j] = sum[j]
		}
	}
	return t
}

// computeJointSizes returns the table dimension before and after each convolution, such that a larger outage has a
// probability below floor.
func computeJointSizes(outages []jointOutage, step int64, floor float64) []int {
	sizes := []int{1}
	before, after := []float64{1}, []float64{1}
	for _, m := range outages {
		n := len(before) + int(m.maxOutage()/step)
		nextBefore, nextAfter := make([]float64, n), make([]float64, n)
		for _, x := range m {
			portable.AddScaled(nextBefore[x.before/step:], x.p, before)
			portable.AddScaled(nextAfter[x.after/step:], x.p, after)
		}
		for tail := 0.0; n > len(before); n-- {
			if tail += nextBefore[n-1] + nextAfter[n-1]; tail > floor {
				break
			}
		}
		before, after, sizes = nextBefore[:n], nextAfter[:n], append(sizes, n)
	}
	return sizes
}

// jointExceedance returns the probability that the table's outage plus m exceeds the reserve before in the first step
// and after in the second. m must be sorted by descending first outage.
func (t *jointTable) jointExceedance(m jointOutage, before, after int64) float64 {
	var sum float64
	perStep := 1 / float64(t.step)
	// The first cell above x quanta. Adding half a quantum avoids rounding errors at exact multiples of step.
	above := func(x int64) int {
		return int(min(max(0, float64((float64(x)+0.5)*perStep)+1), float64(t.size)))
	}
	for _, x := range m {
		i := above(before - x.before)
		if i == t.size {
			break
		}
		if j := above(after - x.after); j < t.size {
			sum += float64(x.p * t.p[i*t.size+j])
		}
	}
	return sum
}
