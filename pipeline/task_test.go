package pipeline_test

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
)

type countSettings struct {
	Chunks  int  `name:"chunks"`
	StopAt  int  `name:"stop_at" default:"-1"`
	FailAt  int  `name:"fail_at" default:"-1"`
	NoCache bool `name:"no_cache"`
}

// chunkCounter provides a kind whose chunks contain their own indices, and counts how they are computed.
type chunkCounter struct {
	prepared, computed, active, maxActive atomic.Int64
}

func (k *chunkCounter) recordActivity() {
	if active := k.active.Add(1); active > k.maxActive.Load() {
		k.maxActive.Store(active)
	}
	runtime.Gosched()
	k.active.Add(-1)
}

func (k *chunkCounter) newKind() *pipeline.Kind {
	task := &pipeline.Task[int]{Name: "count", Revision: 1, Prepare: func(_ context.Context, failAt int, _ []*results.Result) (func() pipeline.Worker, error) {
		k.prepared.Add(1)
		return func() pipeline.Worker {
			return func(_ context.Context, span pipeline.Span) ([]byte, error) {
				k.computed.Add(1)
				if k.recordActivity(); span.First == int64(failAt) {
					return nil, errors.New("a bad chunk")
				}
				return fmt.Append(nil, span.First, " "), nil
			}
		}, nil
	}}
	return pipeline.NewKind(pipeline.Spec[countSettings]{
		Name: "count", Tasks: []pipeline.AnyTask{task}, Attributes: []pipeline.Attribute{{Name: "merged", Type: pipeline.Text}},
		Run: func(c *pipeline.Context, s *countSettings) error {
			var merged []byte
			err := task.Run(c, pipeline.Job[int]{
				Params: s.FailAt, NoCache: s.NoCache,
				Span: func(i int) (pipeline.Span, bool) { return pipeline.Span{First: int64(i), Count: 1}, i < s.Chunks },
				Merge: func(span pipeline.Span, data []byte) (bool, error) {
					merged = append(merged, data...)
					return span.First == int64(s.StopAt), nil
				},
			})
			c.Set("merged", results.Text(merged))
			return errors.Join(err, c.RunParallel(20, func(int, int) error { k.recordActivity(); return nil }))
		},
	})
}

func runAndGetMerged(d *fixture, settings string) string {
	d.tb.Helper()
	return string(d.writeStudy("stage \"count\" \"x\" {\n" + settings + "\n}").mustRun().Stages[0].Result.Attributes()["merged"].(results.Text))
}

func TestChunkMergeOrderIndependentOfWorkers(t *testing.T) {
	for _, workers := range []int{1, 2, 7} {
		var k chunkCounter
		d := newFixture(t, k.newKind())
		d.options.Workers = workers
		assertEqual(t, "no chunks", runAndGetMerged(d, ""), "")
		assertEqual(t, "a stop before a bad chunk", runAndGetMerged(d, "chunks = 1e6\nstop_at = 9\nfail_at = 10"), "0 1 2 3 4 5 6 7 8 9 ")
		assertEqual(t, "prepared", k.prepared.Load(), 1)
		if actual, maxCount := k.computed.Load(), int64(10+4*workers); actual > maxCount {
			t.Errorf("%d workers computed %d chunks, expected at most %d", workers, actual, maxCount)
		}
		_, err := d.writeStudy("stage \"count\" \"x\" {\nchunks = 20\nfail_at = 10\n}").tryRun()
		assertErrorContains(t, err, "a bad chunk")
	}
}

func TestLongerRunReusesCachedChunks(t *testing.T) {
	var k chunkCounter
	d := newFixture(t, k.newKind())
	assertEqual(t, "merged", runAndGetMerged(d, "chunks = 3"), "0 1 2 ")
	assertEqual(t, "merged", runAndGetMerged(d, "chunks = 5"), "0 1 2 3 4 ")
	assertEqual(t, "merged", runAndGetMerged(d, "chunks = 4"), "0 1 2 3 ")
	assertEqual(t, "computed", k.computed.Load(), 5)
	assertEqual(t, "prepared", k.prepared.Load(), 2)
	runAndGetMerged(d, "chunks = 4\nno_cache = true")
	assertEqual(t, "computed without the cache", k.computed.Load(), 9)
}

func TestWorkerLimitCoversStagesAndChunks(t *testing.T) {
	for _, workers := range []int{1, 3} {
		var k chunkCounter
		d := newFixture(t, k.newKind())
		d.options.Workers = workers
		d.writeStudy("stage \"count\" \"x\" {\nfor_each = range(8)\nchunks = 200 + each.value\nno_cache = true\n}").mustRun()
		if actual := k.maxActive.Load(); actual > int64(workers) {
			t.Errorf("%d goroutines computed at once, with %d workers", actual, workers)
		}
	}
}

func TestRunParallelUsesIdleWorkers(t *testing.T) {
	d := newFixture(t, pipeline.NewKind(pipeline.Spec[struct{}]{Name: "parallel", Run: func(c *pipeline.Context, _ *struct{}) error {
		rendezvous := make(chan int)
		return c.RunParallel(2, func(worker, i int) error {
			if i == 0 {
				rendezvous <- worker
			} else if <-rendezvous == worker {
				return errors.New("two calls at once had the same worker")
			}
			return nil
		})
	}}))
	d.options.Workers = 2
	d.writeStudy(`stage "parallel" "x" {}`).mustRun()
}

// reverseExecutor delivers every chunk twice, in reverse order.
type reverseExecutor struct{ registry *pipeline.Registry }

func (e reverseExecutor) Execute(ctx context.Context, batch *pipeline.Batch) error {
	newWorker, err := e.registry.Prepare(ctx, batch.Task, batch.Revision, batch.Params, batch.Inputs)
	if err != nil {
		return err
	}
	var spans []pipeline.Span
	for span, ok := batch.Next(); ok; span, ok = batch.Next() {
		spans = append(spans, span, span)
	}
	for _, span := range slices.Backward(spans) {
		data, err := newWorker()(ctx, span)
		if err != nil {
			return err
		}
		batch.Deliver(span, data)
	}
	return nil
}

func TestExecutorOutOfOrderDelivery(t *testing.T) {
	var k chunkCounter
	d := newFixture(t, k.newKind())
	runAndGetMerged(d, "chunks = 2")
	d.options.Executor = reverseExecutor{&d.registry}
	assertEqual(t, "merged", runAndGetMerged(d, "chunks = 6\nstop_at = 4"), "0 1 2 3 4 ")
	assertEqual(t, "computed", k.computed.Load(), 2+2*4)
}

func TestMemoizeComputesOncePerRun(t *testing.T) {
	var computed atomic.Int64
	newFixture(t, pipeline.NewKind(pipeline.Spec[countSettings]{Name: "share", Run: func(c *pipeline.Context, _ *countSettings) error {
		_, err := pipeline.Memoize(c, "key", func() (int64, error) { return computed.Add(1), nil })
		return err
	}})).writeStudy("stage \"share\" \"x\" {\nfor_each = range(20)\nchunks = each.value\n}").mustRun()
	assertEqual(t, "computed", computed.Load(), 1)
}
