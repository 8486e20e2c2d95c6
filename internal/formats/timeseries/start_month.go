package timeseries

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/grid"
)

// splitYearLabel matches a label such as 2019/20, whose year does not start in January.
var splitYearLabel = regexp.MustCompile(`(^|\D)\d{4}[-/](\d\d|\d{4})($|\D)`)

// inferStartMonth returns the month in which rows without dates start, or 0 if the file does not determine it.
// Numbered days and weeks, and the numbered hours of a named year, count from 1 January.
func (r *reader) inferStartMonth(p *rowSet) time.Month {
	label := p.column.Header
	if r.YearColumn != "" {
		label = sampleCells(p.table.Column(r.YearColumn))[0]
	}
	isNamed := r.isStacked() && p.year >= calendar.FirstCalendarYear
	if p.clock.indexed && (isNamed || p.clock.periodSeconds == secondsPerDay) && (!isNamed || !splitYearLabel.MatchString(label)) {
		return time.January
	}
	return 0
}

// getStudyMonth returns the month in which the study's years start.
func (o *Options) getStudyMonth() time.Month { return max(o.Study.StartMonth, time.January) }

// placeInYear gives dates to whole years without any, if they do not start with the study's year. month is their first
// month, or 0 if that is not known.
func (r *reader) placeInYear(s Series, month time.Month) (Series, error) {
	studyMonth := r.getStudyMonth()
	switch {
	case s.HasTimestamps() && r.StartMonth != 0:
		return s, errors.New("start_month is for a series without dates, but this one has them; remove the setting")
	case s.HasTimestamps(), cmp.Or(month, time.January) == studyMonth, !grid.IsYear(float64(s.blockSeconds()) / secondsPerHour):
		return s, nil
	case month == 0 && r.summary.Min == r.summary.Max:
		return s, nil
	case month == 0:
		return s, fmt.Errorf("the values have no dates, and the study's year starts in %s; on the series, set start_month = 1 if they run from January, or start_month = %[1]d if they run from %[1]s", studyMonth)
	}
	if perDay := int(secondsPerDay / s.StepSeconds()); s.blockSeconds() == calendar.Weeks52Seconds {
		var values []float64
		for year := range slices.Chunk(s.Values, s.blockLen()) {
			values = append(append(values, year...), year[len(year)-perDay:]...)
		}
		s.Values = values
		r.summary.notef("the last day of its 52 weeks is repeated to make a year")
	}
	s.Typical, s.Start = true, r.findPlaceholderStart(s, month)
	return s, nil
}

// findPlaceholderStart returns the first of a month, on the study's clock, in a year that is as long as those of s.
func (r *reader) findPlaceholderStart(s Series, month time.Month) time.Time {
	f := calendar.Frame{StartMonth: month}
	return time.Unix(f.YearStart(f.PlaceholderYear(s.blockSeconds() == calendar.LeapYearSeconds))-r.Study.OffsetSeconds(), 0).UTC()
}

// getCyclicStart returns the month in which the named years of s start, or the zero time unless they are whole years.
func (r *reader) getCyclicStart(s Series) time.Time {
	if length := s.blockSeconds(); len(s.Years) == 0 || length != calendar.CommonYearSeconds && length != calendar.LeapYearSeconds {
		return time.Time{}
	}
	return calendar.FindNearestMonthStart(s.startSeconds(r.Study))
}

// findFirstRowMonth returns the month of the first row if the rows of a named year pass from December to January, as
// in a table from July to June that has no years or one placeholder year. It returns 0 for other rows.
func (p *rowSet) findFirstRowMonth() time.Month {
	wall := p.clock.wall
	var jumps []int64
	for i := 1; i < len(wall); i++ {
		if step := wall[i] - wall[i-1]; max(step, -step) > 300*secondsPerDay {
			jumps = append(jumps, step)
		}
	}
	if len(jumps) != 1 {
		return 0
	}
	if jumps[0] > 0 { // newest first
		return calendar.FindNearestMonthStart(wall[len(wall)-1]).Month()
	}
	return calendar.FindNearestMonthStart(wall[0]).Month()
}

// restartYears returns s with each of years starting in month: the named year headOffset after it from that month on,
// followed by the earlier months of the named year tailOffset after it.
func (r *reader) restartYears(s Series, month time.Month, years []int, headOffset, tailOffset int) Series {
	start := r.getCyclicStart(s)
	cutSeconds := start.AddDate(0, int(month-start.Month()+12)%12, 0).Unix() - start.Unix()
	cut, restarted := int(cutSeconds/s.StepSeconds()), s
	getYear := func(year int) []float64 { return s.Values[slices.Index(s.Years, year)*s.blockLen():][:s.blockLen()] }
	restarted.Years, restarted.Values = years, make([]float64, 0, len(years)*s.blockLen())
	for _, year := range years {
		restarted.Values = append(append(restarted.Values, getYear(year + headOffset)[cut:]...), getYear(year + tailOffset)[:cut]...)
	}
	restarted.Typical = true
	restarted.Start = r.findPlaceholderStart(s, month).Add(time.Duration(s.startSeconds(r.Study)-start.Unix()) * time.Second)
	return restarted
}

// selectStudyYears returns the study years that r.Years names, if s holds those named years and they start in another
// month. Each study year then needs an adjacent named year, so the sources are read again.
func (r *reader) selectStudyYears(s Series, sources []*Source) (Series, error) {
	start, month, years := r.getCyclicStart(s), r.getStudyMonth(), r.Years
	if !r.isStacked() || years == nil || start.IsZero() || start.Month() == month || years[0] < calendar.FirstCalendarYear {
		return s, nil
	}
	headOffset := 0
	if start.Month() > month {
		headOffset = -1
	}
	var required []int
	for _, year := range years {
		required = append(required, year+headOffset, year+headOffset+1)
	}
	required = slices.Compact(slices.Sorted(slices.Values(required)))
	if i := slices.IndexFunc(required, func(year int) bool { return !slices.Contains(r.fileYears, year) }); i >= 0 && len(years) == 1 {
		return s, nil // a single year wraps
	} else if i >= 0 {
		return s, fmt.Errorf("years selects %s, but a study year from %s needs two consecutive years from %s, and the file lacks %d; remove years from the series, and the system will list the whole study years",
			calendar.FormatYears(years), month, start.Month(), required[i])
	}
	*r = reader{Options: r.Options}
	r.Years = required
	s, err := r.readSeries(sources)
	if err != nil {
		return s, err
	}
	s = r.restartYears(s, month, years, headOffset, headOffset+1)
	r.summary.valueCount, r.summary.sum = 0, 0
	if r.summary.accumulateValues(s.Values); r.ToPeak {
		return scaleValues(s, r.Options, &r.summary)
	}
	return s, nil
}
