package schemas

// The tables of a power flow.
var (
	BusVoltages = Define[BusVoltage]("buses", "The voltage and the power at each bus.")
	LineFlows   = Define[LineFlow]("lines", "The power that enters each line at each end.")
	Losses      = Define[IslandLoss]("losses", "The balance of each island.")
	Sweep       = Define[SweepStep]("sweep", "With sweep_steps, the power flow of each step in brief.")
)

// BusVoltage is a row of [BusVoltages].
type BusVoltage struct {
	Name           string  `name:"name" doc:"The bus."`
	VmPU           float64 `name:"vm_pu" unit:"pu" doc:"Magnitude of the voltage. It is 0 at a dead bus."`
	VaDeg          float64 `name:"va_deg" unit:"deg" doc:"Angle of the voltage, from −180 to 180."`
	Type           string  `name:"type" doc:"slack, pv or pq; q_min or q_max if held at that limit; dead if its island has no unit."`
	Island         int     `name:"island" doc:"Its island, from 1."`
	GenerationMW   float64 `name:"generation_mw" unit:"MW" doc:"Active output of its units."`
	GenerationMvar float64 `name:"generation_mvar" unit:"Mvar" doc:"Reactive output of its units."`
	LoadMW         float64 `name:"load_mw" unit:"MW" doc:"Active load."`
	LoadMvar       float64 `name:"load_mvar" unit:"Mvar" doc:"Reactive load."`
}

// LineFlow is a row of [LineFlows].
type LineFlow struct {
	Name      string   `name:"name" doc:"The line."`
	From      string   `name:"from" doc:"The bus at one end."`
	To        string   `name:"to" doc:"The bus at the other."`
	InService bool     `name:"in_service" doc:"False for a line in lines_out."`
	FromMW    float64  `name:"p_from_mw" unit:"MW" doc:"Active power that enters at from."`
	FromMvar  float64  `name:"q_from_mvar" unit:"Mvar" doc:"Reactive power that enters at from."`
	ToMW      float64  `name:"p_to_mw" unit:"MW" doc:"Active power that enters at to."`
	ToMvar    float64  `name:"q_to_mvar" unit:"Mvar" doc:"Reactive power that enters at to."`
	LossMW    float64  `name:"loss_mw" unit:"MW" doc:"Active loss."`
	LossMvar  float64  `name:"loss_mvar" unit:"Mvar" doc:"Reactive loss, less what the charging gives."`
	Loading   *float64 `name:"loading" doc:"The greater apparent power of the two ends, as a share of the rating. Null with no rating."`
}

// IslandLoss is a row of [Losses].
type IslandLoss struct {
	Island       int     `name:"island" doc:"The island, from 1."`
	Slack        *string `name:"slack" doc:"Its slack bus. Null if it has no unit, and so serves no load."`
	Buses        int     `name:"buses" doc:"Number of buses."`
	GenerationMW float64 `name:"generation_mw" unit:"MW" doc:"Active output of its units."`
	LoadMW       float64 `name:"load_mw" unit:"MW" doc:"Active load."`
	ShuntMW      float64 `name:"shunt_mw" unit:"MW" doc:"Active power that shunts take."`
	LossMW       float64 `name:"loss_mw" unit:"MW" doc:"Active loss in its lines."`
	LossMvar     float64 `name:"loss_mvar" unit:"Mvar" doc:"Reactive loss in its lines, less their charging."`
	Iterations   int     `name:"iterations" doc:"Newton steps taken."`
}

// SweepStep is a row of [Sweep].
type SweepStep struct {
	Step       int     `name:"step" doc:"The step of the first weather year, from 0."`
	LoadMW     float64 `name:"load_mw" unit:"MW" doc:"Active load."`
	UnservedMW float64 `name:"unserved_mw" unit:"MW" doc:"The part of it in islands that have no unit."`
	LossMW     float64 `name:"loss_mw" unit:"MW" doc:"Active loss in all lines."`
	VmMinPU    float64 `name:"vm_min_pu" unit:"pu" doc:"Lowest voltage of a live bus."`
	VmMaxPU    float64 `name:"vm_max_pu" unit:"pu" doc:"Highest voltage."`
	MaxLoading float64 `name:"max_loading" doc:"Highest loading of a line, as a share of its rating."`
	Iterations int     `name:"iterations" doc:"Newton steps taken in all islands."`
}
