package runner

import (
	"bytes"
	"context"
	"encoding/gob"
	"math"

	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/simulation/collect"
)

// Method samples one case. It is safe for concurrent use.
type Method interface {
	Layout() *indices.Layout
	// CostNanos estimates the cost of one sample from the case. It is never measured, so chunk sizes are reproducible.
	CostNanos() float64
	NewWorker() Worker
}

// Worker computes the samples [first, first+count). It is not safe for concurrent use.
type Worker func(ctx context.Context, first, count int64) (*Partial, error)

// Partial is the result of a range of samples. It is gob-encoded in the cache, so its field names are a storage
// format.
type Partial struct {
	Sums *indices.Sums
	collect.Detail
	// ShedSquares is this range's contribution to Run.ShedSquares.
	ShedSquares float64
}

// Encode serialises the result for the cache or a remote worker.
func (p *Partial) Encode() ([]byte, error) {
	var data bytes.Buffer
	err := gob.NewEncoder(&data).Encode(p)
	return data.Bytes(), err
}

// DecodePartial reverses [Partial.Encode].
func DecodePartial(data []byte) (*Partial, error) {
	p := new(Partial)
	return p, gob.NewDecoder(bytes.NewReader(data)).Decode(p)
}

// Goal holds the stopping rules of a run, and what it retains.
type Goal struct {
	// Samples is the sample count or, if COV is set, its maximum.
	Samples int64
	// COV, if not zero, stops the run when the coefficient of variation of unserved energy is at most this value.
	COV float64
	// Stop, if non-nil, is called after each chunk, and stops the run by returning true.
	Stop func(*Run) bool

	// KeepYears is the number of initial years listed in Run.Years. KeepEvents must equal the method's
	// collect.Options.Events.
	KeepYears  int64
	KeepEvents int
	// Thresholds are the limits for Run.Exceedances.
	Thresholds []indices.Threshold
}

const (
	// The target cost of a full chunk is chunkNanos, or nanosPerSum per accumulated sum if that is more, so that
	// storing and merging a chunk costs little beside computing it.
	chunkNanos, nanosPerSum = 50e6, 5000
	// rampSteps is the number of times the chunk size doubles up to a full chunk, so that an easy goal stops early.
	rampSteps = 6
	// minShortfallSamples is the number of samples with a shortfall required before the variance estimate is used.
	minShortfallSamples = 30
	// minRunToPilotRatio is the minimum length of a focused run in pilot lengths, so that it samples the errors it
	// corrects.
	minRunToPilotRatio = 4
	// maxControlGain limits the factor by which a control variate shortens a run. A much shorter run could miss a rare
	// type of shortfall.
	maxControlGain = 16
	// checkpointGrowth is the minimum ratio of the sample counts of consecutive entries of Run.Progress.
	checkpointGrowth = 1.2
)

// Run merges a method's chunks in order. Chunk boundaries depend only on the case, so a longer run reuses the chunks
// of a shorter one.
type Run struct {
	Layout *indices.Layout
	Goal   Goal
	Sums   *indices.Sums
	collect.Tails
	// ShedSquares is Σ likelihood ratio × (shortfall in MW)² over the samples. Only importance sampling sets it.
	ShedSquares float64
	// Progress records the convergence of the estimates.
	Progress []Checkpoint

	fullChunkSize int64
	// chunkOffset is the number of samples merged before chunk 0.
	chunkOffset int64
}

// Checkpoint holds the system estimates after Samples samples.
type Checkpoint struct {
	Samples                   int64
	Hours, HoursStdError      float64
	EnergyMWh, EnergyStdError float64
}

// NewRun returns a run with nothing merged.
func NewRun(m Method, goal Goal) *Run {
	sums := m.Layout().NewSums()
	nanos := max(chunkNanos, nanosPerSum*float64(len(sums.Sum)+len(sums.Squares)+len(sums.Groups)))
	_, bits := math.Frexp(nanos / m.CostNanos())
	return &Run{Layout: m.Layout(), Goal: goal, Sums: sums, Tails: collect.NewTails(m.Layout(), sums, goal.KeepEvents, goal.Thresholds), fullChunkSize: 1 << max(0, bits-1)}
}

// ChunkRange returns the samples of chunk number. count is 0 past the last chunk.
func (r *Run) ChunkRange(number int) (first, count int64) {
	start := func(number int) int64 {
		smallest := max(1, r.fullChunkSize>>rampSteps)
		var start int64
		for ; number > 0 && start < r.fullChunkSize; number-- {
			start = max(smallest, 2*start)
		}
		return min(start+int64(number)*r.fullChunkSize, r.Goal.Samples-r.chunkOffset)
	}
	return r.Layout.First + r.chunkOffset + start(number), start(number+1) - start(number)
}

// Merge adds the next chunk, and reports whether the run is done.
func (r *Run) Merge(p *Partial) (done bool) {
	r.Sums.Merge(p.Sums)
	r.ShedSquares += p.ShedSquares
	r.AddDetail(&p.Detail, r.Goal.KeepYears)
	done = r.isDone()
	if n := len(r.Progress); done || n == 0 || float64(r.Sums.Samples) >= checkpointGrowth*float64(r.Progress[n-1].Samples) {
		c := Checkpoint{Samples: r.Sums.Samples}
		c.Hours, c.HoursStdError = r.Layout.Mean(r.Sums, r.Layout.Slot(0, indices.Hours))
		c.EnergyMWh, c.EnergyStdError = r.Layout.Mean(r.Sums, r.Layout.Slot(0, indices.Energy))
		r.Progress = append(r.Progress, c)
	}
	return done
}

func (r *Run) isDone() bool {
	return r.Converged() || r.Sums.Samples >= r.Goal.Samples || r.Goal.Stop != nil && r.isLongerThanPilot() && r.Goal.Stop(r)
}

// Extend replaces the goal, whose retention settings must not change, and reports whether it is already met. Chunk
// numbers restart at 0.
func (r *Run) Extend(goal Goal) (done bool) {
	r.Goal, r.chunkOffset = goal, r.Sums.Samples
	return r.isDone()
}

// COV returns the coefficient of variation of unserved energy, or +Inf if none has been seen.
func (r *Run) COV() float64 { return r.Layout.COV(r.Sums) }

// HasReliableErrors reports whether the run has enough samples, and enough with a shortfall, for its standard errors
// to be valid.
func (r *Run) HasReliableErrors() bool {
	return r.Sums.ShortfallSamples >= minShortfallSamples && r.Sums.Samples >= 2*int64(len(r.Layout.Strata)) && r.isLongerThanPilot()
}

func (r *Run) isLongerThanPilot() bool { return r.Sums.Samples >= minRunToPilotRatio*r.Layout.First }

// Converged reports whether the run has a target COV and has met it.
func (r *Run) Converged() bool {
	return r.Goal.COV > 0 && r.HasReliableErrors() && r.computeBoundedCOV() <= r.Goal.COV
}

// computeBoundedCOV returns the COV, bounded below by the COV without the control variate divided by √maxControlGain.
func (r *Run) computeBoundedCOV() float64 {
	if !r.Layout.Controlled {
		return r.COV()
	}
	uncontrolled := *r.Layout
	uncontrolled.Controlled = false
	return max(r.COV(), uncontrolled.COV(r.Sums)/math.Sqrt(maxControlGain))
}

// ExpectedSamples estimates the final sample count, assuming that the COV is proportional to 1/√n. It returns
// Goal.Samples if there is no target COV or no shortfall yet.
func (r *Run) ExpectedSamples() int64 {
	if r.Goal.COV == 0 || r.Sums.ShortfallSamples == 0 {
		return r.Goal.Samples
	}
	ratio := r.computeBoundedCOV() / r.Goal.COV
	return max(r.Sums.Samples, int64(min(float64(r.Goal.Samples), float64(r.Sums.Samples)*ratio*ratio)))
}

// PrefetchLimit returns the exclusive upper bound on sample indices to schedule: 9/8 of ExpectedSamples plus one
// chunk, capped at max(8 chunks, 32 × merged samples).
func (r *Run) PrefetchLimit() int64 {
	const firstChunks, maxGrowth = 8, 32
	if r.Goal.COV == 0 {
		return r.Layout.First + r.Goal.Samples
	}
	limit := max(firstChunks*r.fullChunkSize, maxGrowth*r.Sums.Samples)
	return r.Layout.First + min(limit, r.ExpectedSamples()+r.ExpectedSamples()/8+r.fullChunkSize)
}

// Complete runs a method to its goal on the calling goroutine.
func Complete(ctx context.Context, m Method, goal Goal) (*Run, error) {
	r, worker := NewRun(m, goal), m.NewWorker()
	for number := 0; ; number++ {
		first, count := r.ChunkRange(number)
		p, err := worker(ctx, first, count)
		if err != nil {
			return nil, err
		}
		if r.Merge(p) {
			return r, nil
		}
	}
}

// NewYearWorker returns a worker that calls simulate for each year, and then flushes collector.
func NewYearWorker(collector *collect.YearCollector, simulate func(sample int64)) Worker {
	return func(ctx context.Context, first, count int64) (*Partial, error) {
		var err error
		for sample := first; sample < first+count && err == nil; sample++ {
			simulate(sample)
			err = ctx.Err()
		}
		sums, detail := collector.Flush(count)
		return &Partial{Sums: sums, Detail: detail}, err
	}
}
