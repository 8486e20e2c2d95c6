package results

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"os"
	"slices"
	"time"
)

// TrimLimits specifies what [Store.Trim] retains.
type TrimLimits struct {
	// Data last used at or before UsedAfter is evicted.
	UsedAfter time.Time
	// MaxBytes bounds the retained data. The least recently used is evicted first, and the results of each study's
	// last run are evicted last.
	MaxBytes int64
}

// TrimStats counts the evicted and the retained data.
type TrimStats struct {
	Results, Jobs, ResultsLeft int
	Bytes, BytesLeft           int64
}

// cacheItem is an entry, or the chunks of a job.
type cacheItem struct {
	key            string
	isJob          bool
	latest         int
	lastUsed, size int64
	blobs          []string
}

// Trim evicts the data beyond limits and compacts the file. A read-only store only counts.
func (s *Store) Trim(limits TrimLimits) (stats TrimStats, err error) {
	s.Flush()
	s.dbMu.Lock()
	defer s.dbMu.Unlock()
	if s.db == nil || s.db.empty {
		return stats, nil
	}
	s.db.endReadTransaction()
	tx, err := s.db.BeginTx(context.Background(), &sql.TxOptions{ReadOnly: s.readOnly})
	if err == nil {
		if stats, err = evictItems(tx, limits, s.readOnly); err == nil {
			err = tx.Commit()
		}
		_ = tx.Rollback() // it does nothing after a commit
	}
	if err == nil && !s.readOnly {
		_ = os.Remove(s.path + damagedSuffix) // usually absent
		_, err = s.db.Exec(`VACUUM`)
	}
	if err != nil && isCorruption(err) {
		s.recoverFromError(err, "")
		return TrimStats{}, nil
	} else if err != nil {
		return stats, fmt.Errorf("trimming the cache %s: %w", s.path, err)
	}
	return stats, nil
}

func evictItems(tx *sql.Tx, limits TrimLimits, dryRun bool) (t TrimStats, err error) {
	items, blobSizes, err := listCacheItems(tx)
	if err != nil {
		return t, err
	}
	slices.SortStableFunc(items, func(a, b cacheItem) int { return cmp.Or(b.latest-a.latest, cmp.Compare(b.lastUsed, a.lastUsed)) })
	remove := func(key string, queries ...string) {
		for _, query := range queries {
			if err == nil && !dryRun {
				_, err = tx.Exec(query, key)
			}
		}
	}
	for _, it := range items {
		size := it.size
		for _, id := range it.blobs {
			size += blobSizes[id] // 0 if a retained item already counted it
		}
		switch {
		case it.lastUsed > limits.UsedAfter.Unix() && size <= limits.MaxBytes-t.BytesLeft:
			for _, id := range it.blobs {
				delete(blobSizes, id)
			}
			if t.BytesLeft += size; !it.isJob {
				t.ResultsLeft++
			}
		case it.isJob:
			t.Jobs, t.Bytes = t.Jobs+1, t.Bytes+it.size
			remove(it.key, `DELETE FROM chunks WHERE job = ?`, `DELETE FROM jobs WHERE job = ?`)
		default:
			t.Results, t.Bytes = t.Results+1, t.Bytes+it.size
			remove(it.key, `DELETE FROM entries WHERE key = ?`)
		}
	}
	for id, size := range blobSizes {
		t.Bytes += size
		remove(id, `DELETE FROM blobs WHERE id = ?`)
	}
	return t, err
}

// listCacheItems returns the entries and then the jobs, and the size of each blob.
func listCacheItems(tx *sql.Tx) (items []cacheItem, blobSizes map[string]int64, err error) {
	queryRows := func(query string, scan func(*sql.Rows) error) {
		var rows *sql.Rows
		if err == nil {
			if rows, err = tx.Query(query); err == nil {
				err = scanAll(rows, scan)
			}
		}
	}
	queryRows(`SELECT key, used, length(data) + length(settings), key IN (SELECT key FROM latest), data FROM entries`, func(rows *sql.Rows) error {
		var (
			it   cacheItem
			data []byte
		)
		err := rows.Scan(&it.key, &it.lastUsed, &it.size, &it.latest, &data)
		if entry, err := decodeEntry(data); err == nil {
			for _, info := range entry.Result.listStoredTables() {
				it.blobs = append(it.blobs, entry.Result.blobID(info))
			}
		}
		items = append(items, it)
		return err
	})
	queryRows(`SELECT job, coalesce((SELECT used FROM jobs WHERE job = chunks.job), 0), sum(length(data)) FROM chunks GROUP BY job`, func(rows *sql.Rows) error {
		items = append(items, cacheItem{isJob: true})
		it := &items[len(items)-1]
		return rows.Scan(&it.key, &it.lastUsed, &it.size)
	})
	blobSizes = map[string]int64{}
	queryRows(`SELECT id, sum(length(data)) FROM blobs GROUP BY id`, func(rows *sql.Rows) error {
		var (
			id   string
			size int64
		)
		err := rows.Scan(&id, &size)
		blobSizes[id] = size
		return err
	})
	return items, blobSizes, err
}
