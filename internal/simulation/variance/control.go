package variance

import (
	"math"
	"slices"
	"sync"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/simulation/sequential"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// Control defines a control variate: a cheap model of the deviation in unserved energy that a year's outages cause.
// With D_at the MW on outage in area a and step t less its mean, and Z_t the weighted sum of D_at over the sensitive
// areas,
//
//	S = Σ_t Σ_a g_at · D_at + Σ_t c_t · (Z_t² − Var Z_t)
//
// Its mean is exactly zero, since outages are independent and their probabilities known (Tindemans and Strbac,
// "Accelerating system adequacy assessment using the multilevel Monte Carlo approach", 2020).
type Control struct {
	// Risks lists, for each weather year, the steps with frequent shortfalls in ascending order.
	Risks [][]RiskStep
	// Slopes holds the regression coefficients of the features that make up g and c.
	Slopes [featureCount]float64
}

// RiskStep is a step with frequent shortfalls.
type RiskStep struct {
	Step int
	// Share is the fraction of pilot years with a shortfall in Step.
	Share float64
	// AreaWeights holds, by area name, the fraction of those shortfalls that are sensitive to the area's supply. If it
	// is empty, every weight is 1.
	AreaWeights map[string]float64 `json:"Helpful,omitempty"`
}

// A linear feature is the MW on outage of units or of stores; in the sensitive areas or in all; at a risk step or in a
// lag window before it. The last feature is the curvature.
const (
	scopeCount       = 2
	curvatureFeature = lossKinds * scopeCount * len(lagHours)
	featureCount     = curvatureFeature + 1
)

// lagHours holds the start of each lag window, in hours before the risk step. Each ends where the previous one starts.
// Outages in those windows drain the stores.
var lagHours = [...]int{0, 5, 15, 39}

// If the control variate depends on an outage too rare to occur in a run, its sample mean is not near zero and the
// standard error is too small. A risk step is therefore dropped if its excess kurtosis exceeds maxKurtosis, and has no
// curvature term if it exceeds maxCurvatureKurtosis.
const maxKurtosis, maxCurvatureKurtosis = 5, 0.5

// yearFeatures computes the features of a [Control] in one weather year.
type yearFeatures struct {
	window
	risks []RiskStep
	// areaWeights is indexed by risk step and area. variances holds Var Z for each risk step, or 0 if it has no
	// curvature term.
	areaWeights [][]float64
	variances   []float64
}

func newYearFeatures(m *sequential.Model, weather int, risks []RiskStep) *yearFeatures {
	calendar, layout := &m.Case.System.Calendar, m.Layout()
	// The risk steps may come from a system with more steps per year.
	risks = slices.DeleteFunc(slices.Clone(risks), func(r RiskStep) bool { return r.Step >= calendar.Steps })
	spans := slicesx.Map(risks, func(r RiskStep) grid.Span {
		return grid.Span{Start: max(0, r.Step-lagHours[len(lagHours)-1]*calendar.StepsPerHour()), End: r.Step + 1}
	})
	r := &yearFeatures{window: newWindow(m, weather, spans)}
	for _, risk := range risks {
		areaWeights := slices.Repeat([]float64{1}, r.areaCount)
		for area := 0; area < r.areaCount && len(risk.AreaWeights) > 0; area++ {
			areaWeights[area] = risk.AreaWeights[layout.Regions[area].Name]
		}
		var z, all cumulants
		for row := range lossKinds * r.areaCount {
			z.addScaled(areaWeights[row%r.areaCount], r.cumulants[r.getCellIndex(row, risk.Step)])
			all.addScaled(1, r.cumulants[r.getCellIndex(row, risk.Step)])
		}
		if z.isKurtosisAbove(maxKurtosis) || all.isKurtosisAbove(maxKurtosis) {
			continue
		}
		if z.isKurtosisAbove(maxCurvatureKurtosis) {
			z.variance = 0
		}
		r.risks, r.areaWeights, r.variances = append(r.risks, risk), append(r.areaWeights, areaWeights), append(r.variances, z.variance)
	}
	return r
}

// forEachTerm calls callback for each term that a risk step adds to a linear feature: a weight on one row of the
// window over a span of steps.
func (r *yearFeatures) forEachTerm(risk int, callback func(feature, row int, steps grid.Span, weight float64)) {
	step := r.risks[risk].Step
	end := step + 1
	for lag, hours := range lagHours {
		steps := grid.Span{Start: max(0, step-hours*r.stepsPerHour), End: end}
		for row := 0; row < lossKinds*r.areaCount && steps.Len() > 0; row++ {
			for scope, share := range [scopeCount]float64{r.areaWeights[risk][row%r.areaCount], 1} {
				if share > 0 {
					callback((row/r.areaCount*scopeCount+scope)*len(lagHours)+lag, row, steps, share*r.risks[risk].Share/float64(steps.Len()))
				}
			}
		}
		end = steps.Start
	}
}

// computeCurvature returns a risk step's term of the curvature feature. The shortfall is max(0, Z − margin), whose
// expected curvature is greatest at a shortfall probability of 1/2.
func (r *yearFeatures) computeCurvature(risk int, excessMW []float64) float64 {
	const minVariance = 1e-9
	variance, share := r.variances[risk], r.risks[risk].Share
	if variance < minVariance {
		return 0
	}
	var z float64
	for kind := range lossKinds {
		for area, areaWeight := range r.areaWeights[risk] {
			z += float64(areaWeight * excessMW[r.getCellIndex(kind*r.areaCount+area, r.risks[risk].Step)])
		}
	}
	return share * (1 - share) * (float64(z*z) - variance) / math.Sqrt(variance)
}

// controlTable is a [Control] in one weather year. weights holds g for each cell of the window.
type controlTable struct {
	*yearFeatures
	weights   []float64
	curvature float64
}

// newLazyTables returns a lazily built table for each weather year.
func (c *Control) newLazyTables(m *sequential.Model) (tables []func() *controlTable) {
	for weather := range m.Case.System.Calendar.Weather {
		tables = append(tables, sync.OnceValue(func() *controlTable { return c.buildTable(m, weather) }))
	}
	return tables
}

func (c *Control) buildTable(m *sequential.Model, weather int) *controlTable {
	t := &controlTable{yearFeatures: newYearFeatures(m, weather, c.Risks[weather%len(c.Risks)]), curvature: c.Slopes[curvatureFeature]}
	t.weights = make([]float64, len(t.cumulants))
	for risk := range t.risks {
		t.forEachTerm(risk, func(feature, row int, steps grid.Span, weight float64) {
			for step := steps.Start; step < steps.End; step++ {
				t.weights[t.getCellIndex(row, step)] += float64(c.Slopes[feature] * weight)
			}
		})
	}
	return t
}

// evaluateControl returns the control variate of the sampled year.
func (t *controlTable) evaluateControl(outages *outageList) (control float64) {
	excessMW := outages.computeExcessMW(&t.window)
	control = portable.Dot(excessMW, t.weights)
	for risk := range t.risks {
		control += float64(t.curvature * t.computeCurvature(risk, excessMW))
	}
	return control
}
