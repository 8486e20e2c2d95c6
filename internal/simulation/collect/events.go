package collect

import (
	"cmp"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
)

// Event is a sequence of consecutive shortfall steps in a fully simulated year.
type Event struct {
	Sample int64
	dispatch.Event
	// Weight is the multilevel weight of the year times the probability of its weather year.
	Weight float64
}

// A Ranking is a sort key for events, in descending order.
type Ranking int

// The rankings. Ties are broken by higher energy, then by earlier occurrence.
const (
	ByEnergy Ranking = iota
	ByLength
	ByDepth
	rankingCount
)

func (r Ranking) getSortKey(e *dispatch.Event) float64 {
	switch r {
	case ByLength:
		return float64(e.Steps.Len())
	case ByDepth:
		return e.PeakMW
	default:
		return e.EnergyMWh
	}
}

func (r Ranking) compareEvents(a, b *Event) int {
	if x, y := r.getSortKey(&a.Event), r.getSortKey(&b.Event); x != y {
		return cmp.Compare(y, x)
	}
	return cmp.Or(cmp.Compare(b.EnergyMWh, a.EnergyMWh), cmp.Compare(a.Sample, b.Sample), a.Steps.Start-b.Steps.Start)
}

// worstEvents retains the capacity worst events of each ranking, sorted.
type worstEvents struct {
	capacity int
	ranked   [rankingCount][]*Event
	// thresholds holds the sort key of the last event in each full list.
	thresholds [rankingCount]float64
}

// isCandidate is a cheap filter for add. Most events fail it.
func (w *worstEvents) isCandidate(e *dispatch.Event) bool {
	return w.capacity > 0 && (e.EnergyMWh >= w.thresholds[ByEnergy] || float64(e.Steps.Len()) >= w.thresholds[ByLength] || e.PeakMW >= w.thresholds[ByDepth])
}

// add inserts a copy of e into each ranking in which it is among the worst.
func (w *worstEvents) add(e *Event) {
	var retained *Event
	for r := range rankingCount {
		list := w.ranked[r]
		if len(list) == w.capacity && (w.capacity == 0 || r.compareEvents(e, list[w.capacity-1]) > 0) {
			continue
		}
		if retained == nil {
			retained = &Event{e.Sample, dispatch.Event{Steps: e.Steps, EnergyMWh: e.EnergyMWh, PeakMW: e.PeakMW, Areas: slices.Clone(e.Areas)}, e.Weight}
			slices.Sort(retained.Areas)
		}
		index, _ := slices.BinarySearchFunc(list, retained, r.compareEvents)
		if w.ranked[r] = slices.Insert(list[:min(len(list), w.capacity-1)], index, retained); len(w.ranked[r]) == w.capacity {
			w.thresholds[r] = r.getSortKey(&w.ranked[r][w.capacity-1].Event)
		}
	}
}

// listEvents returns the union of all rankings, sorted by energy.
func (w *worstEvents) listEvents() []*Event {
	all := slices.Concat(w.ranked[:]...)
	slices.SortFunc(all, ByEnergy.compareEvents)
	return slices.Compact(all)
}

// RankedEvent is an event with its 1-based rank in each [Ranking], or 0 where that ranking did not retain it.
type RankedEvent struct {
	*Event
	Ranks [rankingCount]int
}

func (w *worstEvents) listRankedEvents() []RankedEvent {
	var events []RankedEvent
	for _, e := range w.listEvents() {
		ranked := RankedEvent{Event: e}
		for r := range rankingCount {
			if index, found := slices.BinarySearchFunc(w.ranked[r], e, r.compareEvents); found {
				ranked.Ranks[r] = index + 1
			}
		}
		events = append(events, ranked)
	}
	return events
}

// depthBits is the number of mantissa bits that select a depth band: four bands per doubling.
const depthBits = 2

// EventSize is the total weight of the events that last Steps steps and have a peak in [LowMW, HighMW).
type EventSize struct {
	Steps         int
	LowMW, HighMW float64
	Weight        float64
}

// sizeHistogram holds weights by length in steps, then by depth band. Band 0 contains [grid.ToleranceMW].
type sizeHistogram [][]float64

func getDepthBand(mw float64) int { return int(math.Float64bits(mw) >> (52 - depthBits)) }

func (s *sizeHistogram) add(steps int, peakMW, weight float64) {
	if steps >= len(*s) {
		*s = append(*s, make([][]float64, steps+1-len(*s))...)
	}
	bands, band := &(*s)[steps], getDepthBand(peakMW)-getDepthBand(grid.ToleranceMW)
	if band >= len(*bands) {
		*bands = append(*bands, make([]float64, band+1-len(*bands))...)
	}
	(*bands)[band] += weight
}

// listBins returns the bins with non-zero weight, sorted by length and then depth.
func (s *sizeHistogram) listBins() (sizes []EventSize) {
	lowMW := func(band int) float64 {
		return math.Float64frombits(uint64(getDepthBand(grid.ToleranceMW)+band) << (52 - depthBits))
	}
	for steps, bands := range *s {
		for band, weight := range bands {
			if weight != 0 {
				sizes = append(sizes, EventSize{steps, lowMW(band), lowMW(band + 1), weight})
			}
		}
	}
	return sizes
}

func (s *sizeHistogram) clear() {
	for _, bands := range *s {
		clear(bands)
	}
}
