package timeseries

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/formats/zone"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

func mustLoadZone(name string) *time.Location {
	location, err := zone.Load(name)
	if err != nil {
		panic(err)
	}
	return location
}

func TestReadIrregularSteps(t *testing.T) {
	const hour = time.Hour
	day := makeDate(2024, 6, 30)
	formatRange := func(from, to, step time.Duration, marksEnd bool) string {
		return formatRows(day.Add(from), day.Add(to), step, func(t time.Time) string {
			value := t.Hour()
			if marksEnd {
				t = t.Add(step)
			}
			return fmt.Sprint(t.Format(time.DateTime), ",", value)
		})
	}
	hourly, all := Options{Step: hour}, makeIndexSeries(24).Values
	energy := slices.Clone(all)
	for i := 20; i < 24; i++ {
		energy[i] *= 4
	}
	for _, test := range []struct {
		name     string
		options  Options
		file     string
		expected []float64
	}{
		{"hours, then quarters", hourly, "time,mw\n" + formatRange(0, 4*hour, hour, false) + formatRange(4*hour, 24*hour, hour/4, false), all},
		{"mostly hours", hourly, "time,mw\n" + formatRange(0, 22*hour, hour, false) + formatRange(22*hour, 24*hour, hour/4, false), all},
		{"quarters, then hours", hourly, "time,mw\n" + formatRange(0, 18*hour, hour/4, false) + formatRange(18*hour, 24*hour, hour, false), all},
		{"end timestamps", hourly, "end,mw\n" + formatRange(0, 6*hour, hour, true) + formatRange(6*hour, 24*hour, hour/4, true), all},
		{"energy", Options{Step: hour, Quantity: Energy}, "time,mwh\n" + formatRange(0, 20*hour, hour, false) + formatRange(20*hour, 24*hour, hour/4, false), energy},
		{"every other row", hourly, "time,mw\n" + formatRows(day, day.Add(24*hour), hour/4, func(t time.Time) string {
			return t.Format(time.DateTime) + map[bool]string{true: fmt.Sprint(",", t.Hour()), false: ","}[t.Minute()%30 == 0]
		}), all},
		// 10 for 45 minutes and 50 for 15.
		{"a row between steps", hourly, makeHourlyCSV("10", "30", "30") + "2019-01-01 00:45,50\n", []float64{20, 30, 30}},
		{"a row after the last step", hourly, makeHourlyCSV("10", "30", "30") + "2019-01-01 02:45,70\n", []float64{10, 30, 40}},
	} {
		if actual, err := readFiles(test.options, test.file); err != nil || !slices.Equal(actual.Values, test.expected) {
			t.Errorf("%s: %v, %v", test.name, actual.Values, err)
		}
	}
}

// Each file covers the three days around a daylight saving transition in Chicago. Its values are hour indices.
func TestRepeatedHour(t *testing.T) {
	chicago := mustLoadZone("America/Chicago")
	for _, start := range []time.Time{time.Date(2024, 11, 2, 0, 0, 0, 0, chicago), time.Date(2024, 3, 9, 0, 0, 0, 0, chicago)} {
		end := start.AddDate(0, 0, 3)
		value := func(t time.Time) int { return int(t.Sub(start).Hours()) }
		write := func(line func(t time.Time) string) string {
			return formatRows(start, end, time.Hour, func(t time.Time) string { return fmt.Sprint(line(t), ",", value(t)) })
		}
		hour25 := write(func(t time.Time) string {
			if t.Hour() == t.Add(-time.Hour).Hour() {
				return t.Format(time.DateOnly) + ",25"
			}
			return fmt.Sprint(t.Format("2006-01-02,"), t.Hour()+1)
		})
		reversed := strings.SplitAfter(hour25, "\n")
		slices.Reverse(reversed)
		wide := "date"
		for hour := range 25 {
			wide += fmt.Sprintf(",hour%02d", hour+1)
		}
		for day := start; day.Before(end); day = day.AddDate(0, 0, 1) {
			cells := strings.Fields(formatRows(day, day.AddDate(0, 0, 1), time.Hour, func(t time.Time) string { return fmt.Sprint(value(t)) }))
			wide += "\n" + day.Format("2006-01-02,") + strings.Join(append(cells, "0", "0")[:25], ",")
		}
		zoned := Options{Zone: chicago}
		for name, test := range map[string]struct {
			options Options
			file    string
		}{
			"hour 25":               {zoned, "date,hour ending,mw\n" + hour25},
			"hour 25, newest first": {zoned, "date,hour ending,mw\n" + strings.Join(reversed, "")},
			"a column of zones":     {Options{}, "Time Stamp,Time Zone,mw\n" + write(func(t time.Time) string { return t.Format("2006-01-02 15:04,MST") })},
			"a column of offsets":   {Options{}, "time,utc_offset,mw\n" + write(func(t time.Time) string { return t.Format("2006-01-02 15:04,-07") })},
			"a column of one zone":  {Options{}, "time,tz,mw\n" + write(func(t time.Time) string { return t.Format("2006-01-02 15:04,") + "America/Chicago" })},
			"periods and zones": {Options{}, "date,hour,tz,mw\n" + write(func(t time.Time) string {
				return fmt.Sprint(t.Format("2006-01-02,"), int(sinceMidnight(t).Hours())+1, t.Format(",MST"))
			})},
			"a day to a row": {zoned, wide},
			"two interleaved series": {Options{Zone: chicago, Column: "mw", Duplicates: KeepSum}, "time,area,mw\n" + write(func(t time.Time) string {
				return t.Format("2006-01-02 15:04,N,0\n2006-01-02 15:04,S")
			})},
		} {
			actual, err := readFiles(test.options, test.file)
			if err != nil || !actual.Start.Equal(start) || !slices.Equal(actual.Values, makeIndexSeries(value(end)).Values) {
				t.Errorf("%s from %v: %v from %v, %v", name, start, actual.Values, actual.Start, err)
			}
		}
	}
}

func TestReadSplitFiles(t *testing.T) {
	brussels := mustLoadZone("Europe/Brussels")
	names := []string{"ISO", "day first", "month first", "short year", "date and time", "24:00", "end of the step", "five columns"}
	testenv.CheckProperty(t, func(t *rapid.T) {
		s := timeFormats[rapid.SampledFrom(names).Draw(t, "format")]
		start := time.Date(2019, time.Month(rapid.SampledFrom([]int{3, 10}).Draw(t, "month")), 24, 0, 0, 0, 0, brussels)
		// The file does not state its zone, so daylight saving time is detectable only at the transition.
		o := Options{Column: "mw", Study: calendar.Frame{Zone: brussels}}
		lines := strings.SplitAfter(s.formatFile(start, time.Hour, 14*24, false), "\n")
		cuts := rapid.SliceOfNDistinct(rapid.IntRange(2, 14*24), 1, 4, rapid.ID).Draw(t, "cuts")
		cuts = append(append([]int{1}, slices.Sorted(slices.Values(cuts))...), len(lines))
		var files []string
		for i := 1; i < len(cuts); i++ {
			files = append(files, lines[0]+strings.Join(lines[cuts[i-1]:cuts[i]], ""))
		}
		actual, err := readFiles(o, rapid.Permutation(files).Draw(t, "files")...)
		if err != nil || !actual.Start.Equal(start) || !slices.Equal(actual.Values, makeIndexSeries(14*24).Values) {
			t.Fatalf("%d values from %v, %v", len(actual.Values), actual.Start, err)
		}
	})
}

func TestReadSequenceNumbersAcrossFiles(t *testing.T) {
	if actual, err := readFiles(Options{}, "hour,mw\n3,30\n4,40\n", "hour,mw\n1,10\n2,20\n"); err != nil || !slices.Equal(actual.Values, []float64{10, 20, 30, 40}) {
		t.Errorf("actual %v, %v", actual.Values, err)
	}
}

func TestReadDatesWithoutYear(t *testing.T) {
	for _, layout := range []string{"02.01.,15", "02.01. 15:04,", "01/02,15", "01-02 15:04,", "2-Jan,15", "Jan 2 15:04,", "2 January,15"} {
		actual, err := readFiles(Options{Column: "mw"}, "date,hour,mw\n"+formatRows(makeDate(2001, 1, 1), makeDate(2001, 3, 3), time.Hour, func(t time.Time) string {
			return fmt.Sprint(t.Format(layout), ",", t.YearDay()*24-24+t.Hour())
		}))
		if err != nil || !actual.Typical || !actual.Start.Equal(makeDate(2001, 1, 1)) || !slices.Equal(actual.Values, makeIndexSeries(61*24).Values) {
			t.Errorf("%s: %d values from %v, %v", layout, len(actual.Values), actual.Start, err)
		}
	}
}
