package storage

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

func TestQueueSortsByLevelThenIndex(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		level := rapid.OneOf(rapid.SampledFrom([]float64{0, -2, 4, math.Nextafter(4, 5), math.Inf(1)}), rapid.Float64Range(-9, 9))
		indices := make([]int, rapid.IntRange(0, maxRankSortLen+9).Draw(t, "offers"))
		for i := range indices {
			indices[i] = i
		}
		q := queue{workspace: new(workspace)}
		for _, index := range rapid.Permutation(indices).Draw(t, "order") {
			q.add(&offer{storeIndex: index})
		}
		for _, sort := range []func(){q.sort, q.sortByInsertion, q.sort} {
			for _, o := range q.members {
				o.level = level.Draw(t, "level")
			}
			expected := slices.SortedFunc(slices.Values(q.members), func(a, b *offer) int { return cmp.Or(cmp.Compare(b.level, a.level), a.storeIndex-b.storeIndex) })
			if sort(); !slices.Equal(q.order, expected) {
				t.Fatal("queue is not sorted by descending level, then ascending storeIndex")
			}
		}
	})
}
