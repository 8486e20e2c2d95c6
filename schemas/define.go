package schemas

import (
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/headroom-ra/headroom/internal/support/tags"
)

// Schema is a declared table, whatever its row type.
type Schema interface {
	Name() string
	Doc() string
	// Columns lists the declared columns. A table may have more columns after them.
	Columns() []Column
}

// Source is anything that has tables, such as a stage's result.
type Source interface {
	Table(name string) (*Table, error)
}

// Definition is a declared table whose rows are of type R.
type Definition[R any] struct{ name, doc string }

// Define declares a table. R is a tagged struct; struct{} declares a table whose columns are all chosen when it is
// built.
func Define[R any](name, doc string) Definition[R] { return Definition[R]{name, doc} }

// Name returns the table's name.
func (d Definition[R]) Name() string { return d.name }

// Doc returns the table's description.
func (d Definition[R]) Doc() string { return d.doc }

// Columns lists the declared columns.
func (d Definition[R]) Columns() []Column {
	var columns []Column
	for _, f := range tags.Of(reflect.TypeFor[R]()) {
		columns = append(columns, Column{
			Name: f.Name, Unit: f.Unit, Doc: f.Doc,
			Type: codecFor(f).columnType, Nullable: f.Type.Kind() == reflect.Pointer,
		})
	}
	return columns
}

// Build makes the table from its rows, with any extra columns after the declared ones.
func (d Definition[R]) Build(rows []R, extra ...Vector) *Table {
	var vectors []Vector
	columns := d.Columns()
	for i, f := range tags.Of(reflect.TypeFor[R]()) {
		v := codecFor(f).gatherColumn(reflect.ValueOf(rows), f)
		v.Column = columns[i]
		vectors = append(vectors, v)
	}
	return NewTable(d.name, append(vectors, extra...)...)
}

// BuildColumns makes the table from its columns, which is quicker for long
// tables. The declared columns come first, in order, and take their units and
// descriptions from the declaration.
func (d Definition[R]) BuildColumns(vectors ...Vector) *Table {
	vectors = slices.Clone(vectors)
	for i, c := range d.Columns() {
		if i >= len(vectors) || vectors[i].Name != c.Name || vectors[i].Type != c.Type {
			return newFailedTable(d.name, fmt.Errorf("column %d must be %s (%s)", i+1, c.Name, c.Type))
		}
		vectors[i].Column = c
	}
	return NewTable(d.name, vectors...)
}

// Rows returns the declared columns of a table, row by row. A column that the table lacks, as one stored by an earlier
// release may, is read as zero values.
func (d Definition[R]) Rows(t *Table) ([]R, error) {
	if t.err != nil {
		return nil, t.err
	}
	rows := make([]R, t.Len())
	for _, f := range tags.Of(reflect.TypeFor[R]()) {
		if t.name == d.name && !slices.ContainsFunc(t.columns, func(c Column) bool { return c.Name == f.Name }) {
			continue
		}
		if err := codecFor(f).scatterColumn(reflect.ValueOf(rows), f, t); err != nil {
			return nil, err
		}
	}
	return rows, nil
}

// Read returns the rows of this table in a result.
func (d Definition[R]) Read(from Source) ([]R, error) {
	t, err := from.Table(d.name)
	if err != nil {
		return nil, err
	}
	return d.Rows(t)
}

// codec moves one field between a slice of rows and a column.
type codec struct {
	columnType    Type
	gatherColumn  func(rows reflect.Value, f tags.Field) Vector
	scatterColumn func(rows reflect.Value, f tags.Field, t *Table) error
}

func codecOf[T Cell]() codec { return codec{typeOf[T](), gatherColumn[T], scatterColumn[T]} }

func codecFor(f tags.Field) codec {
	t := f.Type
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	switch {
	case t.Kind() == reflect.String:
		return codecOf[string]()
	case t.Kind() == reflect.Float64:
		return codecOf[float64]()
	case t.Kind() == reflect.Int:
		return codecOf[int]()
	case t.Kind() == reflect.Bool:
		return codecOf[bool]()
	case t == reflect.TypeFor[time.Time]():
		return codecOf[time.Time]()
	case t.ConvertibleTo(reflect.TypeFor[[]float64]()):
		return codecOf[[]float64]()
	case t.ConvertibleTo(reflect.TypeFor[[]string]()):
		return codecOf[[]string]()
	case t.ConvertibleTo(reflect.TypeFor[[]int]()):
		return codecOf[[]int]()
	}
	panic(fmt.Sprintf("column %s cannot have the type %s", f.Name, f.Type))
}

// getFieldPointer returns the field as a *T. codecFor has checked that T is its underlying type.
func getFieldPointer[T Cell](field reflect.Value) *T { return (*T)(field.Addr().UnsafePointer()) }

func gatherColumn[T Cell](rows reflect.Value, f tags.Field) Vector {
	values := make([]T, rows.Len())
	var valid []bool
	if f.Type.Kind() == reflect.Pointer {
		valid = make([]bool, len(values))
	}
	for i := range values {
		field := rows.Index(i).FieldByIndex(f.Index)
		if valid != nil {
			if valid[i] = !field.IsNil(); !valid[i] {
				continue
			}
			field = field.Elem()
		}
		values[i] = *getFieldPointer[T](field)
	}
	return NewVector(f.Name, values, valid)
}

func scatterColumn[T Cell](rows reflect.Value, f tags.Field, t *Table) error {
	values, valid, err := Values[T](t, f.Name)
	if err != nil {
		return err
	}
	nullable := f.Type.Kind() == reflect.Pointer
	if valid != nil && !nullable {
		return fmt.Errorf("column %s of table %s has empty cells", f.Name, t.name)
	}
	for i := range values {
		if valid != nil && !valid[i] {
			continue
		}
		field := rows.Index(i).FieldByIndex(f.Index)
		if nullable {
			field.Set(reflect.New(f.Type.Elem()))
			field = field.Elem()
		}
		*getFieldPointer[T](field) = values[i]
	}
	return nil
}
