package profiles

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/formats/timeseries"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// SeriesSchemas declares what [SeriesTables] builds.
var SeriesSchemas = []schemas.Schema{schemas.SeriesValues, schemas.SeriesTimings, schemas.SeriesCalendars}

// SeriesTables returns the tables by which any stage gives a series.
func SeriesTables(s timeseries.Series) []*schemas.Table {
	timing := schemas.SeriesTiming{StepMinutes: s.Step.Minutes(), Typical: s.Typical, Synthetic: s.Synthetic}
	timing.Min, timing.Max = timeseries.FindRange(s.Values)
	if s.HasTimestamps() {
		timing.Start = &s.Start
	}
	tables := []*schemas.Table{buildValuesTable(s), schemas.SeriesTimings.Build([]schemas.SeriesTiming{timing})}
	if len(s.Years) > 0 || s.UnnamedZone != "" {
		tables = append(tables, schemas.SeriesCalendars.Build([]schemas.SeriesCalendar{{Years: s.Years, UnnamedZone: s.UnnamedZone}}))
	}
	return tables
}

// maxTimestampedSteps is the length of the longest series whose table has a time column. The column is for
// display only, and would double the cache size of a large file.
const maxTimestampedSteps = 100_000

func buildValuesTable(s timeseries.Series) *schemas.Table {
	values := schemas.NewVector("value", s.Values, nil)
	if len(s.Values) > maxTimestampedSteps {
		values.Column = schemas.SeriesValues.Columns()[1]
		return schemas.NewTable(schemas.SeriesValues.Name(), values)
	}
	times, valid := make([]time.Time, len(s.Values)), slices.Repeat([]bool{s.HasTimestamps()}, len(s.Values))
	stepsPerYear := len(s.Values) / max(1, len(s.Years))
	for i := range times {
		times[i] = time.Unix(s.Start.Unix()+int64(i%stepsPerYear)*int64(s.Step/time.Second), 0)
	}
	timestamps := schemas.NewVector("time", times, valid)
	if len(s.Years) == 0 {
		return schemas.SeriesValues.BuildColumns(timestamps, values)
	}
	var names []int
	for _, year := range s.Years {
		names = append(names, slices.Repeat([]int{year}, stepsPerYear)...)
	}
	timestamps.Column, values.Column = schemas.SeriesValues.Columns()[0], schemas.SeriesValues.Columns()[1]
	return schemas.NewTable(schemas.SeriesValues.Name(), schemas.NewVector("weather_year", names, nil), timestamps, values)
}

// SeriesOf reads the series that [SeriesTables] stored.
func SeriesOf(r *results.Result) (timeseries.Series, error) {
	s, _, err := readTiming(r)
	if err != nil {
		return s, err
	}
	table, err := r.Table(schemas.SeriesValues.Name())
	if err != nil {
		return s, err
	}
	s.Values, _, err = schemas.Values[float64](table, "value")
	return s, err
}

// EnergyUnitAttribute marks a series that was converted to power because of its header alone.
var EnergyUnitAttribute = pipeline.Attribute{
	Name: "energy_unit", Type: pipeline.Text, Doc: "The unit in the header, if that made the values energies that were divided by their hours.",
}

// CheckUse returns an error if the header of in's series converted it to power, but attribute is not a power.
func CheckUse(in pipeline.Input, attribute string) error {
	unit, isConverted := in.Result().Attributes()[EnergyUnitAttribute.Name].(results.Text)
	if !isConverted || attribute == "profile" || strings.HasSuffix(attribute, "_mw") {
		return nil
	}
	return fmt.Errorf(`%s is in %s, so it was divided by the hours of each step, but %s is not a power; on the series, set quantity = "power" to keep the values`, in, string(unit), attribute)
}

// Frame returns how a study counts time, for a kind that uses the time zone.
func Frame(c *pipeline.Context) calendar.Frame {
	return calendar.Frame{Zone: c.Timezone(), StartMonth: c.YearStartMonth()}
}

// WarnOfZone warns a stage that counts days or hours of the day that it does so in UTC, if the series show an unnamed zone.
func WarnOfZone(c *pipeline.Context, unnamedZone string) {
	if unnamedZone != "" && unnamedZone != "UTC" {
		c.Warnf(`days and hours of the day are counted in UTC, since the study names no time zone, but its series show %s; in the study block set timezone = %[1]q, or timezone = "UTC" to keep them so`, unnamedZone)
	}
}

// Minutes returns a number of minutes to the nearest second.
func Minutes(n float64) time.Duration { return time.Duration(math.Round(n*60)) * time.Second }
