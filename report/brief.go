package report

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/report/internal/narrative"
	"github.com/headroom-ra/headroom/schemas"
)

// Brief is the summary page of a report as plain text, for a terminal or a spreadsheet.
type Brief struct {
	// Findings holds pairs of topic and paragraph, starting with the verdict. It is empty for a study with no
	// standard.
	Findings [][2]string
	// Indices names the indices that the standards limit.
	Indices []string
	// Grids holds the verdicts by year and scenario, and then the large sweeps.
	Grids []Grid
}

// Grid is one metric of a sweep, tabulated by two of its labels.
type Grid struct {
	Title string
	// Rows starts with the headings.
	Rows [][]string
	// Stages lists the addresses of its cases.
	Stages []string
}

// maxSweepGrids is the maximum number of grids per sweep.
const maxSweepGrids = 2

// NewBrief summarises an outcome of the study, whose store must still be open.
func NewBrief(study *pipeline.Study, outcome *pipeline.Outcome) (brief Brief, err error) {
	cases := map[string]int{}
	if !slices.ContainsFunc(outcome.Stages, func(s *pipeline.Stage) bool {
		cases[s.Block()]++
		return cases[s.Block()] >= model.MinGridCases || slices.Contains(s.Kind.Tables, schemas.Schema(schemas.Standards))
	}) {
		return brief, nil // without reading any table
	}
	m := model.Read(study, outcome)
	addresses := func(stages []*model.Stage) []string {
		return slicesx.Map(stages, func(s *model.Stage) string { return s.Address })
	}
	needs, evaluated := m.NeedBlocks(), map[*model.Stage]bool{}
	for _, a := range m.Assessments[:min(len(m.Assessments), maxSummaryOutlooks)] {
		brief.Indices = slicesx.Distinct(append(brief.Indices, slicesx.Map(a.Standards, func(s schemas.Standard) string { return s.Index })...))
		topic := "Verdict"
		if len(m.Assessments) > 1 {
			topic = a.Outlook.DisplayTitle()
		}
		if len(a.Cases) > 0 {
			brief.Findings = append(brief.Findings, [2]string{topic, narrative.DescribeVerdict(a)})
		}
		for _, f := range narrative.ListFindings(a, needs) {
			brief.Findings = append(brief.Findings, [2]string{f.Lead, f.Text})
		}
		if needs = nil; a.HasYears() {
			g := buildVerdictGrid(a)
			brief.Grids = append(brief.Grids, Grid{g.title, g.toTextRows(), addresses(a.Runs())})
			for _, run := range a.Runs() {
				evaluated[run] = true
			}
		}
	}
	for _, k := range m.Blocks {
		if k.IsInput() || len(k.Stages) < model.MinGridCases || !slices.ContainsFunc(k.Stages, func(s *model.Stage) bool { return !evaluated[s] }) ||
			!slices.ContainsFunc(k.Kind.Attributes, func(a pipeline.Attribute) bool { return a.Headline }) {
			continue
		}
		grids := buildSweepGrids(k)
		for _, g := range grids[:min(len(grids), maxSweepGrids)] {
			brief.Grids = append(brief.Grids, Grid{k.Name + ": " + g.title, g.toTextRows(), addresses(k.Stages)})
		}
	}
	return brief, m.Err()
}
