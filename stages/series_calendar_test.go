package stages

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/stages/internal/inventory"
)

// recordLayout writes a weather record in which each value is the date on which its row starts, as 19830131.
type recordLayout struct {
	// header names the time columns, and formatTime fills them for a day of the year that starts on first.
	header     string
	formatTime func(first, day time.Time) string
	// findRowStart returns the first day of the row that contains day.
	findRowStart func(first, day time.Time) time.Time
	// needsStartMonth marks times that are numbers, and so count from January unless start_month is set.
	needsStartMonth bool
}

func encodeDate(day time.Time) int { return day.Year()*10000 + int(day.Month())*100 + day.Day() }

// countDays returns the days from first to day, which are less than a year apart, without 29 February.
func countDays(first, day time.Time) int {
	return (day.AddDate(2001-day.Year(), 0, 0).YearDay() - first.AddDate(2001-first.Year(), 0, 0).YearDay() + 365) % 365
}

// addDays returns the date n days after first, without 29 February.
func addDays(first time.Time, n int) time.Time {
	common := first.AddDate(2001-first.Year(), 0, 0).AddDate(0, 0, n)
	return common.AddDate(first.Year()-2001, 0, 0)
}

func getSameDay(_, day time.Time) time.Time { return day }

var recordLayouts = []recordLayout{
	{"Month,Day", func(_, day time.Time) string { return day.Format("1,2") }, getSameDay, false},
	{"date", func(first, day time.Time) string { return day.AddDate(1901-first.Year(), 0, 0).Format(time.DateOnly) }, getSameDay, false},
	{"month", func(_, day time.Time) string { return day.Format("1") }, func(_, day time.Time) time.Time { return day.AddDate(0, 0, 1-day.Day()) }, false},
	{"day", func(first, day time.Time) string { return strconv.Itoa(countDays(first, day) + 1) }, getSameDay, true},
	{"week", func(first, day time.Time) string { return strconv.Itoa(countDays(first, day)/7 + 1) }, func(first, day time.Time) time.Time {
		return addDays(first, min(51, countDays(first, day)/7)*7)
	}, true},
}

// formatNamedYears returns a file and its settings, with named years from month in a column each or stacked.
func (l recordLayout) formatNamedYears(years []int, month time.Month, isStacked bool) (file, settings string) {
	header, settings := l.header+",cy,mw", `year_column = "cy"`
	var rows []string
	if !isStacked {
		header, settings = l.header, `layout = "column_per_year"`
	}
	for i, year := range years {
		first, row := time.Date(year, month, 1, 0, 0, 0, 0, time.UTC), 0
		if !isStacked {
			header += fmt.Sprint(",", year)
		}
		for n := range 365 {
			switch day := addDays(first, n); {
			case !l.findRowStart(first, day).Equal(day):
			case isStacked:
				rows = append(rows, fmt.Sprint(l.formatTime(first, day), ",", year, ",", encodeDate(day)))
			case i == 0:
				rows = append(rows, fmt.Sprint(l.formatTime(first, day), ",", encodeDate(day)))
			default:
				rows[row] += fmt.Sprint(",", encodeDate(day))
				row++
			}
		}
	}
	if l.needsStartMonth && month != time.January {
		settings += fmt.Sprintf("\nstart_month = %d", month)
	}
	return header + "\n" + strings.Join(rows, "\n"), settings
}

func formatDatedRecord(first time.Time, yearCount int) string {
	days := int(first.AddDate(yearCount, 0, 0).Sub(first).Hours() / 24)
	return "date,mw\n" + formatTimestampedRows(first.Format(time.DateOnly), 24*time.Hour, days, func(t time.Time) string { return fmt.Sprint(t.Format(time.DateOnly), ",", encodeDate(t)) })
}

// formatTwoLoadStudy returns a study whose loads follow a.csv and b.csv.
func formatTwoLoadStudy(study, a, b, system string) string {
	return fmt.Sprintf(`
study {
  %s
}
stage "series" "a" {
  file = "a.csv"
  %s
}
stage "series" "b" {
  file = "b.csv"
  %s
}
stage "system" "s" {
  %s
  load "a" { profile = series.a }
  load "b" { profile = series.b }
}`, study, a, b, system)
}

func compileTwoLoads(t *testing.T, study string, data files) *grid.System {
	t.Helper()
	s, err := inventory.Compile(runStudy(t, study, data).stage("system.s").Result)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// In any layouts, from any month and over any horizon, each step has the weather of its own date in every series, and
// the weather years are exactly those that the record covers.
func TestYearStartMonthPreservesDates(t *testing.T) {
	testenv.CheckProperty(t, func(p *rapid.T) {
		drawMonth := func(label string) time.Month { return time.Month(max(1, rapid.IntRange(-4, 12).Draw(p, label))) }
		years, fileMonth, studyMonth := []int{1982, 1983, 1984, 1985}, drawMonth("file month"), time.Month(rapid.IntRange(1, 12).Draw(p, "study month"))
		recordStart := time.Date(years[0], fileMonth, 1, 0, 0, 0, 0, time.UTC)
		data, layouts := files{}, [2]recordLayout{}
		var settings [2]string
		for i, name := range []string{"a.csv", "b.csv"} {
			if index := rapid.IntRange(-i, len(recordLayouts)-1).Draw(p, "layout"); index < 0 {
				layouts[i], data[name] = recordLayouts[0], formatDatedRecord(recordStart, len(years))
			} else {
				layouts[i] = recordLayouts[index]
				data[name], settings[i] = layouts[i].formatNamedYears(years, fileMonth, rapid.Bool().Draw(p, "stacked"))
			}
		}
		leadDays, dayCount, system := 0, 365, ""
		hasHorizon := rapid.Bool().Draw(p, "horizon")
		if hasHorizon {
			leadDays, dayCount = rapid.IntRange(0, 364).Draw(p, "lead"), rapid.IntRange(1, 365).Draw(p, "days")
			system = fmt.Sprintf("horizon_start = %q\nhorizon_hours = %d", time.Date(2001, studyMonth, 1+leadDays, 0, 0, 0, 0, time.UTC).Format("01-02"), 24*dayCount)
		}
		getDate := func(year, day int) time.Time {
			return addDays(time.Date(year, studyMonth, 1, 0, 0, 0, 0, time.UTC), leadDays+day)
		}
		var expectedYears []int
		for year := 1980; year < 1990; year++ {
			if !getDate(year, 0).Before(recordStart) && getDate(year, dayCount-1).Before(recordStart.AddDate(len(years), 0, 0)) {
				expectedYears = append(expectedYears, year)
			}
		}
		study := fmt.Sprintf("timezone = %q\nyear_start_month = %d", rapid.SampledFrom([]string{"UTC", "UTC+10", "UTC-6"}).Draw(p, "zone"), studyMonth)
		if !hasHorizon && fileMonth != studyMonth {
			err := tryStudy(t, formatTwoLoadStudy(study, settings[0], settings[1], ""), data).err
			if hint := regexp.MustCompile(`years = \[.*?\]`).FindString(fmt.Sprint(err)); rapid.Bool().Draw(p, "on the system") {
				system = hint
			} else {
				settings[0], settings[1] = settings[0]+"\n"+hint, settings[1]+"\n"+hint
			}
		}
		s := compileTwoLoads(t, formatTwoLoadStudy(study, settings[0], settings[1], system), data)
		if len(s.Calendar.Weather) != len(expectedYears) || s.Calendar.Steps != 24*dayCount {
			p.Fatalf("calendar = %+v, expected the years %v", s.Calendar, expectedYears)
		}
		for i, load := range s.Loads {
			for weather, year := range expectedYears {
				for day := range dayCount {
					date, step := getDate(year, day), 24*day+day%24
					first := time.Date(date.AddDate(0, 0, 1-date.Day()).AddDate(0, 1-int(fileMonth), 0).Year(), fileMonth, 1, 0, 0, 0, 0, time.UTC)
					actual, expected := math.Round(load.MW*load.Profile.Years[weather][step]), encodeDate(layouts[i].findRowStart(first, date))
					if actual != float64(expected) || s.Calendar.Weather[weather].Label != strconv.Itoa(year) || s.Calendar.Month(step) != int(date.Month()) {
						p.Fatalf("load %s has %.0f on %s of weather year %d, expected %d", load.Name, actual, date.Format(time.DateOnly), year, expected)
					}
				}
			}
		}
	})
}

func TestNamedYearsWithoutSuccessor(t *testing.T) {
	const july, january = "year_start_month = 7", 184 * 24
	dated := formatDatedRecord(time.Date(1982, 1, 1, 0, 0, 0, 0, time.UTC), 5)
	for _, test := range []struct {
		name, settings, system string
		years                  []int
		// expected holds the load on 1 January of each weather year.
		expected      []float64
		expectedError string
	}{
		{name: "a single year wraps", years: []int{1983}, system: "years = [1982, 1983]", expected: []float64{19830101, 19830101}},
		{name: "a single selected year continues", years: []int{1982, 1983}, settings: "years = [1982]", system: "years = [1982]", expected: []float64{19830101}},
		{name: "two runs", years: []int{1982, 1983, 1985, 1986}, system: "years = [1982, 1985]", expected: []float64{19830101, 19860101}},
		{name: "the hint omits the end of each run", years: []int{1982, 1983, 1985, 1986}, expectedError: "years = [1982, 1985]"},
		{name: "one whole year serves for no other", years: []int{1982, 1983}, system: "years = [1982, 1983]", expectedError: "years = [1982] on the system"},
		{name: "no consecutive years", years: []int{1982, 1984}, expectedError: "year_start_month = 1"},
		{name: "the last year on the series", years: []int{1982, 1983}, settings: "years = [1982, 1983]", expectedError: "the file lacks 1984"},
		{name: "a horizon on real dates", years: []int{1982, 1983, 1984}, system: "horizon_start = \"1983-07-01\"\nhorizon_hours = 5000", expected: []float64{19840101}},
	} {
		t.Run(test.name, func(t *testing.T) {
			named, settings := recordLayouts[0].formatNamedYears(test.years, time.January, true)
			study, data := formatTwoLoadStudy(july, settings+"\n"+test.settings, "", test.system), files{"a.csv": named, "b.csv": dated}
			if test.expectedError != "" {
				assertStudyError(t, study, data, test.expectedError)
				return
			}
			s := compileTwoLoads(t, study, data)
			var actual []float64
			for weather := range s.Calendar.Weather {
				years := s.Loads[0].Profile.Years
				actual = append(actual, math.Round(s.Loads[0].MW*years[weather%len(years)][january]))
			}
			if !slices.Equal(actual, test.expected) {
				t.Errorf("1 January has %.0f, expected %.0f", actual, test.expected)
			}
		})
	}
}

// A year in another zone continues into the next as a dated one does, and wraps only at the end of the record.
func TestNamedYearsInAnotherZone(t *testing.T) {
	named, settings := recordLayouts[0].formatNamedYears([]int{1981, 1982}, time.January, false)
	const zone = "\ntimezone = \"UTC+2\""
	data := files{"a.csv": named, "b.csv": formatDatedRecord(time.Date(1981, 1, 1, 0, 0, 0, 0, time.UTC), 2)}
	s := compileTwoLoads(t, formatTwoLoadStudy(`timezone = "UTC"`, settings+zone, zone, ""), data)
	actual, dated := s.Loads[0].Profile.Years, s.Loads[1].Profile.Years
	if !slices.EqualFunc(actual, dated, slices.Equal) || math.Round(s.Loads[0].MW*actual[0][8759]) != 19820101 {
		t.Errorf("the last hours are %.0f and %.0f", actual[0][8759], actual[1][8759])
	}
}

func TestUndatedYearRequiresStartMonth(t *testing.T) {
	const july = "year_start_month = 7"
	year := strings.Repeat("150\n", 744) + strings.Repeat("50\n", 8736-744)
	for _, file := range []string{"mw\n" + year, "mw\n" + year + strings.Repeat("50\n", 24), "WS1,WS2\n" + strings.ReplaceAll(year, "\n", ",50\n")} {
		data, layout := files{"a.csv": file, "b.csv": "mw\n" + strings.Repeat("1\n", 8760)}, ""
		if strings.HasPrefix(file, "WS") {
			layout = "layout = \"column_per_year\"\n"
		}
		assertStudyError(t, formatTwoLoadStudy(july, layout, "", ""), data, "start_month = 1 if", "start_month = 7 if")
		for setting, expectedStep := range map[string]int{"start_month = 1": 184 * 24, "start_month = 7": 0} {
			load := compileTwoLoads(t, formatTwoLoadStudy(july, layout+setting, "", ""), data).Loads[0]
			if actual := slices.Index(load.Profile.Years[0], 150/load.MW); actual != expectedStep {
				t.Errorf("with %s, the first row is step %d, expected %d", setting, actual, expectedStep)
			}
		}
	}
}

// With one series from January and one from July, neither start month may be suggested.
func TestStartMonthHintFitsEverySeries(t *testing.T) {
	data := files{"a.csv": formatDatedRecord(time.Date(1982, 1, 1, 0, 0, 0, 0, time.UTC), 1), "b.csv": formatDatedRecord(time.Date(1982, 7, 1, 0, 0, 0, 0, time.UTC), 1)}
	if err := tryStudy(t, formatTwoLoadStudy("", "", "", ""), data).err; err == nil || strings.Contains(err.Error(), "year_start_month") {
		t.Errorf("error = %v", err)
	}
}
