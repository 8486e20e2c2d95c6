package pipeline

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/headroom-ra/headroom/results"
)

// Span is a chunk of a task: Count samples or years, starting at index First.
type Span struct {
	First int64 `json:"first"`
	Count int64 `json:"count"`
}

// Worker computes chunks sequentially. Its output must depend only on span, not on earlier chunks, and it must not
// reuse the returned slice.
type Worker func(ctx context.Context, span Span) ([]byte, error)

// Task is a computation that splits into chunks, which may be cached and may run in other processes. P must round-trip
// through JSON.
type Task[P any] struct {
	Name string
	// Revision is part of every chunk's key. Increment it when a chunk's bytes change.
	Revision int
	// Prepare performs the shared initialisation once, and returns a factory of workers with separate buffers. It is
	// not called if every chunk is cached.
	Prepare func(ctx context.Context, params P, inputs []*results.Result) (func() Worker, error)
}

// AnyTask is a *[Task] of any parameter type.
type AnyTask interface {
	getIdentity() (name string, revision int)
	prepareFromJSON(ctx context.Context, params []byte, inputs []*results.Result) (func() Worker, error)
}

func (t *Task[P]) getIdentity() (string, int) { return t.Name, t.Revision }

func (t *Task[P]) prepareFromJSON(ctx context.Context, params []byte, inputs []*results.Result) (func() Worker, error) {
	var p P
	if err := json.Unmarshal(params, &p); err != nil {
		return nil, fmt.Errorf("parameters of task %s: %w", t.Name, err)
	}
	return t.Prepare(ctx, p, inputs)
}

// Job is one invocation of a task. Params and Inputs form the cache key of its chunks, so omit stopping criteria from
// Params: a longer run then reuses the chunks of a shorter one.
type Job[P any] struct {
	Params P
	Inputs []*results.Result
	// Span returns chunk i, or false if there are no more. It is called ahead
	// of Merge, with i in order, and must not depend on what has been merged.
	Span func(i int) (Span, bool)
	// Merge takes each chunk, strictly in order and one at a time, and may stop the job.
	Merge func(span Span, data []byte) (stop bool, err error)
	// PrefetchLimit, if non-nil, returns the exclusive upper bound on the sample indices to schedule, given the chunks
	// merged so far. It limits how far an [Executor] computes beyond the stopping point.
	PrefetchLimit func() int64
	// NoCache keeps the chunks out of the cache, as for the inner runs of a search.
	NoCache bool
	// NewWorker, if non-nil, replaces Prepare in this process, for a stage that has already done that initialisation.
	NewWorker func() Worker
}

// Run computes the chunks of job on idle workers, a bounded number ahead of the merge, until none remain or Merge
// stops the job.
func (t *Task[P]) Run(c *Context, job Job[P]) error {
	params, err := json.Marshal(job.Params)
	if err != nil {
		return fmt.Errorf("parameters of task %s: %w", t.Name, err)
	}
	return c.runChunks(&chunkJob{
		task: t, params: params, inputs: job.Inputs,
		span: job.Span, merge: job.Merge, prefetchLimit: job.PrefetchLimit, noCache: job.NoCache, newWorker: job.NewWorker,
	})
}

type chunkJob struct {
	task          AnyTask
	params        []byte
	inputs        []*results.Result
	span          func(int) (Span, bool)
	merge         func(Span, []byte) (bool, error)
	prefetchLimit func() int64
	noCache       bool
	newWorker     func() Worker
}
