package stages

import (
	"math"
	"slices"
	"testing"

	"github.com/headroom-ra/headroom/schemas"
)

// collectSweep has one unit with an outage rate of 0.1 and four hours of 50 MW load. A 100 MW unit gives a LOLE of 0.4
// h and an EENS of 20 MWh; a 40 MW unit gives 4 h and 4 × (0.9 × 10 + 0.1 × 50) = 56 MWh.
const collectSweep = `
stage "series" "load" { values = [50, 50, 50, 50] }
stage "system" "size" {
  for_each = [100, 40]
  load "all" { profile = series.load }
  unit "only" {
    capacity_mw        = each.value
    forced_outage_rate = 0.1
  }
}
stage "analytic" "size" {
  for_each = system.size
  system   = each.value
}
`

const collectStudy = collectSweep + `
stage "collect" "all" {
  stages    = analytic.size
  labels    = { for key, _ in analytic.size : key => { mw = tonumber(key), fits = key == "100" } }
  indices   = ["lole_hours", "eens_mwh"]
  reference = 100
}
output "error" { value = collect.all.rows["40"].eens_mwh_error_percent }
`

func assertColumn(t *testing.T, table *schemas.Table, column string, expected ...float64) {
	t.Helper()
	actual, _, err := schemas.Values[float64](table, column)
	if err != nil || !slices.EqualFunc(actual, expected, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
		t.Errorf("%s = %v, %v; expected %v", column, actual, err, expected)
	}
}

func TestCollectSortsSweepByValue(t *testing.T) {
	r := runStudy(t, collectStudy, nil)
	sweep := r.table("collect.all", "sweep")
	assertColumn(t, sweep, "mw", 40, 100)
	assertColumn(t, sweep, "lole_hours", 4, 0.4)
	assertColumn(t, sweep, "eens_mwh", 56, 20)
	assertColumn(t, sweep, "lole_hours_error_percent", 900, 0)
	assertColumn(t, r.table("collect.all", "collected"), "difference", 3.6, 36, 0, 0)
	if actual := r.number("error"); math.Abs(actual-180) > 1e-9 {
		t.Errorf("the error of EENS is %v%%, expected 180%%", actual)
	}
}

func TestCollectNumericAttributesAndPerRowReference(t *testing.T) {
	r := runStudy(t, collectSweep+`
stage "collect" "all" {
  stages    = { big = system.size[100], small = system.size[40], again = system.size[40] }
  indices   = ["capacity_mw"]
  reference = { big = "small", small = "big" }
}`, nil)
	assertColumn(t, r.table("collect.all", "sweep"), "capacity_mw_error_percent", 0, 150, -60)
	if rows := readRows(r, "collect.all", schemas.CollectedIndices); rows[0].ErrorPercent != nil {
		t.Errorf("%s has no reference, but has an error", rows[0].Key)
	}
}

func TestCollectConfigErrors(t *testing.T) {
	for setting, expected := range map[string]string{
		`indices = ["lole_hour"]`:                          `did you mean "lole_hours"`,
		`indices = ["lolf"]`:                               "none of the stages gave a number for lolf",
		`reference = "10"`:                                 `stages has no key "10"`,
		`reference = { 40 = 41 }`:                          `stages has no key "41"`,
		`labels = { 41 = { a = 1 } }`:                      `labels has the key "41"`,
		`labels = { 40 = { a = 1 }, 100 = { a = "one" } }`: "must have one type",
		`labels = { 40 = { value = 1 } }`:                  "a column value of its own",
		`labels = { 40 = { lolp = 1 } }`:                   "a column lolp of its own",
	} {
		assertStudyError(t, collectSweep+"stage \"collect\" \"all\" {\n stages = analytic.size\n"+setting+"\n}", nil, "study.hcl:17:", expected)
	}
}

func TestCollectGolden(t *testing.T) { assertGoldenHashes(t, "collect", collectStudy, nil) }
