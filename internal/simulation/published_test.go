package simulation_test

import (
	"math"
	"testing"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/simulation/internal/simtest"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/internal/simulation/sequential"
	"github.com/headroom-ra/headroom/internal/simulation/snapshot"
	"github.com/headroom-ra/headroom/internal/testkit/testsystems"
)

func TestPublishedValues(t *testing.T) {
	rts := testsystems.RTS79(t)
	uncertain := rts.Clone()
	uncertain.LoadError = 0.05
	for _, c := range []struct {
		name             string
		system           *grid.System
		states, years    int64
		both, yearsAlone map[string]simtest.Reference
	}{
		{"RTS-79", rts, 1e8, 2e5,
			map[string]simtest.Reference{"lole_hours": {Value: 9.394175}, "eens_mwh": {Value: 1176.2985}, "lole_peak_days": {Value: 1.368863}},
			map[string]simtest.Reference{"lolf": {Value: 1.913131}, "lole_days": {Value: 1.591, StdError: 0.002}, "lold_hours": {Value: 9.394175 / 1.913131}}},
		{"RTS-79 at peak", testsystems.AtPeak(rts), 1e6, 2e3,
			map[string]simtest.Reference{"lolp": {Value: 0.08457806}, "edns_mw": {Value: 14.693678}}, nil},
		{"RBTS", testsystems.RBTS(t), 2e8, 3e5,
			map[string]simtest.Reference{"lole_hours": {Value: 1.091560}, "eens_mwh": {Value: 9.861351}}, nil},
		{"RTS-79, forecast error 5%", uncertain, 3e7, 5e4,
			map[string]simtest.Reference{"lole_hours": {Value: 13.552291}, "lole_peak_days": {Value: 1.911288}}, nil},
		{"RTS-79 with storage", simtest.WithBattery(rts), 0, 2e5,
			nil, map[string]simtest.Reference{"lole_hours": {Value: 3.109, StdError: 0.009}, "eens_mwh": {Value: 570.05, StdError: 2.05}}},
	} {
		t.Run(c.name, func(t *testing.T) {
			if c.states > 0 {
				simtest.AssertEstimates(t, simtest.RunSamples(t, snapshot.NewModel(simtest.NewCopperPlateCase(c.system), 1), c.states), c.both)
			}
			years := simtest.RunSamples(t, sequential.NewModel(simtest.NewCopperPlateCase(c.system), 1), c.years)
			simtest.AssertEstimates(t, years, c.both)
			simtest.AssertEstimates(t, years, c.yearsAlone)
		})
	}
}

func TestYearlyEnergyDistribution(t *testing.T) {
	const years = 200_000
	d := simtest.RunSamples(t, sequential.NewModel(simtest.NewCopperPlateCase(testsystems.RTS79(t)), 2), years).YearlyDistribution(0, indices.Energy)
	if p := 0.4352; d[0].Value != 0 || math.Abs(d[0].Probability-p) > 4*math.Sqrt(p*(1-p)/years) {
		t.Errorf("the first bin is %v, expected a share of %g with no shortfall", d[0], p)
	}
	// The reference is given to the nearest 100 MWh.
	if cvar, stdError := d.CVaR(0.95, years); math.Abs(cvar-11400) > 50+4*stdError || stdError > 150 {
		t.Errorf("CVaR = %g ± %g, expected about 11,400", cvar, stdError)
	}
}

func benchmarkMethod(b *testing.B, m runner.Method, samples int64, unit string) {
	worker, first := m.NewWorker(), int64(0)
	for b.Loop() {
		if _, err := worker(b.Context(), first, samples); err != nil {
			b.Fatal(err)
		}
		first += samples
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(first), "ns/"+unit)
}

func BenchmarkYears(b *testing.B) {
	benchmarkMethod(b, sequential.NewModel(simtest.NewCopperPlateCase(testsystems.RTS79(b)), 1), 4096, "year")
}

func BenchmarkYearsWithStorage(b *testing.B) {
	benchmarkMethod(b, sequential.NewModel(simtest.NewCopperPlateCase(simtest.WithBattery(testsystems.RTS79(b))), 1), 4096, "year")
}

func BenchmarkStates(b *testing.B) {
	benchmarkMethod(b, snapshot.NewModel(simtest.NewCopperPlateCase(testsystems.RTS79(b)), 1), 1<<21, "state")
}
