package dispatch

import "math"

// SurplusBounds gives a tight lower bound on each node's surplus through a year, at a third of the cost of
// [Case.Fill]. The case must have no fitted models.
type SurplusBounds struct {
	c          *Case
	conditions Conditions
	loadFactor float64
	rows       []surplusRow
}

// surplusRow describes one node in one step: its surplus is at least netSupplyMW − load factor × loadMW.
type surplusRow struct{ netSupplyMW, loadMW float32 }

// NewSurplusBounds returns the bounds for a year with the given weather and forecast errors.
func (c *Case) NewSurplusBounds(conditions Conditions) SurplusBounds {
	return SurplusBounds{c, conditions, c.LoadFactor(conditions.LoadSigmas), c.Trace(conditions.Weather, conditions.RenewableSigmas).rows()}
}

// buildSurplusRows returns the rows in step-major order, rounded so that they never overstate the surplus.
func (c *Case) buildSurplusRows(t *Trace) []surplusRow {
	nodes, maxLoadFactor := len(t.Nodes), c.LoadFactor(3)
	rows := make([]surplusRow, nodes*c.System.Calendar.Steps)
	for n := range t.Nodes {
		node := &t.Nodes[n]
		for step := range c.System.Calendar.Steps {
			loadMW := node.load.at(step)
			netSupplyMW := node.supply.at(step) - node.fixedLoad.at(step) - float64(maxLoadFactor*max(0, loadMW-float64(float32(loadMW))))
			row := surplusRow{float32(netSupplyMW), float32(loadMW)}
			if float64(row.netSupplyMW) > netSupplyMW {
				row.netSupplyMW = math.Nextafter32(row.netSupplyMW, float32(math.Inf(-1)))
			}
			rows[step*nodes+n] = row
		}
	}
	return rows
}

// Fill sets surplusMW, and only the time and line outages of s. outages must be in ascending order of component.
// outageMW is each node's maximum capacity loss from all outages, listed or not.
func (p *SurplusBounds) Fill(s *State, step int, outages []Outage, outageMW, surplusMW []float64) {
	rows, outageMW, loadFactor := p.rows[step*len(surplusMW):][:len(surplusMW)], outageMW[:len(surplusMW)], p.loadFactor
	for n, row := range rows {
		surplusMW[n] = float64(row.netSupplyMW) - float64(loadFactor*float64(row.loadMW)) - outageMW[n]
	}
	s.Weather, s.Step, s.Until, s.LinesOut = p.conditions.Weather, step, 0, s.LinesOut[:0]
	for _, outage := range outages {
		switch component := &p.c.Components[outage.Component]; {
		case component.Kind == LineComponent:
			s.LinesOut = append(s.LinesOut, component.Index)
		case !component.Steady:
			p.conditions.Step = step
			surplusMW[component.Node] += component.LossMW[outage.State] - p.c.lossMW(component, outage.State, &p.conditions)
		}
	}
}
