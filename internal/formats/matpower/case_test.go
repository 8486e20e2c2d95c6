package matpower

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

const smallCase = `function mpc = small
%SMALL  It's a comment; with [brackets].
mpc.version = '2';
mpc.baseMVA = 100;
%{
mpc.baseMVA = 1;
%}
mpc.bus = [ % number type ...
	1	3	0	0	0	0	1	1.02	0	0	1	1.1	0.9;
	7,	2,	90,	30,	1,	-19,	1,	1,	-3,	230,	1,	1.1,	0.9
	9	4	5	0	0	0	2 ... the rest follows
		1	0	230	1	1.1	0.9;
];
mpc.gen = [
	1	90	0	Inf	-Inf	1.02	100	1	2.5e2	0;
	7	0	10	40	-40	1	100	1	0	0;
	7	0	0	10	-10	1	100	0	50	0;
];
mpc.branch = [
	1	7	0.01	0.1	0.02	0	0	0	0	0	1;
	1	7	0	.2	0	150	0	0	0.98	-2	1;
	1	7	0	0.2	0	150	0	0	0	0	0;
	7	9	0	0.2	0	150	0	0	0	0	1;
];
mpc.bus_name = {
	'King''s 50% ; Cross';
	'B';
	"C";
};
mpc.reserves.cost = [];
`

func parseText(text string) (*Case, error) { return Parse(strings.NewReader(text), "small.m") }

func TestParseAllRowTypes(t *testing.T) {
	c, err := parseText(smallCase)
	if err != nil {
		t.Fatal(err)
	}
	expectedBus := Bus{Line: 10, Number: 7, Area: 1, Type: PV, Name: "B", LoadMW: 90, LoadMvar: 30, ShuntMW: 1, ShuntMvar: -19, VmPU: 1, VaDeg: -3, BaseKV: 230}
	if c.BaseMVA != 100 || c.Buses[1] != expectedBus || c.Buses[0].Name != "King's 50% ; Cross" || c.Buses[2].BaseKV != 230 {
		t.Errorf("base %v, buses %+v", c.BaseMVA, c.Buses)
	}
	expectedBranches := []Branch{
		{Line: 20, From: 1, To: 7, InService: true, RPU: 0.01, XPU: 0.1, BPU: 0.02, RatingMVA: math.Inf(1), TapRatio: 1},
		{Line: 21, From: 1, To: 7, InService: true, XPU: 0.2, RatingMVA: 150, TapRatio: 0.98, ShiftDeg: -2},
		{Line: 22, From: 1, To: 7, XPU: 0.2, RatingMVA: 150, TapRatio: 1},
	}
	if !reflect.DeepEqual(c.Branches[:3], expectedBranches) {
		t.Errorf("branches = %+v", c.Branches)
	}
	s := c.System()
	if len(s.Buses) != 2 || len(s.Lines) != 2 || len(s.Units) != 2 || s.Units[0].CapacityMW != 250 || s.Units[1].QMaxMvar != 40 || s.Units[0].Outages != nil {
		t.Errorf("system = %+v", s)
	}
	for name, text := range map[string]string{"CRLF": strings.ReplaceAll(smallCase, "\n", "\r\n"), "a byte-order mark": "\ufeff" + smallCase} {
		if other, err := parseText(text); err != nil || !reflect.DeepEqual(other, c) {
			t.Errorf("with %s: %+v, %v", name, other, err)
		}
	}
}

func TestInvalidCaseErrors(t *testing.T) {
	tests := []struct{ name, old, new, expected string }{
		{"a call", "mpc.reserves.cost = [];", "mpc = scale_load(2, mpc);", "small.m:30: \"mpc = scale_load"},
		{"a loop", "mpc.reserves.cost = [];", "for i = 1:3\nmpc.bus(i, 3) = 0;\nend", "small.m:30: \"for i"},
		{"a matrix product", "mpc.reserves.cost = [];", "mpc.bus(:, 3) = mpc.bus(:, 3) * mpc.bus(:, 4);", "small.m:30:"},
		{"a row removed", "mpc.reserves.cost = [];", "mpc.gen(2, :) = [];", "small.m:30:"},
		{"a row added", "mpc.reserves.cost = [];", "mpc.gen(4, 1) = 7;", "no row or column 4"},
		{"a test of cells", "mpc.reserves.cost = [];", "mpc.gen(mpc.gen(:, 9) > 0, 8) = 0;", "small.m:30:"},
		{"a transpose", "mpc.reserves.cost = [];", "mpc.bus(:, 3) = [1 2 3]';", "small.m:30:"},
		{"an else", "mpc.reserves.cost = [];", "if 0\nx = 1;\nelse\nmpc.bus(:, 3) = 0;\nend", "small.m:32:"},
		{"an else of a block that is on", "mpc.reserves.cost = [];", "if 1\nx = 1;\nelse\nmpc.bus(:, 3) = 0;\nend", "small.m:32:"},
		{"a comparison", "mpc.reserves.cost = [];", "if 1 == 2\nend", "small.m:30:"},
		{"an open if", "mpc.reserves.cost = [];", "if 0\nx = 1;", "has no end"},
		{"an imaginary number", "2.5e2", "250i", "small.m:15:"},
		{"deep brackets", "2.5e2", strings.Repeat("([", 200), "100 deep"},
		{"a root of a negative", "2.5e2", "sqrt(-1)", "PMAX (column 9 of mpc.gen) is NaN"},
		{"a scaled table", "];\nmpc.gen", "] * 2;\nmpc.gen", "small.m:13:"},
		{"a variable", "baseMVA = 100", "baseMVA = base", "small.m:4:"},
		{"version 1", "function mpc", "function [baseMVA, bus, gen, branch]", "not a case of version 2"},
		{"a short row", "\t-40\t1\t100", "\t1\t100", "small.m:16: the row has 9 values"},
		{"an unknown bus", "7\t9\t0", "7\t8\t0", "small.m:23: bus 8 is not"},
		{"a bus twice", "9\t4\t5", "7\t4\t5", "small.m:11: bus 7 is listed twice"},
		{"NaN", "0.98", "NaN", "small.m:21: TAP (column 9"},
		{"a name in Windows-1252", "'B'", "'K\xf6ln'", `small.m:27: the string "K\xf6ln" is not UTF-8`},
		{"too few names", "\t'B';\n", "", "2 names for 3 rows"},
		{"no closing bracket", "];\nmpc.gen", "mpc.gen", "small.m:8: the table"},
		{"no generators", "mpc.gen =", "mpc.generators =", "no mpc.gen;"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			if _, err := parseText(strings.Replace(smallCase, test.old, test.new, 1)); err == nil || !strings.Contains(err.Error(), test.expected) {
				t.Errorf("error = %v, expected %q", err, test.expected)
			}
		})
	}
}

func TestArithmetic(t *testing.T) {
	for text, expected := range map[string]float64{
		"50/3": 50.0 / 3, "300 - 50": 250, "300-50": 250, "300- 50": 250, "2 * (3 + 4)": 14, "10 - 2 - 3": 5, "12/2/3": 2, "1+2*3": 7,
		"10 + -2^2": 6, "2^-1": 0.5, "2^3^2": 64, "12/sqrt(9)": 4, "1.5d2": 150, "3./2": 1.5, "2*mpc.baseMVA": 200, "100*sin(acos(0.6))": 80,
		"300 ...\n - 50": 250, "mpc.bus(2, 3)": 90, "Inf": math.Inf(1),
	} {
		c, err := parseText(strings.Replace(smallCase, "2.5e2", text, 1))
		if err != nil {
			t.Errorf("%s: %v", text, err)
		} else if actual := c.Generators[0].PMaxMW; actual != expected && math.Abs(actual-expected) > 1e-13 {
			t.Errorf("%s = %v, expected %v", text, actual, expected)
		}
	}
}

func TestUnitConversions(t *testing.T) {
	c, err := parseText(smallCase + `
[F_BUS, T_BUS, BR_R, ...
    BR_X] = idx_brch;
define_constants;
volts = mpc.bus(2, BASE_KV) * 1e3;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R, BR_X]) / (volts^2 / (mpc.baseMVA * 1e6));
mpc.bus(:, PD:QD) = mpc.bus(:, [3 4]) / 1e3;
off = 0;
if off
    k = find(isinf(mpc.gen(:, QMAX)));  % anything may stand here
    mpc.bus(:, PD) = 0;
end
if 1 - off
    mpc.gen(2:3, PMAX) = 7;
end
mpc.gen(1, PMAX) = 9;
`)
	if err != nil {
		t.Fatal(err)
	}
	// The base impedance is 230² / 100 = 529 ohms.
	b, bus := c.Branches[0], c.Buses[1]
	if math.Abs(b.XPU-0.1/529) > 1e-18 || b.BPU != 0.02 || bus.LoadMW != 0.09 || bus.LoadMvar != 0.03 || c.Generators[0].PMaxMW != 9 || c.Generators[2].PMaxMW != 7 {
		t.Errorf("branch %+v, bus %+v, generators %+v", b, bus, c.Generators)
	}
}

// The expected values are from running each file in Octave.
func TestPublishedCases(t *testing.T) {
	tests := []struct {
		name                        string
		buses, generators, branches int
		loadMW, capacityMW          float64
	}{
		{"case24_ieee_rts", 24, 33, 38, 2850, 3405},
		{"case118", 118, 54, 186, 4242, 9966.2},
		{"case300", 300, 69, 411, 23525.85, 32678.435},
		{"case2383wp", 2383, 327, 2896, 24558.38, 29593.73},
		{"case_RTS_GMLC", 73, 158, 120, 8550, 9076},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			c, err := Read(testenv.SharedPath(t, "data/matpower/"+test.name+".m"), test.name)
			if err != nil {
				t.Fatal(err)
			}
			if len(c.Buses) != test.buses || len(c.Generators) != test.generators || len(c.Branches) != test.branches {
				t.Errorf("%d buses, %d generators, %d branches", len(c.Buses), len(c.Generators), len(c.Branches))
			}
			var loadMW, capacityMW float64
			s := c.System()
			for _, l := range s.Loads {
				loadMW += l.MW
			}
			for _, u := range s.Units {
				capacityMW += u.CapacityMW
			}
			if math.Abs(loadMW-test.loadMW) > 1e-6 || math.Abs(capacityMW-test.capacityMW) > 1e-6 {
				t.Errorf("load %v MW, capacity %v MW", loadMW, capacityMW)
			}
		})
	}
}

func FuzzParse(f *testing.F) {
	f.Add(smallCase)
	f.Add(smallCase + "define_constants\nif 1\nmpc.bus(:, [PD QD]) = -mpc.bus(:, 3:4) ./ (2^2 * sqrt(3));\nend\n[A, B] = idx_bus;")
	f.Add(smallCase + "mpc.dcline = [1 7 1 0 0 0 0 1 1 -100 100];\nmpc.gen_name = {'a', 'b', 'c'};\nend")
	f.Fuzz(func(t *testing.T, text string) {
		c, err := parseText(text)
		if err != nil {
			return
		}
		s := c.System()
		for _, l := range s.Lines {
			if l.From >= len(s.Buses) || l.To >= len(s.Buses) || !(l.CapacityMW >= 0) {
				t.Errorf("line %+v", l)
			}
		}
	})
}
