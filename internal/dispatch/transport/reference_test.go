package transport_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/dispatch/transport"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/internal/testkit/testlp"
)

func TestHourlyLimitsMatchLinearProgramming(t *testing.T) {
	const weathers, steps = 2, 2
	testenv.CheckProperty(t, func(t *rapid.T) {
		s, state := drawSystemAndState(t)
		shape := func() *grid.Profile {
			if rapid.Bool().Draw(t, "steady") {
				return nil
			}
			year := rapid.SliceOfN(rapid.SampledFrom([]float64{0, 0.3, 0.5, 1}), steps, steps)
			return &grid.Profile{Years: rapid.SliceOfN(year, weathers, weathers).Draw(t, "factors")}
		}
		for i := range s.Lines {
			s.Lines[i].Capacity, s.Lines[i].ReverseCapacity = shape(), shape()
		}
		for i := range s.Interfaces {
			s.Interfaces[i].Capacity, s.Interfaces[i].ReverseCapacity = shape(), shape()
		}
		e, out := newIncremental(t, s, transport.OwnFirst)
		for state.Weather = range weathers {
			state.Step, state.Until = 0, steps
			proved := e.Serves(state)
			state.Until = 0
			for state.Step = range steps {
				fixed := s.Clone()
				for i := range fixed.Lines {
					l := &fixed.Lines[i]
					l.CapacityMW, l.ReverseCapacityMW = l.LimitsMW(state.Weather, state.Step)
				}
				for i := range fixed.Interfaces {
					f := &fixed.Interfaces[i]
					f.CapacityMW, f.ReverseCapacityMW = f.LimitsMW(state.Weather, state.Step)
				}
				expected := sum(state.LoadMW) - solveMaxServed(t, fixed, state, state.SupplyMW, state.LoadMW)
				if e.Evaluate(state, out); !isClose(out.ShedMW, expected) || proved && out.ShedMW > 0 {
					t.Fatalf("step %d sheds %v, expected %v; all steps proved served: %v", state.Step, out.ShedMW, expected, proved)
				}
			}
			state.LinesOut = nil
		}
	})
}

// solveMinCost returns the minimum of Σ cost × each area's shortfall + Σ |flow| over the lines, with each shortfall at
// most maxShedMW.
func solveMinCost(t fataler, s *grid.System, state *dispatch.State, cost func(area int) float64, maxShedMW []float64) float64 {
	var p testlp.Problem
	balances := make([][]testlp.Term, len(s.Buses))
	for area := range balances {
		balances[area] = []testlp.Term{{Variable: p.AddVariable(cost(area), maxShedMW[area]), Coefficient: -1}}
	}
	for i, l := range s.Lines {
		if !slices.Contains(state.LinesOut, i) {
			along, against := p.AddVariable(1, l.CapacityMW), p.AddVariable(1, l.ReverseCapacityMW)
			balances[l.From] = append(balances[l.From], testlp.Term{Variable: along, Coefficient: 1}, testlp.Term{Variable: against, Coefficient: -1})
			balances[l.To] = append(balances[l.To], testlp.Term{Variable: along, Coefficient: -1}, testlp.Term{Variable: against, Coefficient: 1})
		}
	}
	for area, terms := range balances {
		p.AddConstraint(state.SupplyMW[area]-state.LoadMW[area]+1e-8, terms...)
	}
	return p.Minimize(t)
}

func TestNearestMatchesMinCostFlow(t *testing.T) {
	const shedCost = 20
	testenv.CheckProperty(t, func(t *rapid.T) {
		s, state := drawSystemAndState(t)
		s.Interfaces = nil
		out, cost := evaluate(t, s, transport.Nearest, state), func(int) float64 { return shedCost }
		minimum, actualCost := solveMinCost(t, s, state, cost, state.LoadMW), solveMinCost(t, s, state, cost, out.NodeShedMW)
		if !isClose(sum(out.NodeShedMW), evaluate(t, s, transport.OwnFirst, state).ShedMW) || math.Abs(actualCost-minimum) > 1e-4 {
			t.Fatalf("shedding %v costs %v, and the minimum is %v", out.NodeShedMW, actualCost, minimum)
		}
		// The allocation must not depend on the order of the areas.
		n, mirror := len(s.Buses), s.Clone()
		for i, l := range s.Lines {
			mirror.Lines[i].From, mirror.Lines[i].To = n-1-l.From, n-1-l.To
		}
		slices.Reverse(state.SupplyMW)
		slices.Reverse(state.LoadMW)
		mirrored := evaluate(t, mirror, transport.Nearest, state).NodeShedMW
		if slices.Reverse(mirrored); !slices.EqualFunc(mirrored, out.NodeShedMW, isClose) {
			t.Fatalf("%v became %v", out.NodeShedMW, mirrored)
		}
	})
}

func TestNearestMatchesHandCalculation(t *testing.T) {
	s := newAreaSystem(4)
	addLine(s, 0, 1, 100, 100)
	addLine(s, 0, 2, 100, 100)
	addLine(s, 2, 3, 100, 100)
	state := &dispatch.State{SupplyMW: []float64{20, 0, 0, 0}, LoadMW: []float64{0, 30, 90, 50}}
	e, out := newIncremental(t, s, transport.Nearest)
	e.Begin(state)
	e.Inject(0, 40)
	if e.End(out); !slices.EqualFunc(out.NodeShedMW, []float64{0, 15, 45, 50}, isClose) {
		t.Errorf("shed %v, expected the two neighbours to get half of what they lack, and the far area nothing", out.NodeShedMW)
	}
}

func TestTransferLimitedByResidualCapacity(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		s, state := drawSystemAndState(t)
		for area := range state.SupplyMW { // With every area balanced, only the transfer can serve added load.
			state.SupplyMW[area] = state.LoadMW[area]
		}
		e, _ := newIncremental(t, s, transport.OwnFirst)
		e.Begin(state)
		area := rapid.IntRange(0, len(s.Buses)-1)
		for range 4 {
			from, to, mw := area.Draw(t, "from"), area.Draw(t, "to"), float64(rapid.IntRange(0, 90).Draw(t, "mw"))
			sent := e.(dispatch.TransferEvaluator).Transfer(from, to, mw)
			state.SupplyMW[from], state.LoadMW[to] = state.SupplyMW[from]+mw, state.LoadMW[to]+mw
			if expected := mw - sum(state.LoadMW) + solveMaxServed(t, s, state, state.SupplyMW, state.LoadMW); !isClose(sent, expected) {
				t.Fatalf("sent %v of %v MW, expected %v", sent, mw, expected)
			}
			state.SupplyMW[from] -= mw - sent
			state.LoadMW[to] -= mw - sent
		}
	})
}
