package calendar_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/formats/timeseries"
	"github.com/headroom-ra/headroom/internal/formats/zone"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// makeClockSeries returns a series in which each value is its own start time in hours since 1970, so that a time shift
// changes the values.
func makeClockSeries(start string, step time.Duration, hours int) timeseries.Series {
	t, err := time.Parse(time.RFC3339, start)
	if err != nil {
		panic(err)
	}
	s := timeseries.Series{Start: t.UTC(), Step: step}
	for i := range int(time.Duration(hours) * time.Hour / step) {
		s.Values = append(s.Values, float64(t.Add(time.Duration(i)*step).Unix())/3600)
	}
	return s
}

func parseEpochHours(text string) float64 { return makeClockSeries(text, time.Hour, 1).Values[0] }

func makeIndexSeries(n int) timeseries.Series {
	values := make([]float64, n)
	for i := range values {
		values[i] = float64(i)
	}
	return timeseries.Hourly(values)
}

// seriesInput is an input with its values.
type seriesInput struct {
	Name   string
	Series timeseries.Series
	IsLoad bool
}

// resampled is an alignment with the values of every input.
type resampled struct {
	*calendar.Alignment
	Values [][][]float64
}

// alignSeries aligns and resamples inputs. It returns the first error.
func alignSeries(f calendar.Frame, p calendar.Period, inputs []seriesInput) (*resampled, error) {
	var timings []calendar.Input
	for _, in := range inputs {
		timings = append(timings, in.Series.AsInput(in.Name, in.IsLoad))
	}
	aligned, errs := calendar.Align(f, p, timings)
	if errs != nil {
		return nil, errs[0]
	}
	result := &resampled{Alignment: aligned}
	for i, in := range inputs {
		result.Values = append(result.Values, aligned.Resample(i, in.Series.Values))
	}
	return result, nil
}

func TestAlign(t *testing.T) {
	const hour, march = time.Hour, 59 * 24
	type valueCheck struct {
		year, step int
		expected   float64
	}
	typical := makeClockSeries("2001-01-01T00:30:00-07:00", hour, 8760)
	typical.Typical = true
	tests := []struct {
		name, location string
		years          []int
		load, other    timeseries.Series
		steps, weather int
		leap           bool
		checks         []valueCheck // of other
		note           string
	}{
		{name: "a four-hour series", load: makeIndexSeries(4), other: makeIndexSeries(4), steps: 4, weather: 1, checks: []valueCheck{{0, 3, 3}}},
		{
			name: "52 weeks use the first hours, after 29 February is dropped",
			load: makeIndexSeries(8736), other: makeClockSeries("2015-01-01T00:00:00Z", hour, 8760+8784), steps: 8736, weather: 2,
			checks: []valueCheck{
				{0, 8735, parseEpochHours("2015-12-30T23:00:00Z")}, {1, march - 1, parseEpochHours("2016-02-28T23:00:00Z")},
				{1, march, parseEpochHours("2016-03-01T00:00:00Z")}, {1, 8735, parseEpochHours("2016-12-30T23:00:00Z")},
			},
			note: "29 February is dropped in 2016",
		},
		{
			name: "a leap load repeats 28 February", load: makeIndexSeries(8784), other: makeClockSeries("2019-01-01T00:00:00Z", hour, 8760),
			steps: 8784, weather: 1, leap: true, note: "28 February is repeated",
			checks: []valueCheck{{0, march + 5, parseEpochHours("2019-02-28T05:00:00Z")}, {0, march + 24, parseEpochHours("2019-03-01T00:00:00Z")}},
		},
		{
			name: "a constant load has 8760 hours", other: makeClockSeries("2020-01-01T00:00:00Z", hour, 8784), steps: 8760, weather: 1,
			checks: []valueCheck{{0, 8759, parseEpochHours("2020-12-31T23:00:00Z")}},
		},
		{
			name: "an eastern year wraps to the end, and only at the ends of the record",
			load: makeIndexSeries(8760), other: makeClockSeries("2018-01-01T00:00:00+01:00", hour, 2*8760), steps: 8760, weather: 2,
			checks: []valueCheck{
				{0, 0, parseEpochHours("2018-01-01T00:00:00Z")}, {0, 8759, parseEpochHours("2018-12-31T23:00:00Z")}, {1, 8759, parseEpochHours("2017-12-31T23:00:00Z")},
			},
			note: "wrapped from its start to its end",
		},
		{
			name: "a western leap year wraps to the start", load: makeIndexSeries(8784), other: makeClockSeries("2020-01-01T00:00:00-06:00", hour, 8784),
			steps: 8784, weather: 1, leap: true, note: "starts 6 hours after",
			checks: []valueCheck{{0, 5, parseEpochHours("2021-01-01T05:00:00Z")}, {0, 6, parseEpochHours("2020-01-01T06:00:00Z")}},
		},
		{
			name: "the study's zone has no summer time", location: "America/Chicago",
			load: makeIndexSeries(8760), other: makeClockSeries("2019-01-01T00:00:00-06:00", hour, 8760), steps: 8760, weather: 1,
			checks: []valueCheck{{0, 181 * 24, parseEpochHours("2019-07-01T06:00:00Z")}},
		},
		{
			name: "quarter hours are averaged", load: makeIndexSeries(8760), other: makeClockSeries("2019-01-01T00:00:00Z", hour/4, 8760), steps: 8760, weather: 1,
			checks: []valueCheck{{0, 1, parseEpochHours("2019-01-01T01:00:00Z") + 0.375}}, note: "averaged",
		},
		{
			name: "hours are held for a half-hourly load", load: makeClockSeries("2019-01-01T00:00:00Z", hour/2, 8760), other: makeIndexSeries(8760),
			steps: 17520, weather: 1, checks: []valueCheck{{0, 2, 1}, {0, 3, 1}, {0, 4, 2}},
		},
		{
			name: "years excludes a partial year", years: []int{2018}, load: makeIndexSeries(8760),
			other: makeClockSeries("2017-01-01T00:00:00Z", hour, 2*8760+900), steps: 8760, weather: 1,
			checks: []valueCheck{{0, 0, parseEpochHours("2018-01-01T00:00:00Z")}},
		},
		{
			name: "loads of leap and common years make a common year", load: makeClockSeries("2019-01-01T00:00:00Z", hour, 8760+8784),
			other: makeIndexSeries(8784), steps: 8760, weather: 2, checks: []valueCheck{{0, march, march + 24}},
		},
		{
			name: "a typical year with timestamps at half past", location: "UTC-7", load: makeIndexSeries(8760), other: typical, steps: 8760, weather: 1,
			checks: []valueCheck{{0, 12, typical.Values[12]}},
		},
		{
			name: "a closing midnight is left out", load: makeIndexSeries(8760), other: makeClockSeries("2019-01-01T00:00:00Z", hour, 8761),
			steps: 8760, weather: 1, note: "left out 1 hour",
		},
		{
			name: "52 weeks with timestamps", load: makeClockSeries("2019-01-01T00:00:00Z", hour, 8736), other: makeIndexSeries(8760), steps: 8736, weather: 1,
		},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			location, _ := zone.Load(test.location)
			inputs := []seriesInput{{Name: "other", Series: test.other}}
			if test.load.Values != nil {
				inputs = append(inputs, seriesInput{Name: "load", Series: test.load, IsLoad: true})
			}
			actual, err := alignSeries(calendar.Frame{Zone: location}, calendar.Period{Years: test.years}, inputs)
			if err != nil {
				t.Fatal(err)
			}
			if c := actual.Calendar; c.Steps != test.steps || len(c.Weather) != test.weather || c.Leap != test.leap {
				t.Fatalf("calendar = %+v", c)
			}
			for _, p := range test.checks {
				if v := actual.Values[0][p.year][p.step]; v != p.expected {
					t.Errorf("year %d, step %d is off by %g hours", p.year, p.step, v-p.expected)
				}
			}
			if notes := strings.Join(actual.Notes, "\n"); !strings.Contains(notes, test.note) {
				t.Errorf("notes = %q, expected %q", notes, test.note)
			}
		})
	}
}

func TestAlignErrors(t *testing.T) {
	year := func(start string, hours int) timeseries.Series {
		return makeClockSeries(start+"T00:00:00Z", time.Hour, hours)
	}
	tests := []struct {
		name        string
		years       []int
		load, other timeseries.Series
		expected    string
	}{
		{"a partial year", nil, makeIndexSeries(8760), year("2019-01-01", 4000), "partial year"},
		{"a year short of an hour", nil, makeIndexSeries(8760), year("2019-01-01", 8759), "partial year"},
		{"a partial load", nil, year("2019-01-01", 48), makeIndexSeries(48), "partial year"},
		{"July to June", nil, makeIndexSeries(8760), year("2018-07-01", 8760), "partial year"},
		{"a partial last year", nil, makeIndexSeries(8760), year("2018-01-01", 12000), "years = [2018]"},
		{"different years", nil, year("2017-01-01", 2*8760), year("2017-01-01", 3*8760), "years = [2017, 2018]"},
		{"a year that is not there", []int{2014}, makeIndexSeries(8760), year("2017-01-01", 2*8760), "covers 2017 to 2018"},
		{"years with no timestamps", []int{2014}, makeIndexSeries(4), makeIndexSeries(4), "no series has timestamps"},
		{"more than a week short", nil, makeIndexSeries(8591), year("2019-01-01", 8760), "8591 hours"},
		{"short series of different lengths", nil, makeIndexSeries(4), makeIndexSeries(5), "has 5 hours"},
		{"shorter than the load", nil, makeIndexSeries(8760), makeIndexSeries(8736), "has 8736 hours"},
		{"empty", nil, makeIndexSeries(0), makeIndexSeries(4), "no values"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			_, err := alignSeries(calendar.Frame{}, calendar.Period{Years: test.years}, []seriesInput{{"load", test.load, true}, {"other", test.other, false}})
			if err == nil || !strings.Contains(err.Error(), test.expected) {
				t.Errorf("error = %v, expected %q", err, test.expected)
			}
		})
	}
}

// For any start month and horizon, each value keeps its month, day and hour.
func TestAlignPreservesDates(t *testing.T) {
	record := makeClockSeries("2018-01-01T00:00:00Z", time.Hour, 5*8760+24)
	testenv.CheckProperty(t, func(t *rapid.T) {
		f := calendar.Frame{StartMonth: time.Month(rapid.IntRange(1, 12).Draw(t, "month"))}
		p, start, steps := calendar.Period{Years: []int{2018, 2019, 2020}}, time.Date(2001, f.StartMonth, 1, 0, 0, 0, 0, time.UTC), 8760
		if rapid.Bool().Draw(t, "horizon") {
			start, steps = start.Add(time.Duration(rapid.IntRange(0, 8000).Draw(t, "lead"))*time.Hour), rapid.IntRange(1, 760).Draw(t, "hours")
			p.Horizon, _ = calendar.NewHorizon(f, start.Format("01-02 15:04"), float64(steps))
		}
		actual, err := alignSeries(f, p, []seriesInput{{Series: record, IsLoad: true}})
		if err != nil || actual.Calendar.Steps != steps {
			t.Fatalf("%+v, %v", actual, err)
		}
		for i, year := range p.Years {
			for step := 0; step < steps; step += 1 + step%19 {
				when := start.Add(time.Duration(step) * time.Hour)
				expected := time.Date(year+when.Year()-2001, when.Month(), when.Day(), when.Hour(), 0, 0, 0, time.UTC)
				if actual.Values[0][i][step] != float64(expected.Unix())/3600 || actual.Calendar.Month(step) != int(when.Month()) || actual.Calendar.Hour(step) != when.Hour() {
					t.Fatalf("step %d of %d is not %v", step, year, expected)
				}
			}
		}
	})
}

func TestAlignHorizonPreservesValues(t *testing.T) {
	for _, test := range []struct {
		start string
		step  time.Duration
		hours int
	}{
		{"2025-01-07T00:00:00+11:00", time.Hour, 168},
		{"2025-01-07T00:00:00+09:30", time.Hour, 168},
		{"2020-03-14T01:05:00Z", 5 * time.Minute, 24},
		{"2020-01-01T00:00:00-05:00", 3 * time.Hour, 8784},
		{"2019-12-31T00:00:00Z", time.Hour, 7 * 8760},
	} {
		s := makeClockSeries(test.start, test.step, test.hours)
		h, err := calendar.NewHorizon(calendar.Frame{}, test.start, float64(test.hours))
		if err != nil {
			t.Fatal(err)
		}
		actual, err := alignSeries(calendar.Frame{}, calendar.Period{Horizon: h}, []seriesInput{{Series: s, IsLoad: true}, {Series: makeIndexSeries(test.hours)}})
		if err != nil {
			t.Fatalf("%s: %v", test.start, err)
		}
		var expected []float64
		for _, x := range s.Values {
			expected = append(expected, slices.Repeat([]float64{x}, max(1, int(test.step/time.Hour)))...)
		}
		if !slices.Equal(actual.Values[0][0], expected) || actual.Values[1][0][0] != 0 || len(actual.Calendar.Weather) != 1 {
			t.Errorf("%s: the values have moved", test.start)
		}
	}
}

func TestAlignSharesMemory(t *testing.T) {
	s := makeClockSeries("2017-01-01T00:00:00Z", time.Hour, 2*8760)
	actual, err := alignSeries(calendar.Frame{}, calendar.Period{}, []seriesInput{{Series: s, IsLoad: true}})
	if err != nil || &actual.Values[0][1][0] != &s.Values[8760] {
		t.Errorf("a year that needs no change was copied; %v", err)
	}
}

// For any pair of zones, each value keeps its absolute time, or is wrapped by the length of the series.
func TestAlignPreservesAbsoluteTime(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		first, count := rapid.IntRange(2014, 2020).Draw(t, "first"), rapid.IntRange(1, 3).Draw(t, "years")
		fileZone, studyZone := time.FixedZone("", 3600*rapid.IntRange(-12, 14).Draw(t, "file")), time.FixedZone("", 3600*rapid.IntRange(-12, 14).Draw(t, "study"))
		start := time.Date(first, 1, 1, 0, 0, 0, 0, fileZone)
		period := start.AddDate(count, 0, 0).Sub(start).Hours()
		aligned, err := alignSeries(calendar.Frame{Zone: studyZone}, calendar.Period{}, []seriesInput{{Series: makeClockSeries(start.Format(time.RFC3339), time.Hour, int(period))}})
		if err != nil {
			t.Fatal(err)
		}
		for y, values := range aligned.Values[0] {
			for step := 0; step < len(values); step += 1 + step%19 {
				date := time.Date(calendar.CommonYear, 1, 1, step, 0, 0, 0, time.UTC)
				expected := float64(time.Date(first+y, date.Month(), date.Day(), date.Hour(), 0, 0, 0, studyZone).Unix()) / 3600
				covered := expected >= float64(start.Unix())/3600 && expected < float64(start.Unix())/3600+period
				if off := math.Abs(values[step] - expected); covered && off != 0 || !covered && off != period {
					t.Fatalf("year %d, step %d is off by %v hours", first+y, step, off)
				}
			}
		}
	})
}
