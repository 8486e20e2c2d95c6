package models

import (
	"maps"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/formats/timeseries"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/weather"
	"github.com/headroom-ra/headroom/internal/weather/copula"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/page"
	"github.com/headroom-ra/headroom/stages/internal/profiles"
)

func init() {
	byPair := pipeline.MapOf(pipeline.MapOf(pipeline.Number))
	page.Add(&Kinds, pipeline.Spec[correlationSettings]{
		Name: "correlation", Revision: 1,
		Summary: "Measures how series move together: by hour of the day, by month, step by step, and within cells.",
		Doc:     `Each attribute holds both orders of every pair, as in correlation.x.diurnal["wind"]["load"]. A figure is null where a series does not vary.`,
		Example: `stage "correlation" "weather" {
  series = { wind = series.wind, pv = series.pv, load = series.load }
}`,
		Tables: []schemas.Schema{schemas.Correlations, schemas.CellCorrelations},
		Attributes: []pipeline.Attribute{
			{Name: "diurnal", Type: byPair, Doc: "Pearson correlation of the means by hour of the day."},
			{Name: "seasonal", Type: byPair, Doc: "Pearson correlation of the means by month."},
			{Name: "pearson", Type: byPair, Doc: "Pearson correlation over all steps."},
			{Name: "spearman", Type: byPair, Doc: "Rank correlation over all steps."},
			{Name: "within_cells", Type: byPair, Doc: "Mean rank correlation within cells."},
		},
		UsesTimezone: true,
		Check:        (*correlationSettings).validate,
		Run:          runCorrelation,
	})
}

type correlationSettings struct {
	Series  map[string]pipeline.Input `name:"series,required" kinds:"series curve arma power_curve" doc:"Two or more series, by name."`
	Seasons pipeline.Input            `name:"seasons" kinds:"seasons" doc:"With the hours of the day, these make the cells. By default each month is a season."`
	Years   []int                     `name:"years" doc:"Weather years to use, where the series cover different ones."`
}

func (s *correlationSettings) validate() error {
	if len(s.Series) < 2 {
		return pipeline.Errorf(&s.Series, "series needs at least two entries, as in { wind = series.wind, pv = series.pv }")
	}
	return nil
}

// rankSeries returns the sorted series names, the ranks of each series, and the cells.
func (s *correlationSettings) rankSeries(c *pipeline.Context) (names []string, ranked []*copula.Ranked, cells []weather.Cell, err error) {
	seasons, err := readSeasons(s.Seasons, weather.Monthly())
	if err != nil {
		return nil, nil, nil, err
	}
	names, cells = slices.Sorted(maps.Keys(s.Series)), seasons.Cells(true)
	records, err := s.alignRecords(c, names)
	ranked = slicesx.Map(records, func(r weather.Record) *copula.Ranked { return copula.Rank(r, cells) })
	return names, ranked, cells, err
}

// alignRecords returns the named series on common steps. Series whose times differ are aligned to one calendar, as in
// a system.
func (s *correlationSettings) alignRecords(c *pipeline.Context, names []string) ([]weather.Record, error) {
	var inputs []calendar.Input
	var allSeries []timeseries.Series
	sameTimes := len(s.Years) == 0
	for _, name := range names {
		series, err := readSeries(s.Series[name])
		if err != nil {
			return nil, err
		}
		inputs, allSeries = append(inputs, series.AsInput(s.Series[name].String(), !series.HasTimestamps())), append(allSeries, series)
		first := allSeries[0]
		sameTimes = sameTimes && series.Start.Equal(first.Start) && series.Step == first.Step && len(series.Values) == len(first.Values) && slices.Equal(series.Years, first.Years)
	}
	if sameTimes {
		return slicesx.Map(allSeries, func(series timeseries.Series) weather.Record { return newRecord(series, profiles.Frame(c)) }), nil
	}

	aligned, errs := calendar.Align(profiles.Frame(c), calendar.Period{Years: s.Years}, inputs)
	if errs != nil && errs[0].Input >= 0 {
		return nil, pipeline.Errorf(s.Series[names[errs[0].Input]], "%w", errs[0])
	} else if errs != nil {
		return nil, pipeline.Errorf(&s.Years, "%w", errs[0])
	}
	for _, note := range aligned.Notes {
		c.Notef("%s", note)
	}
	year := &aligned.Calendar
	var slots []weather.Slot
	for step := range year.Steps {
		slots = append(slots, weather.Slot{Month: uint8(year.Month(step) - 1), Hour: uint8(year.Hour(step))})
	}
	slots = slices.Repeat(slots, len(year.Weather))
	records := make([]weather.Record, len(inputs))
	for i, series := range allSeries {
		years := aligned.Resample(i, series.Values)
		values := slices.Repeat(slices.Concat(years...), len(year.Weather)/len(years))
		records[i] = weather.Record{Values: values, Slots: slots, StepHours: year.StepHours}
	}
	return records, nil
}

// minNotedCorrelation is the smallest absolute rank correlation within cells that produces a note.
const minNotedCorrelation = 0.2

func runCorrelation(c *pipeline.Context, s *correlationSettings) error {
	names, ranked, cells, err := s.rankSeries(c)
	if err != nil {
		return err
	}
	var rows []schemas.Correlation
	var cellRows []schemas.CellCorrelation
	for i, a := range names {
		for j := i + 1; j < len(names); j++ {
			pair := schemas.SeriesPair{A: a, B: names[j]}
			all, byCell := copula.Correlate(ranked[i], ranked[j])
			rows = append(rows, schemas.Correlation{
				SeriesPair: pair, Diurnal: nullIfNaN(all.Diurnal), Seasonal: nullIfNaN(all.Seasonal),
				Pearson: nullIfNaN(all.Pearson), Spearman: nullIfNaN(all.Spearman), WithinCells: nullIfNaN(all.Within),
			})
			for k, rho := range byCell {
				if !math.IsNaN(rho) {
					cellRows = append(cellRows, schemas.CellCorrelation{SeriesPair: pair, WeatherCell: buildWeatherCell(cells[k]), Spearman: rho})
				}
			}
			if math.Abs(all.Within) >= minNotedCorrelation {
				c.Notef("%s and %s have a rank correlation of %.2f within cells; fitted models leave it out unless a copula joins them", pair.A, pair.B, all.Within)
			}
		}
	}
	c.Add(schemas.Correlations.Build(rows), schemas.CellCorrelations.Build(cellRows))

	set := func(attribute string, coefficient func(*schemas.Correlation) *float64) {
		matrix := results.Map{}
		for _, name := range names {
			matrix[name] = results.Map{}
		}
		for i, row := range rows {
			var value results.Value
			if x := coefficient(&rows[i]); x != nil {
				value = results.Number(*x)
			}
			matrix[row.A].(results.Map)[row.B], matrix[row.B].(results.Map)[row.A] = value, value
		}
		c.Set(attribute, matrix)
	}
	set("diurnal", func(r *schemas.Correlation) *float64 { return r.Diurnal })
	set("seasonal", func(r *schemas.Correlation) *float64 { return r.Seasonal })
	set("pearson", func(r *schemas.Correlation) *float64 { return r.Pearson })
	set("spearman", func(r *schemas.Correlation) *float64 { return r.Spearman })
	set("within_cells", func(r *schemas.Correlation) *float64 { return r.WithinCells })
	c.Summaryf("%d series", len(names))
	return nil
}
