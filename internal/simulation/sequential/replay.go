package sequential

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/simulation/availability"
	"github.com/headroom-ra/headroom/internal/simulation/diagnosis"
	"github.com/headroom-ra/headroom/internal/storage"
)

// StepObserver reconstructs the full state of the step that a simulator has just evaluated.
type StepObserver struct {
	y             *Simulator
	storeObserver *storage.Observer
	stepState     diagnosis.StepState
	// block is the first block whose transitions are not all applied to stepState.States.
	block int
}

// NewStepObserver returns an observer of y.
func NewStepObserver(y *Simulator) *StepObserver {
	return &StepObserver{y: y, storeObserver: y.Storage.NewObserver(), stepState: diagnosis.StepState{
		States: make([]int, len(y.Case.Components)), Stores: make([]storage.Reading, len(y.Case.System.Stores)),
	}}
}

// Rewind resets the observer to the start of a year.
func (w *StepObserver) Rewind() {
	clear(w.stepState.States)
	w.block = 0
}

// ReadStep returns the state of the current step, valid until the next call. Steps must be non-decreasing.
func (w *StepObserver) ReadStep() *diagnosis.StepState {
	y, m := w.y, &w.stepState
	for b := w.block; b <= y.Conditions.Step>>availability.BlockBits; b++ {
		w.block = b
		y.History.ForEachTransition(b, func(step, component, state int, _ float64) {
			if step <= y.Conditions.Step {
				m.States[component] = state
			}
		})
	}
	m.Conditions, m.Outcome = y.Conditions, y.outcome
	w.storeObserver.Read(m.Stores)
	return m
}

// observeSpan simulates the started and sampled year up to span.End, and calls callback for each step of span.
func (w *StepObserver) observeSpan(ctx context.Context, span grid.Span, callback func(*diagnosis.StepState)) error {
	y := w.y
	w.Rewind()
	start := span.Start &^ (availability.BlockSteps - 1)
	y.RunSpan(grid.Span{End: start})
	y.afterDispatch = func() {
		if span.Contains(y.Conditions.Step) {
			callback(w.ReadStep())
		}
	}
	for ; start < span.End && ctx.Err() == nil; start += availability.BlockSteps {
		y.RunSpan(grid.Span{Start: start, End: min(start+availability.BlockSteps, y.History.Steps)})
	}
	y.afterDispatch = nil
	y.DiscardRecords()
	return ctx.Err()
}

// DiscardRecords removes the current year's values from the recorder.
func (y *Simulator) DiscardRecords() {
	y.Recorder.Stash()
	y.Recorder.Shortfalls.Reset()
}

// Replay simulates a sample year again, and calls callback for each step of span.
//
// A run skips steps and a replay does not, which can change rounding. The year is therefore first simulated as in the
// run, and callback receives those shortfalls bit for bit.
func (m *Model) Replay(ctx context.Context, sample int64, span grid.Span, callback func(*diagnosis.StepState)) error {
	y := NewSimulator(m)
	shortfalls := map[int]*dispatch.Outcome{}
	y.Recorder.OnShortfall = func() {
		if out := y.outcome; span.Contains(y.Conditions.Step) {
			shortfalls[y.Conditions.Step] = &dispatch.Outcome{ShedMW: out.ShedMW, NodeShedMW: slices.Clone(out.NodeShedMW), Unsolved: out.Unsolved}
		}
	}
	y.StartYear(sample)
	y.SampleOutages(sample)
	y.RunSpan(grid.Span{End: min((span.End+availability.BlockSteps-1)&^(availability.BlockSteps-1), y.History.Steps)})
	y.Recorder.OnShortfall = nil
	y.DiscardRecords()

	y.StartYear(sample)
	var mismatch error
	err := NewStepObserver(y).observeSpan(ctx, span, func(current *diagnosis.StepState) {
		if y.isCounted[current.Step] {
			shedMW := current.Outcome.ShedMW
			if current.Outcome = shortfalls[current.Step]; current.Outcome == nil {
				current.Outcome = new(dispatch.Outcome)
			}
			if math.Abs(shedMW-current.Outcome.ShedMW) > replayToleranceMW && mismatch == nil {
				mismatch = fmt.Errorf("the replay sheds %g MW in step %d of year %d, where the run shed %g MW", shedMW, current.Step, sample, current.Outcome.ShedMW)
			}
		}
		callback(current)
	})
	if err != nil {
		return err
	}
	return mismatch
}

// replayToleranceMW bounds the difference in shed load between a run and its replay that the bisection in storage
// dispatch can cause.
const replayToleranceMW = 0.05
