package random

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// drawReferenceTransitions is the step-by-step reference implementation of [DrawTransitions].
func drawReferenceTransitions(totals [][2]float64, s Stream, state int) (steps []int32) {
	if state == 1 {
		steps = append(steps, 0)
	}
	total := s.Exp()
	for step := 1; step < len(totals); step++ {
		if totals[step][state] >= total {
			state, steps = 1-state, append(steps, int32(step))
			total = totals[step][state] + s.Exp()
		}
	}
	return steps
}

func TestDrawTransitionsMatchesReference(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		s := Stream(rapid.Uint64().Draw(t, "seed"))
		totals := make([][2]float64, rapid.IntRange(1, 600).Draw(t, "steps"))
		hazard := rapid.SampledFrom([]float64{0.02, 0.3, 0, 1e-4, 64})
		var perStep [2]float64
		for step := 1; step < len(totals); step++ {
			if step%100 == 1 {
				perStep = [2]float64{hazard.Draw(t, "failure"), hazard.Draw(t, "repair")}
			}
			for state, mean := range perStep {
				totals[step][state] = totals[step-1][state] + 2*mean*s.Float64()
			}
		}
		h, all := NewHazards(totals), make([]Transitions, 20)
		for range 2 { // The second year reuses the capacity of Steps.
			var list []*Transitions
			var expected [][]int32
			for i := range all {
				stream := Stream(s.Uint64())
				all[i].Start(h, stream, i%2)
				list, expected = append(list, &all[i]), append(expected, drawReferenceTransitions(totals, stream, i%2))
			}
			DrawTransitions(list)
			for i := range all {
				if !slices.Equal(all[i].Steps, expected[i]) {
					t.Fatalf("got %v, expected %v", all[i].Steps, expected[i])
				}
			}
		}
	})
}
