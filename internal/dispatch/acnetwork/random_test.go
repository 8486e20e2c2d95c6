package acnetwork

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

// drawIllConditionedSystem draws a small network with features that hinder convergence: weak lines, taps, phase
// shifts, links, one-way ratings, large shunts and tiny units.
func drawIllConditionedSystem(rng *rand.Rand) *grid.System {
	sometimes := func(probability, value float64) float64 {
		return value * portable.Indicator(rng.Float64() < probability)
	}
	between := func(low, high float64) float64 { return low + (high-low)*rng.Float64() }
	n := 1 + rng.IntN(9)
	s := &grid.System{Calendar: grid.Hourly(1), BaseMVA: 100}
	for bus := range n {
		s.Buses = append(s.Buses, grid.Bus{Name: strconv.Itoa(bus),
			ShuntMvar: sometimes(0.2, between(-80, 80)), ShuntMW: sometimes(0.05, 2), ShuntSwitchable: rng.IntN(3) == 0})
		mw := sometimes(0.7, between(0, 80))
		s.Loads = append(s.Loads, grid.Load{Bus: bus, MW: mw, Mvar: mw*between(-0.1, 0.6) + sometimes(0.05, 10)})
		if rng.IntN(5) < 2 || bus == 0 {
			s.Units = append(s.Units, grid.Unit{
				Bus: bus, CapacityMW: sometimes(0.85, between(0, 250)) + sometimes(0.1, 0.01), Outages: grid.Perfect(), Renewable: rng.IntN(6) == 0,
				HasQLimits: rng.IntN(5) > 0, QMinMvar: sometimes(0.8, between(-50, 0)), QMaxMvar: between(0, 100),
			})
		}
	}
	for i := 1; i < n+n/2; i++ {
		from, to := i%n, rng.IntN(min(i, n))
		x, mw := between(0.005, 0.4), []float64{math.Inf(1), between(5, 150)}[rng.IntN(2)]
		line := grid.Line{
			From: from, To: to, CapacityMW: mw, ReverseCapacityMW: mw, Controllable: rng.IntN(12) == 0,
			XPU: x, RPU: sometimes(0.8, x*between(0, 0.5)), BPU: sometimes(0.5, between(0, 0.3)),
			TapRatio: 1 + sometimes(0.15, between(-0.08, 0.08)), ShiftDeg: sometimes(0.05, between(-15, 15)),
		}
		if rng.IntN(20) == 0 {
			line.ReverseCapacityMW = 0
		}
		if from != to {
			s.Lines = append(s.Lines, line)
		}
	}
	return s
}

func TestOptimalSolvesIllConditionedNetworks(t *testing.T) {
	const networks = 500
	var tripped float64
	for seed := range uint64(networks) {
		b := newFixture(t, drawIllConditionedSystem(rand.New(rand.NewPCG(seed, 21))), Options{VMinPU: 0.95, Remedy: Optimal})
		b.evaluateWithout()
		tripped += b.getMetric("", TrippedHours)
		loadMW := portable.Sum(b.state.LoadMW)
		deficitMW := loadMW - portable.Sum(b.state.SupplyMW)
		if withinBounds := deficitMW-1e-3 <= b.outcome.ShedMW && b.outcome.ShedMW <= loadMW+1e-9; !withinBounds || b.outcome.Unsolved {
			t.Errorf("network %d lacks %v MW, and its outcome is %+v", seed, deficitMW, b.outcome)
		}
	}
	if tripped < networks/10 {
		t.Errorf("only %v networks need a trip", tripped)
	}
}
