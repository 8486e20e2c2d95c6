package attribution

import (
	"math"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/simulation/collect"
	"github.com/headroom-ra/headroom/internal/simulation/diagnosis"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/internal/simulation/sequential"
	"github.com/headroom-ra/headroom/internal/simulation/variance"
)

// Model repeats the years of a run, and accumulates the parts of each shortfall as metrics. These follow the network's
// metrics: the system's parts and its shortfall hours, then the same for each area if there are several.
type Model struct {
	runner.Method
	causes      *diagnosis.Causes
	firstMetric int
}

// NewModel returns the attribution of the run with the given seed and focus. focus is nil for crude sampling.
func NewModel(c *dispatch.Case, seed int64, focus *variance.Focus) *Model {
	a := &Model{causes: diagnosis.NewAssetIndex(c).NewCauses(), firstMetric: len(c.Network.Metrics)}
	options := collect.Options{MeansOnly: true}
	if focus == nil {
		model := sequential.NewModel(c, seed)
		a.Method, model.OnNewWorker = model.WithOptions(options), a.attachObserver
	} else {
		method := variance.NewModel(c, seed, options, focus)
		a.Method, method.OnNewWorker = method, a.attachObserver
	}
	metrics := append([]indices.Measure(nil), c.Network.Metrics...)
	for range a.countRegions() * (len(a.causes.Parts) + 1) {
		metrics = append(metrics, indices.Measure{PerYear: true})
	}
	a.Layout().Metrics = metrics
	return a
}

func (a *Model) countRegions() int {
	if areas := len(a.causes.Areas); areas > 1 {
		return 1 + areas
	}
	return 1
}

// getMetricIndex returns the index of a region's part. part = len(Parts) selects its shortfall hours.
func (a *Model) getMetricIndex(region, part int) int {
	return a.firstMetric + region*(len(a.causes.Parts)+1) + part
}

// attachObserver makes y record the parts of each shortfall step.
func (a *Model) attachObserver(y *sequential.Simulator) {
	observer, split, layout, dt := sequential.NewStepObserver(y), a.causes.NewSplit(), y.Layout(), y.Case.System.Calendar.StepHours
	recordParts := func(region int, partsMW []float64) {
		for part, mw := range partsMW {
			slot, mwh := layout.MetricSlot(a.getMetricIndex(region, part)), float64(mw*dt)
			// The accumulator treats a total of exactly 0 as an unused slot.
			if mwh != 0 && y.Recorder.Current(slot)+mwh == 0 {
				mwh = math.Nextafter(mwh, 0)
			}
			y.Recorder.Add(slot, mwh)
		}
		y.Recorder.Add(layout.MetricSlot(a.getMetricIndex(region, len(partsMW))), dt)
	}
	y.Recorder.OnShortfall = func() {
		if y.Recorder.Current(layout.Slot(0, indices.Hours)) == 0 {
			observer.Rewind()
		}
		split.Decompose(observer.ReadStep())
		recordParts(0, split.System)
		for area := range a.countRegions() - 1 {
			if split.ShortfallMW[area] > grid.ToleranceMW {
				recordParts(1+area, split.Areas[area])
			}
		}
	}
}

// Share is one part of a region's expected unserved energy.
type Share struct {
	Scope indices.Scope
	Name  string
	diagnosis.Part
	// MeanMW is EnergyMWh divided by the region's shortfall hours.
	EnergyMWh, StdError, MeanMW float64
}

// Shares returns the non-zero parts in r, which must be a run of this model. The system's come first.
func (a *Model) Shares(r *runner.Run) []Share {
	estimates := r.Layout.Estimates(r.Sums)
	metrics := estimates[len(estimates)-len(r.Layout.Metrics):]
	var shares []Share
	for region := range a.countRegions() {
		share, hours := Share{Scope: indices.System}, metrics[a.getMetricIndex(region, len(a.causes.Parts))].Value
		if region > 0 {
			share.Scope, share.Name = indices.Area, a.causes.Areas[region-1]
		}
		for i, part := range a.causes.Parts {
			if e := metrics[a.getMetricIndex(region, i)]; e.Value != 0 && hours > 0 {
				share.Part, share.EnergyMWh, share.StdError, share.MeanMW = part, e.Value, e.StdError, e.Value/hours
				shares = append(shares, share)
			}
		}
	}
	return shares
}
