package schemas

// SeasonMonth places a month in a season.
type SeasonMonth struct {
	Month  int      `name:"month" doc:"Month, from 1."`
	Season string   `name:"season" doc:"Name of its season."`
	Mean   *float64 `name:"mean" doc:"Mean of the month's means over the years."`
	Votes  *int     `name:"votes" doc:"Years in which the month fell in this season's cluster."`
	Years  int      `name:"years" doc:"Years for which the series has the month."`
}

// SeasonMonths is the main table of a seasons stage.
var SeasonMonths = Define[SeasonMonth]("months", "The season of each month.")

// SeasonScore rates a number of clusters.
type SeasonScore struct {
	K          int     `name:"k" doc:"Number of clusters."`
	Silhouette float64 `name:"silhouette" doc:"Mean silhouette, from −1 to 1. Higher is better."`
	Chosen     bool    `name:"chosen" doc:"Whether the seasons come from this k."`
}

// SeasonScores shows why a number of seasons was chosen.
var SeasonScores = Define[SeasonScore]("scores", "The score of each k that was tried.")

// MonthlyMean is one month of one year.
type MonthlyMean struct {
	Year   *int    `name:"year" doc:"Year, if the series has dates."`
	Month  int     `name:"month" doc:"Month, from 1."`
	Mean   float64 `name:"mean" doc:"Mean of the series."`
	Season *string `name:"season" doc:"Season that it votes for. It is empty if its cluster won no month."`
}

// MonthlyMeans holds what a seasons stage clusters.
var MonthlyMeans = Define[MonthlyMean]("monthly_means", "The mean of each month of each year.")
