package schemas

// The tables of an enumeration.
var (
	Bounds        = Define[Bound]("bounds", "How far the contingencies that were left out could raise each index.")
	Orders        = Define[Order]("orders", "The contingencies by their number of outages. Each is filtered, served or short.")
	Contingencies = Define[Contingency]("contingencies", "The hundred contingencies that lose most energy.")
)

// Bound is a row of [Bounds].
type Bound struct {
	Scope string  `name:"scope" doc:"system, area or bus."`
	Name  string  `name:"name" doc:"Its name. Empty for the system."`
	Index string  `name:"index" doc:"The index, such as lole_hours."`
	Lower float64 `name:"lower" doc:"Its value if what was left out loses no load. This is the value in indices."`
	Upper float64 `name:"upper" doc:"Its value if what was left out loses all the load."`
	Unit  string  `name:"unit" doc:"The unit of both."`
}

// Order is a row of [Orders].
type Order struct {
	Order         int     `name:"order" doc:"Number of outages."`
	Contingencies float64 `name:"contingencies" doc:"Contingencies that are likely enough to be listed."`
	Filtered      float64 `name:"filtered" doc:"Those that min_risk left out."`
	Served        float64 `name:"served" doc:"Those that serve the load at every level."`
	Short         float64 `name:"short" doc:"Those that fall short at some level."`
	Unsolved      float64 `name:"unsolved" doc:"Those of the short ones that the network's solver could not settle at some level."`
	Probability   float64 `name:"probability" doc:"Probability of those served or short."`
	LOLEHours     float64 `name:"lole_hours" unit:"h/yr" doc:"Their part of the system's LOLE."`
	EENSMWh       float64 `name:"eens_mwh" unit:"MWh/yr" doc:"Their part of the system's EENS."`
}

// Contingency is a row of [Contingencies].
type Contingency struct {
	Outages      string  `name:"outages" doc:"What is out, and the share of its capacity that a unit has left, if any. Empty with nothing out."`
	Order        int     `name:"order" doc:"Number of outages."`
	Combinations float64 `name:"combinations" doc:"Number of ways to choose these outages among identical units. The row stands for them all."`
	Probability  float64 `name:"probability" doc:"Their probability."`
	LOLEHours    float64 `name:"lole_hours" unit:"h/yr" doc:"Their part of the system's LOLE."`
	EENSMWh      float64 `name:"eens_mwh" unit:"MWh/yr" doc:"Their part of the system's EENS."`
}
