package slurm

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/headroom-ra/headroom/pipeline"
)

// defaultChunkDuration is the assumed duration of a chunk until one has been timed. It only bounds the number of
// chunks in a trial.
const defaultChunkDuration = 50 * time.Millisecond

// job is the coordinator's state for one batch.
type job struct {
	*pipeline.Batch
	// ctx is cancelled when the stage needs no more chunks.
	ctx     context.Context
	failure chan error
	failed  bool

	// pending maps each chunk taken from the batch and not yet delivered to its number of failed attempts.
	pending map[pipeline.Span]int
	// unassigned lists the pending chunks that are in no task.
	unassigned []pipeline.Span
	// recovered holds chunks completed by an earlier run's tasks, until the batch requests them.
	recovered map[pipeline.Span][]byte
	// nextSample is the index after the last sample taken from the batch.
	nextSample int64

	timedSamples  int64
	totalDuration time.Duration
}

func newJob(ctx context.Context, batch *pipeline.Batch) *job {
	return &job{Batch: batch, ctx: ctx, failure: make(chan error, 1), pending: map[pipeline.Span]int{}, recovered: map[pipeline.Span][]byte{}}
}

func (j *job) isDone() bool { return j.failed || j.ctx.Err() != nil }

func (j *job) reportFailure(err error) {
	if !j.failed {
		j.failed = true
		j.failure <- err
	}
}

func (j *job) isPending(span pipeline.Span) bool {
	_, isPending := j.pending[span]
	return isPending && !j.isDone()
}

// hasCancelledChunks reports whether the job ended before some of spans were delivered.
func (j *job) hasCancelledChunks(spans []pipeline.Span) bool {
	return j.isDone() && slices.ContainsFunc(spans, func(span pipeline.Span) bool {
		_, isPending := j.pending[span]
		return isPending
	})
}

// receiveChunk accepts a completed chunk and ignores duplicates.
func (j *job) receiveChunk(c finishedChunk) {
	j.timedSamples, j.totalDuration = j.timedSamples+c.Span.Count, j.totalDuration+c.Took
	switch {
	case j.isPending(c.Span):
		delete(j.pending, c.Span)
		j.Deliver(c.Span, c.Data)
	case c.Span.First >= j.nextSample:
		j.recovered[c.Span] = c.Data
	}
}

// isOnTrial reports whether the job's first chunks are being timed, which blocks further submissions.
func (j *job) isOnTrial() bool { return j.timedSamples == 0 && len(j.pending) > len(j.unassigned) }

// nextSpan returns a chunk to assign to a task. It exceeds the prefetch limit only when no chunk is pending.
func (j *job) nextSpan() (pipeline.Span, bool) {
	for !j.isDone() {
		if len(j.unassigned) > 0 {
			span := j.unassigned[0]
			if j.unassigned = j.unassigned[1:]; j.isPending(span) {
				return span, true
			}
			continue
		}
		if len(j.pending) > 0 && j.nextSample >= j.PrefetchLimit() {
			break
		}
		span, ok := j.Next()
		if !ok {
			break
		}
		j.nextSample = span.First + span.Count
		data, finished := j.recovered[span]
		if !finished {
			j.pending[span] = 0
			return span, true
		}
		delete(j.recovered, span)
		j.Deliver(span, data)
	}
	return pipeline.Span{}, false
}

// requeueSpans returns spans to the queue, sorted by first sample because the merge needs the earliest.
func (j *job) requeueSpans(spans []pipeline.Span) {
	j.unassigned = append(j.unassigned, spans...)
	slices.SortFunc(j.unassigned, func(a, b pipeline.Span) int { return cmp.Compare(a.First, b.First) })
}

// estimateDuration returns the expected duration of span on one CPU.
func (j *job) estimateDuration(span pipeline.Span) time.Duration {
	if j.timedSamples == 0 {
		return defaultChunkDuration
	}
	return max(time.Millisecond, time.Duration(float64(j.totalDuration)*float64(span.Count)/float64(j.timedSamples)))
}
