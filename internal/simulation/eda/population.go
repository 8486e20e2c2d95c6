package eda

import (
	"context"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/simulation/snapshot"
)

// member is one state of a generation, with the data needed to rebuild it.
type member struct {
	conditions dispatch.Conditions
	outages    []dispatch.Outage
	outcomes   []snapshot.DrawOutcome
	normals    []float64
	ratio      float64

	supplyMW, loadMW float64
}

// population holds one generation. The slices of its members point into shared buffers.
type population struct {
	members  []member
	outages  []dispatch.Outage
	outcomes []snapshot.DrawOutcome
	numbers  []float64
}

func (p *population) sampleMembers(ctx context.Context, space *snapshot.Space, parts []snapshot.Part, first int64, count int) error {
	if p.members == nil {
		const typicalOutages = 8
		p.members = make([]member, 0, count)
		p.outages, p.outcomes = make([]dispatch.Outage, 0, typicalOutages*count), make([]snapshot.DrawOutcome, 0, typicalOutages*count)
	}
	p.members, p.outages, p.outcomes, p.numbers = p.members[:0], p.outages[:0], p.outcomes[:0], p.numbers[:0]
	mixture := space.NewMixture(parts)
	return mixture.NewSampler().ForEachSample(ctx, first, int64(count), func(s *snapshot.Sample) {
		m := member{conditions: s.Conditions}
		m.conditions.Draws, m.normals, m.outages = appendCopy(&p.numbers, s.Draws), appendCopy(&p.numbers, s.Normals), appendCopy(&p.outages, s.Outages)
		before := len(p.outcomes)
		p.outcomes = space.AppendOutcomes(p.outcomes, s)
		m.outcomes = p.outcomes[before:]
		m.ratio = mixture.LikelihoodRatio(m.outcomes, m.normals)
		m.supplyMW, m.loadMW = portable.Sum(s.State.SupplyMW), portable.Sum(s.State.LoadMW)
		p.members = append(p.members, m)
	})
}

// appendCopy appends values to *buffer, and returns the appended part.
func appendCopy[T any](buffer *[]T, values []T) []T {
	*buffer = append(*buffer, values...)
	return (*buffer)[len(*buffer)-len(values):]
}
