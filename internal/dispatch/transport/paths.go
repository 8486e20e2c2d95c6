package transport

import "math/bits"

func (s areaSet) lowest() uint8 { return uint8(bits.TrailingZeros64(uint64(s))) % maxBitsetAreas }

// routePowerInGo is [flow.routePower] restricted to the areas in within. If any power remains, it also returns all the
// areas that it reached.
func routePowerInGo(f *bitsetEvaluator, area uint8, mw float64, d direction, within areaSet) (remainingMW float64, reached areaSet) {
	area, d = area%maxBitsetAreas, d&1
	sign := float64(2*d - 1)
	for mw > epsilonMW {
		other, targets := area, f.targets[d]&within
		var moved float64
		if targets.has(area) != 0 {
			moved = min(mw, sign*f.balances[area])
		} else if near := f.links[d][area] & targets; near != 0 {
			h := f.findFirstHop(area, near)
			other = h.area()
			moved = min(mw, sign*f.balances[other], f.residuals[h.arc(d)])
			if f.dirty = true; f.addFlow(h.arc(d), moved) {
				f.updateLinks(area, h, d)
			}
		} else {
			hops, reached := f.findShortestPath(area, d, within, targets)
			if reached != 0 {
				return mw, reached
			}
			other = f.path[(hops-1)%maxBitsetAreas].area()
			moved = f.augmentPath(area, hops, min(mw, sign*f.balances[other]), d)
		}
		balance := f.balances[other] - float64(sign*moved)
		f.balances[other], mw = balance, mw-moved
		f.targets[d] &^= singletonSetIf(sign*balance <= epsilonMW, other)
	}
	return 0, 0
}

// findShortestPath sets path to the nearest target and returns its hop count. If there is none, it returns all the
// areas that it reached. Ties go to the lowest arc index at each hop, as in a queue-based breadth-first search.
func (f *bitsetEvaluator) findShortestPath(start uint8, d direction, within, targets areaSet) (hops uint8, reached areaSet) {
	ahead, back := &f.links[d&1], &f.links[d&1^1]
	unseen := within &^ singletonSet(start)
	layer := ahead[start%maxBitsetAreas] & unseen
	for ; layer&targets == 0; hops++ {
		if unseen &^= layer; layer == 0 {
			return 0, within &^ unseen
		}
		f.layers[hops%maxBitsetAreas], layer = layer, collectNeighbours(ahead, layer)&unseen
	}
	// Keep only the areas that lie on a shortest path.
	layer &= targets
	f.layers[hops%maxBitsetAreas] = layer
	for i := hops; i > 0; i-- {
		layer = f.layers[(i-1)%maxBitsetAreas] & collectNeighbours(back, layer)
		f.layers[(i-1)%maxBitsetAreas] = layer
	}
	hops++
	for i, area := uint8(0), start%maxBitsetAreas; i < hops; i++ {
		h := f.findFirstHop(area, ahead[area]&f.layers[i%maxBitsetAreas])
		f.path[i%maxBitsetAreas], area = h, h.area()
	}
	return hops, 0
}

// collectNeighbours returns the union of the links of the areas in from.
func collectNeighbours(links *[maxBitsetAreas + 1]areaSet, from areaSet) (to areaSet) {
	for ; from != 0; from &= from - 1 {
		to |= links[from.lowest()]
	}
	return to
}

// findFirstHop returns the hop with the lowest arc index from area into s, which must contain only its neighbours.
func (f *bitsetEvaluator) findFirstHop(area uint8, s areaSet) hop {
	row := &f.hopTo[area%maxBitsetAreas]
	h := row[s.lowest()]
	// The arc is in the high bits, so hops compare by arc index.
	for s &= s - 1; !f.ascending && s != 0; s &= s - 1 {
		h = min(h, row[s.lowest()])
	}
	return h
}

// augmentPath moves up to mw along path, starting at area, and returns the power moved.
func (f *bitsetEvaluator) augmentPath(area, hops uint8, mw float64, d direction) float64 {
	path := f.path[:hops]
	for _, h := range path {
		mw = min(mw, f.residuals[h.arc(d)])
	}
	for _, h := range path {
		if f.addFlow(h.arc(d), mw) {
			f.updateLinks(area, h, d)
		}
		area = h.area()
	}
	f.dirty = true
	return mw
}

// addFlow adds mw, which must exceed epsilonMW, to an arc. It reports whether that saturates the arc or opens its
// reverse.
func (f *bitsetEvaluator) addFlow(arc uint32, mw float64) bool {
	arc %= maxArcs
	remainingMW, backMW := f.residuals[arc]-mw, f.residuals[arc^1]
	f.residuals[arc], f.residuals[arc^1] = remainingMW, backMW+mw
	return remainingMW <= epsilonMW || backMW <= epsilonMW
}

// updateLinks updates links after addFlow on a hop out of area.
func (f *bitsetEvaluator) updateLinks(area uint8, h hop, d direction) {
	other := h.area()
	ahead, back, full := &f.links[d&1], &f.links[d&1^1], f.residuals[h.arc(d)] <= epsilonMW
	ahead[area%maxBitsetAreas] &^= singletonSetIf(full, other)
	back[other] &^= singletonSetIf(full, area)
	ahead[other] |= singletonSet(area)
	back[area%maxBitsetAreas] |= singletonSet(other)
}
