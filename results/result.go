package results

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/schemas"
)

// Result is the output of a stage: attributes and tables. It is immutable and safe for concurrent use. The tables of a
// cached result are loaded on demand.
type Result struct {
	kind       string
	hash       string
	attributes Map
	// tables lists the tables that the result stores, and referenced the linked tables that other results store.
	tables, referenced []TableInfo
	load               func(TableInfo) (*schemas.Table, error)
}

// TableInfo describes a table of a result without reading it.
type TableInfo struct {
	Name string
	Rows int
	// Hash covers the columns' names, units, types and values, except the lists that come from links.
	Hash string
}

// New returns the result of a stage of the given kind. It rejects NaN attributes and tables with a build error.
func New(kind string, attributes Map, tables ...*schemas.Table) (*Result, error) {
	r := &Result{kind: kind, attributes: attributes}
	byName := map[string]*schemas.Table{}
	for _, t := range tables {
		if t.Err() != nil {
			return nil, t.Err()
		}
		if byName[t.Name()] != nil {
			return nil, fmt.Errorf("two tables are named %s", t.Name())
		}
		byName[t.Name()] = t
		r.tables = append(r.tables, TableInfo{Name: t.Name(), Rows: t.Len(), Hash: hashTable(t)})
	}
	linked, err := r.addLinks(tables)
	if err != nil {
		return nil, err
	}
	r.load = func(info TableInfo) (*schemas.Table, error) {
		if load := linked[info]; load != nil {
			return load()
		}
		return byName[info.Name], nil
	}
	var e encoder
	if r.encode(&e); e.err != nil {
		return nil, fmt.Errorf("attribute %w", e.err)
	}
	r.hash = hashBytes(e.bytes)
	return r, nil
}

// Kind returns the kind of stage that made the result.
func (r *Result) Kind() string { return r.kind }

// Hash returns the SHA-256 of the result's content, in hexadecimal.
func (r *Result) Hash() string { return r.hash }

// HashWithout returns the hash that the result would have without some tables and their links.
func (r *Result) HashWithout(tables []schemas.Schema) string {
	if len(tables) == 0 {
		return r.hash
	}
	rest := &Result{kind: r.kind, attributes: r.attributes}
	rest.tables = slices.DeleteFunc(r.listStoredTables(), func(t TableInfo) bool {
		name, _, _ := strings.Cut(t.Name, linkSeparator)
		return slices.ContainsFunc(tables, func(s schemas.Schema) bool { return s.Name() == name })
	})
	var e encoder
	rest.encode(&e)
	return hashBytes(e.bytes)
}

// Attributes returns the values that a study can refer to. The caller must not change them.
func (r *Result) Attributes() Map { return r.attributes }

// Tables lists the result's tables, in the order in which the stage added them.
func (r *Result) Tables() []TableInfo { return slices.DeleteFunc(slices.Clone(r.tables), isLink) }

// HasTable reports whether the result has a table named table.
func (r *Result) HasTable(table string) bool {
	return slices.ContainsFunc(r.tables, func(t TableInfo) bool { return t.Name == table })
}

// Table returns a table by name.
func (r *Result) Table(name string) (*schemas.Table, error) {
	var names []string
	for _, info := range r.Tables() {
		if info.Name == name {
			return r.materializeTable(info)
		}
		names = append(names, info.Name)
	}
	if len(names) == 0 {
		return nil, fmt.Errorf("there is no table %q: this %s stage has no tables", name, r.kind)
	}
	return nil, fmt.Errorf("there is no table %q: this %s stage has %s", name, r.kind, strings.Join(names, ", "))
}

// WithFallback returns a copy of r that calls recompute when a table cannot be loaded.
func (r *Result) WithFallback(recompute func() (*Result, error)) *Result {
	wrapped := *r
	wrapped.load = func(info TableInfo) (*schemas.Table, error) {
		if t, err := r.load(info); err == nil {
			return t, nil
		}
		recomputed, err := recompute()
		if err != nil {
			return nil, err
		}
		if recomputed.hash != r.hash {
			return nil, fmt.Errorf("table %s is missing from the cache, and recomputing it gave a different result; run again", info.Name)
		}
		return recomputed.load(info)
	}
	return &wrapped
}

func (r *Result) encode(e *encoder) {
	e.writeString(r.kind)
	e.writeValue(r.attributes)
	encodeList(e, r.listStoredTables(), func(t TableInfo) {
		e.writeString(t.Name)
		e.writeInt(t.Rows)
		e.writeString(t.Hash)
	})
}

func decodeResult(d *decoder) *Result {
	start := d.bytes
	r := &Result{kind: d.readString()}
	r.attributes, _ = d.readValue().(Map)
	r.tables = decodeList(d, func() TableInfo { return TableInfo{Name: d.readString(), Rows: d.readInt(), Hash: d.readString()} })
	r.hash = hashBytes(start[:len(start)-len(d.bytes)])
	return r
}

func hashBytes(b []byte) string {
	sum := sha256.Sum256(b)
	return hex.EncodeToString(sum[:])
}

// MarshalBinary encodes the result with its tables, to send to another process.
func (r *Result) MarshalBinary() ([]byte, error) {
	var e encoder
	r.encode(&e)
	for _, info := range r.listStoredTables() {
		t, err := r.load(info)
		if err != nil {
			return nil, err
		}
		var blob bytes.Buffer
		if err := encodeTable(&blob, t); err != nil {
			return nil, err
		}
		e.writeInt(blob.Len())
		e.bytes = append(e.bytes, blob.Bytes()...)
	}
	return e.bytes, e.err
}

// UnmarshalBinary decodes what [Result.MarshalBinary] wrote, and checks the tables against their hashes.
func (r *Result) UnmarshalBinary(data []byte) error {
	d := decoder{bytes: slices.Clone(data)}
	header := decodeResult(&d)
	tables := map[TableInfo]*schemas.Table{}
	for _, info := range header.tables {
		t, err := decodeTable(info.Name, d.readBytes())
		if err != nil {
			return err
		}
		if tables[info] = t; t.Len() != info.Rows || hashTable(t) != info.Hash {
			return fmt.Errorf("a %s result does not match its hash", header.kind)
		}
	}
	if d.err != nil {
		return d.err
	}
	header.load = func(info TableInfo) (*schemas.Table, error) { return tables[info], nil }
	*r = *header
	return nil
}
