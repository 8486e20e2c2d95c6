package outage

import (
	"fmt"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
)

// Data holds all outage attributes of an asset. Nil means unset.
type Data struct {
	Cycle
	// RateSeries is a time-varying forced outage rate that replaces ForcedOutageRate.
	RateSeries *grid.Profile
	// RepairSeries is a time-varying mean time to repair, in hours, that replaces MTTRHours.
	RepairSeries *grid.Profile
	States
	// Transformer is the cycle of a step-up transformer in series with the asset.
	Transformer Cycle
	// Members, if above 1, is the number of identical parts in the asset, each described by Cycle.
	Members int
	// UpTime and RepairTime are the sojourn-time distributions of a two-state asset.
	UpTime, RepairTime grid.SojournDistribution
}

// Error is a validation error in outage data.
type Error struct {
	// Attribute is the name of the study attribute to correct.
	Attribute string
	Problem   string
	Remedy    string
}

func (e *Error) Error() string { return e.Problem + "; " + e.Remedy }

func newError(attribute, remedy, format string, args ...any) *Error {
	return &Error{Attribute: attribute, Problem: fmt.Sprintf(format, args...), Remedy: remedy}
}

// Chain returns the outage model of an asset of the given capacity, or nil if
// there is no data at all.
func (d *Data) Chain(capacityMW float64) (*grid.Chain, *Error) {
	var chain *grid.Chain
	var err *Error
	switch {
	case d.RepairSeries != nil:
		chain, err = d.buildFromRepairSeries()
	case d.RateSeries != nil:
		chain, err = d.buildFromRateSeries()
	case d.States.isSet():
		chain, err = d.States.buildChain(capacityMW, &d.Cycle)
	default:
		chain, err = d.Cycle.buildChain()
	}
	if err != nil {
		return nil, err
	}
	if d.Transformer.isSet() {
		if chain, err = d.mergeTransformer(chain); err != nil {
			return nil, err
		}
	}
	if err := d.setSojournDistributions(chain); err != nil {
		return nil, err
	}
	if d.Members > 1 && chain.Varies() {
		if !isHomogeneousTwoState(chain) || d.Transformer.isSet() {
			return nil, newError("turbines", "give one turbine's forced_outage_rate, or its mttf_hours and mttr_hours, and nothing more",
				"identical turbines must have two states, a constant outage rate and exponential failure and repair times")
		}
		chain = grid.NewGroupChain(d.Members, chain)
	}
	return chain, nil
}

// isHomogeneousTwoState reports whether c is an up/down Markov chain with constant rates.
func isHomogeneousTwoState(c *grid.Chain) bool {
	return len(c.Levels) == 2 && c.Levels[1] == 0 && c.OutageRate == nil &&
		c.UpTime.Kind == grid.Exponential && c.RepairTime.Kind == grid.Exponential
}

// buildFromRateSeries returns a two-state chain with a constant repair rate and a failure rate that varies so that the
// outage rate equals RateSeries.
func (d *Data) buildFromRateSeries() (*grid.Chain, *Error) {
	if name := d.firstFailureAttribute(); name != "" || d.States.isSet() {
		return nil, newError("forced_outage_rate", "beside the series, give only mttr_hours or repairs_per_year",
			"an outage rate that follows a series already says how often the asset fails")
	}
	low, high := d.RateSeries.Range()
	if low < 0 || high > 1 {
		return nil, newError("forced_outage_rate", "give a probability in each step; set scale = 0.01 on a series in percent",
			"the outage rate's series runs from %g to %g, outside 0 to 1", low, high)
	}
	if high == 0 {
		return grid.Perfect(), nil
	}
	repair, err := d.resolveRepairRate()
	if err != nil {
		return nil, err
	}
	chain := newTwoStateChain(d.RateSeries.Average(), repair.value)
	if low < high {
		chain.OutageRate = d.RateSeries
	}
	return chain, nil
}

// buildFromRepairSeries returns a two-state chain whose repair time is RepairSeries. An explicit outage rate is
// preserved; with an explicit failure rate, the outage rate varies with the repair time.
func (d *Data) buildFromRepairSeries() (*grid.Chain, *Error) {
	if d.States.isSet() || d.RepairsPerYear != nil {
		return nil, newError("mttr_hours", "give it beside forced_outage_rate or mttf_hours alone", "a repair time that follows a series needs an asset that is either up or out")
	}
	low, high := d.RepairSeries.Range()
	if low < minSojournHours || high > maxSojournHours {
		return nil, newError("mttr_hours", "give the mean time in hours, above 0 in each step", "the repair time's series runs from %g to %g", low, high)
	}
	repairs := d.RepairSeries.Map(func(hours float64) float64 { return 1 / hours })
	constantRepair := Data{Cycle: d.Cycle, RateSeries: d.RateSeries}
	constantRepair.MTTRHours = new(1 / repairs.Average())
	chain, err := constantRepair.Chain(0)
	if err != nil || low == high || !chain.Varies() {
		return chain, err
	}
	switch failures := chain.RatesPerHour[0][1]; {
	case chain.OutageRate != nil:
	case d.RateSeries != nil || d.ForcedOutageRate != nil || d.OutageRatePerKM != nil:
		chain.OutageRate = grid.Series(slices.Repeat(chain.Probabilities[1:], len(repairs.Years[0])))
	default:
		rate := repairs.Map(func(repairs float64) float64 { return failures / (failures + repairs) })
		chain = newTwoStateChain(rate.Average(), chain.RatesPerHour[1][0])
		chain.OutageRate = rate
	}
	chain.RepairRate = repairs
	return chain, nil
}

// mergeTransformer merges a generator G and its step-up transformer T into one two-state unit (Costa et al., equations
// 1 to 3):
//
//	P_up = μ_G μ_T / ((λ_G + μ_G)(λ_T + μ_T))
//	λ = λ_G + λ_T
//	μ = λ P_up / (1 − P_up)
//
// If either has only an outage rate, so does the result.
func (d *Data) mergeTransformer(generator *grid.Chain) (*grid.Chain, *Error) {
	d.Transformer.prefix = "transformer_"
	transformer, err := d.Transformer.buildChain()
	attribute := d.Transformer.firstAttribute()
	switch {
	case err != nil:
		return nil, err
	case generator == nil:
		return nil, newError(attribute, "give the generator's too; a perfect one says forced_outage_rate = 0",
			"only the transformer has outage data")
	case len(transformer.Levels) == 1:
		return generator, nil
	case len(generator.Levels) == 1:
		return transformer, nil
	case !isHomogeneousTwoState(generator):
		return nil, newError(attribute, "fold the transformer's outages into the unit's own data",
			"a transformer can be merged only with a two-state generator whose outage rate is constant")
	}
	up := float64(generator.Probabilities[0] * transformer.Probabilities[0])
	if generator.RatesPerHour == nil || transformer.RatesPerHour == nil {
		return grid.OutageRate(1 - up), nil
	}
	failures := generator.RatesPerHour[0][1] + transformer.RatesPerHour[0][1]
	return grid.TwoState(failures, failures*up/(1-up)), nil
}

// setSojournDistributions validates UpTime and RepairTime and copies them to chain.
func (d *Data) setSojournDistributions(chain *grid.Chain) *Error {
	attribute := "repair_distribution"
	if d.RepairTime.Kind == grid.Exponential {
		attribute = "failure_distribution"
	}
	switch {
	case d.UpTime.Kind == grid.Exponential && d.RepairTime.Kind == grid.Exponential:
		return nil
	case chain != nil && !chain.Varies():
		return nil
	case chain == nil || !chain.IsChronological():
		return newError(attribute, "give mttf_hours and mttr_hours, which are the means", "%s needs mean times", attribute)
	case !isHomogeneousTwoState(chain):
		return newError(attribute, "leave it out",
			"%s works only for an asset that is either up or out, with a constant outage rate", attribute)
	}
	chain.UpTime, chain.RepairTime = d.UpTime, d.RepairTime
	return nil
}

// The shape range of [NewSojournDistribution]. Outside it, the mean is dominated by draws too rare to simulate.
const (
	minWeibullShape   = 0.2
	maxWeibullShape   = 50
	maxLognormalShape = 3
)

// NewSojournDistribution validates a family name, which may be empty, and its shape parameter. prefix is the attribute
// prefix, "failure" or "repair".
func NewSojournDistribution(prefix, family string, shape *float64) (grid.SojournDistribution, *Error) {
	shapeName := prefix + "_shape"
	switch family {
	case "", "exponential":
		if shape != nil {
			return grid.SojournDistribution{}, newError(shapeName, fmt.Sprintf(`set %s_distribution to "weibull" or "lognormal"`, prefix),
				"an exponential time has no %s", shapeName)
		}
		return grid.SojournDistribution{}, nil
	case "weibull":
		if shape == nil || !(*shape >= minWeibullShape && *shape <= maxWeibullShape) {
			return grid.SojournDistribution{}, newError(shapeName, "it is the Weibull's k, and 1 is the exponential",
				"a Weibull time needs a %s from %g to %d", shapeName, minWeibullShape, maxWeibullShape)
		}
		return grid.SojournDistribution{Kind: grid.Weibull, Shape: *shape}, nil
	case "lognormal":
		if shape == nil || !(*shape > 0 && *shape <= maxLognormalShape) {
			return grid.SojournDistribution{}, newError(shapeName, "it is the standard deviation of the time's logarithm",
				"a lognormal time needs a %s above 0 and at most %d", shapeName, maxLognormalShape)
		}
		return grid.SojournDistribution{Kind: grid.Lognormal, Shape: *shape}, nil
	}
	return grid.SojournDistribution{}, newError(prefix+"_distribution", `use "exponential", "weibull" or "lognormal"`, "unknown distribution %q", family)
}
