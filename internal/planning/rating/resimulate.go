package rating

import (
	"cmp"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/simulation/collect"
	"github.com/headroom-ra/headroom/internal/storage"
)

// A frameDispatcher dispatches frames on one variant of the case.
type frameDispatcher struct {
	evaluator dispatch.Evaluator
	// stores is nil if the case has none.
	stores *storage.Dispatcher
}

func newFrameDispatcher(c *dispatch.Case, evaluator dispatch.Evaluator) frameDispatcher {
	if len(c.System.Stores) == 0 {
		return frameDispatcher{evaluator: evaluator}
	}
	return frameDispatcher{evaluator, storage.NewDispatcher(c, evaluator)}
}

// resimulator re-simulates the shortfall intervals of traces with small perturbations. It is not safe for concurrent
// use.
type resimulator struct {
	*Study
	base                            frameDispatcher
	partDispatchers, tieDispatchers []frameDispatcher
	state                           *dispatch.State
	outcome                         *dispatch.Outcome
	sums                            *Sums

	trace *collect.Trace
	// frames is the current interval, and shedMW its unperturbed shortfalls.
	frames []collect.Frame
	shedMW []float64
	// outputMW holds the available output of units, indexed by frame, part and node.
	outputMW   []float64
	levels     []storage.Level
	isRelevant []bool
	// savedAtNode holds the unserved energy saved per MW of perfect capacity, indexed by period and node.
	savedAtNode []float64
	// isSensitive marks the nodes at which added supply changes the shortfall. Parts at other nodes are skipped.
	isSensitive []bool
}

func (m *Study) newResimulator() *resimulator {
	network := m.c.Network
	evaluator := network.NewEvaluator()
	r := &resimulator{
		Study: m, base: newFrameDispatcher(m.c, evaluator), state: network.NewState(), outcome: network.NewOutcome(),
		isSensitive: make([]bool, len(network.Nodes)), isRelevant: make([]bool, len(m.c.System.Stores)), savedAtNode: make([]float64, m.countPeriods()*len(network.Nodes)),
	}
	for i, c := range m.partCases {
		if r.partDispatchers = append(r.partDispatchers, r.base); len(m.parts[i].stores) > 0 {
			r.partDispatchers[i] = newFrameDispatcher(c, evaluator)
		}
	}
	for _, c := range m.tieCases {
		r.tieDispatchers = append(r.tieDispatchers, newFrameDispatcher(c, c.Network.NewEvaluator()))
	}
	return r
}

// resimulateTrace splits trace into intervals that end in a shortfall and start where every relevant store is full, so
// that added supply before an interval cannot affect it.
func (r *resimulator) resimulateTrace(trace *collect.Trace) {
	frames := trace.Frames
	for !frames[len(frames)-1].HasShortfall {
		frames = frames[:len(frames)-1]
	}
	r.trace = trace
	r.sums.ShortfallSamples++
	r.markRelevantStores(frames)
	start, end := 0, 0
	for i := range frames {
		if r.areRelevantStoresFull(&frames[i]) {
			r.measureInterval(frames[start:end])
			start, end = i, i
		}
		if frames[i].HasShortfall {
			end = i + 1
		}
	}
	r.measureInterval(frames[start:end])
}

// markRelevantStores marks the stores whose energy can affect a shortfall: those that are depleted, and those whose
// remaining hours come within durationRatio of theirs, and so may share the discharge.
func (r *resimulator) markRelevantStores(frames []collect.Frame) {
	const durationRatio = 2
	stepHours, longest := r.c.System.Calendar.StepHours, -1.0
	minHours := make([]float64, len(r.isRelevant))
	for store := range minHours {
		maxHours := 0.0
		minHours[store] = math.Inf(1)
		for i := range frames {
			hours := frames[i].StoreSnapshots[store].HoursLeft
			minHours[store], maxHours = min(minHours[store], hours), max(maxHours, hours)
		}
		if minHours[store] <= stepHours {
			longest = max(longest, maxHours, stepHours)
		}
	}
	for store, hours := range minHours {
		r.isRelevant[store] = hours <= durationRatio*longest
	}
}

func (r *resimulator) areRelevantStoresFull(frame *collect.Frame) bool {
	for store, isRelevant := range r.isRelevant {
		if isRelevant && !frame.StoreSnapshots[store].Full {
			return false
		}
	}
	return true
}

// recordPower adds the energy of mw in frame to measure, in each period that contains the frame.
func (r *resimulator) recordPower(frame, measure int, mw float64) {
	for _, period := range r.stepPeriods[r.frames[frame].State.Step] {
		r.getTraceTotals(period)[measure] += r.toAnnualMWh(mw)
	}
}

func (r *resimulator) getTraceTotals(period int) []float64 {
	return r.getTotals(r.sums, int(r.trace.Sample/r.RoundSize%groupCount), period)
}

// toAnnualMWh converts mw in one frame to its contribution to the expected annual energy.
func (r *resimulator) toAnnualMWh(mw float64) float64 {
	calendar := &r.c.System.Calendar
	if r.RoundSize > 1 {
		mw *= calendar.Weather[r.trace.Conditions.Weather].Weight
	}
	return float64(mw * calendar.StepHours * r.trace.Weight)
}

// dispatchFrames dispatches the interval. before, if non-nil, may modify each state, and after is called for each
// frame that had an unperturbed shortfall. If scaledPart is non-nil, its stores start with proportionally more energy.
func (r *resimulator) dispatchFrames(p frameDispatcher, scaledPart *part, before func(frame int), after func(frame int)) {
	if p.stores != nil {
		r.levels = r.levels[:0]
		for _, snapshot := range r.frames[0].StoreSnapshots {
			r.levels = append(r.levels, snapshot.Level)
		}
		for i := 0; scaledPart != nil && i < len(scaledPart.stores); i++ {
			r.levels[scaledPart.stores[i]].StoredMWh *= r.getStoreScale(scaledPart)
		}
		p.stores.StartYear(&r.trace.Conditions)
		p.stores.Resume(r.frames[0].State.Step, r.levels)
	}
	for i := range r.frames {
		frame, s := &r.frames[i], r.state
		copy(s.SupplyMW, frame.State.SupplyMW)
		copy(s.LoadMW, frame.State.LoadMW)
		s.LinesOut, s.Weather, s.Step = frame.State.LinesOut, frame.State.Weather, frame.State.Step
		if before != nil {
			before(i)
		}
		if p.stores != nil {
			p.stores.SkipTo(s.Step)
			p.stores.ApplyOutages(frame.StoreSnapshots)
			p.stores.Run(s, r.outcome)
		} else {
			p.evaluator.Evaluate(s, r.outcome)
		}
		if r.sums.Unsolved = r.sums.Unsolved || r.outcome.Unsolved; frame.HasShortfall {
			after(i)
		}
	}
}

// getSavedPerMW returns the reduction of the frame's shortfall per MW added.
func (r *resimulator) getSavedPerMW(frame int) float64 {
	return (r.shedMW[frame] - r.outcome.ShedMW) / r.StepMW
}

// measureInterval adds the contribution of frames to every measure.
func (r *resimulator) measureInterval(frames []collect.Frame) {
	if len(frames) == 0 {
		return
	}
	r.frames, r.shedMW = frames, slices.Grow(r.shedMW[:0], len(frames))[:len(frames)]
	r.computeOutputs()
	r.dispatchFrames(r.base, nil, nil, r.recordBaseFrame)

	nodes := len(r.c.Network.Nodes)
	clear(r.savedAtNode)
	clear(r.isSensitive)
	for _, node := range r.nodes {
		r.dispatchFrames(r.base, nil, func(int) { r.state.SupplyMW[node] += r.StepMW }, func(frame int) {
			r.isSensitive[node] = r.isSensitive[node] || math.Abs(r.getSavedPerMW(frame)) > minSavedPerMW
			for _, period := range r.stepPeriods[frames[frame].State.Step] {
				r.savedAtNode[period*nodes+node] += r.toAnnualMWh(r.getSavedPerMW(frame))
			}
		})
	}
	for i := range r.parts {
		p := &r.parts[i]
		for period := range r.countPeriods() {
			for _, site := range p.busMW {
				r.getTraceTotals(period)[r.getPartIndex(i, savedIfPerfect)] += float64(site.mw * r.savedAtNode[period*nodes+r.c.Network.NodeOf[site.bus]])
			}
		}
		if !r.canReduceShortfall(i) {
			continue
		}
		r.dispatchFrames(r.partDispatchers[i], p, func(frame int) {
			for node, mw := range r.getOutputsMW(frame, i) {
				r.state.SupplyMW[node] += float64(max(0, mw) * r.StepMW / p.mw)
				r.state.LoadMW[node] += float64(max(0, -mw) * r.StepMW / p.mw)
			}
		}, func(frame int) { r.recordPower(frame, r.getPartIndex(i, saved), p.mw*r.getSavedPerMW(frame)) })
	}
	for tie, p := range r.tieDispatchers {
		if line := &r.c.System.Lines[r.ties[tie]]; r.isSensitive[r.c.Network.NodeOf[line.From]] || r.isSensitive[r.c.Network.NodeOf[line.To]] || !r.isFreelyRouted {
			r.dispatchFrames(p, nil, nil, func(frame int) { r.recordPower(frame, r.getTieIndex(tie), r.getSavedPerMW(frame)) })
		}
	}
}

// minSavedPerMW is the reduction per added MW below which it is treated as rounding error.
const minSavedPerMW = 1e-6

// canReduceShortfall reports whether more of part i could change a shortfall in the interval.
func (r *resimulator) canReduceShortfall(i int) bool {
	p := &r.parts[i]
	if !slices.ContainsFunc(p.busMW, func(site busCapacity) bool { return r.isSensitive[r.c.Network.NodeOf[site.bus]] }) {
		return false
	}
	for frame := range r.frames {
		if len(p.stores) > 0 || slices.ContainsFunc(r.getOutputsMW(frame, i), func(mw float64) bool { return mw != 0 }) {
			return true
		}
	}
	return false
}

// recordBaseFrame records an unperturbed shortfall frame.
func (r *resimulator) recordBaseFrame(frame int) {
	r.shedMW[frame] = r.outcome.ShedMW
	r.recordPower(frame, energy, r.outcome.ShedMW)
	r.recordPower(frame, hours, 1)
	for i := range r.parts {
		p := &r.parts[i]
		mw := portable.Sum(r.getOutputsMW(frame, i))
		for _, store := range p.stores {
			mw += (r.base.stores.OutputMW(store) + r.base.stores.InflowMW(store)) / r.problem.getInServiceShare(p)
		}
		if r.recordPower(frame, r.getPartIndex(i, output), mw); r.hasShortfall(p.area) {
			r.recordPower(frame, r.getPartIndex(i, areaOutput), mw)
			r.recordPower(frame, r.getPartIndex(i, areaHours), 1)
		}
	}
}

// hasShortfall reports whether area has a shortfall in r.outcome. On a copper plate every area does.
func (r *resimulator) hasShortfall(area string) bool {
	for node, n := range r.c.Network.Nodes {
		if r.c.Network.Scope == "" || cmp.Or(n.Area, n.Name) == area && r.outcome.ShedMW > 0 && r.outcome.NodeShedMW[node] > grid.ToleranceMW {
			return true
		}
	}
	return false
}

func (r *resimulator) getOutputsMW(frame, part int) []float64 {
	nodes := len(r.c.Network.Nodes)
	return r.outputMW[(frame*len(r.parts)+part)*nodes:][:nodes]
}

// computeOutputs fills outputMW with the available output of each part's units at full size, less their pumping loads.
func (r *resimulator) computeOutputs() {
	n, conditions, nodeOf := len(r.frames)*len(r.parts)*len(r.c.Network.Nodes), r.trace.Conditions, r.c.Network.NodeOf
	r.outputMW = slices.Grow(r.outputMW[:0], n)[:n]
	clear(r.outputMW)
	for frame := range r.frames {
		step := r.frames[frame].State.Step
		conditions.Step = step
		states := r.trace.States(step)
		for i := range r.parts {
			outputs := r.getOutputsMW(frame, i)
			for _, unit := range r.parts[i].units {
				u, state := &r.problem.System.Units[unit], 0
				if component := r.componentOf[unit]; component >= 0 {
					state = states[component]
				}
				outputs[nodeOf[r.c.System.Units[unit].Bus]] += float64(u.OfferMW(step, r.c.UnitProfileValue(unit, &conditions), conditions.RenewableSigmas) * u.Outages.Levels[state])
			}
			for _, load := range r.parts[i].loads {
				l := &r.problem.System.Loads[load]
				outputs[nodeOf[l.Bus]] -= l.Profile.Times(l.MW, conditions.Weather, step)
			}
		}
	}
}
