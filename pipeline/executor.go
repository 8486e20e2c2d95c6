package pipeline

import (
	"context"
	"fmt"
	"math"
	"sync"

	"github.com/headroom-ra/headroom/results"
)

// Executor computes chunks outside this process. Jobs that set NoCache never reach it.
type Executor interface {
	// Execute takes chunks from batch and delivers them in any order, until none remain or ctx is cancelled, which
	// also happens when the job's stopping rule is met. It is called concurrently for several stages.
	Execute(ctx context.Context, batch *Batch) error
}

// Batch is the chunks of one job that are not in the cache. Another process
// computes them with [Registry.Prepare]. Its methods are safe for concurrent use.
type Batch struct {
	// Stage is the address of the stage, and Key a hash of all the other fields.
	Stage, Key string
	Task       string
	Revision   int
	Params     []byte // JSON
	Inputs     []*results.Result

	queue    *chunkQueue
	mu       sync.Mutex
	first    *chunk
	inFlight map[Span]chunk
}

// Next returns a chunk to compute, or false if no more are required. It never blocks, and a job with a stopping rule
// may return far more chunks than it needs.
func (b *Batch) Next() (Span, bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	var (
		next chunk
		ok   bool
	)
	if b.first != nil {
		next, b.first = *b.first, nil
	} else if next, ok = b.queue.dequeue(0); !ok {
		return Span{}, false
	}
	b.inFlight[next.span] = next
	return next.span, true
}

// PrefetchLimit returns the advisory upper bound on the sample indices to schedule; see [Job.PrefetchLimit].
func (b *Batch) PrefetchLimit() int64 {
	if b.queue.job.prefetchLimit == nil {
		return math.MaxInt64
	}
	b.queue.mu.Lock()
	defer b.queue.mu.Unlock()
	return b.queue.job.prefetchLimit()
}

// Deliver caches and merges a chunk returned by [Batch.Next]. It ignores duplicate deliveries.
func (b *Batch) Deliver(span Span, data []byte) {
	b.mu.Lock()
	c, ok := b.inFlight[span]
	delete(b.inFlight, span)
	b.mu.Unlock()
	if c.data = data; ok {
		b.queue.deliverChunk(c)
	}
}

// runChunksOnExecutor passes the job to the executor, and releases the stage's worker slot meanwhile.
func (c *Context) runChunksOnExecutor(q *chunkQueue) error {
	first, ok := q.dequeue(0)
	if !ok {
		return nil
	}
	batch := &Batch{
		Stage: c.node.Address, Key: q.job.computeKey(), Params: q.job.params, Inputs: q.job.inputs,
		queue: q, first: &first, inFlight: map[Span]chunk{},
	}
	batch.Task, batch.Revision = q.job.task.getIdentity()
	c.run.slots.release()
	defer c.run.slots.acquire(context.WithoutCancel(c))
	return c.executor.Execute(q.ctx, batch)
}

// Prepare initialises a task of a registered kind from the fields of a [Batch], and returns a worker factory.
func (r *Registry) Prepare(ctx context.Context, task string, revision int, params []byte, inputs []*results.Result) (func() Worker, error) {
	for _, kind := range r.kinds {
		for _, t := range kind.tasks {
			if name, localRevision := t.getIdentity(); name == task && localRevision != revision {
				return nil, fmt.Errorf("task %s has revision %d in this process, but revision %d was requested; use the same headroom build on every node", task, localRevision, revision)
			} else if name == task {
				return t.prepareFromJSON(ctx, params, inputs)
			}
		}
	}
	return nil, fmt.Errorf("no registered stage kind has the task %q", task)
}
