package transport_test

import (
	"fmt"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/dispatch/transport"
	"github.com/headroom-ra/headroom/internal/grid"
)

// North has a surplus of 100 MW, of which 60 MW can reach two areas with deficits of 30 and 90 MW.
func ExampleNew() {
	network, _ := transport.New(&grid.System{
		Buses: []grid.Bus{{Name: "east"}, {Name: "north"}, {Name: "west"}},
		Lines: []grid.Line{{Name: "east-west", From: 0, To: 2, CapacityMW: 100}, {Name: "north-east", From: 1, To: 0, CapacityMW: 60}},
	}, transport.OwnFirst)
	out := network.NewOutcome()
	network.NewEvaluator().Evaluate(&dispatch.State{SupplyMW: []float64{70, 200, 10}, LoadMW: []float64{100, 100, 100}}, out)
	fmt.Println(out.NodeShedMW, "limited by", network.Metrics[out.Metrics[0].Measure].Name)
	// Output: [15 0 45] limited by north-east
}
