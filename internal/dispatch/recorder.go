package dispatch

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
)

// Recorder adds outcomes to an accumulator. It is not safe for concurrent use.
type Recorder struct {
	*indices.Accumulator
	// Shortfalls holds the events of the simulated year since [Shortfalls.Reset].
	Shortfalls Shortfalls
	// OnShortfall, if non-nil, is called for each outcome with a shortfall.
	OnShortfall func()

	resultLayout *ResultLayout
	// areaShedMW is a buffer for the shortfall of each area in the current state.
	areaShedMW []float64
	// riskSlots holds the slot of each step's month and hour.
	riskSlots   []indices.Slot
	stepsPerDay int
}

// NewRecorder returns a recorder with an empty accumulator.
func (l *ResultLayout) NewRecorder() *Recorder {
	calendar := &l.c.System.Calendar
	r := &Recorder{
		Accumulator: l.Layout.NewAccumulator(), resultLayout: l, stepsPerDay: calendar.StepsPerDay(),
		areaShedMW: make([]float64, slices.Max(l.areaRegion)+1),
		Shortfalls: Shortfalls{areas: l.Layout.AreaCount(), runs: make([]shortfallRuns, len(l.Layout.Regions))},
	}
	for step := range calendar.Steps {
		r.riskSlots = append(r.riskSlots, l.Layout.RiskSlot(calendar.Month(step), calendar.Hour(step), indices.Hours))
	}
	return r
}

// Record adds an outcome to the current sample with a duration of steps. For a step of a simulated year steps is 1,
// and calls must be in time order. For a state that represents the whole year it is the year's step count times any
// weight.
func (r *Recorder) Record(conditions *Conditions, out *Outcome, steps float64) {
	l := r.resultLayout
	hours := steps * l.c.System.Calendar.StepHours
	r.SetWeatherYear(conditions.Weather)
	if r.recordMetrics(out, hours); out.ShedMW <= grid.ToleranceMW {
		return
	}
	if r.OnShortfall != nil {
		r.OnShortfall()
	}
	var peaks [][]bool
	if l.Layout.PeakDays {
		peaks = l.peaks[conditions.Weather]()
	}
	r.Add(r.riskSlots[conditions.Step], float64(hours))
	r.Add(r.riskSlots[conditions.Step]+indices.Slot(indices.Energy), float64(out.ShedMW*hours))
	r.forEachShortfall(out, func(region int, mw float64) {
		if l.Layout.Chronological {
			r.trackEvent(region, conditions.Step, mw)
		}
		r.Add(l.Layout.Slot(region, indices.Hours), float64(hours))
		r.Add(l.Layout.Slot(region, indices.Energy), float64(mw*hours))
		if region < len(peaks) && peaks[region][conditions.Step] {
			r.Add(l.Layout.Slot(region, indices.PeakDays), steps)
		}
	})
}

// recordMetrics adds the metrics of an outcome that lasts for hours, and counts it if it is unsolved.
func (r *Recorder) recordMetrics(out *Outcome, hours float64) {
	if out.Unsolved {
		r.CountUnsolved()
	}
	for _, metric := range out.Metrics {
		r.Add(r.resultLayout.Layout.MetricSlot(metric.Measure), float64(metric.Value*hours))
	}
}
