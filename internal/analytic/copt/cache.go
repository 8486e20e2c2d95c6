package copt

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"sync"
)

// cacheCells is the number of table cells above which a [Cache] is cleared.
const cacheCells = 12 << 20

// A Cache shares tables between evaluations of systems that have the same units. It never changes a result. The zero
// value is ready to use, and safe for concurrent use. A nil Cache disables caching.
type Cache struct {
	mu      sync.Mutex
	entries map[key]*entry
	cells   int
}

type entry struct {
	once  sync.Once
	value any
}

// A key is a hash of all inputs of a table.
type key [sha256.Size]byte

// getOrBuild returns the value for k. On a miss, build returns the value and its size in cells.
func getOrBuild[T any](c *Cache, k key, build func() (value T, cells int)) T {
	if c == nil {
		value, _ := build()
		return value
	}
	c.mu.Lock()
	e := c.entries[k]
	if e == nil {
		if c.entries == nil || c.cells > cacheCells {
			c.entries, c.cells = map[key]*entry{}, 0
		}
		e = new(entry)
		c.entries[k] = e
	}
	c.mu.Unlock()
	e.once.Do(func() {
		value, cells := build()
		c.mu.Lock()
		defer c.mu.Unlock()
		e.value, c.cells = value, c.cells+cells+32
	})
	return e.value.(T)
}

// A keyBuilder serialises the inputs of a key.
type keyBuilder []byte

func (r keyBuilder) appendInts(values ...int64) keyBuilder {
	r = binary.LittleEndian.AppendUint64(r, uint64(len(values)))
	for _, v := range values {
		r = binary.LittleEndian.AppendUint64(r, uint64(v))
	}
	return r
}

func (r keyBuilder) appendFloats(values ...float64) keyBuilder {
	r = binary.LittleEndian.AppendUint64(r, uint64(len(values)))
	for _, v := range values {
		r = binary.LittleEndian.AppendUint64(r, math.Float64bits(v))
	}
	return r
}

func (r keyBuilder) key() key { return sha256.Sum256(r) }
