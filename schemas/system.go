package schemas

import "time"

// The tables of a system, besides those of its supply. Together they hold all
// that a method or a derived system needs.
var (
	Loads         = Define[Load]("loads", "Loads, besides those given on buses."+assetColumns)
	Buses         = Define[Bus]("buses", "Nodes, whether the study calls them buses or areas."+assetColumns)
	Lines         = Define[Line]("lines", "Lines, transformers and links."+assetColumns)
	Interfaces    = Define[Interface]("interfaces", "Joint limits on lines between two areas.")
	Maintenance   = Define[PlannedOutage]("maintenance", "Planned outages, both given and scheduled.")
	LoadShapes    = Define[LoadShapeRow]("load_shapes", "How each load follows its profile: per unit of its peak it is slope × profile ÷ profile_peak + offset.")
	SystemOptions = Define[SystemOption]("options", "One row of what holds for the system as a whole.")
	SystemSeries  = Define[StoredSeries]("profile_series", "The series that assets follow, as they were read.")
	SystemModels  = Define[StoredModel]("profile_models", "The fitted models that assets follow.")
	SystemCopula  = Define[StoredFactor]("copula_factors", "The copula among the assets that follow fitted models.")
	WeatherYears  = Define[WeatherYear]("weather_years", "The weather years that methods run over.")
)

// The tables of a system's declarations, which only a system that has it as its base reads.
var (
	Declarations   = Define[Declaration]("declarations", "What the study declared, before copies, the planning year, the forecast and maintenance are resolved.")
	DeclaredSeries = Define[StoredSeries]("declared_series", "The series that only assets outside the planning year follow.")
	DeclaredModels = Define[StoredModel]("declared_models", "The fitted models that only assets outside the planning year follow.")
)

// Declaration is one declared asset, or the settings of the system.
type Declaration struct {
	Block string `name:"block" doc:"The type of block."`
	JSON  string `name:"json" doc:"Its attributes. The format is internal, and may change in any release."`
}

// LoadShape maps a load's profile to its demand per unit of peak_mw.
type LoadShape struct {
	ProfilePeak float64   `name:"profile_peak" doc:"The value of the profile that the load's peak stands for, by the system's peak_basis."`
	Slopes      []float64 `name:"slopes" doc:"The slope in each month from January, or one for all. Empty for 1."`
	Offsets     []float64 `name:"offsets" doc:"The offset in each month from January, or one for all. Empty for 0."`
}

// LoadShapeRow is a row of [LoadShapes].
type LoadShapeRow struct {
	Load string `name:"load" doc:"The load."`
	LoadShape
}

// Load is a demand at a node.
type Load struct {
	Sited
	PeakMW       *float64 `name:"peak_mw" unit:"MW" min:"0" asset:"size" doc:"What the profile's peak over all its whole years is scaled to, by peak_basis; or a constant load. Without it the profile is in MW."`
	PeakMvar     *float64 `name:"peak_mvar" unit:"Mvar" asset:"size" doc:"Reactive load at the peak. It follows the profile."`
	Scale        *float64 `name:"scale" min:"0" doc:"Multiplies the load."`
	Customers    *float64 `name:"customers" min:"0" doc:"Number of customers, for the energy not served to each."`
	ReshapeToMWh *float64 `name:"reshape_to_mwh" unit:"MWh" above:"0" asset:"size" doc:"Mean yearly energy, reached by deepening or flattening the profile below its peak."`
}

// Bus is a node.
type Bus struct {
	Name            string   `name:"name,label" doc:"The node's name."`
	Area            *string  `name:"area" doc:"The area that it lies in. Without one it is an area in itself."`
	LoadMW          *float64 `name:"load_mw" unit:"MW" asset:"size" doc:"Load, which the system's load_profile multiplies."`
	LoadMvar        *float64 `name:"load_mvar" unit:"Mvar" asset:"size" doc:"Reactive load, which the system's load_profile multiplies."`
	Customers       *float64 `name:"customers" min:"0" doc:"Number of customers, besides those of its load blocks."`
	CurtailmentCost *float64 `name:"curtailment_cost" above:"0" doc:"Cost of shedding a MWh here, in any currency."`
	Slack           *bool    `name:"slack" doc:"Makes it the reference bus of a power flow."`
	HoldsVoltage    *bool    `name:"holds_voltage" doc:"False keeps its units from holding its voltage."`
	VSetPU          *float64 `name:"v_set_pu" unit:"pu" above:"0" max:"2" doc:"Voltage that its units hold."`
	VmPU            *float64 `name:"vm_pu" unit:"pu" min:"0" max:"2" doc:"Voltage that a power flow starts from."`
	VaDeg           *float64 `name:"va_deg" unit:"deg" doc:"Angle that a power flow starts from."`
	ShuntMW         *float64 `name:"shunt_mw" unit:"MW" doc:"Power that a shunt takes at 1 pu."`
	ShuntMvar       *float64 `name:"shunt_mvar" unit:"Mvar" doc:"Reactive power that a shunt gives at 1 pu."`
	ShuntSwitchable *bool    `name:"shunt_switchable" doc:"Lets the AC network switch all of shunt_mvar out, where that sheds less load."`
	BaseKV          *float64 `name:"base_kv" unit:"kV" min:"0" doc:"Nominal voltage."`
}

// LineOutages is the forced outage data of a line. With none it never fails.
type LineOutages struct {
	Outages
	OutageRatePerKM   *float64 `name:"outage_rate_per_km" unit:"1/km" min:"0" max:"1" doc:"Times length_km, the probability of being out."`
	FailuresPerKMYear *float64 `name:"failures_per_km_year" unit:"1/km/yr" min:"0" doc:"Times length_km, the failures in a year."`
}

// Line joins two nodes.
type Line struct {
	Name              string   `name:"name,label" doc:"The line's name. A table may leave it out, for FROM-TO."`
	From              *string  `name:"from" doc:"The node at which it starts."`
	To                *string  `name:"to" doc:"The node at which it ends."`
	Kind              *string  `name:"kind" asset:"descriptive" doc:"Any word, such as transformer, to select lines by."`
	CapacityMW        *float64 `name:"capacity_mw" unit:"MW" min:"0" asset:"size limit unbounded" doc:"Limit on the flow from its start to its end, such as an NTC. A line with x_pu may leave it out, for no limit."`
	ReverseCapacityMW *float64 `name:"reverse_capacity_mw" unit:"MW" min:"0" asset:"size limit unbounded" doc:"Limit on the flow from its end to its start; capacity_mw if left out."`
	Count             *int     `name:"count" min:"0" max:"1000" doc:"Number of parallel circuits, each with these values. More than one are named NAME_1, NAME_2 and so on."`
	XPU               *float64 `name:"x_pu" unit:"pu" doc:"Series reactance, on the system's base_mva."`
	RPU               *float64 `name:"r_pu" unit:"pu" doc:"Series resistance."`
	BPU               *float64 `name:"b_pu" unit:"pu" doc:"Total charging susceptance."`
	TapRatio          *float64 `name:"tap_ratio" above:"0" doc:"Ratio of a transformer at the from end; 1 if left out."`
	ShiftDeg          *float64 `name:"shift_deg" unit:"deg" doc:"Phase shift of a transformer at the from end."`
	Controllable      *bool    `name:"controllable" doc:"Marks a link, such as HVDC, whose flow does not follow the angles."`
	LengthKM          *float64 `name:"length_km" unit:"km" min:"0" doc:"Length, for outage data that is per km."`
	LineOutages
	Service
}

// Interface is a joint limit on lines between two areas.
type Interface struct {
	Name              string   `name:"name,label" doc:"The limit's name."`
	From              *string  `name:"from" doc:"The area in which it starts; if left out, where the first of lines does."`
	To                *string  `name:"to" doc:"The area in which it ends."`
	Lines             []string `name:"lines" doc:"Names or patterns of the lines; if left out, all between the two areas."`
	CapacityMW        *float64 `name:"capacity_mw" unit:"MW" min:"0" asset:"size limit" doc:"Limit on the lines' total flow from its start to its end."`
	ReverseCapacityMW *float64 `name:"reverse_capacity_mw" unit:"MW" min:"0" asset:"size limit" doc:"Limit on the flow from its end to its start; capacity_mw if left out."`
	Service
}

// MaintenanceWindow is a run of weeks in which a unit is out by plan.
type MaintenanceWindow struct {
	Unit      string `name:"unit,label" doc:"The unit, renewable or hydro plant."`
	FirstWeek *int   `name:"first_week,required" min:"1" max:"53" doc:"First week out. Week 1 is the year's first seven days."`
	LastWeek  *int   `name:"last_week,required" min:"1" max:"53" doc:"Last week out."`
	Year      *int   `name:"year" min:"1" max:"9999" doc:"The planning_year in which it applies; all if left out."`
}

// PlannedOutage is a row of a system's maintenance plan.
type PlannedOutage struct {
	MaintenanceWindow
	Scheduled bool `name:"scheduled" doc:"Whether it was scheduled from maintenance_weeks."`
}

// SystemOption holds what applies to a system as a whole.
type SystemOption struct {
	BaseMVA           float64   `name:"base_mva" unit:"MVA" doc:"Base of the per-unit impedances."`
	LoadProfile       string    `name:"load_profile" doc:"Id of the profile that shapes the buses' loads."`
	LoadForecastError float64   `name:"load_forecast_error" doc:"Standard deviation of the load forecast, as a share of the load."`
	Years             []int     `name:"years" doc:"The weather years that were picked."`
	YearProbabilities []float64 `name:"year_probabilities" doc:"The probabilities of the weather years, if not equal."`
	UTCOffsetSeconds  int       `name:"utc_offset_seconds" unit:"s" doc:"The study's standard time."`
	ShaveByArea       bool      `name:"shave_by_area" doc:"Whether peak shaving follows each plant's own area."`
	InertialLoadMW    *float64  `name:"inertial_load_mw" unit:"MW" doc:"The inertial load."`
	InertialUnits     []string  `name:"inertial_units" doc:"The units that must supply it."`
	InertiaFloorMWs   float64   `name:"inertia_floor_mws" unit:"MW·s" doc:"The least inertia that is secure."`

	YearStartMonth    int     `name:"year_start_month" doc:"The month in which the study year starts, unless it is January."`
	HorizonStart      string  `name:"horizon_start" doc:"When the horizon starts, if the system has one in place of whole years."`
	HorizonHours      float64 `name:"horizon_hours" unit:"h" doc:"Length of the horizon."`
	PlanningYear      int     `name:"planning_year" doc:"The year whose assets and load the system holds."`
	NeedsPlanningYear bool    `name:"needs_planning_year" doc:"Whether it has dates or a forecast but no planning_year, so that methods refuse it."`
	RecordYears       []int   `name:"record_years" doc:"The whole weather years that all its series have, before any are picked."`
	PeakBasis         string  `name:"peak_basis" doc:"What a given peak stands for over several weather years."`
	SummerMonths      []int   `name:"summer_months" doc:"The months of summer peaks and ratings."`
	Network           string  `name:"network" doc:"The default network of its methods."`
	Coordinated       bool    `name:"coordinated" doc:"Whether stores also charge from stores that can last longer."`
}

// StoredSeries is a series that a system keeps.
type StoredSeries struct {
	ID          string     `name:"id" doc:"What the other tables call it."`
	Start       *time.Time `name:"start" doc:"Start of the first step, if it has timestamps."`
	StepSeconds int        `name:"step_seconds" unit:"s" doc:"Length of a step."`
	Typical     bool       `name:"typical" doc:"Whether it is a typical year."`
	Synthetic   bool       `name:"synthetic" doc:"Whether it was generated and not measured."`
	Years       []int      `name:"years" doc:"The weather years that follow each other in values, if they have no dates."`
	UnnamedZone string     `name:"unnamed_zone" doc:"The time zone that its file shows, if the study names none."`
	Min         float64    `name:"min" doc:"The least value."`
	Max         float64    `name:"max" doc:"The greatest value."`
	Values      []float64  `name:"values" doc:"The value in each step."`
}

// StoredModel is a fitted model that a system keeps: distributions by month and hour, or one Markov chain.
type StoredModel struct {
	ID            string    `name:"id" doc:"What the other tables call it."`
	Peak          float64   `name:"peak" doc:"The maximum that a load's peak_mw scales."`
	CellOf        []int     `name:"cell_of" doc:"The distribution of each hour of each month. Empty for a chain."`
	CellSizes     []int     `name:"cell_sizes" doc:"How many of values each distribution has."`
	Values        []float64 `name:"values" doc:"The distributions' values, end to end, or the chain's levels."`
	Probabilities []float64 `name:"probabilities" doc:"Probability of each of values."`
	RatesPerHour  []float64 `name:"rates_per_hour" unit:"1/h" doc:"The chain's transition rates, row by row."`
	QMinPU        []float64 `name:"q_min_pu" unit:"pu" doc:"Least reactive output in each state of the chain."`
	QMaxPU        []float64 `name:"q_max_pu" unit:"pu" doc:"Greatest reactive output in each state."`
}

// StoredFactor is one asset's part in a Gaussian copula.
type StoredFactor struct {
	Asset  string    `name:"asset" doc:"A unit or a load."`
	Factor []float64 `name:"factor" doc:"The asset's weight on each independent normal draw."`
}

// WeatherYear is a year of weather that a system may see.
type WeatherYear struct {
	Year        string  `name:"year" doc:"The calendar year, and the year of each independent draw."`
	Probability float64 `name:"probability" doc:"The weather year's weight in every index."`
}
