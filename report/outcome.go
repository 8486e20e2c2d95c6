package report

import (
	"maps"
	"regexp"
	"slices"
	"sync"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// FailedCases returns the cases for which check fails: those of its loops or, if it has none, the cases not met in an
// outlook whose verdict it tests.
func FailedCases(outcome *pipeline.Outcome, check pipeline.Check) []string {
	if check.Passed || check.Skipped || len(check.Cases) > 0 {
		return check.Cases
	}
	var cases []string
	for _, address := range check.Needs {
		if s := outcome.Stage(address); s != nil && s.Result != nil && slices.Contains(s.Kind.Tables, schemas.Schema(schemas.Verdicts)) && outlookVerdictPattern().MatchString(check.Expression) {
			verdicts, _ := s.Result.Attributes()["verdicts"].(results.Map)
			keys := slices.Collect(maps.Keys(verdicts))
			textutil.SortKeys(keys)
			cases = append(cases, slicesx.Filter(keys, func(key string) bool { return verdicts[key] != results.Text(model.VerdictMet) })...)
		}
	}
	return cases
}

// outlookVerdictPattern matches a condition that tests only an outlook's verdict.
var outlookVerdictPattern = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^outlook\.\S+\.(met|verdict\s*==\s*"met")$`) })

// Periods returns the duration that each stage's indices cover, such as "168 h", keyed by stage address or by
// "output.NAME". A duration of one year has no entry, and a mix of durations is "study period".
func Periods(outcome *pipeline.Outcome) map[string]string { return model.ComputePeriods(outcome) }

// Synthetic returns the addresses of the stages that depend on generated data: those with the attribute synthetic,
// those that depend on such a stage, and data, model or system stages whose title, description or CSV comments mention
// it.
func Synthetic(outcome *pipeline.Outcome) map[string]bool { return model.FindSyntheticStages(outcome) }
