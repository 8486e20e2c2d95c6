package plots

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/report/internal/chart"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/report/internal/narrative"
	"github.com/headroom-ra/headroom/schemas"
)

// maxStandardCharts is the maximum number of standards that get a chart.
const maxStandardCharts = 3

// BuildStandardCharts charts each standard's index against its limit, the deciding standard first.
func BuildStandardCharts(a *model.Assessment) (charts []*Chart) {
	if len(a.Cases) < 2 {
		return nil
	}
	criteria, byCriterion := slicesx.GroupBy(a.All, func(j model.ComplianceResult) string { return j.Criterion })
	criteria = slicesx.Distinct(append([]string{a.DecidingCase().Criterion}, criteria...))
	for n, criterion := range criteria[:min(len(criteria), maxStandardCharts)] {
		cases := byCriterion[criterion]
		first, values := cases[0], slicesx.Map(cases, func(j model.ComplianceResult) *model.Quantity { return j.Quantity })
		column := model.Metric{Name: first.Heading(), DisplayUnit: first.Quantity.Unit}
		axis := newValueAxis(append(slices.Clone(values), model.NewIndexQuantity(first.DisplayLimit, 0)), column)
		if strings.HasPrefix(axis.Label, "Share of years") {
			axis.Label = "Share of years (%)"
		}
		limit := chart.Rule{Name: "Standard: " + narrative.DescribeLimit(first), At: first.DisplayLimit}
		var f chart.Figure
		switch {
		case a.HasYears() && len(model.LayOutYears(cases).Lines()) <= model.MaxLines:
			p := buildLinePlot(model.LayOutYears(cases), values, axis)
			p.Rules = []chart.Rule{limit}
			f = p
		case len(cases) <= model.MaxRankingRows:
			r := buildRanking(slicesx.Map(cases, model.ComplianceResult.CaseName), values, column)
			r.Axis, r.Limit = axis, &limit
			f = r
		default:
			p := buildRankPlot(values, column)
			p.Y, p.Rules = axis, []chart.Rule{limit}
			f = p
		}
		topic := "standard"
		if n > 0 {
			topic += "_" + strconv.Itoa(n+1)
		}
		charts = append(charts, NewList(topic, first.Heading()+" against the standard", describeMarks(values), f)...)
	}
	return charts
}

// BuildSupplyDemandChart charts supply, labelled name, against the peak demand of each stage. l may be nil.
func BuildSupplyDemandChart(stages []*model.Stage, l *model.SweepLayout, name, caption string, supply func(*model.Stage) *model.Quantity) []*Chart {
	supplies := slicesx.Map(stages, supply)
	peaks := slicesx.Map(stages, func(s *model.Stage) *model.Quantity { return model.FindMetric(s.Metrics, "peak_mw").Quantity })
	title, axis := name+" against peak demand", chart.Axis{Label: "MW"}
	if l == nil || len(l.Lines()) > model.MaxColours {
		if len(stages) > model.MaxRankingRows/2 {
			return nil
		}
		r := chart.Ranking{Axis: axis, Bars: true}
		for i, s := range stages {
			r.Rows = append(r.Rows, newRankingRow(supply(s), format.JoinNonEmpty(name, s.CaseName())), newRankingRow(peaks[i], format.JoinNonEmpty("Peak demand", s.CaseName())))
			if model.HasRequiredMargins(stages) {
				r.Rows = append(r.Rows, newRankingRow(s.RequiredSupply(), format.JoinNonEmpty("Required", s.CaseName())))
			}
		}
		return NewList("supply", title, caption, r)
	}
	p := buildLinePlot(l, supplies, axis)
	if len(p.Series) == 1 {
		p.Series[0].Name, title = name, strings.TrimSuffix(title+": "+format.Humanize(l.Line[0]), ": ")
	}
	for _, demand := range buildLinePlot(l, peaks, axis).Series {
		demand.Name, demand.Mark, demand.Dashed = "", chart.Line, true
		if len(l.Lines()) == 1 {
			demand.Name, demand.Colour = "Peak demand", 1
		}
		p.Series = append(p.Series, demand)
	}
	if len(l.Lines()) == 1 && model.HasRequiredMargins(stages) {
		required := buildLinePlot(l, slicesx.Map(stages, (*model.Stage).RequiredSupply), axis).Series[0]
		required.Name, required.Colour = "Required", 2
		p.Series, caption = append(p.Series, required), "The standard is met where supply is at or above what is required. At marginal ratings that may be less than the peak."
	}
	if len(l.Lines()) > 1 {
		caption = "Solid lines are supply, and dashed lines peak demand. " + caption
	}
	return NewList("supply", title, format.JoinNonEmpty(caption, describeMarks(supplies)), p)
}

// buildCostChart charts the costs of capacity and of lost load, and marks their minimum sum.
func buildCostChart(s *model.Stage) []*Chart {
	costs := slices.SortedStableFunc(slices.Values(model.ReadRows(s, schemas.CapacityCosts)), func(a, b schemas.CapacityCost) int { return cmp.Compare(a.AddedMW, b.AddedMW) })
	if len(costs) < 2 {
		return nil
	}
	line := func(name string, colour int, cost func(schemas.CapacityCost) float64) chart.Series {
		return chart.Series{Name: name, Mark: chart.JoinedDots, Colour: colour, Points: slicesx.Map(costs, func(c schemas.CapacityCost) chart.Point {
			return chart.Point{X: c.AddedMW, Y: cost(c)}
		})}
	}
	p := chart.Plot{X: chart.Axis{Label: "Capacity added (MW)"}, Y: chart.Axis{Label: "Yearly cost", Zero: true}, Series: []chart.Series{
		line("Total", 0, func(c schemas.CapacityCost) float64 { return c.TotalCost }),
		line("Capacity", 1, func(c schemas.CapacityCost) float64 { return c.CapacityCost }),
		line("Lost load", 2, func(c schemas.CapacityCost) float64 { return c.LostLoadCost }),
	}}
	for _, c := range slicesx.Filter(costs, func(c schemas.CapacityCost) bool { return c.Least }) {
		p.Rules = append(p.Rules, chart.Rule{Name: "least at " + format.MW(c.AddedMW), At: c.AddedMW, Vertical: true})
	}
	charts := NewList("costs", "The cost of capacity and of lost load", "In the currency of the study.", p)
	charts[0].ExportOnly = !slices.ContainsFunc(costs, func(c schemas.CapacityCost) bool { return c.CapacityCost-costs[0].CapacityCost > 0.01*c.TotalCost })
	return charts
}

func buildRatingsChart(s *model.Stage) []*Chart {
	year, _ := s.SystemRatings()
	rated := slicesx.Filter(year, func(r schemas.Rating) bool { return r.Rating != nil })
	if len(rated) < 2 || len(rated) > model.MaxRankingRows {
		return nil
	}
	values := slicesx.Map(rated, func(r schemas.Rating) *model.Quantity { return model.NewRatingQuantity(r.Rating, r.RatingStdError) })
	r := buildBars(slicesx.Map(rated, func(r schemas.Rating) string { return format.Capitalize(format.Humanize(r.Class)) }), values, "Marginal rating (%)")
	return NewList("ratings", "Rating by class", describeMarks(values), r)
}
