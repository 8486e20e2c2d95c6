package outage

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/grid"
)

// Cycle holds the parameters of a two-state asset. With failure rate λ and repair rate μ, the outage probability is
//
//	q = λ / (λ + μ)
//
// so any two determine the third, and q alone gives a non-chronological chain. If all three are set they must agree
// within rounding, and λ and μ are used. Nil means unset.
type Cycle struct {
	ForcedOutageRate           *float64
	MTTFHours, FailuresPerYear *float64
	MTTRHours, RepairsPerYear  *float64
	// A line may give q or λ for each kilometre of LengthKM.
	OutageRatePerKM, FailuresPerKMYear, LengthKM *float64

	prefix string // prefix of the attribute names
}

// parameter is q, λ or μ with the attribute and the input value that it was converted from. The zero value means
// unset.
type parameter struct {
	attribute string
	input     float64
	value     float64
}

func (f parameter) isSet() bool    { return f.attribute != "" }
func (f parameter) String() string { return fmt.Sprintf("%s = %g", f.attribute, f.input) }

// roundingTolerance returns the relative rounding error of the input: half a unit in its last digit, assuming at least
// two decimals for an input below 1.
func (f parameter) roundingTolerance() float64 {
	if f.input == 0 {
		return 0
	}
	_, fraction, _ := strings.Cut(strconv.FormatFloat(f.input, 'f', -1, 64), ".")
	decimals := len(fraction)
	if f.input < 1 {
		decimals = max(decimals, 2)
	}
	return 0.5 * math.Pow10(-decimals) / f.input
}

// The relative tolerance of [isConsistent] is clamped to this range.
const minTolerance, maxTolerance = 0.005, 0.25

// isConsistent reports whether a and b are equal within the summed rounding tolerances of inputs.
func isConsistent(a, b float64, inputs ...parameter) bool {
	var tolerance float64
	for _, f := range inputs {
		tolerance += f.roundingTolerance()
	}
	return math.Abs(a-b) <= min(max(tolerance, minTolerance), maxTolerance)*a
}

func (c *Cycle) isSet() bool { return c.firstAttribute() != "" }

// firstAttribute returns the name of the first attribute that is set, or "".
func (c *Cycle) firstAttribute() string {
	switch name := c.firstFailureAttribute(); {
	case name != "":
		return name
	case c.ForcedOutageRate != nil:
		return c.prefix + "forced_outage_rate"
	case c.MTTRHours != nil:
		return c.prefix + "mttr_hours"
	case c.RepairsPerYear != nil:
		return c.prefix + "repairs_per_year"
	}
	return ""
}

// firstFailureAttribute returns the name of the first failure attribute other than forced_outage_rate that is set, or
// "".
func (c *Cycle) firstFailureAttribute() string {
	switch {
	case c.MTTFHours != nil:
		return c.prefix + "mttf_hours"
	case c.FailuresPerYear != nil:
		return c.prefix + "failures_per_year"
	case c.FailuresPerKMYear != nil:
		return "failures_per_km_year"
	case c.OutageRatePerKM != nil:
		return "outage_rate_per_km"
	}
	return ""
}

// encoding is one attribute that can specify a parameter, with its conversion.
type encoding struct {
	attribute string
	input     *float64
	convert   func(written float64) (float64, *Error)
}

// resolveParameter returns the parameter from the first encoding that is set, and an error if another encoding
// contradicts it.
func resolveParameter(encodings ...encoding) (parameter, *Error) {
	var first parameter
	for _, f := range encodings {
		if f.input == nil {
			continue
		}
		if x := *f.input; !(x >= 0) || math.IsInf(x, 0) {
			return parameter{}, newError(f.attribute, "give a number that is 0 or more", "%s is %g", f.attribute, x)
		}
		value, err := f.convert(*f.input)
		if err != nil {
			return parameter{}, err
		}
		switch next := (parameter{f.attribute, *f.input, value}); {
		case !first.isSet():
			first = next
		case !isConsistent(first.value, value, first, next):
			return parameter{}, newError(f.attribute, "correct one of them, or leave one out", "%v contradicts %v", next, first)
		}
	}
	return first, nil
}

// The range of mean sojourn times, which keeps rates and their ratios finite.
const minSojournHours, maxSojournHours = 1e-3, 1e15

func (c *Cycle) encodeAsMeanTime(name string, hours *float64) encoding {
	name = c.prefix + name
	return encoding{name, hours, func(hours float64) (float64, *Error) {
		if hours < minSojournHours || hours > maxSojournHours {
			return 0, newError(name, "give the mean time in hours; an asset that never fails says forced_outage_rate = 0", "%s is %g", name, hours)
		}
		return 1 / hours, nil
	}}
}

func (c *Cycle) encodeAsAnnualRate(name string, count *float64) encoding {
	name = c.prefix + name
	return encoding{name, count, func(count float64) (float64, *Error) {
		if rate := count / grid.HoursPerYear; rate > 1/minSojournHours || rate != 0 && rate < 1/maxSojournHours {
			return 0, newError(name, "give the number of times in a year", "%s is %g", name, count)
		}
		return count / grid.HoursPerYear, nil
	}}
}

// scaleByLength returns f with its input multiplied by LengthKM.
func (c *Cycle) scaleByLength(f encoding) encoding {
	convert := f.convert
	f.convert = func(x float64) (float64, *Error) {
		if c.LengthKM == nil {
			return 0, newError(f.attribute, "give the line's length_km", "%s needs a length", f.attribute)
		}
		return convert(x * *c.LengthKM)
	}
	return f
}

func encodeAsProbability(name string, p *float64) encoding {
	return encoding{name, p, func(q float64) (float64, *Error) {
		switch {
		case q <= 1:
			return q, nil
		case q <= 100 && q == *p:
			return 0, newError(name, fmt.Sprintf("write %.6g for %g%%", q/100, q), "%s %g is above 1", name, q)
		}
		return 0, newError(name, "it is a probability, from 0 to 1", "%s gives an outage rate of %g", name, q)
	}}
}

func (c *Cycle) resolveOutageRate() (parameter, *Error) {
	return resolveParameter(encodeAsProbability(c.prefix+"forced_outage_rate", c.ForcedOutageRate),
		c.scaleByLength(encodeAsProbability("outage_rate_per_km", c.OutageRatePerKM)))
}

func (c *Cycle) resolveFailureRate() (parameter, *Error) {
	return resolveParameter(c.encodeAsMeanTime("mttf_hours", c.MTTFHours), c.encodeAsAnnualRate("failures_per_year", c.FailuresPerYear),
		c.scaleByLength(c.encodeAsAnnualRate("failures_per_km_year", c.FailuresPerKMYear)))
}

func (c *Cycle) resolveRepairRate() (parameter, *Error) {
	f, err := resolveParameter(c.encodeAsMeanTime("mttr_hours", c.MTTRHours), c.encodeAsAnnualRate("repairs_per_year", c.RepairsPerYear))
	if err == nil && f.isSet() && f.value == 0 {
		err = newError(f.attribute, "an asset that is always out says forced_outage_rate = 1", "%v means that it is never repaired", f)
	}
	return f, err
}

// neverFails reports whether the data specifies a zero failure rate. It accepts zero mean times, which tables often
// use for such an asset.
func (c *Cycle) neverFails() bool {
	zeros := 0
	for _, x := range []*float64{c.ForcedOutageRate, c.OutageRatePerKM, c.FailuresPerYear, c.FailuresPerKMYear} {
		if x != nil && *x != 0 {
			return false
		} else if x != nil {
			zeros++
		}
	}
	negative := func(x *float64) bool { return x != nil && !(*x >= 0) }
	return zeros > 0 && (c.MTTFHours == nil || *c.MTTFHours == 0) && !negative(c.MTTRHours) && !negative(c.RepairsPerYear)
}

// buildChain returns the two-state chain, or nil if no attribute is set.
func (c *Cycle) buildChain() (*grid.Chain, *Error) {
	if !c.isSet() {
		return nil, nil
	}
	if c.neverFails() {
		return grid.Perfect(), nil
	}
	q, err := c.resolveOutageRate()
	if err != nil {
		return nil, err
	}
	failure, err := c.resolveFailureRate()
	if err != nil {
		return nil, err
	}
	repair, err := c.resolveRepairRate()
	switch {
	case err != nil:
		return nil, err
	case failure.isSet() && repair.isSet():
		chain := grid.TwoState(failure.value, repair.value)
		if out := chain.Probabilities[1]; q.isSet() && !isConsistent(q.value, out, q) {
			return nil, newError(q.attribute, "correct one of them, or leave out "+q.attribute,
				"%v contradicts %v and %v, which give %.4g", q, failure, repair, out)
		}
		if failure.value == 0 {
			return grid.Perfect(), nil
		}
		return chain, nil
	case q.isSet() && failure.isSet():
		if q.value == 0 || q.value == 1 || failure.value == 0 {
			return nil, newError(q.attribute, "correct one of them, or leave one out", "%v contradicts %v", q, failure)
		}
		return newTwoStateChain(q.value, failure.value*(1-q.value)/q.value), nil
	case q.isSet():
		return newTwoStateChain(q.value, repair.value), nil
	case failure.isSet():
		return nil, newError(failure.attribute, fmt.Sprintf("add %smttr_hours", c.prefix), "%s needs a repair time", failure.attribute)
	}
	return nil, newError(repair.attribute, fmt.Sprintf("add %[1]smttf_hours, %[1]sfailures_per_year or %[1]sforced_outage_rate", c.prefix),
		"%s does not say how often the asset fails", repair.attribute)
}

// newTwoStateChain returns the chain with outage probability q. If repairsPerHour is 0, the chain has no transition
// rates.
func newTwoStateChain(q, repairsPerHour float64) *grid.Chain {
	if q == 0 {
		return grid.Perfect()
	}
	chain := grid.OutageRate(q)
	if repairsPerHour > 0 && q < 1 {
		chain.RatesPerHour = [][]float64{{0, repairsPerHour * q / (1 - q)}, {repairsPerHour, 0}}
	}
	return chain
}
