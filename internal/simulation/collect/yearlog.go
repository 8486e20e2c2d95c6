package collect

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/indices"
)

const totalsPerYear = len(indices.Totals{})

// YearLog has one entry for each year and region with a shortfall, in year order. It is stored by column, which is
// fast to encode.
type YearLog struct {
	Sample []int64
	// Region holds the region index of each entry.
	Region []int
	// HighFidelity, LowFidelity and Weight hold the full-year totals, the coarse totals and the weight of each entry. The last two
	// are empty unless the run is multilevel, in which case every fully simulated year has a system entry.
	HighFidelity, LowFidelity, Weight []float64
}

// Len returns the number of entries.
func (l *YearLog) Len() int { return len(l.Sample) }

// Year returns the totals and weight of entry.
func (l *YearLog) Year(entry int) indices.Year {
	year := indices.Year{HighFidelity: indices.Totals(l.HighFidelity[entry*totalsPerYear:]), Weight: 1}
	if len(l.Weight) > 0 {
		year.LowFidelity, year.Weight = indices.Totals(l.LowFidelity[entry*totalsPerYear:]), l.Weight[entry]
	}
	return year
}

// SystemTotals returns the system's full-year totals in sample, or zero if it has no entry.
func (l *YearLog) SystemTotals(sample int64) indices.Totals {
	entry, found := slices.BinarySearch(l.Sample, sample)
	if !found {
		return indices.Totals{}
	}
	return l.Year(entry).HighFidelity
}

// newEmpty returns an empty log whose capacity is 9/8 of the length of l.
func (l *YearLog) newEmpty() YearLog {
	n := l.Len() + l.Len()/8
	return YearLog{Sample: make([]int64, 0, n), Region: make([]int, 0, n), HighFidelity: make([]float64, 0, n*totalsPerYear)}
}

// add appends an entry. The system's entry must be the first of its year.
func (l *YearLog) add(sample int64, region int, year *indices.Year, multilevel bool) {
	l.Sample, l.Region, l.HighFidelity = append(l.Sample, sample), append(l.Region, region), append(l.HighFidelity, year.HighFidelity[:]...)
	if multilevel {
		l.LowFidelity, l.Weight = append(l.LowFidelity, year.LowFidelity[:]...), append(l.Weight, year.Weight)
	}
}
