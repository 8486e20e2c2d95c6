package timeseries

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/support/textutil"
)

// assembler maps the rows of one or more row sets onto a uniform time grid.
type assembler struct {
	*reader
	rowSets []*rowSet

	start, step int64
	// values has NaN in each gap.
	values []float64
}

// rowRef identifies a row of a row set, with its start time.
type rowRef struct {
	start         int64
	setIndex, row int32
}

// assembleSegments merges rowSets into one segment, or into one segment per run of consecutive years if complete years are
// absent.
func (r *reader) assembleSegments(rowSets []*rowSet) ([]segment, error) {
	a := &assembler{reader: r, rowSets: rowSets}
	if err := a.buildGrid(); err != nil {
		return nil, err
	}
	runs, err := a.splitRuns()
	if err != nil {
		return nil, err
	}
	var segments []segment
	for _, run := range runs {
		valueCount, first := r.summary.valueCount, rowSets[0]
		if r.summary.accumulateValues(run.values); r.summary.valueCount == valueCount && r.Fill != Zero {
			return nil, first.errorAt(0, "column %s has no values%s", tabular.Quote(first.column.Header), a.describeYears())
		}
		p := segment{Step: time.Duration(a.step) * time.Second, Values: run.values, Typical: first.typical, year: first.year}
		if hasGaps := r.summary.valueCount-valueCount < len(run.values); hasGaps {
			if p.filledLeapDays, err = run.fillGaps(r.isStacked() || len(runs) > 1); err != nil {
				return nil, err
			}
		}
		if first.hasTimestamps() {
			p.Start = time.Unix(run.start, 0).UTC()
		} else if first.clock.columns.week != nil && len(p.Values) >= 364 {
			p.Values = append(p.Values, p.Values[363])[:365] // extend week 52 to day 365
		}
		segments = append(segments, p)
	}
	return segments, nil
}

func (a *assembler) describeYears() string {
	switch {
	case a.isStacked():
		return fmt.Sprintf(` in weather year %d; leave it out with years, or set fill = "zero" and max_gap_hours = 8784`, a.rowSets[0].year)
	case a.Years != nil:
		return " in the selected years"
	}
	return ""
}

func (a *assembler) buildGrid() (err error) {
	isRegular := len(a.rowSets) == 1 && isUniform(a.rowSets[0].starts, a.rowSets[0].step)
	for i, p := range a.rowSets {
		if i > 0 && !p.hasTimestamps() && p.clock.periodSeconds != secondsPerDay { // concatenate files without timestamps
			end := slices.Max(a.rowSets[i-1].starts) + a.rowSets[i-1].step
			p.starts = slices.Clone(p.starts)
			for row := range p.starts {
				p.starts[row] += end
			}
		}
		skippedCount := 0
		if !isRegular {
			if skippedCount, err = p.clearSkippedHours(a.Options); err != nil {
				return err
			}
		}
		valueCount := countValues(p.values)
		a.summary.Rows, a.summary.Values = a.summary.Rows+len(p.starts)-skippedCount, a.summary.Values+valueCount
		if isRegular && valueCount == len(p.values) {
			a.step = p.step
		} else {
			a.step = calendar.GCD(a.step, a.applyStepChanges(p))
		}
		if p.quantity, err = a.resolveQuantity(p); err != nil {
			return err
		}
	}
	if p := a.rowSets[0]; isRegular && p.spans == nil {
		a.start, a.values = p.starts[0], p.values
		for i := 0; p.quantity == Energy && i < len(a.values); i++ {
			a.values[i] = Energy.convertToPower(a.values[i], a.step)
		}
		return nil
	}
	refs := a.sortRows()
	if len(refs) == 0 {
		return a.rowSets[0].errorAt(0, "column %s has no values", tabular.Quote(a.rowSets[0].column.Header))
	}
	return a.buildGridFromRows(refs)
}

// countValues returns the number of values that are not NaN.
func countValues(values []float64) int {
	count := len(values)
	for _, v := range values {
		if math.IsNaN(v) {
			count--
		}
	}
	return count
}

func isUniform(starts []int64, step int64) bool {
	expected := starts[0]
	for _, start := range starts {
		if start != expected {
			return false
		}
		expected += step
	}
	return starts[0] != nonexistentTime
}

// sortRows returns all rows sorted by start time, then by file and row order.
func (a *assembler) sortRows() []rowRef {
	refs := make([]rowRef, 0, len(a.rowSets[0].starts))
	for i, p := range a.rowSets {
		for row, start := range p.starts {
			if start != nonexistentTime {
				refs = append(refs, rowRef{start, int32(i), int32(row)})
			}
		}
	}
	slices.SortFunc(refs, func(p, q rowRef) int {
		if p.start != q.start {
			return cmp.Compare(p.start, q.start)
		}
		c, d := a.locateCell(p), a.locateCell(q)
		return cmp.Or(c.index-d.index, c.row-d.row, int(p.row-q.row))
	})
	return refs
}

// spanSeconds returns the duration that the row's value applies to.
func (a *assembler) spanSeconds(p rowRef) int64 {
	if spans := a.rowSets[p.setIndex].spans; spans != nil && spans[p.row] > 0 {
		return int64(spans[p.row])
	}
	return a.rowSets[p.setIndex].step
}

func (a *assembler) locateCell(p rowRef) cellRef { return a.rowSets[p.setIndex].locateCell(int(p.row)) }

func (a *assembler) errorAt(p rowRef, format string, args ...any) error {
	return a.rowSets[p.setIndex].errorAt(int(p.row), format, args...)
}

// interval is the merged value of the rows that share a start time.
type interval struct {
	rowRef
	end   int64
	value float64
}

func (a *assembler) computePower(v interval) float64 {
	return a.rowSets[v.setIndex].quantity.convertToPower(v.value, v.end-v.start)
}

func (a *assembler) buildGridFromRows(refs []rowRef) error {
	first, last := refs[0], refs[len(refs)-1]
	steps := (last.start + a.spanSeconds(last) - first.start) / a.step
	if steps > min(tabular.MaxRows, 1_000_000+100*int64(len(refs))) {
		return a.errorAt(last, "the times run from %s to %s, but there are only %s; look for a mistyped year",
			a.formatStep(first.start), a.formatStep(last.start), textutil.FormatCount(len(refs), "row"))
	}
	var duplicates [][]rowRef
	intervals := make([]interval, 0, len(refs))
	for len(refs) > 0 {
		p, rowCount := refs[0], 1
		for rowCount < len(refs) && refs[rowCount].start == p.start {
			rowCount++
		}
		value, overlap := a.mergeDuplicates(refs[:rowCount])
		if rowCount > 1 && !overlap {
			duplicates = append(duplicates, refs[:rowCount])
		}
		intervals, refs = append(intervals, interval{p, p.start + a.spanSeconds(p), value}), refs[rowCount:]
	}
	if err := a.reportDuplicates(duplicates); err != nil {
		return err
	}
	if slices.ContainsFunc(intervals, func(v interval) bool { return (v.start-first.start)%a.step != 0 }) {
		return a.averageOffGridRows(intervals)
	}
	a.start, a.values = first.start, slices.Repeat([]float64{math.NaN()}, int(steps))
	for i, v := range intervals {
		end, power := min(v.end, a.start+steps*a.step), a.computePower(v)
		if i+1 < len(intervals) {
			end = min(end, intervals[i+1].start)
		}
		for t := v.start; t < end; t += a.step {
			a.values[(t-a.start)/a.step] = power
		}
	}
	return nil
}

// mergeDuplicates combines rows with the same start time by the Duplicates rule. overlap is true if the rows come from
// different files and agree, which is not an error.
func (a *assembler) mergeDuplicates(rows []rowRef) (value float64, overlap bool) {
	if len(rows) == 1 {
		return a.rowSets[rows[0].setIndex].values[rows[0].row], false
	}
	var present []float64
	sum := 0.0
	overlap = true
	for i, p := range rows {
		if v := a.rowSets[p.setIndex].values[p.row]; !math.IsNaN(v) {
			present, sum = append(present, v), sum+v
			overlap = overlap && v == present[0]
		}
		overlap = overlap && (i == 0 || a.locateCell(p).index != a.locateCell(rows[i-1]).index)
	}
	switch rule := a.Duplicates; {
	case len(present) == 0, rule == KeepSum && len(present) < len(rows):
		return math.NaN(), overlap
	case rule == KeepSum:
		return sum, false
	case rule == KeepMean:
		return calendar.ComputeMean(present), overlap
	case rule == KeepLast:
		return present[len(present)-1], overlap
	}
	return present[0], overlap
}

func (a *assembler) reportDuplicates(duplicates [][]rowRef) error {
	if len(duplicates) == 0 {
		return nil
	}
	var times []string
	for _, rows := range duplicates[:min(3, len(duplicates))] {
		times = append(times, a.formatStep(rows[0].start))
	}
	if rule := a.Duplicates; rule != "" {
		a.summary.notef("took the %s of the values at each repeated time: %s", rule, textutil.JoinTruncated(times, len(duplicates)))
		return nil
	}
	first, second := duplicates[0][0], duplicates[0][1]
	firstCell := a.locateCell(first)
	hint := `remove the extra rows, or set duplicates = "first", "last", "mean" or "sum"`
	switch label := findLabelColumn(firstCell, a.locateCell(second)); {
	case label != nil && len(duplicates) > 2 && (yearName.MatchString(label.Name) || weatherName.MatchString(label.Name)) && !a.isStacked():
		hint = fmt.Sprintf("if the file stacks weather years, set year_column = %q", label.Header)
	case label != nil && len(duplicates) > 2:
		hint = fmt.Sprintf(`if the file holds several series, pick one with where = { %q = %s }, or add them up with duplicates = "sum"`, label.Name, tabular.Quote(label.Text(firstCell.row)))
	case a.mayBeDSTTransition(first.start):
		hint = dstHint + "; otherwise " + hint
	}
	return a.errorAt(second, "duplicate timestamps: %s (first at %s:%d); %s",
		textutil.JoinTruncated(times, len(duplicates)), firstCell.table.File, firstCell.table.Line(firstCell.row), hint)
}

const dstHint = `if the file follows summer time, set timezone to its zone, such as "Europe/Brussels" or "America/Chicago"`

// mayBeDSTTransition reports whether utc lies on a weekend night in a month with daylight saving transitions, in a
// file that was read in a fixed zone which a timezone setting would replace.
func (a *assembler) mayBeDSTTransition(utc int64) bool {
	p := a.rowSets[0]
	if !p.hasTimestamps() || hasTransitions(p.zone) || a.Zone != nil && hasTransitions(a.Zone) || p.clock.offsets != nil || p.byRow ||
		slices.Contains(p.clock.findStatedZones(p.table), time.UTC) {
		return false
	}
	t := time.Unix(utc, 0).In(p.zone)
	return (t.Weekday() == time.Sunday && t.Hour() < 5 || t.Weekday() == time.Saturday && t.Hour() == 23 || t.Weekday() == time.Monday && t.Hour() == 0) &&
		slices.Contains([]time.Month{time.March, time.April, time.September, time.October, time.November}, t.Month())
}

// findLabelColumn returns a text or year column in which two rows of one file differ, or nil.
func findLabelColumn(first, second cellRef) *tabular.Column {
	if first.table != second.table {
		return nil
	}
	for _, c := range first.table.Columns {
		text := sampleCells(c)[0]
		isLabel := text != "" && !isDigit(text[0]) && !isNumeric(c) && !zoneName.MatchString(c.Name) || yearName.MatchString(c.Name) || weatherName.MatchString(c.Name)
		if isLabel && c != first.column && c.Text(first.row) != c.Text(second.row) {
			return c
		}
	}
	return nil
}

// formatStep formats a step's start time in the file's zone and timestamp convention.
func (a *assembler) formatStep(start int64) string {
	p := a.rowSets[0]
	suffix := ""
	if a.isStacked() {
		suffix = fmt.Sprintf(" of weather year %d", p.year)
	}
	switch {
	case p.clock.columns.week != nil:
		return fmt.Sprintf("week %d", start/secondsPerWeek+1) + suffix
	case !p.hasTimestamps():
		return fmt.Sprintf("step %d", start/a.step+1) + suffix
	}
	layout, prefix := "2006-01-02 15:04", ""
	if p.typical || a.isStacked() {
		layout = "2 January 15:04"
	}
	if p.zoneExplicit {
		layout += " MST"
	}
	if p.marksEnd {
		start, prefix = start+a.step, "the step ending "
	}
	return prefix + time.Unix(start, 0).In(p.zone).Format(layout) + suffix
}
