package methods

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
)

// yearColumn maps a quantity to its column name and unit in the table years.
type yearColumn struct {
	index, unit string
	quantity    indices.Quantity
}

// yearColumns is in table order. The first three have corresponding security indices.
var yearColumns = []yearColumn{
	{"lole_hours", "h", indices.Hours},
	{"eens_mwh", "MWh", indices.Energy},
	{"lolf", "", indices.Events},
	{"lole_days", "d", indices.Days},
	{"peak_mw", "MW", indices.PeakMW},
	{"longest_hours", "h", indices.LongestHours},
}

// yearlyTotal identifies a column of one run.
type yearlyTotal struct {
	yearColumn
	run *runner.Run
}

// listSecurityTotals returns the columns of the security runs.
func (a *assessment) listSecurityTotals() (totals []yearlyTotal) {
	for _, s := range a.security {
		for _, column := range yearColumns[:3] {
			if index, ok := s.Index(column.index); ok {
				totals = append(totals, yearlyTotal{yearColumn{index.Name, column.unit, column.quantity}, s.Run})
			}
		}
	}
	return totals
}

// yearRows holds rows of years or area_years.
type yearRows struct {
	numbers []int
	labels  []string
	totals  [len(indices.Totals{})][]float64
	weights []float64
}

func (r *yearRows) addYear(calendar *grid.Calendar, sample int64, year indices.Year, totalWeight float64) {
	weather := &calendar.Weather[sample%int64(len(calendar.Weather))]
	r.numbers, r.labels = append(r.numbers, int(sample)), append(r.labels, weather.Label)
	r.weights = append(r.weights, weather.Weight*year.Weight/totalWeight)
	for _, column := range yearColumns {
		r.totals[column.quantity] = append(r.totals[column.quantity], year.HighFidelity[column.quantity])
	}
}

func (r *yearRows) buildColumns() []schemas.Vector {
	columns := []schemas.Vector{schemas.NewVector("year", r.numbers, nil), schemas.NewVector("weather_year", r.labels, nil)}
	for _, column := range yearColumns {
		columns = append(columns, schemas.NewVector(column.index, r.totals[column.quantity], nil))
	}
	return append(columns, schemas.NewVector("weight", r.weights, nil))
}

// addYears adds the tables years and, if there are areas, area_years.
func addYears(c *pipeline.Context, a *assessment, calendar *grid.Calendar) {
	run, log, weight := a.adequacy, &a.adequacy.Years, a.adequacy.TotalWeight()
	retainedCount := min(run.Sums.Samples, run.Goal.KeepYears)
	if retainedCount < run.Sums.Samples {
		c.Notef("the table years lists the first %s of %s; raise keep_years for more", formatInteger(retainedCount), FormatSampleCount(run))
	}
	var system, areas yearRows
	var names []string
	next := run.Layout.First
	// The log omits years with no shortfall. Restore them as zeros, unless the run is multilevel.
	fillUpTo := func(end int64) {
		for ; next < end && !run.IsMultilevel(); next++ {
			system.addYear(calendar, next, indices.Year{Weight: 1}, weight)
		}
		next++
	}
	for i, sample := range log.Sample {
		if year := log.Year(i); log.Region[i] == 0 {
			fillUpTo(sample)
			system.addYear(calendar, sample, year, weight)
		} else if year.HighFidelity[indices.Hours] > 0 {
			areas.addYear(calendar, sample, year, weight)
			names = append(names, run.Layout.Regions[log.Region[i]].Name)
		}
	}
	fillUpTo(run.Layout.First + retainedCount)

	columns := system.buildColumns()
	for _, total := range a.listSecurityTotals() {
		values := make([]float64, len(system.numbers))
		for i, sample := range system.numbers {
			values[i] = total.run.Years.SystemTotals(int64(sample))[total.quantity]
		}
		column := schemas.NewVector(total.index, values, nil)
		column.Unit = total.unit
		columns = append(columns, column)
	}
	c.Add(schemas.Years.BuildColumns(columns...))
	if run.Layout.AreaCount() > 0 {
		c.AddLast(schemas.AreaYears.BuildColumns(slices.Insert(areas.buildColumns(), 0, schemas.NewVector("area", names, nil))...))
	}
	if run.AreasUntil > 0 {
		c.Notef("the table area_years ends before year %s; raise keep_years for more", formatInteger(run.AreasUntil))
	}
}
