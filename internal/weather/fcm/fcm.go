package fcm

import (
	"context"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/weather"
)

// Clusters is a fuzzy partition of a series' values.
type Clusters struct {
	// Centres ascend.
	Centres []float64
	// Objective is J divided by the number of values; see [Data.Cluster].
	Objective float64
}

// NearestCluster returns the index of the centre nearest to x, in which x has its highest membership.
func (c Clusters) NearestCluster(x float64) (label int) {
	for label+1 < len(c.Centres) && x-c.Centres[label] > c.Centres[label+1]-x {
		label++
	}
	return label
}

// Data is the empirical distribution of a series.
type Data struct{ values, probabilities []float64 }

// maxValues bounds the cost of clustering. More distinct values than this are merged, at their mean, into maxValues
// bins of equal width.
const maxValues = 2048

// NewData returns the distribution of series, which must not be empty.
func NewData(series []float64) Data {
	d := weather.NewDistribution(weather.MakeUniformAtoms(series, 1))
	if len(d.Values) <= maxValues {
		return Data{d.Values, d.Probabilities}
	}
	low, high := d.Values[0], d.Values[len(d.Values)-1]
	pools := make([]weather.Atom, maxValues)
	for i, x := range d.Values {
		pool := &pools[min(maxValues-1, int((x-low)/(high-low)*maxValues))]
		pool.Probability += d.Probabilities[i]
		pool.Value += (x - pool.Value) * d.Probabilities[i] / pool.Probability
	}
	d = weather.NewDistribution(pools)
	return Data{d.Values, d.Probabilities}
}

// DistinctCount returns the number of distinct values, which is the maximum number of clusters.
func (d Data) DistinctCount() int { return len(d.values) }

// Cluster returns k ≤ DistinctCount centres v that minimise
//
//	J = Σ_i Σ_n μ_inᵐ (x_n − v_i)²,  Σ_i μ_in = 1,
//
// for a fuzziness m > 1, by Bezdek's alternating updates. It is deterministic: it starts from centres evenly spaced by
// value and by rank, and keeps the lower J. It returns early if ctx is cancelled.
func (d Data) Cluster(ctx context.Context, k int, fuzziness float64) Clusters {
	low, high := d.values[0], d.values[len(d.values)-1]
	byRange, byRank := make([]float64, k), make([]float64, k)
	for i := range k {
		share := (float64(i) + 0.5) / float64(k)
		byRange[i] = low + float64(share*(high-low))
		byRank[i] = d.values[int(share*float64(len(d.values)))]
	}
	first, second := d.optimiseCentres(ctx, byRange, fuzziness), d.optimiseCentres(ctx, byRank, fuzziness)
	if first.Objective < second.Objective {
		return first
	}
	return second
}

func (d Data) optimiseCentres(ctx context.Context, centres []float64, m float64) Clusters {
	const maxIterations, tolerance = 2000, 1e-6 // on the change of a centre, relative to the range
	span := d.values[len(d.values)-1] - d.values[0]
	k := len(centres)
	memberships, weights, sums := make([]float64, k), make([]float64, k), make([]float64, k)
	var objective float64
	for range maxIterations {
		clear(weights)
		clear(sums)
		objective = 0
		for n, x := range d.values {
			computeMemberships(memberships, centres, x, m)
			for i, mu := range memberships {
				w := float64(d.probabilities[n] * pow(mu, m))
				weights[i] += w
				sums[i] += float64(w * x)
				objective += float64(w * (x - centres[i]) * (x - centres[i]))
			}
		}
		var maxChange float64
		for i, w := range weights {
			if w > 0 {
				maxChange = max(maxChange, math.Abs(sums[i]/w-centres[i]))
				centres[i] = sums[i] / w
			}
		}
		if maxChange <= tolerance*span || ctx.Err() != nil {
			break
		}
	}
	slices.Sort(centres)
	return Clusters{centres, objective}
}

// computeMemberships sets the memberships of x, μ_i ∝ |x − v_i|^(−2/(m−1)).
func computeMemberships(memberships, centres []float64, x, m float64) {
	nearest := math.Inf(1)
	for _, v := range centres {
		if distance := math.Abs(x - v); distance < nearest {
			nearest = distance
		}
	}
	exponent, total := 2/(m-1), 0.0
	for i, v := range centres {
		memberships[i] = 1
		if distance := math.Abs(x - v); distance > nearest {
			memberships[i] = pow(nearest/distance, exponent)
		}
		total += memberships[i]
	}
	scale := 1 / total
	for i := range memberships {
		memberships[i] *= scale
	}
}

// pow returns xʸ, with a fast path for the default fuzziness of 2.
func pow(x, y float64) float64 {
	if y == 2 {
		return float64(x * x)
	}
	return portable.Pow(x, y)
}

// SelectByElbow returns the clusterings for k = 1, 2 … up to maxK, and the index of the first for which one more
// cluster reduces the objective by less than minGain times the objective at k = 1.
func (d Data) SelectByElbow(ctx context.Context, maxK int, fuzziness, minGain float64) (candidates []Clusters, chosen int) {
	for k := 1; k <= min(maxK, d.DistinctCount()); k++ {
		candidates = append(candidates, d.Cluster(ctx, k, fuzziness))
		if k > 1 && candidates[k-2].Objective-candidates[k-1].Objective < minGain*candidates[0].Objective {
			return candidates, k - 2
		}
	}
	return candidates, len(candidates) - 1
}
