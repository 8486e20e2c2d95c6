package inventory

import (
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// Settings are those of a system stage.
type Settings struct {
	Base pipeline.Input `name:"base" reads:"private" kinds:"system matpower rts_gmlc pras pypsa" doc:"The system to start from. A block or row with the name of one of its assets changes that asset."`

	UnitBlocks       []unitBlock           `name:"unit,block" doc:"A generating unit."`
	RenewableBlocks  []renewableBlock      `name:"renewable,block" doc:"A wind or solar farm."`
	HydroBlocks      []hydroBlock          `name:"hydro,block" doc:"A hydro plant, with monthly energy or capacity, or pumping in set hours."`
	StorageBlocks    []storageBlock        `name:"storage,block" doc:"A battery or a pumped storage plant."`
	ReservoirBlocks  []reservoirBlock      `name:"reservoir,block" doc:"A reservoir with inflow, held back for shortfalls."`
	ResponseBlocks   []demandResponseBlock `name:"demand_response,block" doc:"Load that may be dropped within limits."`
	LoadBlocks       []loadBlock           `name:"load,block" doc:"A load."`
	BusBlocks        []busBlock            `name:"bus,block" doc:"A node."`
	AreaBlocks       []busBlock            `name:"area,block" doc:"An area, or zone: a node, as a bus is."`
	LineBlocks       []lineBlock           `name:"line,block" doc:"A line, transformer or link between two nodes."`
	InterfaceBlocks  []interfaceBlock      `name:"interface,block" doc:"A joint limit on lines between two areas."`
	ConstraintBlocks []constraintBlock     `name:"constraint,block" doc:"A linear limit on areas' net exports and lines' flows, such as an import limit or a row of a flow-based domain."`
	ConnectionBlocks []connectionBlock     `name:"connection,block" doc:"A grid connection that assets share, as those of a hybrid plant do."`
	ReserveBlocks    []reserveBlock        `name:"reserve,block" doc:"A reserve that is held even while load is shed."`

	Units           pipeline.FileOrInput `name:"units" kinds:"table" doc:"A table or a path, with a unit in each row."`
	Renewables      pipeline.FileOrInput `name:"renewables" kinds:"table" doc:"A table or a path, with a renewable in each row."`
	Hydros          pipeline.FileOrInput `name:"hydros" kinds:"table" doc:"A table or a path, with a hydro plant in each row."`
	Storages        pipeline.FileOrInput `name:"storages" kinds:"table" doc:"A table or a path, with a storage plant in each row."`
	Reservoirs      pipeline.FileOrInput `name:"reservoirs" kinds:"table" doc:"A table or a path, with a reservoir in each row."`
	DemandResponses pipeline.FileOrInput `name:"demand_responses" kinds:"table" doc:"A table or a path, with a demand response resource in each row."`
	Loads           pipeline.FileOrInput `name:"loads" kinds:"table" doc:"A table or a path, with a load in each row."`
	Buses           pipeline.FileOrInput `name:"buses" kinds:"table" doc:"A table or a path, with a node in each row."`
	Areas           pipeline.FileOrInput `name:"areas" kinds:"table" doc:"A table or a path, with an area in each row."`
	Lines           pipeline.FileOrInput `name:"lines" kinds:"table" doc:"A table or a path, with a line in each row."`
	Interfaces      pipeline.FileOrInput `name:"interfaces" kinds:"table" doc:"A table or a path, with an interface in each row."`
	Constraints     pipeline.FileOrInput `name:"constraints" kinds:"table" doc:"A table or a path, with a constraint in each row. Its columns areas and lines list names, and area_factors and line_factors their factors."`
	Connections     pipeline.FileOrInput `name:"connections" kinds:"table" doc:"A table or a path, with a connection in each row."`
	Reserves        pipeline.FileOrInput `name:"reserves" kinds:"table" doc:"A table or a path, with a reserve in each row."`

	PlanningYear  *int                   `name:"planning_year" min:"1" max:"9999" doc:"Keeps the assets whose first_year and last_year span this year, and gives the loads its forecast."`
	LoadForecast  pipeline.FileOrInput   `name:"load_forecast" kinds:"table" doc:"A table or a path, with a forecast in each row. It replaces the base's."`
	Forecasts     []schemas.LoadForecast `name:"forecast,block" doc:"The peak, and the energy if given, of one planning year."`
	LoadLevels    []schemas.LoadLevel    `name:"load_uncertainty,block" doc:"A level that the load may take for a whole year. These replace the base's levels for the same area."`
	PeakBasis     *string                `name:"peak_basis" oneof:"median maximum" doc:"What a given peak stands for over several weather years: the median of their annual peaks (a 50/50 peak), or the highest. Required with a forecast and several weather years, and otherwise maximum if left out."`
	SummerMonths  []int                  `name:"summer_months" min:"1" max:"12" doc:"The months of summer peaks and ratings; May to October if left out. The others are winter."`
	Network       *string                `name:"network" oneof:"copper_plate transport dc ac" doc:"The network of each method that runs on this system and names none."`
	StoragePolicy *string                `name:"storage_policy" oneof:"separate coordinated" doc:"Whether storage charges from spare generation only (separate, the default), or also from storage and reservoirs that can last longer (coordinated)."`

	Columns      map[string]results.Value  `name:"columns,text" doc:"Your own headers, as in { capacity_mw = \"Pmax\" }, for each table that has them. A list of headers joins their cells, as in { name = [\"Plant\", \"Unit\"] }, and a scale multiplies the numbers, as in { capacity_mw = { header = \"Pmax\", scale = 1000 } }."`
	LabelColumns []string                  `name:"label_columns" doc:"The columns of this stage's tables that are only labels, though they hold numbers, dates or statuses, or are in a table of forecasts, maintenance or reserves. * and ? are wild."`
	Profiles     map[string]pipeline.Input `name:"profiles" kinds:"series kde weibull irradiance power_curve wind_farm fcm arma curve" doc:"Series and models by the names that the tables' cells call them."`

	LoadProfile       pipeline.Input `name:"load_profile" kinds:"series kde weibull irradiance power_curve wind_farm fcm arma curve" doc:"Per-unit series or model that shapes the buses' load_mw."`
	LoadForecastError *float64       `name:"load_forecast_error" min:"0" max:"1" doc:"Standard deviation of the load forecast, as a share of the load."`
	LoadScale         *float64       `name:"load_scale" min:"0" max:"1000000" doc:"Multiplies every load."`
	PeakMW            *float64       `name:"peak_mw" unit:"MW" above:"0" max:"1000000000" doc:"Scales every load so that their sum peaks at this, by peak_basis."`
	RatingScale       *float64       `name:"rating_scale" min:"0" max:"1000000" doc:"Multiplies the capacity of every line and interface."`
	Scales            []scaleBlock   `name:"scale,block" doc:"Multiplies the size of the assets that it selects."`
	Retire            []string       `name:"retire" doc:"Names of assets to remove, in which * and ? are wild."`
	RetireWhere       []assetFilter  `name:"retire_where,block" doc:"Removes the assets that it selects."`

	UnitRules     []unitRuleBlock      `name:"unit_rule,block" doc:"Outage data for the units and hydro plants that it selects. The first rule that fits is used."`
	UnitRuleTable pipeline.FileOrInput `name:"unit_rules" kinds:"table" doc:"A table or a path, with a unit_rule in each row."`
	LineRules     []lineRuleBlock      `name:"line_rule,block" doc:"Outage data for the lines that it selects. The first rule that fits is used."`
	LineRuleTable pipeline.FileOrInput `name:"line_rules" kinds:"table" doc:"A table or a path, with a line_rule in each row."`

	Maintenance         pipeline.FileOrInput        `name:"maintenance" kinds:"table" doc:"A table or a path, with a planned_outage in each row."`
	PlannedOutages      []schemas.MaintenanceWindow `name:"planned_outage,block" doc:"Weeks in which a unit is out for maintenance."`
	ScheduleMaintenance *bool                       `name:"schedule_maintenance" doc:"If left out, each system schedules its maintenance_weeks anew. With true, the systems derived from this one keep its plan within a planning year, and fit new units into it. With false, nothing is scheduled."`
	MaintenanceMonths   []int                       `name:"maintenance_months" min:"1" max:"12" doc:"The months in which maintenance may be scheduled; all if left out."`

	Years             []int          `name:"years" min:"1" max:"9999" doc:"The weather years to use; all that the series have if left out. Loads are fitted and maintenance is scheduled before they are picked."`
	HorizonStart      *string        `name:"horizon_start" doc:"Studies only the time from here: \"2025-01-07 00:00\" in the study's time, or \"01-07\" for that day in each weather year."`
	HorizonHours      *float64       `name:"horizon_hours" unit:"h" min:"0" max:"1000000" doc:"Length of the time that is studied from horizon_start. 0 goes back to whole years."`
	YearProbabilities []float64      `name:"year_probabilities" above:"0" max:"1" doc:"Probability of each weather year, earliest first; equal if left out."`
	Copula            pipeline.Input `name:"copula" kinds:"copula" doc:"Correlates the assets that follow fitted models."`
	PeakShaving       *string        `name:"peak_shaving" oneof:"system area" doc:"Whose net load hydro and storage shave: the whole system's, if left out, or their own area's."`

	InertialLoad    *inertialLoadBlock `name:"inertial_load,block" doc:"A load that a set of synchronous units must be able to supply."`
	InertiaFloorMWs *float64           `name:"inertia_floor_mws" unit:"MW·s" min:"0" doc:"The least inertia that is secure, from the inertia_s of the units that are available."`
	BaseMVA         *float64           `name:"base_mva" unit:"MVA" above:"0" max:"1000000" doc:"Base of the lines' per-unit values; 100 if left out."`
}

// constraintBlock takes maps of factors where its row has lists. The other assets' blocks are generated from their rows.
type constraintBlock struct {
	Name    string                            `name:"name,label"`
	Areas   map[string]pipeline.NumberOrInput `name:"areas" kinds:"series power_curve arma curve" doc:"The factor of each area's net export. With −1 the constraint limits imports."`
	Lines   map[string]pipeline.NumberOrInput `name:"lines" kinds:"series power_curve arma curve" doc:"The factor of each line's flow, counted from its start to its end."`
	LimitMW pipeline.NumberOrInput            `name:"limit_mw" kinds:"series power_curve arma curve" unit:"MW" doc:"The most that the sum of factor × net export and factor × flow may be."`
	schemas.Service
	blockLabels
}

type blockLabels struct {
	Labels map[string]string `name:"labels" doc:"Words of your own, as a table's other columns are."`
}

type inertialLoadBlock struct {
	LoadMW float64  `name:"load_mw,required" unit:"MW" min:"0" max:"1000000000" doc:"The load."`
	Units  []string `name:"units,required" doc:"Names of the units, in which * and ? are wild."`
}

// selector matches the assets that meet all of its conditions.
type selector struct {
	Names []string `name:"names" doc:"Selects by name, in which * and ? are wild."`
	Kind  *string  `name:"kind" doc:"Selects by kind, in any case."`
	Area  *string  `name:"area" doc:"Selects what lies in an area."`
	Bus   *string  `name:"bus" doc:"Selects what sits at a node."`
	MinMW *float64 `name:"min_mw" unit:"MW" min:"0" doc:"Selects what is at least this large."`
	MaxMW *float64 `name:"max_mw" unit:"MW" min:"0" doc:"Selects what is at most this large."`

	Labels map[string]string `name:"labels" doc:"Selects by labels."`
}

type assetFilter struct {
	selector
	Asset      *string `name:"asset" oneof:"unit renewable hydro storage reservoir demand_response load line" doc:"Selects one type of block. If left out, all but loads and lines."`
	AllowEmpty bool    `name:"allow_empty" doc:"Lets it select nothing, which is otherwise an error."`
}

type scaleBlock struct {
	assetFilter
	Factor float64 `name:"factor,required" min:"0" max:"1000000" doc:"Multiplies capacity, power, energy and load."`
}

type unitRule struct {
	selector
	schemas.Outages
	MaintenanceWeeks *float64 `name:"maintenance_weeks" unit:"weeks" min:"0" max:"53" doc:"Yearly maintenance, to be scheduled."`
	SplitMW          *float64 `name:"split_mw" unit:"MW" above:"0" doc:"Splits each into units of this size, and one for the rest, which fail independently."`
}

type lineRule struct {
	selector
	schemas.LineOutages
}
