package studies

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// outlookCase is one run of an outlook.
type outlookCase struct {
	key, scenario string
	year          *int
	labels        results.Map

	compliance indices.Compliance
	// bindingIndex is the standard with the worst compliance; ties go to the highest ratio of value to limit.
	bindingIndex int
}

var yearInKey = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?:^|\D)((?:19|20|21)\d\d)(?:\D|$)`) })

// buildCases assigns a scenario and a year to each run, and sorts by both.
func (s *outlookSettings) buildCases(c *pipeline.Context) (cases []outlookCase, err error) {
	keys := slices.Collect(maps.Keys(s.Runs))
	textutil.SortKeys(keys)
	years, allLabeled := map[int]bool{}, true
	for _, key := range keys {
		k := outlookCase{key: key, labels: c.LabelsOf(s.Runs[key])}
		if k.year = k.findYear(); k.year != nil {
			years[*k.year] = true
		}
		if label, ok := k.labels[cmp.Or(s.By, "scenario")]; ok {
			k.scenario = formatKey(label)
		} else if allLabeled = false; s.By != "" {
			return nil, pipeline.Errorf(&s.By, "%s has no label %q%s", s.Runs[key], s.By, textutil.SuggestOrList(s.By, slices.Sorted(maps.Keys(k.labels))))
		} else if k.scenario = key; k.year != nil {
			k.scenario = strings.Trim(strings.Replace(key, strconv.Itoa(*k.year), "", 1), " _-/.,:")
		}
		cases = append(cases, k)
	}
	// Runs with distinct years and no scenario label form one scenario, unless their keys group them.
	if !allLabeled && len(years) == len(cases) && !hasMultipleSeries(cases) {
		for i := range cases {
			cases[i].scenario = ""
		}
	}
	scenarios := map[string]int{}
	for _, k := range cases {
		if _, seen := scenarios[k.scenario]; !seen {
			scenarios[k.scenario] = len(scenarios)
		}
		if k.year == nil && len(years) > 0 {
			return nil, pipeline.Errorf(s.Runs[k.key], "%s has no year, and other runs have; give its system a planning_year", s.Runs[k.key])
		}
	}
	order := func(a, b outlookCase) int {
		return cmp.Or(scenarios[a.scenario]-scenarios[b.scenario], optional.Or(a.year, 0)-optional.Or(b.year, 0))
	}
	slices.SortStableFunc(cases, order)
	for i := 1; i < len(cases); i++ {
		if a, b := cases[i-1], cases[i]; order(a, b) == 0 && a.year != nil {
			return nil, pipeline.Errorf(&s.Runs, "%s and %s are both for %d in the scenario %q; set by to a label that tells them apart, or use an outlook for each",
				s.Runs[a.key], s.Runs[b.key], *a.year, a.scenario)
		}
	}
	if len(years) == 0 && len(cases) > 1 {
		c.Notef("no run has a year, so there is no first failing year; give the systems a planning_year")
	}
	return cases, nil
}

// hasMultipleSeries reports whether there are several scenarios, and at least one has several runs.
func hasMultipleSeries(cases []outlookCase) bool {
	scenarios := map[string]bool{}
	for _, k := range cases {
		scenarios[k.scenario] = true
	}
	return len(scenarios) > 1 && len(scenarios) < len(cases)
}

func (k *outlookCase) findYear() *int {
	for _, name := range []string{"planning_year", "year"} {
		if year, err := strconv.Atoi(formatKey(k.labels[name])); err == nil {
			return &year
		}
	}
	if match := yearInKey().FindStringSubmatch(k.key); match != nil {
		year, _ := strconv.Atoi(match[1]) // it is four digits
		return &year
	}
	return nil
}

// buildCaseLabelColumns returns a column for each label except the scenario and the year. A name that collides with a
// column of verdicts gets the prefix sweep_.
func buildCaseLabelColumns(cases []outlookCase) (columns []schemas.Vector) {
	names := results.Map{}
	for _, k := range cases {
		maps.Copy(names, k.labels)
	}
	for _, name := range slices.Sorted(maps.Keys(names)) {
		if name == "scenario" || name == "year" || name == "planning_year" {
			continue
		}
		values := make([]results.Value, len(cases))
		for i, k := range cases {
			values[i] = k.labels[name]
		}
		column := results.NewLabelColumn(name, values)
		for slices.ContainsFunc(schemas.Verdicts.Columns(), func(c schemas.Column) bool { return c.Name == column.Name }) || column.Name != name && names[column.Name] != nil {
			column.Name = "sweep_" + column.Name
		}
		columns = append(columns, column)
	}
	return columns
}
