package powerflow

// LimitTolerancePU is the tolerance on reactive limits and voltage set-points.
const LimitTolerancePU = 5e-8

// SolveWithQLimits solves, converts every PV bus that violates a reactive limit to PQ at that limit, and repeats until
// none does. Buses never revert to PV, and the reference bus has no limits, as in most power-flow programs.
func (s *Solver) SolveWithQLimits() bool {
	for s.SolveNewton() {
		changed := false
		for _, i := range s.island {
			if control := s.selectControl(i, 0); s.Control[i] == Regulating && control != Regulating && i != s.Reference {
				s.Control[i], changed = control, true
			}
		}
		if !changed {
			return true
		}
	}
	return false
}

// SolveRegulated solves the island with PV–PQ switching in both directions: each bus with a set-point is at it, below
// it at QMax, or above it at QMin. Limits also apply to the reference bus. It reports whether it found such a
// solution.
//
// One bus always remains PV, to determine the island's voltage. If all others are at the same limit it may violate its
// own; see [Solver.ReactiveDeficit].
func (s *Solver) SolveRegulated() bool {
	const (
		// maxRounds stops the cycling between controls that occurs beyond the point of voltage collapse.
		maxRounds = 30
		// coarseTolerancePU is a mismatch that is small enough to decide which buses switch.
		coarseTolerancePU = 1e-3
	)
	for range maxRounds {
		if !s.iterateToTolerance(coarseTolerancePU) {
			return false
		}
		if s.switchControls(coarseTolerancePU) {
			continue
		}
		if s.MismatchPU > s.TolerancePU && !s.SolveNewton() {
			return false
		}
		if !s.switchControls(0) {
			return true
		}
	}
	return false
}

// selectControl returns the control that the current solution requires at bus, ignoring violations below marginPU.
func (s *Solver) selectControl(bus int, marginPU float64) Control {
	schedule, control := &s.Schedule[bus], s.Control[bus]
	marginPU += LimitTolerancePU
	switch {
	case control == Regulating && s.RegulatedQ(bus) > schedule.QMax+marginPU:
		return AtQMax
	case control == Regulating && s.RegulatedQ(bus) < schedule.QMin-marginPU:
		return AtQMin
	case schedule.QMin == schedule.QMax:
		return control
	case control == AtQMax && s.VmPU[bus] > schedule.VSet+marginPU,
		control == AtQMin && s.VmPU[bus] < schedule.VSet-marginPU:
		return Regulating
	default:
		return control
	}
}

// switchControls sets each bus to its required control, and reports whether any changed.
func (s *Solver) switchControls(marginPU float64) (changed bool) {
	last := s.findLastPVBus(marginPU)
	for _, i := range s.island {
		control := s.selectControl(i, marginPU)
		if i == last {
			control = Regulating
		}
		if control == s.Control[i] {
			continue
		}
		if s.Control[i], changed = control, true; control == Regulating {
			s.startRegulating(i)
		}
	}
	return changed
}

// findLastPVBus returns the bus that must be PV because no other bus would be, or −1.
func (s *Solver) findLastPVBus(marginPU float64) int {
	last := -1
	for _, i := range s.island {
		if s.selectControl(i, marginPU) == Regulating {
			return -1
		}
		if s.Control[i] == Regulating && (last < 0 || s.rangePU(i) > s.rangePU(last)) {
			last = i
		}
	}
	// A bus at the opposite limit has its full reactive range available, so it becomes the PV bus.
	limit := s.selectControl(last, marginPU)
	for _, i := range s.island {
		if control := s.Control[i]; control != Unregulated && control != Regulating && control != limit && s.rangePU(i) > 0 {
			return i
		}
	}
	return last
}

func (s *Solver) rangePU(bus int) float64 { return s.Schedule[bus].QMax - s.Schedule[bus].QMin }

// ReactiveDeficit returns, after [Solver.SolveRegulated], the PV bus whose reactive output exceeds QMax and the
// excess. It returns −1 and 0 if there is none.
func (s *Solver) ReactiveDeficit() (bus int, qPU float64) {
	for _, i := range s.island {
		if s.Control[i] == Regulating && s.selectControl(i, 0) == AtQMax {
			return i, s.RegulatedQ(i) - s.Schedule[i].QMax
		}
	}
	return -1, 0
}
