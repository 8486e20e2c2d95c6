package powerflow

import (
	"math"

	"github.com/headroom-ra/headroom/internal/numeric/sparse"
)

// SolveNewton solves the island for the buses' current controls, and reports whether it converged.
//
// With S_ik = V_i·conj(Y_ik·V_k) = a + jb, bus i injects P_i + jQ_i = Σ_k S_ik.
// Each step solves J·(Δθ, ΔV/V) = (ΔP, ΔQ), where J has the blocks
//
//	[  b  a ]                  [ b − Q_i   a + P_i ]
//	[ −a  b ]  for k ≠ i, and  [ P_i − a   b + Q_i ]  for k = i
//
// (Tinney and Hart, "Power flow solution by Newton's method", 1967). An unknown
// that is fixed has a row of the identity matrix, so one analysis of
// the pattern serves every choice of controls, outages and island.
func (s *Solver) SolveNewton() bool { return s.iterateToTolerance(s.TolerancePU) }

func (s *Solver) iterateToTolerance(tolerancePU float64) bool {
	if len(s.island) < len(s.inIsland) {
		s.isolateOthers()
	}
	for iteration := 0; ; iteration++ {
		previousPU := s.MismatchPU
		s.linearise()
		if s.computeMismatch(); s.MismatchPU <= tolerancePU {
			return true
		}
		growing := s.StopOnDivergence && iteration > 2 && s.MismatchPU > previousPU
		if growing || iteration == s.MaxIterations || s.lu.Factor(s.jacobian) != nil {
			return false
		}
		s.Iterations++
		s.lu.Solve(s.step)
		if s.SharedSlack {
			s.shareSlack()
		}
		if !s.applyStep() {
			return false
		}
	}
}

// isolateOthers fixes the unknowns of the buses outside the island.
func (s *Solver) isolateOthers() {
	n := s.network
	for bus, inside := range s.inIsland {
		if inside {
			continue
		}
		row := n.entries[n.rowStart[bus]:n.rowStart[bus+1]]
		for _, e := range row {
			s.jacobian[e.block] = sparse.Block{}
		}
		s.jacobian[row[0].block] = sparse.Block{A: 1, D: 1}
		s.voltage[bus], s.step[bus], s.response[bus] = phasor{}, sparse.Pair{}, sparse.Pair{}
	}
}

// linearise computes the injections and the Jacobian.
func (s *Solver) linearise() {
	n := s.network
	for _, i := range s.island {
		s.voltage[i] = s.direction[i].scale(s.VmPU[i])
	}
	for _, i := range s.island {
		row, y := n.entries[n.rowStart[i]:n.rowStart[i+1]], s.admittance[n.rowStart[i]:n.rowStart[i+1]]
		busVoltage, regulating := s.voltage[i], s.Control[i] == Regulating
		var sum phasor
		for k, e := range row {
			term := busVoltage.mul(y[k].mul(s.voltage[e.bus]).conjugate())
			sum = sum.add(term)
			if regulating {
				s.jacobian[e.block] = sparse.Block{A: term.im, B: term.re}
			} else {
				s.jacobian[e.block] = sparse.Block{A: term.im, B: term.re, C: -term.re, D: term.im}
			}
		}
		s.power[i] = sum
		d := &s.jacobian[row[0].block]
		*d = sparse.Block{A: d.A - sum.im, B: d.B + sum.re, C: d.C + sum.re, D: d.D + sum.im}
		if regulating {
			d.C, d.D = 0, 1
		}
	}
	row := s.referenceEntries()
	for k, e := range row {
		block := &s.jacobian[e.block]
		s.referenceRow[k], block.A, block.B = sparse.Pair{X: block.A, Y: block.B}, 0, 0
	}
	s.jacobian[row[0].block].A = 1
}

func (s *Solver) referenceEntries() []entry {
	return s.network.entries[s.network.rowStart[s.Reference]:s.network.rowStart[s.Reference+1]]
}

// computeMismatch sets the right-hand side, MismatchPU and WorstBus.
func (s *Solver) computeMismatch() {
	s.MismatchPU, s.WorstBus = 0, s.Reference
	for _, i := range s.island {
		d := sparse.Pair{X: s.activeMismatch(i)}
		switch s.Control[i] {
		case Unregulated:
			d.Y = -s.RegulatedQ(i)
		case AtQMin:
			d.Y = s.Schedule[i].QMin - s.RegulatedQ(i)
		case AtQMax:
			d.Y = s.Schedule[i].QMax - s.RegulatedQ(i)
		case Regulating:
		}
		if i == s.Reference && !s.SharedSlack {
			d.X = 0
		}
		if size := max(math.Abs(d.X), math.Abs(d.Y)); size > s.MismatchPU || math.IsNaN(size) {
			s.MismatchPU, s.WorstBus = size, i
		}
		s.step[i] = d
	}
	s.step[s.Reference].X = 0
}

func (s *Solver) activeMismatch(bus int) float64 {
	return s.Schedule[bus].P + float64(s.Slack*s.Schedule[bus].ShareP) - s.power[bus].re
}

// shareSlack finds the change in Slack that balances the reference bus, whose
// equation the Jacobian leaves out, and adds the voltages' response to the step.
func (s *Solver) shareSlack() {
	for _, i := range s.island {
		s.response[i] = sparse.Pair{X: s.Schedule[i].ShareP}
		if s.Control[i] != Regulating {
			s.response[i].Y = s.Schedule[i].ShareQ
		}
	}
	s.response[s.Reference].X = 0
	s.lu.Solve(s.response)
	change := (s.activeMismatch(s.Reference) - s.computeReferenceChange(s.step)) / (s.computeReferenceChange(s.response) - s.Schedule[s.Reference].ShareP)
	s.Slack += change
	for _, i := range s.island {
		s.step[i].X += float64(change * s.response[i].X)
		s.step[i].Y += float64(change * s.response[i].Y)
	}
}

// computeReferenceChange returns the linearised change in the reference bus's active power for step.
func (s *Solver) computeReferenceChange(step []sparse.Pair) (change float64) {
	for k, e := range s.referenceEntries() {
		change += float64(s.referenceRow[k].X*step[e.bus].X) + float64(s.referenceRow[k].Y*step[e.bus].Y)
	}
	return change
}

// applyStep updates the voltages, and reports whether all magnitudes remain positive.
func (s *Solver) applyStep() bool {
	for _, i := range s.island {
		if i != s.Reference {
			s.direction[i] = s.direction[i].mul(rotation(s.step[i].X))
		}
		if s.Control[i] != Regulating {
			s.VmPU[i] *= 1 + s.step[i].Y
		}
		if positive := s.VmPU[i] > 0; !positive {
			return false
		}
	}
	return true
}
