package results

import (
	"sync"

	"github.com/apache/arrow/go/v17/arrow/memory"
)

// poolingAllocator reuses the large buffers that decoding a table has freed, since allocating them costs more than
// decoding.
type poolingAllocator struct {
	memory.GoAllocator
	pool sync.Pool
}

var tableAllocator poolingAllocator

// minPooledSize is the size in bytes of the smallest pooled buffer.
const minPooledSize = 1 << 18

// Allocate returns a buffer whose content is undefined.
func (r *poolingAllocator) Allocate(size int) []byte {
	// A table may retain the buffer, so its excess capacity is limited to an eighth.
	if size >= minPooledSize {
		if b, _ := r.pool.Get().(*[]byte); b != nil && size <= cap(*b) && cap(*b) <= size+size/8 {
			return (*b)[:size]
		}
	}
	return r.GoAllocator.Allocate(size)
}

func (r *poolingAllocator) Free(b []byte) {
	if cap(b) >= minPooledSize {
		r.pool.Put(&b)
	}
}
