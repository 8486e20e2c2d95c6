package acnetwork

import (
	"github.com/headroom-ra/headroom/internal/dispatch/opf"
)

// plan is a switching state for each bus, with the resulting OPF solution.
type plan struct {
	buses []busSwitching
	// Solution counts a bus that is not live as shed.
	opf.Solution
	// minCost is a lower bound on the cost of this switching.
	minCost float64
}

type busSwitching struct {
	link  connectionState
	shunt shuntState
}

func (s busSwitching) isTripped() bool { return s.link != connected }

type connectionState uint8

const (
	connected connectionState = iota
	// isolated opens all the bus's lines, so that only its own units supply it.
	isolated
	dead
)

type shuntState uint8

const (
	shuntIn shuntState = iota
	shuntOut
	// shuntRelaxed allows any output between those of shuntIn and shuntOut.
	shuntRelaxed
)

func (m *model) newPlan() plan {
	return plan{buses: make([]busSwitching, len(m.system.Buses)), Solution: m.optimum.NewSolution()}
}

func (p *plan) copyFrom(other *plan) {
	copy(p.buses, other.buses)
	p.Set(&other.Solution)
	p.minCost = other.minCost
}

// trialProblem is the OPF problem of the trial plan.
type trialProblem struct {
	problem  *opf.Problem
	linesOut []int
	// islandOf gives the first bus of each bus's island.
	islandOf []int
	// servedShare is the share of each load that the problem may serve.
	servedShare float64
	// minShedPU is a lower bound on the shed load. hasDeficit is true if some of it is in live islands, and
	// hasUnregulatedIsland if some is in an island without voltage regulation.
	minShedPU                        float64
	hasDeficit, hasUnregulatedIsland bool
}

// buildProblem builds the problem of the trial's switching, with reactive injections at varPrice and each load scaled
// by servedShare.
func (o *optimiser) buildProblem(varPrice, servedShare float64) {
	p := o.problem
	p.VarPrice, o.servedShare = varPrice, servedShare
	copy(p.Buses, o.baseProblem.Buses)
	copy(p.Lines, o.baseProblem.Lines)
	o.linesOut = o.linesOut[:0]
	clear(o.linkPU)
	for i := range p.Lines {
		l, rating := &o.system.Lines[i], &p.Lines[i]
		if rating.Out = rating.Out || o.trial.buses[l.From].isTripped() || o.trial.buses[l.To].isTripped(); rating.Out {
			o.linesOut = append(o.linesOut, i)
		} else if l.Controllable {
			o.linkPU[l.From] += rating.Reverse
			o.linkPU[l.To] += rating.Forward
		}
	}
	o.flow.SetLinesOut(o.linesOut)
	for _, i := range o.switchable {
		b, state := &p.Buses[i], o.trial.buses[i].shunt
		if state == shuntRelaxed {
			maxQ := float64(b.ShuntB * p.VMax * p.VMax)
			b.QMin, b.QMax = b.QMin+min(maxQ, 0), b.QMax+max(maxQ, 0)
		}
		if state != shuntIn {
			o.flow.SwitchShuntOut(i)
			b.ShuntB = 0
		}
	}
	o.classifyIslands()
	for i := range p.Lines {
		l := &o.system.Lines[i]
		p.Lines[i].Out = p.Lines[i].Out || !p.Buses[l.From].Live || !p.Buses[l.To].Live
	}
}

// classifyIslands marks the live islands, and computes the lower bounds minShedPU and trial.minCost. linkPU must hold
// each bus's import capacity over links.
func (o *optimiser) classifyIslands() {
	p := o.problem
	for i := range o.islandOf {
		o.islandOf[i] = -1
	}
	var deadPU, deficitPU, totalDeficitPU float64
	o.trial.minCost = 0
	for first := range o.islandOf {
		if o.islandOf[first] >= 0 {
			continue
		}
		members, reference := o.flow.SelectIsland(first), first
		var loadPU, supplyPU, importPU float64
		for _, i := range members {
			b := &p.Buses[i]
			o.islandOf[i], loadPU, supplyPU, importPU = first, loadPU+b.LoadP, supplyPU+b.SupplyP, importPU+o.linkPU[i]
			if o.setPU[i] != 0 && (o.setPU[reference] == 0 || b.SupplyP > p.Buses[reference].SupplyP) {
				reference = i
			}
		}
		// An injection priced below the penalty regulates voltage like a unit.
		regulated, supplied := o.setPU[reference] != 0 || p.VarPrice < opf.PenaltyPrice, supplyPU+importPU > 0
		o.hasUnregulatedIsland = o.hasUnregulatedIsland || !regulated && supplied && loadPU > 0
		live := regulated && supplied && o.trial.buses[first].link != dead && (loadPU > 0 || o.hasLink(first))
		for _, i := range members {
			b := &p.Buses[i]
			b.Live, b.Reference = live, i == reference
			if !live {
				deadPU, o.trial.minCost = deadPU+b.LoadP, o.trial.minCost+float64(b.Cost*b.LoadP)
			} else if b.LoadP > 0 {
				b.LoadP, b.LoadQ = b.LoadP*o.servedShare, b.LoadQ*o.servedShare
			}
		}
		if live {
			deficitPU, totalDeficitPU = deficitPU+max(0, loadPU-supplyPU-importPU), totalDeficitPU+loadPU-supplyPU
		}
	}
	deficitPU = max(deficitPU, totalDeficitPU)
	o.minShedPU, o.hasDeficit = deadPU+deficitPU, deficitPU > 0
	o.trial.minCost += float64(deficitPU * o.lowestCost)
}

// hasLink reports whether a link in service ends in the island, whose buses must already be marked in islandOf.
func (o *optimiser) hasLink(island int) bool {
	for i := range o.system.Lines {
		if l := &o.system.Lines[i]; l.Controllable && !o.problem.Lines[i].Out && (o.islandOf[l.From] == island || o.islandOf[l.To] == island) {
			return true
		}
	}
	return false
}

// solveTrial solves the trial's OPF, and reports whether it succeeded. A solution without penalised injections must
// also pass verifyTrial.
func (o *optimiser) solveTrial() bool {
	for attempt := range o.attempts {
		o.solves++
		if o.solver.Solve(o.problem, attempt, &o.trial.Solution) && (o.problem.VarPrice == opf.PenaltyPrice && o.trial.Injected > 0 || o.verifyTrial()) {
			o.addExcludedLoad()
			return true
		}
		o.retried = true
	}
	return false
}

// addExcludedLoad marks as shed the load that was excluded from the trial's problem, and recomputes the cost.
func (o *optimiser) addExcludedLoad() {
	o.trial.Cost = 0
	for i := range o.trial.Buses {
		op, b := &o.trial.Buses[i], &o.baseProblem.Buses[i]
		if !o.problem.Buses[i].Live {
			op.Shed = 1
		} else if o.servedShare < 1 {
			op.Shed = 1 - float64(o.servedShare*(1-op.Shed))
		}
		o.trial.Cost += float64(op.Shed * b.Cost * b.LoadP)
	}
}
