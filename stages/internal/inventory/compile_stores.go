package inventory

import (
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/schemas"
)

// addShortfallHydro adds a plant that keeps its monthly energy for shortfalls.
func (k *compiler) addShortfallHydro(a *asset, u *grid.Unit) {
	for _, attribute := range []string{"min_mw", "pump_mw", "pump_hours", "monthly_capacity_mw", "summer_capacity_mw", "winter_capacity_mw", "profile", "maintenance_weeks", "inertia_s", "year_probabilities"} {
		if a.has(attribute) {
			k.report(a.errorf(attribute, `%s works only with dispatch = "peak_shaving"`, attribute))
			return
		}
	}
	switch years := k.getMonthlyEnergy(a); {
	case len(years) > 1:
		k.report(a.errorf("dispatch", `several years of energy work only with dispatch = "peak_shaving"; or use a reservoir with inflow`))
	case u.Outages == nil:
		k.report(a.errorf("", "it has no outage data; a plant that never fails says forced_outage_rate = 0"))
	case len(years) == 1:
		k.system.Stores = append(k.system.Stores, grid.Store{
			Name: u.Name, Kind: grid.Hydro, Bus: u.Bus, PowerMW: u.CapacityMW, Outages: u.Outages,
			EnergyMWh: slices.Max(years[0]), MonthlyMWh: years[0], ChargeEfficiency: 1, DischargeEfficiency: 1, InitialSOC: 1,
			Priority: optional.Or(getRow[schemas.Hydro](a).Priority, 0), Shapes: grid.StoreShapes{Power: k.applyMonths(a, u.Profile, 0)},
		})
	}
}

func (k *compiler) compileStore(a *asset) grid.Store {
	row := getRow[schemas.Store](a)
	store := grid.Store{
		Name: row.Name, Kind: grid.StoreKind(a.block), Bus: k.busIndex[a.node()],
		PowerMW: *row.PowerMW, ChargeMW: optional.Or(row.ChargeMW, *row.PowerMW), EnergyMWh: *row.EnergyMWh,
		ChargeEfficiency: optional.Or(row.ChargeEfficiency, 1), DischargeEfficiency: optional.Or(row.DischargeEfficiency, 1),
		InitialSOC: optional.Or(row.InitialSOC, 1), SelfDischargePerHour: optional.Or(row.SelfDischargePerHour, 0),
		Priority: optional.Or(row.Priority, 0), MinSOC: k.getLimit(a, "min_soc"), MaxSOC: k.getLimit(a, "max_soc"),
		InjectionMW: k.getLimit(a, "grid_injection_mw"), WithdrawalMW: k.getLimit(a, "grid_withdrawal_mw"),
		Shapes: grid.StoreShapes{
			Energy: k.getShape(a, "energy_mwh"), SelfDischarge: k.getShape(a, "self_discharge_per_hour"),
			ChargeEfficiency: k.getShape(a, "charge_efficiency"), DischargeEfficiency: k.getShape(a, "discharge_efficiency"),
		},
	}
	store.Shapes.Power, store.Shapes.Charge = k.getPowerShapes(a, "charge_mw")
	if a.assetType == reservoirAsset {
		r := getRow[schemas.Reservoir](a)
		store.ChargeMW, store.InflowMW, store.Inflow = optional.Or(row.ChargeMW, 0), optional.Or(r.InflowMW, 0), k.getShape(a, "inflow_mw")
		if store.DirectInflow = optional.Or(r.DirectInflow, false); store.DirectInflow {
			store.ChargeMW, store.Inflow = optional.Or(row.ChargeMW, *row.PowerMW), k.applyMonths(a, store.Inflow, 0)
		}
	}
	k.checkLevels(a, &store)
	return store
}

// getPowerShapes returns the profiles of a store's discharge and charge limits. They are the same unless chargeAttribute is set.
func (k *compiler) getPowerShapes(a *asset, chargeAttribute string) (power, charge *grid.Profile) {
	power = k.applyMonths(a, k.getShape(a, "power_mw"), 0)
	if !a.has(chargeAttribute) {
		return power, power
	}
	return power, k.applyMonths(a, k.getShape(a, chargeAttribute), 0)
}

// checkLevels rejects a min_soc that exceeds max_soc in any step.
func (k *compiler) checkLevels(a *asset, s *grid.Store) {
	if s.MinSOC == nil || s.MaxSOC == nil || k.isPlaceholder(a.Series["min_soc"]) || k.isPlaceholder(a.Series["max_soc"]) {
		return
	}
	for weather := range k.system.Calendar.Weather {
		for step := range k.system.Calendar.Steps {
			if low, high := s.MinSOC.At(weather, step), s.MaxSOC.At(weather, step); low > high+1e-12 {
				k.report(a.errorf("min_soc", "min_soc is %.6g and max_soc only %.6g in step %d of the year; lower the one or raise the other", low, high, step+1))
				return
			}
		}
	}
}

// shortfallOnlyAttributes are the attributes of a store that a daily cycle cannot model.
var shortfallOnlyAttributes = []string{"months", "min_soc", "max_soc", "grid_injection_mw", "grid_withdrawal_mw", "priority"}

func (k *compiler) addStore(a *asset) {
	store := k.compileStore(a)
	store.Outages = k.buildOptionalChain(a, k.buildOutageData(a, &getRow[schemas.Store](a).Outages))
	if a.getText("dispatch") != shavingDispatch {
		k.system.Stores = append(k.system.Stores, store)
		return
	}
	if store.SelfDischargePerHour > 0 || store.InitialSOC < 1 {
		k.report(a.errorf("dispatch", `a daily cycle has no initial_soc or self_discharge_per_hour; leave them out, or use dispatch = "shortfall"`))
	}
	for _, f := range a.fields {
		if f.limit && a.Series[f.Name] != "" {
			k.report(a.errorf(f.Name, `a daily cycle needs a %s that is a number; or use dispatch = "shortfall"`, f.Name))
		} else if slices.Contains(shortfallOnlyAttributes, f.Name) && a.has(f.Name) {
			k.report(a.errorf(f.Name, `%s works only with dispatch = "shortfall"`, f.Name))
		}
	}
	if store.Outages == nil {
		store.Outages = grid.Perfect()
	}
	k.peakShavers = append(k.peakShavers, a)
	k.system.Units = append(k.system.Units, grid.Unit{Name: store.Name, Kind: a.getText("kind"), Bus: store.Bus, CapacityMW: store.PowerMW, Outages: store.Outages})
}

func (k *compiler) addResponse(a *asset) {
	row := getRow[schemas.DemandResponse](a)
	if row.MaxMWhPerDay != nil && row.MaxMWhPerYear != nil {
		k.report(a.errorf("max_mwh_per_year", "its energy can have a daily or a yearly limit, but not both; state one of them in hours"))
	}
	store := grid.Store{
		Name: row.Name, Kind: grid.DemandResponse, Bus: k.busIndex[a.node()], PowerMW: *row.PowerMW,
		EnergyMWh: optional.Or(row.MaxMWhPerDay, optional.Or(row.MaxMWhPerYear, math.Inf(1))), RefillsDaily: row.MaxMWhPerDay != nil,
		ChargeEfficiency: 1, DischargeEfficiency: 1, InitialSOC: 1,
		MaxHoursPerDay: optional.Or(row.MaxHoursPerDay, 0), MaxHoursPerYear: optional.Or(row.MaxHoursPerYear, 0),
		Outages: k.buildOptionalChain(a, k.buildOutageData(a, &row.Outages)), Priority: optional.Or(row.Priority, 0),
	}
	power, payback := k.getPowerShapes(a, "payback_mw")
	store.Shapes = grid.StoreShapes{Power: power, Energy: k.getShape(a, "max_mwh_per_day")}
	if row.PaybackHours != nil {
		if a.has("max_mwh_per_day", "max_mwh_per_year") {
			k.report(a.errorf("payback_hours", "shifted load has no daily or yearly limit on its energy; use max_shifted_mwh, or a limit in hours"))
		}
		store.PaybackHours, store.InterestPerHour = *row.PaybackHours, k.getLimit(a, "payback_interest_per_hour")
		store.ChargeMW, store.EnergyMWh = optional.Or(row.PaybackMW, *row.PowerMW), optional.Or(row.MaxShiftedMWh, math.Inf(1))
		store.Shapes.Charge, store.Shapes.Energy, store.Shapes.Payback = payback, k.getShape(a, "max_shifted_mwh"), k.getShape(a, "payback_hours")
	}
	for _, attribute := range []string{"payback_mw", "max_shifted_mwh", "payback_interest_per_hour"} {
		if row.PaybackHours == nil && a.has(attribute) {
			k.report(a.errorf(attribute, "%s needs payback_hours", attribute))
		}
	}
	k.system.Stores = append(k.system.Stores, store)
}
