package grid

import (
	"slices"
	"testing"
	"time"
)

func TestCalendarStartingInJuly(t *testing.T) {
	c := Hourly(8784)
	c.Start = time.Date(1999, 7, 1, 0, 0, 0, 0, time.UTC)
	const day, january = 24, 184 * 24
	for month, expected := range map[int]Span{7: {0, 31 * day}, 1: {january, january + 31*day}, 2: {january + 31*day, january + 60*day}, 6: {336 * day, 8784}} {
		if actual := c.MonthSpan(month); actual != expected || c.Month(expected.Start) != month || c.Month(expected.End-1) != month {
			t.Errorf("month %d is %v, expected %v", month, actual, expected)
		}
	}
	c.Months = []int{1, 7, 12}
	if actual, expected := c.Window(), []Span{{0, 31 * day}, {january - 31*day, january + 31*day}}; !slices.Equal(actual, expected) {
		t.Errorf("window = %v, expected %v", actual, expected)
	}
}

func TestCalendarHorizonSpans(t *testing.T) {
	// Two days of half hours from 31 January at 13:30, which is in week 5.
	c := Calendar{Steps: 96, StepHours: 0.5, Start: time.Date(2025, 1, 31, 13, 30, 0, 0, time.UTC), LeadSteps: 30*48 + 27}
	if c.Hour(0) != 13 || c.Hour(1) != 14 || c.Month(20) != 1 || c.Month(21) != 2 {
		t.Errorf("hours %d, %d and months %d, %d", c.Hour(0), c.Hour(1), c.Month(20), c.Month(21))
	}
	actual := slices.Concat([]Span{c.MonthSpan(1), c.MonthSpan(2), c.MonthSpan(12)}, c.WeekSpans(4, 4), c.WeekSpans(5, 5), c.WeekSpans(6, 6))
	if expected := []Span{{0, 21}, {21, 96}, {96, 96}, {0, 96}}; !slices.Equal(actual, expected) {
		t.Errorf("spans = %v, expected %v", actual, expected)
	}
}
