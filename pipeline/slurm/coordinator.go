package slurm

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/headroom-ra/headroom/pipeline"
)

const (
	// visibilityTimeout is how long a completed task's files may take to appear. NFS caches directory listings for up
	// to a minute.
	visibilityTimeout = 90 * time.Second
	// failureTimeout is how long squeue may keep failing before the run fails.
	failureTimeout = 5 * time.Minute
	// The interval between squeue calls grows with the age of the oldest task, within these bounds.
	minPollInterval, maxPollInterval = time.Second, 30 * time.Second
)

// coordinator holds the state of a run on the cluster.
type coordinator struct {
	config     Config
	directory  runDirectory
	arrayLimit int

	jobs            []*job
	tasks           []*task
	submissionCount int
	// arraySize is the current maximum number of tasks per array. A cap on submitted jobs may keep it below
	// arrayLimit.
	arraySize int
	// queueFull is true if sbatch rejected a single additional task.
	queueFull     bool
	lastRejection string
	pendingState

	nextPoll, nextSubmission time.Time
	// failingSince is when Slurm commands began to fail, or zero.
	failingSince time.Time
	// lastCorruption is when a corrupt delivery was last found.
	lastCorruption time.Time
}

// task is one element of a job array.
type task struct {
	// id is the Slurm job id, and specPath the path of the task's taskSpec file.
	id, specPath string
	parts        []taskPart
	submitted    time.Time
	// finished is when the task was first seen completed, or absent from squeue.
	finished time.Time
}

type taskPart struct {
	job   *job
	spans []pipeline.Span
	limit time.Duration
}

// findMissing returns the chunks of the part that are still pending.
func (p *taskPart) findMissing() []pipeline.Span {
	return slices.DeleteFunc(slices.Clone(p.spans), func(span pipeline.Span) bool { return !p.job.isPending(span) })
}

func (c *coordinator) logf(format string, args ...any) {
	if c.config.Log != nil {
		c.config.Log(fmt.Sprintf(format, args...))
	}
}

// collectDeliveries passes delivered chunks to their jobs. Files of a job that has not started are left in place.
func (c *coordinator) collectDeliveries() {
	for _, name := range c.directory.listDeliveries() {
		key, _, _ := strings.Cut(name, ".")
		jobs := slices.DeleteFunc(slices.Clone(c.jobs), func(j *job) bool { return j.Key != key || j.isDone() })
		if len(jobs) == 0 {
			continue
		}
		path := filepath.Join(c.directory.deliveriesPath(), name)
		d, err := readMessage[delivery](path)
		if err != nil {
			c.logf("ignoring %v", err)
			c.lastCorruption = time.Now()
		}
		for _, j := range jobs {
			for _, chunk := range d.Chunks {
				j.receiveChunk(chunk)
			}
		}
		c.requeueUnstarted(key, d)
		_ = os.Remove(path) // If removal fails, the chunks are later ignored as duplicates.
	}
	c.jobs = slices.DeleteFunc(c.jobs, (*job).isDone)
}

// requeueUnstarted requeues the chunks that a task returned without starting.
func (c *coordinator) requeueUnstarted(key string, d delivery) {
	unstarted := map[pipeline.Span]bool{}
	for _, span := range d.Unstarted {
		unstarted[span] = true
	}
	for _, t := range c.tasks {
		for i, part := range t.parts {
			if filepath.Base(t.specPath) == d.Order && part.job.Key == key {
				part.job.requeueSpans(slices.DeleteFunc(part.findMissing(), func(span pipeline.Span) bool { return !unstarted[span] }))
				t.parts[i].spans = slices.DeleteFunc(part.spans, func(span pipeline.Span) bool { return unstarted[span] })
			}
		}
	}
}

// pollTasks drops the tasks with no pending chunks, and requeues the chunks of tasks that ended without delivering.
func (c *coordinator) pollTasks(ctx context.Context) {
	var obsoleteIDs []string
	c.tasks = slices.DeleteFunc(c.tasks, func(t *task) bool {
		if slices.ContainsFunc(t.parts, func(p taskPart) bool { return slices.ContainsFunc(p.spans, p.job.isPending) }) {
			return false
		}
		if slices.ContainsFunc(t.parts, func(p taskPart) bool { return p.job.hasCancelledChunks(p.spans) }) {
			obsoleteIDs = append(obsoleteIDs, t.id)
		}
		if c.queueFull { // Its queue slot is about to become free.
			c.queueFull, c.nextSubmission = false, time.Now().Add(minPollInterval)
		}
		return true
	})
	if len(obsoleteIDs) > 0 {
		_ = cancelJobs(obsoleteIDs...) // Close cancels any remaining jobs.
	}
	if len(c.tasks) == 0 || time.Now().Before(c.nextPoll) {
		return
	}
	c.nextPoll = time.Now().Add(min(max(time.Since(c.tasks[0].submitted)/10, minPollInterval), maxPollInterval))
	states, err := queryJobStates(ctx, c.directory.name())
	if c.recordCommandResult(ctx, err, failureTimeout) {
		return
	}
	c.collectDeliveries() // A task may have delivered just before it ended.
	c.checkPendingTasks(ctx, states)
	c.tasks = slices.DeleteFunc(c.tasks, func(t *task) bool {
		status, listed := states[t.id]
		state := status.state
		switch {
		case isFailedState(state):
		case listed && state != "COMPLETED":
			return false
		case t.finished.IsZero():
			t.finished = time.Now()
			return false
		case time.Since(t.finished) < visibilityTimeout && c.lastCorruption.Before(t.submitted):
			return false
		default:
			state = "without its results"
		}
		c.retryTask(t, state)
		return true
	})
}

// retryTask requeues the chunks that t did not deliver. An attempt counts against Config.Retries only if it delivered
// no chunk of that job.
func (c *coordinator) retryTask(t *task, state string) {
	for _, part := range t.parts {
		j, missing := part.job, part.findMissing()
		if len(missing) == 0 {
			continue
		}
		if len(missing) == len(part.spans) {
			for _, span := range missing {
				j.pending[span]++
			}
		}
		if attempts := j.pending[missing[0]]; attempts > c.config.Retries {
			j.reportFailure(fmt.Errorf("task %s ended %s, on the last of %d tries. %s", t.id, state, attempts, c.directory.readLogTail(t.specPath)))
			continue
		}
		c.logf("task %s ended %s; trying %d chunks of %s again", t.id, state, len(missing), j.Stage)
		j.requeueSpans(missing)
	}
}

// recordCommandResult reports whether err is non-nil, and fails every job once commands have been failing for timeout.
func (c *coordinator) recordCommandResult(ctx context.Context, err error, timeout time.Duration) bool {
	switch {
	case err == nil:
		c.failingSince = time.Time{}
		return false
	case ctx.Err() != nil:
		return true
	case c.failingSince.IsZero():
		c.failingSince = time.Now()
		c.logf("%v; trying again", err)
	}
	if time.Since(c.failingSince) >= timeout {
		for _, j := range c.jobs {
			j.reportFailure(err)
		}
	}
	return true
}
