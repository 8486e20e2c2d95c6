package indices

import (
	"maps"
	"math"
	"slices"
)

// mantissaBits limits the relative width of a [Histogram] bin to 2⁻¹¹.
const mantissaBits = 11

// Histogram accumulates the distribution of an annual total in logarithmic bins, so its size is independent of the
// number of years. Integers up to 4,096 have one bin each; other quantiles are accurate to 0.05%.
//
// Calls of [Histogram.Add] and [Histogram.AddCorrected] must not be mixed.
type Histogram struct {
	// During accumulation a bin's Probability is a sum of weights and, with Add, its Value is a weighted sum.
	bins map[uint32]*Bin
	// integerBins caches the bins of small integers, which most totals are, to avoid the map lookup.
	integerBins []*Bin
	weight      float64
	corrected   bool
}

// Bin is a value and its probability, which a multilevel correction can make negative.
type Bin struct {
	Value, Probability float64
	// The bin adds Probability·e + shift to the mean excess over a level that is
	// e below its Value, and squares[0]·e² + squares[1]·e + squares[2] to the mean square.
	shift   float64
	squares [3]float64
	// weightAdjustment is added to Probability in variance sums, to account for years of unequal weight.
	weightAdjustment float64
}

func (s *Histogram) getBin(value float64) *Bin {
	const maxCachedInteger = 256
	n := int(min(value, maxCachedInteger))
	if float64(n) != value {
		return s.getOrCreateBin(value)
	}
	if n >= len(s.integerBins) {
		s.integerBins = append(s.integerBins, make([]*Bin, n+1-len(s.integerBins))...)
	}
	if s.integerBins[n] == nil {
		s.integerBins[n] = s.getOrCreateBin(value)
	}
	return s.integerBins[n]
}

func (s *Histogram) getOrCreateBin(value float64) *Bin {
	key := uint32(math.Float64bits(value) >> (52 - mantissaBits))
	bin := s.bins[key]
	if bin == nil {
		if bin = new(Bin); s.corrected {
			bin.Value = value
		}
		if s.bins == nil {
			s.bins = map[uint32]*Bin{}
		}
		s.bins[key] = bin
	}
	return bin
}

// Add records a positive annual total. Years with a zero total are omitted, and counted by [Histogram.Bins].
func (s *Histogram) Add(value, weight float64) {
	bin := s.getBin(value)
	bin.Value += float64(weight * value)
	bin.Probability += weight
	bin.weightAdjustment += float64(weight * weight)
	s.weight += weight
}

// AddCorrected records the multilevel estimate of quantity q in a year with the given sampling weight.
func (s *Histogram) AddCorrected(year *Year, q Quantity, weight float64) {
	s.corrected = true
	values, weights := [2]float64{year.LowFidelity[q], year.HighFidelity[q]}, [2]float64{weight * (1 - year.Weight), weight * year.Weight}
	for i, value := range values {
		if value > 0 && weights[i] != 0 {
			bin := s.getBin(value)
			bin.Probability += weights[i]
			bin.shift += float64(weights[i] * (value - bin.Value))
			bin.addProduct(value, value, weights[i]*weights[i])
			s.weight += weights[i]
		}
	}
	// Both values exceed a level if and only if their minimum does.
	if minValue, crossWeight := min(values[0], values[1]), 2*weights[0]*weights[1]; minValue > 0 && crossWeight != 0 {
		s.getBin(minValue).addProduct(values[0], values[1], crossWeight)
	}
}

// addProduct adds a multiple of the product of two values' excesses to the squares.
func (b *Bin) addProduct(x, y, weight float64) {
	x, y = x-b.Value, y-b.Value
	b.squares[0] += weight
	b.squares[1] += float64(weight * (x + y))
	b.squares[2] += float64(weight * x * y)
}

// Weights summarises the weights of all years of a [Histogram], including those with a zero total.
type Weights struct {
	Years int64
	// Total is the sum of the weights. Squares is their sum of squares, or 0 if they are all equal.
	Total, Squares float64
}

// Bins returns the distribution in ascending order.
func (s *Histogram) Bins(weights Weights) Distribution {
	var d Distribution
	years, totalWeight := weights.Years, weights.Total
	computeAdjustment := func(squares, p float64) float64 {
		if weights.Squares == 0 || s.corrected {
			return 0
		}
		return squares*float64(years)/totalWeight/totalWeight - p
	}
	zeroYearSquares := weights.Squares
	if zeroProbability := 1 - s.weight/totalWeight; math.Abs(zeroProbability) > roundoff {
		d = append(d, Bin{Probability: zeroProbability})
	}
	for _, key := range slices.Sorted(maps.Keys(s.bins)) {
		bin := *s.bins[key]
		zeroYearSquares -= bin.weightAdjustment
		switch p := bin.Probability / totalWeight; {
		case s.corrected:
			bin.Probability, bin.shift = p, bin.shift/totalWeight
			for i := range bin.squares {
				bin.squares[i] *= float64(years) / totalWeight / totalWeight
			}
			d = append(d, bin)
		case p > 0:
			d = append(d, Bin{Value: bin.Value / bin.Probability, Probability: p, squares: [3]float64{p}, weightAdjustment: computeAdjustment(bin.weightAdjustment, p)})
		}
	}
	if d[0].Value == 0 {
		d[0].weightAdjustment = computeAdjustment(zeroYearSquares, d[0].Probability)
	}
	return d
}

// Distribution lists bins in ascending order. It is not empty.
type Distribution []Bin

// Quantile returns the minimum value whose cumulative probability is at least p.
func (d Distribution) Quantile(p float64) float64 {
	var below float64
	for _, bin := range d {
		if below += bin.Probability; below >= p-roundoff {
			return bin.Value
		}
	}
	return d[len(d)-1].Value
}

// PositiveShare returns the fraction of n years with a non-zero total, and its standard error.
func (d Distribution) PositiveShare(n float64) (share, stdError float64) {
	if share = 1; d[0].Value == 0 {
		share = min(max(1-d[0].Probability, 0), 1)
	}
	return share, math.Sqrt(max(0, float64(share*(1-share))+d.addedVariance(0, share)) / n)
}

// addedVariance returns the variance that weights add to the Bernoulli variance p(1 − p) of the event that a year
// exceeds value, whose probability is p.
func (d Distribution) addedVariance(value, p float64) float64 {
	var corrections, weather float64
	for _, bin := range d {
		distance := p
		if bin.Value > value {
			corrections, distance = corrections+(bin.squares[0]-bin.Probability), 1-p
		}
		weather += float64(bin.weightAdjustment * distance * distance)
	}
	return max(0, corrections) + weather
}

// QuantileStdError returns the error of a quantile of n years, from the
// distribution-free 95% interval between two order statistics (Woodruff,
// "Confidence intervals for medians and other position measures", 1952).
func (d Distribution) QuantileStdError(p, n float64) float64 {
	added := d.addedVariance(d.Quantile(p), 1-p)
	halfWidth := float64(Z95 * math.Sqrt(max(0, float64(p*(1-p))+added)/n))
	return (d.Quantile(p+halfWidth) - d.Quantile(p-halfWidth)) / (2 * Z95)
}

// CVaR returns the mean of the worst share 1 − p of n years, and its standard error:
//
//	CVaR = q + E[(X − q)⁺] / (1 − p),  with q the quantile at p
//
// (Rockafellar and Uryasev, "Conditional value-at-risk for general loss distributions", 2002).
func (d Distribution) CVaR(p, n float64) (value, stdError float64) {
	q := d.Quantile(p)
	var mean, squares float64
	for _, bin := range d {
		if excess := bin.Value - q; excess > 0 {
			mean += float64(bin.Probability*excess) + bin.shift
			squares += float64(bin.squares[0]*excess*excess) + float64(bin.squares[1]*excess) + bin.squares[2]
		}
	}
	for _, bin := range d {
		distance := max(0, bin.Value-q) - mean
		squares += float64(bin.weightAdjustment * distance * distance)
	}
	return q + max(0, mean)/(1-p), math.Sqrt(max(0, squares-float64(mean*mean))/n) / (1 - p)
}
