package audit

import (
	"math"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/results"
)

const (
	// familyErrorRate is the nominal probability of rejecting a lock whose estimates differ only by their random draws.
	familyErrorRate = 0.001
	// maxSampleRatio limits how far the sample count that a lock claims can widen a test.
	maxSampleRatio = 16
	// minEventCount is the effective number of events, 1/cov², below which a mean per event has no usable standard error.
	minEventCount = 16
	// tailFactor is the standard deviation of the logarithm of a standard error, per unit of the estimate's
	// coefficient of variation. It is 0.5 for event counts, 0.9 for exponential sizes and 2.2 for lognormal ones with σ = 1.
	tailFactor = 1.5
)

// estimator is the method by which an estimate and its standard error were computed.
type estimator int

const (
	// sampleMean is a mean over samples, with the usual standard error.
	sampleMean estimator = iota
	// eventMean is a mean over events, such as LOLD. It is 0 if there was no event.
	eventMean
	// adaptive is a search's result or an importance-sampling estimate, whose error depends on a fitted or bracketed quantity.
	adaptive
	// orderStatistic is a quantile or a CVaR. In a discrete distribution its error can take any value.
	orderStatistic
)

// sampling describes the two runs from which a pair of estimates comes.
type sampling struct {
	estimator estimator
	// sampleCount is that of the new run, or 0 if unknown. sampleRatio is sampleCount over the lock's count.
	sampleCount, sampleRatio float64
	// cov is the coefficient of variation of EENS in the estimate's region in the new run:
	// +Inf if there was no shortfall, and 0 if unknown.
	cov float64
}

// agreement is the result of a statistical comparison.
type agreement int

const (
	consistent agreement = iota
	valueDiffers
	errorDiffers
	// valueUntestable and errorUntestable mean that the runs carry too little information for that test.
	valueUntestable
	errorUntestable
)

// computeCriticalValue returns the two-sided Bonferroni threshold, in standard deviations, for testCount tests.
// It holds whatever the correlation between the tests.
func computeCriticalValue(testCount int) float64 {
	return -portable.NormalQuantile(familyErrorRate / float64(2*max(1, testCount)))
}

// compareEstimates tests whether two estimates can be independent runs of one model, at the critical value z.
//
// The values must satisfy |a − b| ≤ t·√(σa² + σb²), where t is z corrected for the degrees of freedom
// (Abramowitz and Stegun 26.7.5). A run that sees few events underestimates its error, so
// each σ is at least the other run's, scaled to its sample count.
func compareEstimates(locked, actual results.Estimate, s sampling, z float64) agreement {
	ratio := min(max(s.sampleRatio, 1.0/maxSampleRatio), maxSampleRatio)
	scale, shorterRun := math.Sqrt(ratio), max(1, ratio)
	lockedError, actualError := sampledError(locked), sampledError(actual)
	degrees, eventCount := math.Inf(1), 1/(s.cov*s.cov*shorterRun)
	if s.sampleCount > 0 {
		degrees = max(1, s.sampleCount/shorterRun-1)
	}
	if s.estimator == eventMean {
		degrees = min(degrees, max(1, eventCount))
	}
	t := z * (1 + (z*z+1)/(4*degrees))
	difference := math.Abs(locked.Value - actual.Value)
	limit := t * math.Hypot(max(lockedError, actualError*scale), max(actualError, lockedError/scale))
	valuesAgree := difference <= limit || isWithinTolerance(locked.Value, actual.Value)

	switch {
	case lockedError < 0 || locked.UpperBound < 0 || locked.UpperBound > 0 && locked.Value != 0:
		return errorDiffers
	case (s.estimator == eventMean || s.estimator == orderStatistic) && eventCount < minEventCount:
		return valueUntestable
	case s.estimator == orderStatistic && !valuesAgree && limit == 0: // two levels of a discrete distribution
		return valueUntestable
	case !valuesAgree:
		return valueDiffers
	case locked.UpperBound > 0 && actual.UpperBound > 0: // a bound is inversely proportional to the sample count
		return s.compareErrors(locked.UpperBound/actual.UpperBound, ratio, 0)
	case locked.UpperBound > 0 || actual.UpperBound > 0:
		if difference == 0 {
			return errorUntestable
		}
		return consistent
	case max(lockedError, actualError) <= tolerance*math.Abs(actual.Value):
		return consistent
	case lockedError == 0 || actualError == 0:
		// If all samples of one run are equal and k of the other deviate, the means differ by about √k standard errors.
		if s.estimator == sampleMean && difference < max(lockedError, actualError)/2 {
			return errorDiffers
		}
		return errorUntestable
	}
	cov := relativeError(actual)
	if s.estimator != sampleMean {
		cov = min(cov, 1/math.Sqrt(minEventCount)) // a search's result may be near 0 however long the run
	}
	if isFinite(s.cov) {
		cov = max(cov, s.cov)
	}
	logVariance := tailFactor*tailFactor*cov*cov*(1+ratio) + 1/degrees
	return s.compareErrors(lockedError/actualError, scale, z*math.Sqrt(logVariance))
}

// compareErrors tests the ratio of the locked error to the new one. It must lie between 1, as under
// a stopping rule on precision, and expectedRatio, as the sample counts imply. The interval is widened by
// logMargin for sampling noise, and by a constant factor for changes to the estimator.
func (s sampling) compareErrors(ratio, expectedRatio, logMargin float64) agreement {
	factor := 1.5
	if s.estimator == adaptive {
		factor = 3
	}
	factor *= portable.Exp(min(logMargin, 100))
	switch {
	case ratio >= min(1, expectedRatio)/factor && ratio <= max(1, expectedRatio)*factor:
		return consistent
	case s.estimator == orderStatistic:
		return errorUntestable
	}
	return errorDiffers
}

// sampledError returns the standard error that the samples gave. That of an unseen estimate only restates its upper bound.
func sampledError(e results.Estimate) float64 {
	if e.UpperBound > 0 {
		return 0
	}
	return e.StdError
}

// relativeError returns the coefficient of variation: +Inf for a value of 0, and relative to 1 − p for a probability p near 1.
func relativeError(e results.Estimate) float64 {
	magnitude := math.Abs(e.Value)
	if e.Unit == "" && magnitude < 1 {
		magnitude = min(magnitude, 1-magnitude)
	}
	if magnitude == 0 {
		return math.Inf(1)
	}
	return e.StdError / magnitude
}
