package collect

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/indices"
)

// areaEntriesPerYear limits Tails.Years to this many entries per retained year. Beyond that, only system entries are
// added.
const areaEntriesPerYear = 6

// Detail is the result of a range of years besides their sums. It is gob-encoded in cached chunks, so its field names,
// and those of its elements, are a storage format.
type Detail struct {
	Years YearLog
	Worst []*Event
	Sizes []EventSize
	Steps []indices.StepSum
	Pilot []PilotYear
}

// Tails merges the [Detail] of all years of a run, in memory that does not grow with their number.
type Tails struct {
	// Years holds the entries of the fully simulated years among the first keepYears.
	Years YearLog
	// AreasUntil, if not zero, is the first sample year whose area entries are omitted from Years.
	AreasUntil int64
	// Pilot lists the pilot years, if Options.Pilot is set.
	Pilot []PilotYear

	layout            *indices.Layout
	sums              *indices.Sums
	fullYearCount     int64
	histograms        [][totalsPerYear]indices.Histogram
	exceedanceCounter *indices.ExceedanceCounter
	worst             worstEvents
	sizes             sizeHistogram
	steps             indices.StepSums
}

// NewTails returns the empty tails of a run that accumulates into sums. keepEvents is Options.Events, and thresholds
// are those of Exceedances.
func NewTails(layout *indices.Layout, sums *indices.Sums, keepEvents int, thresholds []indices.Threshold) Tails {
	t := Tails{
		layout: layout, sums: sums,
		histograms: make([][totalsPerYear]indices.Histogram, 1+layout.AreaCount()),
		worst:      worstEvents{capacity: keepEvents}, steps: indices.StepSums{},
	}
	if len(thresholds) > 0 {
		t.exceedanceCounter = layout.NewExceedanceCounter(thresholds)
	}
	return t
}

// AddDetail merges the next chunk. Only the first keepYears years of the run are listed in Years.
func (t *Tails) AddDetail(d *Detail, keepYears int64) {
	multilevel := len(d.Years.Weight) > 0
	for i, sample := range d.Years.Sample {
		region, year := d.Years.Region[i], d.Years.Year(i)
		t.addToHistograms(region, &year, t.layout.Strata[sample%int64(len(t.layout.Strata))], multilevel)
		if t.exceedanceCounter != nil {
			t.exceedanceCounter.Add(sample, region, &year)
		}
		if multilevel && region == 0 && year.Weight > 0 {
			t.fullYearCount++
		}
		if sample-t.layout.First >= keepYears || year.Weight == 0 {
			continue
		}
		if region == 0 && t.AreasUntil == 0 && int64(t.Years.Len()/areaEntriesPerYear) >= max(keepYears, 1<<16) {
			t.AreasUntil = sample
		}
		if region == 0 || t.AreasUntil == 0 {
			t.Years.add(sample, region, &year, multilevel)
		}
	}
	for _, event := range d.Worst {
		t.worst.add(event)
	}
	for _, size := range d.Sizes {
		t.sizes.add(size.Steps, size.LowMW, size.Weight)
	}
	t.steps.Merge(d.Steps...)
	t.Pilot = append(t.Pilot, d.Pilot...)
}

// DistributionQuantities lists the quantities whose distribution over years is recorded.
var DistributionQuantities = []indices.Quantity{indices.Hours, indices.Energy, indices.Events, indices.PeakMW, indices.LongestHours}

func (t *Tails) addToHistograms(region int, year *indices.Year, weight float64, multilevel bool) {
	for _, q := range DistributionQuantities {
		if histogram := &t.histograms[region][q]; multilevel {
			histogram.AddCorrected(year, q, weight)
		} else {
			histogram.Add(year.HighFidelity[q], weight)
		}
	}
}

// IsMultilevel reports whether some years have only a low-fidelity simulation.
func (t *Tails) IsMultilevel() bool { return t.layout.Chronological && t.layout.MaxWeight > 1 }

// FullYearCount returns the number of fully simulated years.
func (t *Tails) FullYearCount() int64 {
	if t.IsMultilevel() {
		return t.fullYearCount
	}
	return t.sums.Samples
}

// TotalWeight returns the sum, over the simulated years, of the probabilities of their weather years.
func (t *Tails) TotalWeight() float64 { return t.computeWeights().Total }

func (t *Tails) computeWeights() indices.Weights {
	strata, weights := t.layout.Strata, indices.Weights{Years: t.sums.Samples}
	n, equal := int64(len(strata)), slices.Min(strata) == slices.Max(strata)
	for y, w := range strata {
		total := float64(w * float64((t.sums.Samples-int64(y)+n-1)/n))
		if weights.Total += total; !equal {
			weights.Squares += float64(w * total)
		}
	}
	return weights
}

// YearlyDistribution returns the distribution over years of q, one of DistributionQuantities, in a region.
func (t *Tails) YearlyDistribution(region int, q indices.Quantity) indices.Distribution {
	return t.histograms[region][q].Bins(t.computeWeights())
}

// Exceedances returns the probabilities that a year exceeds each threshold. The system's come first.
func (t *Tails) Exceedances() []indices.Exceedance {
	if t.exceedanceCounter == nil {
		return nil
	}
	return t.exceedanceCounter.Estimates(t.sums.Samples)
}

// WorstEvents returns the union of the worst events of each [Ranking], sorted by energy.
func (t *Tails) WorstEvents() []RankedEvent { return t.worst.listRankedEvents() }

// EventSizes returns the histogram of events by length and depth. A multilevel correction can make a weight negative.
func (t *Tails) EventSizes() []EventSize { return t.sizes.listBins() }

// EventsByLength returns the total weight of events, indexed by length in steps.
func (t *Tails) EventsByLength() (weights []float64) {
	for _, size := range t.EventSizes() {
		weights = append(weights, make([]float64, size.Steps+1-len(weights))...)
		weights[size.Steps] += size.Weight
	}
	return weights
}

// StepRisks returns the risk of each region in each step where it is non-zero. It requires Options.Steps.
func (t *Tails) StepRisks() map[indices.RegionStep]indices.StepRisk {
	return t.layout.StepRisks(t.sums, t.steps)
}
