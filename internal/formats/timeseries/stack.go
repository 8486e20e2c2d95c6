package timeseries

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
)

// segment is a contiguous part of a series: all of it, a run of calendar years, or one weather year.
type segment struct {
	Series
	// year is set if the segment is one weather year.
	year int
	// filledLeapDays holds the UTC start of each 29 February that was absent from the file.
	filledLeapDays []int64
}

// splitRuns returns the years in a.Years, or else all values, split into runs of consecutive years.
func (a *assembler) splitRuns() (runs []*assembler, err error) {
	p := a.rowSets[0]
	switch {
	case a.isStacked() || !p.hasTimestamps() || p.typical && a.Years == nil:
		return []*assembler{a}, nil
	case p.typical:
		return nil, tabular.Errorf(p.table.File, 0, "years is set, but the file belongs to no real years; remove the setting")
	case a.Years == nil:
		return a.splitAtAbsentYears(), nil
	}
	for years := a.Years; len(years) > 0; {
		n := 1
		for n < len(years) && years[n] == years[0]+n {
			n++
		}
		run, err := a.selectYears(years[0], years[n-1])
		if err != nil {
			return nil, err
		}
		runs, years = append(runs, run), years[n:]
	}
	return runs, nil
}

func (a *assembler) sliceSteps(first, end int64) *assembler {
	run := *a
	run.start, run.values = a.start+first*a.step, a.values[first:end:end]
	return &run
}

// splitAtAbsentYears splits the values at gaps of a year or more, unless the fill rule covers them.
func (a *assembler) splitAtAbsentYears() (runs []*assembler) {
	first, previous := int64(0), int64(-1)
	for i, v := range a.values {
		if math.IsNaN(v) {
			continue
		}
		gap := (int64(i) - previous - 1) * a.step
		if previous >= 0 && gap >= calendar.CommonYearSeconds-calendar.MaxWrapSeconds && (a.Fill == "" || gap > int64(a.MaxGap/time.Second)) {
			runs, first = append(runs, a.sliceSteps(first, previous+1)), int64(i)
		}
		previous = int64(i)
	}
	return append(runs, a.sliceSteps(first, int64(len(a.values))))
}

// selectYears returns the years firstYear to lastYear. If up to maxWrap is missing at one end, it keeps as much beyond
// the other end, for wrapping.
func (a *assembler) selectYears(firstYear, lastYear int) (*assembler, error) {
	f := a.Study
	length, requestedStart := f.YearStart(lastYear+1)-f.YearStart(firstYear), f.YearStart(firstYear)-f.OffsetSeconds()
	// The adjacent years may be absent, so use the run that contains the start.
	containingRun := a
	for _, run := range a.splitAtAbsentYears() {
		if run.start <= requestedStart+calendar.MaxWrapSeconds {
			containingRun = run
		}
	}
	end := containingRun.start + int64(len(containingRun.values))*a.step
	start := min(max(requestedStart, containingRun.start), end-length)
	if start < containingRun.start || max(start-requestedStart, requestedStart-start) > calendar.MaxWrapSeconds {
		hint := ""
		if _, partial := f.FindCompleteYears(containingRun.start+f.OffsetSeconds(), end+f.OffsetSeconds()); partial {
			hint = strings.TrimSuffix("; "+f.SuggestStartMonth(containingRun.start+f.OffsetSeconds(), end+f.OffsetSeconds()), "; ")
		}
		return nil, tabular.Errorf(a.rowSets[0].table.File, 0, "years selects %s, but the file runs from %s to %s%s", calendar.FormatYears(a.Years), a.formatStep(containingRun.start), a.formatStep(end-a.step), hint)
	}
	first := (start - containingRun.start + a.step - 1) / a.step
	return containingRun.sliceSteps(first, first+length/a.step), nil
}

// splitIntoYears splits runs into single years: calendar years, or those of r.Years for a series without timestamps.
func (r *reader) splitIntoYears(f calendar.Frame, runs []segment) (years []segment, err error) {
	if runs[0].HasTimestamps() && r.Years == nil {
		r.summary.notef("whole years are absent between its rows, so it has only the weather years that are there")
	}
	for _, run := range runs {
		names, step := r.Years, run.StepSeconds()
		length := func(year int) int { return int(f.YearSeconds(year) / step) }
		if start := run.startSeconds(f); run.HasTimestamps() {
			var partial bool
			if names, partial = f.FindCompleteYears(start, start+run.blockSeconds()); partial {
				return nil, fmt.Errorf("the rows from %s to %s are not whole years, and the others are a year or more away; look for a mistyped year, complete them, or pick whole years with years", calendar.FormatTime(start), calendar.FormatTime(start+run.blockSeconds()))
			}
		} else if dated := sumLengths(names, length); dated != len(run.Values) {
			stepsPerYear := len(run.Values) / len(names)
			if length = func(int) int { return stepsPerYear }; len(run.Values)%len(names) != 0 {
				return nil, fmt.Errorf("the series has no timestamps, and its %d values make neither %d equal years nor the %d steps of %s; correct the years setting", len(run.Values), len(names), dated, calendar.FormatYears(names))
			}
		}
		for _, name := range names {
			year := run
			year.year, year.Values, run.Values = name, run.Values[:length(name)], run.Values[length(name):]
			if years = append(years, year); run.HasTimestamps() {
				run.Start = run.Start.Add(time.Duration(year.blockSeconds()) * time.Second)
			}
		}
		if len(run.Values) > 0 {
			r.summary.notef("left out %s beyond the whole year %d", calendar.FormatDuration(run.blockSeconds()), names[len(names)-1])
		}
	}
	return years, nil
}

func sumLengths(years []int, length func(int) int) (sum int) {
	for _, year := range years {
		sum += length(year)
	}
	return sum
}

// findLeapDay returns the index of the start of the segment's 29 February, or −1, and whether that day was filled in.
func (p *segment) findLeapDay(f calendar.Frame) (index int, filled bool) {
	start, step := p.startSeconds(f), p.StepSeconds()
	within := func(t int64) bool { return t >= start && t+secondsPerDay <= start+p.blockSeconds() }
	for _, t := range p.filledLeapDays {
		if within(t + f.OffsetSeconds()) {
			return int((t + f.OffsetSeconds() - start) / step), true
		}
	}
	for year := yearOf(start); year <= yearOf(start)+1; year++ {
		// A zone offset may shift a 29 February that ends the year slightly past the segment's end.
		day := januaryFirst(year) + calendar.LeapDayIndex*secondsPerDay
		if t := min(day, start+p.blockSeconds()-secondsPerDay); isLeap(year) && within(t) && (t == day || p.blockSeconds() == calendar.LeapYearSeconds && day-t <= calendar.MaxWrapSeconds) {
			return int((t - start) / step), false
		}
	}
	return -1, false
}

// stackYears combines weather years into one series. They must cover the same days, except that 29 February is kept
// only if all have it.
func (r *reader) stackYears(f calendar.Frame, years []segment) (Series, error) {
	first := &years[0]
	s := Series{Step: first.Step, Typical: first.HasTimestamps()}
	for _, y := range years {
		if y.HasTimestamps() != s.Typical {
			return s, fmt.Errorf("weather years %d and %d cannot be joined, as only one has timestamps", first.year, y.year)
		}
		s.Step = time.Duration(calendar.GCD(int64(s.Step), int64(y.Step)))
	}
	perDay, steps, allLeap := int(secondsPerDay/s.StepSeconds()), math.MaxInt, true
	for i := range years {
		y := &years[i]
		y.Series = y.upsampleTo(s.Step)
		leapIndex, filled := y.findLeapDay(f)
		if steps = min(steps, len(y.Values)); filled {
			steps = min(steps, len(y.Values)-perDay)
		}
		allLeap = allLeap && leapIndex >= 0 && len(y.Values) == len(first.Values) && !filled
	}
	if length := int64(steps) * s.StepSeconds(); length > calendar.LeapYearSeconds {
		return s, fmt.Errorf("weather year %d has %s, which is more than a year; check year_column or years, and set step_minutes if the rows are not hours", first.year, calendar.FormatDuration(first.blockSeconds()))
	} else if s.Typical {
		s.Start = time.Unix(first.placeholderStart(f, allLeap && length != calendar.CommonYearSeconds)-f.OffsetSeconds(), 0).UTC()
	}
	s.Values = r.getStackBuffer(years, steps)
	var dropped []int
	for _, y := range years {
		values := y.Values
		if leapIndex, filled := y.findLeapDay(f); leapIndex >= 0 && len(values) == steps+perDay {
			if values = slices.Concat(values[:leapIndex], values[leapIndex+perDay:]); !filled {
				dropped = append(dropped, y.year)
			}
		}
		// Rotate a complete year whose start differs slightly, so that it starts with the first.
		delay := y.placeholderStart(f, false) - first.placeholderStart(f, false)
		rotation := int(calendar.FloorMod(-delay/s.StepSeconds(), int64(steps)))
		if len(values) != steps || delay != 0 && (steps < 365*perDay || max(delay, -delay) > 2*calendar.MaxWrapSeconds || delay%s.StepSeconds() != 0) {
			other := first
			if other.year == y.year {
				other = &years[slices.IndexFunc(years, func(p segment) bool { return len(p.Values) != len(y.Values) })]
			}
			return s, fmt.Errorf("weather year %s, but %s; complete them, or keep those that match with years", y.describeSpan(f), other.describeSpan(f))
		}
		s.Years, s.Values = append(s.Years, y.year), append(append(s.Values, values[rotation:]...), values[:rotation]...)
	}
	if dropped != nil {
		r.summary.notef("29 February is dropped in %s, as the other weather years have none", calendar.FormatYears(dropped))
	}
	return s, nil
}

// getStackBuffer returns an empty slice with capacity for years of the given steps. It is r.columnValues if each year is
// already at its index there and needs no rotation.
func (r *reader) getStackBuffer(years []segment, steps int) []float64 {
	for i, y := range years {
		if len(r.columnValues) != steps*len(years) || &y.Values[0] != &r.columnValues[i*steps] || !y.Start.Equal(years[0].Start) {
			return make([]float64, 0, steps*len(years))
		}
	}
	return r.columnValues[:0]
}

// upsampleTo returns s at the shorter step, repeating each value.
func (s Series) upsampleTo(step time.Duration) Series {
	if step == s.Step {
		return s
	}
	var values []float64
	for _, v := range s.Values {
		values = append(values, slices.Repeat([]float64{v}, int(s.Step/step))...)
	}
	s.Step, s.Values = step, values
	return s
}

// placeholderStart returns the segment's start moved to a placeholder year, or 0 if it has no timestamps.
func (p *segment) placeholderStart(f calendar.Frame, leap bool) int64 {
	if !p.HasTimestamps() {
		return 0
	}
	// A zone offset may shift the start of a complete year into the previous month.
	var margin int64
	if p.blockSeconds() >= calendar.Weeks52Seconds {
		margin = 2 * secondsPerDay
	}
	t := time.Unix(p.startSeconds(f)+margin, 0).UTC()
	return t.AddDate(calendar.Frame{StartMonth: t.Month()}.PlaceholderYear(leap)-t.Year(), 0, 0).Unix() - margin
}

func (p *segment) describeSpan(f calendar.Frame) string {
	text := fmt.Sprintf("%d has %s", p.year, calendar.FormatDuration(p.blockSeconds()))
	if p.HasTimestamps() {
		text += time.Unix(p.startSeconds(f), 0).UTC().Format(" from 2 January 15:04")
	}
	return text
}
