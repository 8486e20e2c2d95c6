package results

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash"
	"io"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/endian"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/headroom-ra/headroom/schemas"
)

// encodeTable writes a table as an Arrow IPC stream of one record.
func encodeTable(to io.Writer, t *schemas.Table) error {
	w := ipc.NewWriter(to, ipc.WithSchema(t.Record().Schema()))
	if err := w.Write(t.Record()); err != nil {
		return err
	}
	return w.Close()
}

func decodeTable(name string, blob []byte) (*schemas.Table, error) {
	r, err := ipc.NewReader(bytes.NewReader(blob), ipc.WithAllocator(&tableAllocator))
	if err != nil {
		return nil, fmt.Errorf("decoding table %s: %w", name, err)
	}
	defer r.Release()
	record, err := r.Read()
	if err != nil {
		return nil, fmt.Errorf("decoding table %s: %w", name, err)
	}
	record.Retain() // never released: the garbage collector frees tables
	return schemas.FromRecord(name, record)
}

// hashTable hashes the logical content of t, so that neither Arrow's memory layout nor a column's description affects
// a result's hash.
func hashTable(t *schemas.Table) string {
	h := tableHasher{sum: sha256.New()}
	h.writeInt(t.Len())
	for i, c := range t.Columns() {
		h.writeString(c.Name)
		h.writeString(c.Unit)
		h.writeString(string(c.Type))
		h.writeArray(t.Record().Column(i))
	}
	h.flush()
	return hex.EncodeToString(h.sum.Sum(nil))
}

type tableHasher struct {
	encoder
	sum hash.Hash
}

func (h *tableHasher) flush() {
	h.sum.Write(h.bytes)
	h.bytes = h.bytes[:0]
}

func (h *tableHasher) writeArray(a arrow.Array) {
	nulls := a.NullN()
	h.writeInt(nulls)
	if floats, ok := a.(*array.Float64); ok && nulls == 0 && !endian.IsBigEndian {
		h.flush()
		h.sum.Write(arrow.Float64Traits.CastToBytes(floats.Float64Values())) // the same bytes as the loop below
		return
	}
	for i := range a.Len() {
		if len(h.bytes) > 1<<14 {
			h.flush()
		}
		if nulls > 0 {
			if h.writeBool(a.IsNull(i)); a.IsNull(i) {
				continue
			}
		}
		switch a := a.(type) {
		case *array.Float64:
			h.writeFloat(a.Value(i))
		case *array.Int64:
			h.writeInt(int(a.Value(i)))
		case *array.Timestamp:
			h.writeInt(int(a.Value(i)))
		case *array.String:
			h.writeString(a.Value(i))
		case *array.Boolean:
			h.writeBool(a.Value(i))
		case *array.List:
			from, end := a.ValueOffsets(i)
			h.writeInt(int(end - from))
		}
	}
	if list, ok := a.(*array.List); ok {
		h.writeArray(list.ListValues())
	}
}
