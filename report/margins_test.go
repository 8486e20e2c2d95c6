package report_test

import (
	"strings"
	"testing"
)

// In planStudy a load of 100 to 200 MW has a shortfall almost only with two of the three units out, so they are rated
// at a third: 99.7 MW in total. The standard is met up to a load of 200 MW, so at 140 MW the surplus is 60 MW and 39.7
// MW is required.
func TestAccreditedAndRequiredMargins(t *testing.T) {
	const rated = `
stage "capacity_need" "perfect" {
  for_each = { for key, s in system.year : key => s if startswith(key, "high") }
  system   = each.value
  standard = standard.s
}
stage "accreditation" "year" {
  for_each = capacity_need.perfect
  system   = system.year[each.key]
  need     = each.value
}`
	m := buildReport(t, writeStudyDir(t, "study.hcl", planStudy+planOutlook+rated), options{})
	assertText(t, m.html,
		"Perfect capacity (high load only): the first need is 30 MW in 2031; the greatest is 60 MW in 2032.", "they are not to be added together",
		"A margin below zero is no deficit in itself.", "Accredited margin (%) Required margin (%)", "2028 99.7 −28.8 −71.7 71.4",
		"Ratings: high load, 2031", "Capacity to add as Engine, by year", "What must be added to meet the standard, as Engine in whole plants.")
	assertText(t, m.renderSVG(t, "accreditation.year.supply"), "Required", "The standard is met where supply is at or above what is required.")
	if n := strings.Count(extractBetween(m.html, "Margins over peak demand", "</table>"), "n short"); n != 2 {
		t.Errorf("%d years are marked as below the required margin, and 2031 and 2032 fail", n)
	}
	alone := buildReport(t, writeStudyDir(t, "study.hcl", planStudy+planOutlook+strings.Replace(rated, "need     = each.value", "", 1)), options{})
	assertText(t, alone.html, "A margin below zero is no deficit in itself.", "The study does not find the margin that a standard requires")
}
