package studies

import (
	"bytes"
	"context"
	"encoding/gob"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/planning/rating"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/stages/internal/inventory"
	"github.com/headroom-ra/headroom/stages/internal/methods"
)

// ratingParams and the system determine every sample of an accreditation. They are part of each chunk's cache key.
type ratingParams struct {
	Network       *methods.NetworkSettings
	Chronological bool
	Seed          int64
	By            string
	Seasons       [][]int
}

// ratingTask computes chunks of an accreditation that has no candidate. Its only input is the system.
var ratingTask = &pipeline.Task[ratingParams]{
	Name: "rating", Revision: 3,
	Prepare: func(_ context.Context, p ratingParams, inputs []*results.Result) (func() pipeline.Worker, error) {
		system, err := inventory.Compile(inputs[0])
		if err != nil {
			return nil, err
		}
		problem, err := p.buildProblem(system, inputs[0])
		if err != nil {
			return nil, err
		}
		study, err := p.newStudy(problem)
		return newRatingWorkerFactory(study), err
	},
}

func (p ratingParams) buildProblem(system *grid.System, source *results.Result) (problem *rating.Problem, err error) {
	problem = &rating.Problem{Seasons: p.Seasons}
	if problem.ClassOf, err = inventory.Classes(source, p.By); err != nil {
		return nil, pipeline.Errorf(nil, "by: %w", err)
	}
	problem.System, err = p.Network.PrepareSystem(system)
	return problem, err
}

func (p ratingParams) newStudy(problem *rating.Problem) (*rating.Study, error) {
	return rating.NewStudy(problem, p.Network.BuildCase, p.Chronological, p.Seed)
}

func newRatingWorkerFactory(study *rating.Study) func() pipeline.Worker {
	return func() pipeline.Worker {
		work := study.NewWorker()
		return func(ctx context.Context, span pipeline.Span) ([]byte, error) {
			sums, err := work(ctx, span.First, span.Count)
			var data bytes.Buffer
			if err == nil {
				err = gob.NewEncoder(&data).Encode(sums)
			}
			return data.Bytes(), err
		}
	}
}

const (
	// ratingChunkNanos is the target cost of a chunk. minShortfallSamples is the number of samples with a shortfall
	// that reliable standard errors need.
	ratingChunkNanos, minShortfallSamples = 50e6, 30
)

// sampleRatings estimates the ratings by Monte Carlo sampling, until the goal is met.
func (s *accreditationSettings) sampleRatings(c *pipeline.Context, problem *rating.Problem, method string) ([]rating.Period, error) {
	params := s.buildSamplingParams(c, method)
	study, err := params.newStudy(problem)
	if err != nil {
		return nil, pipeline.Errorf(nil, "%w", err)
	}
	goal, _ := s.buildGoal(method)
	roundSize := study.RoundSize
	maxSamples, chunkSize := max(2, (goal.Samples+roundSize-1)/roundSize)*roundSize, max(1, int64(ratingChunkNanos/study.CostNanos)/roundSize)*roundSize
	sums, samples := study.NewSums(), int64(0)
	job := pipeline.Job[ratingParams]{
		Params: params, NoCache: problem.Candidate != "", NewWorker: newRatingWorkerFactory(study),
		PrefetchLimit: func() int64 {
			if goal.COV == 0 {
				return maxSamples
			}
			return min(maxSamples, max(8*chunkSize, 2*samples))
		},
		Span: func(i int) (pipeline.Span, bool) {
			first := int64(i) * chunkSize
			return pipeline.Span{First: first, Count: min(chunkSize, maxSamples-first)}, first < maxSamples
		},
		Merge: func(span pipeline.Span, data []byte) (bool, error) {
			var chunkSums rating.Sums
			if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&chunkSums); err != nil {
				return false, err
			}
			sums.Merge(&chunkSums)
			samples += span.Count
			c.ReportProgress(samples, 0, "")
			return sums.ShortfallSamples >= minShortfallSamples && samples >= 16*roundSize && study.COV(sums) <= goal.COV && goal.COV > 0, nil
		},
	}
	if problem.Candidate == "" {
		job.Inputs = []*results.Result{s.System.Result()}
	}
	if err := ratingTask.Run(c, job); err != nil {
		return nil, err
	}
	noun := map[bool]string{true: "year", false: "state"}[params.Chronological]
	c.Set("samples", results.Number(samples))
	c.Summaryf("%s, in steps of %.3g MW", textutil.FormatCount(int(samples), noun), study.StepMW)
	switch {
	case sums.ShortfallSamples > 0 && (sums.ShortfallSamples < minShortfallSamples || samples < 8*roundSize):
		c.Warnf("only %d of %s fell short, in %d rounds of the weather years: too few to trust the standard errors; sample more", sums.ShortfallSamples, textutil.FormatCount(int(samples), noun), samples/roundSize)
	case sums.ShortfallSamples > 0 && goal.COV > 0 && study.COV(sums) > goal.COV:
		c.Warnf("the COV is %.2g, which misses the target of %g; raise max_years or max_samples", study.COV(sums), goal.COV)
	}
	if sums.Unsolved {
		c.Warnf("the network solver failed on some states; each counts as a shortfall")
	}
	if study.TooManyTies {
		c.Notef("the ties are not rated, as there are more than %d; group the buses into areas", rating.MaxTies)
	}
	return study.ComputePeriods(sums), nil
}
