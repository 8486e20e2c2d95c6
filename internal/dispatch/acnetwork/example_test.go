package acnetwork_test

import (
	"fmt"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/dispatch/acnetwork"
	"github.com/headroom-ra/headroom/internal/grid"
)

// A reactance of 0.4 pu carries P = V·√(1 − V²)/X to a load of unity power
// factor, which is 74.2 MW at 0.95 pu. A DC network would serve all 100 MW.
func Example() {
	system := &grid.System{
		Calendar: grid.Hourly(1), BaseMVA: 100,
		Buses: []grid.Bus{{Name: "plant"}, {Name: "town"}},
		Units: []grid.Unit{{Name: "unit", CapacityMW: 150, Outages: grid.Perfect()}},
		Loads: []grid.Load{{Name: "town", Bus: 1, MW: 100}},
		Lines: []grid.Line{{To: 1, CapacityMW: 150, XPU: 0.4, TapRatio: 1}},
	}
	network, err := acnetwork.New(system, acnetwork.Options{VMinPU: 0.95})
	if err != nil {
		fmt.Println(err)
		return
	}
	c := dispatch.NewCase(system, network)
	state, outcome := c.NewState(), network.NewOutcome()
	c.Fill(state, &dispatch.Conditions{}, nil, nil)
	network.NewEvaluator().Evaluate(state, outcome)
	fmt.Printf("%.0f MW is shed\n", outcome.ShedMW)
	// Output: 26 MW is shed
}
