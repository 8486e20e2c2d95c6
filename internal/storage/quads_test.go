package storage

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// The result must be bit-identical on all processors: it determines the work counted for a year, which sets the
// sampling of a focused run.
func TestUpdateQuadsMatchesScalar(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		depths := append(rapid.SliceOfN(rapid.IntRange(0, 3), 0, 3).Draw(t, "depths"), 1)
		mw := func(low int) float64 { return 0.7 * float64(rapid.IntRange(low, 9).Draw(t, "mw")) }
		var quads [2][]quad
		for _, depth := range depths {
			for range depth {
				var q quad
				for k := range lanes {
					q.lower[k], q.capacity[k], q.discharge[k], q.request[k], q.gain[k] = mw(-2), mw(0), mw(0), mw(0), mw(0)
				}
				quads[0], quads[1] = append(quads[0], q), append(quads[1], q)
			}
		}
		by, n := rapid.SampledFrom([][2]float64{{0, 0}, {1, 0}, {0, 1}}).Draw(t, "move"), lanes*len(depths)
		actual, expected := make([]float64, 2*n), make([]float64, 2*n)
		actualMW, expectedMW := updateQuads(quads[0], depths, actual[:n], actual[n:], by[0], by[1]), updateQuadsScalar(quads[1], depths, expected[:n], expected[n:], by[0], by[1])
		if actualMW != expectedMW || !slices.Equal(actual, expected) || !slices.Equal(quads[0], quads[1]) {
			t.Fatalf("got %v, %v and %v, expected %v, %v and %v", actualMW, actual, quads[0], expectedMW, expected, quads[1])
		}
	})
}
