package transport

// epsilonMW is the power at or below which a balance or a residual capacity is treated as zero.
const epsilonMW = 1e-9

// A zone labels a set of areas to which a search is restricted.
type zone int32

const (
	// sourceZone areas may still be reachable from a surplus.
	sourceZone zone = iota
	// sinkZone areas are unreachable from any surplus, and can reach a shortfall.
	sinkZone
	// closedZone areas can neither be reached from a surplus nor reach a shortfall. shareShortfall uses higher values.
	closedZone
)

// A direction says whether a search looks for a deficit (outwards) or a surplus (inwards). XOR with it converts an arc
// out of an area to the arc that carries the flow.
type direction int32

const (
	outwards direction = 0
	inwards  direction = 1
)

// A flow is the state of a maximum-flow problem, solved by shortest augmenting
// paths (Edmonds and Karp, "Theoretical improvements in algorithmic efficiency
// for network flow problems").
type flow struct {
	*graph
	// balanceMW is each area's surplus, negative for a deficit.
	balanceMW  []float64
	residualMW []float64 // by arc
	zone       []zone

	// A search lists the areas that it visits in found, and the arc that led to each in via.
	found, via []int32
	seen       []uint64
	search     uint64
}

// routePower moves up to mw between an area and others of its zone: inwards from their surpluses, or outwards to their
// deficits. It returns the power that it could not move. If that is positive, it assigns all the areas that it reached
// to the zone exhausted.
func (f *flow) routePower(area int32, mw float64, d direction, exhausted zone) (remainingMW float64) {
	sign := float64(2*d - 1)
	for mw > epsilonMW {
		other := f.findTarget(area, d, sign)
		if other < 0 {
			for _, a := range f.found {
				f.zone[a] = exhausted
			}
			return mw
		}
		moved := f.augmentPath(area, other, min(mw, sign*f.balanceMW[other]), d)
		f.balanceMW[other] -= float64(sign * moved)
		mw -= moved
	}
	return 0
}

// augmentPath moves up to mw along the path in via of a search from start to end, and returns the power moved.
func (f *flow) augmentPath(start, end int32, mw float64, d direction) float64 {
	for a := end; a != start; a = f.head[f.via[a]^1] {
		mw = min(mw, f.residualMW[f.via[a]^int32(d)])
	}
	for a := end; a != start; a = f.head[f.via[a]^1] {
		arc := f.via[a] ^ int32(d)
		f.residualMW[arc] -= mw
		f.residualMW[arc^1] += mw
	}
	return mw
}

// findTarget returns the nearest area of the same zone in the residual graph whose balance has the given sign, or −1.
func (f *flow) findTarget(start int32, d direction, sign float64) int32 {
	if sign*f.balanceMW[start] > epsilonMW {
		return start
	}
	f.search++
	f.found, f.seen[start] = append(f.found[:0], start), f.search
	within := f.zone[start]
	for i := 0; i < len(f.found); i++ {
		for _, arc := range f.leaving[f.found[i]] {
			next := f.head[arc]
			if f.seen[next] == f.search || f.residualMW[arc^int32(d)] <= epsilonMW || f.zone[next] != within {
				continue
			}
			f.seen[next], f.via[next] = f.search, arc
			if sign*f.balanceMW[next] > epsilonMW {
				return next
			}
			f.found = append(f.found, next)
		}
	}
	return -1
}

// coverDeficit routes as much power as possible to an area with a deficit from its zone.
func (f *flow) coverDeficit(area int32, exhausted zone) {
	f.balanceMW[area] = -f.routePower(area, -f.balanceMW[area], inwards, exhausted)
}

// transferPower moves up to mw between two areas, ignoring zones, and returns the power that it could not move.
func (f *flow) transferPower(from, to int32, mw float64) (remainingMW float64) {
	for from != to && mw > epsilonMW {
		if !f.findPath(from, to) {
			return mw
		}
		mw -= f.augmentPath(to, from, mw, inwards)
	}
	return 0
}

// findPath reports whether the residual graph has a path between two areas, and records it in via.
func (f *flow) findPath(from, to int32) bool {
	f.search++
	f.found, f.seen[to] = append(f.found[:0], to), f.search
	for i := 0; i < len(f.found); i++ {
		for _, arc := range f.leaving[f.found[i]] {
			if next := f.head[arc]; f.seen[next] != f.search && f.residualMW[arc^1] > epsilonMW {
				if f.seen[next], f.via[next] = f.search, arc; next == from {
					return true
				}
				f.found = append(f.found, next)
			}
		}
	}
	return false
}
