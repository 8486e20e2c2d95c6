package timeseries

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/support/textutil"
)

// Source is a table that series are read from. It caches the parsed times for all of its columns, and is safe for
// concurrent use.
type Source struct {
	Table *tabular.Table

	mu     sync.Mutex
	clocks map[TimeOptions]*wallClock
	years  map[yearsKey][]yearRows
}

// NewSource returns a Source for t.
func NewSource(t *tabular.Table) *Source {
	return &Source{Table: t, clocks: map[TimeOptions]*wallClock{}, years: map[yearsKey][]yearRows{}}
}

func (s *Source) getClock(o TimeOptions) (c *wallClock, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if c = s.clocks[o]; c == nil {
		if c, err = readClock(s.Table, o); err != nil {
			return nil, err
		}
		s.clocks[o] = c
	}
	return c, nil
}

// sourceFile is one table of a series, with the value column that messages name.
type sourceFile struct {
	// index is the position among the series' files.
	index  int
	table  *tabular.Table
	column *tabular.Column
}

// cellRef is the source location of a value.
type cellRef struct {
	*sourceFile
	row int
}

// rowSet holds values that share a clock and a weather year. If it joins several files, sourceFile is the first.
type rowSet struct {
	*sourceFile
	// year is the weather year, if the table specifies one.
	year  int
	clock *wallClock
	rowTiming
	// values has NaN in each gap.
	values     []float64
	quantity   Quantity
	locateCell func(i int) cellRef
	// firstRow and lastRow index the first and last values in input order.
	firstRow, lastRow int
}

func (f *sourceFile) newRowSet(c *wallClock, values []float64) *rowSet {
	return &rowSet{sourceFile: f, clock: c, values: values, lastRow: len(values) - 1, locateCell: func(row int) cellRef { return cellRef{f, row} }}
}

// selectRows returns the given rows of p, with c as their clock.
func (p *rowSet) selectRows(rows []int32, c *wallClock) *rowSet {
	sub := p.newRowSet(c, gatherRows(p.values, rows))
	locate := p.locateCell
	sub.year, sub.locateCell = p.year, func(i int) cellRef { return locate(int(rows[i])) }
	return sub
}

// gatherRows returns the elements of list at the given indices, or nil if list is nil.
func gatherRows[T any](list []T, rows []int32) []T {
	if list == nil {
		return nil
	}
	selected := make([]T, len(rows))
	for i, row := range rows {
		selected[i] = list[row]
	}
	return selected
}

func (p *rowSet) hasTimestamps() bool { return p.clock.wall != nil && !p.clock.indexed }

func (p *rowSet) errorAt(i int, format string, args ...any) error {
	location := p.locateCell(i)
	return location.table.Errorf(location.row, format, args...)
}

func (p *rowSet) newMismatchError(first *rowSet) error {
	return tabular.Errorf(p.table.File, 0, "its times are not of the same kind as those of %s, so the two cannot be joined", first.table.File)
}

// readFile returns a table's values, as one row set per weather year.
func (r *reader) readFile(source *Source, index int) (rowSets []*rowSet, err error) {
	t := source.Table
	if t.Rows == 0 {
		return nil, tabular.Errorf(t.File, t.HeaderLine, "the table has a header but no rows")
	}
	for _, note := range t.Notes {
		r.summary.notef("%s", note)
	}
	for _, warning := range t.Warnings {
		r.summary.warnf("%s", warning)
	}
	o, f := r.Options, &sourceFile{index: index, table: t}
	if o.Layout == "" {
		if o.Layout, err = r.detectLayout(source); err != nil {
			return nil, err
		}
	}
	if o.Column != "" && o.Layout == RowPerStep {
		if f.column, err = t.Require(o.Column); err != nil {
			return nil, err
		}
	}
	c, err := source.resolveClock(o)
	if err != nil {
		return nil, err
	}
	switch o.Layout {
	case ColumnPerYear:
		rowSets, err = r.readYearColumns(f, c)
	case DayPerRow:
		rowSets, err = r.readDays(f, source, c)
	default:
		rowSets, err = r.readColumn(f, source, c)
	}
	for i, p := range rowSets {
		rowSets[i] = r.dropWeek53(p)
	}
	return rowSets, err
}

// resolveClock returns the table's clock, which is empty if it has one column or o.Untimed is set.
func (s *Source) resolveClock(o Options) (*wallClock, error) {
	if !o.Untimed && len(s.Table.Columns) > 1 {
		return s.getClock(o.TimeOptions)
	}
	if _, err := s.Table.Require(o.TimeColumn); o.TimeColumn != "" && err != nil {
		return nil, err
	}
	return &wallClock{}, nil
}

func (r *reader) readColumn(f *sourceFile, source *Source, c *wallClock) (rowSets []*rowSet, err error) {
	o := r.Options
	if c.indexed && f.column != nil && f.column == c.columns.hour {
		c = &wallClock{}
	}
	if f.column == nil {
		times := append(c.columns.listColumns(), c.columns.zone, c.columns.week)
		if o.YearColumn != "" {
			times = append(times, f.table.Column(o.YearColumn))
		}
		if f.column, err = findValueColumn(f.table, times); err != nil {
			return nil, err
		}
	}
	values, err := r.readValues(f.table, f.column)
	if err != nil {
		return nil, err
	}
	return source.splitYears(f.newRowSet(c, values), o)
}

// assignTimes sets the start time of each row.
func (p *rowSet) assignTimes(o Options) {
	if p.hasTimestamps() {
		p.rowTiming = p.clock.resolveTiming(p.table, o, p.values)
	} else {
		p.assignSequenceTimes(o)
	}
}

// assignSequenceTimes sets the start times of rows without timestamps, from their sequence numbers or else their
// order.
func (p *rowSet) assignSequenceTimes(o Options) {
	c, t := p.clock, p.table
	p.rowTiming = rowTiming{step: cmp.Or(c.periodSeconds, int64(o.Step.Seconds()), secondsPerHour), starts: make([]int64, len(p.values)), spans: c.spans}
	if c.indexed && c.periodSeconds == secondsPerDay {
		copy(p.starts, c.wall)
		return
	}
	if c.indexed {
		first, unit := slices.Min(c.wall), cmp.Or(findModalStep(c.wall), secondsPerHour)
		for row, w := range c.wall {
			p.starts[row] = (w - first) * p.step / unit
		}
		if first > unit || unit > secondsPerHour {
			p.notes = append(p.notes, fmt.Sprintf("%s has no dates, so its rows count as steps of %s from the start of the year, whatever column %s says",
				t.File, calendar.FormatDuration(p.step), tabular.Quote(c.columns.hour.Header)))
		}
		return
	}
	// In a single-column file an empty cell is an empty line. Such lines are gaps if counting them gives a complete
	// year.
	isYear := func(rows int) bool {
		return slices.Contains([]int64{364, 365, 366}, int64(rows)*p.step/secondsPerDay) && int64(rows)*p.step%secondsPerDay == 0
	}
	lines := t.Line(t.Rows-1) - t.Line(0) + 1
	gaps := len(t.Columns) == 1 && isYear(lines) && !isYear(t.Rows)
	for row := range p.starts {
		if p.starts[row] = int64(row) * p.step; gaps {
			p.starts[row] = int64(t.Line(row)-t.Line(0)) * p.step
		}
	}
	if len(t.Columns) == 1 && lines > t.Rows && !gaps && !isYear(t.Rows) {
		p.notes = append(p.notes, fmt.Sprintf("%s has %s among its values, which are ignored; write n/a for a missing value", t.File, textutil.FormatCount(lines-t.Rows, "empty line")))
	}
}
