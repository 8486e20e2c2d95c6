package powerflow

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
)

// Options chooses an operating point, and how to solve it.
type Options struct {
	// Weather and Step pick the values of the profiles.
	Weather, Step int
	// LinesOut and UnitsOut list what is out of service, in ascending order.
	LinesOut, UnitsOut []int
	// QLimits enforces the units' reactive limits; see [Solver.SolveWithQLimits].
	QLimits bool
	// Zero selects [DefaultTolerancePU] and [DefaultMaxIterations].
	TolerancePU   float64
	MaxIterations int
}

// Solution is a solved power flow. Buses and Lines follow the system's order.
type Solution struct {
	Buses   []BusResult
	Lines   []LineResult
	Islands []Island
}

// BusResult is the state of a bus. In a de-energised island only Island and the load, which is not served, are set.
type BusResult struct {
	Island                       int
	Control                      Control
	VmPU, VaDeg                  float64
	GenerationMW, GenerationMvar float64
	LoadMW, LoadMvar             float64
	// CapacityMW is what the bus's units offer.
	CapacityMW float64
}

// LineResult is the power that enters a line at each end.
type LineResult struct {
	InService                      bool
	FromMW, FromMvar, ToMW, ToMvar float64
}

// LossMW returns the line's active loss.
func (l *LineResult) LossMW() float64 { return l.FromMW + l.ToMW }

// LossMvar returns the line's reactive loss, less its charging.
func (l *LineResult) LossMvar() float64 { return l.FromMvar + l.ToMvar }

// Loading returns the larger apparent power of the two ends, divided by the line's rating in the direction of flow.
// rated is false if that rating is zero or infinite.
func (l *LineResult) Loading(line *grid.Line) (share float64, rated bool) {
	rating := line.CapacityMW
	if l.FromMW < 0 {
		rating = line.ReverseCapacityMW
	}
	if rating == 0 || math.IsInf(rating, 1) {
		return 0, false
	}
	return math.Sqrt(max(phasor{l.FromMW, l.FromMvar}.squaredLength(), phasor{l.ToMW, l.ToMvar}.squaredLength())) / rating, true
}

// Island is a group of buses that lines in service join.
type Island struct {
	// Slack is the slack bus, or −1 if the island has no unit and is de-energised.
	Slack      int
	Iterations int
}

// DivergedError reports a power flow for which Newton's method found no solution.
type DivergedError struct {
	Iterations int
	// MismatchMVA is the largest final mismatch, and Bus the name of its bus.
	MismatchMVA float64
	Bus         string
}

func (e *DivergedError) Error() string {
	return fmt.Sprintf("the power flow did not converge: after %d iterations the mismatch is %.4g MVA at bus %q", e.Iterations, e.MismatchMVA, e.Bus)
}

// Solve solves the power flow of each island of a system.
//
// Units with an active-power set-point keep it. The others share the rest of the island's load in proportion to their
// offers, and the slack bus supplies the losses. The slack is the bus marked as such if it has a unit, and otherwise
// the one with the largest capacity.
func Solve(system *grid.System, options Options) (*Solution, error) {
	network, err := NewNetwork(system)
	if err != nil {
		return nil, err
	}
	return network.Solve(options)
}

// Solve is [Solve] for the network's system. It is safe for concurrent use.
func (n *Network) Solve(options Options) (*Solution, error) {
	system := n.system
	f := flowBuilder{
		system: system, solver: n.NewSolver(), sources: make([]busGeneration, len(system.Buses)),
		Buses: make([]BusResult, len(system.Buses)), Lines: make([]LineResult, len(system.Lines)),
	}
	if len(options.LinesOut) > 0 {
		f.solver.SetLinesOut(options.LinesOut)
	}
	f.solver.TolerancePU, f.solver.MaxIterations = cmp.Or(options.TolerancePU, DefaultTolerancePU), cmp.Or(options.MaxIterations, DefaultMaxIterations)
	f.aggregateByBus(&options)
	for bus := range f.Buses {
		if f.Buses[bus].Island >= 0 {
			continue
		}
		if err := f.solveIsland(f.solver.SelectIsland(bus), options.QLimits); err != nil {
			return nil, err
		}
	}
	f.computeLineFlows(options.LinesOut)
	return &f.Solution, nil
}

// flowBuilder holds the intermediate state of [Network.Solve].
type flowBuilder struct {
	Solution
	system  *grid.System
	solver  *Solver
	sources []busGeneration
}

// busGeneration aggregates the units in service at a bus.
type busGeneration struct {
	Reactive
	present bool
	// setMW is the output of those with set-points, and freeMW what the others offer.
	setMW, freeMW float64
}

// aggregateByBus sums the loads and units at each bus.
func (f *flowBuilder) aggregateByBus(o *Options) {
	s := f.system
	for bus := range f.Buses {
		f.Buses[bus].Island = -1
	}
	for i := range s.Loads {
		l := &s.Loads[i]
		level := l.Profile.Mean(&s.Calendar, o.Weather, o.Step)
		f.Buses[l.Bus].LoadMW += float64(l.MW * level)
		f.Buses[l.Bus].LoadMvar += float64(l.Mvar * level)
	}
	for i := range s.Units {
		u := &s.Units[i]
		if _, out := slices.BinarySearch(o.UnitsOut, i); out || u.InMaintenance(o.Step) {
			continue
		}
		generation, offerMW := &f.sources[u.Bus], u.OfferMW(o.Step, u.Profile.Mean(&s.Calendar, o.Weather, o.Step), 0)
		generation.present = true
		generation.Add(s, u, 0, offerMW)
		f.Buses[u.Bus].CapacityMW += offerMW
		switch {
		case !u.HasSetPoint:
			generation.freeMW += offerMW
		case u.Profile != nil:
			generation.setMW += min(u.PSetMW, offerMW)
		default:
			generation.setMW += u.PSetMW
		}
	}
}

func (f *flowBuilder) solveIsland(buses []int, qLimits bool) error {
	for _, bus := range buses {
		f.Buses[bus].Island = len(f.Islands)
	}
	s, slack := f.solver, f.chooseSlack(buses)
	if slack < 0 {
		f.Islands = append(f.Islands, Island{Slack: slack})
		return nil
	}
	s.Reference = slack
	f.buildSchedule(buses)
	s.Start()
	solve := s.SolveNewton
	if qLimits {
		solve = s.SolveWithQLimits
	}
	base := f.system.BaseMVA
	if !solve() {
		return &DivergedError{s.Iterations, s.MismatchPU * base, f.system.Buses[s.WorstBus].Name}
	}
	f.Islands = append(f.Islands, Island{slack, s.Iterations})
	for _, bus := range buses {
		b := &f.Buses[bus]
		b.Control, b.VmPU, b.VaDeg = s.Control[bus], s.VmPU[bus], s.direction[bus].angle()/radiansPerDegree
		if b.Control != Unregulated {
			b.GenerationMvar += float64(s.RegulatedQ(bus) * base)
		}
	}
	f.Buses[slack].GenerationMW = float64(s.power[slack].re*base) + f.Buses[slack].LoadMW
	f.Buses[slack].VaDeg = f.system.Buses[slack].VaDeg
	return nil
}

// chooseSlack returns the island's slack bus, or −1 if it has no unit.
func (f *flowBuilder) chooseSlack(buses []int) int {
	slack, best := -1, math.Inf(-1)
	var slackRank int
	for _, bus := range buses {
		rank := 0
		switch generation := &f.sources[bus]; {
		case !generation.present:
			continue
		case f.system.Buses[bus].Slack:
			rank = 2
		case generation.VSetPU != 0:
			rank = 1
		}
		if mw := f.Buses[bus].CapacityMW; rank > slackRank || rank == slackRank && mw > best {
			slack, slackRank, best = bus, rank, mw
		}
	}
	return slack
}

// buildSchedule dispatches the island's units and sets the solver's schedule.
func (f *flowBuilder) buildSchedule(buses []int) {
	var residualMW, freeMW, share float64
	for _, bus := range buses {
		residualMW += f.Buses[bus].LoadMW - f.sources[bus].setMW
		freeMW += f.sources[bus].freeMW
	}
	if freeMW > 0 {
		share = min(max(residualMW/freeMW, 0), 1)
	}
	base := f.system.BaseMVA
	for _, bus := range buses {
		b, generation := &f.Buses[bus], &f.sources[bus]
		b.GenerationMW, b.GenerationMvar = generation.setMW+float64(share*generation.freeMW), generation.FixedMvar
		f.solver.Schedule[bus] = Schedule{
			P: (b.GenerationMW - b.LoadMW) / base, Q: (b.GenerationMvar - b.LoadMvar) / base,
			VSet: generation.VSetPU, QMin: generation.MinMvar / base, QMax: generation.MaxMvar / base,
		}
	}
	if slack := f.solver.Reference; f.solver.Schedule[slack].VSet == 0 {
		f.solver.Schedule[slack].VSet = SetPointPU(&f.system.Buses[slack], nil)
	}
}

func (f *flowBuilder) computeLineFlows(out []int) {
	voltage := func(bus int) phasor { return f.solver.direction[bus].scale(f.Buses[bus].VmPU) }
	for i := range f.Lines {
		l, b := &f.system.Lines[i], &f.solver.network.branches[i]
		if _, isOut := slices.BinarySearch(out, i); isOut {
			continue
		}
		fromPower, toPower := b.computeFlows(voltage(l.From), voltage(l.To))
		fromPower, toPower = fromPower.scale(f.system.BaseMVA), toPower.scale(f.system.BaseMVA)
		f.Lines[i] = LineResult{true, fromPower.re, fromPower.im, toPower.re, toPower.im}
	}
}
