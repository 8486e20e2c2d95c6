package credit

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// An IndexFunc evaluates one index, which must be non-decreasing in load.
type IndexFunc func(Variant) (Reading, error)

// A Reading is the value of an index. StdError and Residuals are zero if it is exact.
type Reading struct {
	Value, StdError float64
	// Residuals, if non-nil, are the per-group values of [indices.Residuals].
	Residuals []float64
}

// An Estimate is an amount of power with its 95% confidence interval.
type Estimate struct{ MW, LowMW, HighMW float64 }

// StdError returns the standard error that gives an interval of the same width.
func (f Estimate) StdError() float64 { return (f.HighMW - f.LowMW) / (2 * indices.Z95) }

// A Trial is one evaluation of the index during a search.
type Trial struct {
	MW float64
	Reading
}

// The errors of a search that has no solution within its bounds.
var (
	ErrAlwaysAbove = errors.New("the index exceeds the target at the minimum load")
	ErrNeverAbove  = errors.New("the index does not exceed the target at the maximum load")
)

// indexTolerance is the relative difference below which two readings are treated as equal.
const indexTolerance = 1e-11

// A curve is an index as a function of load. Load is an integer number of ticks, each a power of ten in MW, so that a
// round solution is exact.
type curve struct {
	evaluate func(mw float64) (Reading, error)
	// ticksPerMW is a power of ten. The search stays within [minTicks, maxTicks], and leaves start with a step of
	// stride.
	ticksPerMW                        float64
	minTicks, maxTicks, start, stride int64
	// points caches all readings, in ascending order of load.
	points []point
}

type point struct {
	ticks int64
	Reading
}

// newCurve returns a curve within ±1000 × sizeMW, with no evaluate function. Its ticks give sizeMW 8 digits, or 6 if
// the index is sampled, but ticksPerMW is at most 1e5, so that a tick exceeds [grid.ToleranceMW].
func newCurve(sizeMW float64, sampled bool) *curve {
	digits, power := 8, 5
	if sampled {
		digits = 6
	}
	for math.Pow10(power)*sizeMW >= math.Pow10(digits) {
		power--
	}
	c := &curve{ticksPerMW: math.Pow10(power)}
	c.stride, c.maxTicks = max(1, c.toTicks(sizeMW/32)), max(1, c.toTicks(1000*sizeMW))
	c.minTicks = -c.maxTicks
	return c
}

func (c *curve) toMW(ticks int64) float64 { return float64(ticks) / c.ticksPerMW }

func (c *curve) toTicks(mw float64) int64 { return int64(math.Round(mw * c.ticksPerMW)) }

func (c *curve) evaluateAt(ticks int64) (point, error) {
	i, found := slices.BinarySearchFunc(c.points, ticks, func(p point, ticks int64) int { return cmp.Compare(p.ticks, ticks) })
	if !found {
		reading, err := c.evaluate(c.toMW(ticks))
		if err != nil {
			return point{}, err
		}
		c.points = slices.Insert(c.points, i, point{ticks, reading})
	}
	return c.points[i], nil
}

func (c *curve) listTrials() []Trial {
	return slicesx.Map(c.points, func(p point) Trial { return Trial{c.toMW(p.ticks), p.Reading} })
}

// findBracket returns adjacent points with low.Value ≤ level < high.Value.
func (c *curve) findBracket(level float64) (low, high point, err error) {
	if _, err = c.evaluateAt(c.start); err != nil {
		return low, high, err
	}
	for stride := c.stride; ; stride *= 2 {
		first, last := c.points[0].ticks, c.points[len(c.points)-1].ticks
		switch i := slices.IndexFunc(c.points, func(p point) bool { return p.Value > level }); {
		case i > 0:
			return c.points[i-1], c.points[i], nil
		case i == 0 && first == c.minTicks:
			err = ErrAlwaysAbove
		case i == 0:
			_, err = c.evaluateAt(max(first-stride, c.minTicks))
		case last == c.maxTicks:
			err = ErrNeverAbove
		default:
			_, err = c.evaluateAt(min(last+stride, c.maxTicks))
		}
		if err != nil {
			return low, high, err
		}
	}
}

// findCrossing narrows a bracket until low is the highest load at which the index is at most level, or until isDone,
// if non-nil, returns true.
//
// An index grows about exponentially, so the search takes secant steps on its logarithm. It bisects when those stall,
// as on a step function.
func (c *curve) findCrossing(level float64, isDone func(low, high point) bool) (low, high point, err error) {
	if low, high, err = c.findBracket(level); err != nil {
		return low, high, err
	}
	older, newer := low, high
	for width, stalled := high.ticks-low.ticks, 0; high.ticks-low.ticks > 1 && (isDone == nil || !isDone(low, high)); stalled++ {
		if 2*(high.ticks-low.ticks) <= width+1 {
			width, stalled = high.ticks-low.ticks, 0
		}
		next := low.ticks + (high.ticks-low.ticks)/2
		if guess := solveLogSecant(older, newer, level); stalled < 3 && guess > float64(low.ticks-1) && guess < float64(high.ticks+1) {
			next = min(max(int64(math.Floor(guess)), low.ticks+1), high.ticks-1)
		}
		older = newer
		if newer, err = c.evaluateAt(next); err != nil {
			return low, high, err
		}
		if newer.Value <= level {
			low = newer
		} else {
			high = newer
		}
	}
	return low, high, nil
}

// solveLogSecant returns the ticks at which the exponential through a and b equals level, or NaN.
func solveLogSecant(a, b point, level float64) float64 {
	if min(a.Value, b.Value, level) <= 0 || a.Value == b.Value || math.IsInf(a.Value+b.Value, 0) {
		return math.NaN()
	}
	return float64(a.ticks) + float64(float64(b.ticks-a.ticks)*(portable.Log(level/a.Value)/portable.Log(b.Value/a.Value)))
}

// findMaxLoad returns the highest load at which the index does not exceed level.
func (c *curve) findMaxLoad(level float64) (point, error) {
	low, _, err := c.findCrossing(level*(1+indexTolerance), nil)
	return low, err
}

// estimateInterval returns solution with the range of loads at which the index is within sampling error of level.
// Inverting the test needs no slope, so it is valid for a step function too.
func (c *curve) estimateInterval(solution int64, level, stdError float64) (Estimate, error) {
	ends := [2]float64{c.toMW(solution), c.toMW(solution)}
	if stdError <= indexTolerance*level {
		return Estimate{ends[0], ends[0], ends[0]}, nil
	}
	for i, sign := range []float64{-1, 1} {
		edge := max(0, level+float64(sign*indices.Z95*stdError))
		onEdge := func(low, high point) bool { return min(edge-low.Value, high.Value-edge) < stdError/20 }
		low, high, err := c.findCrossing(edge, func(low, high point) bool {
			return onEdge(low, high) || 32*(high.ticks-low.ticks) <= max(low.ticks-solution, solution-high.ticks)
		})
		switch {
		case errors.Is(err, ErrAlwaysAbove):
			ends[i] = c.toMW(c.minTicks)
		case errors.Is(err, ErrNeverAbove):
			ends[i] = math.Inf(1)
		case err != nil:
			return Estimate{}, err
		case onEdge(low, high):
			share := (edge - low.Value) / (high.Value - low.Value)
			ends[i] = c.toMW(low.ticks) + float64(share*c.toMW(high.ticks-low.ticks))
		default: // the index jumps past edge, and the interval must include the jump
			ends[i] = c.toMW([]point{low, high}[i].ticks)
		}
	}
	return Estimate{c.toMW(solution), min(ends[0], c.toMW(solution)), max(ends[1], c.toMW(solution))}, nil
}
