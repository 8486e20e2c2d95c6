package schemas

// MeanArea is a row of [MeanAreas].
type MeanArea struct {
	Start           float64 `name:"start" unit:"h" doc:"When the step begins, from the start of the study year."`
	Area            string  `name:"area" doc:"The area, or a bus that is in none. Empty on a copper plate."`
	SurplusMW       float64 `name:"surplus_mw" unit:"MW" doc:"Generation that is available and unused."`
	SurplusStdError float64 `name:"surplus_std_error" unit:"MW" doc:"Its standard error."`
	ImportMW        float64 `name:"import_mw" unit:"MW" doc:"Imports less exports."`
	ImportStdError  float64 `name:"import_std_error" unit:"MW" doc:"Its standard error."`
}

// MeanLine is a row of [MeanLines].
type MeanLine struct {
	Start        float64 `name:"start" unit:"h" doc:"When the step begins, from the start of the study year."`
	Line         string  `name:"line" doc:"Its name."`
	FlowMW       float64 `name:"flow_mw" unit:"MW" doc:"Its flow, negative in reverse."`
	FlowStdError float64 `name:"flow_std_error" unit:"MW" doc:"Its standard error."`
	Use          float64 `name:"use" doc:"The share of its own limit that the flow takes, either way; 0 while it is out, or has none."`
	UseStdError  float64 `name:"use_std_error" doc:"Its standard error."`
	Full         float64 `name:"full" doc:"The probability that it is at its limit, or at that of an interface or a constraint."`
	FullStdError float64 `name:"full_std_error" doc:"Its standard error."`
}

// MeanStore is a row of [MeanStores].
type MeanStore struct {
	Start          float64  `name:"start" unit:"h" doc:"When the step begins, from the start of the study year."`
	Store          string   `name:"store" doc:"Its name."`
	SOCMWh         *float64 `name:"soc_mwh" unit:"MWh" doc:"State of charge as the step ends. Load that is owed is negative. Empty if unlimited."`
	SOCStdError    float64  `name:"soc_std_error" unit:"MWh" doc:"Its standard error."`
	OutputMW       float64  `name:"output_mw" unit:"MW" doc:"Discharge less charging."`
	OutputStdError float64  `name:"output_std_error" unit:"MW" doc:"Its standard error."`
}

// The tables of expected operation.
var (
	MeanAreas  = Define[MeanArea]("mean_areas", "Each area's means in each step, if operation_years is set.")
	MeanLines  = Define[MeanLine]("mean_lines", "Each line's means in each step, if operation_years is set.")
	MeanStores = Define[MeanStore]("mean_stores", "Each store's means in each step, if operation_years is set.")
)
