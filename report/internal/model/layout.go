package model

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/results"
)

// SweepLayout positions the cases of a sweep on a numeric axis, grouped into lines.
type SweepLayout struct {
	Label string
	// Years marks an axis of planning years.
	Years bool
	// X and Line have an element for each case.
	X    []float64
	Line []string
}

// Lines returns the distinct line names in scenario order.
func (l *SweepLayout) Lines() []string {
	return slices.SortedFunc(slices.Values(slicesx.Distinct(l.Line)), CompareScenarios)
}

// Dimension is a label or setting that differs between the cases of a sweep. values is nil unless all texts are finite
// numbers.
type Dimension struct {
	name   string
	texts  []string
	values []float64
}

// NewDimension returns a dimension with values parsed from texts.
func NewDimension(name string, texts []string) Dimension {
	d := Dimension{name: name, texts: texts}
	for _, text := range texts {
		x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		if err != nil || math.IsInf(x, 0) || math.IsNaN(x) {
			return Dimension{name: name, texts: texts}
		}
		d.values = append(d.values, x)
	}
	return d
}

// label writes renewable["wind"].capacity_mw as "Capacity of renewable wind (MW)".
func (d Dimension) label() string {
	dot := strings.LastIndex(d.name, ".")
	name := d.name[dot+1:]
	if dot < 0 {
		return format.Key(name)
	}
	_, unit := format.SplitUnit(name)
	return format.WithUnit(format.Name(name)+" of "+strings.NewReplacer(`["`, " ", `"]`, "", "_", " ").Replace(d.name[:dot]), unit)
}

// LayOut finds a numeric axis in a sweep's labels, its keys, or the one setting that varies. It returns nil if there is none.
func (w Sweep) LayOut() *SweepLayout {
	if l := LayOutLabels(w.labels); l != nil {
		return l
	}
	if l := w.layOutYears(); l != nil {
		return l
	}
	if l := LayOutLabels(listCommonLabels(w.Stages)); l != nil && 2*len(l.Lines()) <= len(l.X) {
		return l
	}
	varying := findVaryingSettings(w.Stages)
	if l := layOutKeys(w.Keys); l != nil {
		candidates := slices.Concat(varying, listSystemSizes(w.Stages))
		if i := slices.IndexFunc(candidates, func(d Dimension) bool { return slices.Equal(d.values, l.X) }); i >= 0 {
			l.Label = candidates[i].label()
		}
		if l.Label != "" {
			return l
		}
	}
	if len(varying) == 1 {
		return LayOutLabels(varying)
	}
	return nil
}

// layOutYears lays out the cases by planning year and scenario, or returns nil if they are not distinct in those.
func (w Sweep) layOutYears() *SweepLayout {
	l, seen := &SweepLayout{Label: "Planning year", Years: true}, map[string]bool{}
	for _, s := range w.Stages {
		scenario, year := s.scenario()
		if year == nil || !IsYear("year", float64(*year)) || seen[format.ScenarioYear(scenario, year)] {
			return nil
		}
		l.X, l.Line, seen[format.ScenarioYear(scenario, year)] = append(l.X, float64(*year)), append(l.Line, scenario), true
	}
	if len(slicesx.Distinct(l.X)) < 2 {
		return nil
	}
	return l
}

// listCommonLabels returns the labels that all stages have, non-numeric ones first.
func listCommonLabels(stages []*Stage) (labels []Dimension) {
	for _, name := range slices.Sorted(maps.Keys(stages[0].Labels)) {
		if texts := slicesx.Map(stages, func(s *Stage) string { return formatLabel(s.Labels[name]) }); !slices.Contains(texts, "") {
			labels = append(labels, NewDimension(name, texts))
		}
	}
	slices.SortStableFunc(labels, func(a, b Dimension) int { return len(a.values) - len(b.values) })
	return labels
}

// LayOutLabels uses the numeric label with the most distinct values as x, and names lines by as many other labels as
// are needed to distinguish the cases. It returns nil if that is impossible.
func LayOutLabels(labels []Dimension) *SweepLayout {
	if len(labels) == 0 {
		return nil
	}
	axis := slices.MaxFunc(labels, func(a, b Dimension) int { return len(slicesx.Distinct(a.values)) - len(slicesx.Distinct(b.values)) })
	if len(slicesx.Distinct(axis.values)) < 2 {
		return nil
	}
	l := &SweepLayout{Label: axis.label(), X: axis.values, Line: make([]string, len(axis.values))}
	l.Years = !slices.ContainsFunc(l.X, func(x float64) bool { return !IsYear(axis.name, x) })
	countPositions := func(lines []string) int {
		seen := map[[2]string]bool{}
		for i, line := range lines {
			seen[[2]string{axis.texts[i], line}] = true
		}
		return len(seen)
	}
	for _, d := range labels {
		lines := slices.Clone(l.Line)
		for i, text := range d.texts {
			if d.values != nil {
				_, unit := format.SplitUnit(d.name)
				text = format.Name(d.name) + " " + format.Amount(text, unit)
			}
			lines[i] = strings.TrimPrefix(lines[i]+", "+text, ", ")
		}
		if countPositions(lines) > countPositions(l.Line) {
			l.Line = lines
		}
	}
	if countPositions(l.Line) < len(l.X) {
		return nil
	}
	return l
}

// layOutKeys uses as x the number in the keys that minimises the number of lines; the rest of a key names its line. A
// short list of keys such as "bus_4" gets no label, because the numbers may be identifiers.
func layOutKeys(keys []string) *SweepLayout {
	matches := slicesx.Map(keys, func(key string) [][]int { return keyNumber().FindAllStringIndex(key, -1) })
	var best *SweepLayout
	for n := range len(slices.MinFunc(matches, func(a, b [][]int) int { return len(a) - len(b) })) {
		l := &SweepLayout{}
		for i, key := range keys {
			from, to := matches[i][n][0], matches[i][n][1]
			x, _ := strconv.ParseFloat(key[from:to], 64) // the pattern admits only numbers
			l.X, l.Line = append(l.X, x), append(l.Line, key[:from]+"x"+key[to:])
		}
		if lines := len(slicesx.Distinct(l.Line)); 2*lines <= len(keys) && (lines == 1 || len(slicesx.Distinct(l.X)) > 2) && (best == nil || lines < len(slicesx.Distinct(best.Line))) {
			best = l
		}
	}
	switch {
	case best == nil:
	case len(slicesx.Distinct(best.Line)) > 1:
		best.Label = "x in the name of the case"
	case best.Line[0] == "x":
		best.Label = "Case"
	case len(keys) > MaxRankingRows:
		best.Label = "x in " + best.Line[0]
	}
	return best
}

// listSystemSizes returns the size attributes of each case's system, which the number in its key may equal.
func listSystemSizes(stages []*Stage) (sizes []Dimension) {
	systems := stages[0].Study.LookupStages(slicesx.Map(stages, func(s *Stage) string { return s.Setting("system") }))
	for _, name := range []string{"renewable_mw", "storage_mw", "peak_mw", "capacity_mw"} {
		sizes = append(sizes, Dimension{name: name, values: slicesx.Map(systems, func(s *Stage) float64 { return s.Number(name) })})
	}
	return sizes
}

// findVaryingSettings returns the settings that differ between the cases or between their transitive dependencies.
func findVaryingSettings(stages []*Stage) (varying []Dimension) {
	type settingKey struct{ block, path string }
	var keys []settingKey
	texts := map[settingKey][]string{}
	for i, s := range stages {
		seen := map[*Stage]bool{s: true}
		for queue := []*Stage{s}; len(queue) > 0; queue = queue[1:] {
			for _, setting := range slicesx.Filter(queue[0].Settings, func(s results.Setting) bool { return !s.Stage }) {
				key := settingKey{queue[0].Parent.Name, setting.Path}
				if texts[key] == nil {
					keys, texts[key] = append(keys, key), make([]string, len(stages))
				}
				texts[key][i] += setting.Digest + " "
			}
			for _, need := range s.Study.LookupStages(queue[0].Needs) {
				if !seen[need] {
					seen[need], queue = true, append(queue, need)
				}
			}
		}
	}
	for _, key := range keys {
		if len(slicesx.Distinct(texts[key])) > 1 {
			varying = append(varying, NewDimension(key.path, texts[key]))
		}
	}
	return varying
}

// The limits that decide how a sweep is displayed.
const (
	// MinGridCases is the minimum number of cases for which a sweep is shown as a grid.
	MinGridCases = 13
	// MaxLines is the maximum number of lines in a chart or grid.
	MaxLines = 16
	// MaxColours is the number of distinct colours.
	MaxColours = 8
	// MaxRankingRows is the maximum number of named rows in a ranking.
	MaxRankingRows = 24
)

// LayOutYears lays out cases by planning year and scenario.
func LayOutYears(cases []ComplianceResult) *SweepLayout {
	return &SweepLayout{
		Label: "Planning year", Years: true,
		X: slicesx.Map(cases, func(j ComplianceResult) float64 { return float64(*j.Year) }), Line: slicesx.Map(cases, func(j ComplianceResult) string { return j.Scenario }),
	}
}

// FitsGrid reports whether the layout qualifies for a grid and fills at least half of it. l may be nil.
func (l *SweepLayout) FitsGrid() bool {
	if l == nil {
		return false
	}
	lines := len(l.Lines())
	return (l.Years || lines > 1 && len(l.X) >= MinGridCases) && lines <= MaxLines && lines*len(slicesx.Distinct(l.X)) <= 2*len(l.X)
}
