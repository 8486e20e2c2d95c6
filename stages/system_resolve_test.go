package stages

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/headroom-ra/headroom/schemas"
)

// formatDailyCSV returns a file with one value for each day of some years from 2021.
func formatDailyCSV(yearCount int, getValue func(date time.Time) float64) string {
	var csv strings.Builder
	csv.WriteString("date,mw\n")
	for date := time.Date(2021, 1, 1, 0, 0, 0, 0, time.UTC); date.Year() < 2021+yearCount; date = date.AddDate(0, 0, 1) {
		fmt.Fprintf(&csv, "%s,%g\n", date.Format(time.DateOnly), getValue(date))
	}
	return csv.String()
}

func formatPerfectUnit(name string, capacityMW int, more ...string) string {
	return formatBlock(fmt.Sprintf("unit %q", name), fmt.Sprintf("capacity_mw = %d ; forced_outage_rate = 0\n%s", capacityMW, strings.Join(more, "\n")))
}

// The load is 600 MW, but 1,000, 1,100 and 1,400 MW in the Januaries of 2021 to 2023, and 800 MW in each July.
var (
	threeWinterFiles = files{"load.csv": formatDailyCSV(3, func(date time.Time) float64 {
		switch date.Month() {
		case time.January:
			return []float64{1000, 1100, 1400}[date.Year()-2021]
		case time.July:
			return 800
		}
		return 600
	})}
	threeWinterHCL  = formatBlock(`stage "series" "load"`, `file = "load.csv"`)
	threeWinterLoad = formatBlock(`load "all"`, "profile = series.load")
)

func TestLoadFitByHand(t *testing.T) {
	const january, may, july = 0, 130 * 24, 190 * 24
	forecast := func(basis, settings string) string {
		return fmt.Sprintf("planning_year = 2030\npeak_basis = %q\n", basis) + threeWinterLoad + formatBlock("forecast", "year = 2030 ; "+settings)
	}
	// expected holds the load of 2021 in January, May and July.
	for _, test := range []struct {
		name, base, derived string
		expected            []float64
	}{
		{"a 50/50 peak", forecast("median", "peak_mw = 2200"), "", []float64{2000, 1200, 1600}},
		{"the highest peak", forecast("maximum", "peak_mw = 2800"), "", []float64{2000, 1200, 1600}},
		{"a new basis refits", forecast("maximum", "peak_mw = 2200"), `peak_basis = "median"`, []float64{2000, 1200, 1600}},
		{"a weighted median", forecast("median", "peak_mw = 2000"), "year_probabilities = [0.6, 0.3, 0.1]", []float64{2000, 1200, 1600}},
		{"a median between two years", forecast("median", "peak_mw = 2100"), "year_probabilities = [0.5, 0.3, 0.2]", []float64{2000, 1200, 1600}},
		{"a mild year stays mild", forecast("maximum", "peak_mw = 2800"), "years = [2021]", []float64{2000, 1200, 1600}},
		{"a load's own 50/50 peak", `peak_basis = "median"` + "\n" + formatBlock(`load "all"`, "profile = series.load ; peak_mw = 550"), "years = [2021]", []float64{500, 300, 400}},
		{"the system's peak", threeWinterLoad + "peak_mw = 700", "years = [2021]", []float64{500, 300, 400}},
		{"two seasons", forecast("median", "summer_peak_mw = 1200 ; winter_peak_mw = 2200"), "", []float64{2000, 900, 1200}},
		{"other summer months", forecast("median", "summer_peak_mw = 1200 ; winter_peak_mw = 2200"), "summer_months = [6, 7, 8]", []float64{2000, 1200, 1200}},
		{"one season scales the year", forecast("median", "summer_peak_mw = 1200"), "", []float64{1500, 900, 1200}},
		// Summer is 1.5 L + 100 and winter 2 L + 100. L has 2,798,400 MWh in summer, and a mean of 3,028,000 in winter.
		{"two seasons and energy", forecast("median", "summer_peak_mw = 1300 ; winter_peak_mw = 2300 ; energy_mwh = 11129600"), "", []float64{2100, 1000, 1300}},
		{"another year", forecast("median", "peak_mw = 1100") + formatBlock("forecast", "year = 2031 ; peak_mw = 2200"), "planning_year = 2031", []float64{2000, 1200, 1600}},
		{"a scale after the forecast", forecast("median", "peak_mw = 1100"), "load_scale = 2", []float64{2000, 1200, 1600}},
		{"a scale of 0", forecast("median", "peak_mw = 1100"), "load_scale = 0", []float64{0, 0, 0}},
		{"a load on top of the forecast", forecast("median", "peak_mw = 2200"), `load "new" { peak_mw = 50 }`, []float64{2050, 1250, 1650}},
		{"a load on top of the peak", threeWinterLoad + "peak_mw = 700", `load "new" { peak_mw = 50 }`, []float64{550, 350, 450}},
		{"a load retired after the forecast", forecast("median", "peak_mw = 2400") + `load "mill" { peak_mw = 100 }`, `retire = ["mill"]`, []float64{2000, 1200, 1600}},
		{"a load resized after the forecast", forecast("median", "peak_mw = 2400") + `load "mill" { peak_mw = 100 }`, `load "mill" { peak_mw = 7 }`, []float64{2007, 1207, 1607}},
		{"a load scaled after the forecast", forecast("median", "peak_mw = 2400") + `load "mill" { peak_mw = 100 }`,
			formatBlock("scale", `asset = "load" ; names = ["mill"] ; factor = 2`), []float64{2400, 1600, 2000}},
	} {
		t.Run(test.name, func(t *testing.T) {
			r := runStudy(t, threeWinterHCL+formatSystem("base", test.base)+formatSystem("derived", "base = system.base", test.derived), threeWinterFiles)
			demandMW := r.compileSystem("derived").DemandMW(0, nil)
			assertApproxEqual(t, "demand", []float64{demandMW[january], demandMW[may], demandMW[july]}, test.expected...)
		})
	}
}

func TestResolveErrors(t *testing.T) {
	fitted := formatSystem("fitted", `planning_year = 2030 ; peak_basis = "median"`, threeWinterLoad, formatBlock("forecast", "year = 2030 ; peak_mw = 900"), formatBlock("forecast", "year = 2031 ; peak_mw = 950")) +
		formatSystem("fixed", "base = system.fitted", `load "new" { peak_mw = 50 }`)
	split := formatSystem("split", formatBlock(`unit "coal"`, "capacity_mw = 300"), formatBlock("unit_rule", "split_mw = 100 ; forced_outage_rate = 0")) +
		formatSystem("edited", `base = system.split ; retire = ["coal_2"]`)
	for expected, hcl := range map[string]string{
		`peak_basis = "median"`:                    formatSystem("s", "planning_year = 2030", threeWinterLoad, formatBlock("forecast", "year = 2030 ; peak_mw = 900")),
		"both peak_mw and a seasonal peak":         formatSystem("s", threeWinterLoad, formatBlock("forecast", "year = 2030 ; peak_mw = 900 ; summer_peak_mw = 900")),
		"planning_year cannot change":              fitted + formatSystem("s", "base = system.fixed ; planning_year = 2031"),
		"peak_basis cannot change":                 fitted + formatSystem("s", `base = system.fixed ; peak_basis = "maximum"`),
		"set capacity_mw on its parts":             split + formatSystem("s", "base = system.edited", `unit "coal" { capacity_mw = 500 }`),
		"capacity_mw would have no effect":         formatSystem("a", formatPerfectUnit("g", 9, "summer_capacity_mw = 8 ; winter_capacity_mw = 10")) + formatSystem("s", "base = system.a", `unit "g" { capacity_mw = 0 }`),
		"covers the years [2021 2022]":             formatSystem("a", threeWinterLoad, "years = [2021, 2022] ; year_probabilities = [0.9, 0.1]") + formatSystem("s", "base = system.a ; years = [2022, 2023]"),
		"set schedule_maintenance = false":         formatSeries("toy", "[1, 2]") + formatSystem("s", `load "l" { profile = series.toy }`, formatPerfectUnit("g", 9, "maintenance_weeks = 1")),
		"summer and winter each need at least one": formatSystem("s", "summer_months = []"),
	} {
		assertStudyError(t, threeWinterHCL+hcl, threeWinterFiles, expected)
	}
}

func TestDerivedSystemsByHand(t *testing.T) {
	const load = `load "all" { peak_mw = 150 }`
	for _, test := range []struct {
		name, base, derived string
		loleHours, eensMWh  float64
	}{
		{"maintenance is scheduled by default", load + "\n" + formatPerfectUnit("g", 100, "count = 2 ; maintenance_weeks = 4"), "", 8 * 168, 8 * 168 * 50},
		{"scheduling is turned off", load + "\n" + formatPerfectUnit("g", 100, "count = 2 ; maintenance_weeks = 4"), "schedule_maintenance = false", 0, 0},
		{"a new unit is fitted into a kept plan", load + "\nschedule_maintenance = true\n" + formatPerfectUnit("old", 100, "maintenance_weeks = 4") + formatPerfectUnit("small", 20),
			formatPerfectUnit("new", 100, "maintenance_weeks = 6"), 10 * 168, 10 * 168 * 30},
		{"each planning year has its own plan", load + "\nschedule_maintenance = true\n" + formatPerfectUnit("a", 100, "maintenance_weeks = 20") + formatPerfectUnit("b", 100, "maintenance_weeks = 20 ; last_year = 2028") +
			formatPerfectUnit("c", 100, "maintenance_weeks = 20 ; first_year = 2029") + formatPerfectUnit("d", 100, "maintenance_weeks = 10"), "planning_year = 2030", 0, 0},
		{"an outage applies in its year", load + "\n" + formatPerfectUnit("g", 100, "count = 2") + formatBlock(`planned_outage "g_1"`, "year = 2030 ; first_week = 10 ; last_week = 10") +
			formatBlock(`planned_outage "g_1"`, "year = 2031 ; first_week = 20 ; last_week = 23"), "planning_year = 2030", 168, 168 * 50},
		{"a member's outage replaces its group's", load + "\n" + formatPerfectUnit("g", 100, "count = 2") + formatBlock(`planned_outage "g"`, "first_week = 1 ; last_week = 2"),
			formatBlock(`planned_outage "g_2"`, "first_week = 9 ; last_week = 9"), 3 * 168, 3 * 168 * 50},
		{"outages repeat in a long horizon", load + "\n" + formatPerfectUnit("g", 100, "count = 2") + formatBlock(`planned_outage "g_1"`, "first_week = 1 ; last_week = 1"),
			`horizon_start = "2021-12-15 00:00" ; horizon_hours = 17520`, 2 * 168, 2 * 168 * 50},
		{"a split plant keeps its outage", load + "\n" + formatPerfectUnit("g", 800) + formatBlock(`planned_outage "g"`, "first_week = 10 ; last_week = 11"), "unit_rule { split_mw = 200 }", 336, 336 * 150},
		{"a split plant is resized as a whole", load + "\n" + formatPerfectUnit("g", 800) + "unit_rule { split_mw = 200 }", `unit "g" { capacity_mw = 140 }`, 8760, 8760 * 10},
		{"a new copy shares the connection", load + "\n" + formatPerfectUnit("g", 100, "count = 2") + formatBlock(`connection "c"`, `assets = ["g"] ; limit_mw = 140`), `unit "g" { count = 3 }`, 8760, 8760 * 10},
		{"a new copy lacks a member's edit", load + "\n" + formatPerfectUnit("g", 40, "count = 2") + formatBlock("scale", `names = ["g_1"] ; factor = 0.5`), `unit "g" { count = 3 }`, 8760, 8760 * 50},
		{"a count of 0 is raised", load + "\n" + formatPerfectUnit("g", 70, "count = 0"), `unit "g" { count = 2 }`, 8760, 8760 * 10},
		{"an absent unit is dated again", load + "\nplanning_year = 2030\n" + formatPerfectUnit("g", 140, "last_year = 2029"), `unit "g" { last_year = 2030 }`, 8760, 8760 * 10},
		// May to October have 4,416 hours.
		{"seasonal ratings", load + "\n" + formatPerfectUnit("g", 145, "summer_capacity_mw = 130 ; winter_capacity_mw = 155"), "", 4416, 4416 * 20},
		{"capacity_mw stands in for a rating", load + "\n" + formatPerfectUnit("g", 140, "winter_capacity_mw = 155"), "", 4416, 4416 * 10},
	} {
		t.Run(test.name, func(t *testing.T) {
			r := runStudy(t, formatSystem("base", test.base)+formatSystem("derived", "base = system.base", test.derived)+formatMethodStage("analytic", "derived", ""), nil)
			result := r.Stages[len(r.Stages)-1].Address
			assertApproxEqual(t, "LOLE and EENS", []float64{r.number(result + ".lole_hours"), r.number(result + ".eens_mwh")}, test.loleHours, test.eensMWh)
		})
	}
}

func TestKeptPlanSurvivesAVariant(t *testing.T) {
	fleet := threeWinterLoad + formatPerfectUnit("g", 300, "count = 5 ; maintenance_weeks = 5")
	variant := `retire = ["g_1"]` + "\n" + formatPerfectUnit("new", 700, "maintenance_weeks = 8")
	r := runStudy(t, threeWinterHCL+formatSystem("kept", fleet, "schedule_maintenance = true")+formatSystem("free", fleet)+
		formatSystem("from_kept", "base = system.kept", variant)+formatSystem("from_free", "base = system.free", variant), threeWinterFiles)
	listWeeks := func(name string) (weeks []int) {
		for _, o := range readRows(r, "system."+name, schemas.Maintenance) {
			weeks = append(weeks, *o.FirstWeek)
		}
		return weeks
	}
	if base, kept := listWeeks("kept"), listWeeks("from_kept"); len(kept) != 5 || !slices.Equal(kept[:4], base[1:]) {
		t.Errorf("first weeks = %v, expected %v and one more", kept, base[1:])
	}
	if slices.Equal(listWeeks("from_free")[:4], listWeeks("free")[1:]) {
		t.Error("the variant has its base's plan without schedule_maintenance = true")
	}
}

// One island unit at a time outside summer leaves 300 MW for 200 MW of load, though summer has the system's most reserve.
func TestMaintenanceAvoidsAnIslandsPeak(t *testing.T) {
	formatLoad := func(area string, summerMW, otherMW int) string {
		return formatSeries(area, fmt.Sprintf("flatten([for d in range(365) : [for h in range(24) : d >= 151 && d < 243 ? %d : %d]])", summerMW, otherMW))
	}
	for name, limit := range map[string]string{
		"line":       `line "cable" { capacity_mw = 50 }`,
		"interface":  formatBlock(`interface "i"`, `lines = ["cable"] ; capacity_mw = 50`),
		"constraint": formatBlock(`constraint "c"`, "areas = { island = -1 } ; limit_mw = 50"),
	} {
		r := runStudy(t, formatLoad("mainland", 6000, 9000)+formatLoad("island", 380, 200)+formatSystem("wide",
			formatPerfectUnit("mainland", 500, `area = "mainland" ; count = 20 ; maintenance_weeks = 2`), formatPerfectUnit("island", 100, `area = "island" ; count = 4 ; maintenance_weeks = 4`),
			formatBlock(`load "mainland"`, `area = "mainland" ; profile = series.mainland`), formatBlock(`load "island"`, `area = "island" ; profile = series.island`),
			formatBlock(`line "cable"`, `from = "mainland" ; to = "island" ; capacity_mw = 5000`))+formatSystem("s", "base = system.wide", limit)+
			formatBlock(`stage "smcs" "s"`, `system = system.s ; network = "transport" ; years = 2`), nil)
		if hours := r.number("smcs.s.lole_hours"); hours != 0 {
			t.Errorf("%s: LOLE = %g h, expected 0", name, hours)
		}
	}
}

// The series cover 10 of January's 31 days, so the plant has 10/31 of 3,100 MWh.
func TestPartialMonthProratesEnergy(t *testing.T) {
	for _, dispatch := range []string{"peak_shaving", "shortfall"} {
		r := runStudy(t, formatSeries("load", "[for h in range(240) : 100]")+formatSystem("s", `horizon_start = "2021-01-05 00:00" ; horizon_hours = 240`, `load "l" { profile = series.load }`,
			formatBlock(`hydro "dam"`, fmt.Sprintf("capacity_mw = 100 ; monthly_energy_mwh = 3100 ; forced_outage_rate = 0 ; dispatch = %q", dispatch)))+
			formatBlock(`stage "smcs" "s"`, "system = system.s ; years = 2"), nil)
		assertApproxEqual(t, dispatch, []float64{r.number("smcs.s.eens_mwh")}, 24000-1000)
	}
}
