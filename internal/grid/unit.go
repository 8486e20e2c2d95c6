package grid

// Unit is a generator: a thermal or hydro unit, or a wind or solar farm. Its available capacity in a step is
//
//	CapacityMW × Profile × Outages.Levels[state]
//
// or zero during maintenance.
type Unit struct {
	Name string
	Kind string // user-defined, such as "hydro"
	Bus  int
	// CapacityMW is net of auxiliary consumption.
	CapacityMW float64
	Profile    *Profile
	// Outages is nil if the study has no outage data for the unit, which reliability methods reject. A unit that never
	// fails has [Perfect].
	Outages *Chain
	// Maintenance lists the planned outages, in order and without overlap.
	Maintenance []Span

	Renewable bool
	// ForecastError is the standard deviation of the forecast error of Profile, as a fraction of it. The error is
	// common to all units, and independent of the load's.
	ForecastError float64
	// InertiaMWs is the kinetic energy that the unit contributes while available.
	InertiaMWs float64
	UnitElectrical
}

// InMaintenance reports whether the unit is on a planned outage in a step.
func (u *Unit) InMaintenance(step int) bool {
	for _, span := range u.Maintenance {
		if span.Contains(step) {
			return true
		}
	}
	return false
}

// OfferMW returns the capacity available before forced outages, given the profile's value in step and a forecast error
// of sigmas standard deviations. The error never raises the output above CapacityMW.
func (u *Unit) OfferMW(step int, profile float64, sigmas int) float64 {
	if u.InMaintenance(step) {
		return 0
	}
	if u.ForecastError != 0 {
		profile = min(profile*ForecastFactor(u.ForecastError, sigmas), max(profile, 1))
	}
	return float64(u.CapacityMW * profile)
}

// IsConstant reports whether OfferMW is the same in every step and sample.
func (u *Unit) IsConstant() bool {
	return u.Profile == nil && len(u.Maintenance) == 0 && u.ForecastError == 0
}
