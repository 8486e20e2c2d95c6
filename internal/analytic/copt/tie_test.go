package copt_test

import (
	"math"
	"slices"
	"testing"

	"github.com/headroom-ra/headroom/internal/analytic/copt"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/testkit/testsystems"
)

// newTwoAreaSystem returns two copies of RTS-79, in areas A and B.
func newTwoAreaSystem(tb testing.TB) *grid.System {
	base := testsystems.RTS79(tb)
	s := &grid.System{Calendar: base.Calendar, Buses: []grid.Bus{{Name: "A"}, {Name: "B"}}}
	for bus := range s.Buses {
		for _, u := range base.Units {
			u.Bus = bus
			s.Units = append(s.Units, u)
		}
		s.Loads = append(s.Loads, grid.Load{Bus: bus, MW: 2850, Profile: base.Loads[0].Profile})
	}
	return s
}

func runSweep(tb testing.TB, outageRate float64, capacitiesMW []float64) *copt.SweepResult {
	perMW := grid.Distribution{Values: []float64{0, 1}, Probabilities: []float64{outageRate, 1 - outageRate}}
	unlimited := grid.Distribution{Values: []float64{math.Inf(1)}, Probabilities: []float64{1}}
	result, err := copt.SweepTie(tb.Context(), newTwoAreaSystem(tb),
		copt.Tie{Areas: [2]string{"A", "B"}, ExportMW: [2]grid.Distribution{unlimited, unlimited}},
		copt.Sweep{PerMW: [2]grid.Distribution{perMW, perMW}, CapacitiesMW: capacitiesMW, Share: 0.95}, copt.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	return result
}

// The values come from an independent convolution in NumPy.
func TestTieReferenceValues(t *testing.T) {
	for outageRate, expected := range map[float64][]referenceIndices{
		0:   {{9.394175, 1176.2985}, {4.497744, 527.499}, {1.102509, 124.309}, {0.489733, 61.559}},
		0.1: {{9.394175, 1176.2985}, {4.987387, 592.379}, {1.931676, 229.508}, {1.380177, 173.033}},
	} {
		for i, point := range runSweep(t, outageRate, []float64{0, 100, 300, 600}).Points {
			for _, risk := range point.Risks {
				if lole, eens := risk.LOLP*8736, risk.EDNSMW*8736; math.Abs(lole-expected[i].lole) > 5e-7 || math.Abs(eens-expected[i].eens) > 5e-4 {
					t.Errorf("%v MW, out %v: got %v and %v, expected %v", point.CapacityMW, outageRate, lole, eens, expected[i])
				}
			}
		}
	}
}

func TestTieSweepSaturatesAtCopperPlate(t *testing.T) {
	result, plate := runSweep(t, 0, nil), mustEvaluate(t, newTwoAreaSystem(t)).Estimates
	for _, index := range []string{"lole_hours", "eens_mwh", "lole_peak_days", "neue_ppm"} {
		if actual, expected := findValue(result.Estimates, index), findValue(plate, index); !isClose(actual, expected, 1e-10) {
			t.Errorf("%s = %v, expected %v", index, actual, expected)
		}
	}
	// By the reference values, 300 MW saves 1,052 of about 1,116 MWh, which is just under 95%.
	first := slices.IndexFunc(result.Points, func(p copt.SweepPoint) bool { return p.Benefit >= 0.95 })
	if len(result.Points) != 21 || result.Points[first].CapacityMW != 350 || result.SaturationMW <= 300 || result.SaturationMW > 330 {
		t.Errorf("levels off at %v MW in %+v", result.SaturationMW, result.Points)
	}
}

func BenchmarkSweepTie(b *testing.B) {
	for b.Loop() {
		runSweep(b, 0.1, nil)
	}
}
