package random

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

func TestExponential32(t *testing.T) {
	check := func(word uint32) {
		expected := -math.Log(float64(word>>1|1) / (1 << 31))
		if actual := float64(exponential32(word)); math.Abs(actual/expected-1) > 3e-7 {
			t.Fatalf("word %#x gives %g, expected %g", word, actual, expected)
		}
	}
	for i := range uint32(1 << 20) {
		check(i)
		check(^i)
		check(i * stride)
	}
}

func drawSojourns(t *rapid.T) Sojourns {
	scale := rapid.Float32Range(0, MaxScale)
	return Sojourns{
		Seed: rapid.Uint64().Draw(t, "seed"), Scales: [2]float32{scale.Draw(t, "even"), scale.Draw(t, "odd")},
		Start: rapid.Int32Range(-1, 1000).Draw(t, "start"), Rows: rapid.Int32Range(1, 10).Draw(t, "rows"),
	}
}

func TestAppendEndsMatchesScalar(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		sequences := rapid.SliceOfN(rapid.Custom(drawSojourns), 0, 40).Draw(t, "sequences")
		actual := AppendEnds(nil, sequences)
		expected := make([]int32, len(actual))
		if drawEndsScalar(expected, sequences); !slices.Equal(actual, expected) {
			t.Fatalf("got %v, expected %v", actual, expected)
		}
	})
}

func TestSojournsIndependentOfRowCount(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		short := drawSojourns(t)
		long := short
		long.Rows += 20
		expected := AppendEnds(nil, []Sojourns{long})
		if actual := short.AppendUntil(AppendEnds(nil, []Sojourns{short}), int(expected[len(expected)-1])); !slices.Equal(actual[:len(expected)], expected) {
			t.Fatalf("got %v, expected %v", actual, expected)
		}
	})
}

// The χ² test uses pairs of sojourn times, within a sequence and between adjacent sequences.
func TestSojournsGeometricAndIndependent(t *testing.T) {
	const p, maxFailures, sequences, rows = 0.1, 30, 200_000, 4
	key, scale := NewKey(1, "stays"), float32(GeometricScale(p))
	sojourns := make([]Sojourns, sequences)
	for i := range sojourns {
		sojourns[i] = Sojourns{Seed: key.Bits(int64(i)), Scales: [2]float32{scale, scale}, Rows: rows}
	}
	ends := AppendEnds(nil, sojourns)
	failures := func(i int) int {
		if i%(rows*RowSize) == 0 {
			return min(int(ends[i])-1, maxFailures)
		}
		return min(int(ends[i]-ends[i-1])-1, maxFailures)
	}
	probability := func(k int) float64 {
		if k == maxFailures {
			return math.Pow(1-p, maxFailures)
		}
		return p * math.Pow(1-p, float64(k))
	}
	for _, lag := range []int{1, 2, 4, 8, 16, rows * RowSize} {
		var counts [maxFailures + 1][maxFailures + 1]float64
		for i := range ends {
			if i&lag == 0 {
				counts[failures(i)][failures(i+lag)]++
			}
		}
		var chi2 float64
		for a := range counts {
			for b, count := range counts[a] {
				expected := probability(a) * probability(b) * float64(len(ends)/2)
				chi2 += (count - expected) * (count - expected) / expected
			}
		}
		if probability := (distuv.ChiSquared{K: (maxFailures+1)*(maxFailures+1) - 1}).Survival(chi2); probability < 1e-4 || probability > 1-1e-4 {
			t.Errorf("lag %d: χ² = %.0f", lag, chi2)
		}
	}
}

func BenchmarkSojourns(b *testing.B) {
	sequences, ends := slices.Repeat([]Sojourns{{Seed: 1, Scales: [2]float32{1000, 50}, Rows: 3}}, 32), []int32(nil)
	for b.Loop() {
		ends = AppendEnds(ends[:0], sequences)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(ends)), "ns/sojourn")
}
