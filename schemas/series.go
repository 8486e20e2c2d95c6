package schemas

import "time"

// SeriesValue is one step of a series.
type SeriesValue struct {
	Time  *time.Time `name:"time" doc:"When the step starts, in UTC. Empty for a series with no timestamps."`
	Value float64    `name:"value" doc:"The value through the step."`
}

// SeriesTiming says how a series lies in time.
type SeriesTiming struct {
	Start       *time.Time `name:"start" doc:"When the first step starts, in UTC. Empty for a series with no timestamps."`
	StepMinutes float64    `name:"step_minutes" unit:"min" doc:"Length of a step."`
	Typical     bool       `name:"typical" doc:"The series is a typical year, so the year of its times means nothing."`
	Synthetic   bool       `name:"synthetic" doc:"The values were generated, not measured."`
	Min         float64    `name:"min" doc:"The least value."`
	Max         float64    `name:"max" doc:"The greatest value."`
}

// SeriesCalendar holds what only some series say of their time.
type SeriesCalendar struct {
	Years       []int  `name:"years" doc:"The weather years that the values stack, in their order. They are equally long, and each starts as timing says."`
	UnnamedZone string `name:"unnamed_zone" doc:"The time zone that the file shows, if the study names none."`
}

// The tables of a series, and of a table stage.
var (
	SeriesValues    = Define[SeriesValue]("values", "The series, in even steps with no gaps. Stacked years add the column weather_year. Beyond 100,000 steps it has only the values, whose times follow from the other tables.")
	SeriesTimings   = Define[SeriesTiming]("timing", "One row that says how the series lies in time.")
	SeriesCalendars = Define[SeriesCalendar]("calendar", "One row, for a series that stacks weather years or shows a time zone that the study does not name.")
	Rows            = Define[struct{}]("rows", "The file's rows. A column of nothing but numbers or booleans holds those, and any other holds text.")
)
