package timeseries

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/formats/timestamp"
	"github.com/headroom-ra/headroom/internal/formats/zone"
)

// nonexistentTime marks a local time that a daylight saving transition skips.
const nonexistentTime = math.MinInt64

// utcConverter converts a zone's local times to UTC.
type utcConverter struct {
	zone *time.Location
	// offset is cached for local times in [first, end).
	first, end, offset int64
}

func (l *utcConverter) offsetAt(utc int64) int64 {
	_, offset := time.Unix(utc, 0).In(l.zone).Zone()
	return int64(offset)
}

// convertToUTC returns the first and last instants whose local time is wall. They differ only in a repeated hour, and
// are nonexistentTime in a skipped one.
func (l *utcConverter) convertToUTC(wall int64) (first, last int64) {
	if l.first <= wall && wall < l.end {
		return wall - l.offset, wall - l.offset
	}
	before, after := l.offsetAt(wall-secondsPerDay), l.offsetAt(wall+secondsPerDay)
	if before == after {
		l.first, l.end, l.offset = wall, math.MaxInt64, before
		if _, end := time.Unix(wall, 0).In(l.zone).ZoneBounds(); !end.IsZero() {
			l.end = end.Unix() - secondsPerDay
		}
		return wall - before, wall - before
	}
	switch early, late := l.offsetAt(wall-before) == before, l.offsetAt(wall-after) == after; {
	case early && late:
		return wall - before, wall - after
	case early:
		return wall - before, wall - before
	case late:
		return wall - after, wall - after
	}
	return nonexistentTime, nonexistentTime
}

// interpretation is one candidate mapping from a file's local times to UTC.
type interpretation struct {
	zone *time.Location
	// exactEnds is true if an end timestamp is the local time at the end instant. Otherwise it is the local start time
	// plus one step. The two differ at daylight saving transitions.
	exactEnds bool
	// byRow is true if a column gives each row's offset.
	byRow bool
}

// rowTiming holds the start of each row's step, in seconds since 1970 UTC.
type rowTiming struct {
	starts []int64
	step   int64
	// spans, if not nil, holds each row's length in seconds, or 0 for the default step.
	spans []int32
	interpretation
	// marksEnd is true if timestamps mark the ends of their steps.
	marksEnd, typical bool
	// zoneExplicit is true if the timestamps, the file or the options specify the zone.
	zoneExplicit bool
	// overriddenZone is the zone that the file states, if Options.Zone differs from it.
	overriddenZone *time.Location
	// timestampOf returns a row's timestamp in UTC.
	timestampOf     func(row int) int64
	notes, warnings []string
}

// resolveTiming tries each interpretation that the file and o allow, and returns the timing with the smallest number
// of irregular steps.
func (c *wallClock) resolveTiming(t *tabular.Table, o Options, values []float64) rowTiming {
	tm := rowTiming{step: c.step, spans: c.spans, notes: slices.Clone(c.notes), warnings: slices.Clone(c.warnings)}
	zones := c.listCandidateZones(t, o, &tm)
	tm.marksEnd = c.marksStepEnds(t, o, zones[0], &tm)
	wall, shift := c.wall, int64(0)
	if tm.marksEnd && c.periods == nil {
		shift = tm.step
	} else if !tm.marksEnd && c.periods != nil && c.columns.hour != nil && hourName.MatchString(c.columns.hour.Name) {
		shift = -tm.step // hour 1 starts at 01:00
	}
	if shift != 0 {
		wall = slices.Clone(wall)
		for i := range wall {
			wall[i] -= shift
		}
	}
	wall, tm.typical = foldTypical(wall, c.noYear)
	// Dates in a placeholder year, such as ERAA's 1900, do not follow that year's zone rules.
	isPlaceholderYear := (o.YearColumn != "" || o.Layout == ColumnPerYear) && yearOf(wall[0]) <= 1904
	if isPlaceholderYear || c.spans != nil && tm.step == secondsPerDay {
		zones = []*time.Location{zone.Standard(zones[0])}
	} else if tm.typical || tm.step > secondsPerHour {
		zones = append(zones, zone.Standard(zones[0]))
	}
	minIrregularities := math.MaxInt
	for _, r := range c.listInterpretations(zones, o.Zone != nil, shift > 0) {
		starts := c.getStarts(wall, r, shift)
		if irregularities := countIrregularities(starts, values, tm.step); irregularities < minIrregularities {
			tm.starts, tm.interpretation, minIrregularities = starts, r, irregularities
		}
		if minIrregularities == 0 {
			break
		}
	}
	// Timestamps that mark ends skip and repeat a later hour at daylight saving transitions than those that mark starts.
	if minIrregularities > 0 && o.TimestampPosition == "" && !tm.marksEnd && c.spans == nil && slices.ContainsFunc(zones, hasTransitions) && !c.hasStartColumn() {
		o.TimestampPosition = AtEnd
		if ends := c.resolveTiming(t, o, values); countIrregularities(ends.starts, values, tm.step) < minIrregularities {
			ends.notes = append(ends.notes, fmt.Sprintf("the hours that %s skips or repeats in %s show that its timestamps are the ends of their steps", t.File, ends.zone))
			return ends
		}
	}
	switch {
	case tm.byRow && o.Zone != nil:
		tm.notes = append(tm.notes, fmt.Sprintf("the times in %s are not evenly spaced in %s, so they are read as column %q says", t.File, o.Zone, c.columns.zone.Header))
	case tm.byRow:
	case c.rowOffsets != nil && !slices.Equal(tm.starts, c.getStarts(wall, c.interpretByRow(), shift)):
		tm.warnings = append(tm.warnings, fmt.Sprintf("the times in %s are read in %s, which is not what column %q says; remove timezone to follow the column", t.File, tm.zone, c.columns.zone.Header))
	case o.Zone != nil && tm.zone != o.Zone && tm.zone != time.UTC && tm.step < secondsPerDay && !isPlaceholderYear:
		tm.notes = append(tm.notes, fmt.Sprintf("the times in %s are not evenly spaced in %s, so they are read in %s", t.File, o.Zone, tm.zone))
	case tm.overriddenZone != nil:
		tm.notes = append(tm.notes, fmt.Sprintf("%s says that its times are in %s, but they are read in %s", t.File, tm.overriddenZone, tm.zone))
	}
	tm.timestampOf = func(row int) int64 {
		if tm.starts[row] == nonexistentTime {
			return c.wall[row] - zone.StandardOffset(tm.zone)
		}
		if c.periods != nil && (tm.marksEnd || shift != 0) {
			return tm.starts[row] + c.wall[row] - wall[row] + tm.step
		}
		return tm.starts[row] + c.wall[row] - wall[row]
	}
	return tm
}

func hasTransitions(location *time.Location) bool { return !zone.IsFixed(location) }

// hasStartColumn reports whether the header of a time column says that it marks starts.
func (c *wallClock) hasStartColumn() bool {
	return slices.ContainsFunc(c.columns.listColumns(), func(column *tabular.Column) bool { return startName.MatchString(column.Name) })
}

// clearSkippedHours empties and counts the rows whose local time does not exist, and rejects any that has a value. A 0
// is a placeholder if the values beside it are not 0, or the file follows summer time in its other rows.
func (p *rowSet) clearSkippedHours(o Options) (count int, err error) {
	if !slices.Contains(p.starts, nonexistentTime) {
		return 0, nil
	}
	written, isIsolated := slices.Clone(p.values), true
	for row, start := range p.starts {
		if start == nonexistentTime {
			p.values[row], count = math.NaN(), count+1
		} else if written[row] == 0 && slices.Contains(p.starts[max(0, row-1):min(row+2, len(p.starts))], nonexistentTime) {
			isIsolated = false
		}
	}
	o.Zone = zone.Standard(p.zone)
	standard := p.clock.resolveTiming(p.table, o, written)
	followsZone := standard.zone != o.Zone || countIrregularities(p.starts, p.values, p.step) < countIrregularities(standard.starts, written, p.step)
	for row, start := range p.starts {
		if start != nonexistentTime || math.IsNaN(written[row]) || written[row] == 0 && (isIsolated || followsZone) {
			continue
		}
		hint := "empty the cell or remove the row"
		if !followsZone {
			hint = fmt.Sprintf("if the file ignores summer time, set timezone = %q; otherwise %s", o.Zone, hint)
		}
		return 0, p.errorAt(row, "%s does not exist in %s, whose clocks go forward then, but it has a value; %s", calendar.FormatTime(p.clock.wall[row]), p.zone, hint)
	}
	return count, nil
}

// listInterpretations returns the candidates in order of likelihood. A time-zone column takes precedence unless
// hasZoneOption is true.
func (c *wallClock) listInterpretations(zones []*time.Location, hasZoneOption, marksEnd bool) (candidates []interpretation) {
	if c.rowOffsets != nil && !hasZoneOption {
		return []interpretation{c.interpretByRow()}
	}
	for _, location := range zones {
		if candidates = append(candidates, interpretation{zone: location}); marksEnd {
			candidates = append(candidates, interpretation{zone: location, exactEnds: true})
		}
	}
	if c.rowOffsets != nil {
		candidates = append(candidates, c.interpretByRow())
	}
	return candidates
}

func (c *wallClock) interpretByRow() interpretation {
	return interpretation{zone: zone.Fixed(int64(slices.Min(c.rowOffsets))), byRow: true}
}

// findStatedZones returns the zones that the file states for the time columns, most likely first.
func (c *wallClock) findStatedZones(t *tabular.Table) (stated []*time.Location) {
	if c.columnZones != nil {
		return c.columnZones
	}
	for _, column := range c.columns.listColumns() {
		if stated == nil {
			stated = findStatedZones(t, column)
		}
	}
	return stated
}

// listCandidateZones returns the possible zones of timestamps without an offset, most likely first.
func (c *wallClock) listCandidateZones(t *tabular.Table, o Options, tm *rowTiming) []*time.Location {
	tm.zoneExplicit = true
	if c.offsets != nil && !slices.Contains(c.offsets, timestamp.NoOffset) {
		return []*time.Location{time.UTC}
	}
	if c.rowOffsets != nil && o.Zone == nil {
		return []*time.Location{c.interpretByRow().zone}
	}
	stated := c.findStatedZones(t)
	differ := stated != nil && o.Zone != nil && zone.StandardOffset(stated[0]) != zone.StandardOffset(o.Zone)
	switch {
	case stated != nil && (o.Zone == nil || stated[0] == time.UTC):
		if differ {
			tm.notes = append(tm.notes, fmt.Sprintf("%s says that its times are in UTC, so timezone is not used", t.File))
		}
		return stated
	case o.Zone != nil:
		if differ {
			tm.overriddenZone = stated[0]
		}
		return append([]*time.Location{o.Zone}, stated...)
	}
	tm.zoneExplicit = false
	if o.Study.Zone == nil || o.Study.Zone == time.UTC {
		return []*time.Location{time.UTC}
	}
	tm.notes = append(tm.notes, fmt.Sprintf("%s names no time zone, so its times are read in the study's, %s; set timezone if they are in another", t.File, o.Study.Zone))
	return []*time.Location{zone.Standard(o.Study.Zone), o.Study.Zone}
}

// marksStepEnds reports whether the timestamps mark the ends of their steps.
func (c *wallClock) marksStepEnds(t *tabular.Table, o Options, location *time.Location, tm *rowTiming) bool {
	if c.spans != nil {
		return false
	}
	if o.TimestampPosition != "" && (c.periods == nil || c.columns.hour != nil) {
		return o.TimestampPosition == AtEnd
	}
	if c.periods != nil || c.hasHour24 && !c.hasHour0 {
		return true
	}
	for _, column := range c.columns.listColumns() {
		if startName.MatchString(column.Name) {
			return false
		}
		if endName.MatchString(column.Name) {
			return true
		}
	}
	// Timestamps from 01:00 on 1 January to the next 1 January 00:00 are hour-ending, unless they are a UTC year in a
	// zone one hour ahead.
	first, last := min(c.wall[0], c.wall[len(c.wall)-1]), max(c.wall[0], c.wall[len(c.wall)-1])
	startsYear := func(t int64) bool { return t == januaryFirst(yearOf(t)) || t == o.Study.YearStart(yearOf(t)) }
	if c.offsets == nil && last > first && startsYear(first-tm.step) && startsYear(last) && zone.StandardOffset(location) != tm.step {
		tm.notes = append(tm.notes, fmt.Sprintf(`%s runs from %s to %s, so its timestamps are read as the ends of their steps; set stamps = "start" if they are not`,
			t.File, calendar.FormatTime(first), calendar.FormatTime(last)))
		return true
	}
	return false
}

// getStarts memoises [wallClock.computeStarts] across the columns of a file. The caller must not modify the result.
func (c *wallClock) getStarts(wall []int64, r interpretation, shift int64) []int64 {
	c.startCache.Lock()
	defer c.startCache.Unlock()
	if c.startCache.entries == nil {
		c.startCache.entries = map[startCacheKey][]int64{}
	}
	key := startCacheKey{r.zone.String(), r.exactEnds, r.byRow, shift}
	if c.startCache.entries[key] == nil {
		c.startCache.entries[key] = c.computeStarts(wall, r, shift)
	}
	return c.startCache.entries[key]
}

type startCache struct {
	sync.Mutex
	entries map[startCacheKey][]int64
}

type startCacheKey struct {
	zone             string
	exactEnds, byRow bool
	shift            int64
}

// computeStarts returns each row's start in UTC. wall holds the timestamps minus shift.
func (c *wallClock) computeStarts(wall []int64, r interpretation, shift int64) []int64 {
	if r.zone == time.UTC && c.offsets == nil && !r.byRow {
		return wall
	}
	if !r.exactEnds {
		shift = 0
	}
	// On a day with a daylight saving transition, periods count elapsed time from midnight.
	lastPeriod, firstOffset := map[int64]int64{}, map[int64]int32{}
	midnight := func(row int) int64 { return wall[row] - int64(c.periods[row]-1)*c.periodSeconds }
	for row, period := range c.periods {
		lastPeriod[midnight(row)] = max(lastPeriod[midnight(row)], int64(period))
		if r.byRow && period == 1 {
			firstOffset[midnight(row)] = c.rowOffsets[row]
		}
	}
	l, seen := utcConverter{zone: r.zone}, map[int64]bool{}
	starts, reversed := make([]int64, len(wall)), wall[0] > wall[len(wall)-1]
	for row := range wall {
		if reversed {
			row = len(wall) - 1 - row
		}
		switch isTransitionDay := c.periods != nil && lastPeriod[midnight(row)]*c.periodSeconds != secondsPerDay; {
		case c.offsets != nil && c.offsets[row] != timestamp.NoOffset:
			starts[row] = wall[row] - int64(c.offsets[row])
		case r.byRow && isTransitionDay:
			starts[row] = wall[row] - int64(cmp.Or(firstOffset[midnight(row)], c.rowOffsets[row]))
		case r.byRow:
			starts[row] = wall[row] - int64(c.rowOffsets[row])
		case isTransitionDay:
			starts[row] = wall[row] - l.offsetAt(midnight(row)-zone.StandardOffset(r.zone)-2*secondsPerHour)
		default:
			start, secondStart := l.convertToUTC(wall[row] + shift)
			if start != secondStart && c.isSecondOccurrence(wall, row, reversed, seen) {
				start = secondStart
			}
			if starts[row] = start; start != nonexistentTime {
				starts[row] -= shift
			}
		}
	}
	return starts
}

// isSecondOccurrence reports whether row is the second occurrence of a repeated local time, and so in standard time.
// The file may hold several series, consecutive or interleaved.
func (c *wallClock) isSecondOccurrence(wall []int64, row int, reversed bool, seen map[int64]bool) bool {
	const maxSeriesCount = 1000 // interleaved series
	before, after := 0, 0
	for before < maxSeriesCount && row-before > 0 && wall[row-before-1] == wall[row] {
		before++
	}
	for after < maxSeriesCount && row+after+1 < len(wall) && wall[row+after+1] == wall[row] {
		after++
	}
	if reversed {
		before, after = after, before
	}
	if c.step >= secondsPerHour && before+after > 0 {
		return before >= after
	}
	if before == 0 {
		seen[wall[row]] = !seen[wall[row]]
	}
	return !seen[wall[row]]
}

// countIrregularities counts irregular steps, and values at nonexistent times.
func countIrregularities(starts []int64, values []float64, step int64) int {
	irregularities, previous, lastDistance := 0, int64(nonexistentTime), step
	for row, start := range starts {
		if start == nonexistentTime {
			if !math.IsNaN(values[row]) {
				irregularities++
			}
			continue
		}
		if previous != nonexistentTime {
			// A sustained change of step counts only once.
			distance := max(start-previous, previous-start)
			if distance != step && (distance != lastDistance || distance == 0) {
				irregularities++
			}
			lastDistance = distance
		}
		previous = start
	}
	return irregularities
}
