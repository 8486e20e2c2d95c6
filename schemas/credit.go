package schemas

// Finding is a row of [Findings].
type Finding struct {
	Measure  string  `name:"measure" doc:"What was searched for: peak_mw, elcc_mw or efc_mw."`
	Index    string  `name:"index" doc:"The index that was held."`
	Level    float64 `name:"level" doc:"The value that it was held to."`
	Value    float64 `name:"value" unit:"MW" doc:"The answer."`
	StdError float64 `name:"std_error" unit:"MW" doc:"The standard error that gives an interval of this width. Zero for an exact method."`
	LowMW    float64 `name:"low_mw" unit:"MW" doc:"Lower end of the 95% confidence interval."`
	HighMW   float64 `name:"high_mw" unit:"MW" doc:"Upper end of the 95% confidence interval."`
}

// Trial is a row of [Trials].
type Trial struct {
	Of       string  `name:"of" doc:"The setting that names the system: base or system."`
	LoadMW   float64 `name:"load_mw" unit:"MW" doc:"The peak tried; for a credit, the constant load added, with perfect capacity as negative load."`
	Value    float64 `name:"value" doc:"The index there."`
	StdError float64 `name:"std_error" doc:"Its standard error."`
}

// The tables of the stages that search for a load.
var (
	Findings = Define[Finding]("findings", "What the search found, with confidence intervals.")
	Trials   = Define[Trial]("trials", "The index at each load that the search tried.")
)
