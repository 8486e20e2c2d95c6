package stages

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/headroom-ra/headroom/schemas"
)

// formatTwoAreas returns system.pair. A has 100 MW with an outage rate of 0.5 and a load of 60 MW; B has 30 MW of
// thermal capacity, 50 MW of hydro and a load of 10 MW. A 50 MW line, with the additional settings in tie, joins them.
func formatTwoAreas(tie string) string {
	return formatStage("system", "pair", `
		unit "a" {;area = "A";kind = "thermal";capacity_mw = 100;mttf_hours = 10;mttr_hours = 10;}
		unit "b" {;area = "B";kind = "thermal";capacity_mw = 30;forced_outage_rate = 0;}
		unit "h" {;area = "B";kind = "hydro";capacity_mw = 50;forced_outage_rate = 0;}
		load "la" {;area = "A";peak_mw = 60;}
		load "lb" {;area = "B";peak_mw = 10;}
		line "tie" {;from = "B";to = "A";capacity_mw = 50;`+tie+`;}`)
}

func formatTieLineStage(settings string) string {
	return formatStage("tie_line", "ab", `system = system.pair;from = "A";to = "B";`+settings) + `output "edns" { value = tie_line.ab.areas["A"].edns_mw }`
}

func TestTieLineClosedForm(t *testing.T) {
	for _, c := range []struct{ tie, settings, ednsMW string }{
		{"", "", "5.000000"},
		{"reverse_capacity_mw = 0", "", "5.000000"},
		{"length_km = 400;outage_rate_per_km = 0.00025", "", "7.500000"}, // (0.9 × 10 + 0.1 × 60) / 2
		{"count = 2;forced_outage_rate = 0.1", "", "1.200000"},           // (0.18 × 10 + 0.01 × 60) / 2
		{"", `export_kinds = ["thermal"]`, "15.000000"},
		{"", "export_lolp = 0", "5.000000"},
	} {
		assertDigits(t, runStudy(t, formatTwoAreas(c.tie)+formatTieLineStage(c.settings), nil), map[string]string{"edns": c.ednsMW})
	}
}

func TestTieLineSweep(t *testing.T) {
	r := runStudy(t, formatTwoAreas("")+formatTieLineStage("sweep_mw = [0, 30, 90]"), nil)
	const expected = "[{0 A 4380 262800 0} {0 B 0 0 0} {30 A 4380 131400 0.5} {30 B 0 0 0.5} {90 A 0 0 1} {90 B 0 0 1}]"
	if actual := fmt.Sprintf("%.8v", readRows(r, "tie_line.ab", schemas.TieSweep)); actual != expected {
		t.Errorf("sweep = %s, expected %s", actual, expected)
	}
	assertDigits(t, r, map[string]string{"tie_line.ab.levels_off_mw": "57.0"})
}

func TestTieLineMatchesSampling(t *testing.T) {
	hcl := formatStage("series", "load", `file = "load.csv";column = "load_pu"`) + formatStage("system", "pair", `units = "units.csv"
		load "a" {;area = "A";profile = series.load;peak_mw = 2850;}
		load "b" {;area = "B";profile = series.load;peak_mw = 2850;}
		line "tie" {;from = "A";to = "B";capacity_mw = 300;forced_outage_rate = 0.1;mttr_hours = 24;}`) +
		formatStage("tie_line", "ab", `system = system.pair;from = "A";to = "B"`) +
		formatStage("nsmcs", "ab", `system = system.pair;network = "transport";samples = 2e7`) +
		formatStage("smcs", "ab", `system = system.pair;network = "transport";years = 40000`)
	r := runStudy(t, hcl, files{"load.csv": readScenarioFile(t, "two-area/data/load_shape.csv"), "units.csv": readScenarioFile(t, "two-area/data/area_units.csv")})
	exact := map[string]float64{}
	for _, row := range readRows(r, "tie_line.ab", schemas.Indices) {
		exact[row.Name+" "+row.Index] = row.Value
	}
	if actual := fmt.Sprintf("%.6f %.3f", exact["A lole_hours"], exact["A eens_mwh"]); actual != "1.931676 229.508" {
		t.Errorf("area A has %s", actual)
	}
	for _, address := range []string{"nsmcs.ab", "smcs.ab"} {
		for _, row := range readRows(r, address, schemas.Indices) {
			if expected, ok := exact[row.Name+" "+row.Index]; ok && (math.Abs(row.Value-expected) > 4*row.StdError || row.Index == "eens_mwh" && row.StdError > 0.04*expected) {
				t.Errorf("%s: %+v, expected %v", address, row, expected)
			}
		}
	}
}

func TestTieLineConfigErrors(t *testing.T) {
	assertStudyError(t, formatTwoAreas("")+formatStage("tie_line", "x", `system = system.pair;from = "A";to = "C"`), nil, `no area "C"`, `"A", "B"`)
	assertStudyError(t, formatTwoAreas("")+formatStage("tie_line", "x", `system = system.pair;from = "A";to = "A"`), nil, "two different areas")
	assertStudyError(t, formatTwoAreas("")+formatTieLineStage(`export_kinds = ["coal"]`), nil, `kind "coal"`, `"thermal", "hydro"`)
	assertStudyError(t, twoUnits+formatStage("tie_line", "x", `system = system.two;from = "A";to = "B"`), nil, "has no areas")

	r := runStudy(t, formatTwoAreas("")+formatStage("system", "three", `base = system.pair;load "c" {;area = "C";peak_mw = 1;}`)+
		formatStage("tie_line", "ac", `system = system.three;from = "A";to = "C"`), nil)
	if notes := r.notes("tie_line.ac"); !strings.Contains(notes, "warning: no line joins") || !strings.Contains(notes, `no transfers to or from "B"`) {
		t.Errorf("notes: %s", notes)
	}
}

func TestTieLineGolden(t *testing.T) {
	assertGoldenHashes(t, "tie_line", formatTwoAreas("count = 2;forced_outage_rate = 0.1")+formatTieLineStage("export_lolp = 0.02"), nil)
}

func TestTieLineWithSeveralWeatherYears(t *testing.T) {
	r := runStudy(t, formatStage("series", "sun", `file = "sun.csv";column = "pv"`)+formatTwoAreas("")+
		formatStage("system", "sunny", `base = system.pair;renewable "pv" {;area = "A";capacity_mw = 10;profile = series.sun;}`)+
		formatStage("tie_line", "ab", `system = system.sunny;from = "A";to = "B"`)+`output "error" { value = tie_line.ab.weather_std_error.edns_mw }`,
		files{"sun.csv": "time,pv\n" + formatDailyRows(2021, 0) + formatDailyRows(2022, 1)})
	assertDigits(t, r, map[string]string{"tie_line.ab.edns_mw": "2.500000", "error": "2.500000"}) // 5 MW in one year and 0 in the other
}

func formatDailyRows(year int, value float64) (rows string) {
	for day := time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC); day.Year() == year; day = day.AddDate(0, 0, 1) {
		rows += fmt.Sprintf("%s,%g\n", day.Format(time.DateOnly), value)
	}
	return rows
}

func TestTieLineRejectsTimeVaryingLimits(t *testing.T) {
	assertStudyError(t, formatTwoAreas("months = [1]")+formatTieLineStage(""), nil, `the capacity of line "tie" changes through the year`)
	assertStudyError(t, strings.Replace(formatTwoAreas(""), "unit", `constraint "imports" {`+"\nareas = { A = -1 }\nlimit_mw = 5\n}\nunit", 1)+formatTieLineStage(""), nil, `constraint "imports"`)
}
