package timeseries

import (
	"slices"
	"testing"
	"time"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/formats/zone"
)

func makeIndexSeries(n int) Series {
	values := make([]float64, n)
	for i := range values {
		values[i] = float64(i)
	}
	return Hourly(values)
}

func TestCalendarTimes(t *testing.T) {
	location, _ := zone.Load("Europe/Brussels")
	actual := Series{Start: time.Date(2019, 6, 30, 22, 0, 0, 0, time.UTC), Step: time.Hour, Values: []float64{1, 2}}.CalendarTimes(calendar.Frame{Zone: location})
	if expected := []CalendarTime{{2019, 6, 30, 23}, {2019, 7, 1, 0}}; !slices.Equal(actual, expected) {
		t.Errorf("stamps = %v, expected %v", actual, expected)
	}
	if actual := makeIndexSeries(8784).CalendarTimes(calendar.Frame{Zone: location})[59*24]; actual != (CalendarTime{0, 2, 29, 0}) {
		t.Errorf("day 60 of 8784 hours = %v", actual)
	}
}
