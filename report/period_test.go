package report_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestNonAnnualPeriodIsLabelled(t *testing.T) {
	dir := t.TempDir()
	requireNoError(t, os.WriteFile(filepath.Join(dir, "study.hcl"), []byte(`
study { year_start_month = 7 }
stage "series" "l" { values = [for h in range(168) : h % 24 == 18 ? 150 : 50] }
stage "system" "s" {
  unit "u" {
    capacity_mw        = 100
    forced_outage_rate = 0
  }
  load "l" { profile = series.l }
}
stage "analytic" "week" { system = system.s }
output "lole" { value = analytic.week.lole_hours }
`), 0o666))
	page := buildReport(t, dir, options{}).html
	assertText(t, page, "Not a year.", "week” (168 h)", "h per 168 h", "LOLE (h per 168 h)", "Years start in July")
	if i := strings.Index(page, "h/yr"); i >= 0 {
		t.Errorf("a week's index is labelled per year: %s", page[max(0, i-200):i+4])
	}
}
