package report_test

import (
	"errors"
	"regexp"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/report"
	"github.com/headroom-ra/headroom/stages"
)

// planStudy has three units of 100 MW, each out 1% of the time, and a flat load that grows from 80 MW by 10 or 30 MW a year.
// By the binomial law LOLE is 8760 h × 10⁻⁶ up to 100 MW, × 0.000298 up to 200 MW, and × 0.029701 above.
const planStudy = `
stage "system" "year" {
  for_each      = { for c in setproduct(["reference", "high_load"], range(2026, 2033)) : "${c[0]}_${c[1]}" => { scenario = c[0], year = c[1] } }
  planning_year = each.value.year
  unit "g" {
    count              = 3
    capacity_mw        = 100
    forced_outage_rate = 0.01
  }
  load "town" { peak_mw = 80 + (each.value.year - 2026) * (each.value.scenario == "reference" ? 10 : 30) }
}
stage "standard" "s" {
  index = "lole_hours"
  limit = 3
}
stage "analytic" "year" {
  for_each = system.year
  system   = each.value
}
stage "capacity_need" "firm" {
  for_each = system.year
  system   = each.value
  standard = standard.s
  unit "Engine" {
    capacity_mw        = 50
    forced_outage_rate = 0
  }
}
`

const planOutlook = `
stage "outlook" "plan" {
  runs     = analytic.year
  standard = standard.s
}
output "first" { value = outlook.plan.first_failing_year }
output "margin" { value = system.year["reference_2026"].reserve_margin }
output "peaks" { value = { for key, s in system.year : key => s.peak_mw } }
`

func extractBetween(text, from, to string) string {
	_, text, _ = strings.Cut(text, from)
	text, _, _ = strings.Cut(text, to)
	return text
}

func TestSummaryOfOutlook(t *testing.T) {
	page := buildReport(t, writeStudyDir(t, "study.hcl", planStudy+planOutlook), options{}).html
	summary := extractBetween(page, `id="summary"`, "</section>")
	assertText(t, summary,
		"The standard is met through 2030 in every scenario, and first fails in 2031 (high load).", "LOLE ≤ 3 h/yr.",
		"Reference: met in 2026–2032. High load: met in 2026–2030; not met in 2031–2032.",
		"Engine: the first need is 50 MW in 2031 (high load); the greatest is none (reference) and 100 MW in 2032 (high load).",
		"LOLE is 260 h/yr, with no sampling error.", "From 2026 to 2031 (high load), peak demand rises by 150 MW.",
		"Year Reference High load 2026 0.0088 ✓ 0.0088 ✓", "2032 2.6 ✓ 260 ✗", "Standard: 3 h/yr", "Installed capacity against peak demand",
		"First 2031", "Margin 275 %", "Peaks (MW) Year Reference High load 2026 80 80", "2032 140 260")
	if n := strings.Count(page, "LOLE is the loss-of-load expectation"); n != 1 || !strings.Contains(summary, "loss-of-load expectation") {
		t.Errorf("LOLE is explained %d times, or not where it first appears", n)
	}
	if year := regexp.MustCompile(`2,0[23]\d`).FindString(page); year != "" {
		t.Errorf("a year is written as %s", year)
	}
	seen := map[string]bool{}
	for _, svg := range regexp.MustCompile(`</title>.*</svg>`).FindAllString(page, -1) {
		if seen[svg] {
			t.Errorf("a chart is shown twice: %.200s", svg)
		}
		seen[svg] = true
	}
}

// Without an outlook the report evaluates the runs itself, and must match the outlook's verdicts.
func TestVerdictsWithoutOutlookMatchOutlook(t *testing.T) {
	const sampled = `
stage "system" "s" {
  for_each = [90, 150, 250]
  unit "g" {
    count       = 3
    capacity_mw = 100
    mttf_hours  = 990
    mttr_hours  = 10
  }
  load "town" { peak_mw = each.value }
}
stage "standard" "s" {
  index = "lole_hours"
  limit = 2.61
}
stage "smcs" "s" {
  for_each = system.s
  system   = each.value
  years    = 50
}
`
	const outlook = "stage \"outlook\" \"o\" {\n runs = smcs.s\n standard = standard.s\n}\n"
	for _, pair := range [][2]string{{planStudy, planOutlook}, {sampled, outlook}} {
		var answers []string
		for _, study := range []string{pair[0], pair[0] + pair[1]} {
			answers = append(answers, extractBetween(buildReport(t, writeStudyDir(t, "study.hcl", study), options{}).html, `class="answer`, "</table>"))
		}
		if !strings.Contains(answers[0], "not met") || answers[0] != answers[1] {
			t.Errorf("alone:\n%s\nwith an outlook:\n%s", answers[0], answers[1])
		}
	}
}

func TestVerdictSentences(t *testing.T) {
	for limit, expected := range map[string]string{
		"300":   "The standard is met through 2032 in every scenario.",
		"0.001": "The standard is not met in the first year, 2026 (every scenario).",
	} {
		study := strings.Replace(planStudy, "limit = 3", "limit = "+limit, 1) + planOutlook
		assertText(t, buildReport(t, writeStudyDir(t, "study.hcl", study), options{}).html, expected)
	}
}

func TestReportBlockSelectsSections(t *testing.T) {
	const layout = `
report {
  section "why" {
    title = "Why <we> ask"
    text  = "# Scope\n\n**Bold** <script>alert(1)</script> <b onclick=x>\n\n<div>\nblock\n</div>\n\n![a picture](https://example.org/a.png) [run](javascript:alert(1)) <javascript:alert(2)> [read](https://example.org)"
  }
  section "summary" { title = "The answer" }
  section "needs" {
    stages  = [capacity_need.firm]
    outputs = ["first"]
  }
}`
	page := buildReport(t, writeStudyDir(t, "study.hcl", planStudy+planOutlook+layout), options{}).html
	assertText(t, extractBetween(page, "<nav>", "</nav>"), "Why <we> ask The answer Needs Assumptions Notes and warnings Provenance")
	text := extractBetween(page, `class="text">`, "</section>")
	assertText(t, text, "Scope Bold <script>alert(1)</script> <b onclick=x> <div> block </div> a picture run <javascript:alert(2)> read")
	tags := regexp.MustCompile(`<\w[^>]*>`).FindAllString(text, -1)
	if actual := strings.Join(tags, ""); actual != `<h3><p><strong><p><p><a href="https://example.org">` {
		t.Errorf("the text has the tags %s", actual)
	}
	assertText(t, extractBetween(page, `id="section-3"`, "</section>"), "First 2031", "Capacity needed: firm", "2032 −60 100")
	for _, link := range regexp.MustCompile(`href="#([^"]*)"`).FindAllStringSubmatch(page, -1) {
		if strings.Count(page, `id="`+link[1]+`"`) != 1 {
			t.Errorf("the link to %s leads nowhere", link[1])
		}
	}
}

func TestMisspeltSectionIsRejected(t *testing.T) {
	study, err := pipeline.Load(writeStudyDir(t, "study.hcl", "report {\n  section \"sumary\" {}\n}"), stages.Registry(), pipeline.LoadOptions{})
	requireNoError(t, err)
	outcome, err := study.Run(t.Context(), pipeline.RunOptions{})
	requireNoError(t, err)
	_, err = report.New(study, outcome, "test")
	if found, _ := errors.AsType[pipeline.Diagnostics](err); len(found) != 1 || found[0].Line != 2 || !strings.Contains(found[0].Message, `did you mean "summary"`) {
		t.Errorf("got %v", err)
	}
}

func TestSyntheticDetectionFromDescriptionAndComment(t *testing.T) {
	const study = `
stage "system" "s" {
  description = "WORDS"
  units       = "units.csv"
  load "l" { peak_mw = 5 }
}
stage "analytic" "s" { system = system.s }`
	for _, c := range []struct {
		words, comment string
		expected       bool
	}{
		{"A synthetic fleet.", "", true}, {"", "# Synthetic data.\n", true},
		{"Wind with synthetic inertia.", "# Not synthetic.\n", false},
	} {
		dir := writeStudyDir(t, "study.hcl", strings.Replace(study, "WORDS", c.words, 1), "units.csv", c.comment+"name,capacity_mw,forced_outage_rate\ng,10,0.1\n")
		if actual := strings.Contains(buildReport(t, dir, options{}).html, "Synthetic data."); actual != c.expected {
			t.Errorf("%q and %q: marked is %v", c.words, c.comment, actual)
		}
	}
}
