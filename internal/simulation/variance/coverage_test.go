package variance

import (
	"flag"
	"fmt"
	"math"
	"testing"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/simulation/availability"
	"github.com/headroom-ra/headroom/internal/simulation/collect"
	"github.com/headroom-ra/headroom/internal/simulation/internal/simtest"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/internal/simulation/sequential"
)

var (
	coverageSeeds = flag.Int("seeds", 10, "number of seeds for the coverage test")
	rerunCrude    = flag.Bool("plain", false, "recompute the recorded results of the long crude runs")
)

// seasonSteps is the length of the synthetic year, short to keep the tests fast.
const seasonSteps = 32 * availability.BlockSteps

func newProfile(years int, value func(year int, day, hour float64) float64) *grid.Profile {
	p := new(grid.Profile)
	for year := range years {
		values := make([]float64, seasonSteps)
		for step := range values {
			values[step] = value(year, float64(step)/24, float64(step%24))
		}
		p.Years = append(p.Years, values)
	}
	return p
}

func gaussianPeak(x, centre, width float64) float64 {
	return math.Exp(-(x - centre) * (x - centre) / (width * width))
}

// newIslandSystem returns a mainland with 16 units of 25 MW, solar, a battery that cycles on most days, and a peak
// around day 30; and an island with a load of 20 MW, a battery, and a cable with the given outages.
func newIslandSystem(peakMW float64, cable *grid.Chain, weather ...float64) *grid.System {
	s := &grid.System{Calendar: grid.Calendar{Steps: seasonSteps, StepHours: 1}, Buses: []grid.Bus{{Name: "island"}, {Name: "mainland"}}}
	for _, weight := range weather {
		s.Calendar.Weather = append(s.Calendar.Weather, grid.WeatherYear{Weight: weight})
	}
	s.Loads = []grid.Load{
		{Name: "island", MW: 20, Profile: newProfile(1, func(_ int, day, hour float64) float64 {
			return (1 - 0.8*gaussianPeak(day, 30, 8)) * (0.7 + 0.3*gaussianPeak(hour, 18, 4))
		})},
		{Name: "mainland", Bus: 1, MW: peakMW, Profile: newProfile(len(weather), func(year int, day, hour float64) float64 {
			return (0.6 + (0.4+0.04*float64(year))*gaussianPeak(day, 30, 2.5)) * (0.7 + 0.3*gaussianPeak(hour, 18, 4))
		})},
	}
	s.Units = []grid.Unit{
		{Name: "diesel", CapacityMW: 10, Outages: grid.Perfect()},
		{Name: "solar", Bus: 1, CapacityMW: 100, Outages: grid.Perfect(), Profile: newProfile(1, func(_ int, _, hour float64) float64 { return gaussianPeak(hour, 12, 3) })},
	}
	for i := range 16 {
		s.Units = append(s.Units, grid.Unit{Name: fmt.Sprintf("steam%02d", i), Bus: 1, CapacityMW: 25, Outages: grid.TwoState(1./450, 1./50)})
	}
	battery := func(name string, bus int, mw, mwh float64) grid.Store {
		return grid.Store{
			Name: name, Kind: grid.Storage, Bus: bus, PowerMW: mw, ChargeMW: mw, EnergyMWh: mwh, InitialSOC: 1,
			ChargeEfficiency: 0.9, DischargeEfficiency: 0.95, SelfDischargePerHour: 0.001,
		}
	}
	s.Stores = []grid.Store{battery("island", 0, 10, 20), battery("mainland", 1, 60, 200)}
	s.Stores[1].Outages = grid.TwoState(1./500, 1./20)
	s.Lines = []grid.Line{{Name: "cable", To: 1, CapacityMW: 15, ReverseCapacityMW: 15, Outages: cable}}
	return s
}

// coverageSystems are synthetic. In each, the island has a shortfall in a few percent of the years.
var coverageSystems = []struct {
	name   string
	years  int64
	system func() *grid.System
	// crudeValues holds lole_hours, eens_mwh and lole_days of the system and then of the island, from a crude run of
	// crudeYears.
	crudeYears int64
	crude      [6]float64
}{
	{"cycling", 2000, func() *grid.System { return newIslandSystem(470, grid.TwoState(1./8000, 1./6), 0.7, 0.3) },
		1_000_000, [6]float64{17.2232, 759.595, 2.81132, 0.3179, 1.5696, 0.0755322}},
	// The reservoir's energy and the demand response's hours are exhausted only in a severe season.
	{"draining", 3000, func() *grid.System {
		s := newIslandSystem(470, grid.TwoState(1./8000, 1./6), 1)
		s.Coordinated, s.LoadError = true, 0.02
		s.Stores = append(s.Stores,
			grid.Store{Name: "reservoir", Kind: grid.Reservoir, Bus: 1, PowerMW: 40, EnergyMWh: 900, InitialSOC: 0.8, InflowMW: 0.2, ChargeEfficiency: 1, DischargeEfficiency: 1},
			grid.Store{Name: "response", Kind: grid.DemandResponse, Bus: 1, PowerMW: 15, EnergyMWh: 45, InitialSOC: 1, RefillsDaily: true, MaxHoursPerYear: 5, ChargeEfficiency: 1, DischargeEfficiency: 1})
		return s
	}, 200_000, [6]float64{6.11493, 251.599, 1.19935, 0.25237, 1.24899, 0.05079}},
	// The cable fails once in 60 years, for two days. That causes half of LOLE, away from the peak, and occurs at most
	// once in a typical pilot.
	{"hidden", 8000, func() *grid.System { return newIslandSystem(370, grid.TwoState(1./(60*seasonSteps), 1./48), 1) },
		400_000, [6]float64{0.903942, 13.2935, 0.15681, 0.46243, 2.2035, 0.0304525}},
}

func findSystemAndIslandIndices(t *testing.T, run *runner.Run) (result [6]indices.Estimate) {
	estimates := run.Layout.Estimates(run.Sums)
	for i, index := range []string{"lole_hours", "eens_mwh", "lole_days"} {
		result[i] = simtest.FindEstimate(t, run, index)
		result[3+i], _ = indices.Find(estimates, indices.Area, "island", index)
	}
	return result
}

func runFocused(t *testing.T, c *dispatch.Case, seed, years int64) (*runner.Run, *Focus) {
	pilot := simtest.RunSamples(t, sequential.NewModel(c, seed).WithOptions(collect.Options{Pilot: true}), PilotYears(len(c.System.Calendar.Weather)))
	focus, err := FitFocus(t.Context(), c, seed, pilot.Pilot)
	if err != nil {
		t.Fatal(err)
	}
	return simtest.RunSamples(t, NewModel(c, seed, collect.Options{}, focus), years), focus
}

// The full check is go test ./internal/simulation/variance -run FocusedIntervals -v -seeds 200.
func TestFocusedIntervalsCoverCrudeEstimate(t *testing.T) {
	for _, testCase := range coverageSystems {
		t.Run(testCase.name, func(t *testing.T) {
			c, expected := simtest.NewTransportCase(t, testCase.system()), testCase.crude
			if *rerunCrude {
				for i, e := range findSystemAndIslandIndices(t, simtest.RunSamples(t, sequential.NewModel(c, -1), testCase.crudeYears)) {
					expected[i] = e.Value
					t.Logf("crude: %s %s = %.6g ± %.2g", e.Name, e.Index, e.Value, e.StdError)
				}
			}
			var covered, means, squares [6]float64
			var multilevel, controlled int
			n := float64(*coverageSeeds)
			for seed := range int64(n) {
				run, focus := runFocused(t, c, seed, testCase.years)
				multilevel, controlled = multilevel+boolToInt(run.IsMultilevel()), controlled+boolToInt(focus.Control != nil)
				for i, e := range findSystemAndIslandIndices(t, run) {
					covered[i] += float64(boolToInt(math.Abs(e.Value-expected[i]) <= indices.Z95*e.StdError))
					means[i], squares[i] = means[i]+e.Value/n, squares[i]+e.StdError*e.StdError/n
				}
			}
			t.Logf("of %g runs, %d are multilevel and %d use a control variate; coverage counts: %v; means %.5g", n, multilevel, controlled, covered, means)
			if float64(multilevel) < n/2 {
				t.Errorf("only %d runs are multilevel, which leaves them untested", multilevel)
			}
			for i := range expected {
				// The count is binomial; allow three of its standard deviations. The long run has an error of its own.
				if covered[i] < 0.95*n-3*math.Sqrt(n*0.95*0.05) || math.Abs(means[i]-expected[i]) > 4*math.Sqrt(squares[i]*(1/n+float64(testCase.years)/float64(testCase.crudeYears))) {
					t.Errorf("index %d: %g of %g intervals cover %g, and their mean is %g", i, covered[i], n, expected[i], means[i])
				}
			}
		})
	}
}

func boolToInt(b bool) int {
	if b {
		return 1
	}
	return 0
}
