package snapshot

import (
	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/numeric/random"
)

// batchSize is the number of samples that share one random stream per component. A batch fits in the L1 cache.
const batchSize = 4096

// getStateProbabilities returns the sampling probabilities of the states of component. An outage rate that follows a
// series is sampled at its maximum, and then thinned to the step's rate by acceptsOutage.
func getStateProbabilities(component *dispatch.Component) []float64 {
	if rate := component.Chain.OutageRate; rate != nil {
		_, maxRate := rate.Range()
		return []float64{1 - maxRate, maxRate}
	}
	return component.Chain.Probabilities
}

// componentSampler samples one component's outages by geometric skipping: it draws the gaps between the samples in
// which the state is not 0.
type componentSampler struct {
	key      random.Key
	gapScale float64
	// gaps is sized for a full batch.
	gaps random.Sojourns
	// states selects among the states other than 0. It is nil if there is only one.
	states *random.Discrete
	// loss is the maximum supply lost in each state, in the screen's quanta or, from fineQuantaThreshold components
	// on, in fine quanta.
	loss []uint32

	outageRate *grid.Profile
	maxRate    float64
}

func newComponentSampler(key random.Key, component *dispatch.Component) componentSampler {
	d := componentSampler{key: key, loss: make([]uint32, len(component.LossMW)), outageRate: component.Chain.OutageRate}
	d.setProbabilities(getStateProbabilities(component))
	if d.outageRate != nil {
		_, d.maxRate = d.outageRate.Range()
	}
	return d
}

func (d *componentSampler) setProbabilities(probabilities []float64) {
	d.gapScale = random.GeometricScale(portable.Sum(probabilities[1:]))
	scales := [2]float32{float32(d.gapScale), float32(d.gapScale)}
	d.gaps = random.Sojourns{Scales: scales, Start: -1, Rows: random.EstimateRows(scales, batchSize)}
	if len(probabilities) > 2 {
		d.states = random.NewDiscrete(probabilities[1:])
	}
}

// acceptsOutage is the thinning step: it reports whether a sampled outage applies at the time of s.
func (d *componentSampler) acceptsOutage(s *Sample) bool {
	// Batches use the key's words from 0 up, so thinning uses them from −1 down.
	return d.outageRate == nil || random.Uniform(d.key.Bits(^s.Number))*d.maxRate < d.outageRate.Year(s.Weather)[s.Step]
}

// appendOutageIndices appends the indices within a batch of the samples in which the component is out, followed by at
// least one index ≥ size.
func (d *componentSampler) appendOutageIndices(indices []int32, seed uint64, size int) []int32 {
	if d.gapScale <= random.MaxScale {
		gaps := d.gaps
		gaps.Seed, gaps.Rows = seed, 1+(gaps.Rows-1)*int32(size)/batchSize
		return gaps.AppendUntil(random.AppendEnds(indices, []random.Sojourns{gaps}), size)
	}
	for s, index := random.Stream(seed), -1; index < size; {
		index = min(size, index+1+int(s.Exp()*d.gapScale))
		indices = append(indices, int32(index))
	}
	return indices
}

// sampleState returns the outage state of the sample at index in the batch with the given seed.
func (d *componentSampler) sampleState(seed uint64, index int32) int32 {
	if d.states == nil {
		return 1
	}
	return int32(1 + d.states.Pick(random.Key(seed).Bits(int64(index))))
}

// batch holds the outages of consecutive samples.
type batch struct {
	number int64
	// outageIndices[starts[c]:starts[c+1]] lists the samples in which component c is out.
	outageIndices []int32
	starts        []int
	// loss is an upper bound on each sample's lost supply, in the screen's quanta.
	loss [batchSize]uint16
	// fineLoss is the same in fine quanta. It is used from fineQuantaThreshold components on.
	fineLoss *[batchSize]uint32

	// selected marks the samples whose outage lists are built. heads holds the start of each list, which is sorted by
	// component.
	selected [batchSize]byte
	heads    [batchSize]int32
	outages  []drawnOutage
}

// endOfList terminates a linked list of outages, whose entry 0 is unused.
const endOfList = 0

type drawnOutage struct{ next, component, state int32 }

// allIndices holds 0, 1, …, batchSize−1.
var allIndices = func() (indices [batchSize]int32) {
	for i := range indices {
		indices[i] = int32(i)
	}
	return indices
}()

// sampleOutages samples the outages of the first size samples of batch number.
func (b *batch) sampleOutages(components []componentSampler, number int64, size int) {
	b.number, b.outageIndices, b.starts = number, b.outageIndices[:0], append(b.starts[:0], 0)
	if len(components) < fineQuantaThreshold {
		sampleLosses(b, &b.loss, components, size)
		return
	}
	if b.fineLoss == nil {
		b.fineLoss = new([batchSize]uint32)
	}
	sampleLosses(b, b.fineLoss, components, size)
	for i, fine := range b.fineLoss {
		b.loss[i] = uint16((fine + 1<<fineBits - 1) >> fineBits)
	}
}

func sampleLosses[T uint16 | uint32](b *batch, losses *[batchSize]T, components []componentSampler, size int) {
	clear(losses[:])
	for c := range components {
		d, seed := &components[c], components[c].key.Bits(b.number)
		b.outageIndices = d.appendOutageIndices(b.outageIndices, seed, size)
		end := len(b.outageIndices)
		for end > b.starts[c] && int(b.outageIndices[end-1]) >= size {
			end--
		}
		b.outageIndices, b.starts = b.outageIndices[:end], append(b.starts, end)
		if d.states == nil {
			addLoss(losses, b.outageIndices[b.starts[c]:], T(d.loss[1]))
			continue
		}
		for _, index := range b.outageIndices[b.starts[c]:] {
			losses[index] += T(d.loss[d.sampleState(seed, index)])
		}
	}
}

// addLoss adds loss at each index. It is the sampler's hottest loop; the modulo operations eliminate bounds checks.
func addLoss[T uint16 | uint32](losses *[batchSize]T, indices []int32, loss T) {
	for ; len(indices) >= 4; indices = indices[4:] {
		losses[uint32(indices[0])%batchSize] += loss
		losses[uint32(indices[1])%batchSize] += loss
		losses[uint32(indices[2])%batchSize] += loss
		losses[uint32(indices[3])%batchSize] += loss
	}
	for _, index := range indices {
		losses[index] += loss
	}
}

// buildOutageLists builds the linked outage list of each of samples.
func (b *batch) buildOutageLists(components []componentSampler, samples []int32) {
	if len(samples) == 0 {
		return
	}
	clear(b.selected[:])
	for _, index := range samples {
		b.selected[index], b.heads[index] = 1, endOfList
	}
	b.outages = append(b.outages[:0], drawnOutage{})
	for c := len(components) - 1; c >= 0; c-- {
		seed := components[c].key.Bits(b.number)
		for indices := b.outageIndices[b.starts[c]:b.starts[c+1]]; ; indices = indices[1:] {
			if indices = b.skipUnselected(indices); len(indices) == 0 {
				break
			}
			index := indices[0]
			b.outages = append(b.outages, drawnOutage{b.heads[index], int32(c), components[c].sampleState(seed, index)})
			b.heads[index] = int32(len(b.outages) - 1)
		}
	}
}

// skipUnselected returns indices from the first selected sample on.
func (b *batch) skipUnselected(indices []int32) []int32 {
	isSelected := func(i int) byte { return b.selected[uint32(indices[i])%batchSize] }
	for len(indices) > 4 && isSelected(0)|isSelected(1)|isSelected(2)|isSelected(3) == 0 {
		indices = indices[4:]
	}
	for i := range indices {
		if isSelected(i) != 0 {
			return indices[i:]
		}
	}
	return nil
}
