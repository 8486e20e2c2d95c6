package inventory

import (
	"cmp"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
)

// The values of peak_basis.
const medianBasis, maximumBasis = "median", "maximum"

// summarisePeaks returns the weighted median or the maximum of annual peaks. Nil probabilities are equal.
func summarisePeaks(annualPeaks, probabilities []float64, basis string) float64 {
	if basis != medianBasis {
		return slices.Max(annualPeaks)
	}
	order := make([]int, len(annualPeaks))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(annualPeaks[a], annualPeaks[b]) })
	if len(probabilities) != len(order) {
		probabilities = slices.Repeat([]float64{1 / float64(len(order))}, len(order))
	}
	const tolerance = 1e-9
	cumulative := 0.0
	for rank, i := range order[:len(order)-1] {
		if cumulative += probabilities[i]; cumulative > 0.5+tolerance {
			return annualPeaks[i]
		} else if cumulative > 0.5-tolerance {
			return (annualPeaks[i] + annualPeaks[order[rank+1]]) / 2
		}
	}
	return annualPeaks[order[len(order)-1]]
}

var allMonths = []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12}

func listOtherMonths(months []int) []int {
	return slices.DeleteFunc(slices.Clone(allMonths), func(month int) bool { return slices.Contains(months, month) })
}

func listMonthsOrAll(months []int) []int {
	if months == nil {
		return allMonths
	}
	return months
}

// isolateDemands returns a system that has only some demands, with its calendar limited to months. The demands that
// follow fitted models are left out, and fittedPeakMW is the sum of their peaks.
func (k *compiler) isolateDemands(demands []*asset, months []int) (s *grid.System, fittedPeakMW float64) {
	s = &grid.System{Calendar: k.system.Calendar}
	s.Calendar.Months = months
	for _, a := range demands {
		if load := k.loadOf[a]; load.Profile.IsFitted() {
			fittedPeakMW += k.fittedPeakMW[a]
		} else {
			s.Loads = append(s.Loads, load)
		}
	}
	slices.SortStableFunc(s.Loads, compareLoads)
	return s, fittedPeakMW
}

// measurePeakMW returns the peak of the demands' total in some months (nil for all), by a peak_basis.
func (k *compiler) measurePeakMW(demands []*asset, months []int, basis string) float64 {
	s, fittedPeakMW := k.isolateDemands(demands, months)
	annualPeaksMW, window := make([]float64, k.jointYearCount), s.Calendar.Window()
	for weather := range annualPeaksMW {
		demandMW := s.DemandMW(weather, nil)
		for _, span := range window {
			annualPeaksMW[weather] = max(annualPeaksMW[weather], grid.FindMax(demandMW[span.Start:span.End]))
		}
	}
	return summarisePeaks(annualPeaksMW, k.jointProbabilities, basis) + fittedPeakMW
}

// measureEnergyMWh returns the demands' expected energy in some months (nil for all).
func (k *compiler) measureEnergyMWh(demands []*asset, months []int) float64 {
	s, _ := k.isolateDemands(demands, months)
	return s.DemandMWh(nil)
}

// measureTransformed returns the peak, minimum and expected energy of slopes[month] × demand + addedMW.
func (k *compiler) measureTransformed(demand *asset, slopes []float64, addedMW float64, basis string) (peakMW, lowestMW, energyMWh float64) {
	s, _ := k.isolateDemands([]*asset{demand}, nil)
	annualPeaksMW, months := make([]float64, k.jointYearCount), k.getMonthIndices()
	lowestMW = math.Inf(1)
	for weather := range annualPeaksMW {
		sumMW := 0.0
		for step, mw := range s.DemandMW(weather, nil) {
			mw = float64(slopes[months[step]]*mw) + addedMW
			annualPeaksMW[weather], lowestMW, sumMW = max(annualPeaksMW[weather], mw), min(lowestMW, mw), sumMW+mw
		}
		energyMWh += float64(k.jointProbabilities[weather] * sumMW * s.Calendar.StepHours)
	}
	return summarisePeaks(annualPeaksMW, k.jointProbabilities, basis), lowestMW, energyMWh
}
