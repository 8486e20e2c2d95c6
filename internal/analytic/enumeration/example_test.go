package enumeration_test

import (
	"context"
	"fmt"

	"github.com/headroom-ra/headroom/internal/analytic/enumeration"
	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
)

// The load needs both units, each with an outage rate of 0.1. First order omits the double outage.
func Example() {
	unit := grid.Unit{CapacityMW: 50, Outages: grid.OutageRate(0.1)}
	system := &grid.System{
		Calendar: grid.Hourly(24), Buses: []grid.Bus{{}},
		Units: []grid.Unit{unit, unit}, Loads: []grid.Load{{MW: 80}},
	}
	plan, err := enumeration.NewPlan(dispatch.NewCase(system, dispatch.CopperPlate(system)), enumeration.Options{Order: 1})
	if err != nil {
		fmt.Println(err)
		return
	}
	worker, parts := plan.NewWorker(), make([]*enumeration.Part, plan.Chunks())
	for chunk := range parts {
		if parts[chunk], err = worker.Run(context.Background(), chunk); err != nil {
			fmt.Println(err)
			return
		}
	}
	lolp := plan.Finish(parts).Bounds[0]
	fmt.Printf("%s is from %.2f to %.2f\n", lolp.Index, lolp.Value, lolp.Upper)
	// Output: lolp is from 0.18 to 0.19
}
