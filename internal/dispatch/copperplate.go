package dispatch

import "github.com/headroom-ra/headroom/internal/grid"

// CopperPlate returns the network with no limits and no line outages: one node for all buses.
func CopperPlate(system *grid.System) *Network {
	return &Network{
		Nodes:             []Node{{}},
		NodeOf:            make([]int, len(system.Buses)),
		SelfSufficient:    true,
		Monotone:          InEverything,
		IgnoresUnitStates: true,
		NewEvaluator:      func() Evaluator { return new(copperPlate) },
	}
}

// copperPlate holds the surplus of the current state, which is negative in a shortfall.
type copperPlate struct{ surplusMW float64 }

func (c *copperPlate) Serves(s *State) bool { return s.LoadMW[0]-s.SupplyMW[0] <= grid.ToleranceMW }

func (c *copperPlate) Evaluate(s *State, out *Outcome) {
	c.Begin(s)
	c.End(out)
}

func (c *copperPlate) Begin(s *State) float64 {
	c.surplusMW = s.SupplyMW[0] - s.LoadMW[0]
	return c.shedMW()
}

func (c *copperPlate) Shortfall(_ *State, surplusMW []float64, _ float64) float64 {
	c.surplusMW = surplusMW[0]
	return c.shedMW()
}

func (c *copperPlate) IsOnSinkSide(int) bool { return true }

func (c *copperPlate) Inject(_ int, mw float64) float64 {
	used := min(mw, max(0, -c.surplusMW))
	c.surplusMW += used
	return used
}

func (c *copperPlate) Absorb(_ int, mw float64) float64 {
	taken := min(mw, max(0, c.surplusMW))
	c.surplusMW -= taken
	return taken
}

func (c *copperPlate) Transfer(_, _ int, mw float64) float64 { return mw }

func (c *copperPlate) End(out *Outcome) {
	out.Reset()
	out.ShedMW = c.shedMW()
	out.NodeShedMW[0] = out.ShedMW
}

func (c *copperPlate) shedMW() float64 {
	if c.surplusMW < -grid.ToleranceMW {
		return -c.surplusMW
	}
	return 0
}
