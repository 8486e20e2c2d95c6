package results

import (
	"database/sql"
	"fmt"
	"time"
)

// Chunks is the part of the cache that holds the finished chunks of one job.
type Chunks struct {
	store *Store
	job   string
	saved map[[2]int64]bool
}

// Chunks returns the chunks saved under the key job. It loads their index, so that a miss needs no query and never
// waits for a commit.
func (s *Store) Chunks(job string) *Chunks {
	c := &Chunks{store: s, job: job, saved: map[[2]int64]bool{}}
	s.queryRows(`SELECT first, count FROM chunks WHERE job = ?`, []any{job}, func(rows *sql.Rows) error {
		var span [2]int64
		err := rows.Scan(&span[0], &span[1])
		c.saved[span] = true
		return err
	})
	s.enqueueStatement(`INSERT OR REPLACE INTO jobs VALUES (?, ?)`, job, time.Now().Unix())
	return c
}

func (c *Chunks) computeChecksum(first, count int64, data []byte) int64 {
	return computeChecksum(fmt.Sprintf("%s/%d/%d", c.job, first, count), data)
}

// Get returns a chunk's bytes.
func (c *Chunks) Get(first, count int64) (data []byte, ok bool) {
	if !c.saved[[2]int64{first, count}] {
		return nil, false
	}
	var sum int64
	c.store.queryRows(`SELECT sum, data FROM chunks WHERE job = ? AND first = ? AND count = ?`, []any{c.job, first, count}, func(rows *sql.Rows) error {
		ok = true
		return rows.Scan(&sum, &data)
	})
	if ok && sum != c.computeChecksum(first, count, data) {
		c.store.warnf("a chunk in the cache %s was damaged, so it is computed again", c.store.path)
		return nil, false
	}
	return data, ok
}

// Put saves a copy of a chunk's bytes asynchronously.
func (c *Chunks) Put(first, count int64, data []byte) {
	c.store.enqueueStatement(`INSERT OR REPLACE INTO chunks VALUES (?, ?, ?, ?, ?)`,
		c.job, first, count, c.computeChecksum(first, count, data), append([]byte{}, data...))
}
