package report_test

import (
	"bytes"
	"context"
	"fmt"
	"html"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/report"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages"
)

func Example() {
	study, err := pipeline.Load("testdata/island", stages.Registry(), pipeline.LoadOptions{})
	if err != nil {
		panic(err)
	}
	outcome, err := study.Run(context.Background(), pipeline.RunOptions{})
	if err != nil {
		panic(err)
	}
	r, err := report.New(study, outcome, "v1.0.0")
	if err != nil {
		panic(err)
	}
	for _, chart := range r.Charts() {
		fmt.Println(chart.Name+":", chart.Title)
	}
	// Output:
	// analytic.island.outages: Forced outages
	// graph: Stage graph
}

func requireNoError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// writeStudyDir writes files, given as alternating names and contents, to a temporary directory.
func writeStudyDir(t *testing.T, files ...string) string {
	t.Helper()
	dir := t.TempDir()
	for i := 0; i < len(files); i += 2 {
		requireNoError(t, os.WriteFile(filepath.Join(dir, files[i]), []byte(files[i+1]), 0o600))
	}
	return dir
}

type renderedReport struct {
	*report.Report
	html string
}

type options struct {
	vars  []string
	run   pipeline.RunOptions
	kinds []*pipeline.Kind
}

func buildReport(t *testing.T, dir string, o options) renderedReport {
	t.Helper()
	registry := stages.Registry()
	registry.Register(o.kinds...)
	study, err := pipeline.Load(dir, registry, pipeline.LoadOptions{Vars: o.vars})
	requireNoError(t, err)
	outcome, err := study.Run(t.Context(), o.run)
	requireNoError(t, err)
	r, err := report.New(study, outcome, "test")
	requireNoError(t, err)
	var b strings.Builder
	requireNoError(t, r.WriteHTML(&b))
	return renderedReport{r, b.String()}
}

var markup = regexp.MustCompile(`(<[^>]*>|\s)+`)

// assertText checks that the visible text of source contains each phrase. Any run of markup and whitespace counts as
// one space.
func assertText(t *testing.T, source string, phrases ...string) {
	t.Helper()
	text := html.UnescapeString(markup.ReplaceAllString(source, " "))
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("%q is missing from:\n%.3000s", phrase, text[max(0, strings.Index(text, "Resource adequacy report")):])
		}
	}
}

func (m renderedReport) renderSVG(t *testing.T, name string) string {
	t.Helper()
	var names []string
	for _, c := range m.Charts() {
		if names = append(names, c.Name); c.Name == name {
			var b strings.Builder
			requireNoError(t, c.WriteSVG(&b))
			return b.String()
		}
	}
	t.Fatalf("there is no chart %s among %q", name, names)
	return ""
}

// One unit that is out 1% of the time, under a load of 5 MW: 87.6 h/yr and 438 MWh/yr.
func TestSummaryShowsIndicesAndChecks(t *testing.T) {
	page := buildReport(t, "testdata/island", options{}).html
	summary, _, _ := strings.Cut(page, `id="results"`)
	assertText(t, summary, "LOLE 87.6 h/yr", "Exact calculation: island 87.6 438", "1 check failed", "✗ Failed Standard LOLE must stay under 3 hours a year.")
	assertText(t, page, `load["town"].peak_mw = 5`, "Seed 7", "headroom test")
}

func TestReportIsDeterministic(t *testing.T) {
	const study = `
variable "file" {}
stage "series" "load" {
  file   = var.file
  column = "mw"
}
stage "system" "s" {
  unit "g" {
    capacity_mw = 10
    mttf_hours  = 90
    mttr_hours  = 10
  }
  load "l" { profile = series.load }
}
stage "smcs" "s" {
  system = system.s
  years  = 300
}`
	var pages []string
	for workers := 1; workers <= 2; workers++ {
		dir := writeStudyDir(t, "study.hcl", study, "load.csv", "mw\n4\n6\n8\n5\n")
		store, err := results.Open(results.DefaultCachePath(dir))
		requireNoError(t, err)
		for range 2 { // computed, and then cached
			o := options{vars: []string{"file=" + filepath.Join(dir, "load.csv")}, run: pipeline.RunOptions{Store: store, Workers: workers}}
			pages = append(pages, buildReport(t, dir, o).html)
		}
		requireNoError(t, store.Close())
	}
	for i, page := range pages {
		if page != pages[0] {
			t.Errorf("report %d differs from the first", i)
		}
	}
	// The hash is that of sha256sum.
	assertText(t, pages[0], "…/load.csv 11 bytes ef4982df5863427b9183b33f8088aa6d605baa60b0af37be015e1b25bbb8376e")
}

const markupStudy = `
locals { names = ["<script>alert(1)</script>", "=1+1"] }
study {
  title       = local.names[0]
  description = local.names[0]
}
stage "system" "s" {
  for_each = local.names
  dynamic "unit" {
    for_each = local.names
    labels   = [unit.value]
    content {
      bus                = unit.value
      capacity_mw        = 10
      forced_outage_rate = 0.1
    }
  }
  load "a_name_that_is_much_too_long_for_the_screen_of_a_phone_and_has_nowhere_to_break" {
    bus     = local.names[0]
    peak_mw = 15
  }
  line "l" {
    from        = local.names[0]
    to          = local.names[1]
    capacity_mw = 20
  }
}
stage "enumeration" "s" {
  for_each = system.s
  system   = each.value
  network  = "transport"
}
output "name" { value = local.names[0] }
check "c" {
  condition = false
  message   = local.names[0]
}`

func TestNamesAreEscaped(t *testing.T) {
	m := buildReport(t, writeStudyDir(t, "study.hcl", markupStudy), options{})
	var all bytes.Buffer
	for _, c := range m.Charts() {
		if requireNoError(t, c.WriteSVG(&all)); strings.ContainsAny(c.Name, `<>/="`) {
			t.Errorf("a chart is named %s", c.Name)
		}
	}
	for _, source := range []string{m.html, all.String()} {
		if assertText(t, source, "<script>alert(1)</script>", "=1+1"); strings.Contains(source, "<script") {
			t.Error("a name became markup")
		}
	}
}

// formatSweepStudy has a case for each peak load, under keys of the caller's choice.
func formatSweepStudy(cases, more string) string {
	return `
locals { cases = ` + cases + ` }
stage "system" "s" {
  for_each = local.cases
  unit "g" {
    count              = 3
    capacity_mw        = 100
    forced_outage_rate = 0.1
  }
  load "town" { peak_mw = each.value }
}
stage "nsmcs" "s" {
  for_each = system.s
  system   = each.value
  samples  = 500
}
` + more
}

func TestLongSweepLimitsChartCount(t *testing.T) {
	m := buildReport(t, writeStudyDir(t, "study.hcl", formatSweepStudy("range(101, 301)", "")), options{})
	if len(m.Charts()) > 6 || len(m.html) > 250_000 {
		t.Errorf("200 cases give %d charts and %d bytes", len(m.Charts()), len(m.html))
	}
	assertText(t, m.renderSVG(t, "nsmcs.s.eens_mwh"), "Peak of load town (MW)", "EENS (MWh/yr)", "Error bars are 95% intervals.")
}

func TestSweepAxisDetection(t *testing.T) {
	for name, c := range map[string]struct {
		cases, more string
		expected    []string
	}{
		"from the setting that varies": {`{ low = 150, high = 250 }`, "", []string{"Peak of load town (MW)"}},
		"from two numbers in the keys": {
			`{ "5% PV, 1 h" = 110, "5% PV, 2 h" = 120, "5% PV, 4 h" = 130, "10% PV, 1 h" = 210, "10% PV, 2 h" = 220, "10% PV, 4 h" = 230 }`, "",
			[]string{"5% PV, x h 10% PV, x h"},
		},
		"from the labels of a collect": {`{ a = 150, b = 160, c = 250, d = 260 }`, `
stage "collect" "all" {
  stages = nsmcs.s
  labels = {
    a = { wind_mw = 1, site = "coast" }, b = { wind_mw = 2, site = "coast" }
    c = { wind_mw = 1, site = "hills" }, d = { wind_mw = 2, site = "hills" }
  }
}`, []string{"Wind (MW)", "coast hills"}},
		"names, where there is none": {`{ bus_4 = 150, bus_6 = 150 }`, "", []string{"bus 4", "bus 6"}},
	} {
		t.Run(name, func(t *testing.T) {
			m := buildReport(t, writeStudyDir(t, "study.hcl", formatSweepStudy(c.cases, c.more)), options{})
			assertText(t, m.renderSVG(t, "nsmcs.s.lole_hours"), c.expected...)
		})
	}
}

func TestCustomKindIsRendered(t *testing.T) {
	kind := pipeline.NewKind(pipeline.Spec[struct{}]{
		Name: "survey", Revision: 1, Tables: []schemas.Schema{schemas.Indices},
		Attributes: []pipeline.Attribute{{Name: "replies", Type: pipeline.Number}},
		Run: func(c *pipeline.Context, _ *struct{}) error {
			c.Set("replies", results.Number(1234))
			c.Add(schemas.Indices.Build([]schemas.Index{
				{Scope: "system", Index: "saidi", Value: 10, StdError: 1, Unit: "min/yr"},
				{Scope: "system", Index: "storms", Unit: "1/yr", UpperBound: new(0.003)},
				{Scope: "system", Index: "rare", Value: 1, StdError: 1},
				{Scope: "area", Name: "north", Index: "saidi", Value: 7, Unit: "min/yr"},
				{Scope: "area", Name: "south", Index: "saidi", Value: 13, Unit: "min/yr"},
			}))
			return nil
		},
	})
	m := buildReport(t, writeStudyDir(t, "study.hcl", `stage "survey" "s" {}`), options{kinds: []*pipeline.Kind{kind}})
	// 10 ± 1.96 × 1, and an index's interval stops at zero.
	assertText(t, m.html, "Survey: s 1,234 10.0 8.0 to 12.0 none seen below 0.003", "Rare rare 1.0 0.0 to 3.0")
	assertText(t, m.renderSVG(t, "survey.s.saidi_by_area"), "south 13 north 7", "(min/yr)")
}

func TestSyntheticDataIsLabelled(t *testing.T) {
	const study = `
stage "series" "made" {
  values    = [4, 12]
  synthetic = true
}
stage "series" "real" { values = [4, 12] }
stage "table" "made" { file = "made.csv" }
stage "system" "s" {
  for_each = { made = series.made, real = series.real }
  unit "g" {
    capacity_mw        = 10
    forced_outage_rate = 0.1
  }
  load "l" { profile = each.value }
}
stage "analytic" "made" { system = system.s["made"] }
stage "analytic" "real" { system = system.s["real"] }
output "made" { value = analytic.made.lole_hours }`
	m := buildReport(t, writeStudyDir(t, "study.hcl", study, "made.csv", "# synthetic\na,b\n1,2\n"), options{})
	assertText(t, m.html, "Synthetic data.", "Made synthetic 1.1 h per 2 h", "calculation: made synthetic 1.1", "calculation: real 1.1", "Table: made synthetic")
	assertText(t, m.renderSVG(t, "analytic.made.risk"), "Synthetic data.")
	if strings.Contains(m.renderSVG(t, "analytic.real.risk"), "Synthetic") {
		t.Error("measured data is labelled synthetic")
	}
}
