package schemas

import (
	"fmt"
	"slices"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

// Cell lists the Go types that a column can hold. Times are kept in UTC, to the millisecond.
type Cell interface {
	string | float64 | int | bool | time.Time | []float64 | []string | []int
}

// Type is the type of a column.
type Type string

// The types of a column, in the order of [Cell].
const (
	Text   Type = "text"
	Float  Type = "number"
	Int    Type = "whole number"
	Bool   Type = "bool"
	Time   Type = "time"
	Floats Type = "list of numbers"
	Texts  Type = "list of text"
	Ints   Type = "list of whole numbers"
)

var timestamp = &arrow.TimestampType{Unit: arrow.Millisecond, TimeZone: "UTC"}

var arrowTypes = map[Type]arrow.DataType{
	Text:   arrow.BinaryTypes.String,
	Float:  arrow.PrimitiveTypes.Float64,
	Int:    arrow.PrimitiveTypes.Int64,
	Bool:   arrow.FixedWidthTypes.Boolean,
	Time:   timestamp,
	Floats: arrow.ListOf(arrow.PrimitiveTypes.Float64),
	Texts:  arrow.ListOf(arrow.BinaryTypes.String),
	Ints:   arrow.ListOf(arrow.PrimitiveTypes.Int64),
}

// Column describes one column of a table.
type Column struct {
	Name, Unit, Doc string
	Type            Type
	Nullable        bool
}

func (c Column) toArrowField() arrow.Field {
	return arrow.Field{
		Name: c.Name, Type: arrowTypes[c.Type], Nullable: c.Nullable,
		Metadata: arrow.NewMetadata([]string{"unit", "description"}, []string{c.Unit, c.Doc}),
	}
}

func columnOf(f arrow.Field) (Column, error) {
	c := Column{Name: f.Name, Nullable: f.Nullable}
	c.Unit, _ = f.Metadata.GetValue("unit")
	c.Doc, _ = f.Metadata.GetValue("description")
	for t, dataType := range arrowTypes {
		if arrow.TypeEqual(dataType, f.Type) {
			c.Type = t
			return c, nil
		}
	}
	return c, fmt.Errorf("column %s has the unsupported type %s", f.Name, f.Type)
}

// Vector is a column with its values.
type Vector struct {
	Column
	array arrow.Array
	err   error
}

// NewVector makes a column from its values, which must not change afterwards.
// valid is nil, or false where a value is null. Set Unit and Doc on the result
// if the column is not a declared one.
func NewVector[T Cell](name string, values []T, valid []bool) Vector {
	v := Vector{Name: name, Type: typeOf[T](), Nullable: valid != nil}
	if valid != nil && len(valid) != len(values) {
		v.err = fmt.Errorf("column %s has %d values and %d validity flags", name, len(values), len(valid))
		return v
	}
	if floats, ok := any(values).([]float64); ok && valid == nil {
		buffer := memory.NewBufferBytes(arrow.Float64Traits.CastToBytes(floats))
		v.array = array.NewFloat64Data(array.NewData(arrowTypes[Float], len(floats), []*memory.Buffer{nil, buffer}, nil, 0, 0))
	} else {
		v.array = buildArray(v.Type, values, valid)
	}
	if hasNaN(v.array) {
		v.err = fmt.Errorf("column %s holds NaN", name)
	}
	return v
}

func typeOf[T Cell]() Type {
	switch any((*T)(nil)).(type) {
	case *string:
		return Text
	case *float64:
		return Float
	case *int:
		return Int
	case *bool:
		return Bool
	case *time.Time:
		return Time
	case *[]float64:
		return Floats
	case *[]string:
		return Texts
	default:
		return Ints
	}
}

func buildArray[T Cell](t Type, values []T, valid []bool) arrow.Array {
	b := array.NewBuilder(memory.DefaultAllocator, arrowTypes[t])
	b.Reserve(len(values))
	for i := range values {
		if valid != nil && !valid[i] {
			b.AppendNull()
			continue
		}
		switch v := any(&values[i]).(type) {
		case *string:
			b.(*array.StringBuilder).Append(*v)
		case *float64:
			b.(*array.Float64Builder).Append(*v)
		case *int:
			b.(*array.Int64Builder).Append(int64(*v))
		case *bool:
			b.(*array.BooleanBuilder).Append(*v)
		case *time.Time:
			b.(*array.TimestampBuilder).Append(arrow.Timestamp(v.UnixMilli()))
		case *[]float64:
			startList(b).(*array.Float64Builder).AppendValues(*v, nil)
		case *[]string:
			startList(b).(*array.StringBuilder).AppendValues(*v, nil)
		case *[]int:
			items := startList(b).(*array.Int64Builder)
			for _, n := range *v {
				items.Append(int64(n))
			}
		}
	}
	return b.NewArray()
}

func startList(b array.Builder) array.Builder {
	list := b.(*array.ListBuilder)
	list.Append(true)
	return list.ValueBuilder()
}

func hasNaN(a arrow.Array) bool {
	switch a := a.(type) {
	case *array.Float64:
		return slices.ContainsFunc(a.Float64Values(), func(x float64) bool { return x != x })
	case *array.List:
		return hasNaN(a.ListValues())
	}
	return false
}

// Values returns a copy of a table's column. valid is nil if no value is null.
func Values[T Cell](t *Table, name string) (values []T, valid []bool, err error) {
	i := slices.IndexFunc(t.columns, func(c Column) bool { return c.Name == name })
	if i < 0 {
		return nil, nil, fmt.Errorf("table %s has no column %s", t.name, name)
	}
	if actual, expected := t.columns[i].Type, typeOf[T](); actual != expected {
		return nil, nil, fmt.Errorf("column %s of table %s holds %s, not %s", name, t.name, actual, expected)
	}
	a := t.record.Column(i)
	values = make([]T, a.Len())
	if floats, ok := a.(*array.Float64); ok && a.NullN() == 0 {
		copy(any(values).([]float64), floats.Float64Values())
		return values, nil, nil
	}
	if a.NullN() > 0 {
		valid = make([]bool, a.Len())
	}
	for row := range values {
		if valid != nil {
			if valid[row] = a.IsValid(row); !valid[row] {
				continue
			}
		}
		readCell(&values[row], a, row)
	}
	return values, valid, nil
}

// readCell sets *to from a row of an array of the matching type. An empty list is nil.
func readCell[T Cell](to *T, a arrow.Array, row int) {
	switch to := any(to).(type) {
	case *string:
		*to = a.(*array.String).Value(row)
	case *float64:
		*to = a.(*array.Float64).Value(row)
	case *int:
		*to = int(a.(*array.Int64).Value(row))
	case *bool:
		*to = a.(*array.Boolean).Value(row)
	case *time.Time:
		*to = time.UnixMilli(int64(a.(*array.Timestamp).Value(row))).UTC()
	case *[]float64:
		items, from, end := listAt(a, row)
		*to = append(*to, items.(*array.Float64).Float64Values()[from:end]...)
	case *[]string:
		items, from, end := listAt(a, row)
		for i := from; i < end; i++ {
			*to = append(*to, items.(*array.String).Value(i))
		}
	case *[]int:
		items, from, end := listAt(a, row)
		for i := from; i < end; i++ {
			*to = append(*to, int(items.(*array.Int64).Value(i)))
		}
	}
}

func listAt(a arrow.Array, row int) (items arrow.Array, from, end int) {
	list := a.(*array.List)
	first, last := list.ValueOffsets(row)
	return list.ListValues(), int(first), int(last)
}
