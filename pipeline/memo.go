package pipeline

import (
	"reflect"
	"slices"
	"sync"
)

// Memoize returns the result of compute, and shares it with the other stages of the run that request the same key and
// type. The key must cover all inputs of compute, as [File.Hash] and [results.Result.Hash] do. The value must not be
// modified, and must contain any notes, since compute runs in one stage only.
func Memoize[T any](c *Context, key string, compute func() (T, error)) (T, error) {
	entry := memoEntry{key: memoKey{key, reflect.TypeFor[T]()}, once: sync.OnceValues(compute)}
	if len(c.node.settings.inputs) == 0 {
		entry.readerKind = c.node.kind
	}
	once := c.run.memo.getOrInsert(entry)
	return once.(func() (T, error))()
}

// maxMemoEntries bounds the LRU cache, so that a long sweep does not retain a value for every instance.
const maxMemoEntries = 32

type memoKey struct {
	key       string
	valueType reflect.Type
}

type memoEntry struct {
	key  memoKey
	once any
	// readerKind is the kind of the first requesting stage, if that stage has no stage inputs.
	readerKind *Kind
}

type memo struct {
	mu      sync.Mutex
	entries []memoEntry // the most recently used last
	// unfinished counts the unfinished stages of each kind among the first countedNodes nodes of the graph.
	unfinished   map[*Kind]int
	countedNodes int
}

func (m *memo) getOrInsert(entry memoEntry) any {
	m.mu.Lock()
	defer m.mu.Unlock()
	if i := slices.IndexFunc(m.entries, func(e memoEntry) bool { return e.key == entry.key }); i >= 0 {
		entry = m.entries[i]
		m.entries = slices.Delete(m.entries, i, i+1)
	} else if len(m.entries) == maxMemoEntries {
		m.entries = slices.Delete(m.entries, 0, 1)
	}
	m.entries = append(m.entries, entry)
	return entry.once
}

// recordStageEnd evicts the files parsed by kind when its last stage ends, so that a large file is not retained beside
// the data derived from it.
func (m *memo) recordStageEnd(kind *Kind, nodes []*node) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.unfinished == nil {
		m.unfinished = map[*Kind]int{}
	}
	for ; m.countedNodes < len(nodes); m.countedNodes++ {
		m.unfinished[nodes[m.countedNodes].kind]++
	}
	if m.unfinished[kind]--; m.unfinished[kind] == 0 {
		m.entries = slices.DeleteFunc(m.entries, func(e memoEntry) bool { return e.readerKind == kind })
	}
}

func (m *memo) clear() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.entries = nil
}
