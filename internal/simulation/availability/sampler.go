package availability

import (
	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/random"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// Processes holds the outage process and the random key of each component of a case. It is safe for concurrent use.
type Processes struct {
	c         *dispatch.Case
	processes []process
	keys      []random.Key
}

// NewProcesses compiles the outage chains of the components of c.
func NewProcesses(c *dispatch.Case, seed int64) *Processes {
	m := &Processes{c: c}
	compiler := processCompiler{&c.System.Calendar, map[seasonalKey]process{}, map[grid.Group]process{}}
	for i := range c.Components {
		m.processes = append(m.processes, compiler.compileProcess(&c.Components[i]))
		m.keys = append(m.keys, random.NewKey(seed, "years", string(c.Components[i].Kind), c.Components[i].Name))
	}
	return m
}

// TransitionsPerStep returns the approximate mean number of state transitions per step, over all components.
func (m *Processes) TransitionsPerStep() float64 {
	return slicesx.Sum(m.processes, process.transitionRate)
}

// HistorySampler samples outage histories on one goroutine.
type HistorySampler struct {
	// History is overwritten by each call of Sample.
	History  *History
	writers  []transitionWriter
	samplers []componentSampler
}

// NewSampler returns a sampler with its own buffers.
func (m *Processes) NewSampler() *HistorySampler {
	s := &HistorySampler{History: newHistory(m.c)}
	for i := range m.c.Components {
		s.writers = append(s.writers, s.History.newWriter(m.c, i))
	}
	s.samplers = m.newSamplers(s.writers)
	return s
}

// Sample fills s.History with the transitions of a sample year. If a bucket overflows, it grows the buckets and samples again.
func (s *HistorySampler) Sample(sample int64, weather int) {
	for retry := true; retry; retry = s.History.aggregated.growIfOverflowed() || s.History.tracked.growIfOverflowed() {
		s.History.reset()
		for _, d := range s.samplers {
			d.sample(sample, weather)
		}
	}
}
