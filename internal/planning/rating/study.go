package rating

import (
	"context"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/simulation/collect"
	"github.com/headroom-ra/headroom/internal/simulation/sequential"
	"github.com/headroom-ra/headroom/internal/simulation/snapshot"
)

const (
	// groupCount is the number of independent groups of samples from which standard errors are estimated.
	groupCount = 64
	// The finite-difference step is a share of the peak load. It is larger with stores, because a tiny change can
	// reorder the dispatch of stores with equal levels.
	stepShare, stepShareWithStores = 1e-6, 2.5e-4
	// The lower limits on the step. The second is well above the precision of storage dispatch by bisection.
	minStepMW, minBisectionStepMW = 1e-4, 0.05
	// MaxTies is the maximum number of ties whose marginal value is computed.
	MaxTies = 200
)

// Study rates the classes by sampling. It is safe for concurrent use.
type Study struct {
	layout
	// StepMW is the finite-difference step for a class, for perfect capacity and for a tie.
	StepMW float64
	// RoundSize is the number of samples that cover each weather year once. CostNanos estimates the cost of one
	// sample.
	RoundSize int64
	CostNanos float64
	// TooManyTies is true if there are more than MaxTies ties, in which case none is rated.
	TooManyTies bool

	c                *dispatch.Case
	newTraceRecorder func() collect.TraceRecorder
	stepPeriods      [][]int
	// nodes lists the nodes that have a part or a tie. tieCases holds the case with each tie's capacity increased.
	nodes    []int
	tieCases []*dispatch.Case
	// isFreelyRouted is true if power can take any route, so that a tie has value only if supply at one of its ends
	// does.
	isFreelyRouted bool
	// partCases holds the case with each part's stores scaled up.
	partCases []*dispatch.Case
	// componentOf holds the component index of each unit, or −1.
	componentOf []int
}

// NewStudy prepares to sample years, if chronological, or else states. newCase builds the case of a system on its
// network.
func NewStudy(problem *Problem, newCase func(*grid.System) (*dispatch.Case, error), chronological bool, seed int64) (*Study, error) {
	m := &Study{problem: problem, parts: problem.buildParts(), stepPeriods: problem.listStepPeriods(), RoundSize: 1}
	system := problem.buildBaseSystem(m.parts)
	c, err := newCase(system)
	if err != nil {
		return nil, err
	}
	if m.c = c; chronological {
		if err := sequential.CheckCase(c); err != nil {
			return nil, err
		}
		years := sequential.NewModel(c, seed)
		m.newTraceRecorder, m.CostNanos, m.RoundSize = years.NewTraceRecorder, years.CostNanos(), int64(len(system.Calendar.Weather))
	} else {
		if err := snapshot.CheckCase(c); err != nil {
			return nil, err
		}
		states := snapshot.NewModel(c, seed)
		m.newTraceRecorder, m.CostNanos = states.NewTraceRecorder, states.CostNanos()
	}
	m.chooseStep()
	m.componentOf = c.ComponentIndices(dispatch.UnitComponent, len(system.Units))
	for i := range m.parts {
		p := &m.parts[i]
		for _, site := range p.busMW {
			m.nodes = append(m.nodes, c.Network.NodeOf[site.bus])
		}
		scaled := *c
		scaled.System = c.System.Clone()
		for _, store := range p.stores {
			scaled.System.Stores[store] = c.System.Stores[store].Scaled(m.getStoreScale(p))
		}
		m.partCases = append(m.partCases, &scaled)
	}
	err = m.addTies(system, newCase)
	slices.Sort(m.nodes)
	m.nodes, m.isFreelyRouted = slices.Compact(m.nodes), c.Network.Monotone == dispatch.InEverything
	return m, err
}

func (m *Study) chooseStep() {
	s, peakMW := m.c.System, m.c.System.PeakDemandMW(nil)
	if m.StepMW = max(minStepMW, stepShare*peakMW); len(s.Stores) > 0 {
		m.StepMW = max(minStepMW, stepShareWithStores*peakMW)
		if _, isDirect := m.c.Network.NewEvaluator().(dispatch.TransferEvaluator); !isDirect && len(m.c.Network.Lines) > 0 {
			m.StepMW = max(m.StepMW, minBisectionStepMW)
		}
	}
}

// getStoreScale returns the factor that adds StepMW to the in-service stores of p.
func (m *Study) getStoreScale(p *part) float64 {
	return 1 + m.StepMW/p.mw/m.problem.getInServiceShare(p)
}

// addTies builds a perturbed case for each line between two areas that has a finite capacity.
func (m *Study) addTies(system *grid.System, newCase func(*grid.System) (*dispatch.Case, error)) error {
	for _, i := range m.c.Network.Lines {
		if l := &system.Lines[i]; system.Buses[l.From].AreaName() != system.Buses[l.To].AreaName() && !math.IsInf(l.CapacityMW, 1) {
			m.ties = append(m.ties, i)
		}
	}
	if m.TooManyTies = len(m.ties) > MaxTies; m.TooManyTies {
		m.ties = nil
	}
	for _, i := range m.ties {
		perturbed := system.Clone()
		perturbed.Lines[i].CapacityMW += m.StepMW
		perturbed.Lines[i].ReverseCapacityMW += m.StepMW
		c, err := newCase(perturbed)
		if err != nil {
			return err
		}
		m.tieCases, m.nodes = append(m.tieCases, c), append(m.nodes, c.Network.NodeOf[system.Lines[i].From], c.Network.NodeOf[system.Lines[i].To])
	}
	return nil
}

// NewSums returns empty sums.
func (m *Study) NewSums() *Sums { return m.newSums(groupCount) }

// NewWorker returns a function that sums the samples [first, first+count), which must be whole rounds. The function is
// not safe for concurrent use.
func (m *Study) NewWorker() func(ctx context.Context, first, count int64) (*Sums, error) {
	recordTraces, r := m.newTraceRecorder(), m.newResimulator()
	return func(ctx context.Context, first, count int64) (*Sums, error) {
		r.sums = m.NewSums()
		// Rounds are assigned to the groups in rotation.
		from, rounds := first/m.RoundSize, count/m.RoundSize
		for g := range int64(groupCount) {
			r.sums.Rounds[(from+g)%groupCount] = float64((rounds + groupCount - 1 - g) / groupCount)
		}
		return r.sums, recordTraces(ctx, first, count, r.resimulateTrace)
	}
}
