package variance

import (
	"context"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/simulation/availability"
	"github.com/headroom-ra/headroom/internal/simulation/collect"
	"github.com/headroom-ra/headroom/internal/simulation/sequential"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// PilotYears returns the pilot length for a system with weatherYears weather years.
func PilotYears(weatherYears int) int64 {
	const minYears = 64
	perWeatherYear := 2 * ((minYears + 2*weatherYears - 1) / (2 * weatherYears))
	if weatherYears <= minYears {
		perWeatherYear = max(perWeatherYear, 4)
	}
	return int64(perWeatherYear * weatherYears)
}

// MinRunToPilotRatio is the minimum length of a run, in pilot lengths, for variance reduction to be tried. Fitting
// costs at most about twice the pilot, which bounds the loss if it finds no gain.
const MinRunToPilotRatio = 12

const (
	// At least one year in maxFullYearInterval is simulated in full, and full years take at least minFullYearWork
	// times the work of the risk intervals, so that a run samples what the intervals miss even if its pilot did not.
	maxFullYearInterval, minFullYearWork = 32, 0.1
	// minSpeedup is the predicted speed-up required to enable a variance-reduction method. It exceeds 1 because
	// in-sample estimates are optimistic.
	minSpeedup = 1.25
	// maxOverheadRatio is the cost ratio below which a control variate is enabled even without frequent shortfalls.
	maxOverheadRatio = 1.05
)

// FitFocus returns the focus that minimises the work for a given standard error. pilot holds the first PilotYears
// years of the crude simulation of the same case and seed.
func FitFocus(ctx context.Context, c *dispatch.Case, seed int64, pilot []collect.PilotYear) (*Focus, error) {
	m := sequential.NewModel(c, seed)
	y := sequential.NewSimulator(m)
	outages, fit, multilevel := newOutageList(y), newControlFit(m, pilot), newMultilevelFit(y, pilot)
	for sample := range pilot {
		y.StartYear(int64(sample))
		if len(fit.years[y.Conditions.Weather].blocks) == 0 && multilevel.noSpeedup {
			continue
		}
		y.SampleOutages(int64(sample))
		outages.invalidate()
		fit.addPilotYear(outages, &pilot[sample])
		multilevel.addPilotYear(outages, &pilot[sample])
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	control, explained := fit.fitControl(len(pilot))

	focus := &Focus{First: int64(len(pilot))}
	energy := func(i int) float64 { return pilot[i].Totals[indices.Energy] }
	crudeVariance := stratifiedVariance(m.Layout().Strata, len(pilot), energy)
	residualVariance := stratifiedVariance(m.Layout().Strata, len(pilot), func(i int) float64 { return energy(i) - explained[i] })
	if cost := 1 + fit.estimateCostNanos(multilevel.costs.sampling)/multilevel.meanFullNanos; residualVariance*cost*minSpeedup < crudeVariance && (cost < maxOverheadRatio || fit.hasFrequentShortfalls()) {
		focus.Control = control
	} else {
		residualVariance = crudeVariance
	}
	hours := stratifiedVariance(m.Layout().Strata, len(pilot), func(i int) float64 { return pilot[i].Totals[indices.Hours] })
	if focus.FullYearInterval = multilevel.chooseFullYearInterval(residualVariance, hours); focus.FullYearInterval > 1 {
		focus.Worst = new(indices.Totals)
		for _, year := range pilot {
			for q, total := range year.Totals {
				focus.Worst[q] = max(focus.Worst[q], total)
			}
		}
	}
	return focus, nil
}

// stratifiedVariance returns Σ weight² × the sample variance of value within each stratum, over the first years.
func stratifiedVariance(strata []float64, years int, value func(year int) float64) (variance float64) {
	n := float64(years / len(strata))
	for weather, weight := range strata {
		var mean float64
		for year := weather; year < years; year += len(strata) {
			mean += value(year) / n
		}
		for year := weather; year < years; year += len(strata) {
			variance += weight * weight * (value(year) - mean) * (value(year) - mean) / (n - 1)
		}
	}
	return variance
}

// costModel estimates the cost of the phases of a year in nanoseconds. It is derived from the case, never measured.
type costModel struct{ sampling, step, screen, networkTest float64 }

func estimateCosts(m *sequential.Model) costModel {
	const perTransition, perNodeBlock, perStep, perStore = 4, 3, 20, 8
	transitionRate := m.Processes.TransitionsPerStep()
	steps, network := float64(m.Case.System.Calendar.Steps), m.Case.Network
	blocks := float64(perNodeBlock * len(network.Nodes) * m.Case.System.Calendar.Steps / availability.BlockSteps)
	return costModel{
		sampling: float64(perTransition*transitionRate*steps) + blocks, screen: 2 * blocks,
		step: float64(perStep+perStore*len(m.Case.System.Stores)) + float64(2*network.CostNanos), networkTest: perStep + network.CostNanos,
	}
}

// multilevelFit measures the cost and the error of the risk intervals on the pilot years.
type multilevelFit struct {
	*intervalSimulator
	costs costModel
	// noSpeedup is true once the intervals are known not to reach minSpeedup.
	noSpeedup bool
	years     float64
	// meanFullNanos is the mean cost of a full year. fullNanos is the total over the years tried, and coarseNanos that
	// of their risk intervals.
	meanFullNanos, fullNanos, coarseNanos float64
	// squaredErrors sums (full − low-fidelity total)², weighted as in stratifiedVariance.
	squaredErrors indices.Totals
}

func newMultilevelFit(y *sequential.Simulator, pilot []collect.PilotYear) *multilevelFit {
	t := &multilevelFit{intervalSimulator: newIntervalSimulator(y, newTrajectoryCache(y.Model)), costs: estimateCosts(y.Model)}
	t.meanFullNanos = slicesx.Sum(pilot, func(year collect.PilotYear) float64 { return t.estimateCostNanos(year.Evaluated) / float64(len(pilot)) })
	t.noSpeedup = y.Case.Network.Detailed || y.Case.Network.Monotone == dispatch.NotMonotone || minSpeedup*(t.costs.sampling+t.costs.screen) > t.meanFullNanos
	return t
}

func (t *multilevelFit) estimateCostNanos(evaluated int) float64 {
	return t.costs.sampling + float64(t.costs.step*float64(evaluated))
}

// addPilotYear adds a pilot year, whose outages must have been sampled again.
func (t *multilevelFit) addPilotYear(outages *outageList, pilot *collect.PilotYear) {
	const minYears = 8
	if t.noSpeedup {
		return
	}
	y, coarse := t.y, pilot.Totals
	y.EvaluationCount, y.ScreenCount, t.networkTestCount = pilot.Evaluated, 0, 0
	if t.selectIntervals(outages) {
		y.EvaluationCount = 0
		t.simulateIntervals()
		coarse = y.Recorder.Totals(0)
		y.DiscardRecords()
	}
	strata := y.Layout().Strata
	for q, total := range pilot.Totals {
		difference := strata[y.Conditions.Weather] * (total - coarse[q])
		t.squaredErrors[q] += float64(difference * difference * float64(len(strata)))
	}
	t.years++
	t.fullNanos += t.estimateCostNanos(pilot.Evaluated)
	t.coarseNanos += t.estimateCostNanos(y.EquivalentSteps()) + t.costs.screen + float64(t.costs.networkTest*float64(t.networkTestCount))
	t.noSpeedup = t.years >= float64(max(minYears, len(strata))) && minSpeedup*t.coarseNanos > t.fullNanos
}

// chooseFullYearInterval returns Focus.FullYearInterval, given the variances of a year's unserved energy and shortfall
// hours.
//
// With costs c₀ and c₁ for the risk intervals and the full year, and a mean squared difference D between them, it
// minimises the work (V + (k − 1)·D)·(c₀ + c₁/k) over k.
func (t *multilevelFit) chooseFullYearInterval(energyVariance, hoursVariance float64) int {
	if t.noSpeedup {
		return 1
	}
	var relativeError float64
	for q, variance := range map[indices.Quantity]float64{indices.Energy: energyVariance, indices.Hours: hoursVariance} {
		if t.squaredErrors[q] > 0 {
			relativeError = max(relativeError, t.squaredErrors[q]/t.years/max(variance, math.SmallestNonzeroFloat64))
		}
	}
	// The full simulation reuses the sampled outages.
	coarse, fullCost := t.coarseNanos/t.fullNanos, 1-t.costs.sampling*t.years/t.fullNanos
	relativeWork := []float64{1 / minSpeedup}
	for k := 2; k <= maxFullYearInterval && fullCost/float64(k) >= minFullYearWork*coarse; k++ {
		relativeWork = append(relativeWork, (1+float64(float64(k-1)*relativeError))*(coarse+fullCost/float64(k)))
	}
	return 1 + slices.Index(relativeWork, slices.Min(relativeWork))
}
