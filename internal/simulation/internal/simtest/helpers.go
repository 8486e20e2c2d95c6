package simtest

import (
	"context"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/dispatch/transport"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
)

// NewCopperPlateCase returns s on a copper plate.
func NewCopperPlateCase(s *grid.System) *dispatch.Case {
	return dispatch.NewCase(s, dispatch.CopperPlate(s))
}

// RunSamples runs m for a fixed number of samples, and retains all years.
func RunSamples(tb testing.TB, m runner.Method, samples int64) *runner.Run {
	tb.Helper()
	r, err := runner.Complete(tb.Context(), m, runner.Goal{Samples: samples, KeepYears: samples})
	if err != nil {
		tb.Fatal(err)
	}
	return r
}

// FindEstimate returns the system estimate of index.
func FindEstimate(tb testing.TB, r *runner.Run, index string) indices.Estimate {
	tb.Helper()
	e, ok := indices.Find(r.Layout.Estimates(r.Sums), indices.System, "", index)
	if !ok {
		tb.Fatalf("no index %s", index)
	}
	return e
}

// Reference is an expected value with its standard error.
type Reference struct{ Value, StdError float64 }

// AssertEstimates requires each index to be within four combined standard errors of its reference, and its standard
// error to be at most 2%, so that a bias of 8% is detected.
func AssertEstimates(t *testing.T, r *runner.Run, expected map[string]Reference) {
	t.Helper()
	for index, ref := range expected {
		e := FindEstimate(t, r, index)
		if math.Abs(e.Value-ref.Value) > 4*math.Hypot(e.StdError, ref.StdError)+1e-9 || e.StdError > 0.02*ref.Value {
			t.Errorf("%s = %g ± %g, expected %g", index, e.Value, e.StdError, ref.Value)
		}
	}
}

// WithBattery returns a copy of s with one battery of 200 MW and 800 MWh.
func WithBattery(s *grid.System) *grid.System {
	s = s.Clone()
	s.Stores = []grid.Store{{
		Name: "battery", Kind: grid.Storage, PowerMW: 200, ChargeMW: 200, EnergyMWh: 800,
		ChargeEfficiency: 0.85, DischargeEfficiency: 1, InitialSOC: 1,
	}}
	return s
}

// NewTransportCase returns s on a transport network.
func NewTransportCase(t rapid.TB, s *grid.System) *dispatch.Case {
	network, err := transport.New(s, transport.OwnFirst)
	if err != nil {
		t.Fatal(err)
	}
	return dispatch.NewCase(s, network)
}

// NewSingleBusSystem returns a year of 8760 hours with a constant load and the given units.
func NewSingleBusSystem(loadMW float64, units ...grid.Unit) *grid.System {
	return &grid.System{Calendar: grid.Hourly(8760), Buses: []grid.Bus{{}}, Units: units, Loads: []grid.Load{{MW: loadMW}}}
}

// RunWorker returns the result of the samples [first, first+count).
func RunWorker(t *rapid.T, w runner.Worker, first, count int64) *runner.Partial {
	p, err := w(context.Background(), first, count)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// AssertSumsEqual compares each sum to a relative tolerance of 1e-7.
func AssertSumsEqual(t *rapid.T, actual, expected *indices.Sums) {
	for slot, x := range expected.Sum {
		if math.Abs(actual.Sum[slot]-x) > 1e-7*(1+x) {
			t.Fatalf("slot %d totals %.12g, expected %.12g", slot, actual.Sum[slot], x)
		}
	}
}
