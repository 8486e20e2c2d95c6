package schemas

import (
	"fmt"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

// Stack puts tables one below the other, after a first column that gives each
// row its table's label. A column that a table lacks is null in its rows.
func Stack(name, labelColumn string, labels []string, tables []*Table) *Table {
	var (
		rowLabels []string
		columns   []Column
	)
	for i, t := range tables {
		rowLabels = append(rowLabels, slices.Repeat(labels[i:i+1], t.Len())...)
		for _, c := range t.columns {
			if !slices.ContainsFunc(columns, func(d Column) bool { return d.Name == c.Name }) {
				columns = append(columns, c)
			}
		}
	}
	vectors := []Vector{NewVector(labelColumn, rowLabels, nil)}
	for _, c := range columns {
		var parts []arrow.Array
		for i, t := range tables {
			switch at := slices.IndexFunc(t.columns, func(d Column) bool { return d.Name == c.Name }); {
			case at < 0:
				parts = append(parts, array.MakeArrayOfNull(memory.DefaultAllocator, arrowTypes[c.Type], t.Len()))
			case t.columns[at].Type != c.Type || t.columns[at].Unit != c.Unit:
				return newFailedTable(name, fmt.Errorf("column %s of %s differs from the others in type or unit", c.Name, labels[i]))
			default:
				parts = append(parts, t.record.Column(at))
			}
		}
		v := Vector{Column: c}
		if v.array, v.err = array.Concatenate(parts, memory.DefaultAllocator); v.err == nil {
			v.Nullable = v.Nullable || v.array.NullN() > 0
		}
		vectors = append(vectors, v)
	}
	return NewTable(name, vectors...)
}
