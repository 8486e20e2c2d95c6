package powerflow_test

import (
	"fmt"

	"github.com/headroom-ra/headroom/internal/dispatch/powerflow"
	"github.com/headroom-ra/headroom/internal/grid"
)

// A load of 100 MW at unity power factor, behind a reactance of 0.25 pu, has
// V = cos θ with sin 2θ = 2PX.
func ExampleSolve() {
	system := &grid.System{
		Calendar: grid.Hourly(1), BaseMVA: 100,
		Buses: []grid.Bus{{Name: "plant"}, {Name: "town"}},
		Units: []grid.Unit{{Name: "unit", CapacityMW: 150}},
		Loads: []grid.Load{{Name: "town", Bus: 1, MW: 100}},
		Lines: []grid.Line{{Name: "line", To: 1, XPU: 0.25, TapRatio: 1}},
	}
	solution, err := powerflow.Solve(system, powerflow.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%.4f pu at %.2f°\n", solution.Buses[1].VmPU, solution.Buses[1].VaDeg)
	// Output: 0.9659 pu at -15.00°
}
