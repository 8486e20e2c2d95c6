package shared

import (
	"runtime"
	"slices"
	"testing"
)

func TestSliceSharedWhileReachable(t *testing.T) {
	var numbers SliceCache[string]
	builds := 0
	get := func() []float64 {
		values, _ := numbers.Get("a", func() ([]float64, error) {
			builds++
			return slices.Repeat([]float64{7}, 1000), nil
		})
		return values
	}
	tail := get()[900:]
	runtime.GC()
	if again := get(); builds != 1 || len(again) != 1000 || &again[900] != &tail[0] {
		t.Errorf("%d builds while a subslice was reachable", builds)
	}
	runtime.GC()
	if get(); builds != 2 {
		t.Errorf("%d builds after garbage collection, expected 2", builds)
	}
}
