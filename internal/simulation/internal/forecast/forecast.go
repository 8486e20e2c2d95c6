package forecast

import (
	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/random"
)

// LevelCount is the number of discrete levels of a forecast error, from −3 to +3 standard deviations.
const LevelCount = len(grid.ForecastSteps)

// ErrorDistribution is the distribution of one forecast error. Levels is nil if the error is always 0.
type ErrorDistribution struct {
	key    random.Key
	Levels *random.Discrete
}

func (f *ErrorDistribution) sampleSigmas(sample int64) int {
	if f.Levels == nil {
		return 0
	}
	return f.Levels.Pick(f.key.Bits(sample)) - 3
}

// ErrorSampler samples the load and renewable forecast errors.
type ErrorSampler struct{ Load, Renewable ErrorDistribution }

// NewErrorSampler returns a sampler of the forecast errors that c has.
func NewErrorSampler(c *dispatch.Case, seed int64) ErrorSampler {
	newDistribution := func(name string, hasError bool) ErrorDistribution {
		if !hasError {
			return ErrorDistribution{}
		}
		return ErrorDistribution{random.NewKey(seed, "forecast", name), random.NewDiscrete(grid.ForecastSteps[:])}
	}
	return ErrorSampler{newDistribution("load", c.HasLoadError), newDistribution("renewable", c.HasRenewableError)}
}

// Sample sets the forecast errors of conditions to those of the given sample number.
func (f *ErrorSampler) Sample(sample int64, conditions *dispatch.Conditions) {
	conditions.LoadSigmas, conditions.RenewableSigmas = f.Load.sampleSigmas(sample), f.Renewable.sampleSigmas(sample)
}
