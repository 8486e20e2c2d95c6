package results_test

import (
	"math"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

type listRow struct {
	Name   string    `name:"name"`
	Values []float64 `name:"values"`
}

func TestLinkedTableDeduplicationAndRetention(t *testing.T) {
	path := filepath.Join(t.TempDir(), "cache.db")
	store, err := results.Open(path)
	requireNoError := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	requireNoError(err)
	long := make([]float64, 1<<17)
	for i := range long {
		long[i] = float64(i)
	}
	series, err := results.New("series", nil, schemas.NewTable("values", schemas.NewVector("value", long, nil)))
	requireNoError(err)
	referenced, err := store.Put("series", results.Entry{Result: series}, nil).Link("values")
	requireNoError(err)
	local := schemas.Link{Load: func() (*schemas.Table, error) {
		return schemas.NewTable("values", schemas.NewVector("value", []float64{7, 8}, nil)), nil
	}}
	lists := schemas.Define[listRow]("lists", "")
	system, err := results.New("system", nil, lists.Build([]listRow{{Name: "a"}, {Name: "b"}}).WithLinks([]schemas.Link{referenced, local}))
	requireNoError(err)
	store.Put("system", results.Entry{Result: system}, nil)
	store.SetLatestKey(t.TempDir(), "system.s", "system")

	// MaxBytes fits one copy of the values, and one of the two entries.
	all, err := store.Trim(results.TrimLimits{MaxBytes: math.MaxInt64})
	requireNoError(err)
	trimmed, err := store.Trim(results.TrimLimits{MaxBytes: all.BytesLeft - 1})
	if requireNoError(err); all.BytesLeft > 9*int64(len(long)) || trimmed.Results != 1 {
		t.Errorf("%d bytes were stored, and %d results trimmed", all.BytesLeft, trimmed.Results)
	}
	requireNoError(store.Close())
	store, err = results.Open(path)
	requireNoError(err)
	defer func() { requireNoError(store.Close()) }()
	entry, _ := store.Get("system")
	data, err := entry.Result.MarshalBinary()
	requireNoError(err)
	sent := new(results.Result)
	requireNoError(sent.UnmarshalBinary(data))
	for _, r := range []*results.Result{entry.Result, sent} {
		rows, err := lists.Read(r)
		if requireNoError(err); !reflect.DeepEqual(rows, []listRow{{"a", long}, {"b", []float64{7, 8}}}) || len(r.Tables()) != 1 || r.Hash() != system.Hash() {
			t.Errorf("the result has the tables %v, and its lists differ or its hash does", r.Tables())
		}
	}
}
