package timeseries

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
)

// Read combines one or more tables into one series.
func Read(sources []*Source, o Options) (Series, Summary, error) {
	if len(sources) == 0 {
		return Series{}, Summary{}, errors.New("a series needs at least one file")
	}
	o.Years = slices.Compact(slices.Sorted(slices.Values(o.Years)))
	o.longSteps = o.Quantity == Energy || o.YearColumn != "" || o.Layout == ColumnPerYear
	o.DateOrder = resolveDateOrder(sources, o)
	r := &reader{Options: o}
	s, err := r.readSeries(sources)
	if err == nil {
		s, err = r.selectStudyYears(s, sources)
	}
	if _, hasLocation := errors.AsType[*tabular.Error](err); err != nil && !hasLocation {
		err = tabular.Errorf(sources[0].Table.File, 0, "%v", err)
	}
	return s, r.summary, err
}

// FromValues returns a series without timestamps, applying the Step, Years, StartMonth, Quantity and Scaling of o.
// By default it starts with the study year.
func FromValues(values []float64, o Options) (Series, Summary, error) {
	if len(values) == 0 {
		return Series{}, Summary{}, errors.New("the series has no values")
	}
	o.Years = slices.Compact(slices.Sorted(slices.Values(o.Years)))
	r := &reader{Options: o, summary: Summary{Rows: len(values), Values: len(values)}}
	s := Series{Step: cmp.Or(o.Step, time.Hour), Values: slices.Clone(values)}
	for i := range s.Values {
		s.Values[i] = o.Quantity.convertToPower(s.Values[i], s.StepSeconds())
	}
	r.summary.accumulateValues(s.Values)
	s, err := r.buildSeries([]segment{{Series: s}}, cmp.Or(o.StartMonth, o.getStudyMonth()))
	if err == nil {
		r.checkLength(s, nil)
	}
	return s, r.summary, err
}

// reader holds the options and the accumulated summary of one read.
type reader struct {
	Options
	summary Summary
	// columnValues holds the columns that were read last, end to end, so that year columns need no copy to be stacked.
	columnValues []float64
	// lastUndated is the last row set without dates whose times were assigned.
	lastUndated rowSet
	// fileYears lists the named years of the sources.
	fileYears []int
	// maxPercentage is the largest magnitude that only its header made a percentage.
	maxPercentage float64
}

// isStacked reports whether the tables label their weather years explicitly.
func (r *reader) isStacked() bool { return r.YearColumn != "" || r.Layout == ColumnPerYear }

func (r *reader) readSeries(sources []*Source) (Series, error) {
	byYear := map[int][]*rowSet{}
	var first *rowSet
	for i, source := range sources {
		rowSets, err := r.readFile(source, i)
		if err != nil {
			return Series{}, err
		}
		for _, p := range rowSets {
			byYear[p.year], first = append(byYear[p.year], p), cmp.Or(first, p)
		}
	}
	if err := r.checkPercentages(); err != nil {
		return Series{}, err
	}
	years := slices.Sorted(maps.Keys(byYear))
	r.fileYears = years
	if r.isStacked() && r.Years != nil {
		if slices.ContainsFunc(r.Years, func(year int) bool { return byYear[year] == nil }) {
			return Series{}, tabular.Errorf(first.table.File, 0, "years selects %s, but the file has %s", calendar.FormatYears(r.Years), calendar.FormatYears(years))
		}
		years = r.Years
	}
	var segments []segment
	var zoneName string
	for _, year := range years {
		rowSets, err := r.resolveTimes(byYear[year])
		if err != nil {
			return Series{}, err
		}
		runs, err := r.assembleSegments(rowSets)
		if err != nil {
			return Series{}, err
		}
		segments, zoneName = append(segments, runs...), cmp.Or(zoneName, rowSets[0].inferZoneName())
	}
	s, err := r.buildSeries(segments, cmp.Or(r.StartMonth, r.inferStartMonth(first)))
	if month := first.findFirstRowMonth(); err == nil && r.isStacked() && month > time.January && r.getCyclicStart(s).Month() != month && !r.getCyclicStart(s).IsZero() {
		s = r.restartYears(s, month, s.Years, 0, 0) // sorting put the rows after December first
	}
	s.Synthetic = slices.ContainsFunc(sources, func(s *Source) bool { return s.Table.IsSynthetic() })
	if r.ZoneUnnamed {
		s.UnnamedZone = zoneName
	}
	if err == nil {
		r.checkLength(s, first)
	}
	return s, err
}

// resolveTimes assigns start times to rowSets, and joins them if they are best read as one file.
func (r *reader) resolveTimes(rowSets []*rowSet) ([]*rowSet, error) {
	for _, p := range rowSets {
		// The columns of a table without dates have the same times.
		if previous := r.lastUndated; previous.clock == p.clock && len(previous.starts) == len(p.values) {
			p.rowTiming = previous.rowTiming
		} else if p.assignTimes(r.Options); !p.hasTimestamps() {
			r.lastUndated = *p
		}
	}
	if first, last := rowSets[0], rowSets[len(rowSets)-1]; len(rowSets) > 1 {
		for _, p := range rowSets {
			if p.hasTimestamps() != first.hasTimestamps() {
				return nil, p.newMismatchError(first)
			}
		}
		if joined := r.joinRowSets(rowSets); joined != nil {
			joined.firstRow, joined.lastRow = joined.indexOf(first.locateCell(0)), joined.indexOf(last.locateCell(len(last.values)-1))
			rowSets = []*rowSet{joined}
		}
	}
	for _, p := range rowSets {
		if p.typical != rowSets[0].typical {
			return nil, p.newMismatchError(rowSets[0])
		}
		if err := calendar.CheckStep(time.Duration(min(p.step, 1000*secondsPerDay)) * time.Second); err != nil {
			return nil, p.errorAt(min(1, len(p.values)-1), "%v", err)
		}
		for _, note := range p.notes {
			r.summary.notef("%s", note)
		}
		for _, warning := range p.warnings {
			r.summary.warnf("%s", warning)
		}
	}
	if first, last := rowSets[0], rowSets[len(rowSets)-1]; first.hasTimestamps() && !r.isStacked() {
		r.summary.First, r.summary.Last = time.Unix(first.timestampOf(first.firstRow), 0).UTC(), time.Unix(last.timestampOf(last.lastRow), 0).UTC()
	}
	return rowSets, nil
}

// buildSeries resamples the segments, combines them into one series and scales it. If they have no dates, their
// years start in startMonth, which is 0 if unknown.
func (r *reader) buildSeries(segments []segment, startMonth time.Month) (s Series, err error) {
	f := r.Study
	if !segments[0].HasTimestamps() {
		f.StartMonth = cmp.Or(startMonth, f.StartMonth)
	}
	for i := range segments {
		if segments[i].Series, err = resampleSeries(segments[i].Series, r.Options, &r.summary); err != nil {
			return s, err
		}
	}
	s = segments[0].Series
	switch {
	case r.isStacked():
		s, err = r.stackYears(f, segments)
	case len(segments) > 1 || r.Years != nil && !s.HasTimestamps():
		if segments, err = r.splitIntoYears(f, segments); err == nil {
			s, err = r.stackYears(f, segments)
		}
	}
	if err == nil {
		s, err = r.placeInYear(s, startMonth)
	}
	if err != nil {
		return s, err
	}
	return scaleValues(s, r.Options, &r.summary)
}
