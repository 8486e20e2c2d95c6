package methods

import (
	"math"

	"github.com/headroom-ra/headroom/internal/dispatch/powerflow"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// addPowerFlow adds the tables of a power flow, and sets its attributes.
func addPowerFlow(c *pipeline.Context, system *grid.System, solution *powerflow.Solution) {
	c.Add(
		schemas.BusVoltages.Build(buildBusVoltageRows(system, solution)),
		schemas.LineFlows.Build(buildLineFlowRows(system, solution)),
		schemas.Losses.Build(buildIslandLossRows(system, solution)))
	summary := summarizePowerFlow(system, solution)
	if summary.UnservedMW > 0 {
		c.Warnf("%.1f MW of load is cut off from every unit, and is not served", summary.UnservedMW)
	}
	c.Set("loss_mw", results.Number(summary.LossMW))
	c.Set("vm_min_pu", results.Number(summary.VmMinPU))
	c.Set("vm_max_pu", results.Number(summary.VmMaxPU))
	c.Set("max_loading", results.Number(summary.MaxLoading))
	c.Set("unserved_mw", results.Number(summary.UnservedMW))
	c.Set("iterations", results.Number(summary.Iterations))
	c.Summaryf("%d buses, %d iterations", len(solution.Buses), summary.Iterations)
}

func summarizePowerFlow(system *grid.System, solution *powerflow.Solution) schemas.SweepStep {
	summary := schemas.SweepStep{VmMinPU: math.Inf(1)}
	for _, b := range solution.Buses {
		if summary.LoadMW += b.LoadMW; b.VmPU == 0 {
			summary.UnservedMW += b.LoadMW
		} else {
			summary.VmMinPU, summary.VmMaxPU = min(summary.VmMinPU, b.VmPU), max(summary.VmMaxPU, b.VmPU)
		}
	}
	summary.VmMinPU = min(summary.VmMinPU, summary.VmMaxPU)
	for i, f := range solution.Lines {
		loading, _ := f.Loading(&system.Lines[i])
		summary.LossMW, summary.MaxLoading = summary.LossMW+f.LossMW(), max(summary.MaxLoading, loading)
	}
	for _, island := range solution.Islands {
		summary.Iterations += island.Iterations
	}
	return summary
}

var busTypes = [...]string{powerflow.Unregulated: "pq", powerflow.Regulating: "pv", powerflow.AtQMin: "q_min", powerflow.AtQMax: "q_max"}

func buildBusVoltageRows(system *grid.System, solution *powerflow.Solution) []schemas.BusVoltage {
	rows := make([]schemas.BusVoltage, len(solution.Buses))
	for i, b := range solution.Buses {
		rows[i] = schemas.BusVoltage{
			Name: system.Buses[i].Name, VmPU: b.VmPU, VaDeg: b.VaDeg, Type: busTypes[b.Control], Island: b.Island + 1,
			GenerationMW: b.GenerationMW, GenerationMvar: b.GenerationMvar, LoadMW: b.LoadMW, LoadMvar: b.LoadMvar,
		}
		switch solution.Islands[b.Island].Slack {
		case i:
			rows[i].Type = "slack"
		case -1:
			rows[i].Type = "dead"
		}
	}
	return rows
}

func buildLineFlowRows(system *grid.System, solution *powerflow.Solution) []schemas.LineFlow {
	rows, loadings := make([]schemas.LineFlow, len(solution.Lines)), make([]float64, len(solution.Lines))
	for i, f := range solution.Lines {
		l := &system.Lines[i]
		rows[i] = schemas.LineFlow{
			Name: l.Name, From: system.Buses[l.From].Name, To: system.Buses[l.To].Name, InService: f.InService,
			FromMW: f.FromMW, FromMvar: f.FromMvar, ToMW: f.ToMW, ToMvar: f.ToMvar, LossMW: f.LossMW(), LossMvar: f.LossMvar(),
		}
		if loading, rated := f.Loading(l); rated {
			loadings[i], rows[i].Loading = loading, &loadings[i]
		}
	}
	return rows
}

func buildIslandLossRows(system *grid.System, solution *powerflow.Solution) []schemas.IslandLoss {
	rows := make([]schemas.IslandLoss, len(solution.Islands))
	for i, island := range solution.Islands {
		rows[i] = schemas.IslandLoss{Island: i + 1, Iterations: island.Iterations}
		if island.Slack >= 0 {
			rows[i].Slack = &system.Buses[island.Slack].Name
		}
	}
	for i, b := range solution.Buses {
		row := &rows[b.Island]
		row.Buses++
		row.GenerationMW += b.GenerationMW
		row.LoadMW += b.LoadMW
		row.ShuntMW += float64(system.Buses[i].ShuntMW * b.VmPU * b.VmPU)
	}
	for i, f := range solution.Lines {
		row := &rows[solution.Buses[system.Lines[i].From].Island]
		row.LossMW += f.LossMW()
		row.LossMvar += f.LossMvar()
	}
	return rows
}
