package pipeline

import (
	"context"
	"fmt"
	"runtime/debug"
	"sync"
)

// semaphore limits the number of computing goroutines in a run. A running stage holds one slot.
type semaphore chan struct{}

func (s semaphore) acquire(ctx context.Context) bool {
	select {
	case s <- struct{}{}:
		return true
	case <-ctx.Done():
		return false
	}
}

func (s semaphore) release() { <-s }

// workerCount returns the maximum number of goroutines that compute concurrently in this run.
func (c *Context) workerCount() int { return cap(c.run.slots) }

// RunParallel calls do(worker, i) for each i in [0, n), on the stage's worker slot and on any idle slots. worker is
// below [RunOptions.Workers] and unique among concurrent calls. After an error no more calls
// start, and the error with the lowest i is returned.
func (c *Context) RunParallel(n int, do func(worker, i int) error) error {
	ctx, cancel := context.WithCancel(c)
	defer cancel()
	var (
		mu       sync.Mutex
		next     int
		failedAt = n
		failure  error
	)
	computeNext := func(worker int) bool {
		mu.Lock()
		i, more := next, next < n && failure == nil && c.Err() == nil
		next++
		mu.Unlock()
		if !more {
			return false
		}
		if err := callWithRecover(func() error { return do(worker, i) }); err != nil {
			mu.Lock()
			defer mu.Unlock()
			if i < failedAt {
				failedAt, failure = i, err
			}
		}
		return true
	}
	var workers sync.WaitGroup
	for worker := 1; worker < min(n, c.workerCount()); worker++ {
		workers.Go(func() {
			for more := true; more && c.run.slots.acquire(ctx); {
				more = computeNext(worker)
				c.run.slots.release()
			}
		})
	}
	for more := true; more; {
		more = computeNext(0)
	}
	cancel()
	workers.Wait()
	if failure != nil {
		return failure
	}
	return c.Err()
}

// internalError is a stage failure that is never a configuration error, even in a validation-phase stage.
type internalError struct{ text string }

func (e *internalError) Error() string { return e.text }

// callWithRecover calls f and converts a panic to an error, so that the results of other stages are kept.
func callWithRecover(f func() error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = &internalError{fmt.Sprintf("internal error, please report it: %v\n%s", p, debug.Stack())}
		}
	}()
	return f()
}
