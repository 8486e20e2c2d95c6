package export

import (
	"bytes"
	"encoding/base64"
	"errors"
	"io"
	"time"

	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/metadata"
	"github.com/apache/arrow/go/v17/parquet/schema"

	"github.com/headroom-ra/headroom/schemas"
)

const (
	noFieldID = -1
	noLength  = -1
	// rowGroupSize is in rows.
	rowGroupSize = 1 << 20
)

// writeParquet writes a Parquet file. Units are in its metadata, both as
// "unit.COLUMN" and in the Arrow schema that Arrow's readers restore.
func writeParquet(w io.Writer, t Table) error {
	root, err := buildParquetSchema(t.Columns())
	if err != nil {
		return err
	}
	keyValues, err := buildParquetMetadata(t)
	if err != nil {
		return err
	}
	var b bytes.Buffer // the library panics on some write errors, and a buffer has none
	out := file.NewParquetWriter(&b, root, file.WithWriteMetadata(keyValues), file.WithWriterProps(
		parquet.NewWriterProperties(parquet.WithCompression(compress.Codecs.Snappy), parquet.WithDictionaryDefault(false)),
	))
	for from := 0; from < t.Len(); from += rowGroupSize {
		group := out.AppendRowGroup()
		for column := range t.Columns() {
			chunk, err := group.NextColumn()
			if err != nil {
				return err
			}
			if err := errors.Join(writeChunk(chunk, columnRange{t.Table, column, from, min(from+rowGroupSize, t.Len())}), chunk.Close()); err != nil {
				return err
			}
		}
		if err := group.Close(); err != nil {
			return err
		}
	}
	if err := out.Close(); err != nil {
		return err
	}
	_, err = b.WriteTo(w)
	return err
}

func buildParquetMetadata(t Table) (metadata.KeyValueMetadata, error) {
	var stream bytes.Buffer
	arrowSchema := t.buildArrowSchema()
	keyValues := metadata.NewKeyValueMetadata()
	errs := []error{
		ipc.NewWriter(&stream, ipc.WithSchema(arrowSchema)).Close(),
		keyValues.Append("ARROW:schema", base64.StdEncoding.EncodeToString(stream.Bytes())),
	}
	for i, key := range arrowSchema.Metadata().Keys() {
		errs = append(errs, keyValues.Append(key, arrowSchema.Metadata().Values()[i]))
	}
	for _, c := range t.Columns() {
		if c.Unit != "" {
			errs = append(errs, keyValues.Append("unit."+c.Name, c.Unit))
		}
	}
	return keyValues, errors.Join(errs...)
}

func isList(t schemas.Type) bool {
	return t == schemas.Floats || t == schemas.Ints || t == schemas.Texts
}

// buildParquetSchema makes every column optional, and uses the standard three-level encoding for lists.
func buildParquetSchema(columns []schemas.Column) (*schema.GroupNode, error) {
	optional := parquet.Repetitions.Optional
	var fields schema.FieldList
	for _, c := range columns {
		var logical schema.LogicalType = schema.NoLogicalType{}
		physical := parquet.Types.Int64
		switch c.Type {
		case schemas.Text, schemas.Texts:
			logical, physical = schema.StringLogicalType{}, parquet.Types.ByteArray
		case schemas.Float, schemas.Floats:
			physical = parquet.Types.Double
		case schemas.Bool:
			physical = parquet.Types.Boolean
		case schemas.Time:
			logical = schema.NewTimestampLogicalType(true, schema.TimeUnitMillis)
		}
		var (
			field schema.Node
			err   error
		)
		if isList(c.Type) {
			element := schema.MustPrimitive(schema.NewPrimitiveNodeLogical("element", optional, logical, physical, noLength, noFieldID))
			list := schema.MustGroup(schema.NewGroupNode("list", parquet.Repetitions.Repeated, schema.FieldList{element}, noFieldID))
			field, err = schema.NewGroupNodeLogical(c.Name, optional, schema.FieldList{list}, schema.NewListLogicalType(), noFieldID)
		} else {
			field, err = schema.NewPrimitiveNodeLogical(c.Name, optional, logical, physical, noLength, noFieldID)
		}
		if err != nil {
			return nil, err
		}
		fields = append(fields, field)
	}
	return schema.NewGroupNode("schema", parquet.Repetitions.Required, fields, noFieldID)
}

// columnRange is rows [from, to) of a column.
type columnRange struct {
	table            *schemas.Table
	column, from, to int
}

func identity[T any](v T) T { return v }

func writeChunk(chunk file.ColumnChunkWriter, s columnRange) (err error) {
	switch chunk := chunk.(type) {
	case *file.ByteArrayColumnChunkWriter:
		_, err = chunk.WriteBatch(flattenCells(s, func(text string) parquet.ByteArray { return []byte(text) }))
	case *file.Float64ColumnChunkWriter:
		_, err = chunk.WriteBatch(flattenCells(s, identity[float64]))
	case *file.BooleanColumnChunkWriter:
		_, err = chunk.WriteBatch(flattenCells(s, identity[bool]))
	case *file.Int64ColumnChunkWriter:
		if s.table.Columns()[s.column].Type == schemas.Time {
			_, err = chunk.WriteBatch(flattenCells(s, time.Time.UnixMilli))
		} else {
			_, err = chunk.WriteBatch(flattenCells(s, func(n int) int64 { return int64(n) }))
		}
	}
	return err
}

// The definition levels.
const (
	null        = 0
	present     = 1 // a single value, or an empty list
	listElement = 3
)

// flattenCells converts cells of type T or []T to Parquet values with definition and repetition levels.
func flattenCells[T, P any](s columnRange, convert func(T) P) (values []P, definitions, repetitions []int16) {
	for row := s.from; row < s.to; row++ {
		switch cell := s.table.Cell(row, s.column).(type) {
		case []T:
			if len(cell) == 0 {
				definitions, repetitions = append(definitions, present), append(repetitions, 0)
			}
			for i, item := range cell {
				values, definitions, repetitions = append(values, convert(item)), append(definitions, listElement), append(repetitions, int16(min(i, 1)))
			}
		case T:
			values, definitions = append(values, convert(cell)), append(definitions, present)
		default:
			definitions, repetitions = append(definitions, null), append(repetitions, 0)
		}
	}
	if !isList(s.table.Columns()[s.column].Type) {
		repetitions = nil
	}
	return values, definitions, repetitions
}
