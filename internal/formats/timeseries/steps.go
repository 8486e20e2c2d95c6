package timeseries

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/support/textutil"
)

// A run of evenly spaced values is a change of step, rather than a series of gaps, if it has minRunSteps steps, or
// minEndRunSteps at either end of the series. Its step is at most maxLocalStep seconds.
const minRunSteps, minEndRunSteps, maxLocalStep = 12, 3, 3 * secondsPerHour

// applyStepChanges sets p.spans where the step changes, or where only every nth row has a value. It returns the
// greatest common divisor of the steps.
func (a *assembler) applyStepChanges(p *rowSet) int64 {
	if !p.hasTimestamps() || p.spans != nil || p.clock.periods != nil && countValues(p.values) == len(p.values) ||
		isUniform(p.starts, p.step) && countValues(p.values) == len(p.values) {
		return p.step
	}
	var times []int64
	for row, start := range p.starts {
		if start != nonexistentTime && !math.IsNaN(p.values[row]) {
			times = append(times, start)
		}
	}
	slices.Sort(times)
	if times = slices.Compact(times); p.marksEnd { // each row then extends back to the previous one
		slices.Reverse(times)
	}
	lengths, step := a.findLocalSteps(p, times)
	if len(lengths) == 0 {
		return p.step
	}
	starts, spans := slices.Clone(p.starts), make([]int32, len(p.starts))
	var coveredRanges [][2]int64
	for row, start := range starts {
		if length, ok := lengths[start]; ok && !math.IsNaN(p.values[row]) {
			if spans[row] = int32(length); p.marksEnd {
				starts[row] += p.step - length
			}
			coveredRanges = append(coveredRanges, [2]int64{starts[row], starts[row] + length})
		}
	}
	slices.SortFunc(coveredRanges, func(x, y [2]int64) int { return cmp.Compare(x[0], y[0]) })
	for row, start := range starts {
		if !math.IsNaN(p.values[row]) {
			continue
		}
		if i, _ := slices.BinarySearchFunc(coveredRanges, start+1, func(x [2]int64, t int64) int { return cmp.Compare(x[0], t) }); i > 0 && start < coveredRanges[i-1][1] {
			starts[row] = nonexistentTime // an empty row inside another row's span
		}
	}
	p.starts, p.spans = starts, spans
	return step
}

// findLocalSteps returns, by start time, the length of each row whose step differs from p.step, and the greatest
// common divisor of all steps. Each row extends to the next of times.
func (a *assembler) findLocalSteps(p *rowSet, times []int64) (lengths map[int64]int64, step int64) {
	lengths, step = map[int64]int64{}, p.step
	distance := func(i int) int64 { return max(times[i+1]-times[i], times[i]-times[i+1]) }
	for first, end := 0, 0; first < len(times)-1; first = end {
		length := distance(first)
		for end < len(times)-1 && distance(end) == length {
			end++
		}
		sustained := end-first >= minRunSteps || end-first >= minEndRunSteps && (first == 0 || end == len(times)-1) && length <= secondsPerHour
		// With a fill rule, values more than an hour apart are treated as gaps.
		if !sustained || length == p.step || length > maxLocalStep || length > secondsPerHour && a.Fill != "" || calendar.CheckStep(time.Duration(length)*time.Second) != nil {
			continue
		}
		for _, t := range times[first:end] {
			lengths[t] = length
		}
		if end == len(times)-1 || distance(end) > length && distance(end) != p.step {
			lengths[times[end]] = length
		}
		step = calendar.GCD(step, length)
		a.summary.notef("the step of %s changes: from %s to %s its values are %s apart and not %s, and each value holds for its own step",
			p.table.File, a.formatRowTime(p, min(times[first], times[end])), a.formatRowTime(p, max(times[first], times[end])), calendar.FormatDuration(length), calendar.FormatDuration(p.step))
	}
	return lengths, step
}

// formatRowTime formats the start time of a row of p.
func (a *assembler) formatRowTime(p *rowSet, start int64) string {
	return (&assembler{reader: a.reader, rowSets: []*rowSet{p}, step: p.step}).formatStep(start)
}

// averageOffGridRows handles rows that are not aligned with the steps. Each step gets the time-weighted mean of its
// rows, or NaN if they cover less than half of it.
func (a *assembler) averageOffGridRows(rows []interval) error {
	phases, phase := map[int64]int{}, calendar.FloorMod(-a.Study.OffsetSeconds(), a.step)
	for _, v := range rows {
		if phases[calendar.FloorMod(v.start, a.step)]++; 2*phases[calendar.FloorMod(v.start, a.step)] > len(rows) {
			phase = calendar.FloorMod(v.start, a.step)
		}
	}
	if a.Step == 0 {
		off := rows[max(0, slices.IndexFunc(rows, func(v interval) bool { return calendar.FloorMod(v.start, a.step) != phase }))]
		return a.errorAt(off.rowRef, "%s is off the steps of %s; correct it, or set step_minutes = %.10g to take the mean of the rows in each step",
			a.formatStepWithSeconds(off.start), calendar.FormatDuration(a.step), float64(a.step)/60)
	}
	floor := func(t int64) int64 { return t - calendar.FloorMod(t-phase, a.step) }
	marksEnd, last := a.rowSets[0].marksEnd, len(rows)-1
	// An off-grid row at either end does not add a step to the series.
	if extra := func(v, w interval) bool { return 10*(w.start-v.start) < 9*a.step }; marksEnd && extra(rows[0], rows[1]) {
		rows[0].start = max(rows[0].start, floor(rows[0].end-1))
	} else if !marksEnd && extra(rows[last-1], rows[last]) {
		rows[last].end = min(rows[last].end, floor(rows[last].start)+a.step)
	}
	for i := range last {
		if marksEnd {
			rows[i+1].start = min(max(rows[i+1].start, rows[i].end), rows[i+1].end-1)
		} else {
			rows[i].end = min(rows[i].end, rows[i+1].start)
		}
	}
	a.start = floor(rows[0].start)
	steps := (floor(slices.MaxFunc(rows, func(v, w interval) int { return cmp.Compare(v.end, w.end) }).end-1)-a.start)/a.step + 1
	// Summing differences from each step's first value keeps a constant exact.
	firsts, excess, covered := make([]float64, steps), make([]float64, steps), make([]int64, steps)
	for _, v := range rows {
		power := a.computePower(v)
		for t := floor(v.start); t < v.end && !math.IsNaN(power); t += a.step {
			i, seconds := (t-a.start)/a.step, min(v.end, t+a.step)-max(v.start, t)
			if covered[i] == 0 {
				firsts[i] = power
			}
			excess[i], covered[i] = excess[i]+float64((power-firsts[i])*float64(seconds)), covered[i]+seconds
		}
	}
	for i := range firsts {
		if firsts[i] += excess[i] / float64(covered[i]); 2*covered[i] < a.step {
			firsts[i] = math.NaN()
		}
	}
	if a.values = firsts; steps > 1 && 2*(a.start+steps*a.step-rows[last].end) > a.step {
		a.values = a.values[:steps-1]
	}
	if len(a.values) > 1 && 2*(rows[0].start-a.start) > a.step {
		a.start, a.values = a.start+a.step, a.values[1:]
	}
	a.summary.notef("%s has %s off its steps of %s; each is weighted by its duration", a.rowSets[0].table.File, textutil.FormatCount(len(rows)-phases[phase], "row"), calendar.FormatDuration(a.step))
	return nil
}

// formatStepWithSeconds is [assembler.formatStep] with any seconds appended.
func (a *assembler) formatStepWithSeconds(start int64) string {
	if seconds := calendar.FloorMod(start, 60); seconds != 0 {
		return a.formatStep(start) + " and " + calendar.FormatDuration(seconds)
	}
	return a.formatStep(start)
}
