package matpower_test

import (
	"fmt"
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/matpower"
)

func Example() {
	c, err := matpower.Parse(strings.NewReader(`function mpc = two
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 80 20 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 80 0 50 -50 1.02 100 1 120 0];
mpc.branch = [1 2 0.01 0.1 0 0 0 0 0 0 1];
`), "two.m")
	if err != nil {
		panic(err)
	}
	s := c.System()
	fmt.Println(s.Units[0].Name, s.Units[0].CapacityMW, s.Loads[0].MW, s.Lines[0].CapacityMW)
	// Output: G1 120 80 +Inf
}
