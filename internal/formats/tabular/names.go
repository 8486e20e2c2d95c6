package tabular

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// Column returns the first column that matches name, ignoring case and spacing, or nil.
func (t *Table) Column(name string) *Column {
	if found := t.findColumns(name); len(found) > 0 {
		return found[0]
	}
	return nil
}

// findColumns returns the columns that match name under the strictest rule that matches any.
func (t *Table) findColumns(name string) []*Column {
	normal, loose := Normalise(name), computeKey(name)
	for _, fits := range []func(*Column) bool{
		func(c *Column) bool { return c.Header == name && c.Name == normal },
		func(c *Column) bool { return c.Name == normal && normal != "" },
		func(c *Column) bool { return computeKey(c.Name) == loose && loose != "" },
		func(c *Column) bool { return c.Unit != "" && computeKey(c.Name+" "+c.Unit) == loose },
	} {
		if found := slicesx.Filter(t.Columns, fits); len(found) > 0 {
			return found
		}
	}
	return nil
}

// Require returns the unique column that matches name, or an error that lists the available columns.
func (t *Table) Require(name string) (*Column, error) {
	found := t.findColumns(name)
	if len(found) == 1 {
		return found[0], nil
	}
	if len(found) > 1 {
		return nil, Errorf(t.File, t.HeaderLine, "%d columns are called %s; rename all but one", len(found), Quote(name))
	}
	var headers []string
	hint := ""
	for _, c := range t.Columns {
		headers = append(headers, c.Header)
		if hint == "" && (ParseHeading(c.Name).Resembles(ParseHeading(name)) || strings.HasPrefix(c.Name, Normalise(name)+"_")) {
			hint = fmt.Sprintf("did you mean %s? ", Quote(c.Header))
		}
	}
	if hint == "" {
		return nil, Errorf(t.File, t.HeaderLine, "there is no column %s; the columns are %s", Quote(name), QuoteList(headers))
	}
	return nil, Errorf(t.File, t.HeaderLine, "there is no column %s; %sThe columns are %s", Quote(name), hint, QuoteList(headers))
}

// ApplyLayout names the columns by layout.Columns and layout.Known. It returns all errors joined.
func (t *Table) ApplyLayout(layout Layout) error {
	t.layout = layout
	return errors.Join(slices.Concat(t.applyColumnMap(layout), t.applyKnownNames(layout.Known))...)
}

// applyColumnMap renames and joins columns by layout.Columns. An entry whose name and header are unambiguously swapped
// is accepted.
func (t *Table) applyColumnMap(layout Layout) (errs []error) {
	names, joined := map[*Column]string{}, map[string][]*Column{}
	for _, name := range slices.Sorted(maps.Keys(layout.Columns)) {
		headers := layout.Columns[name]
		header, scale := headers[0], layout.Scales[name]
		isCanonical := slices.Contains(layout.Known, header) || layout.Known == nil && header == Normalise(header)
		if len(headers) == 1 && isCanonical && !slices.Contains(layout.Known, name) && t.Column(header) == nil && t.Column(name) != nil {
			name, headers = header, []string{name}
		}
		if layout.Shared && slices.ContainsFunc(headers, func(header string) bool { return t.Column(header) == nil }) {
			continue
		}
		var parts []*Column
		for _, header := range headers {
			c, err := t.Require(header)
			parts, errs = append(parts, c), append(errs, err)
		}
		switch other, isMapped := names[parts[0]]; {
		case slices.Contains(parts, nil):
		case len(parts) > 1:
			joined[Normalise(name)] = parts
		case isMapped:
			errs = append(errs, Errorf(t.File, t.HeaderLine, "columns maps %s to both %s and %s; keep one", Quote(parts[0].Header), other, name))
		default:
			names[parts[0]], parts[0].Scale = Normalise(name), scale
		}
	}
	mappedNames := slices.AppendSeq(slices.Collect(maps.Values(names)), maps.Keys(joined))
	for _, c := range t.Columns {
		if name, mapped := names[c]; mapped {
			errs = append(errs, c.Rename(name))
		} else if slices.Contains(mappedNames, c.Name) {
			c.Name, c.IsUsed = "original_"+c.Name, true
		}
	}
	for _, name := range slices.Sorted(maps.Keys(joined)) {
		for _, part := range joined[name] {
			errs, part.IsUsed = append(errs, part.CheckCells()), true
		}
		t.addColumn(name, buildCellStore(t.firstRow, t.JoinColumns(joined[name])))
	}
	return errs
}

// JoinColumns yields each row's non-empty cells in parts, joined by underscores, such as 11_2.
func (t *Table) JoinColumns(parts []*Column) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		var texts []string
		for row := range t.Rows {
			texts = texts[:0]
			for _, part := range parts {
				if text := part.Text(row); text != "" {
					texts = append(texts, text)
				}
			}
			if !yield(row, strings.Join(texts, "_")) {
				return
			}
		}
	}
}

// Rename sets the column's canonical name and, unless it has a Scale, the conversion to that name's unit. It returns
// an error if there is no such conversion.
func (c *Column) Rename(name string) error {
	if c.Name = name; c.Scale != 0 {
		return nil
	}
	scale, conflictingUnit := c.FindScale(name)
	if conflictingUnit != "" {
		return Errorf(c.table.File, c.table.HeaderLine, "column %s is in %s, which cannot be converted to %s; map another column, or give the factor, as in %[3]s = { header = %s, scale = … }",
			Quote(c.Header), conflictingUnit, name, FormatLiteral(c.Header))
	}
	if scale != 1 {
		c.Scale = scale
	}
	return nil
}

// applyKnownNames renames the columns that are equivalent to a known name, such as "MTTF (h)" to mttf_hours, and then
// those that give an absent one in another unit, such as "MTTR (days)". A known name that occurs twice is an error.
func (t *Table) applyKnownNames(known []string) (errs []error) {
	if known == nil {
		return nil
	}
	byKey := map[string]string{}
	for _, name := range slices.Backward(known) {
		byKey[computeKey(name)] = name
		if stem, unit := splitUnit(name); unit == "" || unit == "pu" {
			byKey[stem+"pct"] = name
		}
	}
	present := map[string]*Column{}
	for _, c := range t.Columns {
		if name := cmp.Or(byKey[computeKey(c.Name)], byKey[computeKey(c.Name+" "+c.Unit)]); name != "" {
			errs = append(errs, c.Rename(name))
		}
		if other := present[c.Name]; other != nil && slices.Contains(known, c.Name) {
			errs = append(errs, Errorf(t.File, t.HeaderLine, "columns %s and %s are both %s; remove or rename one", Quote(other.Header), Quote(c.Header), c.Name))
		}
		present[c.Name] = c
	}
	for _, c := range t.Columns {
		quantity := stripUnit(c.Name)
		for _, name := range known {
			if slices.Contains(known, c.Name) || present[name] != nil || stripUnit(name) != quantity {
				continue
			}
			if scale, conflictingUnit := c.FindScale(name); conflictingUnit == "" && (scale != 1 || c.Unit == "pu") {
				errs, present[name] = append(errs, c.Rename(name)), c
			}
		}
	}
	return errs
}

// HasColumn reports whether a column has exactly this Name.
func (t *Table) HasColumn(name string) bool {
	return slices.ContainsFunc(t.Columns, func(c *Column) bool { return c.Name == name })
}
