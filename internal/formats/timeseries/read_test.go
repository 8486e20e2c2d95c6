package timeseries

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/formats/timestamp"
	"github.com/headroom-ra/headroom/internal/formats/zone"
)

func readFiles(o Options, files ...string) (Series, error) {
	var sources []*Source
	for i, text := range files {
		sheet, err := tabular.Parse([]byte(text), string(rune('a'+i%26))+".csv", tabular.Format{})
		if err != nil {
			return Series{}, err
		}
		table, err := sheet.Table(tabular.Layout{})
		if err != nil {
			return Series{}, err
		}
		sources = append(sources, NewSource(table))
	}
	s, _, err := Read(sources, o)
	return s, err
}

// timeFormat formats the time columns of the step that starts at t.
type timeFormat struct {
	header string
	write  func(t time.Time, step time.Duration) string
	// hourly marks a format without minutes.
	hourly bool
}

func newTimeFormat(header, layout string) timeFormat {
	return timeFormat{header: header, write: func(t time.Time, _ time.Duration) string { return t.Format(layout) }}
}

func sinceMidnight(t time.Time) time.Duration {
	return t.Sub(time.Date(t.Year(), t.Month(), t.Day(), 0, 0, 0, 0, t.Location()))
}

var timeFormats = map[string]timeFormat{
	"ISO":               newTimeFormat("time", "2006-01-02T15:04:05"),
	"ISO with offset":   newTimeFormat("time", "2006-01-02 15:04:05.000Z07:00"),
	"short offset":      newTimeFormat("time", "2006-01-02T15:04-0700"),
	"zone's name":       newTimeFormat("time", "1/2/2006 3:04 PM MST"),
	"day first":         newTimeFormat("Zeit", "02.01.2006 15:04"),
	"month first":       newTimeFormat("when", "1/2/2006 3:04:05 PM"),
	"short year":        newTimeFormat("Date", "02/01/06 15:04"),
	"year with slashes": newTimeFormat("SETTLEMENTDATE", "2006/01/02 15:04:05"),
	"month's name":      newTimeFormat("time", "2-Jan-2006 15:04"),
	"in words":          newTimeFormat("time", `"Monday, January 2, 2006 3:04 pm"`),
	"compact":           newTimeFormat("time", "20060102:1504"),
	"digits only":       newTimeFormat("timestamp", "200601021504"),
	"date and time":     newTimeFormat("Date,Time", "02/01/2006,15:04"),
	"five columns":      newTimeFormat("Year,Month,Day,Hour,Minute", "2006,1,2,15,4"),
	"hours from 0":      {"date,hour", newTimeFormat("", "2006-01-02,15").write, true},
	"hour ending 1 to 24": {"Date,Hour Ending", func(t time.Time, _ time.Duration) string {
		return fmt.Sprint(t.Format("1/2/2006,"), t.Hour()+1)
	}, true},
	"24:00": {"time", func(t time.Time, step time.Duration) string {
		end := t.Hour()*60 + t.Minute() + int(step.Minutes())
		return fmt.Sprintf("%s %02d:%02d", t.Format("01/02/2006"), end/60, end%60)
	}, false},
	"end of the step": {"Interval End", func(t time.Time, step time.Duration) string { return t.Add(step).Format(time.DateTime) }, false},
	"periods": {"Year,Month,Day,Period", func(t time.Time, step time.Duration) string {
		return fmt.Sprint(t.Format("2006,1,2,"), int(sinceMidnight(t)/step)+1)
	}, false},
	"intervals": {"MTU", func(t time.Time, step time.Duration) string {
		return t.Format("02.01.2006 15:04 - ") + t.Add(step).Format("02.01.2006 15:04")
	}, false},
	"date and interval": {"Day,Slot", func(t time.Time, step time.Duration) string {
		return t.Format("2006-01-02,15:04-") + t.Add(step).Format("15:04")
	}, false},
	"serial days": {"time", func(t time.Time, _ time.Duration) string {
		_, offset := t.Zone()
		return fmt.Sprintf("%.6f", float64(t.Unix()+int64(offset))/86400+25569)
	}, false},
	"Unix milliseconds": {"timestamp", func(t time.Time, _ time.Duration) string { return fmt.Sprint(t.UnixMilli()) }, false},
}

// formatFile returns a CSV file whose values are the step indices.
func (s timeFormat) formatFile(start time.Time, step time.Duration, steps int, reversed bool) string {
	rows := make([]string, steps)
	for i := range rows {
		rows[i] = fmt.Sprintf("%s,%d\n", s.write(start.Add(time.Duration(i)*step), step), i)
	}
	if reversed {
		slices.Reverse(rows)
	}
	return s.header + ",mw\n" + strings.Join(rows, "")
}

// Package time formats each file, across daylight saving transitions and 29 February.
func TestReadTimeFormats(t *testing.T) {
	firstDays := map[string][]string{
		"UTC":              {"2020-02-27", "2019-12-30", "2021-01-01"},
		"Europe/Brussels":  {"2019-03-30", "2019-10-26"},
		"America/Chicago":  {"2020-03-07", "2020-10-31"},
		"Australia/Sydney": {"2021-04-03", "2021-10-02"},
	}
	for name, s := range timeFormats {
		t.Run(name, func(t *testing.T) {
			for zoneName, days := range firstDays {
				location, _ := zone.Load(zoneName)
				for i := range 4 * len(days) {
					start, _ := time.ParseInLocation(time.DateOnly, days[i/4], location)
					step, reversed := time.Hour, i%2 == 1
					if i%4 >= 2 && !s.hourly {
						step /= 4
					}
					steps := int(start.AddDate(0, 0, 14).Sub(start) / step)
					actual, err := readFiles(Options{Column: "mw", Zone: location}, s.formatFile(start, step, steps, reversed))
					if err != nil || !actual.Start.Equal(start) || actual.Step != step || !slices.Equal(actual.Values, makeIndexSeries(steps).Values) {
						t.Errorf("from %v by %v, reversed %v: %d values from %v by %v, %v", start, step, reversed, len(actual.Values), actual.Start, actual.Step, err)
					}
				}
			}
		})
	}
}

// makeHourlyCSV returns a file of the first hours of 2019. The value "x" omits the row.
func makeHourlyCSV(values ...string) string {
	text := "time,mw\n"
	for i, v := range values {
		if v != "x" {
			text += fmt.Sprintf("2019-01-01 %02d:00,%s\n", i, v)
		}
	}
	return text
}

func TestRead(t *testing.T) {
	const newYear = "2019-01-01 00:00"
	loadZone := func(name string) *time.Location { z, _ := zone.Load(name); return z }
	fill := func(rule FillRule) Options { return Options{Fill: rule, MaxGap: 2 * time.Hour} }
	tests := []struct {
		name     string
		options  Options
		files    []string
		start    string
		expected []float64
	}{
		{"linear", fill(Linear), []string{makeHourlyCSV("n/e", "1", "-9999", "x", "7", "-")}, newYear, []float64{1, 1, 3, 5, 7, 7}},
		{"previous", fill(Previous), []string{makeHourlyCSV("1", "", "5")}, newYear, []float64{1, 1, 5}},
		{"zero", fill(Zero), []string{makeHourlyCSV("1", "NaN", "5")}, newYear, []float64{1, 0, 5}},
		{"user sentinels", Options{Missing: []string{"99", "M"}, Fill: Zero, MaxGap: time.Hour}, []string{makeHourlyCSV("99.0", "1", "M")}, newYear, []float64{0, 1, 0}},
		{"-999 among similar values", Options{}, []string{makeHourlyCSV("-999", "-980")}, newYear, []float64{-999, -980}},
		{"the mean of duplicates", Options{Duplicates: KeepMean}, []string{makeHourlyCSV("1", "2") + newYear + ",3\n"}, newYear, []float64{2, 2}},
		{"files in any order that overlap", Options{}, []string{makeHourlyCSV("x", "2", "3"), makeHourlyCSV("1", "2")}, newYear, []float64{1, 2, 3}},
		{"files of different steps", Options{}, []string{makeHourlyCSV("1", "2"), "time,mw\n2019-01-01 02:00,3\n2019-01-01 02:30,4\n"}, newYear, []float64{1, 1, 2, 2, 3, 4}},
		{
			"intervals that shorten", Options{}, []string{"date,time,mw\n2019-01-01,00:00 - 01:00,1\n2019-01-01,01:00 - 01:30,2\n2019-01-01,01:30 - 02:00,3\n"},
			newYear, []float64{1, 1, 2, 3},
		},
		{"resampled", Options{Step: 2 * time.Hour}, []string{makeHourlyCSV("1", "2", "3", "6")}, newYear, []float64{1.5, 4.5}},
		{"to peak", Options{ToPeak: true, Scale: 100}, []string{makeHourlyCSV("1", "4")}, newYear, []float64{25, 100}},
		{"from percent", Options{Scale: 0.01}, []string{makeHourlyCSV("57", "35")}, newYear, []float64{0.57, 0.35}},
		{
			"by each row's capacity", Options{Column: "mw", CapacityColumn: "size"},
			[]string{"time,mw,size\n2019-01-01 00:00,1,4\n2019-01-01 01:00,4,8\n"}, newYear, []float64{0.25, 0.5},
		},
		{"the study's zone by default", Options{Study: calendar.Frame{Zone: loadZone("Europe/Brussels")}}, []string{makeHourlyCSV("1", "2")}, "2018-12-31 23:00", []float64{1, 2}},
		{"a zone in the header", Options{}, []string{strings.Replace(makeHourlyCSV("1", "2"), "time", "Time (UTC+2)", 1)}, "2018-12-31 22:00", []float64{1, 2}},
		{"a zone in a title", Options{}, []string{"Time zone: America/Chicago\n" + makeHourlyCSV("1", "2")}, "2019-01-01 06:00", []float64{1, 2}},
		{"UTC in a comment wins", Options{Zone: loadZone("UTC+5")}, []string{"# Units: time in UTC, mw in MW\n" + makeHourlyCSV("1", "2")}, newYear, []float64{1, 2}},
		{
			"the file's zone where only it fits", Options{Zone: loadZone("Europe/Sofia")},
			[]string{"Time (CET),mw\n2019-03-31 00:00,1\n2019-03-31 01:00,2\n2019-03-31 03:00,3\n"}, "2019-03-30 23:00", []float64{1, 2, 3},
		},
		{"end timestamps", Options{TimestampPosition: AtEnd}, []string{makeHourlyCSV("1", "2")}, "2018-12-31 23:00", []float64{1, 2}},
		{"a date order", Options{DateOrder: timestamp.MonthFirst}, []string{"time,mw\n01/02/2019 00:00,1\n01/02/2019 01:00,2\n"}, "2019-01-02 00:00", []float64{1, 2}},
		{
			"a typical year", Options{}, []string{"date,time,ghi\n02/28/1996,23:00,1\n02/28/1996,24:00,2\n03/01/1988,01:00,3\n"},
			"2001-02-28 22:00", []float64{1, 2, 3},
		},
		{"no 29 February", Options{}, []string{"date,mw\n2020-02-27,1\n2020-02-28,2\n2020-03-01,3\n"}, "2020-02-27 00:00", []float64{1, 2, 2, 3}},
		{"descending sequence numbers", Options{}, []string{"hour,mw\n3,30\n2,20\n1,10\n"}, "", []float64{10, 20, 30}},
		{"hours that start again", Options{Column: "mw"}, []string{"week,hour,mw\n1,1,5\n1,2,6\n2,1,7\n2,2,8\n3,1,9\n3,2,4\n"}, "", []float64{5, 6, 7, 8, 9, 4}},
		{"files with no times follow on", Options{}, []string{"mw\n1\n2\n", "mw\n3\n"}, "", []float64{1, 2, 3}},
		{"a column t that does not count", Options{Column: "mw"}, []string{"t,mw\n5.5,1\n5.5,2\n"}, "", []float64{1, 2}},
		{"times of day alone", Options{}, []string{"time,mw\n00:00,1\n00:30,2\n"}, "", []float64{1, 2}},
		{"the day of the year", Options{}, []string{"YEAR,DOY,HR,mw\n2020,60,23,1\n2020,61,0,2\n"}, "2020-02-29 23:00", []float64{1, 2}},
		{"hour 1 as a start", Options{TimestampPosition: AtStart}, []string{"date,hour,mw\n2019-01-01,1,1\n2019-01-01,2,2\n"}, "2019-01-01 01:00", []float64{1, 2}},
		{"serial numbers that end hours", Options{}, []string{"Hour Ending;mw\n43466,041667;1\n43466,083333;2\n"}, newYear, []float64{1, 2}},
		{"times ignored", Options{Untimed: true, Column: "mw"}, []string{makeHourlyCSV("1", "x", "3")}, "", []float64{1, 3}},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			actual, err := readFiles(test.options, test.files...)
			start := ""
			if actual.HasTimestamps() {
				start = calendar.FormatTime(actual.Start.Unix())
			}
			if err != nil || start != test.start || !slices.Equal(actual.Values, test.expected) {
				t.Errorf("actual %v from %q, %v", actual.Values, start, err)
			}
		})
	}
}

func TestReadErrors(t *testing.T) {
	brussels, _ := zone.Load("Europe/Brussels")
	iso := timeFormats["ISO"]
	blankLine := "mw\n" + strings.Repeat("1\n", 100) + "\n" + strings.Repeat("1\n", 8659)
	tests := []struct {
		name     string
		options  Options
		file     string
		expected string
	}{
		{"a gap", Options{}, makeHourlyCSV("1", "", "3", "x", "x", "6"), `a.csv:3: column "mw" has 2 gaps with no value: 2019-01-01 01:00, 2019-01-01 03:00 (2 hours)`},
		{"too long a gap", Options{Fill: Linear, MaxGap: time.Hour}, makeHourlyCSV("1", "", "", "4"), "raise max_gap_hours to 2"},
		{"a duplicate", Options{}, makeHourlyCSV("1", "2") + "2019-01-01 01:00,2\n", "a.csv:4: duplicate timestamps: 2019-01-01 01:00 (first at a.csv:3)"},
		{
			"several series", Options{}, "time,zone,mw\n" + strings.NewReplacer("time,mw\n", "", ",1", ",N,1", ",2", ",S,2").Replace(makeHourlyCSV("1", "1", "1")+makeHourlyCSV("2", "2", "2")),
			`where = { "zone" = "N" }`,
		},
		{"summer time in spring", Options{}, iso.formatFile(time.Date(2019, 3, 31, 0, 0, 0, 0, brussels), time.Hour, 9, false), "set timezone"},
		{"summer time in autumn", Options{}, iso.formatFile(time.Date(2019, 10, 27, 0, 0, 0, 0, brussels), time.Hour, 9, false), "set timezone"},
		{"no summer time", Options{Zone: brussels}, iso.formatFile(time.Date(2019, 3, 31, 0, 0, 0, 0, time.UTC), time.Hour, 9, false), `a.csv:4: 2019-03-31 02:00 does not exist in Europe/Brussels`},
		{"day or month", Options{}, "time,mw\n01/02/2019 00:00,1\n01/02/2019 01:00,2\n", "set date_order"},
		{"no such date", Options{}, "time,mw\n2019-02-28 23:00,1\n2019-02-29 00:00,2\n", `a.csv:3: "2019-02-29 00:00"`},
		{"times that cannot be read", Options{}, "time,mw\nmorning,1\nnoon,2\n", `a.csv:2: "morning" in column "time"`},
		{"a row with no time", Options{}, makeHourlyCSV("1", "2") + ",3\n", "a.csv:4: the row has no time"},
		{"uneven times", Options{}, makeHourlyCSV("1", "2", "3") + "2019-01-01 03:10,4\n", "a.csv:5: 2019-01-01 03:10 is off the steps"},
		{"a month apart", Options{}, "date,mw\n2019-01-15,1\n2019-02-15,2\n", "a step of 744 hours cannot be used"},
		{"a mistyped year", Options{}, makeHourlyCSV("1", "2", "3") + "2919-01-01 03:00,4\n", "mistyped year"},
		{"a missing hour", Options{}, "hour,mw\n1,5\n2,5\n4,5\n", "a.csv:4: column \"mw\" has 1 gap with no value: step 3"},
		{"a total with no label", Options{}, "hour,mw\n1,5\n2,5\n,10\n", `a.csv:4: column "hour" holds sequence numbers`},
		{"an unknown format under any name", Options{}, "slot,mw\nW01 00:00,1\nW01 01:00,2\n", `a.csv:2: "W01 00:00"`},
		{"an empty line in a year", Options{}, blankLine, "step 101"},
		{"no such column", Options{Column: "wind"}, makeHourlyCSV("1"), `there is no column "wind"; the columns are "time", "mw"`},
		{"which column", Options{}, "a,b\n1,2\n", "pick one with column"},
		{"no rows", Options{}, "time,mw\n", "no rows"},
		{"no values", Options{Column: "mw"}, makeHourlyCSV("", "-"), "has no values"},
		{"years that are not there", Options{Years: []int{2019}}, makeHourlyCSV("1", "2"), "years selects 2019"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			if actual, err := readFiles(test.options, test.file); err == nil || !strings.Contains(err.Error(), test.expected) {
				t.Errorf("actual %d values, %v; expected %q", len(actual.Values), err, test.expected)
			}
		})
	}
}

func TestCheckPerUnit(t *testing.T) {
	for peak, expected := range map[float64]string{1.04: "<nil>", 97: "percent", 480: "MW or kW"} {
		if actual := fmt.Sprint(Hourly([]float64{0, peak}).CheckPerUnit()); !strings.Contains(actual, expected) {
			t.Errorf("peak %v: %s", peak, actual)
		}
	}
}

func FuzzRead(f *testing.F) {
	brussels, _ := zone.Load("Europe/Brussels")
	for _, s := range timeFormats {
		f.Add(s.formatFile(time.Date(2019, 10, 27, 0, 0, 0, 0, brussels), time.Hour, 5, false), uint8(1))
	}
	f.Add("Time Zone,-7\nhour,mw\n1,5\n2,\n4,5\n", uint8(6))
	f.Add("cy,time,tz,mw\n1,2020-02-28,EST,5\n1,2020-03-01,EDT,5\n2,2021-02-28,EST,5\n2,2021-03-01,EST,5\n", uint8(16))
	f.Add("cy,week,mw\n1,1,5\n1,2,5\n2,1,5\n2,2,5\f"+"cy,week,mw\n1,3,5\n2,3,5\n", uint8(16))
	f.Add("date,hour,1982,1983\n01.01.,1,5,6\n01.01.,2,5,6\n", uint8(32))
	f.Add("date,1,2,3\n2019-10-27,4,5,6\n2019-10-28,4,5,6\n", uint8(49))
	f.Add(makeHourlyCSV("1", "2", "3")+"2019-01-01 01:07:34,4\n", uint8(4))
	f.Fuzz(func(t *testing.T, text string, flags uint8) {
		o := Options{TimeOptions: []TimeOptions{{}, {YearColumn: "cy"}, {Layout: ColumnPerYear}, {Layout: DayPerRow}}[flags>>4&3]}
		o.Study.StartMonth = time.Month(flags % 3 * 3)
		if flags&1 != 0 {
			o.Zone = brussels
		}
		if flags&2 != 0 {
			o.Fill, o.MaxGap, o.Duplicates = []FillRule{Linear, Previous, PreviousDay, Zero}[flags>>6], 48*time.Hour, KeepMean
		}
		if flags&4 != 0 {
			o.Step = 2 * time.Hour
		}
		s, err := readFiles(o, strings.SplitN(text, "\f", 3)...)
		if err != nil {
			return
		}
		if len(s.Values) == 0 || slices.ContainsFunc(s.Values, math.IsNaN) || calendar.CheckStep(s.Step) != nil {
			t.Errorf("series = %+v", s)
		}
		if aligned, errs := calendar.Align(calendar.Frame{Zone: brussels, StartMonth: o.Study.StartMonth}, calendar.Period{}, []calendar.Input{s.AsInput("", flags&8 != 0)}); errs == nil {
			aligned.Resample(0, s.Values)
		}
	})
}

func BenchmarkRead(b *testing.B) {
	text := timeFormats["ISO"].formatFile(time.Date(1990, 1, 1, 0, 0, 0, 0, time.UTC), time.Hour, 30*8760, false)
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		if _, err := readFiles(Options{}, text); err != nil {
			b.Fatal(err)
		}
	}
}
