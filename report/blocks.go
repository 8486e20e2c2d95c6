package report

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/report/internal/narrative"
	"github.com/headroom-ra/headroom/report/internal/plots"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// maxChartedBlocks limits the number of blocks of one kind that get charts, for studies that repeat a block instead of
// using for_each.
const maxChartedBlocks = 8

func (b *builder) describeBlocks() {
	seen := map[*pipeline.Kind]int{}
	for _, k := range b.Blocks {
		seen[k.Kind]++
		b.describeBlock(k, seen[k.Kind] <= maxChartedBlocks)
	}
}

// leadingKinds are the stage kinds listed first among the results, in order.
var leadingKinds = []string{"outlook", "capacity_need", "accreditation", "replay"}

// listUnassignedParts returns the parts of the input blocks, or of the result blocks if inputs is false, that are in
// neither the summary nor a user-defined section.
func (b *builder) listUnassignedParts(inputs bool) (parts []part) {
	rank := func(k *model.Block) uint { return uint(slices.Index(leadingKinds, k.Kind.Name)) } // other kinds wrap round to the end
	for _, k := range slices.SortedStableFunc(slices.Values(b.Blocks), func(x, y *model.Block) int { return cmp.Compare(rank(x), rank(y)) }) {
		switch {
		case k.IsInput() != inputs || k.IsSystem() || b.isInUserSection(k) || k.Stages[0].HasTable(schemas.Standards):
		case k.Stages[0].HasTable(schemas.Verdicts):
			for i, s := range k.Stages {
				if slices.IndexFunc(b.Assessments, func(a *model.Assessment) bool { return a.Outlook == s }) >= maxSummaryOutlooks {
					parts = append(parts, b.parts[k].body[i])
				}
			}
		default:
			parts = append(parts, b.parts[k].body...)
		}
	}
	return parts
}

// listDetailParts returns the tables and diagnostic charts of the appendix.
func (b *builder) listDetailParts() (parts []part) {
	for _, k := range b.Blocks {
		if len(b.parts[k].details.Collapsed)+len(b.parts[k].details.Charts) > 0 {
			parts = append(parts, b.parts[k].details)
		}
	}
	return parts
}

// describeBlock builds the body and the details of k, with charts if charted is set.
func (b *builder) describeBlock(k *model.Block, charted bool) {
	p := part{ID: k.ID, Title: k.Title(), Address: k.Name, Synthetic: model.AnySynthetic(k.Stages)}
	if !k.IsSweep() {
		p.Title, p.Address = k.Stages[0].DisplayTitle(), k.Stages[0].Address
	}
	b.parts[k] = &blockParts{details: p}
	if p.Lead = cmp.Or(k.Description(), narrative.DescribeKind(k)); k.ID != "" {
		b.parts[k].details.ID = k.ID + "-details"
	}
	switch first := k.Stages[0]; {
	case k.IsSystem():
		p.Lead, p.Tables, b.parts[k].details = k.Description(), []table{buildSystemsTable(k.Stages)}, part{}
	case first.HasTable(schemas.Verdicts):
		b.describeOutlooks(k, p)
		return
	case first.HasTable(schemas.Standards):
		p.Facts, b.parts[k].details = format.JoinWithAnd(slicesx.Map(model.ReadStandards(k.Stages), func(s schemas.Standard) string { return s.Criterion })), part{}
	case k.IsSweep():
		b.describeSweep(&p, k, charted)
	default:
		b.describeStage(&p, k, charted)
	}
	if k.IsAccreditation() {
		p.Findings = append(p.Findings, narrative.Finding{Lead: "How to read the margins", Text: narrative.DescribeMargins(k.Stages)})
	}
	if k.IsInput() {
		p.Collapsed, p.Half, b.parts[k].details = b.parts[k].details.Collapsed, len(p.Charts) < 2 && !k.IsSystem(), part{}
	}
	p.DetailsID = b.parts[k].details.ID
	b.parts[k].body = []part{p}
}

func (b *builder) describeOutlooks(k *model.Block, heading part) {
	for _, a := range slicesx.Filter(b.Assessments, func(a *model.Assessment) bool { return slices.Contains(k.Stages, a.Outlook) }) {
		p := buildVerdictPart(a, nil)
		p.ID, p.Title, p.Address, p.Synthetic = heading.ID, a.Outlook.DisplayTitle(), a.Outlook.Address, heading.Synthetic
		p.Lead, p.Charts = b.RedactPaths(a.Outlook.Description), b.registerCharts(a.Outlook.Address, a.Outlook.Synthetic, plots.BuildStandardCharts(a)...)
		b.outlookCharts[a], b.parts[k].body = p.Charts, append(b.parts[k].body, p)
		if a.HasYears() {
			t := buildVerdictTable(a.All)
			t.Caption = strings.TrimSuffix("Verdicts: "+a.Outlook.Instance, ": ")
			b.parts[k].details.Collapsed = append(b.parts[k].details.Collapsed, t.truncateRows(maxCases, len(t.Rows)))
		}
	}
}

func (b *builder) describeStage(p *part, k *model.Block, charted bool) {
	s := k.Stages[0]
	p.Facts = format.Capitalize(s.DisplaySummary())
	if s.HasTable(schemas.Instances) {
		p.Facts = format.Count(len(model.ReadRows(s, schemas.Instances)), "case")
	}
	if run := b.ByAddress[s.Setting("run")]; run != nil {
		p.Facts = "From “" + run.DisplayTitle() + "”. " + p.Facts
	}
	if !k.IsInput() && s.Result.Attributes()["account"] == nil {
		for _, f := range slicesx.Filter(s.Metrics, func(f model.Metric) bool { return f.Headline }) {
			c := newCard(f.Quantity, format.Name(f.Name), newValueCell(b.Study, f.Raw, f.Quantity))
			c.Unit = f.DisplayUnit
			p.Cards = append(p.Cards, c)
		}
	}
	b.addCase(p, k, s, "", charted, maxStageCharts)
}

// diagnosticTopics are the topics of charts that describe a method's progress rather than its results.
var diagnosticTopics = []string{"convergence", "learning", "outages"}

// addCase adds the findings of s and at most maxCharts charts to p, and its tables and diagnostic charts to the
// details of k.
func (b *builder) addCase(p *part, k *model.Block, s *model.Stage, suffix string, charted bool, maxCharts int) {
	if account, ok := s.Result.Attributes()["account"].(results.Text); ok {
		p.Findings = append(p.Findings, narrative.Finding{Lead: "What happens" + suffix, Text: b.RedactPaths(string(account))})
	}
	p.Tables, b.parts[k].details.Collapsed = append(p.Tables, buildRatingsTable(s, suffix)...), append(b.parts[k].details.Collapsed, buildStageTables(s, suffix)...)
	if !charted {
		return
	}
	if b.stageCharts[s] == nil {
		b.stageCharts[s] = b.registerCharts(s.Address, s.Synthetic, plots.BuildStageCharts(s, b.chartedOutageTables)...)
		for _, c := range b.stageCharts[s] {
			c.Title, c.ExportOnly, c.Wide = c.Title+suffix, c.ExportOnly || c.Topic == "search", s.Kind.Name == "replay" && strings.HasPrefix(c.Topic, "event")
			if s.Indices != nil && s.System() != nil && !slices.Contains(diagnosticTopics, c.Topic) {
				c.Subject, c.Kind = c.Topic+" "+s.Setting("system")+" "+s.Network(), s.Kind.Name
			}
		}
	}
	for _, c := range slicesx.Filter(b.stageCharts[s], func(c *plots.Chart) bool { return !c.ExportOnly }) {
		if slices.Contains(diagnosticTopics, c.Topic) {
			b.parts[k].details.Charts = append(b.parts[k].details.Charts, c)
		} else if maxCharts--; maxCharts >= 0 {
			p.Charts = append(p.Charts, c)
		}
	}
}

// maxStageCharts is the number of charts that the displayed cases of a block share.
const maxStageCharts = 10

// buildSweepGrids returns one grid per headline metric, or nil if the sweep does not fit a grid.
func buildSweepGrids(k *model.Block) []grid {
	w := k.Sweep()
	l, columns := w.LayOut(), model.ListHeadlines(k.Stages)
	if !l.FitsGrid() || len(columns) == 0 {
		return nil
	}
	if k.Stages[0].HasTable(schemas.Needs) {
		return []grid{buildNeedGrid(w, l, columns[0])}
	}
	if k.IsAccreditation() && model.HasRequiredMargins(k.Stages) {
		if len(l.Lines()) == 1 {
			return []grid{buildMarginsGrid(w, l)}
		}
		columns = columns[1:] // the two margins
	}
	return slicesx.Map(slicesx.Filter(columns, func(f model.Metric) bool { return f.Quantity != nil }), func(f model.Metric) grid { return buildMetricGrid(w, l, f) })
}

// isShownInSummary reports whether column is the index of the only standard, which the summary already shows for every
// case of k.
func (b *builder) isShownInSummary(k *model.Block, column model.Metric) bool {
	return slices.ContainsFunc(b.Assessments, func(a *model.Assessment) bool {
		return a.HasYears() && len(a.Standards) == 1 && a.Standards[0].Quantile == nil && a.Standards[0].CVaR == nil && len(k.Stages) ==
			len(slicesx.Filter(a.All, func(j model.ComplianceResult) bool {
				return j.Run != nil && j.Run.Parent == k && j.Index == column.Name && j.Area == ""
			}))
	})
}

func (b *builder) describeSweep(p *part, k *model.Block, charted bool) {
	p.Facts = format.Count(len(k.Stages), "case")
	columns := model.ListHeadlines(k.Stages)
	if k.Kind.Group == "ingestion" {
		columns = nil
	}
	t := table{Caption: "All cases", Head: append(newHeaderRow("Case"), slicesx.Map(columns, newMetricHeader)...)}
	common := k.CommonText((*model.Stage).DisplaySummary)
	if common != "" {
		t.Foot = "In each case: " + common + "."
	}
	for _, s := range k.Stages {
		name := cell{Text: s.CaseName(), Detail: strings.TrimPrefix(s.DisplaySummary(), common), Class: classProse, Warned: s.WarningCount() > 0}
		if k.Description() == "" {
			name.Detail = format.JoinNonEmpty(b.RedactPaths(s.Description), name.Detail)
		}
		t.Rows = append(t.Rows, append([]cell{name}, newMetricCells(s, columns)...))
	}
	t = t.truncateRows(maxCases, len(t.Rows))
	var grids []grid
	if !k.IsInput() {
		grids = buildSweepGrids(k)
	}
	if len(grids) > 0 || len(k.Stages) > model.MaxRankingRows || k.IsInput() {
		b.parts[k].details.Collapsed = []table{t}
	} else {
		t.Caption = ""
		p.Tables = []table{t}
	}
	if len(grids) > 0 {
		p.Facts = ""
	}
	inSummary := len(grids) > 0 && b.isShownInSummary(k, columns[0])
	if inSummary {
		grids = grids[1:]
	}
	for i, g := range grids[:min(len(grids), maxSweepGrids)] {
		if i == min(len(grids), maxSweepGrids)-1 && !g.hasDetailNote && slices.ContainsFunc(slices.Collect(maps.Values(g.entries)), func(e gridEntry) bool { return e.Detail != "" }) {
			g.note = format.JoinNonEmpty(g.note, halfWidthNote)
		}
		p.Tables = append(p.Tables, g.toTables()...)
	}
	if charted && !k.IsInput() {
		p.Charts = b.registerCharts(k.Name, p.Synthetic, plots.BuildSweepCharts(k.Sweep(), columns)...)
		for _, c := range p.Charts {
			// The summary already shows the accredited supply and the standard's index, with which the other indices
			// except EENS correlate.
			c.ExportOnly = c.ExportOnly || inSummary && (c.Topic != "eens_mwh" || columns[0].Name == c.Topic) || k.IsAccreditation() && len(b.Assessments) > 0
			if k.Stages[0].HasTable(schemas.Needs) && c.Topic == "capacity_mw" {
				c.Title, c.Wide = strings.Replace(c.Title, "Capacity", "Capacity to add"+narrative.DescribeResource(k)+",", 1), len(grids) > 0
				c.ExportOnly = c.ExportOnly || len(grids) == 1 && len(grids[0].lines) == 1 // it would repeat the grid's only row
			}
		}
	}
	if len(p.Charts) > 0 && !p.Charts[0].ExportOnly && len(k.Stages) > maxSummaryCases {
		first := *p.Charts[0]
		first.Title += ": " + k.Title()
		b.featured = append(b.featured, &first)
	}
	displayed := k.Stages
	if len(displayed) > plots.MaxDetailedCases {
		displayed = []*model.Stage{k.SelectExampleCase(columns)}
	}
	first := map[string]*model.Stage{}
	for _, s := range displayed {
		if same := first[s.Result.Hash()]; same != nil && k.IsInput() {
			p.Foot = format.JoinNonEmpty(p.Foot, "“"+s.CaseName()+"” is the same as “"+same.CaseName()+"”.")
			continue
		}
		first[s.Result.Hash()] = s
		b.addCase(p, k, s, ": "+s.CasePhrase(), charted, maxStageCharts/len(displayed))
	}
	if len(displayed) < len(k.Stages) {
		b.parts[k].details.Foot = "Details are for the case “" + displayed[0].CaseName() + "”; headroom export writes the tables of all."
	}
}

// maxCases is the maximum number of rows in the table of a sweep.
const maxCases = 500
