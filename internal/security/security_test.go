package security_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/headroom-ra/headroom/internal/analytic/copt"
	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/dispatch/dcflow"
	"github.com/headroom-ra/headroom/internal/dispatch/transport"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/security"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/internal/simulation/sequential"
	"github.com/headroom-ra/headroom/internal/simulation/snapshot"
)

var networks = map[string]security.NetworkBuilder{
	"copper plate": func(s *grid.System) (*dispatch.Network, error) { return dispatch.CopperPlate(s), nil },
	"transport":    func(s *grid.System) (*dispatch.Network, error) { return transport.New(s, transport.OwnFirst) },
	"dc": func(s *grid.System) (*dispatch.Network, error) {
		model, err := dcflow.New(s, dcflow.Options{RatingScale: 1})
		if err != nil {
			return nil, err
		}
		return model.Network(), nil
	},
}

// newTriangleSystem has steam at bus 1, wind at bus 2 and 150 MW of load at bus 3, with
// equal reactances. Only the direct line from the steam can fail: 10% of the
// time, for 10 hours. The steam must be able to supply 90 MW.
func newTriangleSystem() *grid.System {
	line := func(from, to int, mw float64, outages *grid.Chain) grid.Line {
		return grid.Line{
			Name: fmt.Sprint(from, to), From: from, To: to, CapacityMW: mw, ReverseCapacityMW: mw, Outages: outages,
			XPU: 0.1, TapRatio: 1,
		}
	}
	return &grid.System{
		Calendar: grid.Hourly(1000), BaseMVA: 100,
		Buses: []grid.Bus{{Name: "1"}, {Name: "2"}, {Name: "3"}},
		Units: []grid.Unit{
			{Name: "steam", Bus: 0, CapacityMW: 100, Outages: grid.Perfect()},
			{Name: "wind", Bus: 1, CapacityMW: 120, Outages: grid.Perfect(), Renewable: true},
		},
		Loads:        []grid.Load{{Name: "town", Bus: 2, MW: 150}},
		Lines:        []grid.Line{line(0, 1, 50, nil), line(0, 2, 100, grid.TwoState(1./90, 1./10)), line(1, 2, 200, nil)},
		InertialLoad: &grid.InertialLoad{MW: 90, Units: []int{0}},
	}
}

func checkIndices(t *testing.T, m runner.Method, samples int64, rename func([]indices.Estimate) []indices.Estimate, expected map[string]float64) {
	t.Helper()
	run, err := runner.Complete(t.Context(), m, runner.Goal{Samples: samples})
	if err != nil {
		t.Fatal(err)
	}
	for index, value := range expected {
		e, ok := indices.Find(rename(run.Layout.Estimates(run.Sums)), indices.System, "", index)
		if !ok || math.Abs(e.Value-value) > 4*e.StdError+1e-6 || value > 0 && e.StdError > 0.02*value || value == 0 && !e.Unseen {
			t.Errorf("%s = %g ± %g, expected %g", index, e.Value, e.StdError, value)
		}
	}
}

// With all lines in, the steam's 90 MW splits 60 and 30, within the limits. With the
// direct line out, only 50 MW can leave bus 1: a 40 MW deficit, although steam and
// wind together still serve the whole load.
func TestInertialLoadLimitedByNetwork(t *testing.T) {
	eventCount := 0.1 + 999*0.9*0.1*-math.Expm1(-(1./90+1./10))
	for name, buildNetwork := range networks {
		t.Run(name, func(t *testing.T) {
			expected := map[string]float64{"isp": 0.1, "ise_hours": 100, "eilns_mw": 4, "eiens_mwh": 4000, "isf": eventCount, "isd_hours": 100 / eventCount}
			if name == "copper plate" {
				expected = map[string]float64{"isp": 0}
			}
			c, err := security.InertialLoad.BuildCase(newTriangleSystem(), buildNetwork)
			if err != nil {
				t.Fatal(err)
			}
			checkIndices(t, sequential.NewModel(c, 1), 1000, security.InertialLoad.Rename, expected)
			network, err := buildNetwork(newTriangleSystem())
			if err != nil {
				t.Fatal(err)
			}
			checkIndices(t, sequential.NewModel(dispatch.NewCase(newTriangleSystem(), network), 1), 100, keepIndexNames, map[string]float64{"lolp": 0})
		})
	}
}

func keepIndexNames(e []indices.Estimate) []indices.Estimate { return e }

func TestSpillByNetworkModel(t *testing.T) {
	s := newTriangleSystem()
	s.Lines[1].Outages, s.Lines[2].CapacityMW = nil, 60
	// The must-run steam leaves load for 60 of the wind's 120 MW, so 60 MW is always
	// spilled. Alone, the wind could deliver all 120 MW on the copper plate,
	// 60 + 50 MW by transport, and 90 MW by DC, where two thirds take the direct line.
	// By DC a third of the steam's 90 MW takes that line too, which leaves capacity for 45 MW of wind.
	for name, mw := range map[string][2]float64{"copper plate": {60, 60}, "transport": {60, 50}, "dc": {75, 45}} {
		t.Run(name, func(t *testing.T) {
			c, err := security.BuildSpillCase(s, networks[name])
			if err != nil {
				t.Fatal(err)
			}
			checkIndices(t, snapshot.NewModel(c, 1), 10, keepIndexNames, map[string]float64{security.Spill: 1000 * mw[0], security.InertialSpill: 1000 * mw[1]})
		})
	}
}

// A derated machine is still synchronised, so the floor is violated only when the large unit is out, or both small ones.
func ExampleRequirement_OnCopperPlate() {
	derated := &grid.Chain{Levels: []float64{1, 0.5, 0}, Probabilities: []float64{0.7, 0.2, 0.1}}
	s := &grid.System{
		Calendar: grid.Hourly(8760), Buses: []grid.Bus{{}}, InertiaFloorMWs: 2500,
		Units: []grid.Unit{
			{Name: "large", InertiaMWs: 2000, Outages: derated},
			{Name: "small 1", InertiaMWs: 500, Outages: grid.OutageRate(0.1)},
			{Name: "small 2", InertiaMWs: 500, Outages: grid.OutageRate(0.1)},
		},
	}
	result, _ := copt.Evaluate(context.Background(), security.InertiaFloor.OnCopperPlate(s), copt.Options{})
	e := security.InertiaFloor.Rename(result.Estimates)[0]
	fmt.Printf("%s = %.4f\n", e.Index, e.Value)
	// Output: inertia_isp = 0.1090
}
