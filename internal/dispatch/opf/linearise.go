package opf

import (
	"math"

	"github.com/headroom-ra/headroom/internal/dispatch/powerflow"
	"github.com/headroom-ra/headroom/internal/numeric/sparse"
)

// referenceAngleWeight is the diagonal entry that fixes the angle of a reference bus.
const referenceAngleWeight = 1e3

// linearise computes the residuals, and the matrix of Newton's step for the voltages x and the multipliers λ:
//
//	[ H + Σ   Jᵀ ] [ Δx ]
//	[ J      −D  ] [ Δλ ]
//
// H is the Hessian of the Lagrangian and J the Jacobian of the balances. The
// bounds are eliminated into Σ and the controls into D, which leaves the pattern of the network.
func (s *Solver) linearise() {
	clear(s.matrix)
	clear(s.gradient)
	clear(s.ratingDuals)
	for i := range s.bounds {
		s.bounds[i].inverseSlack = 1 / s.bounds[i].slack
	}
	for i := range s.limits {
		l := &s.limits[i]
		s.ratingDuals[l.line][l.end] = s.bounds[l.bound].dual
	}
	s.addBuses()
	limits := s.limits
	for i := range s.lines {
		if s.lines[i].link || s.problem.Lines[i].Out {
			continue
		}
		count := 0
		for count < len(limits) && limits[count].line == i {
			count++
		}
		s.addLine(i, limits[:count])
		limits = limits[count:]
	}
	s.addControls()
}

// addBuses adds the loads, shunts and voltage bounds. Only the lower triangle of a diagonal block is stored.
func (s *Solver) addBuses() {
	for i := range s.nodes {
		m := &s.matrix[s.diagonal[i]]
		if i >= s.buses || !s.problem.Buses[i].Live {
			m[angle][angle], m[voltage][voltage] = 1, 1
			if i < s.buses {
				m[active][active], m[reactive][reactive] = -1, -1
			}
			continue
		}
		b, point := &s.problem.Buses[i], &s.point[i]
		v := point[voltage]
		s.phasors[i].cos, s.phasors[i].sin = powerflow.Rotation(point[angle])
		s.phasors[i].inverse = 1 / v
		curvature := 2 * (float64(point[active]*b.ShuntG) - float64(point[reactive]*b.ShuntB))
		s.gradient[i] = sparse.Vector4{0, curvature * v, b.LoadP + float64(b.ShuntG*v*v), b.LoadQ - float64(b.ShuntB*v*v)}
		low, high := &s.bounds[s.voltageBounds[i]], &s.bounds[s.voltageBounds[i]+1]
		m[angle][angle] = s.damping
		m[voltage][voltage] = s.damping + float64(curvature) + low.stiffness() + high.stiffness()
		m[active][voltage], m[reactive][voltage] = 2*b.ShuntG*v, -2*b.ShuntB*v
		if b.Reference {
			m[angle][angle] = referenceAngleWeight
		}
	}
}

func (b *bound) stiffness() float64 { return float64(b.dual * b.inverseSlack) }

// addLine adds the power that enters a line at each end i, from the other k, with δ = θ_i − θ_k:
//
//	P =  G_ii·V_i² + a,  a = V_i·V_k·(G_ik·cos δ + B_ik·sin δ),  ∂a/∂δ = −b
//	Q = −B_ii·V_i² + b,  b = V_i·V_k·(G_ik·sin δ − B_ik·cos δ),  ∂b/∂δ =  a
func (s *Solver) addLine(index int, limits []limit) {
	l := &s.lines[index]
	// hessian holds the second derivatives by δ = θ_0 − θ_1 and the two voltages.
	var hessian struct {
		angles, mutual float64
		mixed, self    [2]float64
	}
	offDiagonal := &s.matrix[l.block]
	for k := range l.ends {
		e, far := &l.ends[k], l.ends[1-k].bus
		local, remote, point := &s.phasors[e.bus], &s.phasors[far], &s.point[e.bus]
		v, product, sign := point[voltage], point[voltage]*s.point[far][voltage], float64(1-2*k)
		cos := product * (float64(local.cos*remote.cos) + float64(local.sin*remote.sin))
		sin := product * (float64(local.sin*remote.cos) - float64(local.cos*remote.sin))
		a, b := float64(e.mutual.G*cos)+float64(e.mutual.B*sin), float64(e.mutual.G*sin)-float64(e.mutual.B*cos)
		p, q := float64(e.self.G*v*v)+a, b-float64(e.self.B*v*v)
		slopeP := [3]float64{-b, float64(2*e.self.G*v) + float64(a*local.inverse), float64(a * remote.inverse)}
		slopeQ := [3]float64{a, float64(b*local.inverse) - float64(2*e.self.B*v), float64(b * remote.inverse)}

		m := &s.matrix[s.diagonal[e.bus]]
		m[active][angle] += slopeP[0]
		m[active][voltage] += slopeP[1]
		m[reactive][angle] += slopeQ[0]
		m[reactive][voltage] += slopeQ[1]
		if k == 0 {
			offDiagonal[active][angle] -= slopeP[0]
			offDiagonal[active][voltage] += slopeP[2]
			offDiagonal[reactive][angle] -= slopeQ[0]
			offDiagonal[reactive][voltage] += slopeQ[2]
		} else {
			offDiagonal[angle][active] -= slopeP[0]
			offDiagonal[voltage][active] += slopeP[2]
			offDiagonal[angle][reactive] -= slopeQ[0]
			offDiagonal[voltage][reactive] += slopeQ[2]
		}

		weightP, weightQ := point[active]+s.ratingDuals[index][k], point[reactive]
		if e.inInterface {
			weightP += s.point[e.interfaceRow.node][e.interfaceRow.part]
			s.addToInterface(e, far, p, &slopeP)
		}
		weightedPower, angleDerivative := float64(weightP*a)+float64(weightQ*b), float64(weightQ*a)-float64(weightP*b)
		near, other := &s.gradient[e.bus], &s.gradient[far]
		near[angle] += angleDerivative
		near[voltage] += float64(weightP*slopeP[1]) + float64(weightQ*slopeQ[1])
		near[active] += p
		near[reactive] += q
		other[angle] -= angleDerivative
		other[voltage] += float64(weightedPower * remote.inverse)
		hessian.angles -= weightedPower
		hessian.mixed[k] += float64(sign * angleDerivative * local.inverse)
		hessian.mixed[1-k] += float64(sign * angleDerivative * remote.inverse)
		hessian.mutual += float64(weightedPower * local.inverse * remote.inverse)
		hessian.self[k] += float64(2 * (float64(weightP*e.self.G) - float64(weightQ*e.self.B)))

		for i := range limits {
			if rated := &limits[i]; rated.end == k {
				ratingBound, overloadBound := &s.bounds[rated.bound], &s.bounds[rated.bound+1]
				rated.residual, rated.slope = p+ratingBound.slack-overloadBound.slack-rated.rating, slopeP
				rated.share = overloadBound.stiffness() / (ratingBound.stiffness() + overloadBound.stiffness())
				stiffness := ratingBound.stiffness() * rated.share
				rated.stiffness = stiffness
				hessian.angles += float64(stiffness * b * b)
				hessian.mixed[k] -= float64(stiffness * sign * b * slopeP[1])
				hessian.mixed[1-k] -= float64(stiffness * sign * b * slopeP[2])
				hessian.mutual += float64(stiffness * slopeP[1] * slopeP[2])
				hessian.self[k] += float64(stiffness * slopeP[1] * slopeP[1])
				hessian.self[1-k] += float64(stiffness * slopeP[2] * slopeP[2])
			}
		}
	}
	first, second := &s.matrix[s.diagonal[l.ends[0].bus]], &s.matrix[s.diagonal[l.ends[1].bus]]
	first[angle][angle] += hessian.angles
	first[voltage][angle] += hessian.mixed[0]
	first[voltage][voltage] += hessian.self[0]
	second[angle][angle] += hessian.angles
	second[voltage][angle] -= hessian.mixed[1]
	second[voltage][voltage] += hessian.self[1]
	offDiagonal[angle][angle] -= hessian.angles
	offDiagonal[angle][voltage] += hessian.mixed[1]
	offDiagonal[voltage][angle] -= hessian.mixed[0]
	offDiagonal[voltage][voltage] += hessian.mutual
}

func (s *Solver) addToInterface(e *end, far int, p float64, slope *[3]float64) {
	s.gradient[e.interfaceRow.node][e.interfaceRow.part] += p
	s.addEntry(e.interfaceRow, unknown{e.bus, angle}, slope[0])
	s.addEntry(e.interfaceRow, unknown{e.bus, voltage}, slope[1])
	s.addEntry(e.interfaceRow, unknown{far, angle}, -slope[0])
	s.addEntry(e.interfaceRow, unknown{far, voltage}, slope[2])
}

// addEntry adds value to an entry of the symmetric matrix.
func (s *Solver) addEntry(row, column unknown, value float64) {
	block, transposed := s.diagonal[row.node], row.part < column.part
	if row.node != column.node {
		block, transposed = s.pattern.QuadIndex(row.node, column.node)
	}
	if transposed {
		row, column = column, row
	}
	s.matrix[block][row.part][column.part] += float64(value)
}

func (s *Solver) addControls() {
	for i := range s.controls {
		c := &s.controls[i]
		stiffness := float64(s.damping * c.factors[0] * c.factors[0])
		for k := c.first; k < c.last; k++ {
			stiffness += s.bounds[k].stiffness()
		}
		c.inverse, c.gradient = 1/stiffness, c.cost
		for k, row := range c.rows[:c.count] {
			factor := c.factors[k]
			c.gradient -= float64(factor * s.point[row.node][row.part])
			s.gradient[row.node][row.part] -= float64(factor * c.value)
			s.matrix[s.diagonal[row.node]][row.part][row.part] -= float64(factor * factor * c.inverse)
			for j := range k {
				s.addEntry(row, c.rows[j], -factor*c.factors[j]*c.inverse)
			}
		}
	}
}

// residuals measures the distance of a point from optimality.
type residuals struct {
	// mismatch is the largest residual of a balance or a rating. dualResidual is the largest derivative of the
	// Lagrangian, relative to the largest multiplier.
	mismatch, dualResidual float64
	// gap is the mean product of a bound's slack and its multiplier.
	gap, cost float64
}

func (s *Solver) computeResiduals() (p residuals) {
	// A comparison is much faster than max but ignores NaN, which the caller detects in cost.
	updateMax := func(largest *float64, x float64) {
		if x = math.Abs(x); x > *largest {
			*largest = x
		}
	}
	multiplier := s.lowestCost
	for i := range s.nodes {
		g := &s.gradient[i]
		updateMax(&p.mismatch, g[active])
		updateMax(&p.mismatch, g[reactive])
		if i < s.buses && s.problem.Buses[i].Live {
			k := s.voltageBounds[i]
			updateMax(&p.dualResidual, g[angle])
			updateMax(&p.dualResidual, g[voltage]-s.bounds[k].dual+s.bounds[k+1].dual)
			updateMax(&multiplier, s.point[i][active])
			updateMax(&multiplier, s.point[i][reactive])
		}
	}
	for i := range s.limits {
		ratingBound, overloadBound := &s.bounds[s.limits[i].bound], &s.bounds[s.limits[i].bound+1]
		updateMax(&p.mismatch, s.limits[i].residual)
		updateMax(&p.dualResidual, PenaltyPrice-ratingBound.dual-overloadBound.dual)
		p.cost += float64(PenaltyPrice * overloadBound.slack)
	}
	for i := range s.controls {
		c := &s.controls[i]
		slope := c.gradient
		for k := c.first; k < c.last; k++ {
			slope -= float64(s.bounds[k].sign * s.bounds[k].dual)
		}
		updateMax(&p.dualResidual, slope)
		p.cost += float64(c.cost * c.value)
	}
	p.dualResidual, p.gap = p.dualResidual/multiplier, s.gapAfter(0, 0)
	return p
}
