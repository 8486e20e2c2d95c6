package grid

import (
	"slices"
	"time"
)

// Calendar divides the study year into Steps equal time steps. Days and weeks are counted from the first step; months
// and hours are in the study's local time.
type Calendar struct {
	Steps int
	// StepHours is 1, or a fraction that divides an hour evenly.
	StepHours float64
	// Start is the local time at which step 0 starts, stored as UTC. Its year may be a placeholder. The zero value
	// means 1 January at 00:00.
	Start time.Time
	// LeadSteps is the offset of a horizon's first step from the start of its year.
	LeadSteps int
	// UnnamedZone is the time zone inferred from the series when the study sets none and therefore uses UTC.
	UnnamedZone string
	// Leap is true if the year includes 29 February.
	Leap bool
	// Weather lists the weather years, of which there is at least one.
	Weather []WeatherYear
	// Months, if not empty, limits the indices to those months, from 1 to 12.
	Months []int
}

// WeatherYear identifies one year of profile data.
type WeatherYear struct {
	Label string
	// Climate is the label of the joint weather year, without any independent draws.
	Climate string
	// Weight is its probability. The weights sum to 1.
	Weight float64
}

// Hourly returns a calendar with the given number of one-hour steps and one weather year.
func Hourly(hours int) Calendar {
	return Calendar{Steps: hours, StepHours: 1, Leap: hours == 8784, Weather: []WeatherYear{{Weight: 1}}}
}

// Span is the half-open step range [Start, End).
type Span struct{ Start, End int }

// Contains reports whether a step lies in the span.
func (s Span) Contains(step int) bool { return s.Start <= step && step < s.End }

// Len returns the number of steps in the span.
func (s Span) Len() int { return s.End - s.Start }

// StepsPerHour returns the number of steps in an hour.
func (c *Calendar) StepsPerHour() int { return int(1/c.StepHours + 0.5) }

// StepsPerDay returns the number of steps in 24 hours.
func (c *Calendar) StepsPerDay() int { return 24 * c.StepsPerHour() }

// Days returns the number of days, rounded up.
func (c *Calendar) Days() int { return (c.Steps + c.StepsPerDay() - 1) / c.StepsPerDay() }

// DaySpan returns the steps of a day, counted from 0.
func (c *Calendar) DaySpan(day int) Span {
	n := c.StepsPerDay()
	return Span{day * n, min((day+1)*n, c.Steps)}
}

// YearStartSteps returns the step at which each study year that overlaps the calendar starts. The first is negative
// for a horizon that starts within a year.
func (c *Calendar) YearStartSteps() (starts []int) {
	for start := -c.LeadSteps; start < c.Steps; {
		starts = append(starts, start)
		t := c.Time(start)
		start += int(t.AddDate(1, 0, 0).Sub(t).Hours()) * c.StepsPerHour()
	}
	return starts
}

// WeekSpans returns the steps of the weeks from first to last, counted from 1, in each study year that overlaps the
// calendar. It omits empty spans.
func (c *Calendar) WeekSpans(first, last int) (spans []Span) {
	stepsPerWeek, starts := 7*c.StepsPerDay(), append(c.YearStartSteps(), c.Steps)
	for i, start := range starts[:len(starts)-1] {
		if span := (Span{max(0, start+(first-1)*stepsPerWeek), min(start+last*stepsPerWeek, starts[i+1])}); span.Len() > 0 {
			spans = append(spans, span)
		}
	}
	return spans
}

// Hours returns the length of the calendar.
func (c *Calendar) Hours() float64 { return float64(c.Steps) / float64(c.StepsPerHour()) }

// IsYear reports whether hours equals 364, 365 or 366 days.
func IsYear(hours float64) bool { return hours == 364*24 || hours == 365*24 || hours == 366*24 }

// Time returns the local time at which step starts, stored as UTC. Its year may be a placeholder.
func (c *Calendar) Time(step int) time.Time {
	start := c.Start
	if start.IsZero() {
		if start = time.Date(2001, 1, 1, 0, 0, 0, 0, time.UTC); c.Leap {
			start = start.AddDate(-1, 0, 0)
		}
	}
	return time.Unix(start.Unix()+int64(step)*3600/int64(c.StepsPerHour()), 0).UTC()
}

// firstStepFrom returns the first step that starts at or after local time t, or Steps if there is none.
func (c *Calendar) firstStepFrom(t time.Time) int {
	return int(min(((t.Unix()-c.Start.Unix())*int64(c.StepsPerHour())+3599)/3600, int64(c.Steps)))
}

// Hour returns the hour of the day, from 0 to 23, in which a step starts.
func (c *Calendar) Hour(step int) int {
	if !c.Start.IsZero() {
		return c.Time(step).Hour()
	}
	return step / c.StepsPerHour() % 24
}

// monthStartDays holds the 0-based first day of each month in a non-leap year.
var monthStartDays = [12]int{0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334}

// MonthSpan returns the steps of a month from 1 to 12. The span is empty if the calendar ends before that month. If a
// horizon includes the month twice, the first occurrence is returned.
func (c *Calendar) MonthSpan(month int) Span {
	if !c.Start.IsZero() {
		year, first, _ := c.Start.Date()
		start := time.Date(year, first+time.Month((month-int(first)+12)%12), 1, 0, 0, 0, 0, time.UTC)
		return Span{max(0, c.firstStepFrom(start)), c.firstStepFrom(start.AddDate(0, 1, 0))}
	}
	start := func(month int) int {
		if month > 12 {
			return c.Steps
		}
		day := monthStartDays[month-1]
		if c.Leap && month > 2 {
			day++
		}
		return min(day*c.StepsPerDay(), c.Steps)
	}
	return Span{start(month), start(month + 1)}
}

// Month returns the month, from 1 to 12, of a step.
func (c *Calendar) Month(step int) int {
	if !c.Start.IsZero() {
		return int(c.Time(step).Month())
	}
	month := min(12, step/c.StepsPerDay()/31+1)
	for month < 12 && step >= c.MonthSpan(month).End {
		month++
	}
	return month
}

// Window returns the steps that the indices cover, in order.
func (c *Calendar) Window() []Span {
	if len(c.Months) == 0 {
		return []Span{{0, c.Steps}}
	}
	var spans []Span
	for span := (Span{}); span.End < c.Steps; {
		month := c.Month(span.End)
		if span.Start = span.End; c.Start.IsZero() {
			span.End = c.MonthSpan(month).End
		} else {
			span.End = c.firstStepFrom(time.Date(c.Time(span.Start).Year(), time.Month(month+1), 1, 0, 0, 0, 0, time.UTC))
		}
		switch last := len(spans) - 1; {
		case !slices.Contains(c.Months, month):
		case last >= 0 && spans[last].End == span.Start:
			spans[last].End = span.End
		default:
			spans = append(spans, span)
		}
	}
	return spans
}

// WindowSteps lists each step that the indices cover.
func (c *Calendar) WindowSteps() []int {
	var steps []int
	for _, span := range c.Window() {
		for step := span.Start; step < span.End; step++ {
			steps = append(steps, step)
		}
	}
	return steps
}

// WindowHours returns the total duration of [Calendar.Window].
func (c *Calendar) WindowHours() float64 {
	steps := 0
	for _, span := range c.Window() {
		steps += span.Len()
	}
	return float64(steps) * c.StepHours
}
