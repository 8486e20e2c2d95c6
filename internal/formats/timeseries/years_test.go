package timeseries

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/headroom-ra/headroom/internal/calendar"
)

func makeDate(year int, month time.Month, day int) time.Time {
	return time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
}

// formatRows returns one line for each step in [from, to).
func formatRows(from, to time.Time, step time.Duration, line func(t time.Time) string) string {
	var text strings.Builder
	for t := from; t.Before(to); t = t.Add(step) {
		text.WriteString(line(t) + "\n")
	}
	return text.String()
}

// encodeTime packs a weather year, month, day and hour into one integer.
func encodeTime(year int, t time.Time) int {
	return ((year*100+int(t.Month()))*100+t.Day())*100 + t.Hour()
}

// Every layout holds the same three weather years, which must align to the same hours.
func TestReadWeatherYearLayouts(t *testing.T) {
	names := []int{1982, 1996, 2003}
	formatYear := func(line func(t time.Time) string) string {
		return formatRows(makeDate(1900, 1, 1), makeDate(1901, 1, 1), time.Hour, line)
	}
	stacked := func(header string, line func(year int, t time.Time) string) string {
		for _, year := range []int{2003, 1982, 1996} {
			header += formatYear(func(t time.Time) string { return fmt.Sprint(line(year, t), ",", encodeTime(year, t)) })
		}
		return header
	}
	columns := func(t time.Time) string {
		return fmt.Sprintf("%d,%d,%d", encodeTime(1996, t), encodeTime(1982, t), encodeTime(2003, t))
	}
	inRealYear := func(year int) string {
		return formatRows(makeDate(year, 1, 1), makeDate(year+1, 1, 1), time.Hour, func(t time.Time) string { return fmt.Sprint(t.Format(time.DateTime), ",", encodeTime(year, t)) })
	}
	days := "cy,Month,Day"
	for hour := range 24 {
		days += fmt.Sprintf(",hour%02d", hour+1)
	}
	for _, year := range names {
		days += "\n" + strings.TrimSpace(formatRows(makeDate(1900, 1, 1), makeDate(1901, 1, 1), 24*time.Hour, func(t time.Time) string {
			return fmt.Sprint(year, t.Format(",1,2")) + strings.ReplaceAll(formatRows(t, t.AddDate(0, 0, 1), time.Hour, func(t time.Time) string { return fmt.Sprint(",", encodeTime(year, t)) }), "\n", "")
		}))
	}
	byColumn := func(name string) Options { return Options{YearColumn: name} }
	wide := Options{Layout: ColumnPerYear}
	tests := []struct {
		name    string
		options Options
		files   []string
	}{
		{"ERAA", byColumn("climatic_year"), []string{stacked("climatic_year,date,value\n", func(year int, t time.Time) string { return fmt.Sprint(year, t.Format(",2006-01-02 15:04:05")) })}},
		{"month and day", byColumn("year"), []string{stacked("Year,Month,Day,Hour,mw\n", func(year int, t time.Time) string { return fmt.Sprint(year, t.Format(",1,2,"), t.Hour()+1) })}},
		{"names", byColumn("scenario"), []string{stacked("scenario,time,mw\n", func(year int, t time.Time) string { return fmt.Sprint("CY", year, t.Format(",2 Jan 15:04")) })}},
		{"the hour of the year", byColumn("year"), []string{stacked("year,hour,mw\n", func(year int, t time.Time) string { return fmt.Sprint(year, ",", t.YearDay()*24-23+t.Hour()) })}},
		{"no times", byColumn("year"), []string{stacked("year,mw\n", func(year int, _ time.Time) string { return fmt.Sprint(year) })}},
		{"PECD", wide, []string{"Date,Hour,1996,1982,2003\n" + formatYear(func(t time.Time) string { return fmt.Sprint(t.Format("02.01.,"), t.Hour()+1, ",", columns(t)) })}},
		{"pandas", wide, []string{",time,load_1996,load_1982,load_2003\n" + formatYear(func(t time.Time) string {
			return fmt.Sprint(t.YearDay()*24-24+t.Hour(), t.Format(",01/02 15:04,"), columns(t))
		})}},
		{"a day to a row", byColumn("cy"), []string{days}},
		{"a file for each year", Options{}, []string{"time,mw\n" + inRealYear(1996), "time,mw\n" + inRealYear(1982), "time,mw\n" + inRealYear(2003)}},
		{"picked", Options{Years: names}, []string{"time,mw\n" + inRealYear(1982) + inRealYear(1983) + inRealYear(1996) + inRealYear(2003)}},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			s, err := readFiles(test.options, test.files...)
			if err != nil || !slices.Equal(s.Years, names) {
				t.Fatalf("years %v, %v", s.Years, err)
			}
			actual, errs := calendar.Align(calendar.Frame{}, calendar.Period{}, []calendar.Input{s.AsInput("", true)})
			if errs != nil || actual.Calendar.Steps != 8760 || actual.Calendar.Weather[1].Label != "1996" {
				t.Fatalf("%+v, %v", actual, errs)
			}
			for i, year := range names {
				for step, v := range actual.Resample(0, s.Values)[i] {
					when := makeDate(2001, 1, 1).Add(time.Duration(step) * time.Hour)
					if int(v) != encodeTime(year, when) || actual.Calendar.Month(step) != int(when.Month()) {
						t.Fatalf("step %d of %d is %.0f", step, year, v)
					}
				}
			}
		})
	}
}

func TestLongSteps(t *testing.T) {
	numbered := func(header string, n int) string {
		for i := 1; i <= n; i++ {
			header += fmt.Sprintf("%d,1982,%d\n%[1]d,1984,1\n", i, 168*i)
		}
		return header
	}
	tests := []struct {
		name, file string
		quantity   Quantity
		expected   map[int]float64 // by day of 1982
	}{
		{"daily energy", numbered("day,cy,mwh\n", 365), Energy, map[int]float64{0: 7, 59: 7 * 60, 364: 7 * 365}},
		{"weekly energy", numbered("week,cy,mwh\n", 52), Energy, map[int]float64{0: 1, 6: 1, 7: 2, 363: 52, 364: 52}},
		{"energy in week 53", numbered("week,cy,mwh\n", 53), Energy, map[int]float64{364: 52}},
		{"a level in week 53", numbered("week,cy,level\n", 53), Power, map[int]float64{363: 52 * 168, 364: 53 * 168}},
		{"monthly energy", numbered("month,cy,mwh\n", 12), Energy, map[int]float64{30: 168.0 / 744, 31: 0.5, 58: 0.5, 364: 12 * 168.0 / 744}},
	}
	for _, test := range tests {
		s, err := readFiles(Options{Quantity: test.quantity, YearColumn: "cy"}, test.file)
		if err != nil || s.Step != 24*time.Hour || len(s.Values) != 2*365 {
			t.Fatalf("%s: %d values of %v, %v", test.name, len(s.Values), s.Step, err)
		}
		for day, expected := range test.expected {
			if s.Values[day] != expected {
				t.Errorf("%s: day %d is %v, expected %v", test.name, day, s.Values[day], expected)
			}
		}
	}
}

func TestStackYearsErrors(t *testing.T) {
	byYear, wide := Options{YearColumn: "cy"}, Options{Layout: ColumnPerYear}
	const two = "cy,time,mw\n1,1900-01-01 00:00,1\n1,1900-01-01 01:00,1\n1,1900-01-01 02:00,1\n2,1900-01-01 00:00,1\n2,1900-01-01 01:00,1\n"
	for _, test := range []struct {
		options        Options
		file, expected string
	}{
		{byYear, two, "weather year 1 has 3 hours from 1 January 00:00, but 2 has 2 hours"},
		{byYear, two + "2,1900-01-01 02:00,\n", "a.csv:7: column \"mw\" has 1 gap with no value: 1 January 02:00 of weather year 2"},
		{byYear, two + "dry,1900-01-01 02:00,1\n", `a.csv:7: "dry" in column "cy" does not name a weather year`},
		{Options{Column: "mw"}, two + "2,1900-01-01 02:00,1\n", `set year_column = "cy"`},
		{Options{}, "hour,1982,1983\n1,5,6\n2,5,6\n", `set layout = "column_per_year"`},
		{wide, "hour,pv_1982,wind_1982\n1,5,6\n2,5,6\n", `pick one with column = "wind"`},
		{wide, "Month,Day,Hour,1982,1983\n1,1,1,about 5,6\n1,1,2,5,6\n1,1,3,5,6\n", `a.csv:2: "about 5" in column "1982"`},
		{wide, "hour,mw\n1,5\n2,5\n", "no header names a weather year"},
		{Options{Years: []int{1, 2}}, "mw\n1\n2\n3\n", "neither 2 equal years"},
		{Options{}, makeHourlyCSV("1", "2", "3") + "2021-01-01 03:00,4\n", "mistyped year"},
	} {
		if _, err := readFiles(test.options, test.file); err == nil || !strings.Contains(err.Error(), test.expected) {
			t.Errorf("error = %v, expected %q", err, test.expected)
		}
	}
}

func TestParseYearLabel(t *testing.T) {
	for text, expected := range map[string]int{"1982": 1982, "1982.0": 1982, "CY1982": 1982, "2019/20": 2019, "2019-2020": 2019, "WS07": 7, "3": 3, "wind_2033_1982": 1982, "DE00_1982": 1982, "0.5": 0, "dry": 0} {
		if actual, _, _ := parseYearLabel(text); actual != expected {
			t.Errorf("%q is year %d, expected %d", text, actual, expected)
		}
	}
}
