package diagnosis

import (
	"cmp"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
)

// The kinds of generation that belong to no unit.
const (
	// Inflow is the inflow that stores pass through without storing.
	Inflow = "inflow"
	// NegativeLoad is the supply from a node whose total load is negative.
	NegativeLoad = "negative load"
)

// Output is an area's generation of one kind.
type Output struct {
	Area int
	Kind string
	// Renewable kinds are dispatched first.
	Renewable bool
	// AvailableMW is net of ForcedMW and MaintenanceMW.
	OutputMW, AvailableMW, ForcedMW, MaintenanceMW float64
}

// Fleet splits an operator's generation by kind. The model has no costs, so at each node renewables are dispatched
// first, and then all other units pro rata to their available capacity.
type Fleet struct {
	operator *Operator
	// Outputs holds the results of the last SplitGeneration, sorted by area and then kind.
	Outputs []Output
	// sources lists the units, then the stores, then the nodes for their negative load.
	sources  []source
	supplies []supply
	// deliverableMW holds each node's deliverable renewable and non-renewable supply.
	deliverableMW [][2]float64
}

type source struct {
	// output is an index into Outputs, or −1 for a source that never generates.
	node, output, tier int
	mw                 float64
}

// NewFleet returns the fleet of an operator.
func (o *Operator) NewFleet() *Fleet {
	system, network := o.Case.System, o.Case.Network
	f := &Fleet{operator: o, supplies: make([]supply, len(system.Units)), deliverableMW: make([][2]float64, len(network.Nodes))}
	var outputs []Output
	add := func(node int, kind string, renewable, generates bool) {
		s, output := source{node: node, tier: 1}, Output{Area: o.nodeAreas[node], Kind: kind, Renewable: renewable}
		if renewable {
			s.tier = 0
		}
		if f.sources, outputs = append(f.sources, s), append(outputs, output); generates && !slices.Contains(f.Outputs, output) {
			f.Outputs = append(f.Outputs, output)
		}
	}
	for i := range system.Units {
		add(network.NodeOf[system.Units[i].Bus], KindOf(&system.Units[i]), system.Units[i].Renewable, true)
	}
	for i := range system.Stores {
		add(network.NodeOf[system.Stores[i].Bus], Inflow, true, system.Stores[i].InflowMW > 0)
	}
	for n, negative := range findNegativeLoadNodes(o.Case) {
		add(n, NegativeLoad, true, negative)
	}
	slices.SortStableFunc(f.Outputs, func(a, b Output) int { return cmp.Or(a.Area-b.Area, cmp.Compare(a.Kind, b.Kind)) })
	for i, output := range outputs {
		f.sources[i].output = slices.Index(f.Outputs, output)
	}
	return f
}

// findNegativeLoadNodes marks the nodes with a load that is negative in any step.
func findNegativeLoadNodes(c *dispatch.Case) []bool {
	marked := make([]bool, len(c.Network.Nodes))
	for _, l := range c.System.Loads {
		if lowest, _ := l.Profile.Range(); l.MW < 0 || lowest < 0 {
			marked[c.Network.NodeOf[l.Bus]] = true
		}
	}
	return marked
}

// SplitGeneration sets Outputs for m, which must be the step of the operator's last ComputeFlows.
func (f *Fleet) SplitGeneration(m *StepState) {
	o := f.operator
	for i, output := range f.Outputs {
		f.Outputs[i] = Output{Area: output.Area, Kind: output.Kind, Renewable: output.Renewable}
	}
	o.fillSupplies(m, f.supplies)
	units, stores, nodes := f.sources, f.sources[len(f.supplies):], f.sources[len(f.supplies)+len(m.Stores):]
	for i, s := range f.supplies {
		output := &f.Outputs[units[i].output]
		units[i].mw, output.ForcedMW, output.MaintenanceMW = s.availableMW, output.ForcedMW+s.forcedMW, output.MaintenanceMW+s.maintenanceMW
	}
	for i := range m.Stores {
		stores[i].mw = m.Stores[i].InflowMW
	}
	for n := range nodes {
		nodes[n].mw = max(0, -o.nodes[n].loadMW)
	}
	clear(f.deliverableMW)
	for i := range f.sources {
		if s := &f.sources[i]; s.mw > 0 && s.output >= 0 {
			f.Outputs[s.output].AvailableMW += s.mw
			if clippedMW := o.Routing.ClippedMW[s.node]; clippedMW > 0 {
				s.mw *= max(0, 1-clippedMW/o.nodes[s.node].availableMW)
			}
			f.deliverableMW[o.Case.GridNode(s.node)][s.tier] += s.mw
		}
	}
	for _, s := range f.sources {
		if gridNode := o.Case.GridNode(s.node); s.mw > 0 && s.output >= 0 {
			neededMW := o.nodes[gridNode].generationMW - float64(float64(s.tier)*f.deliverableMW[gridNode][0])
			f.Outputs[s.output].OutputMW += float64(s.mw * max(0, min(1, neededMW/f.deliverableMW[gridNode][s.tier])))
		}
	}
}
