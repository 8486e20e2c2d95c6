package indices

import (
	"cmp"
	"math"
)

// Compliance is the result of comparing an index with its limit.
type Compliance int

// The values of [Compliance], from best to worst.
const (
	Met Compliance = iota
	Inconclusive
	Failed
)

func (v Compliance) String() string { return [...]string{"met", "too close to call", "failed"}[v] }

// LimitTest is an estimate and the limit with which it is compared.
type LimitTest struct {
	Estimate
	Limit float64
	// Years is the number of simulated years, or 0 for a non-chronological method.
	Years int64
	// MaxYearValue, if non-zero, is the assumed maximum contribution of one year with a shortfall to the index's sum.
	MaxYearValue float64
	// TruncationBound is the maximum contribution of the states that an exact method omitted.
	TruncationBound float64
}

// DemandMWh returns the annual demand implied by a region's eens_mwh and neue_ppm, or 0 if it is undetermined. find
// looks up an index by name.
func DemandMWh(find func(index string) (Estimate, bool)) float64 {
	energy, _ := find("eens_mwh")
	if share, _ := find("neue_ppm"); share.Value+share.UpperBound > 0 {
		return 1e6 * (energy.Value + energy.UpperBound) / (share.Value + share.UpperBound)
	}
	return 0
}

// MaxYearValue returns the value of index in a year with ten full days of shortfall, or with one day's demand
// unserved.
func MaxYearValue(index string, demandMWh float64) float64 {
	const days, hours = 10, 8760
	return map[string]float64{
		"lolp": days * 24.0 / hours, "lole_hours": days * 24, "lole_days": days, "lole_peak_days": days, "lolf": days,
		"eens_mwh": demandMWh / 365, "edns_mw": demandMWh / 365 / hours, "neue_ppm": 1e6 / 365,
	}[index]
}

// Interval returns the values within z standard errors of the estimate.
//
// The standard error is unreliable if few years have a shortfall. The interval then also covers three unsampled years
// of MaxYearValue (the rule of three: the 95% bound on the count of unobserved events).
func (e *LimitTest) Interval(z float64) (low, high float64) {
	halfWidth := z * e.StdError
	if degreesOfFreedom := float64(max(1, e.Years-1)); e.Years > 0 {
		halfWidth *= 1 + 1.3/degreesOfFreedom + 4.2/(degreesOfFreedom*degreesOfFreedom) // close to Student's t
	}
	confidenceScale := z * z / (Z95 * Z95)
	unsampledBound := confidenceScale * 3 * e.MaxYearValue / float64(max(1, e.Years))
	switch {
	case e.Unseen && e.UpperBound > 0 && e.MaxYearValue > 0:
		return 0, min(unsampledBound, confidenceScale*e.UpperBound)
	case e.Unseen && e.UpperBound > 0:
		return 0, confidenceScale * e.UpperBound
	case e.Unseen:
		return 0, cmp.Or(unsampledBound, math.Inf(1))
	case e.StdError > e.Value/4:
		return max(0, e.Value-halfWidth), e.Value + max(halfWidth, unsampledBound)
	}
	return max(0, e.Value-halfWidth), e.Value + halfWidth + e.TruncationBound
}

// Compliance returns Met or Failed if Interval(z) lies entirely on one side of Limit, and Inconclusive otherwise. An
// index equal to Limit meets it.
func (e *LimitTest) Compliance(z float64) Compliance {
	switch low, high := e.Interval(z); {
	case high <= e.Limit*(1+1e-11):
		return Met
	case low > e.Limit:
		return Failed
	}
	return Inconclusive
}
