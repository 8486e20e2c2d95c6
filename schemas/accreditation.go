package schemas

// The tables of an accreditation.
var (
	Ratings   = Define[Rating]("ratings", "What each class of resource is worth, in the system and each area, over the year and each season.")
	Margins   = Define[Margin]("margins", "Accredited capacity against the peak, over the year and each season.")
	TieWorths = Define[TieValue]("ties", "The unserved energy that a further MW on each tie would save.")
)

// Rating is the marginal capacity credit of one class of resource.
type Rating struct {
	Class          string   `name:"class" doc:"The class."`
	Area           string   `name:"area" doc:"The area whose part of the class is rated. Empty for all of it."`
	Season         string   `name:"season" doc:"The season whose shortfalls count. Empty for the whole year."`
	InstalledMW    float64  `name:"installed_mw" unit:"MW" doc:"Its capacity or power. A candidate has none."`
	Rating         *float64 `name:"rating" doc:"The marginal rating: the unserved energy that a further MW of it saves, over what a perfect MW in the same place would. Null if that saves none."`
	RatingStdError *float64 `name:"rating_std_error" doc:"Standard error of rating."`
	Direct         *float64 `name:"direct" doc:"The direct rating: its mean output per MW while the system, or its area, is short. Null if that never is."`
	DirectStdError *float64 `name:"direct_std_error" doc:"Standard error of direct."`
	AccreditedMW   float64  `name:"accredited_mw" unit:"MW" doc:"installed_mw times rating."`
}

// Margin is the accredited capacity of a system in one period.
type Margin struct {
	Season           string   `name:"season" doc:"The season. Empty for the whole year."`
	PeakMW           float64  `name:"peak_mw" unit:"MW" doc:"Highest load in it, in any weather year."`
	InstalledMW      float64  `name:"installed_mw" unit:"MW" doc:"Capacity of the plants and power of the stores."`
	AccreditedMW     *float64 `name:"accredited_mw" unit:"MW" doc:"The sum of each class's size times its rating. Null if the period has no shortfall."`
	StdError         *float64 `name:"accredited_std_error" unit:"MW" doc:"Standard error of accredited_mw."`
	AccreditedMargin *float64 `name:"accredited_margin" doc:"accredited_mw over peak_mw, less 1."`
	EENSMWh          float64  `name:"eens_mwh" unit:"MWh/yr" doc:"Expected unserved energy in the period."`
	LOLEHours        float64  `name:"lole_hours" unit:"h/yr" doc:"Expected time with a shortfall in the period."`
}

// TieValue is the marginal value of one MW on a tie.
type TieValue struct {
	Line     string  `name:"line" doc:"The line."`
	Season   string  `name:"season" doc:"The season whose shortfalls count. Empty for the whole year."`
	SavedMWh float64 `name:"saved_mwh_per_mw" unit:"MWh/yr" doc:"Unserved energy saved by a further MW of its rating, both ways."`
	StdError float64 `name:"std_error" unit:"MWh/yr" doc:"Standard error of saved_mwh_per_mw."`
}
