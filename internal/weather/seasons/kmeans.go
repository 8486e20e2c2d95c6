package seasons

import (
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/weather"
)

// KMeans returns the cluster of each value, numbered in ascending order, for the k clusters that minimise
//
//	Σ_i (x_i − mean of x_i's cluster)².
//
// In one dimension clusters are contiguous in sorted order, so dynamic programming finds the global optimum in
// O(k·n²). There must be at least k distinct values.
func KMeans(values []float64, k int) []int {
	sorted := slices.Sorted(slices.Values(values))
	n := len(sorted)
	// cost[j] is the minimum cost of sorted[:j] with the clusters so far, and start[c][j] is the first index of the
	// last cluster.
	cost := slices.Repeat([]float64{math.Inf(1)}, n+1)
	cost[0] = 0
	start := make([][]int, k)
	for c := range start {
		start[c] = make([]int, n+1)
		for j := n; j >= 0; j-- {
			cost[j] = math.Inf(1)
			var mean, squares float64
			for i := j - 1; i >= 0; i-- {
				step := sorted[i] - mean
				mean += step / float64(j-i)
				squares += float64(step * (sorted[i] - mean))
				if splitsTie := i > 0 && sorted[i-1] == sorted[i]; !splitsTie && cost[i]+squares < cost[j] {
					cost[j], start[c][j] = cost[i]+squares, i
				}
			}
		}
	}
	labels := make([]int, n)
	for c, j := k-1, n; c > 0; c-- {
		j = start[c][j]
		for i, x := range values {
			if x >= sorted[j] {
				labels[i]++
			}
		}
	}
	return labels
}

// Silhouette returns the mean of (b − a) / max(a, b), where a is a value's mean
// distance to the rest of its cluster and b to the nearest other cluster. A
// value alone in its cluster counts 0, and one cluster scores 0.
func Silhouette(values []float64, labels []int, k int) float64 {
	scores := make([]float64, len(values))
	for i, x := range values {
		distance, size := make([]float64, k), make([]float64, k)
		for j, y := range values {
			distance[labels[j]] += math.Abs(x - y)
			size[labels[j]]++
		}
		cluster := labels[i]
		if k == 1 || size[cluster] == 1 {
			continue
		}
		a, b := distance[cluster]/(size[cluster]-1), math.Inf(1)
		for c := range k {
			if c != cluster {
				b = min(b, distance[c]/size[c])
			}
		}
		scores[i] = (b - a) / max(a, b)
	}
	mean, _ := weather.Moments(scores)
	return mean
}
