package results

import (
	"database/sql"
	"fmt"
	"slices"
	"sync"

	"github.com/headroom-ra/headroom/schemas"
)

// maxPartSize is the maximum number of bytes of a table's IPC stream in one row. SQLite copies entire rows.
const maxPartSize = 1 << 20

// blobID identifies a table by its content, so that results share equal tables.
func (r *Result) blobID(t TableInfo) string {
	kind, name := r.resolveSource(t)
	return kind + "/" + name + "/" + t.Hash
}

func formatPartName(id string, part, parts int) string {
	return fmt.Sprintf("%s/%d/%d", id, part, parts)
}

// attachResult returns a copy of r that loads its tables from the store.
func (s *Store) attachResult(r *Result) *Result {
	stored := *r
	stored.load = func(info TableInfo) (*schemas.Table, error) {
		_, name := stored.resolveSource(info)
		return s.loadTable(stored.blobID(info), name)
	}
	return &stored
}

// blobBuffers pools the buffers for IPC streams, which decoding copies.
var blobBuffers = sync.Pool{New: func() any { return new([]byte) }}

func (s *Store) loadTable(id, name string) (*schemas.Table, error) {
	s.mu.Lock()
	t := s.unsaved[id]
	s.mu.Unlock()
	if t != nil {
		return t, nil
	}
	buffer := blobBuffers.Get().(*[]byte)
	defer blobBuffers.Put(buffer)
	var (
		blob        = (*buffer)[:0]
		next, parts int
		intact      = true
	)
	ok := s.queryRows(`SELECT parts, sum, data FROM blobs WHERE id = ? ORDER BY part`, []any{id}, func(rows *sql.Rows) error {
		var (
			sum  int64
			data sql.RawBytes
		)
		if err := rows.Scan(&parts, &sum, &data); err != nil {
			return err
		}
		if intact = intact && sum == computeChecksum(formatPartName(id, next, parts), data); intact {
			if next == 0 {
				blob = slices.Grow(blob, parts*len(data))
			}
			blob = append(blob, data...)
			*buffer = blob
		}
		next++
		return nil
	})
	if ok && intact && next > 0 && next == parts {
		return decodeTable(name, blob)
	}
	s.warnf("a table in the cache %s was damaged or missing, so its stage runs again", s.path)
	s.enqueueStatement(`DELETE FROM blobs WHERE id = ?`, id)
	return nil, fmt.Errorf("table %s cannot be read from the cache", name)
}

// saveTable inserts t under id unless it exists. buffer must have a capacity of maxPartSize.
func saveTable(tx *sql.Tx, id string, t *schemas.Table, buffer []byte) error {
	var saved bool
	if err := tx.QueryRow(`SELECT EXISTS (SELECT 1 FROM blobs WHERE id = ?)`, id).Scan(&saved); err != nil || saved {
		return err
	}
	var size byteCounter
	if err := encodeTable(&size, t); err != nil {
		return rejectionError{err}
	}
	w := partWriter{tx: tx, id: id, partCount: (int(size) + maxPartSize - 1) / maxPartSize, data: buffer[:0]}
	if err := encodeTable(&w, t); err != nil || len(w.data) == 0 {
		return err
	}
	return w.insertPart()
}

type byteCounter int

func (c *byteCounter) Write(p []byte) (int, error) {
	*c += byteCounter(len(p))
	return len(p), nil
}

// partWriter inserts a stream in parts, so that a large table is never copied entirely.
type partWriter struct {
	tx              *sql.Tx
	id              string
	part, partCount int
	data            []byte
}

func (w *partWriter) Write(p []byte) (written int, err error) {
	for written < len(p) && err == nil {
		n := min(len(p)-written, maxPartSize-len(w.data))
		w.data, written = append(w.data, p[written:written+n]...), written+n
		if len(w.data) == maxPartSize {
			err = w.insertPart()
		}
	}
	return written, err
}

func (w *partWriter) insertPart() error {
	_, err := w.tx.Exec(`INSERT INTO blobs VALUES (?, ?, ?, ?, ?)`, w.id, w.part, w.partCount, computeChecksum(formatPartName(w.id, w.part, w.partCount), w.data), w.data)
	w.part, w.data = w.part+1, w.data[:0]
	return err
}
