package models

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/internal/weather"
	"github.com/headroom-ra/headroom/internal/weather/seasons"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/page"
	"github.com/headroom-ra/headroom/stages/internal/profiles"
)

func init() {
	page.Add(&Kinds, pipeline.Spec[seasonsSettings]{
		Name: "seasons", Revision: 1,
		Summary: "Groups the months into seasons by k-means on a series' monthly means.",
		Example: `stage "seasons" "wind" {
  series = series.wind
}`,
		Tables: []schemas.Schema{schemas.SeasonMonths, schemas.SeasonScores, schemas.MonthlyMeans},
		Attributes: []pipeline.Attribute{
			{Name: "k", Type: pipeline.Number, Doc: "Number of seasons."},
			{Name: "months", Type: pipeline.MapOf(pipeline.ListOf(pipeline.Number)), Doc: "The months of each season, by its name."},
			{Name: "silhouette", Type: pipeline.Number, Doc: "Score of the clusters, unless the months were named."},
		},
		UsesTimezone: true,
		Check:        (*seasonsSettings).validate,
		Run:          runSeasons,
	})
}

type seasonsSettings struct {
	Series pipeline.Input   `name:"series" kinds:"series curve arma power_curve" doc:"The record to find the seasons of. It is needed unless months is given."`
	K      *int             `name:"k" min:"1" max:"12" doc:"Number of clusters. Without it, the k of the best silhouette is used."`
	MinK   *int             `name:"min_k" min:"2" max:"12" doc:"Minimum k to try; 2 by default."`
	MaxK   *int             `name:"max_k" min:"2" max:"12" doc:"Maximum k to try; 4 by default."`
	Months map[string][]int `name:"months" min:"1" max:"12" doc:"Names the seasons and their months, in place of clustering, as in { winter = [11, 12, 1, 2, 3], summer = [4, 5, 6, 7, 8, 9, 10] }."`
}

func (s *seasonsSettings) clusterRange() (minK, maxK int) {
	if s.K != nil {
		return *s.K, *s.K
	}
	minK = optional.Or(s.MinK, 2)
	return minK, optional.Or(s.MaxK, max(minK, 4))
}

func (s *seasonsSettings) validate() error {
	bounds := []namedSetting{{"min_k", s.MinK != nil}, {"max_k", s.MaxK != nil}}
	switch minK, maxK := s.clusterRange(); {
	case s.Months != nil:
		_, err := s.buildExplicitSeasons()
		return errors.Join(err, rejectSettings(s, "has no use when months names the seasons; remove one", append(bounds, namedSetting{"k", s.K != nil})...))
	case !s.Series.IsSet():
		return pipeline.Errorf(nil, "give a series to find the seasons of, or name them with months")
	case s.K != nil:
		return rejectSettings(s, "has no use when k is fixed; remove one", bounds...)
	case minK > maxK:
		return pipeline.Errorf(&s.MinK, "min_k, %d, is above max_k, %d", minK, maxK)
	}
	return nil
}

// buildExplicitSeasons returns the seasons of the months setting.
func (s *seasonsSettings) buildExplicitSeasons() (weather.Seasons, error) {
	explicit := weather.Seasons{Names: slices.Sorted(maps.Keys(s.Months))}
	var assigned [12]bool
	for season, name := range explicit.Names {
		if len(s.Months[name]) == 0 {
			return explicit, pipeline.Errorf(pipeline.NamedLocation(&s.Months, name), "season %q has no months", name)
		}
		for _, month := range s.Months[name] {
			if assigned[month-1] {
				return explicit, pipeline.Errorf(pipeline.NamedLocation(&s.Months, name), "month %d is already in season %q", month, explicit.Names[explicit.OfMonth[month-1]])
			}
			assigned[month-1], explicit.OfMonth[month-1] = true, season
		}
	}
	if month := slices.Index(assigned[:], false); month >= 0 {
		return explicit, pipeline.Errorf(&s.Months, "month %d is in no season; each of the twelve needs one", month+1)
	}
	return explicit, nil
}

func runSeasons(c *pipeline.Context, s *seasonsSettings) (err error) {
	var months []seasons.Month
	if s.Series.IsSet() {
		series, err := readSeries(s.Series)
		if err != nil {
			return err
		}
		months = seasons.MonthlyMeans(newRecord(series, profiles.Frame(c)))
	}
	var found seasons.Result
	if s.Months != nil {
		if found.Seasons, err = s.buildExplicitSeasons(); err != nil {
			return err
		}
	} else {
		minK, maxK := s.clusterRange()
		if found, err = seasons.Find(months, minK, maxK); err != nil {
			return pipeline.Errorf(s.Series, "%w; give a whole year, or name the seasons with months", err)
		}
		if requested := max(found.K, minK); len(found.Names) < requested {
			c.Notef("there are %d seasons and not %d, since the other clusters win no month", len(found.Names), requested)
		}
	}
	c.Add(buildSeasonTables(found, months)...)

	byName := results.Map{}
	var summary []string
	for _, cell := range found.Cells(false) {
		var list results.List
		var names []string
		for _, month := range cell.Months {
			list, names = append(list, results.Number(month+1)), append(names, time.Month(month + 1).String()[:3])
		}
		byName[cell.Season] = list
		summary = append(summary, fmt.Sprintf("%s: %s", cell.Season, strings.Join(names, " ")))
	}
	c.Set("k", results.Number(len(found.Names)))
	c.Set("months", byName)
	for _, score := range found.Scores {
		if score.K == found.K {
			c.Set("silhouette", results.Number(score.Silhouette))
		}
	}
	c.Summaryf("%s", strings.Join(summary, "; "))
	return nil
}

func buildSeasonTables(found seasons.Result, months []seasons.Month) []*schemas.Table {
	var (
		means     []schemas.MonthlyMean
		scores    []schemas.SeasonScore
		monthRows []schemas.SeasonMonth
		ofMonth   [12][]float64
		votes     [12]int
	)
	for i, m := range months {
		row := schemas.MonthlyMean{Month: m.Month + 1, Mean: m.Mean}
		if m.Year != 0 {
			row.Year = &m.Year
		}
		if found.SeasonOfMean != nil && found.SeasonOfMean[i] >= 0 {
			row.Season = &found.Names[found.SeasonOfMean[i]]
			if found.SeasonOfMean[i] == found.OfMonth[m.Month] {
				votes[m.Month]++
			}
		}
		means, ofMonth[m.Month] = append(means, row), append(ofMonth[m.Month], m.Mean)
	}
	for month, season := range found.OfMonth {
		mean, _ := weather.Moments(ofMonth[month])
		row := schemas.SeasonMonth{Month: month + 1, Season: found.Names[season], Mean: nullIfNaN(mean), Years: len(ofMonth[month])}
		if found.SeasonOfMean != nil {
			row.Votes = &votes[month]
		}
		monthRows = append(monthRows, row)
	}
	for _, score := range found.Scores {
		scores = append(scores, schemas.SeasonScore{K: score.K, Silhouette: score.Silhouette, Chosen: score.K == found.K})
	}
	return []*schemas.Table{schemas.SeasonMonths.Build(monthRows), schemas.SeasonScores.Build(scores), schemas.MonthlyMeans.Build(means)}
}

// readSeasons returns the seasons of a seasons stage, ordered by first month, or fallback if in is not set.
func readSeasons(in pipeline.Input, fallback weather.Seasons) (weather.Seasons, error) {
	if !in.IsSet() {
		return fallback, nil
	}
	rows, err := schemas.SeasonMonths.Read(in)
	var s weather.Seasons
	for _, row := range rows {
		if !slices.Contains(s.Names, row.Season) {
			s.Names = append(s.Names, row.Season)
		}
		s.OfMonth[row.Month-1] = slices.Index(s.Names, row.Season)
	}
	return s, err
}
