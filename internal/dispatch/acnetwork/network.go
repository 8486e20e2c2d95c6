package acnetwork

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/dispatch/dcflow"
	"github.com/headroom-ra/headroom/internal/dispatch/opf"
	"github.com/headroom-ra/headroom/internal/dispatch/powerflow"
	"github.com/headroom-ra/headroom/internal/grid"
)

// Options configures an AC network.
type Options struct {
	// VMinPU and VMaxPU are the voltage limits at every bus. VMinPU must exceed 0.5. A zero VMaxPU selects
	// [DefaultVMaxPU].
	VMinPU, VMaxPU float64
	// Remedy selects the remedial action. The reactive injection that would avoid shedding is computed for every
	// remedy.
	Remedy Remedy
	// RatingScale multiplies the ratings of lines and interfaces. Zero selects 1.
	RatingScale float64
	// NoShortcuts sends every state to the solvers, even if a cheaper power flow would prove it served.
	NoShortcuts bool
}

// model holds the immutable data that a network's evaluators share.
type model struct {
	system       *grid.System
	options      Options
	dc           *dcflow.Model
	flow         *powerflow.Network
	optimum      *opf.Network
	metricLayout metricLayout
	departures   *departureRates
	hasSetPoints bool
	// varStepMvar is the minimum injection step, for buses with little or no reactive load.
	varStepMvar float64
}

// New returns the AC network of a system, or an error if the system is unsupported.
func New(system *grid.System, options Options) (*dispatch.Network, error) {
	m, err := newModel(system, options)
	if err != nil {
		return nil, err
	}
	active := m.dc.Network()
	// A state takes about 10 Newton steps. Under the optimal remedy some also take about 20 OPF iterations.
	nanosPerBusOrLine := 700
	if options.Remedy == Optimal {
		nanosPerBusOrLine = 2000
	}
	return &dispatch.Network{
		Nodes: active.Nodes, NodeOf: active.NodeOf, Scope: active.Scope, Lines: active.Lines,
		Metrics: m.metricLayout.listMeasures(system.Buses), Detailed: true,
		CostNanos:    active.CostNanos + float64(nanosPerBusOrLine*(len(system.Buses)+len(system.Lines))),
		NewEvaluator: func() dispatch.Evaluator { return m.newEvaluator() },
	}, nil
}

func newModel(system *grid.System, options Options) (*model, error) {
	if len(system.Stores) > 0 {
		store := &system.Stores[0]
		return nil, fmt.Errorf(`the AC network cannot model %s %q; use smcs with network = "dc", or leave it out`, store.Kind, store.Name)
	}
	options.RatingScale, options.VMaxPU = cmp.Or(options.RatingScale, 1), cmp.Or(options.VMaxPU, DefaultVMaxPU(system, options.VMinPU))
	if options.Remedy != Optimal {
		if err := checkSetPoints(system, options.VMinPU); err != nil {
			return nil, err
		}
	}
	flow, err := powerflow.NewNetwork(system)
	if err != nil {
		return nil, err
	}
	// The power flow has taps and phase shifts, so the dispatch must allow for them.
	dc, err := dcflow.New(withReactances(system), dcflow.Options{RatingScale: options.RatingScale, Transformers: true, NoShortcuts: options.NoShortcuts})
	if err != nil {
		return nil, err
	}
	m := &model{
		system: system, options: options, dc: dc, flow: flow, optimum: opf.NewNetwork(system, flow),
		departures: newDepartureRates(system), varStepMvar: computeMinVarStepMvar(system),
		hasSetPoints: slices.ContainsFunc(system.Units, func(u grid.Unit) bool { return u.HasSetPoint }),
	}
	m.metricLayout = newMetricLayout(options.Remedy, m.departures != nil)
	return m, nil
}

// withReactances returns a copy of s in which each purely resistive line has XPU = RPU, because the DC dispatch needs
// a reactance.
func withReactances(s *grid.System) *grid.System {
	s = s.Clone()
	for i := range s.Lines {
		s.Lines[i].XPU = cmp.Or(s.Lines[i].XPU, s.Lines[i].RPU)
	}
	return s
}

// UsualVMaxPU is the upper voltage limit of most networks.
const UsualVMaxPU = 1.05

// DefaultVMaxPU returns the largest of [UsualVMaxPU], vMinPU + 0.05 and the units' voltage set-points.
func DefaultVMaxPU(s *grid.System, vMinPU float64) float64 {
	highest := max(UsualVMaxPU, vMinPU+0.05)
	for i := range s.Units {
		if u, bus := &s.Units[i], &s.Buses[s.Units[i].Bus]; powerflow.RegulatesVoltage(bus, u) {
			highest = max(highest, powerflow.SetPointPU(bus, u))
		}
	}
	return highest
}

// checkSetPoints rejects a voltage set-point below limitPU, which no stepwise remedy could correct.
func checkSetPoints(s *grid.System, limitPU float64) error {
	for i := range s.Units {
		u, bus := &s.Units[i], &s.Buses[s.Units[i].Bus]
		if setPU := powerflow.SetPointPU(bus, u); powerflow.RegulatesVoltage(bus, u) && setPU < limitPU {
			return fmt.Errorf("unit %q holds bus %q at %g pu, below the limit of %g pu; lower v_min_pu or raise v_set_pu", u.Name, bus.Name, setPU, limitPU)
		}
	}
	return nil
}

// computeMinVarStepMvar returns one step of a reactive load, in Mvar, equal to a tenth of the mean peak load per bus
// in MW.
func computeMinVarStepMvar(s *grid.System) float64 {
	var peakMW float64
	for _, l := range s.Loads {
		_, highest := l.Profile.Range()
		peakMW += max(0, float64(l.MW*highest))
	}
	return max(peakMW/float64(len(s.Buses))/10/stepsPerLoad, grid.ToleranceMW)
}

// FindUnlimitedUnits returns the names of the units that regulate voltage without reactive limits.
func FindUnlimitedUnits(s *grid.System) (names []string) {
	for i := range s.Units {
		if u := &s.Units[i]; powerflow.RegulatesVoltage(&s.Buses[u.Bus], u) && !u.HasReactiveLimits() {
			names = append(names, u.Name)
		}
	}
	return names
}
