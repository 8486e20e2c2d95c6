package ingest

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/formats/timeseries"
	"github.com/headroom-ra/headroom/internal/formats/timestamp"
	"github.com/headroom-ra/headroom/internal/formats/zone"
	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/stages/internal/datafile"
	"github.com/headroom-ra/headroom/stages/internal/page"
	"github.com/headroom-ra/headroom/stages/internal/profiles"
)

type seriesSettings struct {
	File     []pipeline.File `name:"file" doc:"A file in any format that a table stage reads, or a list of files that together make the series."`
	Column   string          `name:"column" doc:"The column of values. It may be left out if only one column holds numbers. With a column for each year, it is what their headers share, such as wind in wind_1982."`
	Values   []float64       `name:"values" doc:"The values themselves, in place of a file. They have no timestamps."`
	Layout   string          `name:"layout" oneof:"row_per_step column_per_year day_per_row" doc:"How the values lie: a step to a row, a column for each weather year, or a day to a row with a column for each of its steps. By default the first or the last is found from the file."`
	Quantity string          `name:"quantity" oneof:"power energy" doc:"With energy, each value is the energy in its step, and becomes mean power. With power, it is not divided by its hours. By default, energy if the header says MWh, kWh or GWh."`

	YearColumn  string   `name:"year_column" doc:"The column that names each row's weather year. The year of the dates then means nothing."`
	TimeColumn  string   `name:"time_column" doc:"The column of times or dates, or of the numbers of weeks or months. By default it is found, and one in UTC is preferred."`
	HourColumn  string   `name:"hour_column" doc:"The column of times of day, hours or periods that goes with a column of dates. By default it is found."`
	Timezone    string   `name:"timezone" doc:"How to read timestamps that carry no offset: a zone such as \"America/Chicago\", or an offset such as \"UTC+1\". By default, the zone that the file states, or else the study's."`
	DateOrder   string   `name:"date_order" oneof:"day_first month_first year_first" doc:"How to read a date such as 01/02/2024. By default it is inferred from the whole column."`
	Stamps      string   `name:"stamps" oneof:"start end" doc:"Which end of its step a timestamp marks. By default, the end if the header says so or the hours run from 1 to 24."`
	Timestamps  bool     `name:"timestamps" default:"true" doc:"If false, the file's times are ignored and its rows count in their order."`
	StepMinutes *float64 `name:"step_minutes" unit:"min" min:"1" max:"1440" doc:"Averages the series to this step. For a series with no timestamps, it is the step of the values, which is otherwise an hour."`
	Years       []int    `name:"years" min:"1" max:"9999" doc:"Keeps only these weather years. For a series with no timestamps, it names the years that follow each other in it."`
	StartMonth  *int     `name:"start_month" min:"1" max:"12" doc:"The month in which a year with no dates starts. By default numbered days and weeks, and the numbered hours of named years, count from January. Other files need it if the study sets year_start_month."`

	Missing     []string `name:"missing" doc:"Further words or numbers that stand for no value, beside an empty cell, n/a, n/e, -, -9999 and the like."`
	Fill        string   `name:"fill" oneof:"linear previous previous_day zero" doc:"How to fill a gap. By default a gap is an error."`
	MaxGapHours float64  `name:"max_gap_hours" unit:"h" default:"3" above:"0" max:"8784" doc:"The longest gap that fill may fill."`
	Duplicates  string   `name:"duplicates" oneof:"first last mean sum" doc:"What to take of several rows at one time. By default they are an error."`

	Capacity       *float64 `name:"capacity" above:"0" doc:"Divides the values by this capacity, in their own unit, to make them per unit."`
	CapacityColumn string   `name:"capacity_column" doc:"Divides each value by the capacity in this column."`
	Normalise      string   `name:"normalise" oneof:"peak" doc:"Divides the values by their peak."`
	Scale          *float64 `name:"scale" doc:"Multiplies the values, last of all: 0.001 turns kW into MW. It replaces the factor of a header in percent, kWh or GWh."`
	Synthetic      bool     `name:"synthetic" doc:"Labels the values as synthetic, as a comment in the file that has that word also does."`

	datafile.Settings
}

func init() {
	page.Add(&Kinds, pipeline.Spec[seriesSettings]{
		Name: "series", Revision: 3, RunsDuringValidation: true, UsesTimezone: true, UsesExplicitTimezone: true,
		Summary: "Reads a series in time from a file.",
		Doc:     "The result has even steps and no gaps. Many series may read one file, which is parsed once.",
		Example: `stage "series" "wind" {
  file   = "data/weather.csv"
  column = "wind"
}`,
		Tables: profiles.SeriesSchemas,
		Attributes: []pipeline.Attribute{
			{Name: "rows", Type: pipeline.Number, Doc: "Rows read, less any for an hour that summer time skips."},
			{Name: "values", Type: pipeline.Number, Doc: "Rows that have a value."},
			{Name: "first", Type: pipeline.Text, Doc: "Timestamp of the first row, in UTC and not otherwise shifted."},
			{Name: "last", Type: pipeline.Text, Doc: "Timestamp of the last row, in UTC and not otherwise shifted."},
			{Name: "hours", Type: pipeline.Number, Unit: "h", Doc: "Time that the series spans, over all its years."},
			{Name: "years", Type: pipeline.ListOf(pipeline.Number), Doc: "The weather years that it stacks, if the file or years names them one by one."},
			{Name: "step_minutes", Type: pipeline.Number, Unit: "min", Doc: "Length of a step."},
			{Name: "gaps_filled", Type: pipeline.Number, Doc: "Steps that were filled."},
			{Name: "min", Type: pipeline.Number, Doc: "Minimum of the values read, after scaling."},
			{Name: "mean", Type: pipeline.Number, Doc: "Mean of the values read, after scaling."},
			{Name: "max", Type: pipeline.Number, Doc: "Maximum of the values read, after scaling."},
			profiles.EnergyUnitAttribute,
			{Name: "synthetic", Type: pipeline.Bool, Doc: "Whether the values are labelled as synthetic."},
		},
		Check: checkSeries,
		Run:   runSeries,
	})
}

func checkSeries(s *seriesSettings) error {
	var errs []error
	reject := func(invalid bool, setting pipeline.Location, message string) {
		if invalid {
			errs = append(errs, pipeline.Errorf(setting, "%s", message))
		}
	}
	inline := len(s.File) == 0
	reject(inline && len(s.Values) == 0, &s.Values, "the series is empty; give it a file, or at least one number in values")
	reject(!inline && len(s.Values) > 0, &s.Values, "a series takes file or values, not both; remove one")
	reject(slices.ContainsFunc(s.Values, func(v float64) bool { return math.IsInf(v, 0) }), &s.Values, "the values must be finite")
	reject(inline && s.Column+s.TimeColumn+s.HourColumn+s.YearColumn+s.Layout+s.Timezone+s.CapacityColumn != "", &s.Values,
		"inline values have no columns or timestamps; remove the settings for them, or give a file")
	reject(s.Scale != nil && *s.Scale == 0, &s.Scale, "a scale of 0 would erase the series; leave it out to keep the values as they are")
	reject(s.Capacity != nil && s.CapacityColumn != "" || s.Normalise != "" && (s.Capacity != nil || s.CapacityColumn != ""), &s.Capacity,
		"capacity, capacity_column and normalise each make the series per unit; keep one")
	reject(s.YearColumn != "" && timeseries.Layout(s.Layout) == timeseries.ColumnPerYear, &s.YearColumn, "with a column for each year the headers name the years; remove year_column or layout")
	reject(s.Column != "" && timeseries.Layout(s.Layout) == timeseries.DayPerRow, &s.Column, "with a day to a row each step has its own column; remove column, and pick among several series with where")
	if _, err := zone.Load(s.Timezone); err != nil {
		errs = append(errs, pipeline.Errorf(&s.Timezone, "%w", err))
	}
	if s.StepMinutes != nil {
		if err := calendar.CheckStep(profiles.Minutes(*s.StepMinutes)); err != nil {
			errs = append(errs, pipeline.Errorf(&s.StepMinutes, "%w", err))
		}
	}
	return errors.Join(errs...)
}

func (s *seriesSettings) buildOptions(c *pipeline.Context) timeseries.Options {
	o := timeseries.Options{
		Column: s.Column, Years: s.Years, Quantity: timeseries.Quantity(s.Quantity),
		TimeColumn: s.TimeColumn, HourColumn: s.HourColumn, YearColumn: s.YearColumn,
		DateOrder: timestamp.DateOrder(s.DateOrder), Layout: timeseries.Layout(s.Layout),
		Untimed: !s.Timestamps, Study: profiles.Frame(c), ZoneUnnamed: !c.HasExplicitTimezone(), TimestampPosition: timeseries.TimestampPosition(s.Stamps),
		Missing: s.Missing, Fill: timeseries.FillRule(s.Fill), MaxGap: profiles.Minutes(s.MaxGapHours * 60), Duplicates: timeseries.DuplicateRule(s.Duplicates),
		StartMonth: time.Month(optional.Or(s.StartMonth, 0)), Capacity: optional.Or(s.Capacity, 0), Scale: optional.Or(s.Scale, 0),
		CapacityColumn: s.CapacityColumn, ToPeak: s.Normalise != "",
	}
	if s.Timezone != "" {
		o.Zone, _ = zone.Load(s.Timezone) // checked before
	}
	if s.StepMinutes != nil {
		o.Step = profiles.Minutes(*s.StepMinutes)
	}
	return o
}

// openSource returns the table of file, memoised so that all series on the file share its parsed times.
func (s *seriesSettings) openSource(c *pipeline.Context, file pipeline.File) (*timeseries.Source, error) {
	open := func(settings datafile.Settings, requiredColumns ...string) (*timeseries.Source, error) {
		return pipeline.Memoize(c, fmt.Sprintf("%s %q", settings.Key(file), requiredColumns), func() (*timeseries.Source, error) {
			table, err := settings.Read(c, file, requiredColumns...)
			return timeseries.NewSource(table), err
		})
	}
	source, err := open(s.Settings)
	if s.Column != "" && (err != nil || source.Table.Column(s.Column) == nil) {
		source, err = open(s.Settings, s.Column) // retry, using the column name to locate the header row
	}
	if err != nil || s.HeaderRow != nil {
		return source, err
	}
	line, certain := timeseries.DetectYearHeader(source.Table, s.buildOptions(c))
	if certain {
		c.Notef("%s:%d: the years in this line are read as the header", file, line)
		settings := s.Settings
		settings.HeaderRow = &line
		return open(settings)
	}
	if line > 0 {
		c.Warnf("%s:%d: this line looks like a header that is a year, but is read as values; if it is one, set header_row = %[2]d", file, line)
	}
	return source, nil
}

func (s *seriesSettings) readSeries(c *pipeline.Context) (timeseries.Series, timeseries.Summary, error) {
	if len(s.File) == 0 {
		return timeseries.FromValues(s.Values, s.buildOptions(c))
	}
	var sources []*timeseries.Source
	for _, file := range s.File {
		source, err := s.openSource(c, file)
		if err != nil {
			return timeseries.Series{}, timeseries.Summary{}, err
		}
		if source.Table.Rows > 0 || !s.AllowEmpty {
			sources = append(sources, source)
		}
	}
	if sources == nil {
		return timeseries.Series{}, timeseries.Summary{}, pipeline.Errorf(&s.File, "no file has any rows, and a series cannot be empty; check where")
	}
	return timeseries.Read(sources, s.buildOptions(c))
}

func runSeries(c *pipeline.Context, s *seriesSettings) error {
	series, summary, err := s.readSeries(c)
	if err != nil {
		return datafile.LocateErrors(err, s.File...)
	}
	series.Synthetic = series.Synthetic || s.Synthetic
	c.Add(profiles.SeriesTables(series)...)
	for name, value := range map[string]float64{
		"rows": float64(summary.Rows), "values": float64(summary.Values), "gaps_filled": float64(summary.GapsFilled),
		"hours": float64(len(series.Values)) * series.Step.Minutes() / 60, "step_minutes": series.Step.Minutes(),
		"min": summary.Min, "mean": summary.Mean, "max": summary.Max,
	} {
		c.Set(name, results.Number(value))
	}
	if len(series.Years) > 0 {
		var years results.List
		for _, year := range series.Years {
			years = append(years, results.Number(year))
		}
		c.Set("years", years)
	}
	if !summary.First.IsZero() {
		c.Set("first", results.Text(summary.First.Format(time.RFC3339)))
		c.Set("last", results.Text(summary.Last.Format(time.RFC3339)))
	}
	if summary.EnergyUnit != "" {
		c.Set(profiles.EnergyUnitAttribute.Name, results.Text(summary.EnergyUnit))
	}
	c.Set("synthetic", results.Bool(series.Synthetic))
	c.Summaryf("%s", summary.Describe(series))
	datafile.ReportNotes(c, summary.Notes)
	datafile.ReportWarnings(c, summary.Warnings)
	if series.Synthetic {
		c.Notef("the values are synthetic")
	}
	return nil
}
