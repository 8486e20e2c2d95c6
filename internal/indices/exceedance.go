package indices

import "github.com/headroom-ra/headroom/internal/numeric/portable"

// Threshold is a level against which an annual quantity is compared.
type Threshold struct {
	Quantity Quantity
	Value    float64
}

// indicateExceedance returns 1 if totals exceeds the threshold by a relative 1e-9, and 0 otherwise.
func (t Threshold) indicateExceedance(totals *Totals) float64 {
	return portable.Indicator(totals[t.Quantity] > t.Value*(1+1e-9))
}

// Exceedance is the probability that a year exceeds Threshold in the region of its Estimate.
type Exceedance struct {
	Threshold Threshold
	Estimate
}

// ExceedanceCounter counts the years that exceed each threshold, in the system and in each of its [Layout.AreaCount]
// areas.
type ExceedanceCounter struct {
	thresholds []Threshold
	years      *Accumulator
}

// NewExceedanceCounter returns an empty counter for thresholds.
func (l *Layout) NewExceedanceCounter(thresholds []Threshold) *ExceedanceCounter {
	layout := &Layout{Regions: l.Regions[:1], Hours: l.Hours, Strata: l.Strata, MaxWeight: l.MaxWeight, Weather: l.Weather}
	for _, region := range l.Regions[:1+l.AreaCount()] {
		for range thresholds {
			layout.Metrics = append(layout.Metrics, Measure{Scope: region.Scope, Name: region.Name, PerYear: true})
		}
	}
	return &ExceedanceCounter{thresholds, layout.NewAccumulator()}
}

// Add records one region's totals in a sample year. Years without a shortfall in that region may be omitted.
func (e *ExceedanceCounter) Add(sample int64, region int, year *Year) {
	for i, t := range e.thresholds {
		e.years.Add(e.years.layout.MetricSlot(region*len(e.thresholds)+i), Corrected(t.indicateExceedance(&year.LowFidelity), t.indicateExceedance(&year.HighFidelity), year.Weight))
	}
	e.years.EndSample(sample)
}

// Estimates returns the probabilities over samples years, ordered by region and then by threshold.
func (e *ExceedanceCounter) Estimates(samples int64) []Exceedance {
	l, sums := e.years.layout, *e.years.sums
	sums.Samples = samples
	estimates := l.Estimates(&sums)
	var all []Exceedance
	for i, estimate := range estimates[len(estimates)-len(l.Metrics):] {
		if estimate.Value = min(estimate.Value, 1); estimate.Value <= 0 {
			bound := l.newMoments(&sums).unseenProbability()
			estimate = Estimate{Scope: estimate.Scope, Name: estimate.Name, Unseen: true, UpperBound: bound, StdError: bound / Z95}
		}
		all = append(all, Exceedance{e.thresholds[i%len(e.thresholds)], estimate})
	}
	return all
}
