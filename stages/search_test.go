package stages

import (
	"math"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/results"
)

func formatThreeUnitSystem(outages string) string {
	return twoUnits + formatStage("system", "three", `base = system.two;unit "new" {;capacity_mw = 30;`+outages+";}")
}

func formatThirdUnitCredit(name, settings string) string {
	return formatStage("capacity_credit", name, "base = system.two;system = system.three;"+settings)
}

// The references come from an independent convolution in NumPy.
func TestCapacityCreditReferenceValues(t *testing.T) {
	hcl := singleNodeRTS + formatBelgianSeries(t)
	for _, name := range []string{"wind", "pv"} {
		hcl += formatStage("system", name, `base = system.rts;renewable "new" {;capacity_mw = 500;profile = series.`+name+";}")
		for _, index := range []string{"lole_hours", "eens_mwh"} {
			hcl += formatStage("capacity_credit", name+"_"+index, `base = system.rts;index = "`+index+`";system = system.`+name)
		}
	}
	assertDigits(t, runStudy(t, hcl, readSingleNodeRTSFiles(t)), map[string]string{
		"capacity_credit.wind_lole_hours.elcc_mw": "119.90", "capacity_credit.wind_eens_mwh.elcc_mw": "119.44", "capacity_credit.wind_eens_mwh.efc_mw": "118.34",
		"capacity_credit.pv_lole_hours.elcc_mw": "42.48", "capacity_credit.pv_eens_mwh.elcc_mw": "38.51", "capacity_credit.pv_eens_mwh.efc_mw": "37.25",
	})
}

func assertAttributesAgree(t *testing.T, r *studyRun, sampled, exact string, maxStdError float64) {
	t.Helper()
	if actual, expected := r.estimate(sampled), r.number(exact); math.Abs(actual.Value-expected) > 4*actual.StdError || actual.StdError > maxStdError {
		t.Errorf("%s = %v, expected %v", sampled, actual, expected)
	}
}

func TestLoadCarryingMethodsAgree(t *testing.T) {
	hcl := singleNodeRTS
	for _, method := range []string{"analytic", "nsmcs", "smcs"} {
		hcl += formatStage("load_carrying", method, `system = system.rts;index = "lolp";target = 0.02;method = "`+method+`"`)
	}
	hcl += formatStage("load_carrying", "events", `system = system.rts;index = "lolf";target = 1.913131;years = 4000`)
	r := runStudy(t, hcl, readSingleNodeRTSFiles(t))
	assertDigits(t, r, map[string]string{"load_carrying.analytic.peak_mw": "3405.000000", "load_carrying.analytic.margin_mw": "555.000000"})
	for _, method := range []string{"nsmcs", "smcs"} {
		assertAttributesAgree(t, r, "load_carrying."+method+".peak_mw", "load_carrying.analytic.peak_mw", 5)
		if notes := r.notes("load_carrying." + method); notes != "" {
			t.Errorf("%s: %s", method, notes)
		}
	}
	if actual := r.estimate("load_carrying.events.peak_mw"); math.Abs(actual.Value-2850) > 4*actual.StdError || actual.StdError > 6 {
		t.Errorf("the peak at RTS-79's nominal LOLF is %v, expected 2850 MW", actual)
	}
}

func TestLoadCarryingAreaTarget(t *testing.T) {
	// With its unit on outage, A imports 50 MW from B. With the unit available, a load above 150 MW also has a
	// shortfall.
	r := runStudy(t, formatTwoAreas("")+formatStage("load_carrying", "a", `system = system.pair;network = "transport";area = "A";index = "lolp";target = 0.6`), nil)
	if actual := r.estimate("load_carrying.a.peak_mw"); actual.Value != 150 || r.value("load_carrying.a.method") != results.Text("nsmcs") {
		t.Errorf("A carries %v by %v", actual, r.value("load_carrying.a.method"))
	}
}

func TestCapacityCreditMethodsAgree(t *testing.T) {
	r := runStudy(t, formatThreeUnitSystem("mttf_hours = 40;mttr_hours = 10")+formatThirdUnitCredit("exact", `index = "eens_mwh"`)+
		formatThirdUnitCredit("states", `index = "eens_mwh";method = "nsmcs"`)+formatThirdUnitCredit("years", `index = "eens_mwh";years = 20000`), nil)
	for _, name := range []string{"states", "years"} {
		for _, credit := range []string{".elcc_mw", ".efc_mw"} {
			assertAttributesAgree(t, r, "capacity_credit."+name+credit, "capacity_credit.exact"+credit, 0.5)
		}
	}
	assertDigits(t, r, map[string]string{"capacity_credit.exact.efc_mw": "24.00000", "capacity_credit.exact.added_mw": "30"})
}

func TestCapacityCreditCongestedTie(t *testing.T) {
	credit := func(name, settings string) string {
		return formatStage("capacity_credit", name, `base = system.pair;system = system.more;network = "transport";index = "eens_mwh";`+settings)
	}
	r := runStudy(t, formatTwoAreas("")+formatStage("system", "more", `base = system.pair;unit "new" {;area = "B";capacity_mw = 25;forced_outage_rate = 0;}`)+
		credit("there", "")+credit("spread", `place = "demand"`), nil)
	assertDigits(t, r, map[string]string{"capacity_credit.there.elcc_mw": "25.0000", "capacity_credit.spread.elcc_mw": "0.0000", "capacity_credit.spread.efc_mw": "0.0000"})
}

func TestCapacityCreditStorageSelectsSMCS(t *testing.T) {
	// The store can discharge for all three hours of the study, so it is equivalent to a perfect unit.
	r := runStudy(t, twoUnits+formatStage("system", "three", `base = system.two;storage "new" {;power_mw = 20;energy_mwh = 60;}`)+formatThirdUnitCredit("store", `index = "eens_mwh"`), nil)
	assertDigits(t, r, map[string]string{"capacity_credit.store.elcc_mw": "20.0000", "capacity_credit.store.efc_mw": "20.0000", "capacity_credit.store.elcc_share": "1.0000"})
}

func TestCapacityCreditZeroShortfall(t *testing.T) {
	r := runStudy(t, strings.Replace(formatThreeUnitSystem("forced_outage_rate = 0"), "= 30", "= 300", 1)+formatThirdUnitCredit("c", `index = "eens_mwh";samples = 5000`), nil)
	if notes := r.notes("capacity_credit.c"); r.number("capacity_credit.c.elcc_mw") != 300 || !strings.Contains(notes, "warning: there is no efc_mw") {
		t.Errorf("ELCC is %v, with notes: %s", r.number("capacity_credit.c.elcc_mw"), notes)
	}
}

func TestSearchConfigErrors(t *testing.T) {
	for settings, expected := range map[string]string{
		`index = "lolp";target = 0.001`:                                  "cannot be reached: lolp is 0.01",
		`index = "lolp";target = 0.001;samples = 20000`:                  "cannot be reached",
		`index = "lole_hours";target = 3`:                                "is only 3 h/yr",
		`index = "lolp";target = 2`:                                      "write 0.02 for 2%",
		`index = "lolp";target = 0`:                                      "cannot be reached",
		`index = "lole";target = 1`:                                      "lole_hours",
		`index = "lolp";target = 0.1;method = "analytic";years = 10`:     "years is a setting of smcs",
		`index = "lolp";target = 0.1;method = "analytic";cov = 0.1`:      "takes no cov",
		`index = "lolp";target = 0.1;years = 10;cov = 0.1`:               "not both",
		`index = "lole_days";target = 0.1;method = "nsmcs"`:              `use method = "smcs"`,
		`index = "lolp";target = 0.1;area = "A"`:                         "copper plate has no areas",
		`index = "lolp";target = 0.1;area = "A";network = "transport"`:   "has no areas",
		`index = "lolp";target = 0.1;method = "analytic";network = "dc"`: "only network",
	} {
		assertStudyError(t, twoUnits+formatStage("load_carrying", "c", "system = system.two;"+settings), nil, expected)
	}
	assertStudyError(t, twoUnits+formatTwoAreas("")+formatStage("capacity_credit", "c", `base = system.two;system = system.pair;network = "copper_plate";index = "lolp"`), nil, "study year of 3 hours")
}

func TestLoadCarryingGolden(t *testing.T) {
	const settings = `system = system.two;index = "eens_mwh";target = 5;`
	assertGoldenHashes(t, "load_carrying", twoUnits+formatStage("load_carrying", "exact", settings)+formatStage("load_carrying", "sampled", settings+"years = 2000"), nil)
}

func TestCapacityCreditGolden(t *testing.T) {
	assertGoldenHashes(t, "capacity_credit", formatThreeUnitSystem("forced_outage_rate = 0.2")+
		formatThirdUnitCredit("exact", `index = "eens_mwh"`)+formatThirdUnitCredit("sampled", `index = "eens_mwh";samples = 20000`), nil)
}
