package stages

import (
	"math"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/schemas"
)

// rbtsNetwork defines system.rbts with hourly load, and system.peak.
const rbtsNetwork = `
stage "series" "load" {
  file   = "load_shape.csv"
  column = "load_pu"
}
stage "system" "peak" {
  buses = "buses.csv"
  lines = "lines.csv"
  units = "units.csv"
}
stage "system" "rbts" {
  base         = system.peak
  load_profile = series.load
}
`

func readRBTSNetworkFiles(tb testing.TB) files {
	data := files{}
	for _, name := range []string{"buses.csv", "lines.csv", "units.csv", "load_shape.csv"} {
		data[name] = readScenarioFile(tb, "rbts/data/"+name)
	}
	return data
}

func TestEnumerationRBTSPeakLoad(t *testing.T) {
	r := runStudy(t, rbtsNetwork+`
stage "enumeration" "default" {
  system  = system.peak
  network = "dc"
}
stage "enumeration" "first" {
  system  = system.peak
  network = "dc"
  order   = 1
}`, readRBTSNetworkFiles(t))
	// The reference omits states with a total probability of 1.3e-6.
	if lolp := r.number("enumeration.default.lolp"); math.Abs(lolp/0.009760-1) > 0.002 || r.notes("enumeration.default") != "" {
		t.Errorf("lolp is %v, with the notes %q", lolp, r.notes("enumeration.default"))
	}
	if worst := readRows(r, "enumeration.first", schemas.Contingencies); len(worst) != 1 || worst[0].Outages != "L9" {
		t.Errorf("first-order contingencies = %+v, expected only L9", worst)
	}
	if b := readRows(r, "enumeration.first", schemas.Bounds)[0]; b.Index != "lolp" || b.Lower > 0.00976 || b.Upper < 0.00976 {
		t.Errorf("the bound is %+v", b)
	}
	if notes := r.notes("enumeration.first"); !strings.Contains(notes, "warning: contingencies of probability 0.021 are left out") {
		t.Errorf("the notes are %q", notes)
	}
}

func TestACSamplingMatchesEnumeration(t *testing.T) {
	r := runStudy(t, rbtsNetwork+`
stage "enumeration" "x" {
  system  = system.peak
  network = "ac"
  v_min_pu = 0.95
}
stage "nsmcs" "x" {
  system  = system.peak
  network = "ac"
  v_min_pu = 0.95
  samples = 200000
}`, readRBTSNetworkFiles(t))
	for _, index := range []string{"lolp", "eens_p_mwh", "eens_q_mwh", "evars_mvarh", "elc_mw"} {
		exact, sampled := r.number("enumeration.x."+index), r.estimate("nsmcs.x."+index)
		if math.Abs(sampled.Value-exact) > 4*sampled.StdError || sampled.StdError > 0.04*exact {
			t.Errorf("%s is %v by sampling and %v by enumeration", index, sampled, exact)
		}
	}
	if total, parts := r.number("enumeration.x.eens_mwh"), r.number("enumeration.x.eens_p_mwh")+r.number("enumeration.x.eens_q_mwh"); math.Abs(parts/total-1) > 1e-9 {
		t.Errorf("the causes sum to %v of %v MWh", parts, total)
	}
	if sites := readRows(r, "nsmcs.x", schemas.Compensation); len(sites) != 6 || sites[0].Rank != 1 || sites[0].EVarSMvarh <= sites[1].EVarSMvarh {
		t.Errorf("the ranking is %+v", sites)
	}
}

func TestACEnumerationStateCounts(t *testing.T) {
	data := files{}
	for name := range readRBTSNetworkFiles(t) {
		data[name] = readScenarioFile(t, "rts79/data/"+name)
	}
	r := runStudy(t, rbtsNetwork+`
stage "enumeration" "x" {
  system  = system.peak
  network = "ac"
  order   = 2
}`, data)
	orders, probability := readRows(r, "enumeration.x", schemas.Orders), r.number("enumeration.x.probability_left_out")
	for i, expected := range []float64{1, 70, 70 * 69 / 2} {
		if probability += orders[i].Probability; orders[i].Served+orders[i].Short != expected || orders[i].Unsolved > 0 {
			t.Errorf("got %+v, expected %v contingencies", orders[i], expected)
		}
	}
	if math.Abs(probability-1) > 1e-12 {
		t.Errorf("the probabilities sum to %v", probability)
	}
}

func TestEnumerationConfigErrors(t *testing.T) {
	method := func(settings string) string {
		return feeder + "stage \"enumeration\" \"x\" {\n system = system.feeder\n" + settings + "\n}\n"
	}
	assertStudyError(t, method("network = \"dc\"\nv_min_pu = 0.9"), nil, "v_min_pu does nothing")
	assertStudyError(t, method("network = \"ac\"\nv_min_pu = 1.02"), nil, `holds bus "plant" at 1 pu`)
	battery := "storage \"battery\" {\n bus = \"town\"\n power_mw = 1\n energy_mwh = 1\n}\n  bus \"town\""
	assertStudyError(t, strings.Replace(method(`network = "ac"`), `bus "town"`, battery, 1), nil, `storage "battery"`, "smcs")
}

func TestACReportsMissingData(t *testing.T) {
	r := runStudy(t, feeder+`
stage "enumeration" "x" {
  system   = system.feeder
  network  = "ac"
  v_min_pu = 0.97
}`, nil)
	for _, expected := range []string{`unit "plant" has no q_min_mvar`, `bus "town" is short of reactive power`} {
		if notes := r.notes("enumeration.x"); !strings.Contains(notes, expected) {
			t.Errorf("the notes do not contain %q:\n%s", expected, notes)
		}
	}
	// The line carries V·√(1 − V²)/X = 94.3 MW at 0.97 pu.
	if actual := r.number("enumeration.x.eens_q_mwh"); math.Abs(actual-6) > 1e-9 {
		t.Errorf("%v MWh is shed, expected 6", actual)
	}
}

func TestEnumerationGolden(t *testing.T) {
	assertGoldenHashes(t, "enumeration", rbtsNetwork+`
stage "enumeration" "x" {
  for_each    = toset(["copper_plate", "dc", "ac"])
  system      = system.rbts
  network     = each.value
  order       = 2
  load_levels = 20
}`, readRBTSNetworkFiles(t))
}
