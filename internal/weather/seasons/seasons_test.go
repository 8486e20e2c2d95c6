package seasons_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/internal/weather"
	"github.com/headroom-ra/headroom/internal/weather/seasons"
	"github.com/headroom-ra/headroom/internal/weather/weathertest"
)

func sumSquares(values []float64, labels []int, k int) (sum float64) {
	members := make([][]float64, k)
	for i, label := range labels {
		members[label] = append(members[label], values[i])
	}
	for _, cluster := range members {
		if len(cluster) > 0 {
			_, sd := weather.Moments(cluster)
			sum += sd * sd * float64(len(cluster))
		}
	}
	return sum
}

func TestKMeansMatchesExhaustiveSearch(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		var values []float64
		for _, x := range rapid.SliceOfN(rapid.IntRange(0, 20), 1, 7).Draw(t, "values") {
			values = append(values, float64(x))
		}
		k := rapid.IntRange(1, min(3, len(slices.Compact(slices.Sorted(slices.Values(values)))))).Draw(t, "k")
		minCost, labels := math.Inf(1), make([]int, len(values))
		for code := range int(math.Pow(float64(k), float64(len(values)))) {
			for i := range labels {
				labels[i], code = code%k, code/k
			}
			minCost = min(minCost, sumSquares(values, labels, k))
		}
		weathertest.AssertNear(t, "sum of squares", sumSquares(values, seasons.KMeans(values, k), k), minCost, 1e-9)
	})
}

// The seasons are those of Amarasinghe et al., and the scores were computed with NumPy.
func TestBelgianSeasons(t *testing.T) {
	wind, pv := weathertest.LoadBelgium(t)
	windMonths := seasons.MonthlyMeans(wind)
	for _, c := range []struct {
		name       string
		months     []seasons.Month
		minK, maxK int
		expected   [12]int
	}{
		{"wind", windMonths, 2, 4, [12]int{1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 1, 1}},
		{"PV of 2015 to 2017", seasons.MonthlyMeans(pv)[:36], 3, 3, [12]int{0, 0, 1, 2, 2, 2, 2, 2, 1, 1, 0, 0}},
	} {
		if found, err := seasons.Find(c.months, c.minK, c.maxK); err != nil || found.OfMonth != c.expected {
			t.Errorf("%s: actual %v (%v), expected %v", c.name, found.OfMonth, err, c.expected)
		}
	}
	found, _ := seasons.Find(windMonths, 2, 6)
	for i, expected := range []float64{0.6163, 0.6163, 0.6056, 0.5954, 0.6464} {
		weathertest.AssertNear(t, "silhouette", found.Scores[i].Silhouette, expected, 5e-5)
	}
	if found.K != 6 {
		t.Errorf("chose k = %d of 2 to 6, expected 6", found.K)
	}
}

func makeMonths(means ...float64) (list []seasons.Month) {
	for i, mean := range means {
		list = append(list, seasons.Month{Year: i / 12, Month: i % 12, Mean: mean})
	}
	return list
}

func TestFindBreaksTieByDistance(t *testing.T) {
	// January is low in one year and high in the other, but its mean of 6.5 is nearer the high cluster.
	found, err := seasons.Find(makeMonths(3, 0, 0, 0, 0, 0, 10, 10, 10, 10, 10, 10, 10, 0, 0, 0, 0, 0, 10, 10, 10, 10, 10, 10), 2, 2)
	if err != nil || found.Names[found.OfMonth[0]] != "high" {
		t.Errorf("actual %v, %v", found.Seasons, err)
	}
}

func TestFindConstantRecord(t *testing.T) {
	record := weathertest.NewHourlyRecord(2001, slices.Repeat([]float64{0.3}, 8760+5))
	means := seasons.MonthlyMeans(record)
	if found, err := seasons.Find(means, 2, 4); err != nil || len(found.Names) != 1 || len(means) != 12 {
		t.Errorf("actual %v from %d months, %v", found.Names, len(means), err)
	}
}

func TestFindMissingMonthError(t *testing.T) {
	if _, err := seasons.Find(makeMonths(1, 2, 3), 2, 4); err == nil || !strings.Contains(err.Error(), "April") {
		t.Errorf("actual %v", err)
	}
}

func ExampleFind() {
	found, _ := seasons.Find(makeMonths(9, 8, 8, 3, 2, 2, 1, 2, 3, 3, 8, 9), 2, 4)
	fmt.Println(found.Names, found.OfMonth)
	// Output: [low high] [1 1 1 0 0 0 0 0 0 0 1 1]
}
