package report

import (
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/report/internal/narrative"
)

var (
	verdictClasses = map[string]string{model.VerdictMet: "met", model.VerdictInconclusive: "close", model.VerdictFailed: "failed"}
	verdictMarks   = map[string]string{model.VerdictMet: "✓", model.VerdictInconclusive: "?", model.VerdictFailed: "✗"}
)

// buildVerdictGrid returns each year's verdict with its index or, for several standards, the worst ratio of index to
// limit.
func buildVerdictGrid(a *model.Assessment) grid {
	first := a.Cases[0]
	title, several := format.WithUnit(first.Heading(), first.Quantity.Unit)+" against the limit of "+format.Number(first.DisplayLimit, 6), len(a.All) > len(a.Cases)
	if several {
		title = "The worst of the indices, as a share of its limit"
	}
	g := buildGrid(model.LayOutYears(a.Cases), title, func(i int) gridEntry {
		j := a.Cases[i]
		c, plain := cell{Text: narrative.FormatValue(j, 2), Detail: verdictMarks[j.Verdict.Verdict], Class: classNumeric + " " + verdictClasses[j.Verdict.Verdict]}, j.Quantity.FormatWithoutUnit()
		if several {
			c.Text = format.Fixed(100*j.LimitRatio(), 0) + "%"
			plain = c.Text
		}
		if j.Quantity.Unseen {
			c.Text = "none"
		}
		return gridEntry{c, plain + " " + strings.TrimSuffix(strings.Replace(j.Verdict.Verdict, model.VerdictFailed, "FAILED", 1), " to call")}
	})
	g.note = "✓ met: the whole 95% interval is within the limit. ✗ not met: all of it is above. ? too close to call."
	if slices.ContainsFunc(a.Cases, func(j model.ComplianceResult) bool { return j.Quantity.Unseen }) {
		g.note += " “None”: sampling saw no shortfall."
	}
	return g
}

// buildVerdictTable returns one row per result.
func buildVerdictTable(all []model.ComplianceResult) table {
	t := table{Caption: "Verdicts", Head: []cell{{Text: "Case"}, {Text: "Index"}, {Text: "Value", Class: classNumeric}, {Text: "Limit", Class: classNumeric}, {Text: "Verdict"}}}
	for _, j := range all {
		t.Rows = append(t.Rows, []cell{
			{Text: format.Capitalize(j.CaseName()), Class: classProse}, {Text: j.Heading(), Class: classProse}, newQuantityCell(j.Quantity), {Text: narrative.DescribeLimit(j), Class: classNumeric},
			{Text: verdictMarks[j.Verdict.Verdict] + " " + narrative.VerdictWords[j.Verdict.Verdict], Class: verdictClasses[j.Verdict.Verdict]},
		})
	}
	return t
}

// buildVerdictPart returns the verdict, findings and verdict table of a.
func buildVerdictPart(a *model.Assessment, needs []*model.Block) part {
	p := part{Findings: narrative.ListFindings(a, needs)}
	if len(a.Cases) > 0 {
		p.Verdict = cell{Text: narrative.DescribeVerdict(a), Class: verdictClasses[a.DecidingCase().Verdict.Verdict]}
	}
	switch {
	case a.HasYears():
		p.Tables = buildVerdictGrid(a).toTables()
	case len(a.All) > 1:
		p.Tables = []table{buildVerdictTable(a.All)}
	}
	return p
}
