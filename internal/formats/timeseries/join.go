package timeseries

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/formats/timestamp"
)

// resolveDateOrder determines the date order from all sources together, as if they were one file. It returns "" if the
// order is undetermined or irrelevant.
func resolveDateOrder(sources []*Source, o Options) timestamp.DateOrder {
	if len(sources) == 1 || o.DateOrder != "" || o.Untimed {
		return o.DateOrder
	}
	for _, source := range sources {
		columns, err := findTimeColumns(source.Table, o.TimeOptions)
		if err != nil || columns.timestamp == nil {
			return ""
		}
		if first, _ := timestamp.ParseAnyOrder(sampleCells(columns.timestamp)[0]); !first.NeedsOrder {
			return ""
		}
	}
	var valid, consecutive []timestamp.DateOrder
	o.Layout = cmp.Or(o.Layout, RowPerStep)
orders:
	for _, o.DateOrder = range timestamp.DateOrders {
		var days []int64
		for _, source := range sources {
			c, err := source.getClock(o.TimeOptions)
			if err != nil {
				continue orders
			}
			days = slices.Compact(append(days, listMidnights(c.wall)...))
		}
		slices.Sort(days)
		if valid = append(valid, o.DateOrder); hasConsecutiveDays(days) {
			consecutive = append(consecutive, o.DateOrder)
		}
	}
	switch {
	case len(consecutive) == 1:
		return consecutive[0]
	case len(valid) == 1:
		return valid[0]
	}
	return ""
}

// listMidnights returns the midnight before each time, without adjacent duplicates.
func listMidnights(wall []int64) (days []int64) {
	for _, w := range wall {
		if day := w - calendar.FloorMod(w, secondsPerDay); len(days) == 0 || day != days[len(days)-1] {
			days = append(days, day)
		}
	}
	return days
}

// joinRowSets concatenates rowSets and resolves their timing as one file. It returns nil if their time formats or
// steps differ, or if joining adds irregular steps.
func (r *reader) joinRowSets(rowSets []*rowSet) *rowSet {
	var formatKeys []string
	var steps []int64
	for _, p := range rowSets {
		if formatKeys = append(formatKeys, p.timeFormatKey()); len(p.values) > 1 {
			steps = append(steps, p.clock.step)
		}
	}
	if rowSets[0].clock.wall == nil || len(slices.Compact(formatKeys)) > 1 || len(slices.Compact(steps)) > 1 {
		return nil
	}
	joined, separateStarts := concatenateRowSets(rowSets)
	if !hasYearJumps(joined.clock.wall) {
		joined, separateStarts = concatenateRowSets(slices.SortedStableFunc(slices.Values(rowSets), func(p, q *rowSet) int {
			return cmp.Compare(slices.Min(p.clock.wall), slices.Min(q.clock.wall))
		}))
	}
	c := joined.clock
	if len(steps) > 0 {
		c.step = steps[0]
	} else if c.periods == nil && c.spans == nil {
		c.step = cmp.Or(findModalStep(c.wall), c.step)
	}
	if joined.assignTimes(r.Options); c.indexed {
		// Files whose sequence numbers overlap are not joined, but appended in the order given.
		if len(slices.Compact(slices.Sorted(slices.Values(c.wall)))) < len(c.wall) {
			return nil
		}
	} else if countIrregularities(joined.starts, joined.values, joined.step) > countIrregularities(separateStarts, joined.values, joined.step) {
		return nil
	}
	return joined
}

// timeFormatKey is equal for row sets whose times have the same format.
func (p *rowSet) timeFormatKey() string {
	c := p.clock
	var text strings.Builder
	fmt.Fprint(&text, c.wall == nil, c.offsets == nil, c.spans == nil, c.rowOffsets == nil, c.periods == nil, c.indexed, c.noYear, c.periodSeconds, c.findStatedZones(p.table), isEnergyUnit(detectUnit(p.table, p.column)))
	for _, column := range c.columns.listColumns() {
		text.WriteString(" " + column.Name)
	}
	return text.String()
}

// concatenateRowSets concatenates rowSets, reversing any in descending order. separateStarts holds the start times
// that were resolved for each set alone.
func concatenateRowSets(rowSets []*rowSet) (joined *rowSet, separateStarts []int64) {
	c := rowSets[0].clock.selectRows(nil)
	joined = rowSets[0].newRowSet(c, nil)
	var ends []int
	var ascending []*rowSet
	for _, p := range rowSets {
		starts := p.starts
		if n := len(p.values); p.clock.wall[0] > p.clock.wall[n-1] && !p.typical {
			rows := make([]int32, n)
			for i := range rows {
				rows[i] = int32(n - 1 - i)
			}
			p, starts = p.selectRows(rows, p.clock.selectRows(rows)), gatherRows(starts, rows)
		}
		from := p.clock
		c.wall, c.offsets, c.spans = append(c.wall, from.wall...), append(c.offsets, from.offsets...), append(c.spans, from.spans...)
		c.rowOffsets, c.periods = append(c.rowOffsets, from.rowOffsets...), append(c.periods, from.periods...)
		c.hasHour0, c.hasHour24 = c.hasHour0 || from.hasHour0, c.hasHour24 || from.hasHour24
		joined.values, separateStarts = append(joined.values, p.values...), append(separateStarts, starts...)
		ends, ascending = append(ends, len(c.wall)), append(ascending, p)
	}
	joined.year, joined.locateCell = rowSets[0].year, func(i int) cellRef {
		k, _ := slices.BinarySearch(ends, i+1)
		return ascending[k].locateCell(i - ends[k] + len(ascending[k].values))
	}
	return joined, separateStarts
}

// indexOf returns the index of the first value that came from the given cell.
func (p *rowSet) indexOf(target cellRef) (i int) {
	for p.locateCell(i) != target {
		i++
	}
	return i
}
