package timeseries

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/headroom-ra/headroom/internal/calendar"
)

// newScaler returns the function v / divisor × factor.
func newScaler(divisor, factor float64) func(v float64) float64 {
	if inverse := math.Round(1 / factor); math.Abs(inverse) > 1 && 1/inverse == factor {
		// Divide by the integer inverse: 100 is exact in binary and 0.01 is not.
		return func(v float64) float64 { return v / divisor / inverse }
	}
	return func(v float64) float64 { return v / divisor * factor }
}

// scaleValues applies o.Scaling to s, in place, and to summary.
func scaleValues(s Series, o Options, summary *Summary) (Series, error) {
	divisor, factor := cmp.Or(o.Capacity, 1), cmp.Or(o.Scale, 1)
	if o.ToPeak {
		if divisor = slices.Max(s.Values); divisor <= 0 {
			return s, fmt.Errorf("the peak is %g, so the series cannot be normalised to it", divisor)
		}
	}
	scale := newScaler(divisor, factor)
	if divisor != 1 || factor != 1 {
		for i, v := range s.Values {
			s.Values[i] = scale(v)
		}
	}
	low, high, rawExtent := scale(summary.Min), scale(summary.Max), summary.Max-summary.Min
	summary.Min, summary.Mean, summary.Max = min(low, high), scale(summary.Mean), max(low, high)
	// Filled and averaged values lie between those read, unless a difference of two of them overflows.
	if extent := high - low + summary.Mean; math.IsNaN(extent) || math.IsInf(extent, 0) || math.IsInf(rawExtent*float64(len(s.Values)), 0) {
		return s, errors.New("the values overflow after scaling; check scale and capacity")
	}
	return s, nil
}

// resampleSeries averages s to o.Step, with steps aligned to the study's clock.
func resampleSeries(s Series, o Options, summary *Summary) (Series, error) {
	to := cmp.Or(o.Step, s.Step)
	if err := calendar.CheckStep(to); err != nil || to == s.Step {
		return s, err
	}
	from, step := s.StepSeconds(), int64(to/time.Second)
	if step%from != 0 {
		return s, fmt.Errorf("the steps of %s cannot be averaged to %s; set step_minutes to a multiple of them", calendar.FormatDuration(from), calendar.FormatDuration(step))
	}
	stepRatio, phaseSeconds := int(step/from), calendar.FloorMod(s.startSeconds(o.Study), step)
	missingCount := int(phaseSeconds / from)
	if missingCount != 0 || (missingCount+len(s.Values))%stepRatio != 0 {
		summary.notef("the first or last step of %s is the mean of only a part of it", calendar.FormatDuration(step))
	}
	means := make([]float64, 0, len(s.Values)/stepRatio+2)
	for first := -missingCount; first < len(s.Values); first += stepRatio {
		means = append(means, calendar.ComputeMean(s.Values[max(0, first):min(first+stepRatio, len(s.Values))]))
	}
	if s.Step, s.Values = to, means; s.HasTimestamps() {
		s.Start = s.Start.Add(-time.Duration(phaseSeconds) * time.Second)
	}
	return s, nil
}
