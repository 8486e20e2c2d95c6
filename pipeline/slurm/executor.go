package slurm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/headroom-ra/headroom/pipeline"
)

// tickInterval is the polling interval of the shared directory. Work that arrives within one interval is submitted
// together.
const tickInterval = 250 * time.Millisecond

// Executor is a [pipeline.Executor] that runs chunks on a Slurm cluster.
type Executor struct {
	newJobs chan *job
	stop    context.CancelFunc
	stopped chan struct{}
	// interrupted is the Err of the run's context.
	interrupted func() error
	// Only the goroutine of runCoordinator accesses coordinator until stopped is closed.
	coordinator *coordinator
	directory   runDirectory
}

// New checks that the cluster would accept the jobs, and imports the chunks that the tasks of an earlier run
// completed. The caller must call [Executor.Close].
func New(ctx context.Context, config Config) (*Executor, error) {
	if err := config.validate(); err != nil {
		return nil, err
	}
	if err := probeCluster(ctx, config.buildResourceArgs()); err != nil {
		return nil, err
	}
	f, err := createRunDirectory(config.Dir)
	if err == nil {
		err = f.importOtherRuns()
	}
	if err != nil {
		return nil, fmt.Errorf("cannot use the shared directory: %w", err)
	}
	settings, _ := runCommand(ctx, probeTimeout, "scontrol", "show", "config") // On failure, Slurm's default array limit applies.
	e := &Executor{
		newJobs: make(chan *job), stopped: make(chan struct{}), interrupted: ctx.Err, directory: f,
		coordinator: &coordinator{config: config, directory: f, arrayLimit: parseArrayLimit(settings)},
	}
	ctx, e.stop = context.WithCancel(ctx)
	go e.runCoordinator(ctx)
	return e, nil
}

// Execute implements [pipeline.Executor].
func (e *Executor) Execute(ctx context.Context, batch *pipeline.Batch) error {
	if err := e.directory.writeJobSpec(batch); err != nil {
		return fmt.Errorf("cannot write to the shared directory: %w", err)
	}
	j := newJob(ctx, batch)
	select {
	case e.newJobs <- j:
	case <-e.stopped:
		return context.Canceled
	}
	select {
	case err := <-j.failure:
		return err
	case <-ctx.Done():
		return nil
	case <-e.stopped:
		return context.Canceled
	}
}

func (e *Executor) runCoordinator(ctx context.Context) {
	defer close(e.stopped)
	c, ticker := e.coordinator, time.NewTicker(tickInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case j := <-e.newJobs:
			c.jobs = append(c.jobs, j)
		case <-ticker.C:
			c.collectDeliveries()
			c.pollTasks(ctx)
			c.submitTasks(ctx)
		}
	}
}

// Close cancels only this run's jobs. It removes the run's directory, unless the run was interrupted and the directory
// holds completed chunks for the next run.
func (e *Executor) Close() error {
	e.stop()
	<-e.stopped
	if e.coordinator.submissionCount > 0 {
		if err := cancelJobs(buildJobFilter(e.directory.name())...); err != nil {
			return fmt.Errorf("cannot cancel the jobs; try scancel --name=%s: %w", e.directory.name(), err)
		}
	}
	if e.interrupted() != nil && len(e.directory.listDeliveries()) > 0 {
		return os.Remove(e.directory.executablePath())
	}
	// A terminating task may still add a file; the next run removes it.
	if err := os.RemoveAll(string(e.directory)); errors.Is(err, os.ErrPermission) {
		return err
	}
	return nil
}
