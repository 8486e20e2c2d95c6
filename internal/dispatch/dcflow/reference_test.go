package dcflow_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/dispatch/dcflow"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// drawSystem draws a small network that uses every feature of the model. Round numbers make ties likely.
func drawSystem(t *rapid.T, maxBuses int) *grid.System {
	pick := func(values ...float64) float64 { return rapid.SampledFrom(values).Draw(t, "value") }
	n := rapid.IntRange(2, maxBuses).Draw(t, "buses")
	s := &grid.System{BaseMVA: 100}
	costs := rapid.Bool().Draw(t, "costs")
	for i := range n {
		bus := grid.Bus{Name: fmt.Sprint("B", i), Area: fmt.Sprint("A", i%2)}
		if costs {
			bus.CurtailmentCost = pick(1, 2, 5)
		}
		s.Buses = append(s.Buses, bus)
	}
	joint := grid.Interface{Name: "I", From: "A0", To: "A1", CapacityMW: pick(30, 60, math.Inf(1)), ReverseCapacityMW: pick(20, 500)}
	for i := range rapid.IntRange(n-1, 2*n).Draw(t, "lines") {
		from := (i + 1) % n
		line := grid.Line{
			Name: fmt.Sprint("L", i), From: from, To: (from + rapid.IntRange(1, n-1).Draw(t, "to")) % n,
			CapacityMW: pick(20, 40, 70, math.Inf(1)), ReverseCapacityMW: pick(20, 40, 70, 0), Controllable: pick(0, 0, 0, 0, 1) == 1,
			Outages: grid.OutageRate(0.1),
			XPU:     pick(0.1, 0.2, 0.35, -0.0071), TapRatio: pick(1, 1.05),
		}
		if s.Lines = append(s.Lines, line); line.From%2 != line.To%2 {
			joint.Lines = append(joint.Lines, i)
		}
	}
	s.Interfaces = []grid.Interface{joint}
	return s
}

func drawState(t *rapid.T, s *grid.System) *dispatch.State {
	state := new(dispatch.State)
	for range s.Buses {
		state.SupplyMW = append(state.SupplyMW, rapid.SampledFrom([]float64{0, 0, 40, 100, 150}).Draw(t, "supply"))
		state.LoadMW = append(state.LoadMW, rapid.SampledFrom([]float64{50, 30, 80, 0}).Draw(t, "load"))
	}
	for line := range s.Lines {
		if rapid.IntRange(0, 7).Draw(t, "out") == 7 {
			state.LinesOut = append(state.LinesOut, line)
		}
	}
	return state
}

// drawModel skips the rare network whose reactances cancel.
func drawModel(t *rapid.T, s *grid.System, options dcflow.Options) *dcflow.Model {
	m, err := dcflow.New(s, options)
	if err != nil {
		t.Skip(err)
	}
	return m
}

// solveReferenceCost formulates the problem directly, with angles and flows as variables, and solves it with gonum.
func solveReferenceCost(s *grid.System, state *dispatch.State) (float64, error) {
	const bigM = 1e4 // beyond any flow or angle, so that every variable has bounds
	n, m := len(s.Buses), len(s.Lines)
	generation, shed, angle, flow, joint := 0, n, 2*n, 3*n, 3*n+m
	count := joint + 1
	lower, upper, costs := make([]float64, count), make([]float64, count), make([]float64, 2*count)
	rows := n + m + 1
	a, b := mat.NewDense(rows+count, 2*count, nil), make([]float64, rows+count)
	for i, bus := range s.Buses {
		upper[generation+i], upper[shed+i], costs[shed+i] = state.SupplyMW[i], state.LoadMW[i], max(1, bus.CurtailmentCost)
		lower[angle+i], upper[angle+i] = -bigM, bigM
		a.Set(i, generation+i, 1)
		a.Set(i, shed+i, 1)
		b[i] = state.LoadMW[i]
	}
	lower[joint], upper[joint] = -s.Interfaces[0].ReverseCapacityMW, min(bigM, s.Interfaces[0].CapacityMW)
	a.Set(n+m, joint, -1)
	for i, line := range s.Lines {
		a.Set(line.From, flow+i, -1)
		a.Set(line.To, flow+i, 1)
		a.Set(n+m, flow+i, float64(line.To%2-line.From%2))
		out := slices.Contains(state.LinesOut, i)
		if !out {
			lower[flow+i], upper[flow+i] = -line.ReverseCapacityMW, min(bigM, line.CapacityMW)
		}
		if out || line.Controllable {
			continue
		}
		a.Set(n+i, flow+i, line.XPU*line.TapRatio)
		a.Set(n+i, angle+line.From, -1)
		a.Set(n+i, angle+line.To, 1)
		b[n+i] = -line.ShiftDeg * math.Pi / 180 * s.BaseMVA
	}
	for v := range count {
		for i := range rows {
			b[i] -= a.At(i, v) * lower[v]
		}
		a.Set(rows+v, v, 1)
		a.Set(rows+v, count+v, 1)
		b[rows+v] = upper[v] - lower[v]
	}
	var nonZeroRows, nonZeroB []float64
	for i := range b {
		if row := a.RawRowView(i); slices.ContainsFunc(row, func(x float64) bool { return x != 0 }) {
			nonZeroRows, nonZeroB = append(nonZeroRows, row...), append(nonZeroB, b[i])
		}
	}
	cost, _, err := lp.Simplex(costs, mat.NewDense(len(nonZeroB), 2*count, nonZeroRows), nonZeroB, 1e-9, nil)
	return cost, err
}

func TestRandomNetworksMatchGonum(t *testing.T) {
	compared, shortfallCount := 0, 0
	testenv.CheckProperty(t, func(t *rapid.T) {
		s := drawSystem(t, 5)
		s.Lines[0].ShiftDeg = rapid.SampledFrom([]float64{0, 0, 1}).Draw(t, "shift")
		state := drawState(t, s)
		actual := evaluate(drawModel(t, s, dcflow.Options{Transformers: true}), state)
		expected, err := solveReferenceCost(s, state)
		if err != nil {
			t.Skip(err)
		}
		var cost float64
		if actual.ShedMW > 0 {
			shortfallCount++
			for bus, mw := range actual.NodeShedMW {
				cost += mw * max(1, s.Buses[bus].CurtailmentCost)
			}
		}
		compared++
		if actual.Unsolved || math.Abs(cost-expected) > 1e-5 {
			t.Fatalf("cost %g (unsolved: %t), expected %g", cost, actual.Unsolved, expected)
		}
	})
	if shortfallCount < compared/4 {
		t.Errorf("only %d of %d states shed load", shortfallCount, compared)
	}
}

func TestEvaluateIndependentOfShortcutsAndOrder(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		s := drawSystem(t, 12)
		fast, slow := drawModel(t, s, dcflow.Options{}), drawModel(t, s, dcflow.Options{NoShortcuts: true})

		// The mirror lists its buses and lines backwards.
		mirror, lastBus, lastLine := s.Clone(), len(s.Buses)-1, len(s.Lines)-1
		slices.Reverse(mirror.Buses)
		slices.Reverse(mirror.Lines)
		for i := range mirror.Lines {
			mirror.Lines[i].From, mirror.Lines[i].To = lastBus-mirror.Lines[i].From, lastBus-mirror.Lines[i].To
		}
		mirrored := func(lines []int) (out []int) {
			for _, line := range slices.Backward(lines) {
				out = append(out, lastLine-line)
			}
			return out
		}
		mirror.Interfaces[0].Lines = mirrored(s.Interfaces[0].Lines)
		backwards := drawModel(t, mirror, dcflow.Options{})

		for range 20 {
			state := drawState(t, s)
			expected := evaluate(fast, state)
			if expected.Unsolved {
				t.Fatal("unsolved")
			}
			checkSameShed(t, evaluate(slow, state), expected)

			state.LinesOut = mirrored(state.LinesOut)
			slices.Reverse(state.SupplyMW)
			slices.Reverse(state.LoadMW)
			actual := evaluate(backwards, state)
			slices.Reverse(actual.NodeShedMW)
			checkSameShed(t, actual, expected)
		}
	})
}

func TestOutcomeIndependentOfHistory(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		s := drawSystem(t, 8)
		m := drawModel(t, s, dcflow.Options{})
		used := m.NewEvaluator()
		states := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) *dispatch.State { return drawState(t, s) }), 4, 4).Draw(t, "states")
		for range 40 {
			state := new(*states[rapid.IntRange(0, 3).Draw(t, "state")])
			state.LoadMW = slices.Clone(state.LoadMW)
			floats.Scale(rapid.SampledFrom([]float64{1, 1, 0.3, 0.1, 0.03}).Draw(t, "scale"), state.LoadMW)
			state.SupplyMW = slices.Clone(state.SupplyMW)
			state.SupplyMW[1] *= rapid.SampledFrom([]float64{1, 1, 0, 0.1, 2}).Draw(t, "supply")
			state.LoadMW[0] += rapid.SampledFrom([]float64{0, 0, 0, 30}).Draw(t, "more")
			actual, expected := m.Network().NewOutcome(), evaluate(m, state)
			if serves := used.Serves(state); serves != (expected.ShedMW == 0) {
				t.Fatalf("Serves is %t with %g MW shed", serves, expected.ShedMW)
			}
			if used.Evaluate(state, actual); !reflect.DeepEqual(actual, expected) {
				t.Fatalf("got %+v, expected %+v", actual, expected)
			}
		}
	})
}

func TestServesIsMonotone(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		s := drawSystem(t, 5)
		e := drawModel(t, s, dcflow.Options{}).NewEvaluator()
		state, served := drawState(t, s), false
		for range 12 {
			if now := e.Serves(state); served && !now {
				t.Fatal("less load and more supply is no longer served")
			} else {
				served = now
			}
			state.SupplyMW[rapid.IntRange(0, len(s.Buses)-1).Draw(t, "bus")] += 20
			for bus := range state.LoadMW {
				state.LoadMW[bus] *= 0.8
			}
		}
	})
}
