package report

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/results"
)

// maxCards is the number of scalar outputs above which they are shown as a table.
const maxCards = 8

func (b *builder) buildOutputsPart(outputs []pipeline.Output) (p part) {
	scalars := table{Head: []cell{{Text: "Output"}, {Text: "Value", Class: classNumeric}, {Text: "Unit"}}}
	for _, o := range outputs {
		entries := flattenValue("", o.Value)
		if len(entries) != 1 || entries[0].name != "" {
			p.Tables = append(p.Tables, b.buildOutputTables(o, entries)...)
			continue
		}
		q := b.OutputQuantity(o, o.Value)
		c := newCard(q, b.formatOutputTitle(o), newValueCell(b.Study, o.Value, q))
		c.Note = b.RedactPaths(o.Description)
		if c.Synthetic = model.AnySynthetic(b.LookupStages(o.Needs)); q != nil {
			c.Unit = q.Unit
		}
		scalars.Rows = append(scalars.Rows, []cell{{Text: c.Name, Detail: c.Note, Class: classProse}, c.cell, {Text: c.Unit}})
		p.Cards = append(p.Cards, c)
	}
	if len(p.Cards) > maxCards {
		p.Cards, p.Tables = nil, slices.Insert(p.Tables, 0, scalars)
	}
	return p
}

// formatOutputTitle includes the unit from the name's suffix, unless the value has its own unit.
func (b *builder) formatOutputTitle(o pipeline.Output) string {
	_, unit := format.SplitUnit(o.Name)
	if q := b.OutputQuantity(o, flattenValue("", o.Value)[0].value); q != nil && q.Unit != "" {
		unit = ""
	}
	return cmp.Or(b.RedactPaths(o.Title), format.WithUnit(format.Name(o.Name), unit))
}

// entry is a leaf value of a map or a list, with its path.
type entry struct {
	name  string
	value results.Value
}

// flattenValue returns the leaf values of v. A short list without estimates is one leaf.
func flattenValue(name string, v results.Value) (entries []entry) {
	within := func(key string) string { return strings.TrimPrefix(name+" · "+key, " · ") }
	switch v := v.(type) {
	case results.Map:
		keys := slices.Collect(maps.Keys(v))
		textutil.SortKeys(keys)
		for _, key := range keys {
			entries = append(entries, flattenValue(within(key), v[key])...)
		}
	case results.List:
		if len(v.String()) > 40 || slices.ContainsFunc(v, func(item results.Value) bool { _, ok := item.(results.Estimate); return ok }) {
			for i, item := range v {
				entries = append(entries, flattenValue(within("["+strconv.Itoa(i)+"]"), item)...)
			}
		}
	}
	if entries == nil {
		return []entry{{name, v}}
	}
	return entries
}

// buildOutputTables shows an output with many values: as a grid if they have two labels, and otherwise as a list.
func (b *builder) buildOutputTables(o pipeline.Output, entries []entry) []table {
	quantities := slicesx.Map(entries, func(e entry) *model.Quantity { return b.OutputQuantity(o, e.value) })
	units := slicesx.Distinct(slicesx.Map(slicesx.Filter(quantities, func(q *model.Quantity) bool { return q != nil }), func(q *model.Quantity) string { return q.Unit }))
	if g, ok := b.buildOutputGrid(o, entries, quantities); ok && len(units) == 1 {
		g.title, g.note = format.WithUnit(g.title, units[0]), format.JoinNonEmpty(b.RedactPaths(o.Description), g.note)
		return g.toTables()
	}
	head := []cell{{Text: b.formatOutputTitle(o), Detail: b.RedactPaths(o.Description), Synthetic: model.AnySynthetic(b.LookupStages(o.Needs))}, {Text: "Value", Class: classNumeric}}
	all := table{Head: head}
	// Keys are converted to display names only if all are lower-case identifiers.
	areIdentifiers := !slices.ContainsFunc(entries, func(e entry) bool { return strings.Trim(e.name, "abcdefghijklmnopqrstuvwxyz_0123456789") != "" })
	for i, e := range entries {
		c := newValueCell(b.Study, e.value, quantities[i])
		if q := quantities[i]; q != nil && !q.Unseen {
			c.Text = format.Amount(c.Text, q.Unit)
		} else if q == nil && len(units) > 0 {
			c.Class = classNumeric
		}
		name := e.name
		if areIdentifiers {
			name = format.Key(name)
		}
		all.Rows = append(all.Rows, []cell{{Text: name, Class: classProse}, c})
	}
	if all = all.truncateRows(maxCases, len(entries)); len(entries) < model.MinGridCases {
		return []table{all}
	}
	half := (len(all.Rows) + 1) / 2
	return []table{{Head: head, Rows: all.Rows[:half]}, {Head: []cell{{Text: head[0].Text + ", continued"}, head[1]}, Rows: all.Rows[half:], Foot: all.Foot}}
}

// buildOutputGrid returns the grid of an output that is keyed like a sweep, or is a map of maps with common keys.
func (b *builder) buildOutputGrid(o pipeline.Output, entries []entry, quantities []*model.Quantity) (grid, bool) {
	if len(entries) < model.MinGridCases {
		return grid{}, false
	}
	var l *model.SweepLayout
	indexByName := map[string]int{}
	for i, e := range entries {
		indexByName[e.name] = i
	}
	order := make([]int, len(entries))
	for _, k := range b.Blocks {
		if len(k.Stages) == len(entries) && !slices.ContainsFunc(k.Stages, func(s *model.Stage) bool { _, ok := indexByName[s.Instance]; return !ok }) && !l.FitsGrid() {
			w := k.Sweep()
			l, order = w.LayOut(), slicesx.Map(w.Stages, func(s *model.Stage) int { return indexByName[s.Instance] })
		}
	}
	if parts := slicesx.Map(entries, func(e entry) []string { return strings.Split(e.name, " · ") }); l == nil && !slices.ContainsFunc(parts, func(p []string) bool { return len(p) != 2 }) {
		l = model.LayOutLabels(slicesx.Map([]int{0, 1}, func(n int) model.Dimension {
			return model.NewDimension("key", slicesx.Map(parts, func(p []string) string { return p[n] }))
		}))
		if order = slicesx.Map(entries, func(e entry) int { return indexByName[e.name] }); l != nil {
			l.Years = !slices.ContainsFunc(l.X, func(x float64) bool { return !model.IsYear("year", x) })
		}
	}
	if !l.FitsGrid() {
		return grid{}, false
	}
	note := ""
	g := buildGrid(l, b.formatOutputTitle(o), func(i int) gridEntry {
		q := quantities[order[i]]
		if q == nil {
			return gridEntry{cell: newValueCell(b.Study, entries[order[i]].value, nil)}
		} else if q.IsSampled() {
			note = halfWidthNote
		}
		return newGridEntry(q)
	})
	g.note = note
	return g, true
}
