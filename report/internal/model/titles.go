package model

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/report/internal/format"
)

// KindTitles holds the default titles of the built-in kinds.
var KindTitles = map[string]string{
	"series": "Time series", "table": "Table", "matpower": "MATPOWER case", "rts_gmlc": "RTS-GMLC data", "pras": "PRAS system", "pypsa": "PyPSA network",
	"kde": "Kernel density model", "fcm": "Multi-state model", "weibull": "Weibull wind model", "irradiance": "Irradiance model", "arma": "ARMA model",
	"analytic": "Exact calculation", "nsmcs": "State sampling", "smcs": "Sequential simulation", "eda": "Learned sampling", "enumeration": "Contingency enumeration",
	"tie_line": "Tie-line study", "load_carrying": "Load-carrying capability", "collect": "Comparison", "capacity_need": "Capacity needed",
	"standard": "Reliability standard", "replay": "Shortfall event", "accreditation": "Accredited capacity",
}

// CommonText returns text(s), with paths redacted, if it is equal for all cases, and otherwise "".
func (k *Block) CommonText(text func(*Stage) string) string {
	if texts := slicesx.Distinct(slicesx.Map(k.Stages, text)); len(texts) == 1 {
		return k.Stages[0].Study.RedactPaths(texts[0])
	}
	return ""
}

// Title returns the user's title, or one derived from the kind and the name.
func (k *Block) Title() string {
	name, separator := k.Stages[0].Name, ": "
	if k.Stages[0].Instance != "" && slices.Contains([]string{"year", "case", "scenario", "season", "area"}, name) {
		separator = " by "
	}
	derived := cmp.Or(KindTitles[k.Kind.Name], format.Name(k.Kind.Name)) + separator + format.Humanize(name)
	if module, _, ok := strings.Cut(strings.TrimPrefix(k.Name, "module."), "."+k.Kind.Name+"."); ok {
		derived += " (" + format.Humanize(module) + ")"
	}
	return cmp.Or(k.CommonText(func(s *Stage) string { return s.Title }), derived)
}

// Description returns the description common to all cases, or "".
func (k *Block) Description() string {
	return k.CommonText(func(s *Stage) string { return s.Description })
}

// CaseName returns a name that distinguishes s within its block.
func (s *Stage) CaseName() string {
	if s.Title != "" && s.Parent.CommonText(func(s *Stage) string { return s.Title }) == "" {
		return s.Study.RedactPaths(s.Title)
	}
	if scenario, year := s.scenario(); year != nil && s.Instance == scenario+"_"+strconv.Itoa(*year) {
		return format.ScenarioYear(scenario, year)
	}
	return format.Humanize(s.Instance)
}

// CasePhrase returns the case name for use after a title.
func (s *Stage) CasePhrase() string {
	if n, err := strconv.ParseFloat(s.CaseName(), 64); err == nil && !IsYear("year", n) {
		return "case " + s.CaseName()
	}
	return s.CaseName()
}

// DisplayTitle returns a title that distinguishes s within the study.
func (s *Stage) DisplayTitle() string {
	if s.Instance == "" || s.Title != "" && s.Parent.IsSweep() && s.CaseName() == s.Title {
		return cmp.Or(s.Study.RedactPaths(s.Title), s.Parent.Title())
	}
	title, _ := strings.CutSuffix(s.Parent.Title(), " by "+s.Name)
	return title + ", " + s.CasePhrase()
}

var indexInSummary = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\bby (lol|eens|edns|neue)\w*`) })

// DisplaySummary returns the stage's summary line, with index identifiers replaced by display names.
func (s *Stage) DisplaySummary() string {
	return indexInSummary().ReplaceAllStringFunc(s.Study.RedactPaths(s.Summary), func(by string) string { return "by " + format.Title(strings.TrimPrefix(by, "by ")) })
}

// scenario returns the stage's scenario label, or else its key without the year, and its planning year, if any.
func (s *Stage) scenario() (name string, year *int) {
	for _, label := range []string{"year", "planning_year"} {
		if n, err := strconv.Atoi(formatLabel(s.Labels[label])); err == nil {
			year = &n
		}
	}
	if name = s.Instance; year != nil {
		name = strings.Trim(strings.Replace(name, strconv.Itoa(*year), "", 1), " _-/.,:")
	}
	return cmp.Or(formatLabel(s.Labels["scenario"]), name), year
}
