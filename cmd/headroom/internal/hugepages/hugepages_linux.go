package hugepages

import (
	"syscall"
	"unsafe"
)

const (
	// frameBytes is a stack frame size that makes a goroutine's stack grow to 256 MB.
	frameBytes    = 128 << 20
	hugePageBytes = 2 << 20
	madvCollapse  = 25 // MADV_COLLAPSE
)

// The runtime has no setting for huge pages, and its mmap of a new heap range resets earlier madvise calls. So a
// goroutine maps the range by growing its stack, calls madvise on it and exits, which returns the range to the heap
// without a garbage collection. Untouched pages use no memory. If the runtime allocates stacks differently, only the
// speed-up is lost.
func init() {
	if unsafe.Sizeof(uintptr(0)) < 8 {
		return
	}
	done := make(chan struct{})
	go adviseStack(done, false)
	<-done
}

func adviseStack(done chan struct{}, alwaysFalse bool) {
	if alwaysFalse {
		reserveFrame([frameBytes]byte{})
	}
	stackBottom := (uintptr(unsafe.Pointer(&alwaysFalse)) - 2*frameBytes) &^ (hugePageBytes - 1)
	callMadvise(stackBottom, 2*frameBytes, syscall.MADV_HUGEPAGE)
	callMadvise(stackBottom, hugePageBytes, madvCollapse) // this page is already partly in use
	close(done)
}

// callMadvise ignores errors, such as EINVAL from an old kernel.
func callMadvise(start, length, advice uintptr) {
	_, _, _ = syscall.RawSyscall(syscall.SYS_MADVISE, start, length, advice)
}

//go:noinline
func reserveFrame([frameBytes]byte) {}
