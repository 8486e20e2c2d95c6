package seasons

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/weather"
)

// Month is one month of one year of a record.
type Month struct {
	// Month counts from 0.
	Year, Month int
	Mean        float64
}

// minHours is the minimum data in a month. It excludes the few hours that a zone offset shifts past the end of a
// record.
const minHours = 14 * 24

// MonthlyMeans returns the mean of each month for which the record has at least two weeks.
func MonthlyMeans(r weather.Record) []Month {
	var months []Month
	for start, end := 0, 0; start < len(r.Slots); start = end {
		first := r.Slots[start]
		for end < len(r.Slots) && r.Slots[end].Year == first.Year && r.Slots[end].Month == first.Month {
			end++
		}
		if float64(end-start)*r.StepHours >= minHours {
			mean, _ := weather.Moments(r.Values[start:end])
			months = append(months, Month{int(first.Year), int(first.Month), mean})
		}
	}
	return months
}

// Score is the silhouette coefficient of K clusters of the monthly means.
type Score struct {
	K          int
	Silhouette float64
}

// Result holds the seasons of a record and the clustering that produced them.
type Result struct {
	// Seasons ascend by mean. There are fewer than K if some cluster is assigned no month.
	weather.Seasons
	K      int
	Scores []Score
	// SeasonOfMean gives, for each monthly mean, the season of its cluster, or −1 if that cluster is not a season.
	SeasonOfMean []int
}

// minSilhouetteGain is the increase in silhouette required to prefer a larger k.
const minSilhouetteGain = 0.001

// Find clusters the monthly means for each k from minK to maxK and keeps the k with the highest silhouette. Each
// calendar month is assigned to the cluster that contains it in most years or, on a tie, to the one nearest its mean.
//
// k is capped at the number of distinct means, so a constant record has one season.
func Find(months []Month, minK, maxK int) (Result, error) {
	means := make([]float64, len(months))
	var seen [12]bool
	for i, m := range months {
		means[i], seen[m.Month] = m.Mean, true
	}
	if month := slices.Index(seen[:], false); month >= 0 {
		return Result{}, fmt.Errorf("too little data: the series has under two weeks of %s, and finding seasons needs every month", time.Month(month+1))
	}
	distinct := len(slices.Compact(slices.Sorted(slices.Values(means))))

	var result Result
	var labels []int
	best := math.Inf(-1)
	for k := min(minK, distinct); k <= min(maxK, distinct); k++ {
		clusters := KMeans(means, k)
		score := Silhouette(means, clusters, k)
		result.Scores = append(result.Scores, Score{k, score})
		if score > best+minSilhouetteGain {
			result.K, best, labels = k, score, clusters
		}
	}

	monthClusters := assignMonths(months, labels, result.K)
	usedClusters := slices.Compact(slices.Sorted(slices.Values(monthClusters[:])))
	result.Names = makeSeasonNames(len(usedClusters))
	for month, cluster := range monthClusters {
		result.OfMonth[month] = slices.Index(usedClusters, cluster)
	}
	result.SeasonOfMean = slicesx.Map(labels, func(cluster int) int { return slices.Index(usedClusters, cluster) })
	return result, nil
}

// assignMonths returns the cluster of each calendar month, by majority vote over the years.
func assignMonths(months []Month, labels []int, k int) (monthClusters [12]int) {
	members := make([][]float64, k)
	for i, m := range months {
		members[labels[i]] = append(members[labels[i]], m.Mean)
	}
	for month := range monthClusters {
		votes := make([]int, k)
		var means []float64
		for i, m := range months {
			if m.Month == month {
				votes[labels[i]]++
				means = append(means, m.Mean)
			}
		}
		mean, _ := weather.Moments(means)
		nearest := math.Inf(1)
		for cluster := range k {
			centre, _ := weather.Moments(members[cluster])
			if gap := math.Abs(centre - mean); votes[cluster] == slices.Max(votes) && gap < nearest {
				monthClusters[month], nearest = cluster, gap
			}
		}
	}
	return monthClusters
}

// makeSeasonNames returns the names of n seasons, from the lowest mean to the highest.
func makeSeasonNames(n int) []string {
	switch n {
	case 1:
		return weather.AllYear().Names
	case 3:
		return []string{"low", "medium", "high"}
	}
	list := []string{"low"}
	for i := 1; i < n-1; i++ {
		list = append(list, fmt.Sprintf("medium_%d", i))
	}
	return append(list, "high")
}
