package foreign

import (
	"fmt"
	"time"

	"github.com/headroom-ra/headroom/internal/formats/timeseries"
)

// MaxSteps bounds a horizon: over 200 years of hourly steps, or 19 years of five-minute steps.
const MaxSteps = 1 << 21

// ErrTooLong reports a horizon of more than [MaxSteps].
var ErrTooLong = fmt.Errorf("the horizon has more steps than the limit of %d; split it into parts", MaxSteps)

// Horizon is the time that a system covers, in equal steps that divide an hour.
type Horizon struct {
	// Start is zero if the source has no dates.
	Start time.Time
	Step  time.Duration
	// Sources maps each step to the index of the source's step that supplies its values.
	Sources []int32
}

// AppendSteps appends steps steps that take their values from the source's step source.
func (h *Horizon) AppendSteps(source, steps int) error {
	if steps > MaxSteps-len(h.Sources) {
		return ErrTooLong
	}
	for range steps {
		h.Sources = append(h.Sources, int32(source))
	}
	return nil
}

// Hours returns the horizon's length.
func (h *Horizon) Hours() float64 { return float64(len(h.Sources)) * h.Step.Seconds() / 3600 }

// Series expands v to one value per step of the horizon.
func (h *Horizon) Series(v Values) timeseries.Series {
	s := timeseries.Series{Start: h.Start, Step: h.Step, Values: v}
	isIdentity := len(v) == len(h.Sources)
	for step := 0; isIdentity && step < len(v); step++ {
		isIdentity = int(h.Sources[step]) == step
	}
	if !isIdentity {
		s.Values = make([]float64, len(h.Sources))
		for step, source := range h.Sources {
			s.Values[step] = v.At(int(source))
		}
	}
	return s
}

// ComputeCommonStep returns the greatest common divisor of an hour and durations.
func ComputeCommonStep(durations ...time.Duration) time.Duration {
	step := time.Hour
	for _, d := range durations {
		for d != 0 {
			step, d = d, step%d
		}
	}
	return step
}
