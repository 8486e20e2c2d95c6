package pipeline

import (
	"context"
	"fmt"
	"sync"

	"github.com/headroom-ra/headroom/results"
)

// lookaheadPerWorker is the number of chunks per worker that may start ahead of the last merged chunk.
const lookaheadPerWorker = 4

// chunkQueue distributes a job's chunks and merges the completed ones in index order.
type chunkQueue struct {
	job   *chunkJob
	cache *results.Chunks
	// ctx is cancelled when no more chunks are required.
	ctx  context.Context
	stop context.CancelFunc

	mu                         sync.Mutex
	advanced                   sync.Cond
	dequeuedCount, mergedCount int
	exhausted                  bool
	complete                   bool
	completed                  map[int]chunk
	err                        error
}

type chunk struct {
	index int
	span  Span
	data  []byte
	err   error
}

func (j *chunkJob) computeKey() string {
	name, revision := j.task.getIdentity()
	text := fmt.Appendf(nil, "%q %d %q", name, revision, j.params)
	for _, input := range j.inputs {
		text = fmt.Appendf(text, " %s", input.Hash())
	}
	return hashBytes(text)
}

func (c *Context) runChunks(job *chunkJob) error {
	q := &chunkQueue{job: job, completed: map[int]chunk{}}
	q.advanced.L = &q.mu
	q.ctx, q.stop = context.WithCancel(c)
	defer q.stop()
	context.AfterFunc(q.ctx, func() {
		q.mu.Lock()
		defer q.mu.Unlock()
		q.advanced.Broadcast()
	})
	if store := c.run.options.Store; store != nil && !job.noCache {
		q.cache = store.Chunks(job.computeKey())
	}
	var err error
	if c.executor != nil && !job.noCache {
		err = c.runChunksOnExecutor(q)
	} else {
		c.runChunksLocally(q)
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	switch {
	case q.err != nil || q.complete:
		return q.err
	case c.Err() != nil:
		return c.Err()
	case err != nil:
		return err
	}
	return fmt.Errorf("the executor returned without delivering chunk %d", q.mergedCount)
}

// dequeue returns the next chunk that is not cached. If limit > 0, it blocks until that chunk is fewer than limit
// chunks ahead of the merge.
func (q *chunkQueue) dequeue(limit int) (chunk, bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for !q.exhausted && q.ctx.Err() == nil {
		if limit > 0 && q.dequeuedCount >= q.mergedCount+limit {
			q.advanced.Wait()
			continue
		}
		next := chunk{index: q.dequeuedCount}
		var more, cached bool
		if q.err = callWithRecover(func() error { next.span, more = q.job.span(next.index); return nil }); !more {
			q.exhausted = true
			q.mergeCompleted()
			break
		}
		if q.dequeuedCount++; q.cache != nil {
			next.data, cached = q.cache.Get(next.span.First, next.span.Count)
		}
		if !cached {
			return next, true
		}
		q.completed[next.index] = next
		q.mergeCompleted()
	}
	return chunk{}, false
}

func (q *chunkQueue) deliverChunk(c chunk) {
	if c.err == nil && q.cache != nil {
		q.cache.Put(c.span.First, c.span.Count, c.data)
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	q.completed[c.index] = c
	q.mergeCompleted()
}

// mergeCompleted merges the completed chunks that are next in index order. Errors are also handled in order, so an
// error in a chunk after the stopping point is ignored.
func (q *chunkQueue) mergeCompleted() {
	for q.ctx.Err() == nil {
		next, ok := q.completed[q.mergedCount]
		if !ok {
			if q.complete = q.exhausted && q.mergedCount == q.dequeuedCount; q.complete {
				q.stop()
			}
			break
		}
		delete(q.completed, q.mergedCount)
		q.mergedCount++
		if q.err = next.err; q.err == nil {
			q.err = callWithRecover(func() (err error) {
				q.complete, err = q.job.merge(next.span, next.data)
				return err
			})
		}
		if q.complete || q.err != nil {
			q.stop()
		}
	}
	q.advanced.Broadcast()
}

// runChunksLocally computes chunks on the stage's worker slot and on any idle slots.
func (c *Context) runChunksLocally(q *chunkQueue) {
	prepare := sync.OnceValues(func() (func() Worker, error) {
		if q.job.newWorker != nil {
			return q.job.newWorker, nil
		}
		return q.job.task.prepareFromJSON(c, q.job.params, q.job.inputs)
	})
	computeNext := func(worker *Worker) bool {
		next, ok := q.dequeue(lookaheadPerWorker * c.workerCount())
		if !ok {
			return false
		}
		next.err = callWithRecover(func() error {
			newWorker, err := prepare()
			if err != nil {
				return err
			}
			if *worker == nil {
				*worker = newWorker()
			}
			next.data, err = (*worker)(q.ctx, next.span)
			return err
		})
		// A cancelled worker may have returned a partial chunk.
		if q.ctx.Err() == nil {
			q.deliverChunk(next)
		}
		return true
	}
	var workers sync.WaitGroup
	for range c.workerCount() - 1 {
		workers.Go(func() {
			var worker Worker
			for more := true; more && c.run.slots.acquire(q.ctx); {
				more = computeNext(&worker)
				c.run.slots.release()
			}
		})
	}
	var worker Worker
	for more := true; more; {
		more = computeNext(&worker)
	}
	workers.Wait()
}
