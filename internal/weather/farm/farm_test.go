package farm_test

import (
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/internal/weather"
	"github.com/headroom-ra/headroom/internal/weather/farm"
	"github.com/headroom-ra/headroom/internal/weather/weathertest"
)

var assertNear = weathertest.AssertNear

func TestCombineMatchesHeshmatiNajafiTable2(t *testing.T) {
	turbine := &grid.Chain{
		Levels:        []float64{1, 2.0 / 2.5, 1.5 / 2.5, 1.1 / 2.5, 0.7 / 2.5, 0.4 / 2.5, 0},
		Probabilities: []float64{0.20833, 0.06723, 0.0839, 0.10388, 0.12386, 0.15502, 0.25776},
	}
	actual := farm.Farm{Turbines: 20, Outages: grid.OutageRate(0.04), States: 11, Nearest: true}.Combine(turbine)
	for i, expected := range []float64{0.09208, 0.10711, 0.06342, 0.01245, 0.06849, 0.01583, 0.10386, 0.11853, 0.13105, 0.0294, 0.25776} {
		assertNear(t, "capacity", 50*actual.Levels[i], float64(50-5*i), 1e-12)
		assertNear(t, "probability", actual.Probabilities[i], expected, 5e-6)
	}
}

func TestCombineSingleTurbineRates(t *testing.T) {
	// The wind drops at 0.2/h and rises at 0.1/h; the turbine fails at 0.01/h and is repaired at 0.09/h.
	// It gives power with probability 1/3 × 0.9, and stops at 0.21/h, so it starts at 0.3 × 0.21 / 0.7.
	actual := farm.Farm{Turbines: 1, Outages: grid.TwoState(0.01, 0.09), States: 2}.Combine(grid.TwoState(0.2, 0.1))
	assertNear(t, "probability", actual.Probabilities[0], 0.3, 1e-15)
	assertNear(t, "rate down", actual.RatesPerHour[0][1], 0.21, 1e-15)
	assertNear(t, "rate up", actual.RatesPerHour[1][0], 0.09, 1e-15)
}

func TestCombinePreservesMeanAndFlowBalance(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		var output []float64
		for _, x := range rapid.SliceOfN(rapid.IntRange(0, 100), 1, 50).Draw(t, "output") {
			output = append(output, float64(x)/100)
		}
		f := farm.Farm{
			Turbines: rapid.IntRange(1, 60).Draw(t, "turbines"), Outages: grid.TwoState(0.001, 0.019),
			States: rapid.IntRange(2, 21).Draw(t, "states"), Nearest: rapid.Bool().Draw(t, "nearest"),
			Capability: farm.NewChartCapability([]float64{0}, []float64{-0.2}, []float64{0.4}),
		}
		actual := f.Combine(f.EstimateChain(output, 1))
		mean, _ := weather.Moments(output)
		tolerance := 1e-9
		if f.Nearest {
			tolerance += 0.5 / float64(f.States-1)
		}
		assertNear(t, "mean", actual.MeanLevel(), 0.95*mean, tolerance)
		var qMax float64
		for i, p := range actual.Probabilities {
			qMax += p * actual.QMaxPU[i]
			up, down := weather.DepartureRates(actual.Chain, i)
			var entries float64
			for j, q := range actual.Probabilities {
				entries += q * actual.RatesPerHour[j][i]
			}
			assertNear(t, "frequency of entry", entries, p*(up+down), 1e-14)
		}
		assertNear(t, "mean reactive limit", qMax, 0.95*0.4, 1e-12)
	})
}

func TestCombineApportionsOutput(t *testing.T) {
	wind := &grid.Model{Cells: []grid.Distribution{{Values: []float64{0.6}, Probabilities: []float64{1}}}}
	actual := farm.Farm{Turbines: 1, Outages: grid.Perfect(), States: 3}.CombineCells(wind).Cells[0]
	if text := fmt.Sprintf("%.3f", actual); text != "{[0.500 1.000] [0.800 0.200]}" {
		t.Errorf("actual %s", text)
	}
}

func TestCurves(t *testing.T) {
	n90 := farm.Turbine{CutInMS: 3, RatedMS: 13.5, CutOutMS: 25}
	// A, B and C in the usual closed form, with c the cube of the mid speed over the rated.
	c, d := 16.5*16.5*16.5/(27*27*27), 10.5*10.5
	parabola := (3*16.5-4*3*13.5*c)/d + (4*16.5*c-(3*3+13.5))/d*10 + (2-4*c)/d*100
	speeds, power := []float64{4, 8, 12}, []float64{100, 1000, 2000}
	for _, c := range []struct {
		name        string
		curve       farm.Curve
		x, expected float64
	}{
		{"below cut-in", n90.LinearCurve(), 2.9, 0},
		{"linear", n90.LinearCurve(), 10, 7 / 10.5},
		{"rated", n90.LinearCurve(), 24.9, 1},
		{"cut-out", n90.LinearCurve(), 25, 0},
		{"quadratic", n90.QuadraticCurve(), 10, parabola},
		{"the parabola's dip", n90.QuadraticCurve(), 3.1, 0},
		{"hub height", n90.LinearCurve().ScaleToHubHeight(10, 80, 1.0/3), 5, 7 / 10.5},
		{"table", farm.NewTableCurve(speeds, power, nil), 10, 0.75},
		{"below the table", farm.NewTableCurve(speeds, power, nil), 3.9, 0},
		{"end of the table", farm.NewTableCurve(speeds, power, nil), 12, 1},
		{"beyond the table", farm.NewTableCurve(speeds, power, nil), 12.1, 0},
		{"beyond the table, before cut-out", farm.NewTableCurve(speeds, power, new(25.0)), 20, 1},
		{"PV", farm.NewPVCurve(0.2, 1e6, 250), 500, 0.4},
		{"PV above its inverters", farm.NewPVCurve(0.2, 1e6, 150), 900, 1},
	} {
		assertNear(t, c.name, c.curve(c.x), c.expected, 1e-12)
	}
}

func ExampleDFIG_Capability() {
	g := farm.DFIG{PowerFactor: 0.8, MagnetisingPU: 0.25, ConverterPU: 0.3}
	for _, output := range []float64{0, 0.05, 0.6, 1} {
		low, high := g.Capability(output)
		fmt.Printf("%.3f to %.3f\n", low, high)
	}
	// Output:
	// -0.300 to 0.300
	// -0.773 to 0.730
	// -1.097 to 1.031
	// -0.750 to 0.750
}
