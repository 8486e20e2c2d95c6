package slurm

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"path/filepath"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
)

// RunTask computes, on a compute node, the chunks listed in the task file at specPath. If ctx is cancelled, it first
// writes the completed chunks. It rejects a file written by another build of the program.
func RunTask(ctx context.Context, registry *pipeline.Registry, specPath string) error {
	o, err := readMessage[taskSpec](specPath)
	if err != nil {
		return err
	}
	w := worker{runDirectory(filepath.Dir(filepath.Dir(specPath))), registry, o, filepath.Base(specPath), time.Now().Add(o.Length)}
	var failures []error
	for _, part := range o.Parts { // One job's failure does not stop the others.
		failures = append(failures, w.runPart(ctx, part))
	}
	return errors.Join(failures...)
}

type worker struct {
	runDirectory
	registry *pipeline.Registry
	spec     taskSpec
	specName string
	// deadline is the target end time of the task.
	deadline time.Time
}

func (w *worker) runPart(ctx context.Context, part taskSpecPart) error {
	spec, err := readMessage[jobSpec](w.jobSpecPath(part.Key))
	if err != nil {
		return err
	}
	inputs := make([]*results.Result, len(spec.Inputs))
	for i, hash := range spec.Inputs {
		data, err := readMessage[[]byte](w.inputPath(hash))
		if err != nil {
			return err
		}
		inputs[i] = new(results.Result)
		if err := inputs[i].UnmarshalBinary(data); err != nil {
			return err
		}
	}
	newWorker, err := w.registry.Prepare(ctx, spec.Task, spec.Revision, spec.Params, inputs)
	if err == nil {
		err = w.computeChunks(ctx, part, newWorker)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", spec.Stage, err)
	}
	return nil
}

func (w *worker) computeChunks(ctx context.Context, part taskSpecPart, newWorker func() pipeline.Worker) error {
	spans := make(chan pipeline.Span, len(part.Spans))
	for _, span := range part.Spans {
		spans <- span
	}
	close(spans)
	out := deliveryBuffer{prefix: filepath.Join(w.deliveriesPath(), part.Key+"."), interval: min(w.spec.Report, part.Limit), lastFlush: time.Now()}
	began := time.Now()
	outOfTime := func() bool {
		spent, remaining := time.Since(began), len(spans)
		return spent > part.Limit && spent/time.Duration(len(part.Spans)-remaining)*time.Duration(remaining) > time.Until(w.deadline)
	}
	group, ctx := errgroup.WithContext(ctx)
	for range min(w.spec.CPUs, len(part.Spans)) {
		group.Go(func() error {
			work := newWorker()
			for span := range spans {
				start := time.Now()
				data, err := work(ctx, span)
				// A cancelled worker may have returned a partial chunk.
				if err := cmp.Or(err, ctx.Err()); err != nil {
					return err
				}
				if err := out.addChunk(finishedChunk{span, data, time.Since(start)}); err != nil || outOfTime() {
					return err
				}
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return errors.Join(err, out.flush())
	}
	for span := range spans {
		out.buffered.Order, out.buffered.Unstarted = w.specName, append(out.buffered.Unstarted, span)
	}
	return out.flush()
}

// deliveryBuffer batches completed chunks, to limit the number of files in the shared directory.
type deliveryBuffer struct {
	prefix   string
	interval time.Duration

	mu        sync.Mutex
	buffered  delivery
	lastFlush time.Time
}

func (o *deliveryBuffer) addChunk(c finishedChunk) error {
	o.mu.Lock()
	o.buffered.Chunks = append(o.buffered.Chunks, c)
	due := time.Since(o.lastFlush) >= o.interval
	o.mu.Unlock()
	if !due {
		return nil
	}
	return o.flush()
}

func (o *deliveryBuffer) flush() error {
	o.mu.Lock()
	buffered := o.buffered
	o.buffered, o.lastFlush = delivery{}, time.Now()
	o.mu.Unlock()
	if len(buffered.Chunks)+len(buffered.Unstarted) == 0 {
		return nil
	}
	return writeMessage(o.prefix+rand.Text(), buffered)
}
