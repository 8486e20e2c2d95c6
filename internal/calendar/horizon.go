package calendar

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/headroom-ra/headroom/internal/formats/timestamp"
	"github.com/headroom-ra/headroom/internal/grid"
)

// Horizon is a time interval that is studied instead of complete years.
type Horizon struct {
	// start is in seconds since 1970 on the study's clock.
	start, seconds int64
	// yearly is true if the year of start is a placeholder, and the horizon is taken from each weather year.
	yearly bool
}

// NewHorizon returns the interval of the given hours from start, which is a date with an optional time and offset, or
// a month and day such as 07-15 that applies to every weather year.
func NewHorizon(f Frame, start string, hours float64) (*Horizon, error) {
	h := &Horizon{seconds: 60 * int64(math.Round(hours*60))}
	s, ok := timestamp.Parse(start, timestamp.MonthFirst)
	if !ok || !s.HasDate || s.Span != 0 || s.NeedsOrder && !s.NoYear {
		return nil, fmt.Errorf(`%.80q is not a valid horizon start; write "2025-01-07 00:00", or "01-07" for 7 January in each weather year`, start)
	}
	if h.start, h.yearly = s.Wall(), s.NoYear; h.yearly {
		_, month, day := time.Unix(s.Midnight, 0).UTC().Date()
		year := f.PlaceholderYear(month == time.February && day == 29)
		if month < f.startMonth() {
			year++
		}
		h.start = time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix() + s.Second
	}
	if s.Offset != timestamp.NoOffset {
		h.start += f.OffsetSeconds() - int64(s.Offset)
	}
	if h.seconds <= 0 || h.yearly && h.seconds > CommonYearSeconds {
		return nil, fmt.Errorf("a horizon of %g hours cannot be used; it must be a minute or more, and with no year in its start at most 8760 hours", hours)
	}
	return h, nil
}

// ExtendToMonths returns the shortest horizon of whole months that contains h.
func (h *Horizon) ExtendToMonths() *Horizon {
	findMonthStart := func(t int64, monthsLater time.Month) int64 {
		year, month, _ := time.Unix(t, 0).UTC().Date()
		return time.Date(year, month+monthsLater, 1, 0, 0, 0, 0, time.UTC).Unix()
	}
	start := findMonthStart(h.start, 0)
	return &Horizon{start: start, seconds: findMonthStart(h.start+h.seconds-1, 1) - start, yearly: h.yearly}
}

// CommonSpan returns the time that all the inputs with timestamps cover, or nil if there is none.
func CommonSpan(f Frame, inputs []Input) *Horizon {
	h, end := &Horizon{start: math.MinInt64, yearly: true}, int64(math.MaxInt64)
	for i, input := range inputs {
		if r := (&aligner{Frame: f}).newTimeline(i, input, secondsPerHour); r != nil && input.Timing.HasTimestamps() {
			h.start, end, h.yearly = max(h.start, r.start), min(end, r.end), h.yearly && input.Timing.Typical
		}
	}
	if end == math.MaxInt64 || end <= h.start {
		return nil
	}
	h.seconds = end - h.start
	return h
}

// formatHorizonSettings returns the HCL settings that select the interval from start to end on the study's clock.
func formatHorizonSettings(start, end int64, yearly bool) string {
	text := FormatTime(start)
	if yearly {
		text = text[len("2001-"):]
	}
	return fmt.Sprintf("horizon_start = %q and horizon_hours = %.10g", text, float64(end-start)/secondsPerHour)
}

// buildHorizonCalendar returns the calendar of the horizon, with Weather unset.
func (a *aligner) buildHorizonCalendar(inputs []Input) grid.Calendar {
	h := a.Horizon
	step := GCD(secondsPerHour, h.seconds)
	for _, in := range inputs {
		if in.IsLoad && CheckStep(in.Timing.Step) == nil {
			step = GCD(step, in.Timing.StepSeconds())
		}
	}
	start, year := h.start-FloorMod(h.start, step), a.YearOf(h.start)
	return grid.Calendar{
		Steps: int(h.seconds / step), StepHours: float64(step) / secondsPerHour, Leap: a.IsLeap(year),
		Start: time.Unix(start, 0).UTC(), LeadSteps: int((start - a.YearStart(year)) / step),
	}
}

// isDatedRecord reports whether an input has real dates over more than one year.
func isDatedRecord(in Input) bool {
	return in.Timing.HasCalendarYears() && int64(in.Length)*in.Timing.StepSeconds() > LeapYearSeconds+MaxWrapSeconds
}

// locateHorizon sets r.years to the years in which r covers the horizon. With hasDatedRecord, a horizon on real dates
// selects the named year of those dates, as it selects the record's.
func (a *aligner) locateHorizon(r *timeline, c *grid.Calendar, hasDatedRecord bool) {
	h, s, horizonYear := a.Horizon, r.Timing, a.YearOf(a.Horizon.start)
	getBounds := func(year int) (from, to int64) {
		windows := a.listWindows(r, year, c)
		from, _ = windows[0].getBounds()
		_, to = windows[len(windows)-1].getBounds()
		return from, to
	}
	covers := func(year int) bool {
		from, to := getBounds(year)
		return from >= r.start && to <= r.end
	}
	// useYear reads every weather year from one calendar year, delayed by some seconds.
	useYear := func(year int, delaySeconds int64) {
		r.years, r.spanOf = r.yearLabels(), func(_, n int) yearSpan {
			y := a.calendarYearSpan(year + n)
			y.start += delaySeconds
			return y
		}
	}
	span := "runs from " + FormatTime(r.start) + " to " + FormatTime(r.end) + " (" + a.clockName() + ")"
	switch {
	case !s.HasTimestamps() && r.end-r.start == h.seconds:
		useYear(horizonYear, r.start-c.Start.Unix())
	case a.locateCyclicYear(r):
		a.selectNamedYears(r, getBounds)
		if hasDatedRecord && !h.yearly && r.runs != nil && slices.Contains(r.years, horizonYear) {
			r.years = []int{horizonYear}
		}
	case !s.HasTimestamps():
		if useYear(CommonYear, r.start-a.YearStart(CommonYear)); r.end-r.start != Weeks52Seconds || !covers(CommonYear) {
			a.failf(r, "has %s with no timestamps, but the horizon has %s; it must be as long as that, or a whole year", FormatDuration(r.end-r.start), FormatDuration(h.seconds))
		}
	default:
		for year := a.YearOf(r.start) - 1; year <= a.YearOf(r.end); year++ {
			if (h.yearly || s.Typical || year == horizonYear) && covers(year) {
				r.years = append(r.years, year)
			}
		}
		switch {
		case r.years == nil && s.Typical:
			a.failf(r, "does not cover the horizon; for the time that it covers, set %s on the system", formatHorizonSettings(r.start, r.end, true))
		case r.years == nil:
			a.failf(r, "%s, which does not cover the horizon from %s to %s; for the time that it covers, set %s on the system",
				span, FormatTime(h.start), FormatTime(h.start+h.seconds), formatHorizonSettings(r.start, r.end, false))
		case s.Typical:
			useYear(r.years[0], 0)
		}
	}
}

// noteHorizon returns a note if a horizon of more than 24 hours does not start at midnight.
func (a *aligner) noteHorizon(c *grid.Calendar) []string {
	if FloorMod(c.Start.Unix(), secondsPerDay) == 0 || c.Hours() <= 24 {
		return nil
	}
	return []string{fmt.Sprintf("the horizon starts at %s (%s), so its days run from that time", c.Start.Format("15:04"), a.clockName())}
}
