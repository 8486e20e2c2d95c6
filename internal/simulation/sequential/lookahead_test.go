package sequential

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/dispatch/transport"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/random"
	"github.com/headroom-ra/headroom/internal/simulation/availability"
	"github.com/headroom-ra/headroom/internal/storage"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// generateSolarSystem returns areas whose batteries charge by day and discharge by night. It uses its own random
// stream, because rapid favours extreme values at which no store cycles.
func generateSolarSystem(seed uint64) *grid.System {
	stream := random.Stream(seed)
	randomFloat := func(low, high float64) float64 { return low + float64((high-low)*stream.Float64()) }
	randomIndex := func(n int) int { return random.UniformInt(stream.Uint64(), n) }
	s := &grid.System{Calendar: grid.Hourly(24 * 12), Coordinated: randomIndex(3) == 0}
	if randomIndex(4) == 0 {
		s.Calendar.Steps, s.Calendar.StepHours = 48*12, 0.5
	}
	firstHour := float64(randomIndex(24))
	series := func(value func(hour float64) float64) *grid.Profile {
		values := make([]float64, s.Calendar.Steps)
		for step := range values {
			values[step] = value(firstHour + float64(step)*s.Calendar.StepHours)
		}
		return &grid.Profile{Years: [][]float64{values}}
	}
	outages := func(mttfHours float64) *grid.Chain { return grid.TwoState(1/mttfHours, 1/randomFloat(2, 20)) }
	selfDischarges, hasTrackedUnits, limited, mildDays := randomIndex(4) == 0, randomIndex(3) == 0, randomIndex(4) == 0, randomIndex(4)
	for area := range 1 + randomIndex(5) {
		name := fmt.Sprint("area", area)
		s.Buses = append(s.Buses, grid.Bus{Name: name})
		load := series(func(hour float64) float64 {
			evening := math.Exp(-math.Pow((math.Mod(hour, 24)-19)/3, 2))
			if int(hour)/48%3 == mildDays {
				return 0.3
			}
			return randomFloat(0.6, 0.7) + 0.3*evening
		})
		sun := series(func(hour float64) float64 { return max(0, math.Sin((hour-5)*math.Pi/12)) * randomFloat(0.7, 1) })
		s.Loads = append(s.Loads, grid.Load{Name: name, Bus: area, MW: randomFloat(90, 125), Profile: load})
		s.Units = append(s.Units, grid.Unit{Name: name + "sun", Bus: area, CapacityMW: randomFloat(30, 150), Profile: sun, Outages: grid.OutageRate(0)})
		for u := range 5 {
			unit := grid.Unit{Name: fmt.Sprint(name, "unit", u), Bus: area, CapacityMW: randomFloat(15, 25), Outages: outages(200)}
			if hasTrackedUnits && u < 3 {
				unit.Maintenance = []grid.Span{{Start: 0, End: 1}}
			}
			s.Units = append(s.Units, unit)
		}
		for i := range 1 + randomIndex(3) {
			mw := randomFloat(8, 25)
			store := grid.Store{
				Name: fmt.Sprint(name, "store", i), Kind: grid.Storage, Bus: area, Priority: randomIndex(4) / 3, Outages: outages(300), InitialSOC: randomFloat(0, 1),
				PowerMW: mw, ChargeMW: mw * randomFloat(0.7, 1.3), EnergyMWh: mw * float64(2+2*randomIndex(3)), ChargeEfficiency: 0.9, DischargeEfficiency: 0.9,
			}
			if selfDischarges && randomIndex(2) == 0 {
				store.SelfDischargePerHour = randomFloat(0, 0.02)
			}
			if limited {
				store.MinSOC, store.MaxSOC = &grid.Limit{Value: randomFloat(0, 0.3)}, &grid.Limit{Value: randomFloat(0.8, 1)}
				store.InjectionMW, store.WithdrawalMW, store.ChargeEfficiency = &grid.Limit{Value: randomFloat(5, 25)}, &grid.Limit{Value: randomFloat(5, 25)}, randomFloat(0.8, 1)
			}
			s.Stores = append(s.Stores, store)
		}
		lastResort := grid.Store{Name: name + "last", Bus: area, Priority: 2, PowerMW: 5, EnergyMWh: 20, ChargeEfficiency: 1, DischargeEfficiency: 1, Outages: outages(100)}
		switch randomIndex(9) {
		case 0:
			lastResort.Kind, lastResort.RefillsDaily, lastResort.MaxHoursPerDay = grid.DemandResponse, true, 3
		case 1:
			lastResort.Kind, lastResort.ChargeMW, lastResort.PaybackHours = grid.DemandResponse, 5, 8
		case 2:
			lastResort.Kind, lastResort.InflowMW, lastResort.Inflow = grid.Reservoir, 2, load
		}
		if lastResort.Kind != "" {
			s.Stores = append(s.Stores, lastResort)
		}
		for to := max(0, area-2); to < area; to++ {
			line := grid.Line{Name: fmt.Sprint(name, "to", to), From: area, To: to, CapacityMW: randomFloat(3, 30), ReverseCapacityMW: randomFloat(3, 30), Outages: outages(200)}
			if limited {
				line.Capacity = load
			}
			s.Lines = append(s.Lines, line)
		}
	}
	return s
}

// With and without look-ahead, the sums and the storage levels at the end of each span must be bit-identical.
func TestLookaheadSkipMatchesReference(t *testing.T) {
	var evaluated [2]int
	var shortfallYears int64
	testenv.CheckProperty(t, func(t *rapid.T) {
		s := generateSolarSystem(rapid.Uint64().Draw(t, "system"))
		network, err := transport.New(s, transport.OwnFirst)
		if err != nil {
			t.Fatal(err)
		}
		if rapid.IntRange(0, 4).Draw(t, "copper") == 4 {
			network = dispatch.CopperPlate(s)
		}
		m, stride := NewModel(dispatch.NewCase(s, network), 1), availability.BlockSteps*rapid.SampledFrom([]int{20, 3}).Draw(t, "blocks")
		skipping, reference := NewSimulator(m), NewSimulator(m)
		skipping.maxFlow, skipping.skipper, reference.maxFlow = skipping.Evaluator.(dispatch.MaxFlowEvaluator), newLookaheadSkipper(skipping, 1), nil
		const years = 20
		for sample := range int64(years) {
			for _, y := range []*Simulator{skipping, reference} {
				y.StartYear(sample)
				y.SampleOutages(sample)
			}
			for start := 0; start < s.Calendar.Steps; start += stride {
				span := grid.Span{Start: start, End: min(start+stride, s.Calendar.Steps)}
				skipping.RunSpan(span)
				reference.RunSpan(span)
				for _, y := range []*Simulator{skipping, reference} {
					y.cursor.SkipToBlock(span.End >> availability.BlockBits)
				}
				if actual, expected := skipping.cursor.TrackedLossMW, reference.cursor.TrackedLossMW; span.End < s.Calendar.Steps && !slices.Equal(actual, expected) {
					t.Fatalf("year %d, step %d: tracked units have lost %v MW, expected %v", sample, span.End, actual, expected)
				}
				if actual, expected := skipping.Storage.AppendSnapshots(nil), reference.Storage.AppendSnapshots(nil); span.End < s.Calendar.Steps && !slices.EqualFunc(actual, expected, hasSameLevel) {
					t.Fatalf("year %d, step %d: the storage levels are %v, expected %v", sample, span.End, actual, expected)
				}
			}
			for _, y := range []*Simulator{skipping, reference} {
				y.Recorder.Shortfalls.Reset()
				y.Recorder.EndSample(sample)
			}
		}
		actual, expected := skipping.Recorder.Take(years), reference.Recorder.Take(years)
		if !reflect.DeepEqual(actual, expected) {
			t.Fatal("look-ahead changed the result")
		}
		evaluated[0], evaluated[1], shortfallYears = evaluated[0]+skipping.EvaluationCount, evaluated[1]+reference.EvaluationCount, shortfallYears+expected.ShortfallSamples
	})
	if 4*evaluated[0] > 3*evaluated[1] || shortfallYears == 0 {
		t.Errorf("look-ahead evaluated %d of %d steps, and %d years had a shortfall; expected at most 3/4 and at least 1", evaluated[0], evaluated[1], shortfallYears)
	}
}

func hasSameLevel(a, b storage.Snapshot) bool { return a.Level == b.Level }
