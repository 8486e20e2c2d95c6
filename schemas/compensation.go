package schemas

// Compensation is the table that a method adds on the AC network.
var Compensation = Define[CompensationSite]("compensation", "On the AC network, the buses in order of their need for reactive compensation.")

// CompensationSite is a row of [Compensation].
type CompensationSite struct {
	Rank          int      `name:"rank" doc:"1 for the bus with the greatest evars_mvarh."`
	Bus           string   `name:"bus" doc:"The bus."`
	EVarSMvarh    float64  `name:"evars_mvarh" unit:"Mvarh/yr" doc:"Expected injection that would hold its voltage at the limit."`
	ShortageHours float64  `name:"var_shortage_hours" unit:"h/yr" doc:"Time for which it needs one."`
	MeanMvar      float64  `name:"mean_mvar" unit:"Mvar" doc:"Mean size of the injection over that time."`
	EENSQMWh      float64  `name:"eens_q_mwh" unit:"MWh/yr" doc:"Energy shed there for voltage."`
	WorthMWh      *float64 `name:"mvar_worth_mwh" unit:"MWh/yr/Mvar" doc:"EENS that one more Mvar there would save, under the optimal remedy."`
}
