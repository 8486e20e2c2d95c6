package parquet

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/headroom-ra/headroom/internal/formats/cell"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// errArrowTruncated reports a message length that extends past the end of the stream.
var errArrowTruncated = errors.New("the Arrow file is corrupt or truncated")

// checkedMessages verifies that each message's declared length lies within the file, because the library allocates
// that length unchecked.
type checkedMessages struct {
	ipc.MessageReader
	file *io.SectionReader
}

func (m checkedMessages) Message() (*ipc.Message, error) {
	offset, _ := m.file.Seek(0, io.SeekCurrent) // it cannot fail
	var prefix [8]byte
	if offset == m.file.Size() {
		return nil, io.EOF
	}
	_, err := m.file.ReadAt(prefix[:], offset)
	marker, length := binary.LittleEndian.Uint32(prefix[:]), binary.LittleEndian.Uint32(prefix[4:])
	if err != nil || marker != math.MaxUint32 || offset+int64(len(prefix))+int64(length) > m.file.Size() {
		return nil, errArrowTruncated
	}
	message, err := m.MessageReader.Message()
	if err != nil && length > 0 {
		return nil, errArrowTruncated
	}
	return message, err
}

func openStream(r *io.SectionReader) (*ipc.Reader, error) {
	allocator := ipc.WithAllocator(newAllocator(r.Size()))
	return ipc.NewReaderFromMessageReader(checkedMessages{ipc.NewMessageReader(r, allocator), r}, allocator)
}

// ReadIPC passes an Arrow IPC file, or a stream if isFile is false, to sink.
func ReadIPC(ctx context.Context, r *io.SectionReader, isFile bool, sink Sink) error {
	return recoverPanic("Arrow file", func() error {
		var records interface {
			Schema() *arrow.Schema
			Read() (arrow.Record, error)
		}
		var err error
		if isFile {
			records, err = ipc.NewFileReader(r, ipc.WithAllocator(newAllocator(r.Size())))
		} else {
			records, err = openStream(r)
		}
		if err != nil {
			return fmt.Errorf("the Arrow file is corrupt: %w", err)
		}
		err = sink.SetColumnNames(slicesx.Map(records.Schema().Fields(), func(f arrow.Field) string { return f.Name }))
		for err == nil {
			var record arrow.Record
			if record, err = records.Read(); err == nil {
				err = readRecord(ctx, record, sink)
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		return err
	})
}

func readRecord(ctx context.Context, record arrow.Record, sink Sink) error {
	if err := errors.Join(ctx.Err(), sink.CheckRowCount(record.NumRows())); err != nil {
		return err
	}
	var text []byte
	for i, column := range record.Columns() {
		for row := range int(record.NumRows()) {
			if column.IsValid(row) {
				text = appendArrow(text[:0], column, row)
				if err := sink.SetCell(i, row, text); err != nil {
					return err
				}
			}
		}
	}
	sink.EndBatch(int(record.NumRows()))
	return nil
}

func appendArrow(text []byte, column arrow.Array, row int) []byte {
	if column.DataType().ID() == arrow.NULL {
		return text
	}
	switch a := column.(type) {
	case *array.Float64:
		return appendFloat(text, a.Value(row), 64)
	case *array.Float32:
		return appendFloat(text, float64(a.Value(row)), 32)
	case *array.Float16:
		return appendFloat16(text, a.Value(row).Uint16())
	case *array.Timestamp:
		kind, _ := a.DataType().(*arrow.TimestampType)
		return appendTime(text, a.Value(row).ToTime(kind.Unit), kind.TimeZone != "")
	case *array.Dictionary:
		if index := a.GetValueIndex(row); a.Dictionary().IsValid(index) {
			return appendArrow(text, a.Dictionary(), index)
		}
		return text
	case *array.RunEndEncoded:
		if index := a.GetPhysicalIndex(row); a.Values().IsValid(index) {
			return appendArrow(text, a.Values(), index)
		}
		return text
	case array.ListLike:
		const maxListLength = 100_000
		if first, end := a.ValueOffsets(row); end-first > maxListLength || !isFlat(a.ListValues().DataType()) {
			return append(text, cell.FormatUnsupported("LIST")...)
		}
	default:
		if nested, ok := column.DataType().(arrow.NestedType); ok && slices.ContainsFunc(nested.Fields(), func(f arrow.Field) bool { return !isFlat(f.Type) }) {
			return append(text, cell.FormatUnsupported(nested.ID().String())...)
		}
	}
	return append(text, column.ValueStr(row)...)
}

// isFlat reports whether every value of type t is stored in full, which bounds its text by the file size.
func isFlat(t arrow.DataType) bool {
	_, nested := t.(arrow.NestedType)
	return !nested && !slices.Contains([]arrow.Type{arrow.DICTIONARY, arrow.EXTENSION, arrow.STRING_VIEW, arrow.BINARY_VIEW, arrow.NULL}, t.ID())
}
