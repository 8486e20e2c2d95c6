// Package weathertest makes records for the tests of the weather models.
package weathertest

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/headroom-ra/headroom/internal/numeric/random"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/internal/testkit/testsystems"
	"github.com/headroom-ra/headroom/internal/weather"
)

// NewHourlyRecord returns a record of hourly values from the start of year.
func NewHourlyRecord(year int, values []float64) weather.Record {
	r := weather.Record{Values: values, StepHours: 1}
	for i := range values {
		t := time.Date(year, time.January, 1, i, 0, 0, 0, time.UTC)
		r.Slots = append(r.Slots, weather.Slot{Year: int16(t.Year()), Month: uint8(t.Month() - 1), Hour: uint8(t.Hour())})
	}
	return r
}

// LoadBelgium returns the Belgian wind and PV output of 2015 to 2019.
func LoadBelgium(tb testing.TB) (wind, pv weather.Record) {
	rows := testsystems.ReadRows(tb, testenv.SharedPath(tb, "data/weather/belgium_2015_2019.csv"))
	return NewHourlyRecord(2015, readColumn(tb, rows, "wind")), NewHourlyRecord(2015, readColumn(tb, rows, "pv"))
}

// LoadThomasPoint returns the wind speed measured at Thomas Point Light in 2020.
func LoadThomasPoint(tb testing.TB) weather.Record {
	rows := testsystems.ReadRows(tb, testenv.SharedPath(tb, "data/wind_speed/thomas_point_2020.csv"))
	return NewHourlyRecord(2020, readColumn(tb, rows, "wind_speed_ms"))
}

func readColumn(tb testing.TB, rows []testsystems.Row, name string) []float64 {
	return slicesx.Map(rows, func(row testsystems.Row) float64 { return row.ParseFloat(tb, name) })
}

// Reporter is the common subset of testing.TB and rapid.T.
type Reporter interface {
	Helper()
	Errorf(format string, args ...any)
}

// AssertNear fails the test unless actual is within tolerance of expected.
func AssertNear(tb Reporter, name string, actual, expected, tolerance float64) {
	tb.Helper()
	if !(math.Abs(actual-expected) <= tolerance) {
		tb.Errorf("%s is %.10g, expected %.10g within %.3g", name, actual, expected, tolerance)
	}
}

// NewStream returns a random stream that depends only on name.
func NewStream(name string) *random.Stream { return new(random.NewKey(1, name).Stream(0)) }

// DrawSorted returns n results of draw, in ascending order.
func DrawSorted(n int, draw func() float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = draw()
	}
	slices.Sort(values)
	return values
}
