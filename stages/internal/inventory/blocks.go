// Code generated from the rows in package schemas by go generate. DO NOT EDIT.

package inventory

import (
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

type unitBlock struct {
	schemas.Unit
	CapacityMW         pipeline.NumberOrInput `name:"capacity_mw" unit:"MW" min:"0" doc:"Installed capacity (ICAP), before outages and auxiliary consumption." kinds:"series power_curve arma curve"`
	ForcedOutageRate   pipeline.NumberOrInput `name:"forced_outage_rate" min:"0" max:"1" doc:"Probability of being on forced outage (FOR, EFOR or EFORd), as 0.05 for 5%. With 0 it never fails." kinds:"series power_curve arma curve"`
	MTTRHours          pipeline.NumberOrInput `name:"mttr_hours" unit:"h" min:"0" doc:"Mean time to repair (MTTR)." kinds:"series power_curve arma curve"`
	TransitionsPerYear results.Value          `name:"transitions_per_year" unit:"1/yr" min:"0" doc:"Rate from each of states_mw to each, row by row, with zeros on the diagonal."`
	MonthlyRatingMW    results.Value          `name:"monthly_capacity_mw" unit:"MW" min:"0" doc:"Capacity in each month from January: 12 values, or 12 for each of several years."`
	Profile            pipeline.Input         `name:"profile" kinds:"series kde weibull irradiance power_curve wind_farm fcm arma curve" doc:"Output per unit of capacity: a series or a fitted model."`
	blockLabels
}

type renewableBlock struct {
	schemas.Renewable
	CapacityMW       pipeline.NumberOrInput `name:"capacity_mw" unit:"MW" min:"0" doc:"Installed capacity (ICAP), before outages and auxiliary consumption." kinds:"series power_curve arma curve"`
	ForcedOutageRate pipeline.NumberOrInput `name:"forced_outage_rate" min:"0" max:"1" doc:"Probability of being on forced outage (FOR, EFOR or EFORd), as 0.05 for 5%. With 0 it never fails." kinds:"series power_curve arma curve"`
	MTTRHours        pipeline.NumberOrInput `name:"mttr_hours" unit:"h" min:"0" doc:"Mean time to repair (MTTR)." kinds:"series power_curve arma curve"`
	Profile          pipeline.Input         `name:"profile" kinds:"series kde weibull irradiance power_curve wind_farm fcm arma curve" doc:"Output per unit of capacity: a series or a fitted model."`
	blockLabels
}

type hydroBlock struct {
	schemas.Hydro
	CapacityMW         pipeline.NumberOrInput `name:"capacity_mw" unit:"MW" min:"0" doc:"Installed capacity (ICAP), before outages and auxiliary consumption." kinds:"series power_curve arma curve"`
	ForcedOutageRate   pipeline.NumberOrInput `name:"forced_outage_rate" min:"0" max:"1" doc:"Probability of being on forced outage (FOR, EFOR or EFORd), as 0.05 for 5%. With 0 it never fails." kinds:"series power_curve arma curve"`
	MTTRHours          pipeline.NumberOrInput `name:"mttr_hours" unit:"h" min:"0" doc:"Mean time to repair (MTTR)." kinds:"series power_curve arma curve"`
	TransitionsPerYear results.Value          `name:"transitions_per_year" unit:"1/yr" min:"0" doc:"Rate from each of states_mw to each, row by row, with zeros on the diagonal."`
	MonthlyCapacityMW  results.Value          `name:"monthly_capacity_mw" unit:"MW" min:"0" doc:"Capacity in each month: 12 values, or 12 for each of several years."`
	MonthlyEnergyMWh   results.Value          `name:"monthly_energy_mwh" unit:"MWh" min:"0" doc:"Energy for each month: one value for all, 12, or 12 for each of several years."`
	PumpMW             pipeline.NumberOrInput `name:"pump_mw" unit:"MW" min:"0" doc:"Power drawn in pump_hours, in which the plant does not generate." kinds:"series power_curve arma curve"`
	Profile            pipeline.Input         `name:"profile" kinds:"series kde weibull irradiance power_curve wind_farm fcm arma curve" doc:"Output per unit of capacity: a series or a fitted model."`
	blockLabels
}

type storageBlock struct {
	schemas.Storage
	PowerMW              pipeline.NumberOrInput `name:"power_mw" unit:"MW" min:"0" doc:"Discharge power: the most that it delivers." kinds:"series power_curve arma curve"`
	EnergyMWh            pipeline.NumberOrInput `name:"energy_mwh" unit:"MWh" min:"0" doc:"Energy capacity: the most that it holds, before discharge losses." kinds:"series power_curve arma curve"`
	ChargeMW             pipeline.NumberOrInput `name:"charge_mw" unit:"MW" min:"0" doc:"Charging power. If left out, power_mw for storage and 0 for a reservoir." kinds:"series power_curve arma curve"`
	ChargeEfficiency     pipeline.NumberOrInput `name:"charge_efficiency" above:"0" max:"1" doc:"Share of what it draws that is stored; 1 if left out. A round-trip efficiency goes here." kinds:"series power_curve arma curve"`
	DischargeEfficiency  pipeline.NumberOrInput `name:"discharge_efficiency" above:"0" max:"1" doc:"Share of what it releases that is delivered; 1 if left out." kinds:"series power_curve arma curve"`
	SelfDischargePerHour pipeline.NumberOrInput `name:"self_discharge_per_hour" unit:"1/h" min:"0" below:"1" doc:"Share of the energy held that is lost in an hour." kinds:"series power_curve arma curve"`
	ForcedOutageRate     pipeline.NumberOrInput `name:"forced_outage_rate" min:"0" max:"1" doc:"Probability of being on forced outage (FOR, EFOR or EFORd), as 0.05 for 5%. With 0 it never fails." kinds:"series power_curve arma curve"`
	MTTRHours            pipeline.NumberOrInput `name:"mttr_hours" unit:"h" min:"0" doc:"Mean time to repair (MTTR)." kinds:"series power_curve arma curve"`
	MinSOC               pipeline.NumberOrInput `name:"min_soc" min:"0" max:"1" doc:"State of charge, as a share of energy_mwh, below which it does not discharge." kinds:"series power_curve arma curve"`
	MaxSOC               pipeline.NumberOrInput `name:"max_soc" min:"0" max:"1" doc:"The highest state of charge that it may hold, as a share of energy_mwh." kinds:"series power_curve arma curve"`
	GridInjectionMW      pipeline.NumberOrInput `name:"grid_injection_mw" unit:"MW" min:"0" doc:"Most that it gives to the grid, inflow included." kinds:"series power_curve arma curve"`
	GridWithdrawalMW     pipeline.NumberOrInput `name:"grid_withdrawal_mw" unit:"MW" min:"0" doc:"Most that it takes from the grid." kinds:"series power_curve arma curve"`
	blockLabels
}

type reservoirBlock struct {
	schemas.Reservoir
	PowerMW              pipeline.NumberOrInput `name:"power_mw" unit:"MW" min:"0" doc:"Discharge power: the most that it delivers." kinds:"series power_curve arma curve"`
	EnergyMWh            pipeline.NumberOrInput `name:"energy_mwh" unit:"MWh" min:"0" doc:"Energy capacity: the most that it holds, before discharge losses." kinds:"series power_curve arma curve"`
	ChargeMW             pipeline.NumberOrInput `name:"charge_mw" unit:"MW" min:"0" doc:"Charging power. If left out, power_mw for storage and 0 for a reservoir." kinds:"series power_curve arma curve"`
	ChargeEfficiency     pipeline.NumberOrInput `name:"charge_efficiency" above:"0" max:"1" doc:"Share of what it draws that is stored; 1 if left out. A round-trip efficiency goes here." kinds:"series power_curve arma curve"`
	DischargeEfficiency  pipeline.NumberOrInput `name:"discharge_efficiency" above:"0" max:"1" doc:"Share of what it releases that is delivered; 1 if left out." kinds:"series power_curve arma curve"`
	SelfDischargePerHour pipeline.NumberOrInput `name:"self_discharge_per_hour" unit:"1/h" min:"0" below:"1" doc:"Share of the energy held that is lost in an hour." kinds:"series power_curve arma curve"`
	ForcedOutageRate     pipeline.NumberOrInput `name:"forced_outage_rate" min:"0" max:"1" doc:"Probability of being on forced outage (FOR, EFOR or EFORd), as 0.05 for 5%. With 0 it never fails." kinds:"series power_curve arma curve"`
	MTTRHours            pipeline.NumberOrInput `name:"mttr_hours" unit:"h" min:"0" doc:"Mean time to repair (MTTR)." kinds:"series power_curve arma curve"`
	MinSOC               pipeline.NumberOrInput `name:"min_soc" min:"0" max:"1" doc:"State of charge, as a share of energy_mwh, below which it does not discharge." kinds:"series power_curve arma curve"`
	MaxSOC               pipeline.NumberOrInput `name:"max_soc" min:"0" max:"1" doc:"The highest state of charge that it may hold, as a share of energy_mwh." kinds:"series power_curve arma curve"`
	GridInjectionMW      pipeline.NumberOrInput `name:"grid_injection_mw" unit:"MW" min:"0" doc:"Most that it gives to the grid, inflow included." kinds:"series power_curve arma curve"`
	GridWithdrawalMW     pipeline.NumberOrInput `name:"grid_withdrawal_mw" unit:"MW" min:"0" doc:"Most that it takes from the grid." kinds:"series power_curve arma curve"`
	InflowMW             pipeline.NumberOrInput `name:"inflow_mw" unit:"MW" min:"0" doc:"Inflow. What the reservoir cannot hold is generated, within power_mw, and the rest spills." kinds:"series power_curve arma curve"`
	blockLabels
}

type demandResponseBlock struct {
	schemas.DemandResponse
	PowerMW          pipeline.NumberOrInput `name:"power_mw" unit:"MW" min:"0" doc:"Most load that it drops." kinds:"series power_curve arma curve"`
	MaxMWhPerDay     pipeline.NumberOrInput `name:"max_mwh_per_day" unit:"MWh" min:"0" doc:"Limit on its energy in a day." kinds:"series power_curve arma curve"`
	ForcedOutageRate pipeline.NumberOrInput `name:"forced_outage_rate" min:"0" max:"1" doc:"Probability of being on forced outage (FOR, EFOR or EFORd), as 0.05 for 5%. With 0 it never fails." kinds:"series power_curve arma curve"`
	MTTRHours        pipeline.NumberOrInput `name:"mttr_hours" unit:"h" min:"0" doc:"Mean time to repair (MTTR)." kinds:"series power_curve arma curve"`
	PaybackHours     pipeline.NumberOrInput `name:"payback_hours" unit:"h" above:"0" max:"100000" doc:"Makes it shift load, which must be served within this time or counts as not served." kinds:"series power_curve arma curve"`
	PaybackMW        pipeline.NumberOrInput `name:"payback_mw" unit:"MW" min:"0" doc:"Most shifted load that it takes back at once; power_mw if left out." kinds:"series power_curve arma curve"`
	MaxShiftedMWh    pipeline.NumberOrInput `name:"max_shifted_mwh" unit:"MWh" min:"0" doc:"Most shifted load that may wait to be served." kinds:"series power_curve arma curve"`
	InterestPerHour  pipeline.NumberOrInput `name:"payback_interest_per_hour" unit:"1/h" min:"-1" max:"100" doc:"Share by which the load that waits grows in an hour." kinds:"series power_curve arma curve"`
	blockLabels
}

type loadBlock struct {
	schemas.Load
	Profile pipeline.Input `name:"profile" kinds:"series kde weibull irradiance power_curve wind_farm fcm arma curve" doc:"A series or a fitted model."`
	blockLabels
}

type busBlock struct {
	schemas.Bus
	blockLabels
}

type lineBlock struct {
	schemas.Line
	CapacityMW        pipeline.NumberOrInput `name:"capacity_mw" unit:"MW" min:"0" doc:"Limit on the flow from its start to its end, such as an NTC. A line with x_pu may leave it out, for no limit." kinds:"series power_curve arma curve"`
	ReverseCapacityMW pipeline.NumberOrInput `name:"reverse_capacity_mw" unit:"MW" min:"0" doc:"Limit on the flow from its end to its start; capacity_mw if left out." kinds:"series power_curve arma curve"`
	ForcedOutageRate  pipeline.NumberOrInput `name:"forced_outage_rate" min:"0" max:"1" doc:"Probability of being on forced outage (FOR, EFOR or EFORd), as 0.05 for 5%. With 0 it never fails." kinds:"series power_curve arma curve"`
	MTTRHours         pipeline.NumberOrInput `name:"mttr_hours" unit:"h" min:"0" doc:"Mean time to repair (MTTR)." kinds:"series power_curve arma curve"`
	blockLabels
}

type interfaceBlock struct {
	schemas.Interface
	CapacityMW        pipeline.NumberOrInput `name:"capacity_mw" unit:"MW" min:"0" doc:"Limit on the lines' total flow from its start to its end." kinds:"series power_curve arma curve"`
	ReverseCapacityMW pipeline.NumberOrInput `name:"reverse_capacity_mw" unit:"MW" min:"0" doc:"Limit on the flow from its end to its start; capacity_mw if left out." kinds:"series power_curve arma curve"`
	blockLabels
}

type connectionBlock struct {
	schemas.Connection
	LimitMW pipeline.NumberOrInput `name:"limit_mw" unit:"MW" min:"0" doc:"Most that they give to the grid, or take from it, together." kinds:"series power_curve arma curve"`
	blockLabels
}

type reserveBlock struct {
	schemas.Reserve
	MW pipeline.NumberOrInput `name:"mw" unit:"MW" min:"0" doc:"How much is held." kinds:"series power_curve arma curve"`
	blockLabels
}

type unitRuleBlock struct {
	unitRule
	ForcedOutageRate pipeline.NumberOrInput `name:"forced_outage_rate" min:"0" max:"1" doc:"Probability of being on forced outage (FOR, EFOR or EFORd), as 0.05 for 5%. With 0 it never fails." kinds:"series power_curve arma curve"`
	MTTRHours        pipeline.NumberOrInput `name:"mttr_hours" unit:"h" min:"0" doc:"Mean time to repair (MTTR)." kinds:"series power_curve arma curve"`
}

type lineRuleBlock struct {
	lineRule
	ForcedOutageRate pipeline.NumberOrInput `name:"forced_outage_rate" min:"0" max:"1" doc:"Probability of being on forced outage (FOR, EFOR or EFORd), as 0.05 for 5%. With 0 it never fails." kinds:"series power_curve arma curve"`
	MTTRHours        pipeline.NumberOrInput `name:"mttr_hours" unit:"h" min:"0" doc:"Mean time to repair (MTTR)." kinds:"series power_curve arma curve"`
}
