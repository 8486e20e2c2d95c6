package stages

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// formatFirmUnit returns a unit block with an outage rate of 0.
func formatFirmUnit(name, node string, mw float64) string {
	return formatBlock(fmt.Sprintf("unit %q", name), fmt.Sprintf("bus = %q ; capacity_mw = %g ; forced_outage_rate = 0", node, mw))
}

func formatLine(from, to, settings string) string {
	return formatBlock(fmt.Sprintf("line %q", from+to), fmt.Sprintf("from = %q ; to = %q ; x_pu = 0.1 ; %s", from, to, settings))
}

func assertNumbers(t *testing.T, r *studyRun, expected map[string]float64) {
	t.Helper()
	for name, value := range expected {
		if actual := r.number(name); math.Abs(actual-value) > 1e-6*max(1, math.Abs(value)) {
			t.Errorf("%s is %.9g, expected %.9g", name, actual, value)
		}
	}
}

// formatNetworkRuns returns, for each network, a two-year smcs stage of system.s, which must be deterministic.
func formatNetworkRuns(networks ...string) (hcl string) {
	for _, network := range networks {
		hcl += formatBlock(fmt.Sprintf(`stage "smcs" %q`, network), fmt.Sprintf("system = system.s ; network = %q ; years = 2", network))
	}
	return hcl
}

// C has a deficit of 1 MW in all four hours. A has a deficit of 20 MW in the first and third, which the store covers
// only if it charges in between.
func TestStorageChargesDuringRemoteShortfall(t *testing.T) {
	r := runStudy(t, formatSeries("load", "[120, 50, 120, 50]")+formatSystem("s", formatFirmUnit("a", "A", 105), formatLine("A", "C", "capacity_mw = 5"),
		formatBlock(`load "a"`, `bus = "A" ; profile = series.load`), formatBlock(`load "c"`, `bus = "C" ; peak_mw = 6`),
		formatBlock(`storage "s"`, `bus = "A" ; power_mw = 20 ; energy_mwh = 20`))+formatNetworkRuns("dc", "transport"), nil)
	assertNumbers(t, r, map[string]float64{"smcs.dc.eens_mwh": 4, "smcs.transport.eens_mwh": 4})
}

// 80 MW of must-run output shares a 100 MW line, which leaves 20 MW for 100 MW of wind.
func TestMustRunAndWindShareLineCapacity(t *testing.T) {
	hcl := formatSeries("one", "[1, 1]") + formatSystem("s", formatFirmUnit("steam", "1", 100), formatFirmUnit("gas", "2", 200), formatLine("1", "2", "capacity_mw = 100"),
		formatBlock(`renewable "wind"`, `bus = "1" ; capacity_mw = 100 ; profile = series.one`), formatBlock(`load "l"`, `bus = "2" ; peak_mw = 200 ; profile = series.one`),
		formatBlock("inertial_load", `load_mw = 80 ; units = ["steam"]`))
	r := runStudy(t, hcl+formatNetworkRuns("dc", "transport"), nil)
	assertNumbers(t, r, map[string]float64{"smcs.dc.spill_mwh": 160, "smcs.transport.spill_mwh": 160, "smcs.dc.inertial_spill_mwh": 160})
}

// B and C each need 40 MW from A, under a joint import limit of 100, 60 and 30 MW. The limit of the line to C is 35,
// 50 and 0 MW.
func TestJointImportLimit(t *testing.T) {
	hcl := formatSeries("joint", "[100, 60, 30]") + formatSeries("rating", "[35, 50, 0]") + formatSeries("flat", "[40, 40, 40]") +
		formatSystem("s", formatFirmUnit("a", "A", 500), formatLine("A", "B", "capacity_mw = 50"), formatLine("A", "C", "capacity_mw = series.rating"),
			formatBlock(`load "b"`, `bus = "B" ; profile = series.flat`), formatBlock(`load "c"`, `bus = "C" ; profile = series.flat`),
			formatBlock(`constraint "imports"`, "areas = { B = -1, C = -1 } ; limit_mw = series.joint")) +
		formatBlock(`stage "enumeration" "all"`, `system = system.s ; network = "transport"`)
	r := runStudy(t, hcl+formatNetworkRuns("dc", "transport", "copper_plate"), nil)
	assertNumbers(t, r, map[string]float64{"smcs.dc.eens_mwh": 75, "smcs.transport.eens_mwh": 75, "enumeration.all.eens_mwh": 75, "smcs.copper_plate.eens_mwh": 0})
	for _, stage := range []string{"smcs.dc", "smcs.transport"} {
		c := r.value(stage + ".areas").(results.Map)["C"].(results.Map)["eens_mwh"].(results.Estimate)
		rows := slices.DeleteFunc(readRows(r, stage, schemas.Elements), func(i schemas.Index) bool { return i.Name != "imports" || i.Index != "binding_hours" })
		if math.Abs(c.Value-55) > 1e-6 || len(rows) != 1 || math.Abs(rows[0].Value-2) > 1e-9 {
			t.Errorf("%s: the EENS of C is %v, expected 5 + 10 + 40 MWh; the constraint has %v, expected 2 h", stage, c, rows)
		}
	}
}

// Reducing B's import by 1 MW frees 0.5 MW for C, and the constraint binds before A's capacity. B's store therefore
// discharges 10 MW in hour 1, which frees 5 MW for C, and in hour 2 charges the 14 MW that the constraint allows.
func TestStorageFlowBasedConstraint(t *testing.T) {
	hcl := formatSeries("b", "[10, 6, 20]") + formatSeries("c", "[30, 10, 20]") + formatSystem("s", formatFirmUnit("a", "A", 500), formatLine("A", "B", "capacity_mw = 500"), formatLine("A", "C", "capacity_mw = 500"),
		formatBlock(`load "b"`, `bus = "B" ; profile = series.b`), formatBlock(`load "c"`, `bus = "C" ; profile = series.c`),
		formatBlock(`storage "s"`, `bus = "B" ; power_mw = 100 ; energy_mwh = 20 ; initial_soc = 0.5`),
		formatBlock(`constraint "domain"`, "areas = { B = -0.5, C = -1 } ; limit_mw = 20"))
	// C sheds 10 MW in hour 1. In hour 3 the store discharges its 14 MWh, and C sheds 3 MW.
	assertNumbers(t, runStudy(t, hcl+formatNetworkRuns("transport"), nil), map[string]float64{"smcs.transport.eens_mwh": 13})
	if actual := runStudy(t, hcl+formatNetworkRuns("dc"), nil).number("smcs.dc.eens_mwh"); math.Abs(actual-13) > 2e-3 {
		t.Errorf("EENS on the DC network is %g MWh, expected 13 within the 0.001 MW tolerance of the storage search", actual)
	}
}

// PV output is 50, 30, 0 and 0 MW behind a 20 MW connection, and the load is 30 MW. The store absorbs the clipped
// energy, up to 25 MWh.
func TestHybridPlantConnectionLimit(t *testing.T) {
	plant := func(store string) string {
		return formatSeries("sun", "[1, 0.6, 0, 0]") + formatSeries("flat", "[30, 30, 30, 30]") + formatSystem("s", store, formatBlock(`load "l"`, `bus = "A" ; profile = series.flat`),
			formatBlock(`renewable "hybrid_pv"`, `bus = "A" ; capacity_mw = 50 ; profile = series.sun`), formatBlock(`connection "c"`, `assets = ["hybrid*"] ; limit_mw = 20`))
	}
	r := runStudy(t, plant(formatBlock(`storage "hybrid_store"`, `bus = "A" ; power_mw = 50 ; energy_mwh = 25 ; initial_soc = 0`))+formatNetworkRuns("dc", "transport", "copper_plate"), nil)
	assertNumbers(t, r, map[string]float64{"smcs.dc.eens_mwh": 55, "smcs.transport.eens_mwh": 55, "smcs.copper_plate.eens_mwh": 55})
	if areas := r.value("smcs.transport.areas").(results.Map); len(areas) != 1 {
		t.Errorf("the areas are %v, expected A alone", areas)
	}
	r = runStudy(t, plant("")+formatBlock(`stage "analytic" "a"`, "system = system.s")+
		formatBlock(`stage "load_carrying" "a"`, `system = system.s ; index = "lole_hours" ; target = 2.5`), nil)
	assertNumbers(t, r, map[string]float64{"analytic.a.eens_mwh": 80, "load_carrying.a.peak_mw": 20})
}

// 100 MW serves loads of 80 and 100 MW.
func TestReservesAndLoadUncertainty(t *testing.T) {
	hcl := formatSeries("load", "[80, 100]") + formatSystem("base", formatFirmUnit("g", "A", 100), formatBlock(`load "l"`, `bus = "A" ; profile = series.load`))
	expected := map[string]float64{}
	for name, testCase := range map[string]struct {
		blocks          string
		eensMWh, demand float64
	}{
		"fixed": {formatBlock(`reserve "r"`, `area = "A" ; mw = 25`), 5 + 25, 180},
		"share": {formatBlock(`reserve "r"`, "share_of_load = 0.3"), 4 + 30, 180},
		"levels": {formatBlock("load_uncertainty", "scale = 1 ; probability = 0.7") + formatBlock("load_uncertainty", "scale = 1.5 ; probability = 0.3") + formatBlock(`reserve "r"`, "share_of_load = 0.1"),
			0.7*10 + 0.3*(32+65), 180 * 1.15},
	} {
		hcl += formatSystem(name, "base = system.base\n", testCase.blocks) + formatBlock(fmt.Sprintf(`stage "analytic" %q`, name), "system = system."+name) +
			formatBlock(fmt.Sprintf(`stage "smcs" %q`, name), "years = 100 ; system = system."+name)
		for _, kind := range []string{"analytic.", "smcs."} {
			expected[kind+name+".eens_mwh"], expected[kind+name+".neue_ppm"] = testCase.eensMWh, 1e6*testCase.eensMWh/testCase.demand
		}
		expected["system."+name+".peak_mw"] = 100
	}
	assertNumbers(t, runStudy(t, hcl, nil), expected)
}

// The load is 10 MW all year, and only February has 672 hours.
func TestMonthsInService(t *testing.T) {
	const allButFebruary = "months = [1, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]"
	hcl := formatSystem("base", formatFirmUnit("g", "A", 10), formatLine("A", "B", "capacity_mw = 10"), formatBlock(`load "l"`, `bus = "B" ; peak_mw = 10`))
	expected := map[string]float64{}
	for name, blocks := range map[string]string{
		"unit":       formatBlock(`unit "g"`, allButFebruary),
		"rating":     formatBlock(`unit "g"`, "monthly_capacity_mw = [10, 0, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10]"),
		"line":       formatBlock(`line "AB"`, allButFebruary),
		"load":       formatBlock(`load "more"`, `bus = "B" ; peak_mw = 10 ; months = [2]`),
		"reserve":    formatBlock(`reserve "r"`, "mw = 10 ; months = [2]"),
		"interface":  formatBlock(`interface "i"`, `from = "A" ; to = "B" ; capacity_mw = 0 ; months = [2]`),
		"constraint": formatBlock(`constraint "c"`, "lines = { AB = 1 } ; limit_mw = 0 ; months = [2]"),
		"connection": formatBlock(`connection "c"`, `assets = ["g"] ; limit_mw = 0 ; months = [2]`),
		"response":   formatBlock(`unit "g"`, "capacity_mw = 0") + formatBlock(`demand_response "d"`, `bus = "B" ; power_mw = 10 ; `+allButFebruary),
	} {
		hcl += formatSystem(name, "base = system.base\n", blocks)
		for _, network := range []string{"dc", "transport"} {
			hcl += formatBlock(fmt.Sprintf(`stage "smcs" "%s_%s"`, name, network), fmt.Sprintf("system = system.%s ; network = %q ; years = 1", name, network))
			expected["smcs."+name+"_"+network+".eens_mwh"] = 6720
		}
	}
	assertNumbers(t, runStudy(t, hcl, nil), expected)
}

func TestLimitConfigErrors(t *testing.T) {
	base := formatSeries("below", "[5, -1]") + formatSystem("base", formatFirmUnit("g", "A", 10), formatFirmUnit("h", "B", 10), formatLine("A", "B", "capacity_mw = 10"), formatBlock(`load "l"`, `bus = "B" ; peak_mw = 10`))
	for expected, blocks := range map[string]string{
		`there is no area "C"`:      formatBlock(`constraint "c"`, "areas = { C = 1 } ; limit_mw = 1"),
		`there is no line "BA"`:     formatBlock(`constraint "c"`, "lines = { BA = 1 } ; limit_mw = 1"),
		"needs areas or lines":      formatBlock(`constraint "c"`, "limit_mw = 1"),
		"it limits nothing":         formatBlock(`constraint "c"`, "areas = { A = 0 } ; limit_mw = 1"),
		"admits no flow":            formatBlock(`constraint "c"`, "areas = { A = 1 } ; limit_mw = -1"),
		"must sit at one node":      formatBlock(`connection "c"`, `assets = ["g", "h"] ; limit_mw = 1`),
		"it must be 0 or more":      formatBlock(`line "AB"`, "capacity_mw = series.below"),
		`there is no area "Z"`:      formatBlock(`reserve "r"`, `area = "Z" ; mw = 1`),
		"they must sum to 1":        formatBlock("load_uncertainty", "scale = 1 ; probability = 0.7"),
		"needs payback_hours":       formatBlock(`demand_response "d"`, "power_mw = 1 ; payback_mw = 1"),
		"max_soc only 0.2":          formatBlock(`storage "s"`, "power_mw = 1 ; energy_mwh = 1 ; min_soc = 0.5 ; max_soc = 0.2"),
		"priority works only with":  formatBlock(`storage "s"`, `power_mw = 1 ; energy_mwh = 1 ; dispatch = "peak_shaving" ; priority = 1`),
		"is before first_year 2030": formatBlock(`unit "g"`, "first_year = 2030 ; last_year = 2029"),
	} {
		assertStudyError(t, base+formatSystem("s", "base = system.base\n", blocks), nil, expected, "study.hcl:")
	}
}
