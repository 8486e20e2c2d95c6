package narrative

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/schemas"
)

// Finding is a paragraph of the summary with its topic, Lead.
type Finding struct{ Lead, Text string }

// MaxNamedScenarios is the maximum number of scenarios or cases that a paragraph names.
const MaxNamedScenarios = 5

// ListFindings returns the summary paragraphs of a. needs holds the capacity_need blocks to describe.
func ListFindings(a *model.Assessment, needs []*model.Block) []Finding {
	all := []Finding{{Lead: "The standard", Text: describeStandards(a, len(a.Cases) > 0 || len(needs) == 0)}, {Lead: "What must be added", Text: describeNeeds(needs, len(a.Standards) > 1)}}
	if len(a.Cases) > 0 {
		all = []Finding{all[0], {Lead: "When it is met", Text: describeTimeline(a)}, all[1], {Lead: "How sure this is", Text: describeUncertainty(a)}, {Lead: "What drives the risk", Text: describeDrivers(a)}}
	}
	return slicesx.Filter(all, func(f Finding) bool { return f.Text != "" })
}

// describeStandards states the standards and, if withGaps is set, those against which no run was evaluated.
func describeStandards(a *model.Assessment, withGaps bool) string {
	criteria := slicesx.Distinct(slicesx.Map(a.Standards, func(s schemas.Standard) string {
		text := s.Criterion
		if rest, ok := strings.CutPrefix(text, s.Area+": "); ok {
			text = rest + " in " + s.Area
		}
		if s.Index == "lole_days" && s.Limit == 0.1 && s.Quantile == nil && s.CVaR == nil {
			text += ", or one day with a shortfall in ten years"
		}
		return text
	}))
	text := strings.Join(criteria, "; ") + "."
	if len(criteria) > 1 {
		text = "All of these must hold: " + text
	}
	unevaluated := slicesx.Filter(listCriteria(a), func(criterion string) bool {
		return !slices.ContainsFunc(a.All, func(j model.ComplianceResult) bool { return j.Criterion == criterion })
	})
	if withGaps && len(unevaluated) > 0 {
		text += " No run has been judged against " + format.JoinWithAnd(unevaluated) + "; an outlook stage would do so."
	}
	return text
}

func listCriteria(a *model.Assessment) []string {
	return slicesx.Distinct(slicesx.Map(a.Standards, func(s schemas.Standard) string { return s.Criterion }))
}

// DescribeVerdict returns the overall verdict as one sentence, or "" if a has no cases.
func DescribeVerdict(a *model.Assessment) string {
	if len(a.Cases) == 0 {
		return ""
	}
	j, prefix := a.DecidingCase(), "The standard is "
	if evaluated := slicesx.Distinct(slicesx.Map(a.All, func(j model.ComplianceResult) string { return j.Criterion })); len(evaluated) < len(listCriteria(a)) {
		prefix = "The part of the standard that was judged is "
	}
	failing, inconclusive := a.CasesWithVerdict(model.VerdictFailed), a.CasesWithVerdict(model.VerdictInconclusive)
	switch {
	case len(a.Cases) == 1:
		return prefix + VerdictWords[j.Verdict.Verdict] + ": " + j.Measure + " is " + describeValue(j) + ", against a limit of " + DescribeLimit(j) + "."
	case a.HasYears():
		return prefix + describeFirstFailure(a, j)
	case len(failing) > 0:
		return prefix + "not met in " + format.Int(len(failing)) + " of " + format.Count(len(a.Cases), "case") + "."
	case len(inconclusive) > 0:
		return prefix + "too close to call in " + format.Int(len(inconclusive)) + " of " + format.Count(len(a.Cases), "case") + ", and fails in none."
	default:
		return prefix + "met in all " + format.Count(len(a.Cases), "case") + "."
	}
}

// VerdictWords maps each verdict to its wording in a sentence.
var VerdictWords = map[string]string{model.VerdictMet: "met", model.VerdictInconclusive: "too close to call", model.VerdictFailed: "not met"}

// describeFirstFailure completes the sentence "The standard is" for an assessment with planning years.
func describeFirstFailure(a *model.Assessment, deciding model.ComplianceResult) string {
	years := slices.Sorted(slices.Values(slicesx.Distinct(slicesx.Map(a.Cases, func(j model.ComplianceResult) int { return *j.Year }))))
	firstUnmet := slices.IndexFunc(years, func(year int) bool {
		return slices.ContainsFunc(a.Cases, func(j model.ComplianceResult) bool { return *j.Year == year && j.Verdict.Verdict != model.VerdictMet })
	})
	everywhere, formatYear := "", func(_ string, year int) string { return strconv.Itoa(year) }
	if scenarios := len(slicesx.Distinct(slicesx.Map(a.Cases, func(j model.ComplianceResult) string { return j.Scenario }))); scenarios > 1 {
		everywhere, formatYear = " in every scenario", func(verdict string, year int) string {
			names := slicesx.Map(slicesx.Filter(a.CasesWithVerdict(verdict), func(j model.ComplianceResult) bool { return *j.Year == year }), func(j model.ComplianceResult) string { return format.Humanize(j.Scenario) })
			if len(names) == scenarios {
				return strconv.Itoa(year) + " (every scenario)"
			}
			return strconv.Itoa(year) + " (" + format.JoinFirst(names, 3) + ")"
		}
	}
	if firstUnmet < 0 {
		return "met through " + strconv.Itoa(years[len(years)-1]) + everywhere + "."
	}
	start := "too close to call in " + formatYear(model.VerdictInconclusive, years[firstUnmet])
	if firstUnmet > 0 {
		start = "met through " + strconv.Itoa(years[firstUnmet-1]) + everywhere
	}
	switch fails := deciding.Verdict.Verdict == model.VerdictFailed; {
	case fails && *deciding.Year == years[0]:
		return "not met in the first year, " + formatYear(model.VerdictFailed, years[0]) + "."
	case fails:
		return start + ", and first fails in " + formatYear(model.VerdictFailed, *deciding.Year) + "."
	case firstUnmet > 0:
		return start + ". No year clearly fails, but " + formatYear(model.VerdictInconclusive, years[firstUnmet]) + " is too close to call."
	}
	return start + ". No year clearly fails."
}

// describeTimeline lists the years with each verdict by scenario or, without planning years, the cases with each
// verdict.
func describeTimeline(a *model.Assessment) string {
	if len(a.Cases) == 1 {
		return ""
	}
	var parts []string
	if !a.HasYears() {
		for _, verdict := range []string{model.VerdictFailed, model.VerdictInconclusive, model.VerdictMet} {
			if names := slicesx.Map(a.CasesWithVerdict(verdict), model.ComplianceResult.CaseName); len(names) > 0 && len(names) < len(a.Cases) {
				if len(names) > MaxNamedScenarios {
					names = append(names[:MaxNamedScenarios], "and "+format.Int(len(names)-MaxNamedScenarios)+" more")
				}
				parts = append(parts, format.Capitalize(VerdictWords[verdict])+": "+strings.Join(names, "; ")+".")
			}
		}
		return format.JoinNonEmpty(parts...)
	}
	scenarios, byName := slicesx.GroupBy(a.Cases, func(j model.ComplianceResult) string { return j.Scenario })
	if len(scenarios) > MaxNamedScenarios {
		failing := slicesx.Distinct(slicesx.Map(a.CasesWithVerdict(model.VerdictFailed), func(j model.ComplianceResult) string { return j.Scenario }))
		return "Of " + format.Count(len(scenarios), "scenario") + ", it fails in some year in " + format.Int(len(failing)) + "."
	}
	for _, name := range scenarios {
		spans := map[string][]string{}
		for cases := byName[name]; len(cases) > 0; {
			verdict := cases[0].Verdict.Verdict
			n := slices.IndexFunc(cases, func(j model.ComplianceResult) bool { return j.Verdict.Verdict != verdict })
			if n < 0 {
				n = len(cases)
			}
			span := strings.Join(slicesx.Distinct([]string{strconv.Itoa(*cases[0].Year), strconv.Itoa(*cases[n-1].Year)}), "–")
			spans[verdict], cases = append(spans[verdict], span), cases[n:]
		}
		var clauses []string
		for _, verdict := range []string{model.VerdictMet, model.VerdictInconclusive, model.VerdictFailed} {
			if spans[verdict] != nil {
				clauses = append(clauses, VerdictWords[verdict]+" in "+format.JoinWithAnd(spans[verdict]))
			}
		}
		parts = append(parts, format.Capitalize(strings.TrimPrefix(format.Humanize(name)+": "+strings.Join(clauses, "; "), ": "))+".")
	}
	return format.JoinNonEmpty(parts...)
}

func describeValue(j model.ComplianceResult) string {
	q := j.Quantity
	switch {
	case q.Unseen && q.UpperBound > 0:
		return "below " + format.Amount(format.Number(q.UpperBound, 2), q.Unit)
	case q.Unseen:
		return "too small to have been seen"
	case q.IsSampled():
		return format.Amount(q.FormatValue(q.Value), q.Unit)
	}
	return format.Amount(FormatValue(j, 3), q.Unit)
}

// FormatValue formats the value to at least digits significant digits, adding up to 8 until it is distinguishable from
// the limit.
func FormatValue(j model.ComplianceResult, digits int) string {
	for digits < 8 && j.Quantity.Value != j.DisplayLimit && format.Number(j.Quantity.Value, digits) == format.Number(j.DisplayLimit, digits) {
		digits++
	}
	return format.Number(j.Quantity.Value, digits)
}

// DescribeLimit returns the limit of j with its unit.
func DescribeLimit(j model.ComplianceResult) string {
	return format.Amount(format.Number(j.DisplayLimit, 6), j.Quantity.Unit)
}

// describeUncertainty states the interval of the deciding case, and the errors that it excludes.
func describeUncertainty(a *model.Assessment) string {
	j := a.DecidingCase()
	q, value := j.Quantity, format.Capitalize(j.Measure)+" is "+describeValue(j)
	if len(a.Cases) > 1 {
		value = "In " + describeCase(j) + ", " + j.Measure + " is " + describeValue(j)
	}
	switch {
	case q.Unseen:
		value += ": sampling saw no shortfall, and the bound is one-sided, at 95%."
	case q.IsSampled():
		value += ", with a 95% interval of " + q.FormatValue(q.Low) + " to " + format.Amount(q.FormatValue(q.High), q.Unit) + "."
	case q.High > q.Value:
		value += ", and the states that were left out could raise it to " + format.Number(q.High, 3) + "."
	default:
		value += ", with no sampling error."
	}
	var inconclusive, weather string
	if n := len(a.CasesWithVerdict(model.VerdictInconclusive)); n > 0 && len(a.Cases) > 1 {
		inconclusive = "In " + format.Int(n) + " of " + format.Count(len(a.Cases), "case") + " the interval holds the limit, and longer runs may settle the verdict."
	} else if n > 0 {
		inconclusive = "The interval holds the limit, and a longer run may settle the verdict."
	}
	if j.WeatherStdError != nil && *j.WeatherStdError > 0 {
		weatherYears := "few weather years"
		if system := j.Run.System(); system != nil {
			weatherYears = "only " + format.Count(int(system.Number("weather_years")), "weather year")
		}
		weather = "The scatter between " + weatherYears + " gives a standard error of " + format.Amount(format.Number(*j.WeatherStdError, 2), q.Unit) + ", which the verdicts leave out, as they do errors in the data."
	}
	return format.JoinNonEmpty(value, inconclusive, cmp.Or(weather, "The verdicts leave out errors in the data and the model."))
}

// describeCase names a case for use within a sentence, such as "2029 (high load)".
func describeCase(j model.ComplianceResult) string {
	return describeScenarioYear(j.Scenario, j.Year, j.Key)
}

func describeScenarioYear(scenario string, year *int, key string) string {
	switch {
	case year == nil:
		return "the case “" + cmp.Or(format.Humanize(scenario), key) + "”"
	case scenario == "":
		return strconv.Itoa(*year)
	}
	return strconv.Itoa(*year) + " (" + format.Humanize(scenario) + ")"
}
