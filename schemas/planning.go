package schemas

// Standard is the row of [Standards].
type Standard struct {
	Criterion     string   `name:"criterion" doc:"The standard in words."`
	Index         string   `name:"index" doc:"The index or, for a tail, the yearly figure."`
	Limit         float64  `name:"limit" doc:"The most that it may be."`
	Unit          string   `name:"unit" doc:"The unit of limit."`
	Area          string   `name:"area" doc:"Where it applies. Empty for the system."`
	Quantile      *float64 `name:"quantile" doc:"The share of years that must keep within the limit."`
	CVaR          *float64 `name:"cvar" doc:"The share of years that is left out of the mean of the worst."`
	VoLLPerMWh    *float64 `name:"voll_per_mwh" unit:"1/MWh" doc:"The value of lost load that the limit was derived from."`
	CONEPerMWYear *float64 `name:"cone_per_mw_year" unit:"1/(MW·yr)" doc:"The cost of new entry that it was derived from."`
}

// Verdict is the declared part of a row of [Verdicts].
type Verdict struct {
	Key             string   `name:"key" doc:"The run's key."`
	Scenario        string   `name:"scenario" doc:"Its scenario. Empty if there is only one, with no name."`
	Year            *int     `name:"year" doc:"Its planning year."`
	Verdict         string   `name:"verdict" doc:"met, failed or too close to call."`
	Criterion       string   `name:"criterion" doc:"The standard in words."`
	Index           string   `name:"index" doc:"The standard's index."`
	Area            string   `name:"area" doc:"The standard's area. Empty for the system."`
	Value           float64  `name:"value" doc:"The index or, for a quantile, the share of years above the standard's limit."`
	StdError        float64  `name:"std_error" doc:"Its standard error. Zero for an exact method."`
	Low             float64  `name:"low" doc:"Lower end of its 95% interval. The standard has failed if this is above limit."`
	High            float64  `name:"high" doc:"Upper end of its 95% interval. The standard is met if this is not above limit."`
	Limit           float64  `name:"limit" doc:"The most that value may be."`
	Unit            string   `name:"unit" doc:"The unit of value, its errors and limit."`
	WeatherStdError *float64 `name:"weather_std_error" doc:"The error that comes of having few weather years. It is no part of the verdict."`
}

// ScenarioOutlook is a row of [ScenarioOutlooks].
type ScenarioOutlook struct {
	Scenario         string `name:"scenario" doc:"The scenario."`
	Verdict          string `name:"verdict" doc:"The worst verdict of its years."`
	MetUntil         *int   `name:"met_until" doc:"The last year up to which every year is met."`
	FirstCloseYear   *int   `name:"first_close_year" doc:"The first year that is too close to call."`
	FirstFailingYear *int   `name:"first_failing_year" doc:"The first year that fails."`
}

// Need is a row of [Needs].
type Need struct {
	Aim        string   `name:"aim" doc:"standard, or least_cost."`
	Criterion  string   `name:"criterion" doc:"The standard that binds, in words."`
	Resource   string   `name:"resource" doc:"perfect capacity, or the candidate's name."`
	Area       string   `name:"area" doc:"Where it goes. Empty if it is spread as demand is."`
	CapacityMW float64  `name:"capacity_mw" unit:"MW" doc:"What must be added. A negative value is a surplus of perfect capacity."`
	StdError   float64  `name:"std_error" unit:"MW" doc:"The standard error that gives an interval of this width. Zero for an exact method."`
	LowMW      float64  `name:"low_mw" unit:"MW" doc:"Lower end of the 95% confidence interval."`
	HighMW     float64  `name:"high_mw" unit:"MW" doc:"Upper end of the 95% confidence interval."`
	Count      *int     `name:"count" doc:"How many of the candidate that is."`
	SizeMW     *float64 `name:"size_mw" unit:"MW" doc:"The size of one."`
}

// NeedTrial is a row of [NeedTrials].
type NeedTrial struct {
	AddedMW   float64 `name:"added_mw" unit:"MW" doc:"The capacity that was tried. A negative value is constant load."`
	Samples   int     `name:"samples" doc:"States drawn or years simulated. Zero for an exact method."`
	Criterion string  `name:"criterion" doc:"The standard in words."`
	Value     float64 `name:"value" doc:"Its index there."`
	StdError  float64 `name:"std_error" doc:"Its standard error."`
	Limit     float64 `name:"limit" doc:"The most that value may be."`
	Unit      string  `name:"unit" doc:"The unit of value, std_error and limit."`
}

// CapacityCost is a row of [CapacityCosts].
type CapacityCost struct {
	AddedMW      float64 `name:"added_mw" unit:"MW" doc:"The capacity added."`
	EENSMWh      float64 `name:"eens_mwh" unit:"MWh/yr" doc:"The system's energy not served with it."`
	CapacityCost float64 `name:"capacity_cost" unit:"1/yr" doc:"added_mw × cost_per_mw_year, in the currency of the settings."`
	LostLoadCost float64 `name:"lost_load_cost" unit:"1/yr" doc:"eens_mwh × voll_per_mwh."`
	TotalCost    float64 `name:"total_cost" unit:"1/yr" doc:"Their sum."`
	StdError     float64 `name:"std_error" unit:"1/yr" doc:"Its standard error."`
	Least        bool    `name:"least" doc:"Marks the row of least_cost_mw."`
}

// The tables of the stages that answer a resource plan.
var (
	Standards        = Define[Standard]("standard", "The reliability standard.")
	Outlooks         = Define[Verdict]("outlook", "A row for each scenario and year, with the standard that decides its verdict, followed by the run's other labels.")
	Verdicts         = Define[Verdict]("verdicts", "A row for each scenario, year and standard, followed by the run's other labels.")
	ScenarioOutlooks = Define[ScenarioOutlook]("scenarios", "How long each scenario meets the standards.")
	Needs            = Define[Need]("need", "What must be added to meet the standards, and what costs least.")
	NeedTrials       = Define[NeedTrial]("need_trials", "Each standard's index at each capacity that the search tried, in the order of the trials.")
	CapacityCosts    = Define[CapacityCost]("costs", "The yearly cost of capacity and of lost load, around its least.")
)
