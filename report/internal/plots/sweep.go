package plots

import (
	"cmp"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/report/internal/chart"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// MaxDetailedCases is the maximum size of a sweep in which every case has its own charts.
const MaxDetailedCases = 3

const maxSweepCharts = 4

// BuildSweepCharts charts columns over the cases of w: only the estimates, if there are any.
func BuildSweepCharts(w model.Sweep, columns []model.Metric) (charts []*Chart) {
	l := w.LayOut()
	if estimates := slicesx.Filter(columns, model.Metric.IsEstimate); len(estimates) > 0 {
		columns = estimates
	}
	for _, column := range columns {
		charts = append(charts, buildSweepChart(w, l, column, slicesx.Map(w.Stages, column.QuantityIn))...)
	}
	return charts[:min(len(charts), maxSweepCharts)]
}

// buildSweepChart charts the non-nil elements of all, which has one per case. l may be nil.
func buildSweepChart(w model.Sweep, l *model.SweepLayout, column model.Metric, all []*model.Quantity) []*Chart {
	var cases []int
	for i, q := range all {
		if q != nil {
			cases = append(cases, i)
		}
	}
	if len(cases) < 2 {
		return nil
	}
	values := slicesx.Map(cases, func(i int) *model.Quantity { return all[i] })
	var f chart.Figure
	by, extremes := " by case", ""
	switch {
	case l != nil && len(l.Lines()) <= model.MaxLines:
		if f = buildLinePlot(l, all, newValueAxis(values, column)); l.Years {
			by = " by year"
		}
	case len(values) <= model.MaxRankingRows:
		f = buildRanking(slicesx.Map(cases, func(i int) string { return format.Humanize(w.Keys[i]) }), values, column)
	default:
		f = buildRankPlot(values, column)
		byValue := func(a, b int) int { return cmp.Compare(all[a].Value, all[b].Value) }
		name := func(i int) string {
			return "“" + format.Humanize(w.Keys[i]) + "” (" + format.Amount(all[i].FormatShort(), column.DisplayUnit) + ")"
		}
		extremes = "The least is " + name(slices.MinFunc(cases, byValue)) + ", and the greatest " + name(slices.MaxFunc(cases, byValue)) + "."
	}
	charts := NewList(column.Name, format.Title(column.Name)+by, format.JoinNonEmpty(extremes, describeMarks(values)), f)
	// The page omits a chart of constant values, of few cases, or with more lines than colours if a grid shows the
	// same data.
	_, isRanking := f.(chart.Ranking)
	charts[0].ExportOnly = len(slicesx.Distinct(slicesx.Map(values, func(q *model.Quantity) float64 { return q.Value }))) == 1 ||
		isRanking && len(values) <= MaxDetailedCases || l.FitsGrid() && len(l.Lines()) > model.MaxColours && !f.(chart.Plot).Ordered
	return charts
}

// buildLinePlot plots the non-nil values at their positions in l.
func buildLinePlot(l *model.SweepLayout, values []*model.Quantity, y chart.Axis) chart.Plot {
	lines := l.Lines()
	p := chart.Plot{
		X: chart.Axis{
			Label: l.Label, Log: spansDecades(l.X, 3), Ungrouped: slices.Min(l.X) >= 1900 && slices.Max(l.X) <= 2200,
			Integer: !slices.ContainsFunc(l.X, func(x float64) bool { return x != math.Round(x) }),
		},
		Y: y, Ordered: len(lines) > model.MaxColours && len(slicesx.Distinct(slicesx.Map(lines, model.StripNumbers))) == 1,
	}
	for n, line := range lines {
		series := chart.Series{Mark: chart.JoinedDots, Colour: n}
		if len(lines) > 1 {
			series.Name = format.Humanize(line)
		}
		for i, q := range values {
			if q != nil && l.Line[i] == line {
				series.Points = append(series.Points, newPoint(q, l.X[i]))
			}
		}
		slices.SortStableFunc(series.Points, func(a, b chart.Point) int { return cmp.Compare(a.X, b.X) })
		p.Series = append(p.Series, series)
	}
	return p
}

func buildRanking(names []string, values []*model.Quantity, column model.Metric) chart.Ranking {
	r := chart.Ranking{Axis: newValueAxis(values, column)}
	for i, q := range values {
		r.Rows = append(r.Rows, newRankingRow(q, names[i]))
	}
	return r
}

func buildBars(names []string, values []*model.Quantity, label string) chart.Ranking {
	r := buildRanking(names, values, model.Metric{})
	r.Bars, r.Axis = true, chart.Axis{Label: label}
	return r
}

// buildRankPlot plots values against their rank, for more cases than MaxRankingRows.
func buildRankPlot(values []*model.Quantity, column model.Metric) chart.Plot {
	series := chart.Series{Mark: chart.Dots}
	for i, q := range slices.SortedStableFunc(slices.Values(values), func(a, b *model.Quantity) int { return cmp.Compare(a.Value, b.Value) }) {
		series.Points = append(series.Points, newPoint(q, float64(i+1)))
	}
	return chart.Plot{X: chart.Axis{Label: "Cases, from least to greatest", Integer: true}, Y: newValueAxis(values, column), Series: []chart.Series{series}}
}

// newValueAxis is logarithmic if values span two decades, and includes zero if their minimum is below 60% of their
// maximum.
func newValueAxis(values []*model.Quantity, column model.Metric) chart.Axis {
	ys := slicesx.Map(values, func(q *model.Quantity) float64 { return newPoint(q, 0).Y })
	a := chart.Axis{Label: column.Label(), Log: spansDecades(ys, 2), Zero: slices.Min(ys) < 0.6*slices.Max(ys)}
	if a.Log {
		a.Label += ", log scale"
	}
	return a
}

func spansDecades(values []float64, decades int) bool {
	return slices.Min(values) > 0 && slices.Max(values) >= math.Pow10(decades)*slices.Min(values)
}

// BuildComparisonCharts compares stages of different blocks by their first two headline metrics.
func BuildComparisonCharts(stages []*model.Stage, columns []model.Metric) (charts []*Chart) {
	for _, column := range columns[:min(len(columns), 2)] {
		if matching, values := model.CollectQuantities(stages, column); len(values) > 1 && len(values) <= model.MaxRankingRows {
			charts = append(charts, &Chart{
				Topic: column.Name, Title: format.Title(column.Name) + " compared", Caption: describeMarks(values),
				Figure: buildRanking(slicesx.Map(matching, (*model.Stage).DisplayTitle), values, column),
			})
		}
	}
	return charts
}

// buildCollectedCharts charts the collected indices that their own block does not chart, and their differences from
// any reference.
func buildCollectedCharts(s *model.Stage) (charts []*Chart) {
	w, ok := s.CollectedSweep()
	if !ok {
		return nil
	}
	names, byIndex := slicesx.GroupBy(slicesx.Filter(model.ReadRows(s, schemas.CollectedIndices), func(r schemas.Collected) bool { return r.Scope == "system" }),
		func(r schemas.Collected) string { return r.Index.Index })
	headlines := model.ListHeadlines(w.Stages)
	if s.Setting("indices") == "" && len(headlines) > 0 {
		names = slicesx.Filter(slicesx.Map(headlines, func(f model.Metric) string { return f.Name }), func(name string) bool { return byIndex[name] != nil })
	}
	l := w.LayOut()
	var differences []*Chart
	for _, name := range names {
		values, percents := make([]*model.Quantity, len(w.Keys)), make([]*model.Quantity, len(w.Keys))
		for _, r := range byIndex[name] {
			i := slices.Index(w.Keys, r.Key)
			if values[i] = model.IndexRowQuantity(r.Index).WithDisplayStyle(name, r.Unit); r.ErrorPercent != nil {
				percents[i] = newPercentDifference(r)
			}
		}
		if !w.MatchesBlock(w.Stages[0].Parent) || model.FindMetric(headlines, name) == nil {
			for _, c := range buildSweepChart(w, l, model.Metric{Name: name, DisplayUnit: model.IndexRowQuantity(byIndex[name][0].Index).WithDisplayStyle(name, "").Unit}, values) {
				// Without a layout, a long sweep is only a sorted list of values.
				c.ExportOnly = c.ExportOnly || len(w.Keys) > model.MaxRankingRows && (l == nil || len(l.Lines()) > model.MaxLines)
				charts = append(charts, c)
			}
		}
		stem, _ := format.SplitUnit(name)
		for _, c := range buildSweepChart(w, l, model.Metric{Name: stem + "_difference", DisplayUnit: "%"}, percents) {
			c.Title = format.Name(name) + " against the reference"
			differences = append(differences, c)
		}
	}
	return slices.Concat(charts[:min(len(charts), maxSweepCharts)], differences[:min(len(differences), 2)])
}

// newPercentDifference returns the difference from the reference and its standard error, in percent of the reference
// value.
func newPercentDifference(r schemas.Collected) *model.Quantity {
	reference := r.Value - *r.Difference
	return model.NewQuantity(results.Estimate{Value: *r.ErrorPercent, StdError: 100 * *r.DifferenceStdError / max(reference, -reference)})
}
