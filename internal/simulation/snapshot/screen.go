package snapshot

import (
	"math"
	"math/bits"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/numeric/random"
)

// The screen bounds a fitted model's value by the top screenBits bits of its random word.
const (
	screenBits  = 5
	screenBands = 1 << screenBits
)

// epsilonMW prevents a state whose supply equals its load, up to rounding, from reaching the evaluator.
const epsilonMW = 1e-9

// maxQuanta is the maximum loss of a sample. It leaves the top bit of a uint16 free.
const maxQuanta = 1<<15 - 1

// From fineQuantaThreshold components on, rounding each loss up to a quantum would weaken the screen. Losses are then
// summed with fineBits more bits, and only the sum is rounded up.
const fineQuantaThreshold, fineBits = 256, 16

// screen proves most samples served, at a few nanoseconds each: their total loss is within a lower bound on every
// node's margin. The others are candidates for evaluation.
type screen struct {
	conditions *conditionSampler
	// marginMW is a lower bound on the margin at each time index, before outages and fitted models.
	marginMW []float64
	// bandMW is a lower bound on each source's contribution to the margin, by cell and band of its random word.
	bandMW []*[indices.RiskCells][screenBands]float32
	// Losses are rounded up to multiples of quantumMW.
	quantumMW float64
	// minMargins is a lower bound on the margin at each time index for any fitted values, in quanta. minMargin is its
	// minimum.
	minMargins []int16
	minMargin  int
}

// newScreen returns the screen of c, and sets the loss of each of components.
func newScreen(c *dispatch.Case, conditions *conditionSampler, components []componentSampler) *screen {
	s := &screen{conditions: conditions}
	totalMW := 1.0
	for _, component := range c.Components {
		totalMW += slices.Max(component.LossMW)
	}
	s.quantumMW = totalMW / float64(maxQuanta-min(len(components), fineQuantaThreshold))
	unitMW := s.quantumMW
	if len(components) >= fineQuantaThreshold {
		unitMW /= 1 << fineBits
	}
	for i, component := range c.Components {
		for state, mw := range component.LossMW {
			components[i].loss[state] = uint32(math.Ceil(mw / unitMW))
		}
	}
	lowLoad, highLoad := c.LoadFactor(-3), c.LoadFactor(3)
	for weather := range c.System.Calendar.Weather {
		nodes := c.Trace(weather, -3).Nodes
		for _, step := range c.Steps {
			minMW := math.Inf(1)
			for n := range nodes {
				supply, low := nodes[n].At(step, lowLoad)
				_, high := nodes[n].At(step, highLoad)
				minMW = min(minMW, supply-max(low, high))
			}
			s.marginMW = append(s.marginMW, minMW+epsilonMW)
		}
	}
	var worstMW [indices.RiskCells]float64
	for i := range c.Sources {
		bands := new([indices.RiskCells][screenBands]float32)
		for cell := range bands {
			for band := range screenBands {
				bands[cell][band] = s.computeBandBound(c, i, cell, band)
			}
			worstMW[cell] += float64(slices.Min(bands[cell][:]))
		}
		s.bandMW = append(s.bandMW, bands)
	}
	for timeIndex, mw := range s.marginMW {
		quanta := math.Floor((mw + worstMW[conditions.cells[timeIndex]]) / s.quantumMW)
		s.minMargins = append(s.minMargins, int16(min(max(quanta, -1), maxQuanta)))
	}
	s.minMargin = int(slices.Min(s.minMargins))
	return s
}

// computeBandBound returns a lower bound on what source adds to any node's margin in one cell and band.
func (s *screen) computeBandBound(c *dispatch.Case, source, cell, band int) float32 {
	draw := &s.conditions.sources[source]
	first, last := uint64(band)<<(64-screenBits), uint64(band+1)<<(64-screenBits)-1
	if draw.factor != nil { // The copula's word is not known until the sample is built.
		first, last = 0, math.MaxUint64
	}
	table := draw.cells[cell]
	low, high := table.values[table.Pick(first)], table.values[table.Pick(last)]
	var mw float64
	add := func(x float64) {
		if x < 0 || len(c.Network.Nodes) == 1 { // With several nodes, a gain may be at another node.
			mw += float64(x)
		}
	}
	for _, u := range c.Sources[source].Units {
		if unit := &c.System.Units[u]; len(unit.Maintenance) == 0 {
			add(unit.OfferMW(0, low, -3) * unit.Outages.Levels[0])
		}
	}
	for _, l := range c.Sources[source].Loads {
		maxMW := max(c.System.Loads[l].MW*low, c.System.Loads[l].MW*high)
		add(-max(maxMW*c.LoadFactor(-3), maxMW*c.LoadFactor(3)))
	}
	return math.Nextafter32(float32(mw), float32(math.Inf(-1)))
}

// findCandidates returns the samples in [from, to) of a batch that are not proved served. Its passes avoid
// unpredictable branches.
func (s *screen) findCandidates(sampler *sampler, start int64, from, to int) []int32 {
	losses := &sampler.batch.loss
	candidates := s.filterByStepMargin(losses, start, s.filterByAnnualMargin(losses, from, to, sampler.candidates))
	if len(s.bandMW) == 0 {
		return candidates
	}
	marginMW, cells := sampler.marginMW[:len(candidates)], sampler.cells[:len(candidates)]
	for k, i := range candidates {
		timeIndex := s.conditions.sampleTimeIndex(start + int64(i))
		marginMW[k], cells[k] = s.marginMW[timeIndex], s.conditions.cells[timeIndex]
	}
	for source, bands := range s.bandMW {
		draw := &s.conditions.sources[source]
		for k, i := range candidates {
			marginMW[k] += float64(bands[cells[k]][draw.key.Bits(start+int64(i))>>(64-screenBits)])
		}
	}
	n := 0
	for k, i := range candidates {
		candidates[n] = i
		n += boolToInt(float64(losses[i])*s.quantumMW > marginMW[k])
	}
	return candidates[:n]
}

// filterByAnnualMargin writes to scratch, and returns, the samples whose loss exceeds minMargin.
func (s *screen) filterByAnnualMargin(losses *[batchSize]uint16, from, to int, scratch []int32) []int32 {
	n := 0
	for first := from &^ 63; first < to; first += 64 {
		above := maskAboveLimit((*[64]uint16)(losses[first:]), s.minMargin)
		above &= math.MaxUint64 << max(0, from-first) & (math.MaxUint64 >> max(0, first+64-to))
		for ; above != 0; above &= above - 1 {
			scratch[n] = int32(first + bits.TrailingZeros64(above))
			n++
		}
	}
	return scratch[:n]
}

// filterByStepMargin retains the samples whose loss exceeds the minimum margin at their own time index.
func (s *screen) filterByStepMargin(losses *[batchSize]uint16, start int64, samples []int32) []int32 {
	n, key, weighted := 0, s.conditions.timeKey, s.conditions.timeDistribution
	for _, i := range samples {
		word := key.Bits(start + int64(i))
		timeIndex := random.UniformInt(word, len(s.minMargins))
		if weighted != nil {
			timeIndex = weighted.Pick(word)
		}
		samples[n] = i
		n += boolToInt(int16(losses[uint32(i)%batchSize]) > s.minMargins[timeIndex])
	}
	return samples[:n]
}

// maskAboveLimit returns one bit for each value above limit, which must be at least −1. It adds an offset to four
// 16-bit lanes at once, so that exactly those values set their top bit.
func maskAboveLimit(values *[64]uint16, limit int) (above uint64) {
	const lanes, gather = 0x0001_0001_0001_0001, 1<<45 | 1<<30 | 1<<15 | 1
	offset := uint64(maxQuanta-limit) * lanes
	for i := 0; i < 64; i += 4 {
		v := values[i : i+4]
		packed := uint64(v[0]) | uint64(v[1])<<16 | uint64(v[2])<<32 | uint64(v[3])<<48
		above = above>>4 | (packed+offset)&(lanes<<15)*gather&(15<<60)
	}
	return above
}

func boolToInt(b bool) int {
	if b {
		return 1
	}
	return 0
}
