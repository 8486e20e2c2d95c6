package narrative

import (
	"regexp"
	"strings"
	"sync"

	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/schemas"
)

// glossary defines the indices by abbreviation.
var glossary = map[string]string{
	"LOLE":  "loss-of-load expectation: the expected time with a shortfall, in hours (h, also called LOLH) or in days that have any (d)",
	"LOLP":  "loss-of-load probability: the chance of a shortfall at a random time",
	"LOLF":  "loss-of-load frequency: the expected number of shortfall events",
	"LOLD":  "loss-of-load duration: the mean length of a shortfall event",
	"EENS":  "expected energy not served, also called expected unserved energy (EUE)",
	"EDNS":  "expected demand not served: EENS as a mean power",
	"NEUE":  "normalised expected unserved energy: EENS as a share of demand, in parts per million (ppm)",
	"AENS":  "average energy not served for each customer",
	"ELCC":  "effective load-carrying capability: the constant load that a resource lets the system add at the same risk",
	"EFC":   "equivalent firm capacity: the perfect capacity that would lower the risk as much as a resource does",
	"ISE":   "insecure state expectation: the expected time in which the system lacks the inertia that it needs",
	"ISP":   "insecure state probability: the chance that the system lacks the inertia that it needs",
	"ISF":   "expected number of events in which the system lacks the inertia that it needs",
	"EIENS": "expected energy of the inertial load that is not supplied",
	"EILNS": "expected inertial load not supplied, as a mean power",
	"EVarS": "expected reactive energy shortage",
	"CVaR":  "conditional value at risk: the mean over the worst years",
	"COV":   "coefficient of variation: an estimate's standard error as a share of the estimate",
}

var abbreviationPattern = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\b[A-Z][A-Za-z]{1,3}[A-Z]\b`) })

// DefineTerms returns the definitions of the abbreviations in text that are not in defined, and adds them to defined.
func DefineTerms(text string, defined map[string]bool) string {
	var definitions []string
	for _, term := range abbreviationPattern().FindAllString(text, -1) {
		if meaning := glossary[term]; meaning != "" && !defined[term] {
			defined[term], definitions = true, append(definitions, term+" is the "+meaning+".")
		}
	}
	return strings.Join(definitions, " ")
}

// DescribeWeatherError reports the largest relative weather-year standard error of LOLE among those above twice the
// sampling error, which it includes.
func DescribeWeatherError(stages []*model.Stage) []Finding {
	var (
		worst      *model.Stage
		worstIndex schemas.Index
	)
	for _, s := range stages {
		for _, r := range s.Indices {
			if r.Scope == "system" && r.Index == "lole_hours" && r.WeatherStdError != nil && *r.WeatherStdError > 2*r.StdError && s.System() != nil &&
				(worst == nil || *r.WeatherStdError/r.Value > *worstIndex.WeatherStdError/worstIndex.Value) {
				worst, worstIndex = s, r
			}
		}
	}
	if worst == nil {
		return nil
	}
	return []Finding{{"Weather error", "In “" + worst.DisplayTitle() + "”, the scatter between only " + format.Count(int(worst.System().Number("weather_years")), "weather year") +
		" gives LOLE a standard error of " + format.Amount(format.Number(*worstIndex.WeatherStdError, 2), worstIndex.Unit) + ", or " + format.Percent(*worstIndex.WeatherStdError/worstIndex.Value) +
		" of its value. The figures and ranges here leave such errors out."}}
}

// DescribeNotation explains the intervals and bounds that occur in the stages' headline metrics.
func DescribeNotation(stages []*model.Stage) string {
	var sampled, unseen, bounded string
	for _, s := range stages {
		for _, f := range s.Metrics {
			switch {
			case !f.Headline || f.Quantity == nil:
			case f.Unseen:
				unseen = "Where sampling saw nothing, the figure is not known to be zero; any bound is one-sided, at 95%."
			case f.IsSampled():
				sampled = "The range below a sampled figure is its 95% confidence interval. It covers the error of sampling, not that of the data or the model."
			case f.HasTruncationBound():
				bounded = "“At most” is what a figure would be if every state that was left out lost all the load."
			}
		}
	}
	return format.JoinNonEmpty(sampled, unseen, bounded)
}
