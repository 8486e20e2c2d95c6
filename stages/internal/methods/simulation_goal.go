package methods

import (
	"cmp"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
)

// Defaults of cov, max_samples and max_years. They apply only if samples or years is omitted, so they are not default
// tags.
const (
	defaultCOV        = 0.02
	DefaultMaxSamples = 1_000_000_000
	DefaultMaxYears   = 1_000_000
)

// COVSetting is the stopping rule of all Monte Carlo methods: a target coefficient of variation of EENS.
type COVSetting struct {
	COV float64 `name:"cov" above:"0" below:"1" doc:"Run until the coefficient of variation of EENS is this low. With no length given either, it is 0.02."`
}

// sampleSettings set the length of a non-sequential run.
type sampleSettings struct {
	Samples int64 `name:"samples" min:"2" max:"1e15" doc:"How many states to draw."`
	COVSetting
	MaxSamples int64 `name:"max_samples" min:"2" max:"1e15" doc:"The maximum number of states to draw to reach cov; 1e9 unless given."`
}

// yearSettings set the length of a sequential run.
type yearSettings struct {
	Years int64 `name:"years" min:"1" max:"1e12" doc:"How many years to simulate."`
	COVSetting
	MaxYears int64 `name:"max_years" min:"2" max:"1e12" doc:"The maximum number of years to simulate to reach cov; 1e6 unless given."`
}

func (s *sampleSettings) buildGoal() (runner.Goal, error) {
	return s.ResolveGoal("samples", &s.Samples, &s.MaxSamples, DefaultMaxSamples)
}

func (s *yearSettings) buildGoal() (runner.Goal, error) {
	return s.ResolveGoal("years", &s.Years, &s.MaxYears, DefaultMaxYears)
}

// ResolveGoal returns a goal of fixedCount samples or, if that is zero, a COV target capped at maxCount. noun is the
// name of the fixedCount setting, for errors.
func (s *COVSetting) ResolveGoal(noun string, fixedCount, maxCount *int64, defaultMaxCount int64) (runner.Goal, error) {
	switch {
	case *fixedCount == 0:
		return runner.Goal{Samples: cmp.Or(*maxCount, defaultMaxCount), COV: cmp.Or(s.COV, defaultCOV)}, nil
	case s.COV != 0:
		return runner.Goal{}, pipeline.Errorf(fixedCount, "give %[1]s or cov, not both; to cap a run that has a cov, use max_%[1]s", noun)
	case *maxCount != 0:
		return runner.Goal{}, pipeline.Errorf(maxCount, "max_%[1]s caps a run that has a cov; remove it or %[1]s", noun)
	default:
		return runner.Goal{Samples: *fixedCount}, nil
	}
}

// FormatSampleCount returns the run's length with its unit, such as "20,000 years".
func FormatSampleCount(run *runner.Run) string {
	noun := "state"
	if run.Layout.Chronological {
		noun = "year"
	}
	return formatInteger(run.Sums.Samples) + " " + textutil.Pluralize(run.Sums.Samples, noun)
}

// formatInteger formats n with thousands separators.
func formatInteger(n int64) string { return message.NewPrinter(language.English).Sprintf("%d", n) }

// ReportConvergence sets the stage's summary. It warns if run saw no shortfall, missed a weather year or its target
// COV, or has unreliable standard errors.
func ReportConvergence(c *pipeline.Context, run *runner.Run) {
	if summarizeComplianceStop(c, run) {
		return
	}
	limitSetting := "samples"
	if run.Layout.Chronological {
		limitSetting = "years"
	}
	if run.Goal.COV > 0 {
		limitSetting = "max_" + limitSetting
	}
	if run.Sums.ShortfallSamples == 0 {
		c.Summaryf("%s, no shortfall seen", FormatSampleCount(run))
		c.Warnf("no shortfall in %s, so with 95%% confidence under %s of them fall short; the indices are upper bounds and the run has not converged; raise %s, or use analytic or eda",
			FormatSampleCount(run), formatPercent(estimateShortfallProbability(run).UpperBound), limitSetting)
		return
	}
	c.Summaryf("%s, COV %s", FormatSampleCount(run), formatPercent(run.COV()))
	if run.IsMultilevel() {
		c.Summaryf("%s (%s whole), COV %s", FormatSampleCount(run), formatInteger(run.FullYearCount()), formatPercent(run.COV()))
	}
	switch weatherYearCount := int64(len(run.Layout.Strata)); {
	case run.Sums.Samples < weatherYearCount:
		c.Warnf("%s cannot cover all %d weather years; raise %s", FormatSampleCount(run), weatherYearCount, limitSetting)
	case run.Goal.COV > 0 && run.COV() > run.Goal.COV:
		c.Warnf("the COV is %s after %s, which misses the target of %s; raise %s", formatPercent(run.COV()), FormatSampleCount(run), formatPercent(run.Goal.COV), limitSetting)
	case !run.HasReliableErrors():
		c.Warnf("only %d of %s fell short, too few to trust the standard errors; raise %s", run.Sums.ShortfallSamples, FormatSampleCount(run), limitSetting)
	}
}
