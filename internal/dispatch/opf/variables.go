package opf

import (
	"math"

	"github.com/headroom-ra/headroom/internal/numeric/sparse"
)

// control is a variable that enters the balances linearly.
type control struct {
	role role
	// owner is its bus, or its line.
	owner int
	// It adds factor × value to the first count of the rows.
	rows    [4]unknown
	factors [4]float64
	count   int
	cost    float64
	value   float64

	// The next fields are per-iteration values. inverse is the reciprocal of the control's diagonal entry.
	inverse, gradient, residual, step float64
	// Its bounds are bounds[first:last].
	first, last int
}

type role uint8

const (
	generating role = iota
	regulating
	shedding
	injectingP
	injectingQ
	linking
	// interfaceFlow is the flow across an interface.
	interfaceFlow
)

// bound keeps slack = sign × (value − limit) above zero.
type bound struct {
	sign, slack, dual float64
	// dualTarget is the target product of slack and dual, divided by slack.
	inverseSlack, dualTarget float64
	slackStep, dualStep      float64
}

// limit is the rating of one end of a line. Its two bounds keep the slack, and then the overload, above zero.
type limit struct {
	line, end, bound int
	rating           float64
	// residual is flow + slack − overload − rating, and slope the flow's derivatives by θ and V at that end, and by V at the other.
	residual float64
	slope    [3]float64
	// stiffness is the series combination of the two bounds' dual/slack ratios, and share the fraction of a change in
	// flow that the slack absorbs.
	stiffness, share float64
}

// minRange is the range at or below which a control is omitted.
const minRange = 1e-9

// initialize creates the problem's variables, at a flat voltage with the load shared among the units.
func (s *Solver) initialize(t *strategy) {
	p := s.problem
	s.controls, s.bounds, s.limits = s.controls[:0], s.bounds[:0], s.limits[:0]
	s.barrier, s.lowestCost, s.regularization = t.barrier, 1, 0
	clear(s.point)
	var loadP, supplyP, size float64
	for i := range p.Buses {
		if b := &p.Buses[i]; b.Live {
			loadP, size = loadP+b.LoadP, size+b.LoadP+math.Abs(b.LoadQ)+math.Abs(b.ShuntB)
		}
	}
	// bigM replaces infinite bounds. It is far above any feasible flow.
	bigM := float64(10*size) + 100
	for i := range p.Buses {
		if b := &p.Buses[i]; b.Live {
			supplyP += min(b.SupplyP, bigM)
		}
	}
	used := min(max(loadP/max(supplyP, minRange), 0.1), 0.9)
	shed := min(max(1-float64(used*supplyP)/max(loadP, minRange), t.shed), 0.9)

	for i := range p.Buses {
		b := &p.Buses[i]
		if s.voltageBounds[i] = len(s.bounds); !b.Live {
			continue
		}
		v := p.VMin + float64(t.voltage*(p.VMax-p.VMin))
		s.point[i] = sparse.Vector4{voltage: v}
		s.addBound(1, v-p.VMin)
		s.addBound(-1, p.VMax-v)

		balanceP, balanceQ := unknown{i, active}, unknown{i, reactive}
		supply, low, high := min(b.SupplyP, bigM), max(b.QMin, -bigM), min(b.QMax, bigM)
		s.addControl(newSingleRowControl(generating, i, balanceP, 1), 0, float64(used*supply), supply)
		s.addControl(newSingleRowControl(regulating, i, balanceQ, 1), low, chooseInteriorStart(low, high), high)
		if b.LoadP > minRange {
			s.lowestCost = min(s.lowestCost, b.Cost)
			s.addControl(control{
				role: shedding, owner: i, cost: b.Cost * b.LoadP,
				rows: [4]unknown{balanceP, balanceQ}, factors: [4]float64{b.LoadP, b.LoadQ}, count: 2,
			}, 0, shed, 1)
		}
		for _, sign := range [...]float64{1, -1} {
			s.addPricedControl(newSingleRowControl(injectingP, i, balanceP, sign), PenaltyPrice)
			s.addPricedControl(newSingleRowControl(injectingQ, i, balanceQ, sign), p.VarPrice)
		}
	}
	s.addLines(bigM)
	for i, rating := range p.Interfaces {
		for k, upperLimit := range [...]float64{rating.Forward, rating.Reverse} {
			// The margin keeps the interior non-empty for an interface with a zero rating.
			upperLimit = min(upperLimit+minRange, bigM)
			s.addControl(newSingleRowControl(interfaceFlow, i, unknown{s.buses + i, active + k}, 1), -2*bigM, min(0, upperLimit-0.1), upperLimit)
		}
	}
}

func (s *Solver) addLines(bigM float64) {
	for i := range s.lines {
		l, rating := &s.lines[i], &s.problem.Lines[i]
		switch {
		case rating.Out:
		case l.link:
			c := control{role: linking, owner: i}
			for k, e := range l.ends {
				entering := 1.0
				if k != l.from {
					entering = -1
				}
				c.rows[c.count], c.factors[c.count], c.count = unknown{e.bus, active}, -entering, c.count+1
				if e.inInterface {
					c.rows[c.count], c.factors[c.count], c.count = e.interfaceRow, -entering, c.count+1
				}
			}
			low, high := max(-rating.Reverse, -bigM), min(rating.Forward, bigM)
			s.addControl(c, low, chooseInteriorStart(low, high), high)
		default:
			for k, upperLimit := range [...]float64{rating.Forward, rating.Reverse} {
				if upperLimit < bigM {
					s.limits = append(s.limits, limit{line: i, end: l.from ^ k, bound: len(s.bounds), rating: upperLimit})
					s.addBound(-1, max(upperLimit, 0.1))
					s.addBound(1, s.barrier/PenaltyPrice)
				}
			}
		}
	}
}

// chooseInteriorStart returns the value nearest to 0 that is at least min(1, half the range) inside both bounds.
func chooseInteriorStart(low, high float64) float64 {
	margin := min((high-low)/2, 1)
	return min(max(0, low+margin), high-margin)
}

func newSingleRowControl(r role, owner int, row unknown, factor float64) control {
	return control{role: r, owner: owner, rows: [4]unknown{row}, factors: [4]float64{factor}, count: 1}
}

func (s *Solver) addControl(c control, low, value, high float64) {
	if high-low <= minRange {
		return
	}
	c.value, c.first, c.last = value, len(s.bounds), len(s.bounds)+2
	s.controls = append(s.controls, c)
	s.addBound(1, value-low)
	s.addBound(-1, high-value)
}

// addPricedControl adds a non-negative control with the given price and no upper bound.
func (s *Solver) addPricedControl(c control, price float64) {
	c.cost, c.value, c.first, c.last = price, s.barrier/max(price, 1), len(s.bounds), len(s.bounds)+1
	s.controls = append(s.controls, c)
	s.addBound(1, c.value)
}

func (s *Solver) addBound(sign, slack float64) {
	s.bounds = append(s.bounds, bound{sign: sign, slack: slack, dual: s.barrier / slack})
}
