package timeseries

import (
	"fmt"
	"math"
	"time"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/formats/zone"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/support/textutil"
)

// fillGaps fills gaps by a.Fill, or returns an error if there is no rule or a gap exceeds a.MaxGap. An absent 29
// February is always filled from the previous day, and its start time is returned. toStack suppresses the note on
// those days, which stackYears drops again.
func (a *assembler) fillGaps(toStack bool) (leapDays []int64, err error) {
	var gaps, rejected []grid.Span
	var leapYears []int
	for i := 0; i < len(a.values); i++ {
		if !math.IsNaN(a.values[i]) {
			continue
		}
		gap := grid.Span{Start: i}
		for i < len(a.values) && math.IsNaN(a.values[i]) {
			i++
		}
		gap.End = i
		gaps = append(gaps, gap)
		if year, ok := a.matchLeapDay(gap); ok {
			leapYears, leapDays = append(leapYears, year), append(leapDays, a.start+int64(gap.Start)*a.step)
		} else if a.Fill == "" || int64(gap.Len())*a.step > int64(a.MaxGap/time.Second) {
			rejected = append(rejected, gap)
		}
	}
	if len(rejected) > 0 {
		return nil, a.newGapError(rejected)
	}
	var filled []grid.Span
	for _, gap := range gaps {
		rule := PreviousDay
		if _, ok := a.matchLeapDay(gap); !ok {
			rule, filled = a.Fill, append(filled, gap)
			a.summary.GapsFilled += gap.Len()
		}
		fillGap(a.values, gap, rule, int(secondsPerDay/a.step))
	}
	if len(leapYears) > 0 && !toStack {
		a.summary.notef("the file has no 29 February in %s, so 28 February is repeated", calendar.FormatYears(leapYears))
	}
	if len(filled) == 1 && filled[0].Len() == len(a.values) {
		a.summary.notef("column %q has no values in some years or in all, so it is 0 in those", a.rowSets[0].column.Header)
	} else if len(filled) > 0 {
		a.summary.notef("filled %s by the rule %q: %s", textutil.FormatCount(len(filled), "gap"), a.Fill, a.formatGaps(filled))
	}
	return leapDays, nil
}

// matchLeapDay reports whether gap is exactly a 29 February, which many publishers omit.
func (a *assembler) matchLeapDay(gap grid.Span) (year int, ok bool) {
	p := a.rowSets[0]
	if !p.hasTimestamps() || int64(gap.Len())*a.step != secondsPerDay || gap.Start < gap.Len() {
		return 0, false
	}
	start := a.start + int64(gap.Start)*a.step
	year = yearOf(start)
	off := start - januaryFirst(year) - calendar.LeapDayIndex*secondsPerDay
	if p.clock.offsets != nil || p.byRow { // the file's zone is not known
		return year, isLeap(year) && max(off, -off) <= 14*secondsPerHour
	}
	off += zone.StandardOffset(p.zone)
	return year, isLeap(year) && max(off, -off) <= secondsPerHour
}

// fillGap fills one gap by rule. Earlier gaps must already be filled, and values must have a non-NaN element unless
// rule is Zero.
func fillGap(values []float64, gap grid.Span, rule FillRule, stepsPerDay int) {
	before, after := gap.Start-1, gap.End
	if before < 0 {
		before = after
	} else if after == len(values) {
		after = before
	}
	for i := gap.Start; i < gap.End; i++ {
		switch {
		case rule == Zero:
			values[i] = 0
		case rule == PreviousDay && i >= stepsPerDay:
			values[i] = values[i-stepsPerDay]
		case rule == PreviousDay && i+stepsPerDay < len(values) && !math.IsNaN(values[i+stepsPerDay]):
			values[i] = values[i+stepsPerDay]
		case rule == Previous || before == after:
			values[i] = values[before]
		default:
			values[i] = values[before] + float64((values[after]-values[before])*float64(i-before))/float64(after-before)
		}
	}
}

func (a *assembler) formatGaps(gaps []grid.Span) string {
	var texts []string
	for _, gap := range gaps[:min(3, len(gaps))] {
		text := a.formatStep(a.start + int64(gap.Start)*a.step)
		if gap.Len() > 1 {
			text += " (" + calendar.FormatDuration(int64(gap.Len())*a.step) + ")"
		}
		texts = append(texts, text)
	}
	return textutil.JoinTruncated(texts, len(gaps))
}

func (a *assembler) newGapError(gaps []grid.Span) error {
	longest := 0
	for _, gap := range gaps {
		longest = max(longest, gap.Len())
	}
	hours := math.Ceil(float64(int64(longest)*a.step) / secondsPerHour)
	start := a.start + int64(gaps[0].Start)*a.step
	// Report the first row of the gap or, if its rows are absent, the first row after it.
	location := rowRef{start: math.MaxInt64}
	for i, p := range a.rowSets {
		for row, t := range p.starts {
			if t >= start && t < location.start {
				location = rowRef{t, int32(i), int32(row)}
			}
		}
	}
	column := a.rowSets[location.setIndex].column.Header
	if a.Fill != "" {
		return a.errorAt(location, "column %q has %s longer than max_gap_hours = %g: %s; correct the file, or raise max_gap_hours to %g",
			column, textutil.FormatCount(len(gaps), "gap"), a.MaxGap.Hours(), a.formatGaps(gaps), hours)
	}
	hint := fmt.Sprintf(`correct the file, or set fill = "linear" (or "previous", "previous_day", "zero") and max_gap_hours = %g`, hours)
	if int64(gaps[0].Len())*a.step == secondsPerHour && a.mayBeDSTTransition(start) {
		hint = dstHint + "; otherwise " + hint
	}
	return a.errorAt(location, "column %q has %s with no value: %s; %s", column, textutil.FormatCount(len(gaps), "gap"), a.formatGaps(gaps), hint)
}
