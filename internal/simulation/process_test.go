package simulation_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/simulation/internal/simtest"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/internal/simulation/sequential"
)

func Example() {
	system := simtest.NewSingleBusSystem(100, grid.Unit{Name: "steam", CapacityMW: 100, Outages: grid.TwoState(1./450, 1./50)})
	run, _ := runner.Complete(context.Background(), sequential.NewModel(simtest.NewCopperPlateCase(system), 1), runner.Goal{Samples: 1e6, COV: 0.01})
	lolp, _ := indices.Find(run.Layout.Estimates(run.Sums), indices.System, "", "lolp")
	fmt.Printf("converged: %v, LOLP %.2f\n", run.Converged(), lolp.Value)
	// Output: converged: true, LOLP 0.10
}

func TestGroupMatchesIndividualUnits(t *testing.T) {
	const turbines, loadMW = 800, 1521 // There is a shortfall with 40 or more turbines out.
	turbine := grid.TwoState(1/1914.74, 1./80)
	var units []grid.Unit
	for i := range turbines {
		units = append(units, grid.Unit{Name: fmt.Sprint(i), CapacityMW: 2, Outages: turbine})
	}
	farm := grid.Unit{Name: "farm", CapacityMW: 2 * turbines, Outages: grid.NewGroupChain(turbines, turbine)}
	individual := simtest.RunSamples(t, sequential.NewModel(simtest.NewCopperPlateCase(simtest.NewSingleBusSystem(loadMW, units...)), 1), 1500)
	expected := map[string]simtest.Reference{}
	for _, index := range []string{"lole_hours", "eens_mwh", "lolf", "lole_days"} {
		e := simtest.FindEstimate(t, individual, index)
		expected[index] = simtest.Reference{Value: e.Value, StdError: e.StdError}
	}
	simtest.AssertEstimates(t, simtest.RunSamples(t, sequential.NewModel(simtest.NewCopperPlateCase(simtest.NewSingleBusSystem(loadMW, farm)), 1), 1500), expected)
}

// With one unit, event durations are repair times. Their coefficient of variation is 1 for the exponential, √(exp σ² −
// 1) for the lognormal and √(4/π − 1) for a Weibull of shape 2.
func TestRepairDistributionMeanAndVariance(t *testing.T) {
	for name, c := range map[string]struct {
		distribution grid.SojournDistribution
		cv           float64
	}{
		"exponential": {grid.SojournDistribution{}, 1},
		"lognormal":   {grid.SojournDistribution{Kind: grid.Lognormal, Shape: 0.4}, math.Sqrt(math.Expm1(0.16))},
		"Weibull":     {grid.SojournDistribution{Kind: grid.Weibull, Shape: 2}, math.Sqrt(4/math.Pi - 1)},
	} {
		t.Run(name, func(t *testing.T) {
			chain := grid.TwoState(1./450, 1./50)
			chain.RepairTime = c.distribution
			system := simtest.NewSingleBusSystem(100, grid.Unit{Name: "steam", CapacityMW: 100, Outages: chain})
			run := simtest.RunSamples(t, sequential.NewModel(simtest.NewCopperPlateCase(system), 1), 3000)
			simtest.AssertEstimates(t, run, map[string]simtest.Reference{"lolp": {Value: 0.1}})
			var n, sum, squares float64
			for hours, count := range run.EventsByLength() {
				n, sum, squares = n+count, sum+count*float64(hours), squares+count*float64(hours*hours)
			}
			// The ends of the year truncate 1% of the events, which changes cv by about as much.
			if cv := math.Sqrt(squares*n/(sum*sum) - 1); math.Abs(cv-c.cv) > 0.03 {
				t.Errorf("durations vary by %.3f of their mean, expected %.3f", cv, c.cv)
			}
			// A 24-hour year tests that the initial state is stationary.
			system.Calendar = grid.Hourly(24)
			simtest.AssertEstimates(t, simtest.RunSamples(t, sequential.NewModel(simtest.NewCopperPlateCase(system), 1), 200_000), map[string]simtest.Reference{"lolp": {Value: 0.1}})
		})
	}
}

func TestRepairRateSeries(t *testing.T) {
	const steps, q = 2000, 0.2
	rates, repairs := make([]float64, steps), make([]float64, steps)
	for step := range steps {
		if rates[step], repairs[step] = q, 1./40; step >= steps/2 {
			repairs[step] = 1. / 10
		}
	}
	chain := grid.TwoState(1./100, 1./25)
	chain.OutageRate, chain.RepairRate = grid.Series(rates), grid.Series(repairs)
	system := simtest.NewSingleBusSystem(100, grid.Unit{Name: "steam", CapacityMW: 100, Outages: chain})
	system.Calendar = grid.Hourly(steps)
	// A step is the first of an outage with probability q (1 − q) (1 − e^(−μ/(1−q))).
	events := q
	for _, mu := range repairs[1:] {
		events += q * (1 - q) * -math.Expm1(-mu/(1-q))
	}
	simtest.AssertEstimates(t, simtest.RunSamples(t, sequential.NewModel(simtest.NewCopperPlateCase(system), 1), 5000), map[string]simtest.Reference{"lolp": {Value: q}, "lolf": {Value: events}})
}
