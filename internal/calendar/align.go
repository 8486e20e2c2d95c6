package calendar

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/headroom-ra/headroom/internal/formats/zone"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/support/textutil"
)

// Input is one series to be aligned.
type Input struct {
	// Name identifies the input in messages, such as `load "all"`.
	Name   string
	Timing Timing
	// Length is the number of values.
	Length int
	// IsLoad marks a load profile. Loads determine the length and step of the study year.
	IsLoad bool
}

// Alignment is the calendar of a set of series.
type Alignment struct {
	Calendar grid.Calendar
	// Years lists the weather years. It is empty if no series has dates.
	Years []int
	// Notes report values that are wrapped, dropped, repeated or resampled.
	Notes []string

	timelines []*timeline
}

// YearCount returns the number of years that [Alignment.Resample] gives for an input.
func (a *Alignment) YearCount(input int) int { return len(a.timelines[input].years) }

// Resample returns the values of an input as [weather year][step], in the form that [grid.Profile] takes. An input
// that applies to every weather year has one row. Rows may alias values.
func (a *Alignment) Resample(input int, values []float64) [][]float64 {
	r := a.timelines[input]
	blockLength, years := r.Length/max(1, len(r.Timing.Years)), make([][]float64, len(r.years))
	for i, year := range r.years {
		run, isInRun := r.runs[year]
		if !isInRun {
			run = yearRun{max(0, slices.Index(r.Timing.Years, year)), 1}
		}
		runValues := values[run.firstIndex*blockLength:][:run.yearCount*blockLength]
		years[i] = r.resampleWindow(runValues, r.windows[i][0])
		for _, w := range r.windows[i][1:] {
			years[i] = append(years[i], r.resampleWindow(runValues, w)...)
		}
	}
	return years
}

// AlignError reports why [Align] failed.
type AlignError struct {
	// Input is the index of the input that does not fit, or −1 if Period.Years is wrong.
	Input   int
	Message string
}

func (e *AlignError) Error() string { return e.Message }

// Period selects the time to study. The zero value selects every complete year of the series.
type Period struct {
	// Years, if not empty, selects weather years.
	Years []int
	// Horizon, if not nil, is studied instead of complete years.
	Horizon *Horizon
}

// Align fits inputs to one study year.
//
// The study year has the finest step of any load. Its length is that of p.Horizon, or else of the shortest load, or
// 8,760 hours if no input is a load. Series with timestamps are split into the years of f, and years are matched by
// number. It returns an error for each input that does not fit.
func Align(f Frame, p Period, inputs []Input) (*Alignment, []*AlignError) {
	p.Years = slices.Compact(slices.Sorted(slices.Values(p.Years)))
	a, aligned := &aligner{Frame: f, Period: p, inputs: inputs}, &Alignment{}
	c, resolution := &aligned.Calendar, int64(secondsPerHour)
	if p.Horizon != nil {
		*c = a.buildHorizonCalendar(inputs)
		aligned.Notes, resolution = a.noteHorizon(c), getStepSeconds(c)
	}
	timelines := make([]*timeline, len(inputs))
	for i, input := range inputs {
		switch timelines[i] = a.newTimeline(i, input, resolution); {
		case timelines[i] == nil:
		case p.Horizon != nil:
			a.locateHorizon(timelines[i], c, slices.ContainsFunc(inputs, isDatedRecord))
		default:
			a.locateYears(timelines[i])
		}
	}
	if a.failures != nil {
		return nil, a.listErrors()
	}
	weather, errs := a.resolveWeatherYears(timelines)
	if errs != nil {
		return nil, errs
	}
	aligned.Years, aligned.timelines = weather, timelines
	if p.Horizon == nil {
		*c = a.buildYearCalendar(timelines)
	}
	c.Weather, c.UnnamedZone = makeUniformWeather(weather), findUnnamedZone(inputs)
	for _, r := range timelines {
		a.fitYears(r, c)
	}
	if a.failures != nil {
		return nil, a.listErrors()
	}
	for _, n := range a.notes {
		aligned.Notes = append(aligned.Notes, textutil.JoinTruncated(n.names, len(n.names))+": "+n.text)
	}
	return aligned, nil
}

// CommonYears returns the complete years that all inputs have, which is the widest valid Period.Years. An input of
// exactly one year serves for any, and is ignored. It returns nil if all are so, or they have no year in common.
func CommonYears(f Frame, inputs []Input) (common []int) {
	isFirst := true
	for i, input := range inputs {
		a := &aligner{Frame: f}
		r := a.newTimeline(i, input, secondsPerHour)
		if r == nil {
			return nil
		}
		if a.locateYears(r); r.servesAnyYear() && a.failures == nil {
			continue
		}
		if isFirst {
			common, isFirst = slices.Clone(r.years), false
		}
		common = slices.DeleteFunc(common, func(year int) bool { return !slices.Contains(r.years, year) })
	}
	if len(common) == 0 {
		return nil
	}
	return common
}

type aligner struct {
	Frame
	Period
	inputs   []Input
	notes    []groupedNote
	failures []groupedError
}

// canStartIn reports whether every input has a whole year that starts in month, so that a hint may suggest it.
func (a *aligner) canStartIn(month time.Month) bool {
	trial := &aligner{Frame: Frame{a.Zone, month}}
	return !slices.ContainsFunc(a.inputs, func(input Input) bool {
		r := trial.newTimeline(0, input, secondsPerHour)
		if r != nil {
			trial.locateYears(r)
		}
		return r != nil && r.years == nil
	})
}

func (a *aligner) clockName() string { return zone.Standard(a.Zone).String() }

// groupedError is an error message shared by several inputs. It is reported once, for the first.
type groupedError struct {
	first      *timeline
	otherCount int
	text       string
}

// groupedNote is a note shared by the named inputs.
type groupedNote struct {
	names []string
	text  string
}

func (a *aligner) notef(r *timeline, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	i := slices.IndexFunc(a.notes, func(n groupedNote) bool { return n.text == text })
	if i < 0 {
		i, a.notes = len(a.notes), append(a.notes, groupedNote{text: text})
	}
	if !slices.Contains(a.notes[i].names, r.Name) {
		a.notes[i].names = append(a.notes[i].names, r.Name)
	}
}

func (a *aligner) failf(r *timeline, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if i := slices.IndexFunc(a.failures, func(f groupedError) bool { return f.text == text }); i >= 0 {
		a.failures[i].otherCount++
	} else {
		a.failures = append(a.failures, groupedError{first: r, text: text})
	}
}

func (a *aligner) listErrors() (errs []*AlignError) {
	for _, f := range a.failures {
		name := f.first.Name
		if f.otherCount > 0 {
			name += fmt.Sprintf(", like %d more series,", f.otherCount)
		}
		errs = append(errs, &AlignError{f.first.index, name + " " + f.text})
	}
	return errs
}

// resolveWeatherYears returns the study's weather years, and restricts each timeline's years to them.
func (a *aligner) resolveWeatherYears(timelines []*timeline) (weather []int, errs []*AlignError) {
	multiYear := slices.DeleteFunc(slices.Clone(timelines), (*timeline).servesAnyYear)
	if len(multiYear) > 0 {
		weather = a.matchYears(multiYear)
	} else if weather, errs = a.resolveSingleYear(timelines); errs != nil {
		return nil, errs
	}
	for _, r := range timelines {
		if r.Timing.hasYearLabels() && !slices.Equal(r.years, weather) && len(r.years) == 1 {
			a.notef(r, "its one year, %d, serves for %s", r.years[0], FormatYears(weather))
		}
	}
	return weather, a.listErrors()
}

// matchYears checks that all multi-year timelines cover the same years, or cover a.Years if that is set, and returns
// those years.
func (a *aligner) matchYears(timelines []*timeline) []int {
	first, shared := timelines[0], slices.Clone(timelines[0].years)
	for _, r := range timelines {
		shared = slices.DeleteFunc(shared, func(year int) bool { return !slices.Contains(r.years, year) })
	}
	hint := "weather years are matched by name, and no year is in every series, so use other data"
	if len(shared) > 0 {
		hint = "pick those that all series have with years = " + formatYearList(shared) + " on the system"
	}
	for _, r := range timelines {
		switch {
		case slices.ContainsFunc(a.Years, func(year int) bool { return !slices.Contains(r.years, year) }):
			a.failf(r, "covers %s, but years selects %s; %s", FormatYears(r.years), FormatYears(a.Years), hint)
		case len(a.Years) > 0:
			r.years = a.Years
		case !slices.Equal(r.years, first.years):
			a.failf(r, "covers %s, but %s covers %s; %s", FormatYears(r.years), first.Name, FormatYears(first.years), hint)
		}
	}
	return first.years
}

// resolveSingleYear returns the weather year when no timeline has more than one: a.Years if set, or else the year of
// the first dated load or other input.
func (a *aligner) resolveSingleYear(timelines []*timeline) ([]int, []*AlignError) {
	var first *timeline
	for _, r := range timelines {
		if r.Timing.hasYearLabels() && slices.Equal(r.years, a.Years) {
			return a.Years, nil
		}
		if r.Timing.hasYearLabels() && (first == nil || r.IsLoad && !first.IsLoad) {
			first = r
		}
	}
	switch {
	case first == nil && len(a.Years) > 0:
		return nil, []*AlignError{{-1, fmt.Sprintf("years selects %s, but no series has timestamps; remove the setting", FormatYears(a.Years))}}
	case len(a.Years) > 0:
		a.failf(first, "covers only %d, but years selects %s; pick that year or remove the setting", first.years[0], FormatYears(a.Years))
	case first != nil:
		return first.years, nil
	}
	return nil, nil
}

// buildYearCalendar returns the calendar of the shortest load year, with Weather unset.
func (a *aligner) buildYearCalendar(timelines []*timeline) grid.Calendar {
	var shortest yearSpan
	step := int64(secondsPerHour)
	for _, r := range timelines {
		if !r.IsLoad {
			continue
		}
		step = GCD(step, r.step)
		for _, year := range r.years {
			if y := r.spanOf(year, 0); shortest.seconds == 0 || y.seconds < shortest.seconds {
				shortest = y
			}
		}
		if length := r.spanOf(r.years[0], 0).seconds; length > LeapYearSeconds {
			a.notef(r, "it has no timestamps, so all its %s count as one study year", FormatDuration(length))
		}
	}
	c := grid.Calendar{Steps: int(cmp.Or(shortest.seconds, CommonYearSeconds) / step), StepHours: float64(step) / secondsPerHour, Leap: shortest.leap}
	if a.startMonth() != time.January {
		c.Start = time.Unix(a.YearStart(a.PlaceholderYear(c.Leap)), 0).UTC()
	}
	return c
}

func makeUniformWeather(years []int) (weather []grid.WeatherYear) {
	if len(years) == 0 {
		return []grid.WeatherYear{{Weight: 1}}
	}
	for _, year := range years {
		label := strconv.Itoa(year)
		weather = append(weather, grid.WeatherYear{Label: label, Climate: label, Weight: 1 / float64(len(years))})
	}
	return weather
}

// findUnnamedZone returns the first non-empty [Timing.UnnamedZone] of inputs, preferring one other than UTC.
func findUnnamedZone(inputs []Input) (name string) {
	for _, in := range inputs {
		if name == "" || name == "UTC" {
			name = cmp.Or(in.Timing.UnnamedZone, name)
		}
	}
	return name
}
