package calendar

import (
	"slices"
	"time"

	"github.com/headroom-ra/headroom/internal/grid"
)

// maxTrim is the longest time that is cut from the end of a weather year to fit the study year.
const maxTrim = 7 * secondsPerDay

// timeline is an input positioned on the study's clock. Its times are seconds since 1970 on that clock.
type timeline struct {
	Input
	index int
	// In a series that stacks years, start and end apply to each year.
	start, end, step int64
	// years lists the weather years that the input provides.
	years []int
	// period is the total length of the complete years. Times outside [start, end) wrap by period.
	period int64
	// spanOf returns the position of the nth study year from the start of a weather year.
	spanOf func(year, n int) yearSpan
	// runs, if not nil, holds the consecutive named years that each of years is read from.
	runs map[int]yearRun
	// windows holds the position of the study's steps in each of years, split at the start of each study year.
	windows [][]stepWindow
}

// yearSpan is the position and length of one year of a timeline.
type yearSpan struct {
	start, seconds int64
	leap           bool
}

func (f Frame) calendarYearSpan(year int) yearSpan {
	return yearSpan{f.YearStart(year), f.YearSeconds(year), f.IsLeap(year)}
}

// repeatSpan returns a [timeline.spanOf] in which every weather year starts at first, and later years follow it.
func repeatSpan(first yearSpan) func(year, n int) yearSpan {
	return func(_, n int) yearSpan {
		return yearSpan{first.start + int64(n)*first.seconds, first.seconds, first.leap}
	}
}

// yearLabels returns the year numbers of a timeline that has no calendar years.
func (r *timeline) yearLabels() []int {
	if len(r.Timing.Years) > 0 {
		return r.Timing.Years
	}
	return []int{CommonYear}
}

// newTimeline positions input on the study's clock, whose step is resolution seconds. On failure it records an error
// and returns nil.
func (a *aligner) newTimeline(index int, input Input, resolution int64) *timeline {
	s := input.Timing
	blockSeconds := int64(input.Length/max(1, len(s.Years))) * s.StepSeconds()
	r := &timeline{Input: input, index: index, start: s.StartSeconds(a.Frame, blockSeconds), step: s.StepSeconds()}
	if input.Length == 0 {
		a.failf(r, "has no values")
		return nil
	}
	if err := CheckStep(s.Step); err != nil {
		a.failf(r, "is not usable: %v", err)
		return nil
	}
	if off := FloorMod(r.start, min(r.step, resolution)); off != 0 {
		r.start -= off
		a.notef(r, "its timestamps are offset by %s from the study's steps (%s), so each value is assigned to the step that contains its timestamp", FormatDuration(off), a.clockName())
	}
	r.end, r.spanOf = r.start+blockSeconds, func(year, n int) yearSpan { return a.calendarYearSpan(year + n) }
	return r
}

// locateYears sets the complete years of r.
func (a *aligner) locateYears(r *timeline) {
	first, length := a.nextYear(r.start), r.end-r.start
	switch {
	case a.locateCyclicYear(r):
		a.selectNamedYears(r, func(year int) (from, to int64) { return r.spanOf(year, 0).start, r.spanOf(year, 1).start })
	case !r.Timing.HasTimestamps() || length == Weeks52Seconds && a.YearStart(first)-r.start <= MaxWrapSeconds:
		r.years, r.period, r.spanOf = r.yearLabels(), length, repeatSpan(yearSpan{a.YearStart(first), length, a.IsLeap(first)})
		if r.Timing.HasCalendarYears() {
			r.years = []int{first}
		}
	case r.Timing.Typical:
		a.failf(r, "has a year of only %s; complete it, or study just that time with %s on the system", FormatDuration(length), formatHorizonSettings(r.start, r.end, true))
	default:
		a.locateCalendarYears(r)
	}
}

// locateCalendarYears sets r.years to the calendar years that r covers, and reports partial years.
func (a *aligner) locateCalendarYears(r *timeline) {
	var partial bool
	if r.years, partial = a.FindCompleteYears(r.start, r.end); r.years != nil {
		r.period = a.YearStart(r.years[len(r.years)-1]+1) - a.YearStart(r.years[0])
	}
	span := "runs from " + FormatTime(r.start) + " to " + FormatTime(r.end) + " (" + a.clockName() + ")"
	if a.startMonth() != time.January {
		span += " in a study whose years start in " + a.startMonth().String()
	}
	other := a.SuggestStartMonth(r.start, r.end)
	if partial && !a.canStartIn(r.getStartMonth()) {
		other = ""
	}
	switch {
	case r.years == nil && other != "":
		a.failf(r, "%s, which is a partial year and a part of the next; %s", span, other)
	case r.years == nil:
		a.failf(r, "%s, which is a partial year; complete it, or study just that time with %s on the system", span, formatHorizonSettings(r.start, r.end, false))
	case partial && (len(a.Years) == 0 || len(r.years) == 1 && !slices.Equal(r.years, a.Years)):
		if other == "" {
			other = "complete it"
		}
		a.failf(r, "%s, which includes a partial year; %s, or pick the whole years with years = %s", span, other, formatYearList(r.years))
	case !partial && r.end-r.start > r.period:
		a.notef(r, "left out %s beyond its whole years", FormatDuration(r.end-r.start-r.period))
	}
}

// stepWindow is the position of the study's steps within a year, in seconds.
type stepWindow struct {
	// lead is the offset of the first step, and leapDayOffset that of the end of 28 February.
	lead, leapDayOffset, step int64
	steps                     int
	// origin is the start of the year.
	origin int64
	// shift is added to offsets from leapDayOffset on, to drop 29 February or repeat 28 February.
	shift int64
}

func getStepSeconds(c *grid.Calendar) int64 { return int64(secondsPerHour / c.StepsPerHour()) }

// listWindows returns the position of the steps of c in a weather year of r, with a window for each study year that a
// horizon overlaps.
func (a *aligner) listWindows(r *timeline, year int, c *grid.Calendar) (windows []stepWindow) {
	step := getStepSeconds(c)
	lead, studyLeap := int64(c.LeadSteps)*step, c.Leap
	for n, remaining := 0, c.Steps; remaining > 0; n++ {
		steps := remaining
		if a.Horizon != nil {
			study := a.calendarYearSpan(a.YearOf(a.Horizon.start) + n)
			steps, studyLeap = min(steps, int((study.seconds-lead)/step)), study.leap
		}
		y := r.spanOf(year, n)
		windows = append(windows, stepWindow{lead, a.leapDayOffset(), step, steps, y.start, computeLeapShift(y.leap, studyLeap)})
		lead, remaining = 0, remaining-steps
	}
	return windows
}

// getBounds returns the start of the first step and the end of the last.
func (w stepWindow) getBounds() (from, to int64) {
	return w.origin + w.stepOffset(0), w.origin + w.stepOffset(w.steps-1) + w.step
}

// stepOffset returns the seconds from the start of a timeline's year to the start of step.
func (w stepWindow) stepOffset(step int) int64 {
	t := w.lead + int64(step)*w.step
	if t >= w.leapDayOffset {
		t += w.shift
	}
	return t
}

func computeLeapShift(inputLeap, studyLeap bool) int64 {
	switch {
	case inputLeap == studyLeap:
		return 0
	case inputLeap:
		return secondsPerDay
	}
	return -secondsPerDay
}

// fitYears sets the windows of r for calendar c.
func (a *aligner) fitYears(r *timeline, c *grid.Calendar) {
	step := getStepSeconds(c)
	studySeconds := int64(c.Steps) * step
	shifted := map[int64][]int{}
	for _, year := range r.years {
		windows := a.listWindows(r, year, c)
		if a.Horizon == nil {
			y, w := r.spanOf(year, 0), &windows[0]
			if y.seconds < Weeks52Seconds || y.seconds > LeapYearSeconds || w.shift > 0 && y.seconds <= studySeconds {
				w.shift = 0
			}
			if !a.checkLength(r, y.seconds, y.seconds-w.shift-studySeconds, studySeconds) {
				return
			}
		}
		for _, w := range windows {
			if w.lead <= w.leapDayOffset && w.leapDayOffset < w.lead+int64(w.steps)*step {
				shifted[w.shift] = append(shifted[w.shift], year)
			}
		}
		r.windows = append(r.windows, windows)
	}
	if a.Horizon == nil {
		a.noteWrap(r)
	}
	a.noteFit(r, step, shifted[secondsPerDay], shifted[-secondsPerDay])
}

func (a *aligner) checkLength(r *timeline, length, excessSeconds, studySeconds int64) bool {
	if excessSeconds < 0 || excessSeconds > maxTrim || excessSeconds > 0 && length < Weeks52Seconds {
		a.failf(r, "has %s in a year, but the study year has %s; a series must be as long as the load (8760 hours if that is constant), or be a year that is at most a week longer",
			FormatDuration(length), FormatDuration(studySeconds))
		return false
	}
	if excessSeconds > 0 {
		a.notef(r, "the study year has %s, so the last %s of each year are not used", FormatDuration(studySeconds), FormatDuration(excessSeconds))
	}
	return true
}

func (a *aligner) noteWrap(r *timeline) {
	first, last := r.spanOf(r.years[0], 0), r.spanOf(r.years[len(r.years)-1], 0)
	early, late := r.start-first.start, last.start+last.seconds-r.end
	if r.runs != nil {
		early, late = r.start-r.findNominalStart(), r.findNominalStart()-r.start
	}
	switch {
	case r.runs != nil && r.getStartMonth() != a.startMonth():
		a.notef(r, "its years start in %s and the study's in %s, so each study year joins two of them", r.getStartMonth(), a.startMonth())
	case early > MaxWrapSeconds || late > MaxWrapSeconds:
		a.notef(r, "its year does not start in %s as the study's does, so the months before that follow its last", a.startMonth())
	case early > 0:
		a.notef(r, "it starts %s after the study's year (%s), so as much is wrapped from its end to its start", FormatDuration(early), a.clockName())
	case late > 0:
		a.notef(r, "it ends %s before the study's year (%s), so as much is wrapped from its start to its end", FormatDuration(late), a.clockName())
	case !r.Timing.HasTimestamps() && a.startMonth() != time.January:
		a.notef(r, "it has no timestamps, so it starts on 1 %s with the study's year", a.startMonth())
	}
}

func (a *aligner) noteFit(r *timeline, step int64, dropped, repeated []int) {
	describeYears := func(years []int) string {
		if !r.Timing.HasCalendarYears() {
			return ""
		}
		return " in " + FormatYears(years)
	}
	if len(dropped) > 0 {
		a.notef(r, "29 February is dropped%s to fit the study year", describeYears(dropped))
	}
	if len(repeated) > 0 {
		a.notef(r, "28 February is repeated%s to fit the study's leap year", describeYears(repeated))
	}
	if r.step < step {
		a.notef(r, "its steps of %s are averaged to the study's %s", FormatDuration(r.step), FormatDuration(step))
	} else if r.step > step {
		a.notef(r, "each value holds for %s, where the study's step is %s", FormatDuration(r.step), FormatDuration(step))
	}
}

// resampleWindow returns the mean of values, which start at r.start, in each step of a window. It returns a subslice
// of values if no resampling is needed.
func (r *timeline) resampleWindow(values []float64, w stepWindow) []float64 {
	from, to := w.getBounds()
	length := int64(len(values)) * r.step
	if w.step == r.step && from >= r.start && to <= r.start+length {
		first, end := int((from-r.start)/r.step), int((to-r.start)/r.step)
		if end-first == w.steps {
			return values[first:end:end]
		}
		before := int((w.leapDayOffset - w.lead) / w.step)
		if before <= end-first && w.steps-before <= end {
			return slices.Concat(values[first:first+before], values[end-(w.steps-before):end])
		}
	}
	resolution := GCD(w.step, r.step)
	means, samples := make([]float64, w.steps), make([]float64, w.step/resolution)
	for i := range means {
		for j := range samples {
			t := w.origin + w.stepOffset(i) + int64(j)*resolution - r.start
			if t < 0 || t >= length {
				t = r.wrapOffset(t, length)
			}
			samples[j] = values[t/r.step]
		}
		means[i] = ComputeMean(samples)
	}
	return means
}

// wrapOffset shifts t, in seconds since r.start, by whole periods into [0, length). The period of consecutive named
// years is their length.
func (r *timeline) wrapOffset(t, length int64) int64 {
	period := r.period
	if r.runs != nil {
		period = length
	}
	for t >= length {
		t -= period
	}
	for t < 0 {
		t += period
	}
	return t
}
