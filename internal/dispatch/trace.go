package dispatch

import (
	"slices"
	"sync"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

// Trace is each node's supply and load through one weather year, with no
// forced outage and without the assets that follow fitted models.
type Trace struct {
	Nodes []NodeTrace
	// Proportional is true if all loads follow the same profile.
	Proportional bool

	rows func() []surplusRow
}

// NodeTrace is one node's part of a [Trace].
type NodeTrace struct{ supply, load, fixedLoad curve }

// At returns the supply and the load in a step, with customer load multiplied by loadFactor.
func (n *NodeTrace) At(step int, loadFactor float64) (supplyMW, loadMW float64) {
	return n.supply.at(step), float64(loadFactor*n.load.at(step)) + n.fixedLoad.at(step)
}

// fillState sets the supplies of s, minus outageMW, and its loads. It reports whether [State.ClampNonNegative] is
// unnecessary.
func (t *Trace) fillState(s *State, loadFactor float64, outageMW []float64) (nonNegative bool) {
	nodes, step := t.Nodes, s.Step
	supplyMW, loadMW, outageMW := s.SupplyMW[:len(nodes)], s.LoadMW[:len(nodes)], outageMW[:len(nodes)]
	nonNegative = true
	for i := range nodes {
		n := &nodes[i]
		supply, load := n.supply.at(step)-outageMW[i], float64(loadFactor*n.load.at(step))+n.fixedLoad.at(step)
		if supplyMW[i], loadMW[i] = supply, load; supply < epsilonMW || load < 0 {
			nonNegative = false
		}
	}
	return nonNegative
}

// curve is constantMW + scaleMW × shape[step]. Nodes share a shape where they can.
type curve struct {
	constantMW, scaleMW float64
	shape               []float64
	// owned is true if shape was allocated for this curve. scaleMW is then 1.
	owned bool
}

func (c *curve) at(step int) float64 {
	if shape := c.shape; uint(step) < uint(len(shape)) {
		return c.constantMW + float64(c.scaleMW*shape[step])
	}
	return c.constantMW
}

// add adds mw × shape, where a nil shape is 1.
func (c *curve) add(mw float64, shape []float64) {
	switch {
	case mw == 0:
	case shape == nil:
		c.constantMW += mw
	case c.shape == nil || &c.shape[0] == &shape[0]:
		c.scaleMW, c.shape = c.scaleMW+mw, shape
	default:
		portable.AddScaled(c.ensureOwned(len(shape)), mw, shape)
	}
}

// ensureOwned copies a shared shape, and returns the curve's own values in MW for modification.
func (c *curve) ensureOwned(steps int) []float64 {
	if !c.owned {
		sum := make([]float64, steps)
		for step, x := range c.shape {
			sum[step] = c.scaleMW * x
		}
		c.scaleMW, c.shape, c.owned = 1, sum, true
	}
	return c.shape
}

func (c *Case) newTrace(weather, renewableSigmas int) *Trace {
	t := &Trace{Nodes: make([]NodeTrace, len(c.Network.Nodes))}
	t.rows = sync.OnceValue(func() []surplusRow { return c.buildSurplusRows(t) })
	shape := func(p *grid.Profile) []float64 {
		if p == nil {
			return nil
		}
		return p.Year(weather)
	}
	conditions := &Conditions{Weather: weather, RenewableSigmas: renewableSigmas}
	for i := range c.System.Units {
		u := &c.System.Units[i]
		switch supply := &t.Nodes[c.Network.NodeOf[u.Bus]].supply; {
		case u.Profile.IsFitted():
		case len(u.Maintenance) == 0 && u.ForecastError == 0:
			supply.add(u.CapacityMW*c.levels[i], shape(u.Profile))
		default:
			sum := supply.ensureOwned(c.System.Calendar.Steps)
			for conditions.Step = 0; conditions.Step < len(sum); conditions.Step++ {
				sum[conditions.Step] += float64(c.offerMW(i, conditions) * c.levels[i])
			}
		}
	}
	for i := range c.System.Loads {
		switch l, node := &c.System.Loads[i], &t.Nodes[c.Network.NodeOf[c.System.Loads[i].Bus]]; {
		case l.Profile.IsFitted():
		case l.Fixed:
			node.fixedLoad.add(l.MW, shape(l.Profile))
		default:
			node.load.add(l.MW, shape(l.Profile))
		}
	}
	t.Proportional = !slices.ContainsFunc(c.System.Loads, func(l grid.Load) bool {
		return l.Fixed || l.Profile.IsFitted() || l.Profile != c.System.Loads[0].Profile
	})
	return t
}
