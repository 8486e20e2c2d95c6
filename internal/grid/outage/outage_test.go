package outage_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/grid/outage"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

type (
	cycle = outage.Cycle
	data  = outage.Data
)

func ExampleData_Chain() {
	d := outage.Data{MTTFHours: new(1100.0), MTTRHours: new(150.0)}
	chain, _ := d.Chain(400)
	fmt.Printf("%.2f\n", chain.Probabilities)

	d.ForcedOutageRate = new(0.08)
	_, err := d.Chain(400)
	fmt.Println(err.Problem)
	// Output:
	// [0.88 0.12]
	// forced_outage_rate = 0.08 contradicts mttf_hours = 1100 and mttr_hours = 150, which give 0.12
}

func TestChainFromEachInputForm(t *testing.T) {
	// The expected values are calculated analytically, so the tolerance covers only rounding.
	tests := []struct {
		name          string
		data          data
		levels, probs []float64
		repairHours   float64 // 0: no chronology
	}{
		{"rate alone", data{ForcedOutageRate: new(0.1)}, []float64{1, 0}, []float64{0.9, 0.1}, 0},
		{"mean times", data{MTTFHours: new(450.0), MTTRHours: new(50.0)}, []float64{1, 0}, []float64{0.9, 0.1}, 50},
		{"yearly rates", data{FailuresPerYear: new(6.0), RepairsPerYear: new(194.0)}, []float64{1, 0}, []float64{0.97, 0.03}, 8760.0 / 194},
		{"failures and repair time", data{FailuresPerYear: new(0.24), MTTRHours: new(16.0)}, []float64{1, 0}, []float64{8760 / 8763.84, 3.84 / 8763.84}, 16},
		{"rate and repair time", data{ForcedOutageRate: new(0.1), MTTRHours: new(50.0)}, []float64{1, 0}, []float64{0.9, 0.1}, 50},
		{"rate and time to failure", data{ForcedOutageRate: new(0.1), MTTFHours: new(450.0)}, []float64{1, 0}, []float64{0.9, 0.1}, 50},
		{"all three, rounded", data{ForcedOutageRate: new(0.03), MTTFHours: new(1450.0), MTTRHours: new(50.0)}, []float64{1, 0}, []float64{29.0 / 30, 1.0 / 30}, 50},
		{"rate per km", data{OutageRatePerKM: new(0.00025), LengthKM: new(400.0)}, []float64{1, 0}, []float64{0.9, 0.1}, 0},
		{"failures per km", data{FailuresPerKMYear: new(0.1), LengthKM: new(40.0), RepairsPerYear: new(876.0)}, []float64{1, 0}, []float64{876.0 / 880, 4.0 / 880}, 10},
		{"perfect", data{ForcedOutageRate: new(0.0)}, []float64{1}, []float64{1}, 0},
		{"perfect, with zeros for times", data{ForcedOutageRate: new(0.0), MTTFHours: new(0.0), MTTRHours: new(0.0)}, []float64{1}, []float64{1}, 0},
		{"no failures", data{FailuresPerYear: new(0.0), MTTRHours: new(10.0)}, []float64{1}, []float64{1}, 0},
		{"always out", data{ForcedOutageRate: new(1.0), MTTRHours: new(10.0)}, []float64{1, 0}, []float64{0, 1}, 0},
		{"states in any order", data{StatesMW: []float64{0, 100, 50}, Probabilities: []float64{0.1, 0.7, 0.2}}, []float64{1, 0.5, 0}, []float64{0.7, 0.2, 0.1}, 0},
		{"a state that never occurs", data{StatesMW: []float64{100, 50, 0}, Probabilities: []float64{0, 0.9, 0.1}, MTTRHours: new(5.0)}, []float64{0.5, 0}, []float64{0.9, 0.1}, 5},
		{"one derated state", data{DeratedMW: new(60.0), DeratedProbability: new(0.2), ForcedOutageRate: new(0.1), MTTRHours: new(20.0)}, []float64{1, 0.6, 0}, []float64{0.7, 0.2, 0.1}, 20},
		// A cyclic chain with mean sojourn times of 1, 1/2 and 1/4 of a year.
		{"transitions", data{StatesMW: []float64{50, 0, 100}, TransitionsPerYear: []float64{0, 2, 0, 0, 0, 4, 1, 0, 0}}, []float64{1, 0.5, 0}, []float64{4.0 / 7, 2.0 / 7, 1.0 / 7}, math.Inf(1)},
		// P = 0.9 × 0.99 = 0.891, λ = 1/450 + 1/990, and the repair time is (1 − P) / (λP).
		{"transformer", data{MTTFHours: new(450.0), MTTRHours: new(50.0), Transformer: cycle{MTTFHours: new(990.0), MTTRHours: new(10.0)}}, []float64{1, 0}, []float64{0.891, 0.109}, 0.109 / 0.891 / (1.0/450 + 1.0/990)},
		{"transformer by rate", data{ForcedOutageRate: new(0.1), Transformer: cycle{ForcedOutageRate: new(0.01)}}, []float64{1, 0}, []float64{0.891, 0.109}, 0},
		{"perfect generator", data{ForcedOutageRate: new(0.0), Transformer: cycle{MTTFHours: new(990.0), MTTRHours: new(10.0)}}, []float64{1, 0}, []float64{0.99, 0.01}, 10},
		{"series", data{RateSeries: grid.Series([]float64{0.1, 0.3}), MTTRHours: new(8.0)}, []float64{1, 0}, []float64{0.8, 0.2}, 8},
		{"turbines", data{Members: 2, ForcedOutageRate: new(0.1)}, []float64{1, 0.5, 0}, []float64{0.81, 0.18, 0.01}, 0},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			chain, err := tt.data.Chain(100)
			if err != nil {
				t.Fatal(err)
			}
			if !floats.EqualApprox(chain.Levels, tt.levels, 1e-12) || !floats.EqualApprox(chain.Probabilities, tt.probs, 1e-12) {
				t.Errorf("levels %v with %v, expected %v with %v", chain.Levels, chain.Probabilities, tt.levels, tt.probs)
			}
			if (chain.RatesPerHour != nil) != (tt.repairHours != 0) {
				t.Fatalf("rates = %v, expected a repair time of %g", chain.RatesPerHour, tt.repairHours)
			}
			if chain.RatesPerHour != nil {
				if actual := chain.RatesPerHour[1][0]; math.Abs(actual-1/tt.repairHours) > 1e-12 {
					t.Errorf("repair time = %g, expected %g", 1/actual, tt.repairHours)
				}
				checkBalance(t, chain.Probabilities, chain.RatesPerHour)
			}
		})
	}
}

// checkBalance checks the global balance equation of each state.
func checkBalance(t interface{ Errorf(string, ...any) }, p []float64, rates [][]float64) {
	for i := range p {
		var in, out float64
		for j := range p {
			in, out = in+p[j]*rates[j][i], out+p[i]*rates[i][j]
		}
		if math.Abs(in-out) > 1e-12*in {
			t.Errorf("state %d is entered at %g and left at %g", i, in, out)
		}
	}
}

func TestChainIsNilWithoutData(t *testing.T) {
	d := data{Members: 5, LengthKM: new(10.0)}
	if chain, err := d.Chain(100); chain != nil || err != nil {
		t.Errorf("got %v, %v", chain, err)
	}
}

func TestChainErrorNamesAttribute(t *testing.T) {
	two, weibull := []float64{100, 0}, grid.SojournDistribution{Kind: grid.Weibull, Shape: 2}
	tests := []struct {
		data               data
		attribute, message string
	}{
		{data{ForcedOutageRate: new(8.0)}, "forced_outage_rate", "write 0.08 for 8%"},
		{data{ForcedOutageRate: new(-0.1)}, "forced_outage_rate", "0 or more"},
		{data{ForcedOutageRate: new(math.NaN())}, "forced_outage_rate", "NaN"},
		{data{ForcedOutageRate: new(0.05), MTTFHours: new(960.0), MTTRHours: new(40.0)}, "forced_outage_rate", "contradicts"},
		{data{ForcedOutageRate: new(0.1), MTTFHours: new(500.0), MTTRHours: new(50.0)}, "forced_outage_rate", "contradicts"},
		{data{ForcedOutageRate: new(0.0), MTTFHours: new(960.0), MTTRHours: new(40.0)}, "forced_outage_rate", "contradicts"},
		{data{ForcedOutageRate: new(0.1), FailuresPerYear: new(0.0)}, "forced_outage_rate", "contradicts"},
		{data{MTTFHours: new(876.0), FailuresPerYear: new(2.0), MTTRHours: new(4.0)}, "failures_per_year", "contradicts"},
		{data{MTTFHours: new(960.0)}, "mttf_hours", "add mttr_hours"},
		{data{MTTRHours: new(40.0)}, "mttr_hours", "how often"},
		{data{MTTFHours: new(0.0), MTTRHours: new(40.0)}, "mttf_hours", "forced_outage_rate = 0"},
		{data{FailuresPerYear: new(1.0), RepairsPerYear: new(0.0)}, "repairs_per_year", "never repaired"},
		{data{OutageRatePerKM: new(0.01)}, "outage_rate_per_km", "length_km"},
		{data{OutageRatePerKM: new(0.01), LengthKM: new(400.0)}, "outage_rate_per_km", "outage rate of 4"},
		{data{StatesMW: two, Probabilities: []float64{0.9, 0.09}}, "state_probabilities", "sum to 0.99"},
		{data{StatesMW: two, Probabilities: []float64{1}}, "state_probabilities", "2 are needed"},
		{data{StatesMW: two}, "states_mw", "how likely"},
		{data{Probabilities: []float64{1}}, "states_mw", "0 states"},
		{data{StatesMW: []float64{90, 0}, Probabilities: []float64{0.9, 0.1}}, "states_mw", "capacity is 100"},
		{data{StatesMW: two, TransitionsPerYear: []float64{0, 1, 0, 0}}, "transitions_per_year", "cannot be left"},
		{data{StatesMW: two, TransitionsPerYear: []float64{0, 0, 1, 0}}, "transitions_per_year", "cannot be reached"},
		{data{StatesMW: two, TransitionsPerYear: []float64{-1, 1, 9, -9}}, "transitions_per_year", "row 1, column 1"},
		{data{StatesMW: two, TransitionsPerYear: []float64{0, 1, 9, 0}, Probabilities: []float64{0.8, 0.2}}, "state_probabilities", "contradicts"},
		{data{StatesMW: two, Probabilities: []float64{0.9, 0.1}, ForcedOutageRate: new(0.1)}, "forced_outage_rate", "both say"},
		{data{DeratedMW: new(50.0), DeratedProbability: new(0.6), ForcedOutageRate: new(0.5)}, "derated_probability", "sum to 1.1"},
		{data{DeratedMW: new(150.0), DeratedProbability: new(0.1), ForcedOutageRate: new(0.1)}, "derated_mw", "below the capacity"},
		{data{Transformer: cycle{ForcedOutageRate: new(0.01)}}, "transformer_forced_outage_rate", "only the transformer"},
		{data{ForcedOutageRate: new(0.1), Transformer: cycle{MTTFHours: new(99.0)}}, "transformer_mttf_hours", "add transformer_mttr_hours"},
		{data{ForcedOutageRate: new(0.1), RepairTime: weibull}, "repair_distribution", "mean times"},
		{data{ForcedOutageRate: new(0.1), MTTRHours: new(5.0), UpTime: weibull, Members: 3}, "turbines", "exponential"},
		{data{RateSeries: grid.Series([]float64{2, 8})}, "forced_outage_rate", "percent"},
	}
	for _, tt := range tests {
		_, err := tt.data.Chain(100)
		if err == nil || err.Attribute != tt.attribute || !strings.Contains(err.Error(), tt.message) {
			t.Errorf("got %#v, expected %q at %s", err, tt.message, tt.attribute)
		}
	}
}

func TestSojournDistributionValidation(t *testing.T) {
	if distribution, err := outage.NewSojournDistribution("repair", "lognormal", new(1.0)); err != nil || distribution != (grid.SojournDistribution{Kind: grid.Lognormal, Shape: 1}) {
		t.Errorf("got %v, %v", distribution, err)
	}
	for family, shape := range map[string]*float64{"": new(2.0), "weibull": nil, "lognormal": new(0.0), "normal": nil} {
		if _, err := outage.NewSojournDistribution("repair", family, shape); err == nil {
			t.Errorf("%q with shape %v was accepted", family, shape)
		}
	}
}

func TestSteadyStateSatisfiesBalance(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		n := rapid.IntRange(2, 8).Draw(t, "states")
		rates := make([][]float64, n)
		for i := range rates {
			rates[i] = rapid.SliceOfN(rapid.SampledFrom([]float64{0, 0, 1e-7, 0.01, 3}), n, n).Draw(t, "rates")
			rates[i][i] = 0
			rates[i][(i+1)%n] += 1e-4
		}
		p, ok := outage.SteadyState(rates)
		if !ok || math.Abs(floats.Sum(p)-1) > 1e-12 {
			t.Fatalf("got %v, %v", p, ok)
		}
		checkBalance(t, p, rates)
	})
}
