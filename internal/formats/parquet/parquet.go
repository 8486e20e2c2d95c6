package parquet

import (
	"bytes"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"

	"github.com/headroom-ra/headroom/internal/formats/cell"
	"github.com/headroom-ra/headroom/internal/formats/limits"
)

// leafColumn is a column to read, with its index in the file's schema.
type leafColumn struct {
	index int
	// unsupportedType names the column's type if it is unsupported.
	unsupportedType string
}

// Read passes a Parquet file to sink. It skips LIST and MAP columns with a warning.
func Read(ctx context.Context, r *io.SectionReader, sink Sink) error {
	byteLimit := limits.ComputeDecodedLimit(r.Size())
	err := recoverPanic("Parquet file", func() error {
		reader, err := file.NewParquetReader(r, file.WithReadProps(parquet.NewReaderProperties(newAllocator(r.Size()))))
		if err != nil {
			return fmt.Errorf("the Parquet file is corrupt or truncated: %w", err)
		}
		columns, durations := reader.MetaData().Schema, findDurationColumns(reader)
		var names []string
		var leaves []leafColumn
		for i := range columns.NumColumns() {
			column := columns.Column(i)
			if column.MaxRepetitionLevel() > 0 {
				sink.Warnf(`left out column %.80q, whose type LIST or MAP is not read; save a list as text, such as "400 200 0"`, column.ColumnPath()[0])
				continue
			}
			unsupportedType := getUnsupportedType(column.LogicalType())
			if slices.Contains(durations, column.Path()) {
				unsupportedType = "DURATION"
			}
			names, leaves = append(names, column.Path()), append(leaves, leafColumn{i, unsupportedType})
		}
		if err := sink.SetColumnNames(names); err != nil {
			return err
		}
		if err := sink.CheckRowCount(reader.NumRows()); err != nil {
			return err
		}
		var decompressedBytes int64
		for i := range reader.NumRowGroups() {
			if decompressedBytes += reader.RowGroup(i).ByteSize(); decompressedBytes > byteLimit {
				return limits.NewDecompressionError(byteLimit)
			}
		}
		for i := range reader.NumRowGroups() {
			if err := readRowGroup(ctx, reader.RowGroup(i), leaves, r.Size(), sink); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil && strings.HasSuffix(err.Error(), "invalid logical type") {
		return errors.New("a column of the Parquet file has a logical type that is not read, such as VARIANT, GEOMETRY or GEOGRAPHY; save the file without that column")
	}
	return err
}

// findDurationColumns lists the columns that the embedded Arrow schema declares as durations. Parquet has no such type
// and stores them as plain integers with no unit.
func findDurationColumns(reader *file.Reader) (names []string) {
	encoded := reader.MetaData().KeyValueMetadata().FindValue("ARROW:schema")
	if encoded == nil {
		return nil
	}
	// If the embedded schema is invalid, the Parquet types apply.
	_ = recoverPanic("schema", func() error {
		stream, err := base64.StdEncoding.DecodeString(*encoded)
		if err != nil {
			return err
		}
		records, err := openStream(io.NewSectionReader(bytes.NewReader(stream), 0, int64(len(stream))))
		if err != nil {
			return err
		}
		for _, field := range records.Schema().Fields() {
			if field.Type.ID() == arrow.DURATION {
				names = append(names, field.Name)
			}
		}
		return nil
	})
	return names
}

// getUnsupportedType returns the name of a logical type that is not a number, time or text, or "".
func getUnsupportedType(kind schema.LogicalType) string {
	switch kind.(type) {
	case schema.IntervalLogicalType:
		return "INTERVAL"
	case schema.BSONLogicalType:
		return "BSON"
	case schema.UnknownLogicalType:
		return "UNKNOWN"
	}
	return ""
}

func readRowGroup(ctx context.Context, group *file.RowGroupReader, leaves []leafColumn, fileSize int64, sink Sink) error {
	rows := int(max(0, group.NumRows()))
	if err := sink.CheckRowCount(int64(rows)); err != nil {
		return err
	}
	for i, leaf := range leaves {
		c := chunkReader{sink: sink, column: i, byteLimit: limits.ComputeDecodedLimit(fileSize), rows: rows, unsupportedType: leaf.unsupportedType}
		switch err := errors.Join(ctx.Err(), c.readChunk(group, leaf.index, fileSize)); {
		case err == nil:
		case errors.As(err, new(limits.Error)):
			return err
		case strings.Contains(err.Error(), "unsupported") || strings.Contains(err.Error(), "unimplemented"):
			return fmt.Errorf("the Parquet file uses a feature that cannot be read (%w); save it with the writer's default settings, or as CSV", err)
		default:
			return fmt.Errorf("the Parquet file is corrupt: %w", err)
		}
	}
	sink.EndBatch(rows)
	return nil
}

// chunkReader copies one column chunk of a row group to the sink.
type chunkReader struct {
	sink                    Sink
	column, rows, batchSize int
	byteLimit               int64
	unsupportedType         string
}

func (c chunkReader) readChunk(group *file.RowGroupReader, index int, fileSize int64) error {
	metadata, err := group.MetaData().ColumnChunk(index)
	if err != nil {
		return err
	}
	if metadata.TotalCompressedSize() > fileSize {
		return errors.New("a column is longer than the file")
	}
	// In this encoding each value shares a prefix with the previous one, so a batch can decode to any size before it
	// is counted.
	if c.batchSize = min(4096, c.rows); slices.Contains(metadata.Encodings(), parquet.Encodings.DeltaByteArray) {
		c.batchSize = 1
	}
	chunk, err := group.Column(index)
	if err != nil {
		return err
	}
	kind := chunk.Descriptor().LogicalType()
	switch r := chunk.(type) {
	case *file.Float64ColumnChunkReader:
		return readValues(r, c, func(text []byte, v float64) []byte { return appendFloat(text, v, 64) })
	case *file.Float32ColumnChunkReader:
		return readValues(r, c, func(text []byte, v float32) []byte { return appendFloat(text, float64(v), 32) })
	case *file.Int64ColumnChunkReader:
		return readValues(r, c, func(text []byte, v int64) []byte { return appendInteger(text, v, uint64(v), kind) })
	case *file.Int32ColumnChunkReader:
		return readValues(r, c, func(text []byte, v int32) []byte { return appendInteger(text, int64(v), uint64(uint32(v)), kind) })
	case *file.Int96ColumnChunkReader:
		return readValues(r, c, func(text []byte, v parquet.Int96) []byte { return appendTime(text, v.ToTime(), false) })
	case *file.BooleanColumnChunkReader:
		return readValues(r, c, strconv.AppendBool)
	case *file.ByteArrayColumnChunkReader:
		return readValues(r, c, func(text []byte, v parquet.ByteArray) []byte { return appendBytes(text, v, kind) })
	case *file.FixedLenByteArrayColumnChunkReader:
		return readValues(r, c, func(text []byte, v parquet.FixedLenByteArray) []byte { return appendBytes(text, v, kind) })
	}
	return fmt.Errorf("column %.80q has an unknown type", chunk.Descriptor().Path())
}

type batchReader[T any] interface {
	file.ColumnChunkReader
	ReadBatch(size int64, values []T, definitions, repetitions []int16) (rows int64, present int, err error)
}

func readValues[T any](r batchReader[T], c chunkReader, appendValue func([]byte, T) []byte) error {
	if c.unsupportedType != "" {
		appendValue = func(text []byte, _ T) []byte { return append(text, cell.FormatUnsupported(c.unsupportedType)...) }
	}
	values, levels := make([]T, c.batchSize), make([]int16, c.batchSize)
	defined := r.Descriptor().MaxDefinitionLevel()
	var text []byte
	for row := 0; row < c.rows; {
		rows, present, err := r.ReadBatch(int64(min(c.batchSize, c.rows-row)), values, levels, nil)
		if err = errors.Join(err, r.Err()); err != nil {
			return err
		}
		if rows == 0 {
			return io.ErrUnexpectedEOF
		}
		// One dictionary entry can fill every row, so check the batch's size before copying it.
		if texts, ok := any(values[:present]).([]parquet.ByteArray); ok && c.unsupportedType == "" {
			size := 0
			for _, v := range texts {
				size += len(v)
			}
			if int64(size) > c.byteLimit {
				return c.sink.CountText(size)
			}
		}
		next := 0
		for _, level := range levels[:rows] {
			if level == defined {
				text = appendValue(text[:0], values[next])
				if err := c.sink.SetCell(c.column, row, text); err != nil {
					return err
				}
				next++
			}
			row++
		}
	}
	return nil
}
