package stages

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// runScenario runs a scenario's study with the named files of its data directory.
func runScenario(t *testing.T, scenario string, names []string, vars ...string) *studyRun {
	t.Helper()
	data := files{}
	for _, name := range names {
		data["data/"+name] = readScenarioFile(t, scenario+"/data/"+name)
	}
	return runStudy(t, readScenarioFile(t, scenario+"/study.hcl"), data, vars...)
}

// assertEstimate requires an estimate within four standard errors of expected, with a relative standard error of at
// most precision.
func assertEstimate(t *testing.T, r *studyRun, name string, expected, precision float64) {
	t.Helper()
	if e := r.estimate(name); math.Abs(e.Value-expected) > 4*e.StdError+5e-7*expected || e.StdError > precision*expected {
		t.Errorf("%s = %v, expected %g", name, e, expected)
	}
}

func TestScenarioMethodsAgree(t *testing.T) {
	tables := []string{"units.csv", "load_shape.csv"}
	for _, c := range []struct {
		scenario, stage string
		lole, eens      float64
	}{{"rts79", "rts", 9.394175, 1176.2985}, {"rbts", "rbts", 1.091560, 9.861351}, {"rts79-wind", "windy", 3.774171, 436.3257}} {
		t.Run(c.scenario, func(t *testing.T) {
			var vars []string
			if c.scenario == "rts79-wind" {
				vars = append(vars, "weather="+testenv.SharedPath(t, "data/weather/belgium_2015_2019.csv"))
			}
			names := tables
			if c.scenario == "rts79" {
				names = append(names, "buses.csv", "lines.csv", "set_points.csv")
			}
			r := runScenario(t, c.scenario, names, vars...)
			for _, kind := range []string{"analytic", "nsmcs", "smcs"} {
				assertEstimate(t, r, kind+"."+c.stage+".lole_hours", c.lole, 0.0101)
				assertEstimate(t, r, kind+"."+c.stage+".eens_mwh", c.eens, 0.0101)
			}
		})
	}
}

// deterministicSystem has no outages. Its shortfall is 5 and 10 MW in hours 1 and 2, and 1 MW in hour 4.
const deterministicSystem = `
stage "series" "load" { values = [90, 105, 110, 100, 101, 20] }
stage "system" "toy" {
  unit "firm" {
    capacity_mw        = 100
    forced_outage_rate = 0
  }
  load "all" { profile = series.load }
}
`

func TestSMCSDeterministicYear(t *testing.T) {
	r := runStudy(t, deterministicSystem+`stage "smcs" "x" {
  system     = system.toy
  years      = 50
  keep_years = 2
}`, nil)
	for index, expected := range map[string]float64{
		"lolp": 0.5, "lole_hours": 3, "lole_days": 1, "lole_peak_days": 1, "eens_mwh": 16, "edns_mw": 16. / 6,
		"neue_ppm": 16e6 / 526, "lolf": 2, "lold_hours": 1.5, "short_years": 1,
	} {
		assertEstimate(t, r, "smcs.x."+index, expected, 0)
	}
	for table, c := range map[string][2]string{
		"years":     {fmt.Sprint(readRows(r, "smcs.x", schemas.Years)), "[{0  3 16 2 1 10 2 0.02} {1  3 16 2 1 10 2 0.02}]"},
		"durations": {fmt.Sprint(readRows(r, "smcs.x", schemas.Durations)), "[{lolf 1 1} {lolf 2 1}]"},
		"risk":      {fmt.Sprint(readRows(r, "smcs.x", schemas.Risks)[:3]), "[{1 0 0 0 0 0} {1 1 1 0 5 0} {1 2 1 0 10 0}]"},
		"quantiles": {fmt.Sprint(readRows(r, "smcs.x", schemas.Quantiles)[6]), "{eens_mwh 0.95 16 0 16 0 MWh}"},
	} {
		if c[0] != c[1] {
			t.Errorf("table %s contains %s, expected %s", table, c[0], c[1])
		}
	}
}

// formatUnitPair returns system.pair, two 60 MW units with outageData and a constant load of 100 MW, followed by the
// stage in method.
func formatUnitPair(outageData, method string) string {
	return fmt.Sprintf(`
stage "system" "pair" {
  unit "g" {
    count       = 2
    capacity_mw = 60
    %s
  }
  load "all" { peak_mw = 100 }
}
`, outageData) + method
}

const tenPercentOutageData = "mttf_hours = 90\nmttr_hours = 10"

func formatPairMethod(kind, settings string) string {
	return fmt.Sprintf("stage %q \"x\" {\nsystem = system.pair\n%s\n}\n", kind, settings)
}

func TestMonthsFilterIndices(t *testing.T) {
	for kind, length := range map[string]string{"nsmcs": "samples = 100000", "smcs": "years = 500"} {
		r := runStudy(t, formatUnitPair(tenPercentOutageData, formatPairMethod(kind, length+"\nmonths = [2, 6]")), nil)
		assertEstimate(t, r, kind+".x.lolp", 0.19, 0.02)
		assertEstimate(t, r, kind+".x.lole_hours", 0.19*(28+30)*24, 0.02)
	}
}

func TestUnconvergedRunWarnings(t *testing.T) {
	for _, c := range []struct{ hcl, address, warning string }{
		{formatUnitPair(tenPercentOutageData, formatPairMethod("nsmcs", "cov = 0.001\nmax_samples = 1000")), "nsmcs.x", "misses the target of 0.1%; raise max_samples"},
		{formatUnitPair(tenPercentOutageData, formatPairMethod("smcs", "years = 5")), "smcs.x", "only 5 of 5 years fell short"},
		{formatUnitPair("forced_outage_rate = 0", formatPairMethod("smcs", "cov = 0.1\nmax_years = 100")), "smcs.x", "no shortfall in 100 years"},
	} {
		r := runStudy(t, c.hcl, nil)
		if notes := r.notes(c.address); !strings.Contains(notes, "warning: ") || !strings.Contains(notes, c.warning) {
			t.Errorf("the notes do not contain %q:\n%s", c.warning, notes)
		}
		if r.value(c.address+".converged") != results.Bool(false) {
			t.Errorf("a run that warns %q counts as converged", c.warning)
		}
	}
}

func TestMonteCarloConfigErrors(t *testing.T) {
	battery := strings.Replace(formatUnitPair(tenPercentOutageData, formatPairMethod("nsmcs", "")), `load "all"`, "storage \"b\" {\npower_mw = 1\nenergy_mwh = 1\n}\nload \"all\"", 1)
	for text, hcl := range map[string]string{
		"give years or cov, not both":               formatUnitPair(tenPercentOutageData, formatPairMethod("smcs", "years = 10\ncov = 0.1")),
		"max_samples caps a run that has a cov":     formatUnitPair(tenPercentOutageData, formatPairMethod("nsmcs", "samples = 10\nmax_samples = 20")),
		`unit "g_1" can fail but has no repair`:     formatUnitPair("forced_outage_rate = 0.1", formatPairMethod("smcs", "")),
		`unit "g_1" has no outage data`:             formatUnitPair("", formatPairMethod("nsmcs", "")),
		`storage "b" cannot be sampled`:             battery,
		`sharing does nothing on the network "copp`: formatUnitPair(tenPercentOutageData, formatPairMethod("nsmcs", `sharing = "by_load"`)),
		"the system's load is never above 0 MW":     strings.Replace(formatUnitPair(tenPercentOutageData, formatPairMethod("smcs", "")), "peak_mw = 100", "peak_mw = 0", 1),
		"it has none of these months":               deterministicSystem + strings.Replace(formatPairMethod("smcs", "months = [7]"), "pair", "toy", 1),
	} {
		t.Run(text, func(t *testing.T) { assertStudyError(t, hcl, nil, text, "study.hcl") })
	}
}

const inertialLoadRTS = `
stage "system" "rts" {
  units = "units.csv"
  load "all" { peak_mw = 2000 }
  inertial_load {
    load_mw = 920
    units   = ["U155_*", "U350_*", "U400_*"]
  }
}
`

func TestRTS79SecurityIndices(t *testing.T) {
	r := runStudy(t, inertialLoadRTS+`
stage "analytic" "x" { system = system.rts }
stage "nsmcs" "x" {
  system  = system.rts
  samples = 5000000
}
stage "smcs" "x" {
  system = system.rts
  years  = 20000
}`, files{"units.csv": readScenarioFile(t, "rts79/data/units.csv")})
	exact := func(index string) float64 { return r.number("analytic.x." + index) }
	if actual := fmt.Sprintf("%.8f %.3f %.3f", exact("isp"), exact("ise_hours"), exact("eilns_mw")); actual != "0.00574171 50.297 0.768" {
		t.Errorf("ISP, ISE and EILNS are %s", actual)
	}
	// Discrete steps miss the 1.8% of events that end within the hour, and add the event in progress at the start of a
	// year.
	if isf := exact("isf"); isf > 1.7728 || isf < 0.97*1.7728 {
		t.Errorf("ISF is %g, expected up to 3%% below the 1.7728 of continuous time", isf)
	}
	for _, name := range []string{"nsmcs.x.isp", "nsmcs.x.eiens_mwh", "smcs.x.ise_hours", "smcs.x.eilns_mw", "smcs.x.isf", "smcs.x.isd_hours"} {
		assertEstimate(t, r, name, exact(name[strings.LastIndex(name, ".")+1:]), 0.02)
	}
	yearly, _, err := schemas.Values[float64](r.table("smcs.x", "years"), "ise_hours")
	var total float64
	for _, hours := range yearly {
		total += hours
	}
	if expected := r.number("smcs.x.ise_hours"); err != nil || math.Abs(total/20000-expected) > 1e-9 {
		t.Errorf("the yearly insecure hours average %g, expected %g (%v)", total/20000, expected, err)
	}
}

func TestMonteCarloGolden(t *testing.T) {
	data := files{"units.csv": readScenarioFile(t, "rts79/data/units.csv")}
	for kind, length := range map[string]string{"nsmcs": "samples = 300000", "smcs": "years = 700"} {
		assertGoldenHashes(t, kind, inertialLoadRTS+fmt.Sprintf("stage %q \"x\" {\nsystem = system.rts\n%s\n}", kind, length), data)
	}
}
