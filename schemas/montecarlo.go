package schemas

// Checkpoint is a row of [Convergence].
type Checkpoint struct {
	Samples      int     `name:"samples" doc:"States or years so far."`
	LOLEHours    float64 `name:"lole_hours" unit:"h/yr" doc:"The system's LOLE so far."`
	LOLEStdError float64 `name:"lole_std_error" unit:"h/yr" doc:"Its standard error."`
	EENSMWh      float64 `name:"eens_mwh" unit:"MWh/yr" doc:"The system's EENS so far."`
	EENSStdError float64 `name:"eens_std_error" unit:"MWh/yr" doc:"Its standard error."`
}

// Residual is a row of [Pairing].
type Residual struct {
	Scope    string  `name:"scope" doc:"system or area."`
	Name     string  `name:"name" doc:"The area's name."`
	Index    string  `name:"index" doc:"The index."`
	Group    int     `name:"group" doc:"The group of samples, from 0."`
	Residual float64 `name:"residual" doc:"The group's part of the estimate's error, in the index's unit."`
}

// Year is a row of [Years].
type Year struct {
	Year        int     `name:"year" doc:"Sample year, from 0."`
	WeatherYear string  `name:"weather_year" doc:"The weather year that it uses."`
	LOLEHours   float64 `name:"lole_hours" unit:"h" doc:"Time with a shortfall."`
	EENSMWh     float64 `name:"eens_mwh" unit:"MWh" doc:"Energy not served."`
	LOLF        float64 `name:"lolf" doc:"Shortfall events."`
	LOLEDays    float64 `name:"lole_days" unit:"d" doc:"Days with a shortfall."`

	PeakMW       float64 `name:"peak_mw" unit:"MW" doc:"The greatest shortfall."`
	LongestHours float64 `name:"longest_hours" unit:"h" doc:"The longest shortfall event."`
	Weight       float64 `name:"weight" doc:"The share of all years that it stands for."`
}

// AreaYear is a row of [AreaYears].
type AreaYear struct {
	Area string `name:"area" doc:"The area, or the bus where buses are in no areas."`
	Year
}

// Event is a row of [Events].
type Event struct {
	Rank        int      `name:"rank" doc:"Its place in this table, from 1. Up to keep_events, that is its rank by energy in the run."`
	Year        int      `name:"year" doc:"Sample year, from 0."`
	WeatherYear string   `name:"weather_year" doc:"The weather year that it uses."`
	Start       float64  `name:"start" unit:"h" doc:"When it begins, from the start of the study year."`
	Hours       float64  `name:"hours" unit:"h" doc:"Its length."`
	EnergyMWh   float64  `name:"energy_mwh" unit:"MWh" doc:"Energy not served."`
	PeakMW      float64  `name:"peak_mw" unit:"MW" doc:"Its greatest shortfall."`
	Date        string   `name:"date" doc:"The day and time of start."`
	Areas       []string `name:"areas" doc:"The areas that are short at some time in it."`
	Weight      float64  `name:"weight" unit:"1/yr" doc:"The part of lolf that it stands for."`
	LengthRank  *int     `name:"length_rank" doc:"Its rank by hours, if that is up to keep_events."`
	DepthRank   *int     `name:"depth_rank" doc:"Its rank by peak_mw, if that is up to keep_events."`
}

// EventSize is a row of [EventSizes].
type EventSize struct {
	Hours         float64 `name:"hours" unit:"h" doc:"Length of an event."`
	LowMW         float64 `name:"low_mw" unit:"MW" doc:"The event's greatest shortfall is at least this."`
	HighMW        float64 `name:"high_mw" unit:"MW" doc:"The event's greatest shortfall is below this."`
	EventsPerYear float64 `name:"events_per_year" unit:"1/yr" doc:"How often there is such an event."`
}

// Exceedance is a row of [Exceedances].
type Exceedance struct {
	Scope           string   `name:"scope" doc:"system or area; bus where buses are in no areas."`
	Name            string   `name:"name" doc:"Its name. Empty for the system."`
	Index           string   `name:"index" doc:"The column of years that is compared."`
	Threshold       float64  `name:"threshold" doc:"The threshold."`
	Unit            string   `name:"unit" doc:"Its unit."`
	Probability     float64  `name:"probability" doc:"The probability that a year is above it."`
	StdError        float64  `name:"std_error" doc:"Its standard error."`
	UpperBound      *float64 `name:"upper_bound" doc:"A one-sided 95% bound, given when no year was above it."`
	WeatherStdError *float64 `name:"weather_std_error" doc:"The error of probability that comes of having few weather years."`
}

// StepRisk is a row of [StepRisks].
type StepRisk struct {
	Scope        string  `name:"scope" doc:"system or area; bus where buses are in no areas."`
	Name         string  `name:"name" doc:"Its name. Empty for the system."`
	Start        float64 `name:"start" unit:"h" doc:"When the step begins, from the start of the study year."`
	LOLP         float64 `name:"lolp" doc:"Probability of a shortfall."`
	LOLPStdError float64 `name:"lolp_std_error" doc:"Its standard error."`
	EDNSMW       float64 `name:"edns_mw" unit:"MW" doc:"Mean power not served."`
	EDNSStdError float64 `name:"edns_std_error" unit:"MW" doc:"Its standard error."`
}

// Quantile is a row of [Quantiles].
type Quantile struct {
	Index        string  `name:"index" doc:"The index whose yearly total this is."`
	Probability  float64 `name:"probability" doc:"The share of years that do not exceed value."`
	Value        float64 `name:"value" doc:"The quantile."`
	StdError     float64 `name:"std_error" doc:"Its standard error."`
	CVaR         float64 `name:"cvar" doc:"The mean over the worst 1 − probability of years."`
	CVaRStdError float64 `name:"cvar_std_error" doc:"Its standard error."`
	Unit         string  `name:"unit" doc:"The unit of value and cvar."`
}

// AreaQuantile is a row of [AreaQuantiles].
type AreaQuantile struct {
	Area string `name:"area" doc:"The area, or the bus where buses are in no areas."`
	Quantile
}

// Duration is a row of [Durations].
type Duration struct {
	Index         string  `name:"index" doc:"The index that counts the events: lolf, isf or inertia_isf."`
	Hours         float64 `name:"hours" unit:"h" doc:"Length of an event."`
	EventsPerYear float64 `name:"events_per_year" unit:"1/yr" doc:"How often an event has that length."`
}

// The tables of the Monte Carlo methods.
var (
	Convergence = Define[Checkpoint]("convergence", "The system's estimates as the run grew.")
	Pairing     = Define[Residual]("pairing", "Errors by group of samples, for comparing runs that share random numbers.")
	Years       = Define[Year]("years", "The system's totals in each simulated year. Security indices add columns.")
	Quantiles   = Define[Quantile]("quantiles", "The spread of the system's totals over all simulated years.")
	Durations   = Define[Duration]("durations", "The lengths of the system's events.")

	Events        = Define[Event]("events", "The system's worst events by energy, by length and by depth, in order of energy.")
	EventSizes    = Define[EventSize]("event_sizes", "How often the system's events have each length and depth.")
	AreaYears     = Define[AreaYear]("area_years", "Each area's totals, in those of years in which it is short.")
	AreaQuantiles = Define[AreaQuantile]("area_quantiles", "The spread of each area's totals over all simulated years.")
	Exceedances   = Define[Exceedance]("exceedance", "The probability that a year is above each of thresholds, for the system and its areas.")
	StepRisks     = Define[StepRisk]("step_risk", "The risk of the system and each area in each step, if step_risk is set.")
)
