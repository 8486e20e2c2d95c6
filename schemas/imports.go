package schemas

// LeftOutAsset is an asset of an imported system that was not imported.
type LeftOutAsset struct {
	Name       string   `name:"name" doc:"The asset's name."`
	Asset      string   `name:"asset" doc:"What it is: a bus, unit, line or storage."`
	Bus        string   `name:"bus" doc:"The bus that it sits at, or starts from."`
	CapacityMW *float64 `name:"capacity_mw" unit:"MW" doc:"Its capacity or rating."`
	Reason     string   `name:"reason" doc:"Why it was left out."`
}

// LeftOut lists what an import did not take.
var LeftOut = Define[LeftOutAsset]("left_out", "The assets of the source that are not in the system, and why.")
