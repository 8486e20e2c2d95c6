package snapshot

import (
	"context"
	"strconv"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/numeric/random"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// Model is the non-sequential simulation of a case: each sample is one state, at a random step of a random weather
// year.
type Model struct {
	c            *dispatch.Case
	resultLayout *dispatch.ResultLayout
	components   []componentSampler
	conditions   *conditionSampler
	// screen is nil unless the network serves every state in which each node covers its own load.
	screen *screen
	// partKey is the random key that selects a part of a [Mixture].
	partKey random.Key
}

// NewModel prepares to sample the states of c, which must pass CheckCase.
func NewModel(c *dispatch.Case, seed int64) *Model {
	m := &Model{c: c, resultLayout: c.NewResultLayout(), conditions: newConditionSampler(c, seed), partKey: random.NewKey(seed, "part")}
	for i := range c.Components {
		component := &c.Components[i]
		key := random.NewKey(seed, "states", string(component.Kind), component.Name)
		m.components = append(m.components, newComponentSampler(key, component))
	}
	if c.Network.SelfSufficient {
		m.screen = newScreen(c, m.conditions, m.components)
	}
	return m
}

// Layout implements [runner.Method].
func (m *Model) Layout() *indices.Layout { return m.resultLayout.Layout }

// CostNanos implements [runner.Method].
func (m *Model) CostNanos() float64 {
	const perOutage, perSource, perNode = 3, 4, 4
	nanos := 2 + m.c.Network.CostNanos + float64(perSource*len(m.c.Sources))
	for _, component := range m.components {
		nanos += perOutage / (1 + component.gapScale)
	}
	if m.screen == nil || len(m.c.Network.Nodes) > 1 || len(m.components) >= maxQuanta/2 {
		nanos += float64(20 + perNode*len(m.c.Network.Nodes))
	}
	return nanos
}

// NewWorker implements [runner.Method].
func (m *Model) NewWorker() runner.Worker {
	return m.newWorker(m.newSampler().forEachCandidate, nil)
}

// newWorker returns a worker that evaluates and records the samples that forEach yields. ratio, if non-nil, returns
// their likelihood ratios.
func (m *Model) newWorker(forEach func(ctx context.Context, first, count int64, callback func(*Sample)) error, ratio func(*Sample) float64) runner.Worker {
	recorder := m.resultLayout.NewRecorder()
	evaluator, outcome := m.c.Network.NewEvaluator(), m.c.Network.NewOutcome()
	steps := float64(len(m.c.Steps))
	var shedSquares float64
	record := func(s *Sample) {
		evaluator.Evaluate(s.State, outcome)
		if outcome.ShedMW > 0 || len(outcome.Metrics) > 0 || outcome.Unsolved {
			weight := steps
			if ratio != nil {
				r := ratio(s)
				weight, shedSquares = r*steps, shedSquares+float64(r*outcome.ShedMW*outcome.ShedMW)
			}
			recorder.Record(&s.Conditions, outcome, weight)
			recorder.EndSample(s.Number)
		}
	}
	return func(ctx context.Context, first, count int64) (*runner.Partial, error) {
		shedSquares = 0
		err := forEach(ctx, first, count, record)
		return &runner.Partial{Sums: recorder.Take(count), ShedSquares: shedSquares}, err
	}
}

// Sample is one sampled state. It is valid until the next is drawn.
type Sample struct {
	Number int64
	// TimeIndex is weather × len(Case.Steps) + the index in Case.Steps.
	TimeIndex int
	dispatch.Conditions
	// Words holds the random word that was inverted for each source.
	Words []uint64
	// Normals holds the independent normals of the copula.
	Normals []float64
	// Drawn lists the outages before thinning, and Outages those accepted; see getStateProbabilities.
	Drawn, Outages []dispatch.Outage
	State          *dispatch.State
}

func (m *Model) newSample() Sample {
	sources, components := len(m.c.Sources), len(m.c.Components)
	return Sample{
		Draws: make([]float64, sources),
		Words: make([]uint64, sources), Normals: make([]float64, len(m.conditions.normals)),
		Drawn: make([]dispatch.Outage, 0, components), Outages: make([]dispatch.Outage, 0, components), State: m.c.NewState(),
	}
}

// fillState samples the conditions of s.Number, takes the outages at index i of b, and fills s.State.
func (s *Sample) fillState(conditions *conditionSampler, components []componentSampler, b *batch, i int) {
	conditions.sampleConditions(s)
	s.Drawn, s.Outages = s.Drawn[:0], s.Outages[:0]
	for d := b.heads[i]; d != endOfList; d = b.outages[d].next {
		drawn := &b.outages[d]
		outage := dispatch.Outage{Component: int(drawn.component), State: int(drawn.state)}
		s.Drawn = append(s.Drawn, outage)
		if components[drawn.component].acceptsOutage(s) {
			s.Outages = append(s.Outages, outage)
		}
	}
	conditions.c.Fill(s.State, &s.Conditions, s.Outages, nil)
}

// sampler samples states with the nominal probabilities. It is not safe for concurrent use.
type sampler struct {
	*Model
	batch  batch
	sample Sample
	// candidates lists the samples of the batch that require evaluation.
	candidates []int32
	marginMW   []float64
	cells      []uint16
}

func (m *Model) newSampler() *sampler {
	return &sampler{
		Model: m, sample: m.newSample(),
		candidates: make([]int32, batchSize), marginMW: make([]float64, batchSize), cells: make([]uint16, batchSize),
	}
}

// forEachCandidate calls callback for each of the samples [first, first+count) that the screen does not prove served.
func (s *sampler) forEachCandidate(ctx context.Context, first, count int64, callback func(*Sample)) error {
	screen := s.screen
	for end := first + count; first < end; {
		start := first - first%batchSize
		from, to := int(first-start), int(min(batchSize, end-start))
		s.batch.sampleOutages(s.components, start/batchSize, to)
		candidates := allIndices[from:to]
		if screen != nil {
			candidates = screen.findCandidates(s, start, from, to)
		}
		s.batch.buildOutageLists(s.components, candidates)
		for _, i := range candidates {
			if screen == nil && ctx.Err() != nil {
				break
			}
			s.sample.Number = start + int64(i)
			s.sample.fillState(s.conditions, s.components, &s.batch, int(i))
			callback(&s.sample)
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		first = start + int64(to)
	}
	return nil
}

// CheckCase returns an error that names the assets which state sampling cannot model.
func CheckCase(c *dispatch.Case) error {
	stores := slicesx.Map(c.System.Stores, func(s grid.Store) string { return string(s.Kind) + " " + strconv.Quote(s.Name) })
	return runner.NewUnsupportedError(stores, "cannot be sampled state by state, because its available energy depends on earlier steps; use smcs")
}
