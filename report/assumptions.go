package report

import (
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

func (b *builder) buildAssumptions() []part {
	return slicesx.Filter([]part{b.buildVariablesPart(), b.buildSystemsPart(), b.buildSettingsPart()}, func(p part) bool { return len(p.Tables[0].Rows) > 0 })
}

func (b *builder) buildVariablesPart() part {
	t := table{Pairs: true, Head: newHeaderRow("Variable", "Value")}
	for _, v := range b.Definition.Variables() {
		t.Rows = append(t.Rows, []cell{
			{Text: v.Name, Detail: v.Description, Class: classCode}, {Text: textutil.Truncate(b.RedactPaths(results.Format(v.Value)), maxTextLength), Class: classCode},
		})
	}
	return part{Title: "Variables", Tables: []table{t}}
}

// systemColumns are the attributes shown in the table of systems.
var systemColumns = []string{"capacity_mw", "renewable_mw", "storage_mw", "peak_mw", "reserve_margin", "unit_count", "bus_count", "line_count", "weather_years"}

// assetSchemas are the system tables that a report lists.
var assetSchemas = []schemas.Schema{
	schemas.Units, schemas.Renewables, schemas.Hydros, schemas.Storages, schemas.Reservoirs, schemas.DemandResponses,
	schemas.Loads, schemas.Buses, schemas.Lines, schemas.Interfaces, schemas.Maintenance,
}

// maxAssetTables bounds the size of a report with many systems.
const maxAssetTables = 16

func (b *builder) buildSystemsPart() part {
	var (
		p            = part{Title: "Systems"}
		displayed    []*model.Stage
		seen         = map[string]bool{}
		omissionNote string
	)
	for _, k := range slicesx.Filter(b.Blocks, (*model.Block).IsSystem) {
		if len(k.Stages) <= maxListedRows {
			displayed = append(displayed, k.Stages...)
		} else {
			displayed, p.Foot = append(displayed, k.Stages[0], k.Stages[len(k.Stages)-1]), "Of a long sweep, the first and the last case are listed."
		}
		first := k.Stages[0]
		if base := b.ByAddress[first.Setting("base")]; k.IsSweep() && base != nil && base.Parent.IsSystem() && first.Number("planning_year") != 0 {
			continue // its assets are among those of its base
		}
		for _, info := range first.Result.Tables() {
			isAssets := slices.ContainsFunc(assetSchemas, func(t schemas.Schema) bool { return t.Name() == info.Name })
			if !isAssets || seen[info.Hash] {
				continue
			}
			if len(p.Collapsed) >= maxAssetTables {
				omissionNote = "The assets of further systems are left out; headroom export writes them all."
				continue
			}
			if t := first.ReadTable(info.Name); t != nil {
				seen[info.Hash] = true
				p.Collapsed = append(p.Collapsed, buildAssetTables(t, info.Name, first.DisplayTitle())...)
			}
		}
	}
	p.Tables, p.Foot = []table{buildSystemsTable(displayed)}, format.JoinNonEmpty(p.Foot, omissionNote)
	return p
}

func buildSystemsTable(systems []*model.Stage) table {
	t := table{Head: newHeaderRow("System")}
	mixed := slices.ContainsFunc(systems, func(s *model.Stage) bool { return !s.Synthetic })
	t.Head[0].Synthetic = !mixed && len(systems) > 0
	for _, s := range systems {
		t.Rows = append(t.Rows, []cell{{Text: s.DisplayTitle(), Class: classProse + " long", Synthetic: s.Synthetic && mixed, Warned: s.WarningCount() > 0}})
	}
	for _, name := range systemColumns {
		if !slices.ContainsFunc(systems, func(s *model.Stage) bool { return s.Number(name) != 0 }) {
			continue
		}
		_, unit := format.SplitUnit(name)
		factor, digits := 1.0, 4
		if name == "reserve_margin" {
			unit, factor, digits = "%", 100, 3
		}
		t.Head = append(t.Head, cell{Text: strings.NewReplacer("Bus count", "Nodes", " count", "s").Replace(format.Name(name)), Detail: unit, Class: classNumeric})
		for i, s := range systems {
			c := emptyCell
			if s.Result.Attributes()[name] != nil {
				c = cell{Text: format.Number(factor*s.Number(name), digits), Class: classNumeric}
			}
			t.Rows[i] = append(t.Rows[i], c)
		}
	}
	if slices.ContainsFunc(t.Head, func(c cell) bool { return c.Detail == "%" }) {
		t.Foot = "The reserve margin counts wind and sun at nameplate and leaves out storage, so it is no measure of adequacy."
	}
	return t.truncateRows(maxCases, len(t.Rows))
}

// buildSettingsPart lists each block's explicit and default settings.
func (b *builder) buildSettingsPart() part {
	t := table{Pairs: true, Head: newHeaderRow("Stage", "Settings")}
	for _, k := range b.Blocks {
		all := slicesx.FlatMap(k.Stages, func(s *model.Stage) []results.Setting { return slicesx.Filter(s.Settings, isDisplayedSetting) })
		var explicit, defaults []string
		paths, byPath := slicesx.GroupBy(all, func(s results.Setting) string { return s.Path })
		for _, path := range paths {
			text := path + " = " + b.formatSettingValues(byPath[path], len(k.Stages))
			if slices.ContainsFunc(byPath[path], func(s results.Setting) bool { return !s.Default }) {
				explicit = append(explicit, text)
			} else {
				defaults = append(defaults, text)
			}
		}
		name, settings := cell{Text: k.Name, Class: classCode}, cell{Text: joinSettingLines(explicit), Class: classCode + " lines"}
		if k.IsSweep() {
			name.Detail = format.Count(len(k.Stages), "case")
		}
		if len(defaults) > 0 {
			settings.Detail = "By default: " + format.JoinFirst(defaults, maxRows)
		}
		t.Rows = append(t.Rows, []cell{name, settings})
	}
	return part{Title: "Settings", Tables: []table{t}}
}

// isDisplayedSetting is false for the cache-key entries of the kind, of a nested block and of a file within a
// directory.
func isDisplayedSetting(s results.Setting) bool {
	return !strings.HasPrefix(s.Path, "(") && !strings.HasPrefix(s.Text, "{…}") && (!s.File || !strings.Contains(s.Path, "/"))
}

// formatSettingValues returns the value of a setting, or its distinct values over the cases of a sweep.
func (b *builder) formatSettingValues(settings []results.Setting, cases int) string {
	texts := slicesx.Distinct(slicesx.Map(settings, func(s results.Setting) string { return b.RedactPaths(s.Text) }))
	if len(settings) < cases {
		texts = append(texts, "not set")
	}
	if len(texts) == 1 {
		return texts[0]
	}
	const maxCount = 6
	if len(texts) > maxCount {
		texts = slices.Concat(texts[:2], []string{"…"}, texts[len(texts)-1:])
	}
	return "by case: " + strings.Join(texts, " | ")
}

// joinSettingLines joins settings with newlines, abbreviating maps with more than maxEntries entries and lists longer
// than maxRows.
func joinSettingLines(all []string) string {
	const maxEntries = 8
	var lines []string
	keys, groups := slicesx.GroupBy(all, func(line string) string {
		if path, _, _ := strings.Cut(line, " = "); strings.HasSuffix(path, `"]`) && !strings.Contains(path, `"].`) {
			name, _, _ := strings.Cut(path, "[")
			return name
		}
		return line
	})
	for _, key := range keys {
		entries := groups[key]
		if len(entries) > maxEntries {
			entries = append(entries[:2:2], "and "+format.Int(len(entries)-2)+" more of "+key)
		}
		lines = append(lines, entries...)
	}
	if len(lines) > maxRows {
		lines = append(lines[:maxRows:maxRows], "and "+format.Int(len(lines)-maxRows)+" more")
	}
	return strings.Join(lines, "\n")
}
