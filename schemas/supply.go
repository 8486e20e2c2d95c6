package schemas

// The tables of a system's supply. Each row is also a block of the system stage.
// A value that the study left out is null.
//
// An attribute is declared once, in its row. Its asset tag may hold these words:
//
//	size         it grows in proportion when the asset is scaled
//	limit        it may follow a series, whose greatest value the row then holds
//	series       it may follow a series, which replaces the number
//	rows         a block may write its list as rows
//	unbounded    it may be infinite
//	descriptive  it need have no effect on the system
//
// Attributes with the same conflicts tag are alternatives: an edit that sets one unsets the others.
var (
	Units           = Define[Unit]("units", "Generating units."+assetColumns)
	Renewables      = Define[Renewable]("renewables", "Wind and solar farms."+assetColumns)
	Hydros          = Define[Hydro]("hydros", "Hydro plants."+assetColumns)
	Storages        = Define[Storage]("storages", "Batteries and pumped storage."+assetColumns)
	Reservoirs      = Define[Reservoir]("reservoirs", "Reservoirs with inflow."+assetColumns)
	DemandResponses = Define[DemandResponse]("demand_responses", "Demand response."+assetColumns)
)

const assetColumns = " Further columns hold labels, the name that a count was expanded from (member_of), and the id of each profile in use (…_series)."

// Sited is an asset at a node.
type Sited struct {
	Name string  `name:"name,label" doc:"The asset's name. It keys the asset's random numbers."`
	Bus  *string `name:"bus" conflicts:"node" doc:"The node that it sits at."`
	Area *string `name:"area" conflicts:"node" doc:"The area, or zone, that it sits in. If bus is given too, the area that this bus lies in."`
	Kind *string `name:"kind" asset:"descriptive" doc:"Any word, such as coal, to select assets by."`
	Service
}

// Service says when an asset is there.
type Service struct {
	FirstYear *int   `name:"first_year" min:"1" max:"9999" doc:"The first planning_year in which it is present."`
	LastYear  *int   `name:"last_year" min:"1" max:"9999" doc:"The last planning_year in which it is present."`
	Months    *[]int `name:"months" min:"1" max:"12" doc:"The months in which it is in service; all if left out."`
}

// Outages is the forced outage data of an asset that is either up or out.
type Outages struct {
	ForcedOutageRate    *float64 `name:"forced_outage_rate" min:"0" max:"1" asset:"series" doc:"Probability of being on forced outage (FOR, EFOR or EFORd), as 0.05 for 5%. With 0 it never fails."`
	MTTFHours           *float64 `name:"mttf_hours" unit:"h" min:"0" doc:"Mean time to failure (MTTF)."`
	MTTRHours           *float64 `name:"mttr_hours" unit:"h" min:"0" asset:"series" doc:"Mean time to repair (MTTR)."`
	FailuresPerYear     *float64 `name:"failures_per_year" unit:"1/yr" min:"0" doc:"Failures in 8,760 hours of service."`
	RepairsPerYear      *float64 `name:"repairs_per_year" unit:"1/yr" min:"0" doc:"Repairs in 8,760 hours of outage."`
	FailureDistribution *string  `name:"failure_distribution" oneof:"exponential weibull lognormal" doc:"Distribution of the time to failure; exponential if left out."`
	FailureShape        *float64 `name:"failure_shape" above:"0" doc:"Shape of the time to failure: a Weibull's k, or the standard deviation of a lognormal's logarithm."`
	RepairDistribution  *string  `name:"repair_distribution" oneof:"exponential weibull lognormal" doc:"Distribution of the time to repair; exponential if left out."`
	RepairShape         *float64 `name:"repair_shape" above:"0" doc:"Shape of the time to repair: a Weibull's k, or the standard deviation of a lognormal's logarithm."`
}

// Plant is what all that generates has in common.
type Plant struct {
	Sited
	CapacityMW *float64 `name:"capacity_mw" unit:"MW" min:"0" asset:"size limit" doc:"Installed capacity (ICAP), before outages and auxiliary consumption."`
	Count      *int     `name:"count" min:"0" max:"100000" doc:"Number of copies. More than one are named NAME_1, NAME_2 and so on."`
	Outages
	AuxiliaryConsumption *float64 `name:"auxiliary_consumption" min:"0" below:"1" doc:"Share of the capacity that the plant itself uses."`
	InertiaS             *float64 `name:"inertia_s" unit:"s" min:"0" max:"100" doc:"Inertia constant H, on the base of capacity_mw."`
	MaintenanceWeeks     *float64 `name:"maintenance_weeks" unit:"weeks" min:"0" max:"53" doc:"Yearly maintenance, rounded up to whole weeks. It is scheduled unless the plant has a planned outage."`
	WeatherDraw
	QMinMvar *float64 `name:"q_min_mvar" unit:"Mvar" asset:"size unbounded" doc:"Least reactive output."`
	QMaxMvar *float64 `name:"q_max_mvar" unit:"Mvar" asset:"size unbounded" doc:"Greatest reactive output."`
	PSetMW   *float64 `name:"p_set_mw" unit:"MW" asset:"size" doc:"Active output in a power flow."`
	QSetMvar *float64 `name:"q_set_mvar" unit:"Mvar" asset:"size" doc:"Reactive output in a power flow, at a bus that does not hold its voltage."`
	VSetPU   *float64 `name:"v_set_pu" unit:"pu" above:"0" max:"2" doc:"Voltage to hold, in place of the bus's."`
}

// WeatherDraw lets an asset's years be drawn apart from the system's weather years.
type WeatherDraw struct {
	YearProbabilities []float64 `name:"year_probabilities" above:"0" max:"1" doc:"Probability of each year of the asset's own series or monthly values, which are then independent of the weather years."`
	YearGroup         *string   `name:"year_group" doc:"Assets with the same word here draw the same year, as do assets with the same series."`
}

// Unit is a generating unit.
type Unit struct {
	Plant
	DeratedMW          *float64  `name:"derated_mw" unit:"MW" min:"0" asset:"size" doc:"Capacity left in the one derated state."`
	DeratedProbability *float64  `name:"derated_probability" min:"0" max:"1" doc:"Probability of the derated state. forced_outage_rate is then that of the full outage."`
	StatesMW           []float64 `name:"states_mw" unit:"MW" min:"0" asset:"size" doc:"Capacity available in each state, the full one included."`
	StateProbabilities []float64 `name:"state_probabilities" min:"0" max:"1" doc:"Probability of each of states_mw."`
	TransitionsPerYear []float64 `name:"transitions_per_year" unit:"1/yr" min:"0" asset:"rows" doc:"Rate from each of states_mw to each, row by row, with zeros on the diagonal."`

	TransformerOutageRate      *float64 `name:"transformer_forced_outage_rate" min:"0" max:"1" conflicts:"transformer_failure" doc:"Probability that the step-up transformer is out."`
	TransformerMTTFHours       *float64 `name:"transformer_mttf_hours" unit:"h" min:"0" conflicts:"transformer_failure" doc:"The transformer's mean time to failure."`
	TransformerMTTRHours       *float64 `name:"transformer_mttr_hours" unit:"h" min:"0" conflicts:"transformer_repair" doc:"The transformer's mean time to repair."`
	TransformerFailuresPerYear *float64 `name:"transformer_failures_per_year" unit:"1/yr" min:"0" conflicts:"transformer_failure" doc:"The transformer's failure rate."`
	TransformerRepairsPerYear  *float64 `name:"transformer_repairs_per_year" unit:"1/yr" min:"0" conflicts:"transformer_repair" doc:"The transformer's repair rate."`

	MonthlyRatingMW  []float64 `name:"monthly_capacity_mw" unit:"MW" min:"0" asset:"size rows" doc:"Capacity in each month from January: 12 values, or 12 for each of several years."`
	SummerCapacityMW *float64  `name:"summer_capacity_mw" unit:"MW" min:"0" asset:"size" doc:"Capacity in the system's summer_months; capacity_mw if left out."`
	WinterCapacityMW *float64  `name:"winter_capacity_mw" unit:"MW" min:"0" asset:"size" doc:"Capacity in the other months; capacity_mw if left out."`
}

// Renewable is a wind or solar farm. With no outage data it never fails.
type Renewable struct {
	Plant
	Turbines      *int     `name:"turbines" min:"1" max:"1000000" doc:"Number of identical turbines or panels that share the capacity. The outage data is that of one."`
	ForecastError *float64 `name:"forecast_error" min:"0" max:"1" doc:"Standard deviation of the forecast, as a share of the output."`
}

// Hydro is a unit whose capacity or energy depends on water.
type Hydro struct {
	Unit
	MonthlyCapacityMW []float64 `name:"monthly_capacity_mw" unit:"MW" min:"0" asset:"size rows" doc:"Capacity in each month: 12 values, or 12 for each of several years."`
	MonthlyEnergyMWh  []float64 `name:"monthly_energy_mwh" unit:"MWh" min:"0" asset:"size rows" doc:"Energy for each month: one value for all, 12, or 12 for each of several years."`
	MinMW             *float64  `name:"min_mw" unit:"MW" min:"0" asset:"size" doc:"Output that must run at all hours, out of the monthly energy."`
	Dispatch          *string   `name:"dispatch" oneof:"peak_shaving shortfall" doc:"How the monthly energy is spent; peak_shaving if left out."`
	PumpMW            *float64  `name:"pump_mw" unit:"MW" min:"0" asset:"size limit" doc:"Power drawn in pump_hours, in which the plant does not generate."`
	PumpHours         []int     `name:"pump_hours" min:"0" max:"23" doc:"Hours of the day in which it pumps."`
	Priority          *int      `name:"priority" min:"-1000000" max:"1000000" doc:"Lower numbers are called first in a shortfall; 0 if left out. Among equals, demand response comes last."`
}

// Store is what batteries and reservoirs have in common. With no outage data it never fails.
type Store struct {
	Sited
	PowerMW              *float64 `name:"power_mw" unit:"MW" min:"0" asset:"size limit" doc:"Discharge power: the most that it delivers."`
	EnergyMWh            *float64 `name:"energy_mwh" unit:"MWh" min:"0" asset:"size limit" doc:"Energy capacity: the most that it holds, before discharge losses."`
	Count                *int     `name:"count" min:"0" max:"100000" doc:"Number of copies. More than one are named NAME_1, NAME_2 and so on."`
	ChargeMW             *float64 `name:"charge_mw" unit:"MW" min:"0" asset:"size limit" doc:"Charging power. If left out, power_mw for storage and 0 for a reservoir."`
	ChargeEfficiency     *float64 `name:"charge_efficiency" above:"0" max:"1" asset:"limit" doc:"Share of what it draws that is stored; 1 if left out. A round-trip efficiency goes here."`
	DischargeEfficiency  *float64 `name:"discharge_efficiency" above:"0" max:"1" asset:"limit" doc:"Share of what it releases that is delivered; 1 if left out."`
	InitialSOC           *float64 `name:"initial_soc" min:"0" max:"1" doc:"State of charge as each year starts, as a share of energy_mwh; 1 if left out."`
	SelfDischargePerHour *float64 `name:"self_discharge_per_hour" unit:"1/h" min:"0" below:"1" asset:"limit" doc:"Share of the energy held that is lost in an hour."`
	Outages

	MinSOC           *float64 `name:"min_soc" min:"0" max:"1" asset:"limit" doc:"State of charge, as a share of energy_mwh, below which it does not discharge."`
	MaxSOC           *float64 `name:"max_soc" min:"0" max:"1" asset:"limit" doc:"The highest state of charge that it may hold, as a share of energy_mwh."`
	GridInjectionMW  *float64 `name:"grid_injection_mw" unit:"MW" min:"0" asset:"size limit" doc:"Most that it gives to the grid, inflow included."`
	GridWithdrawalMW *float64 `name:"grid_withdrawal_mw" unit:"MW" min:"0" asset:"size limit" doc:"Most that it takes from the grid."`
	Priority         *int     `name:"priority" min:"-1000000" max:"1000000" doc:"Lower numbers are called first in a shortfall; 0 if left out. Among equals, demand response comes last."`
}

// Storage is a battery or a pumped store.
type Storage struct {
	Store
	Dispatch *string `name:"dispatch" oneof:"shortfall peak_shaving" doc:"Whether it waits for a shortfall, as it does if left out, or cycles each day."`
}

// Reservoir is a store that fills by inflow.
type Reservoir struct {
	Store
	InflowMW     *float64 `name:"inflow_mw" unit:"MW" min:"0" asset:"size limit" doc:"Inflow. What the reservoir cannot hold is generated, within power_mw, and the rest spills."`
	DirectInflow *bool    `name:"direct_inflow" doc:"Makes the inflow electric power beside the store, as in a hybrid plant. It goes to the grid within grid_injection_mw, or is stored within charge_mw and with its losses."`
	WeatherDraw
}

// DemandResponse is load that may be dropped, within limits, without counting as unserved.
type DemandResponse struct {
	Sited
	PowerMW         *float64 `name:"power_mw" unit:"MW" min:"0" asset:"size limit" doc:"Most load that it drops."`
	MaxHoursPerDay  *float64 `name:"max_hours_per_day" unit:"h" above:"0" max:"24" doc:"Limit on its time in use in a day."`
	MaxHoursPerYear *float64 `name:"max_hours_per_year" unit:"h" above:"0" doc:"Limit on its time in use in a year."`
	MaxMWhPerDay    *float64 `name:"max_mwh_per_day" unit:"MWh" min:"0" asset:"size limit" conflicts:"energy" doc:"Limit on its energy in a day."`
	MaxMWhPerYear   *float64 `name:"max_mwh_per_year" unit:"MWh" min:"0" asset:"size" conflicts:"energy" doc:"Limit on its energy in a year, in place of max_mwh_per_day."`
	Outages

	PaybackHours    *float64 `name:"payback_hours" unit:"h" above:"0" max:"100000" asset:"limit" doc:"Makes it shift load, which must be served within this time or counts as not served."`
	PaybackMW       *float64 `name:"payback_mw" unit:"MW" min:"0" asset:"size limit" doc:"Most shifted load that it takes back at once; power_mw if left out."`
	MaxShiftedMWh   *float64 `name:"max_shifted_mwh" unit:"MWh" min:"0" asset:"size limit" doc:"Most shifted load that may wait to be served."`
	InterestPerHour *float64 `name:"payback_interest_per_hour" unit:"1/h" min:"-1" max:"100" asset:"series" doc:"Share by which the load that waits grows in an hour."`
	Priority        *int     `name:"priority" min:"-1000000" max:"1000000" doc:"Lower numbers are called first in a shortfall; 0 if left out. Among equals, demand response comes last."`
}
