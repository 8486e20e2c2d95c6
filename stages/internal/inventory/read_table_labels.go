package inventory

import (
	"errors"
	"path"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/stages/internal/datafile"
	"github.com/headroom-ra/headroom/stages/internal/datafile/hints"
)

// headerReview classifies the columns of a table that are not attributes.
type headerReview struct {
	*datafile.Table
	assetType *assetType
	layout    tabular.Layout
	// labels are accepted, and rejected may matter. A rule's column that is neither is ignored.
	labels, rejected []*tabular.Column
	// missing lists the required attributes that have no column.
	missing  []string
	mappings []hints.Mapping
}

func (r *headerReview) isRejected() bool { return r.rejected != nil || r.missing != nil }

func (t *assetType) isRule() bool { return t == unitRuleRow || t == lineRuleRow }

// listTables returns the tables of the stage that can be read, with their types and layouts.
func (e *editor) listTables() (tables []*headerReview) {
	s := e.s
	for _, setting := range []struct {
		assetType *assetType
		source    pipeline.FileOrInput
	}{
		{busAsset, s.Buses}, {busAsset, s.Areas}, {unitAsset, s.Units}, {renewableAsset, s.Renewables}, {hydroAsset, s.Hydros},
		{storageAsset, s.Storages}, {reservoirAsset, s.Reservoirs}, {responseAsset, s.DemandResponses}, {loadAsset, s.Loads},
		{lineAsset, s.Lines}, {interfaceAsset, s.Interfaces}, {constraintAsset, s.Constraints}, {connectionAsset, s.Connections},
		{reserveAsset, s.Reserves}, {maintenanceRow, s.Maintenance}, {unitRuleRow, s.UnitRuleTable}, {lineRuleRow, s.LineRuleTable},
		{forecastRow, s.LoadForecast},
	} {
		if !setting.source.IsSet() {
			continue
		}
		if table, layout, err := e.openTable(setting.assetType, setting.source); err == nil { // readRows reports err
			tables = append(tables, &headerReview{Table: table, assetType: setting.assetType, layout: layout})
		}
	}
	return tables
}

// reviewHeader finds the columns that a table lacks, and the unknown ones that may matter.
func (e *editor) reviewHeader(t *assetType, table *datafile.Table, layout tabular.Layout) *headerReview {
	r := &headerReview{Table: table, assetType: t, layout: layout}
	unknown := slicesx.Filter(table.Columns, func(c *tabular.Column) bool { return !slices.Contains(layout.Known, c.Name) })
	mappings := hints.SuggestMappings(table.Table, unknown, layout.Known)
	for _, required := range e.neededColumns(t) {
		if names := strings.Split(required, " or "); !slices.ContainsFunc(names, table.HasColumn) {
			index := slices.IndexFunc(names, func(name string) bool {
				return slices.ContainsFunc(mappings, func(m hints.Mapping) bool { return m.Name == name })
			})
			r.missing = append(r.missing, names[max(0, index)])
		}
	}
	allowsText := t != forecastRow && t != maintenanceRow && t != reserveAsset
	for _, c := range unknown {
		isDeclared := c.IsUsed || e.isLabelColumn(c) || len(hints.ListValues(c)) == 0 || hints.IsRowIndex(table.Table, c)
		// Text is a label, unless it is a misspelt attribute or names the buses.
		resemblesAttribute := slices.ContainsFunc(mappings, func(m hints.Mapping) bool { return m.Column == c && c.Name != "zone" && c.Name != "region" })
		switch {
		case t.isRule() && e.hasLabel(t, c.Name):
			r.labels = append(r.labels, c)
		case t.isRule() && isDeclared:
		case !t.isRule() && (isDeclared || strings.HasPrefix(c.Name, "label_") || e.isSelectedBy(t, c.Name) || allowsText && hints.IsFreeText(c) && !resemblesAttribute):
			r.labels = append(r.labels, c)
		default:
			r.rejected = append(r.rejected, c)
		}
	}
	r.mappings = slicesx.Filter(mappings, func(m hints.Mapping) bool {
		return slices.Contains(r.rejected, m.Column) || slices.Contains(r.missing, m.Name)
	})
	return r
}

// Normalise keeps letters, so two rare ones stand in for the wildcards of a pattern.
var (
	wildcardEncoder = strings.NewReplacer("*", "ꙮ", "?", "ǂ")
	wildcardDecoder = strings.NewReplacer("ꙮ", "*", "ǂ", "?")
)

// isLabelColumn reports whether label_columns lists c, in any case and spacing.
func (e *editor) isLabelColumn(c *tabular.Column) bool {
	return slices.ContainsFunc(e.s.LabelColumns, func(pattern string) bool {
		matches, _ := path.Match(wildcardDecoder.Replace(tabular.Normalise(wildcardEncoder.Replace(pattern))), c.Name) // the pattern has no other syntax
		// A table stage drops the percent sign from the name of a column that it converts.
		return matches || pattern == c.Header || strings.TrimSuffix(tabular.Normalise(pattern), "_pct") == c.Name
	})
}

// isSelectedBy reports whether a selector of the stage selects assets of type t by a label.
func (e *editor) isSelectedBy(t *assetType, label string) bool {
	s := e.s
	var selected []map[string]string
	filters := slicesx.Map(s.Scales, func(b scaleBlock) assetFilter { return b.assetFilter })
	if !s.Base.IsSet() { // retire_where applies to a base before the tables are read
		filters = append(filters, s.RetireWhere...)
	}
	for _, f := range filters {
		if slices.Contains(f.listTypes(), t) {
			selected = append(selected, f.Labels)
		}
	}
	switch t {
	case unitAsset, hydroAsset:
		selected = append(selected, slicesx.Map(s.UnitRules, func(b unitRuleBlock) map[string]string { return b.Labels })...)
	case lineAsset:
		selected = append(selected, slicesx.Map(s.LineRules, func(b lineRuleBlock) map[string]string { return b.Labels })...)
	}
	for _, labels := range selected {
		for name := range labels {
			if tabular.Normalise(name) == label {
				return true
			}
		}
	}
	return false
}

// hasLabel reports whether an asset that a rule may select has a label, or a table of such assets has its column.
func (e *editor) hasLabel(rule *assetType, label string) bool {
	types := []*assetType{unitAsset, hydroAsset}
	if rule == lineRuleRow {
		types = []*assetType{lineAsset}
	}
	return e.filterAssets(func(a *asset) bool { return a.getLabel(label) != "" }, types...) != nil ||
		slices.ContainsFunc(e.listTables(), func(r *headerReview) bool {
			return slices.Contains(types, r.assetType) && (r.HasColumn(label) || r.HasColumn("label_"+label))
		})
}

// noteLabels lists the labels that the study does not name itself.
func (e *editor) noteLabels(r *headerReview) {
	columns := slicesx.Filter(r.labels, func(c *tabular.Column) bool { return !c.IsUsed && !e.isLabelColumn(c) })
	switch names := tabular.QuoteList(slicesx.Map(columns, func(c *tabular.Column) string { return c.Name })); {
	case names == "":
	case r.assetType.isRule():
		e.c.Notef("%s: these columns select assets by their labels: %s", r.File, names)
	default:
		e.c.Notef("%s: kept only as labels: %s", r.File, names)
	}
}

// headerError is the one error that covers the headers of all of a stage's tables.
type headerError struct{ error }

func (e headerError) Unwrap() error { return e.error }

// reportHeaders reports the rejected columns of all of the stage's tables, with the settings that resolve them, unless
// they were reported already. The error is located at the header of first.
func (e *editor) reportHeaders(first *datafile.Table) {
	if slices.ContainsFunc(e.errs, func(err error) bool { return errors.As(err, new(headerError)) }) {
		return
	}
	reviews := slicesx.Map(e.listTables(), func(r *headerReview) *headerReview { return e.reviewHeader(r.assetType, r.Table, r.layout) })
	advice := headerAdvice{reviews: reviews, layout: reviews[0].layout, hasBase: e.s.Base.IsSet(), locatedFile: first.File, labels: slices.Clone(e.s.LabelColumns)}
	for _, r := range reviews {
		advice.addTable(r)
		e.recordHeaders(r.Table)
	}
	e.checkHeadersWereFound()
	e.report(headerError{first.LocateError(tabular.Errorf(first.File, first.HeaderLine, "%s", advice.formatMessage()))})
}
