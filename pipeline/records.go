package pipeline

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/headroom-ra/headroom/pipeline/internal/functions"
	"github.com/headroom-ra/headroom/pipeline/internal/hclvalue"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// A table may be too large to convert to HCL values, so its rows become records only if static analysis of the study
// shows that an expression may read them.

// hasRecordsAttribute reports whether attribute is built from a table.
func (k *Kind) hasRecordsAttribute(attribute string) bool {
	return slices.ContainsFunc(k.Attributes, func(a Attribute) bool { return a.RecordsTable != "" && a.Name == attribute })
}

// findRecordsReferences searches expr for the names of attributes that are built from tables.
func (l *linker) findRecordsReferences(expr hclsyntax.Expression) {
	_ = hclsyntax.VisitAll(expr, func(n hclsyntax.Node) hcl.Diagnostics { // the visitor reports nothing
		var steps hcl.Traversal
		var stage *decl
		switch n := n.(type) {
		case *hclsyntax.ScopeTraversalExpr:
			name, _ := hclvalue.StepName(n.Traversal, 1)
			steps, stage = n.Traversal, l.scope.byName[n.Traversal.RootName()+"."+name]
		case *hclsyntax.RelativeTraversalExpr:
			steps = n.Traversal
		}
		for i := range steps {
			switch name, _ := hclvalue.StepName(steps, i); {
			case !l.registry.recordsAttributes[name]:
			case stage != nil && stage.role == roleStage:
				stage.recordsRead = stage.recordsRead || i > 1
			default:
				l.readsRecordsIndirectly = true
			}
		}
		return nil
	})
}

// markRecordsRead sets recordsRead on every stage reachable from readers.
func markRecordsRead(readers []*decl) {
	seen := map[*decl]bool{}
	for queue := readers; len(queue) > 0; queue = queue[1:] {
		refs := queue[0].refs
		if queue[0].role == roleArgument {
			refs = append(slices.Clone(refs), queue[0].owner.call)
		}
		for _, ref := range refs {
			if ref.role == roleStage {
				ref.recordsRead = true
			} else if !seen[ref] {
				seen[ref], queue = true, append(queue, ref)
			}
		}
	}
}

// loadRecords builds the records attributes of a finished stage from its tables.
func (g *graph) loadRecords(n *node) {
	for _, a := range n.kind.Attributes {
		if a.RecordsTable == "" || !n.block.recordsRead || !n.Result.HasTable(a.RecordsTable) {
			continue
		}
		t, err := n.Result.Table(a.RecordsTable)
		if err == nil && t.Len()*len(t.Columns()) > functions.MaxElements {
			err = fmt.Errorf("it has %d rows of %d columns, and the limit is %d cells; pass the stage itself to what needs the data", t.Len(), len(t.Columns()), functions.MaxElements)
		}
		if n.records == nil {
			n.records = map[string]cty.Value{}
		}
		if n.records[a.Name] = cty.DynamicVal; err != nil {
			g.errorf(n.block.sourceRange, "%s.%s cannot be read: %v", n.Address, a.Name, err)
		} else {
			n.records[a.Name] = g.buildRecords(t)
		}
	}
}

func (g *graph) buildRecords(t *schemas.Table) cty.Value {
	var names []string
	for _, c := range t.Columns() {
		names = append(names, cty.NormalizeString(c.Name))
	}
	if key := buildColumnsKey(names); g.columns[key] == nil || slices.Compare(names, g.columns[key]) < 0 {
		g.columns[key] = names
	}
	records := make([]cty.Value, t.Len())
	for row := range records {
		cells := make(map[string]cty.Value, len(names))
		for i, name := range names {
			cells[name] = convertCell(t, row, i)
		}
		records[row] = cty.ObjectVal(cells)
	}
	if len(records) == 0 {
		return cty.EmptyTupleVal
	}
	return cty.ListVal(records)
}

func convertCell(t *schemas.Table, row, column int) cty.Value {
	switch cell := t.Cell(row, column).(type) {
	case float64:
		return hclvalue.FromFloat(cell)
	case int:
		return cty.NumberIntVal(int64(cell))
	case bool:
		return cty.BoolVal(cell)
	case time.Time:
		return cty.StringVal(cell.Format(time.RFC3339))
	case nil:
		switch t.Columns()[column].Type {
		case schemas.Float, schemas.Int:
			return cty.NullVal(cty.Number)
		case schemas.Bool:
			return cty.NullVal(cty.Bool)
		default:
			return cty.NullVal(cty.String)
		}
	default:
		return cty.StringVal(results.FormatCell(cell))
	}
}

func buildColumnsKey(names []string) string {
	return strings.Join(slices.Sorted(slices.Values(names)), "\x00")
}

// deriveRecordKeys returns a key for each record in list: its name column, followed by as few leading columns as make
// the keys unique. It returns nil if list is not a list of records.
func (g *graph) deriveRecordKeys(list cty.Value) []string {
	if len(g.columns) == 0 || !hclvalue.IsList(list.Type()) || list.LengthInt() == 0 || !list.IsWhollyKnown() {
		return nil
	}
	list, _ = list.UnmarkDeep()
	records := list.AsValueSlice()
	t := records[0].Type()
	if !t.IsObjectType() || slices.ContainsFunc(records, func(r cty.Value) bool { return r.IsNull() || !r.Type().Equals(t) }) {
		return nil
	}
	columns := slices.Clone(g.columns[buildColumnsKey(slices.Collect(maps.Keys(t.AttributeTypes())))])
	if i := slices.Index(columns, "name"); i > 0 {
		columns = slices.Insert(slices.Delete(columns, i, i+1), 0, "name")
	}
	var keys []string
	for i, column := range columns {
		distinct := map[string]bool{}
		for row, record := range records {
			if text, _ := hclvalue.ToText(record.GetAttr(column)); i == 0 {
				keys = append(keys, text)
			} else {
				keys[row] += "_" + text
			}
			distinct[keys[row]] = true
		}
		if len(distinct) == len(records) {
			break
		}
	}
	return keys
}
