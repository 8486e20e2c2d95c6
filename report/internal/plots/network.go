package plots

import (
	"cmp"
	"slices"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/report/internal/chart"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/schemas"
)

// maxBars is the maximum number of regions or elements in a ranking.
const maxBars = 12

// buildTopBars ranks the highest values of one index. It returns nil if none is positive.
func buildTopBars(indices []schemas.Index, title string) []*Chart {
	ranked := model.SortByValueDescending(indices)
	if len(ranked) == 0 || ranked[0].Value <= 0 {
		return nil
	}
	first := ranked[0]
	displayed := slicesx.Filter(ranked[:min(len(ranked), maxBars)], func(r schemas.Index) bool { return r.Value > 0 })
	values := slicesx.Map(displayed, model.IndexRowQuantity)
	r := buildBars(slicesx.Map(displayed, func(r schemas.Index) string { return r.Name }), values, format.WithUnit(format.Name(first.Index), first.Unit))
	caption := ""
	if len(displayed) < len(ranked) && ranked[len(displayed)].Value == 0 {
		caption = "Not shown: " + format.Count(len(ranked)-len(displayed), first.Scope) + " with none."
	} else if len(displayed) < len(ranked) {
		caption = "The greatest " + format.Int(len(displayed)) + " of " + format.Count(len(ranked), first.Scope) + "."
	}
	return NewList(first.Index+"_by_"+first.Scope, title, format.JoinNonEmpty(caption, describeMarks(values)), r)
}

func buildRegionCharts(s *model.Stage) (charts []*Chart) {
	scopes, byScope := slicesx.GroupBy(s.Indices, model.GetScope)
	for _, scope := range scopes {
		names, byIndex := slicesx.GroupBy(byScope[scope], model.GetIndexName)
		if len(byIndex[names[0]]) < 2 {
			continue
		}
		for _, name := range slicesx.Distinct([]string{model.SelectRankingIndex(names), "lole_hours", "evars_mvarh", "mvar_worth_mwh"}) {
			for _, c := range buildTopBars(byIndex[name], format.Name(name)+" by "+scope) {
				bars := c.Figure.(chart.Ranking).Rows
				c.ExportOnly = len(bars) > 1 && bars[len(bars)-1].Y > 0.97*bars[0].Y // the bars are nearly equal
				charts = append(charts, c)
			}
		}
	}
	return charts
}

// elementTitles names the indices of lines and units that are charted.
var elementTitles = map[string]string{
	"binding_hours":      "Time at the limit in a shortfall",
	"limiting_hours":     "Time in which help is limited",
	"eens_while_out_mwh": "Energy not served during outages",
}

func buildElementCharts(s *model.Stage) (charts []*Chart) {
	keys, groups := slicesx.GroupBy(model.ReadRows(s, schemas.Elements), func(r schemas.Index) [2]string { return [2]string{r.Scope, r.Index} })
	for _, key := range keys {
		if title, ok := elementTitles[key[1]]; ok {
			charts = append(charts, buildTopBars(groups[key], title+", by "+key[0])...)
		}
	}
	return charts
}

func buildContingencyChart(s *model.Stage) []*Chart {
	charts := buildTopBars(slicesx.Map(model.ReadRows(s, schemas.Contingencies), func(c schemas.Contingency) schemas.Index {
		return schemas.Index{Scope: "contingency", Name: cmp.Or(c.Outages, "nothing out"), Index: "eens_mwh", Value: c.EENSMWh, Unit: "MWh/yr"}
	}), "The worst contingencies")
	for _, c := range charts {
		c.Caption = "What is out, and its part of the system's EENS."
	}
	return charts
}

func buildTieCharts(s *model.Stage) []*Chart {
	areas, byArea := slicesx.GroupBy(model.ReadRows(s, schemas.TieSweep), func(t schemas.TieCapacity) string { return t.Area })
	if len(areas) == 0 {
		return nil
	}
	x := chart.Axis{Label: "Capacity of the tie (MW)", Zero: true}
	lole := chart.Plot{X: x, Y: chart.Axis{Label: loleLabel, Zero: true}}
	for i, area := range areas {
		lole.Series = append(lole.Series, chart.Series{Name: "Area " + area, Mark: chart.JoinedDots, Colour: i, Points: slicesx.Map(byArea[area], func(t schemas.TieCapacity) chart.Point {
			return chart.Point{X: t.CapacityMW, Y: t.LOLEHours}
		})})
	}
	benefit := chart.Plot{X: x, Y: chart.Axis{Label: "Share of an unlimited tie's benefit (%)", Zero: true}, Series: []chart.Series{{
		Mark: chart.JoinedDots, Points: slicesx.Map(byArea[areas[0]], func(t schemas.TieCapacity) chart.Point { return chart.Point{X: t.CapacityMW, Y: 100 * t.Benefit} }),
	}}}
	if mw := s.Number("levels_off_mw"); mw > 0 {
		benefit.Rules = []chart.Rule{{Name: "levels off at " + format.Number(mw, 3) + " MW", At: mw, Vertical: true}}
	}
	return slices.Concat(
		NewList("tie_lole", "LOLE against the tie's capacity", "", lole),
		NewList("tie_benefit", "The benefit of the tie", "The benefit is the EENS that the tie saves the two areas together.", benefit),
	)
}

// maxNamedBuses is the maximum number of bus labels on an axis.
const maxNamedBuses = 30

func buildVoltageCharts(s *model.Stage) (charts []*Chart) {
	all := model.ReadRows(s, schemas.BusVoltages)
	buses := slicesx.Filter(all, func(b schemas.BusVoltage) bool { return b.VmPU > 0 })
	if len(buses) == 0 {
		return nil
	}
	dead := ""
	if len(buses) < len(all) {
		dead = "Left out: " + format.Count(len(all)-len(buses), "dead bus") + "."
	}
	voltage := model.Metric{Name: "voltage", DisplayUnit: "pu"}
	slices.SortStableFunc(buses, func(a, b schemas.BusVoltage) int { return model.CompareNatural(a.Name, b.Name) })
	if len(buses) > maxNamedBuses {
		slices.SortStableFunc(buses, func(a, b schemas.BusVoltage) int { return cmp.Compare(a.VmPU, b.VmPU) })
		profile := buildRankPlot(slicesx.Map(buses, func(b schemas.BusVoltage) *model.Quantity { return model.NewIndexQuantity(b.VmPU, 0) }), voltage)
		profile.X.Label, profile.Series[0].Mark = "Buses, from the lowest voltage to the highest", chart.Line
		charts, buses = NewList("voltage_profile", "Voltages of all "+format.Count(len(buses), "bus"), dead, profile), buses[:maxBars]
	}
	r := chart.Ranking{Axis: chart.Axis{Label: voltage.Label()}, Rows: slicesx.Map(buses, func(b schemas.BusVoltage) chart.Row {
		return chart.Row{Name: b.Name, Text: format.Fixed(b.VmPU, 3), Y: b.VmPU}
	})}
	title := "Voltage by bus"
	if len(charts) > 0 {
		title = "The buses with the lowest voltages"
	}
	return slices.Concat(charts, NewList("voltages", title, dead, r), buildLoadingChart(s), buildVoltageSweepChart(s))
}

func buildLoadingChart(s *model.Stage) []*Chart {
	rated := slicesx.Filter(model.ReadRows(s, schemas.LineFlows), func(l schemas.LineFlow) bool { return l.Loading != nil })
	return buildTopBars(slicesx.Map(rated, func(l schemas.LineFlow) schemas.Index {
		return schemas.Index{Scope: "line", Name: l.Name + " (" + l.From + "–" + l.To + ")", Index: "loading", Value: 100 * *l.Loading, Unit: "% of rating"}
	}), "Loading by line")
}

func buildVoltageSweepChart(s *model.Stage) []*Chart {
	steps := model.ReadRows(s, schemas.Sweep)
	if len(steps) < 2 {
		return nil
	}
	return NewList("voltage_range", "Voltages through the steps", "", chart.Plot{
		X: chart.Axis{Label: "Step", Integer: true}, Y: chart.Axis{Label: "Voltage (pu)"},
		Series: []chart.Series{
			{Name: "Lowest", Points: slicesx.Map(steps, func(t schemas.SweepStep) chart.Point { return chart.Point{X: float64(t.Step), Y: t.VmMinPU} })},
			{Name: "Highest", Colour: 1, Points: slicesx.Map(steps, func(t schemas.SweepStep) chart.Point { return chart.Point{X: float64(t.Step), Y: t.VmMaxPU} })},
		},
	})
}
