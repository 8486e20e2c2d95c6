package stages

import (
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/internal/weather/weathertest"
	"github.com/headroom-ra/headroom/schemas"
)

// Tables 1 and 2 of Heshmati and Najafi. The first sums to 0.99998, and is scaled to 1.
func TestWindFarmTurbineStateTable(t *testing.T) {
	r := runStudy(t, `stage "wind_farm" "x" {
  states_mw           = [0, 0.4, 0.7, 1.1, 1.5, 2, 2.5]
  state_probabilities = [0.25776, 0.15502, 0.12386, 0.10388, 0.0839, 0.06723, 0.20833]
  turbines            = 20
  forced_outage_rate  = 0.04
  rounding            = "nearest"
  dfig {}
}`, nil)
	states := readRows(r, "wind_farm.x", schemas.ChainStates)
	for i, expected := range []float64{0.09208, 0.10711, 0.06342, 0.01245, 0.06849, 0.01583, 0.10386, 0.11853, 0.13105, 0.0294, 0.25776} {
		weathertest.AssertNear(t, "capacity", *states[i].CapacityMW, float64(50-5*i), 1e-9)
		weathertest.AssertNear(t, "probability", 0.99998*states[i].Probability, expected, 5e-6)
	}
	weathertest.AssertNear(t, "reactive power with no wind", *states[10].QMaxPU, 0.96*0.3, 1e-9)
}

func TestWindFarmTransitionRates(t *testing.T) {
	// The farm has zero output with probability 100/400, and enters that state 0.75 × 100 times a year.
	r := runStudy(t, formatStage("wind_farm", "f", "states_mw = [0, 80]; transitions_per_year = [0, 300, 100, 0]")+
		formatStage("system", "s", `load "l" { peak_mw = 50 }; renewable "r" { profile = wind_farm.f }`)+
		formatStage("smcs", "x", "system = system.s; years = 2000"), nil)
	on := readRows(r, "wind_farm.f", schemas.ChainStates)[0]
	weathertest.AssertNear(t, "frequency", *on.FrequencyPerYear, 75, 1e-9)
	weathertest.AssertNear(t, "rate down", *on.DownPerYear, 100, 1e-9)
	assertSampledMatchesExact(t, r.estimate("smcs.x.lolp"), 0.25)
}

func TestFCMLevelsAllMethods(t *testing.T) {
	r := runStudy(t, weatherSeries+
		formatStage("fcm", "wind", `series = series.weather["wind"]`)+
		formatStage("wind_farm", "markov", "profile = fcm.wind; turbines = 200; turbine_mw = 2.5; forced_outage_rate = 0.04; mttr_hours = 80")+
		formatStage("wind_farm", "static", "profile = fcm.wind; turbines = 200; turbine_mw = 2.5; forced_outage_rate = 0.04")+
		formatRenewableStudy("markov", "profile = wind_farm.markov")+formatRenewableStudy("static", "profile = wind_farm.static")+
		formatStage("smcs", "x", "system = system.markov; years = 60000")+
		formatStage("fcm", "load", "series = series.load; k = 50")+
		formatStage("system", "levels", `base = system.rts; load "all" {; profile = fcm.load; peak_mw = 2850; }`)+
		formatStage("analytic", "levels", "system = system.levels"), buildWeatherFiles(t, 1))
	weathertest.AssertNear(t, "mean", r.number("wind_farm.markov.mean"), 0.96*r.number(`series.weather["wind"].mean`), 1e-9)
	weathertest.AssertNear(t, "LOLE without rates", r.number("analytic.static.lole_hours"), r.number("analytic.markov.lole_hours"), 1e-9)
	assertSampledMatchesExact(t, r.estimate("smcs.x.lole_hours"), r.number("analytic.markov.lole_hours"))
	// Fifty levels stand in for the hourly load, whose LOLP is 9.394175 / 8736.
	weathertest.AssertNear(t, "LOLP with load levels", r.number("analytic.levels.lolp")*8736/9.394175, 1, 0.02)
	if notes := r.notes("wind_farm.static"); !strings.Contains(notes, "mttr_hours") {
		t.Errorf("notes: %s", notes)
	}
}
