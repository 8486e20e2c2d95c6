package collect

import (
	"context"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/storage"
)

// Trace holds the evaluated steps of one sample, so that they can be re-simulated on a perturbed system.
type Trace struct {
	Sample int64
	// Conditions holds the sample's weather year and forecast errors.
	Conditions dispatch.Conditions
	// Weight is the number of steps of the year that each frame represents.
	Weight float64
	Frames []Frame
	// States returns the state of each component in a step. Steps must be non-decreasing.
	States func(step int) []int

	powersMW       []float64
	lines          []int
	storeSnapshots []storage.Snapshot
}

// Frame is one step of a Trace, before storage dispatch.
type Frame struct {
	State          dispatch.State
	StoreSnapshots []storage.Snapshot
	// HasShortfall is true if the step sheds load and is covered by the indices.
	HasShortfall bool
}

// Reset empties the trace for a new sample, and retains its buffers.
func (t *Trace) Reset(sample int64) {
	t.Sample, t.Frames, t.powersMW, t.lines, t.storeSnapshots = sample, t.Frames[:0], t.powersMW[:0], t.lines[:0], t.storeSnapshots[:0]
}

// AppendFrame appends a copy of s. Earlier frames remain valid if a buffer is reallocated.
func (t *Trace) AppendFrame(s *dispatch.State) *Frame {
	first, firstLine := len(t.powersMW), len(t.lines)
	t.powersMW, t.lines = append(append(t.powersMW, s.SupplyMW...), s.LoadMW...), append(t.lines, s.LinesOut...)
	retained, nodes := t.powersMW[first:], len(s.SupplyMW)
	t.Frames = append(t.Frames, Frame{State: dispatch.State{SupplyMW: retained[:nodes], LoadMW: retained[nodes:], LinesOut: t.lines[firstLine:], Weather: s.Weather, Step: s.Step}})
	return &t.Frames[len(t.Frames)-1]
}

// TraceRecorder simulates the samples [first, first+count), and calls callback with the trace of each that has a
// shortfall. It is not safe for concurrent use.
type TraceRecorder func(ctx context.Context, first, count int64, callback func(*Trace)) error

// RecordStorage copies the state of the stores into the last frame.
func (t *Trace) RecordStorage(stores *storage.Dispatcher) {
	first := len(t.storeSnapshots)
	t.storeSnapshots = stores.AppendSnapshots(t.storeSnapshots)
	t.Frames[len(t.Frames)-1].StoreSnapshots = t.storeSnapshots[first:]
}
