package opf_test

import (
	"fmt"
	"math"

	"github.com/headroom-ra/headroom/internal/dispatch/opf"
	"github.com/headroom-ra/headroom/internal/dispatch/powerflow"
	"github.com/headroom-ra/headroom/internal/grid"
)

// From E = 1.05 pu, a reactance of 0.4 pu carries P = V·√(E² − V²)/X to a load
// of unity power factor, which is 1.062 pu at V = 0.95 pu.
func Example() {
	system := &grid.System{
		BaseMVA: 100, Buses: make([]grid.Bus, 2),
		Lines: []grid.Line{{To: 1, XPU: 0.4, TapRatio: 1}},
	}
	flow, err := powerflow.NewNetwork(system)
	if err != nil {
		fmt.Println(err)
		return
	}
	network := opf.NewNetwork(system, flow)
	problem := &opf.Problem{
		VMin: 0.95, VMax: 1.05, VarPrice: opf.PenaltyPrice,
		Buses: []opf.Bus{{Live: true, Reference: true, SupplyP: 3, QMin: -1, QMax: 1}, {Live: true, LoadP: 2, Cost: 1}},
		Lines: []opf.Rating{{Forward: math.Inf(1), Reverse: math.Inf(1)}},
	}
	solution := network.NewSolution()
	for attempt := range opf.Attempts {
		found := network.NewSolver().Solve(problem, attempt, &solution)
		fmt.Printf("%v: %.3f pu is served at %.3f pu\n", found, solution.Buses[0].P, solution.Buses[1].V)
	}
	// Output:
	// true: 1.062 pu is served at 0.950 pu
	// true: 1.062 pu is served at 0.950 pu
	// true: 1.062 pu is served at 0.950 pu
}
