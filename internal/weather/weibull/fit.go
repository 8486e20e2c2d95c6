package weibull

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/weather"
)

// minPerComponent is the minimum number of positive values per mixture component.
const minPerComponent = 10

// Fit returns the maximum-likelihood distribution, with componentCount (1 or 2) components, of a sorted non-negative
// sample. Zeros form the point mass. A sample with few positive values, as at dawn, gets one component.
func Fit(sample []float64, componentCount int) Distribution {
	zeros, _ := slices.BinarySearch(sample, math.SmallestNonzeroFloat64)
	distribution, values := Distribution{Zero: float64(zeros) / float64(len(sample))}, sample[zeros:]
	if len(values) == 0 {
		return distribution
	}
	// Values are divided by their maximum before taking logarithms, so that no power overflows.
	maxValue := values[len(values)-1]
	var data logCounts
	for i, x := range values {
		if i == 0 || x != values[i-1] {
			data.logs, data.counts = append(data.logs, portable.Log(x/maxValue)), append(data.counts, 0)
		}
		data.counts[len(data.counts)-1]++
	}
	distribution.Components = []Component{fitComponent(data.logs, data.counts, 2)}
	if componentCount == 2 && len(values) >= 2*minPerComponent && len(data.logs) >= 4 {
		distribution.Components = data.fitMixture(distribution.Components[0])
	}
	total := slicesx.Sum(distribution.Components, func(p Component) float64 { return p.Weight })
	for i := range distribution.Components {
		distribution.Components[i].Weight /= total
		distribution.Components[i].Scale *= maxValue
	}
	return distribution
}

// logCounts holds the logarithms of a sample's distinct values, and the count of each.
type logCounts struct{ logs, counts []float64 }

// fitComponent returns the weighted maximum-likelihood Weibull, whose shape k solves
//
//	Σ w·xᵏ·ln x / Σ w·xᵏ − 1/k − Σ w·ln x / Σ w = 0,
//
// by Newton's method from an initial shape. The left side increases with k.
func fitComponent(logs, weights []float64, shape float64) Component {
	total := portable.Sum(weights)
	meanLog := portable.Dot(weights, logs) / total
	var component Component
	for range 100 {
		var s0, s1, s2 float64
		for i, w := range weights {
			x := logs[i] - meanLog
			term := float64(w * portable.Exp(float64(shape*x)))
			s0 += term
			s1 += float64(term * x)
			s2 += float64(term * x * x)
		}
		component = Component{total, shape, portable.Exp(meanLog + portable.Log(s0/total)/shape)}
		slope := (s2-s1*s1/s0)/s0 + 1/(shape*shape)
		next := shape - (s1/s0-1/shape)/slope
		next = min(MaxShape, 2*shape, max(MinShape, shape/2, next))
		if !(math.Abs(next-shape) > 1e-7*shape) {
			break
		}
		shape = next
	}
	return component
}

// fitMixture fits two components by expectation–maximisation, starting from the lower and upper halves of the sample.
// It returns single if the mixture's likelihood is no higher.
func (t logCounts) fitMixture(single Component) []Component {
	const maxIterations, tolerance = 500, 1e-7 // on the gain in log-likelihood per value
	responsibilities := [2][]float64{make([]float64, len(t.logs)), make([]float64, len(t.logs))}
	var seen float64
	for i, count := range t.counts {
		responsibilities[0][i] = min(count, max(0, float64(single.Weight/2)-seen))
		responsibilities[1][i] = count - responsibilities[0][i]
		seen += count
	}
	pair, likelihood := [2]Component{single, single}, math.Inf(-1)
	for range maxIterations {
		for j := range pair {
			pair[j] = fitComponent(t.logs, responsibilities[j], pair[j].Shape)
		}
		previous := likelihood
		if likelihood = t.computeResponsibilities(pair, responsibilities); !(likelihood-previous > tolerance*single.Weight) {
			break
		}
	}
	half := Component{single.Weight / 2, single.Shape, single.Scale}
	if !(likelihood > t.computeResponsibilities([2]Component{half, half}, responsibilities)) {
		return []Component{single}
	}
	if pair[0].Scale > pair[1].Scale {
		return []Component{pair[1], pair[0]}
	}
	return pair[:]
}

// computeResponsibilities is the E step. It divides each count between the components in proportion to their
// densities, and returns the log-likelihood up to a constant.
func (t logCounts) computeResponsibilities(pair [2]Component, responsibilities [2][]float64) (likelihood float64) {
	var logScale, logFactor, logDensity [2]float64
	for j, p := range pair {
		logScale[j], logFactor[j] = portable.Log(p.Scale), portable.Log(p.Weight*p.Shape)
	}
	for i, count := range t.counts {
		for j, p := range pair {
			z := float64(p.Shape * (t.logs[i] - logScale[j]))
			logDensity[j] = logFactor[j] + z - portable.Exp(z)
		}
		dominant := 0
		if logDensity[1] > logDensity[0] {
			dominant = 1
		}
		odds := portable.Exp(logDensity[1-dominant] - logDensity[dominant])
		responsibilities[dominant][i], responsibilities[1-dominant][i] = count/(1+odds), count*odds/(1+odds)
		likelihood += float64(count * (logDensity[dominant] + portable.Log1p(odds)))
	}
	return likelihood
}

// Cell is the distribution of one season and hour.
type Cell struct {
	weather.Fit
	Distribution Distribution
}

// FitCells fits a distribution to each cell of r, leaving Density unset. It returns a [weather.SparseError] if a cell
// has fewer than minSamples values.
func FitCells(ctx context.Context, r weather.Record, cells []weather.Cell, componentCount, minSamples int) ([]Cell, error) {
	binned := r.GroupByMonthAndHour()
	var fitted []Cell
	for _, cell := range cells {
		sample, err := binned.Sample(cell, minSamples)
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		fitted = append(fitted, Cell{weather.Fit{Cell: cell, Sample: sample}, Fit(sample, componentCount)})
	}
	return fitted, nil
}
