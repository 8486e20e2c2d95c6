package stages

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/schemas"
)

// singleNodeRTS defines series.load and system.rts, from [readSingleNodeRTSFiles].
const singleNodeRTS = `
stage "series" "load" {
  file   = "load_shape.csv"
  column = "load_pu"
}
stage "system" "rts" {
  units = "units.csv"
  load "all" {
    profile = series.load
    peak_mw = 2850
  }
}
`

func readSingleNodeRTSFiles(tb testing.TB) files {
	data := files{}
	for _, name := range []string{"units.csv", "load_shape.csv", "maintenance.csv"} {
		data[name] = readScenarioFile(tb, "rts79/data/"+name)
	}
	return data
}

// twoUnits defines system.two: two 100 MW units with an outage rate of 0.1, and loads of 100, 150 and 40 MW.
const twoUnits = `
stage "series" "load" { values = [100, 150, 40] }
stage "system" "two" {
  unit "G" {
    capacity_mw = 100
    count       = 2
    mttf_hours  = 90
    mttr_hours  = 10
  }
  load "all" { profile = series.load }
}
`

// formatStage returns a stage block. Semicolons in settings become newlines.
func formatStage(kind, name, settings string) string {
	return fmt.Sprintf("stage %q %q {\n%s\n}\n", kind, name, strings.ReplaceAll(settings, ";", "\n"))
}

// assertDigits compares outputs or attributes with expected, rounded to the number of decimals in each expected
// string.
func assertDigits(t *testing.T, r *studyRun, expected map[string]string) {
	t.Helper()
	for name, digits := range expected {
		_, decimals, _ := strings.Cut(digits, ".")
		if actual := fmt.Sprintf("%.*f", len(decimals), r.number(name)); actual != digits {
			t.Errorf("%s = %v, expected %s", name, r.number(name), digits)
		}
	}
}

// The references come from an independent convolution in NumPy.
func TestAnalyticReferenceValues(t *testing.T) {
	hcl := singleNodeRTS + formatStage("analytic", "rts", "system = system.rts")
	for name, change := range map[string]string{
		"error":       "load_forecast_error = 0.05",
		"maintenance": `maintenance = "maintenance.csv"`,
		"derated": `retire = ["U400_*", "U350_1"]
			unit "N" {;count = 2;capacity_mw = 400;states_mw = [400, 200, 0];state_probabilities = [11/13, 1/13, 1/13];}
			unit "C" {;capacity_mw = 350;states_mw = [350, 175, 0];state_probabilities = [1150/1280, 60/1280, 70/1280];}`,
	} {
		hcl += formatStage("system", name, "base = system.rts;"+change) + formatStage("analytic", name, "frequency = false;system = system."+name)
	}
	assertDigits(t, runStudy(t, hcl, readSingleNodeRTSFiles(t)), map[string]string{
		"analytic.rts.lole_hours": "9.394175", "analytic.rts.eens_mwh": "1176.2985", "analytic.rts.lolf": "1.913131",
		"analytic.error.lole_hours": "13.552291", "analytic.maintenance.lole_hours": "17.911573", "analytic.derated.eens_mwh": "650.7505",
	})
}

// formatBelgianSeries returns the stages series.wind and series.pv.
func formatBelgianSeries(t *testing.T) (hcl string) {
	for _, column := range []string{"wind", "pv"} {
		hcl += formatStage("series", column, fmt.Sprintf("file = %q;column = %q", testenv.SharedPath(t, "data/weather/belgium_2015_2019.csv"), column))
	}
	return hcl
}

func TestAnalyticTables(t *testing.T) {
	r := runStudy(t, twoUnits+formatStage("analytic", "two", "system = system.two"), nil)
	if actual := fmt.Sprintf("%.4g", readRows(r, "analytic.two", schemas.OutageTable)); actual != "[{0 200 0.81 1} {100 100 0.18 0.19} {200 0 0.01 0.01}]" {
		t.Errorf("outages = %s", actual)
	}
	risks := readRows(r, "analytic.two", schemas.Risks)
	if peak := risks[1]; len(risks) != 288 || peak.Hour != 1 || math.Abs(peak.LOLEHours-0.19) > 1e-12 || math.Abs(peak.EENSMWh-10.5) > 1e-12 {
		t.Errorf("the second of %d risks is %+v", len(risks), peak)
	}
	if notes := r.notes("analytic.two"); strings.Count(notes, "\n") != 1 || !strings.HasPrefix(notes, "the study covers 3 h, which is not a year") {
		t.Errorf("notes: %s", notes)
	}
}

func TestAnalyticReportsRoundingAndOmittedIndices(t *testing.T) {
	units := "name,capacity_mw,forced_outage_rate\n"
	for i := range 40 {
		units += fmt.Sprintf("G%d,%.9f,0.1\n", i, 50+math.Sqrt(float64(1000+i*i*i)))
	}
	r := runStudy(t, formatStage("system", "s", `units = "u.csv";load "all" { peak_mw = 5000 }`)+formatStage("analytic", "a", "system = system.s"), files{"u.csv": units})
	for _, expected := range []string{"warning: the capacities", "steps of 0.02 MW", "the exact LOLE is between", `unit "G0" has no repair time`} {
		if !strings.Contains(r.notes("analytic.a"), expected) {
			t.Errorf("the notes do not contain %q:\n%s", expected, r.notes("analytic.a"))
		}
	}
	if slices.ContainsFunc(readRows(r, "analytic.a", schemas.Indices), func(row schemas.Index) bool { return row.Index == "lolf" }) {
		t.Error("lolf is reported although the units have no repair time")
	}
}

func TestAnalyticRejectsUnsupportedInput(t *testing.T) {
	analytic := func(change, settings string) string {
		return twoUnits + formatStage("system", "s", "base = system.two;"+change) + formatStage("analytic", "a", "system = system.s;"+settings)
	}
	assertStudyError(t, analytic(`storage "battery" {;power_mw = 1;energy_mwh = 1;}`, ""), nil, `storage "battery"`, "use smcs")
	assertStudyError(t, analytic("", `network = "dc"`), nil, `only network = "copper_plate"`)
	assertStudyError(t, analytic("", "months = [6]"), nil, "none of these months", "months = [6]")
	assertStudyError(t, formatTwoAreas("")+formatStage("analytic", "a", "system = system.pair"), nil, "the system has lines", "tie_line")
}

func TestAnalyticGolden(t *testing.T) {
	assertGoldenHashes(t, "analytic", singleNodeRTS+formatStage("analytic", "rts", "system = system.rts"), readSingleNodeRTSFiles(t))
}
