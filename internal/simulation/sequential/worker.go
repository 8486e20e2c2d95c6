package sequential

import (
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/simulation/collect"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
)

// recordingModel is a Model with recording options.
type recordingModel struct {
	*Model
	options collect.Options
}

// WithOptions returns the same simulation with the given recording options.
func (m *Model) WithOptions(options collect.Options) runner.Method { return recordingModel{m, options} }

// NewWorker implements [runner.Method].
func (m *Model) NewWorker() runner.Worker { return recordingModel{Model: m}.NewWorker() }

// NewWorkerSimulator returns a new simulator that has been passed to OnNewWorker.
func (m *Model) NewWorkerSimulator() *Simulator {
	y := NewSimulator(m)
	if m.OnNewWorker != nil {
		m.OnNewWorker(y)
	}
	return y
}

// NewWorker implements [runner.Method].
func (m recordingModel) NewWorker() runner.Worker {
	y := m.NewWorkerSimulator()
	collector := collect.NewYearCollector(y.Recorder, m.Layout(), m.options, false)
	estimator := newSensitivityEstimator(y)
	if m.options.Pilot {
		y.Recorder.OnShortfall = estimator.recordShortfall
	}
	return runner.NewYearWorker(collector, func(sample int64) {
		if y.simulateYear(sample); m.options.Pilot {
			collector.AddPilotYear(estimator.flushYear())
		}
		collector.AddFull(sample, 1)
		collector.EndYear(sample, 1)
	})
}

// simulateYear samples and simulates all of a year into the recorder.
func (y *Simulator) simulateYear(sample int64) {
	y.StartYear(sample)
	y.SampleOutages(sample)
	y.RunYear()
}

// RunYear simulates all steps of the started and sampled year.
func (y *Simulator) RunYear() { y.RunSpan(grid.Span{End: y.Case.System.Calendar.Steps}) }

// CostNanos implements [runner.Method].
func (m recordingModel) CostNanos() float64 {
	const pilotCostFactor = 16 // Smaller chunks: a pilot is short, and its steps cost more than most.
	if m.options.Pilot {
		return pilotCostFactor * m.Model.CostNanos()
	}
	return m.Model.CostNanos()
}
