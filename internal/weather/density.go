package weather

import (
	"cmp"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// Density is a distribution with a continuous part, tabulated on a fine grid, and point masses such as zero or full
// output. Together they sum to 1.
type Density struct {
	// Bins holds the probabilities of equal subintervals of [Low, High], uniform within each.
	Low, High float64
	Bins      []float64
	Points    []Atom
}

// Atom is a value with its probability.
type Atom struct{ Value, Probability float64 }

// MakeUniformAtoms returns one atom per value, dividing probability equally among them.
func MakeUniformAtoms(values []float64, probability float64) []Atom {
	return slicesx.Map(values, func(x float64) Atom { return Atom{x, probability / float64(len(values))} })
}

// NewDistribution returns the distribution of atoms, which it sorts in place. It merges equal values, drops zero
// probabilities and normalises the sum to 1.
func NewDistribution(atoms []Atom) grid.Distribution {
	slices.SortStableFunc(atoms, func(a, b Atom) int { return cmp.Compare(a.Value, b.Value) })
	var d grid.Distribution
	var total float64
	for _, a := range atoms {
		total += a.Probability
		switch last := len(d.Values) - 1; {
		case a.Probability <= 0:
		case last >= 0 && d.Values[last] == a.Value:
			d.Probabilities[last] += a.Probability
		default:
			d.Values, d.Probabilities = append(d.Values, a.Value), append(d.Probabilities, a.Probability)
		}
	}
	for i := range d.Probabilities {
		d.Probabilities[i] /= total
	}
	return d
}

// MapValues returns the model of f(X), where X follows m.
func MapValues(m *grid.Model, f func(float64) float64) *grid.Model {
	return m.MapCells(func(d grid.Distribution) grid.Distribution {
		return ChainToDistribution(&grid.Chain{Levels: slicesx.Map(d.Values, f), Probabilities: d.Probabilities})
	})
}

// BinWidth returns the width of one bin.
func (d *Density) BinWidth() float64 { return (d.High - d.Low) / float64(len(d.Bins)) }

// ValueAt returns Low + bins × BinWidth, capped at High.
func (d *Density) ValueAt(bins float64) float64 {
	return min(d.High, d.Low+float64(bins*d.BinWidth()))
}

// Moments returns the mean and the standard deviation.
func (d *Density) Moments() (mean, sd float64) {
	expect := func(f func(x float64) float64) (sum float64) {
		for i, p := range d.Bins {
			sum += float64(p * f(d.ValueAt(float64(i)+0.5)))
		}
		for _, a := range d.Points {
			sum += float64(a.Probability * f(a.Value))
		}
		return sum
	}
	mean = expect(func(x float64) float64 { return x })
	return mean, math.Sqrt(expect(func(x float64) float64 { return (x - mean) * (x - mean) }))
}

// PointMass returns the probability of exactly x.
func (d *Density) PointMass(x float64) (p float64) {
	for _, a := range d.Points {
		if a.Value == x {
			p += a.Probability
		}
	}
	return p
}

// CDF returns the function P(X ≤ x).
func (d *Density) CDF() func(x float64) float64 {
	cumulative := make([]float64, len(d.Bins)+1)
	for i, p := range d.Bins {
		cumulative[i+1] = cumulative[i] + p
	}
	return func(x float64) (p float64) {
		if len(d.Bins) > 0 && x > d.Low {
			position := min((x-d.Low)/d.BinWidth(), float64(len(d.Bins)))
			i := min(int(position), len(d.Bins)-1)
			p = cumulative[i] + float64(d.Bins[i]*(position-float64(i)))
		}
		for _, a := range d.Points {
			if a.Value <= x {
				p += a.Probability
			}
		}
		return p
	}
}

// KSDistance returns the Kolmogorov–Smirnov distance, sup |Fₙ(x) − F(x)|, between d and a sample in ascending order.
func (d *Density) KSDistance(sample []float64) (distance float64) {
	cdf, n := d.CDF(), float64(len(sample))
	for start, end := 0, 0; start < len(sample); start = end {
		x := sample[start]
		for end < len(sample) && sample[end] == x {
			end++
		}
		p := cdf(x)
		distance = max(distance, math.Abs(float64(end)/n-p), math.Abs(float64(start)/n-(p-d.PointMass(x))))
	}
	return distance
}

// DefaultResolution puts the CDF of the atoms within 0.002 of the density's.
const DefaultResolution = 256

// Discretise divides the continuous part into intervals that each hold at most 1/resolution of the probability and
// span at most 1/resolution of the range, which resolves both peaks and tails. Each interval becomes an atom at its
// conditional mean, which preserves the overall mean. There are at most 2·resolution intervals.
func (d *Density) Discretise(resolution int) grid.Distribution {
	return d.partitionBins(1/float64(resolution), float64(len(d.Bins))/float64(resolution), math.MaxInt)
}

// DiscretiseUniformly divides the continuous part into n intervals of equal width, each an atom at its conditional
// mean. The top 0.1% of the probability is excluded from the range and added to the last interval.
func (d *Density) DiscretiseUniformly(n int) grid.Distribution {
	total, tail := portable.Sum(d.Bins), 0.0
	span := len(d.Bins)
	for span > 1 && tail+d.Bins[span-1] < total/1000 {
		span--
		tail += d.Bins[span]
	}
	return d.partitionBins(math.Inf(1), float64(span)/float64(n), n)
}

// partitionBins ends an interval whenever it reaches maxMass or spans maxBins. Interval number maxIntervals takes the
// remainder.
func (d *Density) partitionBins(maxMass, maxBins float64, maxIntervals int) grid.Distribution {
	atoms := slices.Clone(d.Points)
	var start, mass, firstMoment float64
	closeAt := func(end float64) {
		if mass > 0 {
			atoms = append(atoms, Atom{d.ValueAt(firstMoment / mass), mass})
		}
		start, mass, firstMoment = end, 0, 0
		maxIntervals--
	}
	for i, p := range d.Bins {
		for from, edge := float64(i), float64(i+1); from < edge; {
			limit := math.Inf(1)
			if maxIntervals > 1 {
				limit = start + maxBins
				if p > 0 {
					limit = min(limit, from+max(0, maxMass-mass)/p)
				}
			}
			to := min(edge, limit)
			partialMass := float64(p * (to - from))
			mass += partialMass
			firstMoment += float64(partialMass * float64((from+to)/2))
			if from = to; to == limit {
				closeAt(to)
			}
		}
	}
	closeAt(0)
	return NewDistribution(atoms)
}

// Bar holds the observed and fitted probability of [From, To). From equals To for a point mass.
type Bar struct {
	From, To         float64
	Observed, Fitted float64
}

// Histogram returns one bar per point mass, followed by barCount bars of equal width over the continuous part.
func (f *Fit) Histogram(barCount int) []Bar {
	d := &f.Density
	var histogram []Bar
	for _, a := range d.Points {
		if !slices.ContainsFunc(histogram, func(b Bar) bool { return b.From == a.Value }) {
			histogram = append(histogram, Bar{From: a.Value, To: a.Value, Fitted: d.PointMass(a.Value)})
		}
	}
	pointCount := len(histogram)
	width := (d.High - d.Low) / float64(barCount)
	if len(d.Bins) > 0 {
		cdf := (&Density{Low: d.Low, High: d.High, Bins: d.Bins}).CDF()
		for i := range barCount {
			from, to := d.Low+float64(float64(i)*width), d.Low+float64(float64(i+1)*width)
			histogram = append(histogram, Bar{From: from, To: to, Fitted: cdf(to) - cdf(from)})
		}
	}
	for _, x := range f.Sample {
		i := slices.IndexFunc(histogram[:pointCount], func(b Bar) bool { return b.From == x })
		if i < 0 && len(d.Bins) > 0 {
			i = pointCount + int(min(float64(barCount-1), max(0, (x-d.Low)/width)))
		}
		if i >= 0 {
			histogram[i].Observed += 1 / float64(len(f.Sample))
		}
	}
	return histogram
}
