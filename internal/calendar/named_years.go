package calendar

import (
	"fmt"
	"slices"
	"time"
)

// A series that stacks named years is a record like one with real dates: each year starts in the calendar year of its
// name, and continues into the next. A single year, a typical year and a numbered scenario have no next year, and wrap.

// FirstCalendarYear is the smallest name of a weather year that is a calendar year. Smaller names number scenarios.
const FirstCalendarYear = 1000

// yearRun is a sequence of consecutive years in [Timing.Years], whose values are contiguous in time.
type yearRun struct{ firstIndex, yearCount int }

// servesAnyYear reports whether r has one year, which then applies to every weather year.
func (r *timeline) servesAnyYear() bool { return len(r.years) == 1 && r.runs == nil }

// FindNearestMonthStart returns the start of the month that is nearest to t.
func FindNearestMonthStart(t int64) time.Time {
	year, month, _ := time.Unix(t+15*secondsPerDay, 0).UTC().Date()
	return time.Date(year, month, 1, 0, 0, 0, 0, time.UTC)
}

func (r *timeline) getStartMonth() time.Month { return FindNearestMonthStart(r.start).Month() }

// findNominalStart returns the start of the month if r starts within MaxWrapSeconds of it, and otherwise r.start.
func (r *timeline) findNominalStart() int64 {
	if start := FindNearestMonthStart(r.start).Unix(); max(start-r.start, r.start-start) <= MaxWrapSeconds {
		return start
	}
	return r.start
}

// locateCyclicYear positions a complete year that is not a calendar year, and reports whether r is one. The study year
// may start in any month of it.
func (a *aligner) locateCyclicYear(r *timeline) bool {
	length := r.end - r.start
	if r.Timing.HasCalendarYears() || length != CommonYearSeconds && length != LeapYearSeconds {
		return false
	}
	r.period, r.years = length, r.yearLabels()
	r.spanOf = repeatSpan(yearSpan{a.YearStart(a.nextYear(r.start)), length, length == LeapYearSeconds})
	return true
}

// selectNamedYears joins the consecutive named years of a cyclic timeline, and sets r.years to the weather years in
// which they cover the time that getBounds returns.
func (a *aligner) selectNamedYears(r *timeline, getBounds func(year int) (from, to int64)) {
	names := r.Timing.Years
	if len(names) < 2 || names[0] < FirstCalendarYear {
		return
	}
	// The study year that spanOf returns may start in the calendar year after the series does.
	yearsLater, spanInYear := a.nextYear(r.start)-FindNearestMonthStart(r.start).Year(), r.spanOf
	r.years, r.runs = nil, map[int]yearRun{}
	r.spanOf = func(year, n int) yearSpan { return spanInYear(year, year+n-yearsLater-names[r.runs[year].firstIndex]) }
	start := r.findNominalStart()
	for index := 0; index < len(names); {
		run := yearRun{index, 1}
		for index++; index < len(names) && names[index] == names[index-1]+1; index++ {
			run.yearCount++
		}
		for year := names[run.firstIndex] - 1; year <= names[index-1]+1; year++ {
			if slices.Contains(r.years, year) {
				continue
			}
			r.runs[year] = run
			if from, to := getBounds(year); from >= start && to <= start+int64(run.yearCount)*r.period {
				r.years = append(r.years, year)
			}
		}
	}
	a.reportPartialYears(r)
}

// reportPartialYears reports the named years that are not usable because the adjacent year is absent.
func (a *aligner) reportPartialYears(r *timeline) {
	names, month := r.Timing.Years, r.getStartMonth()
	switch {
	case len(r.years) >= len(names):
	case a.Horizon != nil && r.years == nil:
		a.failf(r, "has the years %s from %s, and the horizon continues from each into one that it lacks; add the following years, or end the horizon before 1 %[2]s", FormatYears(names), month)
	case a.Horizon != nil:
		a.notef(r, "the horizon continues past the end of its years, so it covers only %s", FormatYears(r.years))
	case r.years == nil:
		hint := "add the adjacent years"
		if a.canStartIn(month) {
			hint += fmt.Sprintf(", or set year_start_month = %d in the study block", month)
		}
		a.failf(r, "has the years %s from %s, and a study year from %s needs two consecutive ones; %s", FormatYears(names), month, a.startMonth(), hint)
	case len(a.Years) == 0:
		a.failf(r, "has the years %s from %s, and a study year from %s needs two consecutive ones; pick the whole study years with years = %s on the system or the series",
			FormatYears(names), month, a.startMonth(), formatYearList(r.years))
	}
}
