package powerflow

import (
	"math"
	"testing"

	"github.com/headroom-ra/headroom/internal/formats/matpower"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/internal/testkit/testsystems"
)

var referenceCases = []string{"case24_ieee_rts", "case118", "case300", "case2383wp"}

func readCase(tb testing.TB, name string) *grid.System {
	tb.Helper()
	c, err := matpower.Read(testenv.SharedPath(tb, "data/matpower/"+name+".m"), name)
	if err != nil {
		tb.Fatal(err)
	}
	return c.System()
}

func TestSolveMatchesMATPOWER(t *testing.T) {
	for _, name := range referenceCases {
		for _, suffix := range []string{"", "_q_limits"} {
			t.Run(name+suffix, func(t *testing.T) {
				s := readCase(t, name)
				solution, err := Solve(s, Options{QLimits: suffix != ""})
				if err != nil {
					t.Fatal(err)
				}
				actual := map[string]BusResult{}
				for i, bus := range s.Buses {
					actual[bus.Name] = solution.Buses[i]
				}
				var worstPU, worstDeg float64
				for _, row := range testsystems.ReadRows(t, testenv.SharedPath(t, "reference/power_flow/"+name+".csv")) {
					worstPU = max(worstPU, math.Abs(actual[row["bus"]].VmPU-row.ParseFloat(t, "vm_pu"+suffix)))
					worstDeg = max(worstDeg, math.Abs(actual[row["bus"]].VaDeg-row.ParseFloat(t, "va_deg"+suffix)))
				}
				t.Logf("the voltages differ by up to %.1e pu and %.1e degrees", worstPU, worstDeg)
				if matches := worstPU <= 1e-6 && worstDeg <= 1e-4; !matches {
					t.Fail()
				}
				checkKirchhoff(t, s, solution)
			})
		}
	}
}

// BenchmarkSolve includes building the admittances and ordering the matrix.
func BenchmarkSolve(b *testing.B) {
	for _, name := range referenceCases {
		b.Run(name, func(b *testing.B) {
			s := readCase(b, name)
			for b.Loop() {
				if _, err := Solve(s, Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
