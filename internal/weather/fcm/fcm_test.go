package fcm_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/headroom-ra/headroom/internal/weather/fcm"
	"github.com/headroom-ra/headroom/internal/weather/weathertest"
)

// referenceObjective is J with the optimal memberships substituted: Σ_n (Σ_i d_in^(−2/(m−1)))^(1−m).
func referenceObjective(values, centres []float64, m float64) (sum float64) {
	for _, x := range values {
		var inner float64
		for _, v := range centres {
			inner += math.Pow(math.Abs(x-v), -2/(m-1))
		}
		sum += math.Pow(inner, 1-m)
	}
	return sum / float64(len(values))
}

func TestClusterMinimisesReferenceObjective(t *testing.T) {
	stream := weathertest.NewStream("output")
	// The sample has more than maxValues distinct values, so binning is tested too.
	values := weathertest.DrawSorted(5000, func() float64 { return min(1, max(0, 0.5*stream.Exp()-0.1)) })
	for _, m := range []float64{1.5, 2} {
		actual := fcm.NewData(values).Cluster(t.Context(), 4, m)
		minObjective := referenceObjective(values, actual.Centres, m)
		weathertest.AssertNear(t, "objective", actual.Objective, minObjective, 1e-4*minObjective)
		for i, centre := range actual.Centres {
			for _, delta := range []float64{-1e-3, 1e-3} {
				if actual.Centres[i] = centre + delta; referenceObjective(values, actual.Centres, m) < minObjective {
					t.Errorf("m = %g: moving centre %d by %g lowers the objective", m, i, delta)
				}
			}
			actual.Centres[i] = centre
		}
	}
}

func TestSelectByElbowSeparatedClusters(t *testing.T) {
	stream := weathertest.NewStream("groups")
	for _, groups := range []int{2, 3, 5} {
		values := weathertest.DrawSorted(500, func() float64 { return math.Floor(float64(groups)*stream.Float64()) + 0.02*stream.Normal() })
		candidates, chosen := fcm.NewData(values).SelectByElbow(t.Context(), 20, 2, 0.005)
		if actual := candidates[chosen].Centres; len(actual) != groups {
			t.Errorf("found %.2f for %d groups", actual, groups)
		}
	}
	if candidates, chosen := fcm.NewData([]float64{3, 3}).SelectByElbow(t.Context(), 20, 2, 0.005); len(candidates) != 1 || candidates[chosen].Centres[0] != 3 {
		t.Errorf("a constant gave %v", candidates)
	}
}

func ExampleData_Cluster() {
	clusters := fcm.NewData([]float64{0, 1, 2, 100, 101, 102}).Cluster(context.Background(), 2, 2)
	fmt.Printf("%.1f %d\n", clusters.Centres, clusters.NearestCluster(60))
	// Output: [1.0 101.0] 1
}
