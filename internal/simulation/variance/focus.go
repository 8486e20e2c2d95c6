package variance

import (
	"math"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/numeric/random"
	"github.com/headroom-ra/headroom/internal/simulation/collect"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/internal/simulation/sequential"
)

// Focus selects the variance reduction of a simulation; see FitFocus. Its JSON encoding is part of cache keys.
//
// The estimates are unbiased for any Focus that is independent of the years from First on, so one Focus can serve
// several similar systems.
type Focus struct {
	// First is the first year of the estimate. Earlier years are the pilot.
	First int64
	// FullYearInterval, if above 1, enables the multilevel estimator: only the risk intervals of a year are simulated,
	// and with probability 1/FullYearInterval the full year as well.
	FullYearInterval int `json:"OneIn,omitempty"`
	// Worst, if non-nil, forces a full simulation of each year whose risk intervals exceed it in energy, event length
	// or peak.
	Worst *indices.Totals `json:",omitempty"`
	// Control, if non-nil, is a zero-mean control variate computed from the outage history.
	Control *Control `json:",omitempty"`
}

// getFullYearProbability returns the probability of simulating a year in full, given the system totals of its risk
// intervals.
func (f *Focus) getFullYearProbability(coarse indices.Totals) float64 {
	for _, q := range [...]indices.Quantity{indices.Energy, indices.LongestHours, indices.PeakMW} {
		if f.Worst != nil && coarse[q] > f.Worst[q]*(1+1e-9) {
			return 1
		}
	}
	return 1 / float64(f.FullYearInterval)
}

// Model samples the same years as its sequential model. For a total that is W in a year's risk intervals and Y in the
// full year, each year contributes
//
//	X = W + (I / p) · (Y − W)
//
// where I is 1 with probability p, and else 0. The mean of X is that of Y for any W. This is multilevel Monte Carlo
// with a randomised level (Rhee and Glynn, "Unbiased estimation with square root convergence for SDE models", 2015).
type Model struct {
	*sequential.Model
	options      collect.Options
	focus        *Focus
	fullYearKey  random.Key
	trajectories *trajectoryCache
	controls     []func() *controlTable
}

// NewModel prepares a simulation of c with variance reduction. c must pass sequential.CheckCase.
func NewModel(c *dispatch.Case, seed int64, options collect.Options, focus *Focus) *Model {
	m := &Model{Model: sequential.NewModel(c, seed), options: options, focus: focus, fullYearKey: random.NewKey(seed, "whole")}
	m.trajectories = newTrajectoryCache(m.Model)
	layout := m.Layout()
	layout.First, layout.MaxWeight, layout.Controlled = focus.First, float64(focus.FullYearInterval), focus.Control != nil
	if layout.Controlled {
		m.controls = focus.Control.newLazyTables(m.Model)
	}
	return m
}

// NewWorker implements [runner.Method].
func (m *Model) NewWorker() runner.Worker {
	y := m.NewWorkerSimulator()
	multilevel := m.focus.FullYearInterval > 1
	collector, intervals := collect.NewYearCollector(y.Recorder, m.Layout(), m.options, multilevel), newIntervalSimulator(y, m.trajectories)
	outages := newOutageList(y)
	return runner.NewYearWorker(collector, func(sample int64) {
		y.StartYear(sample)
		y.SampleOutages(sample)
		outages.invalidate()
		if m.controls != nil {
			y.Recorder.SetControl(m.controls[y.Conditions.Weather]().evaluateControl(outages))
		}
		if !multilevel || !intervals.selectIntervals(outages) {
			y.RunYear()
			collector.AddFull(sample, 1)
			collector.EndYear(sample, 1)
			return
		}
		intervals.simulateIntervals()
		var weight float64
		if probability := m.focus.getFullYearProbability(y.Recorder.Totals(0)); random.Uniform(m.fullYearKey.Bits(sample)) < probability {
			weight = math.Round(1 / probability)
		}
		if collector.AddCoarse(sample, weight); weight > 0 {
			y.StartYear(sample)
			y.RunYear()
			collector.AddFull(sample, weight)
		}
		collector.EndYear(sample, weight)
	})
}

// multilevelCostFactor makes the chunks of a multilevel run smaller. Such runs are short, and their steps cost more
// than average.
const multilevelCostFactor = 8

// CostNanos implements [runner.Method].
func (m *Model) CostNanos() float64 {
	if m.focus.FullYearInterval > 1 {
		return multilevelCostFactor * m.Model.CostNanos()
	}
	return m.Model.CostNanos()
}
