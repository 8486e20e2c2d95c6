package stages

import (
	"fmt"
	"testing"

	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// yearlyPlan defines analytic.year: two 100 MW units with an outage rate of 0.1, and a constant load. LOLP is 0.01 for
// a load up to 100 MW, which the low scenario never exceeds, and 0.19 for a higher load, which the high scenario
// reaches in 2032.
var yearlyPlan = formatStage("system", "year", `for_each = { for c in setproduct(["low", "high"], [2030, 2031, 2032, 2033]) : "${c[0]}-${c[1] - 2000}" => { scenario = c[0], year = c[1], source = "x" } }
	planning_year = each.value.year
	unit "G" {;capacity_mw = 100;count = 2;mttf_hours = 90;mttr_hours = 10;}
	load "all" { peak_mw = each.value.scenario == "low" ? 50 : 90 + 10 * (each.value.year - 2030) }`) +
	formatStage("analytic", "year", "for_each = system.year;system = each.value") + formatStage("standard", "lolp", `index = "lolp";limit = 0.01`)

var planOutlook = yearlyPlan + formatStage("standard", "edns", `index = "edns_mw";limit = 0.95`) +
	formatStage("outlook", "one", "runs = analytic.year;standard = standard.lolp") + formatStage("outlook", "two", "runs = analytic.year;standard = [standard.lolp, standard.edns]")

func TestOutlookFirstFailingYear(t *testing.T) {
	r := runStudy(t, planOutlook+formatStage("outlook", "low", `runs = [analytic.year["low-30"], analytic.year["low-33"]];standard = standard.lolp`), nil)
	for name, expected := range map[string]string{
		"outlook.one.first_failing_year": "2032", "outlook.one.first_failing_years": "{high = 2032, low = null}", "outlook.one.met": "false",
		"outlook.two.first_failing_year": "2031", // 100 MW are lost 1% of the time
		"outlook.low.first_failing_year": "null", "outlook.low.verdicts": `{low-30 = "met", low-33 = "met"}`,
	} {
		if actual := results.Format(r.value(name)); actual != expected {
			t.Errorf("%s = %s, expected %s", name, actual, expected)
		}
	}
	high, row := readRows(r, "outlook.two", schemas.ScenarioOutlooks)[0], readRows(r, "outlook.two", schemas.Outlooks)[1]
	if actual := fmt.Sprint(*high.MetUntil, " ", row.Scenario, " ", *row.Year, " ", row.Criterion, " ", row.Verdict); actual != "2030 high 2031 EDNS ≤ 0.95 MW failed" {
		t.Errorf("got %s", actual)
	}
	if sources, _, err := schemas.Values[string](r.table("outlook.two", "verdicts"), "source"); err != nil || len(sources) != 16 {
		t.Errorf("the labels are %v: %v", sources, err)
	}
}

func TestOutlookInfersYearsAndScenariosFromKeys(t *testing.T) {
	sweep := func(name, peak string) string {
		return formatStage("system", name, `for_each = [2030, 2031];unit "G" {;capacity_mw = 100;forced_outage_rate = 0;};load "all" { peak_mw = `+peak+` }`) +
			formatStage("analytic", name, "for_each = system."+name+";system = each.value")
	}
	r := runStudy(t, sweep("flat", "90")+sweep("rising", "each.value - 1930")+formatStage("standard", "s", `index = "lolp";limit = 0.01`)+
		formatStage("outlook", "o", "runs = [analytic.flat, analytic.rising];standard = standard.s"), nil)
	if actual := r.value("outlook.o.first_failing_years").String(); actual != "{flat = null, rising = 2031}" {
		t.Errorf("got %s", actual)
	}
}

// RTS-79 has a LOLE of 9.394 h/yr.
func TestOutlookSampledCompliance(t *testing.T) {
	hcl := singleNodeRTS + formatStage("smcs", "rts", "system = system.rts;years = 1000") + formatStage("system", "safe", "base = system.rts;peak_mw = 1200")
	expected := map[string]string{}
	for name, c := range map[string]struct{ run, limit, status string }{
		"loose": {"rts", "12", "met"}, "tight": {"rts", "7", "failed"}, "level": {"rts", "9.394", "too close to call"},
		"unseen": {"safe[1000]", "2.4", "met"}, "short": {"safe[20]", "2.4", "too close to call"},
	} {
		hcl += formatStage("standard", name, `index = "lole_hours";limit = `+c.limit) + formatStage("outlook", name, "runs = [smcs."+c.run+"];standard = standard."+name)
		expected[name] = c.status
	}
	r := runStudy(t, hcl+formatStage("smcs", "safe", "for_each = [20, 1000];system = system.safe;years = each.value"), readSingleNodeRTSFiles(t))
	for name, status := range expected {
		if actual := r.value("outlook." + name + ".verdict"); actual != results.Text(status) {
			t.Errorf("%s: %v, expected %s", name, actual, status)
		}
	}
}

func TestStandardCriteriaAndErrors(t *testing.T) {
	for settings, expected := range map[string]string{
		`voll_per_mwh = 20000;cone_per_mw_year = 60000`:                             "LOLE ≤ 3 h/yr",
		`voll_per_mwh = 15200;cone_per_mw_year = 60000;variable_cost_per_mwh = 200`: "LOLE ≤ 4 h/yr",
		`index = "neue_ppm";limit = 20;area = "A"`:                                  "A: NEUE ≤ 20 ppm",
		`index = "longest_hours";limit = 12;quantile = 0.99`:                        "longest event ≤ 12 h in 99% of years",
		`index = "eens_mwh";limit = 5000;cvar = 0.95`:                               "unserved energy ≤ 5000 MWh on average over the worst 5% of years",
	} {
		if actual := runStudy(t, formatStage("standard", "s", settings), nil).value("standard.s.criterion"); actual != results.Text(expected) {
			t.Errorf("%s: %v", settings, actual)
		}
	}
	for settings, expected := range map[string]string{
		`index = "lolp"`: "needs index and limit", `index = "lolp";limit = 0`: "cannot be met", `index = "lolp";limit = 2`: "write 0.02",
		`index = "peak_mw";limit = 1`: "needs a tail", `index = "lolp";limit = 0.1;quantile = 0.9`: "no such tail",
		`voll_per_mwh = 1`: "needs both", `voll_per_mwh = 20000;cone_per_mw_year = 60`: "not per kW",
	} {
		assertStudyError(t, formatStage("standard", "s", settings), nil, expected)
	}
}

func TestOutlookConfigErrors(t *testing.T) {
	for hcl, expected := range map[string]string{
		formatStage("standard", "s", `index = "lole_days";limit = 0.1`):         "gives no lole_days; use smcs",
		formatStage("standard", "s", `index = "lolp";limit = 0.1;area = "A"`):   "no indices of areas",
		formatStage("standard", "s", `index = "lolf";limit = 1;quantile = 0.9`): "give it this standard",
	} {
		assertStudyError(t, yearlyPlan+hcl+formatStage("outlook", "o", "runs = analytic.year;standard = standard.s"), nil, expected)
	}
	assertStudyError(t, yearlyPlan+formatStage("outlook", "o", `runs = analytic.year;standard = standard.lolp;by = "source"`), nil, "are both for 2030")
	assertStudyError(t, yearlyPlan+formatStage("outlook", "o", `runs = analytic.year;standard = standard.lolp;by = "sorce"`), nil, `did you mean "source"?`)
}

func TestOutlookGolden(t *testing.T)  { assertGoldenHashes(t, "outlook", planOutlook, nil) }
func TestStandardGolden(t *testing.T) { assertGoldenHashes(t, "standard", planOutlook, nil) }

func TestSMCSStopsOnConclusiveCompliance(t *testing.T) {
	r := runStudy(t, singleNodeRTS+formatStage("standard", "far", `index = "lole_hours";limit = 2.4`)+formatStage("standard", "tail", `index = "peak_mw";limit = 100;quantile = 0.97`)+
		formatStage("smcs", "early", "system = system.rts;standard = [standard.far, standard.tail]")+formatStage("smcs", "fixed", "system = system.rts;standard = standard.far;years = 3000")+
		formatStage("outlook", "o", "runs = [smcs.early];standard = [standard.far, standard.tail]"), readSingleNodeRTSFiles(t))
	// The default COV of 2% requires about 15,000 years.
	if years := r.number("smcs.early.years"); years > 2000 || r.number("smcs.fixed.years") != 3000 || r.notes("smcs.early") != "" {
		t.Errorf("smcs.early stopped after %v years: %s", years, r.notes("smcs.early"))
	}
	for _, row := range readRows(r, "outlook.o", schemas.Verdicts) {
		if row.Verdict != "failed" {
			t.Errorf("got %+v, expected the status failed", row)
		}
	}
}
