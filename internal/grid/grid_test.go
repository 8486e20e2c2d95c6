package grid_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/headroom-ra/headroom/internal/grid"
)

func ExampleNewGroupChain() {
	farm := grid.NewGroupChain(2, grid.OutageRate(0.1))
	fmt.Printf("%.2f %.2f\n", farm.Levels, farm.Probabilities)
	// Output: [1.00 0.50 0.00] [0.81 0.18 0.01]
}

func TestCalendarMatchesTimePackage(t *testing.T) {
	for year, hours := range map[int]int{2019: 8760, 2020: 8784, 2021: 8736} {
		for _, perHour := range []int{1, 4, 12} {
			c := grid.Hourly(hours)
			c.Steps, c.StepHours = hours*perHour, 1/float64(perHour)
			for step := range c.Steps {
				at := time.Date(year, 1, 1, 0, step*60/perHour, 0, 0, time.UTC)
				if c.Month(step) != int(at.Month()) || c.Hour(step) != at.Hour() || !c.DaySpan(at.YearDay()-1).Contains(step) {
					t.Fatalf("%v is taken for month %d, hour %d", at, c.Month(step), c.Hour(step))
				}
			}
		}
	}
}

func TestWindowMergesAdjacentMonths(t *testing.T) {
	c := grid.Hourly(8736)
	c.Months = []int{12, 2, 1}
	if actual, expected := c.Window(), []grid.Span{{End: 59 * 24}, {Start: 334 * 24, End: 8736}}; !slices.Equal(actual, expected) {
		t.Errorf("window = %v, expected %v", actual, expected)
	}
	if hours, steps := c.WindowHours(), len(c.WindowSteps()); hours != 89*24 || steps != 89*24 {
		t.Errorf("%g hours in %d steps, expected 89 days", hours, steps)
	}
	fourHours := grid.Hourly(4)
	if fourHours.Months = []int{6}; len(fourHours.Window()) != 0 || fourHours.Days() != 1 {
		t.Errorf("four hours have a June of %v and %d days", fourHours.Window(), fourHours.Days())
	}
}

func TestBinomialMatchesGonum(t *testing.T) {
	for _, n := range []int{1, 20, 800, 100000} {
		for _, p := range []float64{1e-9, 0.04, 0.5, 0.999} {
			first, probabilities := grid.Binomial(n, p)
			var sum float64
			for i, actual := range probabilities {
				expected := distuv.Binomial{N: float64(n), P: p}.Prob(float64(first + i))
				// gonum goes through log-gamma, which loses digits as n grows.
				if sum += expected; math.Abs(actual-expected) > 1e-8*expected {
					t.Fatalf("P(%d of %d at %g) = %g, expected %g", first+i, n, p, actual, expected)
				}
			}
			if math.Abs(sum-1) > 1e-8 {
				t.Errorf("%d trials at %g leave out %g", n, p, 1-sum)
			}
		}
	}
}

func TestChainProperties(t *testing.T) {
	tests := []struct {
		name                  string
		chain                 *grid.Chain
		varies, chronological bool
		mean                  float64
	}{
		{"none", nil, false, true, 1},
		{"perfect", grid.Perfect(), false, true, 1},
		{"always out", grid.OutageRate(1), false, true, 0},
		{"rate", grid.OutageRate(0.25), true, false, 0.75},
		{"two-state", grid.TwoState(1, 3), true, true, 0.75},
		{"farm by rate", grid.NewGroupChain(50, grid.OutageRate(0.25)), true, false, 0.75},
		{"farm", grid.NewGroupChain(800, grid.TwoState(1, 3)), true, true, 0.75},
	}
	for _, tt := range tests {
		if c := tt.chain; c.Varies() != tt.varies || c.IsChronological() != tt.chronological || math.Abs(c.MeanLevel()-tt.mean) > 1e-12 {
			t.Errorf("%s: varies %v, chronological %v, mean %g", tt.name, c.Varies(), c.IsChronological(), c.MeanLevel())
		}
	}
}

func TestDemandWeightsYearsAndExcludesFixedLoad(t *testing.T) {
	s := grid.System{Calendar: grid.Hourly(2), Loads: []grid.Load{
		{MW: 10, Profile: &grid.Profile{Years: [][]float64{{1, 2}, {4, 3}}}}, {MW: 1, Bus: 1}, {MW: 99, Fixed: true},
	}}
	s.Calendar.Weather = []grid.WeatherYear{{Weight: 0.75}, {Weight: 0.25}}
	demand := s.DemandMW(1, nil)
	if !slices.Equal(demand, []float64{41, 31}) || !slices.Equal(s.Calendar.DailyPeaks(demand), []bool{true, false}) {
		t.Errorf("demand = %v, with peaks %v", demand, s.Calendar.DailyPeaks(demand))
	}
	if actual := s.DemandMWh(func(bus int) bool { return bus == 0 }); actual != 0.75*30+0.25*70 {
		t.Errorf("energy = %g, expected 40", actual)
	}
}

func TestUnitOfferMW(t *testing.T) {
	u := grid.Unit{CapacityMW: 100, ForecastError: 0.25, Maintenance: []grid.Span{{Start: 2, End: 3}}}
	actual := []float64{u.OfferMW(0, 0.5, 0), u.OfferMW(0, 0.5, -1), u.OfferMW(0, 0.75, 3), u.OfferMW(2, 0.5, 0), u.OfferMW(3, 0.5, 0)}
	if expected := []float64{50, 37.5, 100, 0, 50}; !slices.Equal(actual, expected) {
		t.Errorf("offers = %v, expected %v", actual, expected)
	}
}

func TestSourcesGroupAssetsByModel(t *testing.T) {
	model := &grid.Model{}
	p := &grid.Profile{Model: model}
	s := grid.System{
		Units:  []grid.Unit{{Name: "a", Profile: p}, {Name: "b"}, {Name: "c", Profile: p}, {Name: "d", Profile: p}},
		Copula: &grid.Copula{Assets: []string{"x", "c"}},
	}
	expected := []grid.Source{{Name: "a", Model: model, Units: []int{0, 3}, CopulaRow: -1}, {Name: "c", Model: model, Units: []int{2}, CopulaRow: 1}}
	if actual := s.Sources(); !reflect.DeepEqual(actual, expected) {
		t.Errorf("sources = %v, expected %v", actual, expected)
	}
}

func TestAssetsWithoutNode(t *testing.T) {
	s := grid.System{Buses: []grid.Bus{{}}, Units: []grid.Unit{{Name: "wind"}}, Loads: []grid.Load{{Name: "all"}}}
	if actual := s.AssetsWithoutNode(); actual != nil {
		t.Errorf("a system with no nodes leaves %v unplaced", actual)
	}
	s.Buses, s.Loads[0].Bus = append(s.Buses, grid.Bus{Name: "1"}), 1
	if actual := s.AssetsWithoutNode(); !slices.Equal(actual, []string{"wind"}) {
		t.Errorf("unplaced = %v, expected wind", actual)
	}
}
