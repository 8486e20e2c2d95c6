package stages

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/internal/testkit/testsystems"
	"github.com/headroom-ra/headroom/schemas"
)

// feeder has V = cos θ at the town, with sin 2θ = 2PX.
const feeder = `
stage "series" "shape" { values = [0.5, 1] }
stage "system" "feeder" {
  load_profile = series.shape
  unit "plant" {
    bus                = "plant"
    capacity_mw        = 150
    forced_outage_rate = 0
  }
  bus "town" { load_mw = 100 }
  line "only" {
    from        = "plant"
    to          = "town"
    x_pu        = 0.25
    capacity_mw = 200
  }
}
`

func formatFeederFlow(settings string) string {
	return feeder + "stage \"power_flow\" \"x\" {\n system = system.feeder\n" + settings + "\n}\n"
}

func TestPowerFlowClosedForm(t *testing.T) {
	r := runStudy(t, formatFeederFlow("sweep_steps = 2"), nil)
	buses, line := readRows(r, "power_flow.x", schemas.BusVoltages), readRows(r, "power_flow.x", schemas.LineFlows)[0]
	theta := math.Pi / 12
	for name, c := range map[string][2]float64{
		"vm_pu":      {buses[1].VmPU, math.Cos(theta)},
		"va_deg":     {buses[1].VaDeg, -15},
		"generation": {buses[0].GenerationMvar, 100 * math.Tan(theta)},
		"loss_mvar":  {line.LossMvar, 100 * math.Tan(theta)},
		"loading":    {*line.Loading, 0.5 / math.Cos(theta)},
		"vm_min_pu":  {r.number("power_flow.x.vm_min_pu"), math.Cos(theta)},
		"half load":  {readRows(r, "power_flow.x", schemas.Sweep)[0].VmMinPU, math.Cos(math.Asin(0.25) / 2)},
	} {
		if math.Abs(c[0]-c[1]) > 1e-5 { // ten times the tolerance of the mismatch, in MVA
			t.Errorf("%s is %v, expected %v", name, c[0], c[1])
		}
	}
	if buses[0].Type != "slack" || buses[1].Type != "pq" {
		t.Errorf("the buses are %+v", buses)
	}
}

func TestPowerFlowWarnsOfIslandedLoad(t *testing.T) {
	r := runStudy(t, formatFeederFlow(`lines_out = ["only"]`), nil)
	if notes := r.notes("power_flow.x"); r.number("power_flow.x.unserved_mw") != 100 || !strings.Contains(notes, "warning: 100.0 MW of load is cut off") {
		t.Errorf("the notes are %q", notes)
	}
}

func TestPowerFlowErrors(t *testing.T) {
	assertStudyError(t, formatFeederFlow("lines_out = [\"other\"]\nstep = 2"), nil, `no line "other"`, "ends at step 1")
	assertStudyError(t, strings.Replace(formatFeederFlow(""), "x_pu ", "b_pu ", 1), nil, `line "only" has no reactance`)
	assertStudyError(t, strings.Replace(formatFeederFlow(""), "0.25", "0.75", 1), nil, "did not converge", "iterations the mismatch is")
}

func TestPowerFlowCase300MatchesMATPOWER(t *testing.T) {
	r := runStudy(t, fmt.Sprintf(`
stage "matpower" "case" { file = %q }
stage "system" "case" { base = matpower.case }
stage "power_flow" "free" { system = matpower.case }
stage "power_flow" "limited" {
  system   = system.case
  q_limits = true
}`, testenv.SharedPath(t, "data/matpower/case300.m")), nil)
	for address, suffix := range map[string]string{"power_flow.free": "", "power_flow.limited": "_q_limits"} {
		actual := map[string]schemas.BusVoltage{}
		for _, row := range readRows(r, address, schemas.BusVoltages) {
			actual[row.Name] = row
		}
		for _, expected := range testsystems.ReadRows(t, testenv.SharedPath(t, "reference/power_flow/case300.csv")) {
			if b := actual[expected["bus"]]; math.Abs(b.VmPU-expected.ParseFloat(t, "vm_pu"+suffix)) > 1e-6 || math.Abs(b.VaDeg-expected.ParseFloat(t, "va_deg"+suffix)) > 1e-4 {
				t.Fatalf("%s has %+v, expected %v", address, b, expected)
			}
		}
	}
}

func TestPowerFlowGolden(t *testing.T) {
	assertGoldenHashes(t, "power_flow", rbtsNetwork+`
stage "power_flow" "x" {
  system      = system.rbts
  q_limits    = true
  units_out   = ["T40_1"]
  sweep_steps = 24
}`, readRBTSNetworkFiles(t))
}
