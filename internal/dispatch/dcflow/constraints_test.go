package dcflow_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/dispatch/dcflow"
	"github.com/headroom-ra/headroom/internal/dispatch/transport"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

const drawnSteps = 3

// drawConstrained draws areas whose limits and constraints change from step to step.
func drawConstrained(t *rapid.T) (s *grid.System, areas []string) {
	pick := func(values ...float64) float64 { return rapid.SampledFrom(values).Draw(t, "value") }
	shape := func() *grid.Profile {
		if pick(0, 1) == 0 {
			return nil
		}
		return grid.Series([]float64{pick(1, 0.5), pick(1, 0.25, 0), pick(1, 0.7)})
	}
	s = &grid.System{BaseMVA: 100}
	n := rapid.IntRange(2, 5).Draw(t, "areas")
	for i := range n {
		areas = append(areas, fmt.Sprint("A", i))
		s.Buses = append(s.Buses, grid.Bus{Name: areas[i]})
	}
	for i := range rapid.IntRange(n-1, 2*n).Draw(t, "lines") {
		from := i % n
		s.Lines = append(s.Lines, grid.Line{
			Name: fmt.Sprint("L", i), From: from, To: (from + rapid.IntRange(1, n-1).Draw(t, "to")) % n,
			CapacityMW: pick(20, 70, 300), ReverseCapacityMW: pick(20, 70, 300), Capacity: shape(), ReverseCapacity: shape(),
			Outages: grid.OutageRate(0.1), XPU: pick(0.1, 0.2, 0.35), TapRatio: 1,
		})
	}
	for i := range rapid.IntRange(1, 12).Draw(t, "constraints") {
		c := grid.Constraint{Name: fmt.Sprint("C", i), LimitMW: grid.Limit{Value: pick(0, 5, 10, 25, 60), Shape: shape()}}
		for _, area := range areas {
			c.Areas = append(c.Areas, grid.Term{Name: area, Factor: grid.Limit{Value: pick(0, 1, -1, 0.3, -0.17, 0.62), Shape: shape()}})
		}
		if pick(0, 1) == 1 {
			c.Lines = []grid.Term{{Name: "L0", Factor: grid.Limit{Value: pick(1, -0.4)}}}
		}
		s.Constraints = append(s.Constraints, c)
	}
	return s, areas
}

// solveReferenceShed formulates the minimum shortfall as inequalities in generation, shedding, flows and angles, and
// solves it with gonum.
func solveReferenceShed(s *grid.System, state *dispatch.State, kirchhoff bool) (float64, error) {
	n, m := len(s.Buses), len(s.Lines)
	generation, shed, flow, angle := 0, n, 2*n, 2*n+m
	count := angle + n
	var rows, bounds []float64
	within := func(low, high float64, set func(row []float64)) {
		row := make([]float64, count)
		set(row)
		if rows, bounds = append(rows, row...), append(bounds, high); !math.IsInf(low, -1) {
			floats.Scale(-1, row)
			rows, bounds = append(rows, row...), append(bounds, -low)
		}
	}
	costs := make([]float64, count)
	for i := range n {
		costs[shed+i] = 1
		within(0, state.SupplyMW[i], func(row []float64) { row[generation+i] = 1 })
		within(0, state.LoadMW[i], func(row []float64) { row[shed+i] = 1 })
		within(-1e4, 1e4, func(row []float64) { row[angle+i] = 1 })
		within(state.LoadMW[i], state.LoadMW[i], func(row []float64) {
			row[generation+i], row[shed+i] = 1, 1
			for j, line := range s.Lines {
				if line.From == i {
					row[flow+j] = -1
				} else if line.To == i {
					row[flow+j] = 1
				}
			}
		})
	}
	for j, line := range s.Lines {
		forward, reverse := line.LimitsMW(0, state.Step)
		if slices.Contains(state.LinesOut, j) {
			forward, reverse = 0, 0
		}
		within(-reverse, forward, func(row []float64) { row[flow+j] = 1 })
		if kirchhoff && forward+reverse > 0 {
			within(0, 0, func(row []float64) { row[flow+j], row[angle+line.From], row[angle+line.To] = line.XPU, -1, 1 })
		}
	}
	for _, c := range s.Constraints {
		limitMW := c.LimitMW.At(0, state.Step)
		for i, term := range c.Areas {
			limitMW += term.Factor.At(0, state.Step) * state.LoadMW[i]
		}
		within(math.Inf(-1), limitMW, func(row []float64) {
			for i, term := range c.Areas {
				row[generation+i], row[shed+i] = term.Factor.At(0, state.Step), term.Factor.At(0, state.Step)
			}
			for _, term := range c.Lines {
				row[flow] = term.Factor.Value
			}
		})
	}
	// Distinct perturbations of the bounds prevent gonum's simplex from cycling.
	for i := range bounds {
		bounds[i] += 1e-9 * (1 + math.Mod(float64(i)*math.Phi, 1))
	}
	c, a, b := lp.Convert(costs, mat.NewDense(len(bounds), count, rows), bounds, nil, nil)
	minimum, _, err := lp.Simplex(c, a, b, 1e-10, nil)
	return minimum, err
}

func TestConstraintsAndHourlyLimitsMatchGonum(t *testing.T) {
	compared, constrained := 0, 0
	testenv.CheckProperty(t, func(t *rapid.T) {
		s, areas := drawConstrained(t)
		state, kirchhoff := drawState(t, s), rapid.Bool().Draw(t, "dc")
		state.Step = rapid.IntRange(0, drawnSteps-1).Draw(t, "step")
		expected, err := solveReferenceShed(s, state, kirchhoff)
		if err != nil {
			t.Skip(err)
		}
		network := drawModel(t, s, dcflow.Options{}).Network()
		if !kirchhoff {
			network, _ = dcflow.NewZonal(s, areas, rapid.Bool().Draw(t, "own first"))
		}
		e, actual, other := network.NewEvaluator(), network.NewOutcome(), *state
		other.Step = (state.Step + 1) % drawnSteps
		e.Evaluate(&other, actual)
		if e.Evaluate(state, actual); actual.Unsolved || math.Abs(actual.ShedMW-expected) > 1e-6 {
			t.Fatalf("%.9g MW shed (unsolved: %t), expected %.9g", actual.ShedMW, actual.Unsolved, expected)
		}
		if compared++; slices.ContainsFunc(actual.Metrics, func(metric dispatch.Metric) bool { return network.Metrics[metric.Measure].Scope == indices.Constraint }) {
			constrained++
		}
	})
	if constrained < compared/5 {
		t.Errorf("a constraint binds in only %d of %d states", constrained, compared)
	}
}

// If no constraint binds, the programme must allocate a shortfall exactly as the maximum flow does.
func TestZonalMatchesTransportWithSlackConstraints(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		s, areas := drawConstrained(t)
		for i := range s.Constraints {
			s.Constraints[i].LimitMW = grid.Limit{Value: 1e5}
		}
		for i := range s.Lines {
			s.Lines[i].Capacity, s.Lines[i].ReverseCapacity = nil, nil
		}
		sharing := rapid.SampledFrom([]transport.Sharing{transport.OwnFirst, transport.ByLoad}).Draw(t, "sharing")
		reference, err := transport.New(s, sharing)
		if err != nil {
			t.Fatal(err)
		}
		network, _ := dcflow.NewZonal(s, areas, sharing == transport.OwnFirst)
		for range 10 {
			state, actual, expected := drawState(t, s), network.NewOutcome(), reference.NewOutcome()
			network.NewEvaluator().Evaluate(state, actual)
			reference.NewEvaluator().Evaluate(state, expected)
			checkSameShed(t, actual, expected)
		}
	})
}

func TestZonalAllocationIndependentOfOrder(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		s, areas := drawConstrained(t)
		mirror, backwards := s.Clone(), slices.Clone(areas)
		slices.Reverse(mirror.Constraints)
		slices.Reverse(backwards)
		network, _ := dcflow.NewZonal(s, areas, true)
		other, _ := dcflow.NewZonal(mirror, backwards, true)
		for range 10 {
			state, actual, expected := drawState(t, s), other.NewOutcome(), network.NewOutcome()
			network.NewEvaluator().Evaluate(state, expected)
			slices.Reverse(state.SupplyMW)
			slices.Reverse(state.LoadMW)
			other.NewEvaluator().Evaluate(state, actual)
			slices.Reverse(actual.NodeShedMW)
			checkSameShed(t, actual, expected)
		}
	})
}
