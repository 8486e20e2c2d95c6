package results

import (
	"database/sql"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

func TestReadLockContentionWarnsOnce(t *testing.T) {
	path := filepath.Join(t.TempDir(), "cache.db")
	store, err := Open(path)
	requireNoError(t, err)
	store.Put("before", newSampleEntry(t, 0, 3), nil)
	store.Flush()

	browser, err := sql.Open("sqlite", path)
	requireNoError(t, err)
	reading, err := browser.Begin()
	requireNoError(t, err)
	requireNoError(t, reading.QueryRow("SELECT count(*) FROM entries").Scan(new(int)))
	for n := 1; n <= 5; n++ {
		result := store.Put(strconv.Itoa(n), newSampleEntry(t, n, 3), nil)
		store.Flush()
		if table, err := result.Table("values"); err != nil || table.Cell(0, 0) != float64(3*n) || !store.lockedOut {
			t.Fatalf("result %d is not in memory: %v", n, err)
		}
	}
	if _, found := store.Get("before"); !found {
		t.Error("the cache can no longer be read")
	}
	requireNoError(t, reading.Rollback())
	requireNoError(t, browser.Close())
	store.Put("after", newSampleEntry(t, 6, 3), nil)
	store.Flush()
	_, found := store.Get("after")
	if warnings := store.Warnings(); !found || len(warnings) != 1 || !strings.Contains(warnings[0], "continues in memory") {
		t.Errorf("saved again: %t; warnings: %q", found, warnings)
	}
	requireNoError(t, store.Close())
}
