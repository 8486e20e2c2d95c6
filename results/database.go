package results

import (
	"cmp"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"
)

// cacheFormat is the version of the cache's layout. A newer one is rejected.
const cacheFormat = 1

const (
	applicationID = 0x48445252 // "HDRR", in the database's header
	// maxPlausibleFormat distinguishes a newer format from a corrupt header.
	maxPlausibleFormat = 9999
)

const schema = `
CREATE TABLE IF NOT EXISTS entries (key TEXT PRIMARY KEY, used INTEGER NOT NULL, sum INTEGER NOT NULL, data BLOB NOT NULL, settings BLOB NOT NULL);
CREATE TABLE IF NOT EXISTS blobs (id TEXT NOT NULL, part INTEGER NOT NULL, parts INTEGER NOT NULL, sum INTEGER NOT NULL, data BLOB NOT NULL, PRIMARY KEY (id, part));
CREATE TABLE IF NOT EXISTS chunks (job TEXT NOT NULL, first INTEGER NOT NULL, count INTEGER NOT NULL, sum INTEGER NOT NULL, data BLOB NOT NULL, PRIMARY KEY (job, first, count));
CREATE TABLE IF NOT EXISTS jobs (job TEXT PRIMARY KEY, used INTEGER NOT NULL);
CREATE TABLE IF NOT EXISTS latest (study TEXT NOT NULL, address TEXT NOT NULL, key TEXT NOT NULL, PRIMARY KEY (study, address)) WITHOUT ROWID;
`

// rejectionError is an error after which the cache file must not be replaced.
type rejectionError struct{ error }

// database is an open cache file. It is not safe for concurrent use.
type database struct {
	*sql.DB
	statements map[string]*sql.Stmt
	// empty marks a read-only file that has no tables yet.
	empty bool
	// inReadTransaction is true while queries share an open read transaction.
	inReadTransaction bool
	queryCount        int
}

// lockTimeout is how long to wait for another process that is writing.
const lockTimeout = 30 * time.Second

func formatMilliseconds(d time.Duration) string { return strconv.FormatInt(d.Milliseconds(), 10) }

// openDatabase uses SQLite's rollback journal, because a write-ahead log needs shared memory, which NFS does not
// provide.
func openDatabase(path string, create bool) (*database, error) {
	mode := "rw" // even to read: a killed run may have left a journal to roll back
	if create {
		mode = "rwc"
	}
	uri := url.URL{
		Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"),
		RawQuery: "mode=" + mode + "&_txlock=exclusive&_pragma=busy_timeout(" + formatMilliseconds(lockTimeout) + ")&_pragma=synchronous(normal)" +
			// Large pages suit blobs. For reads, reusing a small page cache is faster than allocating a large one.
			"&_pragma=page_size(32768)&_pragma=cache_size(12)",
	}
	handle, err := sql.Open("sqlite", uri.String())
	if err != nil {
		return nil, err
	}
	handle.SetMaxOpenConns(1)
	db := &database{DB: handle, statements: map[string]*sql.Stmt{}}
	if err := db.checkFormat(path, create); err != nil {
		return nil, errors.Join(err, handle.Close())
	}
	return db, nil
}

func (db *database) checkFormat(path string, create bool) error {
	var id, format, tables, cacheTables int
	err := db.QueryRow(`SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema),
		(SELECT count(*) FROM sqlite_schema WHERE name IN ('entries', 'blobs', 'chunks'))
		FROM pragma_application_id, pragma_user_version`).Scan(&id, &format, &tables, &cacheTables)
	switch {
	case err != nil && isCorruption(err) && filepath.Ext(path) != ".db" && !hasSQLiteHeader(path),
		err == nil && id != applicationID && tables > 0 && cacheTables < 3:
		return rejectionError{fmt.Errorf("%s is not a headroom cache; choose another path for the cache", path)}
	case err != nil:
		return err
	case id == applicationID && format == cacheFormat:
		return nil
	case id == applicationID && format > cacheFormat && format <= maxPlausibleFormat:
		return rejectionError{fmt.Errorf("the cache %s has format %d, and this headroom knows only up to %d; upgrade headroom, or choose another cache", path, format, cacheFormat)}
	case tables > 0:
		return errors.New("its header is malformed")
	case !create:
		db.empty = true
		return nil
	}
	return db.runTransaction(func(tx *sql.Tx) error {
		_, err := tx.Exec(fmt.Sprintf("%s PRAGMA application_id = %d; PRAGMA user_version = %d", schema, applicationID, cacheFormat))
		return err
	})
}

func hasSQLiteHeader(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close() //nolint:errcheck // only read
	header := make([]byte, 6)
	_, err = io.ReadFull(f, header)
	return err == nil && string(header) == "SQLite"
}

// endReadTransaction releases the lock that recent queries shared.
func (db *database) endReadTransaction() {
	if db != nil && db.inReadTransaction {
		db.inReadTransaction = false
		_, _ = db.Exec("ROLLBACK") // it fails only if an error has ended the transaction already
	}
}

func (db *database) runTransaction(do func(*sql.Tx) error) error {
	db.endReadTransaction()
	// A transaction that exceeds SQLite's page cache forces an additional journal sync.
	if err := db.growPageCache(); err != nil {
		return err
	}
	tx, err := db.Begin()
	if err != nil {
		return err
	}
	if err := do(tx); err != nil {
		_ = tx.Rollback() // SQLite may have rolled back already
		return err
	}
	return tx.Commit()
}

// runTransactionWithTimeout is like runTransaction, but waits at most timeout for the lock. The lock is exclusive from
// the start, so a transaction never blocks once it has begun.
func (db *database) runTransactionWithTimeout(timeout time.Duration, do func(*sql.Tx) error) error {
	if _, err := db.Exec("PRAGMA busy_timeout = " + formatMilliseconds(timeout)); err != nil {
		return err
	}
	err := db.runTransaction(do)
	_, restoreErr := db.Exec("PRAGMA busy_timeout = " + formatMilliseconds(lockTimeout))
	return cmp.Or(err, restoreErr)
}

func (db *database) growPageCache() error {
	_, err := db.Exec("PRAGMA cache_size = 128")
	return err
}

// pageCacheGrowthQueryCount is the query count at which the key index is assumed to exceed the initial page cache.
const pageCacheGrowthQueryCount = 2000

// queryRows runs query as a cached prepared statement, and calls scan for each row.
func (db *database) queryRows(query string, args []any, scan func(*sql.Rows) error) error {
	if db.queryCount++; db.queryCount == pageCacheGrowthQueryCount {
		if err := db.growPageCache(); err != nil {
			return err
		}
	}
	statement := db.statements[query]
	if statement == nil {
		var err error
		if statement, err = db.Prepare(query); err != nil {
			return err
		}
		db.statements[query] = statement
	}
	rows, err := statement.Query(args...)
	if err != nil {
		return err
	}
	return scanAll(rows, scan)
}

func scanAll(rows *sql.Rows, scan func(*sql.Rows) error) error {
	defer rows.Close() //nolint:errcheck // rows.Err reports it
	for rows.Next() {
		if err := scan(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}

func isBusy(err error) bool {
	e, ok := errors.AsType[*sqlite.Error](err)
	return ok && e.Code()&0xff == codes.SQLITE_BUSY
}

// isCorruption reports whether err indicates a corrupt file rather than an environmental failure such as a full disk.
func isCorruption(err error) bool {
	var e *sqlite.Error
	if !errors.As(err, &e) {
		return !errors.As(err, new(rejectionError))
	}
	switch e.Code() & 0xff {
	case codes.SQLITE_BUSY, codes.SQLITE_LOCKED, codes.SQLITE_FULL, codes.SQLITE_IOERR, codes.SQLITE_READONLY,
		codes.SQLITE_CANTOPEN, codes.SQLITE_PERM, codes.SQLITE_NOMEM, codes.SQLITE_INTERRUPT, codes.SQLITE_NOLFS:
		return false
	}
	return true
}
