package dispatch

import "github.com/headroom-ra/headroom/internal/grid"

// epsilonMW is the power below which a value is treated as rounding error, such as a node's supply with all its units
// on outage.
const epsilonMW = 1e-9

// Fill sets s from the conditions and the outages, which must be in ascending order of component. outageMW, if
// non-nil, is additional capacity on outage at each node. Negative load becomes supply. Stores are not included.
func (c *Case) Fill(s *State, conditions *Conditions, outages []Outage, outageMW []float64) {
	trace, loadFactor := c.Trace(conditions.Weather, conditions.RenewableSigmas), c.LoadFactor(conditions.LoadSigmas)
	s.Weather, s.Step, s.Until = conditions.Weather, conditions.Step, 0
	if outageMW == nil {
		outageMW = c.noLossMW
	}
	nonNegative := trace.fillState(s, loadFactor, outageMW) && len(c.Sources) == 0
	for i := range c.Sources {
		source, draw := &c.Sources[i], conditions.Draws[i]
		for _, u := range source.Units {
			unit := &c.System.Units[u]
			s.SupplyMW[c.Network.NodeOf[unit.Bus]] += float64(unit.OfferMW(conditions.Step, draw, conditions.RenewableSigmas) * c.levels[u])
		}
		for _, l := range source.Loads {
			load := &c.System.Loads[l]
			s.LoadMW[c.Network.NodeOf[load.Bus]] += float64(load.MW * draw * loadFactor)
		}
	}
	s.LinesOut, s.UnitsOut = s.LinesOut[:0], s.UnitsOut[:0]
	for _, outage := range outages {
		switch component := &c.Components[outage.Component]; {
		case component.Steady:
			nonNegative = false
			s.SupplyMW[component.Node] -= component.LossMW[outage.State]
			s.UnitsOut = append(s.UnitsOut, UnitState{component.Index, outage.State})
		case component.Kind == UnitComponent:
			nonNegative = false
			s.SupplyMW[component.Node] -= c.lossMW(component, outage.State, conditions)
			s.UnitsOut = append(s.UnitsOut, UnitState{component.Index, outage.State})
		case component.Kind == LineComponent:
			s.LinesOut = append(s.LinesOut, component.Index)
		}
	}
	if !nonNegative {
		s.ClampNonNegative()
	}
	if c.Network.Detailed {
		c.fillDetail(s, conditions, loadFactor)
	}
}

// ClampNonNegative sets supply below epsilonMW to 0 and converts negative load to supply, as evaluators require.
func (s *State) ClampNonNegative() {
	for n, mw := range s.SupplyMW {
		if mw < epsilonMW {
			s.SupplyMW[n] = 0
		}
		if load := s.LoadMW[n]; load < 0 {
			s.SupplyMW[n] -= load
			s.LoadMW[n] = 0
		}
	}
}

func (c *Case) fillDetail(s *State, conditions *Conditions, loadFactor float64) {
	out := s.UnitsOut
	for u := range c.System.Units {
		level := c.levels[u]
		if len(out) > 0 && out[0].Unit == u {
			level, out = c.System.Units[u].Outages.Levels[out[0].State], out[1:]
		}
		s.UnitMW[u] = c.offerMW(u, conditions) * level
	}
	clear(s.LoadMvar)
	for l := range c.System.Loads {
		load := &c.System.Loads[l]
		mvar := load.Mvar * getProfileValue(load.Profile, c.loadSource[l], conditions)
		if !load.Fixed {
			mvar *= loadFactor
		}
		s.LoadMvar[c.Network.NodeOf[load.Bus]] += float64(mvar)
	}
}

// lossMW returns a unit's capacity loss in a state of its chain.
func (c *Case) lossMW(unit *Component, state int, conditions *Conditions) float64 {
	return float64(c.offerMW(unit.Index, conditions) * (unit.Chain.Levels[0] - unit.Chain.Levels[state]))
}

// offerMW returns what a unit offers before forced outages.
func (c *Case) offerMW(u int, conditions *Conditions) float64 {
	unit := &c.System.Units[u]
	return unit.OfferMW(conditions.Step, getProfileValue(unit.Profile, c.unitSource[u], conditions), conditions.RenewableSigmas)
}

// UnitProfileValue returns the value of the profile of unit u under the conditions.
func (c *Case) UnitProfileValue(u int, conditions *Conditions) float64 {
	return getProfileValue(c.System.Units[u].Profile, c.unitSource[u], conditions)
}

// getProfileValue returns the value of p under the conditions: 1 if p is nil, and the draw of source if p is fitted.
func getProfileValue(p *grid.Profile, source int, conditions *Conditions) float64 {
	switch {
	case p == nil:
		return 1
	case p.IsFitted():
		return conditions.Draws[source]
	default:
		return p.Year(conditions.Weather)[conditions.Step]
	}
}
