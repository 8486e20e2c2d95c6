package snapshot

import (
	"context"
	"math"

	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/numeric/random"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// Part is a component of a mixture: a tilt, and the share of the samples drawn with it.
type Part struct {
	Share float64
	Tilt
}

// Mixture is importance sampling: each sample is drawn with the tilt q_k of a part chosen with probability α_k, and
// weighted by its likelihood ratio
//
//	w(x) = p(x) / Σ_k α_k q_k(x)
//
// so that estimates are unbiased (Owen and Zhou, Safe and Effective Importance Sampling, 2000). A part with the
// nominal probabilities bounds every ratio by 1/α.
type Mixture struct {
	space            *Space
	parts            []mixturePart
	partDistribution *random.Discrete
	layout           indices.Layout
}

type mixturePart struct {
	components []componentSampler
	conditions *conditionSampler
	// logBase is log(α·q/p) with every component in state 0. logOutcomes holds the term that each outcome adds, by
	// draw.
	logBase     float64
	logOutcomes [][]float64
}

// NewMixture returns the mixture of parts, with their shares normalised to sum to 1.
func (s *Space) NewMixture(parts []Part) *Mixture {
	shares := slicesx.Map(parts, func(p Part) float64 { return p.Share })
	total := portable.Sum(shares)
	m := &Mixture{space: s, partDistribution: random.NewDiscrete(shares), layout: *s.model.Layout()}
	m.layout.MaxWeight = math.Inf(1)
	for _, part := range parts {
		p := mixturePart{logBase: portable.Log(part.Share / total), logOutcomes: make([][]float64, len(s.Draws))}
		p.components, p.conditions = s.newTiltedSamplers(part.Tilt)
		for d, draw := range s.Draws {
			logs := make([]float64, len(draw.Nominal))
			for i, nominal := range draw.Nominal {
				if nominal > 0 {
					logs[i] = portable.Log(part.Probabilities[d][i] / nominal)
				}
			}
			if first := logs[0]; draw.Kind == ComponentDraw {
				p.logBase += first
				for i := range logs {
					logs[i] -= first
				}
			}
			p.logOutcomes[d] = logs
		}
		for _, shift := range part.Shifts {
			p.logBase -= float64(shift * shift / 2)
		}
		if m.parts = append(m.parts, p); s.isNominal(part.Tilt) {
			m.layout.MaxWeight = min(m.layout.MaxWeight, total/part.Share)
		}
	}
	return m
}

// LikelihoodRatio returns w(x) for the sample with the given outcomes and normals.
func (m *Mixture) LikelihoodRatio(outcomes []DrawOutcome, normals []float64) float64 {
	var sum float64
	for k := range m.parts {
		part := &m.parts[k]
		log := part.logBase
		for _, outcome := range outcomes {
			log += part.logOutcomes[outcome.Draw][outcome.Outcome]
		}
		for j, z := range normals {
			log += float64(part.conditions.shifts[j] * z)
		}
		sum += portable.Exp(log)
	}
	return min(1/sum, math.MaxFloat64)
}

// Layout implements [runner.Method].
func (m *Mixture) Layout() *indices.Layout { return &m.layout }

// CostNanos implements [runner.Method]. It includes recording a shortfall, which most tilted samples have.
func (m *Mixture) CostNanos() float64 {
	const perShortfall, perPart, perNode = 150, 20, 20
	return m.space.model.CostNanos() + float64(perShortfall+perPart*len(m.parts)+perNode*len(m.space.Case.Network.Nodes))
}

// NewWorker implements [runner.Method].
func (m *Mixture) NewWorker() runner.Worker {
	var outcomes []DrawOutcome
	return m.space.model.newWorker(m.NewSampler().ForEachSample, func(s *Sample) float64 {
		outcomes = m.space.AppendOutcomes(outcomes[:0], s)
		return m.LikelihoodRatio(outcomes, s.Normals)
	})
}

// MixtureSampler samples the states of a mixture. It is not safe for concurrent use.
type MixtureSampler struct {
	*Mixture
	sample  Sample
	batches []batch
	// partIndices and batchIndices give each sample's part and its index in that part's batch. counts holds the sample
	// count of each part.
	partIndices, batchIndices [batchSize]int16
	counts                    []int
}

// NewSampler returns a sampler with its own buffers.
func (m *Mixture) NewSampler() *MixtureSampler {
	return &MixtureSampler{Mixture: m, sample: m.space.model.newSample(), batches: make([]batch, len(m.parts)), counts: make([]int, len(m.parts))}
}

// ForEachSample calls callback for each of the samples [first, first+count).
func (s *MixtureSampler) ForEachSample(ctx context.Context, first, count int64, callback func(*Sample)) error {
	for end := first + count; first < end; {
		start := first - first%batchSize
		from, to := int(first-start), int(min(batchSize, end-start))
		clear(s.counts)
		for i := range to {
			k := s.partDistribution.Pick(s.space.model.partKey.Bits(start + int64(i)))
			s.partIndices[i], s.batchIndices[i] = int16(k), int16(s.counts[k])
			s.counts[k]++
		}
		for k := range s.parts {
			// Each part uses its own streams, so that samples are independent.
			s.batches[k].sampleOutages(s.parts[k].components, start+int64(k), s.counts[k])
			s.batches[k].buildOutageLists(s.parts[k].components, allIndices[:s.counts[k]])
		}
		for i := from; i < to; i++ {
			if err := ctx.Err(); err != nil {
				return err
			}
			k := s.partIndices[i]
			s.sample.Number = start + int64(i)
			s.sample.fillState(s.parts[k].conditions, s.parts[k].components, &s.batches[k], int(s.batchIndices[i]))
			callback(&s.sample)
		}
		first = start + int64(to)
	}
	return nil
}
