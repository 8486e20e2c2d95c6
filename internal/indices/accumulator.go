package indices

import "github.com/headroom-ra/headroom/internal/numeric/portable"

// Sums holds the sufficient statistics of a set of samples. It is gob-encoded, so its field names are part of the
// stored format.
type Sums struct {
	// Samples counts all samples, and ShortfallSamples those in which the system has a shortfall.
	Samples, ShortfallSamples int64
	// Unsolved counts the states for which a solver failed.
	Unsolved int64
	// Sum and Squares hold the sum and the sum of squares of each slot, by stratum.
	Sum, Squares []float64
	// HoursByEvents holds the sum of Hours × Events for each region, by stratum.
	HoursByEvents []float64
	// Groups holds the sums of the paired regions' slots, by group; see [Groups].
	Groups []float64
	// ByWeather and WeatherSquares hold the sums of the region and metric slots by weather year. They are empty if
	// there is one weather year, or if the strata are the weather years.
	ByWeather, WeatherSquares []float64
	Control                   ControlSums
}

// NewSums returns zeroed sums for the layout.
func (l *Layout) NewSums() *Sums {
	byWeather := 0
	if years := len(l.Weather.Years); years > 1 && l.Strata == nil {
		byWeather = years * l.weatherSlotCount()
	}
	return &Sums{
		ByWeather: make([]float64, byWeather), WeatherSquares: make([]float64, byWeather), Control: l.newControlSums(),

		Sum:           make([]float64, l.stratumCount()*l.slotCount()),
		Squares:       make([]float64, l.stratumCount()*l.slotCount()),
		HoursByEvents: make([]float64, l.stratumCount()*len(l.Regions)),
		Groups:        make([]float64, Groups*l.pairedRegionCount()*int(quantityCount)),
	}
}

// Merge adds the sums of further samples of the same layout.
func (s *Sums) Merge(other *Sums) {
	s.Samples += other.Samples
	s.ShortfallSamples += other.ShortfallSamples
	s.Unsolved += other.Unsolved
	portable.Add(s.Sum, other.Sum)
	portable.Add(s.Squares, other.Squares)
	portable.Add(s.HoursByEvents, other.HoursByEvents)
	portable.Add(s.Groups, other.Groups)
	portable.Add(s.ByWeather, other.ByWeather)
	portable.Add(s.WeatherSquares, other.WeatherSquares)
	s.Control.merge(&other.Control)
}

// Accumulator accumulates samples on one goroutine. Values are per study year. The cost of a sample is proportional to
// its number of non-zero slots.
type Accumulator struct {
	layout        *Layout
	sums          *Sums
	current       []float64
	touched       []Slot
	pairedSlotEnd Slot
	// weather is the current sample's weather year, and control its control variate.
	weather int
	control float64
	// stashed holds the low-fidelity values saved by Stash.
	stashed []slotValue
}

type slotValue struct {
	slot  Slot
	value float64
}

// NewAccumulator returns an empty accumulator.
func (l *Layout) NewAccumulator() *Accumulator {
	return &Accumulator{
		layout:        l,
		sums:          l.NewSums(),
		current:       make([]float64, l.slotCount()),
		touched:       make([]Slot, 0, l.slotCount()),
		pairedSlotEnd: l.Slot(l.pairedRegionCount(), 0),
	}
}

// Add adds to a slot of the current sample.
func (a *Accumulator) Add(slot Slot, value float64) {
	if a.current[slot] == 0 && value != 0 {
		a.touched = append(a.touched, slot)
	}
	a.current[slot] += value
}

// Current returns a slot's value so far in the current sample.
func (a *Accumulator) Current(slot Slot) float64 { return a.current[slot] }

// Stash saves the current sample's values for [Accumulator.Correct], and resets them to zero.
func (a *Accumulator) Stash() {
	a.stashed = a.stashed[:0]
	for _, slot := range a.touched {
		a.stashed, a.current[slot] = append(a.stashed, slotValue{slot, a.current[slot]}), 0
	}
	a.touched = a.touched[:0]
}

// Correct replaces each value of the current sample by [Corrected](stashed, current, weight).
func (a *Accumulator) Correct(weight float64) {
	if weight == 1 {
		return
	}
	for _, r := range a.stashed {
		a.Add(r.slot, -r.value) // also adds the slot to touched, if the full year did not
	}
	for _, slot := range a.touched {
		a.current[slot] *= weight
	}
	for _, r := range a.stashed {
		a.current[r.slot] += r.value
	}
}

// CountUnsolved counts a state for which a solver failed.
func (a *Accumulator) CountUnsolved() { a.sums.Unsolved++ }

// EndSample adds the current sample, whose index is sample, to the sums. The call may be omitted for a sample with no
// values and no control variate.
func (a *Accumulator) EndSample(sample int64) {
	l, s := a.layout, a.sums
	if len(a.touched) == 0 && !l.Controlled {
		return
	}
	stratum, cycle, weight := 0, sample, 1.0
	if n := int64(len(l.Strata)); n > 1 {
		stratum, cycle = int(sample%n), sample/n
		weight = l.Strata[stratum]
	}
	if a.current[l.Slot(0, Hours)] != 0 {
		s.ShortfallSamples++
	}
	if l.Controlled {
		a.recordControl(stratum, cycle)
	}
	if len(s.ByWeather) > 0 && !l.Exact {
		a.recordWeather()
	}
	if l.Chronological {
		for _, slot := range a.touched {
			if region := int(slot) / int(quantityCount); region < len(l.Regions) && slot == l.Slot(region, Events) {
				s.HoursByEvents[stratum*len(l.Regions)+region] += float64(a.current[slot] * a.current[l.Slot(region, Hours)])
			}
		}
	}
	sum, squares := s.Sum[stratum*len(a.current):], s.Squares[stratum*len(a.current):]
	group := s.Groups[int(cycle%Groups)*int(a.pairedSlotEnd):]
	for _, slot := range a.touched {
		x := a.current[slot]
		sum[slot] += x
		squares[slot] += float64(x * x)
		if slot < a.pairedSlotEnd {
			group[slot] += float64(weight * x)
		}
		a.current[slot] = 0
	}
	a.touched = a.touched[:0]
}

// Take returns the accumulated sums with Samples set to samples, and resets the accumulator.
func (a *Accumulator) Take(samples int64) *Sums {
	sums := a.sums
	sums.Samples = samples
	a.sums = a.layout.NewSums()
	return sums
}
