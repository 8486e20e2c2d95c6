package transport_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/dispatch/transport"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/internal/simulation/sequential"
	"github.com/headroom-ra/headroom/internal/simulation/snapshot"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// drawAreas makes a chain of areas, some of which have no load, with ties of the given capacity.
func drawAreas(t *rapid.T, tieMW float64, withStores bool) *grid.System {
	pick := func(maximum int) float64 { return float64(rapid.IntRange(0, maximum).Draw(t, "pick")) }
	s := newAreaSystem(2 + int(pick(2)))
	s.Calendar = grid.Hourly(100)
	for bus := range s.Buses {
		for i := range int(pick(3)) {
			s.Units = append(s.Units, grid.Unit{Name: fmt.Sprint(bus, "-", i), Bus: bus, CapacityMW: 20 + 10*pick(4), Outages: grid.TwoState(0.02, 0.1)})
		}
		shape, phase := make([]float64, s.Calendar.Steps), pick(6)
		for step := range shape {
			shape[step] = 0.7 + 0.3*math.Sin(float64(step)/4+phase)
		}
		if mw := 15 * pick(4); mw > 0 {
			s.Loads = append(s.Loads, grid.Load{Name: fmt.Sprint(bus), Bus: bus, MW: mw, Profile: grid.Series(shape)})
		}
		if withStores && pick(1) == 0 {
			s.Stores = append(s.Stores, grid.Store{
				Name: fmt.Sprint(bus), Kind: grid.Storage, Bus: bus, PowerMW: 5 + 5*pick(3), ChargeMW: 10, EnergyMWh: 10 + 13*pick(5),
				ChargeEfficiency: 0.9, DischargeEfficiency: 1, InitialSOC: pick(2) / 2,
			})
		}
		if bus > 0 {
			addLine(s, bus-1, bus, tieMW, tieMW)
		}
	}
	return s
}

// simulate returns the estimates of smcs, or of nsmcs, on the transport network or the copper plate.
func simulate(t *rapid.T, s *grid.System, chronological, copperPlate bool) []indices.Estimate {
	network, err := transport.New(s, transport.OwnFirst)
	if err != nil {
		t.Fatal(err)
	}
	if copperPlate {
		network = dispatch.CopperPlate(s)
	}
	var method runner.Method
	samples := int64(20)
	if c := dispatch.NewCase(s, network); chronological {
		method = sequential.NewModel(c, 1)
	} else {
		method, samples = snapshot.NewModel(c, 1), 2000
	}
	partial, err := method.NewWorker()(t.Context(), 0, samples)
	if err != nil {
		t.Fatal(err)
	}
	estimates := method.Layout().Estimates(partial.Sums)
	if i := slices.IndexFunc(estimates, func(e indices.Estimate) bool { return math.IsNaN(e.Value + e.StdError + e.UpperBound) }); i >= 0 {
		t.Fatalf("NaN in %+v", estimates[i])
	}
	return estimates
}

func getEstimate(estimates []indices.Estimate, area, name string) float64 {
	return estimates[slices.IndexFunc(estimates, func(e indices.Estimate) bool { return e.Name == area && e.Index == name })].Value
}

// checkSame compares an area, or the system, with a system that was simulated with the same random numbers.
func checkSame(t *rapid.T, actual []indices.Estimate, area string, expected []indices.Estimate) {
	for _, name := range []string{"lole_hours", "eens_mwh"} {
		if a, b := getEstimate(actual, area, name), getEstimate(expected, "", name); !isClose(a, b) {
			t.Fatalf("%s of %q is %v, expected %v", name, area, a, b)
		}
	}
}

func TestZeroCapacityTiesMatchIsolatedAreas(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		chronological := rapid.Bool().Draw(t, "chronological")
		s := drawAreas(t, 0, chronological)
		actual := simulate(t, s, chronological, false)
		for bus := range s.Buses {
			alone := s.Clone()
			alone.Units = slices.DeleteFunc(alone.Units, func(u grid.Unit) bool { return u.Bus != bus })
			alone.Loads = slices.DeleteFunc(alone.Loads, func(l grid.Load) bool { return l.Bus != bus })
			alone.Stores = slices.DeleteFunc(alone.Stores, func(s grid.Store) bool { return s.Bus != bus })
			checkSame(t, actual, s.Buses[bus].Name, simulate(t, alone, chronological, true))
		}
	})
}

func TestUnlimitedTiesMatchCopperPlate(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		chronological := rapid.Bool().Draw(t, "chronological")
		s := drawAreas(t, math.Inf(1), chronological)
		checkSame(t, simulate(t, s, chronological, false), "", simulate(t, s, chronological, true))
	})
}

func TestStoresNeverIncreaseEENS(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		s := drawAreas(t, 15, true)
		for i := range s.Lines {
			s.Lines[i].Outages = grid.TwoState(0.01, 0.1)
		}
		bare, out := s.Clone(), s.Clone()
		bare.Stores = nil
		for i := range out.Stores {
			out.Stores[i].Outages = grid.OutageRate(1)
		}
		without := simulate(t, bare, true, false)
		checkSame(t, simulate(t, out, true, false), "", without)
		if with := simulate(t, s, true, false); getEstimate(with, "", "eens_mwh") > getEstimate(without, "", "eens_mwh")+1e-9 {
			t.Fatalf("stores raise EENS from %v to %v", getEstimate(without, "", "eens_mwh"), getEstimate(with, "", "eens_mwh"))
		}
	})
}
