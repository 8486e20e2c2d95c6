package opf

import (
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/numeric/sparse"
)

// Solver solves problems on one goroutine. It allocates only while its lists grow.
type Solver struct {
	*Network
	// Iterations counts the steps of the last solve.
	Iterations int

	problem *Problem
	// point and step hold each node's unknowns. gradient holds the derivatives of the Lagrangian with respect to them,
	// excluding the voltage bounds; for a multiplier, that is the mismatch of its balance.
	point, step, gradient []sparse.Vector4
	controls              []control
	limits                []limit
	bounds                []bound
	// voltageBounds gives the first of each bus's two bounds.
	voltageBounds []int
	ratingDuals   [][2]float64
	phasors       []struct{ cos, sin, inverse float64 }
	matrix        []sparse.Quad
	ldl           *sparse.QuadLDL

	// barrier is the initial gap, and regularization the recent inertia correction added to the diagonal.
	barrier, lowestCost, regularization float64
	// damping is added to the diagonal for every variable. It limits the step length where the cost is flat.
	damping float64
}

// NewSolver returns a solver for the network.
func (n *Network) NewSolver() *Solver {
	return &Solver{
		Network: n, point: make([]sparse.Vector4, n.nodes), step: make([]sparse.Vector4, n.nodes), gradient: make([]sparse.Vector4, n.nodes),
		voltageBounds: make([]int, n.buses), ratingDuals: make([][2]float64, len(n.lines)), phasors: make([]struct{ cos, sin, inverse float64 }, n.buses),
		matrix: make([]sparse.Quad, n.pattern.QuadLen()), ldl: n.pattern.NewQuadLDL(),
	}
}

// strategy holds the initial point and the step parameters of one attempt.
type strategy struct {
	// The initial point has voltages at this fraction of [VMin, VMax], sheds at least this share of each load, and has
	// a gap of barrier.
	voltage, shed, barrier float64
	// centring is the ratio of the target gap to the current one. Zero selects Mehrotra's predictor.
	centring float64
	// boundaryFraction limits a step to this fraction of the distance to a bound, and maxAngleStepRad limits the
	// change in angle across a line.
	boundaryFraction, maxAngleStepRad float64
	maxIterations                     int
}

// Attempts is the number of solver strategies. Attempt 0 is the fastest.
const Attempts = len(strategies)

var strategies = [...]strategy{
	{voltage: 0.6, shed: 0.1, barrier: 0.1, boundaryFraction: 0.9995, maxAngleStepRad: 0.6, maxIterations: 80},
	{voltage: 0.5, shed: 0.5, barrier: 1, centring: 0.2, boundaryFraction: 0.99, maxAngleStepRad: 0.3, maxIterations: 150},
	{voltage: 0.8, shed: 0.8, barrier: 0.1, centring: 0.5, boundaryFraction: 0.9, maxAngleStepRad: 0.1, maxIterations: 300},
}

const (
	// mismatchTolerance is in per unit. The others are relative to the costs.
	mismatchTolerance, dualTolerance, gapTolerance = 1e-8, 1e-6, 1e-10
	// acceptableFactor multiplies the tolerances for a point that is accepted when rounding error prevents further
	// progress.
	acceptableFactor = 100
	// initialDamping is relative to the lowest cost.
	initialDamping = 1e-6
	// NegligiblePU is the power below which a value is treated as a zero perturbed by the barrier.
	NegligiblePU = 1e-6
)

// Solve runs the strategy with index attempt, below [Attempts], from an initial point that depends only on p. It
// reports whether it found an optimum.
func (s *Solver) Solve(p *Problem, attempt int, out *Solution) (found bool) {
	t := &strategies[attempt]
	s.problem = p
	if s.initialize(t); !slices.ContainsFunc(p.Buses, func(b Bus) bool { return b.Live }) {
		s.extractSolution(out)
		return true
	}
	bestDistance, stalledIterations, lastMismatch := float64(acceptableFactor), 0, math.Inf(1)
	s.damping = initialDamping * s.lowestCost
	for s.Iterations = 0; s.Iterations < t.maxIterations && stalledIterations < 4; s.Iterations++ {
		s.linearise()
		current := s.computeResiduals()
		targetGap := max(gapTolerance*max(s.lowestCost, current.cost), 1e-14)
		distance := max(current.mismatch/mismatchTolerance, current.dualResidual/dualTolerance, current.gap/targetGap)
		if current.cost < NegligiblePU/10*s.lowestCost { // The cost is non-negative, so a feasible point of zero cost is optimal.
			distance = min(distance, current.mismatch/mismatchTolerance)
		}
		switch {
		case math.IsNaN(current.cost + current.gap):
			return found
		case distance < bestDistance:
			s.extractSolution(out)
			bestDistance, found = distance, true
		case found:
			stalledIterations++
		}
		if distance <= 1 || !s.factorMatrix() {
			break
		}
		s.takeStep(t, current.gap, targetGap/10)
		// On a degenerate optimum the iterates drift along the optimal face, and each step creates a new mismatch.
		// Damping stops the drift.
		if current.dualResidual < 10*dualTolerance && current.gap < 1e3*targetGap && current.mismatch > lastMismatch/10 {
			s.damping = min(10*s.damping, s.lowestCost)
		}
		lastMismatch = current.mismatch
	}
	return found
}

// takeStep performs one iteration, with a target gap of at least minGap.
func (s *Solver) takeStep(t *strategy, gap, minGap float64) {
	target, correctorWeight := float64(t.centring*gap), 0.0
	if t.centring == 0 {
		for i := range s.bounds {
			s.bounds[i].dualTarget = 0
		}
		s.computeDirection()
		primal, dual := s.computeStepLengths(1)
		gapRatio := s.gapAfter(primal, dual) / gap
		// The corrector assumes a full predictor step, so it is scaled by the feasible step lengths.
		target, correctorWeight = float64(min(gapRatio*gapRatio*gapRatio, 1)*gap), primal*dual
	}
	for i := range s.bounds {
		b := &s.bounds[i]
		b.dualTarget = (max(target, minGap) - float64(correctorWeight*b.slackStep*b.dualStep)) * b.inverseSlack
	}
	s.computeDirection()
	primal, dual := s.computeStepLengths(t.boundaryFraction)
	s.applyStep(min(primal, t.maxAngleStepRad/s.findMaxAngleStep()), dual)
}

// extractSolution writes the current point to out.
func (s *Solver) extractSolution(out *Solution) {
	clear(out.LinkP)
	out.Cost, out.Injected = 0, 0
	for i := range out.Buses {
		out.Buses[i] = BusSolution{V: s.point[i][voltage], AngleRad: s.point[i][angle], ReactivePrice: s.point[i][reactive]}
	}
	for i := range s.limits {
		l := &s.limits[i]
		if overload := s.bounds[l.bound+1].slack; overload >= NegligiblePU {
			out.Buses[s.lines[l.line].ends[l.end].bus].Overload += overload
			out.Injected += overload
		}
	}
	for i := range s.controls {
		c := &s.controls[i]
		power := float64(c.value * c.factors[0])
		switch {
		case c.role == linking:
			out.LinkP[c.owner] = c.value
		case c.role == generating:
			out.Buses[c.owner].P = power
		case c.role == regulating:
			out.Buses[c.owner].Q = power
		case c.role == interfaceFlow || c.value*(math.Abs(c.factors[0])+math.Abs(c.factors[1])) < NegligiblePU:
		case c.role == shedding:
			share := c.value
			if (1-share)*(c.factors[0]+math.Abs(c.factors[1])) < NegligiblePU {
				share = 1
			}
			out.Buses[c.owner].Shed, out.Cost = share, out.Cost+float64(share*c.cost)
		case c.role == injectingP:
			out.Buses[c.owner].InjectedP, out.Injected = out.Buses[c.owner].InjectedP+power, out.Injected+c.value
		case c.role == injectingQ:
			out.Buses[c.owner].InjectedQ, out.Injected = out.Buses[c.owner].InjectedQ+power, out.Injected+c.value
		}
	}
}
