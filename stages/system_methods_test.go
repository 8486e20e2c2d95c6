package stages

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/schemas"
)

// formatMethodStage returns a stage of the given kind that has the same name as its system.
func formatMethodStage(kind, system, settings string) string {
	return formatBlock(fmt.Sprintf("stage %q %q", kind, system), "system = system."+system+" ; "+settings)
}

// assertWithinErrors requires an estimate within four combined standard errors of expected, with a relative standard
// error of at most 3% so that a bias is detectable.
func assertWithinErrors(t *testing.T, r *studyRun, name string, expected, expectedStdError float64) {
	t.Helper()
	if e := r.estimate(name); math.Abs(e.Value-expected) > 4*math.Hypot(e.StdError, expectedStdError) || e.StdError > 0.03*expected {
		t.Errorf("%s = %v, expected %g", name, e, expected)
	}
}

// The reference values were computed with NumPy from the published tables, by direct convolution.
func TestSystemRTSVariants(t *testing.T) {
	derated := formatBlock(`unit "U400_1"`, "states_mw = [400, 200, 0] ; state_probabilities = [11/13, 1/13, 1/13]") +
		formatBlock(`unit "U400_2"`, "derated_mw = 200 ; derated_probability = 1/13 ; forced_outage_rate = 1/13") +
		formatBlock(`unit "U350_1"`, "states_mw = [0, 175, 350] ; state_probabilities = [70/1280, 60/1280, 1150/1280]")
	tests := []struct {
		name, edit          string
		loleHours, peakDays float64
	}{
		{"derated", derated, 5.665974, 0.882577},
		{"error2", "load_forecast_error = 0.02", 10.019622, 1.451098},
		{"error5", "load_forecast_error = 0.05", 13.552291, 1.911288},
		{"maintenance", `maintenance = "maintenance.csv"`, 17.911573, 2.666587},
	}
	hcl := rtsSystemHCL
	for _, tt := range tests {
		hcl += formatSystem(tt.name, "base = system.plate", tt.edit) + formatMethodStage("analytic", tt.name, "") +
			formatMethodStage("nsmcs", tt.name, "samples = 8000000") + formatMethodStage("smcs", tt.name, "years = 12000")
	}
	hcl += formatSystem("storage", "base = system.plate", formatBlock(`storage "battery"`, "power_mw = 200 ; energy_mwh = 800 ; charge_efficiency = 0.85")) +
		formatMethodStage("smcs", "storage", "years = 30000")
	r := runStudy(t, hcl, readRTSSystemFiles(t))
	for _, tt := range tests {
		hours, days := r.number("analytic."+tt.name+".lole_hours"), r.number("analytic."+tt.name+".lole_peak_days")
		if math.Abs(hours-tt.loleHours) > 5e-7 || math.Abs(days-tt.peakDays) > 5e-7 {
			t.Errorf("%s: %.7f hours and %.7f peak days, expected %g and %g", tt.name, hours, days, tt.loleHours, tt.peakDays)
		}
		assertWithinErrors(t, r, "nsmcs."+tt.name+".lole_hours", tt.loleHours, 0)
		assertWithinErrors(t, r, "smcs."+tt.name+".lole_hours", tt.loleHours, 0)
	}
	assertWithinErrors(t, r, "smcs.storage.lole_hours", 3.109, 0.009)
	assertWithinErrors(t, r, "smcs.storage.eens_mwh", 570.05, 2.05)
}

func TestSystemRenewableWithoutBus(t *testing.T) {
	weather := testenv.SharedPath(t, "data/weather/belgium_2015_2019.csv")
	r := runStudy(t, rtsSystemHCL+formatBlock(`stage "series" "wind"`, fmt.Sprintf(`file = %q ; column = "wind"`, weather))+
		formatSystem("windy", "base = system.rts", formatBlock(`renewable "wind"`, "capacity_mw = 500 ; profile = series.wind"))+
		formatMethodStage("analytic", "windy", `network = "copper_plate"`), readRTSSystemFiles(t))
	if hours, mwh := r.number("analytic.windy.lole_hours"), r.number("analytic.windy.eens_mwh"); math.Abs(hours-3.774171) > 5e-7 || math.Abs(mwh-436.3257) > 5e-5 {
		t.Errorf("%.7f hours and %.5f MWh, expected 3.774171 and 436.3257", hours, mwh)
	}
}

func TestSystemSchedulesMaintenance(t *testing.T) {
	// Maintenance durations by unit size in the IEEE Reliability Test System, as in its published schedule.
	var rules string
	for _, size := range [][2]int{{50, 2}, {100, 3}, {197, 4}, {350, 5}, {400, 6}} {
		rules += formatBlock("unit_rule", fmt.Sprintf("max_mw = %d ; maintenance_weeks = %d", size[0], size[1]))
	}
	r := runStudy(t, rtsSystemHCL+formatSystem("level", "base = system.plate ; schedule_maintenance = true", rules)+formatMethodStage("analytic", "level", "")+
		formatSystem("summer", "base = system.level ; schedule_maintenance = true ; maintenance_months = [6, 7, 8]",
			formatBlock(`planned_outage "U400_1"`, "first_week = 1 ; last_week = 2")), readRTSSystemFiles(t))
	// The reference is an independent NumPy implementation of the same rule, with a direct convolution for each week.
	if actual := r.number("analytic.level.lole_hours"); math.Abs(actual-18.187820) > 5e-7 {
		t.Errorf("LOLE = %.7f, expected 18.187820", actual)
	}
	plan, weeks := readRows(r, "system.summer", schemas.Maintenance), 0
	for _, o := range plan {
		weeks += *o.LastWeek - *o.FirstWeek + 1
		// Weeks 23 to 34 lie entirely in June to August.
		if explicit := o.Unit == "U400_1"; o.Scheduled == explicit || !explicit && (*o.FirstWeek < 23 || *o.LastWeek > 34) {
			t.Errorf("%s is out in weeks %d to %d", o.Unit, *o.FirstWeek, *o.LastWeek)
		}
	}
	if expected := 15*2 + 7*3 + 7*4 + 5 + 6 + 2; len(plan) != 32 || weeks != expected {
		t.Errorf("%d outages take %d weeks, expected 32 and %d", len(plan), weeks, expected)
	}
}

// A perfect 100 MW unit serves a load of 90, 130, 120, 100, 60 and 150 MW, which gives deficits of 30, 20 and 50 MW
// and surpluses of 10 and 40 MW. Each case adds one asset.
func TestSystemAssetsClosedForm(t *testing.T) {
	const all, sequentialOnly = "analytic nsmcs smcs", "smcs"
	tests := []struct {
		name, asset, methods string
		eensMWh              float64
	}{
		{"auxiliary", formatBlock(`unit "g"`, "capacity_mw = 25 ; auxiliary_consumption = 0.2 ; forced_outage_rate = 0"), all, 10 + 30},
		{"always_out", formatBlock(`unit "g"`, "capacity_mw = 25 ; forced_outage_rate = 1"), all, 100},
		{"cold", formatBlock(`unit "g"`, "capacity_mw = 50 ; forced_outage_rate = series.rate ; mttr_hours = 0.01"), all, 0.5*30 + 0.25*20 + 0.1*50},
		{"transformer", formatBlock(`unit "g"`, "capacity_mw = 50 ; mttf_hours = 4 ; mttr_hours = 1 ; transformer_mttf_hours = 3 ; transformer_mttr_hours = 1"), all, 0.4 * 100},
		{"weibull", formatBlock(`unit "g"`, `capacity_mw = 50 ; mttf_hours = 3 ; mttr_hours = 1 ; failure_distribution = "weibull" ; failure_shape = 3`), all, 25},
		{"transitions", formatBlock(`unit "g"`, "states_mw = [50, 20, 0] ; transitions_per_year = [[0, 1000, 0], [0, 0, 2000], [4000, 0, 0]]"), all, (2*40 + 100) / 7.0},
		{"turbines", formatBlock(`renewable "r"`, "capacity_mw = 40 ; turbines = 2 ; mttf_hours = 1 ; mttr_hours = 1 ; profile = series.one"), all, 0.25*10 + 0.5*40 + 0.25*100},
		// The forecast error of the 20 MW output has steps of 2 MW, and changes EENS only in the hour with a 20 MW
		// deficit.
		{"forecast", formatBlock(`renewable "r"`, "capacity_mw = 40 ; forecast_error = 0.1 ; profile = series.half"), all, 40 + 2*0.242 + 4*0.061 + 6*0.006},
		{"wet_or_dry", formatBlock(`unit "g"`, "capacity_mw = series.years ; forced_outage_rate = 0 ; year_probabilities = [0.3, 0.7]"), all, 0.7 * 40},
		{"wind_farm", formatBlock(`renewable "r"`, "profile = wind_farm.table"), "analytic nsmcs", 0.5*40 + 0.25*100},
		{"shaving_hydro", formatBlock(`hydro "h"`, "capacity_mw = 30 ; monthly_energy_mwh = 60 ; min_mw = 5 ; forced_outage_rate = 0"), all, 100 - 45},
		{"daily_cycle", formatBlock(`storage "s"`, `power_mw = 20 ; energy_mwh = 25 ; dispatch = "peak_shaving"`), all, 75},
		{"set_hours", formatBlock(`hydro "h"`, "capacity_mw = 50 ; pump_mw = 25 ; pump_hours = [0] ; forced_outage_rate = 0"), all, 15},
		{"held_hydro", formatBlock(`hydro "h"`, `capacity_mw = 25 ; monthly_energy_mwh = 60 ; dispatch = "shortfall" ; forced_outage_rate = 0`), sequentialOnly, 40},
		// The store starts at 10 MWh, charges 10 × 0.5, discharges 15 × 0.8, charges 30 × 0.5 and discharges 15 × 0.8.
		{"battery", formatBlock(`storage "s"`, "power_mw = 30 ; energy_mwh = 40 ; initial_soc = 0.25 ; charge_efficiency = 0.5 ; discharge_efficiency = 0.8"), sequentialOnly, 100 - 24},
		{"battery_out", formatBlock(`storage "s"`, "power_mw = 30 ; energy_mwh = 40 ; forced_outage_rate = 1"), sequentialOnly, 100},
		{"reservoir", formatBlock(`reservoir "s"`, "power_mw = 50 ; energy_mwh = 99 ; initial_soc = 0 ; inflow_mw = 4"), sequentialOnly, 100 - 24},
		{"response_hours", formatBlock(`demand_response "d"`, "power_mw = 25 ; max_hours_per_day = 2"), sequentialOnly, 100 - 45},
		{"response_energy", formatBlock(`demand_response "d"`, "power_mw = 25 ; max_mwh_per_year = 55"), sequentialOnly, 100 - 55},
		{"response", formatBlock(`demand_response "d"`, "power_mw = 25"), sequentialOnly, 100 - 70},
	}
	hcl := formatSeries("load", "[90, 130, 120, 100, 60, 150]") + formatSeries("rate", "[0.1, 0.5, 0.25, 0.1, 0.1, 0.1]") +
		formatSeries("one", "[1, 1, 1, 1, 1, 1]") + formatSeries("half", "[0.5, 0.5, 0.5, 0.5, 0.5, 0.5]") +
		formatSeries("years", "[50, 50, 50, 50, 50, 50, 20, 20, 20, 20, 20, 20]") +
		formatBlock(`stage "wind_farm" "table"`, "states_mw = [0, 20, 50] ; state_probabilities = [0.25, 0.5, 0.25] ; turbines = 1 ; turbine_mw = 50") +
		formatSystem("base", formatBlock(`unit "firm"`, "capacity_mw = 100 ; forced_outage_rate = 0"), `load "all" { profile = series.load }`)
	runLengths := map[string]string{"nsmcs": "samples = 300000", "smcs": "years = 40000"}
	for _, tt := range tests {
		hcl += formatSystem(tt.name, "base = system.base", tt.asset)
		for method := range strings.FieldsSeq(tt.methods) {
			hcl += formatMethodStage(method, tt.name, runLengths[method])
		}
	}
	r := runStudy(t, hcl, nil)
	for _, tt := range tests {
		for method := range strings.FieldsSeq(tt.methods) {
			assertWithinErrors(t, r, method+"."+tt.name+".eens_mwh", tt.eensMWh, 1e-10)
		}
	}
}
