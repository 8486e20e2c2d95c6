package snapshot

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/numeric/random"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

const (
	// marginBins is the number of histogram bins by which time indices are ranked by margin.
	marginBins = 1024
	// The first band has a probability of at least firstBand. Each further band multiplies the cumulative probability
	// by at least bandGrowth.
	firstBand  = 1.0 / 4096
	bandGrowth = 1.5
)

// timeBands groups time indices by their expected margin before outages. Bands are narrowest at the lowest margins,
// where most of the risk is.
type timeBands struct {
	bandIndices   []uint8
	probabilities []float64
	timeIndices   [][]int32
	// conditionals holds the distribution of time indices within each band. It is nil if they are equally likely.
	conditionals []*random.Discrete
}

func newTimeBands(d *conditionSampler) *timeBands {
	marginMW, nominal := d.computeExpectedMarginsMW(), computeTimeProbabilities(d.c)
	minMW := slices.Min(marginMW)
	binsPerMW := (marginBins - 1) / max(slices.Max(marginMW)-minMW, 1e-6)
	binOf := func(timeIndex int) int { return int((marginMW[timeIndex] - minMW) * binsPerMW) }
	var mass [marginBins]float64
	for timeIndex, p := range nominal {
		mass[binOf(timeIndex)] += p
	}

	b := &timeBands{bandIndices: make([]uint8, len(nominal))}
	var bandOf [marginBins]uint8
	var sum, end float64
	for bin, p := range mass {
		if p > 0 && sum >= end {
			b.probabilities, end = append(b.probabilities, 0), max(firstBand, sum*bandGrowth)
		}
		if last := len(b.probabilities) - 1; last >= 0 {
			bandOf[bin] = uint8(last)
			b.probabilities[last] += p
		}
		sum += p
	}

	b.timeIndices = make([][]int32, len(b.probabilities))
	for timeIndex := range nominal {
		band := bandOf[binOf(timeIndex)]
		b.bandIndices[timeIndex], b.timeIndices[band] = band, append(b.timeIndices[band], int32(timeIndex))
	}
	if d.timeDistribution != nil {
		for _, timeIndices := range b.timeIndices {
			weights := slicesx.Map(timeIndices, func(timeIndex int32) float64 { return nominal[timeIndex] })
			b.conditionals = append(b.conditionals, random.NewDiscrete(weights))
		}
	}
	return b
}

// sampleTimeIndex returns a time index in band, with its nominal conditional probability.
func (b *timeBands) sampleTimeIndex(band int, word uint64) int {
	timeIndices := b.timeIndices[band]
	if b.conditionals != nil {
		return int(timeIndices[b.conditionals[band].Pick(word)])
	}
	return int(timeIndices[random.UniformInt(word, len(timeIndices))])
}

// computeExpectedMarginsMW returns total supply less total load at each time index, with each fitted model at its
// mean.
func (d *conditionSampler) computeExpectedMarginsMW() []float64 {
	system := d.c.System
	var fittedMW [indices.RiskCells]float64
	for _, source := range d.c.Sources {
		var sizeMW float64
		for _, u := range source.Units {
			sizeMW += system.Units[u].CapacityMW
		}
		for _, l := range source.Loads {
			sizeMW -= system.Loads[l].MW
		}
		means := source.Model.CellMeans()
		for cell := range fittedMW {
			fittedMW[cell] += float64(sizeMW * means[source.Model.CellOf[cell/24][cell%24]])
		}
	}
	marginMW := make([]float64, 0, len(d.cells))
	for weather := range system.Calendar.Weather {
		nodes := d.c.Trace(weather, 0).Nodes
		for _, step := range d.c.Steps {
			mw := fittedMW[d.cells[len(marginMW)]]
			for n := range nodes {
				supplyMW, loadMW := nodes[n].At(step, 1)
				mw += supplyMW - loadMW
			}
			marginMW = append(marginMW, mw)
		}
	}
	return marginMW
}
