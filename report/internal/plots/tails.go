package plots

import (
	"cmp"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/report/internal/chart"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/schemas"
)

// computeExceedanceCurve returns, for each distinct positive value of column, the weighted percentage of years with at
// least that value.
func computeExceedanceCurve(years []schemas.Year, column func(schemas.Year) float64) (points []chart.Point) {
	weight := func(y schemas.Year) float64 { return cmp.Or(y.Weight, 1) } // Caches of the first release have no weights.
	years = slices.SortedStableFunc(slices.Values(years), func(a, b schemas.Year) int { return cmp.Compare(column(b), column(a)) })
	total, above := slicesx.Sum(years, weight), 0.0
	for i, y := range years {
		if above += weight(y); column(y) > 0 && (i == len(years)-1 || column(years[i+1]) < column(y)) {
			points = append(points, chart.Point{X: column(y), Y: 100 * above / total})
		}
	}
	slices.Reverse(points)
	return points
}

func newExceedancePlot(label string, points []chart.Point) chart.Plot {
	return chart.Plot{X: chart.Axis{Label: label, Zero: true}, Y: chart.Axis{Label: "Years with at least as much (%)", Log: true}, Series: []chart.Series{{Points: points}}}
}

// describeYears describes the sample years behind a curve, and whether their weights differ by more than 5%.
func describeYears(s *model.Stage, years []schemas.Year) string {
	text := format.Count(len(years), "simulated year")
	if s.Number("years") > float64(len(years)) {
		text = "the first " + text
	}
	if slices.ContainsFunc(years, func(y schemas.Year) bool { return math.Abs(y.Weight-years[0].Weight) > 0.05*years[0].Weight }) {
		text += ", weighted by their probability"
	}
	return text
}

// buildExtremesCharts charts the exceedance curves of the annual maximum shortfall and longest event, with any
// thresholds.
func buildExtremesCharts(s *model.Stage) (charts []*Chart) {
	years := model.ReadRows(s, schemas.Years)
	for _, c := range []struct {
		index, topic, title, label string
		column                     func(schemas.Year) float64
	}{
		{"peak_mw", "deepest", "How deep a year's worst shortfall is", "Greatest shortfall in a year (MW)", func(y schemas.Year) float64 { return y.PeakMW }},
		{"longest_hours", "longest", "How long a year's longest event is", "Longest event in a year (h)", func(y schemas.Year) float64 { return y.LongestHours }},
	} {
		points := computeExceedanceCurve(years, c.column)
		if len(points) < 2 {
			continue
		}
		p := newExceedancePlot(c.label, points)
		if len(points) <= model.MaxRankingRows {
			p.Series[0].Mark = chart.JoinedDots
		}
		for _, e := range model.ReadRows(s, schemas.Exceedances) {
			if e.Scope == "system" && e.Index == c.index {
				p.Rules = append(p.Rules, chart.Rule{Name: format.Number(100*e.Probability, 2) + "% above", At: e.Threshold, Vertical: true})
			}
		}
		charts = append(charts, NewList(c.topic, c.title, "From "+describeYears(s, years)+".", p)...)
	}
	return charts
}

func buildEventSizesChart(s *model.Stage) []*Chart {
	sizes := model.ReadRows(s, schemas.EventSizes)
	if len(sizes) < 3 {
		return nil
	}
	const classes = 4
	modal := slices.MaxFunc(sizes, func(a, b schemas.EventSize) int { return cmp.Compare(a.EventsPerYear, b.EventsPerYear) })
	top := format.Magnitude(modal.EventsPerYear)
	p := chart.Plot{X: chart.Axis{Label: "Length of an event (h)", Zero: true, Integer: sizes[0].Hours >= 1}, Y: chart.Axis{Label: "Greatest shortfall (MW)", Zero: true}}
	for class := range classes {
		name := format.Number(math.Pow10(top-class), 1) + " to " + format.Number(math.Pow10(top-class+1), 1)
		if class == classes-1 {
			name = "under " + format.Number(math.Pow10(top-class+1), 1)
		}
		within := slicesx.Filter(sizes, func(e schemas.EventSize) bool { return min(top-format.Magnitude(e.EventsPerYear), classes-1) == class })
		if len(within) > 0 {
			p.Series = append(p.Series, chart.Series{Name: name, Mark: chart.Dots, Colour: class, Points: slicesx.Map(within, func(e schemas.EventSize) chart.Point {
				return chart.Point{X: e.Hours, Y: (e.LowMW + e.HighMW) / 2}
			})})
		}
	}
	return NewList("sizes", "Length and depth of events", "Each mark stands for the events of one length and band of depth. The legend gives how many of those a mean year has.", p)
}
