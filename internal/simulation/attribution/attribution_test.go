package attribution

import (
	"context"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/simulation/collect"
	"github.com/headroom-ra/headroom/internal/simulation/diagnosis"
	"github.com/headroom-ra/headroom/internal/simulation/internal/simtest"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/internal/simulation/sequential"
	"github.com/headroom-ra/headroom/internal/simulation/variance"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// The reference is the replay of each year, which evaluates every step.
func TestAttributionMatchesReplaySums(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		const years = 4
		c, toleranceMW := simtest.GenerateCase(t)
		attribution, m, causes := NewModel(c, 5, nil), sequential.NewModel(c, 5), diagnosis.NewAssetIndex(c).NewCauses()
		run, err := runner.Complete(context.Background(), attribution, runner.Goal{Samples: years})
		split, expected := causes.NewSplit(), map[diagnosis.Part]float64{}
		for sample := 0; sample < years && err == nil; sample++ {
			weather := c.System.Calendar.Weather
			weight := weather[sample%len(weather)].Weight * float64(len(weather)) / years * c.System.Calendar.StepHours
			err = m.Replay(context.Background(), int64(sample), grid.Span{End: c.System.Calendar.Steps}, func(step *diagnosis.StepState) {
				if step.Outcome.ShedMW > 0 {
					split.Decompose(step)
					for i, part := range causes.Parts {
						expected[part] += weight * split.System[i]
					}
				}
			})
		}
		if err != nil {
			t.Fatal(err)
		}
		for _, share := range attribution.Shares(run) {
			if share.Scope == indices.System {
				expected[share.Part] -= share.EnergyMWh
			}
		}
		for part, mwh := range expected {
			if math.Abs(mwh) > 10*toleranceMW {
				t.Fatalf("%v differs by %g MWh", part, mwh)
			}
		}
	})
}

func TestFocusedCausesSumToUnservedEnergy(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		m, c := simtest.GenerateLightSystem(t)
		focus, goal := generateFocus(m), runner.Goal{Samples: 80}
		run, err := runner.Complete(context.Background(), variance.NewModel(c, 2, collect.Options{}, focus), goal)
		if err != nil {
			t.Fatal(err)
		}
		attribution := NewModel(c, 2, focus)
		repeated, err := runner.Complete(context.Background(), attribution, goal)
		if err != nil {
			t.Fatal(err)
		}
		totals := map[string]float64{}
		for _, share := range attribution.Shares(repeated) {
			totals[share.Name] += share.EnergyMWh
		}
		for p, region := range run.Layout.Regions {
			expected, _ := run.Layout.Mean(run.Sums, run.Layout.Slot(p, indices.Energy))
			if actual, found := totals[region.Name]; found && math.Abs(actual-expected) > 1e-4 {
				t.Fatalf("the causes of %q add up to %g MWh, expected %g", region.Name, actual, expected)
			}
		}
	})
}

// generateFocus returns an arbitrary focus. The estimates must be consistent for any.
func generateFocus(m simtest.Generator) *variance.Focus {
	control := new(variance.Control)
	for range m.System.Calendar.Weather {
		risk := variance.RiskStep{Step: m.DrawIndex(m.System.Calendar.Steps), Share: 0.5, AreaWeights: map[string]float64{"": 1, "bus0": 0.2, "bus1": 1}}
		control.Risks = append(control.Risks, []variance.RiskStep{risk})
	}
	for i := range control.Slopes {
		control.Slopes[i] = m.DrawFloat(0.1, 1)
	}
	return &variance.Focus{First: 4, FullYearInterval: 2 + m.DrawIndex(3), Control: control}
}
