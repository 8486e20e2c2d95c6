package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

const (
	// reportsPerTask is the number of deliveries that a task of the target duration writes.
	reportsPerTask = 4
	// trialsPerTask is the number of jobs that one task can time.
	trialsPerTask = 10
	// overrunFactor is the multiple of the target duration after which a task returns a job's unstarted chunks, as on
	// a slow node.
	overrunFactor = 2
	// rejectionTimeout is how long sbatch may keep rejecting submissions while no queued task can free a slot.
	rejectionTimeout    = 30 * time.Second
	rejectionRetryDelay = 5 * time.Second
)

// submitTasks fills the free queue slots.
func (c *coordinator) submitTasks(ctx context.Context) {
	free := c.config.Jobs - len(c.tasks)
	// Waiting until a tenth of the slots are free batches tasks into arrays.
	if free <= c.config.Jobs/10 || time.Now().Before(c.nextSubmission) {
		return
	}
	var tasks []*task
	for range free {
		t := c.buildTask()
		if t == nil {
			break
		}
		tasks = append(tasks, t)
	}
	if len(tasks) == 0 {
		return
	}
	rejected, err := c.submitInArrays(ctx, tasks)
	for _, t := range rejected {
		for _, part := range t.parts {
			part.job.requeueSpans(part.spans)
		}
	}
	switch {
	case err == nil:
		c.recordCommandResult(ctx, nil, rejectionTimeout)
	case len(c.tasks) > 0 || strings.Contains(err.Error(), "SubmitJob") && userHasJobs(ctx, "PENDING,RUNNING,COMPLETING"):
		if text := err.Error(); text != c.lastRejection {
			c.lastRejection = text
			c.logf("%v; waiting for a free slot in the queue", err)
		}
		c.queueFull, c.nextSubmission, c.failingSince = true, time.Now().Add(maxPollInterval), time.Time{}
	default:
		c.nextSubmission = time.Now().Add(rejectionRetryDelay)
		c.recordCommandResult(ctx, err, rejectionTimeout)
	}
}

// submitInArrays submits tasks as job arrays, and returns those that sbatch rejected. A cap on submitted jobs counts
// each task and rejects the entire array with a site-specific message, so every rejection is retried with half the
// array size.
func (c *coordinator) submitInArrays(ctx context.Context, tasks []*task) (rejected []*task, err error) {
	c.arraySize = max(1, min(c.arrayLimit, 2*cmp.Or(c.arraySize, c.arrayLimit)))
	for len(tasks) > 0 {
		array := tasks[:min(len(tasks), c.arraySize)]
		switch err := c.submitArray(ctx, array); {
		case err == nil:
			c.tasks, tasks = append(c.tasks, array...), tasks[len(array):]
		case len(array) == 1 || errors.Is(err, errTimeout) || ctx.Err() != nil:
			return tasks, err
		default:
			c.arraySize = len(array) / 2
		}
	}
	return nil, nil
}

// buildTask fills a task with chunks from one or more jobs. It returns nil if there are none.
//
// A job that has not been timed gets a trial: a share of the task's duration, after which the task returns the
// unstarted chunks.
func (c *coordinator) buildTask() *task {
	capacity := c.config.TaskLength * time.Duration(c.config.CPUs)
	t, available := new(task), capacity
	for _, j := range c.jobs {
		if available <= 0 || j.isOnTrial() {
			continue
		}
		part, remaining := taskPart{job: j, limit: overrunFactor * c.config.TaskLength}, available
		if j.timedSamples == 0 {
			part.limit, remaining = c.config.TaskLength/trialsPerTask, capacity
		}
		// Every CPU gets a chunk, regardless of its duration.
		for remaining > 0 || len(t.parts) == 0 && len(part.spans) < c.config.CPUs {
			span, ok := j.nextSpan()
			if !ok {
				break
			}
			part.spans, remaining = append(part.spans, span), remaining-j.estimateDuration(span)
		}
		if len(part.spans) == 0 {
			continue
		}
		if t.parts = append(t.parts, part); j.timedSamples == 0 {
			remaining = available - capacity/trialsPerTask
		}
		available = remaining
	}
	if len(t.parts) == 0 {
		return nil
	}
	return t
}

func (c *coordinator) submitArray(ctx context.Context, array []*task) error {
	c.submissionCount++
	specPrefix := filepath.Join(c.directory.taskSpecsPath(), strconv.Itoa(c.submissionCount))
	for i, t := range array {
		o := taskSpec{CPUs: c.config.CPUs, Report: c.config.TaskLength / reportsPerTask, Length: c.config.TaskLength}
		for _, part := range t.parts {
			o.Parts = append(o.Parts, taskSpecPart{part.job.Key, part.spans, part.limit})
		}
		t.specPath = specPrefix + "." + strconv.Itoa(i)
		if err := writeMessage(t.specPath, o); err != nil {
			return err
		}
	}
	args := c.buildJobArgs()
	if c.arrayLimit > 0 {
		args = append(args, fmt.Sprintf("--array=0-%d", len(array)-1))
	}
	out, err := runCommand(ctx, commandTimeout, "sbatch", append(args, c.directory.scriptPath(), c.directory.executablePath(), c.config.Command, specPrefix)...)
	if err != nil {
		return err
	}
	id, err := parseJobID(out)
	if err != nil {
		return err
	}
	for i, t := range array {
		if t.id, t.submitted = id, time.Now(); c.arrayLimit > 0 {
			t.id += "_" + strconv.Itoa(i)
		}
	}
	c.logf("submitted job %s (tasks: %d)", id, len(array))
	return nil
}

// buildJobArgs returns the sbatch arguments for any job of this run. Slurm's requeueing is disabled, because only the
// coordinator knows which chunks remain.
func (c *coordinator) buildJobArgs() []string {
	return append(c.config.buildResourceArgs(), "--parsable", "--no-requeue", "--output=/dev/null", "--job-name="+c.directory.name(), "--chdir="+string(c.directory))
}
