package schemas

// Outage is a row of [OutageTable].
type Outage struct {
	OutMW       float64 `name:"out_mw" unit:"MW" doc:"Capacity on forced outage."`
	AvailableMW float64 `name:"available_mw" unit:"MW" doc:"Capacity left."`
	Probability float64 `name:"probability" doc:"Probability of this outage, or of one short of the next row's."`
	Cumulative  float64 `name:"cumulative_probability" doc:"Probability of this outage or a larger one."`
}

// WeatherRisk is a row of [WeatherRisks].
type WeatherRisk struct {
	Year      string  `name:"weather_year" doc:"The weather year."`
	Weight    float64 `name:"weight" doc:"Its probability."`
	LOLEHours float64 `name:"lole_hours" unit:"h/yr" doc:"LOLE, given this weather."`
	EENSMWh   float64 `name:"eens_mwh" unit:"MWh/yr" doc:"EENS, given this weather."`
}

// TieCapacity is a row of [TieSweep].
type TieCapacity struct {
	CapacityMW float64 `name:"capacity_mw" unit:"MW" doc:"The tie's capacity in its stronger direction."`
	Area       string  `name:"area" doc:"One of the two areas."`
	LOLEHours  float64 `name:"lole_hours" unit:"h/yr" doc:"The area's LOLE."`
	EENSMWh    float64 `name:"eens_mwh" unit:"MWh/yr" doc:"The area's EENS."`
	Benefit    float64 `name:"benefit" doc:"The EENS that the tie saves the two areas, as a share of what an unlimited one would."`
}

// The tables of the exact methods.
var (
	OutageTable  = Define[Outage]("outages", "The capacity outage probability table of the units that follow no profile, with none on maintenance.")
	WeatherRisks = Define[WeatherRisk]("weather", "The indices in each weather year, if there are several.")
	TieSweep     = Define[TieCapacity]("sweep", "The indices of both areas against the capacity of the tie.")
)
