package farm

import (
	"math"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/weather"
)

// Farm is a set of identical turbines with the same wind speed. Outages are independent of the wind and of each other.
type Farm struct {
	Turbines int
	// Outages is one turbine's two-state chain, or [grid.Perfect].
	Outages *grid.Chain
	// States is the number of equally spaced output steps, from 0 to 1, into which the farm's states are merged. It is
	// at least 2.
	States int
	// Nearest rounds an output to the nearest step, with ties rounded down. Otherwise it is apportioned between the
	// adjacent steps, which preserves the mean.
	Nearest bool
	// Capability, if not nil, gives a turbine's reactive power limits.
	Capability Capability
}

// Model is the Markov chain of a farm's output.
type Model struct {
	*grid.Chain
	// QMinPU and QMaxPU are each state's mean reactive limits, or nil.
	QMinPU, QMaxPU []float64
}

// quantisedOutput is an output level that maps to step+1 with probability upperShare, and otherwise to step.
type quantisedOutput struct {
	step       int
	upperShare float64
}

func (f Farm) quantiseOutput(outputPU float64) quantisedOutput {
	const rounding = 1e-9
	x := float64(outputPU * float64(f.States-1))
	if f.Nearest {
		return quantisedOutput{step: int(math.Ceil(x - 0.5 - rounding))}
	}
	step := math.Floor(x + rounding)
	if x-step < rounding {
		return quantisedOutput{step: int(step)}
	}
	return quantisedOutput{int(step), x - step}
}

// Combine returns the farm's model under a chain of one turbine's output, whose
// levels lie in [0, 1]. With wind level w and a share a of the turbines in
// service, the farm gives w·a. Such states s merge into steps I with
//
//	p_I = Σ_{s∈I} p_s,  λ_IJ = Σ_{s∈I} Σ_{t∈J} p_s·λ_st / p_I,
//
// which preserves the transition frequencies between steps. It has rates only
// if both the wind and the outages do.
func (f Farm) Combine(wind *grid.Chain) Model {
	fleet := grid.NewGroupChain(f.Turbines, f.Outages)
	// Full output writes a zero upperShare to step States, so allocate one extra step.
	n := f.States + 1
	probabilities, qMin, qMax := make([]float64, n), make([]float64, n), make([]float64, n)
	var flows [][]float64
	if wind.RatesPerHour != nil && fleet.IsChronological() {
		flows = weather.NewSquareMatrix(n)
	}
	for w, level := range wind.Levels {
		var low, high float64
		if f.Capability != nil {
			low, high = f.Capability(level)
		}
		for a, inService := range fleet.Levels {
			p, from := float64(wind.Probabilities[w]*fleet.Probabilities[a]), f.quantiseOutput(level*inService)
			for i, part := range [2]float64{float64(p * (1 - from.upperShare)), float64(p * from.upperShare)} {
				probabilities[from.step+i] += part
				qMin[from.step+i] += float64(part * inService * low)
				qMax[from.step+i] += float64(part * inService * high)
			}
			if flows == nil {
				continue
			}
			for to, rate := range wind.RatesPerHour[w] {
				addFlow(flows, from, f.quantiseOutput(wind.Levels[to]*inService), p*rate)
			}
			if g := fleet.Group; g != nil {
				out := g.FirstOut + a
				if a+1 < len(fleet.Levels) {
					addFlow(flows, from, f.quantiseOutput(level*fleet.Levels[a+1]), p*float64(g.Count-out)*g.FailuresPerHour)
				}
				if a > 0 {
					addFlow(flows, from, f.quantiseOutput(level*fleet.Levels[a-1]), p*float64(out)*g.RepairsPerHour)
				}
			}
		}
	}
	return f.buildModel(probabilities, flows, qMin, qMax)
}

// addFlow adds a transition frequency between two quantised outputs. The two roundings are comonotonic, so
// apportioning adds no transitions between equal outputs.
func addFlow(flows [][]float64, from, to quantisedOutput, frequency float64) {
	minShare, maxShare := min(from.upperShare, to.upperShare), max(from.upperShare, to.upperShare)
	flows[from.step+1][to.step+1] += float64(frequency * minShare)
	flows[from.step+1][to.step] += float64(frequency * (from.upperShare - minShare))
	flows[from.step][to.step+1] += float64(frequency * (to.upperShare - minShare))
	flows[from.step][to.step] += float64(frequency * (1 - maxShare))
}

// buildModel keeps the steps with positive probability, in descending order, and divides flows and reactive sums by
// their probabilities.
func (f Farm) buildModel(probabilities []float64, flows [][]float64, qMin, qMax []float64) Model {
	var steps []int
	for step := f.States - 1; step >= 0; step-- {
		if probabilities[step] > 0 {
			steps = append(steps, step)
		}
	}
	m := Model{Chain: &grid.Chain{}}
	if flows != nil {
		m.RatesPerHour = weather.NewSquareMatrix(len(steps))
	}
	for i, step := range steps {
		p := probabilities[step]
		m.Levels = append(m.Levels, float64(step)/float64(f.States-1))
		m.Probabilities = append(m.Probabilities, p)
		if f.Capability != nil {
			m.QMinPU, m.QMaxPU = append(m.QMinPU, qMin[step]/p), append(m.QMaxPU, qMax[step]/p)
		}
		for j, to := range steps {
			if flows != nil && j != i {
				m.RatesPerHour[i][j] = flows[step][to] / p
			}
		}
	}
	return m
}

// NewModel wraps the output table of an entire farm as a Model, with reactive limits that assume every turbine is in
// service.
func NewModel(table *grid.Chain, capability Capability) Model {
	m := Model{Chain: table}
	if capability != nil {
		for _, level := range table.Levels {
			low, high := capability(level)
			m.QMinPU, m.QMaxPU = append(m.QMinPU, low), append(m.QMaxPU, high)
		}
	}
	return m
}

// CombineCells is [Farm.Combine] for each cell of a model of one turbine's output.
func (f Farm) CombineCells(wind *grid.Model) *grid.Model {
	return wind.MapCells(func(d grid.Distribution) grid.Distribution {
		return weather.ChainToDistribution(f.Combine(weather.DistributionToChain(d)).Chain)
	})
}

// EstimateChain returns the Markov chain of one turbine's output series, on up to 8 levels per farm step. Zero and
// full output are separate levels.
func (f Farm) EstimateChain(outputPU []float64, stepHours float64) *grid.Chain {
	n := min(400, 8*(f.States-1))
	labels := make([]int, len(outputPU))
	for i, x := range outputPU {
		if labels[i] = int(math.Ceil(x * float64(n))); x >= 1 {
			labels[i] = n + 1
		}
	}
	chain, _ := weather.EstimateChain(outputPU, labels, n+2, stepHours)
	return chain
}
