package copt_test

import (
	"context"
	"fmt"

	"github.com/headroom-ra/headroom/internal/analytic/copt"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
)

func newTwoUnitSystem() *grid.System {
	unit := grid.Unit{CapacityMW: 100, Outages: grid.OutageRate(0.1)}
	return &grid.System{
		Calendar: grid.Hourly(2), Units: []grid.Unit{unit, unit},
		Loads: []grid.Load{{MW: 1, Profile: grid.Series([]float64{100, 150})}},
	}
}

// The first hour has a shortfall only with both units out, and the second with either.
func ExampleEvaluate() {
	result, _ := copt.Evaluate(context.Background(), newTwoUnitSystem(), copt.Options{})
	lole, _ := indices.Find(result.Estimates, indices.System, "", "lole_hours")
	fmt.Printf("%.2f %s\n", lole.Value, lole.Unit)
	// Output: 0.20 h/yr
}

func ExampleOutages() {
	rows, _ := copt.Outages(newTwoUnitSystem(), 100, nil)
	for _, row := range rows {
		fmt.Printf("%3.0f MW out: %.2f, or more: %.2f\n", row.OutMW, row.Probability, row.Cumulative)
	}
	// Output:
	//   0 MW out: 0.81, or more: 1.00
	// 100 MW out: 0.18, or more: 0.19
	// 200 MW out: 0.01, or more: 0.01
}
