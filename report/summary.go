package report

import (
	"cmp"
	"slices"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/report/internal/chart"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/report/internal/narrative"
	"github.com/headroom-ra/headroom/report/internal/plots"
)

// buildSupplyChart charts accredited supply against peak demand or, without an accreditation, the installed capacity
// of the systems in a.
func (b *builder) buildSupplyChart(a *model.Assessment) []*plots.Chart {
	accredited := slicesx.Filter(b.Blocks, func(k *model.Block) bool {
		return len(slicesx.Filter(k.Stages, model.HasNumbers("accredited_mw", "peak_mw"))) == len(k.Stages)
	})
	if len(accredited) > 0 {
		k := slices.MaxFunc(accredited, func(x, y *model.Block) int { return len(x.Stages) - len(y.Stages) })
		supply := func(s *model.Stage) *model.Quantity { return model.FindMetric(s.Metrics, "accredited_mw").Quantity }
		caption := "Classes count at their marginal ratings, so the standard may be met with less than the peak."
		return b.registerCharts(k.Name, model.AnySynthetic(k.Stages), plots.BuildSupplyDemandChart(k.Stages, k.Sweep().LayOut(), "Accredited supply", caption, supply)...)
	}
	systems := slicesx.Filter(slicesx.Map(a.Runs(), (*model.Stage).System), func(s *model.Stage) bool { return s != nil && model.HasNumbers("capacity_mw", "peak_mw")(s) })
	if !a.HasYears() || len(systems) < len(a.Cases) {
		return nil
	}
	supply := func(s *model.Stage) *model.Quantity {
		return model.NewIndexQuantity(s.Number("capacity_mw")+s.Number("storage_mw"), 0)
	}
	const caption = "Wind, sun and storage count at nameplate, so the gap is no measure of adequacy."
	return b.registerCharts("", model.AnySynthetic(systems), plots.BuildSupplyDemandChart(systems, model.LayOutYears(a.Cases), "Installed capacity", caption, supply)...)
}

// maxSummaryOutlooks is the maximum number of outlooks in the summary. The others are in the results section.
const maxSummaryOutlooks = 3

// buildSummary starts with the verdict if the study has a standard, and otherwise with its outputs.
func (b *builder) buildSummary() (parts []part) {
	for i, a := range b.Assessments[:min(len(b.Assessments), maxSummaryOutlooks)] {
		var needs []*model.Block
		if i == 0 {
			needs = b.NeedBlocks()
		}
		p := buildVerdictPart(a, needs)
		if p.Charts = b.outlookCharts[a]; a.Outlook == nil {
			p.Charts = b.registerCharts("", model.AnySynthetic(a.Runs()), plots.BuildStandardCharts(a)...)
		} else if p.Lead = b.RedactPaths(a.Outlook.Description); len(b.Assessments) > 1 {
			p.Title = a.Outlook.DisplayTitle()
		}
		if i == 0 {
			p.Charts = slices.Insert(slices.Clone(p.Charts), min(1, len(p.Charts)), b.buildSupplyChart(a)...)
		}
		parts = append(parts, p)
	}
	outputs := b.buildOutputsPart(slicesx.Filter(b.Outcome.Outputs, func(o pipeline.Output) bool {
		return !slices.ContainsFunc(b.Outcome.Sections, func(s pipeline.Section) bool { return slices.Contains(s.Outputs, o.Name) })
	}))
	outputs.Title = "Outputs"
	rest := []part{outputs, b.buildChecksPart()}
	if !slices.ContainsFunc(b.Assessments, (*model.Assessment).HasYears) {
		rest = append(rest, b.buildHeadlinesPart())
	}
	return append(parts, slicesx.Filter(rest, func(p part) bool { return len(p.Cards)+len(p.Tables) > 0 })...)
}

func (b *builder) buildChecksPart() part {
	p := part{ID: "checks", Title: "Checks"}
	t := table{Head: newHeaderRow("Verdict", "Check")}
	for _, c := range b.Outcome.Checks {
		verdict := cell{Text: "✗ Failed", Class: "verdict bad"}
		if c.Skipped {
			verdict = cell{Text: "Not tested", Class: "verdict " + classMuted}
		} else if c.Passed {
			verdict = cell{Text: "✓ Passed", Class: "verdict good"}
		}
		notes := slicesx.Map(c.Notes, func(note string) string { return note + "." })
		if cases := FailedCases(b.Outcome, c); len(cases) > 0 {
			notes = slices.Insert(notes, 0, "It fails for "+format.JoinFirst(cases, maxListedRows)+".")
		}
		description := cell{
			Text: format.Name(c.Name), Detail: b.RedactPaths(format.JoinNonEmpty(append([]string{cmp.Or(c.Message, c.Expression+".")}, notes...)...)),
			Class: classProse, Synthetic: model.AnySynthetic(b.LookupStages(c.Needs)),
		}
		t.Rows = append(t.Rows, []cell{verdict, description})
	}
	if len(t.Rows) > 0 {
		p.Tables = []table{t}
	}
	return p
}

// maxSummaryCases is the number of cases above which a sweep has one row in the summary.
const maxSummaryCases = 6

// buildHeadlinesPart returns one table for each group of blocks with the same first headline metric.
func (b *builder) buildHeadlinesPart() part {
	p := part{Title: "Headline indices"}
	blocks := slicesx.Filter(b.Blocks, func(k *model.Block) bool {
		return !k.IsInput() && !k.IsVerdict() && len(model.ListHeadlines(k.Stages)) > 0
	})
	methods := slicesx.Filter(blocks, func(k *model.Block) bool { return len(k.Stages[0].Indices) > 0 })
	firsts, groups := slicesx.GroupBy(slicesx.Distinct(append(methods, blocks...)), func(k *model.Block) string { return model.ListHeadlines(k.Stages)[0].Name })
	if len(b.Outcome.Outputs) > 0 && len(methods) > 0 { // the outputs cover the other groups
		firsts = firsts[:1]
	}
	var all []*model.Stage
	for _, first := range firsts {
		var single []*model.Stage
		stages := slicesx.FlatMap(groups[first], func(k *model.Block) []*model.Stage { return k.Stages })
		columns := model.ListHeadlines(stages)
		t := table{Head: append(newHeaderRow("Run"), slicesx.Map(columns, newMetricHeader)...)}
		for _, k := range groups[first] {
			if len(k.Stages) > maxSummaryCases {
				t.Rows = append(t.Rows, buildRangeRow(k, columns))
				continue
			}
			for _, s := range k.Stages {
				name := cell{Text: s.DisplayTitle(), Class: classProse, Link: k.ID, Synthetic: s.Synthetic, Warned: s.WarningCount() > 0}
				t.Rows, single = append(t.Rows, append([]cell{name}, newMetricCells(s, columns)...)), append(single, s)
			}
		}
		p.Tables, all = append(p.Tables, t.truncateRows(maxRows, len(t.Rows))), append(all, stages...)
		if first == firsts[0] && len(slicesx.Distinct(slicesx.Map(single, func(s *model.Stage) *model.Block { return s.Parent }))) > 1 {
			p.Charts = b.registerCharts("", model.AnySynthetic(single), plots.BuildComparisonCharts(single, columns)...)
			for _, k := range slicesx.Filter(groups[first], func(k *model.Block) bool { return len(k.Stages) <= maxSummaryCases }) {
				hideDuplicateRankings(b.parts[k].body, p.Charts)
			}
		}
	}
	if p.Charts == nil {
		p.Charts = b.featured[:min(len(b.featured), 2)]
	}
	p.Foot, p.Findings = narrative.DescribeNotation(all), narrative.DescribeWeatherError(all)
	return p
}

// hideDuplicateRankings marks as export-only the ranking charts in parts whose topic is already in summary.
func hideDuplicateRankings(parts []part, summary []*plots.Chart) {
	for _, p := range parts {
		for _, c := range p.Charts {
			if _, isRanking := c.Figure.(chart.Ranking); isRanking && slices.ContainsFunc(summary, func(other *plots.Chart) bool { return other.Topic == c.Topic }) {
				c.ExportOnly = true
			}
		}
	}
}

// buildRangeRow summarises a sweep by the minimum and maximum of each column.
func buildRangeRow(k *model.Block, columns []model.Metric) []cell {
	row := []cell{{
		Text: k.Title(), Detail: format.Count(len(k.Stages), "case"), Class: classProse, Link: k.ID,
		Synthetic: model.AnySynthetic(k.Stages), Warned: slices.ContainsFunc(k.Stages, func(s *model.Stage) bool { return s.WarningCount() > 0 }),
	}}
	for _, column := range columns {
		_, values := model.CollectQuantities(k.Stages, column)
		if len(values) == 0 {
			row = append(row, emptyCell)
			continue
		}
		slices.SortStableFunc(values, func(a, b *model.Quantity) int { return cmp.Compare(a.Value, b.Value) })
		row = append(row, cell{Text: values[0].FormatShort() + " to " + values[len(values)-1].FormatShort(), Detail: "range of cases", Class: classNumeric})
	}
	return row
}
