package schedule_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/grid/schedule"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

func ExampleShavePeaks() {
	load := []float64{60, 100, 90, 70}
	output := make([]float64, 4)
	schedule.ShavePeaks(output, load, []float64{2, 2, 2, 2}, []float64{20, 20, 20, 20}, 39, 1)
	fmt.Println(output)
	// Output: [2 20 15 2]
}

func ExampleLevelReserve() {
	reserve := []float64{100, 300, 300, 200, 100}
	fmt.Println(schedule.LevelReserve([]schedule.Reserve{{Weight: 1, WeeklyMW: reserve}}, []schedule.Outage{{CapacityMW: 100, Weeks: 1}, {CapacityMW: 200, Weeks: 2}}, make([]bool, 5)))
	// Output: [3 1]
}

func drawIntegers(t *rapid.T, label string, n, maxValue int) []float64 {
	return rapid.SliceOfN(rapid.Map(rapid.IntRange(0, maxValue), func(i int) float64 { return float64(i) }), n, n).Draw(t, label)
}

// The reference allocates the energy in small increments, each to the highest load that it can still lower.
func TestShavePeaksMatchesGreedyReference(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		const incrementMW, stepHours = 1.0 / 64, 0.5
		n := rapid.IntRange(1, 12).Draw(t, "steps")
		load, minMW, maxMW := drawIntegers(t, "load", n, 30), drawIntegers(t, "least", n, 2), drawIntegers(t, "room", n, 10)
		floats.Add(maxMW, minMW)
		energy := float64(rapid.IntRange(0, 50).Draw(t, "energy"))

		expected := slices.Clone(minMW)
		for left := energy/stepHours - floats.Sum(minMW); left > 0; left -= incrementMW {
			best := -1
			for i := range load {
				if expected[i] < maxMW[i] && (best < 0 || load[i]-expected[i] > load[best]-expected[best]) {
					best = i
				}
			}
			if best >= 0 {
				expected[best] += incrementMW
			}
		}
		actual := make([]float64, n)
		schedule.ShavePeaks(actual, load, minMW, maxMW, energy, stepHours)
		if floats.Distance(actual, expected, math.Inf(1)) > incrementMW || math.Abs(floats.Sum(actual)-floats.Sum(expected)) > 1e-9 {
			t.Fatalf("got %v, expected %v", actual, expected)
		}
	})
}

func TestCycleByHand(t *testing.T) {
	load := []float64{10, 20, 100, 90}
	tests := []struct {
		name         string
		pump         schedule.Pump
		output, draw []float64
	}{
		{"energy binds", schedule.Pump{PowerMW: 50, ChargeMW: 50, EnergyMWh: 20, ChargeEfficiency: 0.5, DischargeEfficiency: 1}, []float64{0, 0, 15, 5}, []float64{25, 15, 0, 0}},
		{"the load levels out", schedule.Pump{PowerMW: 50, ChargeMW: 50, EnergyMWh: 500, ChargeEfficiency: 1, DischargeEfficiency: 1}, []float64{0, 0, 45, 35}, []float64{45, 35, 0, 0}},
		{"the pump binds", schedule.Pump{PowerMW: 50, ChargeMW: 5, EnergyMWh: 500, ChargeEfficiency: 1, DischargeEfficiency: 1}, []float64{0, 0, 10, 0}, []float64{5, 5, 0, 0}},
		{"no pump", schedule.Pump{PowerMW: 50, EnergyMWh: 500, ChargeEfficiency: 1, DischargeEfficiency: 1}, []float64{0, 0, 0, 0}, []float64{0, 0, 0, 0}},
	}
	for _, tt := range tests {
		output, draw := make([]float64, 4), make([]float64, 4)
		tt.pump.Cycle(output, draw, load, 1)
		if !floats.EqualApprox(output, tt.output, 1e-9) || !floats.EqualApprox(draw, tt.draw, 1e-9) {
			t.Errorf("%s: generates %v and pumps %v, expected %v and %v", tt.name, output, draw, tt.output, tt.draw)
		}
	}
}

func TestCycleConservesEnergyAndNeverRaisesThePeak(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		load, size := drawIntegers(t, "load", 24, 100), drawIntegers(t, "size", 3, 60)
		p := schedule.Pump{PowerMW: size[0], ChargeMW: size[1], EnergyMWh: 4 * size[2], ChargeEfficiency: 0.8, DischargeEfficiency: 0.9}
		output, draw := make([]float64, 24), make([]float64, 24)
		p.Cycle(output, draw, load, 1)
		if in, out := floats.Sum(draw)*0.8, floats.Sum(output)/0.9; math.Abs(in-out) > 1e-9 || in > p.EnergyMWh+1e-9 {
			t.Fatalf("stores %g MWh and releases %g", in, out)
		}
		for i := range load {
			if min(output[i], draw[i]) > 1e-9 || load[i]+draw[i] > slices.Max(load)+1e-9 {
				t.Fatalf("step %d generates %g and pumps %g", i, output[i], draw[i])
			}
		}
	})
}

func TestLevelReserveIsLocallyOptimal(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		const weeks = 12
		reserves := []schedule.Reserve{{Weight: 1, WeeklyMW: drawIntegers(t, "system", weeks, 500)}, {Weight: 3, WeeklyMW: drawIntegers(t, "area", weeks, 500)}}
		var outages []schedule.Outage
		for _, mw := range drawIntegers(t, "capacities", rapid.IntRange(1, 8).Draw(t, "units"), 200) {
			outages = append(outages, schedule.Outage{CapacityMW: mw, Weeks: rapid.IntRange(1, 5).Draw(t, "weeks"), Area: rapid.IntRange(0, 1).Draw(t, "area")})
		}
		cost := func(first []int) (sum float64) {
			for area, reserve := range reserves {
				left := slices.Clone(reserve.WeeklyMW)
				for i, o := range outages {
					if area == 0 || area == o.Area {
						floats.AddConst(-o.CapacityMW, left[first[i]:first[i]+o.Weeks])
					}
				}
				sum += reserve.Weight * floats.Dot(left, left)
			}
			return sum
		}
		clones := slices.Clone(reserves)
		for i := range clones {
			clones[i].WeeklyMW = slices.Clone(clones[i].WeeklyMW)
		}
		plan := schedule.LevelReserve(clones, outages, make([]bool, weeks))
		for i, o := range outages {
			for first := range weeks - o.Weeks + 1 {
				other := slices.Clone(plan)
				if other[i] = first; cost(other) < cost(plan) {
					t.Fatalf("%v is more level than %v", other, plan)
				}
			}
		}
	})
}

func TestLevelReserveAvoidsExcludedWeeks(t *testing.T) {
	excluded := []bool{false, true, false, false}
	actual := schedule.LevelReserve([]schedule.Reserve{{Weight: 1, WeeklyMW: []float64{9, 9, 1, 1}}}, []schedule.Outage{{CapacityMW: 1, Weeks: 2}, {CapacityMW: 1, Weeks: 3}}, excluded)
	if !slices.Equal(actual, []int{2, -1}) {
		t.Errorf("first weeks = %v, expected 2 and none", actual)
	}
}
