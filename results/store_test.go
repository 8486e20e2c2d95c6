package results

import (
	"bytes"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/headroom-ra/headroom/schemas"
)

func requireNoError(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// newSampleEntry returns an entry with every type of value, and a table that depends on n.
func newSampleEntry(tb testing.TB, n, rows int) Entry {
	tb.Helper()
	values := make([]float64, rows)
	for i := range values {
		values[i] = float64(n*rows + i)
	}
	r, err := New("toy",
		Map{"n": Number(n), "more": List{nil, Text("é"), Bool(true), Number(math.Inf(1)), Map{"e": Estimate{0.1, 0.2, "h", true, 3}}}},
		schemas.NewTable("values", schemas.NewVector("x", values, nil)),
		schemas.NewTable("shared", schemas.NewVector("name", []string{"a", ""}, []bool{true, false}), schemas.NewVector("list", [][]int{{1, 2}, nil}, nil)))
	requireNoError(tb, err)
	return Entry{r, Annotations{Summary: "summary", Notes: []Note{{true, "note"}}, Lines: []int{2, 4}}}
}

// hasEntry reports whether s has all of expected under key. It fails the test if s has different content.
func hasEntry(tb testing.TB, s *Store, key string, expected Entry) bool {
	tb.Helper()
	actual, ok := s.Get(key)
	if !ok {
		return false
	}
	if actual.Result.Hash() != expected.Result.Hash() || !reflect.DeepEqual(actual.Annotations, expected.Annotations) || !reflect.DeepEqual(actual.Result.Attributes(), expected.Result.Attributes()) {
		tb.Errorf("%s holds %+v, expected %+v", key, actual, expected)
	}
	for _, info := range expected.Result.Tables() {
		if t, err := actual.Result.Table(info.Name); err != nil {
			return false
		} else if hashTable(t) != info.Hash {
			tb.Errorf("%s holds a wrong table %s", key, info.Name)
		}
	}
	return true
}

func withStore(tb testing.TB, path string, use func(s *Store)) {
	tb.Helper()
	s, err := Open(path)
	requireNoError(tb, err)
	use(s)
	requireNoError(tb, s.Close())
}

func executeSQL(tb testing.TB, path, statement string) {
	tb.Helper()
	db, err := sql.Open("sqlite", path+"?_pragma=busy_timeout(30000)")
	requireNoError(tb, err)
	_, err = db.Exec(statement)
	requireNoError(tb, errors.Join(err, db.Close()))
}

func populateStore(tb testing.TB, s *Store) {
	for n := range 4 {
		s.Put(fmt.Sprint("key", n), newSampleEntry(tb, n, 300), []Setting{{Path: "n", Text: "1", Digest: "1"}})
	}
	s.Chunks("job").Put(0, 10, []byte("chunk"))
}

// countIntactItems counts the items from populateStore that s still has.
func countIntactItems(tb testing.TB, s *Store) (count int) {
	for n := range 4 {
		if hasEntry(tb, s, fmt.Sprint("key", n), newSampleEntry(tb, n, 300)) {
			count++
		}
	}
	if data, ok := s.Chunks("job").Get(0, 10); ok && string(data) != "chunk" {
		tb.Errorf("the chunk is %q", data)
	} else if ok {
		count++
	}
	return count
}

// The fixture is the output of populateStore in format 1. Do not regenerate it; add one for each new format.
func TestOpenFormat1Fixture(t *testing.T) {
	fixture, err := os.ReadFile("testdata/format1.db")
	requireNoError(t, err)
	path := filepath.Join(t.TempDir(), "cache.db")
	requireNoError(t, os.WriteFile(path, fixture, 0o666))
	withStore(t, path, func(s *Store) {
		if actual := countIntactItems(t, s); actual != 5 || len(s.Settings("key0")) != 1 || s.Warnings() != nil {
			t.Errorf("%d of 5 items were read; warnings: %v", actual, s.Warnings())
		}
	})
}

func TestCorruptionRecovery(t *testing.T) {
	clean, err := os.ReadFile("testdata/format1.db")
	requireNoError(t, err)
	random := rand.New(rand.NewPCG(1, 2))
	dataLossCount := 0
	for trial := range 60 {
		damaged := bytes.Clone(clean)
		switch at := random.IntN(len(damaged)); trial % 4 {
		case 0:
			damaged = damaged[:at]
		case 1:
			clear(damaged[at&^4095:][:4096])
		case 2:
			damaged[at%100] ^= 0xa5            // the header
			copy(damaged[60:64], clean[60:64]) // except the format number, which would denote another format
		default:
			for range 30 {
				damaged[100+random.IntN(len(damaged)-100)] ^= 1 << random.IntN(8)
			}
		}
		path := filepath.Join(t.TempDir(), "cache.db")
		requireNoError(t, os.WriteFile(path, damaged, 0o666))
		intactCount := 0
		for run := 0; intactCount < 5; run++ {
			if run == 3 {
				t.Fatalf("trial %d: the cache did not recover", trial)
			}
			withStore(t, path, func(s *Store) {
				if intactCount = countIntactItems(t, s); intactCount < 5 {
					dataLossCount++
					populateStore(t, s)
				}
			})
		}
	}
	if dataLossCount < 20 {
		t.Errorf("only %d trials lost data", dataLossCount)
	}
}

func TestOpenRejectsForeignFiles(t *testing.T) {
	dir := t.TempDir()
	newer, foreign, text := filepath.Join(dir, "newer.db"), filepath.Join(dir, "foreign.db"), filepath.Join(dir, "notes.txt")
	withStore(t, newer, func(s *Store) { populateStore(t, s) })
	executeSQL(t, newer, "PRAGMA user_version = 2")
	executeSQL(t, foreign, "CREATE TABLE accounts (n)")
	requireNoError(t, os.WriteFile(text, bytes.Repeat([]byte("notes\n"), 100), 0o666))
	for path, expected := range map[string]string{newer: "upgrade headroom", foreign: "not a headroom cache", text: "not a headroom cache"} {
		before, err := os.ReadFile(path)
		requireNoError(t, err)
		if _, err := Open(path); err == nil || !strings.Contains(err.Error(), expected) {
			t.Errorf("%s: got %v, expected %q", path, err, expected)
		}
		if after, _ := os.ReadFile(path); !bytes.Equal(before, after) {
			t.Errorf("%s was changed", path)
		}
	}
}

func TestUnwritableCacheFallsBackToMemory(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	requireNoError(t, os.WriteFile(file, nil, 0o666))
	withStore(t, filepath.Join(file, "cache.db"), func(s *Store) {
		r := s.Put("key", newSampleEntry(t, 1, 3), nil)
		s.Flush()
		if _, err := r.Table("values"); err != nil || len(s.Warnings()) != 1 {
			t.Errorf("got %v, with the warnings %v", err, s.Warnings())
		}
	})
}

func TestLargeTableRequiresAllParts(t *testing.T) {
	path, large := filepath.Join(t.TempDir(), "odd #name?%20.db"), newSampleEntry(t, 0, maxPartSize/8+1)
	withStore(t, path, func(s *Store) { s.Put("key", large, nil) })
	withStore(t, path, func(s *Store) {
		if !hasEntry(t, s, "key", large) {
			t.Error("the table was lost")
		}
		s.enqueueStatement("DELETE FROM blobs WHERE part = 1")
		if s.Flush(); hasEntry(t, s, "key", large) {
			t.Error("the table was read without its second part")
		}
	})
	if _, err := os.Stat(path); err != nil {
		t.Error(err)
	}
}

func TestConcurrentStoresShareFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "cache.db")
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			withStore(t, path, func(s *Store) {
				for range 3 {
					populateStore(t, s)
					if s.Flush(); countIntactItems(t, s) != 5 || s.Warnings() != nil {
						t.Errorf("something was lost: %v", s.Warnings())
					}
				}
			})
		})
	}
	group.Wait()
}

func TestTrim(t *testing.T) {
	path := filepath.Join(t.TempDir(), "cache.db")
	withStore(t, path, func(s *Store) {
		populateStore(t, s)
		s.SetLatestKey("/study", "toy.a", "key2")
	})
	executeSQL(t, path, "UPDATE entries SET used = 1000 WHERE key = 'key0'")
	byAge := TrimLimits{UsedAfter: time.Unix(2000, 0), MaxBytes: math.MaxInt64}
	dry, err := OpenReadOnly(path)
	requireNoError(t, err)
	dryRunStats, err := dry.Trim(byAge)
	requireNoError(t, errors.Join(err, dry.Close()))
	withStore(t, path, func(s *Store) {
		if actual, err := s.Trim(byAge); err != nil || actual != dryRunStats || actual.Results != 1 || countIntactItems(t, s) != 4 {
			t.Errorf("by age: got %+v, %v; the dry run said %+v", actual, err, dryRunStats)
		}
		actual, err := s.Trim(TrimLimits{MaxBytes: dryRunStats.BytesLeft / 2})
		if err != nil || actual.ResultsLeft != 1 || !hasEntry(t, s, "key2", newSampleEntry(t, 2, 300)) {
			t.Errorf("by size: got %+v, %v; expected the latest result alone", actual, err)
		}
	})
}

func TestResultMarshalRoundTrip(t *testing.T) {
	expected := newSampleEntry(t, 1, 5).Result
	data, err := expected.MarshalBinary()
	requireNoError(t, err)
	var actual Result
	if requireNoError(t, actual.UnmarshalBinary(data)); actual.Hash() != expected.Hash() {
		t.Error("the hash changed")
	}
	if actual.UnmarshalBinary(data[:len(data)/2]) == nil {
		t.Error("half a result was accepted")
	}
}

func FuzzDecodeEntry(f *testing.F) {
	f.Add(newSampleEntry(f, 1, 2).encode())
	f.Fuzz(func(t *testing.T, data []byte) {
		if entry, err := decodeEntry(data); err == nil && entry.Result.Hash() == "" {
			t.Error("an entry has no hash")
		}
	})
}
