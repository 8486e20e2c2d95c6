package random

import "math"

// Hazards holds the cumulative hazard of leaving each of two states at each step of a year, and a guide table for
// inverting it.
type Hazards struct {
	// totals has one row per step. quantized holds ⌊totals × scales⌋, padded with searchWindow rows of MaxInt32. It is
	// half the size of totals and nearly always precise enough.
	totals    [][2]float64
	quantized [][2]int32
	scales    [2]float64
	// guides[r >> guideShift][state] is the first step whose quantized total reaches r, rounded down to a multiple of
	// 1 << guideShift. Lookups are clamped to maxQuantized.
	guides       [][2]int32
	maxQuantized int
}

const (
	// stepsPerGuide is the mean number of steps per guide entry, chosen so that the guide table fits in the CPU cache.
	stepsPerGuide = 24
	guideShift    = 16
	maxGuides     = 1 << (30 - guideShift)
	// searchWindow is the number of steps around the estimated end step that are compared at once.
	searchWindow = 5
	// maxQuantizationError bounds the amount by which a quantized total plus a quantized draw underestimates the exact
	// sum.
	maxQuantizationError = 3
)

// NewHazards takes the cumulative hazards by step and state, which must start at 0 and be non-decreasing.
func NewHazards(totals [][2]float64) *Hazards {
	steps, guides := len(totals), min(len(totals)/stepsPerGuide+1, maxGuides)
	h := &Hazards{totals: totals, quantized: make([][2]int32, steps+searchWindow), guides: make([][2]int32, guides+3), maxQuantized: (guides + 1) << guideShift}
	for state := range h.scales {
		h.scales[state] = float64(guides<<guideShift) / max(totals[steps-1][state], 1e-3)
		for step := range h.quantized {
			if h.quantized[step][state] = math.MaxInt32; step < steps {
				h.quantized[step][state] = int32(totals[step][state] * h.scales[state])
			}
		}
		step := 0
		for i := range h.guides {
			for int(h.quantized[step][state]) < i<<guideShift {
				step++
			}
			h.guides[i][state] = int32(step)
		}
	}
	return h
}

// Transitions is one year's sequence of transitions between two states under a [Hazards]. Each sojourn lasts at least
// one step, and ends when the cumulative hazard has increased by an exponential variate.
type Transitions struct {
	// Steps lists the steps at which state 1 is entered and left, alternately.
	Steps []int32

	hazards *Hazards
	stream  Stream
	// The current sojourn began at step and ends when the hazard has increased by draw. target is the quantized total
	// at its end, and windowStart the first step of the search window that probably contains it.
	draw                             float64
	state, step, target, windowStart int
}

// Start initialises t for [DrawTransitions], with the given state at step 0.
func (t *Transitions) Start(h *Hazards, s Stream, state int) {
	t.hazards, t.stream, t.Steps = h, s, t.Steps[:0]
	if t.beginSojourn(0, state); state == 1 {
		t.Steps = append(t.Steps, 0)
	}
}

func (t *Transitions) beginSojourn(step, state int) {
	h := t.hazards
	t.step, t.state, t.draw = step, state, t.stream.Exp()
	t.target = min(h.maxQuantized, int(h.quantized[step][state&1])+int(t.draw*h.scales[state&1]))
	low, high := int(h.guides[t.target>>guideShift][state&1]), int(h.guides[t.target>>guideShift+1][state&1])
	t.windowStart = max(0, low+(high-low)*int(uint16(t.target))>>guideShift-searchWindow/2)
}

// advance ends the current sojourn and begins the next. It returns false if the sojourn extends past the end of the
// year.
func (t *Transitions) advance() bool {
	h, state := t.hazards, t.state&1
	// Find the first candidate end step from the quantized totals. Read the exact totals only if it is within the
	// quantization error.
	step := max(t.windowStart+searchWindow/2, t.step+1)
	for step > t.step+1 && int(h.quantized[step-1][state]) >= t.target-1 {
		step--
	}
	for int(h.quantized[step][state]) < t.target-1 {
		step++
	}
	if int(h.quantized[step][state]) < t.target+maxQuantizationError {
		for total := h.totals[t.step][state] + t.draw; step < len(h.totals) && h.totals[step][state] < total; {
			step++
		}
	}
	if step >= len(h.totals) {
		return false
	}
	t.Steps = append(t.Steps, int32(step))
	t.beginSojourn(step, 1-state)
	return true
}

// DrawTransitions completes the year of each sequence, and permutes the slice. It advances the sequences round-robin,
// one sojourn at a time, so that cache misses on their hazard tables overlap.
func DrawTransitions(sequences []*Transitions) {
	prefetchHazards(sequences)
	for len(sequences) > 0 {
		for i := advanceFastPath(sequences); i < len(sequences); i += advanceFastPath(sequences[i:]) {
			if last := len(sequences) - 1; sequences[i].advance() {
				i++
			} else {
				sequences[i], sequences[last], sequences = sequences[last], sequences[i], sequences[:last]
			}
		}
	}
}
