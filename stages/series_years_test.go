package stages

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/headroom-ra/headroom/schemas"
)

// formatOneUnitStudy returns a study of one 100 MW unit with an outage rate of 0.1. LOLP is 0.1 for a load up to 100
// MW, and 1 for a higher load.
func formatOneUnitStudy(study, series, system string) string {
	return fmt.Sprintf(`
study {
  %s
}
stage "series" "l" {
  file = "l.csv"
  %s
}
stage "system" "s" {
  %s
  unit "u" {
    capacity_mw = 100
    mttf_hours  = 900
    mttr_hours  = 100
  }
  load "l" { profile = series.l }
}
stage "analytic" "a" { system = system.s }
`, study, series, system)
}

// formatTimestampedRows returns one row for each of steps time steps, starting at the date day.
func formatTimestampedRows(day string, step time.Duration, steps int, formatRow func(t time.Time) string) string {
	start, _ := time.Parse(time.DateOnly, day)
	var text strings.Builder
	for i := range steps {
		text.WriteString(formatRow(start.Add(time.Duration(i)*step)) + "\n")
	}
	return text.String()
}

func format50MWRow(t time.Time) string { return t.Format(time.DateTime) + ",50" }

// With default settings each file is misread or rejected. The setting that the message suggests, inserted in the block
// that it names, must give the expected LOLE.
func TestSeriesHintsResolveErrors(t *testing.T) {
	const hour, iso = time.Hour, time.DateTime
	const inStudy, inSeries, inSystem = 0, 1, 2
	year := func(day string) string { return formatTimestampedRows(day, hour, 8760, format50MWRow) }
	formatYearRows := func(name string) string {
		return formatTimestampedRows("1900-01-01", hour, 8760, func(t time.Time) string { return name + "," + format50MWRow(t) })
	}
	for _, test := range []struct {
		name, file, hint string
		blockIndex       int
		lole             float64
	}{
		{"three-hourly rows", "mw\n" + strings.Repeat("50\n", 2920), `step_minutes = \d+`, inSeries, 876},
		{"stacked years", "mw\n" + strings.Repeat("50\n", 3*8760), `years = range\(.*?\)`, inSeries, 876},
		{"a stray header", "# title\n0\n" + strings.Repeat("50\n", 8760), `header_row = \d+`, inSeries, 876},
		{"weeks", "week,mw\n" + formatTimestampedRows("2001-01-01", 168*hour, 52, func(t time.Time) string { return fmt.Sprint(t.YearDay()/7+1, ",50") }), `time_column = "\w+"`, inSeries, 876},
		{"a year column", "climatic_year,date,mw\n" + formatYearRows("1982") + formatYearRows("1996"), `year_column = "\w+"`, inSeries, 876},
		{"a column for each year", "1982,1983\n" + strings.Repeat("50,150\n", 8760), `layout = "\w+"`, inSeries, (876 + 8760) / 2},
		{"July to June", "time,mw\n" + year("2024-07-01"), `year_start_month = \d+`, inStudy, 876},
		{"a zone", "time,mw\n" + formatTimestampedRows("2023-01-01", hour, 8760, func(t time.Time) string { return t.Format(iso) + "-06:00,50" }), `timezone = "UTC-[\d:]+"`, inStudy, 876},
		{"a week", "time,mw\n" + formatTimestampedRows("2025-01-07", hour, 168, format50MWRow), `horizon_\w+ = ("[^"]+"|\d+)`, inSystem, 16.8},
	} {
		t.Run(test.name, func(t *testing.T) {
			var settings [3]string
			if test.name == "weeks" {
				settings[inSeries] = "column = \"mw\"\n"
			}
			data := files{"l.csv": test.file}
			collectMessages := func(r *studyRun) string {
				if r.err != nil {
					return r.err.Error()
				}
				return r.notes("series.l") + r.notes("analytic.a")
			}
			first := collectMessages(tryStudy(t, formatOneUnitStudy(settings[0], settings[1], settings[2]), data))
			hint := regexp.MustCompile(test.hint).FindAllString(first, -1)
			if hint == nil {
				t.Fatalf("no hint in %q", first)
			}
			settings[test.blockIndex] += strings.Join(hint, "\n")
			r := runStudy(t, formatOneUnitStudy(settings[0], settings[1], settings[2]), data)
			if actual := r.number("analytic.a.lole_hours"); math.Abs(actual-test.lole) > 1e-6 {
				t.Errorf("with %q, LOLE = %v, expected %v", hint, actual, test.lole)
			}
			for _, s := range r.Stages {
				for _, note := range s.Notes {
					if note.Warning && !strings.Contains(note.Text, "more weather years would") {
						t.Errorf("with %q, %s still warns: %s", hint, s.Address, note.Text)
					}
				}
			}
		})
	}
}

func TestSeriesNumericYearHeader(t *testing.T) {
	for settings, file := range map[string]string{
		"":                "2030\n" + strings.Repeat("50\n", 8760),
		`column = "1983"`: "1982,1983\n" + strings.Repeat("150,50\n", 8760),
		`column = "2030"`: ",2030\n" + formatTimestampedRows("2030-01-01", time.Hour, 8760, format50MWRow),
	} {
		if actual := runStudy(t, formatOneUnitStudy("", settings, ""), files{"l.csv": file}).number("analytic.a.eens_mwh"); math.Abs(actual-43800) > 1e-6 {
			t.Errorf("with %q, EENS = %v, expected 0.1 × 8760 × 50", settings, actual)
		}
	}
}

func TestTimezoneWarningRequiresUnsetTimezone(t *testing.T) {
	data := files{"l.csv": "time,mw\n" + formatTimestampedRows("2023-01-01", time.Hour, 8760, format50MWRow)}
	const chicago = `timezone = "UTC-6"`
	r := runStudy(t, formatOneUnitStudy("", chicago, ""), data)
	if !strings.Contains(r.notes("analytic.a"), "counted in UTC") {
		t.Errorf("notes = %q", r.notes("analytic.a"))
	}
	// The warning must not be restored from the cache.
	if notes := r.rerun(formatOneUnitStudy(`timezone = "UTC"`, chicago, ""), data).notes("analytic.a"); notes != "" {
		t.Errorf("notes = %q", notes)
	}
}

// With year_start_month = 7, week 1 is 1 to 7 July, and monthly values still start in January.
func TestYearStartMonthAlignment(t *testing.T) {
	system := `
  planned_outage "u" {
    first_week = 1
    last_week  = 1
  }
  hydro "h" {
    monthly_capacity_mw = [50, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
    forced_outage_rate  = 0
  }`
	data := files{"l.csv": "time,mw\n" + formatTimestampedRows("2023-07-01", time.Hour, 8784, format50MWRow)}
	byMonth := map[int]float64{}
	for _, risk := range readRows(runStudy(t, formatOneUnitStudy("year_start_month = 7", "", system), data), "analytic.a", schemas.Risks) {
		byMonth[risk.Month] += risk.LOLEHours
	}
	for month, expected := range map[int]float64{7: 168 + 0.1*24*24, 1: 0, 2: 0.1 * 29 * 24, 6: 0.1 * 30 * 24} {
		if math.Abs(byMonth[month]-expected) > 1e-9 {
			t.Errorf("month %d has %v h, expected %v", month, byMonth[month], expected)
		}
	}
}

func TestWeatherYearMismatch(t *testing.T) {
	const study = `
stage "series" "s" {
  for_each = { load = [1982, 1996, 2003], a = [1982, 1983, 2003], b = [1982, 1983, 2003] }
  values   = [each.key == "a" ? 0.1 : 0.2, 0.5, each.key == "load" ? 1 : 0.9]
  years    = each.value
}
stage "system" "s" {
  %s
  load "l" { profile = series.s["load"] }
  dynamic "renewable" {
    for_each = ["a", "b"]
    labels   = [renewable.value]
    content {
      capacity_mw = 1
      profile     = series.s[renewable.value]
    }
  }
}`
	assertStudyError(t, fmt.Sprintf(study, ""), nil, "like 1 more series, covers 1982, 1983, 2003", "years = [1982, 2003] on the system")
	if actual := runStudy(t, fmt.Sprintf(study, "years = [1982, 2003]"), nil).number("system.s.weather_years"); actual != 2 {
		t.Errorf("%v weather years", actual)
	}
}

func TestHorizonConfigErrors(t *testing.T) {
	data := files{"l.csv": "time,mw\n" + formatTimestampedRows("2025-01-07", time.Hour, 168, format50MWRow)}
	for settings, expected := range map[string]string{
		`horizon_start = "2025-01-07"`:                      "needs horizon_hours",
		"horizon_start = \"07/01/2025\"\nhorizon_hours = 1": `write "2025-01-07 00:00"`,
		"horizon_start = \"01-08\"\nhorizon_hours = 168":    "does not cover the horizon",
	} {
		assertStudyError(t, formatOneUnitStudy("", "", settings), data, expected)
	}
}

const coldSnap = `
stage "series" "celsius" {
  values = [-20, -10, 10, 20, -5, 10, 10, 10]
  years  = [1985, 2010]
}
stage "curve" "rate" {
  series = series.celsius
  x      = [10, -15]
  y      = [0, 0.5]
}
stage "system" "s" {
  unit "gas" {
    count              = 2
    capacity_mw        = 100
    forced_outage_rate = curve.rate
    mttr_hours         = 10
  }
  load "l" { profile = series.load }
}
stage "series" "load" { values = [100, 100, 100, 100] }
stage "analytic" "a" { system = system.s }
`

func TestCurveGolden(t *testing.T) { assertGoldenHashes(t, "curve", coldSnap, nil) }

func TestTemperatureDependentOutageRates(t *testing.T) {
	// Both units are on outage with probability 0.5² and 0.4² in the cold hours of 1985, and 0.3² in that of 2010.
	if actual, expected := runStudy(t, coldSnap, nil).number("analytic.a.lole_hours"), (0.25+0.16+0.09)/2; math.Abs(actual-expected) > 1e-12 {
		t.Errorf("LOLE = %v, expected %v", actual, expected)
	}
	assertStudyError(t, strings.Replace(coldSnap, "[10, -15]", "[10, 10]", 1), nil, "must ascend or descend")
	assertStudyError(t, strings.Replace(coldSnap, "[0, 0.5]", "[0]", 1), nil, "a y for each x")
}
