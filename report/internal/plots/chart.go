package plots

import (
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/report/internal/chart"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
)

// Chart is a figure with its labels and its placement on the page.
type Chart struct {
	// Topic identifies the type of chart, such as "risk".
	Topic, Title, Caption string
	// Name, Stage and Synthetic are set when the chart is added to a report.
	Name, Stage string
	Synthetic   bool

	Figure chart.Figure
	// ExportOnly marks an uninformative chart, which the page omits. Wide renders it at the full page width.
	ExportOnly, Wide bool
	// Subject identifies the charted topic, system and network. Only the first stage Kind with a given subject is
	// shown.
	Subject, Kind string
}

// BuildStageCharts returns the charts for the tables of s, in descending order of priority.
// chartedOutageTables holds the hashes of the outage tables to skip, and is updated.
func BuildStageCharts(s *model.Stage, chartedOutageTables map[string]bool) (charts []*Chart) {
	buildNewOutageChart := func(s *model.Stage) []*Chart { return buildOutageChart(s, chartedOutageTables) }
	for _, build := range []func(*model.Stage) []*Chart{
		buildRatingsChart, buildCostChart, buildEventCharts, buildCollectedCharts, buildTieCharts, buildVoltageCharts,
		buildRiskChart, buildRegionCharts, buildElementCharts, buildCausesChart, buildYearsChart, buildWeatherYearChart,
		buildEventSizesChart, buildDurationsChart, buildExtremesCharts, buildContingencyChart,
		buildLearningCharts, buildConvergenceChart, buildNewOutageChart, buildTrialsChart,
		buildSeasonsChart, buildDensityCharts, buildStatesChart, buildCurveChart, buildAutocorrelationChart, buildElbowChart, buildSeriesChart,
	} {
		charts = append(charts, build(s)...)
	}
	return charts
}

// NewList returns a list of one chart.
func NewList(topic, title, caption string, f chart.Figure) []*Chart {
	return []*Chart{{Topic: topic, Title: title, Caption: caption, Figure: f}}
}

func newPoint(q *model.Quantity, x float64) chart.Point {
	if q.Unseen {
		return chart.Point{X: x, Y: q.UpperBound, Bound: true}
	}
	return chart.Point{X: x, Y: q.Value, Low: q.Low, High: q.High}
}

func newRankingRow(q *model.Quantity, name string) chart.Row {
	return chart.Row{Name: name, Text: q.FormatShort(), Point: newPoint(q, 0)}
}

// ApplyPeriod rewrites the per-year units of a chart's axes for period.
func ApplyPeriod(f chart.Figure, period string) chart.Figure {
	switch f := f.(type) {
	case chart.Plot:
		f.X.Label, f.Y.Label = textutil.ReplacePeriod(f.X.Label, period), textutil.ReplacePeriod(f.Y.Label, period)
		return f
	case chart.Heatmap:
		f.Label = textutil.ReplacePeriod(f.Label, period)
		return f
	case chart.Ranking:
		f.Axis.Label = textutil.ReplacePeriod(f.Axis.Label, period)
		return f
	}
	return f
}

// describeMarks explains the error bars and bound markers that values need.
func describeMarks(values []*model.Quantity) string {
	var bars, triangles string
	for _, q := range values {
		if q.Unseen {
			triangles = "A hollow triangle is an upper bound, where sampling saw nothing."
		} else if q.IsSampled() {
			bars = "Error bars are 95% intervals."
		}
	}
	return format.JoinNonEmpty(bars, triangles)
}
