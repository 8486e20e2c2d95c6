package variance

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/simulation/availability"
	"github.com/headroom-ra/headroom/internal/simulation/sequential"
)

// lossKinds counts the asset kinds in a window: units and stores.
const lossKinds = 2

// window is a subset of the blocks of a weather year. Each step has one cell per row; the rows are each area's units,
// followed by each area's stores.
type window struct {
	blocks []int
	// blockIndices maps a block of the year to its index in blocks, or −1.
	blockIndices []int
	// areaCount includes region 0, for nodes in no area.
	areaCount, stepsPerHour int
	// cumulants holds the cumulants of the MW on outage in each cell.
	cumulants []cumulants
}

// cumulants holds the first, second and fourth cumulants of a random variable. They are additive for independent
// variables.
type cumulants struct{ mean, variance, fourth float64 }

func computeCumulants(probabilities, values []float64) (c cumulants) {
	c.mean = portable.Dot(probabilities, values)
	for i, p := range probabilities {
		square := (values[i] - c.mean) * (values[i] - c.mean)
		c.variance, c.fourth = c.variance+float64(p*square), c.fourth+float64(p*square*square)
	}
	c.fourth -= float64(3 * c.variance * c.variance)
	return c
}

// addScaled adds the cumulants of factor times an independent variable.
func (c *cumulants) addScaled(factor float64, other cumulants) {
	square := factor * factor
	c.mean += float64(factor * other.mean)
	c.variance += float64(square * other.variance)
	c.fourth += float64(square * square * other.fourth)
}

// isKurtosisAbove reports whether the excess kurtosis exceeds limit, as it does when rare, large values dominate the
// variance.
func (c *cumulants) isKurtosisAbove(limit float64) bool {
	return c.fourth > limit*c.variance*c.variance
}

// newWindow returns the window that covers spans.
func newWindow(m *sequential.Model, weather int, spans []grid.Span) window {
	calendar := &m.Case.System.Calendar
	w := window{blockIndices: slices.Repeat([]int{-1}, (calendar.Steps+availability.BlockSteps-1)>>availability.BlockBits), areaCount: 1 + m.Layout().AreaCount(), stepsPerHour: calendar.StepsPerHour()}
	for _, span := range spans {
		for b := span.Start >> availability.BlockBits; b<<availability.BlockBits < span.End; b++ {
			if w.blockIndices[b] < 0 {
				w.blockIndices[b], w.blocks = len(w.blocks), append(w.blocks, b)
			}
		}
	}
	cells := len(w.blocks) * lossKinds * w.areaCount << availability.BlockBits
	w.cumulants = make([]cumulants, cells)
	for i := 0; i < len(m.Case.Components) && cells > 0; i++ {
		w.addComponent(m, &m.Case.Components[i], weather)
	}
	return w
}

// getCellIndex returns the index of the cell at row and step, which must be in the window.
func (w *window) getCellIndex(row, step int) int {
	return (w.blockIndices[step>>availability.BlockBits]*lossKinds*w.areaCount+row)<<availability.BlockBits + step&(availability.BlockSteps-1)
}

// addComponent adds the cumulants of component. Its state has the stationary distribution in every step, or else
// follows its outage-rate series.
func (w *window) addComponent(m *sequential.Model, component *dispatch.Component, weather int) {
	row, chain, lossMW := m.ResultLayout.AreaOf(component.Node), component.Chain, slices.Clone(component.LossMW)
	if component.Kind == dispatch.StoreComponent {
		row += w.areaCount
		for state := range lossMW {
			lossMW[state] = getStoreLossMW(m.Case, component, state)
		}
	}
	term := computeCumulants(chain.Probabilities, lossMW)
	for _, b := range w.blocks {
		first := w.getCellIndex(row, b<<availability.BlockBits)
		for offset := range min(availability.BlockSteps, m.Case.System.Calendar.Steps-b<<availability.BlockBits) {
			if chain.OutageRate != nil {
				out := chain.OutageRate.Year(weather)[b<<availability.BlockBits+offset]
				term = computeCumulants([]float64{1 - out, out}, lossMW)
			}
			w.cumulants[first+offset].addScaled(1, term)
		}
	}
}

// computeExcessMW returns the MW on outage in each cell of w, less its mean. The result is valid until the next call.
func (l *outageList) computeExcessMW(w *window) []float64 {
	if len(w.blocks) == 0 {
		return nil
	}
	y, mw := l.y, slices.Grow(l.cells[:0], len(w.cumulants))[:len(w.cumulants)]
	l.cells = mw
	clear(mw)
	for _, b := range w.blocks {
		units := mw[w.getCellIndex(0, b<<availability.BlockBits):][:w.areaCount<<availability.BlockBits]
		for n := range y.Case.Network.Nodes {
			startMW, _ := y.History.LossBoundsMW(n, b)
			units[y.ResultLayout.AreaOf(n)<<availability.BlockBits] += startMW
		}
		y.History.ForEachTransition(b, func(step, component, _ int, lossMW float64) {
			units[l.areas[component]<<availability.BlockBits+step&(availability.BlockSteps-1)] += lossMW
		})
		for i := range units {
			if i&(availability.BlockSteps-1) > 0 {
				units[i] += units[i-1]
			}
		}
	}
	for _, span := range l.listSpans() {
		for b := span.steps.Start >> availability.BlockBits; b<<availability.BlockBits < span.steps.End; b++ {
			if w.blockIndices[b] < 0 || span.component.Kind != dispatch.StoreComponent {
				continue
			}
			row, lossMW := w.areaCount+y.ResultLayout.AreaOf(span.component.Node), getStoreLossMW(y.Case, span.component, span.state)
			for step := max(span.steps.Start, b<<availability.BlockBits); step < min(span.steps.End, (b+1)<<availability.BlockBits); step++ {
				mw[w.getCellIndex(row, step)] += lossMW
			}
		}
	}
	for i := range w.cumulants {
		mw[i] -= w.cumulants[i].mean
	}
	return mw
}
