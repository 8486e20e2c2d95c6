package schemas

// Index is a row of [Indices] or [Elements].
type Index struct {
	Scope      string   `name:"scope" doc:"What the index is about: system, area or bus; in elements, line, interface or unit."`
	Name       string   `name:"name" doc:"Its name. Empty for the system."`
	Index      string   `name:"index" doc:"The index, such as lole_hours."`
	Value      float64  `name:"value" doc:"The estimate."`
	StdError   float64  `name:"std_error" doc:"Its standard error. Zero for an exact method."`
	Unit       string   `name:"unit" doc:"The unit of value and std_error."`
	UpperBound *float64 `name:"upper_bound" doc:"A one-sided 95% bound, given when sampling saw nothing."`

	WeatherStdError *float64 `name:"weather_std_error" doc:"The standard deviation between weather years, over the root of their number. Given if there are several, but not for lold_hours."`
}

// WeatherIndex is a row of [WeatherIndices].
type WeatherIndex struct {
	Scope       string  `name:"scope" doc:"system or area; bus where buses are in no areas."`
	Name        string  `name:"name" doc:"Its name. Empty for the system."`
	Index       string  `name:"index" doc:"The index, such as lole_hours."`
	WeatherYear string  `name:"weather_year" doc:"The weather year, whatever is drawn apart from it."`
	Weight      float64 `name:"weight" doc:"Its probability."`
	Value       float64 `name:"value" doc:"The index, given this weather."`
	StdError    float64 `name:"std_error" doc:"Its standard error. Zero for an exact method."`
	Unit        string  `name:"unit" doc:"The unit of value and std_error."`
}

// Risk is a row of [Risks].
type Risk struct {
	Month        int     `name:"month" doc:"Month, from 1."`
	Hour         int     `name:"hour" doc:"Hour of the day at which a step starts, from 0."`
	LOLEHours    float64 `name:"lole_hours" unit:"h/yr" doc:"The part of the system's LOLE that falls here."`
	LOLEStdError float64 `name:"lole_std_error" unit:"h/yr" doc:"Its standard error."`
	EENSMWh      float64 `name:"eens_mwh" unit:"MWh/yr" doc:"The part of the system's EENS that falls here."`
	EENSStdError float64 `name:"eens_std_error" unit:"MWh/yr" doc:"Its standard error."`
}

// The tables that reliability methods share.
var (
	Indices  = Define[Index]("indices", "The indices of the system, its areas and its buses.")
	Elements = Define[Index]("elements", "What lines and units have to do with shortfalls.")
	Risks    = Define[Risk]("risk", "Shortfall by month and hour of the day.")

	WeatherIndices = Define[WeatherIndex]("weather_indices", "The indices of the system and its areas in each weather year, if there are several.")
)
