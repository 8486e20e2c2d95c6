package storage

import "slices"

// offer is the power that one store can discharge or charge in a step.
type offer struct {
	// level is the sort key. It decreases by 1 per mwPerLevel of power moved, up to maxMW.
	level, mwPerLevel, maxMW float64
	// shareMW is the power that water filling assigned, and usedMW the power that the network accepted.
	shareMW, usedMW float64
	// node is the store's node in the network, and storeIndex its index in the system.
	node, storeIndex int
	store            *store
}

// A queue orders offers by descending level, then by ascending storeIndex.
type queue struct {
	// order is as of the last sort, followed by offers added since. members holds the same offers by storeIndex.
	order, members []*offer
	*workspace
}

func (q *queue) add(o *offer) {
	q.order, q.members = append(q.order, o), append(q.members, o)
	i := len(q.members) - 1
	for ; i > 0 && q.members[i-1].storeIndex > o.storeIndex; i-- {
		q.members[i] = q.members[i-1]
	}
	q.members[i] = o
}

// dropFull removes the full stores from a charge queue.
func (q *queue) dropFull() {
	full := func(o *offer) bool {
		o.store.inChargeQueue = o.store.StoredMWh < o.store.ceilingMWh
		return !o.store.inChargeQueue
	}
	if q.members = slices.DeleteFunc(q.members, full); len(q.members) < len(q.order) {
		q.order = slices.DeleteFunc(q.order, full)
	}
}

// Rank sort is faster than insertion sort for queue lengths in this range.
const minRankSortLen, maxRankSortLen = 6, 128

// workspace holds the buffers that a dispatcher's queues share.
type workspace struct {
	breakpoints []breakpoint
	levels      [maxRankSortLen]float64
	higher      [maxRankSortLen]int64
	tieCounts   [maxRankSortLen]uint8
}

func (q *queue) sort() {
	if n := len(q.members); hasAVX2 && minRankSortLen <= n && n <= maxRankSortLen {
		q.sortByRank()
	} else {
		q.sortByInsertion()
	}
}

// sortByInsertion is fast when the order has changed little.
func (q *queue) sortByInsertion() {
	order := q.order
	for i := 1; i < len(order); i++ {
		o, j := order[i], i
		for ; j > 0 && (order[j-1].level < o.level || order[j-1].level == o.level && order[j-1].storeIndex > o.storeIndex); j-- {
			order[j] = order[j-1]
		}
		order[j] = o
	}
}

// sortByRank produces the same order without data-dependent branches. Stores whose levels have equalised differ only
// by rounding error, which permutes them in every step and defeats branch prediction.
func (q *queue) sortByRank() {
	t, members, order := q.workspace, q.members, q.order
	for i, o := range members {
		t.levels[i%maxRankSortLen] = o.level
	}
	countHigher(&t.levels, &t.higher, len(members))
	t.tieCounts = [maxRankSortLen]uint8{}
	for i, o := range members {
		higher := t.higher[i%maxRankSortLen] & (maxRankSortLen - 1)
		order[int(higher)+int(t.tieCounts[higher])] = o
		t.tieCounts[higher]++
	}
}
