package eda

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/simulation/snapshot"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// Update names the rule that moves the probabilities towards the elite states.
type Update string

const (
	// CrossEntropy moves them towards the nominal probabilities conditional on a shortfall (Rubinstein and Kroese, The
	// Cross-Entropy Method, 2004).
	CrossEntropy Update = "cross_entropy"
	// PBIL moves them towards the unweighted frequencies (Baluja, Population-Based Incremental Learning, 1994).
	PBIL Update = "pbil"
)

// Options holds the parameters of [Learn]. A zero value selects the default.
type Options struct {
	Update Update
	// Population is the number of states per generation, and Generations the maximum number of generations per cause.
	Population, Generations int
	// EliteShare is the fraction of a generation that is selected for the fit.
	EliteShare float64
	// LearningRate is the weight of a generation's frequencies in the update, at most 1.
	LearningRate float64
}

// Cause is the failure mode of a [Part].
type Cause string

// The learned causes, and the two defensive parts that cover all other states.
const (
	Generation Cause = "generation"  // total supply is below total load
	Congestion Cause = "congestion"  // supply suffices, but the intact network cannot deliver it
	LineOutage Cause = "line_outage" // the state would shed less with its lines in service
	Exploring  Cause = "exploring"   // every line has a boosted outage probability
	Nominal    Cause = "plain"       // the nominal probabilities
)

const (
	// The shares of the defensive parts in the final mixture.
	nominalShare, lineExplorationShare = 0.05, 0.1
	// explorationShare is the share of each generation that is sampled without the learned parts.
	explorationShare = 0.15
	// firstSample is the first sample number used for learning, far above those used for estimates.
	firstSample = 1 << 61
	// maxStalledGenerations limits the consecutive generations that do not lower the stress.
	maxStalledGenerations = 3
	// initialBoostOutages is the mean number of outages per state that the initial tilts add.
	initialBoostOutages = 1.5
)

// Label identifies one failure mode.
type Label struct {
	Cause Cause
	// Location names the node with the largest shortfall under congestion, or the lines of a cut. It is empty for the
	// part that covers all other locations.
	Location string
}

// Part is the tilt learned for one failure mode.
type Part struct {
	Label
	snapshot.Part

	risk risk
}

// risk is the probability and the expected size of a set of shortfalls.
type risk struct{ lolp, ednsMW float64 }

func (r *risk) add(other risk) { r.lolp, r.ednsMW = r.lolp+other.lolp, r.ednsMW+other.ednsMW }

// Step is one generation of the learning curve.
type Step struct {
	Cause      Cause
	Generation int
	// Stress is the relative load increase at which the Elite states were selected.
	Stress float64
	Elite  int
	// ShortfallShare is the fraction of the population with a shortfall of this cause at zero stress. LOLP and EDNSMW
	// are estimated from those states.
	ShortfallShare, LOLP, EDNSMW float64
}

// Result is the result of [Learn].
type Result struct {
	// Parts have shares that sum to 1.
	Parts []Part
	Curve []Step
	// Samples counts the states sampled for learning.
	Samples int64
}

// Mixture returns the parts of the [snapshot.Mixture] to sample.
func (l *Result) Mixture() []snapshot.Part { return toMixtureParts(l.Parts) }

func toMixtureParts(parts []Part) []snapshot.Part {
	return slicesx.Map(parts, func(p Part) snapshot.Part { return p.Part })
}

type learner struct {
	Options
	space      *snapshot.Space
	classifier *classifier
	population population
	result     Result
	// smallCuts lists the cuts of one or two lines that have been found.
	smallCuts [][]int
}

// Learn fits the importance-sampling mixture of a case. The result depends only on the case, its seed and o.
//
// Where shortfalls are too rare to sample, it scales up all loads until enough states have one, fits to those, and
// lowers the scale in each generation.
func Learn(ctx context.Context, space *snapshot.Space, o Options) (*Result, error) {
	c := space.Case
	l := &learner{Options: o.withDefaults(c), space: space, classifier: newClassifier(c)}
	nominal := space.NominalTilt()

	start := l.boostOutages(nominal, dispatch.UnitComponent, initialBoostOutages)
	parts, err := l.learnCause(ctx, Generation, start)
	if err != nil {
		return nil, err
	}
	if len(c.Network.Nodes) > 1 {
		congested, err := l.learnCause(ctx, Congestion, start)
		if err != nil {
			return nil, err
		}
		parts = append(parts, congested...)
	}

	defensive := []Part{{Cause: Nominal, Share: nominalShare, Tilt: nominal}}
	if slices.ContainsFunc(c.Components, func(c dispatch.Component) bool { return c.Kind == dispatch.LineComponent }) {
		exploring := l.boostOutages(nominal, dispatch.LineComponent, initialBoostOutages)
		defensive = append(defensive, Part{Cause: Exploring, Share: lineExplorationShare, Tilt: exploring})
		cut, err := l.learnCuts(ctx, start, exploring, parts)
		if err != nil {
			return nil, err
		}
		parts = append(parts, cut...)
	}
	l.result.Parts = assignShares(parts, defensive)
	return &l.result, nil
}

func (o Options) withDefaults(c *dispatch.Case) Options {
	// States of a large network are expensive, and its shortfalls are seldom rare.
	const populationNanos = 50e6
	o.Update = cmp.Or(o.Update, CrossEntropy)
	o.Population = cmp.Or(o.Population, int(min(max(populationNanos/(1+c.Network.CostNanos), 512), 2048)))
	o.Generations = cmp.Or(o.Generations, 30)
	o.EliteShare = cmp.Or(o.EliteShare, 0.1)
	o.LearningRate = cmp.Or(o.LearningRate, map[Update]float64{CrossEntropy: 0.9, PBIL: 0.5}[o.Update])
	return o
}

// learnCause learns the parts of one cause, lowering the stress in each generation.
func (l *learner) learnCause(ctx context.Context, cause Cause, start snapshot.Tilt) ([]Part, error) {
	var parts []Part
	eliteCount := max(minGroupSize, int(l.EliteShare*float64(l.Population)))
	minStress, stalled, atZeroStress := math.Inf(1), 0, false
	for generation := 1; generation <= l.Generations && stalled < maxStalledGenerations; generation++ {
		if err := l.samplePopulation(ctx, buildGenerationMixture(parts, start), l.Population); err != nil {
			return nil, err
		}
		found, err := l.classifier.selectElite(ctx, l.population.members, cause, eliteCount, minStress)
		if err != nil {
			return nil, err
		}
		parts = l.refitParts(parts, start, found)
		l.recordGeneration(cause, generation, found)

		// The first failures at zero stress are few, and were sampled with probabilities fitted to a higher stress, so
		// one more generation follows.
		if len(found.elite) == 0 || found.stress == 0 && (atZeroStress || len(found.elite) >= 3*eliteCount) {
			break
		}
		if atZeroStress, stalled = found.stress == 0, stalled+1; found.stress < minStress {
			minStress, stalled = found.stress, 0
		}
	}
	return slices.DeleteFunc(parts, func(p Part) bool { return p.Cause != cause }), nil
}

// samplePopulation replaces the population with count states that have unused sample numbers.
func (l *learner) samplePopulation(ctx context.Context, parts []snapshot.Part, count int) error {
	first := firstSample + l.result.Samples
	l.result.Samples += int64(count)
	return l.population.sampleMembers(ctx, l.space, parts, first, count)
}

// buildGenerationMixture returns parts in equal shares, plus exploration with explorationShare.
func buildGenerationMixture(parts []Part, exploration snapshot.Tilt) []snapshot.Part {
	mixed := toMixtureParts(parts)
	for k := range mixed {
		mixed[k].Share = (1 - explorationShare) / float64(len(parts))
	}
	return append(mixed, snapshot.Part{Share: explorationShare, Tilt: exploration})
}

func (l *learner) recordGeneration(cause Cause, generation int, found *selection) {
	step := Step{Cause: cause, Generation: generation, Stress: found.stress, Elite: len(found.elite)}
	matching := slices.DeleteFunc(slices.Clone(found.unstressed), func(f failure) bool { return f.Cause != cause })
	r := l.estimateRisk(matching)
	step.ShortfallShare, step.LOLP, step.EDNSMW = float64(len(matching))/float64(len(l.population.members)), r.lolp, r.ednsMW
	l.result.Curve = append(l.result.Curve, step)
}

func (l *learner) estimateRisk(failures []failure) risk {
	var r risk
	for _, f := range failures {
		weight := f.ratio / float64(len(l.population.members))
		r.lolp, r.ednsMW = r.lolp+weight, r.ednsMW+float64(weight*f.shedMW)
	}
	return r
}

// assignShares divides the share that the defensive parts leave among the learned ones, in proportion to risk^¾, so
// that a small risk is still estimated well.
func assignShares(learned, defensive []Part) []Part {
	const minShare = 0.005
	var total risk
	for _, part := range learned {
		total.add(part.risk)
	}
	var learnedSum float64
	for k := range learned {
		part := &learned[k]
		if part.Share = minShare; total.ednsMW > 0 {
			root := math.Sqrt((part.risk.lolp/total.lolp + part.risk.ednsMW/total.ednsMW) / 2)
			part.Share += float64(root * math.Sqrt(root))
		}
		learnedSum += part.Share
	}
	defensiveSum := slicesx.Sum(defensive, func(p Part) float64 { return p.Share })
	for k := range learned {
		learned[k].Share *= (1 - defensiveSum) / learnedSum
	}
	if len(learned) == 0 {
		for k := range defensive {
			defensive[k].Share /= defensiveSum
		}
	}
	return append(learned, defensive...)
}
