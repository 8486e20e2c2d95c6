package export

import (
	"errors"
	"io"
	"strconv"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
)

// buildArrowSchema returns t's schema with its stage, name, description and synthetic flag as metadata. Units are in
// the fields' metadata.
func (t Table) buildArrowSchema() *arrow.Schema {
	metadata := arrow.NewMetadata(
		[]string{"stage", "table", "description", "synthetic"},
		[]string{t.Stage, t.Table.Name(), t.Doc, strconv.FormatBool(t.Synthetic)},
	)
	return arrow.NewSchema(t.Record().Schema().Fields(), &metadata)
}

// writeArrow writes an Arrow IPC file, which is also known as Feather.
func writeArrow(w io.Writer, t Table) error {
	schema := t.buildArrowSchema()
	out, err := ipc.NewFileWriter(&offsetWriter{Writer: w}, ipc.WithSchema(schema))
	if err != nil {
		return err
	}
	if err := out.Write(array.NewRecord(schema, t.Record().Columns(), int64(t.Len()))); err != nil {
		return err
	}
	return out.Close()
}

// offsetWriter adapts an io.Writer to the io.WriteSeeker that ipc.NewFileWriter requires, which seeks only to query
// the offset.
type offsetWriter struct {
	io.Writer
	offset int64
}

func (c *offsetWriter) Write(p []byte) (int, error) {
	n, err := c.Writer.Write(p)
	c.offset += int64(n)
	return n, err
}

func (c *offsetWriter) Seek(offset int64, whence int) (int64, error) {
	if offset != 0 || whence != io.SeekCurrent {
		return 0, errors.ErrUnsupported
	}
	return c.offset, nil
}
