package snapshot

import (
	"fmt"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/simulation/internal/simtest"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/internal/testkit/testsystems"
)

func TestScreenMatchesReference(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		m := simtest.GenerateSystem(t, rapid.IntRange(1, 2).Draw(t, "buses"))
		if m.DrawIndex(2) == 0 {
			m.AddModels()
		}
		c := m.DrawCase()
		screened, reference := NewModel(c, 1), NewModel(c, 1)
		reference.screen = nil
		if !reflect.DeepEqual(simtest.RunWorker(t, screened.NewWorker(), 100, 5000), simtest.RunWorker(t, reference.NewWorker(), 100, 5000)) {
			t.Fatal("the screen changed the result")
		}
	})
}

func TestScreenMatchesReferenceWithManyUnits(t *testing.T) {
	const units, samples = 17_000, 600
	system := simtest.NewSingleBusSystem(0)
	for i := range units {
		mw := 1 + float64(i%7)/3
		system.Units = append(system.Units, grid.Unit{Name: fmt.Sprint(i), CapacityMW: mw, Outages: grid.OutageRate(0.05)})
		system.Loads[0].MW += 0.948 * mw // About one standard deviation below the mean supply.
	}
	screened, reference := NewModel(simtest.NewCopperPlateCase(system), 1), NewModel(simtest.NewCopperPlateCase(system), 1)
	reference.screen = nil
	passed := 0
	if err := screened.newSampler().forEachCandidate(t.Context(), 0, samples, func(*Sample) { passed++ }); err != nil {
		t.Fatal(err)
	}
	actual, _ := screened.NewWorker()(t.Context(), 0, samples)
	expected, _ := reference.NewWorker()(t.Context(), 0, samples)
	if shortfallCount := int(expected.Sums.ShortfallSamples); !reflect.DeepEqual(actual, expected) || shortfallCount == 0 || passed > shortfallCount+samples/50 {
		t.Errorf("the screen passed %d samples and found %d shortfalls, expected %d", passed, actual.Sums.ShortfallSamples, shortfallCount)
	}
}

func TestSamplerDoesNotAllocate(t *testing.T) {
	sampler := NewModel(simtest.NewCopperPlateCase(testsystems.RTS79(t)), 1).newSampler()
	if allocations := testing.AllocsPerRun(2, func() { _ = sampler.forEachCandidate(t.Context(), 0, 1e5, func(*Sample) {}) }); allocations > 0 {
		t.Errorf("%g allocations, expected 0", allocations)
	}
}
