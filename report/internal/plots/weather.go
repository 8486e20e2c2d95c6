package plots

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/report/internal/chart"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/schemas"
)

// getValueLabel returns the axis label for the values of a data or model stage, from its kind or its source column.
func getValueLabel(s *model.Stage) string {
	switch {
	case s.HasTable(schemas.WeibullCells):
		return "Wind speed (m/s)"
	case s.HasTable(schemas.IrradianceCells):
		return "Irradiance (W/m²)"
	case s.Kind.Name == "power_curve" || s.Kind.Name == "wind_farm":
		return "Output (pu)"
	case s.Setting("column") != "":
		return format.Key(s.Setting("column"))
	}
	if source := s.Study.ByAddress[s.Setting("series")]; source != nil {
		return getValueLabel(source)
	}
	return "Value"
}

// maxSeriesSpans is the maximum number of aggregation intervals in a series chart.
const maxSeriesSpans = 60

func buildSeriesChart(s *model.Stage) []*Chart {
	timings := model.ReadRows(s, schemas.SeriesTimings)
	t := s.ReadTable(schemas.SeriesValues.Name())
	if len(timings) != 1 || t == nil {
		return nil
	}
	values, _, err := schemas.Values[float64](t, "value")
	if err != nil || len(values) < 2 {
		return nil
	}
	stepDays := timings[0].StepMinutes / (60 * model.HoursPerDay)
	days := stepDays * float64(len(values))
	p := chart.Plot{X: chart.Axis{Label: "Hours from the start", Zero: true}, Y: chart.Axis{Label: getValueLabel(s), Zero: true}}
	origin, perStep, span, caption := 0.0, stepDays*model.HoursPerDay, 1, ""
	if days > 14 {
		spanDays := 7 * (1 + int(days/7/maxSeriesSpans))
		if days <= maxSeriesSpans {
			spanDays = 1
		}
		span, caption = max(1, int(float64(spanDays)/stepDays+0.5)), "The mean and the range over spans of "+format.Count(spanDays, "day")+"."
		p.X.Label, perStep = "Days from the start", stepDays
	}
	if start := timings[0].Start; start != nil && !timings[0].Typical && days > 700 {
		const daysPerYear = 365.25
		origin, perStep = float64(start.Year())+float64(start.YearDay()-1)/daysPerYear, stepDays/daysPerYear
		p.X = chart.Axis{Label: "Year", Integer: true, Ungrouped: true}
	} else if start != nil && !timings[0].Typical {
		p.X.Label = strings.TrimSuffix(p.X.Label, "the start") + start.Format(time.DateOnly)
	}
	if calendar := model.ReadRows(s, schemas.SeriesCalendars); len(calendar) == 1 && len(calendar[0].Years) > 1 {
		origin, perStep = -0.5, float64(len(calendar[0].Years))/float64(len(values))
		p.X = chart.Axis{Label: "Weather year", Names: slicesx.Map(calendar[0].Years, strconv.Itoa)}
	}
	var points []chart.Point
	var to int
	for from := 0; from < len(values); from = to {
		if to = from + span; to+span/2 > len(values) { // merge a short final interval, whose mean would be an outlier
			to = len(values)
		}
		within := values[from:to]
		sum := slicesx.Sum(within, func(v float64) float64 { return v })
		points = append(points, chart.Point{
			X: origin + perStep*(float64(from)+float64(len(within)-1)/2), Y: sum / float64(len(within)), Low: slices.Min(within), High: slices.Max(within),
		})
	}
	p.Series = []chart.Series{{Points: points}}
	charts := NewList("values", "Values over time", caption, p)
	charts[0].ExportOnly = !slices.ContainsFunc(points, func(pt chart.Point) bool { // every span is the same
		return max(math.Abs(pt.Y-points[0].Y), math.Abs(pt.Low-points[0].Low), math.Abs(pt.High-points[0].High)) > 1e-9*math.Abs(points[0].High)
	})
	return charts
}

func buildSeasonsChart(s *model.Stage) []*Chart {
	means := model.ReadRows(s, schemas.MonthlyMeans)
	if len(means) == 0 {
		return nil
	}
	seasonOf := map[int]string{}
	for _, m := range model.ReadRows(s, schemas.SeasonMonths) {
		seasonOf[m.Month] = m.Season
	}
	p := chart.Plot{X: chart.Axis{Names: format.MonthNames}, Y: chart.Axis{Label: getValueLabel(s), Zero: true}}
	seasons, bySeason := slicesx.GroupBy(means, func(m schemas.MonthlyMean) string { return seasonOf[m.Month] })
	for i, season := range seasons {
		p.Series = append(p.Series, chart.Series{Name: format.Humanize(season), Mark: chart.Dots, Colour: i, Points: slicesx.Map(bySeason[season], func(m schemas.MonthlyMean) chart.Point {
			return chart.Point{X: float64(m.Month - 1), Y: m.Mean}
		})})
	}
	return NewList("seasons", "Seasons", "Each dot is the mean of one month of one year, coloured by the season that the month was given.", p)
}

// maxDensityCharts is the maximum number of seasons that get a density chart.
const maxDensityCharts = 3

// buildDensityCharts charts each season's hourly means, and its density at the hour with the highest mean.
func buildDensityCharts(s *model.Stage) (charts []*Chart) {
	fits := slices.Concat(
		slicesx.Map(model.ReadRows(s, schemas.KDECells), func(c schemas.KDECell) schemas.CellFit { return c.CellFit }),
		slicesx.Map(model.ReadRows(s, schemas.WeibullCells), func(c schemas.WeibullCell) schemas.CellFit { return c.CellFit }),
		slicesx.Map(model.ReadRows(s, schemas.IrradianceCells), func(c schemas.IrradianceCell) schemas.CellFit { return c.CellFit }),
	)
	if len(fits) == 0 {
		return nil
	}
	bars := model.ReadRows(s, schemas.Histogram)
	seasons, bySeason := slicesx.GroupBy(fits, func(f schemas.CellFit) string { return f.Season })
	for _, season := range seasons[:min(len(seasons), maxDensityCharts)] {
		fit := slices.MaxFunc(bySeason[season], func(a, b schemas.CellFit) int { return cmp.Compare(a.Mean, b.Mean) })
		charts = append(charts, buildDensityChart(s, fit, slicesx.Filter(bars, func(b schemas.HistogramBar) bool {
			return formatWeatherCell(b.WeatherCell) == formatWeatherCell(fit.WeatherCell)
		}))...)
	}
	if len(fits) == len(seasons) {
		return charts
	}
	p := chart.Plot{X: chart.Axis{Label: "Hour of the day", Integer: true}, Y: chart.Axis{Label: getValueLabel(s), Zero: true}}
	caption := ""
	for i, season := range seasons {
		fitted, data := chart.Series{Name: format.Humanize(season), Colour: i}, chart.Series{Mark: chart.Dots, Colour: i}
		for _, f := range slicesx.Filter(bySeason[season], func(f schemas.CellFit) bool { return f.Hour != nil }) {
			if fitted.Points = append(fitted.Points, chart.Point{X: float64(*f.Hour), Y: f.Mean}); f.DataMean != nil {
				data.Points, caption = append(data.Points, chart.Point{X: float64(*f.Hour), Y: *f.DataMean}), "Lines are the model, and dots the data."
			}
		}
		p.Series = append(p.Series, fitted, data)
	}
	if len(seasons) == 1 {
		p.Series[0].Name = ""
	}
	return append(NewList("daily_means", "Means through the day", caption, p), charts...)
}

func formatWeatherCell(c schemas.WeatherCell) string {
	name := "season " + format.Humanize(c.Season)
	if c.Season == "all" {
		name = "all year"
	}
	if c.Hour == nil {
		return name
	}
	return name + " at " + strconv.Itoa(*c.Hour) + ":00"
}

func buildDensityChart(s *model.Stage, fit schemas.CellFit, bars []schemas.HistogramBar) []*Chart {
	data, fitted := chart.Series{Name: "Data", Mark: chart.Bars, Colour: 5}, chart.Series{Name: "Model", Colour: 1}
	var masses []string
	for _, b := range bars {
		width, x := b.To-b.From, (b.From+b.To)/2
		if width <= 0 {
			if b.Fitted > 0 {
				masses = append(masses, format.Number(100*b.Fitted, 2)+"% at exactly "+format.Number(x, 4))
			}
			continue
		}
		if fitted.Points = append(fitted.Points, chart.Point{X: x, Y: b.Fitted / width}); b.Observed != nil {
			data.Points = append(data.Points, chart.Point{X: x, Y: *b.Observed / width})
		}
	}
	if len(fitted.Points) < 2 {
		return nil
	}
	p := chart.Plot{X: chart.Axis{Label: getValueLabel(s)}, Y: chart.Axis{Label: "Probability density", Zero: true}, Series: []chart.Series{fitted}}
	caption := ""
	if len(data.Points) > 0 {
		p.Series, caption = []chart.Series{data, fitted}, "Fitted to "+format.Count(fit.Samples, "value")+"."
	}
	if len(masses) > 0 {
		caption = format.JoinNonEmpty(caption, "The model also has "+strings.Join(masses, " and ")+".")
	}
	return NewList("density_"+fit.Season, "Density: "+formatWeatherCell(fit.WeatherCell), caption, p)
}

func buildStatesChart(s *model.Stage) []*Chart {
	states := model.ReadRows(s, schemas.ChainStates)
	if len(states) < 2 {
		return nil
	}
	label := getValueLabel(s)
	points := slicesx.Map(states, func(state schemas.ChainState) chart.Point {
		if state.CapacityMW != nil {
			label, state.Level = "Output (MW)", *state.CapacityMW
		}
		return chart.Point{X: state.Level, Y: state.Probability}
	})
	return NewList("states", "The model's "+format.Count(len(states), "state"), "", chart.Plot{
		X: chart.Axis{Label: label}, Y: chart.Axis{Label: "Probability", Zero: true}, Series: []chart.Series{{Mark: chart.Bars, Points: points}},
	})
}

func buildCurveChart(s *model.Stage) []*Chart {
	points := slicesx.Map(model.ReadRows(s, schemas.Curve), func(c schemas.CurvePoint) chart.Point { return chart.Point{X: c.Input, Y: c.OutputPU} })
	if len(points) < 2 {
		return nil
	}
	input := "Wind speed as measured (m/s)"
	if s.Setting("irradiance") != "" {
		input = "Irradiance (W/m²)"
	}
	return NewList("curve", "The power curve", "", chart.Plot{
		X: chart.Axis{Label: input, Zero: true}, Y: chart.Axis{Label: "Output (pu)", Zero: true}, Series: []chart.Series{{Points: points}},
	})
}

func buildAutocorrelationChart(s *model.Stage) []*Chart {
	record, simulated := chart.Series{Name: "Record", Mark: chart.JoinedDots}, chart.Series{Name: "Simulated", Mark: chart.JoinedDots, Colour: 1}
	for _, r := range model.ReadRows(s, schemas.ARMAStatistics) {
		if r.Lag != nil && r.Record != nil {
			record.Points = append(record.Points, chart.Point{X: float64(*r.Lag), Y: *r.Record})
		}
		if r.Lag != nil && r.Simulated != nil {
			simulated.Points = append(simulated.Points, chart.Point{X: float64(*r.Lag), Y: *r.Simulated})
		}
	}
	series := slicesx.Filter([]chart.Series{record, simulated}, func(s chart.Series) bool { return len(s.Points) > 1 })
	if len(series) == 0 {
		return nil
	}
	return NewList("autocorrelation", "Autocorrelation", "", chart.Plot{
		X: chart.Axis{Label: "Lag (steps)", Integer: true}, Y: chart.Axis{Label: "Correlation", Zero: true}, Series: series,
	})
}

func buildElbowChart(s *model.Stage) []*Chart {
	scores := model.ReadRows(s, schemas.ClusterScores)
	if len(scores) < 2 {
		return nil
	}
	return NewList("elbow", "The choice of the number of levels", "", chart.Plot{
		X: chart.Axis{Label: "Number of levels", Integer: true}, Y: chart.Axis{Label: "Fuzzy c-means objective", Zero: true},
		Series: []chart.Series{{Mark: chart.JoinedDots, Points: slicesx.Map(scores, func(c schemas.ClusterScore) chart.Point { return chart.Point{X: float64(c.K), Y: c.Objective} })}},
		Rules:  []chart.Rule{{Name: "chosen", At: s.Number("k"), Vertical: true}},
	})
}
