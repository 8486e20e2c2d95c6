package opf

import (
	"math"

	"github.com/headroom-ra/headroom/internal/numeric/sparse"
)

// factorMatrix factors the matrix with inertia correction: it increases the diagonal until there are exactly two
// negative eigenvalues per node, so that the step is a descent direction. It returns false if that fails.
func (s *Solver) factorMatrix() bool {
	const initialShift, maxShift = 1e-4, 1e10
	added, next := 0.0, max(initialShift*s.lowestCost, s.regularization/4)
	for next < maxShift {
		if negative, ok := s.ldl.Factor(s.matrix); ok && negative == 2*s.nodes {
			s.regularization = max(added, s.regularization/4)
			return true
		}
		for _, block := range s.diagonal {
			s.matrix[block][angle][angle] += next - added
			s.matrix[block][voltage][voltage] += next - added
		}
		added, next = next, float64(8*next)
	}
	return false
}

// computeDirection computes the Newton step towards each bound's dualTarget.
func (s *Solver) computeDirection() {
	step := s.step
	for i, g := range s.gradient {
		step[i] = sparse.Vector4{-g[0], -g[1], -g[2], -g[3]}
		if i < s.buses && s.problem.Buses[i].Live {
			k := s.voltageBounds[i]
			step[i][voltage] += s.bounds[k].dualTarget - s.bounds[k+1].dualTarget
		}
	}
	for i := range s.limits {
		l := &s.limits[i]
		b, ends := &s.bounds[l.bound], &s.lines[l.line].ends
		near, far := &step[ends[l.end].bus], &step[ends[1-l.end].bus]
		// The gradient already includes the dual.
		flowTerm := b.dualTarget + float64(b.stiffness()*s.computeOverloadShift(l)) + float64(l.stiffness*l.residual) - b.dual
		near[angle] -= float64(flowTerm * l.slope[0])
		near[voltage] -= float64(flowTerm * l.slope[1])
		far[angle] += float64(flowTerm * l.slope[0])
		far[voltage] -= float64(flowTerm * l.slope[2])
	}
	for i := range s.controls {
		c := &s.controls[i]
		c.residual = c.gradient
		for k := c.first; k < c.last; k++ {
			c.residual -= float64(s.bounds[k].sign * s.bounds[k].dualTarget)
		}
		for k, row := range c.rows[:c.count] {
			step[row.node][row.part] -= float64(c.factors[k] * c.residual * c.inverse)
		}
	}

	s.ldl.Solve(step)

	for i := range s.buses {
		if k := s.voltageBounds[i]; s.problem.Buses[i].Live {
			s.bounds[k].slackStep, s.bounds[k+1].slackStep = step[i][voltage], -step[i][voltage]
		}
	}
	for i := range s.limits {
		l := &s.limits[i]
		ends := &s.lines[l.line].ends
		near, far := &step[ends[l.end].bus], &step[ends[1-l.end].bus]
		slackChange := -l.residual - float64(l.slope[0]*(near[angle]-far[angle])) - float64(l.slope[1]*near[voltage]) - float64(l.slope[2]*far[voltage])
		ratingBound, overloadBound, shift := &s.bounds[l.bound], &s.bounds[l.bound+1], s.computeOverloadShift(l)
		ratingBound.slackStep, overloadBound.slackStep = float64(l.share*slackChange)-shift, -l.stiffness*slackChange/overloadBound.stiffness()-shift
	}
	for i := range s.controls {
		c := &s.controls[i]
		rhs := -c.residual
		for k, row := range c.rows[:c.count] {
			rhs += float64(c.factors[k] * step[row.node][row.part])
		}
		c.step = rhs * c.inverse
		for k := c.first; k < c.last; k++ {
			s.bounds[k].slackStep = s.bounds[k].sign * c.step
		}
	}
}

// computeOverloadShift returns the decrease in both the overload and the slack that the penalty price causes at
// constant flow.
func (s *Solver) computeOverloadShift(l *limit) float64 {
	ratingBound, overloadBound := &s.bounds[l.bound], &s.bounds[l.bound+1]
	return (PenaltyPrice - ratingBound.dualTarget - overloadBound.dualTarget) / (ratingBound.stiffness() + overloadBound.stiffness())
}

// computeStepLengths sets the dual steps, and returns the primal and dual step lengths that go at most the fraction
// share of the way to any bound.
func (s *Solver) computeStepLengths(share float64) (primal, dual float64) {
	primal, dual = 1/share, 1/share
	for i := range s.bounds {
		b := &s.bounds[i]
		b.dualStep = b.dualTarget - b.dual - float64(b.stiffness()*b.slackStep)
		if -b.slackStep*primal > b.slack {
			primal = b.slack / -b.slackStep
		}
		if -b.dualStep*dual > b.dual {
			dual = b.dual / -b.dualStep
		}
	}
	return primal * share, dual * share
}

func (s *Solver) gapAfter(primal, dual float64) (gap float64) {
	for i := range s.bounds {
		b := &s.bounds[i]
		gap += float64((b.slack + float64(primal*b.slackStep)) * (b.dual + float64(dual*b.dualStep)))
	}
	return gap / float64(len(s.bounds))
}

// findMaxAngleStep returns the step's largest change in the angle across a line.
func (s *Solver) findMaxAngleStep() (rad float64) {
	for i := range s.lines {
		if l := &s.lines[i]; !l.link && !s.problem.Lines[i].Out {
			if angleStep := math.Abs(s.step[l.ends[0].bus][angle] - s.step[l.ends[1].bus][angle]); angleStep > rad {
				rad = angleStep
			}
		}
	}
	return rad
}

func (s *Solver) applyStep(primal, dual float64) {
	for i := range s.point {
		point, step := &s.point[i], &s.step[i]
		point[angle] += float64(primal * step[angle])
		point[voltage] += float64(primal * step[voltage])
		point[active] += float64(dual * step[active])
		point[reactive] += float64(dual * step[reactive])
	}
	for i := range s.controls {
		s.controls[i].value += float64(primal * s.controls[i].step)
	}
	for i := range s.bounds {
		b := &s.bounds[i]
		b.slack += float64(primal * b.slackStep)
		b.dual += float64(dual * b.dualStep)
	}
}
