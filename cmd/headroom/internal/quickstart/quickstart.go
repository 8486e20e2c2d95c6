// Package quickstart tunes the garbage collector's pacing. It is a separate package so that it is initialised before
// the large libraries.
//
// It delays the first collection until the heap reaches 32 MB. That saves about a quarter of the CPU time of a cached
// rerun (94 to 69 ms for 200 stages) and a fifth of a short cold run (167 to 133 ms), with peak memory within 4 MB
// (medians of 40 alternating runs).
//
// It also limits the heap's growth between later collections. That cuts the peak memory of a study with
// 560 MB of series from 964 to 770 MB, at the same CPU time (one run each).
package quickstart

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

func init() {
	const initialPercent = 800 // of the runtime's 4 MB minimum heap
	scheduleAdjustment(debug.SetGCPercent(initialPercent))
}

func scheduleAdjustment(basePercent int) {
	runtime.AddCleanup(new([32]byte), adjustGCPercent, basePercent)
}

// adjustGCPercent limits heap growth between collections to basePercent of the scannable heap plus maxNoScanBytes.
// Pointer-free series cost the collector almost nothing, so they need no proportional headroom.
func adjustGCPercent(basePercent int) {
	const maxNoScanBytes = 96 << 20
	percent := basePercent
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
	metrics.Read(heap)
	if live, counted := heap[0].Value.Uint64(), heap[1].Value.Uint64()+maxNoScanBytes; basePercent > 0 && live > counted {
		percent = max(1, int(uint64(basePercent)*counted/live))
	}
	debug.SetGCPercent(percent)
	scheduleAdjustment(basePercent)
}
