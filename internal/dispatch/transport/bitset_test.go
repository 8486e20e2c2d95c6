package transport

import (
	"fmt"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/random"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// Stores with equalised levels are ordered by rounding error, so results are preserved only if the two evaluators are
// bit-identical.
func TestBitsetEvaluatorMatchesReference(t *testing.T) {
	supported := hasBMI
	defer func() { hasBMI = supported }()
	testenv.CheckProperty(t, func(t *rapid.T) {
		hasBMI = supported && rapid.Bool().Draw(t, "assembly")
		n, stream := rapid.IntRange(2, maxBitsetAreas).Draw(t, "areas"), random.Stream(rapid.Uint64().Draw(t, "seed"))
		pick := func(n int) int { return random.UniformInt(stream.Uint64(), n) }
		mw := func() float64 { return float64(pick(8)) * 10.1 }
		s := new(grid.System)
		for i := range n {
			s.Buses = append(s.Buses, grid.Bus{Name: fmt.Sprintf("%02d", i)})
		}
		for range n * (1 + pick(3)) {
			from := pick(n)
			line := grid.Line{From: from, To: (from + 1 + pick(n-1)) % n, CapacityMW: mw(), ReverseCapacityMW: mw()}
			if pick(8) == 0 {
				line.Capacity = grid.Series([]float64{1, 0, 0.3, 1})
			}
			s.Lines = append(s.Lines, line)
		}
		if pick(3) == 0 { // This sorts each area's arcs by head area.
			ends := func(l grid.Line) int { return min(l.From, l.To)*n + max(l.From, l.To) }
			slices.SortFunc(s.Lines, func(a, b grid.Line) int { return ends(a) - ends(b) })
		}
		network, err := New(s, []Sharing{OwnFirst, ByLoad, Nearest}[pick(3)])
		if err != nil {
			t.Fatal(err)
		}
		bitset := network.NewEvaluator().(*bitsetEvaluator)
		reference, state := newEvaluator(bitset.graph), network.NewState()
		compare := func(what string, call func(e dispatch.TransferEvaluator) float64) {
			if actual, expected := call(bitset), call(reference); actual != expected {
				t.Fatalf("%s gives %v, expected %v", what, actual, expected)
			}
		}
		for state.Step = range 4 {
			state.LinesOut = []int{pick(len(s.Lines))}[:pick(2)]
			for area := range n {
				state.SupplyMW[area], state.LoadMW[area] = mw(), mw()
			}
			if bitset.Serves(state) != reference.Serves(state) {
				t.Fatal("Serves differs")
			}
			compare("Begin", func(e dispatch.TransferEvaluator) float64 { return e.Begin(state) })
			for i := range 3 * n {
				from, to, x := pick(n), pick(2), 40*stream.Float64()
				switch i / n {
				case 0:
					compare("Inject", func(e dispatch.TransferEvaluator) float64 { return e.Inject(from, x) })
				case 1:
					compare("Absorb", func(e dispatch.TransferEvaluator) float64 { return e.Absorb(from, x) })
				case 2:
					compare("Transfer", func(e dispatch.TransferEvaluator) float64 { return e.Transfer(from, to, x) })
				}
			}
			actual, expected := network.NewOutcome(), network.NewOutcome()
			bitset.End(actual)
			if reference.End(expected); !reflect.DeepEqual(actual, expected) {
				t.Fatalf("got %+v, expected %+v", actual, expected)
			}
		}
	})
}
