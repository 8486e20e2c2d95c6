package collect

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

// Options selects what is recorded of simulated years besides their sums. Its JSON encoding is part of cache keys.
type Options struct {
	// Events is the number of worst events to retain per [Ranking].
	Events int
	// Steps enables the per-step risk sums.
	Steps bool
	// MeansOnly omits years, events and steps from the [Detail].
	MeansOnly bool
	// Pilot enables recording a [PilotYear] for each year.
	Pilot bool
}

// YearCollector finalises each year in a recorder and accumulates the [Detail] of a chunk. It is not safe for
// concurrent use.
type YearCollector struct {
	recorder *dispatch.Recorder
	layout   *indices.Layout
	options  Options
	// multilevel is true if some years have only a low-fidelity simulation.
	multilevel bool

	years YearLog
	worst worstEvents
	sizes sizeHistogram
	steps indices.StepSums
	pilot []PilotYear

	// regions lists the regions that have an entry in the current year. entries is indexed by region.
	regions []int
	entries []indices.Year
	// shedMW holds the low-fidelity and the full-year shortfall of each shortfall step in the current year.
	shedMW map[indices.RegionStep][2]float64
}

// NewYearCollector returns a collector of the years in recorder. If multilevel is false, AddCoarse must not be called.
func NewYearCollector(recorder *dispatch.Recorder, layout *indices.Layout, options Options, multilevel bool) *YearCollector {
	recorder.Shortfalls.RecordSteps = options.Steps
	return &YearCollector{
		recorder: recorder, layout: layout, options: options, multilevel: multilevel,
		worst: worstEvents{capacity: options.Events}, steps: indices.StepSums{},
		entries: make([]indices.Year, 1+layout.AreaCount()), shedMW: map[indices.RegionStep][2]float64{},
	}
}

func (b *YearCollector) getStratum(sample int64) int {
	return int(sample % int64(len(b.layout.Strata)))
}

// AddCoarse takes the recorder's contents as the low-fidelity result of a year. weight is as in [indices.Year]; if it
// is positive, AddFull must follow.
func (b *YearCollector) AddCoarse(sample int64, weight float64) {
	shortfalls := &b.recorder.Shortfalls
	for _, region := range shortfalls.RegionIndices {
		b.regions, b.entries[region].LowFidelity = append(b.regions, region), b.recorder.Totals(region)
	}
	for i := 0; i < len(shortfalls.Events) && weight != 1; i++ {
		b.sizes.add(shortfalls.Events[i].Steps.Len(), shortfalls.Events[i].PeakMW, float64((1-weight)*b.layout.Strata[b.getStratum(sample)]))
	}
	for _, step := range shortfalls.Steps {
		b.shedMW[step.RegionStep] = [2]float64{step.ShedMW}
	}
	if shortfalls.Reset(); weight > 0 {
		b.recorder.Stash()
	}
}

// AddFull takes the recorder's contents as the full simulation of a year, which corrects any low-fidelity result.
func (b *YearCollector) AddFull(sample int64, weight float64) {
	shortfalls := &b.recorder.Shortfalls
	if b.multilevel && len(b.regions) == 0 && len(shortfalls.RegionIndices) == 0 {
		b.regions = append(b.regions, 0)
	}
	for _, region := range shortfalls.RegionIndices {
		if b.entries[region].LowFidelity[indices.Hours] == 0 {
			b.regions = append(b.regions, region)
		}
		b.entries[region].HighFidelity = b.recorder.Totals(region)
	}
	for i := range shortfalls.Events {
		e, weight := &shortfalls.Events[i], float64(weight*b.layout.Strata[b.getStratum(sample)])
		if b.sizes.add(e.Steps.Len(), e.PeakMW, weight); b.worst.isCandidate(e) {
			b.worst.add(&Event{sample, *e, weight})
		}
	}
	for _, step := range shortfalls.Steps {
		b.shedMW[step.RegionStep] = [2]float64{b.shedMW[step.RegionStep][0], step.ShedMW}
	}
	shortfalls.Reset()
	b.recorder.Correct(weight)
}

// EndYear finalises the current year.
func (b *YearCollector) EndYear(sample int64, weight float64) {
	slices.Sort(b.regions)
	for _, region := range b.regions {
		b.entries[region].Weight = weight
		b.years.add(sample, region, &b.entries[region], b.multilevel)
		b.entries[region] = indices.Year{}
	}
	b.regions = b.regions[:0]
	if len(b.shedMW) > 0 {
		for key, mw := range b.shedMW {
			shortfallCount := indices.Corrected(portable.Indicator(mw[0] > 0), portable.Indicator(mw[1] > 0), weight)
			b.steps.Add(indices.StepKey{RegionStep: key, Stratum: b.getStratum(sample)}, shortfallCount, indices.Corrected(mw[0], mw[1], weight))
		}
		clear(b.shedMW)
	}
	b.recorder.EndSample(sample)
}

// Flush returns the sums and the detail of the last yearCount years, and resets the collector.
func (b *YearCollector) Flush(yearCount int64) (*indices.Sums, Detail) {
	sums, detail := b.recorder.Take(yearCount), Detail{b.years, b.worst.listEvents(), b.sizes.listBins(), b.steps.List(), b.pilot}
	if detail.Years.Len() == 0 {
		detail.Years = YearLog{}
	}
	if b.options.MeansOnly {
		detail = Detail{Pilot: b.pilot}
	}
	b.years, b.worst, b.pilot = b.years.newEmpty(), worstEvents{capacity: b.options.Events}, nil
	b.sizes.clear()
	clear(b.steps)
	return sums, detail
}

// AddPilotYear adds a year to [Detail.Pilot].
func (b *YearCollector) AddPilotYear(year PilotYear) { b.pilot = append(b.pilot, year) }
