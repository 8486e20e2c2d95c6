package dcflow

import (
	"math"
	"math/bits"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
)

const (
	// An evaluator's cache holds at most maxCacheEntries states, in about maxCacheBytes.
	maxCacheEntries = 1 << 13
	maxCacheBytes   = 8 << 20
	// slotBits sizes the hash table at four slots for each state.
	slotBits = 15
	// hashMultiplier is 2⁶⁴ divided by the golden ratio, as in Fibonacci hashing.
	hashMultiplier = 0x9e3779b97f4a7c15
	// shapeTolerance is the relative error within which two load vectors count as proportional.
	shapeTolerance = 1e-14
)

// stateCache holds recent states, with FIFO eviction. Every hit is compared in full, and equals the result of solving
// again.
//
// A state with a shortfall is cached with its result. A served state is cached with its dispatch, keyed by its outages
// alone; scaled down, that dispatch also serves any smaller proportional load for which supply suffices.
type stateCache struct {
	buses int
	// unitKeys is equal for identical units at one bus, and 0 for renewables, whose state changes constantly.
	unitKeys []uint64
	slots    *[1 << slotBits]slot
	entries  []entry
	// next is the index in the ring buffer entries that is written next.
	next, capacity int
}

// slot holds an entry's index, with part of its hash as tag. missTag is the tag of the last hash that missed.
type slot struct{ tag, entry, missTag uint16 }

type entry struct {
	// supplyMW is the generation, if the entry holds a dispatch.
	supplyMW, loadMW []float64
	totalLoadMW      float64
	linesOut         []int
	isDispatch       bool
	result           result
}

func newStateCache(system *grid.System) stateCache {
	buses := len(system.Buses)
	t := stateCache{buses: buses, slots: new([1 << slotBits]slot), capacity: max(1, min(maxCacheEntries, maxCacheBytes/(3*8*buses)))}
	for i := range system.Units {
		var key uint64
		if u := &system.Units[i]; !u.Renewable {
			key = mixHash(mixHash(uint64(u.Bus), 1), math.Float64bits(u.CapacityMW))
		}
		t.unitKeys = append(t.unitKeys, key)
	}
	return t
}

func mixHash(hash, word uint64) uint64 {
	high, low := bits.Mul64(hash+word+1, hashMultiplier)
	return high ^ low
}

func (t *stateCache) hashOutages(s *dispatch.State) (hash uint64) {
	if t.unitKeys != nil {
		for _, out := range s.UnitsOut {
			hash += t.unitKeys[out.Unit] * uint64(out.State)
		}
	}
	for _, line := range s.LinesOut {
		hash = mixHash(hash, uint64(line)+1)
	}
	return mixHash(hash, 0)
}

func (t *stateCache) slotOf(hash uint64) (hashSlot *slot, tag uint16) {
	return &t.slots[hash>>(64-slotBits)], uint16(hash >> (48 - slotBits))
}

// findEntry returns the entry for hash if its line outages match those of s. seen is true if the hash has occurred
// before.
func (t *stateCache) findEntry(s *dispatch.State, hash uint64) (e *entry, seen bool) {
	hashSlot, tag := t.slotOf(hash)
	if hashSlot.tag != tag {
		seen, hashSlot.missTag = hashSlot.missTag == tag, tag
		return nil, seen
	}
	if int(hashSlot.entry) < len(t.entries) && slices.Equal(t.entries[hashSlot.entry].linesOut, s.LinesOut) {
		return &t.entries[hashSlot.entry], true
	}
	return nil, true
}

// holdsResultOf reports whether e holds the result of s, given that their line outages match.
func (e *entry) holdsResultOf(s *dispatch.State) bool {
	return !e.isDispatch && slices.Equal(e.supplyMW, s.SupplyMW) && slices.Equal(e.loadMW, s.LoadMW)
}

// canServe reports whether the entry's dispatch, scaled down, serves s, given that their line outages match.
func (e *entry) canServe(s *dispatch.State, totalLoadMW float64) bool {
	if !e.isDispatch || !(totalLoadMW <= e.totalLoadMW) {
		return false
	}
	n, scale := len(e.loadMW), totalLoadMW/e.totalLoadMW
	supplyMW, loadMW, generationMW := s.SupplyMW[:n], s.LoadMW[:n], e.supplyMW[:n]
	for bus, mw := range e.loadMW {
		if !(scale*generationMW[bus] <= supplyMW[bus] && math.Abs(loadMW[bus]-float64(scale*mw)) <= shapeTolerance*mw) {
			return false
		}
	}
	return true
}

// addEntry allocates or evicts an entry for hash, and returns it for the caller to set.
func (t *stateCache) addEntry(hash uint64) *entry {
	if t.next == len(t.entries) {
		n := t.buses
		values := make([]float64, 3*n)
		t.entries = append(t.entries, entry{supplyMW: values[:n], loadMW: values[n : 2*n], result: result{nodeShedMW: values[2*n:]}})
	}
	e := &t.entries[t.next]
	hashSlot, tag := t.slotOf(hash)
	hashSlot.tag, hashSlot.entry = tag, uint16(t.next)
	t.next = (t.next + 1) % t.capacity
	return e
}

func (e *entry) setDispatch(s *dispatch.State, totalLoadMW float64, generationMW []float64) {
	copy(e.supplyMW, generationMW)
	copy(e.loadMW, s.LoadMW)
	e.isDispatch, e.totalLoadMW, e.linesOut = true, totalLoadMW, append(e.linesOut[:0], s.LinesOut...)
}

func (e *entry) setResult(s *dispatch.State, r *result) {
	copy(e.supplyMW, s.SupplyMW)
	copy(e.loadMW, s.LoadMW)
	e.isDispatch, e.linesOut = false, append(e.linesOut[:0], s.LinesOut...)
	e.result.shedMW, e.result.unsolved = r.shedMW, r.unsolved
	copy(e.result.nodeShedMW, r.nodeShedMW)
	e.result.binding = append(e.result.binding[:0], r.binding...)
}
