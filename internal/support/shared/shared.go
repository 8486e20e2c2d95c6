package shared

import (
	"runtime"
	"sync"
	"unsafe"
	"weak"
)

// SliceCache maps keys to float64 slices through weak pointers. The zero value is ready to use.
type SliceCache[K comparable] struct {
	mu      sync.Mutex
	entries map[K]weakSlice
}

type weakSlice struct {
	first  weak.Pointer[float64]
	length int
}

func (l weakSlice) values() []float64 {
	if first := l.first.Value(); first != nil {
		return unsafe.Slice(first, l.length)
	}
	return nil
}

// Get returns the slice under key if any part of it is still reachable, and otherwise the result of build. The caller
// must not modify it.
func (n *SliceCache[K]) Get(key K, build func() ([]float64, error)) ([]float64, error) {
	n.mu.Lock()
	values := n.entries[key].values()
	n.mu.Unlock()
	if values != nil {
		return values, nil
	}
	values, err := build()
	if err != nil || len(values) == 0 {
		return values, err
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if earlier := n.entries[key].values(); earlier != nil {
		return earlier, nil
	}
	if n.entries == nil {
		n.entries = map[K]weakSlice{}
	}
	n.entries[key] = weakSlice{weak.Make(&values[0]), len(values)}
	runtime.AddCleanup(&values[0], n.removeIfCollected, key)
	return values, nil
}

func (n *SliceCache[K]) removeIfCollected(key K) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.entries[key].values() == nil {
		delete(n.entries, key)
	}
}
