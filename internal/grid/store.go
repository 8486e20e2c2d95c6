package grid

import "slices"

// StoreKind identifies the type of resource that a [Store] models.
type StoreKind string

// The kinds of store, named as their blocks in a study.
const (
	Storage        StoreKind = "storage"
	Reservoir      StoreKind = "reservoir"
	Hydro          StoreKind = "hydro"
	DemandResponse StoreKind = "demand_response"
)

// Store is an energy-limited resource that is dispatched during shortfalls. Its state depends on earlier steps, so it
// requires chronological simulation. A resource with a fixed schedule is a [Unit] with a profile.
type Store struct {
	Name string
	Kind StoreKind
	Bus  int

	// PowerMW limits discharge and ChargeMW limits charging, both measured at the grid.
	PowerMW, ChargeMW float64
	// EnergyMWh is the energy capacity, before discharge losses. It may be +Inf for demand response.
	EnergyMWh float64
	// The efficiencies are in (0, 1].
	ChargeEfficiency, DischargeEfficiency float64
	// InitialSOC is the state of charge at the start of a year, as a fraction of EnergyMWh.
	InitialSOC float64
	// SelfDischargePerHour is the fraction of the stored energy that is lost per hour.
	SelfDischargePerHour float64

	// InflowMW × Inflow is the inflow in each step. Inflow that exceeds the energy capacity is generated, up to
	// PowerMW, and the remainder is spilled.
	InflowMW float64
	Inflow   *Profile
	// DirectInflow models the inflow as co-located generation, as in a hybrid plant. It serves load first, limited
	// only by InjectionMW; the remainder charges the store subject to ChargeMW and ChargeEfficiency. Outages scale it.
	DirectInflow bool
	// MonthlyMWh, if non-nil, holds 12 values to which the stored energy is reset at the start of each month.
	MonthlyMWh []float64
	// RefillsDaily resets the stored energy to EnergyMWh at the start of each day.
	RefillsDaily bool

	// MaxHoursPerDay and MaxHoursPerYear limit the time in use. Zero is no limit.
	MaxHoursPerDay, MaxHoursPerYear float64

	// PaybackHours, if positive, makes demand response shift load: deferred energy must be served within PaybackHours
	// of the first deferral, or counts as unserved. EnergyMWh then limits the deferred energy, and ChargeMW the
	// payback power.
	PaybackHours float64
	// InterestPerHour, if non-nil, is the hourly growth rate of the deferred energy. It is at least −1.
	InterestPerHour *Limit
	// Priority orders dispatch in a shortfall, lowest first. At equal priority, demand response is last.
	Priority int

	// Shapes scales the parameters above in each step.
	Shapes StoreShapes
	// MinSOC and MaxSOC, if non-nil, bound the stored energy as fractions of the step's EnergyMWh. Discharge stops at
	// MinSOC, and the stored energy never exceeds MaxSOC.
	MinSOC, MaxSOC *Limit
	// InjectionMW and WithdrawalMW, if non-nil, limit the total injection, including inflow, and the total withdrawal.
	InjectionMW, WithdrawalMW *Limit

	// Outages scales PowerMW and ChargeMW. Nil never fails.
	Outages *Chain
}

// StoreShapes holds the series, with values of at most 1, that multiply the parameters of a [Store]; see
// [Profile.Times].
type StoreShapes struct {
	Power, Charge, Energy                                *Profile
	ChargeEfficiency, DischargeEfficiency, SelfDischarge *Profile
	Payback                                              *Profile
}

// Scaled returns the store with all its powers and energies multiplied by a factor.
func (s Store) Scaled(factor float64) Store {
	s.PowerMW, s.ChargeMW, s.EnergyMWh, s.InflowMW = s.PowerMW*factor, s.ChargeMW*factor, s.EnergyMWh*factor, s.InflowMW*factor
	s.MonthlyMWh = slices.Clone(s.MonthlyMWh)
	for month := range s.MonthlyMWh {
		s.MonthlyMWh[month] *= factor
	}
	for _, limit := range []**Limit{&s.InjectionMW, &s.WithdrawalMW} {
		if *limit != nil {
			*limit = &Limit{Value: (*limit).Value * factor, Shape: (*limit).Shape}
		}
	}
	return s
}

// RefillsYearly reports whether the stored energy is reset to EnergyMWh at the start of each study year, as it is for
// demand response that has no daily energy limit and shifts no load.
func (s *Store) RefillsYearly() bool {
	return s.Kind == DemandResponse && !s.RefillsDaily && s.PaybackHours == 0
}
