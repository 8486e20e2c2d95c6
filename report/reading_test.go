package report_test

import (
	"fmt"
	"strings"
	"testing"
)

func assertNoText(t *testing.T, source string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if strings.Contains(markup.ReplaceAllString(source, " "), phrase) {
			t.Errorf("%q is there", phrase)
		}
	}
}

func TestAssetTablesAreComplete(t *testing.T) {
	const study = `
stage "system" "s" {
  units = "units.csv"
  load "l" {
    bus     = "a"
    peak_mw = 5
  }
}`
	const units = "name,bus,count,capacity_mw,forced_outage_rate,mttr_hours,q_min_mvar,q_max_mvar,inertia_s,fuel,owner,site,maker\n" +
		"g10,a,,30,0.04567,24,0,1,2,gas,x,north,z\ng9,a,,20,0.1,24,0,1,2,gas,x,north,z\nsmall,a,300,1,0.1,24,0,1,2,oil,x,north,z\n"
	page := buildReport(t, writeStudyDir(t, "study.hcl", study, "units.csv", units), options{}).html
	assertText(t, page, "(1 of 2) Name Count Bus Capacity MW Forced outage rate %", "g9 1 a 20 10 24", "24 2 g10 1 a 30 4.567 24 2 small_1 to 300 300 a 1 10", "(2 of 2) Name Q min Mvar")
	assertNoText(t, page, "The first 200", "Buses of")
}

func TestUserTableValuesAreUnscaled(t *testing.T) {
	const study = `
stage "table" "t" {
  for_each = ["a", "b"]
  file     = "t.csv"
}`
	page := buildReport(t, writeStudyDir(t, "study.hcl", study, "t.csv", "name,rating,year\nx,400,2030\n"), options{}).html
	assertText(t, page, "Contents: a Name Rating Year x 400 2030", "“b” is the same as “a”.", "In each case: 1 row")
	assertNoText(t, page, "Contents: b", "Reads a table")
}

// buildTwoWeatherYearReport reports on one unit whose capacity is below the load for one hour a day in one of two
// weather years.
func buildTwoWeatherYearReport(t *testing.T, more string) renderedReport {
	t.Helper()
	var load strings.Builder
	load.WriteString("year,mw\n")
	for _, year := range []int{1996, 2010} {
		for hour := range 8760 {
			mw := 5
			if year == 2010 && hour%24 == 18 {
				mw = 15
			}
			fmt.Fprintf(&load, "%d,%d\n", year, mw)
		}
	}
	const study = `
study { seed = 1979 }
stage "series" "load" {
  file        = "load.csv"
  column      = "mw"
  year_column = "year"
}
stage "system" "s" {
  unit "g" {
    capacity_mw = 10
    mttf_hours  = 999
    mttr_hours  = 1
  }
  load "l" { profile = series.load }
}
`
	return buildReport(t, writeStudyDir(t, "study.hcl", study+more, "load.csv", load.String()), options{})
}

// LOLE is 8.76 h in one weather year and 365 + 8.395 h in the other. Half their difference is 182 h, or 95% of their mean.
func TestSummaryShowsWeatherError(t *testing.T) {
	m := buildTwoWeatherYearReport(t, `stage "analytic" "s" { system = system.s }`)
	assertText(t, extractBetween(m.html, `id="summary"`, "</section>"), "only 2 weather years gives LOLE a standard error of 182 h/yr, or 95% of its value.")
	assertText(t, m.renderSVG(t, "series.load.values"), "1996 2010 Weather year")
	assertText(t, m.html, "Indices by weather year Weather year Weight %", "1996 50 8.76")
	assertNoText(t, buildReport(t, "testdata/island", options{}).html, "Weather error")
}

func TestDetailsUseDisplayNames(t *testing.T) {
	page := buildTwoWeatherYearReport(t, `
stage "smcs" "s" {
  system     = system.s
  years      = 40
  keep_years = 20
  months     = [1, 2]
  causes     = true
}
stage "load_carrying" "s" {
  system = system.s
  index  = "lole_hours"
  target = 20
}`).html
	assertText(t, page, "share random numbers. 1979", "The kind of stage. Sequential simulation", "Time with a shortfall (h) 95%", "system high load",
		"the first 20 simulated years", "months that the run does not count")
	assertNoText(t, page, "1,979", "Cvar", "std error", "high_load", "Peak interval", "by its weight", "Calendar")
}

func TestUninformativeChartsAreOmitted(t *testing.T) {
	const study = `
stage "series" "flat" { values = [for h in range(1008) : h % 24] }
stage "system" "s" {
  for_each = { a = 110, b = 120, c = 130, d = 140 }
  unit "g" {
    bus                = "plant"
    count              = 2
    capacity_mw        = 100
    forced_outage_rate = 0.1
  }
  dynamic "load" {
    for_each = ["x", "y"]
    labels   = [load.value]
    content {
      bus     = load.value
      peak_mw = each.value / 2
    }
  }
  dynamic "line" {
    for_each = ["x", "y"]
    labels   = [line.value]
    content {
      from        = "plant"
      to          = line.value
      capacity_mw = each.value
    }
  }
}
stage "enumeration" "sweep" {
  for_each = system.s
  system   = each.value
  network  = "transport"
}
stage "enumeration" "one" {
  system  = system.s["a"]
  network = "transport"
}`
	m := buildReport(t, writeStudyDir(t, "study.hcl", study), options{})
	assertText(t, m.html, "EENS compared")
	for name, title := range map[string]string{
		"series.flat.values": "Values over time", "enumeration.sweep.eens_mwh": "EENS by case", "enumeration.one.lole_hours_by_area": "LOLE by area",
	} {
		assertText(t, m.renderSVG(t, name), title)
		assertNoText(t, m.html, title)
	}
}

// The mean of the last hour alone would be a peak in the line.
func TestSeriesChartMergesShortFinalSpan(t *testing.T) {
	chart := func(values string) string {
		return buildReport(t, writeStudyDir(t, "study.hcl", `stage "series" "s" { values = `+values+` }`), options{}).renderSVG(t, "series.s.values")
	}
	if last, earlier := chart("[for h in range(481) : h == 480 ? 1 : 0]"), chart("[for h in range(481) : h == 470 ? 1 : 0]"); last != earlier {
		t.Error("the last hour is a span of its own")
	}
}

func TestOutputKeyFormatting(t *testing.T) {
	const study = `
output "code" { value = { pv = 1, high_load = 2 } }
output "own" { value = { year = 1, "year, worn" = 2 } }`
	assertText(t, buildReport(t, writeStudyDir(t, "study.hcl", study), options{}).html, "High load 2 PV 1", "year 1 year, worn 2")
}

// Each unit is too small by 1 MW, so EENS is 8,760 h × (1 MW + 1% of its size).
func TestRankPlotCaptionNamesExtremes(t *testing.T) {
	const study = `
stage "system" "s" {
  for_each = { for i, c in setproduct(["a", "b", "c", "d", "e"], ["v", "w", "x", "y", "z"]) : join("_", c) => 100 * (i + 1) }
  unit "g" {
    capacity_mw        = each.value
    forced_outage_rate = 0.01
  }
  load "l" { peak_mw = each.value + 1 }
}
stage "analytic" "s" {
  for_each = system.s
  system   = each.value
}`
	assertText(t, buildReport(t, writeStudyDir(t, "study.hcl", study), options{}).html, "The least is “a v” (17,520 MWh/yr), and the greatest “e z” (227,760 MWh/yr).")
}
