package copula

import (
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/weather"
)

// Correlation holds the correlation coefficients of two series. A coefficient is NaN if either series is constant.
type Correlation struct {
	// Diurnal is the Pearson correlation of the 24 means by hour of the day,
	// and Seasonal of the 12 means by month (Amarasinghe et al., 2020).
	Diurnal, Seasonal float64
	// Pearson and Spearman are over all steps.
	Pearson, Spearman float64
	// Within is the mean of the cells' Spearman coefficients, weighted by sample size. It excludes cells in which
	// either series is constant, such as PV at night.
	Within float64
}

// Ranked is a record with precomputed ranks and means, for comparison with records that have the same steps.
type Ranked struct {
	values, ranks, byHour, byMonth []float64
	// cellRanks holds the ranks within each cell.
	cellRanks [][]float64
}

// Rank prepares a record for [Correlate].
func Rank(r weather.Record, cells []weather.Cell) *Ranked {
	binned := r.GroupByMonthAndHour()
	computeMeans := func(cells []weather.Cell) (list []float64) {
		for _, cell := range cells {
			if mean, _ := weather.Moments(binned.Values(cell)); !math.IsNaN(mean) {
				list = append(list, mean)
			}
		}
		return list
	}
	return &Ranked{
		values: r.Values, ranks: computeRanks(r.Values),
		byHour: computeMeans(weather.AllYear().Cells(true)), byMonth: computeMeans(weather.Monthly().Cells(false)),
		cellRanks: slicesx.Map(cells, func(cell weather.Cell) []float64 { return computeRanks(binned.Values(cell)) }),
	}
}

// Correlate compares two records that have the same steps and cells. It also
// returns each cell's Spearman coefficient.
func Correlate(a, b *Ranked) (c Correlation, byCell []float64) {
	var sum, size float64
	for i, x := range a.cellRanks {
		rho := weather.Pearson(x, b.cellRanks[i])
		byCell = append(byCell, rho)
		if !math.IsNaN(rho) {
			sum += float64(rho * float64(len(x)))
			size += float64(len(x))
		}
	}
	return Correlation{
		Diurnal:  correlateMeans(a.byHour, b.byHour),
		Seasonal: correlateMeans(a.byMonth, b.byMonth),
		Pearson:  weather.Pearson(a.values, b.values),
		Spearman: weather.Pearson(a.ranks, b.ranks),
		Within:   sum / size,
	}, byCell
}

// correlateMeans returns Pearson's coefficient, or NaN if x or y varies only by rounding error.
func correlateMeans(x, y []float64) float64 {
	for _, means := range [][]float64{x, y} {
		if mean, sd := weather.Moments(means); !(sd > 1e-12*math.Abs(mean)) {
			return math.NaN()
		}
	}
	return weather.Pearson(x, y)
}

// computeRanks returns the 1-based rank of each value. Ties get their mean rank.
func computeRanks(values []float64) []float64 {
	sorted := slices.Sorted(slices.Values(values))
	return slicesx.Map(values, func(x float64) float64 {
		start, _ := slices.BinarySearch(sorted, x)
		end, _ := slices.BinarySearch(sorted, math.Nextafter(x, math.Inf(1)))
		return float64(start+end+1) / 2
	})
}
