package results

import (
	"database/sql"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/headroom-ra/headroom/schemas"
)

// commitDelay is how long writes are batched into one transaction, and so approximately bounds the work that a killed
// process loses.
const commitDelay = 250 * time.Millisecond

// maxQueuedCells bounds the tables queued in memory to about 16 MB.
const maxQueuedCells = 2 << 20

// pendingWrite is a statement and the tables that must be saved in the same transaction.
type pendingWrite struct {
	tables map[string]*schemas.Table
	query  string
	args   []any
}

func (s *Store) enqueueStatement(query string, args ...any) {
	s.enqueueWrite(pendingWrite{query: query, args: args})
}

// enqueueWrite queues w, and reports whether the queue is full and the caller should flush it.
func (s *Store) enqueueWrite(w pendingWrite) (full bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.Copy(s.unsaved, w.tables)
	if s.readOnly || s.closed {
		return false
	}
	s.queue = append(s.queue, w)
	for _, t := range w.tables {
		s.queuedCells += t.Len() * len(t.Columns())
	}
	if s.timer == nil {
		s.timer = time.AfterFunc(commitDelay, s.Flush)
	}
	return s.queuedCells > maxQueuedCells
}

// Flush commits the queued writes.
func (s *Store) Flush() {
	s.flushMu.Lock()
	defer s.flushMu.Unlock()
	s.mu.Lock()
	batch := s.queue
	if s.timer != nil {
		s.timer.Stop()
	}
	s.queue, s.queuedCells, s.timer = nil, 0, nil
	s.mu.Unlock()
	if len(batch) == 0 || !s.commitBatch(batch) {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, w := range batch {
		for id := range w.tables {
			delete(s.unsaved, id)
		}
	}
}

func (s *Store) commitBatch(batch []pendingWrite) bool {
	s.dbMu.Lock()
	defer s.dbMu.Unlock()
	if s.buffer == nil {
		s.buffer = make([]byte, maxPartSize)
	}
	for s.db != nil {
		err := s.runWriteTransaction(func(tx *sql.Tx) error { return applyWrites(tx, batch, s.buffer) })
		if s.lockedOut = isBusy(err); s.lockedOut {
			s.warnf("another process has locked the cache %s, so the run continues in memory, and some results will not be saved", s.path)
			break
		} else if err == nil {
			return true
		}
		if s.recoverFromError(err, "cannot be written, so results will not be kept"); !isCorruption(err) {
			break
		}
	}
	return false
}

// readerTimeout is how long a commit waits for a process that only reads. A Store releases its read lock after
// [readTransactionDuration].
const readerTimeout = 2 * time.Second

// runWriteTransaction waits up to lockTimeout for a process that is writing, and readerTimeout for one that only holds
// a read lock, as a database browser may for hours. While lockedOut is set it waits only 2 × readTransactionDuration.
func (s *Store) runWriteTransaction(do func(*sql.Tx) error) error {
	if s.lockedOut {
		return s.db.runTransactionWithTimeout(2*readTransactionDuration, do)
	}
	for start := time.Now(); ; {
		before := s.readModTime()
		err := s.db.runTransactionWithTimeout(readerTimeout, do)
		if !isBusy(err) || time.Since(start) > lockTimeout {
			return err
		}
		if _, statErr := os.Stat(s.path + "-journal"); statErr != nil && s.readModTime().Equal(before) {
			return err
		}
	}
}

func (s *Store) readModTime() time.Time {
	info, err := os.Stat(s.path)
	if err != nil {
		return time.Time{}
	}
	return info.ModTime()
}

func applyWrites(tx *sql.Tx, batch []pendingWrite, buffer []byte) error {
	statements := map[string]*sql.Stmt{} // closed with the transaction
	for _, w := range batch {
		for _, id := range slices.Sorted(maps.Keys(w.tables)) {
			if err := saveTable(tx, id, w.tables[id], buffer); err != nil {
				return err
			}
		}
		if statements[w.query] == nil {
			statement, err := tx.Prepare(w.query)
			if err != nil {
				return err
			}
			statements[w.query] = statement
		}
		if _, err := statements[w.query].Exec(w.args...); err != nil {
			return err
		}
	}
	return nil
}
