package stages

import (
	"fmt"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

func formatCapacityNeed(name, settings string) string {
	return formatStage("capacity_need", name, settings)
}

const turbineCandidate = `unit "ct" {;capacity_mw = 50;forced_outage_rate = 0.08;mttr_hours = 40;}`

// The references come from an independent convolution in NumPy.
func TestCapacityNeedReferenceValues(t *testing.T) {
	hcl := singleNodeRTS + formatStage("standard", "lole", `index = "lole_hours";limit = 2.4`) + formatStage("standard", "eens", `index = "eens_mwh";limit = 200`)
	for name, settings := range map[string]string{
		"short": `index = "eens_mwh";target = 200`, "long": `index = "eens_mwh";target = 2000`, "units": "standard = standard.lole;" + turbineCandidate,
		"both": "standard = [standard.lole, standard.eens]", "spare": `index = "eens_mwh";target = 2000;` + turbineCandidate,
	} {
		if hcl += formatCapacityNeed(name, "system = system.rts;"+settings); name != "long" && name != "both" {
			hcl += formatCapacityNeed(name+"_sampled", "system = system.rts;years = 30000;"+settings)
		}
	}
	hcl += formatCapacityNeed("states", `system = system.rts;index = "eens_mwh";target = 200;method = "nsmcs";cov = 0.05`)
	r := runStudy(t, hcl, readSingleNodeRTSFiles(t))
	assertDigits(t, r, map[string]string{
		"capacity_need.short.capacity_mw": "205.698", "capacity_need.long.capacity_mw": "-67.490", "capacity_need.both.capacity_mw": "205.698",
		"capacity_need.units.count": "4", "capacity_need.units.capacity_mw": "200.000", "capacity_need.units_sampled.count": "4",
		"capacity_need.spare.count": "0", "capacity_need.spare.capacity_mw": "-67.490",
	})
	for _, name := range []string{"short", "spare"} {
		assertAttributesAgree(t, r, "capacity_need."+name+"_sampled.capacity_mw", "capacity_need."+name+".capacity_mw", 5)
	}
	assertAttributesAgree(t, r, "capacity_need.states.capacity_mw", "capacity_need.short.capacity_mw", 8)
	if actual := r.value("capacity_need.both.criterion"); actual != results.Text("EENS ≤ 200 MWh/yr") {
		t.Errorf("the binding standard is %v", actual)
	}
	var years int
	for _, testCase := range readRows(r, "capacity_need.short_sampled", schemas.NeedTrials) {
		years += testCase.Samples
	}
	if years > 5*30000 {
		t.Errorf("the search simulated %d years, which is more than five runs", years)
	}
}

// In system.two the second hour (150 MW) has a shortfall of 50 MW with probability 0.18 and of 150 MW with probability
// 0.01. The other hours (100 and 40 MW) lose all load with probability 0.01. LOLE is therefore 0.21 h, with
// breakpoints at 40, 50, 100 and 150 MW.
func TestCapacityNeedClosedForm(t *testing.T) {
	hcl := twoUnits
	expected := map[string]string{}
	for name, c := range map[string]struct{ settings, attribute, expected string }{
		"stair":     {`index = "lole_hours";target = 0.1`, "capacity_mw", "50.0000"},
		"on_stair":  {`index = "lole_hours";target = 0.02`, "capacity_mw", "50.0000"},
		"slope":     {`index = "eens_mwh";target = 1`, "capacity_mw", "75.0000"}, // 0.01 × (25 + 75)
		"unnamed":   {`index = "lole_hours";target = 0.1;unit {;capacity_mw = 20;forced_outage_rate = 0;}`, "count", "3"},
		"cheap":     {`cost_per_mw_year = 15;voll_per_mwh = 1000`, "least_cost_mw", "100.000"},                                     // where LOLE passes 0.015
		"total":     {`cost_per_mw_year = 100;voll_per_mwh = 1000`, "least_cost", "6500.0"},                                        // 50 × 100 + 1.5 × 1000
		"lumpy":     {`cost_per_mw_year = 100;voll_per_mwh = 1000;unit {;capacity_mw = 30;forced_outage_rate = 0;}`, "count", "2"}, // 11900, 8600, 7300, 9700
		"too_dear":  {`cost_per_mw_year = 900;voll_per_mwh = 1000;unit {;capacity_mw = 30;forced_outage_rate = 0;}`, "count", "0"},
		"renewable": {`index = "lole_hours";target = 0.1;renewable "pv" {;capacity_mw = 7;profile = series.sun;}`, "count", "15"}, // 50 MW at half output
	} {
		hcl += formatCapacityNeed(name, "system = system.two;"+c.settings)
		expected["capacity_need."+name+"."+c.attribute] = c.expected
	}
	r := runStudy(t, hcl+formatStage("series", "sun", "values = [0, 0.5, 1]"), nil)
	assertDigits(t, r, expected)
	var totals []string
	for _, row := range readRows(r, "capacity_need.lumpy", schemas.CapacityCosts)[:4] {
		totals = append(totals, fmt.Sprintf("%.0f %t", row.TotalCost, row.Least))
	}
	if actual := strings.Join(totals, ", "); actual != "11900 false, 8600 false, 7300 true, 9700 false" {
		t.Errorf("costs: %s", actual)
	}
}

// With probability 0.5, A has a deficit of 60 MW minus its imports: 50 MW, or 30 MW if only thermal units export.
func TestCapacityNeedAreaTarget(t *testing.T) {
	const targetSettings, tie = `system = system.pair;index = "edns_mw";area = "A";`, `tie_line {;from = "A";to = "B";%s;};`
	const circuit = `line "new" {;from = "A";to = "B";capacity_mw = 3;}`
	r := runStudy(t, formatTwoAreas("")+
		formatCapacityNeed("exact", targetSettings+"target = 1;"+fmt.Sprintf(tie, ""))+formatCapacityNeed("sampled", targetSettings+`target = 1;network = "transport"`)+
		formatCapacityNeed("thermal", targetSettings+"target = 1;"+fmt.Sprintf(tie, `export_kinds = ["thermal"]`))+
		formatCapacityNeed("circuits", targetSettings+"target = 1;"+fmt.Sprintf(tie, "")+circuit)+formatCapacityNeed("circuits_sampled", targetSettings+`target = 1;network = "transport";`+circuit)+
		formatCapacityNeed("placed", targetSettings+`target = 1;network = "transport";unit {;capacity_mw = 5;forced_outage_rate = 0;}`), nil)
	assertDigits(t, r, map[string]string{
		"capacity_need.exact.capacity_mw": "8.000", "capacity_need.thermal.capacity_mw": "28.000",
		"capacity_need.circuits.count": "3", "capacity_need.circuits_sampled.count": "3", "capacity_need.placed.count": "2",
	})
	assertAttributesAgree(t, r, "capacity_need.sampled.capacity_mw", "capacity_need.exact.capacity_mw", 0.1)
	assertStudyError(t, formatTwoAreas("")+formatCapacityNeed("x", targetSettings+"target = 1;"+fmt.Sprintf(tie, `export_kinds = ["thermal"]`)+circuit), nil, "cannot be met", "no amount would do", "15 MW")
}

// With the same seed, an smcs run with the resulting battery count meets the standard, and a run with count − 1 does
// not.
func TestCapacityNeedMatchesSMCS(t *testing.T) {
	const battery = `storage "b" {;power_mw = 100;energy_mwh = 400;forced_outage_rate = 0.05;mttr_hours = 10;%s;}`
	for _, criterion := range []string{`index = "lole_days";limit = 0.3`, `index = "longest_hours";limit = 6;quantile = 0.95`, `index = "eens_mwh";limit = 3000;cvar = 0.9`} {
		r := runStudy(t, singleNodeRTS+formatStage("standard", "s", criterion)+formatCapacityNeed("n", "system = system.rts;standard = standard.s;years = 2000;"+fmt.Sprintf(battery, ""))+
			formatStage("system", "with", "for_each = { a = 0, b = 1 };base = system.rts;"+fmt.Sprintf(battery, "count = capacity_need.n.count - each.value"))+
			formatStage("smcs", "with", "for_each = system.with;system = each.value;years = 2000;thresholds = { longest_hours = [6] }")+
			formatStage("outlook", "o", "runs = smcs.with;standard = standard.s"), readSingleNodeRTSFiles(t))
		if rows := readRows(r, "outlook.o", schemas.Outlooks); rows[0].Value > rows[0].Limit || rows[1].Value <= rows[1].Limit || r.number("capacity_need.n.count") < 2 {
			t.Errorf("%s: %v batteries give %+v", criterion, r.value("capacity_need.n.count"), rows)
		}
	}
}

func TestCapacityNeedConfigErrors(t *testing.T) {
	const targetSettings = `index = "lole_hours";target = 0.001;`
	for settings, expected := range map[string]string{
		``:                            "needs a standard",
		`index = "lolp"`:              "give both",
		`index = "lolp";target = 0`:   "cannot be met",
		`cost_per_mw_year = 1`:        "give both",
		targetSettings + `area = "A"`: "no indices of areas",
		targetSettings + turbineCandidate + ";storage {;}": "only one candidate",
		targetSettings + "unit {;capacity_mw = 5;}":        "no outage data",
		targetSettings + "unit {;}":                        "needs capacity_mw",
		targetSettings + "unit {;capacity_mw = 0;}":        "size above 0",
		targetSettings + `unit "G" {;capacity_mw = 1;}`:    "give the candidate another",

		targetSettings + "unit {;capacity_mw = 5;count = 2;}":                 "takes no count",
		targetSettings + `unit {;capacity_mw = 5;area = "Z";}`:                `no node "Z"`,
		targetSettings + `renewable {;capacity_mw = 5;profile = series.sun;}`: "no amount would do",
		`index = "lole_days";target = 0.1;method = "analytic"`:                "use method = \"smcs\"",
		`cost_per_mw_year = 5000;voll_per_mwh = 1`:                            "costs more than a whole year",
		targetSettings + `years = 10;tie_line {;from = "A";to = "B";}`:        "exact method",
	} {
		assertStudyError(t, twoUnits+formatStage("series", "sun", "values = [0, 0.5, 1]")+formatCapacityNeed("n", "system = system.two;"+settings), nil, expected)
	}
}

func TestCapacityNeedGolden(t *testing.T) {
	assertGoldenHashes(t, "capacity_need", twoUnits+formatCapacityNeed("exact", `system = system.two;index = "eens_mwh";target = 1;cost_per_mw_year = 15;voll_per_mwh = 1000`)+
		formatCapacityNeed("sampled", `system = system.two;index = "eens_mwh";target = 1;years = 20000;`+turbineCandidate), nil)
}

// The shortfall is 150 − x MW with probability 0.01 and 50 − x MW with probability 0.18, so EENS = 1.5 + 0.2 × (50 −
// x) for x from 40 to 50. Over 300 seeds, 285 ± 3.8 of the 95% intervals are expected to contain the solution.
func TestCapacityNeedIntervalCoverage(t *testing.T) {
	r := runStudy(t, twoUnits+formatCapacityNeed("n", `for_each = range(300);seed = each.value;system = system.two;index = "eens_mwh";target = 3;samples = 24576`)+
		`output "covered" { value = length([for n in capacity_need.n : 1 if n.capacity_interval_mw[0] <= 42.5 && 42.5 <= n.capacity_interval_mw[1]]) }`, nil)
	if covered := r.number("covered"); covered < 274 || covered > 296 {
		t.Errorf("%v of 300 intervals contain 42.5 MW, expected 274 to 296", covered)
	}
}
