package stages

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/internal/dispatch/powerflow"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/internal/testkit/testsystems"
	"github.com/headroom-ra/headroom/schemas"
)

// rbtsInLevels is the RBTS with its load in seven levels.
const rbtsInLevels = rbtsNetwork + `
stage "fcm" "load" { series = series.load }
stage "system" "levels" {
  base         = system.rbts
  load_profile = fcm.load
}
`

func formatACStage(kind, name, settings string) string {
	return fmt.Sprintf("stage %q %q {\nnetwork = \"ac\"\n%s\n}\n", kind, name, strings.ReplaceAll(settings, ";", "\n"))
}

func assertNotesContain(t *testing.T, r *studyRun, address string, texts ...string) {
	t.Helper()
	for _, expected := range texts {
		if notes := r.notes(address); !strings.Contains(notes, expected) {
			t.Errorf("the notes of %s do not contain %q:\n%s", address, expected, notes)
		}
	}
}

// The expected values come from SciPy's SLSQP on each state.
func TestOptimalRemedyRBTSReferenceValues(t *testing.T) {
	const optimal = `remedy = "optimal"; v_max_pu = 1.05; order = 3;`
	r := runStudy(t, rbtsInLevels+
		formatSystem("firm", "base = system.levels", formatBlock(`unit "perfect"`, `bus = "2" ; capacity_mw = 100 ; forced_outage_rate = 0 ; q_min_mvar = -50 ; q_max_mvar = 50`))+
		formatACStage("enumeration", "base", optimal+"system = system.levels; v_min_pu = 0.97")+
		formatACStage("enumeration", "low", optimal+"system = system.levels; v_min_pu = 0.9")+
		formatACStage("enumeration", "firm", optimal+"system = system.firm; v_min_pu = 0.97"), readRBTSNetworkFiles(t))
	for name, expected := range map[string]float64{"base": 233.20, "low": 136.80, "firm": 226.80} {
		address := "enumeration." + name
		actual, parts := r.number(address+".eens_mwh"), r.number(address+".eens_p_mwh")+r.number(address+".eens_q_mwh")
		if math.Abs(actual/expected-1) > 0.005 || math.Abs(parts/actual-1) > 1e-9 || r.number(address+".unsolved_states") > 0 {
			t.Errorf("%s has an EENS of %v MWh, and causes of %v; expected %v", name, actual, parts, expected)
		}
	}
	// Bus 6 is farthest from the units, which have surplus reactive power.
	marginalValueMWh := map[string]float64{}
	for _, site := range readRows(r, "enumeration.base", schemas.Compensation) {
		marginalValueMWh[site.Bus] = *site.WorthMWh
	}
	if marginalValueMWh["6"] <= marginalValueMWh["5"] || marginalValueMWh["5"] <= 10*math.Abs(marginalValueMWh["2"]) {
		t.Errorf("the marginal values by bus are %v MWh/Mvar", marginalValueMWh)
	}
}

func TestOptimalRemedyMethodsAgree(t *testing.T) {
	const common = `system = system.peak; remedy = "optimal"; v_min_pu = 0.93;`
	r := runStudy(t, rbtsNetwork+formatACStage("enumeration", "x", common+"order = 4")+formatACStage("eda", "x", common+"population = 500; cov = 0.02")+
		formatACStage("smcs", "x", common+"years = 12"), readRBTSNetworkFiles(t))
	for kind, share := range map[string]float64{"eda": 0.05, "smcs": 0.3} {
		for _, index := range []string{"lole_hours", "eens_mwh", "eens_q_mwh"} {
			exact, sampled := r.number("enumeration.x."+index), r.estimate(kind+".x."+index)
			if math.Abs(sampled.Value-exact) > 4*sampled.StdError || sampled.StdError > share*exact {
				t.Errorf("%s is %v by %s and %v by enumeration", index, sampled, kind, exact)
			}
		}
	}
}

func TestStepwiseRemedyWarnings(t *testing.T) {
	r := runStudy(t, rbtsInLevels+formatSystem("lifted", "base = system.levels", formatBlock(`bus "6"`, "shunt_mvar = 60"))+
		formatSystem("pinned", "base = system.levels", formatBlock(`bus "6"`, "shunt_mvar = -150"))+
		formatACStage("enumeration", "base", "system = system.levels; v_min_pu = 0.97; order = 2")+
		formatACStage("enumeration", "lifted", "system = system.lifted; order = 0")+
		formatACStage("enumeration", "pinned", "system = system.pinned; order = 0")+
		formatACStage("load_carrying", "x", `system = system.peak; index = "lolp"; target = 0.1; samples = 2000`), readRBTSNetworkFiles(t))
	assertNotesContain(t, r, "enumeration.base", "sheds far more than the DC network")
	assertNotesContain(t, r, "enumeration.lifted", "voltages are above v_max_pu")
	assertNotesContain(t, r, "enumeration.pinned", `most often "6"`, "shunt_switchable = true", "the optimal remedy is used")
	assertNotesContain(t, r, "load_carrying.x", "is not monotone")
}

func TestACConfigErrors(t *testing.T) {
	data := readRBTSNetworkFiles(t)
	assertStudyError(t, rbtsNetwork+formatACStage("nsmcs", "x", "system = system.rbts; v_min_pu = 0.97; v_max_pu = 0.95"), data, "must be above v_min_pu")
	storageSystem := formatSystem("stored", "base = system.rbts", formatBlock(`storage "battery"`, `bus = "6" ; power_mw = 1 ; energy_mwh = 1`))
	for _, kind := range []string{"smcs", "eda"} {
		assertStudyError(t, rbtsNetwork+storageSystem+formatACStage(kind, "x", "system = system.stored"), data, `cannot model storage "battery"`)
	}
}

// A negligible outage rate, forecast error or copula must not change the result.
func TestWindFarmReactiveLimitsPreserved(t *testing.T) {
	hcl := rbtsNetwork + `
stage "wind_farm" "coast" {
  states_mw           = [50, 20, 0]
  state_probabilities = [0.3, 0.4, 0.3]
  dfig {}
}
stage "copula" "slight" {
  pair {
    assets      = ["wind", "speck"]
    correlation = 0
  }
}
`
	farm := func(name, base, extraSettings string) string {
		return formatSystem(name, "base = system.peak"+base, formatBlock(`renewable "wind"`, `bus = "6" ; profile = wind_farm.coast`+extraSettings),
			formatBlock(`renewable "speck"`, `bus = "1" ; capacity_mw = 0.000001 ; profile = wind_farm.coast`))
	}
	const settings = "v_min_pu = 0.97; system = system."
	r := runStudy(t, hcl+farm("plain", "", "")+farm("failing", "", " ; forced_outage_rate = 1e-9")+farm("erring", "", " ; forecast_error = 1e-9")+farm("tied", " ; copula = copula.slight", "")+
		formatACStage("enumeration", "plain", settings+"plain; order = 1")+formatACStage("enumeration", "failing", settings+"failing; order = 1")+
		formatACStage("enumeration", "erring", settings+"erring; order = 1")+formatACStage("nsmcs", "tied", settings+"tied; samples = 5000"), readRBTSNetworkFiles(t))
	expected := r.number("enumeration.plain.eens_q_mwh")
	for _, name := range []string{"failing", "erring"} {
		if actual := r.number("enumeration." + name + ".eens_q_mwh"); math.Abs(actual/expected-1) > 1e-3 {
			t.Errorf("%s: %v MWh is shed for voltage, expected %v", name, actual, expected)
		}
	}
	// Without the farm's reactive power, bus 6 is below v_min_pu whenever the wind output is 0, which has probability
	// 0.3.
	if actual := r.number("nsmcs.tied.var_shortage_hours"); actual > 0.03*8760 {
		t.Errorf("with a copula, the reactive power shortage lasts %v hours", actual)
	}
}

func TestRTS79PowerFlowMatchesMATPOWER(t *testing.T) {
	data := files{}
	for _, name := range []string{"units", "buses", "lines", "load_shape", "set_points"} {
		data["data/"+name+".csv"] = readScenarioFile(t, "rts79/data/"+name+".csv")
	}
	expected := testsystems.ReadRows(t, testenv.SharedPath(t, "reference/power_flow/case24_ieee_rts.csv"))
	system := runStudy(t, readScenarioFile(t, "rts79/study.hcl"), data).compileSystem("network")
	var options powerflow.Options
	options.Weather, options.Step = powerflow.FindPeakStep(system)
	solution, err := powerflow.Solve(system, options)
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range expected {
		actual := solution.Buses[slices.IndexFunc(system.Buses, func(b grid.Bus) bool { return b.Name == row["bus"] })]
		if math.Abs(actual.VmPU-row.ParseFloat(t, "vm_pu")) > 1e-6 || math.Abs(actual.VaDeg-row.ParseFloat(t, "va_deg")) > 1e-4 {
			t.Errorf("got %+v, expected %v", actual, row)
		}
	}
}
