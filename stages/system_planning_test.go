package stages

import (
	"fmt"
	"strings"
	"testing"
)

// The two loads in the north peak in different hours, and sum to 100, 140, 120 and 80 MW.
var datedFleet = formatSeries("a", "[80, 80, 40, 40]") + formatSeries("b", "[20, 60, 80, 40]") + formatSeries("pu", "[1, 0.5, 0.5, 0.5]") + formatSystem("fleet",
	"units = \"units.csv\"\nload_forecast = \"forecast.csv\"\nload_profile = series.pu\n",
	formatBlock(`load "a"`, `area = "north" ; profile = series.a`), formatBlock(`load "b"`, `area = "north" ; profile = series.b`), formatBlock(`bus "south"`, "load_mw = 10"),
) + `
stage "system" "year" {
  for_each      = toset(["2030", "2031", "2032"])
  base          = system.fleet
  planning_year = tonumber(each.key)
}
stage "analytic" "year" {
  for_each = system.year
  system   = each.value
}
`

func buildDatedFiles(lastYear int) files {
	return files{
		"units.csv":    fmt.Sprintf("name,area,capacity_mw,forced_outage_rate,first_year,last_year\ncoal,north,100,0.1,,%d\ngas,north,50,0.1,2031,\n", lastYear),
		"forecast.csv": "year,area,peak_mw,energy_mwh\n2030,north,280,\n2031,north,200,560\n2032,north,140,\n2030,south,20,\n2031,south,20,65\n2032,south,20,\n",
	}
}

func TestPlanningYearCapacityAndDemand(t *testing.T) {
	r := runStudy(t, datedFleet, buildDatedFiles(2031))
	assertNumbers(t, r, map[string]float64{
		"system.fleet.capacity_mw": 150, `system.year["2030"].capacity_mw`: 100, `system.year["2031"].capacity_mw`: 150, `system.year["2032"].capacity_mw`: 50,
	})
	demand := func(year string, bus int) []float64 {
		return r.compileSystem(`year["`+year+`"]`).DemandMW(0, func(b int) bool { return b == bus })
	}
	assertApproxEqual(t, "the north with a peak alone", demand("2030", 0), 200, 280, 240, 160)
	assertApproxEqual(t, "the north as 2L − 80", demand("2031", 0), 120, 200, 160, 80)
	assertApproxEqual(t, "the south as L + 10", demand("2031", 1), 20, 15, 15, 15)
}

func TestRetirementInvalidatesOnlyAffectedYears(t *testing.T) {
	before := runStudy(t, datedFleet, buildDatedFiles(2040))
	after := before.rerun(datedFleet, buildDatedFiles(2031))
	for year, changes := range map[string]bool{"2030": false, "2031": false, "2032": true} {
		address := `analytic.year["` + year + `"]`
		if changed := before.stage(address).Key != after.stage(address).Key; changed != changes {
			t.Errorf("%s has a new cache key: %t", address, changed)
		}
	}
}

func TestLoadScaleAppliesToForecast(t *testing.T) {
	r := runStudy(t, datedFleet+formatSystem("high", "base = system.fleet\nload_scale = 1.1\n")+formatSystem("then", "base = system.high\nplanning_year = 2031\n"), buildDatedFiles(2040))
	assertNumbers(t, r, map[string]float64{"system.then.energy_mwh": 1.1 * 625})
}

func TestForecastGigawattWarning(t *testing.T) {
	for _, c := range []struct {
		load, peak string
		expected   bool
	}{
		{"peak_mw = 800", "0.9", true}, {"peak_mw = 800", "900", false}, {"profile = series.pu", "0.9", true}, {"profile = series.pu", "900", false},
	} {
		r := runStudy(t, formatSeries("pu", "[1, 0.5]")+formatSystem("s", "planning_year = 2030\n", formatBlock(`unit "g"`, "capacity_mw = 1000"),
			formatBlock(`load "l"`, c.load), formatBlock("forecast", "year = 2030 ; peak_mw = "+c.peak)), nil)
		if notes := r.notes("system.s"); strings.Contains(notes, "not GW") != c.expected {
			t.Errorf("%s with a forecast of %s: %s", c.load, c.peak, notes)
		}
	}
}

func TestPlanningConfigErrors(t *testing.T) {
	for expected, settings := range map[string]string{
		`area "north" lacks the year 2035`:     "base = system.fleet\nplanning_year = 2035\n",
		"would replace peak_mw":                "base = system.fleet\npeak_mw = 100\n",
		"selects 1 of the 2 loads":             "base = system.fleet\n" + formatBlock("scale", `asset = "load" ; names = ["a"] ; factor = 2`),
		"check that the energy is in MWh":      "base = system.fleet\nplanning_year = 2030\n" + formatBlock("forecast", "year = 2030 ; peak_mw = 100 ; energy_mwh = 0.3"),
		`no load lies in an area "nort"`:       "base = system.fleet\n" + formatBlock("forecast", `year = 2030 ; peak_mw = 100 ; area = "nort"`),
		"the system in 2030 has two forecasts": "base = system.fleet\n" + strings.Repeat(formatBlock("forecast", "year = 2030 ; peak_mw = 100"), 2),
		"set allow_empty = true":               "base = system.fleet\n" + formatBlock("retire_where", "min_mw = 500"),
	} {
		assertStudyError(t, datedFleet+formatSystem("s", settings), buildDatedFiles(2040), expected)
	}
}

func TestUnitRuleSplitAndOutageSeries(t *testing.T) {
	r := runStudy(t, formatSeries("cold", "[0.1, 0.3]")+formatSeries("load", "[1, 1]")+formatSystem("s", formatBlock(`unit "gas"`, "capacity_mw = 250 ; inertia_s = 2"), formatBlock(`load "l"`, "profile = series.load"),
		formatBlock("unit_rule", "split_mw = 100 ; forced_outage_rate = series.cold"), formatBlock("retire_where", `kind = "coal" ; allow_empty = true`))+
		formatBlock(`stage "analytic" "a"`, "system = system.s"), nil)
	var sizes []float64
	for _, u := range r.compileSystem("s").Units {
		sizes = append(sizes, u.CapacityMW, u.InertiaMWs)
	}
	assertApproxEqual(t, "the capacities and inertias", sizes, 100, 200, 100, 200, 50, 100)
	assertNumbers(t, r, map[string]float64{"analytic.a.lole_hours": 0.001 + 0.027})
}

func TestMethodRejectsMissingPlanningYear(t *testing.T) {
	assertStudyError(t, datedFleet+formatBlock(`stage "analytic" "fleet"`, "system = system.fleet"), buildDatedFiles(2040), "system.fleet has dates", "planning_year = 2030")
}
