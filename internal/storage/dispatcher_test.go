package storage_test

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/storage"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

func newBattery(powerMW, energyMWh float64) grid.Store {
	return grid.Store{
		Kind: grid.Storage, PowerMW: powerMW, ChargeMW: powerMW, EnergyMWh: energyMWh,
		ChargeEfficiency: 1, DischargeEfficiency: 1, InitialSOC: 1,
	}
}

func modifyStore(s grid.Store, change func(*grid.Store)) grid.Store {
	change(&s)
	return s
}

func newReservoir(powerMW, energyMWh, inflowMW float64) grid.Store {
	return modifyStore(newBattery(powerMW, energyMWh), func(s *grid.Store) { s.Kind, s.ChargeMW, s.InflowMW = grid.Reservoir, 0, inflowMW })
}

func newResponseResource(powerMW float64) grid.Store {
	return modifyStore(newBattery(powerMW, math.Inf(1)), func(s *grid.Store) { s.Kind, s.ChargeMW = grid.DemandResponse, 0 })
}

func newLoadShifter(paybackHours float64) grid.Store {
	const powerMW = 10
	return modifyStore(newResponseResource(powerMW), func(s *grid.Store) { s.ChargeMW, s.PaybackHours = powerMW, paybackHours })
}

func newSeries(values ...float64) *grid.Profile { return grid.Series(values) }

// evaluatorOnly hides an evaluator's incremental methods, which forces dispatch by trial evaluation.
type evaluatorOnly struct{ dispatch.Evaluator }

// runStores dispatches stores against hourly margins. It returns each hour's shortfall and the total energy stored at
// its end.
func runStores(stores []grid.Store, marginMW []float64, trials bool) (shedMW, storedMWh []float64) {
	s := &grid.System{Calendar: grid.Hourly(len(marginMW)), Buses: []grid.Bus{{}}, Stores: stores, Loads: []grid.Load{{MW: 1000}}}
	c := dispatch.NewCase(s, dispatch.CopperPlate(s))
	evaluator := c.Network.NewEvaluator()
	if trials {
		evaluator = evaluatorOnly{evaluator}
	}
	dispatcher, state, out := storage.NewDispatcher(c, evaluator), c.NewState(), c.Network.NewOutcome()
	dispatcher.StartYear(new(dispatch.Conditions))
	for step, mw := range marginMW {
		state.Step, state.SupplyMW[0], state.LoadMW[0] = step, 1000+mw, 1000
		dispatcher.Run(state, out)
		var totalMWh float64
		for i := range stores {
			totalMWh += dispatcher.StoredMWh(i)
		}
		shedMW, storedMWh = append(shedMW, out.ShedMW), append(storedMWh, totalMWh)
	}
	return shedMW, storedMWh
}

func TestDispatchMatchesHandCalculation(t *testing.T) {
	zeros := func(hours int) []float64 { return make([]float64, hours) }
	for _, c := range []struct {
		name             string
		stores           []grid.Store
		margin, expected []float64
	}{
		{"power, then energy, runs out", []grid.Store{newBattery(10, 25)}, []float64{-15, -15, -15, -15}, []float64{5, 5, 10, 15}},
		{"losses both ways", []grid.Store{modifyStore(newBattery(10, 20), func(s *grid.Store) {
			s.InitialSOC, s.ChargeEfficiency, s.DischargeEfficiency = 0, 0.8, 0.5
		})}, []float64{50, 5, -10}, []float64{0, 0, 10 - (8+4)*0.5}},
		{"self-discharge", []grid.Store{modifyStore(newBattery(100, 100), func(s *grid.Store) { s.SelfDischargePerHour = 0.1 })},
			[]float64{0, -100}, []float64{0, 100 - 81}},
		// Using the short store first would leave only 10 MW for the second hour.
		{"the longer store goes first", []grid.Store{newBattery(10, 10), newBattery(10, 40)}, []float64{-10, -20}, []float64{0, 0}},
		// Emptying either store in the first two hours would leave only 10 MW for the third.
		{"equal stores share", []grid.Store{newBattery(10, 20), newBattery(10, 20)}, []float64{-10, -10, -20}, []float64{0, 0, 0}},
		{"the emptier store charges first", []grid.Store{
			modifyStore(newBattery(10, 40), func(s *grid.Store) { s.InitialSOC = 0.5 }),
			modifyStore(newBattery(10, 40), func(s *grid.Store) { s.InitialSOC = 0 }),
		}, []float64{10, -20}, []float64{0, 0}},
		{"a reservoir fills by inflow alone, and spills", []grid.Store{modifyStore(newBattery(10, 5), func(s *grid.Store) {
			s.Kind, s.ChargeMW, s.InflowMW, s.InitialSOC = grid.Reservoir, 0, 2, 0
		})}, []float64{50, -10, 0, 0, 0, -10}, []float64{0, 6, 0, 0, 0, 10 - 5 - 2}},
		{"monthly energy is not carried over", []grid.Store{modifyStore(newBattery(10, 100), func(s *grid.Store) {
			s.Kind, s.ChargeMW, s.MonthlyMWh = grid.Hydro, 0, append([]float64{100, 4}, zeros(10)...)
		})}, append(zeros(743), -10, -10), append(zeros(743), 0, 6)},
		{"a river serves load through a small pond", []grid.Store{newReservoir(100, 10, 100)}, []float64{-100, -100, -120}, []float64{0, 0, 20}},
		{"what would spill goes before a battery", []grid.Store{newReservoir(50, 50, 50), newBattery(50, 200)},
			[]float64{-50, -50, -50, -50, -100, -100, -100, -100}, zeros(8)},
		{"what would spill charges a battery", []grid.Store{newReservoir(10, 0, 10), modifyStore(newBattery(30, 30), func(s *grid.Store) { s.InitialSOC = 0 })},
			[]float64{0, -4, -40}, []float64{0, 0, 40 - 10 - 16}},
		{"a reservoir keeps within its levels", []grid.Store{modifyStore(newReservoir(100, 100, 0), func(s *grid.Store) {
			s.MinSOC, s.MaxSOC = &grid.Limit{Value: 0.5, Shape: newSeries(1, 1, 0.2)}, &grid.Limit{Value: 0.8}
		})}, []float64{-20, -20, -50}, []float64{0, 10, 10}},
		{"power, energy and losses follow series", []grid.Store{modifyStore(newBattery(10, 40), func(s *grid.Store) {
			s.Shapes = grid.StoreShapes{Power: newSeries(0.5, 1, 1, 1), Energy: newSeries(1, 0.2, 1, 1), Charge: newSeries(1, 1, 0.6, 1), ChargeEfficiency: newSeries(1, 1, 0.5, 1)}
		})}, []float64{-10, -10, 10, -10}, []float64{5, 2, 0, 7}},
		{"the grid's limits hold both ways", []grid.Store{modifyStore(newBattery(10, 20), func(s *grid.Store) {
			s.InitialSOC, s.InjectionMW, s.WithdrawalMW = 0, &grid.Limit{Value: 4}, &grid.Limit{Value: 3}
		})}, []float64{9, 9, -9, -9}, []float64{0, 0, 5, 7}},
		// Of 30 MW, 20 can reach the grid, and 8 can be stored at a loss of half.
		{"direct inflow bypasses the store", []grid.Store{modifyStore(newReservoir(5, 100, 30), func(s *grid.Store) {
			s.DirectInflow, s.Inflow, s.InitialSOC, s.ChargeMW, s.ChargeEfficiency = true, newSeries(1, 0.2, 0, 0), 0, 8, 0.5
			s.InjectionMW, s.WithdrawalMW = &grid.Limit{Value: 20}, &grid.Limit{}
		})}, []float64{-25, 50, -9, -9}, []float64{5, 0, 4, 9 - (4 + 3 - 5)}},
		{"priority comes before time to go", []grid.Store{
			modifyStore(newBattery(10, 40), func(s *grid.Store) { s.Priority = 1 }), modifyStore(newResponseResource(10), func(s *grid.Store) { s.MaxHoursPerYear = 1 }),
		}, []float64{-10, -20}, []float64{0, 10}},
		{"shifted load is paid back before charging", []grid.Store{newLoadShifter(2), modifyStore(newBattery(10, 10), func(s *grid.Store) { s.InitialSOC = 0 })},
			[]float64{-6, 4, 1, 0}, []float64{0, 0, 1, 0}},
		{"all shifted load shares one deadline", []grid.Store{newLoadShifter(2)}, []float64{-1, -3, -4, -2, 4, -1}, []float64{0, 0, 8, 0, 0, 1}},
		{"stores pay back shifted load", []grid.Store{newLoadShifter(1), newBattery(5, 9)}, []float64{-12, 0, 0}, []float64{0, 7 - 4, 0}},
		{"shifted load accrues interest up to its limit", []grid.Store{modifyStore(newLoadShifter(3), func(s *grid.Store) {
			s.EnergyMWh, s.InterestPerHour = 10, &grid.Limit{Value: 0.5}
		})}, []float64{-8, 0, 0, 20, 0}, []float64{0, 2, 5, 5, 0}},
		{"demand response comes last, within its hours", []grid.Store{
			modifyStore(newBattery(10, math.Inf(1)), func(s *grid.Store) {
				s.Kind, s.ChargeMW, s.RefillsDaily, s.MaxHoursPerDay, s.MaxHoursPerYear = grid.DemandResponse, 0, true, 2, 3
			}), newBattery(5, 5),
		}, append(zeros(20), -5, -5, -5, -5, -5, -5), append(zeros(20), 0, 0, 0, 5, 0, 5)},
	} {
		for _, trials := range []bool{false, true} {
			t.Run(fmt.Sprint(c.name, ", by trials ", trials), func(t *testing.T) {
				actual, _ := runStores(c.stores, c.margin, trials)
				if !slices.EqualFunc(actual, c.expected, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
					t.Errorf("shortfalls end with %v, expected %v", actual[max(0, len(actual)-6):], c.expected[max(0, len(actual)-6):])
				}
			})
		}
	}
}

func drawBatteries(t *rapid.T) []grid.Store {
	return rapid.SliceOfN(rapid.Custom(func(t *rapid.T) grid.Store {
		return newBattery(float64(rapid.IntRange(1, 30).Draw(t, "MW")), float64(rapid.IntRange(1, 90).Draw(t, "MWh")))
	}), 1, 5).Draw(t, "stores")
}

func TestStorageConservesEnergy(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		const in, out = 0.9, 0.8
		stores, storedMWh := drawBatteries(t), 0.0
		for i := range stores {
			stores[i].ChargeEfficiency, stores[i].DischargeEfficiency = in, out
			storedMWh += stores[i].EnergyMWh
		}
		margins := rapid.SliceOfN(rapid.Float64Range(-60, 60), 1, 30).Draw(t, "margins")
		shed, storedByHour := runStores(stores, margins, false)
		for hour, margin := range margins {
			gained := storedByHour[hour] - storedMWh
			if storedMWh = storedByHour[hour]; margin < 0 && math.Abs(gained*out-(margin+shed[hour])) > 2e-6 || margin >= 0 && (gained < 0 || gained > margin*in+1e-9) {
				t.Fatalf("hour %d: gained %g MWh at a margin of %g MW, with %g MW short", hour, gained, margin, shed[hour])
			}
		}
	})
}

// With perfect foresight, the energy that stores deliver in an event is a maximum flow. Its minimum cut is the minimum
// over k of the k smallest shortfalls plus the energy that the stores can deliver in the other hours.
func TestDischargeOrderMatchesPerfectForesight(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		stores := drawBatteries(t)
		margins := rapid.SliceOfN(rapid.Float64Range(-70, -1), 1, 8).Draw(t, "margins")
		shed, _ := runStores(stores, margins, false)
		var served, smallest float64
		for hour, margin := range margins {
			served -= margin + shed[hour]
		}
		sorted, best := slices.Sorted(slices.Values(margins)), math.Inf(1)
		for hours := len(sorted); hours >= 0; hours-- {
			cut := smallest
			for _, s := range stores {
				cut += min(s.EnergyMWh, s.PowerMW*float64(hours))
			}
			if best = min(best, cut); hours > 0 {
				smallest -= sorted[hours-1]
			}
		}
		if math.Abs(served-best) > 1e-5 {
			t.Fatalf("served %g MWh, but foresight serves %g", served, best)
		}
	})
}

// PRAS's test systems 4 and 5: each asset is out in each hour with probability 0.1, so their indices are sums over
// all patterns of outages. The figures are those that PRAS 0.8 simulates, and the tolerances four of its standard errors.
func TestPaybackMatchesPRAS(t *testing.T) {
	loadMW := []float64{56, 58, 60, 61, 59, 53}
	shifted := modifyStore(newLoadShifter(2), func(s *grid.Store) { s.EnergyMWh = 10 })
	empty := modifyStore(newBattery(5, 5), func(s *grid.Store) { s.InitialSOC = 0 })
	for _, c := range []struct {
		stores    []grid.Store
		lole, eue float64
	}{{[]grid.Store{shifted}, 2.11314, 41.9089}, {[]grid.Store{shifted, empty}, 2.007, 42.11}} {
		for i := range c.stores {
			c.stores[i].Outages = grid.OutageRate(0.1)
		}
		s := &grid.System{Calendar: grid.Hourly(6), Buses: []grid.Bus{{}}, Stores: c.stores, Loads: []grid.Load{{MW: 1, Profile: grid.Series(loadMW)}}}
		k := dispatch.NewCase(s, dispatch.CopperPlate(s))
		dispatcher, state, out := storage.NewDispatcher(k, k.Network.NewEvaluator()), k.NewState(), k.Network.NewOutcome()
		dispatcher.StartYear(new(dispatch.Conditions))
		var lole, eue float64
		var from func(step int, probability float64)
		from = func(step int, probability float64) {
			levels := dispatcher.AppendLevels(nil)
			for pattern := 0; step < len(loadMW) && pattern < 2<<len(c.stores); pattern++ {
				dispatcher.Resume(step, levels)
				for i := range c.stores {
					dispatcher.SetState(i, pattern>>(i+1)&1)
				}
				state.Step, state.SupplyMW[0], state.LoadMW[0] = step, 57*float64(1-pattern&1), loadMW[step]
				dispatcher.Run(state, out)
				down := bits.OnesCount(uint(pattern))
				p := probability * math.Pow(0.1, float64(down)) * math.Pow(0.9, float64(len(c.stores)+1-down))
				if out.ShedMW > 0 {
					lole, eue = lole+p, eue+p*out.ShedMW
				}
				from(step+1, p)
			}
		}
		if from(0, 1); math.Abs(lole-c.lole) > 0.011 || math.Abs(eue-c.eue) > 0.37 {
			t.Errorf("%d stores: LOLE %.4f and EUE %.3f, expected %g and %g", len(c.stores), lole, eue, c.lole, c.eue)
		}
	}
}
