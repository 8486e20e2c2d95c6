package dispatch

import (
	"slices"
	"sync"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// Case is a system mapped onto a network, with the precomputed data for building states. It is safe for concurrent
// use. Every unit must have outage data.
type Case struct {
	System  *grid.System
	Network *Network
	// Components lists the assets that can fail: units, then lines, then stores.
	Components []Component
	// Sources lists the draws from fitted models.
	Sources []grid.Source
	// Steps lists the steps that the indices cover.
	Steps []int
	// HasLoadError and HasRenewableError are true if the corresponding forecast error is non-zero.
	HasLoadError, HasRenewableError bool

	// levels holds each unit's available share in state 0 of its chain.
	levels []float64
	// unitSource and loadSource hold the index in Sources of each asset that follows a fitted model.
	unitSource, loadSource []int
	traces                 []func() *Trace
	// noLossMW has a 0 for each node.
	noLossMW []float64
}

// ComponentKind says which of the system's lists a [Component] is in. Its text keys random streams.
type ComponentKind string

// The kinds of component.
const (
	UnitComponent  ComponentKind = "unit"
	LineComponent  ComponentKind = "line"
	StoreComponent ComponentKind = "store"
)

// Component is an asset that can be in a state other than state 0 of its chain.
type Component struct {
	Name  string
	Kind  ComponentKind
	Index int
	Chain *grid.Chain
	// Node is the node of a unit or a store.
	Node int
	// LossMW holds a unit's maximum capacity loss in each state. It is all zeros for other kinds.
	LossMW []float64
	// Steady is true if a unit's loss is exactly LossMW in every step.
	Steady bool
}

// Outage is a component, by its index in [Case.Components], in a state other than 0.
type Outage struct{ Component, State int }

// Conditions holds the inputs of a state other than its outages.
type Conditions struct {
	Weather, Step int
	// LoadSigmas and RenewableSigmas are the forecast errors, from −3 to 3 standard deviations.
	LoadSigmas, RenewableSigmas int
	// Draws holds a value of each of [Case.Sources].
	Draws []float64
}

// NewCase prepares a system for a network.
func NewCase(system *grid.System, network *Network) *Case {
	c := &Case{
		System: system, Network: network,
		Sources: system.Sources(), Steps: system.Calendar.WindowSteps(),
		HasLoadError: system.LoadError != 0, noLossMW: make([]float64, len(network.Nodes)),
		unitSource: make([]int, len(system.Units)), loadSource: make([]int, len(system.Loads)),
	}
	for i, source := range c.Sources {
		for _, u := range source.Units {
			c.unitSource[u] = i
		}
		for _, l := range source.Loads {
			c.loadSource[l] = i
		}
	}
	for i := range system.Units {
		u := &system.Units[i]
		c.HasRenewableError = c.HasRenewableError || u.ForecastError != 0
		c.levels = append(c.levels, u.Outages.Levels[0])
		_, highest := u.Profile.Range()
		if u.ForecastError != 0 {
			highest = max(highest, 1)
		}
		c.addComponent(Component{Name: u.Name, Kind: UnitComponent, Index: i, Chain: u.Outages, Node: network.NodeOf[u.Bus], Steady: u.IsConstant()}, u.CapacityMW*highest)
	}
	for _, i := range network.Lines {
		c.addComponent(Component{Name: system.Lines[i].Name, Kind: LineComponent, Index: i, Chain: system.Lines[i].Outages}, 0)
	}
	for i := range system.Stores {
		s := &system.Stores[i]
		c.addComponent(Component{Name: s.Name, Kind: StoreComponent, Index: i, Chain: s.Outages, Node: network.NodeOf[s.Bus]}, 0)
	}
	for weather := range system.Calendar.Weather {
		for sigmas := -3; sigmas <= 3; sigmas++ {
			c.traces = append(c.traces, sync.OnceValue(func() *Trace { return c.newTrace(weather, sigmas) }))
		}
	}
	return c
}

func (c *Case) addComponent(component Component, maxMW float64) {
	chain := component.Chain
	if chain == nil || !chain.Varies() && chain.Probabilities[0] > 0 {
		return
	}
	component.LossMW = slicesx.Map(chain.Levels, func(level float64) float64 { return maxMW * (chain.Levels[0] - level) })
	c.Components = append(c.Components, component)
}

// ComponentIndices returns the index in Components of each of the count assets of a kind, or −1 where there is none.
func (c *Case) ComponentIndices(kind ComponentKind, count int) []int {
	indices := slices.Repeat([]int{-1}, count)
	for i := range c.Components {
		if c.Components[i].Kind == kind {
			indices[c.Components[i].Index] = i
		}
	}
	return indices
}

// Trace returns the supply and load of a weather year under a forecast error of the renewables.
func (c *Case) Trace(weather, renewableSigmas int) *Trace {
	return c.traces[weather*len(grid.ForecastSteps)+renewableSigmas+3]()
}

// LoadFactor returns the multiplier of customer load at a forecast error of sigmas standard deviations.
func (c *Case) LoadFactor(sigmas int) float64 { return grid.ForecastFactor(c.System.LoadError, sigmas) }

// NewState returns a state for [Case.Fill], with capacity for any set of outages.
func (c *Case) NewState() *State {
	s := c.Network.NewState()
	s.LinesOut, s.UnitsOut = make([]int, 0, len(c.Network.Lines)), make([]UnitState, 0, len(c.System.Units))
	if c.Network.Detailed {
		s.UnitMW, s.LoadMvar = make([]float64, len(c.System.Units)), make([]float64, len(c.Network.Nodes))
	}
	return s
}
