package schemas

import (
	"fmt"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
)

// Table is a named, immutable Arrow table. It is safe for concurrent use.
//
// If construction failed, [Table.Err] returns the cause, and the stage that adds the table fails.
type Table struct {
	name    string
	columns []Column
	record  arrow.Record
	err     error
	links   []Link
}

// NewTable makes a table from columns of equal length and distinct names.
func NewTable(name string, vectors ...Vector) *Table {
	t := &Table{name: name}
	var (
		fields []arrow.Field
		arrays []arrow.Array
		rows   int
		seen   = map[string]bool{}
	)
	for i, v := range vectors {
		switch {
		case v.err != nil:
			return newFailedTable(name, v.err)
		case seen[v.Name]:
			return newFailedTable(name, fmt.Errorf("two columns are named %s", v.Name))
		case i > 0 && v.array.Len() != rows:
			return newFailedTable(name, fmt.Errorf("column %s has %d rows, not %d", v.Name, v.array.Len(), rows))
		case !v.Nullable && v.array.NullN() > 0:
			return newFailedTable(name, fmt.Errorf("column %s may not hold nulls", v.Name))
		}
		seen[v.Name], rows = true, v.array.Len()
		t.columns = append(t.columns, v.Column)
		fields, arrays = append(fields, v.toArrowField()), append(arrays, v.array)
	}
	t.record = array.NewRecord(arrow.NewSchema(fields, nil), arrays, int64(rows))
	return t
}

func newFailedTable(name string, err error) *Table {
	t := NewTable(name)
	t.err = fmt.Errorf("table %s: %w", name, err)
	return t
}

// FromRecord wraps an Arrow record whose columns all have one of the types in [Type].
func FromRecord(name string, record arrow.Record) (*Table, error) {
	t := &Table{name: name, record: record}
	for _, f := range record.Schema().Fields() {
		c, err := columnOf(f)
		if err != nil {
			return nil, err
		}
		t.columns = append(t.columns, c)
	}
	return t, nil
}

// Name returns the table's name.
func (t *Table) Name() string { return t.name }

// Err returns the reason why the table could not be built, if any.
func (t *Table) Err() error { return t.err }

// Len returns the number of rows.
func (t *Table) Len() int { return int(t.record.NumRows()) }

// Columns describes the columns, in order.
func (t *Table) Columns() []Column { return t.columns }

// Record returns the table as Arrow holds it. A field's metadata has "unit" and "description".
func (t *Table) Record() arrow.Record { return t.record }

// Vector returns a column by its position, for use in another table.
func (t *Table) Vector(column int) Vector {
	return Vector{Column: t.columns[column], array: t.record.Column(column)}
}

// Cell returns one value as one of the [Cell] types, or nil for a null.
func (t *Table) Cell(row, column int) any {
	a := t.record.Column(column)
	if a.IsNull(row) {
		return nil
	}
	switch t.columns[column].Type {
	case Text:
		return getCell[string](a, row)
	case Float:
		return getCell[float64](a, row)
	case Int:
		return getCell[int](a, row)
	case Bool:
		return getCell[bool](a, row)
	case Time:
		return getCell[time.Time](a, row)
	case Floats:
		return getCell[[]float64](a, row)
	case Texts:
		return getCell[[]string](a, row)
	default:
		return getCell[[]int](a, row)
	}
}

func getCell[T Cell](a arrow.Array, row int) (v T) {
	readCell(&v, a, row)
	return v
}
