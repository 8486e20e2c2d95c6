package methods

import (
	"bytes"
	"context"
	"encoding/gob"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/simulation/collect"
	"github.com/headroom-ra/headroom/internal/simulation/diagnosis"
	"github.com/headroom-ra/headroom/internal/simulation/sequential"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/inventory"
)

const (
	// operationChunkYears is the approximate number of years in a chunk, enough to amortize the transfer of its sums.
	operationChunkYears = 32
	// maxMeanCount limits a worker's sums to about 250 MB.
	maxMeanCount = 10_000_000
)

// operationTask computes rounds of a simulation's [sequential.Operation]. Its only input is the system.
var operationTask = &pipeline.Task[Simulation]{
	Name: "operation", Revision: 2,
	Prepare: func(_ context.Context, sim Simulation, inputs []*results.Result) (func() pipeline.Worker, error) {
		system, err := inventory.Compile(inputs[0])
		if err == nil {
			system, err = sim.Network.PrepareSystem(system)
		}
		if err != nil {
			return nil, err
		}
		operation, err := sim.newOperation(system)
		return newOperationWorkerFactory(operation), err
	},
}

func (sim *Simulation) newOperation(system *grid.System) (*sequential.Operation, error) {
	dispatchCase, err := sim.buildValidatedCase(system)
	if err != nil {
		return nil, err
	}
	return sequential.NewModel(dispatchCase, sim.Seed).NewOperation(), nil
}

func newOperationWorkerFactory(operation *sequential.Operation) func() pipeline.Worker {
	return func() pipeline.Worker {
		work := operation.NewWorker()
		return func(ctx context.Context, span pipeline.Span) ([]byte, error) {
			sums, err := work(ctx, span.First, span.Count)
			if err != nil {
				return nil, err
			}
			var data bytes.Buffer
			err = gob.NewEncoder(&data).Encode(sums)
			return data.Bytes(), err
		}
	}
}

func addOperation(c *pipeline.Context, p *assessmentPlan, years *int64) error {
	sim := Simulation{Network: p.Network, Chronological: true, Seed: p.Seed}
	operation, err := sim.newOperation(p.system)
	if err != nil {
		return err
	}
	if size := operation.Size(); size > maxMeanCount {
		return pipeline.Errorf(years, "operation_years would give %s means, and the limit is %s; narrow the run with months, or replay single years", formatInteger(int64(size)), formatInteger(maxMeanCount))
	}
	weatherYearCount := int64(len(p.system.Calendar.Weather))
	rounds, roundsPerChunk := max(2, (*years+weatherYearCount-1)/weatherYearCount), max(1, operationChunkYears/weatherYearCount)
	if rounds*weatherYearCount != *years {
		c.Notef("the means of operation are over %s, to take each weather year equally often and at least twice", textutil.FormatCount(rounds*weatherYearCount, "year"))
	}
	var sums collect.OperationSums
	err = operationTask.Run(c, pipeline.Job[Simulation]{
		Params: sim, Inputs: []*results.Result{p.source}, NoCache: true, NewWorker: newOperationWorkerFactory(operation),
		Span: func(i int) (pipeline.Span, bool) {
			first := int64(i) * roundsPerChunk
			return pipeline.Span{First: first, Count: min(roundsPerChunk, rounds-first)}, first < rounds
		},
		Merge: func(_ pipeline.Span, data []byte) (bool, error) {
			var chunkSums collect.OperationSums
			if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&chunkSums); err != nil {
				return false, err
			}
			sums.Merge(&chunkSums)
			c.ReportProgress(sums.Rounds*weatherYearCount, rounds*weatherYearCount, "operation")
			return false, nil
		},
	})
	if err != nil {
		return err
	}
	if addMeans(c, operation.Assets, &sums); sums.Unbalanced > 0 {
		c.Warnf("in %s no flows were found that fit the shortfall; the means of operation take the nearest", textutil.FormatCount(sums.Unbalanced, "step"))
	}
	return nil
}

func addMeans(c *pipeline.Context, assets *diagnosis.AssetIndex, sums *collect.OperationSums) {
	var (
		areas  []schemas.MeanArea
		lines  []schemas.MeanLine
		stores []schemas.MeanStore
	)
	system, readCount := assets.Case.System, 0
	readMean := func() (value, stdError float64) {
		readCount++
		return sums.Mean(readCount - 1)
	}
	for _, step := range assets.Case.Steps {
		start := float64(step) * system.Calendar.StepHours
		for _, name := range assets.Areas {
			row := schemas.MeanArea{Start: start, Area: name}
			row.SurplusMW, row.SurplusStdError = readMean()
			row.ImportMW, row.ImportStdError = readMean()
			areas = append(areas, row)
		}
		for _, line := range assets.Case.Network.Lines {
			row := schemas.MeanLine{Start: start, Line: system.Lines[line].Name}
			row.FlowMW, row.FlowStdError = readMean()
			row.Use, row.UseStdError = readMean()
			row.Full, row.FullStdError = readMean()
			lines = append(lines, row)
		}
		for i := range system.Stores {
			storedMWh, stdError := readMean()
			row := schemas.MeanStore{Start: start, Store: system.Stores[i].Name, SOCMWh: nilIfInfinite(storedMWh), SOCStdError: stdError}
			row.OutputMW, row.OutputStdError = readMean()
			stores = append(stores, row)
		}
	}
	c.Add(schemas.MeanAreas.Build(areas), schemas.MeanLines.Build(lines), schemas.MeanStores.Build(stores))
}
