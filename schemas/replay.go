package schemas

// ReplayArea is a row of [ReplayAreas].
type ReplayArea struct {
	Start        float64 `name:"start" unit:"h" doc:"When the step begins, from the start of the study year."`
	Date         string  `name:"date" doc:"The day and time of start."`
	Area         string  `name:"area" doc:"The area, or a bus that is in none. Empty on a copper plate."`
	LoadMW       float64 `name:"load_mw" unit:"MW" doc:"Load, before any is dropped or shed."`
	ReserveMW    float64 `name:"reserve_mw" unit:"MW" doc:"Reserve that must be held."`
	ChargeMW     float64 `name:"charge_mw" unit:"MW" doc:"Charging of stores."`
	OverdueMW    float64 `name:"overdue_mw" unit:"MW" doc:"Shifted load that falls due unpaid. It is part of shortfall_mw."`
	GenerationMW float64 `name:"generation_mw" unit:"MW" doc:"Generation, with what is held for reserve."`
	DischargeMW  float64 `name:"discharge_mw" unit:"MW" doc:"Discharge of storage, reservoirs and hydro."`
	ResponseMW   float64 `name:"demand_response_mw" unit:"MW" doc:"Load dropped by demand response, less load paid back."`
	ImportMW     float64 `name:"import_mw" unit:"MW" doc:"Imports less exports."`
	ShortfallMW  float64 `name:"shortfall_mw" unit:"MW" doc:"Load not served."`
	AvailableMW  float64 `name:"available_mw" unit:"MW" doc:"Generation that is available."`
	InEvent      bool    `name:"in_event" doc:"Whether the step is in the event or, for a whole year, in any."`
}

// ReplayOutput is a row of [ReplaySupply].
type ReplayOutput struct {
	Start         float64 `name:"start" unit:"h" doc:"When the step begins, from the start of the study year."`
	Area          string  `name:"area" doc:"The area."`
	Kind          string  `name:"kind" doc:"The units' kind; inflow for what stores pass on without holding it."`
	Renewable     bool    `name:"renewable" doc:"Whether it runs before other kinds."`
	OutputMW      float64 `name:"output_mw" unit:"MW" doc:"Its part of the area's generation_mw."`
	AvailableMW   float64 `name:"available_mw" unit:"MW" doc:"What it has available."`
	ForcedMW      float64 `name:"forced_mw" unit:"MW" doc:"What it has lost to forced outages."`
	MaintenanceMW float64 `name:"maintenance_mw" unit:"MW" doc:"What it has lost to maintenance."`
}

// ReplayStore is a row of [ReplayStores].
type ReplayStore struct {
	Start       float64  `name:"start" unit:"h" doc:"When the step begins, from the start of the study year."`
	Store       string   `name:"store" doc:"Its name."`
	Kind        string   `name:"kind" doc:"storage, reservoir, hydro or demand_response."`
	Area        string   `name:"area" doc:"Its area."`
	DischargeMW float64  `name:"discharge_mw" unit:"MW" doc:"Discharge, or load dropped."`
	ChargeMW    float64  `name:"charge_mw" unit:"MW" doc:"Charging, or load paid back."`
	InflowMW    float64  `name:"inflow_mw" unit:"MW" doc:"Inflow that it offers as generation without holding it."`
	AvailableMW *float64 `name:"available_mw" unit:"MW" doc:"The most that it could discharge, given its outages, energy and hours. Empty if unlimited."`
	SOCMWh      *float64 `name:"soc_mwh" unit:"MWh" doc:"State of charge as the step ends. Load that is owed is negative. Empty if unlimited."`
	CapacityMWh *float64 `name:"capacity_mwh" unit:"MWh" doc:"The most that it can hold or, as a negative number, owe. Empty if unlimited."`
}

// ReplayLine is a row of [ReplayLines].
type ReplayLine struct {
	Start          float64  `name:"start" unit:"h" doc:"When the step begins, from the start of the study year."`
	Line           string   `name:"line" doc:"Its name."`
	From           string   `name:"from" doc:"The area that it runs from."`
	To             string   `name:"to" doc:"The area that it runs to."`
	FlowMW         float64  `name:"flow_mw" unit:"MW" doc:"Its flow, negative in reverse."`
	LimitMW        *float64 `name:"limit_mw" unit:"MW" doc:"Its own limit: 0 while it is out, and empty if it has none."`
	ReverseLimitMW *float64 `name:"reverse_limit_mw" unit:"MW" doc:"The same in reverse."`
	Full           bool     `name:"full" doc:"Whether it carries power and is at its limit, or at that of an interface or a constraint."`
}

// OutageAsset says what is out in a row of [ReplayOutages] or [OutageSpans].
type OutageAsset struct {
	Asset string  `name:"asset" doc:"Its name."`
	Type  string  `name:"type" doc:"unit, line or store."`
	Kind  string  `name:"kind" doc:"A unit's or a store's kind."`
	Area  string  `name:"area" doc:"Its area, or the one that a line runs from."`
	Cause string  `name:"cause" doc:"forced or maintenance."`
	Share float64 `name:"share" doc:"How much of it is out: 1 for all."`
}

// ReplayOutage is a row of [ReplayOutages].
type ReplayOutage struct {
	Start float64 `name:"start" unit:"h" doc:"When the step begins, from the start of the study year."`
	OutageAsset
	LostMW *float64 `name:"lost_mw" unit:"MW" doc:"What that much of it would have given or carried. Empty if unlimited."`
}

// OutageSpan is a row of [OutageSpans].
type OutageSpan struct {
	OutageAsset
	Start float64 `name:"start" unit:"h" doc:"When it begins, or else when the replay does."`
	Hours float64 `name:"hours" unit:"h" doc:"How long it lasts within the replay."`
	Date  string  `name:"date" doc:"The day and time of start."`
}

// Cause is a row of [Causes].
type Cause struct {
	Scope     string  `name:"scope" doc:"system or area."`
	Name      string  `name:"name" doc:"The area, or a bus that is in none. Empty for the system."`
	Cause     string  `name:"cause" doc:"normal_margin, high_load, low_renewables, derating, maintenance, outages, empty_stores or overdue_load; and full_lines for the system, or exchange for an area."`
	Kind      string  `name:"kind" doc:"The kind of unit or store, if it has one."`
	EnergyMWh float64 `name:"energy_mwh" unit:"MWh" doc:"Its total over the place's short steps: in a mean year, or in what was replayed. A place's rows add up to its unserved energy."`
	StdError  float64 `name:"std_error" unit:"MWh" doc:"Its standard error. Zero in a replay."`
	MeanMW    float64 `name:"mean_mw" unit:"MW" doc:"Its mean over those steps."`
}

// The tables of a replay.
var (
	ReplayAreas   = Define[ReplayArea]("areas", "Each area's balance in each step: load_mw to overdue_mw add up to generation_mw to shortfall_mw.")
	ReplaySupply  = Define[ReplayOutput]("supply", "Each area's generation by kind, in each step.")
	ReplayStores  = Define[ReplayStore]("stores", "Each store and demand response in each step.")
	ReplayLines   = Define[ReplayLine]("lines", "Each line that the network models, in each step.")
	ReplayOutages = Define[ReplayOutage]("outages", "What is out in each step.")
	OutageSpans   = Define[OutageSpan]("outage_spans", "The same outages with one row for each, as a production-cost model takes them.")
	Causes        = Define[Cause]("causes", "How the short steps differ from normal conditions, in parts that add up to the unserved energy.")
)
