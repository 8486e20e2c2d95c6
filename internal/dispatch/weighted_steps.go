package dispatch

import (
	"cmp"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
)

// WeightedSteps is a weighted set of steps that share one outcome.
type WeightedSteps struct {
	// steps is the total weight. cells sums the weights by month and hour of day, and peaks over each region's daily
	// peak steps.
	steps float64
	cells []cell
	peaks []float64
	// weather splits steps and peaks between the weather years, if there are several.
	weather []weatherPart
}

// weatherPart is the part of a [WeightedSteps] in one of [indices.Weather.Years]. It has no cells.
type weatherPart struct {
	year int
	WeightedSteps
}

type cell struct {
	slot  indices.Slot
	steps float64
}

// Steps returns the total weight.
func (s *WeightedSteps) Steps() float64 { return s.steps }

// AddStep adds a step of a weather year to s.
func (l *ResultLayout) AddStep(s *WeightedSteps, weather, step int, weight float64) {
	calendar := &l.c.System.Calendar
	s.steps += weight
	s.addCell(l.Layout.RiskSlot(calendar.Month(step), calendar.Hour(step), indices.Hours), weight)
	l.addPeaks(s, weather, step, weight)
	if years := &l.Layout.Weather; len(years.Years) > 1 {
		part := s.findOrAddPart(years.YearIndex[weather])
		part.steps += weight
		l.addPeaks(part, weather, step, weight)
	}
}

func (l *ResultLayout) addPeaks(s *WeightedSteps, weather, step int, weight float64) {
	if !l.Layout.PeakDays {
		return
	}
	for region, peaks := range l.peaks[weather]() {
		if peaks[step] {
			s.addPeak(region, weight)
		}
	}
}

func (s *WeightedSteps) findOrAddPart(year int) *WeightedSteps {
	i, found := slices.BinarySearchFunc(s.weather, year, func(p weatherPart, year int) int { return p.year - year })
	if !found {
		s.weather = slices.Insert(s.weather, i, weatherPart{year: year})
	}
	return &s.weather[i].WeightedSteps
}

// Add adds the steps of other, with their weights multiplied by factor.
func (s *WeightedSteps) Add(other *WeightedSteps, factor float64) {
	s.steps += float64(other.steps * factor)
	for _, c := range other.cells {
		s.addCell(c.slot, float64(c.steps*factor))
	}
	for region, steps := range other.peaks {
		s.addPeak(region, float64(steps*factor))
	}
	for i := range other.weather {
		s.findOrAddPart(other.weather[i].year).Add(&other.weather[i].WeightedSteps, factor)
	}
}

func (s *WeightedSteps) addCell(slot indices.Slot, steps float64) {
	i, found := slices.BinarySearchFunc(s.cells, slot, func(c cell, slot indices.Slot) int { return cmp.Compare(c.slot, slot) })
	if !found {
		s.cells = slices.Insert(s.cells, i, cell{slot: slot})
	}
	s.cells[i].steps += steps
}

func (s *WeightedSteps) addPeak(region int, steps float64) {
	for len(s.peaks) <= region {
		s.peaks = append(s.peaks, 0)
	}
	s.peaks[region] += steps
}

// RecordWeightedSteps is [Recorder.Record] for an outcome that has the given probability in each step of s.
func (r *Recorder) RecordWeightedSteps(s *WeightedSteps, out *Outcome, probability float64) {
	l := r.resultLayout
	hoursPerStep := probability * l.c.System.Calendar.StepHours
	hours := float64(s.steps * hoursPerStep)
	if r.recordMetrics(out, hours); out.ShedMW <= grid.ToleranceMW {
		return
	}
	for _, c := range s.cells {
		r.Add(c.slot, float64(c.steps*hoursPerStep))
		r.Add(c.slot+indices.Slot(indices.Energy), float64(out.ShedMW*c.steps*hoursPerStep))
	}
	r.forEachShortfall(out, func(region int, mw float64) {
		r.Add(l.Layout.Slot(region, indices.Hours), hours)
		r.Add(l.Layout.Slot(region, indices.Energy), float64(mw*hours))
		if region < len(s.peaks) && s.peaks[region] > 0 {
			r.Add(l.Layout.Slot(region, indices.PeakDays), float64(s.peaks[region]*probability))
		}
		for i := range s.weather {
			part := &s.weather[i]
			r.AddInWeather(part.year, l.Layout.Slot(region, indices.Hours), float64(part.steps*hoursPerStep))
			r.AddInWeather(part.year, l.Layout.Slot(region, indices.Energy), float64(mw*part.steps*hoursPerStep))
			if region < len(part.peaks) {
				r.AddInWeather(part.year, l.Layout.Slot(region, indices.PeakDays), float64(part.peaks[region]*probability))
			}
		}
	})
}

// forEachShortfall calls callback for the system, which must have a shortfall, and for each node and area that has
// one.
func (r *Recorder) forEachShortfall(out *Outcome, callback func(region int, mw float64)) {
	l := r.resultLayout
	callback(0, out.ShedMW)
	if l.c.Network.Scope == "" {
		return
	}
	for node, mw := range out.NodeShedMW {
		if mw > grid.ToleranceMW && l.nodeRegion[node] >= 0 {
			callback(l.nodeRegion[node], mw)
		}
		if area := l.areaRegion[node]; area >= 0 {
			r.areaShedMW[area] += mw
		}
	}
	for area, mw := range r.areaShedMW {
		if mw > grid.ToleranceMW {
			callback(area, mw)
		}
		r.areaShedMW[area] = 0
	}
}
