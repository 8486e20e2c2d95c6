package stages

import (
	"fmt"
	"maps"
	"math"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/internal/weather/synthetic"
	"github.com/headroom-ra/headroom/internal/weather/weathertest"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// weatherSeries defines a series for each column of weather.csv, and RTS-79 with no renewables.
const weatherSeries = `
stage "series" "weather" {
  for_each = ["wind", "pv", "wind_speed_ms", "irradiance_w_m2"]
  file     = "weather.csv"
  column   = each.key
}
stage "series" "load" {
  file   = "load_shape.csv"
  column = "load_pu"
}
stage "system" "rts" {
  units = "units.csv"
  load "all" {
    profile = series.load
    peak_mw = 2850
  }
}
`

// buildWeatherFiles returns the RTS-79 tables and the given number of years of synthetic weather.
func buildWeatherFiles(tb testing.TB, years int) files {
	tb.Helper()
	var csv strings.Builder
	if err := synthetic.Write(&csv, synthetic.Generate(3, 2021, years)); err != nil {
		tb.Fatal(err)
	}
	return files{
		"weather.csv":    csv.String(),
		"units.csv":      readScenarioFile(tb, "rts79/data/units.csv"),
		"load_shape.csv": readScenarioFile(tb, "rts79/data/load_shape.csv"),
	}
}

// formatRenewableStudy returns RTS-79 with one renewable, and an analytic stage of the same name.
func formatRenewableStudy(name, settings string) string {
	return formatStage("system", name, `base = system.rts; renewable "r" {;`+settings+";}") + formatStage("analytic", name, "system = system."+name)
}

// assertSampledMatchesExact requires sampled within four standard errors of exact, with a relative standard error of
// at most 1%.
func assertSampledMatchesExact(t *testing.T, sampled results.Estimate, exact float64) {
	t.Helper()
	if math.Abs(sampled.Value-exact) > 4*sampled.StdError || sampled.StdError > 0.01*exact {
		t.Errorf("sampling gives %v, and the exact value is %.6g", sampled, exact)
	}
}

func TestWeatherGoldenHashes(t *testing.T) {
	const speed = `stage "weibull" "given" {
  shape    = 2
  scale_ms = 8
}
`
	data := buildWeatherFiles(t, 1)
	series := func(column string) string {
		return formatStage("series", column, fmt.Sprintf(`file = "weather.csv"; column = %q`, column))
	}
	both := series("wind") + series("pv")
	for kind, hcl := range map[string]string{
		"seasons": series("pv") + formatStage("seasons", "x", "series = series.pv"),
		"kde": series("pv") + formatStage("seasons", "x", "series = series.pv") + formatStage("kde", "x", "series = series.pv; seasons = seasons.x") +
			formatStage("kde", "clipped", `series = series.pv; kernel = "box"; bandwidth = "cross_validation"; boundary = "clip"`),
		"correlation": both + formatStage("correlation", "x", "series = { wind = series.wind, pv = series.pv }"),
		"copula":      both + formatStage("copula", "x", "series = { wind = series.wind, pv = series.pv }"),
		"weibull":     series("wind_speed_ms") + speed + formatStage("weibull", "x", "series = series.wind_speed_ms; uncertainty {}"),
		"irradiance":  series("irradiance_w_m2") + formatStage("irradiance", "x", "series = series.irradiance_w_m2; intervals = 5"),
		"power_curve": speed + formatStage("power_curve", "x", `wind_speed = weibull.given; curve = "quadratic"; measured_height_m = 10; hub_height_m = 80`),
		"fcm":         series("wind") + formatStage("fcm", "x", "series = series.wind; k = 4"),
		"wind_farm":   series("wind") + formatStage("wind_farm", "x", "profile = series.wind; turbines = 20; mttf_hours = 1920; mttr_hours = 80; dfig {}"),
		"arma":        series("wind_speed_ms") + formatStage("arma", "x", "series = series.wind_speed_ms; years = 1; max_order = [2, 1]"),
	} {
		t.Run(kind, func(t *testing.T) { assertGoldenHashes(t, kind, hcl, data) })
	}
}

func TestWeatherConfigErrors(t *testing.T) {
	prelude := formatStage("series", "short", "values = [for i in range(72) : i / 72]") +
		formatStage("series", "mw", "values = [for i in range(720) : i]") +
		formatStage("series", "flat", "values = [for i in range(720) : 5]") +
		formatStage("weibull", "hourly", "shape = 2; hourly_mean_ms = [for i in range(24) : 5 + i / 10]") +
		formatStage("power_curve", "model", "wind_speed = weibull.hourly")
	for _, c := range []struct{ kind, settings, expected string }{
		{"seasons", "", "give a series"},
		{"seasons", "series = series.mw", "under two weeks of February"},
		{"seasons", "series = series.mw; min_k = 5; max_k = 3", "above max_k"},
		{"seasons", "months = { a = [1, 2, 3], b = [3] }", `month 3 is already in season "a"`},
		{"seasons", "months = { a = [1, 2, 3] }", "month 4 is in no season"},
		{"kde", "series = series.short", `too little data: season "all" at 00:00 has 3 of the 20 values`},
		{"kde", "series = power_curve.model", "is a fitted model"},
		{"kde", `series = series.mw; bandwidth = "scott"`, `"silverman"`},
		{"kde", "series = series.short; bandwidth = 5", "wider than the whole range"},
		{"kde", "series = series.mw; upper = 1", "reaches 719"},
		{"kde", `series = series.mw; boundary = "clip"; match_months = true`, "match_months needs"},
		{"correlation", "series = { a = series.mw }", "at least two"},
		{"copula", `assets = ["a", "b"]`, "give a correlation"},
		{"copula", `assets = ["a", "a"]; correlation = 0.5`, "listed twice"},
		{"copula", `assets = ["a", "b"]; correlation = 50`, "between -1 and 1"},
		{"copula", `assets = ["a", "b"]; correlation = [[1, 0.5], [0.4, 1]]`, "symmetric"},
		{"copula", `assets = ["a", "b"]; correlation = [[1, 0.5]]`, "2 rows of 2"},
		{"copula", `assets = ["a", "b", "c"]; correlation = -0.9`, "correlation = [[1, -0.5, -0.5], [-0.5, 1, -0.5], [-0.5, -0.5, 1]]"},
		{"copula", "series = { a = series.mw, b = series.flat }", "never both vary"},
		{"weibull", "shape = 2", "exactly one of scale_ms"},
		{"weibull", "mean_ms = 7", "give a shape"},
		{"weibull", "series = series.mw; shape = 2", "no use when a series is fitted"},
		{"weibull", "mean_ms = 7; uncertainty {; a = -5; b = 0.1; }", "no Weibull"},
		{"weibull", "shape = 2; hourly_mean_ms = [1, 2]", "24 values"},
		{"irradiance", "weight = 0.5; shapes = [2]", "two shapes"},
		{"power_curve", "", "either wind_speed or irradiance"},
		{"power_curve", "wind_speed = weibull.hourly; cut_in_ms = 14", "must ascend"},
		{"power_curve", "wind_speed = weibull.hourly; hub_height_m = 80", "measured_height_m"},
		{"power_curve", "wind_speed = weibull.hourly; speeds_ms = [3, 3]; power_kw = [0, 1]", "3 follows 3"},
		{"power_curve", "irradiance = series.mw; rated_ms = 12", "is for wind_speed"},
		{"wind_farm", "profile = series.mw", "between 0 and 1"},
		{"wind_farm", "profile = series.short; forced_outage_rate = 0.04", "number of turbines"},
		{"wind_farm", "states_mw = [50, 0]; state_probabilities = [0.5, 0.4]", "sum to 0.9"},
		{"wind_farm", "states_mw = []", "states_mw"},
		{"wind_farm", "states_mw = [50, 0]; state_probabilities = [0.5, 0.5]; turbines = 20; turbine_mw = 2.5", "above turbine_mw"},
		{"wind_farm", "profile = power_curve.model; dfig {}", "varies by hour"},
		{"arma", "ar = [0.7, 0.4]; mean = 7; sd = 3", "not stationary"},
		{"arma", "ar = [0.7]", "mean and sd"},
		{"arma", "series = series.short", "too little data"},
		{"arma", "series = series.mw", `standardise = "hour"`},
		{"arma", `series = series.flat; standardise = "overall"`, "does not vary"},
		{"arma", "series = series.mw; order = [3]", "[p, q]"},
	} {
		t.Run(c.kind+" "+c.expected, func(t *testing.T) {
			assertStudyError(t, prelude+formatStage(c.kind, "x", c.settings), nil, "study.hcl:", c.expected)
		})
	}
}

func TestCorrelationAlignsLoadWithWeatherYears(t *testing.T) {
	// The synthetic load has only a daily cycle, so the expected correlations are known.
	r := runStudy(t, weatherSeries+
		formatStage("series", "midnight", "values = flatten([for d in range(364) : [for h in range(24) : h == 0 ? 2 : 1]])")+
		formatStage("correlation", "x", `series = { pv = series.weather["pv"], sun = series.weather["irradiance_w_m2"], load = series.midnight }`), buildWeatherFiles(t, 2))
	rows := readRows(r, "correlation.x", schemas.Correlations)
	load, sun := rows[0], rows[2]
	if load.A != "load" || load.B != "pv" || *load.Diurnal >= 0 || load.Seasonal != nil || load.WithinCells != nil {
		t.Errorf("load against PV: %+v", load)
	}
	weathertest.AssertNear(t, "PV against irradiance", *sun.Pearson, 1, 1e-5)
	weathertest.AssertNear(t, "within cells", *sun.WithinCells, 1, 0.01)
	if notes := r.notes("correlation.x"); !strings.Contains(notes, "copula") {
		t.Errorf("notes: %s", notes)
	}
}

func TestCopulaClosedForm(t *testing.T) {
	// Each farm has zero output with probability 0.5, and load is lost when both do. For a Gaussian correlation r,
	// that has probability 1/4 + asin(r)/2π.
	hcl := formatStage("wind_farm", "f", "states_mw = [100, 0]; state_probabilities = [0.5, 0.5]") +
		formatStage("copula", "c", `pair {; assets = ["south", "north"]; correlation = 0.5; }`) +
		formatStage("system", "s", `copula = copula.c; load "l" { peak_mw = 50 }; renewable "north" { profile = wind_farm.f }; renewable "south" { profile = wind_farm.f }`)
	r := runStudy(t, hcl+formatStage("nsmcs", "x", "system = system.s; samples = 1e6"), nil)
	assertSampledMatchesExact(t, r.estimate("nsmcs.x.lolp"), 0.25+math.Asin(2*math.Sin(math.Pi/12))/(2*math.Pi))
	assertStudyError(t, hcl+formatStage("analytic", "x", "system = system.s"), nil, "copula", "nsmcs")
}

func TestWeibullPowerCurveClosedForm(t *testing.T) {
	// The 50 MW load has a shortfall below 50% output (8.25 m/s) and above the cut-out speed.
	r := runStudy(t, formatStage("weibull", "w", "shape = 2; scale_ms = 8")+formatStage("power_curve", "p", "wind_speed = weibull.w")+
		formatStage("system", "s", `load "l" { peak_mw = 50 }; renewable "r" {; capacity_mw = 100; profile = power_curve.p; }`)+
		formatStage("analytic", "x", "system = system.s"), nil)
	above := func(v float64) float64 { return math.Exp(-v * v / 64) }
	weathertest.AssertNear(t, "LOLP", r.number("analytic.x.lolp"), 1-above(8.25)+above(25), 0.002) // half the probability of one discrete level
	mean := 8*math.Sqrt(math.Pi)/2*(math.Erf(13.5/8)-math.Erf(3.0/8))/10.5 - above(25)
	weathertest.AssertNear(t, "capacity factor", r.number("power_curve.p.mean"), mean, 2e-5)
}

func TestFittedWeatherMatchesSeriesMean(t *testing.T) {
	r := runStudy(t, weatherSeries+
		formatStage("weibull", "w", `series = series.weather["wind_speed_ms"]`)+
		formatStage("irradiance", "g", `series = series.weather["irradiance_w_m2"]`)+
		formatStage("power_curve", "wind_model", "wind_speed = weibull.w")+
		formatStage("power_curve", "wind_series", `wind_speed = series.weather["wind_speed_ms"]`)+
		formatStage("power_curve", "pv_model", "irradiance = irradiance.g; efficiency = 0.2; area_m2 = 1e6")+
		formatStage("power_curve", "pv_series", `irradiance = series.weather["irradiance_w_m2"]`), buildWeatherFiles(t, 2))
	// A two-parameter distribution only approximates a year's mixture of seasons.
	for _, source := range []string{"wind", "pv"} {
		weathertest.AssertNear(t, source, r.number("power_curve."+source+"_model.mean")/r.number("power_curve."+source+"_series.mean"), 1, 0.02)
	}
	weathertest.AssertNear(t, "capacity", r.number("power_curve.pv_model.capacity_mw"), 200, 1e-9)
	if night := readRows(r, "irradiance.g", schemas.IrradianceCells)[0]; night.AtZero != 1 || night.Weight != nil {
		t.Errorf("midnight: %+v", night)
	}
}

func TestPowerCurveAndWindFarmTableFiles(t *testing.T) {
	hcl := formatStage("series", "v", "values = [2, 6, 10, 13]") + formatStage("power_curve", "p", `wind_speed = series.v; table = "curve.csv"`) +
		formatStage("wind_farm", "f", `table = "farm.csv"`)
	data := files{"curve.csv": "speed_ms,power_kw\n4,0\n8,1000\n12,2000\n", "farm.csv": "capacity_mw,probability\n0,0.25\n200,0.25\n80,0.5\n"}
	r := runStudy(t, hcl, data)
	weathertest.AssertNear(t, "mean output", r.number("power_curve.p.mean"), (0+0.25+0.75+0)/4, 1e-12)
	weathertest.AssertNear(t, "mean of the farm", r.number("wind_farm.f.mean")*r.number("wind_farm.f.capacity_mw"), 90, 1e-9)
	for _, c := range []struct{ file, content, expected string }{
		{"curve.csv", "speed_ms,power_kw\n4,0\n3,10\n", "curve.csv:3: speed_ms must ascend"},
		{"curve.csv", "speed_ms,power_kw\n4,0\n5,\n", "curve.csv:3: power_kw needs a number"},
		{"curve.csv", "speed_ms,power_kw\n4,0\n", "two or more speeds"},
		{"farm.csv", "capacity_mw,share\n4,1\n", "probability"},
		{"farm.csv", "capacity_mw,probability\n0,40\n50,60\n", "write 0.08 for 8%"},
	} {
		invalidFiles := maps.Clone(data)
		invalidFiles[c.file] = c.content
		assertStudyError(t, hcl, invalidFiles, c.expected)
	}
}
