package variance

import (
	"cmp"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/simulation/availability"
	"github.com/headroom-ra/headroom/internal/simulation/collect"
	"github.com/headroom-ra/headroom/internal/simulation/sequential"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

const (
	// A risk step has a shortfall in at least two pilot years, and in at least minShortfallShare of them. Rarer
	// shortfalls are far from linear in the outages.
	minShortfallShare = 0.06
	// maxRiskSteps limits the risk steps per weather year.
	maxRiskSteps = 512
)

// controlFit fits a [Control] to a pilot, by regressing each year's unserved energy in each block on its features in
// that block.
type controlFit struct {
	control Control
	years   []*yearFeatures
	// blocks holds the observations by weather year, block of its window, and pilot year.
	blocks [][][]observation
}

// observation holds the features, followed by the unserved energy.
type observation [featureCount + 1]float64

func newControlFit(m *sequential.Model, pilot []collect.PilotYear) *controlFit {
	f := new(controlFit)
	for weather := range m.Case.System.Calendar.Weather {
		risks := findRiskSteps(m.Layout(), pilot, weather)
		year := newYearFeatures(m, weather, risks)
		f.control.Risks, f.years, f.blocks = append(f.control.Risks, risks), append(f.years, year), append(f.blocks, make([][]observation, len(year.blocks)))
	}
	return f
}

// findRiskSteps returns the risk steps of one weather year.
func findRiskSteps(layout *indices.Layout, pilot []collect.PilotYear, weather int) (risks []RiskStep) {
	shortfallsByStep, years := map[int][]collect.PilotStep{}, float64(len(pilot)/len(layout.Strata))
	for year := weather; year < len(pilot); year += len(layout.Strata) {
		for _, shortfall := range pilot[year].Shortfalls {
			shortfallsByStep[shortfall.Step] = append(shortfallsByStep[shortfall.Step], shortfall)
		}
	}
	for step, shortfall := range shortfallsByStep {
		if float64(len(shortfall)) < max(2, minShortfallShare*years) {
			continue
		}
		risk := RiskStep{Step: step, Share: float64(len(shortfall)) / years, AreaWeights: map[string]float64{}}
		analysed := slices.DeleteFunc(shortfall, func(s collect.PilotStep) bool { return len(s.SensitiveRegions) == 0 })
		for _, s := range analysed {
			for _, region := range s.SensitiveRegions {
				risk.AreaWeights[layout.Regions[region].Name] += 1 / float64(len(analysed))
			}
		}
		risks = append(risks, risk)
	}
	slices.SortFunc(risks, func(a, b RiskStep) int { return cmp.Or(cmp.Compare(b.Share, a.Share), a.Step-b.Step) })
	risks = risks[:min(len(risks), maxRiskSteps)]
	slices.SortFunc(risks, func(a, b RiskStep) int { return a.Step - b.Step })
	return risks
}

// addPilotYear adds the observations of a pilot year, whose outages must have been sampled again.
func (f *controlFit) addPilotYear(outages *outageList, pilot *collect.PilotYear) {
	weather := outages.y.Conditions.Weather
	year := f.years[weather]
	excessMW, observations := outages.computeExcessMW(&year.window), make([]observation, len(year.blocks))
	for risk := range year.risks {
		o := &observations[year.blockIndices[year.risks[risk].Step>>availability.BlockBits]]
		o[curvatureFeature] += year.computeCurvature(risk, excessMW)
		year.forEachTerm(risk, func(feature, row int, steps grid.Span, weight float64) {
			var mw float64
			for step := steps.Start; step < steps.End; step++ {
				mw += excessMW[year.getCellIndex(row, step)]
			}
			o[feature] += float64(weight * mw)
		})
	}
	for _, shortfall := range pilot.Shortfalls {
		if blockIndex := year.blockIndices[shortfall.Step>>availability.BlockBits]; blockIndex >= 0 {
			observations[blockIndex][featureCount] += shortfall.ShedMW / float64(year.stepsPerHour)
		}
	}
	for blockIndex, o := range observations {
		f.blocks[weather][blockIndex] = append(f.blocks[weather][blockIndex], o)
	}
}

// hasFrequentShortfalls reports whether some step has a shortfall in at least a quarter of the years. If none has, a
// few years dominate the fit and its in-sample gain is unreliable.
func (f *controlFit) hasFrequentShortfalls() bool {
	const minShare = 0.25
	return slices.ContainsFunc(f.years, func(year *yearFeatures) bool {
		return slices.ContainsFunc(year.risks, func(r RiskStep) bool { return r.Share >= minShare })
	})
}

// estimateCostNanos returns the cost of the control variate per year, given the cost of sampling a year's outages.
func (f *controlFit) estimateCostNanos(samplingNanos float64) (nanos float64) {
	const perCell = 4
	for _, year := range f.years {
		nanos += (float64(perCell*len(year.cumulants)) + samplingNanos*float64(len(year.blocks))/float64(len(year.blockIndices))) / float64(len(f.years))
	}
	return nanos
}

// fitControl returns the control, and the unserved energy that it explains in each pilot year.
func (f *controlFit) fitControl(years int) (*Control, []float64) {
	var products [featureCount + 1]observation
	for _, blocks := range f.blocks {
		for _, observations := range blocks {
			subtractMeans(observations)
			for _, o := range observations {
				for i := range products {
					portable.AddScaled(products[i][:], o[i], o[:])
				}
			}
		}
	}
	f.control.Slopes = solveLeastSquares(&products)
	explained := make([]float64, years)
	for weather, blocks := range f.blocks {
		for _, observations := range blocks {
			for cycle, o := range observations {
				for i, slope := range f.control.Slopes {
					explained[cycle*len(f.blocks)+weather] += float64(slope * o[i])
				}
			}
		}
	}
	return &f.control, explained
}

func subtractMeans(observations []observation) {
	for i := range len(observation{}) {
		mean := slicesx.Sum(observations, func(o observation) float64 { return o[i] / float64(len(observations)) })
		for k := range observations {
			observations[k][i] -= mean
		}
	}
}

// solveLeastSquares returns the non-negative least-squares slopes, by coordinate descent. A small ridge term handles
// collinear features.
func solveLeastSquares(products *[featureCount + 1]observation) (slopes [featureCount]float64) {
	const sweeps, ridge, negligible = 200, 1.01, 1e-6
	for range sweeps {
		for i := range slopes {
			if slopes[i] = 0; products[i][i] < negligible {
				continue
			}
			residual := products[i][featureCount]
			for j, slope := range slopes {
				residual -= float64(slope * products[i][j])
			}
			slopes[i] = max(0, residual/(ridge*products[i][i]))
		}
	}
	return slopes
}
