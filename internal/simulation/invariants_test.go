package simulation_test

import (
	"context"
	"math"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/analytic/copt"
	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/simulation/internal/simtest"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/internal/simulation/sequential"
	"github.com/headroom-ra/headroom/internal/simulation/snapshot"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

func TestWorkerReuseDoesNotAffectSamples(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		m := simtest.GenerateSystem(t, 2)
		methods := []runner.Method{snapshot.NewModel(m.DrawCase(), 1)}
		m.System = m.System.Clone()
		m.AddStores()
		for _, method := range append(methods, sequential.NewModel(m.DrawCase(), 1)) {
			used := method.NewWorker()
			simtest.RunWorker(t, used, 2040, 20)
			if !reflect.DeepEqual(simtest.RunWorker(t, used, 7, 9), simtest.RunWorker(t, method.NewWorker(), 7, 9)) {
				t.Fatalf("a used worker of %T differs from a new one", method)
			}
		}
	})
}

func TestOutageStreamsAreIndependentPerAsset(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		m := simtest.GenerateSystem(t, 1)
		more := m.System.Clone()
		idle := m.System.Units[0]
		idle.Name, idle.CapacityMW = "a unit with no capacity", 0
		more.Units = slices.Insert(more.Units, 0, idle)
		simtest.AssertSumsEqual(t, simtest.RunWorker(t, sequential.NewModel(simtest.NewCopperPlateCase(more), 1).NewWorker(), 0, 20).Sums, simtest.RunWorker(t, sequential.NewModel(simtest.NewCopperPlateCase(m.System), 1).NewWorker(), 0, 20).Sums)
		simtest.AssertSumsEqual(t, simtest.RunWorker(t, snapshot.NewModel(simtest.NewCopperPlateCase(more), 1).NewWorker(), 0, 3000).Sums, simtest.RunWorker(t, snapshot.NewModel(simtest.NewCopperPlateCase(m.System), 1).NewWorker(), 0, 3000).Sums)
	})
}

func TestStorageNeverIncreasesUnservedEnergy(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		m := simtest.GenerateSystem(t, rapid.IntRange(1, 3).Draw(t, "buses"))
		with := simtest.Generator{T: t, System: m.System.Clone()}
		with.AddStores()
		c := with.DrawCase()
		energy := func(c *dispatch.Case) (mwh []float64) {
			years := simtest.RunWorker(t, sequential.NewModel(c, 1).NewWorker(), 0, 8).Years
			for year := range int64(8) {
				mwh = append(mwh, years.SystemTotals(year)[indices.Energy])
			}
			return mwh
		}
		before, after := energy(dispatch.NewCase(m.System, c.Network)), energy(c)
		for year := range before {
			if after[year] > before[year]+1e-6 {
				t.Fatalf("year %d: %g MWh with stores, %g without", year, after[year], before[year])
			}
		}
		for i := range with.System.Stores {
			with.System.Stores[i].Outages = alwaysOut
		}
		for year, mwh := range energy(dispatch.NewCase(with.System, c.Network)) {
			if math.Abs(mwh-before[year]) > 1e-6 {
				t.Fatalf("year %d: %g MWh with stores that are always out, %g without", year, mwh, before[year])
			}
		}
	})
}

// Several hundred estimates are compared, so each is allowed 4.5 standard errors. Together their z-scores must have a
// variance near 1.
func TestEstimatesMatchConvolution(t *testing.T) {
	var squares, compared float64
	testenv.CheckProperty(t, func(t *rapid.T) {
		m := simtest.GenerateSystem(t, 1)
		seed := int64(compared)
		var methods []runner.Method
		if m.DrawIndex(3) == 0 {
			m.AddModels()
		} else {
			methods = append(methods, sequential.NewModel(simtest.NewCopperPlateCase(m.System), seed))
		}
		exact, err := copt.Evaluate(context.Background(), m.System, copt.Options{})
		if err != nil {
			t.Fatal(err)
		}
		for _, method := range append(methods, snapshot.NewModel(simtest.NewCopperPlateCase(m.System), seed)) {
			samples := int64(50_000)
			if method.Layout().Chronological {
				samples = 2000
			}
			sums := simtest.RunWorker(t, method.NewWorker(), 0, samples).Sums
			for _, index := range []string{"lole_hours", "eens_mwh", "lolf"} {
				actual, sampled := indices.Find(method.Layout().Estimates(sums), indices.System, "", index)
				expected, found := indices.Find(exact.Estimates, indices.System, "", index)
				if !sampled || !found || actual.StdError > 0.1*actual.Value || actual.StdError < 1e-3*actual.Value {
					continue // The normal approximation fails where nearly all samples are alike.
				}
				z := (actual.Value - expected.Value) / actual.StdError
				if squares, compared = squares+z*z, compared+1; math.Abs(z) > 4.5 {
					t.Fatalf("%T: %s = %g ± %g, expected %g", method, index, actual.Value, actual.StdError, expected.Value)
				}
			}
		}
	})
	if variance := squares / compared; compared < 200 || variance < 0.7 || variance > 1.35 {
		t.Errorf("%g scores have variance %.2f, expected about 1", compared, variance)
	}
}
