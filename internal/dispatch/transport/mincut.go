package transport

import "github.com/headroom-ra/headroom/internal/dispatch"

// A side holds flags for an area's position relative to the minimum cuts. It is the same for every maximum flow.
type side uint8

const (
	// sourceSide areas are reachable from a surplus in the residual graph, and sinkSide areas can reach a shortfall.
	sourceSide side = 1 << iota
	sinkSide
	// downstream and upstream are the same two properties if saturated arcs had more capacity.
	downstream
	upstream
	// bypassed temporarily marks the areas that isLimitingArc reaches from an arc's tail.
	bypassed
)

// recordLimitingLines computes each area's side, and records a metric for the lines of the minimum cuts: those that
// lead from a surplus towards a shortfall, are saturated, and have no residual path around them.
func (e *evaluator) recordLimitingLines(out *dispatch.Outcome) {
	anySurplus := false
	for area, mw := range e.balanceMW {
		switch {
		case mw > epsilonMW:
			e.sides[area], anySurplus = sourceSide|downstream, true
		case mw < -epsilonMW:
			e.sides[area] = sinkSide | upstream
		default:
			e.sides[area] = 0
		}
	}
	e.floodFill(sinkSide, sinkSide|upstream, inwards, epsilonMW, 0)
	if !anySurplus {
		return
	}
	e.floodFill(sourceSide, sourceSide|downstream, outwards, epsilonMW, 0)
	e.floodFill(downstream, downstream, outwards, -1, sinkSide)
	e.floodFill(upstream, upstream, inwards, -1, sourceSide)
	for k, c := range e.corridors {
		if e.isLimitingArc(2*k) || e.isLimitingArc(2*k+1) {
			for _, line := range c.Lines {
				out.AddMetric(e.metricOf[line], 1)
			}
		}
	}
}

func (e *evaluator) isLimitingArc(arc int) bool {
	from, to := e.head[arc^1], e.head[arc]
	if e.sides[from]&downstream == 0 || e.sides[to]&upstream == 0 || e.residualMW[arc] > epsilonMW {
		return false
	}
	if e.sides[from]&sourceSide != 0 || e.sides[to]&sinkSide != 0 {
		return true
	}
	e.sides[from] |= bypassed
	e.floodFill(bypassed, bypassed, outwards, epsilonMW, 0)
	hasBypass := e.sides[to]&bypassed != 0
	for area := range e.sides {
		e.sides[area] &^= bypassed
	}
	return !hasBypass
}

// floodFill adds marks to every area reachable from those with mark, over arcs whose residual capacity exceeds
// residualMW, without entering a barred side.
func (e *evaluator) floodFill(mark, marks side, d direction, residualMW float64, barred side) {
	found := e.found[:0]
	for area, s := range e.sides {
		if s&mark != 0 {
			found = append(found, int32(area))
		}
	}
	for i := 0; i < len(found); i++ {
		for _, arc := range e.leaving[found[i]] {
			if next := e.head[arc]; e.sides[next]&(mark|barred) == 0 && e.residualMW[arc^int32(d)] > residualMW {
				e.sides[next] |= marks
				found = append(found, next)
			}
		}
	}
}
