package audit

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/headroom-ra/headroom/results"
)

// sampleEENS estimates the mean of a yearly total that is lognormal with the given probability, and otherwise 0.
func sampleEENS(random *rand.Rand, yearCount int, probability float64) results.Estimate {
	var sum, sumOfSquares float64
	for year := random.ExpFloat64() / probability; year < float64(yearCount); year += random.ExpFloat64() / probability {
		total := math.Exp(random.NormFloat64())
		sum, sumOfSquares = sum+total, sumOfSquares+total*total
	}
	n := float64(yearCount)
	if sum == 0 {
		return results.Estimate{StdError: 1000 / n / 1.96, UpperBound: 1000 / n, Unit: "MWh/yr"}
	}
	return results.Estimate{Value: sum / n, StdError: math.Sqrt((sumOfSquares - sum*sum/n) / (n - 1) / n), Unit: "MWh/yr"}
}

func TestStatisticalComparisonErrorRates(t *testing.T) {
	const lockCount, estimateCount = 500, 20
	z := computeCriticalValue(2 * estimateCount)
	for _, c := range []struct {
		name                     string
		lockedYears, actualYears int
		probability              float64
		// The first estimate of each lock is shifted by shift standard errors, and its error multiplied by errorFactor.
		shift, errorFactor float64
		minRate, maxRate   float64
	}{
		// With a nominal rate of 0.001, more than 3 rejections in 500 has a probability of 0.002.
		{"many events", 5000, 5000, 0.05, 0, 1, 0, 0.006},
		{"few events", 200, 200, 0.05, 0, 1, 0, 0.006},
		{"often unseen", 100, 100, 0.01, 0, 1, 0, 0.006},
		{"longer new run", 500, 4000, 0.05, 0, 1, 0, 0.006},
		{"shorter new run", 4000, 500, 0.05, 0, 1, 0, 0.006},
		{"value shifted by 12 errors", 5000, 5000, 0.05, 12, 1, 0.95, 1},
		{"error 10 times too small", 5000, 5000, 0.05, 0, 0.1, 0.98, 1},
		{"error 10 times too large", 5000, 5000, 0.05, 0, 10, 0.98, 1},
	} {
		random, rejectionCount := rand.New(rand.NewPCG(1, 2)), 0
		for range lockCount {
			for i := range estimateCount {
				locked, actual := sampleEENS(random, c.lockedYears, c.probability), sampleEENS(random, c.actualYears, c.probability)
				if i == 0 {
					locked.Value, locked.StdError = locked.Value+c.shift*locked.StdError, locked.StdError*c.errorFactor
				}
				s := sampling{sampleMean, float64(c.actualYears), float64(c.actualYears) / float64(c.lockedYears), relativeError(actual)}
				if result := compareEstimates(locked, actual, s, z); result == valueDiffers || result == errorDiffers {
					rejectionCount++
					break
				}
			}
		}
		rate := float64(rejectionCount) / lockCount
		if t.Logf("%s: rejection rate %g", c.name, rate); rate < c.minRate || rate > c.maxRate {
			t.Errorf("%s: rejection rate %g, expected %g to %g", c.name, rate, c.minRate, c.maxRate)
		}
	}
}

func TestCompareEstimatesEdgeCases(t *testing.T) {
	estimate := func(value, stdError float64) results.Estimate {
		return results.Estimate{Value: value, StdError: stdError}
	}
	unseen := func(bound float64) results.Estimate {
		return results.Estimate{StdError: bound / 1.96, UpperBound: bound}
	}
	for name, c := range map[string]struct {
		locked, actual results.Estimate
		estimator      estimator
		cov            float64
		expected       agreement
	}{
		"unseen and one event":           {unseen(50), estimate(2, 2), sampleMean, 1, consistent},
		"unseen and many events":         {unseen(1e9), estimate(2, 0.04), sampleMean, 0.02, valueDiffers},
		"constant and unseen":            {estimate(24, 0), unseen(6), sampleMean, math.Inf(1), valueDiffers},
		"false upper bound":              {unseen(0.5), unseen(50), sampleMean, math.Inf(1), errorDiffers},
		"false claim of exactness":       {estimate(5, 0), estimate(5, 0.1), sampleMean, 0.02, errorDiffers},
		"inflated error hides a shift":   {estimate(1, 4), estimate(5, 0.1), sampleMean, 0.02, errorDiffers},
		"all years short, and all but 1": {estimate(1, 0), estimate(0.999, 0.001), sampleMean, 0.02, errorUntestable},
		"probabilities near 1":           {estimate(0.999, 0.001), estimate(0.992, 0.0028), sampleMean, 0.02, consistent},
		"durations of single events":     {estimate(3, 0), estimate(9, 0), eventMean, 1, valueUntestable},
		"durations of many events":       {estimate(3, 0.1), estimate(9, 0.2), eventMean, 0.02, valueDiffers},
		"levels of a discrete quantile":  {estimate(3, 0), estimate(4, 0), orderStatistic, 0.02, valueUntestable},
		"search results near 0":          {estimate(0.1, 200), estimate(0.1, 1), adaptive, 0, errorDiffers},
	} {
		if actual := compareEstimates(c.locked, c.actual, sampling{c.estimator, 1000, 1, c.cov}, 4); actual != c.expected {
			t.Errorf("%s: agreement %d, expected %d", name, actual, c.expected)
		}
	}
}
