package powerflow

// Admittance is G + jB, in per unit.
type Admittance struct{ G, B float64 }

// LineAdmittances returns Y_ff and Y_tt of a line, and Y_ft and Y_tf.
func (n *Network) LineAdmittances(line int) (self, mutual [2]Admittance) {
	b := &n.branches[line]
	return [2]Admittance{{b.ff.re, b.ff.im}, {b.tt.re, b.tt.im}}, [2]Admittance{{b.ft.re, b.ft.im}, {b.tf.re, b.tf.im}}
}

// Rotation returns cos x and sin x, with the same bits on every processor.
func Rotation(x float64) (cos, sin float64) {
	r := rotation(x)
	return r.re, r.im
}

// SwitchShuntOut takes a bus's reactive shunt out of service, until the next [Solver.SetLinesOut].
func (s *Solver) SwitchShuntOut(bus int) {
	n := s.network
	s.admittance[n.rowStart[bus]].im -= n.system.Buses[bus].ShuntMvar / n.system.BaseMVA
}

// SetInitialVoltage overrides a bus's initial voltage. Call it after [Solver.Start].
func (s *Solver) SetInitialVoltage(bus int, vmPU, angleRad float64) {
	s.VmPU[bus], s.direction[bus] = vmPU, rotation(angleRad)
}

// Injection returns the solved power that a bus of the island injects into its lines and shunt, in per unit.
func (s *Solver) Injection(bus int) (p, q float64) { return s.power[bus].re, s.power[bus].im }

// LineFlow returns the solved active power that enters a line of the island at each end, in per unit.
func (s *Solver) LineFlow(line int) (fromPU, toPU float64) {
	l := &s.network.system.Lines[line]
	fromPower, toPower := s.network.branches[line].computeFlows(s.voltage[l.From], s.voltage[l.To])
	return fromPower.re, toPower.re
}

// computeFlows returns the power that enters each end at the given voltages.
func (b *branch) computeFlows(from, to phasor) (fromPower, toPower phasor) {
	return from.mul(b.ff.mul(from).add(b.ft.mul(to)).conjugate()), to.mul(b.tf.mul(from).add(b.tt.mul(to)).conjugate())
}
