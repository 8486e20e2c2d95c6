package schemas

// The tables of what a system must hold to, and of the load that it expects.
var (
	Constraints   = Define[Constraint]("constraints", "Linear limits on net exports and flows."+assetColumns)
	Connections   = Define[Connection]("connections", "Grid connections that assets share."+assetColumns)
	Reserves      = Define[Reserve]("reserves", "Reserves that are held even while load is shed."+assetColumns)
	LoadLevels    = Define[LoadLevel]("load_uncertainty", "The levels that the load may take.")
	LoadForecasts = Define[LoadForecast]("load_forecast", "The forecast, in a system that has no planning_year to apply it to yet.")
)

// Constraint is a linear limit on areas' net exports and lines' flows.
type Constraint struct {
	Name        string    `name:"name,label" doc:"The constraint's name."`
	Areas       []string  `name:"areas" doc:"The areas whose net exports count."`
	AreaFactors []float64 `name:"area_factors" doc:"The factor of each of areas."`
	Lines       []string  `name:"lines" doc:"The lines whose flows count."`
	LineFactors []float64 `name:"line_factors" doc:"The factor of each of lines."`
	LimitMW     *float64  `name:"limit_mw" unit:"MW" asset:"series" doc:"The most that the sum of factor × net export and factor × flow may be."`
	Service
}

// Connection is a grid connection that several assets share.
type Connection struct {
	Name    string   `name:"name,label" doc:"The connection's name."`
	Assets  []string `name:"assets" doc:"Names or patterns of the plants and stores behind it, which all sit at one node."`
	LimitMW *float64 `name:"limit_mw" unit:"MW" min:"0" asset:"size limit" doc:"Most that they give to the grid, or take from it, together."`
	Service
}

// Reserve is capacity that is held back even while load is shed.
type Reserve struct {
	Name        string   `name:"name,label" doc:"The reserve's name."`
	Area        *string  `name:"area" doc:"The area that holds it; the whole system if left out. It is spread over the nodes in proportion to their load."`
	MW          *float64 `name:"mw" unit:"MW" min:"0" asset:"size limit" conflicts:"amount" doc:"How much is held."`
	ShareOfLoad *float64 `name:"share_of_load" min:"0" max:"1" conflicts:"amount" doc:"How much is held, as a share of the load in each step."`
	Service
}

// LoadLevel is one of the levels that the load may take for a whole year.
type LoadLevel struct {
	Area        *string  `name:"area" doc:"The area whose load it scales; the whole system's if left out. Each area's level is independent of the others'."`
	Scale       *float64 `name:"scale,required" min:"0" max:"100" doc:"Multiplies the load."`
	Probability *float64 `name:"probability,required" above:"0" max:"1" doc:"How likely the level is. An area's levels sum to 1."`
}

// LoadForecast is the demand that is expected in one year.
type LoadForecast struct {
	Year         *int     `name:"year,required" min:"1" max:"9999" doc:"The planning year."`
	Area         *string  `name:"area" conflicts:"scope" doc:"The area whose loads follow it; all loads if left out."`
	Load         *string  `name:"load" conflicts:"scope" doc:"The one load that follows it, in place of an area. Its area's row then leaves it out."`
	PeakMW       *float64 `name:"peak_mw" unit:"MW" above:"0" asset:"size" doc:"The annual peak of those loads together, by the system's peak_basis."`
	SummerPeakMW *float64 `name:"summer_peak_mw" unit:"MW" above:"0" asset:"size" doc:"Their peak in the system's summer_months, in place of peak_mw."`
	WinterPeakMW *float64 `name:"winter_peak_mw" unit:"MW" above:"0" asset:"size" doc:"Their peak in the other months, in place of peak_mw."`
	EnergyMWh    *float64 `name:"energy_mwh" unit:"MWh" above:"0" asset:"size" doc:"Their mean yearly energy. If left out, it grows with the peak."`
}
