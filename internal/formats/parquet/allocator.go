package parquet

import (
	"fmt"

	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/headroom-ra/headroom/internal/formats/limits"
)

// recoverPanic calls read and converts the library's panic on a corrupt file into an error.
func recoverPanic(kind string, read func() error) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case limits.Error:
			err = cause
		default:
			err = fmt.Errorf("the %s is corrupt: %v", kind, cause)
		}
	}()
	return read()
}

// boundedAllocator counts the library's allocations and panics when they exceed the limit, so that a size declared in
// a file cannot exhaust memory. [recoverPanic] converts the panic.
type boundedAllocator struct {
	memory.Allocator
	limit, remaining int64
}

// newAllocator adds 2 × fileSize to the limit for the library's copies of the file's bytes.
func newAllocator(fileSize int64) *boundedAllocator {
	limit := limits.ComputeDecodedLimit(fileSize)
	return &boundedAllocator{memory.NewGoAllocator(), limit, limit + 2*fileSize}
}

func (a *boundedAllocator) reserveBytes(size int) {
	if a.remaining -= int64(size); a.remaining < 0 {
		panic(limits.NewDecompressionError(a.limit))
	}
}

func (a *boundedAllocator) Allocate(size int) []byte {
	a.reserveBytes(max(0, size))
	return a.Allocator.Allocate(size)
}

func (a *boundedAllocator) Reallocate(size int, b []byte) []byte {
	a.reserveBytes(max(0, size-len(b)))
	return a.Allocator.Reallocate(size, b)
}
