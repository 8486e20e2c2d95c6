package stages

import (
	"os"
	"testing"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/internal/weather/weathertest"
	"github.com/headroom-ra/headroom/schemas"
)

// The statistics of the record were computed with NumPy. A year of wind has about 700 independent values, which
// determine the mean to 2%, the standard deviation to 3% and an autocorrelation to 0.03. Those are the tolerances of
// the simulation.
func TestARMAReproducesMeasuredWind(t *testing.T) {
	csv, err := os.ReadFile(testenv.SharedPath(t, "data/wind_speed/thomas_point_2020.csv"))
	if err != nil {
		t.Fatal(err)
	}
	r := runStudy(t, formatStage("series", "v", `file = "wind.csv"; column = "wind_speed_ms"`)+
		formatStage("arma", "x", "series = series.v; years = 50"), files{"wind.csv": string(csv)})
	rows := readRows(r, "arma.x", schemas.ARMAStatistics)
	check := func(row schemas.ARMAStatistic, expected, tolerance float64) {
		t.Helper()
		t.Logf("%s: %.4f against %.4f", row.Statistic, *row.Simulated, expected)
		weathertest.AssertNear(t, "the record's "+row.Statistic, *row.Record, expected, 5e-5)
		weathertest.AssertNear(t, "the simulated "+row.Statistic, *row.Simulated, expected, tolerance)
	}
	check(rows[0], 5.46054, 0.02*5.46)
	check(rows[1], 2.90510, 0.03*2.9)
	for lag, expected := range map[int]float64{1: 0.8531, 2: 0.7626, 3: 0.685, 6: 0.4791, 12: 0.2345, 24: 0.1222, 48: 0.0446} {
		check(rows[1+lag], expected, 0.03)
	}
}

func TestARMACoefficientRoundTripAndSystemProfile(t *testing.T) {
	r := runStudy(t, formatStage("arma", "given", "ar = [0.8]; ma = [0.3]; mean = 15; sd = 3; years = 4")+
		formatStage("arma", "refitted", `series = arma.given; order = [1, 1]; standardise = "overall"; years = 1`)+
		formatStage("power_curve", "p", "wind_speed = arma.given; cut_in_ms = 10; rated_ms = 20; cut_out_ms = 40")+
		formatStage("system", "s", `load "l" { peak_mw = 50 }; renewable "r" {; capacity_mw = 100; profile = power_curve.p; }`)+
		formatStage("analytic", "x", "system = system.s"), nil)
	for i, row := range readRows(r, "arma.refitted", schemas.Coefficients) {
		weathertest.AssertNear(t, row.Term, row.Value, []float64{0.8, 0.3}[i], min(0.03, 4**row.StdError))
	}
	// Four years have about 3,500 independent values. Half of them are below the mean, which corresponds to 50%
	// output.
	weathertest.AssertNear(t, "standard deviation", r.number("arma.given.sd"), 3, 0.12)
	weathertest.AssertNear(t, "LOLP", r.number("analytic.x.lolp"), 0.5, 0.034)
}
