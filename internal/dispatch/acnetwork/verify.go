package acnetwork

import (
	"github.com/headroom-ra/headroom/internal/dispatch/opf"
	"github.com/headroom-ra/headroom/internal/dispatch/powerflow"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

const (
	// flowTolerancePU is the mismatch tolerance of a verification power flow. It covers the values that the OPF rounds
	// to zero.
	flowTolerancePU = 5 * opf.NegligiblePU
	// limitTolerancePU is the limit violation allowed in a verification power flow.
	limitTolerancePU = 2 * flowTolerancePU
)

// verifyTrial reports whether a power flow confirms the trial's OPF solution.
func (o *optimiser) verifyTrial() bool {
	return o.checkIslands(func(members []int) bool {
		for _, i := range members {
			op, schedule := &o.trial.Buses[i], &o.flow.Schedule[i]
			if schedule.Q += op.Q; i == o.flow.Reference {
				schedule.VSet, schedule.ShareP = op.V, 1
			}
		}
		o.flow.Start()
		for _, i := range members {
			o.flow.SetInitialVoltage(i, o.trial.Buses[i].V, o.trial.Buses[i].AngleRad)
		}
		return o.flow.SolveNewton()
	})
}

// tryDCDispatch reports whether a DC dispatch gives a feasible AC flow for all live buses, without switching or
// shedding. If so, it becomes the best plan.
func (o *optimiser) tryDCDispatch(generationMW, flowMW []float64) bool {
	base := o.system.BaseMVA
	for i := range o.trial.Buses {
		o.trial.Buses[i] = opf.BusSolution{P: generationMW[i] / base}
	}
	for i := range o.trial.LinkP {
		o.trial.LinkP[i] = flowMW[i] / base
	}
	if !o.checkIslands(o.solveWithSetPointShift) {
		return false
	}
	o.addExcludedLoad()
	o.best.copyFrom(&o.trial)
	return true
}

// solveWithSetPointShift solves an island with distributed slack and voltage regulation, shifting all set-points
// together until the voltages are within [VMin, VMax].
func (o *optimiser) solveWithSetPointShift(members []int) bool {
	const rounds = 3
	p, f := o.problem, o.flow
	var headroomPU float64
	for _, i := range members {
		b, schedule := &p.Buses[i], &f.Schedule[i]
		schedule.ShareP, schedule.QMin, schedule.QMax = max(0, b.SupplyP-o.trial.Buses[i].P), b.QMin, b.QMax
		if headroomPU += schedule.ShareP; o.setPU[i] != 0 {
			schedule.VSet = min(max(o.setPU[i], p.VMin), p.VMax)
		}
	}
	if headroomPU == 0 {
		return false
	}
	f.Start()
	for range rounds {
		if !f.SolveRegulated() {
			return false
		}
		low, high := p.VMax, p.VMin
		for _, i := range members {
			low, high = min(low, f.VmPU[i]), max(high, f.VmPU[i])
		}
		if low >= p.VMin && high <= p.VMax {
			return true
		}
		// Shift each set-point by the worst violation times overshoot, plus marginPU, clamped to [VMin, VMax].
		const overshoot, marginPU = 1.3, 2e-3
		shift := float64(overshoot*(p.VMin-low)) + marginPU
		if high-p.VMax > p.VMin-low {
			shift = float64(overshoot*(p.VMax-high)) - marginPU
		}
		for _, i := range members {
			if schedule := &f.Schedule[i]; schedule.VSet != 0 {
				schedule.VSet = min(max(schedule.VSet+shift, p.VMin), p.VMax)
			}
			if f.Control[i] == powerflow.Regulating {
				f.VmPU[i] = f.Schedule[i].VSet
			}
		}
	}
	return false
}

// checkIslands schedules the trial's active power and loads on each live island, calls solve, and reports whether the
// flows satisfy every limit of the problem.
func (o *optimiser) checkIslands(solve func(members []int) bool) bool {
	p, f := o.problem, o.flow
	clear(o.entering)
	clear(o.linkPU)
	for i := range p.Lines {
		if l := &o.system.Lines[i]; l.Controllable && !p.Lines[i].Out {
			flow := o.trial.LinkP[i]
			o.entering[i], o.linkPU[l.From], o.linkPU[l.To] = [2]float64{flow, -flow}, o.linkPU[l.From]-flow, o.linkPU[l.To]+flow
		}
	}
	for reference := range p.Buses {
		if b := &p.Buses[reference]; !b.Live || !b.Reference {
			continue
		}
		members := f.SelectIsland(reference)
		f.Reference = reference
		for _, i := range members {
			demandP, demandQ := o.computeNetDemand(i)
			f.Schedule[i] = powerflow.Schedule{P: o.trial.Buses[i].P - demandP, Q: -demandQ}
		}
		if !solve(members) {
			return false
		}
		for _, i := range members {
			b := &p.Buses[i]
			demandP, demandQ := o.computeNetDemand(i)
			sentP, sentQ := f.Injection(i)
			if !isWithin(f.VmPU[i], p.VMin, p.VMax) || !isWithin(sentP+demandP, 0, b.SupplyP) || !isWithin(sentQ+demandQ, b.QMin, b.QMax) {
				return false
			}
		}
		for i := range p.Lines {
			if l := &o.system.Lines[i]; !l.Controllable && !p.Lines[i].Out && o.islandOf[l.From] == o.islandOf[reference] {
				o.entering[i][0], o.entering[i][1] = f.LineFlow(i)
			}
		}
	}
	return o.isWithinRatings()
}

// computeNetDemand returns the power that the units and AC lines must supply at a bus of the trial.
func (o *optimiser) computeNetDemand(bus int) (p, q float64) {
	b, op := &o.problem.Buses[bus], &o.trial.Buses[bus]
	return float64((1-op.Shed)*b.LoadP) - op.InjectedP - o.linkPU[bus], float64((1-op.Shed)*b.LoadQ) - op.InjectedQ
}

func isWithin(x, low, high float64) bool {
	return low-limitTolerancePU <= x && x <= high+limitTolerancePU
}

func (o *optimiser) isWithinRatings() bool {
	fits := func(entering [2]float64, r opf.Rating) bool {
		return entering[0] <= r.Forward+limitTolerancePU && entering[1] <= r.Reverse+limitTolerancePU
	}
	for i, rating := range o.problem.Lines {
		if !fits(o.entering[i], rating) {
			return false
		}
	}
	for i, rating := range o.problem.Interfaces {
		iface := &o.system.Interfaces[i]
		var total [2]float64
		for _, line := range iface.Lines {
			end := int(portable.Indicator(o.system.Buses[o.system.Lines[line].From].AreaName() != iface.From))
			total[0], total[1] = total[0]+o.entering[line][end], total[1]+o.entering[line][1-end]
		}
		if !fits(total, rating) {
			return false
		}
	}
	return true
}
