package stages

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/inventory"
)

var twoBusCase = files{"case.m": `function mpc = two
mpc.version = '2';
mpc.baseMVA = 50;
mpc.bus = [1 3 0 0 0 0 1 1 0 0 1 1.1 0.9; 2 1 80 20 0 -5 1 1 0 230 1 1.1 0.9];
mpc.gen = [
  1 80 0 Inf -Inf 1.02 100 1 100 0
  2 0 0 10 -10 1 100 0 90 0
];
mpc.branch = [1 2 0.01 0.1 0 0 0 0 0.98 3 1];
`}

const (
	caseStage          = `stage "matpower" "m" { file = "case.m" }` + "\n"
	caseWithOutageRule = `
stage "system" "s" {
  base = matpower.m
  unit_rule { forced_outage_rate = 0.1 }
}
stage "analytic" "a" {
  system  = system.s
  network = "copper_plate"
}`
)

func TestMatpowerGolden(t *testing.T) { assertGoldenHashes(t, "matpower", caseStage, twoBusCase) }

func TestMatpowerBaseSystem(t *testing.T) {
	r := runStudy(t, caseStage+caseWithOutageRule, twoBusCase)
	s, err := inventory.Compile(r.stage("matpower.m").Result)
	if err != nil {
		t.Fatal(err)
	}
	if l := s.Lines[0]; s.BaseMVA != 50 || !math.IsInf(l.CapacityMW, 1) || l.TapRatio != 0.98 || l.ShiftDeg != 3 || s.Buses[1].ShuntMvar != -5 || !s.Buses[0].Slack {
		t.Errorf("system = %+v", s)
	}
	if omitted := readRows(r, "matpower.m", schemas.LeftOut); len(omitted) != 1 || omitted[0].Name != "G2" || !strings.Contains(r.notes("matpower.m"), "left out unit G2") {
		t.Errorf("left out %+v", omitted)
	}
	// Either unit alone serves the load, and each has an outage rate of 0.1.
	both := runStudy(t, "stage \"matpower\" \"m\" {\nfile = \"case.m\"\nin_service = [\"G2\"]\n}"+caseWithOutageRule, twoBusCase)
	if one, two := r.number("analytic.a.lolp"), both.number("analytic.a.lolp"); math.Abs(one-0.1) > 1e-12 || math.Abs(two-0.01) > 1e-12 {
		t.Errorf("LOLP is %v with one unit and %v with two", one, two)
	}
}

func TestMatpowerInputErrors(t *testing.T) {
	assertStudyError(t, caseStage+"stage \"analytic\" \"a\" {\nsystem = matpower.m\nnetwork = \"copper_plate\"\n}", twoBusCase, "G1", "outage")
	assertStudyError(t, caseStage, files{"case.m": twoBusCase["case.m"] + "mpc = scale_load(2, mpc);\n"}, "case.m:10", "is not in the supported subset of MATLAB")
}

func TestMatpowerLoadsPublishedCases(t *testing.T) {
	for name, expected := range map[string]float64{"case24_ieee_rts": 38, "case118": 186, "case300": 411, "case2383wp": 2896, "case_RTS_GMLC": 121} {
		r := runStudy(t, fmt.Sprintf(`stage "matpower" "m" { file = %q }`, testenv.SharedPath(t, "data/matpower/"+name+".m")), nil)
		if actual := r.number("matpower.m.line_count"); actual != expected {
			t.Errorf("%s has %v lines, expected %v", name, actual, expected)
		}
	}
}

func formatSmallGMLC(settings string) string {
	return fmt.Sprintf("stage \"rts_gmlc\" \"g\" {\npath = %q\n%s\n}\n", filepath.Join(testenv.Root(), "internal", "formats", "rtsgmlc", "testdata"), settings)
}

func TestGMLCGolden(t *testing.T) {
	assertGoldenHashes(t, "rts_gmlc", formatSmallGMLC("storage = true\ncsp = true"), nil)
}

func TestGMLCReportsOmittedAssets(t *testing.T) {
	r := runStudy(t, formatSmallGMLC("")+"stage \"analytic\" \"a\" {\nsystem = rts_gmlc.g\nnetwork = \"copper_plate\"\n}", nil)
	// The net loads are 80, 110 and 100 MW, against 100 MW with an outage rate of 0.1.
	if actual, expected := r.number("analytic.a.eens_mwh"), 0.1*290+0.9*10; math.Abs(actual-expected) > 1e-9 {
		t.Errorf("EENS = %v, expected %v", actual, expected)
	}
	if notes := r.notes("rts_gmlc.g"); !strings.Contains(notes, "left out storage battery") || !strings.Contains(notes, "left out unit tower") {
		t.Errorf("notes = %q", notes)
	}
	battery := readRows(runStudy(t, formatSmallGMLC("storage = true"), nil), "rts_gmlc.g", schemas.Storages)[0]
	if *battery.EnergyMWh != 20 || *battery.ChargeMW != 4 || *battery.InitialSOC != 0.5 || *battery.ChargeEfficiency != 0.85 {
		t.Errorf("battery = %+v", battery)
	}
	assertStudyError(t, formatSmallGMLC(`simulation = "real_time"`), nil, "timeseries_pointers.csv:6", "absent.csv")
}

// The expected values were computed with NumPy, and each must match to its last digit.
func TestGMLCReferenceValues(t *testing.T) {
	r := runStudy(t, fmt.Sprintf(`
stage "rts_gmlc" "g" { path = %q }
stage "system" "more" {
  base = rts_gmlc.g
  load "extra" { peak_mw = 2100 }
}
stage "system" "grown" {
  base       = rts_gmlc.g
  load_scale = 1.25
}
stage "analytic" "a" {
  for_each = { published = rts_gmlc.g, more = system.more, grown = system.grown }
  system   = each.value
  network  = "copper_plate"
}
output "published_lole" { value = analytic.a["published"].lole_hours }
output "published_eens" { value = analytic.a["published"].eens_mwh }
output "more_lole" { value = analytic.a["more"].lole_hours }
output "more_eens" { value = analytic.a["more"].eens_mwh }
output "grown_lole" { value = analytic.a["grown"].lole_hours }
output "grown_eens" { value = analytic.a["grown"].eens_mwh }
`, testenv.SharedPath(t, "data/rts_gmlc")), nil)
	for name, expected := range map[string]string{
		"published_lole": "0.00189808", "published_eens": "0.233809",
		"more_lole": "105.34697", "more_eens": "33009.11", "grown_lole": "35.44157", "grown_eens": "9370.84",
	} {
		if actual := fmt.Sprintf("%.*f", len(expected)-strings.Index(expected, ".")-1, r.number(name)); actual != expected {
			t.Errorf("%s = %s, expected %s", name, actual, expected)
		}
	}
}
