package dispatch_test

import (
	"fmt"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
)

func ExampleCase_Fill() {
	system := &grid.System{
		Calendar: grid.Hourly(2),
		Buses:    []grid.Bus{{}},
		Units: []grid.Unit{
			{Name: "coal", CapacityMW: 100, Outages: grid.OutageRate(0.1)},
			{Name: "wind", CapacityMW: 80, Outages: grid.Perfect(), Profile: grid.Series([]float64{0.25, 0.75})},
		},
		Loads: []grid.Load{{MW: 60}},
	}
	c := dispatch.NewCase(system, dispatch.CopperPlate(system))
	state, outcome := c.NewState(), c.Network.NewOutcome()
	for step := range 2 {
		c.Fill(state, &dispatch.Conditions{Step: step}, []dispatch.Outage{{Component: 0, State: 1}}, nil)
		c.Network.NewEvaluator().Evaluate(state, outcome)
		fmt.Printf("without coal, hour %d is %g MW short\n", step, outcome.ShedMW)
	}
	// Output:
	// without coal, hour 0 is 40 MW short
	// without coal, hour 1 is 0 MW short
}
