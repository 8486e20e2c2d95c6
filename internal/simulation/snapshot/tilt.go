package snapshot

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/random"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

const sourceBandBits = 4

// SourceBands is the number of equiprobable bands, in ascending order of value, over which a fitted model is tilted.
const SourceBands = 1 << sourceBandBits

// DrawKind identifies the random variable of a [Draw].
type DrawKind int

// The kinds of draw.
const (
	// ComponentDraw selects a state of a component's chain.
	ComponentDraw DrawKind = iota
	// TimeDraw selects a band of time indices, in ascending order of margin.
	TimeDraw
	// LoadErrorDraw and RenewableErrorDraw select one of [grid.ForecastSteps].
	LoadErrorDraw
	RenewableErrorDraw
	// SourceDraw selects a band of a fitted model outside the copula.
	SourceDraw
)

// Draw is one of the independent discrete random variables of a sample.
type Draw struct {
	Kind DrawKind
	// Index is the index of its component or source in the case.
	Index int
	// Nominal holds the untilted probability of each outcome.
	Nominal []float64
}

// DrawOutcome is the index of a draw in Space.Draws, and its outcome.
type DrawOutcome struct{ Draw, Outcome int }

// Tilt is a proposal distribution for importance sampling.
type Tilt struct {
	// Probabilities has one list for each of [Space.Draws]. Each sums to 1, and is positive wherever the nominal
	// probability is.
	Probabilities [][]float64
	// Shifts gives the mean of each of [Sample.Normals].
	Shifts []float64
}

// Space lists the random variables of a case that can be tilted.
type Space struct {
	Case *dispatch.Case
	// Draws starts with the components, in the order of the case.
	Draws []Draw

	model *Model
	times *timeBands
}

// NewSpace returns the random variables of m.
func (m *Model) NewSpace() *Space {
	s := &Space{Case: m.c, model: m, times: newTimeBands(m.conditions)}
	for i := range m.c.Components {
		s.Draws = append(s.Draws, Draw{ComponentDraw, i, getStateProbabilities(&m.c.Components[i])})
	}
	if len(s.times.probabilities) > 1 {
		s.Draws = append(s.Draws, Draw{Kind: TimeDraw, Nominal: s.times.probabilities})
	}
	if m.c.HasLoadError {
		s.Draws = append(s.Draws, Draw{Kind: LoadErrorDraw, Nominal: grid.ForecastSteps[:]})
	}
	if m.c.HasRenewableError {
		s.Draws = append(s.Draws, Draw{Kind: RenewableErrorDraw, Nominal: grid.ForecastSteps[:]})
	}
	for i, source := range m.c.Sources {
		if source.CopulaRow < 0 {
			s.Draws = append(s.Draws, Draw{SourceDraw, i, slices.Repeat([]float64{1.0 / SourceBands}, SourceBands)})
		}
	}
	return s
}

// NominalTilt returns the tilt with the nominal probabilities. Its lists may be replaced, but not modified.
func (s *Space) NominalTilt() Tilt {
	return Tilt{
		Probabilities: slicesx.Map(s.Draws, func(d Draw) []float64 { return d.Nominal }),
		Shifts:        make([]float64, len(s.model.conditions.normals)),
	}
}

func (s *Space) isNominal(t Tilt) bool {
	nominal := s.NominalTilt()
	return slices.Equal(t.Shifts, nominal.Shifts) && slices.EqualFunc(t.Probabilities, nominal.Probabilities, slices.Equal)
}

// AppendOutcomes appends the outcomes of sample, omitting components in state 0.
func (s *Space) AppendOutcomes(outcomes []DrawOutcome, sample *Sample) []DrawOutcome {
	for _, outage := range sample.Drawn {
		outcomes = append(outcomes, DrawOutcome{outage.Component, outage.State})
	}
	for d := len(s.Case.Components); d < len(s.Draws); d++ {
		outcome := DrawOutcome{Draw: d}
		switch draw := &s.Draws[d]; draw.Kind {
		case TimeDraw:
			outcome.Outcome = int(s.times.bandIndices[sample.TimeIndex])
		case LoadErrorDraw:
			outcome.Outcome = sample.LoadSigmas + 3
		case RenewableErrorDraw:
			outcome.Outcome = sample.RenewableSigmas + 3
		default:
			outcome.Outcome = int(sample.Words[draw.Index] >> (64 - sourceBandBits))
		}
		outcomes = append(outcomes, outcome)
	}
	return outcomes
}

// newTiltedSamplers returns the samplers that follow tilt t.
func (s *Space) newTiltedSamplers(t Tilt) ([]componentSampler, *conditionSampler) {
	components, conditions := make([]componentSampler, len(s.model.components)), *s.model.conditions
	conditions.sources, conditions.shifts = slices.Clone(conditions.sources), t.Shifts
	for d, draw := range s.Draws {
		switch p := t.Probabilities[d]; draw.Kind {
		case ComponentDraw:
			components[d] = s.model.components[d]
			components[d].setProbabilities(p)
		case TimeDraw:
			conditions.times, conditions.timeBand = s.times, random.NewDiscrete(p)
		case LoadErrorDraw:
			conditions.forecasts.Load.Levels = random.NewDiscrete(p)
		case RenewableErrorDraw:
			conditions.forecasts.Renewable.Levels = random.NewDiscrete(p)
		case SourceDraw:
			conditions.sources[draw.Index].band = random.NewDiscrete(p)
		}
	}
	return components, &conditions
}
