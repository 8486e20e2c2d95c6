package hints

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// CheckMappings rejects a mapping that swaps MTTF and MTTR, or that reads availability as an outage rate.
func CheckMappings(t *tabular.Table) error {
	for _, c := range t.Columns {
		switch stem := tabular.ParseHeading(c.Header).Stem; {
		case c.Name == "mttf_hours" && (stem == "mttr" || stem == "meantimetorepair"), c.Name == "mttr_hours" && (stem == "mttf" || stem == "meantimetofailure"):
			return tabular.Errorf(t.File, t.HeaderLine, "column %s is mapped to %s, but the time to repair is mttr_hours and the time to failure mttf_hours; map it to the other", tabular.Quote(c.Header), c.Name)
		case c.Name == "forced_outage_rate" && stem == "availability":
			return tabular.Errorf(t.File, t.HeaderLine, "column %s is mapped to %s, but %s", tabular.Quote(c.Header), c.Name, complementHint)
		}
	}
	return nil
}

// findHeader returns the index of c's name in s.headers, or −1.
func (s synonym) findHeader(c *tabular.Column) int {
	heading := tabular.ParseHeading(c.Name)
	return slices.IndexFunc(strings.Fields(s.headers), func(header string) bool { return header == heading.Key() || header == heading.Stem })
}

// RenameAliases renames the columns that are aliases of a known column that t lacks.
func RenameAliases(t *tabular.Table, known []string) (err error) {
	for _, alias := range aliases {
		for _, c := range t.Columns {
			if slices.Contains(known, alias.name) && !t.HasColumn(alias.name) && alias.findHeader(c) >= 0 {
				if _, conflictingUnit := c.FindScale(alias.name); conflictingUnit == "" {
					err = errors.Join(err, c.Rename(alias.name))
					t.Notef(t.HeaderLine, "read column %s as %s", tabular.Quote(c.Header), alias.name)
				}
			}
		}
	}
	return err
}

// Mapping is a known column that an unknown one may represent.
type Mapping struct {
	Column *tabular.Column
	Name   string
	// Scale is [tabular.PercentScale] for shares that exceed 1 under a header without a unit, and otherwise 0.
	Scale float64
	// Conversion, unless empty, describes what the values need that a mapping cannot do.
	Conversion string
	// rank orders the mappings; lower is more likely.
	rank int
}

// The ranks of a mapping start at one of these, by its evidence.
const sameStemRank, compoundNameRank, synonymRank, sameWordsRank, typoRank, conversionRank = 0, 100, 200, 300, 400, 1000

// SuggestMappings returns the most likely of columns for each known column that t lacks.
func SuggestMappings(t *tabular.Table, columns []*tabular.Column, known []string) []Mapping {
	var candidates, mappings []Mapping
	for _, c := range columns {
		if matches := matchColumn(c, known); matches != nil {
			candidates = append(candidates, slices.MinFunc(matches, compareRanks))
		}
	}
	slices.SortStableFunc(candidates, compareRanks)
	for _, m := range candidates {
		if !t.HasColumn(m.Name) && !isDerivable(t, m.Name) && !slices.ContainsFunc(mappings, func(other Mapping) bool { return other.Name == m.Name }) {
			mappings = append(mappings, m)
		}
	}
	return mappings
}

func compareRanks(a, b Mapping) int { return a.rank - b.rank }

// textAttributes are the names in synonyms whose values need not be numbers.
var textAttributes = []string{"bus", "area", "from", "to", "unit"}

// matchColumn returns the known names that c may represent.
func matchColumn(c *tabular.Column, known []string) (matches []Mapping) {
	heading, words := tabular.ParseHeading(c.Name), tabular.SplitWords(c.Name)
	add := func(name string, rank int, conversion string) {
		m := Mapping{Column: c, Name: name, Conversion: conversion, rank: rank}
		if m.checkValues(); m.Conversion != "" {
			m.rank += conversionRank
		}
		matches = append(matches, m)
	}
	hasDigits := slices.ContainsFunc(c.Distinct(), func(text string) bool { return strings.ContainsAny(text, "0123456789") })
	for _, s := range synonyms {
		if index := s.findHeader(c); index >= 0 && slices.Contains(known, s.name) && (hasDigits || slices.Contains(textAttributes, s.name)) {
			if add(s.name, synonymRank+index, s.conversion); s.conversion != "" {
				return matches // MTBF is no misspelling of MTTF
			}
		}
	}
	for _, name := range known {
		knownHeading, knownWords := tabular.ParseHeading(name), tabular.SplitWords(name)
		dimension := tabular.GetDimension(knownHeading.Unit)
		hasDimension := dimension != "" && slices.ContainsFunc(c.ListUnits(), func(unit string) bool { return tabular.GetDimension(unit) == dimension })
		switch distance := tabular.EditDistance(heading.Key(), knownHeading.Key()); {
		case heading.Stem == knownHeading.Stem:
			add(name, sameStemRank+distance, "")
		case heading.Resembles(knownHeading):
			add(name, typoRank+distance, "")
		case hasDigits && (hasDimension || len(knownWords) > 2 && dimension != "") && !slices.ContainsFunc(knownWords[:len(knownWords)-1], func(word string) bool { return !slices.Contains(words, word) }):
			// "Net Summer Capacity" has the words of summer_capacity_mw, and "Annual Energy (GWh)" those of energy_mwh.
			if len(knownWords) > 2 {
				add(name, compoundNameRank+len(words), "")
			} else {
				add(name, sameWordsRank+len(words), "")
			}
		}
	}
	return matches
}

// shareColumn matches the known columns whose values lie in [0, 1].
var shareColumn = regexp.MustCompile(`outage_rate$|efficiency$|_soc$|^self_discharge`)

// checkValues sets the Scale or the Conversion that the column's unit and values need.
func (m *Mapping) checkValues() {
	scale, conflictingUnit := m.Column.FindScale(m.Name)
	isShare := shareColumn.MatchString(m.Name)
	if unit := tabular.ParseHeading(m.Column.Header + " " + m.Column.Unit).Unit; isShare && tabular.GetDimension(unit) != "" {
		conflictingUnit = unit
	}
	if conflictingUnit != "" {
		m.Conversion = cmp.Or(m.Conversion, fmt.Sprintf("it is in %s, so convert it and call it %s", conflictingUnit, m.Name))
	}
	isYear := m.Name == "first_year" || m.Name == "last_year"
	for row, text := range m.Column.All() {
		if !isShare && !isYear {
			break
		}
		switch x, ok, err := m.Column.Number(row); {
		case isShare && x > 1 && scale == 1 && !strings.HasSuffix(text, "%"):
			m.Scale = tabular.PercentScale
		case isYear && (err != nil || ok && (x < 1800 || x > 9999)):
			m.Conversion = "put the years alone in a column " + m.Name
		}
	}
}

// outageParameters groups the columns of the three outage parameters, any two of which determine the third.
var outageParameters = [][]string{{"forced_outage_rate"}, {"mttf_hours", "failures_per_year"}, {"mttr_hours", "repairs_per_year"}}

// isDerivable reports whether t's other columns determine the outage parameter name.
func isDerivable(t *tabular.Table, name string) bool {
	presentGroups := slicesx.Filter(outageParameters, func(names []string) bool { return slices.ContainsFunc(names, t.HasColumn) })
	return len(presentGroups) >= 2 && slices.Contains(slices.Concat(outageParameters...), name)
}

// FindKeyColumns returns one header, or else two, from nameHeaders whose cells identify every row uniquely. It returns
// nil if the usable columns have none.
func FindKeyColumns(t *tabular.Table, usable func(*tabular.Column) bool) []string {
	var columns []*tabular.Column
	for _, header := range slices.Concat(nameHeaders, []string{"name"}) {
		if i := slices.IndexFunc(t.Columns, func(c *tabular.Column) bool { return tabular.ParseHeading(c.Name).Key() == header }); i >= 0 && usable(t.Columns[i]) {
			columns = append(columns, t.Columns[i])
		}
	}
	isUniqueKey := func(parts ...*tabular.Column) bool {
		seen := map[string]bool{"": true}
		for _, text := range t.JoinColumns(parts) {
			if seen[text] {
				return false
			}
			seen[text] = true
		}
		return true
	}
	for _, c := range columns {
		if isUniqueKey(c) {
			return []string{c.Header}
		}
	}
	for i, first := range columns {
		for _, second := range columns[i+1:] {
			if second.Name == "name" && isUniqueKey(second, first) {
				return []string{second.Header, first.Header}
			} else if isUniqueKey(first, second) {
				return []string{first.Header, second.Header}
			}
		}
	}
	return nil
}

// CheckNames returns an error for a duplicate name if other columns would identify the rows uniquely.
func CheckNames(t *tabular.Table, layout tabular.Layout) error {
	if !t.HasColumn("name") {
		return nil
	}
	seen := map[string]bool{}
	for row, name := range t.Column("name").All() {
		if seen[name] && name != "" {
			headers := FindKeyColumns(t, func(c *tabular.Column) bool { return !slices.Contains(layout.Known, c.Name) || c.Name == "name" })
			if headers == nil {
				return nil
			}
			return t.Errorf(row, "duplicate name: %s is used twice; to name the rows by other columns, write %s in the system",
				tabular.Quote(name), layout.WithColumn("name", 0, headers...).FormatColumns())
		}
		seen[name] = true
	}
	return nil
}
