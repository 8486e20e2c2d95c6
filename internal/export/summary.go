package export

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/report"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// buildSummaryTable returns a workbook's first sheet: the findings, outputs and checks.
func buildSummaryTable(study *pipeline.Study, outcome *pipeline.Outcome) (*schemas.Table, error) {
	type row struct {
		Item     string   `name:"item" doc:"A finding, an output or a check."`
		Value    *float64 `name:"value" doc:"The value, if it is a number."`
		StdError *float64 `name:"std_error" doc:"The standard error of an estimate."`
		Unit     string   `name:"unit" doc:"The unit of value and std_error."`
		Text     string   `name:"text" doc:"What is not a number."`
	}
	summary, err := report.NewBrief(study, outcome)
	if err != nil {
		return nil, err
	}
	rows := []row{{Item: "Study", Text: cmp.Or(outcome.Title, "Adequacy study")}}
	if len(report.Synthetic(outcome)) > 0 {
		rows = append(rows, row{Item: "Synthetic data", Text: "Some inputs were generated, not measured. The sheet contents says which tables rest on them."})
	}
	for _, f := range summary.Findings {
		rows = append(rows, row{Item: f[0], Text: f[1]})
	}
	periods := report.Periods(outcome)
	for _, o := range outcome.Outputs {
		for _, v := range (valueRow{Name: cmp.Or(o.Title, o.Name)}).appendScalars(nil, ApplyPeriod(o.Value, periods["output."+o.Name])) {
			r := row{Item: v.Name, Value: v.Value, StdError: v.StdError, Unit: v.Unit, Text: *cmp.Or(v.Text, new(""))}
			if v.UpperBound != nil {
				r.Text = results.Estimate{Unseen: true, UpperBound: *v.UpperBound}.FormatWithoutUnit()
			}
			rows = append(rows, r)
		}
	}
	for _, c := range outcome.Checks {
		if c.Passed {
			rows = append(rows, row{Item: "Check " + c.Name, Text: "passed"})
		} else if !c.Skipped {
			rows = append(rows, row{Item: "Check " + c.Name, Text: "FAILED. " + DescribeFailure(outcome, c)})
		}
	}
	t := schemas.Define[row]("summary", "The study's answer, outputs and checks.").Build(rows)
	return t, t.Err()
}

// maxFailedCases limits the failing cases that DescribeFailure lists.
const maxFailedCases = 12

// DescribeFailure returns the message of the failed check c, followed by its failing cases.
func DescribeFailure(outcome *pipeline.Outcome, c pipeline.Check) string {
	cases := report.FailedCases(outcome, c)
	if len(cases) == 0 {
		return c.Message
	}
	caseList := strings.Join(cases[:min(len(cases), maxFailedCases)], ", ")
	if len(cases) > maxFailedCases {
		caseList += fmt.Sprintf(" and %d more, which run --json lists", len(cases)-maxFailedCases)
	}
	return strings.TrimSpace(c.Message + " It fails for " + caseList + ".")
}
