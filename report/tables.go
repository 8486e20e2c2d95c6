package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// hiddenTables are fully charted, or are only input to other stages.
var hiddenTables = []schemas.Schema{
	schemas.Indices, schemas.Elements, schemas.Risks, schemas.Convergence, schemas.Pairing, schemas.Years, schemas.Durations,
	schemas.OutageTable, schemas.Bounds, schemas.Trials, schemas.Findings, schemas.Learning, schemas.Probabilities,
	schemas.SeriesValues, schemas.SeriesTimings, schemas.Model, schemas.Histogram, schemas.Curve, schemas.MonthlyMeans,
	schemas.Transitions, schemas.CopulaFactor, schemas.CollectedIndices, schemas.NeedTrials, schemas.WeatherIndices,
	schemas.AreaYears, schemas.AreaQuantiles, schemas.EventSizes, schemas.StepRisks, schemas.SeriesCalendars,
}

// tableTitles replaces the names and descriptions of tables whose documentation is aimed at programmers.
var tableTitles = map[schemas.Schema]string{
	schemas.Rows: "Contents", schemas.WeatherRisks: "Indices by weather year", schemas.Instances: "All cases", schemas.Needs: "Capacity to add",
	schemas.OutageSpans: "Outages", schemas.TieSweep: "Indices by the capacity of the tie", schemas.Exceedances: "Chance of a year above each threshold",
}

// maxListedRows is the number of rows above which a table of a built-in kind is omitted.
const maxListedRows = 60

// buildStageTables returns the stage's metrics, its indices by region, and its short tables.
func buildStageTables(s *model.Stage, suffix string) (tables []table) {
	if metrics := buildMetricsTable(s); len(metrics.Rows) > 0 && s.Kind.Group != "ingestion" { // an ingestion stage's summary already has them
		tables = append(tables, metrics)
	}
	tables = append(tables, buildRegionTables(s)...)
	for _, info := range s.Result.Tables() {
		i := slices.IndexFunc(s.Kind.Tables, func(t schemas.Schema) bool { return t.Name() == info.Name })
		if i < 0 || info.Rows == 0 || slices.Contains(hiddenTables, s.Kind.Tables[i]) || info.Rows > maxListedRows && s.Kind.Group != "" {
			continue
		}
		if schema := s.Kind.Tables[i]; schema == schemas.Quantiles {
			tables = append(tables, buildQuantilesTable(s))
		} else if t := s.ReadTable(info.Name); t != nil {
			displayed := buildDataTable(t, format.Name(info.Name), schema == schemas.Rows)
			if s.Kind.Group != "" && tableTitles[schema] != "" { // a custom kind's schema may not be hashable
				displayed.Caption = tableTitles[schema]
			} else {
				displayed.Foot = format.JoinNonEmpty(schema.Doc(), displayed.Foot)
			}
			tables = append(tables, displayed)
		}
	}
	for i := range tables {
		tables[i].Caption += suffix
	}
	return slicesx.FlatMap(tables, table.splitColumns)
}

func buildMetricsTable(s *model.Stage) table {
	t := table{Caption: "All figures", Head: []cell{{Text: "Figure"}, {Text: "Value", Class: classNumeric}, {Text: "Unit"}}}
	for _, f := range s.Metrics {
		value := newMetricCell(s, f)
		switch ends, isList := f.Raw.(results.List); {
		case f.Name == "account": // shown in full in the body
			continue
		case isList && len(ends) == 2 && strings.Contains(f.Name, "_interval"):
			if value.Text = model.FormatPlain(ends[0]) + " to " + model.FormatPlain(ends[1]); ends[0] == ends[1] {
				continue
			}
		case f.Name == "synthetic":
			value.Text = model.FormatPlain(results.Bool(s.Synthetic))
		case f.Name == "method":
			value.Text = cmp.Or(model.KindTitles[value.Text], value.Text)
		}
		if f.Quantity == nil {
			value.Class += " " + classNumeric
		}
		t.Rows = append(t.Rows, []cell{{Text: format.Name(f.Name), Detail: strings.TrimSuffix(f.Name+": "+f.Doc, ": "), Class: classProse + " wide"}, value, {Text: f.DisplayUnit}})
	}
	return t
}

// yearlyTotals names the single-year quantity whose expectation is each index.
var yearlyTotals = map[string]string{
	"lole_hours": "Time with a shortfall", "lole_days": "Days with a shortfall", "eens_mwh": "Energy not served", "lolf": "Shortfall events",
	"peak_mw": "Greatest shortfall", "longest_hours": "Longest event", "ise_hours": "Insecure time", "eiens_mwh": "Inertial energy not supplied", "isf": "Insecure events",
}

func buildQuantilesTable(s *model.Stage) table {
	t := table{
		Caption: "The spread over years", Foot: "The given share of years is at or below the quantile. CVaR is the mean of the other years.",
		Head: []cell{{Text: "In one year"}, {Text: "Share of years", Class: classNumeric}, {Text: "Quantile", Class: classNumeric}, {Text: "CVaR", Class: classNumeric}},
	}
	for _, q := range model.ReadRows(s, schemas.Quantiles) {
		t.Rows = append(t.Rows, []cell{
			{Text: format.WithUnit(cmp.Or(yearlyTotals[q.Index], format.Name(q.Index)), q.Unit), Class: classProse}, {Text: format.Number(100*q.Probability, 6) + "%", Class: classNumeric},
			newQuantityCell(model.NewIndexQuantity(q.Value, q.StdError)), newQuantityCell(model.NewIndexQuantity(q.CVaR, q.CVaRStdError)),
		})
	}
	return t
}

// buildRegionTables tabulates the headline indices of each area and of each bus, in descending order of risk.
func buildRegionTables(s *model.Stage) (tables []table) {
	scopes, byScope := slicesx.GroupBy(slicesx.Filter(s.Indices, func(r schemas.Index) bool { return r.Scope != "system" }), model.GetScope)
	for _, scope := range scopes {
		names, byIndex := slicesx.GroupBy(byScope[scope], model.GetIndexName)
		if headlines := slicesx.Filter(names, func(name string) bool { f := model.FindMetric(s.Metrics, name); return f != nil && f.Headline }); len(headlines) > 0 {
			names = headlines
		}
		t := table{Caption: "Indices by " + scope, Head: newHeaderRow(format.Capitalize(scope))}
		for _, name := range names {
			t.Head = append(t.Head, cell{Text: format.Name(name), Detail: byIndex[name][0].Unit, Class: classNumeric})
		}
		_, byRegion := slicesx.GroupBy(byScope[scope], func(r schemas.Index) string { return r.Name })
		regions := model.SortByValueDescending(byIndex[model.SelectRankingIndex(names)])
		for _, region := range regions[:min(len(regions), maxRows)] {
			row := []cell{{Text: region.Name, Class: classProse}}
			for _, name := range names {
				row = append(row, newRegionCell(s, byRegion[region.Name], name))
			}
			t.Rows = append(t.Rows, row)
		}
		tables = append(tables, t.truncateRows(maxRows, len(regions)))
	}
	return tables
}

func newRegionCell(s *model.Stage, region []schemas.Index, name string) cell {
	i := slices.IndexFunc(region, func(r schemas.Index) bool { return r.Index == name })
	if i < 0 {
		return emptyCell
	}
	q := model.IndexRowQuantity(region[i])
	if _, sampled := s.Result.Attributes()["samples"].(results.Number); sampled && q.Value == 0 {
		q.Unseen = true
	}
	return newQuantityCell(q)
}
