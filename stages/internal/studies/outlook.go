package studies

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/methods"
	"github.com/headroom-ra/headroom/stages/internal/page"
)

type outlookSettings struct {
	Runs      map[string]pipeline.Input `name:"runs,required" kinds:"analytic nsmcs smcs eda enumeration tie_line" doc:"A stage that has for_each, or a map or a list of such stages or of single ones."`
	Standards []pipeline.Input          `name:"standard,required" kinds:"standard" doc:"One or more standards, all of which must be met."`
	By        string                    `name:"by" doc:"The label that names a run's scenario. If left out it is scenario, or else the run's key without its year."`
}

func init() {
	page.Add(&Kinds, pipeline.Spec[outlookSettings]{
		Name: "outlook", Revision: 1, UsesLabels: true,
		Summary: "Evaluates each year and scenario against the standards, and finds the first year that fails.",
		Doc: "A run has met a standard, or failed it, only if its whole 95% interval says so; otherwise it is too close to call. " +
			"A run's year is its system's planning_year, or else its label year, or else the year in its key.",
		Example: `stage "outlook" "plan" {
  runs     = smcs.year
  standard = standard.one_in_ten
}`,
		Tables: []schemas.Schema{schemas.Outlooks, schemas.Verdicts, schemas.ScenarioOutlooks},
		Attributes: []pipeline.Attribute{
			{Name: "verdict", Type: pipeline.Text, Doc: `The worst of all verdicts: "met", "too close to call" or "failed".`},
			{Name: "met", Type: pipeline.Bool, Doc: "Whether every run meets every standard."},
			{Name: "first_failing_year", Type: pipeline.Number, Doc: "The first year that fails in any scenario, or null."},
			{Name: "first_failing_years", Type: pipeline.MapOf(pipeline.Number), Doc: "The first year that fails in each scenario, or null."},
			{Name: "verdicts", Type: pipeline.MapOf(pipeline.Text), Doc: "The verdict of each run, by its key."},
		},
		Check: func(s *outlookSettings) error {
			if len(s.Runs) == 0 || len(s.Standards) == 0 {
				return pipeline.Errorf(nil, "an outlook needs at least one run and one standard")
			}
			return nil
		},
		Run: runOutlook,
	})
}

func runOutlook(c *pipeline.Context, s *outlookSettings) error {
	standards, err := methods.ReadStandards(s.Standards)
	if err != nil {
		return err
	}
	cases, err := s.buildCases(c)
	if err != nil {
		return err
	}
	var allRows, bindingRows []schemas.Verdict
	var rowCases []outlookCase
	for i := range cases {
		rows, err := cases[i].evaluateStandards(s.Runs[cases[i].key], standards)
		if err = errors.Join(err, c.Err()); err != nil {
			return err
		}
		allRows, rowCases = append(allRows, rows...), append(rowCases, slices.Repeat(cases[i:i+1], len(rows))...)
		bindingRows = append(bindingRows, rows[cases[i].bindingIndex])
	}
	c.Add(schemas.Outlooks.Build(bindingRows, buildCaseLabelColumns(cases)...), schemas.Verdicts.Build(allRows, buildCaseLabelColumns(rowCases)...))
	summarizeOutlook(c, cases)
	return nil
}

// evaluateStandards sets the case's compliance and bindingIndex, and returns a row for each standard.
func (k *outlookCase) evaluateStandards(run pipeline.Input, standards []methods.Standard) (rows []schemas.Verdict, err error) {
	for i, standard := range standards {
		e, weatherStdError, err := standard.EvaluateResult(run)
		if err != nil {
			return nil, err
		}
		compliance := e.Compliance(indices.Z95)
		row := schemas.Verdict{
			Key: k.key, Scenario: k.scenario, Year: k.year, Verdict: compliance.String(), Criterion: standard.Criterion, Index: standard.Index, Area: standard.Area,
			Value: e.Value, StdError: e.StdError, Limit: e.Limit, Unit: e.Unit, WeatherStdError: weatherStdError,
		}
		if row.Low, row.High = e.Interval(indices.Z95); e.Unseen && !math.IsInf(row.High, 0) {
			row.StdError = row.High / indices.Z95
		}
		rows = append(rows, row)
		if worst := rows[k.bindingIndex]; compliance > k.compliance || compliance == k.compliance && row.Value*worst.Limit > worst.Value*row.Limit {
			k.compliance, k.bindingIndex = compliance, i
		}
	}
	return rows, nil
}

// summarizeOutlook adds the table scenarios and sets the attributes. cases must be sorted by scenario and year.
func summarizeOutlook(c *pipeline.Context, cases []outlookCase) {
	var (
		rows                        []schemas.ScenarioOutlook
		worst, scenarioWorst        indices.Compliance
		firstFailingYear            *int
		inconclusiveKeys            []string
		verdicts, firstFailingYears = results.Map{}, results.Map{}
	)
	for _, k := range cases {
		if len(rows) == 0 || rows[len(rows)-1].Scenario != k.scenario {
			rows, scenarioWorst = append(rows, schemas.ScenarioOutlook{Scenario: k.scenario}), indices.Met
		}
		row := &rows[len(rows)-1]
		worst, scenarioWorst, verdicts[k.key] = max(worst, k.compliance), max(scenarioWorst, k.compliance), results.Text(k.compliance.String())
		switch row.Verdict = scenarioWorst.String(); {
		case scenarioWorst == indices.Met:
			row.MetUntil = k.year
		case k.compliance == indices.Inconclusive:
			row.FirstCloseYear, inconclusiveKeys = cmp.Or(row.FirstCloseYear, k.year), append(inconclusiveKeys, k.key)
		case k.compliance == indices.Failed:
			if row.FirstFailingYear = cmp.Or(row.FirstFailingYear, k.year); k.year != nil && (firstFailingYear == nil || *k.year < *firstFailingYear) {
				firstFailingYear = k.year
			}
		}
		firstFailingYears[k.scenario] = toYearValue(row.FirstFailingYear)
	}
	c.Add(schemas.ScenarioOutlooks.Build(rows))
	c.Set("verdict", results.Text(worst.String()))
	c.Set("met", results.Bool(worst == indices.Met))
	c.Set("first_failing_year", toYearValue(firstFailingYear))
	c.Set("first_failing_years", firstFailingYears)
	c.Set("verdicts", verdicts)
	if c.Summaryf("%s in %s", worst, textutil.FormatCount(len(cases), "run")); firstFailingYear != nil {
		c.Summaryf("first fails in %d", *firstFailingYear)
	} else if worst != indices.Met {
		c.Summaryf("%s", worst)
	}
	if len(inconclusiveKeys) > 0 {
		c.Notef("too close to call: %s; longer runs, with a lower cov or more years, may resolve them", formatQuotedList(inconclusiveKeys))
	}
}

func toYearValue(year *int) results.Value {
	if year == nil {
		return nil
	}
	return results.Number(*year)
}
