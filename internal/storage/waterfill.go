package storage

import "math"

// breakpoint is a level at which an offer reaches its maxMW, and the slope of the total decreases.
type breakpoint struct{ level, slope float64 }

// findWaterLevel returns the common level z to which the highest offers are lowered (water filling):
//
//	Σ clamp(mwPerLevel × (level − z), 0, maxMW) = totalMW
//
// It returns −Inf if there is only one offer or totalMW covers them all. The queue must be sorted. Offers below z are
// not visited.
func (q *queue) findWaterLevel(totalMW float64) (z float64) {
	if !q.needsSharing(totalMW) {
		return math.Inf(-1)
	}
	// As z decreases, the slope changes where an offer starts and where one reaches its maxMW.
	breakpoints, ended := q.breakpoints[:0], 0
	var slope, sumMW float64
	for _, o := range q.order {
		if !(o.maxMW > 0) {
			continue
		}
		if len(breakpoints) == 0 {
			z = o.level
		}
		for ; ended < len(breakpoints) && breakpoints[ended].level > o.level; ended++ {
			reachMW := sumMW + float64(slope*(z-breakpoints[ended].level))
			if reachMW >= totalMW {
				return z - (totalMW-sumMW)/slope
			}
			z, slope, sumMW = breakpoints[ended].level, slope-breakpoints[ended].slope, reachMW
		}
		reachMW := sumMW + float64(slope*(z-o.level))
		if reachMW >= totalMW {
			return z - (totalMW-sumMW)/slope
		}
		z, slope, sumMW = o.level, slope+o.mwPerLevel, reachMW
		end, i := breakpoint{o.level - o.maxMW/o.mwPerLevel, o.mwPerLevel}, len(breakpoints)
		for breakpoints = breakpoints[:i+1]; i > ended && breakpoints[i-1].level < end.level; i-- {
			breakpoints[i] = breakpoints[i-1]
		}
		breakpoints[i] = end
	}
	for _, end := range breakpoints[ended:] {
		reachMW := sumMW + float64(slope*(z-end.level))
		if reachMW >= totalMW {
			return z - (totalMW-sumMW)/slope
		}
		z, slope, sumMW = end.level, slope-end.slope, reachMW
	}
	return z
}

// needsSharing reports whether there are at least two positive offers and their sum exceeds totalMW.
func (q *queue) needsSharing(totalMW float64) bool {
	sumMW, count := 0.0, 0
	for _, o := range q.order {
		if mw := o.maxMW; mw > 0 {
			if sumMW, count = sumMW+mw, count+1; sumMW > totalMW && count > 1 {
				return true
			}
		}
	}
	return false
}

// allocatePower calls move for each offer's share down to level z. If the network accepts less, it then moves the
// remainder from each offer in order. It returns the unallocated part of totalMW, and the offers whose usedMW it set.
func (q *queue) allocatePower(move func(node int, mw float64) float64, totalMW, z float64) (remainingMW float64, reached []*offer) {
	order, shared := q.order, 0
	for remainingMW = totalMW; shared < len(order) && order[shared].level > z; shared++ {
		o, shareMW := order[shared], totalMW
		if z >= -math.MaxFloat64 {
			shareMW = o.mwPerLevel * (o.level - z)
		}
		if o.shareMW, o.usedMW = min(shareMW, o.maxMW), 0; o.shareMW > 0 {
			o.usedMW = move(o.node, o.shareMW)
			remainingMW -= o.usedMW
		}
	}
	for i, o := range order {
		if remainingMW <= epsilonMW {
			return remainingMW, order[:max(i, shared)]
		}
		if i >= shared {
			o.shareMW, o.usedMW = 0, 0
		}
		// An offer that the network has already limited cannot move more.
		if o.usedMW < o.maxMW && o.usedMW >= o.shareMW-epsilonMW {
			mw := move(o.node, o.maxMW-o.usedMW)
			o.usedMW += mw
			remainingMW -= mw
		}
	}
	return remainingMW, order
}
