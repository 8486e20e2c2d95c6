package availability

import "github.com/headroom-ra/headroom/internal/numeric/random"

// batchWidth is the maximum number of components sampled together. It keeps their random numbers in the L1 cache.
const batchWidth = 64

// A componentSampler writes the transitions of consecutive components to a History.
type componentSampler interface {
	sample(sample int64, weather int)
}

// singleSampler samples one component.
type singleSampler struct {
	process unbatchedProcess
	key     random.Key
	writer  *transitionWriter
}

func (s *singleSampler) sample(sample int64, weather int) {
	s.writer.state = 0
	s.process.sample(s.key.Stream(sample), weather, s.writer)
}

// newSamplers returns samplers that cover all components, in order. Consecutive two-state components, and consecutive
// seasonal ones, are batched.
func (m *Processes) newSamplers(writers []transitionWriter) (samplers []componentSampler) {
	var last componentSampler
	ends, scratch := new([]int32), new(seasonalScratch)
	for i, p := range m.processes {
		var next componentSampler
		switch p := p.(type) {
		case *twoState:
			c, ok := last.(*twoStateBatch)
			if !ok || len(c.members) == batchWidth {
				c = &twoStateBatch{sojournEnds: ends}
			}
			c.addMember(p, m.keys[i], &writers[i])
			next = c
		case *seasonal:
			s, ok := last.(*seasonalBatch)
			if !ok || len(s.members) == batchWidth {
				s = &seasonalBatch{scratch: scratch}
			}
			s.members, next = append(s.members, seasonalMember{p, m.keys[i], &writers[i]}), s
		default:
			next = &singleSampler{p.(unbatchedProcess), m.keys[i], &writers[i]}
		}
		if next != last {
			samplers, last = append(samplers, next), next
		}
	}
	return samplers
}
