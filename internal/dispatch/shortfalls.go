package dispatch

import (
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
)

// Shortfalls holds the shortfall events of a simulated year. Its areas are the regions that [indices.Layout.AreaCount]
// counts.
type Shortfalls struct {
	// Events lists the system's events in time order.
	Events []Event
	// RegionIndices lists the system and the areas that have had a shortfall, in order of first occurrence.
	RegionIndices []int
	// Steps lists the shortfall steps of those regions, if RecordSteps is true.
	Steps       []ShortfallStep
	RecordSteps bool

	areas int
	runs  []shortfallRuns
	// eventAreas is the backing array of each Event.Areas.
	eventAreas []int
}

// Event is a run of consecutive steps with a system shortfall.
type Event struct {
	Steps             grid.Span
	EnergyMWh, PeakMW float64
	// Areas lists the region indices of the areas with a shortfall in any of its steps.
	Areas []int
}

// ShortfallStep is the shortfall of one region in one step.
type ShortfallStep struct {
	indices.RegionStep
	ShedMW float64
}

// shortfallRuns holds a region's latest run of shortfall steps, its longest run and its peak shortfall.
type shortfallRuns struct {
	latest  grid.Span
	longest int
	peakMW  float64
}

// Reset empties the lists, whose elements are then no longer valid.
func (s *Shortfalls) Reset() {
	s.Events, s.RegionIndices, s.Steps, s.eventAreas = s.Events[:0], s.RegionIndices[:0], s.Steps[:0], s.eventAreas[:0]
}

// Totals returns a region's totals in the simulated year so far.
func (r *Recorder) Totals(region int) (totals indices.Totals) {
	layout := r.resultLayout.Layout
	for q := indices.Hours; q <= indices.Days; q++ {
		totals[q] = r.Current(layout.Slot(region, q))
	}
	if runs := &r.Shortfalls.runs[region]; totals[indices.Hours] > 0 {
		totals[indices.PeakMW], totals[indices.LongestHours] = runs.peakMW, float64(runs.longest)*r.resultLayout.c.System.Calendar.StepHours
	}
	return totals
}

// trackEvent updates the runs, events and day count for a region's shortfall in step. It must be called before the
// shortfall is accumulated, and for the system before its areas.
func (r *Recorder) trackEvent(region, step int, mw float64) {
	layout, s := r.resultLayout.Layout, &r.Shortfalls
	runs := &s.runs[region]
	if r.Current(layout.Slot(region, indices.Hours)) == 0 {
		if *runs = (shortfallRuns{latest: grid.Span{End: -r.stepsPerDay}}); region <= s.areas {
			s.RegionIndices = append(s.RegionIndices, region)
		}
	}
	last := runs.latest.End - 1
	if last != step-1 {
		r.Add(layout.Slot(region, indices.Events), 1)
		runs.latest.Start = step
	}
	if last/r.stepsPerDay != step/r.stepsPerDay {
		r.Add(layout.Slot(region, indices.Days), 1)
	}
	runs.latest.End = step + 1
	runs.longest, runs.peakMW = max(runs.longest, runs.latest.Len()), max(runs.peakMW, mw)
	if region > s.areas {
		return
	}
	if s.RecordSteps {
		s.Steps = append(s.Steps, ShortfallStep{indices.RegionStep{Region: region, Step: step}, mw})
	}
	if region == 0 && runs.latest.Start == step {
		s.Events = append(s.Events, Event{})
	}
	switch event := &s.Events[len(s.Events)-1]; {
	case region == 0:
		event.Steps, event.PeakMW = runs.latest, max(event.PeakMW, mw)
		event.EnergyMWh += float64(mw * r.resultLayout.c.System.Calendar.StepHours)
	case last < event.Steps.Start:
		s.eventAreas = append(s.eventAreas, region)
		event.Areas = s.eventAreas[len(s.eventAreas)-len(event.Areas)-1:]
	}
}
