package results

import (
	"database/sql"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/headroom-ra/headroom/schemas"
)

// CacheDirectory is the default cache directory within a study directory.
const CacheDirectory = ".headroom"

// DefaultCachePath returns the default path of the cache of the study in dir.
func DefaultCachePath(dir string) string { return filepath.Join(dir, CacheDirectory, "cache.db") }

// Store is the cache. It is safe for concurrent use, also by several processes.
//
// After opening, it never fails: a read error or checksum mismatch is a miss, and data that cannot be written stays in
// memory. Both add a line to [Store.Warnings].
type Store struct {
	path     string
	readOnly bool

	dbMu       sync.Mutex
	db         *database // nil if the cache is unavailable
	resetCount int
	// lockedOut is true if the last commit found the file locked by another process.
	lockedOut bool
	buffer    []byte // for a part of a table

	mu          sync.Mutex
	warnings    []string
	unsaved     map[string]*schemas.Table // by blob id, until they are committed
	queue       []pendingWrite
	queuedCells int
	timer       *time.Timer
	closed      bool
	flushMu     sync.Mutex
}

// Open opens the cache at path, a file or an existing directory, and creates it if necessary. It fails only for a file
// that it must not modify: a cache of a newer format, or a file that is not a cache.
func Open(path string) (*Store, error) { return openStore(path, false) }

// OpenReadOnly is like [Open], but the store saves nothing. A missing cache is empty.
func OpenReadOnly(path string) (*Store, error) { return openStore(path, true) }

func openStore(path string, readOnly bool) (*Store, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, "cache.db")
	}
	s := &Store{path: path, readOnly: readOnly, unsaved: map[string]*schemas.Table{}}
	if !readOnly {
		prepareDirectory(filepath.Dir(path))
	} else if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return s, nil
	}
	s.db, err = openDatabase(path, !readOnly)
	if errors.As(err, new(rejectionError)) {
		return nil, err
	}
	if err != nil {
		s.recoverFromError(err, "cannot be opened, so results will not be kept")
	}
	return s, nil
}

// prepareDirectory creates dir and its .gitignore. It ignores errors, since opening the database reports them.
func prepareDirectory(dir string) {
	if os.MkdirAll(dir, 0o777) != nil || filepath.Base(dir) != CacheDirectory {
		return
	}
	ignore := filepath.Join(dir, ".gitignore")
	if info, err := os.Lstat(ignore); err != nil || info.Size() == 0 {
		_ = os.WriteFile(ignore, []byte("*\n"), 0o666)
	}
}

// Path returns the cache file's absolute path.
func (s *Store) Path() string { return s.path }

// Close commits the queued writes and closes the cache.
func (s *Store) Close() error {
	s.mu.Lock()
	s.closed = true
	s.mu.Unlock()
	s.Flush()
	s.dbMu.Lock()
	defer s.dbMu.Unlock()
	if s.db == nil {
		return nil
	}
	db := s.db
	s.db = nil
	return db.Close()
}

// Warnings returns the errors from which the store has recovered.
func (s *Store) Warnings() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.warnings)
}

func (s *Store) warnf(format string, args ...any) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if text := fmt.Sprintf(format, args...); !slices.Contains(s.warnings, text) {
		s.warnings = append(s.warnings, text)
	}
}

// recoverFromError records a warning for err, and replaces a corrupt file with an empty one. The caller holds dbMu.
func (s *Store) recoverFromError(err error, consequence string) {
	if !isCorruption(err) {
		s.warnf("the cache %s %s: %v", s.path, consequence, err)
		return
	}
	if s.db != nil {
		_ = s.db.Close() // the file is being discarded
		s.db = nil
	}
	if s.resetCount++; s.readOnly || s.resetCount > 1 {
		s.warnf("the cache %s is damaged, and is not used: %v", s.path, err)
		return
	}
	s.warnf("the cache %s was damaged, and has been replaced with an empty one: %v", s.path, err)
	_ = os.Remove(s.path + "-journal") // a failure shows when the cache is opened
	_ = os.Rename(s.path, s.path+damagedSuffix)
	if s.db, err = openDatabase(s.path, true); err != nil {
		s.recoverFromError(err, "cannot be opened, so results will not be kept")
	}
}

// damagedSuffix is the suffix of the last corrupt cache file, which is kept until the next gc.
const damagedSuffix = ".damaged"

// readTransactionDuration is how long queries share one lock, since acquiring it costs more than a query, especially
// on a network file system. Other processes cannot write meanwhile.
const readTransactionDuration = 20 * time.Millisecond

func (s *Store) beginReadTransaction() error {
	if s.db.inReadTransaction {
		return nil
	}
	if _, err := s.db.Exec("BEGIN"); err != nil {
		return err
	}
	s.db.inReadTransaction = true
	time.AfterFunc(readTransactionDuration, func() {
		s.dbMu.Lock()
		defer s.dbMu.Unlock()
		s.db.endReadTransaction()
	})
	return nil
}

// queryRows calls scan for each row of query, and reports whether the query completed.
func (s *Store) queryRows(query string, args []any, scan func(*sql.Rows) error) bool {
	s.dbMu.Lock()
	defer s.dbMu.Unlock()
	if s.db == nil || s.db.empty {
		return false
	}
	err := s.beginReadTransaction()
	if err == nil {
		err = s.db.queryRows(query, args, scan)
	}
	if err != nil {
		s.recoverFromError(err, "cannot be read")
	}
	return err == nil
}

var castagnoli = sync.OnceValue(func() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) })

// computeChecksum covers a row's identity as well as its data, so that a corrupt index cannot substitute one row for
// another. It concatenates two 32-bit CRCs.
func computeChecksum(identity string, data []byte) int64 {
	sum := func(table *crc32.Table) int64 {
		return int64(crc32.Update(crc32.Checksum([]byte(identity), table), table, data))
	}
	return sum(castagnoli())<<32 | sum(crc32.IEEETable)
}

// accessTimeResolution is the granularity of the last-use time, so that an immediate rerun does not write.
const accessTimeResolution = 10 * time.Minute

// Get returns the entry under a key. It reads no tables.
func (s *Store) Get(key string) (Entry, bool) {
	var (
		found     bool
		used, sum int64
		data      []byte
	)
	ok := s.queryRows(`SELECT used, sum, data FROM entries WHERE key = ?`, []any{key}, func(rows *sql.Rows) error {
		found = true
		return rows.Scan(&used, &sum, &data)
	})
	if !ok || !found {
		return Entry{}, false
	}
	entry, err := decodeEntry(data)
	if err != nil || sum != computeChecksum(key, data) {
		s.warnf("an entry in the cache %s was damaged, so its stage runs again", s.path)
		return Entry{}, false
	}
	if now := time.Now(); now.Sub(time.Unix(used, 0)) > accessTimeResolution {
		s.enqueueStatement(`UPDATE entries SET used = ? WHERE key = ?`, now.Unix(), key)
	}
	entry.Result = s.attachResult(entry.Result)
	return entry, true
}

// Put saves an entry atomically and asynchronously. It returns an equal result that releases its tables from memory
// once they are saved.
func (s *Store) Put(key string, entry Entry, settings []Setting) *Result {
	r := entry.Result
	tables := map[string]*schemas.Table{}
	for _, info := range r.tables {
		t, err := r.load(info)
		if err != nil {
			return r
		}
		tables[r.blobID(info)] = t
	}
	data := entry.encode()
	full := s.enqueueWrite(pendingWrite{
		tables: tables,
		query:  `INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?, ?)`,
		args:   []any{key, time.Now().Unix(), computeChecksum(key, data), data, encodeSettings(settings)},
	})
	if full {
		s.Flush()
	}
	return s.attachResult(r)
}

// Settings returns the inputs of key, or nil. It is used only to explain a cache miss.
func (s *Store) Settings(key string) []Setting {
	var data []byte
	s.queryRows(`SELECT settings FROM entries WHERE key = ?`, []any{key}, func(rows *sql.Rows) error { return rows.Scan(&data) })
	settings, err := decodeSettings(data)
	if err != nil {
		return nil
	}
	return settings
}

// LatestKeys returns, by address, the key of each stage of the study in dir at its last run.
func (s *Store) LatestKeys(dir string) map[string]string {
	keys := map[string]string{}
	s.queryRows(`SELECT address, key FROM latest WHERE study = ?`, []any{s.relativeStudyPath(dir)}, func(rows *sql.Rows) error {
		var address, key string
		err := rows.Scan(&address, &key)
		keys[address] = key
		return err
	})
	return keys
}

// SetLatestKey records a stage's key for [Store.LatestKeys].
func (s *Store) SetLatestKey(dir, address, key string) {
	s.enqueueStatement(`INSERT OR REPLACE INTO latest VALUES (?, ?, ?)`, s.relativeStudyPath(dir), address, key)
}

// relativeStudyPath returns dir relative to the cache, so that it stays valid when a study moves together with its
// cache.
func (s *Store) relativeStudyPath(dir string) string {
	if rel, err := filepath.Rel(filepath.Dir(s.path), dir); err == nil {
		return filepath.ToSlash(rel)
	}
	return dir
}
