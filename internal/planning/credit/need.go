package credit

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

// A RatioFunc returns an index divided by its limit, with amount added to the system. It must be non-increasing in
// amount.
type RatioFunc func(amount float64) (Reading, error)

// A NeedSolver finds the minimum amount at which a RatioFunc is at most 1: MW of perfect capacity, or a number of
// plants. For a sampled index, short runs estimate the solution and the slope there, so that two or three long runs
// suffice.
type NeedSolver struct {
	// curve holds the scale and the bounds. Its load is the negated amount.
	curve
	isInteger bool
	// slope is the derivative of the index's logarithm per tick, or 0 if it is unknown.
	slope float64
}

// NewCapacitySolver returns a solver for perfect capacity in a system of sizeMW. A negative amount is load.
func NewCapacitySolver(sizeMW float64, sampled bool) *NeedSolver {
	s := &NeedSolver{curve: *newCurve(sizeMW, sampled)}
	s.minTicks = -max(1, s.toTicks(4*sizeMW))
	return s
}

// NewCountSolver returns a solver for an integer in [0, maxCount], with an initial step of stride.
func NewCountSolver(maxCount, stride int) *NeedSolver {
	return &NeedSolver{ticksPerMW: 1, minTicks: -int64(maxCount), stride: int64(max(1, stride)), isInteger: true}
}

func (s *NeedSolver) toAmount(ticks int64) float64 { return 0 - s.toMW(ticks) }

// StartAmount returns the amount that the next search evaluates first.
func (s *NeedSolver) StartAmount() float64 { return s.toAmount(s.start) }

// DecayLength estimates the amount over which the index falls by a factor of e near the solution.
func (s *NeedSolver) DecayLength() float64 {
	if s.slope == 0 {
		return s.toMW(s.stride)
	}
	return 1 / (s.slope * s.ticksPerMW)
}

func (s *NeedSolver) setRatioFunc(ratioFunc RatioFunc) {
	s.points, s.evaluate = nil, func(mw float64) (Reading, error) { return ratioFunc(0 - mw) }
}

func (s *NeedSolver) clampTicks(ticks float64) int64 {
	return int64(math.Round(min(max(ticks, float64(s.minTicks)), float64(s.maxTicks))))
}

// EstimateStart moves the start of the next search close to the solution, using a cheap, approximate ratioFunc.
func (s *NeedSolver) EstimateStart(ratioFunc RatioFunc) error {
	s.setRatioFunc(ratioFunc)
	const maxRatio = 3 // the index is close to exponential within this factor of its limit
	low, high, err := s.findCrossing(1, func(low, high point) bool { return low.Value > 1.0/maxRatio && high.Value < maxRatio })
	switch {
	case errors.Is(err, ErrAlwaysAbove):
		s.start = s.minTicks
	case errors.Is(err, ErrNeverAbove):
		s.start = s.maxTicks
	case err != nil:
		return err
	default:
		if s.start = high.ticks; !math.IsNaN(solveLogSecant(low, high, 1)) {
			s.start = s.clampTicks(math.Ceil(solveLogSecant(low, high, 1))) // the side with more shortfalls to sample
		}
		s.estimateSlope()
	}
	return nil
}

// estimateSlope sets slope from the nearest points with values below 0.8 and above 1.25.
func (s *NeedSolver) estimateSlope() {
	finite := slices.DeleteFunc(slices.Clone(s.points), func(p point) bool { return p.Value <= 0 || math.IsInf(p.Value, 0) })
	if len(finite) < 2 {
		return
	}
	low, high := finite[0], finite[len(finite)-1]
	for _, p := range finite {
		if p.Value < 0.8 {
			low = p
		} else if p.Value > 1.25 {
			high = p
			break
		}
	}
	if slope := computeLogSlope(low, high); slope > 0 {
		s.slope, s.stride = slope, max(1, min(s.stride, int64(0.5/slope)))
	}
}

func computeLogSlope(a, b point) float64 {
	return portable.Log(b.Value/a.Value) / float64(b.ticks-a.ticks)
}

// Solve returns the solution with its 95% interval. It returns [ErrAlwaysAbove] if no amount suffices, and
// [ErrNeverAbove] if the minimum amount does.
func (s *NeedSolver) Solve(ratioFunc RatioFunc) (Estimate, error) {
	s.setRatioFunc(ratioFunc)
	if f, ok, err := s.interpolateSolution(); ok || err != nil {
		return f, err
	}
	if s.slope > 0 && s.estimateErrorAtLimit() > 0 { // the solution is within about one interval width
		s.stride = max(1, min(s.stride, int64(indices.Z95*s.estimateErrorAtLimit()/s.slope)))
	}
	solution, err := s.findMaxLoad(1)
	if err != nil {
		return Estimate{}, err
	}
	if s.slope == 0 {
		s.estimateSlope()
	}
	s.start = solution.ticks
	if s.isInteger {
		return s.estimateCountInterval(solution.ticks)
	}
	f, err := s.estimateInterval(solution.ticks, 1, s.estimateErrorAtLimit())
	return Estimate{0 - f.MW, 0 - f.HighMW, 0 - f.LowMW}, err
}

// findNearestPoint returns the point whose value is closest to 1 by ratio.
func (s *NeedSolver) findNearestPoint() point {
	return slices.MinFunc(s.points, func(a, b point) int { return cmp.Compare(max(a.Value, 1/a.Value), max(b.Value, 1/b.Value)) })
}

// estimateErrorAtLimit returns the standard error that a reading of 1 would have, taking the variance as proportional
// to the mean, as for a count of rare events.
func (s *NeedSolver) estimateErrorAtLimit() float64 {
	p := s.findNearestPoint()
	if p.Value <= 0 || math.IsInf(p.Value, 0) {
		return 0
	}
	return p.StdError / math.Sqrt(p.Value)
}

// estimateCountInterval returns the counts that solve the problem with the limit at each end of its confidence
// interval.
func (s *NeedSolver) estimateCountInterval(solution int64) (Estimate, error) {
	f, halfWidth := Estimate{MW: s.toAmount(solution)}, indices.Z95*s.estimateErrorAtLimit()
	for end, level := range []float64{1 + halfWidth, max(0, 1-halfWidth)} {
		// If the interval spans many plants, its ends need not be exact.
		p, _, err := s.findCrossing(level*(1+indexTolerance), func(low, high point) bool {
			return 4*(high.ticks-low.ticks) <= max(low.ticks-solution, solution-high.ticks)
		})
		count := s.toAmount(p.ticks)
		switch {
		case errors.Is(err, ErrAlwaysAbove):
			count = math.Inf(1)
		case errors.Is(err, ErrNeverAbove):
			count = 0
		case err != nil:
			return f, err
		}
		*[]*float64{&f.LowMW, &f.HighMW}[end] = count
	}
	return f, nil
}

// interpolateSolution evaluates near each end of the interval, and interpolates the solution between them. ok is false
// if the index does not follow slope, as for a step function.
func (s *NeedSolver) interpolateSolution() (f Estimate, ok bool, err error) {
	const maxReadings = 5
	for next := s.start; s.slope > 0 && len(s.points) < maxReadings; {
		before := len(s.points)
		if _, err := s.evaluateAt(next); err != nil || len(s.points) == before {
			return f, false, err
		}
		halfWidth, from := indices.Z95*s.estimateErrorAtLimit(), s.findNearestPoint()
		if halfWidth == 0 || halfWidth > 0.5 {
			break
		}
		// A point serves as an end if it is between 0.4 and 3 half-widths from the limit.
		end := func(side float64) int {
			return slices.IndexFunc(s.points, func(p point) bool { d := side * (p.Value - 1) / halfWidth; return d > 0.4 && d < 3 && p.Value > 0 })
		}
		low, high := end(-1), end(1)
		if low >= 0 && high >= 0 {
			return s.interpolateBetween(s.points[low], s.points[high], halfWidth)
		}
		slope := s.slope
		if first, last := s.points[0], s.points[len(s.points)-1]; first.Value > 0 && last.Value > first.Value+halfWidth && !math.IsInf(last.Value, 0) {
			slope = computeLogSlope(first, last)
		}
		level := 1 + halfWidth
		if low < 0 && (high >= 0 || from.Value > 1) {
			level = 1 - halfWidth
		}
		next = s.clampTicks(float64(from.ticks) + portable.Log(level/from.Value)/slope)
	}
	return f, false, nil
}

func (s *NeedSolver) interpolateBetween(low, high point, halfWidth float64) (Estimate, bool, error) {
	slope := computeLogSlope(low, high)
	if high.ticks-low.ticks <= 4 || slope > 3*s.slope || slope < s.slope/3 {
		return Estimate{}, false, nil
	}
	low, high, err := s.findBracket(1)
	solution := solveLogSecant(low, high, 1)
	if err != nil || math.IsNaN(solution) {
		return Estimate{}, false, err
	}
	amountAt := func(level float64) float64 {
		return s.toAmount(s.clampTicks(math.Floor(solution + portable.Log(level)/slope)))
	}
	s.slope, s.start = slope, s.clampTicks(math.Floor(solution))
	return Estimate{amountAt(1), amountAt(1 + halfWidth), amountAt(1 - halfWidth)}, true, nil
}
