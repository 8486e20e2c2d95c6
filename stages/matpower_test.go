package stages

import (
	"math"
	"strings"
	"testing"
)

// buildSmallCase returns a MATPOWER case with a unit at bus 1 and 50 MW of load at bus 2.
func buildSmallCase(pmax, moreUnits, reactance, end string) files {
	return files{"c.m": "function mpc = c\nmpc.version = '2';\nmpc.baseMVA = 100;\n" +
		"mpc.bus = [1 3 0 0 0 0 1 1 0 230; 2 1 50 0 0 0 1 1 0 230];\n" +
		"mpc.gen = [1 0 0 100 -100 1 100 1 " + pmax + " 0\n" + moreUnits + "];\n" +
		"mpc.branch = [1 2 0.01 " + reactance + " 0 0 0 0 0 0 1];\n" + end}
}

const smallCaseFlow = `
stage "matpower" "c" { file = "c.m" }
stage "power_flow" "p" { system = matpower.c }
`

// With only a resistance r, the voltage at a load P is V = (1 + √(1 − 4rP)) / 2, and the loss is r (P/V)².
func TestMatpowerPowerFlows(t *testing.T) {
	for name, test := range map[string]struct {
		data   files
		loadPU float64
	}{
		"a resistive branch":             {buildSmallCase("200", "", "0", ""), 0.5},
		"an infinite PMAX":               {buildSmallCase("Inf", "", "0", ""), 0.5},
		"a conversion":                   {buildSmallCase("200", "", "0", "mpc.bus(:, [3 4]) = mpc.bus(:, [3 4]) / 2;"), 0.25},
		"a fixed withdrawal":             {buildSmallCase("200", "2 -80 0 0 0 1 100 1 -80 -80", "0", ""), 1.3},
		"a dispatchable load, part used": {buildSmallCase("200", "2 -30 0 0 0 1 100 1 0 -80", "0", ""), 0.8},
	} {
		current := test.loadPU / ((1 + math.Sqrt(1-4*0.01*test.loadPU)) / 2)
		if actual, expected := runStudy(t, smallCaseFlow, test.data).number("power_flow.p.loss_mw"), 100*0.01*current*current; math.Abs(actual-expected) > 1e-6 {
			t.Errorf("%s loses %v MW, expected %v", name, actual, expected)
		}
	}
}

func TestMatpowerNegativeGeneration(t *testing.T) {
	study := smallCaseFlow + formatSystem("s", "base = matpower.c", "unit_rule { forced_outage_rate = 0 }") + formatBlock(`stage "enumeration" "e"`, `system = system.s ; network = "dc"`)
	for row, expectedMW := range map[string]float64{
		"2 -80 0 0 0 1 100 1 -80 -80": 30, "2 0 0 0 0 1 100 1 0 -80": 30, "2 -70 0 0 0 1 100 1 -60 -200": 10, "2 -80 0 0 0 1 100 0 -80 -80": 0, "2 0 0 0 0 1 100 1 5 -80": 0,
	} {
		if actual := runStudy(t, study, buildSmallCase("100", row, "0.1", "")).number("enumeration.e.edns_mw"); math.Abs(actual-expectedMW) > 1e-9 {
			t.Errorf("%q sheds %v MW, expected %v", row, actual, expectedMW)
		}
	}
}

func TestMatpowerReportsSkippedFields(t *testing.T) {
	notes := runStudy(t, smallCaseFlow, buildSmallCase("100", "", "0.1", "mpc.if.lims = [1 -60 60];\nmpc.storage = [1 2];\nmpc.gencost = [2 0];\nmpc.switch = [];")).notes("matpower.c")
	for _, expected := range []string{"warning: skipped mpc.if.lims", "warning: skipped mpc.storage", "\nskipped mpc.gencost"} {
		if !strings.Contains(notes, expected) || strings.Contains(notes, "mpc.switch") {
			t.Errorf("the notes do not contain %q, or name an empty field:\n%s", expected, notes)
		}
	}
	raw := files{"c.m": "0, 100.00, 33, 0, 0, 60.00\nTwo buses\n\n1,'A',230.0,3\n"}
	assertStudyError(t, smallCaseFlow, raw, "PSS/E RAW", "psse2mpc")
	assertStudyError(t, formatSystem("s", `buses = "c.m"`), raw, "PSS/E RAW")
}
