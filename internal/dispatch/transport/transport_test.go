package transport_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/dispatch/transport"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/random"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

type fataler interface{ Fatal(...any) }

func newAreaSystem(n int) *grid.System {
	s := &grid.System{}
	for i := range n {
		s.Buses = append(s.Buses, grid.Bus{Name: fmt.Sprintf("%02d", i)})
	}
	return s
}

func addLine(s *grid.System, from, to int, forwardMW, reverseMW float64) {
	s.Lines = append(s.Lines, grid.Line{Name: fmt.Sprint(len(s.Lines)), From: from, To: to, CapacityMW: forwardMW, ReverseCapacityMW: reverseMW})
}

func newIncremental(t fataler, s *grid.System, sharing transport.Sharing) (dispatch.IncrementalEvaluator, *dispatch.Outcome) {
	network, err := transport.New(s, sharing)
	if err != nil {
		t.Fatal(err)
	}
	return network.NewEvaluator().(dispatch.IncrementalEvaluator), network.NewOutcome()
}

func evaluate(t fataler, s *grid.System, sharing transport.Sharing, state *dispatch.State) *dispatch.Outcome {
	e, out := newIncremental(t, s, sharing)
	if e.Evaluate(state, out); out.ShedMW == 0 {
		clear(out.NodeShedMW)
	}
	return out
}

// drawSystemAndState uses multiples of one value, which makes ties likely.
func drawSystemAndState(t *rapid.T) (*grid.System, *dispatch.State) {
	mw := func(maximum int) float64 { return float64(rapid.IntRange(0, maximum).Draw(t, "mw")) * 10.1 }
	n := rapid.IntRange(2, 6).Draw(t, "areas")
	s, state := newAreaSystem(n), &dispatch.State{}
	for range n {
		state.SupplyMW, state.LoadMW = append(state.SupplyMW, mw(12)), append(state.LoadMW, mw(12))
	}
	for i := range rapid.IntRange(0, 9).Draw(t, "lines") {
		from := rapid.IntRange(0, n-1).Draw(t, "from")
		addLine(s, from, (from+rapid.IntRange(1, n-1).Draw(t, "to"))%n, mw(6), mw(6))
		if rapid.IntRange(0, 5).Draw(t, "out") == 5 {
			state.LinesOut = append(state.LinesOut, i)
		}
	}
	// Each joint limit covers the lines of its corridor up to one of them, so they nest.
	for i, l := range s.Lines {
		if rapid.IntRange(0, 3).Draw(t, "interface") == 3 {
			f := grid.Interface{From: s.Buses[l.From].Name, To: s.Buses[l.To].Name, CapacityMW: mw(6), ReverseCapacityMW: mw(6)}
			for j, o := range s.Lines[:i+1] {
				if o.From == l.From && o.To == l.To || o.From == l.To && o.To == l.From {
					f.Lines = append(f.Lines, j)
				}
			}
			s.Interfaces = append(s.Interfaces, f)
		}
	}
	return s, state
}

// solveMaxServed is the reference: it returns the maximum load served, by linear programming, if each area takes at
// most loadMW.
func solveMaxServed(t fataler, s *grid.System, state *dispatch.State, supplyMW, loadMW []float64) float64 {
	// The variables are each area's served load, and each line's flow in each direction.
	n := len(s.Buses)
	width := n + 2*len(s.Lines)
	var rows [][]float64
	var limits []float64
	atMost := func(limit float64) []float64 {
		rows, limits = append(rows, make([]float64, width)), append(limits, limit)
		return rows[len(rows)-1]
	}
	for area := range n {
		atMost(loadMW[area])[area] = 1
		generation := atMost(supplyMW[area])
		generation[area] = 1
		for i, l := range s.Lines {
			if l.From == area {
				generation[n+2*i], generation[n+2*i+1] = 1, -1
			} else if l.To == area {
				generation[n+2*i], generation[n+2*i+1] = -1, 1
			}
		}
	}
	for i, l := range s.Lines {
		if slices.Contains(state.LinesOut, i) {
			l = grid.Line{}
		}
		atMost(l.CapacityMW)[n+2*i] = 1
		atMost(l.ReverseCapacityMW)[n+2*i+1] = 1
	}
	for _, f := range s.Interfaces {
		forward, reverse := atMost(f.CapacityMW), atMost(f.ReverseCapacityMW)
		for _, i := range f.Lines {
			sign := 1.0
			if s.Buses[s.Lines[i].From].Name != f.From {
				sign = -1
			}
			forward[n+2*i], forward[n+2*i+1], reverse[n+2*i], reverse[n+2*i+1] = sign, -sign, -sign, sign
		}
	}
	a, cost := mat.NewDense(len(rows), width+len(rows), nil), make([]float64, width+len(rows))
	var slacks []int
	for i, row := range rows {
		copy(a.RawRowView(i), row)
		a.Set(i, width+i, 1)
		slacks = append(slacks, width+i)
		limits[i] += 1e-9 * math.Sqrt(float64(i+2)) // keeps the simplex from cycling
	}
	for area := range n {
		cost[area] = -1
	}
	minimum, _, err := lp.Simplex(cost, a, limits, 1e-11, slacks)
	if err != nil {
		t.Fatal(err)
	}
	return -minimum
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

func isClose(a, b float64) bool { return math.Abs(a-b) < 1e-6 }

// An allocation is lexicographically optimal if, for each ratio, the areas at or above it import the maximum possible.
func TestEvaluateMatchesLinearProgramming(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		s, state := drawSystemAndState(t)
		for _, sharing := range []transport.Sharing{transport.OwnFirst, transport.ByLoad} {
			out := evaluate(t, s, sharing, state)
			expected := sum(state.LoadMW) - solveMaxServed(t, s, state, state.SupplyMW, state.LoadMW)
			if !isClose(out.ShedMW, expected) || !isClose(sum(out.NodeShedMW), expected) {
				t.Fatalf("shed %v in all, and %v by area; expected %v", out.ShedMW, out.NodeShedMW, expected)
			}
			if e, _ := newIncremental(t, s, sharing); e.Serves(state) != (out.ShedMW == 0) {
				t.Fatalf("Serves disagrees with a shortfall of %v", out.ShedMW)
			}
			supplyMW, weightMW := slices.Clone(state.SupplyMW), slices.Clone(state.LoadMW)
			for area := range weightMW {
				if localMW := min(supplyMW[area], weightMW[area]); sharing == transport.OwnFirst {
					supplyMW[area], weightMW[area] = supplyMW[area]-localMW, weightMW[area]-localMW
				}
			}
			servedMW := slices.Clone(weightMW)
			for area, shedMW := range out.NodeShedMW {
				if servedMW[area] -= shedMW; servedMW[area] < -1e-6 {
					t.Fatalf("%s: area %d sheds %v of %v", sharing, area, shedMW, weightMW[area])
				}
				servedMW[area] = max(0, servedMW[area])
			}
			if !isClose(solveMaxServed(t, s, state, supplyMW, servedMW), sum(servedMW)) {
				t.Fatalf("%s: the lines cannot carry %v", sharing, out.NodeShedMW)
			}
			for area, shedMW := range out.NodeShedMW {
				if shedMW < 1e-6 {
					continue
				}
				worst, actual := make([]float64, len(weightMW)), 0.0
				for other, mw := range out.NodeShedMW {
					if mw/weightMW[other] >= shedMW/weightMW[area]-1e-9 {
						worst[other], actual = weightMW[other], actual+servedMW[other]
					}
				}
				if maximum := solveMaxServed(t, s, state, supplyMW, worst); !isClose(actual, maximum) {
					t.Fatalf("%s: in %v the worst-off areas get %v and could get %v", sharing, out.NodeShedMW, actual, maximum)
				}
			}
		}
	})
}

func getLimitingLines(out *dispatch.Outcome) []int {
	var lines []int
	for _, metric := range out.Metrics {
		lines = append(lines, metric.Measure)
	}
	slices.Sort(lines)
	return lines
}

func TestEvaluateInvariantUnderAreaPermutation(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		s, state := drawSystemAndState(t)
		s.Interfaces = nil
		permutation := make([]int, len(s.Buses))
		for i := range permutation {
			permutation[i] = i
		}
		permutation = rapid.Permutation(permutation).Draw(t, "permutation")
		moved, other := s.Clone(), &dispatch.State{SupplyMW: make([]float64, len(permutation)), LoadMW: make([]float64, len(permutation)), LinesOut: state.LinesOut}
		for i, index := range permutation {
			other.SupplyMW[index], other.LoadMW[index] = state.SupplyMW[i], state.LoadMW[i]
		}
		for i, l := range s.Lines {
			moved.Lines[i].From, moved.Lines[i].To = permutation[l.From], permutation[l.To]
		}
		a, b := evaluate(t, s, transport.OwnFirst, state), evaluate(t, moved, transport.OwnFirst, other)
		for i, index := range permutation {
			if !isClose(a.NodeShedMW[i], b.NodeShedMW[index]) || !slices.Equal(getLimitingLines(a), getLimitingLines(b)) {
				t.Fatalf("%+v became %+v", a, b)
			}
		}
		for i := range s.Lines {
			wider := s.Clone()
			wider.Lines[i].CapacityMW++
			wider.Lines[i].ReverseCapacityMW++
			if evaluate(t, wider, transport.OwnFirst, state).ShedMW < a.ShedMW-1e-6 && !slices.Contains(getLimitingLines(a), i) {
				t.Fatalf("a larger line %d helps, but only %v are said to limit", i, getLimitingLines(a))
			}
		}
	})
}

func TestInjectAndAbsorbMatchReevaluation(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		s, state := drawSystemAndState(t)
		e, out := newIncremental(t, s, transport.OwnFirst)
		e.Begin(state)
		shedMW := func() float64 { return evaluate(t, s, transport.OwnFirst, state).ShedMW }
		offer := func() (int, float64) {
			return rapid.IntRange(0, len(s.Buses)-1).Draw(t, "node"), float64(rapid.IntRange(0, 60).Draw(t, "mw"))
		}
		for range 3 {
			node, mw := offer()
			before, used := shedMW(), e.Inject(node, mw)
			state.SupplyMW[node] += mw
			if expected := before - shedMW(); !isClose(used, expected) {
				t.Fatalf("used %v of %v MW, expected %v", used, mw, expected)
			}
			state.SupplyMW[node] -= mw - used
		}
		expected := evaluate(t, s, transport.OwnFirst, state)
		for range 3 {
			node, mw := offer()
			before, taken := shedMW(), e.Absorb(node, mw)
			state.LoadMW[node] += mw
			if expected := mw - (shedMW() - before); !isClose(taken, expected) {
				t.Fatalf("took %v of %v MW, expected %v", taken, mw, expected)
			}
			state.LoadMW[node] -= mw - taken
		}
		if e.End(out); !isClose(out.ShedMW, expected.ShedMW) || out.ShedMW > 0 && !slices.EqualFunc(out.NodeShedMW, expected.NodeShedMW, isClose) {
			t.Fatalf("got %+v, expected %+v", out, expected)
		}
	})
}

func TestLimitingLines(t *testing.T) {
	s := newAreaSystem(5)
	for i := range 3 {
		addLine(s, i, i+1, 50, 50)
	}
	addLine(s, 0, 4, 0, 0) // leads nowhere
	for name, c := range map[string]struct {
		supplyMW []float64
		out      []int
		expected []int
	}{
		"all full lines of a chain": {[]float64{200, 0, 0, 0, 0}, nil, []int{0, 1, 2}},
		"no surplus":                {[]float64{50, 0, 0, 0, 0}, nil, nil},
		"only the last is full":     {[]float64{200, 0, 10, 0, 0}, nil, []int{2}},
		"a line that is out":        {[]float64{200, 0, 0, 0, 0}, []int{1}, []int{1}},
		"no shortfall":              {[]float64{200, 0, 0, 50, 0}, nil, nil},
	} {
		out := evaluate(t, s, transport.OwnFirst, &dispatch.State{SupplyMW: c.supplyMW, LoadMW: []float64{0, 0, 0, 100, 0}, LinesOut: c.out})
		if actual := getLimitingLines(out); !slices.Equal(actual, c.expected) {
			t.Errorf("%s: lines %v limit, expected %v", name, actual, c.expected)
		}
	}
}

func TestBusGroupingWithUnlimitedLine(t *testing.T) {
	s := newAreaSystem(3)
	s.Buses[0].Area, s.Buses[1].Area = "a", "a"
	addLine(s, 0, 1, 0, 0)
	addLine(s, 1, 2, math.Inf(1), math.Inf(1))
	out := evaluate(t, s, transport.ByLoad, &dispatch.State{SupplyMW: []float64{300, 0}, LoadMW: []float64{100, 300}})
	if !slices.Equal(out.NodeShedMW, []float64{25, 75}) || transport.CountInternalLines(s) != 1 {
		t.Errorf("shed %v with %d lines left out, expected [25 75] and 1", out.NodeShedMW, transport.CountInternalLines(s))
	}
}

func TestNewRejectsInvalidSystems(t *testing.T) {
	crossing, unplaced := newAreaSystem(2), newAreaSystem(2)
	for range 3 {
		addLine(crossing, 0, 1, 1, 1)
	}
	crossing.Interfaces = []grid.Interface{{Name: "x", From: "00", To: "01", Lines: []int{0, 1}}, {Name: "y", From: "01", To: "00", Lines: []int{1, 2}}}
	unplaced.Buses[0].Name, unplaced.Units = "", []grid.Unit{{Name: "wind"}}
	for expected, s := range map[string]*grid.System{`"x" and "y"`: crossing, `"wind" is in no area`: unplaced} {
		if _, err := transport.New(s, transport.OwnFirst); err == nil || !strings.Contains(err.Error(), expected) {
			t.Errorf("got %v, expected %s", err, expected)
		}
	}
}

// newRingSystem returns a meshed system, and states in which about one area in five has a deficit.
func newRingSystem(n int) (*grid.System, []*dispatch.State) {
	s, stream := newAreaSystem(n), random.NewKey(1).Stream(0)
	for i := range n {
		addLine(s, i, (i+1)%n, 100, 100)
		addLine(s, i, (i+n/2)%n, 50, 50)
	}
	states := make([]*dispatch.State, 256)
	for k := range states {
		states[k] = &dispatch.State{LoadMW: slices.Repeat([]float64{2000}, n), LinesOut: []int{k % n}}
		for range n {
			states[k].SupplyMW = append(states[k].SupplyMW, 2200+230*stream.Normal())
		}
	}
	return s, states
}

func TestEvaluatorStatelessAndAllocationFree(t *testing.T) {
	s, states := newRingSystem(12)
	e, out := newIncremental(t, s, transport.OwnFirst)
	for _, state := range states {
		e.Evaluate(state, out)
		if expected := evaluate(t, s, transport.OwnFirst, state); out.ShedMW != expected.ShedMW || out.ShedMW > 0 && !slices.Equal(out.NodeShedMW, expected.NodeShedMW) {
			t.Fatalf("a used evaluator gives %+v, and a new one %+v", out, expected)
		}
	}
	if n := testing.AllocsPerRun(2, func() {
		for _, state := range states {
			e.Begin(state)
			e.Inject(1, 10)
			e.Absorb(2, 500)
			e.End(out)
		}
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkEvaluate(b *testing.B) {
	for _, n := range []int{2, 3, 50} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			s, states := newRingSystem(n)
			e, out := newIncremental(b, s, transport.OwnFirst)
			for i := 0; b.Loop(); i++ {
				e.Evaluate(states[i%len(states)], out)
			}
		})
	}
}
