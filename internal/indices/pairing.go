package indices

import "math"

// Groups is the number of batches to which cycles of weather years are assigned round-robin. Two runs with common
// random numbers have the same samples in each group, so their errors can be paired in constant memory.
const Groups = 128

// Residuals splits the error of an index between the groups. They sum to zero.
type Residuals struct {
	Scope       Scope
	Name, Index string
	ByGroup     []float64
}

// Residuals returns the residuals of each index of the system and of its areas, or nil if there are too few samples to
// fill two groups.
func (l *Layout) Residuals(sums *Sums) []Residuals {
	m := l.newMoments(sums)
	if l.Exact || m.pooled {
		return nil
	}
	var all []Residuals
	for p, region := range l.Regions[:l.pairedRegionCount()] {
		for _, s := range l.listLinearIndices(region) {
			all = append(all, Residuals{region.Scope, region.Name, s.index, m.computeResiduals(l.Slot(p, s.quantity), s.scale)})
		}
		if !l.Chronological {
			continue
		}
		byGroup := make([]float64, Groups)
		if frequency := m.mean(l.Slot(p, Events)); frequency > 0 {
			duration, _ := m.meanDuration(p)
			byGroup = m.computeResiduals(l.Slot(p, Hours), 1/frequency)
			for g, r := range m.computeResiduals(l.Slot(p, Events), duration/frequency) {
				byGroup[g] -= r
			}
		}
		all = append(all, Residuals{region.Scope, region.Name, "lold_hours", byGroup})
	}
	return all
}

// computeResiduals returns each group's total minus its expected total, divided by the number of cycles and multiplied
// by scale.
func (m *moments) computeResiduals(slot Slot, scale float64) []float64 {
	width := int(m.layout.Slot(m.layout.pairedRegionCount(), 0))
	cycles := float64(m.sums.Samples) / float64(len(m.counts))
	residuals, first := make([]float64, Groups), m.layout.First/int64(len(m.counts))%Groups
	for g := range residuals {
		r := m.sums.Groups[g*width+int(slot)]
		for y, n := range m.counts {
			inGroup := float64((int64(n) - (int64(g)+Groups-first)%Groups + Groups - 1) / Groups)
			r -= float64(m.weights[y] * m.sum(y, slot) / n * inGroup)
		}
		residuals[g] = r / cycles * scale
	}
	return residuals
}

// PairedStdError returns the standard error of the difference between two
// estimates that share their random numbers.
func PairedStdError(a, b []float64) float64 {
	var squares float64
	for g := range a {
		d := a[g] - b[g]
		squares += float64(d * d)
	}
	return math.Sqrt(squares * Groups / (Groups - 1))
}
