package kde_test

import (
	"math"
	"slices"
	"testing"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/testkit/testsystems"
	"github.com/headroom-ra/headroom/internal/weather"
	"github.com/headroom-ra/headroom/internal/weather/kde"
	"github.com/headroom-ra/headroom/internal/weather/seasons"
	"github.com/headroom-ra/headroom/internal/weather/weathertest"
)

// referenceLOLE computes LOLE by direct convolution of the RTS-79 units with fitted wind and PV.
type referenceLOLE struct {
	calendar grid.Calendar
	shape    []float64
	// below[c] is the probability of less than c MW.
	below []float64
}

func newReferenceLOLE(tb testing.TB) referenceLOLE {
	sys := testsystems.RTS79(tb)
	exactly := []float64{1}
	for _, u := range sys.Units {
		mw, out := int(u.CapacityMW), u.Outages.Probabilities[1]
		next := make([]float64, len(exactly)+mw)
		for c, p := range exactly {
			next[c] += p * out
			next[c+mw] += p * (1 - out)
		}
		exactly = next
	}
	below := []float64{0}
	for c, p := range exactly {
		below = append(below, below[c]+p)
	}
	return referenceLOLE{sys.Calendar, sys.Loads[0].Profile.Year(0), below}
}

func (l referenceLOLE) computeLOLP(mw float64) float64 {
	return l.below[min(len(l.below)-1, max(0, int(math.Ceil(mw-1e-6))))]
}

// computeLOLE returns the LOLE at a renewable penetration, with per-unit output from a model.
func (l referenceLOLE) computeLOLE(penetration float64, output *grid.Model) (hours float64) {
	peakMW, renewableMW := 2850/(1-penetration), 3405*penetration/(1-penetration)
	for step, load := range l.shape {
		d := output.At(&l.calendar, step)
		for i, p := range d.Probabilities {
			hours += p * l.computeLOLP(peakMW*load-renewableMW*d.Values[i])
		}
	}
	return hours
}

// averageModels returns the model of the mean of two independent models, rounded to 0.001.
func averageModels(a, b *grid.Model) *grid.Model {
	both := &grid.Model{}
	for _, cell := range weather.Monthly().Cells(true) {
		x, y := a.Cells[a.CellOf[cell.Months[0]][cell.Hour]], b.Cells[b.CellOf[cell.Months[0]][cell.Hour]]
		atoms := make([]weather.Atom, 1001)
		for i, p := range x.Probabilities {
			for j, q := range y.Probabilities {
				k := int(500*(x.Values[i]+y.Values[j]) + 0.5)
				atoms[k].Value = float64(k) / 1000
				atoms[k].Probability += p * q
			}
		}
		cell.Assign(both, weather.NewDistribution(atoms))
	}
	return both
}

func mustFit(tb testing.TB, r weather.Record, change func(*kde.Options)) *grid.Model {
	tb.Helper()
	o := kde.DefaultOptions(r.Values)
	change(&o)
	model, _, err := kde.Fit(tb.Context(), r, o)
	if err != nil {
		tb.Fatal(err)
	}
	return model
}

func withSeasons(tb testing.TB, r weather.Record, k int) func(*kde.Options) {
	tb.Helper()
	found, err := seasons.Find(seasons.MonthlyMeans(r), k, k)
	if err != nil {
		tb.Fatal(err)
	}
	return func(o *kde.Options) { o.Seasons, o.MatchMonths = found.Seasons, true }
}

// The chronological LOLE at 5%, 10% … 40% was computed with NumPy. The limit
// of 3.2% is the worst error in Tables 5 to 7 of Amarasinghe et al.
func TestFitMatchesChronologicalLOLE(t *testing.T) {
	windRecord, pvRecord := weathertest.LoadBelgium(t)
	lole := newReferenceLOLE(t)
	wind := mustFit(t, windRecord, withSeasons(t, windRecord, 2))
	pv2, pv3 := mustFit(t, pvRecord, withSeasons(t, pvRecord, 2)), mustFit(t, pvRecord, withSeasons(t, pvRecord, 3))
	expectedPV := []float64{20.208, 44.908, 100.154, 215.539, 442.714, 814.03, 1339.373, 1977.1}
	expectedBoth := []float64{17.92, 35.314, 71.027, 142.181, 281.588, 533.831, 929.009, 1482.491}
	for _, c := range []struct {
		name     string
		model    *grid.Model
		expected []float64
	}{
		{"wind", wind, []float64{16.546, 31.413, 63.075, 129.717, 265.846, 513.256, 907.136, 1408.619}},
		{"PV in two seasons", pv2, expectedPV},
		{"PV in three seasons", pv3, expectedPV},
		{"both, PV in two seasons", averageModels(wind, pv2), expectedBoth},
		{"both, PV in three seasons", averageModels(wind, pv3), expectedBoth},
	} {
		var errors []float64
		for i, expected := range c.expected {
			errors = append(errors, 100*(lole.computeLOLE(0.05*float64(i+1), c.model)/expected-1))
		}
		t.Logf("%s: errors of %.2f%%", c.name, errors)
		if slices.Min(errors) < -3.2 || slices.Max(errors) > 3.2 {
			t.Errorf("%s is off by more than 3.2%%", c.name)
		}
	}

	// NumPy gives 182.9 with no seasons, 15% too low; 1% allows for our bounds and bandwidth.
	if actual := lole.computeLOLE(0.2, mustFit(t, pvRecord, func(*kde.Options) {})); math.Abs(actual/182.9-1) > 0.01 {
		t.Errorf("the crude PV model gives %.1f h/yr at 20%%, expected 182.9", actual)
	}
}

// The risk lies in the top few per cent of the load, which smoothing could inflate.
func TestLoadModelPreservesRTS79LOLE(t *testing.T) {
	lole := newReferenceLOLE(t)
	record := weathertest.NewHourlyRecord(2001, lole.shape)
	model := mustFit(t, record, withSeasons(t, record, 3))
	var hours float64
	for step := range lole.shape {
		d := model.At(&lole.calendar, step)
		for i, p := range d.Probabilities {
			hours += p * lole.computeLOLP(2850*d.Values[i])
		}
	}
	t.Logf("LOLE %.4f h/yr", hours)
	if math.Abs(hours/9.394175-1) > 0.032 {
		t.Errorf("LOLE is %.3f h/yr, expected 9.394 within 3.2%%", hours)
	}
}

func BenchmarkFit(b *testing.B) {
	wind, _ := weathertest.LoadBelgium(b)
	options := withSeasons(b, wind, 2)
	for b.Loop() {
		mustFit(b, wind, options)
	}
}
