package indices

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

// RegionStep identifies a time step in a region. Region is an index into [Layout.Regions].
type RegionStep struct{ Region, Step int }

// StepKey identifies a region, a time step and a stratum.
type StepKey struct {
	RegionStep
	Stratum int
}

// StepSum holds the sums and sums of squares of the shortfall indicator (index 0) and of the shortfall in MW (index
// 1).
type StepSum struct {
	StepKey
	Sum, Squares [2]float64
}

// StepSums is a sparse map of the steps with a shortfall in at least one year.
type StepSums map[StepKey]*StepSum

// Add records one year's shortfall indicator and shed load.
func (s StepSums) Add(key StepKey, indicator, shedMW float64) {
	s.Merge(StepSum{key, [2]float64{indicator, shedMW}, [2]float64{indicator * indicator, shedMW * shedMW}})
}

// Merge adds the sums of further years.
func (s StepSums) Merge(list ...StepSum) {
	for _, other := range list {
		if sum := s[other.StepKey]; sum != nil {
			portable.Add(sum.Sum[:], other.Sum[:])
			portable.Add(sum.Squares[:], other.Squares[:])
		} else {
			first := other
			s[other.StepKey] = &first
		}
	}
}

// List returns the sums sorted by region, step and stratum.
func (s StepSums) List() []StepSum {
	var list []StepSum
	for sum := range maps.Values(s) {
		list = append(list, *sum)
	}
	slices.SortFunc(list, func(a, b StepSum) int { return cmp.Or(a.Region-b.Region, a.Step-b.Step, a.Stratum-b.Stratum) })
	return list
}

// StepRisk is the probability of a shortfall in a step, and its expected size.
type StepRisk struct {
	LOLP, LOLPStdError   float64
	EDNSMW, EDNSStdError float64
}

// StepRisks returns the risk in each entry of steps, using the sample counts of sums.
func (l *Layout) StepRisks(sums *Sums, steps StepSums) map[RegionStep]StepRisk {
	m, risks := l.newMoments(sums), map[RegionStep]StepRisk{}
	for list := steps.List(); len(list) > 0; {
		key := list[0].RegionStep
		var mean, variance [2]float64
		for ; len(list) > 0 && list[0].RegionStep == key; list = list[1:] {
			w, n := m.weights[list[0].Stratum], m.counts[list[0].Stratum]
			for i, sum := range list[0].Sum {
				sampleVariance := sampleCovariance(n, sum, sum, list[0].Squares[i])
				if n < 2 { // The variance of one sample is undefined; use its square.
					sampleVariance = list[0].Squares[i]
				}
				mean[i], variance[i] = mean[i]+w*sum/n, variance[i]+w*w*sampleVariance/n
			}
		}
		risks[key] = StepRisk{min(max(0, mean[0]), 1), math.Sqrt(variance[0]), max(0, mean[1]), math.Sqrt(variance[1])}
	}
	return risks
}
